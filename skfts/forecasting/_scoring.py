"""The error of forecasts within a fold of rows, and whether the fold can judge them."""

from itertools import islice

import numpy as np

from .._input.typing import Array
from .._input.warnings import ForecastWarning, TimeWarning, warn
from .._time.positions import ROUNDING, TimePositions
from .._time.timeline import Timeline
from ._fitted_model import FittedModel, History

_REMEDY = "Use TimeSeriesSplit without a gap, whose test rows follow the training rows."


def mean_squared_error(
    model: FittedModel, history: History, actual: Array, exog: Array | None, horizon: int
) -> float:
    """The mean over the steps of the mean squared error from each row of the fold."""
    origins, timing = history.rows, history.timing[history.rows]
    first_step = round(timing.positions[0] - model.timeline.timing.positions[-1])
    if len(actual) <= horizon and first_step > 1:
        return _error_across_gap(model, timing, actual, exog, first_step)
    if len(actual) <= horizon and origins[0] > 0:  # too short on its own: the sample's end joins
        origins = np.append(origins[0] - 1, origins)
    if len(origins) < 2:
        raise ValueError(
            "X has 1 row, and it does not follow the sample that fit saw, so nothing forecasts "
            "it. Pass at least 2 rows, or the row right after the sample."
        )
    if len(origins) <= horizon:
        warn(
            f"X reaches only {len(origins) - 1} step(s) ahead, so the score leaves out the rest of "
            f"horizon={horizon}. Use folds of at least {horizon} rows.",
            ForecastWarning,
        )
    steps, errors = min(horizon, len(origins) - 1), []
    timing = history.timing[origins]
    for step, curves in enumerate(model.ahead(history, origins[:-1], steps), start=1):
        timing, n_targets = model.timeline.after(timing), len(origins) - step
        future_exog = None if exog is None else exog[-n_targets:]
        forecasts = model.in_input_units(curves[:n_targets], timing[:n_targets], future_exog)
        errors.append(np.nanmean((forecasts - actual[-n_targets:]) ** 2))
    return float(np.mean(errors))


def _error_across_gap(
    model: FittedModel, timing: TimePositions, actual: Array, exog: Array | None, first_step: int
) -> float:
    """From the end of the sample, since a line across the gap would give the first row away."""
    steps = model.ahead(model.sample, model.sample.rows[-1:], first_step - 1 + len(actual))
    curves = np.vstack(list(islice(steps, first_step - 1, None)))
    return float(np.nanmean((model.in_input_units(curves, timing, exog) - actual) ** 2))


def check_fold(timeline: Timeline, timing: TimePositions, is_seen: bool) -> None:
    """Warn about rows that a shuffled or gapped split made. `is_seen` is true of training rows."""
    known, positions = timeline.timing.positions, timing.positions
    usual_gap = np.diff(known).max() + ROUNDING
    later = positions[positions > known[-1] + ROUNDING]
    if np.abs(np.diff(positions)).max(initial=0) > usual_gap or (np.diff(positions) < 0).any():
        warn(
            f"The rows to score are not consecutive, as in a shuffled fold. {_REMEDY}", TimeWarning
        )
    elif not len(later) and not is_seen:
        warn(
            "The rows to score lie before the end of the sample that fit saw, so the model has "
            f"seen their future. {_REMEDY}",
            TimeWarning,
        )
    elif len(later) == len(positions) and later[0] - known[-1] > usual_gap:
        warn(
            f"The rows to score start {later[0] - known[-1]:.0f} steps after the sample that fit "
            f"saw, so the first forecasts lack the rows in between. {_REMEDY}",
            TimeWarning,
        )
