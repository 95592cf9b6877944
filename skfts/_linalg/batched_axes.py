"""The leading eigenvectors of a whole batch of symmetric matrices, as exactly as a draw needs."""

import numpy as np
from scipy.linalg import lapack

from .._input.typing import Array
from .basics import graded_eigh

#: A solver for some eigenvectors, one matrix at a time, beats NumPy's for all of them from this
#: size on, if the matrix has so many columns for each that is wanted.
_PARTIAL_SOLVER, _COLUMNS_PER_AXIS = 12, 4
#: An iteration carries this many spare vectors, for this many steps. It costs a third of that
#: solver if the matrix has so many columns for each vector.
_SPARE_VECTORS, _N_STEPS, _COLUMNS_PER_VECTOR = 4, 6, 8
#: With this relative residual, a vector moves a statistic by far less than lies between two draws.
_CONVERGED = 1e-5
#: A symmetric solver loses eigenvalues that are this much smaller than the largest.
_RESOLVED = 1e-12


def leading_axes(matrices: Array, count: int) -> tuple[Array, Array]:
    """The `count` largest eigenvalues of each matrix, falling, and their vectors as columns."""
    if matrices.shape[-1] < _COLUMNS_PER_VECTOR * (count + _SPARE_VECTORS):
        return solved_axes(matrices, count)
    values, vectors = _iterated_axes(matrices, count)
    unsettled = ~are_settled(matrices @ vectors, values, vectors)
    if unsettled.any():
        values[unsettled], vectors[unsettled] = solved_axes(matrices[unsettled], count)
    return values, vectors


def are_settled(products: Array, values: Array, vectors: Array) -> Array:
    """For each matrix, whether its `products` with the `vectors` bear out positive `values`."""
    is_resolved = values > _RESOLVED * np.abs(values[:, :1])
    scaled = products / np.where(is_resolved, values, np.inf)[:, None]
    return np.all(is_resolved & (np.linalg.norm(scaled - vectors, axis=1) < _CONVERGED), axis=1)


def leading_scores(batch: Array, matrices: Array, count: int) -> Array:
    """Each draw on the leading eigenvectors of its own matrix."""
    return batch @ leading_axes(matrices, count)[1]


def solved_axes(matrices: Array, count: int) -> tuple[Array, Array]:
    """`leading_axes` to the last digits, by a direct solver."""
    size = matrices.shape[-1]
    if size >= max(_PARTIAL_SOLVER, _COLUMNS_PER_AXIS * count):
        solved = [lapack.dsyevx(each, range="I", il=size - count + 1, iu=size) for each in matrices]
        values = np.array([each[0][:count] for each in solved])
        vectors = np.array([each[1] for each in solved])
    else:
        values, vectors = np.linalg.eigh(matrices)
    values, vectors = _largest(values, vectors, count)
    for draw in np.flatnonzero(np.abs(values[:, -1]) < _RESOLVED * values[:, 0]):
        exact, rows = graded_eigh(matrices[draw])
        values[draw], vectors[draw] = exact[:count], rows[:count].T
    return values, vectors


def _iterated_axes(matrices: Array, count: int) -> tuple[Array, Array]:
    """By subspace iteration, from the columns with the largest diagonal entries."""
    order = np.argsort(-np.diagonal(matrices, axis1=1, axis2=2))
    pulled = np.take_along_axis(matrices, order[:, None, : count + _SPARE_VECTORS], axis=2)
    for _ in range(_N_STEPS):
        basis = np.linalg.qr(pulled)[0]
        pulled = matrices @ basis
    values, rotation = _largest(*np.linalg.eigh(basis.swapaxes(1, 2) @ pulled), count)
    return values, basis @ rotation


def _largest(values: Array, vectors: Array, count: int) -> tuple[Array, Array]:
    """From a solver's rising order."""
    return values[:, ::-1][:, :count], vectors[:, :, ::-1][:, :, :count].copy()
