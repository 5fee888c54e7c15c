"""Train one surrogate for a family of methanol coolers, then find the best cooler for each of several duties."""

import sys

from hxlab.pipelines import choose_design, run_case, train

rows = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
# Giving the networks' size and epochs skips the trials that would choose them.
trained = train("methanol-cooler", rows=rows, hidden=8, max_epochs=40, baselines=False, out="runs/coolers", force=True)

costs = {}
for flow in (22, 27, 32):
    duty = f"{flow * 2.84 * 45:.0f} kW"  # Cools the methanol by 45 K.
    changes = {"hot.flow": f"{flow} kg/s"}
    run = run_case(
        "methanol-cooler", surrogate=trained.folder, set=changes, budget=30, out=f"runs/coolers-{flow}", force=True
    )
    costs[flow] = choose_design(run.folder, require=[f"duty >= {duty}"]).outputs["annual_cost"]
    print(f"{flow} kg/s, {duty}: {costs[flow]:,.0f} $/yr")
