"""Periodic terms: their columns, and their least-squares fit to the changes of the curves."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .._input.typing import Array
from .._stored import record
from .._time.positions import TimePositions

#: Sines and cosines are dense columns, so a period has no more harmonics than this. Beyond, a whole
#: period takes a free pattern, whose columns are sparse.
MOST_HARMONICS = 40
#: Columns whose changes agree to this share count as one, as the harmonics of 6 and 12 rows do.
_COLLINEAR = 1e-6
#: Changes do not tell the level of a free pattern. This ridge sets it to zero, and little else.
_RIDGE = 1e-12


@record("season")
class Season(NamedTuple):
    """A period in time steps, with so many harmonics. Half a whole period is a free pattern."""

    period: float
    n_harmonics: int = 1

    @classmethod
    def free(cls, period: int) -> "Season":
        """A mean for each season."""
        return cls(period, period // 2)

    @property
    def is_whole(self) -> bool:
        """Whether the period is a whole number of steps."""
        return self.period == round(self.period)

    @property
    def is_sparse(self) -> bool:
        """Whether the columns are dummies."""
        return self.n_harmonics > MOST_HARMONICS

    @property
    def n_columns(self) -> int:
        """The number of free coefficients."""
        return min(2 * self.n_harmonics, math.ceil(self.period) - 1)

    def steps(self, timing: TimePositions) -> Array:
        """The time on the clock that this period follows."""
        return timing.seasonal_steps(int(self.period)) if self.is_whole else timing.positions

    def harmonics(self, timing: TimePositions, count: int) -> Array:
        """The cosine and the sine of each of the first harmonics. At half the period, no sine."""
        powers = np.empty((len(timing.positions), min(count, self.n_harmonics)), np.complex128)
        powers[:, 0] = np.exp(2j * np.pi / self.period * (self.steps(timing) % self.period))
        known = 1
        while known < powers.shape[1]:  # each pass doubles them
            later = powers[:, known : 2 * known]
            np.multiply(powers[:, : later.shape[1]], powers[:, known - 1, None], out=later)
            known *= 2
        return powers.view(np.float64)[:, : self.n_columns]

    def columns(self, timing: TimePositions) -> Array | sparse.csr_array:
        """All the harmonics, or a sparse dummy for each season."""
        if not self.is_sparse:
            return self.harmonics(timing, self.n_harmonics)
        seasons = timing.seasons(int(self.period))
        entries = np.ones(len(seasons)), (np.arange(len(seasons)), seasons)
        return sparse.csr_array(entries, shape=(len(seasons), int(self.period)))


class SeasonalFit:
    """Least squares on the changes between the `rows`, beside a drift.

    In the levels, a random walk would pass part of itself to the seasons of an unfinished cycle.
    """

    def __init__(self, seasons: Sequence[Season], timing: TimePositions, rows: Array) -> None:
        self._rows = slice(None) if len(rows) == len(timing.positions) else rows
        self._columns = [season.columns(timing) for season in seasons]
        changes = [self._changes(columns) for columns in self._columns]
        dummies = [each for each in changes if sparse.issparse(each)]
        self._dummies = sparse.csr_array(sparse.hstack(dummies)) if dummies else None
        waves = [each for each in changes if not sparse.issparse(each)]
        self._waves = np.column_stack([*waves, self._changes(timing.positions)])
        left = self._waves
        if self._dummies is not None:
            left = left - self._dummies @ self._on_dummies(left)
        lengths = np.sqrt(np.einsum("tq,tq->q", self._waves, self._waves))
        scales = 1 / np.where(lengths > 0, lengths, np.inf)[:, None]
        values, vectors = np.linalg.eigh(scales * (left.T @ left) * scales.T)
        kept = values > _COLLINEAR**2
        vectors = scales * vectors[:, kept]
        self._left, self._inverse = left, vectors / values[kept] @ vectors.T

    def coefficients(self, values: Array) -> list[Array]:
        """For each season, a curve for each of its columns."""
        changes = self._changes(values)
        found = {False: self._inverse @ (self._left.T @ changes)}
        if self._dummies is not None:
            found[True] = self._on_dummies(changes - self._waves @ found[False])
        coefficients = []
        for columns in self._columns:
            kind = sparse.issparse(columns)
            own, found[kind] = np.split(found[kind], [columns.shape[1]])
            coefficients.append(own - own.mean(axis=0) if kind else own)
        return coefficients

    def pattern(self, values: Array) -> Array:
        """The fitted seasons, in every row."""
        pairs = zip(self._columns, self.coefficients(values), strict=True)
        return sum((columns @ curves for columns, curves in pairs), np.zeros(values.shape))

    def _changes(self, table: Array | sparse.csr_array) -> Array | sparse.csr_array:
        kept = table[self._rows]
        return kept[1:] - kept[:-1]

    def _on_dummies(self, changes: Array) -> Array:
        assert self._dummies is not None
        gram = self._dummies.T @ self._dummies + _RIDGE * sparse.identity(self._dummies.shape[1])
        return splu(sparse.csc_matrix(gram)).solve(self._dummies.T @ changes)
