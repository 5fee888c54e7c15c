"""What the training loop needs from a network's least-squares problem, and the algebra that both kinds share.

Arrays here hold one column for each row of the data, so that every inner loop runs along the rows.
Elementwise work runs in torch and matrix work in BLAS, on the same memory: each measured faster at its part.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import torch
from scipy.linalg import lapack

from hxlab.core.arrays import Array


@dataclass(frozen=True)
class Rows:
    """Scaled examples, one a row. `weights` has a mean of 1, or is None when all count alike."""

    inputs: Array
    targets: Array
    weights: Array | None = None

    def take(self, chosen: Any) -> "Rows":
        weights = None if self.weights is None else self.weights[chosen] / self.weights[chosen].mean()
        return Rows(self.inputs[chosen], self.targets[chosen], weights)


@dataclass(slots=True)
class Point:
    """Weights, their sum of squared errors, and whatever the forward pass left that the Jacobian can use."""

    weights: Array
    error: float
    kept: Any = None


class Equations(Protocol):
    """The normal equations at one point. `gradient` is J'r, where r is the target less the output."""

    gradient: Array

    def solve(self, right: Array, diagonal: float | Array, output_diagonal: float) -> Array | None:
        """Solve (J'J + D) step = right, or return None if rounding has made the matrix indefinite.

        D holds `output_diagonal` for the output layer's weights and `diagonal` for the others.
        """

    def variances(self, diagonal: float | Array, output_diagonal: float) -> tuple[Array, float] | None:
        """The diagonal of the inverse of J'J + D: in full for the hidden layers, summed for the output layer."""


class LeastSquares(Protocol):
    """A network's errors on fixed rows, as a function of its weights."""

    def evaluate(self, weights: Array) -> Point: ...

    def project(self, weights: Array, ridge: float) -> Point:
        """Evaluate with the output layer replaced by the one that minimises error + ridge |layer|^2."""

    def linearise(self, point: Point) -> Equations: ...


def with_ones(values: Array) -> Array:
    """Rows turned into columns, above a row of ones that carries the biases."""
    columns = np.ones((values.shape[1] + 1, len(values)))
    columns[:-1] = values.T
    return columns


def activate(layer: Array, below: Array) -> Array:
    """A hidden layer's activations, above a row of ones."""
    activations = np.empty((len(layer) + 1, below.shape[1]))
    units = activations[:-1]
    # tanh(z) = 2 sigmoid(2z) - 1, and torch's sigmoid takes a third of the time of its tanh.
    np.dot(layer + layer, below, out=units)
    torch.from_numpy(units).sigmoid_()
    units += units
    units -= 1.0
    activations[-1] = 1.0
    return activations


def outer_rows(first: Array, second: Array, out: Array) -> None:
    """Fill `out` with the product of every row of `first` and every row of `second`."""
    shaped = torch.from_numpy(out.reshape(len(first), len(second), -1))
    torch.mul(torch.from_numpy(first[:, None]), torch.from_numpy(second), out=shaped)


def cholesky(matrix: Array, diagonal: float | Array) -> Array | None:
    """The lower factor of matrix + diagonal, or None if it has none. A Fortran-ordered `matrix` is overwritten."""
    matrix = np.asfortranarray(matrix)
    matrix.T.reshape(-1)[:: len(matrix) + 1] += diagonal
    factor, failure = lapack.dpotrf(matrix, lower=True, clean=False, overwrite_a=True)
    return None if failure else factor


def solve_factored(factor: Array, right: Array) -> Array:
    return lapack.dpotrs(factor, right, lower=True)[0]


def invert_factor(factor: Array) -> Array:
    """The inverse of a lower factor. Its columns' squares sum to the diagonal of the factored matrix's inverse."""
    return np.tril(lapack.dtrtri(factor, lower=True)[0])


def squared(values: Array) -> float:
    return float(np.vdot(values, values))
