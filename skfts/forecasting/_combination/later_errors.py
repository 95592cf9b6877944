"""Random errors past the steps that were tested, from a model of the sample's own changes.

Each principal direction of the changes is a random walk with an uncertain drift, plus an AR(1). The
two are fitted to the variances of its changes over a few lags, so that the paths have both the
sample's spread from step to step and its long-run growth.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ..._input.typing import Array
from ..._linalg.basics import fix_signs, right_svd
from .._models import EFFECTIVE_ROWS

#: The long lag is the root of the rows, and the short one this share of it.
_SHORT_LAG = 0.25
#: Overlapping changes over m rows have this multiple of n / m degrees of freedom.
_OVERLAP = 1.5
#: Keeps an autoregression clear of a unit root.
_LARGEST_ROOT = 0.99
_TINY = np.finfo(float).tiny


class Components(NamedTuple):
    """For each of the `axes`, in their unit."""

    axes: Array
    #: The long-run variance of the walk's changes, and their autocorrelation.
    long_run: Array
    smoothness: Array
    #: The variance of the AR(1), and its root.
    transitory: Array
    roots: Array
    degrees: float


def with_later_errors(
    tested: Iterator[Array], sample: Array, is_stationary: bool, rng: np.random.Generator
) -> Iterator[Array]:
    """The errors of each path at the `tested` steps, and then for ever."""
    n_tested = 0
    for latest in tested:
        n_tested += 1
        yield latest
    yield from _later_errors(latest, n_tested, sample, is_stationary, rng)


def _later_errors(
    latest: Array, n_tested: int, sample: Array, is_stationary: bool, rng: np.random.Generator
) -> Iterator[Array]:
    unit = np.abs(np.diff(sample, axis=0)).max() or 1.0
    axes, long_run, smoothness, transitory, roots, degrees = _components(
        sample / unit, is_stationary
    )
    scores = latest @ axes.T / unit
    outside = latest - unit * scores @ axes

    def normal() -> Array:
        return rng.standard_normal(scores.shape)

    # The part of the latest errors that will pass, given their sum.
    share = np.minimum(transitory / ((scores**2).mean(axis=0) + _TINY), 1.0)
    share = np.ones_like(share) if is_stationary else share
    passing = share * scores + np.sqrt(transitory * (1 - share)) * normal()
    lasting = scores - passing
    sizes = np.exp(rng.standard_normal((len(scores), 1)) / np.sqrt(2 * degrees))
    spread = sizes * np.sqrt(long_run * (1 - smoothness) / (1 + smoothness))
    change = spread * normal()
    for step in count(n_tested):
        change = smoothness * change + np.sqrt(1 - smoothness**2) * spread * normal()
        # As a path's own errors revise its drift, they add up to the error in the drift.
        lasting = lasting + change + lasting / (EFFECTIVE_ROWS * len(sample) + step)
        passing = roots * passing + np.sqrt(transitory * (1 - roots**2)) * normal()
        yield outside + unit * (lasting + passing) @ axes


def _components(sample: Array, is_stationary: bool) -> Components:
    n_rows = len(sample)
    lag = max(round(np.sqrt(n_rows)), 2)
    short = max(round(_SHORT_LAG * lag), 1)
    centred = sample - np.outer(np.arange(n_rows), (sample[-1] - sample[0]) / (n_rows - 1))
    # Axes that were chosen by one lag alone would have more variance at it by chance.
    spans = np.vstack([centred[each:] - centred[:-each] for each in (short, lag)])
    axes = fix_signs(right_svd(spans)[1])
    scores = centred @ axes.T

    def variance(rows: int) -> Array:
        return np.mean((scores[rows:] - scores[:-rows]) ** 2, axis=0)

    # The drift has taken the share lag / n_rows of a walk's variance, and none of the noise's.
    one, near, far = variance(1), variance(short), variance(lag)
    growth = lag * (1 - lag / n_rows) - short * (1 - short / n_rows)
    chance = near / np.sqrt(n_rows)
    long_run = np.clip(
        (far - near - chance * (far < 2 * near)) / growth, 0, far / lag / (1 - lag / n_rows)
    )
    transitory = np.maximum(np.maximum(near - short * long_run, one - long_run), 0) / 2
    if is_stationary:
        long_run, transitory = np.zeros_like(one), np.var(sample @ axes.T, axis=0)
    left = np.maximum(one - long_run, 0)
    transitory = np.where(left > 0, transitory, 0.0)
    roots = np.clip(1 - left / (2 * transitory + _TINY), -_LARGEST_ROOT, _LARGEST_ROOT)
    smoothness = np.clip((long_run - one) / (long_run + one + _TINY), 0, _LARGEST_ROOT)
    return Components(axes, long_run, smoothness, transitory, roots, _OVERLAP * n_rows / lag)
