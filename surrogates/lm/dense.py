"""The normal equations of any model, from its Jacobian a few rows at a time."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy.linalg import blas

from hxlab.core.arrays import Array
from hxlab.surrogates.lm.least_squares import cholesky, invert_factor, solve_factored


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


def sum_gram(blocks: Iterable[Array]) -> Array:
    """The lower triangle of J'J in float64, from blocks of J's rows in either precision and either order."""
    gram = None
    for block in blocks:
        syrk = blas.get_blas_funcs("syrk", [block])
        by_columns = block.flags.f_contiguous
        if gram is None:
            gram = np.zeros((block.shape[1],) * 2, dtype=block.dtype, order="F")
        gram = syrk(1.0, block if by_columns else block.T, 1.0, gram, trans=by_columns, lower=True, overwrite_c=True)
    return np.asarray(gram, dtype=float)


class DualEquations:
    """JJ' in place of J'J, for fewer residuals than weights: (J'J + d)^-1 J'r equals J'(JJ' + d)^-1 r.

    That holds for one damping d and no weight decay. `block(chunk)` gives the rows of J for one of `chunks`. Blocks are
    made again when they are needed, so that at most two are held at once.
    """

    def __init__(self, block: Callable[[slice], Array], chunks: Sequence[slice], residuals: Array) -> None:
        self._block, self._chunks, self._residuals = block, chunks, residuals
        self._gram = np.zeros((len(residuals),) * 2, order="F")
        for number, chunk in enumerate(chunks):
            rows = block(chunk)
            self._gram[chunk, chunk] = rows @ rows.T
            for earlier in chunks[:number]:
                self._gram[chunk, earlier] = rows @ block(earlier).T
        self._last_block = rows
        self.gradient = self._combine_rows(residuals)

    def _combine_rows(self, amounts: Array) -> Array:
        *earlier, last = self._chunks
        return sum((amounts[chunk] @ self._block(chunk) for chunk in earlier), amounts[last] @ self._last_block)

    def solve(self, right: Array, diagonal: float | Array, output_diagonal: float) -> Array | None:
        factor = cholesky(self._gram.copy(order="F"), output_diagonal)
        return None if factor is None else self._combine_rows(solve_factored(factor, self._residuals))

    def variances(self, diagonal: float | Array, output_diagonal: float) -> None:
        """Not known: they serve to choose a weight decay, which these equations do not have."""
