"""Gram matrices of the curves and of their partial sums, and how far they can be trusted.

Partial sums of trending data are so ill-conditioned that a plain Gram matrix loses the stationary
directions. Their large part is slow-moving, so it sits in the means of spans of rows. Only the
deviations from those means are squared, and the means are kept as they are.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._input.typing import Array
from .basics import CACHE_VALUES, EIGENVALUE_ERROR, EPS, correlations, row_blocks
from .residuals import Residuals

#: Rows are rotated in runs of this length. The rotation costs more with it, and the Gram matrix of
#: the runs' means costs less.
_RUN = 8
#: The partial sums keep one exact mean for a span of so many runs.
_RUNS_PER_SPAN = 16
_SPAN = _RUNS_PER_SPAN * _RUN
#: So many spans go through at a time, which gives each product enough rows to be fast.
_SPANS_AT_ONCE = 64
#: A pivot of a correlation matrix below this, times the number of columns, is rounding error.
_LOST_PIVOT = 4 * EPS

_SUMMING = np.tri(_RUN)
_, _GAINS, _ROTATION = np.linalg.svd(_SUMMING - _SUMMING.mean(axis=0))
#: Takes a run to its rotated rows, the mean of its partial sums, and its total.
_RUN_MAP = np.vstack([_ROTATION, _SUMMING.mean(axis=0), _SUMMING[-1]])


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
    tolerance = _LOST_PIVOT * len(gram)
    with suppress(np.linalg.LinAlgError):
        rows = np.linalg.cholesky(gram).T
        if (rows.diagonal() ** 2 > tolerance * gram.diagonal()).all():
            return Root(rows, np.sqrt(gram.diagonal()))
    scaled, lengths = correlations(gram)
    return Root(_pivoted_cholesky(scaled, tolerance) * lengths, lengths)


def grams_with_sums(residuals: Residuals) -> tuple[Array, SplitGram]:
    """The Gram matrices of the residuals and of their partial sums, in one pass over the rows.

    Within a run of rows, the partial sums less their mean are a linear map of the rows. Rotate the
    run by that map's right singular vectors. The Gram matrices of the rotated rows then add up to
    that of the residuals and, weighted by the squared singular values, to that of the deviations.
    Only the means of the runs need a product of their own.
    """
    n_rows, n_columns = residuals.values.shape
    n_spans = n_rows // _SPAN
    gram, squared = np.zeros((2, n_columns, n_columns))
    means, totals = np.empty((2, n_spans, n_columns))
    # Short samples go in two halves, so that the work space is smaller than the data.
    for spans in row_blocks(n_spans, min(_SPANS_AT_ONCE, 1 + n_spans // 2)):
        *rotated, run_means, run_totals = _rotate_runs(residuals, spans)
        for gain, part in zip(_GAINS, rotated, strict=True):
            product = part.T @ part
            gram += product
            product *= gain**2
            squared += product
        deviations, means[spans], totals[spans] = _join_runs(run_means, run_totals)
        squared += _RUN * (deviations.T @ deviations)
        del rotated, run_means, run_totals, part  # before the next work space is made

    offsets = np.cumsum(np.vstack([np.zeros(n_columns), totals]), axis=0)
    rest = residuals.form(slice(n_spans * _SPAN, None))
    exact = [np.sqrt(_SPAN) * (offsets[:-1] + means), offsets[-1] + np.cumsum(rest, axis=0)]
    return gram + rest.T @ rest, SplitGram(np.vstack(exact), squared)


def _rotate_runs(residuals: Residuals, spans: slice) -> Array:
    """`_RUN_MAP` times each run of these spans, of shape (len(_RUN_MAP), n_runs, n_columns)."""
    n_columns, first = residuals.values.shape[1], spans.start * _SPAN
    n_runs = (spans.stop - spans.start) * _RUNS_PER_SPAN
    mapped = np.empty((len(_RUN_MAP), n_runs, n_columns))
    for runs in row_blocks(n_runs, 1 + CACHE_VALUES // (_RUN * n_columns)):
        block = residuals.form(slice(first + _RUN * runs.start, first + _RUN * runs.stop))
        np.matmul(_RUN_MAP, block.reshape(-1, _RUN, n_columns), out=mapped[:, runs].swapaxes(0, 1))
    return mapped


def _join_runs(means: Array, totals: Array) -> tuple[Array, Array, Array]:
    """The runs' mean sums less their span's, and each span's own mean sum and total."""
    shape = (-1, _RUNS_PER_SPAN, means.shape[1])
    totals = totals.reshape(shape)
    joined = np.tri(_RUNS_PER_SPAN, k=-1) @ totals
    joined += means.reshape(shape)
    span_means = joined.mean(axis=1)
    joined -= span_means[:, None]
    return joined.reshape(means.shape), span_means, totals.sum(axis=1)


def _pivoted_cholesky(matrix: Array, tolerance: float) -> Array:
    """The rows of a Cholesky factor whose pivots are above `tolerance`, largest first.

    SciPy has this routine, but its wheels bring a second BLAS, whose idle threads then spin and
    halve the speed of NumPy's large products.
    """
    root, left = np.empty_like(matrix), matrix.diagonal().copy()
    for rank in range(len(root)):
        pivot = left.argmax()
        if left[pivot] <= tolerance:
            return root[:rank]
        root[rank] = (matrix[pivot] - root[:rank, pivot] @ root[:rank]) / left[pivot] ** 0.5
        left -= root[rank] ** 2
    return root
