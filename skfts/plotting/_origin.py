"""Where a forecast lies among the rows of a table: after the last that the forecaster saw."""

from typing import Any, NamedTuple

import numpy as np

from .._input.typing import Array, Table
from .._input.validation import check_curves, column_labels
from .._input.warnings import TimeWarning, warn
from .._time.labels import check_order, index_times
from .._time.timeline import Timeline
from ._labels import name_row, plotting_times

#: Two rows are the same if they agree to this share of the data's range.
_ROUNDING = 1e-6


class Place(NamedTuple):
    """The rows of a table around a forecast, and the times of both."""

    times: Array
    future: Array
    #: The rows before the forecast, and those that it spans.
    past_rows: Array
    later_rows: Array
    #: The last training row and the row at the horizon, if the table has them.
    last_row: int | None
    horizon_row: int | None
    horizon_name: str


def place_forecast(forecaster: Any, forecast: Table, X: Table, curves: Table) -> Place:
    """Place a `forecast` in `X`, which reaches the forecaster as `curves`."""
    check_order(X)
    _check_columns(curves, forecast)
    times = plotting_times(X)
    if _share_a_clock(X, forecast):
        future, name = plotting_times(forecast), name_row(forecast, -1)
        n_past = int(np.searchsorted(times, future[0]))
        has_last = n_past > 0 and times[n_past - 1] == _last_time(forecaster, times[n_past - 1])
    else:
        n_past = _count_past(forecaster, forecast, curves)
        future, name = _continue_times(X, n_past, len(forecast))
        has_last = n_past > 0
    stop = int(np.searchsorted(times, future[-1], side="right"))
    horizon_row = stop - 1 if stop > n_past and times[stop - 1] == future[-1] else None
    rows, last_row = np.arange(stop), n_past - 1 if has_last else None
    return Place(times, future, rows[:n_past], rows[n_past:], last_row, horizon_row, name)


def _check_columns(curves: Table, forecast: Table) -> None:
    given, fitted = column_labels(curves), column_labels(forecast)
    differ = given and fitted and list(map(str, given)) != list(map(str, fitted))
    if differ or np.shape(curves)[1] != forecast.shape[1]:
        raise ValueError(
            f"X must have the {forecast.shape[1]} columns that the forecaster saw in fit, in the "
            "same order. Select them with `X[train.columns]`."
        )


def _share_a_clock(X: Table, forecast: Table) -> bool:
    """Whether both have times of one kind. Row numbers may be another frame's."""
    given, future = index_times(X), index_times(forecast)
    if given is None or future is None or given.counts_rows or future.counts_rows:
        return False
    return given.shares_clock(future)


def _last_time(forecaster: Any, likeliest: Any) -> Any:
    """The time of the last training row, if the forecaster tells it."""
    fitted = getattr(forecaster, "fitted_values_", None)
    return likeliest if fitted is None else plotting_times(fitted)[-1]


def _matching_rows(forecaster: Any, forecast: Table, curves: Table) -> Array:
    """The rows that have the values of the last training row."""
    residuals = getattr(forecaster, "residuals_", None)
    if residuals is not None:
        rows = check_curves(curves, allow_nan=True)
        wanted = np.asarray(forecaster.fitted_values_)[-1] + np.asarray(residuals)[-1]
    else:  # stored by an earlier release: that row is the one from which the forecast follows
        rows, wanted = forecaster.predict(curves), np.asarray(forecast)[0]
    gaps = np.fmax.reduce(np.abs(rows - wanted), axis=1)  # passes over missing points
    return np.flatnonzero(gaps <= _ROUNDING * (np.nanmax(rows) - np.nanmin(rows)))


def _count_past(forecaster: Any, forecast: Table, curves: Table) -> int:
    """How many rows lie before the forecast, judging by their values."""
    counts = 1 + _matching_rows(forecaster, forecast, curves)
    fitted = getattr(forecaster, "fitted_values_", None)
    n_fitted = len(curves if fitted is None else fitted)
    if len(counts):
        return n_fitted if n_fitted in counts else int(counts[-1])
    starts_with_sample = len(curves) >= n_fitted
    warn(
        "X does not hold the last curve that the forecaster saw in fit, and is taken to "
        f"{'start with' if starts_with_sample else 'follow on from'} that sample. Include the "
        "training curves, or let a time index reach the forecaster's fit, as "
        "`set_output(transform='pandas')` does in a pipeline.",
        TimeWarning,
    )
    return n_fitted if starts_with_sample else 0


def _continue_times(X: Table, n_past: int, steps: int) -> tuple[Array, str]:
    """The times of the `steps` rows after the earlier ones of `X`, and the name of the last."""
    stop = n_past + steps
    if index_times(X) is None:
        return np.arange(n_past, stop), ""
    n_known = max(n_past, 1)  # with no earlier row, the first is that of the first step
    inside = plotting_times(X)[n_past:n_known]
    if stop == n_known:
        return inside, name_row(X, 0)
    import pandas as pd

    # The later rows of X may have gaps, so they show only the calendar.
    timeline = Timeline.of(X, check_curves(X, allow_nan=True))
    future = timeline.future(stop - n_known, timeline.timing[:n_known])
    beyond = pd.DataFrame(index=timeline.index_after(X.iloc[:n_known], None, future))
    return np.concatenate([inside, plotting_times(beyond)]), name_row(beyond, -1)
