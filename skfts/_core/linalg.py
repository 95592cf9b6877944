"""Decompositions that keep the accuracy of an SVD at the cost of a Gram matrix.

Levels of trending data, and still more their partial sums, are so ill-conditioned that a plain
Gram matrix loses the stationary directions. The large part is slow-moving, so it sits in the
means of blocks of rows. Only the deviations from those means go through a Gram matrix; the means
enter the SVD as they are. Where even that could lose digits, a Householder QR takes over.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import linalg

from .typing import Array

_BLOCK_ROWS = 512
#: Up to this many operations, the QR costs less than the attempt to avoid it.
_SMALL = 1_000_000
#: The largest relative error in an eigenvalue that is accepted from a Gram matrix.
_GRAM_ERROR = 1e-9
EPS = float(np.finfo(np.float64).eps)


def principal_axes(matrix: Array, floor: float) -> tuple[Array, Array]:
    """Singular values above `floor` of a tall matrix, and its right singular vectors as rows."""
    n_columns = matrix.shape[1]
    if matrix.size * n_columns > _SMALL:
        factor, scales, gram_rank = _gram_factor(matrix, cumulative=False)
        values, axes = _svd(factor)
        if gram_rank == n_columns and _is_accurate(values, axes, scales):
            return values[values > floor], axes[values > floor]
        basis = _row_space(matrix, axes[values > 1e-7 * values[0]], floor)
        if basis is not None:
            values, axes = principal_axes(matrix @ basis.T, floor)
            return values, axes @ basis
    values, axes = _svd(triangular_factor(matrix))
    return values[values > floor], axes[values > floor]


class PartialSumAxes:
    """The SVD of the partial sums of `matrix @ axes.T`, accurate for the leading vectors asked."""

    def __init__(self, matrix: Array, axes: Array) -> None:
        self._matrix, self._axes = matrix, axes
        self._scales: Array | None = None
        if matrix.size * matrix.shape[1] > _SMALL:
            factor, self._scales, _ = _gram_factor(matrix, cumulative=True)
        else:
            factor = triangular_factor(matrix, cumulative=True)
        self._values, self._vectors = _svd(factor @ axes.T)

    def leading(self, count: int) -> tuple[Array, Array]:
        """The `count` largest singular values and their right singular vectors as rows."""
        if self._scales is not None and not (
            count <= len(self._values)
            and _is_accurate(self._values[:count], self._vectors[:count] @ self._axes, self._scales)
        ):
            factor = triangular_factor(self._matrix, cumulative=True)
            self._values, self._vectors = _svd(factor @ self._axes.T)
            self._scales = None
        return self._values[:count], self._vectors[:count]


def triangular_factor(matrix: Array, cumulative: bool = False) -> Array:
    """The triangle R of a QR of the matrix, or of its partial sums, found block by block."""
    factor: Any = np.empty((0, matrix.shape[1]))
    for offset, block in _blocks(matrix, cumulative, max(1024, 8 * matrix.shape[1])):
        rows = np.vstack([factor, block + offset]) if len(factor) else block
        factor = np.linalg.qr(rows, mode="r")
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
    for row in rows:
        size = np.abs(row)
        if row[np.argmax(size >= (1 - 1e-9) * size.max())] < 0:
            row *= -1
    return rows


def _svd(factor: Array) -> tuple[Array, Array]:
    _, values, vectors = np.linalg.svd(factor, full_matrices=False)
    return values, vectors


def _blocks(matrix: Array, cumulative: bool, n_rows: int) -> Iterator[tuple[Array | float, Array]]:
    """Blocks of the rows, or of their partial sums, as an offset and what is added to it."""
    offset: Array | float = 0.0
    for start in range(0, len(matrix), n_rows):
        block = matrix[start : start + n_rows]
        if cumulative:
            block = np.cumsum(block, axis=0)
        following = offset + block[-1] if cumulative else 0.0
        yield offset, block
        offset = following


def _gram_factor(matrix: Array, cumulative: bool) -> tuple[Array, Array, int]:
    """F with F'F the Gram matrix, and the column norms and rank of the part that was squared."""
    n_columns = matrix.shape[1]
    gram, means = np.zeros((n_columns, n_columns)), []
    for offset, block in _blocks(matrix, cumulative, _BLOCK_ROWS):
        mean = np.full(len(block), 1 / len(block)) @ block
        deviations = block - mean
        gram += deviations.T @ deviations
        means.append(np.sqrt(len(block)) * (mean + offset))
    scales = np.sqrt(np.diag(gram))
    units = np.where(scales > 0, scales, 1.0)
    upper, pivots, rank, _ = linalg.lapack.dpstrf(gram / np.outer(units, units), tol=-1)
    root = np.empty((rank, n_columns))
    root[:, pivots - 1] = np.triu(upper[:rank])
    return np.vstack([*means, root * units]), scales, rank


def _is_accurate(values: Array, vectors: Array, scales: Array) -> bool:
    return bool((EPS * (vectors**2 @ scales**2) < _GRAM_ERROR * values**2).all())


def _row_space(matrix: Array, guess: Array, floor: float) -> Array | None:
    """Polish `guess` into a basis of fewer rows that spans the matrix; None if there is none."""
    if not 0 < len(guess) < matrix.shape[1]:
        return None
    scores = matrix @ guess.T
    scores /= np.linalg.norm(scores, axis=0)
    basis = np.linalg.qr(np.linalg.solve(scores.T @ scores, scores.T @ matrix).T)[0].T
    missed = sum(
        np.linalg.norm(block - block @ basis.T @ basis) ** 2
        for _, block in _blocks(matrix, False, _BLOCK_ROWS)
    )
    return basis if missed <= floor**2 else None
