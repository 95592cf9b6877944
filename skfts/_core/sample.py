"""One decomposition of the curves, in whose coordinates every test and estimator works."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._deterministic.design import Design
from .._deterministic.effects import without_events
from .._deterministic.polynomial import split_trend, trend_basis
from .._deterministic.resolution import SampleTimes, resolve_terms
from .._deterministic.specification import (
    Deterministic,
    Trend,
    check_trend,
    goes_beyond_polynomial,
    polynomial_of,
)
from .._input.grid import inner_product_weights
from .._input.typing import Array, Table
from .._input.validation import check_curves
from .._linalg.basics import EPS, graded_eigh
from .._linalg.partial_sums import PartialSumAxes
from .._linalg.principal import decompose
from .._linalg.residuals import Residuals
from .._time.labels import check_order
from .._time.lookup import RowLabels
from .long_run import two_sided_sum

MIN_ROWS = 5
#: Directions this much weaker than the whole are rounding error, and do not count to the rank.
_RANK_TOLERANCE = 1e-11
#: Removing the deterministic terms leaves this share of them behind in each value.
_REMOVAL_ERROR = 4 * EPS
#: A score may lack this share of its variance, and still show the same persistence.
_ROUGH_SHARE = 1e-6


class NoEffect(NamedTuple):
    """The hypothesis that some regressors have no effect, and the curves as it would have them."""

    probability: float
    curves: Array
    #: The other columns, whose effects these curves too have lost.
    regressors: Array | None


class Removed(NamedTuple):
    """What the curves lost before they came here."""

    #: The effects of these columns were estimated, and so have left their errors behind.
    regressors: Array | None = None
    #: Whether a search has taken out all the seasons that it found.
    seasons: bool = False
    #: The terms among the `regressors`, which a null law can allow for, and whether there are more.
    terms: Design | None = None
    has_exog: bool = False
    no_effect: NoEffect | None = None


class Sample:
    """Residual curves in orthonormal coordinates.

    A *direction* is a row of `rank` coordinates on the principal axes, largest variance first.
    No matrix is formed with more rows and columns than the smaller side of the data. A long
    sample reads the caller's array for as long as it is used, so an estimator must not keep it.
    """

    def __init__(
        self,
        residuals: Array | Residuals,
        design: Design | str,
        floor: float,
        mean: Array,
        root_weights: Array,
    ) -> None:
        """Take over `residuals`, which are weighted so that the dot product applies."""
        if not isinstance(residuals, Residuals):
            residuals = Residuals(residuals)
        self.n_times, self.n_points = residuals.values.shape
        #: All the terms, and those that the residuals are orthogonal to: events are mended instead.
        self.terms = Design.plain(self.n_times, design) if isinstance(design, str) else design
        self.design = self.terms.without_events()
        self.trend, self.floor = self.design.trend, floor
        self.mean, self.root_weights = mean, root_weights
        #: The names of the rows, if the user has left it open which terms there are.
        self.open_labels: RowLabels | None = None
        self.removed = Removed()
        decomposition = decompose(residuals, self.design.basis, floor)
        self.singular_values, self._axes, self._coordinates, self._bases, _ = decomposition
        self.rank = len(self.singular_values)
        #: Eigenvectors of the covariance of the partial sums, as directions.
        self.partial_sums = PartialSumAxes(decomposition)
        self._scores = np.empty((self.n_times, 0))
        self._long_run_axes: dict[tuple[str, float], Array] = {}

    @classmethod
    def from_curves(cls, X: Table, trend: Trend = "auto", grid: Table = None) -> "Sample":
        """Check the user's input, remove the deterministic terms and decompose the rest."""
        return cls.from_values(X, check_curves(X, allow_1d=True, min_rows=MIN_ROWS), trend, grid)

    @classmethod
    def from_values(
        cls, X: Table, values: Array, trend: Trend, grid: Table, every_row: bool = False
    ) -> "Sample":
        """As `from_curves`, for `values` that `check_curves` made of `X`.

        Events at either end tell nothing, and are left out unless `every_row` is needed.
        """
        times = check_order(X)
        sample = cls(*_deferred_residuals(X, values, trend, grid, every_row))
        if sample.rank == 0:
            raise constant_data_error(sample.design.name)
        if trend == "auto":
            sample.open_labels = RowLabels.of(X, len(values), times)
        return sample

    def scores(self, count: int) -> Array:
        """The first `count` principal scores, as a new array."""
        if count <= self._scores.shape[1]:
            return self._scores[:, :count].copy(order="K")
        return self._coordinates.project(self._axes[:count])

    def kept_scores(self, count: int) -> Array:
        """The same, read-only. They are kept, so that later steps need no pass over the data."""
        if count > self._scores.shape[1]:
            self._scores = self.scores(count)
            self._scores.flags.writeable = False
        return self._scores[:, :count]

    def project(self, directions: Array) -> Array:
        """Scores on the given directions."""
        return self._coordinates.project(directions @ self._axes)

    def rough_scores(self, directions: Array) -> Array:
        """The same to three digits or more, with no pass over the data if the kept ones suffice."""
        variances, n_kept = (directions * self.singular_values) ** 2, self._scores.shape[1]
        if (variances[:, n_kept:].sum(axis=1) > _ROUGH_SHARE * variances.sum(axis=1)).any():
            return self.project(directions)
        return (directions[:, :n_kept] @ self._scores.T).T

    def row(self, position: int) -> Array:
        """One residual curve, as a direction."""
        return self._axes @ self._coordinates.form(slice(position, position + 1 or None))[0]

    def cross(self, series: Array) -> Array:
        """`series' scores`, over the last rows if `series` is the shorter."""
        return self._coordinates.cross(series) @ self._axes.T

    @cached_property
    def share_along_a_line(self) -> float:
        """The share of the first principal score's variance that a linear trend explains."""
        along_line = trend_basis(self.n_times, "linear")[:, 1] @ self.kept_scores(1)[:, 0]
        return float(along_line / self.singular_values[0]) ** 2

    def partial_sum_scores(self, count: int) -> Array:
        """Scores on the first `count` eigenvectors of the covariance of the partial sums."""
        return self.project(self.partial_sums.leading(count)[1])

    def long_run_scores(self, count: int, kernel: str, bandwidth: float) -> Array:
        """Scores on the first `count` eigenvectors of the long-run covariance, which are kept."""
        if (kernel, bandwidth) not in self._long_run_axes:
            covariance = two_sided_sum(self.scores(self.rank), kernel, bandwidth)
            self._long_run_axes[kernel, bandwidth] = graded_eigh(covariance)[1]
        return self.project(self._long_run_axes[kernel, bandwidth][:count])

    def to_curves(self, directions: Array) -> Array:
        """Directions as functions on the grid."""
        curves = directions @ self._axes
        for basis in self._bases:
            curves = curves @ basis
        curves /= self.root_weights
        return curves

    def to_directions(self, curves: Array) -> Array:
        """Coordinates of the part of `curves` that lies in the span of the sample."""
        coordinates = curves * self.root_weights
        for basis in reversed(self._bases):
            coordinates = coordinates @ basis.T
        return coordinates @ self._axes.T

    def with_scores(self, scores: Array) -> "Sample":
        """A sample of linear combinations of these residuals, with the same null case."""
        size = scores.shape[1]
        return Sample(scores, self.terms, self.floor, np.zeros(size), np.ones(size))

    def beside(self, terms: Design) -> "Sample":
        """A sample of what further terms leave of these residuals."""
        residuals = terms.remove(self.scores(self.rank))
        return Sample(residuals, terms, self.floor, np.zeros(self.rank), np.ones(self.rank))

    def with_curves(self, values: Array) -> "Sample":
        """A sample of other curves at the same rows and points, with the same polynomial."""
        weighted = (values if self.trend == "none" else values - values[0]) * self.root_weights
        residuals = self.design.project_off(weighted)
        return Sample(residuals, self.terms, self.floor, values.mean(axis=0), self.root_weights)

    @property
    def capacity(self) -> int:
        """The most directions that can be analysed: the rank, but with a row to spare.

        Directions that use up all the rows span every series, so they say nothing about the data.
        """
        return min(self.rank, self.n_times - 1 - self.terms.n_terms)

    def check_size(self, value: int, name: str, spare: int = 0, limit: int | None = None) -> None:
        """Refuse a dimension that, with `spare` more, exceeds the capacity or another `limit`."""
        most = (self.capacity if limit is None else limit) - spare
        if value > most:
            raise ValueError(
                f"{name}={value} is too large for the sample: its {self.n_times} rows and "
                f"{self.n_points} feature(s) have rank {self.rank} after the deterministic terms. "
                f"Use {name} <= {most}, more rows, or curves of higher rank."
            )


def weighted_residuals(
    X: Table, values: Array, trend: Trend, grid: Table
) -> tuple[Array, Design, float, Array, Array]:
    """Residuals in the grid's inner product, the terms, rounding level, mean and root weights."""
    check_order(X)
    residuals, design, floor, mean, root_weights = _deferred_residuals(X, values, trend, grid)
    return residuals.form(), design, floor, mean, root_weights


def _deferred_residuals(
    X: Table, values: Array, trend: Trend, grid: Table, every_row: bool = False
) -> tuple[Residuals, Design, float, Array, Array]:
    """As `weighted_residuals`, but those of a polynomial are not formed yet."""
    n_times, n_points = values.shape
    root_weights = np.sqrt(inner_product_weights(X, grid, n_points))
    if goes_beyond_polynomial(check_trend(trend)):
        weighted = values * root_weights
        design = resolve_terms(trend, weighted, SampleTimes.of(X, values))
        if not design.is_plain:
            rows = slice(0, n_times) if every_row else design.inner_rows
            design = design.within(rows)
            residuals, floor = _without_terms(weighted[rows], design)
            return residuals, design, floor, values.mean(axis=0), root_weights
        trend = design.name
    if polynomial_of(trend) == "none" and not np.ptp(values, axis=0).any():
        raise constant_data_error(trend)
    polynomial, mean, residuals, spread = split_trend(values, polynomial_of(trend))
    if grid is not None:
        residuals = replace(residuals, weights=root_weights)
        spread = residuals.norm()
    # What was removed leaves rounding error behind, in proportion to its size.
    ends = np.array([mean, values[0], values[-1]]) * root_weights
    removed = np.linalg.norm(ends) / np.sqrt(n_points)
    floor = rounding_level(spread, removed * np.sqrt(values.size))
    stated = trend if isinstance(trend, Deterministic) else None
    design = replace(Design.plain(n_times, polynomial), stated=stated)
    return residuals, design, floor, mean, root_weights


def _without_terms(values: Array, design: Design) -> tuple[Residuals, float]:
    """The residuals on more than a polynomial, and their rounding level."""
    shifted = values if design.trend == "none" else values - values[0]
    floor = rounding_level(float(np.linalg.norm(shifted)), float(np.linalg.norm(values)))
    mended = without_events(shifted, design) if design.events else shifted
    return Residuals(design.without_events().remove(mended)), floor


def rounding_level(spread: float, removed: float) -> float:
    """The singular value that is rounding error, from the norms of the residuals and the terms."""
    return float(_RANK_TOLERANCE * spread + _REMOVAL_ERROR * removed)


def constant_data_error(trend: Trend) -> ValueError:
    """The error for curves that have nothing random in them."""
    return ValueError(
        f"X is constant over time, or exactly its deterministic terms (trend={trend!r}), so no "
        "variation is left to analyse. Pass curves that vary from row to row."
    )
