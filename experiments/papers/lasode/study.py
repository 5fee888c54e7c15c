"""Reproduce Lasode et al. (2015), and set a full rating of the boiler beside it."""

from hxlab.experiments.papers.lasode.model_a import ModelA
from hxlab.experiments.papers.lasode.model_b import check_advice
from hxlab.experiments.papers.lasode.sweeps import check_correlation, check_figures
from hxlab.experiments.reproduction import Context, Findings

TABLES = ("model-a-sweeps", "correlation", "model-b-sweeps", "model-b-optima")
_CITATION = (
    "Lasode, Oyekale, Ohijeagbon and Oladeji (2015), Effects of geometric parameters on entropy generation in "
    "fire-tube steam boiler's heat exchanger"
)


def study(context: Context) -> Findings:
    """Test the paper's trends and correlation by its own model, and its advice by ours."""
    model = ModelA()
    parts = (check_figures(context, model), check_correlation(context, model), check_advice(context))
    return Findings(
        "Entropy generation in a fire-tube boiler",
        _CITATION,
        [part.conclusion for part in parts],
        [row for part in parts for row in part.comparisons],
    )
