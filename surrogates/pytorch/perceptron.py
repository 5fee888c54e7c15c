"""The least-squares problem of linear layers with activations between them.

A weight's derivative is what enters its layer times the output's sensitivity to what leaves it. One backward pass gives
those sensitivities for every row, which is several times quicker than differentiating the rows one by one.
"""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor, nn

from hxlab.core.arrays import Array
from hxlab.surrogates.lm.dense import DenseEquations, sum_gram
from hxlab.surrogates.lm.least_squares import Point, cholesky, single_precision_serves, solve_factored, squared
from hxlab.surrogates.network import split_layers
from hxlab.surrogates.pytorch.problems import shaped_like, slices, to_array

_ACTIVATIONS = (nn.Tanh, nn.Sigmoid, nn.ReLU, nn.LeakyReLU, nn.ELU, nn.GELU, nn.SiLU, nn.Softplus, nn.Identity)
_PASS_ROWS = 2048
_CHUNK_ROWS = 512


def is_perceptron(module: nn.Module) -> bool:
    """Whether it is a plain `Sequential` that ends in a linear layer, with no weight frozen, shared or hooked."""
    if type(module) is not nn.Sequential or not len(module) or type(module[-1]) is not nn.Linear:
        return False
    layers = [part for part in module if type(part) is nn.Linear]
    others = [part for part in module if type(part) is not nn.Linear]
    return (
        all(type(part) in _ACTIVATIONS and not getattr(part, "inplace", False) for part in others)
        and all(layer.bias is not None for layer in layers)
        and sum(parameter.requires_grad and parameter.is_cpu for parameter in module.parameters()) == 2 * len(layers)
        and not any(part._forward_hooks or part._forward_pre_hooks for part in module.modules())
    )


class PerceptronLeastSquares:
    """The weights are in the order of a `Network`'s. Nothing that is allocated grows with the rows."""

    def __init__(self, module: nn.Sequential, inputs: Tensor, targets: Tensor, weights: Tensor | None = None) -> None:
        self._module, self._layers = module, [part for part in module if type(part) is nn.Linear]
        self._sizes = (self._layers[0].in_features, *(layer.out_features for layer in self._layers))
        self._inputs, self._targets, self._weights = inputs, targets, weights
        self.residuals = targets.numel()

    def read(self) -> Array:
        parts = (np.column_stack([to_array(layer.weight), to_array(layer.bias)]) for layer in self._layers)
        return np.concatenate([part.ravel() for part in parts])

    def write(self, weights: Array) -> None:
        with torch.no_grad():
            for layer, values in zip(self._layers, split_layers(weights, self._sizes), strict=True):
                layer.weight.copy_(torch.from_numpy(values[:, :-1]))
                layer.bias.copy_(torch.from_numpy(values[:, -1]))

    def _passes(self) -> Iterator[tuple[list[Tensor], list[Tensor], Tensor, Tensor]]:
        """For some rows at a time: what enters and leaves each layer, the roots of their weights, and the residuals."""
        for chunk in slices(len(self._inputs), _PASS_ROWS):
            values, entering, leaving = self._inputs[chunk], [], []
            for part in self._module:
                before, values = values, part(values)
                if type(part) is nn.Linear:
                    entering.append(before.detach())
                    leaving.append(values)
            roots = values.new_ones(len(values), 1) if self._weights is None else self._weights[chunk, None].sqrt()
            residuals = self._targets[chunk] - shaped_like(values.detach(), self._targets[chunk])
            yield entering, leaving, roots, residuals.reshape(values.shape).to(values.dtype) * roots

    def evaluate(self, weights: Array) -> Point:
        self.write(weights)
        with torch.no_grad():
            return Point(weights, sum(squared(to_array(residuals)) for *_, residuals in self._passes()))

    def project(self, weights: Array, ridge: float) -> Point:
        self.write(weights)
        output = split_layers(weights, self._sizes)[-1]
        gram, right = np.zeros((output.shape[1],) * 2), -ridge * output
        with torch.no_grad():
            for entering, _, roots, residuals in self._passes():
                weighted = to_array(torch.cat([entering[-1] * roots, roots], dim=1))
                gram += weighted.T @ weighted
                right += to_array(residuals).T @ weighted
        factor = cholesky(gram.T, ridge)
        if factor is not None:
            output += solve_factored(factor, right.T).T
        if len(self._inputs) > _PASS_ROWS or factor is None:
            return self.evaluate(weights)
        # The only pass is still at hand.
        error = squared(to_array(self._targets.reshape(len(roots), -1) * roots) - weighted @ output.T)
        return Point(weights, error)

    def linearise(self, point: Point, diagonal: float = 0.0) -> DenseEquations:
        self.write(point.weights)
        gradient, output = np.zeros(len(point.weights)), split_layers(point.weights, self._sizes)[-1]
        single = single_precision_serves(diagonal, len(self._inputs), len(gradient), output)
        with torch.enable_grad():
            gram = sum_gram(self._jacobians(gradient, torch.float32 if single else torch.float64))
        return DenseEquations(gram, gradient, output.size)

    def _jacobians(self, gradient: Array, precision: torch.dtype) -> Iterator[Array]:
        """Blocks of the Jacobian's rows, which share one buffer. Their part of J'r is added to `gradient`."""
        buffer = torch.empty(len(gradient) * _CHUNK_ROWS, dtype=precision)
        for entering, leaving, roots, residuals in self._passes():
            entering = [torch.cat([values.T, values.new_ones(1, len(values))]) for values in entering]
            for seed, residual in zip(torch.eye(self._sizes[-1], dtype=roots.dtype), residuals.T, strict=True):
                sensitivities = torch.autograd.grad(leaving[-1], leaving, roots * seed, retain_graph=True)
                pairs = [(after.T.contiguous(), before) for after, before in zip(sensitivities, entering, strict=True)]
                gradient += to_array(torch.cat([((after * residual) @ before.T).ravel() for after, before in pairs]))
                pairs = [(after.to(precision), before.to(precision)) for after, before in pairs]
                for chunk in slices(len(roots), _CHUNK_ROWS):
                    block = buffer[: len(gradient) * (chunk.stop - chunk.start)].view(len(gradient), -1)
                    parts = block.split([len(after) * len(before) for after, before in pairs])
                    for part, (after, before) in zip(parts, pairs, strict=True):
                        torch.mul(after[:, None, chunk], before[:, chunk], out=part.view(len(after), len(before), -1))
                    yield block.numpy().T
