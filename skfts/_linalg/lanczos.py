"""Lanczos' method for a batch of symmetric matrices that are known only by their products."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from .._input.typing import Array

#: From rows of shape (n_matrices, n_rows, size) to their products, each with its own matrix.
Product = Callable[[Array], Array]

#: The iteration stops at this relative residual. Near it, a digit costs only a few more steps.
_CONVERGED = 1e-7
#: It gives up after so many steps, and so many more for each vector. That is half as many again as
#: white noise takes, whose eigenvalues crowd the most.
_BASE_STEPS, _STEPS_PER_AXIS = 120, 6


def lanczos_axes(multiply: Product, n_matrices: int, size: int, count: int) -> tuple[Array, Array]:
    """The `count` largest eigenvalues of each matrix, falling, and their vectors as columns.

    The caller must check them, for they stay zero where the iteration stalls. The start is
    arbitrary but fixed, so that no pattern in the data can hide a vector from it.
    """
    n_steps = min(_BASE_STEPS + _STEPS_PER_AXIS * count, size)
    basis = np.empty((n_matrices, n_steps, size))
    diagonals, neighbours = np.empty((2, n_matrices, n_steps))
    values, vectors = np.zeros((n_matrices, count)), np.zeros((n_matrices, size, count))

    start = np.random.default_rng(0).uniform(-1, 1, (1, 1, size))
    following, n_done = _unit_rows(start)[0], 0
    for step in range(n_steps):
        basis[:, step : step + 1] = following
        known = slice(step + 1)
        following, diagonals[:, step], neighbours[:, step] = _extend(multiply, basis[:, known])
        # The matrices take their turns, so that a step solves few tridiagonal problems in vain.
        while step >= count and (
            found := _ritz_pairs(diagonals[n_done, known], neighbours[n_done, known], count)
        ):
            values[n_done], vectors[n_done] = found[0], basis[n_done, known].T @ found[1]
            n_done += 1
            if n_done == n_matrices:
                return values, vectors
    return values, vectors


def _extend(multiply: Product, basis: Array) -> tuple[Array, Array, Array]:
    """The next row of each basis, and the new entries on and beside its tridiagonal's diagonal."""
    pulled, recent = multiply(basis[:, -1:]), basis[:, -2:]
    along = pulled @ recent.swapaxes(1, 2)
    pulled -= along @ recent
    # Rounding brings back the vectors that have converged, unless all rows are taken out again.
    pulled -= pulled @ basis.swapaxes(1, 2) @ basis
    following, lengths = _unit_rows(pulled)
    return following, along[:, 0, -1], lengths[:, 0, 0]


def _unit_rows(rows: Array) -> tuple[Array, Array]:
    """The rows at unit length, and their lengths, whose squares might overflow. Zero stays zero."""
    peaks = np.abs(rows).max(axis=2, keepdims=True) + np.finfo(float).tiny
    lengths = peaks * np.linalg.norm(rows / peaks, axis=2, keepdims=True)
    return rows / np.where(lengths > 0, lengths, 1.0), lengths


def _ritz_pairs(diagonal: Array, neighbours: Array, count: int) -> tuple[Array, Array] | None:
    """The leading eigenvalues and vectors of a tridiagonal matrix, if they have converged."""
    size = len(diagonal)
    values, vectors = linalg.eigh_tridiagonal(
        diagonal,
        neighbours[:-1],
        select="i",
        select_range=(size - count, size - 1),
        check_finite=False,
        lapack_driver="stemr",
    )
    residuals = neighbours[-1] * np.abs(vectors[-1])
    if (residuals <= _CONVERGED * np.abs(values)).all():
        return values[::-1], vectors[:, ::-1]
    return None
