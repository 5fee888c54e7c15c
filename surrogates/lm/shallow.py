"""The normal equations of a network with one hidden layer, built without its Jacobian.

Let x be the inputs, a the hidden activations, s = 1 - a^2 their slopes, V the output weights and
G[n, (j, i)] = s[n, j] x[n, i]. The hidden block of J'J is G'G times (V'V)[j, k], the cross block is G'A scaled
by V, and the output block is A'A for every output. A Schur complement then removes the output block, so the
cost hardly grows with the outputs.

G'G[(j, i), (k, l)] sums s_j s_k x_i x_l, which is symmetric in (j, k) and in (i, l) separately. Multiplying
distinct pairs of slopes by distinct pairs of inputs therefore takes about half the work of a symmetric product.
"""

import math
from functools import lru_cache

import numpy as np
import torch
from scipy.linalg import blas

from hxlab.core.arrays import Array, Indices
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
from hxlab.surrogates.network import split_layers

# A chunk's products should stay in the processor's cache; very wide layers trade that for a bound on memory.
_CACHED_NUMBERS = 2**18
_MOST_NUMBERS = 2**24
_FROM_THE_RIGHT = 1


def _pair_count(count: int) -> int:
    return (count // 2 + 1) * count


def _pair_numbers(count: int) -> Indices:
    """Where `_PairProducts` puts the product of rows j and k."""
    first, second = np.indices((count, count))
    ahead = (second - first) % count
    return np.where(ahead <= count // 2, ahead * count + first, (count - ahead) * count + second)


@lru_cache(maxsize=2)
def _gram_positions(units: int, inputs: int) -> Indices:
    """For each element of G'G, its place in the product of the pairs."""
    places = _pair_numbers(units)[:, None, :, None] * _pair_count(inputs) + _pair_numbers(inputs)[None, :, None, :]
    return places.reshape(units * inputs, units * inputs)


class _PairProducts:
    """Products of all distinct pairs of rows in one multiplication: each row times the half that follow it."""

    def __init__(self, count: int, length: int) -> None:
        ring = torch.empty((count + count // 2, length), dtype=torch.float64)
        self._ring, self._rows = ring.numpy(), ring[:count]
        self._following = ring.as_strided((count // 2 + 1, count, length), (length, length, 1))
        self._products = torch.empty(self._following.shape, dtype=torch.float64)
        self._result: Array = self._products.numpy().reshape(-1, length)

    def __call__(self, rows: Array) -> Array:
        count = len(rows)
        self._ring[:count] = rows
        self._ring[count:] = rows[: count // 2]
        torch.mul(self._rows, self._following, out=self._products)
        return self._result


class _GramProducts:
    """G'G and G'A, summed over chunks of equal length in buffers that are made once."""

    def __init__(self, inputs: Array, units: int) -> None:
        width, rows = inputs.shape
        numbers = _pair_count(units) + _pair_count(width) + units * width
        longest = max(_CACHED_NUMBERS // numbers, min(256, _MOST_NUMBERS // numbers), 1)
        chunks = math.ceil(rows / longest)
        self._length = math.ceil(rows / chunks)
        self._inputs = inputs
        self._slope_pairs = _PairProducts(units, self._length)
        self._input_pairs = _PairProducts(width, self._length)
        self._fixed_pairs = self._input_pairs(inputs) if self._length == rows else None
        self._outer = np.empty((units * width, self._length))
        self._positions = _gram_positions(units, width)

    def __call__(self, slopes: Array, activations: Array) -> tuple[Array, Array]:
        if self._fixed_pairs is not None:
            pairs, cross = self._multiply(slopes, activations, self._inputs, self._fixed_pairs)
            return pairs.take(self._positions, mode="clip"), cross
        sums = None
        for start in range(0, slopes.shape[1], self._length):
            inputs = self._chunk(self._inputs, start)
            parts = self._multiply(
                self._chunk(slopes, start), self._chunk(activations, start), inputs, self._input_pairs(inputs)
            )
            sums = parts if sums is None else (sums[0] + parts[0], sums[1] + parts[1])
        assert sums is not None
        return sums[0].take(self._positions, mode="clip"), sums[1]

    def _chunk(self, values: Array, start: int) -> Array:
        chunk = values[:, start : start + self._length]
        short = self._length - chunk.shape[1]
        return np.hstack([chunk, np.zeros((len(chunk), short))]) if short else chunk

    def _multiply(self, slopes: Array, activations: Array, inputs: Array, input_pairs: Array) -> tuple[Array, Array]:
        outer_rows(slopes, inputs, self._outer)
        return self._slope_pairs(slopes) @ input_pairs.T, self._outer @ activations.T


class ShallowEquations:
    """The blocks of J'J, solved through the Schur complement of the output block."""

    def __init__(self, gram: Array, cross: Array, output_gram: Array, output_layer: Array, gradient: Array) -> None:
        self.gradient = gradient
        self._gram, self._cross, self._output_gram = gram, cross, output_gram
        units = output_layer.shape[1] - 1
        self._spread = output_layer[:, :-1].repeat(len(gram) // units, axis=1)
        self._coupling = (output_layer[:, :-1].T @ self._spread)[:, None, :]

    def _factorise(self, diagonal: float | Array, output_diagonal: float) -> tuple[Array, Array, Array] | None:
        """The output block's factor L, then G'A L^-T, then the Schur complement's factor."""
        output_factor = cholesky(self._output_gram.copy().T, output_diagonal)
        if output_factor is None:
            return None
        whitened = blas.dtrsm(1.0, output_factor, self._cross, side=_FROM_THE_RIGHT, lower=True, trans_a=True)
        complement = blas.dsyrk(-1.0, whitened, beta=1.0, c=self._gram.T, lower=True)
        by_unit = complement.T.reshape(len(self._coupling), -1, len(complement))
        by_unit *= self._coupling
        factor = cholesky(complement, diagonal)
        return None if factor is None else (output_factor, whitened, factor)

    def solve(self, right: Array, diagonal: float | Array, output_diagonal: float) -> Array | None:
        factors = self._factorise(diagonal, output_diagonal)
        if factors is None:
            return None
        output_factor, whitened, factor = factors
        hidden = len(factor)
        forward = blas.dtrsm(1.0, output_factor, right[hidden:].reshape(len(self._spread), -1).T, lower=True)
        hidden_step = solve_factored(factor, right[:hidden] - ((forward.T @ whitened.T) * self._spread).sum(axis=0))
        forward -= ((self._spread * hidden_step) @ whitened).T
        return np.concatenate(
            [hidden_step, blas.dtrsm(1.0, output_factor, forward, lower=True, trans_a=True).T.ravel()]
        )

    def variances(self, diagonal: float | Array, output_diagonal: float) -> tuple[Array, float] | None:
        factors = self._factorise(diagonal, output_diagonal)
        if factors is None:
            return None
        output_inverse, inverse = invert_factor(factors[0]), invert_factor(factors[2])
        solved = factors[1] @ output_inverse
        coupled = sum(squared(inverse @ (solved * weights[:, None])) for weights in self._spread)
        return np.square(inverse).sum(axis=0), len(self._spread) * squared(output_inverse) + coupled


class ShallowLeastSquares:
    """The errors of a network with one hidden layer."""

    def __init__(self, sizes: tuple[int, ...], rows: Rows) -> None:
        self._sizes = sizes
        self._inputs = with_ones(rows.inputs)
        self._roots = None if rows.weights is None else np.sqrt(rows.weights)
        self._targets = self._weigh(rows.targets.T.copy())
        self._products: _GramProducts | None = None

    def _weigh(self, values: Array) -> Array:
        return values if self._roots is None else values * self._roots

    def evaluate(self, weights: Array) -> Point:
        hidden, output = split_layers(weights, self._sizes)
        activations = activate(hidden, self._inputs)
        weighted = self._weigh(activations)
        residuals = self._targets - output @ weighted
        return Point(weights, squared(residuals), (activations, weighted, residuals, None))

    def project(self, weights: Array, ridge: float) -> Point:
        hidden, output = split_layers(weights, self._sizes)
        activations = activate(hidden, self._inputs)
        weighted = self._weigh(activations)
        output_gram = weighted @ weighted.T
        factor = cholesky(output_gram.copy().T, ridge)
        if factor is not None:
            # Solving for the correction keeps the digits that the squared condition number would take.
            right = (self._targets - output @ weighted) @ weighted.T - ridge * output
            output += solve_factored(factor, right.T).T
        residuals = self._targets - output @ weighted
        return Point(weights, squared(residuals), (activations, weighted, residuals, output_gram))

    def linearise(self, point: Point) -> ShallowEquations:
        activations, weighted, residuals, output_gram = point.kept
        output = split_layers(point.weights, self._sizes)[1]
        slopes = self._weigh(1.0 - np.square(activations[:-1]))
        self._products = self._products or _GramProducts(self._inputs, len(slopes))
        gram, cross = self._products(slopes, weighted)
        slopes *= np.dot(output[:, :-1].T, residuals)
        gradient = np.concatenate([(slopes @ self._inputs.T).ravel(), (residuals @ weighted.T).ravel()])
        output_gram = weighted @ weighted.T if output_gram is None else output_gram
        return ShallowEquations(gram, cross, output_gram, output, gradient)
