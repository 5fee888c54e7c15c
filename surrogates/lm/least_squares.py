"""What the damping loop needs from a least-squares problem, and the algebra that every kind shares."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import numpy as np
from scipy.linalg import lapack
from threadpoolctl import ThreadpoolController

from hxlab.core.arrays import Array

_SINGLE_ROUNDING = 1e-7
# Below this many multiplications, forming J'J is too small a part of an epoch for its precision to save time.
_SINGLE_WORK = 5e7
_THREADED_WORK = 2e9


@dataclass(frozen=True)
class Rows:
    """Scaled examples, one a row. `weights` has a mean of 1, or is None when all count alike."""

    inputs: Array
    targets: Array
    weights: Array | None = None

    def take(self, chosen: Any) -> "Rows":
        weights = None if self.weights is None else self.weights[chosen] / self.weights[chosen].mean()
        return Rows(self.inputs[chosen], self.targets[chosen], weights)

    def weigh(self, values: Array) -> Array:
        """Each row of `values` times the root of its weight."""
        return values if self.weights is None else values * np.sqrt(self.weights)[:, None]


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
    """A model's errors on fixed rows, as a function of its weights."""

    residuals: int

    def evaluate(self, weights: Array) -> Point: ...

    def project(self, weights: Array, ridge: float) -> Point:
        """Evaluate with the output layer replaced by the one that minimises error + ridge |layer|^2."""

    def linearise(self, point: Point, diagonal: float = 0.0) -> Equations:
        """The equations at `point`, exact enough to be solved with `diagonal` or more added."""


def single_precision_serves(diagonal: float, rows: int, weights: int, output_layer: Array) -> bool:
    """Whether what is added to the diagonal of J'J drowns the rounding of forming it in float32, at twice the speed.

    The gradient and the errors are always in float64, so this can change the path but not where it ends.
    """
    if rows * weights**2 < _SINGLE_WORK:
        return False
    largest_entry = rows * max(np.square(output_layer[:, :-1]).sum(axis=0).max(), 1.0)
    return bool(diagonal > _SINGLE_ROUNDING * largest_entry)


@cache
def _blas_pools() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def threads_for(work: float) -> AbstractContextManager[Any]:
    """Small products run on one thread: NumPy and SciPy each have a pool, and idle pools spin."""
    return nullcontext() if work > _THREADED_WORK else _blas_pools().limit(limits=1)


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
