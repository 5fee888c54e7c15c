"""Training a network of several hidden layers as a torch module, through the optimiser."""

from collections.abc import Callable

import numpy as np
import torch

from hxlab.surrogates.lm.descent import Descent
from hxlab.surrogates.lm.least_squares import Rows
from hxlab.surrogates.network import Network
from hxlab.surrogates.pytorch.module import as_sequential
from hxlab.surrogates.pytorch.optimiser import LevenbergMarquardt, one_torch_thread
from hxlab.surrogates.pytorch.perceptron import PerceptronLeastSquares


def deep_least_squares(module: torch.nn.Sequential, rows: Rows) -> PerceptronLeastSquares:
    inputs, targets, weights = (
        None if values is None else torch.from_numpy(np.require(values, requirements=["C", "W"]))
        for values in (rows.inputs, rows.targets, rows.weights)
    )
    return PerceptronLeastSquares(module, inputs, targets, weights)


def begin_deep_descent(descent: Descent, start: Network, rows: Rows) -> Callable[[], None]:
    """Put the descent at `start`, and return what takes it one epoch on."""
    module = as_sequential(start)
    optimiser, problem = LevenbergMarquardt(module), deep_least_squares(module, rows)
    with one_torch_thread():
        descent.point = problem.evaluate(start.weights)

    def advance() -> None:
        with one_torch_thread():
            optimiser.descend(descent, problem)

    return advance
