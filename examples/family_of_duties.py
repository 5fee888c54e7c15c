"""Train one surrogate for a family of methanol coolers, then find the best cooler for each of several duties."""

import sys

from hxlab.experiments import run_pipeline
from hxlab.pipelines import choose_design, run_case

rows = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
chain = run_pipeline("methanol-cooler", rows=rows, budget=30, out="runs/coolers")
print(chain.summary["recommendation"])

costs = {}
for flow in (22, 27, 32):
    duty = f"{flow * 2.84 * 45:.0f} kW"  # Cools the methanol by 45 K.
    changes = {"hot.flow": f"{flow} kg/s"}
    run = run_case(
        "methanol-cooler", surrogate=chain.model, set=changes, budget=30, out=f"runs/coolers-{flow}", force=True
    )
    costs[flow] = choose_design(run.folder, require=[f"duty >= {duty}"]).outputs["annual_cost"]
    print(f"{flow} kg/s, {duty}: {costs[flow]:,.0f} $/yr")
