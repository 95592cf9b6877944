"""What can be wrong with a projection: trends that leak into it, and a side that is empty."""

from types import SimpleNamespace

import numpy as np

from .._core.sample import Sample
from .._deterministic.polynomial import linear_slope
from .._deterministic.specification import Trend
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


def slope_left_in(values: Array, trend: Trend, sample: Sample) -> Array | None:
    """The last slope of the terms, which `transform` does not remove; None after a `Detrender`."""
    design = sample.design
    if trend == "auto" or not (design.trend == "linear" or design.kinks):
        return None
    values = values[design.first_row :][: design.n_times]
    if design.is_plain:
        slope = linear_slope(values)
    else:
        curves = np.linalg.lstsq(design.slow_columns(), design.prepare(values), rcond=None)[0]
        slope = design.last_slopes() @ curves[: len(design.last_slopes())]
    return slope if len(values) * np.linalg.norm(slope) > sample.floor else None


def rounding_levels(values: Array, sample: Sample, dim: int) -> Array | None:
    """Each column's rounding error where it has no stationary part, else 0; None if all have one.

    A scaler in the next step would blow that error up into a feature.
    """
    if dim == sample.n_points:
        return np.full(sample.n_points, np.inf)
    is_empty = np.full(sample.n_points, True)
    if dim < sample.rank:
        is_empty = values[0] == values[-1]
        is_empty[is_empty] = (values[:, is_empty] == values[0, is_empty]).all(axis=0)
    return is_empty * sample.floor / sample.root_weights if is_empty.any() else None


def warn_of_no_scores(given: SimpleNamespace, is_padded: bool) -> None:
    """Name the cause, unless the `given` parameters ask for no scores and no model follows."""
    if given.subspace == "nonstationary":
        cause, is_asked = "The curves have no stochastic trend", given.n_components == 0
    elif given.n_stationary == 0:
        cause, is_asked = "With n_stationary=0 and no trend to show", True
    else:
        cause, is_asked = "No stationary direction is left beside the trends", False
    if is_padded or not is_asked:
        result = "one column of zeros" if is_padded else "no columns"
        warn(
            f"{cause}, so there are no scores for the next step, and the output has {result}. "
            "Use subspace='both', another n_components, or StationaryFeatures.",
            ProjectionWarning,
        )
