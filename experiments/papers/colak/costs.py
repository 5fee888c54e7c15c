"""The reconstructed data: cost against velocity, each fluid's optimum, and the inputs that give targets away."""

import numpy as np
import pandas as pd

from hxlab.core.charts import Axis, Chart, Series
from hxlab.experiments.papers.colak.published import TARGETS
from hxlab.experiments.reproduction import Comparison, Context, compare_claim

_EXACT = 1e-9


def optima(table: pd.DataFrame) -> pd.DataFrame:
    """Each fluid's cheapest row. The friction law has a step, so the whole grid is searched."""
    cheapest = table.groupby("fluid", sort=False)["C_sum"].idxmin()
    return table.loc[cheapest, ["fluid", "w1", "n_p", "n_s", *TARGETS]].reset_index(drop=True)


def add_costs(context: Context, table: pd.DataFrame) -> tuple[str, list[Comparison]]:
    best = optima(table)
    context.save_table("optima", best)
    context.report.heading("Cost against velocity")
    context.report.text(
        "A faster flow needs fewer elements but more pumping. The fluids, sizes and prices are our assumptions; "
        "tables/colak.csv holds all the rows, ready for hxlab train and hxlab ablate."
    )
    curves = [
        Series(fluid, rows["w1"], rows["C_sum"], "dashed" if "+" in fluid else "line", colour=number // 2)
        for number, (fluid, rows) in enumerate(table.groupby("fluid", sort=False))
    ]
    hover = [f"{row.fluid}: {row.C_sum:,.0f} $/yr at {row.w1:g} m/s" for row in best.itertuples()]
    stars = Series("optimum", best["w1"], best["C_sum"], "star", hover=hover, colour=4)
    axes = Axis("tube velocity w1", "m/s"), Axis("annual cost C_sum", "$/yr")
    context.report.charts(Chart("Annual cost of each fluid", *axes, [*curves, stars], wide=True))
    context.report.table(best, "Each fluid's optimum: w1 in m/s, U_o in W/(m² K), dP in Pa, C_sum in $/yr")
    context.report.facts({f"Sum of {target}": table[target].sum() for target in TARGETS})

    inside = int(best["w1"].between(table["w1"].min(), table["w1"].max(), inclusive="neither").sum())
    found = f"{inside} of {len(best)} fluids have a cost minimum inside the range"
    rows = [compare_claim("Cost against velocity", "every fluid has a minimum", found, holds=inside == len(best))]
    note = "The paper prints neither its fluids nor their optima."
    for quantity, column in (("Best velocity, m/s", "w1"), ("Least cost, $/yr", "C_sum")):
        rows += [
            not_reproducible(f"{quantity}: {fluid}", "not given", value, note)
            for fluid, value in zip(best["fluid"], best[column], strict=True)
        ]
    return f"{found}, between {best['w1'].min():g} and {best['w1'].max():g} m/s.", rows


def not_reproducible(quantity: str, published: float | str, computed: float, note: str) -> Comparison:
    """A number of ours that no published one can be held against."""
    return Comparison(quantity, published, float(computed), "not comparable", "not reproducible", note)


def leaks(table: pd.DataFrame) -> pd.DataFrame:
    """Simple formulas for the targets. Their constants are fitted here, and their worst error is measured."""
    elements, fluids = table["n_s"] * table["n_p"], pd.get_dummies(table["fluid"], dtype=float)
    laws = {
        "U_o": ("Models 1 and 2", "{:.7g} / (n_s n_p)", [1 / elements]),
        "dP1": ("Model 1", "P1 times a constant for each fluid", [fluids.mul(table["P1"], axis=0)]),
        "dP2": ("Model 1", "{:.6g} P2", [table["P2"]]),
        "C_sum": ("Model 1", "{:.6g} n_s n_p + {:.6g} (P1 + P2)", [elements, table["P1"] + table["P2"]]),
    }
    rows = []
    for target, (models, formula, terms) in laws.items():
        basis = np.column_stack(terms)
        constants = np.linalg.lstsq(basis, table[target])[0]
        error = np.abs(basis @ constants / table[target] - 1).max()
        rows.append((target, formula.format(*constants), models, error))
    return pd.DataFrame(rows, columns=["target", "formula", "open to", "largest relative error"])


def add_leaks(context: Context, table: pd.DataFrame) -> str:
    found = leaks(table)
    context.save_table("leaks", found)
    context.report.heading("Inputs that leak the targets")
    context.report.text(
        "Most of the paper's inputs are results of the calculation that the network is meant to replace. "
        "Whoever knows them can get the targets by arithmetic."
    )
    context.report.table(found)
    exact = found[found["largest relative error"] < _EXACT]
    formulas = "; ".join(f"{row.target} = {row.formula}" for row in exact.itertuples())
    return (
        f"The inputs leak {len(exact)} of the {len(found)} targets exactly, so small errors prove little: {formulas}."
    )
