"""A Gaussian model of curves, and what it expects where a curve is not observed.

A curve is a mean, plus a few factors, plus a random walk along the grid, plus noise. The
factors carry what other curves show. The path carries what they do not: alone, it interpolates a
curve's departure from the mean across a gap, and holds it beyond the last point. Its precision
matrix is tridiagonal, so the cost of a curve is linear in the number of points.

The size of the path and the noise is a least size. A curve that is rougher, if only by rounding,
shows a larger one in its own points; else weak factors would fit its noise, and magnify it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..._input.typing import Array
from ..._stored import record
from .local_part import LocalPart
from .patterns import missing_patterns, scattered_batches
from .regression import DummyRegression, Regression

#: The multiples of the local part that a curve may have, equally likely before it is seen. They
#: reach from the smallest size that can be learned to one at which the factors count for nothing.
_ROW_SCALES = np.logspace(0, 12, 37)


@record("curve model")
@dataclass(frozen=True)
class CurveModel:
    """Curves with this mean, and the covariance ``factors' factors`` plus `local` or more."""

    mean: Array
    factors: Array
    local: LocalPart

    def fill(self, values: Array) -> Array:
        """A copy in which each NaN is its expectation, given the other points of its own row."""
        filled, missing = values.copy(), np.isnan(values)
        pending, nothing = missing.sum(axis=1) > 0, np.zeros(len(self.mean), dtype=bool)
        for rows, batch in self._by_dummies(values, pending, nothing, [self.local], _ROW_SCALES):
            places, columns = np.nonzero(missing[rows])
            filled[rows[places], columns] = self.mean[columns] + batch.average_gaps()
            pending[rows] = ~batch.is_accurate
        for observed, rows in _patterns(missing, pending):
            regression = self._regress(values[rows], observed, ~observed, self.local)
            expected = regression.average(_ROW_SCALES)
            filled[rows[:, None], ~observed] = self.mean[~observed] + expected
        return filled

    def squared_errors(
        self, values: Array, hidden: Array, parts: Sequence[LocalPart], scales: Array
    ) -> Array:
        """Their sum at the observed points once `hidden`, as (parts, scales).

        Each of `parts`, times each of `scales`, takes the place of `local`.
        """
        truth, pending = (values - self.mean)[:, hidden], np.ones(len(values), dtype=bool)
        squares = np.empty((len(parts), len(values), len(scales)))
        for rows, batch in self._by_dummies(values, pending, hidden, parts, scales):
            squares[:, rows] = [_squared_errors(each, truth[rows]) for each in batch.expect()]
            pending[rows] = ~batch.is_accurate
        for observed, rows in _patterns(np.isnan(values) | hidden, pending):
            for number, part in enumerate(parts):
                regression = self._regress(values[rows], observed, hidden, part)
                squares[number, rows] = _squared_errors(regression.expect(scales), truth[rows])
        return squares.sum(axis=1)

    def _regress(
        self, curves: Array, observed: Array, wanted: Array, part: LocalPart
    ) -> Regression:
        return Regression(self.factors, part, curves - self.mean, observed, wanted)

    def _by_dummies(
        self, values: Array, chosen: Array, hidden: Array, parts: Sequence[LocalPart], scales: Array
    ) -> Iterator[tuple[Array, DummyRegression]]:
        """Batches of the `chosen` rows that have scattered gaps, each with its regression."""
        numbers = np.flatnonzero(chosen)
        for batch in scattered_batches(np.isnan(values)[numbers] & ~hidden, len(scales)):
            rows = numbers[batch]
            centred = values[rows] - self.mean
            yield rows, DummyRegression(self.factors, parts, centred, ~hidden, hidden, scales)


def _patterns(missing: Array, chosen: Array) -> Iterator[tuple[Array, Array]]:
    """Each pattern of observed points among the `chosen` rows, with those that have it."""
    numbers = np.flatnonzero(chosen)
    return ((observed, numbers[rows]) for observed, rows in missing_patterns(missing[numbers]))


def _squared_errors(expected: Array, truth: Array) -> Array:
    """Their sum over the known points, for each curve and scale. `expected` is overwritten."""
    errors = np.subtract(expected, truth[:, None], out=expected)
    errors.swapaxes(1, 2)[np.isnan(truth)] = 0.0
    return np.einsum("isj,isj->is", errors, errors)
