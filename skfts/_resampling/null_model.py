"""A model of the curves with a given number of trends, to draw from. It is this library's own.

The trends are random walks. What they leave is stationary: its leading principal components have
a model each, and the rest share one. A draw gives each row of shocks a random sign, which
keeps their covariance and any change in their size.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core.sample import Sample
from .._deterministic.design import Design
from .._deterministic.detection.seasonal import find_seasons, without_seasons
from .._deterministic.gls import stochastic_part
from .._deterministic.polynomial import remove_trend
from .._input.typing import Array
from .._linalg.basics import right_svd
from .._spectral.arma import Arma
from .._spectral.comparison import Fit, comparison_for, find_trends
from .._spectral.components import Band, held_out_power, stationary_power
from .batches import detrend, parts

#: Fewer rows have too few frequencies to fit on.
MIN_ROWS = 20
#: So many stationary components have dynamics of their own.
_N_LEADING = 10
#: If up to so many directions are left, it is faster to draw them one by one than in all columns.
_FEW_LEFT = 8
#: Among many noisy columns, the leading components are persistent by chance. Judged on frequencies
#: that had no say in choosing them, they are not, but real differences shrink too. So the held-out
#: fit has this weight, and the plain fit the rest.
_HELD_OUT_WEIGHT = 0.75
_WHITE_NOISE = Arma(0.0, 0.0)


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

    design: Design
    #: The trends and then the stationary components, and a row of `loadings` for each.
    components: list[Component]
    loadings: Array
    #: The model and the shocks of what is left, unless that is nothing.
    rest: tuple[Arma, Array] | None
    #: What every draw shares: unstated seasons and, if no mean is removed, the trends' start.
    fixed: Array | None

    def signs(self, rng: np.random.Generator, n_draws: int) -> Array:
        """All that is random in the draws: for each, a sign for each time."""
        return rng.choice([-1.0, 1.0], (n_draws, self.design.n_times))

    def draw(self, signs: Array) -> Array:
        """A batch of residual curves, of shape (n_draws, n_times, rank)."""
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
            detrend(curves[part], self.design)
        return curves


def fit_null_model(sample: Sample, dim: int, or_more: bool = False) -> NullModel:
    """A model that is like the sample, but has `dim` trends, `or_more` if the sample has."""
    _check_rows(sample.n_times, dim)
    observed = stochastic_part(sample.scores(sample.rank), sample.design)
    scores = without_seasons(observed, sample.design, find_seasons(observed, sample.design))
    band = Band.of(scores, sample.trend, None if sample.design.is_plain else sample.design.basis)
    n_modelled = dim + min(_N_LEADING, sample.rank - dim, (sample.n_times - dim) // 2)
    comparison = comparison_for(sample.n_times, sample.trend)
    split, trend_fits = find_trends(band, comparison, dim, n_modelled, look_further=not or_more)
    trends, leading, rest = split.apply(scores)

    *leading_fits, rest_fit = comparison.fit(
        [
            (1 - _HELD_OUT_WEIGHT, stationary_power(band, split)),
            (_HELD_OUT_WEIGHT, held_out_power(band, split)),
        ],
        band.degrees,
        comparison.margin_beside(band.degrees),
    )
    n_left = sample.rank - n_modelled
    rest_model = rest_fit.level if n_left else _WHITE_NOISE

    stand_in = next((fit.level for fit in leading_fits if not fit.is_integrated), rest_model)
    fitted = list(zip(trend_fits + leading_fits, np.hstack([trends, leading]).T, strict=True))

    # A component that contradicts the null hypothesis must not be copied, or the draws would hide
    # it from the test. So where trends are missing, the largest components become plain random
    # walks. A further trend keeps only its shocks, with the dynamics of the first stationary one.
    components = [
        _as_trend(fit.changes if place < len(trend_fits) else _WHITE_NOISE, series, sample.trend)
        for place, (fit, series) in enumerate(fitted[:dim])
    ]
    components += [
        _as_further(fit, series, sample.trend, None if or_more else stand_in)
        for fit, series in fitted[dim:]
    ]

    loadings = [split.shrunk_loadings(band), split.axes.T]
    shocks = np.ascontiguousarray(rest_model.shocks(rest))
    if n_left <= _FEW_LEFT:
        loadings.append(right_svd(shocks)[1][:n_left])
        components += [Component(rest_model, each) for each in loadings[-1] @ shocks.T]

    fixed = observed - scores
    if sample.trend == "none":
        fixed += trends[0, :dim] @ split.loadings[:dim]
    return NullModel(
        sample.design,
        components,
        np.ascontiguousarray(np.vstack(loadings)),
        (rest_model, shocks) if n_left > _FEW_LEFT else None,
        fixed if fixed.any() else None,
    )


def _check_rows(n_times: int, dim: int) -> None:
    needed = max(MIN_ROWS, 2 * dim)
    if n_times < needed:
        raise ValueError(
            f"The bootstrap fits a model, which needs {MIN_ROWS} rows and two for each trend: "
            f"{needed} here, but there are {n_times} after any differencing or events at the ends. "
            "Use more rows, fewer trends, or n_resamples=None."
        )


def _as_trend(model: Arma, series: Array, trend: str) -> Component:
    changes = remove_trend(np.diff(series), "constant" if trend == "linear" else "none")
    return Component(model, model.shocks(np.append(0.0, changes)), is_trend=True)


def _as_further(fit: Fit, series: Array, trend: str, stand_in: Arma | None) -> Component:
    """A component beyond the null's trends. If integrated, it gets any `stand_in`'s dynamics."""
    if not fit.is_integrated:
        return Component(fit.level, fit.level.shocks(series))
    walk = _as_trend(fit.changes, series, trend)
    return walk if stand_in is None else Component(stand_in, walk.shocks)
