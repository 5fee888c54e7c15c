"""The NSGA-II front of effectiveness against cost, under both readings of the paper."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.problem import Constraint, Objective, Problem
from hxlab.core.variables import DesignSpace, Real
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.experiments.papers.alavi.model import OPTIMAL, OPTIMAL_AS_LABELLED, PRINTED_OPTIMAL, PaperModel, rate_one
from hxlab.experiments.reproduction import Comparison, compare_claim
from hxlab.search.driver import run_search
from hxlab.search.settings import SearchSettings

# The cost has no bound as the effectiveness nears 1.
_MOST_EFFECTIVE = 0.98
_SMALLEST_TRADE_OFF = 0.01
_NEAR = 0.01


@dataclass(frozen=True)
class FrontReading:
    """One way to read Tables 3 and 4: which flow is searched, and the paper's optimum read that way."""

    key: str
    title: str
    searched_flow: str
    optimum: dict[str, float]

    def problem(self) -> Problem:
        """Table 3's ranges, with everything else as at the optimum."""
        ranges = {"tube_inner_diameter": (0.02, 0.06), "pipe_inner_diameter": (0.07, 0.11), "wanted_outlet": (320, 340)}
        ranges[self.searched_flow] = (1, 6)
        return Problem(
            PaperModel(),
            DesignSpace([Real(name, *limits) for name, limits in ranges.items()]),
            [Objective("effectiveness", "max"), Objective("cost")],
            [Constraint("effectiveness", max=_MOST_EFFECTIVE)],
            {name: value for name, value in self.optimum.items() if name not in ranges},
        )


READINGS = (
    FrontReading("implied", "as the printed results imply (hot flow searched, hot inlet 380 K)", "hot.flow", OPTIMAL),
    FrontReading("labelled", "as labelled (cold flow searched, hot inlet 344 K)", "cold.flow", OPTIMAL_AS_LABELLED),
)


@dataclass(frozen=True)
class Front:
    """A reading's front, and the paper's optimum as our model rates it."""

    reading: FrontReading
    designs: pd.DataFrame
    optimum: dict[str, float]

    @classmethod
    def search(cls, reading: FrontReading, *, budget: int, seed: int) -> "Front":
        """Run NSGA-II on the physics."""
        problem = reading.problem()
        settings = SearchSettings(method="nsga2", budget=budget, batch_size=100, seed=seed)
        return cls(reading, run_search(problem, Ledger(problem), settings).front, rate_one(reading.optimum))

    @property
    def span(self) -> float:
        """How much effectiveness separates the cheapest design from the most effective."""
        return float(np.ptp(self.designs["effectiveness"]))

    @property
    def excess_cost(self) -> float:
        """The optimum's cost over that of the cheapest design that is as effective, less one."""
        wanted = min(self.optimum["effectiveness"], self.designs["effectiveness"].max())
        return float(self.optimum["cost"] / self.designs["cost"][self.designs["effectiveness"] >= wanted].min() - 1)

    def comparisons(self) -> list[Comparison]:
        """Whether there is a trade-off, and whether the paper's design lies on it."""
        quantity, note = f"Figure 2, {self.reading.title}", "It rests on the cost weights fitted to Table 4."
        return [
            compare_claim(
                f"{quantity}: trade-off",
                "Effectiveness and cost conflict",
                f"The front spans {100 * self.span:.2f} points of effectiveness",
                holds=self.span > _SMALLEST_TRADE_OFF,
                basis="calibration",
                note=note,
            ),
            compare_claim(
                f"{quantity}: point A",
                "The optimum lies on the front (within 1 % of cost)",
                f"It costs {self.excess_cost:.2%} more than a design that is at least as effective",
                holds=self.excess_cost < _NEAR,
                basis="calibration",
                note=note,
            ),
        ]

    def chart(self) -> Chart:
        """The front, with the paper's point as printed and as recomputed."""
        series = [
            Series("NSGA-II front", self.designs["effectiveness"], self.designs["cost"], "markers"),
            Series("Point A, recomputed", [self.optimum["effectiveness"]], [self.optimum["cost"]], "open-markers"),
            Series("Point A, as printed", [PRINTED_OPTIMAL["effectiveness"]], [PRINTED_OPTIMAL["cost"]], "star"),
        ]
        caption = f"The problem {self.reading.title}, with pressure drops by the paper's equations."
        return Chart(
            f"Figure 2, {self.reading.key} reading", Axis("Effectiveness"), Axis("Cost score"), series, caption=caption
        )
