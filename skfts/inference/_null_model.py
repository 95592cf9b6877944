"""A model of the curves with a given number of trends, to draw from. It is this library's own.

The most persistent directions are random walks. What they leave is stationary: its leading
principal components have an ARMA(1, 1) each, and the rest share one. A draw gives each row of
shocks a random sign, which keeps their covariance and any change in their size.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from .._core.deterministic import remove_trend
from .._core.linalg import EPS
from .._core.sample import Sample
from .._input.typing import Array
from ._arma import Arma, Candidates
from ._stacks import detrended, leading_axes

#: Fewer rows have too few frequencies to fit on.
MIN_ROWS = 20
#: Stationary roots stay below ``1 - this / sqrt(n_times)``. Without a bound, the model would copy
#: a further trend, and no test could find it. A smaller constant is safer, and has less power.
_ROOT_MARGIN = 2.2
#: So many stationary components have dynamics of their own.
_N_LEADING = 10
#: One direction can be told apart for about this many rows. Any weaker ones are discounted.
_ROWS_PER_DIRECTION = 10
#: Among many noisy columns, the leading components are persistent by chance. Judged on frequencies
#: that had no say in choosing them, they are not, but real differences shrink too. So the held-out
#: fit has this weight, and the plain fit the rest.
_HELD_OUT_WEIGHT, _N_FOLDS = 0.75, 5


def largest_root(n_times: int) -> float:
    """The most persistent autoregression that counts as stationary in so many rows."""
    return float(1 - _ROOT_MARGIN / np.sqrt(n_times))


@dataclass(frozen=True)
class NullModel:
    """Curves in a sample's principal coordinates, as filters of its own shocks."""

    trend: str
    n_trends: int
    #: The trends' changes and then the leading stationary components: a model for each, their
    #: shocks (n_times, n_components) and their directions (n_components, rank).
    models: list[Arma]
    shocks: Array
    loadings: Array
    #: The model and shocks of what is left, unless that is nothing.
    rest: tuple[Arma, Array] | None
    #: What every draw shares: any seasonal pattern, and where the trends start.
    fixed: Array

    def draw(self, rng: np.random.Generator, n_draws: int) -> Array:
        """A stack of residual curves, of shape (n_draws, n_times, rank)."""
        signs = rng.choice([-1.0, 1.0], (n_draws, len(self.shocks), 1))
        components = signs * self.shocks
        for column, model in enumerate(self.models):
            components[:, :, column : column + 1] = model.series(components[:, :, column, None])
        components[:, :, : self.n_trends] = components[:, :, : self.n_trends].cumsum(axis=1)
        curves = components @ self.loadings
        curves += self.fixed
        if self.rest is not None:
            model, shocks = self.rest
            curves += model.series(signs * shocks)
        return detrended(curves, self.trend)


def fit_null_model(sample: Sample, dim: int) -> NullModel:
    """The model with `dim` trends that is closest to the sample."""
    # The package that counts trends imports this one, so this import has to wait until now.
    from ..subspace._seasons import without_seasons

    _check_rows(sample.n_times, dim)
    dim = min(dim, sample.rank)
    observed = sample.scores(sample.rank)
    scores = without_seasons(observed, sample.trend)
    band = _Band.of(scores, sample.trend)
    n_leading = min(_N_LEADING, sample.rank - dim, (sample.n_times - dim) // 2)
    split = _split(band, dim, n_leading)
    *models, rest_model = _trend_models(band, split) + _stationary_models(band, split)

    trends, leading, rest = split.apply(scores)
    changes = np.diff(trends, axis=0)
    if sample.trend == "linear":
        changes = remove_trend(changes, "constant")
    series = np.hstack([np.vstack([np.zeros(dim), changes]), leading])
    shocks = [model.shocks(column[:, None]) for model, column in zip(models, series.T, strict=True)]
    has_rest = dim + n_leading < sample.rank
    return NullModel(
        sample.trend,
        dim,
        models,
        np.hstack(shocks),
        np.ascontiguousarray(np.vstack([_without_chance_loadings(band, split), split.axes.T])),
        (rest_model, rest_model.shocks(rest)) if has_rest else None,
        observed - scores + trends[0] @ split.loadings,
    )


def _check_rows(n_times: int, dim: int) -> None:
    needed = max(MIN_ROWS, 2 * dim)
    if n_times < needed:
        raise ValueError(
            f"Resampling fits a model, which needs {MIN_ROWS} rows and two for each trend: "
            f"{needed} here, but there are {n_times}. Use more rows, fewer trends, or "
            "n_resamples=None."
        )


class _Band(NamedTuple):
    """Cosine coefficients of the scores, a row for each frequency."""

    cosines: Array
    angles: Array
    n_times: int

    @classmethod
    def of(cls, scores: Array, trend: str) -> "_Band":
        """Demeaning removes cosine 0, and detrending nearly all of cosine 1."""
        first, n_times = 2 if trend == "linear" else 1, len(scores)
        cosines = fft.dct(scores, axis=0, norm="ortho")[first:]
        return cls(
            cosines / np.linalg.norm(cosines), np.pi * np.r_[first:n_times] / n_times, n_times
        )

    @property
    def gains(self) -> Array:
        """The column of factors by which differencing multiplies the coefficients."""
        return 2 * np.sin(self.angles[:, None] / 2)


class _Split(NamedTuple):
    """Trends, the regression of the scores on them, and the principal axes of its residuals."""

    weights: Array
    loadings: Array
    axes: Array

    def apply(self, rows: Array) -> tuple[Array, Array, Array]:
        """The trends, the leading stationary components, and the rest."""
        trends = rows @ self.weights
        stationary = rows - trends @ self.loadings
        leading = stationary @ self.axes
        return trends, leading, stationary - leading @ self.axes.T


def _split(band: _Band, dim: int, n_leading: int) -> _Split:
    rank = band.cosines.shape[1]
    weights = _most_persistent(band, dim) if dim else np.empty((rank, 0))
    trends = band.cosines @ weights
    loadings = np.linalg.pinv(trends) @ band.cosines
    stationary = band.cosines - trends @ loadings
    if not n_leading:
        return _Split(weights, loadings, np.empty((rank, 0)))
    return _Split(
        weights, loadings, leading_axes((stationary.T @ stationary)[None], n_leading)[1][0]
    )


def _most_persistent(band: _Band, count: int) -> Array:
    """The combinations of the scores with the most variance for their changes, however small."""
    changes = band.gains * band.cosines
    moments = changes.T @ changes
    surplus = np.linalg.eigvalsh(moments)[::-1][band.n_times // _ROWS_PER_DIRECTION :]
    ridge = surplus.max(initial=EPS**2) + np.sqrt(EPS) * moments.diagonal()
    whiten = np.linalg.inv(np.linalg.cholesky(moments + np.diag(ridge))).T
    levels = band.cosines @ whiten
    return whiten @ leading_axes((levels.T @ levels)[None], count)[1][0]


def _trend_models(band: _Band, split: _Split) -> list[Arma]:
    candidates = Candidates.for_changes(band.angles)
    return candidates.best(candidates.fits((band.gains * (band.cosines @ split.weights)) ** 2))


def _stationary_models(band: _Band, split: _Split) -> list[Arma]:
    """A model for each leading component, and a last one for the rest."""
    plain = _stationary_power(band, split, np.ones(len(band.angles), dtype=bool))
    held_out = np.empty_like(plain)
    for fold in range(_N_FOLDS):
        held = np.arange(len(plain)) % _N_FOLDS == fold
        others = _Band(band.cosines[~held], band.angles[~held], band.n_times)
        refit = _split(others, split.weights.shape[1], split.axes.shape[1])
        held_out[held] = _stationary_power(band, refit, ~held)[held]
    candidates = Candidates.for_levels(band.angles, largest_root(band.n_times))
    plain_fits, held_out_fits = candidates.fits(plain), candidates.fits(held_out)
    return candidates.best(plain_fits + _HELD_OUT_WEIGHT * (held_out_fits - plain_fits))


def _stationary_power(band: _Band, split: _Split, seen: Array) -> Array:
    """Squared coefficients of the leading components, and in a last column those of the rest.

    Components can swap places between folds, so each is in units of its changes in the rows `seen`.
    """
    _, leading, rest = split.apply(band.cosines)
    units = ((band.gains * leading)[seen] ** 2).sum(axis=0) + EPS**4
    return np.column_stack([leading**2 / units, (rest**2).sum(axis=1)])


def _without_chance_loadings(band: _Band, split: _Split) -> Array:
    """The trends' directions, less the variance that their regression finds by chance.

    A small trend takes up the slow part of large stationary components. Left there, it would make
    the trend easier to find in the draws than it was in the sample.
    """
    trends, leading, _ = split.apply(band.cosines)
    n_slow = int(np.sqrt(band.n_times))
    chance = (leading[: n_slow + trends.shape[1]] ** 2).sum(axis=0) / n_slow
    along = split.loadings @ split.axes
    sizes = (trends**2).sum(axis=0)[:, None] + EPS**4
    kept = np.sign(along) * np.sqrt(np.maximum(along**2 - chance / sizes, 0.0))
    return split.loadings + (kept - along) @ split.axes.T
