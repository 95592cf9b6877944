"""Principal axes with the accuracy of an SVD, at the cost of a Gram matrix.

Each result from a Gram matrix is checked against a bound on its rounding error, and where that
fails a Householder QR takes over.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._input.typing import Array
from .basics import (
    CACHE_VALUES,
    EIGENVALUE_ERROR,
    EPS,
    correlations,
    is_small,
    right_svd,
    row_blocks,
)
from .gram import Root, SplitGram, gram_root, grams_with_sums
from .residuals import Residuals

#: With this many rows for each column, passes over the data cost more than decompositions. The
#: residuals are then not formed, and one pass serves the partial sums too.
_LONG = 10
#: The error of an eigenvalue of wide data is also that of the axes' right angles, which users see.
_ANGLE_ERROR = 1e-8
#: Smoothed curves have a lower rank than this, so that so many rows show the attempt to be vain.
_PROBED_ROWS = 50
#: A basis of the curves costs more than the SVD that it spares, past this share of the rows.
_REDUCIBLE = 0.75


class Decomposition(NamedTuple):
    """The residuals as `coordinates` times the product of `bases`, which has orthonormal rows."""

    #: The singular values of the coordinates, and their right singular vectors as rows.
    values: Array
    axes: Array
    coordinates: Residuals
    bases: tuple[Array, ...] = ()
    #: The Gram matrix of the partial sums of the coordinates, if it came along.
    sums: SplitGram | None = None


def decompose(residuals: Residuals, terms: Array, floor: float) -> Decomposition:
    """The principal axes whose singular values are above `floor`.

    `terms` has orthonormal columns that span what was removed from the rows.
    """
    n_rows, n_columns = residuals.values.shape
    if n_columns > n_rows:
        found = _decompose_wide(residuals.form(), terms, floor)
    else:
        found = _decompose_tall(residuals, floor)
    rank = np.count_nonzero(found.values > floor)
    return found._replace(values=found.values[:rank], axes=found.axes[:rank])


def _decompose_tall(residuals: Residuals, floor: float) -> Decomposition:
    """Through the columns' Gram matrix; if that is singular, in a basis of the curves' rank."""
    n_rows, n_columns = shape = residuals.values.shape
    if is_small(shape):
        matrix = residuals.form()
        return Decomposition(*right_svd(matrix), Residuals(matrix))
    if n_rows >= _LONG * n_columns:
        gram, sums = grams_with_sums(residuals)
    else:
        residuals = Residuals(residuals.form())
        gram, sums = residuals.values.T @ residuals.values, None

    root = gram_root(gram)
    if len(root.rows) == n_columns:
        if found := _gram_axes(gram, root):
            return Decomposition(*found, residuals, sums=sums)
    elif len(root.rows) <= _REDUCIBLE * n_rows and (
        reduced := _reduce(residuals, root.rows, floor)
    ):
        coordinates, basis = reduced
        return _in_basis(_decompose_tall(Residuals(coordinates), floor), basis)
    return Decomposition(*right_svd(residuals.form()), residuals, sums=sums)


def _decompose_wide(matrix: Array, terms: Array, floor: float) -> Decomposition:
    """Through the rows' Gram matrix, or else in an orthonormal basis of the rows."""
    if not is_small(matrix.shape) and (found := _row_axes(matrix, terms, floor)):
        values, series = found
        scores, mixing = series.T * values, series / values[:, None]
        return Decomposition(values, np.eye(len(values)), Residuals(scores), (mixing, matrix))
    basis, triangle = linalg.qr(matrix.T, mode="economic", overwrite_a=True, check_finite=False)
    return _in_basis(_decompose_tall(Residuals(np.ascontiguousarray(triangle.T)), floor), basis.T)


def _row_axes(matrix: Array, terms: Array, floor: float) -> tuple[Array, Array] | None:
    """Singular values and left vectors, if only the deterministic terms lower the rank."""
    head = matrix[: min(_PROBED_ROWS, len(matrix) // 2)]
    if not _resolved_axes(head @ head.T, len(head), _ANGLE_ERROR):
        return None
    if np.linalg.norm(terms.T @ matrix) > floor:
        return None
    return _resolved_axes(matrix @ matrix.T, len(matrix) - terms.shape[1], _ANGLE_ERROR)


def _in_basis(inner: Decomposition, basis: Array) -> Decomposition:
    return inner._replace(bases=(*inner.bases, basis))


def _gram_axes(gram: Array, root: Root) -> tuple[Array, Array] | None:
    """Singular values and axes from a Gram matrix of full rank; None if it has lost them.

    The eigensolver takes half the time of the root's SVD, but resolves half as many digits. The
    pivots lie among the eigenvalues, so they show most cases in which it need not be tried.
    """
    pivots = root.rows.diagonal() ** 2
    may_resolve = EPS * gram.trace() < EIGENVALUE_ERROR * pivots.min()
    if may_resolve and (found := _resolved_axes(gram, len(gram), EIGENVALUE_ERROR)):
        return found
    found = right_svd(root.rows)
    return found if root.is_accurate(*found) else None


def _resolved_axes(gram: Array, count: int, error: float) -> tuple[Array, Array] | None:
    """Roots of the `count` largest eigenvalues, and their vectors, if all are within `error`."""
    values, vectors = np.linalg.eigh(gram)
    values, vectors = values[::-1][:count], vectors.T[::-1][:count]
    if EPS * values[0] >= error * values[-1]:
        return None
    return np.sqrt(values), np.ascontiguousarray(vectors)


def _reduce(residuals: Residuals, guess: Array, floor: float) -> tuple[Array, Array] | None:
    """Coordinates and a basis, polished from the rows of `guess`; None if it misses too much."""
    if not len(guess):
        return None
    scores = residuals.project(np.linalg.qr(guess.T)[0].T)
    scaled, lengths = correlations(scores.T @ scores)
    spread = np.linalg.inv(scaled) / lengths
    basis = np.linalg.qr((spread @ residuals.cross(scores)).T)[0].T
    scores, missed = residuals.project(basis), 0.0
    for rows in row_blocks(len(scores), 1 + CACHE_VALUES // basis.shape[1]):
        error = scores[rows] @ basis
        error -= residuals.form(rows)
        missed += np.vdot(error, error)
    return (scores, basis) if missed <= floor**2 else None
