"""The cheapest train that reaches a target, for many targets and coolants at once.

A front is then one such design for each level of effectiveness. The paper's NSGA-II draws a front well enough, but
the comparisons here turn on a few percent of cost at one exact effectiveness or duty, which this resolves.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array, Columns
from hxlab.core.problem import Constraint
from hxlab.core.variables import DesignSpace, Integer, Real
from hxlab.experiments.papers.hajabdollahi.setting import FLUIDS, FULL_FRACTION, Preset
from hxlab.physics.kinds.multi_tube.model import VELOCITY_LIMITS
from hxlab.search.methods.differential_evolution import offspring

# The layout acts only through the shell's bore, as the pitch ratio does, so it stays at 30°.
_GEOMETRY = (
    Real("tube_inner_diameter", 4.9e-3, 16.9e-3, log=True),
    Real("pitch_ratio", 1.2, 2.0),
    Real("leg_length", 0.5, 8.0),
    Integer("tubes", 1, 200, log=True),
)
_FRACTION = Real("cold.particle_fraction", 0, FULL_FRACTION)
_HAIRPINS = (1, 2, 3, 4, 5)
_VELOCITIES = [Constraint(f"velocity_{side}", *VELOCITY_LIMITS) for side in ("hot", "cold")]
_PENALTY = 6.0
_MARGIN = 0.2
_BORROWERS, _BORROWED_SHARE = 2, 0.7


@dataclass(frozen=True)
class Effort:
    """Members of each population, and for each stage how many hairpin counts stay in and for how many generations."""

    members: int
    stages: tuple[tuple[int, int], ...]


THOROUGH = Effort(20, ((5, 20), (3, 20), (2, 35)))
NORMAL = Effort(16, ((5, 15), (3, 20), (2, 20)))
QUICK = Effort(12, ((5, 4), (2, 8)))


def goals_for(flows: Sequence[float], levels: Sequence[float]) -> pd.DataFrame:
    """A goal for each cold flow, level of effectiveness and coolant."""
    goals = itertools.product(flows, ["effectiveness"], levels, FLUIDS.values())
    return pd.DataFrame(goals, columns=["cold.flow", "measure", "target", "cold.particle"])


def cheapest_trains(preset: Preset, goals: pd.DataFrame, *, effort: Effort, seed: int) -> pd.DataFrame:
    """Each goal with its cheapest design within the paper's limits, and that design's outputs; NaN if none is found.

    A goal holds model inputs, a `measure` (an output's name) and its `target`. The particle fraction is searched
    unless the goals give it. Each hairpin count has its own population, since a mixed one soon loses the best count.
    """
    space = DesignSpace(_GEOMETRY if _FRACTION.name in goals else (*_GEOMETRY, _FRACTION))
    random, goals = np.random.default_rng(seed), goals.reset_index(drop=True)
    entrants = goals.merge(pd.DataFrame({"hairpins": _HAIRPINS}), how="cross").assign(
        goal=np.repeat(goals.index, len(_HAIRPINS))
    )
    points = random.random((len(entrants), effort.members, len(space)))
    merit, found = _merit(_rate(preset, _designs(space, entrants, points)), points), []
    for count, generations in effort.stages:
        kept = (pd.Series(merit.min(axis=1)).groupby(entrants["goal"].to_numpy()).rank("first") <= count).to_numpy()
        entrants, points, merit = entrants[kept], points[kept], merit[kept]
        for _ in range(generations):
            order = merit.argsort(axis=1, kind="stable")
            points, merit = np.take_along_axis(points, order[..., None], 1), np.take_along_axis(merit, order, 1)
            trials = _trials(points, random)
            rated = _rate(preset, _designs(space, entrants, trials))
            better = (trial_merit := _merit(rated, trials)) <= merit
            points[better], merit[better] = trials[better], trial_merit[better]
            found.append(_best_of_each_goal(rated))
    best = _best_of_each_goal(pd.concat(found))
    # A goal whose search lost the best hairpin count may still be met more cheaply by another goal's design.
    shared = goals.assign(goal=goals.index).merge(best[["hairpins", *space.names]], how="cross")
    swapped = _rate(preset, {name: column.to_numpy() for name, column in shared.items()})
    best = _best_of_each_goal(pd.concat([best, swapped])).set_index("goal")
    return goals.join(best.drop(columns=[*goals.columns, "shortfall"]))


def _trials(points: Array, random: np.random.Generator) -> Array:
    """Differential evolution, but the worst members try values from the leaders of other, similar, populations."""
    trials = offspring(points, random)
    leaders = points[random.integers(len(points), size=(len(points), _BORROWERS)), 0]
    trials[:, -_BORROWERS:] = np.where(random.random(leaders.shape) < _BORROWED_SHARE, leaders, points[:, :1])
    return trials


def _designs(space: DesignSpace, entrants: pd.DataFrame, points: Array) -> dict[str, Any]:
    designs = {name: column.to_numpy().repeat(points.shape[1]) for name, column in entrants.items()}
    # Each end of a range gets a margin of its own, since the best designs often lie there.
    return designs | space.decode(np.clip(points.reshape(-1, len(space)) * (1 + 2 * _MARGIN) - _MARGIN, 0, 1))


def _rate(preset: Preset, designs: Columns) -> pd.DataFrame:
    outputs = preset.rate(
        {name: designs[name] for name in designs if name not in ("goal", "measure", "target")}
    ).outputs
    reached = np.where(designs["measure"] == "duty", outputs["duty"], outputs["effectiveness"])
    excesses = [1 - reached / designs["target"], *(limit.excess(outputs[limit.name]) for limit in _VELOCITIES)]
    return pd.DataFrame({**designs, **outputs, "shortfall": np.maximum(excesses, 0).sum(axis=0)})


def _merit(rated: pd.DataFrame, points: Array) -> Array:
    merit = np.log(rated["annual_cost"]) + _PENALTY * rated["shortfall"]
    return np.array(merit.fillna(np.inf)).reshape(points.shape[:2])


def _best_of_each_goal(rated: pd.DataFrame) -> pd.DataFrame:
    return rated[rated["shortfall"] == 0].sort_values("annual_cost", kind="stable").drop_duplicates("goal")
