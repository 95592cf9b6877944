"""A few leading scores, with terms, under the noise model."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

import numpy as np

from .._input.typing import Array
from .._linalg.basics import EIGENVALUE_ERROR, EPS, leading_eigenpairs, thin_svd
from .._linalg.principal import decompose
from .._linalg.residuals import Residuals
from .design import Design, runs_of
from .noise import (
    Fit,
    cosines_of,
    fit_spectra,
    independent_columns,
    independent_directions,
    series_of,
    spectra_for,
)
from .seasons import Season

#: The model has up to so many principal scores, and one for so many rows. A term that shows in none
#: of them is too small to matter.
_MOST_SCORES, _ROWS_PER_SCORE = 12, 8
#: Events have up to so many columns, the longest first. The others stay between their neighbours.
_MOST_EVENT_COLUMNS = 60
#: Scores this much weaker than the whole hold too much rounding error to have a spectrum.
_WEAKEST = 1e-7
#: A regression on terms that are all there is to the scores leaves less than this share of them.
_EXACT = 1e-12
#: A series is slow if it has this share of its variance in the first sqrt(n_times) cosines.
_SLOW_SHARE = 0.25


def n_modelled(n_times: int) -> int:
    """The number of scores that the model takes from so many rows."""
    return min(max(n_times // _ROWS_PER_SCORE, 1), _MOST_SCORES)


def leading_scores(values: Array, size: float = 0.0) -> Array:
    """The principal scores for the model, at unit length. `size` is that of what was removed."""
    scale = np.abs(values).max() or 1.0
    centred = (values - values.mean(axis=0)) / scale
    floor = _WEAKEST * np.linalg.norm(centred) + 8 * EPS * np.sqrt(values.size) * (1 + size / scale)
    count = n_modelled(len(values))
    if (scores := _scores_by_gram(centred, count, floor)) is not None:
        return scores
    found = decompose(Residuals(centred), Design.plain(len(values), "constant").basis, floor)
    return found.coordinates.project(found.axes[:count]) / found.values[:count]


def _scores_by_gram(centred: Array, count: int, floor: float) -> Array | None:
    """Without the later eigenvectors. None if a Gram matrix does not resolve so many scores."""
    is_wide = centred.shape[1] > len(centred)
    gram = centred @ centred.T if is_wide else centred.T @ centred
    squares, vectors = leading_eigenpairs(gram, count)
    if squares[0] <= max(EPS / EIGENVALUE_ERROR * squares[-1], floor**2):
        return None
    return (vectors if is_wide else centred @ vectors / np.sqrt(squares))[:, ::-1]


def regressors(design: Design) -> Array:
    """The slow columns, and then those that let the events lie off the path."""
    rows = np.arange(design.n_times)
    if len(design.events) <= _MOST_EVENT_COLUMNS:
        return np.hstack([design.slow_columns(), rows[:, None] == design.events])
    runs = sorted(runs_of(design.events), key=lambda run: run[0] - run[1])
    hats = chain.from_iterable(_hats(rows, *run) for run in runs)
    return np.column_stack([design.slow_columns(), *islice(hats, _MOST_EVENT_COLUMNS)])


def _hats(rows: Array, first: int, last: int) -> Iterator[Array]:
    """Linear splines on a run of rows, with the most knots where its neighbours tell the most."""
    offsets = 2 ** np.arange(((last - first) // 2 + 1).bit_length()) - 1
    knots = np.unique([first - 1, *(first + offsets), *(last - offsets), last + 1])
    return (np.interp(rows, knots, heights) for heights in np.eye(len(knots))[1:-1])


def cosine_basis(columns: Array) -> Array:
    """Orthonormal cosine coefficients that span the columns, but for their level."""
    return _basis(_varying_cosines(columns))


def slow_part(columns: Array) -> Array:
    """The combinations of the columns that are slow enough to be confused with a trend."""
    basis = cosine_basis(columns)
    if not basis.size:
        return columns[:, :0]
    _, sizes, mixes = thin_svd(basis[: round(np.sqrt(len(columns)))])
    return series_of(basis @ mixes[sizes**2 > _SLOW_SHARE].T)


def bartlett_factor(shape: tuple[int, ...], n_known: int, n_added: int) -> float:
    """It corrects a likelihood ratio, since directions and terms are fitted on the same rows."""
    n_times, n_directions = shape
    return max(1 - (n_known + n_added / 2 + n_directions) / n_times, 0.0)


@dataclass(frozen=True)
class Model:
    """Scores with the terms of a design, and any outside regressors. The level is always free."""

    scores: Array
    design: Design
    exog: Array | None = None

    @cached_property
    def cosines(self) -> Array:
        """Those of the scores, without the seasons and the events."""
        return cosines_of(self.design.prepare(self.scores))

    @cached_property
    def columns(self) -> Array:
        """The cosines of a basis of the `regressors`."""
        if self.design.is_plain and self.design.trend != "linear" and self.exog is None:
            return np.empty((len(self.scores) - 1, 0))
        return _basis(self._regressors)

    @cached_property
    def mixes(self) -> Array:
        """The independent directions, most persistent first."""
        return independent_directions(self.cosines, self.columns)

    @cached_property
    def fit(self) -> Fit:
        """The fit of each direction."""
        return fit_spectra(self.cosines @ self.mixes, self.columns)

    @cached_property
    def shocks(self) -> Array:
        """The residuals of each direction over time, filtered to white noise of unit variance."""
        return series_of(self.fit.residuals * np.sqrt(self.fit.precisions))

    @property
    def is_exact(self) -> bool:
        """Whether the terms leave nothing but rounding error."""
        left = self.cosines - self.columns @ (self.columns.T @ self.cosines)
        return bool(np.linalg.norm(left) <= _EXACT * np.linalg.norm(self.scores))

    def against(self, null: "Model") -> tuple[float, float, int]:
        """Compare with a model that lacks some of the terms, each on its own directions.

        Gives twice the log likelihood ratio, this model's log likelihood, and its number of
        persistent directions. The coefficients that both have are integrated out.
        """
        smaller = null.fit.likelihood
        larger = smaller._replace(log_squares=self.fit.likelihood.log_squares)
        ours, theirs = (
            float(each.logs.max(axis=0).sum() + each.n_free * np.linalg.slogdet(mixes)[1])
            for each, mixes in ((larger, self.mixes), (smaller, null.mixes))
        )
        is_persistent = spectra_for(len(self.scores)).is_persistent[larger.logs.argmax(axis=0)]
        return 2 * (ours - theirs), ours, int(is_persistent.sum())

    def season_curves(self, season: Season) -> Array:
        """For each column of one of the dense seasons, its coefficient in each direction."""
        place = self.design.seasons.index(season)
        curves = self.design.seasonal_fit.coefficients(self.scores)[place] @ self.mixes
        sizes = self.design.n_slow_columns
        first = self.design.breaks().shape[1] + sum(sizes[:place])
        in_basis = self.columns.T @ self._regressors
        further = np.linalg.lstsq(in_basis, self.fit.coefficients, rcond=None)[0]
        curves[: sizes[place]] += further[first : first + sizes[place]]
        return curves

    @cached_property
    def _regressors(self) -> Array:
        columns = regressors(self.design)
        if self.exog is not None:
            columns = np.hstack([columns, self.design.prepare(self.exog - self.exog[0])])
        return _varying_cosines(columns)


def _varying_cosines(columns: Array) -> Array:
    """With zeros for any column that is constant but for rounding error."""
    cosines = cosines_of(columns - columns[0])
    return cosines * (np.linalg.norm(cosines, axis=0) > _WEAKEST * np.linalg.norm(columns, axis=0))


def _basis(cosines: Array) -> Array:
    varying = cosines[:, cosines.any(axis=0)]
    return np.linalg.qr(varying[:, independent_columns(varying)])[0]
