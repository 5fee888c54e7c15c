"""A duty that a case requires, as a limit that every search keeps."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hxlab.core.arrays import Value
from hxlab.core.model import Model
from hxlab.core.problem import Constraint, Problem
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger

MEETS_REQUIREMENT = Constraint("area_margin", min=0.0)


def requires_duty(model: Model, design: Mapping[str, Value]) -> bool:
    """Whether a design that can exist asks for a duty or an outlet, or has a flow of vapour to condense."""
    if not isinstance(model, TwoStreamExchanger):
        return False
    with np.errstate(all="ignore"):
        return bool(model.one_design(design)[1].asked.any())


def with_requirement(problem: Problem) -> Problem:
    """The problem with enough area for the required duty as a limit. A least margin of its own stands instead."""
    limits = {limit.name: limit for limit in problem.constraints}
    own = limits.get(MEETS_REQUIREMENT.name, MEETS_REQUIREMENT)
    limits[own.name] = own if own.min is not None else replace(own, min=0.0)
    return replace(problem, constraints=list(limits.values()))
