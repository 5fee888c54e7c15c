"""The search itself: the best designs of each kind, or else the nearest misses."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

from hxlab.pipelines.catalogue.families import Family
from hxlab.pipelines.catalogue.goals import Best, Candidate, LeastBreach, OneLimitAway
from hxlab.pipelines.catalogue.walk import Goal, walk

SHORTLIST_LENGTH = 10
_PLACES_FOR_EACH_KIND = 3
_RANK = attrgetter("rank")


@dataclass(frozen=True)
class Selection:
    """`misses` are sought only if there are no `designs`. `failures` counts why designs could not be rated."""

    designs: list[Candidate]
    misses: list[Candidate]
    combinations: int
    rated: int
    failures: Counter[str]


def select(families: Sequence[Family], count: int = SHORTLIST_LENGTH) -> Selection:
    """The `count` best designs that differ. Each kind keeps a few places, as the kinds' prices compare only roughly."""
    goals = {family.catalogue.stock.kind: Best(count) for family in families}
    rated = sum(_pursue([family], goals[family.catalogue.stock.kind]) for family in families)
    leaders = [design for goal in goals.values() for design in goal.designs[:_PLACES_FOR_EACH_KIND]]
    others = [design for goal in goals.values() for design in goal.designs[_PLACES_FOR_EACH_KIND:]]
    designs = sorted([*leaders, *sorted(others, key=_RANK)[: max(count - len(leaders), 0)]], key=_RANK)
    misses: list[Candidate] = []
    for fallback in (OneLimitAway(), LeastBreach()):
        if not designs and not misses:
            rated += _pursue(families, fallback)
            misses = fallback.designs
    failures = sum((goal.failures for goal in goals.values()), Counter[str]())
    return Selection(designs, misses, sum(family.size for family in families), rated, failures)


def _pursue(families: Sequence[Family], goal: Goal) -> int:
    return sum(sum(walk(family, goal)) for family in families)
