"""Kernel estimates of long-run covariances."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from .._input.parameters import check_flag, check_option, is_number
from .._input.typing import Array, Bandwidth, Table
from .._input.validation import check_curves
from .._linalg.basics import ar1_slopes, row_blocks
from .._time.labels import check_order


class _Kernel(NamedTuple):
    weight: Callable[[Array], Array]
    #: Characteristic exponent and constant of Andrews' plug-in bandwidth.
    exponent: int
    constant: float
    truncated: bool = True


def _parzen(x: Array) -> Array:
    return np.where(x <= 0.5, 1 - 6 * x**2 * (1 - x), 2 * (1 - x) ** 3)


def _quadratic_spectral(x: Array) -> Array:
    angle = np.maximum(1.2 * np.pi * x, 1e-30)
    exact = 3 * (np.sin(angle) / angle - np.cos(angle)) / angle**2
    return np.where(angle < 0.01, 1 - angle**2 / 10 + angle**4 / 280, exact)


KERNELS = {
    "parzen": _Kernel(_parzen, 2, 2.6614),
    "bartlett": _Kernel(lambda x: 1 - x, 1, 1.1447),
    "quadratic_spectral": _Kernel(_quadratic_spectral, 2, 1.3221, truncated=False),
    "tukey_hanning": _Kernel(lambda x: (1 + np.cos(np.pi * x)) / 2, 2, 1.7462),
    # Andrews' rule does not cover a kernel that is flat at the origin: this constant gives it the
    # variance that Parzen's kernel has at its own optimum.
    "flat_top": _Kernel(lambda x: np.minimum(1, 2 * (1 - x)), 2, 2.6614 * 0.539285 / (4 / 3)),
}
#: Near a unit root Andrews' rule explodes, and this is the usual cap. On white noise it can give
#: a bandwidth of zero, which cannot be divided by.
_LARGEST_ROOT, _LEAST_BANDWIDTH = 0.97, 1e-3
#: Longer filters, such as the quadratic spectral kernel's, go through the FFT.
_DIRECT_LAGS = 256
#: A filter yields so many rows from one product: fewer are slow, and more multiply mostly zeros.
_BAND_ROWS = 32
#: A long-run covariance takes in this many values at a time, to bound its memory. Its blocks have
#: at least so many rows, and so many for each lag, to keep products fast and their overlap small.
_BLOCK_VALUES, _BLOCK_ROWS, _ROWS_PER_LAG = 2**18, 1024, 16
#: The estimate and one working copy of it then take 1.6 GB.
MAX_POINTS = 10_000


def long_run_covariance(
    X: Table,
    kernel: str = "parzen",
    bandwidth: Bandwidth = None,
    *,
    one_sided: bool = False,
    center: bool = True,
) -> Array:
    """Estimate the long-run covariance of a stationary series.

    With ``G(s) = sum_t x[t - s] x[t]' / n_times``, the one-sided estimate is
    ``G(0) + sum_{s >= 1} k(s / bandwidth) G(s)``, and the two-sided one adds the transposes of
    the lagged terms.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points) or (n_times,)
        The series, oldest row first, with 10,000 columns at most.
    kernel : {"parzen", "bartlett", "quadratic_spectral", "tukey_hanning", "flat_top"}
        The weight function ``k``. ``"flat_top"`` is 1 up to 1/2 and falls linearly to 0 at 1.
        The last two can give an estimate that is not positive semi-definite.
    bandwidth : float, "andrews", callable or None, default=None
        None is ``n_times ** (2 / 5)``. A callable gets the sample size. ``"andrews"`` is the
        AR(1) plug-in rule of [1]_ on the principal scores, so that it does not depend on the
        coordinates. Bartlett weights with ``L`` lags have ``bandwidth=L + 1``.
    one_sided : bool, default=False
        Whether to return the one-sided sum, whose entry ``[i, j]`` pairs the past of column
        ``i`` with the present of column ``j``.
    center : bool, default=True
        Whether to subtract the mean first.

    Returns
    -------
    ndarray of shape (n_points, n_points)
        The estimate.

    References
    ----------
    .. [1] D. W. K. Andrews, "Heteroskedasticity and autocorrelation consistent covariance matrix
       estimation".

    Examples
    --------
    >>> from skfts import long_run_covariance
    >>> long_run_covariance([1.0, 1.0, -1.0, -1.0], "bartlett", bandwidth=2)
    array([[1.25]])
    """
    values = check_curves(X, allow_1d=True, min_rows=2)
    check_order(X)
    if values.shape[1] > MAX_POINTS:
        raise ValueError(
            f"X has {values.shape[1]:,} columns, beyond the limit of {MAX_POINTS:,}: the estimate "
            f"alone would take {8e-9 * values.shape[1] ** 2:.1f} GB. Reduce the curves first, as "
            "with BasisSmoother(output='coefficients')."
        )
    mean = np.full(len(values), 1 / len(values)) @ values if check_flag(center, "center") else None
    width = resolve_bandwidth(
        bandwidth,
        kernel,
        len(values),
        seo_bandwidth,
        lambda: principal_scores(values if mean is None else values - mean),
    )
    estimate = one_sided_sum(values, kernel, width, check_flag(one_sided, "one_sided"), mean)
    return estimate if one_sided else estimate + estimate.T


def seo_bandwidth(n_times: int) -> float:
    """The default of modified FPCA."""
    return float(n_times**0.4)


def principal_scores(series: Array) -> Array:
    """The series on the eigenvectors of its second moments, as far as these can be nonzero."""
    if series.shape[1] > len(series):
        values, vectors = np.linalg.eigh(series @ series.T)
        return vectors * np.sqrt(np.maximum(values, 0.0))
    return series @ np.linalg.eigh(series.T @ series)[1]


def resolve_bandwidth(
    bandwidth: Bandwidth,
    kernel: str,
    n_times: int,
    default: Bandwidth,
    series: Callable[[], Array],
) -> float:
    """Turn the `bandwidth` argument into a number. Only Andrews' rule calls for the `series`."""
    check_option(kernel, "kernel", KERNELS)
    rule = default if bandwidth is None else bandwidth
    if isinstance(rule, str) and rule == "andrews":
        return andrews_bandwidth(series(), kernel)
    width = rule(n_times) if callable(rule) else rule
    if isinstance(width, str) or width is None or not is_number(width) or width <= 0:
        raise ValueError(
            "bandwidth must be a positive number, None, 'andrews' or a function of the sample "
            f"size that returns a positive number; got {width!r}."
        )
    if width >= n_times:
        raise ValueError(
            f"bandwidth={width:g} is too large for a sample of {n_times} rows. Use a value well "
            "below the number of rows, or None."
        )
    return float(width)


def andrews_bandwidth(series: Array, kernel: str) -> float:
    """Andrews' plug-in bandwidth from an AR(1) fit to each column, all weighted alike."""
    return float(andrews_bandwidths(series[None], kernel)[0])


def andrews_bandwidths(batch: Array, kernel: str) -> Array:
    """The same for each series in a batch of shape (n_series, n_times, n_columns)."""
    n_times, past, present = batch.shape[1], batch[:, :-1], batch[:, 1:]
    slopes = ar1_slopes(past, present)
    rho = np.clip(slopes, -_LARGEST_ROOT, _LARGEST_ROOT)
    xx, yy = (np.einsum("btj,btj->bj", rows, rows) for rows in (past, present))
    variance = np.maximum(yy + rho * (rho - 2 * slopes) * xx, 0.0)
    varies = variance.any(axis=1)
    variance[~varies] = 1.0
    weights = (variance / variance.max(axis=1, keepdims=True)) ** 2 / (1 - rho) ** 4
    _, exponent, constant, _ = KERNELS[kernel]
    curvature = 4 * rho**2 / ((1 - rho**2) ** 2 if exponent == 1 else (1 - rho) ** 4)
    alpha = (curvature * weights).sum(axis=1) / weights.sum(axis=1)
    widths = constant * (alpha * n_times) ** (1 / (2 * exponent + 1))
    return np.where(varies, np.clip(widths, _LEAST_BANDWIDTH, n_times - 1), 1.0)


def lag_weights(kernel: str, bandwidth: float, n_times: int) -> Array:
    """Kernel weights from lag 0 to the last lag that has one."""
    weight, _, _, truncated = KERNELS[kernel]
    n_lags = min(int(np.ceil(bandwidth)), n_times) if truncated else n_times
    return weight(np.arange(n_lags) / bandwidth)


def filter_past(series: Array, weights: Array) -> Array:
    """``sum_s weights[s] * series[t - s]`` for each t, with zeros before the sample."""
    (n_times, n_columns), n_lags = series.shape, len(weights)
    if n_lags > _DIRECT_LAGS:
        return signal.oaconvolve(series, weights[:, None], axes=0)[:n_times]
    if n_columns == 1:
        return np.convolve(series[:, 0], weights)[:n_times, None]
    # One band matrix, applied to window after window of rows, lets BLAS do the convolution.
    back, steps = n_lags - 1, np.arange(_BAND_ROWS)[:, None]
    band = np.zeros((_BAND_ROWS, _BAND_ROWS + back))
    band[steps, steps + np.arange(n_lags)] = weights[::-1]
    padded = np.zeros((back + n_times + -n_times % _BAND_ROWS, n_columns))
    padded[back : back + n_times] = series
    windows = sliding_window_view(padded, _BAND_ROWS + back, axis=0)[::_BAND_ROWS]
    return (band @ windows.swapaxes(1, 2)).reshape(-1, n_columns)[:n_times]


def one_sided_sum(
    series: Array, kernel: str, bandwidth: float, whole_lag_zero: bool, mean: Array | None = None
) -> Array:
    """Weighted past times present. With half of lag 0, adding the transpose gives both sides."""
    weights = lag_weights(kernel, bandwidth, len(series)) / len(series)
    if not whole_lag_zero:
        weights[0] /= 2
    total, back = np.zeros((series.shape[1],) * 2), len(weights) - 1
    size = max(_BLOCK_VALUES // series.shape[1], _BLOCK_ROWS, _ROWS_PER_LAG * back)
    for rows in row_blocks(len(series), size):
        overlap = min(back, rows.start)
        block = series[rows.start - overlap : rows.stop]
        block = block if mean is None else block - mean
        total += filter_past(block, weights)[overlap:].T @ block[overlap:]
    return total


def two_sided_sum(series: Array, kernel: str, bandwidth: float) -> Array:
    """The long-run covariance of `series` as it stands, without centring."""
    half = one_sided_sum(series, kernel, bandwidth, whole_lag_zero=False)
    return half + half.T


def check_positive(variance: float, kernel: str) -> None:
    """Refuse a long-run variance, or a smallest eigenvalue, that is not positive."""
    if not variance > 0:
        raise _not_positive(kernel)


def inverse_root(covariance: Array, kernel: str) -> Array:
    """W with W covariance W' = I, for a long-run covariance."""
    try:
        return np.linalg.inv(np.linalg.cholesky(covariance))
    except np.linalg.LinAlgError:
        raise _not_positive(kernel) from None


def _not_positive(kernel: str) -> ValueError:
    return ValueError(
        f"The long-run covariance from kernel={kernel!r} is not positive definite. Use a smaller "
        "dimension or bandwidth, or a kernel that guarantees it where the series varies: "
        "'parzen', 'bartlett' or 'quadratic_spectral'."
    )
