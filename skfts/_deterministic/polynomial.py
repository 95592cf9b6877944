"""The level and the linear trend: which case applies, and their removal."""

import math
from functools import lru_cache

import numpy as np

from .._input.typing import Array
from .._input.warnings import InferenceWarning, warn
from .._linalg.basics import CACHE_VALUES, row_blocks
from .._linalg.residuals import Residuals
from .flatness import flatness

TRENDS = ("none", "constant", "linear")
#: A correlation with the trend below this is rounding error, in single precision too.
_ORTHOGONAL = 1e-7
#: Curves whose `flatness` is below the first were detrended. Taking others for such does no harm:
#: given so small a slope, the linear case has the right law anyway. Below the second it is certain.
_FLAT, _SURELY_FLAT = 3e-3, 1e-7
#: A mean beyond this multiple of the spread is summed too inexactly: partial sums would pile up
#: what is left of it.
_LARGE_MEAN = 100


def trend_basis(n_times: int, trend: str) -> Array:
    """Orthonormal columns that span the deterministic terms."""
    basis = np.empty((n_times, TRENDS.index(trend)), order="F")
    if trend != "none":
        basis[:, 0] = n_times**-0.5
    if trend == "linear":
        basis[:, 1] = np.arange((1 - n_times) / 2, n_times / 2)
        basis[:, 1] /= math.sqrt(n_times * (n_times**2 - 1) / 12)
    return basis


def remove_trend(values: Array, trend: str) -> Array:
    """Least-squares residuals on the deterministic terms, as a new array."""
    basis = trend_basis(len(values), trend)
    return values - basis @ (basis.T @ values)


def linear_slope(values: Array) -> Array:
    """The least-squares change of each column from one row to the next."""
    line = _terms(len(values))[1]
    return (line @ values) * (line[1] - line[0])


def is_orthogonal(centred: Array, direction: Array) -> bool:
    """Whether every column is orthogonal to a unit vector, to rounding error."""
    return bool(np.linalg.norm(direction @ centred) <= _ORTHOGONAL * np.linalg.norm(centred))


def split_trend(values: Array, trend: str) -> tuple[str, Array, Residuals, float]:
    """Resolve `trend` and remove it. Gives the case, the mean, the residuals and their norm.

    The norm is a difference of squares, so it is exact only to about 1e-6 of the curves' spread.
    """
    n_times = len(values)
    mean, slope, squares = _fit_terms(values)
    shifted, left_of_mean = values, mean
    if n_times * (mean @ mean) > _LARGE_MEAN**2 * squares:
        shifted = values - mean
        left_of_mean, slope, squares = _fit_terms(shifted)
        mean = mean + left_of_mean
    centred = Residuals(shifted, left_of_mean)

    trend = _resolve_trend(trend, centred, mean, slope, squares)
    if trend == "none":
        squares += n_times * (mean @ mean)
        return trend, mean, Residuals(values, np.zeros_like(mean)), math.sqrt(squares)
    if trend == "linear":
        detrended = Residuals(shifted, left_of_mean, drift=(_terms(n_times)[1], slope))
        return trend, mean, detrended, math.sqrt(max(squares - slope @ slope, 0.0))
    return trend, mean, centred, math.sqrt(squares)


@lru_cache(maxsize=4)
def _terms(n_times: int) -> Array:
    """The constant and the linear trend, as orthonormal rows."""
    return trend_basis(n_times, "linear").T


def _fit_terms(values: Array) -> tuple[Array, Array, float]:
    """The mean, the product with the linear term, and the sum of squares around the mean."""
    terms, products, squares = _terms(len(values)), np.zeros((2, values.shape[1])), 0.0
    for rows in row_blocks(len(values), 1 + CACHE_VALUES // values.shape[1]):
        flat = values[rows].ravel(order="K")
        squares += flat @ flat
        products += terms[:, rows] @ values[rows]
    level, slope = products[0], products[1]
    return level / math.sqrt(len(values)), slope, max(squares - level @ level, 0.0)


def _resolve_trend(
    trend: str, centred: Residuals, mean: Array, slope: Array, squares: float
) -> str:
    """The case that "auto" stands for; or else the given one, with a warning if it looks wrong."""
    noise = _ORTHOGONAL**2 * squares
    is_settled = trend == "linear" or 0 < noise >= slope @ slope
    chance = 0.0 if is_settled else flatness(centred, slope, mean, squares)
    if trend == "auto":
        return "linear" if chance < _FLAT else "constant"
    if trend != "linear" and chance < _SURELY_FLAT:
        warn(
            f"trend={trend!r}, but X is all but orthogonal to a linear trend, as after "
            "detrending, so the null law is wrong. Use trend='linear' or trend='auto'.",
            InferenceWarning,
        )
    elif trend == "none" and len(centred.values) * (mean @ mean) < noise:
        warn(
            "trend='none', but X has been demeaned, so the null law is wrong. Use "
            "trend='constant' or trend='auto'.",
            InferenceWarning,
        )
    return trend
