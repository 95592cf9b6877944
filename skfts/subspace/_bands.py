"""The regression behind the bands of the trend functions."""

from typing import TYPE_CHECKING

import numpy as np

from .._core.low_frequency import LowFrequencyFit, regress_on_trends
from .._deterministic.design import Design
from .._deterministic.resolution import SampleTimes, resolve_terms
from .._input.typing import Array, Table
from .._input.warnings import quiet

if TYPE_CHECKING:
    from ._subspace import NonstationarySubspace

#: The training curves give their mean again to this share of their spread, in single precision too.
_SAME_MEAN = 1e-5


def regress_curves(subspace: "NonstationarySubspace", X: Table, values: Array) -> LowFrequencyFit:
    """Each column of the training curves, on the fitted subspace's trend scores."""
    _check_training_curves(subspace, values)
    if isinstance(subspace.trend_, str):
        design = Design.plain(len(values), subspace.trend_)
    else:
        with quiet():
            design = resolve_terms(
                subspace.trend_, values * np.sqrt(subspace.weights_), SampleTimes.of(X, values)
            )
    curves = values if design.trend == "none" else values - subspace.mean_
    return regress_on_trends(curves, curves @ (subspace.components_ * subspace.weights_).T, design)


def time_moment(values: Array) -> Array:
    """The mean product of each column with centred time, which changes with the rows' order."""
    return np.linspace(-1, 1, len(values)) @ values / len(values)


def _check_training_curves(subspace: "NonstationarySubspace", values: Array) -> None:
    centred = values - subspace.mean_
    if np.abs(centred.mean(axis=0)).max() > _SAME_MEAN * np.abs(centred).max():
        raise ValueError(
            "The bands are for the estimate from the training curves, and X has another mean than "
            "those. Pass the curves that the subspace was fitted on, after any earlier steps."
        )
    fitted, tolerance = subspace._time_moment, _SAME_MEAN * np.ptp(values, axis=0).max()
    if fitted is not None and np.abs(time_moment(values) - fitted).max() > tolerance:
        raise ValueError(
            "The bands are for the estimate from the training curves, and X has those in another "
            "order. Pass them as the subspace was fitted on them, oldest row first."
        )
