"""Random errors of a forecast, like those that the rolling-origin fits made.

A path is a random Gaussian blend of the past origins' errors. It so keeps their covariance across
the grid and from step to step, and any identity that holds among the columns.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from ..._input.typing import Array
from .._models import moving_average
from .rolling import Errors

#: Volatility is a moving average of the size of the changes, in which the newest has this weight,
_NEWEST = 0.15
#: plus this share of their usual size, since calm does not last.
_FLOOR = 0.5
#: A short sample hides how far a trend can go, so errors that grow with the horizon are pulled
#: up toward a random walk's, as by this many independent errors.
_WALK_PRIOR = 15.0
#: The weights were chosen on the same errors, which costs about this many degrees of freedom.
_FITTED = 3.0
#: Errors grow at most like those of a wrong drift: their variance with the square of the horizon.
_FASTEST_GROWTH = 2.0


@dataclass(frozen=True)
class _Spread:
    """The law of the errors at one step: a Gaussian blend of `rows`, times a log-normal size."""

    rows: Array
    #: The standard deviation of the logarithm of the size.
    tail: float

    @property
    def variances(self) -> Array:
        return (self.rows**2).sum(axis=0)


def draw_errors(
    errors: Errors, sample: Array, history: Array, n_paths: int, rng: np.random.Generator
) -> Iterator[Array]:
    """Errors of `n_paths` paths at each step after `history`, given those made on the `sample`."""
    spreads = _spreads(errors, _volatility_ratios(sample, errors.origins, history))
    blend, size = rng.standard_normal((n_paths, len(errors.origins))), rng.standard_normal(n_paths)
    for spread in spreads:
        sizes = np.exp(spread.tail * size)[:, None]
        latest = sizes * blend[:, : len(spread.rows)] @ spread.rows
        yield latest
    yield from _continued(spreads, latest, sizes, rng)


def _volatility_ratios(sample: Array, origins: Array, history: Array) -> Array:
    """The volatility at the end of `history`, over that at each origin in the sample."""
    changes = np.abs(np.diff(sample, axis=0))
    usual = changes.mean(axis=0)
    shares = np.divide(
        1 / np.count_nonzero(usual), usual, out=np.zeros_like(usual), where=usual > 0
    )
    then = moving_average(changes @ shares[:, None], origins - 1, _NEWEST)[:, 0]
    sizes = np.append(1.0, np.abs(np.diff(history, axis=0)) @ shares)  # opens at the usual size
    now = moving_average(sizes[:, None], np.array([len(sizes) - 1]), _NEWEST)[0, 0]
    return (_FLOOR + now) / (_FLOOR + then)


def _spreads(errors: Errors, ratios: Array) -> list[_Spread]:
    """The law at each step that was cross-validated."""
    spreads, first = [], None
    for step, past in enumerate(errors.by_step, start=1):
        n_origins = len(past)
        # Today's volatility says less and less about later steps.
        rows = past * ratios[:n_origins, None] ** (step**-0.5) / np.sqrt(n_origins)
        shortfall = _shortfall_of_mean_size(rows)
        variances = (rows**2).sum(axis=0) * shortfall**2
        first = variances if first is None else first
        growth = _typical_ratio(variances, first)
        overlap = np.clip(growth, 1, step)  # errors that grow share their shocks with neighbours
        n_independent = min(n_origins, (errors.n_rows - step + 1) / overlap)
        prior = _WALK_PRIOR * (overlap - 1) / max(step - 1, 1)
        pulled_up = max((n_independent + prior * step / growth) / (n_independent + prior), 1)
        rows *= shortfall**2 * np.sqrt(pulled_up * (1 + _FITTED / n_origins))
        # Fat tails, and the uncertainty of the variance itself, as in Student's t.
        spreads.append(_Spread(rows, np.sqrt(-2 * np.log(shortfall) + 0.5 / n_independent)))
    return spreads


def _shortfall_of_mean_size(rows: Array) -> float:
    """The mean absolute error over that of a Gaussian with the same variance, at most 1.

    It is exp(-t^2 / 2) for a Gaussian times exp(t Z), whose variance is exp(2 t^2) times as large.
    """
    deviations = np.sqrt((rows**2).mean(axis=0))
    ratios = np.abs(rows).mean(axis=0)[deviations > 0] / deviations[deviations > 0]
    return min(ratios.mean() * np.sqrt(np.pi / 2), 1.0) if len(ratios) else 1.0


def _typical_ratio(variances: Array, first: Array) -> float:
    varies = (variances > 0) & (first > 0)
    return float(np.exp(np.log(variances[varies] / first[varies]).mean())) if varies.any() else 1.0


def _continued(
    spreads: list[_Spread], latest: Array, sizes: Array, rng: np.random.Generator
) -> Iterator[Array]:
    """Past the tested steps, each point's variance keeps the growth of their last two thirds.

    Slower growth than a random walk's goes on in a straight line, since it may be a trend's beside
    noise. The paths go on as autoregressions with that variance.
    """
    last, reach = spreads[-1], len(spreads)
    exponents, renewal = np.ones(latest.shape[1]), np.ones(latest.shape[1])
    if reach > 1:
        early = max(reach // 3, 1)
        growth = _ratio(last.variances, spreads[early - 1].variances).clip(min=1)
        exponents = np.minimum(np.log(growth) / np.log(reach / early), _FASTEST_GROWTH)
        before = spreads[-2].rows[: len(last.rows)]
        lengths = np.linalg.norm(before, axis=0) * np.sqrt(last.variances)
        correlations = _ratio((before * last.rows).sum(axis=0), lengths)
        renewal = 1 - correlations.clip(0, 1) ** 2
    for step in count(reach + 1):
        variance = np.maximum((step / reach) ** exponents, 1 + exponents * (step / reach - 1))
        fresh = sizes * rng.standard_normal((len(latest), len(last.rows))) @ last.rows
        latest = np.sqrt(1 - renewal / variance) * latest + np.sqrt(renewal / variance) * fresh
        yield np.sqrt(variance) * latest


def _ratio(values: Array, others: Array) -> Array:
    return np.divide(values, others, out=np.ones_like(values), where=others > 0)
