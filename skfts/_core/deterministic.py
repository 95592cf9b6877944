"""Deterministic terms: which case applies, and their removal."""

import numpy as np

from .._input.parameters import check_option, warn
from .._input.typing import Array
from .flatness import flatness
from .linalg import row_blocks

TRENDS = ("none", "constant", "linear")
#: A correlation with the trend below this is rounding error, in single precision too.
_ORTHOGONAL = 1e-7
#: Curves whose `flatness` is below the first were detrended. Taking others for such does no harm:
#: given so small a slope, the linear case has the right law anyway. Below the second it is certain.
_FLAT, _SURELY_FLAT = 3e-3, 1e-7


def trend_basis(n_times: int, trend: str) -> Array:
    """Orthonormal columns that span the deterministic terms."""
    basis = np.empty((n_times, TRENDS.index(trend)))
    if trend != "none":
        basis[:, 0] = n_times**-0.5
    if trend == "linear":
        basis[:, 1] = np.arange(n_times) - (n_times - 1) / 2
        basis[:, 1] /= np.sqrt(n_times * (n_times**2 - 1) / 12)
    return basis


def remove_trend(values: Array, trend: str) -> Array:
    """Least-squares residuals on the deterministic terms, as a new array."""
    basis = trend_basis(len(values), trend)
    return values - basis @ (basis.T @ values)


def is_orthogonal(centred: Array, direction: Array) -> bool:
    """Whether every column is orthogonal to a unit vector, to rounding error."""
    return bool(np.linalg.norm(direction @ centred) <= _ORTHOGONAL * np.linalg.norm(centred))


def split_trend(values: Array, trend: str) -> tuple[str, Array, Array, float]:
    """Resolve `trend` and remove it. Gives the case, the mean, new residuals and the spread."""
    check_option(trend, "trend", ("auto", *TRENDS))
    n_times = len(values)
    terms = np.ascontiguousarray(trend_basis(n_times, "linear").T)
    level, slope = terms @ values
    mean = level / np.sqrt(n_times)
    centred = np.subtract(values, mean, order="C")
    spread = np.linalg.norm(centred)
    if np.linalg.norm(level) > 100 * spread:
        # A large mean is summed inexactly, and partial sums would pile up what is left of it.
        level, slope = terms @ centred
        centred -= level / np.sqrt(n_times)
        mean += level / np.sqrt(n_times)
    noise = _ORTHOGONAL * spread
    is_settled = trend == "linear" or 0 < noise >= np.linalg.norm(slope)
    chance = 0.0 if is_settled else flatness(centred, slope, mean)

    if trend == "auto":
        trend = "linear" if chance < _FLAT else "constant"
    elif trend != "linear" and chance < _SURELY_FLAT:
        warn(
            f"trend={trend!r}, but X is all but orthogonal to a linear trend, as after "
            "detrending, so the null law is wrong. Use trend='linear' or trend='auto'."
        )
    elif trend == "none" and np.linalg.norm(mean) * np.sqrt(n_times) < noise:
        warn(
            "trend='none', but X has been demeaned, so the null law is wrong. Use "
            "trend='constant' or trend='auto'."
        )
    if trend == "none":
        np.copyto(centred, values)
    elif trend == "linear":
        for rows in row_blocks(n_times, max(1, 2**16 // values.shape[1])):
            centred[rows] -= np.outer(terms[1, rows], slope)
    return trend, mean, centred, float(spread)
