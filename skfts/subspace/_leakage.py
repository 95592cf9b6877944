"""Notice when the trends leak into the stationary part of later rows."""

import numpy as np

from .._input.typing import Array
from .._input.warnings import ProjectionWarning, warn

#: At this ratio of mean squares, the typical row lies three standard deviations out. Stationary
#: normal rows reach it with a chance of 0.3% at most, however few and however dependent they are.
_PLAIN_GROWTH = 9.0
#: Real curves have fat tails, so fewer rows must stand out as much as this many together.
_LEAST_ROWS = 5


def warn_of_leak(stationary: Array, weights: Array, usual: float, drift: Array | None) -> None:
    """Warn if these stationary parts are plainly larger than the `usual` mean square.

    A linear trend stays in the projection, so growth along its `drift` is no sign of a leak.
    """
    squares = np.einsum("ij,ij->j", stationary, stationary) @ weights
    if drift is not None and (length := drift**2 @ weights) > 0:
        squares -= np.sum((stationary @ (drift * weights)) ** 2) / length
    growth = squares / len(stationary) / usual
    if growth > _PLAIN_GROWTH * max(_LEAST_ROWS / len(stationary), 1):
        warn(
            "These rows are not stationary under the fitted split: their stationary part has "
            f"{growth:.0f} times the mean square that it had in the sample. The trends may have "
            "turned since, or one was missed. For features that mean the same on later rows, use "
            "StationaryFeatures, which keeps the subspace and the mean up to date.",
            ProjectionWarning,
        )
