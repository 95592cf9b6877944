"""The mean of curves, and the leading part of their covariance."""

import numpy as np

from ..._input.typing import Array
from ..._linalg.basics import leading_eigenpairs


def moments(curves: Array, most: int) -> tuple[Array, Array]:
    """The mean, and at `most` leading principal axes times their standard deviations, as rows."""
    mean = curves.mean(axis=0)
    centred = (curves - mean) / np.sqrt(len(curves))
    if len(curves) < len(mean):
        return mean, leading_eigenpairs(centred @ centred.T, most)[1].T @ centred
    variances, axes = leading_eigenpairs(centred.T @ centred, most)
    return mean, (axes * np.sqrt(np.maximum(variances, 0))).T
