"""The second moments on whose eigenvectors a statistic projects its draw.

Each is ``Y' W Y`` for the draw Y, and a symmetric matrix W that weighs pairs of times.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._core.long_run import lag_weights
from .._input.typing import Array
from . import batches


class Moments(NamedTuple):
    """One kind of second moments, both as a matrix and as its W."""

    #: From a batch to the matrix of each draw.
    matrices: Callable[[Array], Array]
    #: From series along the last axis to their products with W.
    weigh: Callable[[Array], Array]


class Downdate(NamedTuple):
    """What each matrix loses: ``left' right`` and its transpose. Both factors have few rows."""

    left: Array
    right: Array

    def matrices(self) -> Array:
        """The loss of each matrix."""
        left, right = (np.concatenate(pair, axis=1) for pair in (self, self[::-1]))
        return batches.transposed(left) @ right

    def multiply(self, rows: Array) -> Array:
        """``rows @ self.matrices()``, without the matrices."""
        flip = batches.transposed
        return rows @ flip(self.left) @ self.right + rows @ flip(self.right) @ self.left


def _sum_both_ways(series: Array) -> Array:
    """The partial sums, and then the transposed map: the sums from each time to the last."""
    return series.cumsum(axis=-1)[..., ::-1].cumsum(axis=-1)[..., ::-1]


LEVELS = Moments(batches.gram, lambda series: series)
PARTIAL_SUMS = Moments(batches.gram_of_sums, _sum_both_ways)


def long_run_moments(kernel: str, width: float, n_times: int) -> Moments:
    """The long-run covariance."""
    weights = lag_weights(kernel, width, n_times) / n_times
    return Moments(
        partial(batches.long_run, kernel=kernel, width=width),
        partial(ndimage.convolve1d, weights=np.append(weights[:0:-1], weights), mode="constant"),
    )
