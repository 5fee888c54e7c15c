"""Design an oil cooler from a case file in US units, choose a design, and check it on a hot day."""

from pathlib import Path

from hxlab.pipelines import choose_design, rate_case, run_case

case = Path(__file__).with_name("oil-cooler.toml")

run = run_case(case, out="runs/oil-cooler", force=True)
print(run.highlights.to_string(index=False))

design = choose_design(run.folder, require=["duty >= 80000 Btu/h"])
print(f"The cheapest design that cools enough costs {design.outputs['annual_cost']:,.0f} $/yr.")

hot_day = rate_case(case, set={**design.inputs, "cold.inlet": "95 °F"})
print(f"With water at 95 °F it keeps {hot_day.outputs['duty'] / design.outputs['duty']:.0%} of its duty.")
