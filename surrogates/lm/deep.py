"""The normal equations of a network of any depth, from analytic Jacobians of a few rows at a time."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import blas

from hxlab.core.arrays import Array
from hxlab.surrogates.lm.least_squares import (
    Point,
    Rows,
    activate,
    cholesky,
    invert_factor,
    outer_rows,
    solve_factored,
    squared,
    with_ones,
)
from hxlab.surrogates.network import count_weights, split_layers

_CHUNK_ROWS = 512


class DenseEquations:
    """J'J held whole, in its lower triangle. The last `output_weights` unknowns are the output layer's."""

    def __init__(self, gram: Array, gradient: Array, output_weights: int) -> None:
        self.gradient = gradient
        self._gram, self._output_weights = gram, output_weights

    def _factorise(self, diagonal: float | Array, output_diagonal: float) -> Array | None:
        added = np.full(len(self._gram), output_diagonal)
        added[: -self._output_weights] = diagonal
        return cholesky(self._gram.copy(order="F"), added)

    def solve(self, right: Array, diagonal: float | Array, output_diagonal: float) -> Array | None:
        factor = self._factorise(diagonal, output_diagonal)
        return None if factor is None else solve_factored(factor, right)

    def variances(self, diagonal: float | Array, output_diagonal: float) -> tuple[Array, float] | None:
        factor = self._factorise(diagonal, output_diagonal)
        if factor is None:
            return None
        variances = np.square(invert_factor(factor)).sum(axis=0)
        return variances[: -self._output_weights], float(variances[-self._output_weights :].sum())


class DeepLeastSquares:
    """The errors of a network of any depth. Nothing that it allocates grows with the rows."""

    def __init__(self, sizes: tuple[int, ...], rows: Rows) -> None:
        self._sizes, self._rows = sizes, rows

    def _forward(self, layers: list[Array]) -> Iterator[tuple[list[Array], Array, Array]]:
        """For each chunk: what enters each layer, the roots of the rows' weights, and the weighted residuals."""
        rows = self._rows
        for start in range(0, len(rows.inputs), _CHUNK_ROWS):
            chunk = slice(start, start + _CHUNK_ROWS)
            entering = [with_ones(rows.inputs[chunk])]
            for layer in layers[:-1]:
                entering.append(activate(layer, entering[-1]))
            roots = entering[0][-1] if rows.weights is None else np.sqrt(rows.weights[chunk])
            yield entering, roots, (rows.targets[chunk].T - layers[-1] @ entering[-1]) * roots

    def evaluate(self, weights: Array) -> Point:
        chunks = self._forward(split_layers(weights, self._sizes))
        return Point(weights, sum(squared(residuals) for _, _, residuals in chunks))

    def project(self, weights: Array, ridge: float) -> Point:
        layers = split_layers(weights, self._sizes)
        output = layers[-1]
        gram, right = np.zeros((output.shape[1],) * 2), -ridge * output
        for entering, roots, residuals in self._forward(layers):
            weighted = entering[-1] * roots
            gram += weighted @ weighted.T
            right += residuals @ weighted.T
        factor = cholesky(gram.T, ridge)
        if factor is not None:
            output += solve_factored(factor, right.T).T
        return self.evaluate(weights)

    def linearise(self, point: Point) -> DenseEquations:
        layers = split_layers(point.weights, self._sizes)
        count = count_weights(self._sizes)
        gram, gradient = np.zeros((count, count), order="F"), np.zeros(count)
        for entering, roots, residuals in self._forward(layers):
            slopes = [1.0 - np.square(values[:-1]) for values in entering[1:]]
            jacobian = np.empty((count, len(roots)))
            for output, residual in enumerate(residuals):
                _fill_jacobian(jacobian, layers, entering, slopes, np.outer(np.arange(len(residuals)) == output, roots))
                gram = blas.dsyrk(1.0, jacobian.T, beta=1.0, c=gram, trans=True, lower=True, overwrite_c=True)
                gradient += jacobian @ residual
        return DenseEquations(gram, gradient, layers[-1].size)


def _fill_jacobian(
    jacobian: Array, layers: list[Array], entering: list[Array], slopes: list[Array], seed: Array
) -> None:
    """Back-propagate `seed`, one output's sensitivity, and write its derivative by every weight."""
    stop, sensitivity = len(jacobian), seed
    for depth in reversed(range(len(layers))):
        start = stop - layers[depth].size
        outer_rows(sensitivity, entering[depth], jacobian[start:stop])
        if depth:
            sensitivity = np.dot(layers[depth][:, :-1].T, sensitivity) * slopes[depth - 1]
        stop = start
