"""The mean of curves, and the leading part of their covariance."""

import numpy as np
from scipy import linalg

from ..._input.typing import Array

#: With this many eigenvalues for each that is wanted, it pays to solve for those alone.
_FEW_WANTED = 8


def moments(curves: Array, most: int) -> tuple[Array, Array]:
    """The mean, and at `most` leading principal axes times their standard deviations, as rows."""
    mean = curves.mean(axis=0)
    centred = (curves - mean) / np.sqrt(len(curves))
    if len(curves) < len(mean):
        return mean, _leading_eigenpairs(centred @ centred.T, most)[1].T @ centred
    variances, axes = _leading_eigenpairs(centred.T @ centred, most)
    return mean, (axes * np.sqrt(np.maximum(variances, 0))).T


def _leading_eigenpairs(gram: Array, most: int) -> tuple[Array, Array]:
    size = len(gram)
    if size >= _FEW_WANTED * most:
        values, vectors = linalg.eigh(gram, subset_by_index=(size - most, size - 1))
        if len(values) == most:  # LAPACK may find fewer if they are tied
            return values, vectors
    values, vectors = np.linalg.eigh(gram)
    return values[-most:], vectors[:, -most:]
