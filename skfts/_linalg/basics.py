"""Small steps of linear algebra that many modules share."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import linalg

from .._input.typing import Array

EPS = float(np.finfo(np.float64).eps)
#: The largest bound on the relative error of an eigenvalue that is accepted for the sake of speed.
EIGENVALUE_ERROR = 1e-7
#: So many values stay in the cache, beside a few temporary arrays of their size.
CACHE_VALUES = 2**15
#: Up to this many operations, a QR decomposition costs less than the attempt to avoid it.
_SMALL = 1_000_000
#: With so many rows for each column, a check of the Gram matrix costs next to nothing.
_THIN = 200
#: Columns whose correlations have no eigenvalue below this lose under four digits when squared.
_INDEPENDENT = 1e-4
#: A QR takes in this many rows at a time, and enough for each column that refactoring is cheap.
_QR_ROWS, _QR_ROWS_PER_COLUMN = 1024, 8
#: With more rows than this for each column, it pays to spare the SVD its left vectors by a QR.
_TALL = 1.5
#: With this many eigenvalues for each that is wanted, it pays to solve for those alone.
_FEW_WANTED = 8
#: Entries within this share of the largest are tied with it, so that rounding decides no sign.
_TIED = 1e-9


def is_small(shape: tuple[int, ...]) -> bool:
    """Whether a matrix is too small to gain from anything but the textbook decomposition."""
    return max(shape) * min(shape) ** 2 <= _SMALL


def thin_svd(matrix: Array) -> tuple[Array, Array, Array]:
    """Left vectors as columns, singular values, and right vectors as rows.

    Now and then divide and conquer does not converge, and the slower QR iteration takes over.
    """
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        return linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")


def right_svd(rows: Array) -> tuple[Array, Array]:
    """Singular values, and the right singular vectors as rows."""
    if len(rows) > _TALL * rows.shape[1]:
        rows = triangular_factor(rows)
    return thin_svd(rows)[1:]


def leading_eigenpairs(gram: Array, most: int) -> tuple[Array, Array]:
    """At `most` of the largest eigenvalues, rising, and their vectors as columns."""
    size = len(gram)
    if size >= _FEW_WANTED * most:
        values, vectors = linalg.eigh(gram, subset_by_index=(size - most, size - 1))
        if len(values) == most:  # LAPACK may find fewer if they are tied
            return values, vectors
    values, vectors = np.linalg.eigh(gram)
    return values[-most:], vectors[:, -most:]


def triangular_factor(matrix: Array, cumulative: bool = False) -> Array:
    """The triangle R of a QR of the matrix, or of its partial sums."""
    n_rows, n_columns = matrix.shape
    if n_rows > max(_THIN * n_columns, _QR_ROWS):
        # Columns that are far from collinear, as scores are, lose nothing by being squared.
        columns = np.cumsum(matrix, axis=0) if cumulative else matrix
        gram = columns.T @ columns
        if np.linalg.eigvalsh(correlations(gram)[0])[0] > _INDEPENDENT:
            return np.linalg.cholesky(gram).T
    factor: Any = np.empty((0, n_columns))
    offset = np.zeros(n_columns)
    for rows in row_blocks(n_rows, max(_QR_ROWS, _QR_ROWS_PER_COLUMN * n_columns)):
        block = matrix[rows]
        if cumulative:
            block = np.cumsum(block, axis=0) + offset
            offset = block[-1]
        factor = np.linalg.qr(np.vstack([factor, block]) if len(factor) else block, mode="r")
    return factor


def correlations(gram: Array) -> tuple[Array, Array]:
    """The Gram matrix of the same columns at unit length, and their lengths."""
    lengths = np.sqrt(np.maximum(gram.diagonal(), 0.0))
    units = np.where(lengths > 0, lengths, 1.0)
    scaled = gram / units
    scaled /= units[:, None]
    return scaled, lengths


def graded_eigh(matrix: Array) -> tuple[Array, Array]:
    """Falling eigenvalues and eigenvectors (rows) of a symmetric matrix with a graded diagonal.

    A symmetric solver is exact only relative to the largest eigenvalue, so the small ones are
    solved again in their own subspace.
    """
    values, vectors = np.linalg.eigh(matrix)
    vectors = vectors.T
    small = EIGENVALUE_ERROR * np.abs(values) < EPS * np.abs(values).max()
    if small.sum() > 1:
        rest = vectors[small]
        values[small], rotation = graded_eigh(rest @ matrix @ rest.T)
        vectors[small] = rotation @ rest
    order = np.argsort(-values)
    return values[order], vectors[order]


def fix_signs(rows: Array) -> Array:
    """Flip rows in place so that the first of their largest entries is positive."""
    for part in row_blocks(len(rows), 1 + CACHE_VALUES // rows.shape[1]):
        block = rows[part]
        large = (1 - _TIED) * np.maximum(block.max(axis=1), -block.min(axis=1))[:, None]
        first = np.argmax((block >= large) | (block <= -large), axis=1)
        block *= np.sign(block[np.arange(len(block)), first, None])
    return rows


def ar1_slopes(past: Array, present: Array) -> Array:
    """The slope through the origin of each column on its past, or zero if that is zero.

    Rows run along the last axis but one, so a batch of series has a slope for each column of each.
    """
    squares, products = (np.einsum("...tj,...tj->...j", past, each) for each in (past, present))
    return products / np.where(squares > 0, squares, 1.0)


def row_blocks(n_rows: int, size: int) -> Iterator[slice]:
    """Slices of consecutive rows, for work that should stay in the cache."""
    return (slice(start, min(start + size, n_rows)) for start in range(0, n_rows, size))


def stack_padded(tables: Sequence[Array]) -> Array:
    """The tables, one under another. The columns that one lacks are zero."""
    stacked = np.zeros((sum(map(len, tables)), max(table.shape[1] for table in tables)))
    for table, stop in zip(tables, np.cumsum([*map(len, tables)]), strict=True):
        stacked[stop - len(table) : stop, : table.shape[1]] = table
    return stacked
