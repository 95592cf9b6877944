"""Designs for curves with a known number of stochastic trends."""

from functools import cache, lru_cache

import numpy as np
from scipy import signal
from sklearn.utils import Bunch

from .._core.sample import Sample
from .._input.grid import check_grid
from .._input.parameters import check_integer, check_number, check_option
from .._input.typing import Array, Seed, Table
from .._linalg.basics import ar1_slopes
from .._stored import Stored
from ..preprocessing import BasisSmoother
from ..preprocessing._smoothing.basis import fourier_basis, legendre_basis

GRID = np.linspace(0, 1, 200)
OUTPUTS = ("curves", "coefficients")
#: Stationary parts run for this many steps before the sample starts.
BURN_IN = 50
_BRIDGE_TERMS = 100
#: Nielsen, Seo and Seong give no grid. This size was fitted to their Table 4.
_PENALIZED_POINTS = 300


def make_seo(
    n_times: int = 250,
    n_trends: int = 1,
    beta: tuple[float, float] = (0.0, 0.5),
    trend: str = "constant",
    *,
    output: str = "curves",
    random_state: Seed = None,
) -> Bunch:
    """Draw from Seo's design (4.10).

    The trends lie along some of the first six Fourier functions, with AR(1) changes. Ten of the
    next twelve carry AR(1) stationary scores, and the rest, up to 80, white noise. The curves are
    smoothed with 20 quadratic B-splines.

    Parameters
    ----------
    n_times : int, default=250
        The number of curves.
    n_trends : int, default=1
        The number of trends, up to 6.
    beta : tuple of float, default=(0.0, 0.5)
        The range of the stationary autoregressive coefficients.
    trend : {"none", "constant", "linear"}, default="constant"
        The random deterministic terms to add.
    output : {"curves", "coefficients"}, default="curves"
        Values on 200 points, or the coordinates in the orthonormalised splines.
    random_state : int, Generator or None, default=None
        The seed.

    Returns
    -------
    Bunch
        ``data``, its ``grid`` (None for coefficients), and the truth: ``n_trends``, and the rows
        ``trend_basis`` and ``stationary_basis``, smoothed like the data.

    Examples
    --------
    >>> from skfts.simulation import make_seo
    >>> draw = make_seo(n_trends=2, random_state=0)
    >>> draw.data.shape, draw.trend_basis.shape
    ((250, 200), (2, 200))
    """
    n_times = check_integer(n_times, "n_times", 1)
    n_trends = check_integer(n_trends, "n_trends", 0, 6)
    low, high = (check_number(bound, "Each bound of beta", -0.99, 0.99) for bound in beta)
    check_option(trend, "trend", ("none", "constant", "linear"))
    rng = np.random.default_rng(random_state)
    trending, persistent = rng.permutation(6)[:n_trends], 6 + rng.permutation(12)[:10]
    memory = np.zeros(80)
    memory[trending] = rng.uniform(-0.5, 0.5, n_trends)
    memory[persistent] = rng.uniform(low, high, 10)
    scores = autoregress(rng.standard_normal((BURN_IN + n_times, 80)), memory)[BURN_IN:]
    scores[:, trending] = scores[:, trending].cumsum(axis=0)
    fourier, legendre = _seo_functions(check_option(output, "output", OUTPUTS))
    data = scores @ (0.95 ** np.arange(80)[:, None] * fourier)
    for power in range(("none", "constant", "linear").index(trend)):
        shape = rng.standard_normal(4)
        data += np.outer(
            np.arange(1, n_times + 1) ** power, shape @ legendre / np.hypot.reduce(shape)
        )
    return _draw(data, output, fourier[trending], fourier[persistent])


def make_nielsen(
    n_times: int = 200,
    n_trends: int = 1,
    theta: float = 0.5,
    *,
    output: str = "curves",
    random_state: Seed = None,
    penalty: float = 0.0,
) -> Bunch:
    """Draw from the functional AR(1) design (4.5) of Nielsen, Seo and Seong.

    The shocks are Brownian bridges. On 21 shuffled Legendre polynomials, the autoregressive
    coefficients are 1 for the trends and then ``theta, theta ** 2, ...``. The curves get a random
    mean, and are smoothed with 41 Fourier functions.

    Parameters
    ----------
    n_times : int, default=200
        The number of curves.
    n_trends : int, default=1
        The number of trends, up to 21.
    theta : float, default=0.5
        The largest stationary root.
    output : {"curves", "coefficients"}, default="curves"
        Values on 200 points, or the Fourier coordinates.
    random_state : int, Generator or None, default=None
        The seed.
    penalty : float, default=0.0
        Shrinks the Fourier coefficients as :class:`~skfts.BasisSmoother` would with this penalty
        and ``roughness="harmonic"`` on 300 points, a number that we fitted. The paper mentions no
        penalty, but ``3e-8`` reproduces its tables: see :doc:`/validation/replication`.

    Returns
    -------
    Bunch
        As for :func:`make_seo`.

    Examples
    --------
    >>> from skfts.simulation import make_nielsen
    >>> make_nielsen(n_trends=3, output="coefficients", random_state=0).data.shape
    (200, 41)
    """
    n_times = check_integer(n_times, "n_times", 1)
    n_trends = check_integer(n_trends, "n_trends", 0, 21)
    theta = check_number(theta, "theta", 0, 0.99)
    rng = np.random.default_rng(random_state)
    order = np.concatenate([rng.permutation(8), 8 + rng.permutation(13)])
    memory = np.empty(21)
    memory[order] = theta ** np.maximum(np.arange(1, 22) - n_trends, 0)
    bridges, legendre, loadings = _nielsen_functions(
        check_option(output, "output", OUTPUTS), check_number(penalty, "penalty", 0)
    )
    terms = rng.standard_normal((BURN_IN + n_times, _BRIDGE_TERMS))
    shocks = terms @ loadings
    carried = autoregress(shocks, memory) - shocks + rng.standard_normal(21)
    data = carried[BURN_IN:] @ legendre + terms[BURN_IN:] @ bridges
    return _draw(data, output, legendre[order[:n_trends]], legendre[order[n_trends:]])


class CalibratedDesign(Stored):
    """The designs (4.1) to (4.4) of Nielsen, Seo and Seong, calibrated on any curves.

    Each principal score gets an AR(1) fit: in differences for the first `n_trends`, in levels for
    the rest. Coefficients are capped at 0.99 in size, so that the stated truth holds. Call the
    design to draw from it.

    Parameters
    ----------
    curves : array-like of shape (n_times, n_points)
        The curves to imitate, oldest row first.
    n_trends : int, default=2
        The number of trends.
    grid : array-like of shape (n_points,), default=None
        Positions of the columns, for trapezoid weights. None is the plain dot product.

    Examples
    --------
    >>> from skfts.datasets import load_el_nino
    >>> from skfts.simulation import CalibratedDesign
    >>> design = CalibratedDesign(load_el_nino().data, n_trends=1)
    >>> design(n_times=100, q1=2.0, random_state=0).data.shape
    (100, 12)
    """

    def __init__(self, curves: Table, n_trends: int = 2, grid: Table = None) -> None:
        sample = Sample.from_curves(curves, "auto", grid)
        self.n_trends = check_integer(n_trends, "n_trends", 0)
        sample.check_size(n_trends, "n_trends")
        self.grid = None if grid is None else check_grid(grid, sample.n_points)
        self.mean, self.basis = sample.mean, sample.to_curves(np.eye(sample.rank))
        self.memory, self.scales = np.empty((2, sample.rank))
        for number, scores in enumerate(sample.scores(sample.rank).T):
            series = np.diff(scores) if number < n_trends else scores
            past, present = series[:-1, None], series[1:, None]
            self.memory[number] = np.clip(ar1_slopes(past, present)[0], -0.99, 0.99)
            self.scales[number] = np.sqrt(np.mean((present - self.memory[number] * past) ** 2))

    def __call__(
        self, n_times: int = 200, q1: float = 1.0, q2: float = 0.0, *, random_state: Seed = None
    ) -> Bunch:
        """Draw curves.

        Parameters
        ----------
        n_times : int, default=200
            The number of curves.
        q1 : float, default=1.0
            Divides the variance of the trends' shocks, and multiplies that of the others (4.3).
        q2 : float, default=0.0
            The size of the measurement error (4.4), in the units of the curves: Brownian bridges
            on ten Fourier functions.
        random_state : int, Generator or None, default=None
            The seed.

        Returns
        -------
        Bunch
            As for :func:`make_seo`.
        """
        n_times = check_integer(n_times, "n_times", 1)
        q1, q2 = check_number(q1, "q1", 1e-12), check_number(q2, "q2", 0)
        rng = np.random.default_rng(random_state)
        trending = np.arange(len(self.scales)) < self.n_trends
        shocks = rng.standard_normal((10 * BURN_IN + n_times, len(self.scales)))
        shocks *= self.scales * np.where(trending, q1**-0.5, q1**0.5)
        scores = autoregress(shocks, self.memory)[-n_times:]
        scores[:, trending] = scores[:, trending].cumsum(axis=0)
        points = np.arange(len(self.mean)) if self.grid is None else self.grid
        fourier = fourier_basis((points - points[0]) / (np.ptp(points) or 1), 11)[0].T[1:]
        loadings = _bridge_loadings("fourier")
        errors = rng.standard_normal((n_times, _BRIDGE_TERMS)) @ loadings @ fourier
        return Bunch(
            data=self.mean + scores @ self.basis + q2 * errors,
            grid=self.grid,
            n_trends=self.n_trends,
            trend_basis=self.basis[trending],
            stationary_basis=self.basis[~trending],
        )


def autoregress(shocks: Array, memory: Array) -> Array:
    """An AR(1) in each column, with its own coefficient, started at zero."""
    series = shocks.copy()
    for column in np.flatnonzero(memory):
        series[:, column] = signal.lfilter([1.0], [1.0, -memory[column]], shocks[:, column])
    return series


def _draw(data: Array, output: str, trend_basis: Array, stationary_basis: Array) -> Bunch:
    return Bunch(
        data=data,
        grid=GRID.copy() if output == "curves" else None,
        n_trends=len(trend_basis),
        trend_basis=trend_basis,
        stationary_basis=stationary_basis,
    )


def _bridge_terms(points: Array) -> Array:
    """Rows that, with standard normal weights, add up to a Brownian bridge."""
    speeds = np.pi * np.arange(1, _BRIDGE_TERMS + 1)[:, None]
    return np.sqrt(2) * np.sin(speeds * points) / speeds


@cache
def _bridge_loadings(basis: str) -> Array:
    """Inner products of those rows with 21 polynomials, or with ten sines and cosines."""
    points = (np.arange(5000) + 0.5) / 5000
    values = (
        legendre_basis(points, 21)[0]
        if basis == "legendre"
        else fourier_basis(points, 11)[0][:, 1:]
    )
    return _bridge_terms(points) @ values / len(points)


# Smoothing is linear, so it is applied once to the functions that the curves are sums of.
@cache
def _seo_functions(output: str) -> tuple[Array, Array]:
    smooth = BasisSmoother(n_basis=20, degree=2, grid=GRID, output=output).fit_transform
    return smooth(fourier_basis(GRID, 80)[0].T), smooth(legendre_basis(GRID, 4)[0].T)


@lru_cache(maxsize=8)
def _nielsen_functions(output: str, penalty: float) -> tuple[Array, Array, Array]:
    smoother = BasisSmoother("fourier", n_basis=41, grid=GRID, output="coefficients")
    k = (np.arange(41) + 1) // 2
    roughness = ((2 * np.pi) ** 3 * k * (k**2 - 1)) ** 2
    shrinkage = _PENALIZED_POINTS / (_PENALIZED_POINTS + penalty * roughness)

    def smooth(functions: Array) -> Array:
        coefficients = smoother.fit_transform(functions) * shrinkage
        return smoother.inverse_transform(coefficients) if output == "curves" else coefficients

    return (
        smooth(_bridge_terms(GRID)),
        smooth(legendre_basis(GRID, 21)[0].T),
        _bridge_loadings("legendre"),
    )
