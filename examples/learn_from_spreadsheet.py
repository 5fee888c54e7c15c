"""Find which inputs matter in a messy workbook, train on those, and export the model."""

from pathlib import Path

from hxlab.experiments import ablate
from hxlab.pipelines import export, train

workbook = Path(__file__).with_name("rig-log.xlsx")
targets = ["Pressure drop"]

study = ablate(workbook, targets, repeats=1, out="runs/rig-log-inputs", force=True)
print(study.verdicts[["variant", "target", "verdict"]].to_string(index=False))

# Only an input that was shown not to help is dropped; an unclear one stays.
kept = study.verdicts[study.verdicts["verdict"].isin(["needed", "unclear"])]
inputs = [variant.removeprefix("without ") for variant in kept["variant"]]

trained = train(workbook, targets, inputs, out="runs/rig-log", force=True)
print(trained.errors.to_string())

module = export(trained.folder, format="numpy", out="runs/rig-log/surrogate.py", force=True)
print(f"Wrote {module}, which predicts with NumPy alone.")
