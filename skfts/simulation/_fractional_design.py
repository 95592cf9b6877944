"""Seo and Shang's design for fractionally integrated curves."""

import numpy as np
from scipy import fft, signal, special
from sklearn.utils import Bunch

from .._input.parameters import check_flag, check_integer, check_number, check_option
from .._input.typing import Array, Seed
from ..preprocessing._smoothing.basis import fourier_basis
from ._curve_designs import BURN_IN, GRID, OUTPUTS

#: The scale of coordinate l is 1 / l^2, so those left out hold under 0.01% of the variance.
_N_COORDINATES = 15


def make_seo_shang(
    n_times: int = 250,
    order: float = 0.0,
    b: float = 0.15,
    intercept: bool = False,
    *,
    output: str = "curves",
    random_state: Seed = None,
) -> Bunch:
    """Draw from Seo and Shang's design (4.1) to (4.3).

    Blocks of one to three Fourier coordinates are fractionally integrated ARMA(1, 1) series, of
    order `order` in the first block and of lower random orders in the others. From order 1/2 on,
    two such blocks come first, and the blocks of a stationary draw of order 1/4 follow them.
    Fractional noise is drawn from its stationary law, not started at zero.

    Parameters
    ----------
    n_times : int, default=250
        The number of curves.
    order : float, default=0.0
        The order of integration d, from -0.49 to 2.
    b : float, default=0.15
        The ARMA coefficients are uniform on (-b, b).
    intercept : bool, default=False
        Whether to add a random mean.
    output : {"curves", "coefficients"}, default="curves"
        Values on 200 points, or the Fourier coordinates.
    random_state : int, Generator or None, default=None
        The seed.

    Returns
    -------
    Bunch
        ``data``, its ``grid`` (None for coefficients), and the truth: ``order``, and the rows
        ``dominant_basis`` that have this order.

    Examples
    --------
    >>> from skfts.simulation import make_seo_shang
    >>> make_seo_shang(order=1.3, random_state=0).data.shape
    (250, 200)
    """
    n_times = check_integer(n_times, "n_times", 1)
    order, b = check_number(order, "order", -0.49, 2), check_number(b, "b", 0, 0.99)
    rng = np.random.default_rng(random_state)
    orders = _stationary_orders(rng, order if order < 0.5 else 0.25)
    if order >= 0.5:
        second = rng.uniform(max(order - 0.2, 0.5), max(order - 0.1, 0.51))
        leading = np.repeat([order, min(second, order)], rng.integers(1, 4, 2))
        orders = np.concatenate([leading, orders])[:_N_COORDINATES]
    scores = _integrated_arma(rng, n_times, orders, b)
    if check_flag(intercept, "intercept"):
        scores += rng.standard_normal(_N_COORDINATES)
    scores /= np.arange(1, _N_COORDINATES + 1) ** 2

    on_grid = check_option(output, "output", OUTPUTS) == "curves"
    basis = fourier_basis(GRID, _N_COORDINATES)[0].T if on_grid else np.eye(_N_COORDINATES)
    basis[:5] = basis[rng.permutation(5)]
    return Bunch(
        data=scores @ basis,
        grid=GRID.copy() if on_grid else None,
        order=order,
        dominant_basis=basis[: np.count_nonzero(orders == order)],
    )


def _stationary_orders(rng: np.random.Generator, top: float) -> Array:
    """The order of each coordinate, by (4.2)."""
    second = rng.uniform(max(top - 0.2, -0.5), max(top - 0.1, -0.49))
    rest = rng.uniform(max(top - 0.5, -0.5), max(top - 0.2, -0.49), _N_COORDINATES)
    blocks = -np.sort(-np.array([top, second, *rest]))
    return np.repeat(blocks, rng.integers(1, 4, len(blocks)))[:_N_COORDINATES]


def _integrated_arma(rng: np.random.Generator, n_times: int, orders: Array, b: float) -> Array:
    """A column per order: stationary fractional noise, an ARMA filter, then whole sums."""
    sums = np.floor(orders + 0.5).astype(int)
    series = _fractional_noise(rng, BURN_IN + n_times, orders - sums)
    for row, count, (ar, ma) in zip(series, sums, rng.uniform(-b, b, (len(sums), 2)), strict=True):
        row[:] = signal.lfilter([1.0, ma], [1.0, -ar], row)
        for _ in range(count):
            row[BURN_IN:] = row[BURN_IN:].cumsum()
    return series[:, BURN_IN:].T


def _fractional_noise(rng: np.random.Generator, n_times: int, orders: Array) -> Array:
    """Exact draws, a row per order, by embedding the autocovariances in a circulant matrix."""
    half, d = fft.next_fast_len(n_times, real=True), orders[:, None]
    lags = np.arange(1, half + 1)
    variance = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
    covariances = np.hstack([variance, (lags - 1 + d) / (lags - d)]).cumprod(axis=1)
    root_spectrum = np.sqrt(np.maximum(fft.dct(covariances, type=1), 0.0))
    noise = rng.standard_normal((len(orders), 2 * half))
    return fft.irfft(root_spectrum * fft.rfft(noise))[:, :n_times]
