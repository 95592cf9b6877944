"""A design of this library's own, for what the papers' designs leave out."""

import numpy as np
from sklearn.utils import Bunch

from .._input.parameters import check_integer, check_number
from .._input.typing import Seed
from ._curve_designs import BURN_IN, autoregress


def make_factor_curves(
    n_times: int = 200,
    n_trends: int = 1,
    *,
    n_points: int = 20,
    ma: tuple[float, float] = (0.0, 0.0),
    ar: tuple[float, float] = (0.0, 0.0),
    beta: tuple[float, float] = (0.0, 0.5),
    trend_scale: float = 1.0,
    decay: float = 0.85,
    noise: float = 0.0,
    endogeneity: float = 0.0,
    random_state: Seed = None,
) -> Bunch:
    """Draw trends and stationary factors along random orthonormal directions.

    Parameters
    ----------
    n_times : int, default=200
        The number of curves.
    n_trends : int, default=1
        The number of trends.
    n_points : int, default=20
        The number of columns, and of trends and stationary factors together.
    ma, ar : tuple of float, default=(0.0, 0.0)
        Ranges of the coefficients of the ARMA(1, 1) changes of the trends.
    beta : tuple of float, default=(0.0, 0.5)
        The range of the AR(1) coefficients of the stationary factors.
    trend_scale : float, default=1.0
        The standard deviation of the first trend's shocks. The first stationary factor's is 1.
    decay : float, default=0.85
        The ratio of each standard deviation to the one before, in both groups.
    noise : float, default=0.0
        The standard deviation of white measurement noise in every column.
    endogeneity : float, default=0.0
        The correlation of the j-th stationary factor's shocks with the j-th trend's.
    random_state : int, Generator or None, default=None
        The seed.

    Returns
    -------
    Bunch
        As for :func:`make_seo`, with ``grid=None``.

    Examples
    --------
    >>> from skfts.simulation import make_factor_curves
    >>> make_factor_curves(n_trends=3, ma=(-0.5, 0.5), noise=0.5, random_state=0).data.shape
    (200, 20)
    """
    n_times, n_points = check_integer(n_times, "n_times", 1), check_integer(n_points, "n_points", 1)
    n_trends = check_integer(n_trends, "n_trends", 0, n_points)
    for bound in (*ma, *ar, *beta, endogeneity):
        check_number(bound, "Each of ma, ar, beta and endogeneity", -0.99, 0.99)
    for scale in (trend_scale, decay):
        check_number(scale, "Each of trend_scale and decay", 1e-12)
    check_number(noise, "noise", 0)
    rng = np.random.default_rng(random_state)
    n_stationary = n_points - n_trends
    shocks = rng.standard_normal((BURN_IN + n_times, n_points))
    permanent, transitory = shocks[:, :n_trends], shocks[:, n_trends:]
    paired = min(n_trends, n_stationary)
    transitory[:, :paired] *= np.sqrt(1 - endogeneity**2)
    transitory[:, :paired] += endogeneity * permanent[:, :paired]
    permanent[1:] += rng.uniform(*ma, n_trends) * permanent[:-1]
    memory = np.concatenate([rng.uniform(*ar, n_trends), rng.uniform(*beta, n_stationary)])
    scores = autoregress(shocks, memory)[BURN_IN:]
    scores[:, :n_trends] = trend_scale * scores[:, :n_trends].cumsum(axis=0)
    scores *= decay ** np.concatenate([np.arange(n_trends), np.arange(n_stationary)])
    basis = np.linalg.qr(rng.standard_normal((n_points, n_points)))[0]
    return Bunch(
        data=scores @ basis + noise * rng.standard_normal(scores.shape),
        grid=None,
        n_trends=n_trends,
        trend_basis=basis[:n_trends],
        stationary_basis=basis[n_trends:],
    )
