"""Warnings about input that the forecaster takes, but cannot treat as the user may expect."""

import numpy as np

from .._input.typing import Array, Table
from .._input.validation import check_curves
from .._input.warnings import ForecastWarning, TimeWarning, UnusedArgumentWarning, warn
from .._time.positions import TimePositions

#: Gaps bias a drift by their share of the time. Below this, its sampling error is the larger.
_FEW_GAPS = 0.05
#: A forecast this small, for the size of the curves, is zero but for rounding error.
_ROUNDING = 1e-9


def warn_if_given(y: Table) -> None:
    """Say that a target is ignored."""
    if y is not None:
        warn(
            "y is not used: the curves in X are what is forecast. Pass outside regressors as "
            "exog=, or, for a target of your own, use make_pipeline(StationaryFeatures(), ...).",
            UnusedArgumentWarning,
        )


def warn_of_gaps(timing: TimePositions) -> None:
    """Say that rows are far from evenly spaced, since the models count rows."""
    gaps = np.diff(timing.positions)
    departures = np.abs(gaps - 1)
    if departures.sum() > _FEW_GAPS * len(gaps):
        row = int(departures.argmax())
        warn(
            f"The rows are unevenly spaced in time: row {row + 1} is {gaps[row]:.3g} steps after "
            "the one before. The models take each row for one step, so drifts and intervals may "
            "be off. Keep an evenly spaced part of the rows, or fill in the missing ones. If the "
            "rows are the steps that matter, pass the values without their times.",
            TimeWarning,
        )


def warn_of_new_sign(forecast: Array, *histories: Table, name: str = "forecast") -> None:
    """Say that a forecast is negative where nothing before it was, as rates and counts are not."""
    is_negative = forecast < -_ROUNDING * np.abs(forecast).max()
    known = [table for table in histories if table is not None]
    if not is_negative.any() or not known:
        return
    if not any((check_curves(table, allow_nan=True) < 0).any() for table in known):
        warn(
            f"The {name} is negative at {is_negative.any(axis=0).sum()} point(s), and no value "
            "before it is. If the curves cannot be negative, forecast their logs, as with "
            "preprocessor=FunctionTransformer(np.log, np.exp).",
            ForecastWarning,
        )
