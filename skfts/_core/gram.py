"""Gram matrices of the curves and of their partial sums, and how far they can be trusted.

Partial sums of trending data are so ill-conditioned that a plain Gram matrix loses the stationary
directions. Their large part is slow-moving, so it sits in the means of spans of rows. Only the
deviations from those means are squared, and the means are kept as they are.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._input.typing import Array
from .linalg import EIGENVALUE_ERROR, EPS, correlations, row_blocks
from .residuals import Residuals

#: Rows are rotated in runs of this length. The rotation costs more with it, and the Gram matrix of
#: the runs' means costs less.
_RUN = 8
#: The partial sums keep one exact mean for so many rows, which make whole runs.
_SPAN = 16 * _RUN
#: So many spans go through at a time: enough rows for fast products, and few enough for the cache.
_SPANS_AT_ONCE = 32
#: A pivot of a correlation matrix below this, times the number of columns, is rounding error.
_LOST_PIVOT = 4 * EPS


class Root(NamedTuple):
    """Rows with the wanted Gram matrix, and the lengths of the columns that were squared."""

    rows: Array
    lengths: Array

    def is_accurate(self, values: Array, vectors: Array) -> bool:
        """Whether squaring has left these singular values, with their vectors, their digits."""
        errors = EPS * (vectors**2 @ self.lengths**2)
        return bool((errors < EIGENVALUE_ERROR * values**2).all())


class SplitGram(NamedTuple):
    """The matrix ``exact.T @ exact + squared``."""

    exact: Array
    squared: Array

    def root(self) -> Root:
        """A root in which the exact rows stand as they are."""
        rows, lengths = gram_root(self.squared)
        return Root(np.vstack([self.exact, rows]), lengths)


def gram_root(gram: Array) -> Root:
    """A Cholesky root, with as many rows as rounding error allows."""
    scaled, lengths = correlations(gram)
    return Root(_cholesky_rows(scaled) * lengths, lengths)


def grams_with_sums(residuals: Residuals) -> tuple[Array, SplitGram]:
    """The Gram matrices of the residuals and of their partial sums, for little more than one.

    Within a run of rows, the partial sums less their mean are a linear map of the rows. Rotate the
    run by that map's right singular vectors. The Gram matrices of the rotated rows then add up to
    that of the residuals and, weighted by the squared singular values, to that of the deviations.
    """
    n_rows, n_columns = residuals.values.shape
    summing = np.tri(_RUN)
    _, gains, rotation = np.linalg.svd(summing - summing.mean(axis=0))
    # Two more rows give the run's total, and how far the mean of its sums lies from their end.
    transform = np.vstack([rotation, np.ones(_RUN), summing.mean(axis=0) - 1])

    n_spans = n_rows // _SPAN
    step = _SPAN * min(_SPANS_AT_ONCE, 1 + n_spans // 3)  # the buffers stay below the data's size
    buffer = np.empty((len(transform), step // _RUN, n_columns))
    gram, squared = np.zeros((2, n_columns, n_columns))
    exact, offset = [], np.zeros(n_columns)
    for rows in row_blocks(n_spans * _SPAN, step):
        parts = buffer[:, : (rows.stop - rows.start) // _RUN]
        runs = residuals.form(rows).reshape(-1, _RUN, n_columns)
        np.matmul(transform, runs, out=parts.swapaxes(0, 1))
        del runs
        *rotated, totals, run_means = parts
        for gain, part in zip(gains, rotated, strict=True):
            product = part.T @ part
            gram += product
            product *= gain**2
            squared += product
        run_means += np.cumsum(totals, axis=0, out=totals)
        spans = run_means.reshape(-1, _SPAN // _RUN, n_columns)
        span_means = spans.mean(axis=1)
        spans -= span_means[:, None]
        squared += _RUN * (run_means.T @ run_means)
        exact.append(np.sqrt(_SPAN) * (offset + span_means))
        offset = offset + totals[-1]

    rest = residuals.form(slice(n_spans * _SPAN, None))
    exact.append(offset + np.cumsum(rest, axis=0))
    return gram + rest.T @ rest, SplitGram(np.vstack(exact), squared)


def _cholesky_rows(matrix: Array) -> Array:
    """As many rows of a Cholesky factor as rounding error allows, pivoted if that is not all.

    SciPy has this routine, but its wheels bring a second BLAS, whose idle threads then spin and
    halve the speed of NumPy's large products.
    """
    tolerance = _LOST_PIVOT * len(matrix)
    with suppress(np.linalg.LinAlgError):
        root = np.linalg.cholesky(matrix).T
        if root.diagonal().min() ** 2 > tolerance:
            return root
    root, left = np.empty_like(matrix), matrix.diagonal().copy()
    for rank in range(len(root)):
        pivot = left.argmax()
        if left[pivot] <= tolerance:
            return root[:rank]
        root[rank] = (matrix[pivot] - root[:rank, pivot] @ root[:rank]) / left[pivot] ** 0.5
        left -= root[rank] ** 2
    return root
