"""Synthesis with real exchangers on Farzin's streams, beside the paper's matches and beside fixed coefficients."""

import re

import pandas as pd

from benchmarks.harness import Results
from benchmarks.synthesis import run_text
from hxlab.cases.source import read_source

# The paper's matches for ten streams need up to eight shells in series, so both sides may have ten there.
DESIGNS = {"network-4-streams": "", "network-10-streams": "shells = { min = 1, max = 10 }"}


def under_equal_rules(name: str) -> tuple[str, str]:
    """A built-in network with and without its matches: Bell-Delaware, standard sizes, and every unit priced."""
    text = read_source(name).text
    text = re.sub(r"(?m)^(shell_method|tube_method|heater_and_cooler_cost) .*\n", "", text[: text.index("[design]")])
    text += f'[design]\nseries = "inch"\n{DESIGNS[name]}\n'
    unmatched = text[: text.index("[matches]")] + text[text.index("[economics]") :]
    return text, re.sub(r"(?m)^order .*\n", "", unmatched)


def main() -> None:
    """Run the benchmark."""
    results, rows = Results("synthesis_real"), []
    for name in DESIGNS:
        matched, unmatched = under_equal_rules(name)
        paper = run_text(matched)[0]["best"]["annual_cost"]
        summary, seconds, megabytes = run_text(unmatched)
        cost, figures = summary["best"]["annual_cost"], summary["synthesis"]
        margin, error = (100 * figures[key] for key in ("margin_over_fixed_coefficients", "prediction_error"))
        results.add(f"{name}: saving on the paper's matches (%)", 100 * (1 - cost / paper), "above 0", cost < paper)
        results.add(f"{name}: saving on fixed coefficients (%)", margin, "at least 0", margin >= 0)
        results.add(f"{name}: error of the predicted total (%)", error, "within 3", abs(error) <= 3)
        results.add(f"{name}: seconds", seconds, "at most 600", seconds <= 600)
        costs = {
            "The paper's matches": paper,
            "Fixed coefficients": figures["fixed_coefficient_cost"],
            "Surrogates": cost,
        }
        costs["Of which utilities"] = summary["totals"]["utility_cost"]
        effort = {"Units designed": figures["designed_units"], "Rounds": figures["rounds"], "MB": megabytes}
        rows.append({"Streams": name, **{label: f"{value:,.0f}" for label, value in costs.items()}, **effort})
    results.table("Annual cost in $/yr, seed 0", pd.DataFrame(rows))
    results.save()


if __name__ == "__main__":
    main()
