"""A torch module's errors as a least-squares problem, with Jacobians from autograd."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

import numpy as np
import torch
from torch import Tensor, nn
from torch.func import functional_call, jacrev, vmap

from hxlab.core.arrays import Array
from hxlab.core.errors import InputError
from hxlab.surrogates.lm.dense import DenseEquations, DualEquations, sum_gram
from hxlab.surrogates.lm.least_squares import Equations, Point, squared
from hxlab.surrogates.network import MAX_WEIGHTS

_CACHED_NUMBERS = 2**20
_MOST_NUMBERS = 2**24
_LEAST_CHUNK = 256
_PASSES_AT_ONCE = 32
_FORWARD_ROWS = 4096


def require_real(tensor: Tensor) -> Tensor:
    if tensor.is_complex():
        raise InputError(
            "LevenbergMarquardt works on real numbers, but a parameter, target or residual is complex. Keep real and "
            "imaginary parts as real parameters, and let a closure return torch.view_as_real(residuals)."
        )
    return tensor


def to_array(tensor: Tensor) -> Array:
    return np.asarray(require_real(tensor).detach().to("cpu", torch.float64).numpy())


def slices(count: int, length: int) -> list[slice]:
    return [slice(start, min(start + length, count)) for start in range(0, count, length)]


def shaped_like(outputs: Tensor, targets: Tensor) -> Tensor:
    """The outputs in the targets' shape. Broadcasting a column against a vector would fit nonsense in silence."""
    if outputs.squeeze().shape != targets.squeeze().shape:
        raise InputError(
            f"The module gives shape {tuple(outputs.shape[1:])} for each row, but the targets have shape "
            f"{tuple(targets.shape[1:])}. Make them alike."
        )
    return outputs.reshape(targets.shape)


class ClosureLeastSquares:
    """Any residuals that a function works out from the `parameters`, which hold the weights last evaluated."""

    def __init__(self, parameters: Mapping[str, Tensor], closure: Callable[[], Tensor]) -> None:
        self._parameters, self._closure = parameters, closure
        self.residuals = 0

    def read(self) -> Array:
        return np.concatenate([to_array(parameter).ravel() for parameter in self._parameters.values()])

    @torch.no_grad()
    def write(self, weights: Array) -> None:
        parameters = self._parameters.values()
        parts = torch.from_numpy(weights).split([parameter.numel() for parameter in parameters])
        for parameter, part in zip(parameters, parts, strict=True):
            parameter.copy_(part.view(parameter.shape))

    @torch.enable_grad()  # Residuals may hold derivatives themselves, as a differential equation's do.
    def _tracked(self) -> Tensor:
        residuals = self._closure()
        if not isinstance(residuals, Tensor) or not residuals.ndim or not residuals.requires_grad:
            raise InputError(
                "The closure must return a tensor of residuals that depend on the module's parameters, such as "
                "module(inputs) - targets, and not their sum or a loss."
            )
        return residuals.reshape(-1)

    def _values(self) -> Array:
        return to_array(self._tracked())

    def evaluate(self, weights: Array) -> Point:
        self.write(weights)
        values = self._values()
        self.residuals = len(values)
        return Point(weights, squared(values), -values)

    def project(self, weights: Array, ridge: float) -> Point:
        """Nothing is known to be an output layer, so nothing is re-solved."""
        return self.evaluate(weights)

    def linearise(self, point: Point, diagonal: float = 0.0) -> Equations:
        self.write(point.weights)
        count, wanted = len(point.weights), point.kept
        if (size := min(count, len(wanted))) > MAX_WEIGHTS:
            raise InputError(
                f"With {count:,} weights and {len(wanted):,} residuals, the normal matrix would take "
                f"{8 * size**2 / 1e9:.1f} GB. One of the two must be at most {MAX_WEIGHTS:,}: freeze some "
                "parameters, or step on fewer rows at a time."
            )
        if len(wanted) < count:

            def block_at_point(chunk: slice) -> Array:
                self.write(point.weights)  # A refused trial may have been evaluated since.
                return self._jacobian(chunk)

            return DualEquations(block_at_point, self._chunks(_MOST_NUMBERS // count), wanted)
        gradient = np.zeros(count)

        def blocks() -> Iterator[Array]:
            for chunk in self._chunks(self._chunk_length(count)):
                block = self._jacobian(chunk)
                gradient[:] += wanted[chunk] @ block
                yield block

        return DenseEquations(sum_gram(blocks()), gradient, count)

    def _chunks(self, length: int) -> list[slice]:
        return slices(self.residuals, max(length, 1))

    def _chunk_length(self, weights: int) -> int:
        # Every chunk runs the whole closure again, so chunks are as long as memory allows.
        return _MOST_NUMBERS // weights

    @torch.enable_grad()
    def _jacobian(self, chunk: slice) -> Array:
        """The derivatives of these residuals by (residual, weight), in a pass for each of whichever are fewer."""
        residuals, parameters = self._tracked()[chunk], list(self._parameters.values())
        if len(residuals) > sum(parameter.numel() for parameter in parameters):
            # J'v is linear in v, and its derivative by v is J'. Not every operation has that second derivative.
            with suppress(RuntimeError):
                vector = torch.zeros_like(residuals, requires_grad=True)
                parts = torch.autograd.grad(residuals, parameters, vector, create_graph=True, materialize_grads=True)
                return _derivatives(torch.cat([part.reshape(-1) for part in parts]), [vector]).T
        return _derivatives(residuals, parameters)


def _derivatives(values: Tensor, variables: list[Tensor]) -> Array:
    """The derivatives of a vector, with a row for each of its values."""
    sizes = [variable.numel() for variable in variables]
    ends, result = np.cumsum(sizes), np.zeros((len(values), sum(sizes)))
    for chunk in slices(len(values), _PASSES_AT_ONCE):
        seeds = values.new_zeros(chunk.stop - chunk.start, len(values))
        seeds[:, chunk].fill_diagonal_(1)
        parts = torch.autograd.grad(
            values, variables, seeds, retain_graph=True, is_grads_batched=True, allow_unused=True
        )
        for part, size, end in zip(parts, sizes, ends, strict=True):
            if part is not None:
                result[chunk, end - size : end] = to_array(part).reshape(len(seeds), size)
    return result


class RowLeastSquares(ClosureLeastSquares):
    """A module's outputs less the targets. Each row is differentiated by itself, all at once, where that is valid."""

    def __init__(self, module: nn.Module, parameters: Mapping[str, Tensor], inputs: Tensor, targets: Tensor) -> None:
        super().__init__(parameters, lambda: shaped_like(module(inputs), targets) - targets)
        self._module, self._inputs, self._targets = module, inputs, targets
        self._outputs, self._by_row = targets[0].numel(), True
        self._whole: Array | None = None
        """The outputs where the Jacobian is wanted, if all the rows went through together."""
        if len(inputs) > _FORWARD_ROWS:
            with torch.no_grad():
                together = to_array(shaped_like(module(inputs[:8]), targets[:8])).ravel()
            self._by_row = self._rows_apart(inputs[:2], together[: 2 * self._outputs]) is not None

    def _rows_apart(self, rows: Tensor, together: Array | None) -> Array | None:
        """The Jacobian, unless rows cannot be mapped over, or give other outputs alone, as with batch statistics."""
        try:
            parts, apart = self._differentiate(rows)
        except (RuntimeError, ValueError):
            return None
        if together is not None:
            tolerance = torch.finfo(apart.dtype).eps ** 0.5 * np.abs(together).max()
            if np.abs(to_array(apart).ravel() - together).max() > tolerance:
                return None
        return to_array(torch.cat([part.reshape(apart.numel(), -1) for part in parts.values()], dim=1))

    def linearise(self, point: Point, diagonal: float = 0.0) -> Equations:
        if len(self._inputs) <= _FORWARD_ROWS:
            self._whole = to_array(self._targets).ravel() - point.kept
        return super().linearise(point, diagonal)

    @torch.no_grad()
    def _differentiate(self, rows: Tensor) -> tuple[dict[str, Tensor], Tensor]:
        def one_row(parameters: dict[str, Tensor], row: Tensor) -> tuple[Tensor, Tensor]:
            outputs = functional_call(self._module, parameters, (row[None],)).reshape(-1)
            return outputs, outputs

        return vmap(jacrev(one_row, has_aux=True), in_dims=(None, 0))(dict(self._parameters), rows)

    @torch.no_grad()
    def _values(self) -> Array:
        length = _FORWARD_ROWS if self._by_row else len(self._inputs)
        pairs = zip(self._inputs.split(length), self._targets.split(length), strict=True)
        return to_array(torch.cat([shaped_like(self._module(rows), own) - own for rows, own in pairs])).ravel()

    def _chunks(self, length: int) -> list[slice]:
        return slices(self.residuals, max(length // self._outputs, 1) * self._outputs)

    def _chunk_length(self, weights: int) -> int:
        return max(_CACHED_NUMBERS // weights, _LEAST_CHUNK) if self._by_row else super()._chunk_length(weights)

    def _jacobian(self, chunk: slice) -> Array:
        if self._by_row:
            rows = self._inputs[chunk.start // self._outputs : chunk.stop // self._outputs]
            jacobian = self._rows_apart(rows, None if self._whole is None else self._whole[chunk])
            if jacobian is not None:
                return jacobian
            self._by_row = False
        return super()._jacobian(chunk)
