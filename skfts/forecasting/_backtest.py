"""Rolling-origin evaluation of a forecaster, beside the two random walks."""

import os
import threading
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from .._core.runner import run_batches, track
from .._input.parameters import check_fraction, check_integer
from .._input.typing import Array, Table
from .._input.validation import check_curves, first_rows
from .._input.warnings import SkftsWarning, quiet, warn
from .._stored import Stored
from .._tabular import ResultTable, Tabular
from .._time.labels import check_order, check_time
from ._exog import Regressors
from ._forecaster import SubspaceForecaster
from ._rows import Rows

#: By default the first fit sees this share of the rows.
_FIRST_SHARE = 0.65


@dataclass(frozen=True, repr=False)
class BacktestResult(Tabular, Stored):
    """Errors and coverage of forecasts from past origins.

    Attributes
    ----------
    origins : ndarray of shape (n_origins,)
        The number of rows that each fit saw.
    squared_errors : ndarray of shape (n_origins, steps)
        The forecaster's mean squared error over the points of each curve.
    walk_squared_errors, drift_squared_errors : ndarray of shape (n_origins, steps)
        The same for the last curve, and for the last curve plus the mean change.
    covered : ndarray of shape (n_origins, steps)
        The share of each curve's points inside the interval.
    level : float
        The coverage that the intervals aimed at.
    """

    origins: Array
    squared_errors: Array
    walk_squared_errors: Array
    drift_squared_errors: Array
    covered: Array
    level: float

    @property
    def steps(self) -> Array:
        """The horizons 1, 2, ..."""
        return np.arange(1, self.squared_errors.shape[1] + 1)

    @property
    def mse(self) -> Array:
        """The forecaster's mean squared error at each horizon."""
        return _mean_of_known(self.squared_errors, axis=0)

    @property
    def walk_mse(self) -> Array:
        """That of the random walk."""
        return _mean_of_known(self.walk_squared_errors, axis=0)

    @property
    def drift_mse(self) -> Array:
        """That of the random walk with drift."""
        return _mean_of_known(self.drift_squared_errors, axis=0)

    @property
    def ratio(self) -> Array:
        """`mse` over that of the better random walk. Below 1, the forecaster wins."""
        return self.mse / np.minimum(self.walk_mse, self.drift_mse)

    @property
    def coverage(self) -> Array:
        """The share of points inside the intervals at each horizon."""
        return _mean_of_known(self.covered, axis=0)

    def _table(self) -> ResultTable:
        columns = {
            name: each.tolist() for name, each in {"steps": self.steps, **self._columns()}.items()
        }
        return ResultTable(repr(self).splitlines()[0], columns)

    def __repr__(self) -> str:
        columns = {"steps": self.steps, **self._columns()}
        rows = zip(*columns.values(), strict=True)
        return "\n".join(
            [
                f"Backtest at {len(self.origins)} origins, after {self.origins[0]} to "
                f"{self.origins[-1]} rows, with {100 * self.level:g}% intervals",
                "".join(f"{name:>11}" for name in columns),
                *("".join(f"{value:11.3g}" for value in row) for row in rows),
            ]
        )

    def _columns(self) -> dict[str, Array]:
        names = "mse", "walk_mse", "drift_mse", "ratio", "coverage"
        return {name: getattr(self, name) for name in names}


def backtest(
    forecaster: SubspaceForecaster,
    X: Table,
    steps: int = 1,
    *,
    n_origins: int = 20,
    start: int | None = None,
    coverage: float = 0.9,
    time: Table = None,
    exog: Table = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> BacktestResult:
    """Refit a forecaster at past origins, and compare its forecasts with what came next.

    Parameters
    ----------
    forecaster : SubspaceForecaster
        It is cloned at each origin. A search over one, such as ``GridSearchCV``, is run anew.
    X : array-like of shape (n_times, n_points)
        The curves, oldest row first. Missing points are left out of the means.
    steps : int, default=1
        The longest horizon.
    n_origins : int, default=20
        The most origins. They are spread evenly from `start` to the last that has `steps` rows
        after it.
    start : int, default=None
        The number of rows in the first fit. None is 65% of them.
    coverage : float, default=0.9
        The probability inside the intervals.
    time, exog : array-like, default=None
        The times and the outside regressors of the rows. Forecasts get the regressors' true values.
    n_jobs : int, default=None
        The number of joblib workers. The result does not depend on it.
    progress : bool, default=False
        Whether to show a progress bar, which needs tqdm.

    Returns
    -------
    BacktestResult
        Errors and coverage by horizon. Print it, or see :class:`~skfts.plotting.BacktestDisplay`.

    Examples
    --------
    >>> from skfts import SubspaceForecaster
    >>> from skfts.forecasting import backtest
    >>> from skfts.simulation import make_seo
    >>> curves = make_seo(n_trends=2, random_state=0).data
    >>> bool(backtest(SubspaceForecaster(), curves, steps=2, n_origins=5).ratio[0] < 1)
    True
    """
    _check_forecaster(forecaster)
    values = check_curves(X, allow_nan=True)
    steps, coverage = check_integer(steps, "steps", 1), check_fraction(coverage, "coverage")
    origins = _origins(len(values), steps, check_integer(n_origins, "n_origins", 1), start)
    if time is None:
        check_order(X)
    else:
        check_time(time, len(values))
    regressors = Regressors.of(exog, Rows(X, time, len(values))).values
    table = X if hasattr(X, "columns") else values
    task = partial(
        _at_origin, forecaster, table, time, regressors, origins, steps, coverage, os.getpid()
    )
    results = list(track(run_batches(task, len(origins), 1, n_jobs), len(origins), "fit", progress))
    figures, said, others = zip(*results, strict=True)
    for message in chain.from_iterable(others):
        warnings.warn(message, stacklevel=2)
    _warn_once(said)
    ours, walk, drift, covered = np.stack(figures, axis=1)
    return BacktestResult(origins, ours, walk, drift, covered, coverage)


def _warn_once(by_origin: Sequence[list[SkftsWarning]]) -> None:
    """One warning for each reason, whichever worker met it."""
    firsts: dict[type[SkftsWarning], dict[int, SkftsWarning]] = {}
    for origin, said in enumerate(by_origin):
        for warning in said:
            firsts.setdefault(type(warning), {}).setdefault(origin, warning)
    for category, found in firsts.items():
        count = f"{len(found)} of {len(by_origin)}"
        warn(f"The fits at {count} origins warned. The last: {found[max(found)]}", category)


def _check_forecaster(forecaster: Any) -> None:
    inner = getattr(forecaster, "estimator", None) if hasattr(forecaster, "cv") else forecaster
    if not isinstance(inner, SubspaceForecaster):
        advice = " Pass a pipeline's other steps as its preprocessor=." * isinstance(
            inner, Pipeline
        )
        raise ValueError(
            f"backtest needs a SubspaceForecaster, or a search over one; got {inner!r}.{advice}"
        )


def _origins(n_rows: int, steps: int, n_origins: int, start: int | None) -> Array:
    first = int(_FIRST_SHARE * n_rows) if start is None else check_integer(start, "start", 2)
    if first > n_rows - steps:
        raise ValueError(
            f"X has {n_rows} rows, so a first fit on {first} leaves fewer than steps={steps} to "
            "compare with. Lower start or steps."
        )
    return np.unique(np.linspace(first, n_rows - steps, n_origins).astype(np.intp))


def _at_origin(
    forecaster: Any,
    X: Table,
    time: Table,
    exog: Array | None,
    origins: Array,
    steps: int,
    coverage: float,
    caller: int,
    batch: range,
) -> tuple[Array, list[SkftsWarning], list[Any]]:
    """Three rows of squared errors and one of coverage, and the warnings on the way."""
    origin = int(origins[batch[0]])
    given = {"time": time, "exog": exog}
    known = {name: first_rows(table, origin) for name, table in given.items() if table is not None}
    coming = None if exog is None else exog[origin : origin + steps]
    with quiet() as said, _others_warnings(caller) as others:
        # A search hands time and exog to its scorer only by routing.
        is_routed = bool(known) and hasattr(forecaster, "cv")
        with config_context(enable_metadata_routing=is_routed or None):
            fitted = clone(forecaster).fit(first_rows(X, origin), **known)
        fitted = getattr(fitted, "best_estimator_", fitted)
        forecast = np.asarray(fitted.forecast(steps, exog=coming))
        lower, upper = map(np.asarray, fitted.forecast_interval(steps, coverage, exog=coming))
    values = check_curves(X, allow_nan=True)
    walk, drift = _random_walks(values[:origin], steps)
    actual = np.where(np.isnan(walk), np.nan, values[origin : origin + steps])
    is_inside = np.where(np.isnan(actual), np.nan, (lower <= actual) & (actual <= upper))
    figures = np.array([*((guess - actual) ** 2 for guess in (forecast, walk, drift)), is_inside])
    return _mean_of_known(figures, axis=2), said, [each.message for each in others]


def _others_warnings(caller: int) -> AbstractContextManager[list[Any]]:
    """Record other libraries' warnings in a worker process, from which none would reach the user.

    Only its main thread may do so safely. In the `caller`'s process they need no help.
    """
    if os.getpid() == caller or threading.current_thread() is not threading.main_thread():
        return nullcontext([])
    return warnings.catch_warnings(record=True)


def _random_walks(past: Array, steps: int) -> tuple[Array, Array]:
    """The two forecasts, from each point's first and last known value."""
    is_known, points = ~np.isnan(past), np.arange(past.shape[1])
    first, last = is_known.argmax(axis=0), len(past) - 1 - is_known[::-1].argmax(axis=0)
    level = past[last, points]
    change = (level - past[first, points]) / np.maximum(last - first, 1)
    return np.tile(level, (steps, 1)), level + change * (
        len(past) + np.arange(steps)[:, None] - last
    )


def _mean_of_known(values: Array, axis: int) -> Array:
    return np.ma.masked_invalid(values).mean(axis=axis).filled(np.nan)
