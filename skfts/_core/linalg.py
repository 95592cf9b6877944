"""Decompositions that keep the accuracy of an SVD at the cost of a Gram matrix.

Levels of trending data, and still more their partial sums, can be so ill-conditioned that a plain
Gram matrix loses the stationary directions. The large part is slow-moving, so it sits in the
means of blocks of rows. Only the deviations from those means need go through a Gram matrix; the
means enter the SVD as they are. Each result is checked against a bound on its rounding error, and
where that fails a Householder QR takes over.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .._input.typing import Array

_BLOCK_ROWS, _BLOCK_GROUP = 512, 40
#: Up to this many operations, the QR costs less than the attempt to avoid it.
_SMALL = 1_000_000
#: The largest bound on the relative error of an eigenvalue that is accepted from a Gram matrix.
_GRAM_ERROR = 1e-7
EPS = float(np.finfo(np.float64).eps)


class _Factor(NamedTuple):
    """Rows with the wanted Gram matrix, and the column norms and rank of what was squared."""

    rows: Array
    scales: Array
    rank: int

    def is_accurate(self, values: Array, vectors: Array) -> bool:
        return bool((EPS * (vectors**2 @ self.scales**2) < _GRAM_ERROR * values**2).all())


def principal_axes(matrix: Array, floor: float) -> tuple[Array, Array]:
    """Singular values above `floor` of a tall matrix, and its right singular vectors as rows."""
    n_columns = matrix.shape[1]
    for factorise in (_plain_factor, _centred_factor) if matrix.size * n_columns > _SMALL else ():
        factor = factorise(matrix)
        if factor.rank == n_columns:
            values, axes = _svd(factor.rows)
            if factor.is_accurate(values, axes):
                return values[values > floor], axes[values > floor]
        elif factorise is _plain_factor and (reduced := _reduce(matrix, factor.rows, floor)):
            values, axes = principal_axes(reduced[0], floor)
            return values, axes @ reduced[1]
    values, axes = _svd(triangular_factor(matrix))
    return values[values > floor], axes[values > floor]


class PartialSumAxes:
    """The SVD of the partial sums of `matrix @ axes.T`, accurate for the leading vectors asked."""

    def __init__(self, matrix: Array, axes: Array) -> None:
        self._matrix, self._axes = matrix, axes
        self._factor = (
            _partial_sum_factor(matrix) if matrix.size * matrix.shape[1] > _SMALL else None
        )
        self._decompose()

    def leading(self, count: int) -> tuple[Array, Array]:
        """The `count` largest singular values and their right singular vectors as rows."""
        if self._factor is not None and not (
            count <= len(self._values)
            and self._factor.is_accurate(self._values[:count], self._vectors[:count] @ self._axes)
        ):
            self._factor = None
            self._decompose()
        return self._values[:count], self._vectors[:count]

    def _decompose(self) -> None:
        if self._factor is None:
            rows = triangular_factor(self._matrix, cumulative=True)
        else:
            rows = self._factor.rows
        self._values, self._vectors = _svd(rows @ self._axes.T)


def triangular_factor(matrix: Array, cumulative: bool = False) -> Array:
    """The triangle R of a QR of the matrix, or of its partial sums."""
    if len(matrix) > 200 * matrix.shape[1] and matrix.size * matrix.shape[1] > _SMALL // 10:
        # Long columns that are far from collinear, as scores are, lose nothing by being squared.
        columns = np.cumsum(matrix, axis=0) if cumulative else matrix
        gram = columns.T @ columns
        units = np.sqrt(np.diag(gram)) + 1e-150
        if np.linalg.eigvalsh(gram / units / units[:, None])[0] > 1e-4:
            return np.linalg.cholesky(gram).T
    factor: Any = np.empty((0, matrix.shape[1]))
    offset = np.zeros(matrix.shape[1])
    for rows in row_blocks(len(matrix), max(1024, 8 * matrix.shape[1])):
        block = matrix[rows]
        if cumulative:
            block = np.cumsum(block, axis=0) + offset
            offset = block[-1]
        factor = np.linalg.qr(np.vstack([factor, block]) if len(factor) else block, mode="r")
    return factor


def graded_eigh(matrix: Array) -> tuple[Array, Array]:
    """Falling eigenvalues and eigenvectors (rows) of a symmetric matrix with a graded diagonal.

    A symmetric solver is exact only relative to the largest eigenvalue, so the small ones are
    solved again in their own subspace.
    """
    values, vectors = np.linalg.eigh(matrix)
    vectors = vectors.T
    small = np.abs(values) < 1e-7 * np.abs(values).max()
    if small.sum() > 1:
        rest = vectors[small]
        values[small], rotation = graded_eigh(rest @ matrix @ rest.T)
        vectors[small] = rotation @ rest
    order = np.argsort(-values)
    return values[order], vectors[order]


def fix_signs(rows: Array) -> Array:
    """Flip rows in place so that the first of their largest entries is positive."""
    for part in row_blocks(len(rows), 1 + 2**14 // rows.shape[1]):
        size = np.abs(rows[part])
        first = np.argmax(size >= (1 - 1e-9) * size.max(axis=1, keepdims=True), axis=1)
        rows[part] *= np.sign(np.take_along_axis(rows[part], first[:, None], axis=1))
    return rows


def row_blocks(n_rows: int, size: int) -> Iterator[slice]:
    """Slices of consecutive rows, for work that should stay in the cache."""
    return (slice(start, start + size) for start in range(0, n_rows, size))


def _svd(rows: Array) -> tuple[Array, Array]:
    tall = len(rows) > 1.5 * rows.shape[1]
    _, values, vectors = np.linalg.svd(
        triangular_factor(rows) if tall else rows, full_matrices=False
    )
    return values, vectors


def _plain_factor(matrix: Array) -> _Factor:
    return _gram_root(matrix.T @ matrix, [])


def _centred_factor(matrix: Array) -> _Factor:
    deviations, means = np.empty_like(matrix), []
    for rows in row_blocks(len(matrix), _BLOCK_ROWS):
        mean = matrix[rows].mean(axis=0)
        np.subtract(matrix[rows], mean, out=deviations[rows])
        means.append(np.sqrt(len(matrix[rows])) * mean)
    return _gram_root(deviations.T @ deviations, means)


def _partial_sum_factor(matrix: Array) -> _Factor:
    """Sums restart in each block, so that they stay small, and many blocks advance together."""
    size, n_columns = min(_BLOCK_ROWS, int(np.sqrt(len(matrix)))), matrix.shape[1]
    whole = len(matrix) - len(matrix) % size
    blocks = matrix[:whole].reshape(-1, size, n_columns)
    totals, means = np.zeros((2, len(blocks), n_columns))
    gram, buffer = np.zeros((n_columns, n_columns)), np.empty(size * _BLOCK_GROUP * n_columns)
    for group in row_blocks(len(blocks), _BLOCK_GROUP):
        running, mean = totals[group], means[group]
        sums = buffer[: size * running.size].reshape(size, -1, n_columns)
        for step, rows in enumerate(blocks[group].swapaxes(0, 1)):
            running = np.add(running, rows, out=sums[step])
            mean += running
        totals[group], stacked = running, sums.reshape(-1, n_columns)
        gram += stacked.T @ stacked
    means /= np.sqrt(size)
    ends = np.cumsum(totals, axis=0)
    offsets = np.vstack([np.zeros_like(ends[0]), ends[:-1]])
    exact = [np.sqrt(size) * offsets + means, ends[-1] + np.cumsum(matrix[whole:], axis=0)]
    return _gram_root(gram - means.T @ means, exact)


def _gram_root(gram: Array, exact: list[Array]) -> _Factor:
    """A Cholesky root of `gram`, under rows that need no squaring."""
    scales = np.sqrt(np.maximum(np.diag(gram), 0.0))
    units = np.where(scales > 0, scales, 1.0)
    root = _cholesky_rows(gram / units / units[:, None])
    return _Factor(np.vstack([*exact, root * units]), scales, len(root))


def _cholesky_rows(correlations: Array) -> Array:
    """As many rows of a Cholesky factor as rounding error allows, pivoted if that is not all.

    SciPy has this routine, but its wheels bring a second BLAS, whose idle threads then spin and
    halve the speed of NumPy's large products.
    """
    tolerance = 4 * len(correlations) * EPS
    with suppress(np.linalg.LinAlgError):
        root = np.linalg.cholesky(correlations).T
        if root.diagonal().min() ** 2 > tolerance:
            return root
    root, left = np.empty_like(correlations), correlations.diagonal().copy()
    for rank in range(len(root)):
        pivot = left.argmax()
        if left[pivot] <= tolerance:
            return root[:rank]
        root[rank] = (correlations[pivot] - root[:rank, pivot] @ root[:rank]) / left[pivot] ** 0.5
        left -= root[rank] ** 2
    return root


def _reduce(matrix: Array, guess: Array, floor: float) -> tuple[Array, Array] | None:
    """Coordinates and a basis, polished from the rows of `guess`; None if it misses too much."""
    if not len(guess):
        return None
    scores = matrix @ np.linalg.qr(guess.T)[0]
    moments = scores.T @ scores
    units = np.sqrt(np.diag(moments))
    spread = np.linalg.inv(moments / units / units[:, None]) / units
    basis = np.linalg.qr(matrix.T @ scores @ spread.T)[0].T
    scores, missed = matrix @ basis.T, 0.0
    for rows in row_blocks(len(matrix), max(64, len(matrix) // 256)):
        error = scores[rows] @ basis
        error -= matrix[rows]
        missed += np.vdot(error, error)
    return (scores, basis) if missed <= floor**2 else None
