"""A model of the curves with a given number of trends, to draw from. It is this library's own.

The trends are random walks. What they leave is stationary: its leading principal components have
a model each, and the rest share one. A draw gives each row of shocks a random sign, which
keeps their covariance and any change in their size.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._core.deterministic import remove_trend
from .._core.linalg import right_svd
from .._core.sample import Sample
from .._core.seasons import without_seasons
from .._input.typing import Array
from ._arma import Arma, Candidates
from ._components import Band, Split, band_angles, held_out_power, split_band, stationary_power
from ._stacks import detrend, parts

#: Fewer rows have too few frequencies to fit on.
MIN_ROWS = 20
#: Stationary roots stay below ``1 - this / sqrt(n_times)``. A smaller constant makes the tests
#: against more trends safer on very persistent curves, and gives them less power.
_ROOT_MARGIN = 1.8
#: So many stationary components have dynamics of their own.
_N_LEADING = 10
#: If up to so many directions are left, it is faster to draw them one by one than in all columns.
_FEW_LEFT = 8
#: Among many noisy columns, the leading components are persistent by chance. Judged on frequencies
#: that had no say in choosing them, they are not, but real differences shrink too. So the held-out
#: fit has this weight, and the plain fit the rest.
_HELD_OUT_WEIGHT = 0.75
#: A series counts as a trend unless a stationary model gains this much log likelihood, for each
#: series that it was picked from. The least persistent of so many true trends seldom gains as much.
_TREND_MARGIN = 2.0
_WHITE_NOISE = Arma(0.0, 0.0)


def largest_root(n_times: int) -> float:
    """The most persistent autoregression that counts as stationary in so many rows."""
    return float(1 - _ROOT_MARGIN / np.sqrt(n_times))


class Component(NamedTuple):
    """A series as a filter of its shocks. For a trend, the filter gives the changes."""

    model: Arma
    shocks: Array
    is_trend: bool = False

    def draw(self, signs: Array) -> Array:
        """The series for each row of signs."""
        series = self.model.series(signs * self.shocks)
        return series.cumsum(axis=1) if self.is_trend else series


@dataclass(frozen=True)
class NullModel:
    """Curves in a sample's principal coordinates, as filters of its own shocks."""

    trend: str
    #: The trends and then the stationary components, and a row of `loadings` for each.
    components: list[Component]
    loadings: Array
    #: The model and the shocks of what is left, unless that is nothing.
    rest: tuple[Arma, Array] | None
    #: What every draw shares: any seasonal pattern and, if no mean is removed, the trends' start.
    fixed: Array | None

    def draw(self, rng: np.random.Generator, n_draws: int) -> Array:
        """A stack of residual curves, of shape (n_draws, n_times, rank)."""
        signs = rng.choice([-1.0, 1.0], (n_draws, len(self.components[0].shocks)))
        series = np.array([component.draw(signs) for component in self.components])
        if self.rest is None:
            curves = np.zeros((*signs.shape, self.loadings.shape[1]))
        else:
            model, shocks = self.rest
            curves = model.signed_series(signs, shocks)
        for part in parts(curves):
            curves[part] += series[:, part].transpose(1, 2, 0) @ self.loadings
            if self.fixed is not None:
                curves[part] += self.fixed
            detrend(curves[part], self.trend)
        return curves


def fit_null_model(sample: Sample, dim: int, or_more: bool = False) -> NullModel:
    """A model that is like the sample, but has `dim` trends, `or_more` if the sample has."""
    _check_rows(sample.n_times, dim)
    observed = sample.scores(sample.rank)
    scores = without_seasons(observed, sample.trend)
    band = Band.of(scores, sample.trend)
    n_modelled = dim + min(_N_LEADING, sample.rank - dim, (sample.n_times - dim) // 2)
    judge = _judge_for(sample.n_times, sample.trend)
    split, trend_fits = _find_trends(band, judge, dim, n_modelled)
    trends, leading, rest = split.apply(scores)

    *leading_fits, rest_fit = judge.fit(
        [
            (1 - _HELD_OUT_WEIGHT, stationary_power(band, split)),
            (_HELD_OUT_WEIGHT, held_out_power(band, split)),
        ]
    )
    n_left = sample.rank - n_modelled
    rest_model = rest_fit.level if n_left else _WHITE_NOISE

    # A component that contradicts the null hypothesis must not be copied, or the draws would hide
    # it from the test. So where trends are missing, the largest components become plain random
    # walks. A further trend keeps only its shocks, with the dynamics of the first stationary one.
    stand_in = next((fit.level for fit in leading_fits if not fit.wanders), rest_model)
    components = [
        _as_trend(fit.changes, series, sample.trend)
        for fit, series in zip(trend_fits, trends.T, strict=True)
    ]
    for fit, series in zip(leading_fits, leading.T, strict=True):
        if len(components) < dim:
            components.append(_as_trend(_WHITE_NOISE, series, sample.trend))
        elif fit.wanders:
            walk = _as_trend(fit.changes, series, sample.trend)
            components.append(walk if or_more else Component(stand_in, walk.shocks))
        else:
            components.append(Component(fit.level, fit.level.shocks(series)))

    loadings = [split.shrunk_loadings(band), split.axes.T]
    shocks = np.ascontiguousarray(rest_model.shocks(rest))
    if n_left <= _FEW_LEFT:
        loadings.append(right_svd(shocks)[1][:n_left])
        components += [Component(rest_model, each) for each in loadings[-1] @ shocks.T]

    fixed = observed - scores
    if sample.trend == "none":
        fixed += trends[0] @ split.loadings
    return NullModel(
        sample.trend,
        components,
        np.ascontiguousarray(np.vstack(loadings)),
        (rest_model, shocks) if n_left > _FEW_LEFT else None,
        fixed if fixed.any() else None,
    )


def _check_rows(n_times: int, dim: int) -> None:
    needed = max(MIN_ROWS, 2 * dim)
    if n_times < needed:
        raise ValueError(
            f"Resampling fits a model, which needs {MIN_ROWS} rows and two for each trend: "
            f"{needed} here, but there are {n_times}. Use more rows, fewer trends, or "
            "n_resamples=None."
        )


def _find_trends(
    band: Band, judge: "_Judge", most: int, n_modelled: int
) -> tuple[Split, list["_Fit"]]:
    """The split with as many trends as the sample bears out, up to `most`, and their fits."""
    for dim in range(most, 0, -1):
        split = split_band(band, dim, n_modelled - dim)
        fits = judge.fit([(1.0, (band.cosines @ split.weights) ** 2)], n_rivals=dim)
        if all(fit.wanders for fit in fits):
            return split, fits
    return split_band(band, 0, n_modelled), []


def _as_trend(model: Arma, series: Array, trend: str) -> Component:
    changes = remove_trend(np.diff(series), "constant" if trend == "linear" else "none")
    return Component(model, model.shocks(np.append(0.0, changes)), is_trend=True)


class _Fit(NamedTuple):
    """The best model of a series as stationary, that of its changes, and whether it is a trend."""

    level: Arma
    changes: Arma
    wanders: bool


class _Judge:
    """Fits series both as stationary and as trends."""

    def __init__(self, angles: Array, n_times: int) -> None:
        self._levels = Candidates.for_levels(angles, largest_root(n_times), n_times)
        self._changes = Candidates.for_changes(angles)

    def fit(self, evidence: list[tuple[float, Array]], n_rivals: int = 1) -> list[_Fit]:
        """A fit for each column of squared cosine coefficients, from weighted versions of them.

        `n_rivals` is the number of trends that were sorted by their persistence.
        """
        as_level, as_trend = (
            np.sum([weight * candidates.fits(power) for weight, power in evidence], axis=0)
            for candidates in (self._levels, self._changes)
        )
        wanders = as_trend.max(axis=0) > as_level.max(axis=0) - n_rivals * _TREND_MARGIN
        return list(map(_Fit, self._levels.best(as_level), self._changes.best(as_trend), wanders))


@lru_cache(maxsize=4)
def _judge_for(n_times: int, trend: str) -> _Judge:
    """One serves all the tests of a sequence."""
    return _Judge(band_angles(n_times, trend), n_times)
