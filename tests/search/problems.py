"""Small problems whose best designs are known in closed form."""

import numpy as np

from hxlab.core.model import Model
from hxlab.core.problem import Objective, Problem
from hxlab.core.quantities import Input, Output
from hxlab.core.variables import Choice, DesignSpace, Real
from hxlab.datasets.labelling.ledger import Ledger
from hxlab.search.driver import run_search
from hxlab.search.settings import SearchSettings


class Formulas(Model):
    """A vectorised model made of lambdas over the batch. It counts the rows that it is paid for."""

    name = "formulas"

    def __init__(self, variables, formulas, impossible=None):
        words = {item.name for item in variables if isinstance(item, Choice) and not item.numeric}
        self.inputs = [Input(item.name, kind="text" if item.name in words else "real") for item in variables]
        self.outputs = [Output(name) for name in formulas]
        self.formulas, self.impossible, self.paid = formulas, impossible, 0

    def rule_out(self, batch, result):
        if self.impossible:
            result.fail(self.impossible(batch), "x does not fit")

    def compute(self, batch, result):
        self.paid += batch.size
        return {name: formula(batch) for name, formula in self.formulas.items()}


def problem_of(variables, formulas, objectives=None, constraints=(), impossible=None):
    """Without `objectives`, every formula is minimised."""
    wanted = objectives or dict.fromkeys(formulas, "min")
    model = Formulas(variables, formulas, impossible)
    return Problem(model, DesignSpace(variables), [Objective(*item) for item in wanted.items()], constraints)


def bowl(**options):
    """The front is b = (1 - a)^2 at y = 0.3. Its hypervolume up to (1.1, 1.1) is 1.21 - 1/3."""
    formulas = {"a": lambda d: d["x"], "b": lambda d: (1 - d["x"]) ** 2 + 2 * (d["y"] - 0.3) ** 2}
    return problem_of([Real("x", 0, 1), Real("y", 0, 1)], formulas, **options)


def true_front(problem, **columns):
    return problem.evaluate(dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True)))


def search(problem, ledger=None, workers=1, **settings):
    return run_search(problem, ledger or Ledger(problem), SearchSettings(**settings), workers=workers)
