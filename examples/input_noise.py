"""Label a dataset by physics, then measure what idle inputs and noisy sensors would do to networks trained on it."""

import sys

from hxlab.experiments import study_noise
from hxlab.pipelines import generate_dataset

rows = int(sys.argv[1]) if len(sys.argv) > 1 else 300
dataset = generate_dataset("methanol-cooler", rows=rows, out="runs/coolers.parquet", force=True)

study = study_noise(
    dataset.path,
    ["duty"],
    studies=["irrelevant", "inputs"],
    added=[2, 8],
    noise={"hot.flow": "2%", "cold.flow": "2%", "hot.inlet": "0.5 K"},
    doses=[1, 4],
    folds=5,
    out="runs/cooler-noise",
    force=True,
)
print(*study.conclusions, sep="\n")
print(f"Each variant is a child of MLflow run {study.run_id}: see them with hxlab ui.")
