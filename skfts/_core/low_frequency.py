"""Hwang and Sun's transformed and augmented least squares, a regression on the trends.

On a few of the lowest frequencies, the trends' changes take up their correlation with the errors,
and these are independent. So the usual standard errors hold, with Student's t.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from .._deterministic.design import Design, orthonormal_columns
from .._input.parameters import check_fraction
from .._input.typing import Array
from .._stored import record

#: Below this share of its length, what a regressor adds to the others is rounding error.
_COLLINEAR = 1e-10


@record("low-frequency fit")
class LowFrequencyFit(NamedTuple):
    """The slopes, of shape (n_trends, n_series), with what their errors are made of."""

    slopes: Array
    #: Their covariance for errors of unit variance.
    inverse: Array
    #: A row for each degree of freedom, whose squares add up to the variance of the errors.
    residuals: Array

    @property
    def degrees(self) -> int:
        """The degrees of freedom."""
        return len(self.residuals)

    @property
    def stderr(self) -> Array:
        """The standard error of each slope."""
        return np.outer(np.sqrt(self.inverse.diagonal()), np.linalg.norm(self.residuals, axis=0))

    def quantile(self, coverage: float) -> float:
        """The multiple of a standard error that an interval reaches on either side."""
        return float(special.stdtrit(self.degrees, (1 + check_fraction(coverage, "coverage")) / 2))


def regress_on_trends(series: Array, scores: Array, design: Design) -> LowFrequencyFit:
    """Regress each of the `series` on the trends' `scores`, their changes and the terms."""
    n_times, n_trends = scores.shape
    series, scores = (design.remove(each) for each in (series, scores))
    changes = design.differenced().remove(np.diff(scores, axis=0))
    n_free = math.ceil(n_times ** (1 / 3) - 1e-9)
    n_frequencies = 2 * n_trends + design.basis.shape[1] + n_free
    if n_frequencies >= n_times:
        raise ValueError(
            f"The regression on {n_trends} trend(s) needs more than {n_frequencies} rows: two for "
            f"each trend, one for each term, and {n_free} for its errors. There are {n_times}. Use "
            "more rows, or fewer trends."
        )
    others = orthonormal_columns(_sines(np.hstack([changes, design.basis[1:]]), n_frequencies))
    trends, targets = (_sines(each[1:], n_frequencies) for each in (scores, series))
    axes, triangle = np.linalg.qr(np.hstack([others, trends]), mode="complete")
    own = slice(others.shape[1], others.shape[1] + n_trends)
    if (np.abs(triangle[own, own].diagonal()) <= _COLLINEAR * np.linalg.norm(trends, axis=0)).any():
        raise ValueError(
            f"The scores of the {n_trends} trend(s) are collinear with each other or with the "
            "deterministic terms. Use fewer trends."
        )
    root, turned = np.linalg.inv(triangle[own, own]), axes.T @ targets
    residuals = turned[own.stop :]
    return LowFrequencyFit(root @ turned[own], root @ root.T, residuals / np.sqrt(len(residuals)))


def _sines(rows: Array, count: int) -> Array:
    """The products with ``sqrt(2 / n) sin((k - 1/2) pi t / n)``, for t = 1..n and k = 1..count."""
    last = (-1.0) ** np.arange(count)[:, None] * rows[-1]  # the transform gives it half weight
    return (fft.dst(rows, type=3, axis=0)[:count] + last) / np.sqrt(2 * len(rows))
