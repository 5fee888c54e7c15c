"""Levenberg-Marquardt as a torch optimiser."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from hxlab.core.checks import check_number
from hxlab.core.errors import InputError
from hxlab.surrogates.lm.descent import Descent, Schedule
from hxlab.surrogates.lm.evidence import Decay
from hxlab.surrogates.lm.least_squares import threads_for
from hxlab.surrogates.network import MAX_WEIGHTS
from hxlab.surrogates.pytorch.perceptron import PerceptronLeastSquares, is_perceptron
from hxlab.surrogates.pytorch.problems import ClosureLeastSquares, RowLeastSquares, require_real, shaped_like

_OPTIONS = ("damping", "damping_decrease", "damping_increase", "max_damping")
_NOTHING_TO_TRAIN = "The module has no parameter to train: all are frozen, or it has none."
Problem = PerceptronLeastSquares | ClosureLeastSquares


class LevenbergMarquardt(torch.optim.Optimizer):
    """A torch optimiser that minimises the mean squared error of any module by Levenberg-Marquardt.

    It trains the parameters whose `requires_grad` is set at each step, those of `add_param_group` too, and leaves their
    `grad` alone. The Jacobian is made in chunks, and the system solved is as large as the weights or the residuals,
    whichever are fewer; that number may be up to 8,000. A module with dropout must be in `eval()` mode. Float64 gives
    far more digits than float32, and complex numbers are refused.

    Parameters
    ----------
    module : torch.nn.Module
        The module to train.
    damping : float, default 0.001
        The first damping. The present one is `param_groups[0]["damping"]`, and is part of `state_dict()`.
    damping_decrease, damping_increase : float, default 0.1 and 10
        The factors on the damping after a step that lowered the error, and after one that did not.
    max_damping : float, default 1e10
        The damping beyond which a step is given up.

    Attributes
    ----------
    converged : bool
        Whether the last `step` found no lower error, and so left the weights as they were.

    Methods
    -------
    step

    Examples
    --------
    >>> import torch
    >>> from torch import nn
    >>> from hxlab.surrogates import LevenbergMarquardt
    >>> module = nn.Sequential(nn.Linear(1, 8), nn.Tanh(), nn.Linear(8, 1)).double()
    >>> inputs = torch.linspace(-1, 1, 50, dtype=torch.float64)[:, None]
    >>> optimiser = LevenbergMarquardt(module)
    >>> losses = [optimiser.step(inputs, inputs.exp()) for _ in range(50)]
    >>> float(losses[-1]) < 1e-4
    True
    """

    def __init__(
        self,
        module: nn.Module,
        *,
        damping: float = 1e-3,
        damping_decrease: float = 0.1,
        damping_increase: float = 10.0,
        max_damping: float = 1e10,
    ) -> None:
        if not isinstance(module, nn.Module):
            raise InputError(f"LevenbergMarquardt takes the module itself, not a {type(module).__name__}.")
        check_number("damping", damping, above=0)
        check_number("damping_decrease", damping_decrease, above=0, below=1)
        check_number("damping_increase", damping_increase, above=1)
        check_number("max_damping", max_damping, least=damping)
        self.module, self.converged = module, False
        options = dict(zip(_OPTIONS, (damping, damping_decrease, damping_increase, max_damping), strict=True))
        if not _real_and_free(module.named_parameters()):
            raise InputError(_NOTHING_TO_TRAIN)
        super().__init__(module.parameters(), options)

    def add_param_group(self, param_group: dict[str, Any]) -> None:
        """Train further parameters, such as a coefficient that a closure uses. One damping serves every group."""
        if own := [name for name in param_group if name in (*_OPTIONS, "lr", "weight_decay")]:
            raise InputError(f'All parameters take one step together, so a group cannot have its own "{own[0]}".')
        super().add_param_group(param_group)

    def __getstate__(self) -> dict[str, object]:
        return {**super().__getstate__(), "module": self.module, "converged": self.converged}

    def step(
        self,
        inputs: Tensor | Callable[[], Tensor] | None = None,
        targets: Tensor | None = None,
        *,
        closure: Callable[[], Tensor] | None = None,
    ) -> Tensor:
        """Take one step, raising the damping until the error falls.

        Parameters
        ----------
        inputs, targets : Tensor, optional
            The training data, with the rows along the first axis. `module(inputs)` must have the shape of `targets`.
        closure : callable, optional
            In their place, a function that returns a tensor of residuals. It is called several times, and must not call
            `backward`. It may also be given as the only positional argument.

        Returns
        -------
        Tensor
            The mean squared residual after the step, which is never above that before it.

        Examples
        --------
        This continues the example of `LevenbergMarquardt`, with a step on the relative errors.

        >>> loss = optimiser.step(lambda: module(inputs) / inputs.exp() - 1)
        """
        if callable(inputs) and closure is None:
            inputs, closure = None, inputs
        if closure is not None and inputs is None and targets is None:
            problem: Problem = ClosureLeastSquares(self._trained(), closure)
        elif closure is None and isinstance(inputs, Tensor) and isinstance(targets, Tensor):
            problem = self._problem(inputs, targets)
        else:
            raise InputError("step takes either two tensors, the inputs and the targets, or a closure of residuals.")
        group = self.param_groups[0]
        descent = Descent(Schedule(algorithm="plain", **{name: group[name] for name in _OPTIONS}), Decay())
        with one_torch_thread():
            descent.point = problem.evaluate(problem.read())
            if not math.isfinite(descent.point.error) or not problem.residuals:
                raise InputError("The residuals are empty or not all finite. Look for NaN in the inputs and targets.")
            with threads_for(problem.residuals * len(descent.point.weights) ** 2), np.errstate(all="ignore"):
                self.descend(descent, problem)
        if not self.converged:  # Otherwise the damping is spent, and other rows could not be learnt from.
            group["damping"] = descent.damping
        return torch.tensor(descent.point.error / problem.residuals, dtype=torch.float64)

    def descend(self, descent: Descent, problem: Problem) -> None:
        """One epoch of a descent. hxlab's deep networks bring their own, with weight decay and projected steps."""
        try:
            descent.advance(problem)
        finally:
            problem.write(descent.point.weights)
        self.converged = descent.stop_reason is not None

    def _trained(self) -> dict[str, Tensor]:
        """The module's parameters by name, and those of the added groups by their number."""
        named = dict(self.module.named_parameters())
        added = [parameter for group in self.param_groups[1:] for parameter in group["params"]]
        own = set(map(id, named.values()))
        named |= {f"added {number}": parameter for number, parameter in enumerate(added) if id(parameter) not in own}
        if not (trained := _real_and_free(named.items())):
            raise InputError(_NOTHING_TO_TRAIN)
        return trained

    def _problem(self, inputs: Tensor, targets: Tensor) -> Problem:
        if not inputs.ndim or not targets.numel() or inputs.shape[:1] != targets.shape[:1]:
            shapes = f"{tuple(inputs.shape)} and {tuple(targets.shape)}"
            raise InputError(f"The inputs and targets need the same number of rows, but have shapes {shapes}.")
        trained, inputs, targets = self._trained(), inputs.detach(), require_real(targets).detach()
        if not trained.keys() <= dict(self.module.named_parameters()).keys():
            return ClosureLeastSquares(trained, lambda: shaped_like(self.module(inputs), targets) - targets)
        count = sum(parameter.numel() for parameter in trained.values())
        if inputs.ndim == 2 and count <= min(targets.numel(), MAX_WEIGHTS) and is_perceptron(self.module):
            return PerceptronLeastSquares(self.module, inputs, targets)
        return RowLeastSquares(self.module, trained, inputs, targets)


def _real_and_free(named: Iterable[tuple[str, Tensor]]) -> dict[str, Tensor]:
    return {name: require_real(parameter) for name, parameter in named if parameter.requires_grad}


@contextmanager
def one_torch_thread() -> Iterator[None]:
    """Torch's idle threads spin, and would take the cores from BLAS, which does most of the work."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)
