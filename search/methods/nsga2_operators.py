"""The steps of NSGA-II (Deb, Pratap, Agarwal and Meyarivan 2002) on whole arrays of unit-cube points.

A surrogate search runs thousands of generations, so there is no object for each individual.
"""

from collections.abc import Callable
from dataclasses import dataclass

import moocore
import numpy as np

from hxlab.core.arrays import Array, Indices
from hxlab.core.variables import Choice, DesignSpace

_CROSSOVER_INDEX = 15
_MUTATION_INDEX = 20
_DIFFERENCE_SHARE = 0.3


@dataclass(frozen=True)
class Population:
    """Points with their scores (smaller is better) and violations (0 if feasible, infinite if the call failed)."""

    points: Array
    scores: Array
    violation: Array

    def __len__(self) -> int:
        return len(self.points)

    def __add__(self, other: "Population") -> "Population":
        return Population(
            np.concatenate([self.points, other.points]),
            np.concatenate([self.scores, other.scores]),
            np.concatenate([self.violation, other.violation]),
        )

    def order(self) -> Indices:
        """The rows from best to worst: feasible ones by front and then by room, the rest by violation."""
        rank, room = np.zeros(len(self)), np.zeros(len(self))
        feasible = np.flatnonzero(self.violation == 0)
        if len(feasible):
            ranks = _ranks(self.scores[feasible])
            rank[feasible], room[feasible] = ranks, _crowding_distance(self.scores[feasible], ranks)
        return np.lexsort((-room, rank, self.violation))

    def fittest(self, count: int) -> "Population":
        """The best `count`, best first."""
        return self.take(self.order()[:count])

    def distinct(self) -> "Population":
        """Without repeated points, which would soon fill a population of few possible designs."""
        # One number for each point, from unrelated weights, sorts far faster than whole rows do.
        mixture = self.points @ np.exp(np.sin(np.arange(1, self.points.shape[1] + 1)))
        return self.take(np.unique(np.round(mixture, 12), return_index=True)[1])

    def take(self, rows: Indices) -> "Population":
        """Just these members."""
        return Population(self.points[rows], self.scores[rows], self.violation[rows])


def evolve(
    space: DesignSpace,
    score: Callable[[Array], Population],
    start: Array,
    *,
    size: int,
    generations: int,
    random: np.random.Generator,
) -> Population:
    """NSGA-II on a function that costs little, from the points `start`. The result is sorted best first."""
    population = score(start).distinct().fittest(size)
    for _ in range(generations):
        children = space.snap(offspring(space, population.points, size, random))
        population = (population + score(children)).distinct().fittest(size)
    return population


def offspring(space: DesignSpace, parents: Array, count: int, random: np.random.Generator) -> Array:
    """Children of `parents`, which are sorted best first, so that a tournament is won by the smaller index."""
    first, second = parents[random.integers(len(parents), size=(2, 2, count)).min(axis=0)]
    children = _cross(first, second, random)
    # Crossover moves along the axes only. A step along the difference of two parents can follow a slanting constraint.
    stepping = np.flatnonzero(random.random(count) < _DIFFERENCE_SHARE)
    towards, away = parents[random.integers(len(parents), size=(2, len(stepping)))]
    children[stepping] = first[stepping] + random.random((len(stepping), 1)) ** 2 * (towards - away)
    for axis, variable in enumerate(space):
        if isinstance(variable, Choice) and not variable.numeric:
            children[:, axis] = np.where(random.random(count) < 0.5, first[:, axis], second[:, axis])
    mutating = random.random(children.shape) < min(1 / len(space), 0.5)
    mutating[stepping] = False
    # Clipping, unlike reflecting, lands exactly on a bound, which is where many best designs lie.
    return np.clip(np.where(mutating, _mutate(space, children, random), children), 0, 1)


def neighbours(space: DesignSpace, centres: Array, others: Array, count: int, random: np.random.Generator) -> Array:
    """Points near `centres`: a step of any size in a few variables, or towards or away from one of `others`."""
    points = centres[np.arange(count) % len(centres)]
    size = 10 ** random.uniform(-2.3, -0.5, (count, 1))
    steps = random.normal(size=points.shape) * (size + [0.5 / variable.count for variable in space])
    steps *= random.random(points.shape) < 2 / len(space)
    along = random.normal(size=(count, 1)) * 2 * size * (others[random.integers(len(others), size=count)] - points)
    return np.clip(points + np.where(random.random((count, 1)) < 0.4, along, steps), 0, 1)


def _cross(first: Array, second: Array, random: np.random.Generator) -> Array:
    """Simulated binary crossover of half the variables."""
    draw = random.random(first.shape)
    spread = np.where(draw < 0.5, 2 * draw, 0.5 / (1 - draw)) ** (1 / (_CROSSOVER_INDEX + 1))
    side = np.where(random.random(first.shape) < 0.5, 0.5, -0.5)
    return np.where(random.random(first.shape) < 0.5, (first + second) / 2 + side * spread * (first - second), first)


def _mutate(space: DesignSpace, points: Array, random: np.random.Generator) -> Array:
    """Polynomial mutation. A stepped variable moves far enough to change, and a choice is often drawn afresh."""
    size = 1 - random.random(points.shape) ** (1 / (_MUTATION_INDEX + 1))
    size += np.array([0.5 / variable.count for variable in space])
    moved = points + np.where(random.random(points.shape) < 0.5, size, -size)
    redrawn = [(0.3 if variable.numeric else 1.0) if isinstance(variable, Choice) else 0.03 for variable in space]
    return np.where(random.random(points.shape) < redrawn, random.random(points.shape), moved)


def _ranks(scores: Array) -> Indices:
    if scores.shape[1] == 1:
        return np.unique(scores[:, 0], return_inverse=True)[1]
    return np.asarray(moocore.pareto_rank(scores), dtype=np.intp)


def _crowding_distance(scores: Array, ranks: Indices) -> Array:
    """The gap between each point's neighbours on its own front, summed over objectives; infinite at the ends."""
    distance = np.zeros(len(scores))
    for column in scores.T:
        order = np.lexsort((column, ranks))
        values, fronts = column[order], ranks[order]
        starts, ends = np.searchsorted(fronts, fronts), np.searchsorted(fronts, fronts, side="right") - 1
        gaps = np.zeros(len(order))
        gaps[1:-1] = values[2:] - values[:-2]
        gaps /= np.where(values[ends] > values[starts], values[ends] - values[starts], 1.0)
        gaps[starts] = gaps[ends] = np.inf
        distance[order] += gaps
    return distance
