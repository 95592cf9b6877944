"""Designs for a few series, and for one."""

import numpy as np
from scipy import signal
from sklearn.utils import Bunch

from .._input.parameters import check_integer
from .._input.typing import Array, Seed, Table
from ..inference import DifferencingPolynomial


def make_bierens(
    n_times: int = 300, n_series: int = 2, rank: int = 0, *, random_state: Seed = None
) -> Bunch:
    """Draw from Bierens' design (137): ``z[t] = z[t-1] + P1 e[t] + P2 (e[t] - e[t-1])``.

    Parameters
    ----------
    n_times : int, default=300
        The number of rows.
    n_series : int, default=2
        The number of series.
    rank : int, default=0
        The cointegration rank, below `n_series`. The paper uses 0 and 1.
    random_state : int, Generator or None, default=None
        The seed.

    Returns
    -------
    Bunch
        ``data`` and the truth: ``rank``, ``n_trends`` and the rows ``cointegrating_vectors``.

    Examples
    --------
    >>> from skfts.simulation import make_bierens
    >>> make_bierens(n_series=3, rank=1, random_state=0).cointegrating_vectors.shape
    (1, 3)
    """
    n_times, n_series = check_integer(n_times, "n_times", 1), check_integer(n_series, "n_series", 1)
    n_trends = n_series - check_integer(rank, "rank", 0, n_series - 1)
    rng = np.random.default_rng(random_state)

    def random_matrix(n_roots: int, trace: float) -> tuple[Array, Array]:
        vectors = np.eye(n_series) + rng.uniform(size=(n_series, n_series))
        roots = rng.uniform(1, 2, n_series) * (np.arange(n_series) < n_roots)
        inverse = np.linalg.inv(vectors)
        return (vectors * roots * trace / roots.sum()) @ inverse, inverse

    permanent, inverse = random_matrix(n_trends, n_trends)
    transitory, _ = random_matrix(n_series, n_series / 2)
    shocks = rng.standard_normal((n_times, n_series))
    return Bunch(
        data=shocks.cumsum(axis=0) @ permanent.T + shocks @ transitory.T,
        rank=rank,
        n_trends=n_trends,
        cointegrating_vectors=inverse[n_trends:],
    )


def make_mcelroy(
    n_times: int = 200, polynomial: Table = (1, 0, 1), *, random_state: Seed = None
) -> Bunch:
    """Draw from McElroy's Example 1: a series that `polynomial` reduces to white noise.

    Parameters
    ----------
    n_times : int, default=200
        The length of the series.
    polynomial : array-like or DifferencingPolynomial, default=(1, 0, 1)
        The true differencing polynomial. The default, ``1 + z^2``, is the example's null case.
    random_state : int, Generator or None, default=None
        The seed.

    Returns
    -------
    Bunch
        ``data``, the true ``polynomial``, and the example's two candidates ``a`` and ``b``.

    Examples
    --------
    >>> from skfts.simulation import make_mcelroy
    >>> draw = make_mcelroy(random_state=0)
    >>> draw.polynomial, draw.a, draw.b
    (1 + z^2, 1 - z + z^2 - z^3, 1 + z + z^2 + z^3)
    """
    truth = DifferencingPolynomial.from_coefficients(polynomial)
    rng = np.random.default_rng(random_state)
    shocks = rng.standard_normal(check_integer(n_times, "n_times", 1))
    return Bunch(
        data=signal.lfilter([1.0], truth.coefficients, shocks),
        polynomial=truth,
        a=DifferencingPolynomial([0, 1 / 4]),
        b=DifferencingPolynomial([1 / 4, 1 / 2]),
    )
