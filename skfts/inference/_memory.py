"""Shimotsu's exact local Whittle estimate of the memory parameter."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, optimize, signal, special

from .._core.sample import Sample
from .._deterministic.gls import stochastic_part
from .._deterministic.specification import Trend
from .._input.parameters import check_fraction, check_integer
from .._input.typing import Array, Table
from .._input.warnings import InferenceWarning, warn
from .._stored import Stored
from .._tabular import ResultTable, Tabular

#: The values searched first. The objective can have a second minimum near the change of mean.
_GRID = np.linspace(-1, 2.5, 29)
#: The estimate is normal between these, and below the last after a line has been removed.
_LOWEST, _HIGHEST, _HIGHEST_DETRENDED = -0.5, 2.0, 1.75
_FEWEST_FREQUENCIES = 3


@dataclass(frozen=True, repr=False)
class MemoryResult(Tabular, Stored):
    """The estimate of :func:`memory_parameter`.

    Attributes
    ----------
    d, stderr : float
        The order of integration of the dominant direction, and its standard error.
    interval : tuple of float
        Its normal confidence interval.
    coverage : float
        The probability inside that.
    n_frequencies : int
        The number of Fourier frequencies used.
    trend : str or Deterministic
        The deterministic terms used.
    """

    d: float
    stderr: float
    interval: tuple[float, float]
    coverage: float
    n_frequencies: int
    trend: Trend

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"{self._table().title}\nd = {self.d:.3f}, standard error {self.stderr:.3f}, "
            f"{100 * self.coverage:g}% interval {low:.3f} to {high:.3f}"
        )

    def _table(self) -> ResultTable:
        title = f"Exact local Whittle, {self.n_frequencies} frequencies (trend={self.trend})"
        row = {"parameter": "d", "estimate": self.d, "stderr": self.stderr}
        row |= dict(zip(("lower", "upper"), self.interval, strict=True))
        return ResultTable(title, {name: [value] for name, value in row.items()})


def memory_parameter(
    X: Table,
    trend: Trend = "auto",
    *,
    n_frequencies: int | None = None,
    coverage: float = 0.95,
    grid: Table = None,
) -> MemoryResult:
    """Estimate the order of integration `d` of the first principal score.

    This is the exact local Whittle estimate with an unknown mean [1]_. It is 0 for a stationary
    series of short memory, and 1 for a random walk. See :doc:`/guide/regression` for where it
    misleads.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points) or (n_times,)
        The curves, oldest row first.
    trend : {"auto", "none", "constant", "linear", "detect"} or Deterministic, default="auto"
        The deterministic terms. ``"auto"`` is a constant, or linear if `X` has been detrended.
        Curves with a drift need ``"linear"``.
    n_frequencies : int, default=None
        None is ``floor(1 + sqrt(n_times))``. More give a shorter interval, and more bias from the
        short run.
    coverage : float, default=0.95
        The probability inside the interval.
    grid : array-like of shape (n_points,), default=None
        Positions of the columns, for trapezoid weights. None is the plain dot product.

    Returns
    -------
    MemoryResult
        With ``d``, ``stderr`` and ``interval``.

    References
    ----------
    .. [1] K. Shimotsu, "Exact local Whittle estimation of fractional integration with unknown mean
       and time trend".

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import memory_parameter
    >>> X = np.random.default_rng(0).standard_normal((1000, 3)).cumsum(axis=0)
    >>> low, high = memory_parameter(X).interval
    >>> low < 1 < high
    True
    """
    coverage = check_fraction(coverage, "coverage")
    sample = Sample.from_curves(X, trend, grid)
    count = math.floor(1 + math.sqrt(sample.n_times)) if n_frequencies is None else n_frequencies
    if check_integer(count, "n_frequencies", _FEWEST_FREQUENCIES) > sample.n_times // 2:
        raise ValueError(
            f"n_frequencies={count} needs {2 * count} rows, and X has {sample.n_times}. Use more "
            "rows, or fewer frequencies."
        )
    series = stochastic_part(sample.scores(1) / sample.singular_values[0], sample.terms)[:, 0]
    d, logs = _minimum(series, count), np.log(np.arange(1, count + 1))
    if not _LOWEST < d < (_HIGHEST_DETRENDED if sample.trend == "linear" else _HIGHEST):
        warn(
            f"d = {d:.2f} lies outside the range in which the estimate is normal, so its interval "
            "may mislead. Estimate it on the differences if it is large, or the sums if negative.",
            InferenceWarning,
        )
    stderr = float(0.5 / np.linalg.norm(logs - logs.mean()))
    reach = stderr * float(special.ndtri((1 + coverage) / 2))
    return MemoryResult(d, stderr, (d - reach, d + reach), coverage, int(count), sample.design.name)


def _minimum(series: Array, count: int) -> float:
    mean_log = np.log(2 * np.pi * np.arange(1, count + 1) / len(series)).mean()

    def objective(d: float) -> float:
        # Up to 1/2 the mean estimates the level, and from 3/4 on the first value does.
        of_first = (1 - np.cos(4 * np.pi * np.clip(d, 0.5, 0.75))) / 2
        changes = _fractional_difference(series - of_first * series[0], d)
        power = np.abs(fft.rfft(changes)[1 : count + 1]) ** 2
        return float(np.log(power.mean() + np.finfo(float).tiny) - 2 * d * mean_log)

    best = int(np.argmin([objective(d) for d in _GRID]))
    bounds = _GRID[max(best - 1, 0)], _GRID[min(best + 1, len(_GRID) - 1)]
    return float(
        optimize.minimize_scalar(
            objective, bounds=bounds, method="bounded", options={"xatol": 1e-7}
        ).x
    )


def _fractional_difference(series: Array, d: float) -> Array:
    """``(1 - L) ** d``, with zeros before the sample."""
    lags = np.arange(1, len(series))
    weights = np.append(1.0, np.cumprod((lags - 1 - d) / lags))
    return signal.fftconvolve(series, weights)[: len(series)]
