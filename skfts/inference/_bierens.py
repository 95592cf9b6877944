"""Bierens' nonparametric cointegration tests, for a few series."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import linalg

from .._core.sample import MIN_ROWS
from .._input.matching import on_columns
from .._input.parameters import check_flag, check_fraction, check_integer, check_number
from .._input.typing import Array, Table
from .._input.validation import as_floats, check_curves, column_labels
from .._linalg.basics import EPS, fix_signs, triangular_factor
from .._stored import Stored
from .._tabular import ResultTable, Tabular
from .._time.labels import check_order
from ..null import MAX_M, MAX_SERIES, bierens_law
from ._result import HypothesisTestResult, evidence_columns, format_sequence, make_result

#: The paper's Table 2: m for 1 to 7 common trends, by level.
_PUBLISHED_M = {
    0.10: (1, 3, 5, 7, 9, 10, 12),
    0.05: (2, 4, 6, 8, 10, 12, 13),
    0.01: (1, 5, 7, 8, 11, 13, 15),
}


def bierens_test(
    X: Table, rank: int, m: int | None = None, standardize: bool = True
) -> HypothesisTestResult:
    """Test for `rank` cointegrating vectors against more.

    The statistic is the ``rank + 1``-th smallest root of a problem in cosine-weighted means of
    the levels and of the differences [1]_. It rejects when small. A constant and a drift are
    filtered out, and no model or long-run covariance is estimated.

    Parameters
    ----------
    X : array-like of shape (n_times, n_series)
        The series, oldest row first.
    rank : int
        The number of cointegrating vectors under the null hypothesis, below ``n_series``.
    m : int, default=None
        The number of cosines, at least ``n_series``. None is :func:`bierens_m` at the 5% level.
    standardize : bool, default=True
        Whether to whiten by the covariance of the differences first. The paper's statistic
        (False) depends on the units, and finds cointegration in any series that is small enough.

    Returns
    -------
    HypothesisTestResult
        With the details ``roots``, rising, and ``vectors``, whose rows are the matching unit
        vectors in the units of `X`. The first `rank` estimate the cointegrating space.

    References
    ----------
    .. [1] H. J. Bierens, "Nonparametric cointegration analysis" (an early draft).

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import bierens_test
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((20_000, 1)).cumsum(axis=0) + rng.standard_normal((20_000, 2))
    >>> bierens_test(X, rank=0).rejects(), bierens_test(X, rank=1).rejects()
    (True, False)
    """
    return _System(X, standardize).test(rank, m, 0.05)


@dataclass(frozen=True, repr=False, eq=False)
class BierensRankResult(Tabular, Stored):
    """The verdict of :func:`bierens_rank`.

    Attributes
    ----------
    rank : int
        The first cointegration rank that was not rejected, or the number of series.
    vectors : ndarray of shape (rank, n_series)
        Estimates of the cointegrating vectors, from the last test.
    results : tuple of HypothesisTestResult
        The tests, in the order run.
    alpha : float
        The level of each test.
    """

    rank: int
    vectors: Array
    results: tuple[HypothesisTestResult, ...]
    alpha: float

    def __repr__(self) -> str:
        table = format_sequence(self.results, ["rank", "m"], self.alpha)
        return (
            f"Bierens' cointegration tests\n{table}\nConclusion: cointegration rank {self.rank} "
            f"among {self.vectors.shape[1]} series."
        )

    def _table(self) -> ResultTable:
        title, *_, conclusion = repr(self).splitlines()
        return ResultTable(
            title, evidence_columns(self.results, ["rank", "m"], self.alpha), [conclusion]
        )


def bierens_rank(
    X: Table, m: int | None = None, standardize: bool = True, *, alpha: float = 0.05
) -> BierensRankResult:
    """Estimate the cointegration rank by running :func:`bierens_test` for 0, 1, ...

    Parameters
    ----------
    X : array-like of shape (n_times, n_series)
        The series, oldest row first.
    m : int, default=None
        The number of cosines. None chooses it for each test, by :func:`bierens_m`.
    standardize : bool, default=True
        As in :func:`bierens_test`.
    alpha : float, default=0.05
        The level of each test.

    Returns
    -------
    BierensRankResult
        The rank, the vectors and the tests.

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import bierens_rank
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((20_000, 1)).cumsum(axis=0) + rng.standard_normal((20_000, 2))
    >>> bierens_rank(X).rank
    1
    """
    check_fraction(alpha, "alpha")
    system = _System(X, standardize)
    results: list[HypothesisTestResult] = []
    rank = 0
    while rank < system.n_series:
        results.append(system.test(rank, m, alpha))
        if not results[-1].rejects(alpha):
            break
        rank += 1
    return BierensRankResult(rank, results[-1].vectors[:rank], tuple(results), alpha)


def bierens_restriction_test(
    X: Table, restriction: Table, rank: int, m: int | None = None, standardize: bool = True
) -> HypothesisTestResult:
    """Test that *no* cointegrating vector ``v`` satisfies ``restriction @ v = 0``.

    The restriction is the alternative here, so a rejection is evidence for it (Bierens,
    Theorem 6). The test is conservative: its law bounds the true one.

    Parameters
    ----------
    X : array-like of shape (n_times, n_series)
        The series, oldest row first.
    restriction : array-like of shape (n_restrictions, n_series) or (n_series,)
        Linearly independent rows, fewer than ``n_series``. Labels are matched with the columns.
    rank : int
        The cointegration rank of `X`, from 1 to ``n_series - 1``.
    m, standardize
        As in :func:`bierens_test`.

    Returns
    -------
    HypothesisTestResult
        With the detail ``vector``: the unit vector, in the units of `X`, that satisfies the
        restriction and comes closest to cointegrating.

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import bierens_restriction_test
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((20_000, 1)).cumsum(axis=0) + rng.standard_normal((20_000, 2))
    >>> result = bierens_restriction_test(X, [1, 1], rank=1)
    >>> result.rejects(), np.abs(result.vector).round(3)
    (True, array([0.707, 0.707]))
    """
    system = _System(X, standardize)
    restriction = on_columns(restriction, column_labels(X), system.n_series, "restriction")
    allowed = _null_space(restriction, system.n_series)
    m = system.resolve_m(check_integer(rank, "rank", 1), m, 0.05)
    roots, vectors = system.solve(m, allowed)
    return make_result(
        "Bierens' restriction test",
        roots[0],
        bierens_law(system.n_series - rank, m),
        "lower",
        (
            "no cointegrating vector satisfies the restriction",
            "some cointegrating vector satisfies the restriction",
        ),
        {"rank": rank, "m": m, "standardize": standardize},
        vector=vectors[0],
    )


def bierens_m(n_series: int, rank: int = 0, alpha: float = 0.05) -> int:
    """Choose the number of cosines for :func:`bierens_test`.

    This is the paper's Table 2 where it applies. Elsewhere it is the rule behind the table: the
    m that maximises the critical value over ``m ** 3``. It is never below `n_series`.

    Parameters
    ----------
    n_series : int
        The number of series.
    rank : int, default=0
        The cointegration rank under the null hypothesis.
    alpha : float, default=0.05
        The level of the test.

    Returns
    -------
    int
        The number of cosines.

    Examples
    --------
    >>> from skfts.inference import bierens_m
    >>> bierens_m(3), bierens_m(3, rank=2), bierens_m(10)
    (6, 3, 19)
    """
    check_integer(n_series, "n_series", 1, MAX_SERIES)
    dim = n_series - _check_rank(rank, n_series)
    published = _PUBLISHED_M.get(check_number(alpha, "alpha", 1e-6, 0.5), ())
    return max(n_series, published[dim - 1] if dim <= len(published) else _best_m(dim, alpha))


@cache
def _best_m(dim: int, alpha: float) -> int:
    def bound(m: int) -> float:
        return bierens_law(dim, m).quantile(alpha) / m**3

    m = max(dim, round(1.7 * dim))
    for step in (1, -1):
        while dim <= m + step <= MAX_M and bound(m + step) > bound(m):
            m += step
    return m


def _check_rank(rank: int, n_series: int) -> int:
    if check_integer(rank, "rank", 0) >= n_series:
        raise ValueError(f"rank={rank} must be below the number of series, {n_series}.")
    return int(rank)


def _null_space(restriction: Table, n_series: int) -> Array:
    rows = np.atleast_2d(as_floats(restriction))
    if rows.ndim != 2 or rows.shape[1] != n_series or not 0 < len(rows) < n_series:
        raise ValueError(
            f"restriction must have shape (n_restrictions, {n_series}): one column per series, "
            f"and fewer rows than series. Got shape {np.shape(restriction)}."
        )
    if not np.isfinite(rows).all():
        raise ValueError("restriction contains NaN or infinity. Give finite coefficients.")
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    allowed = linalg.null_space(rows / np.where(lengths > 0, lengths, 1.0), rcond=1e-10)
    if allowed.shape[1] != n_series - len(rows):
        raise ValueError(
            f"restriction has {len(rows)} row(s) but rank {n_series - allowed.shape[1]}. Remove "
            "the rows that are zero or linearly dependent on the others."
        )
    return allowed


class _System:
    """The series, and the map to the coordinates in which the identity terms are added."""

    def __init__(self, X: Table, standardize: bool) -> None:
        values = check_curves(X, allow_1d=True, min_rows=MIN_ROWS)
        check_order(X)
        self.n_series = check_integer(values.shape[1], "the number of series", 1, MAX_SERIES)
        self._standardize = check_flag(standardize, "standardize")
        self._levels = values[1:] - values[0]
        self._changes = np.diff(values, axis=0)
        self._changes -= self._changes.mean(axis=0)
        n = len(self._changes)
        self._root = triangular_factor(self._changes) / np.sqrt(n)
        noise = 1e-10 * np.linalg.norm(self._root, axis=0) + 8 * EPS * np.abs(values).max(axis=0)
        if n <= self.n_series or (np.abs(np.diag(self._root)) <= noise).any():
            raise ValueError(
                "The changes of the series are linearly dependent: a column is constant, an exact "
                "line or a combination of the others, or there are too few rows. Remove it."
            )
        if not standardize:
            self._root = np.eye(self.n_series)

    def resolve_m(self, rank: int, m: int | None, alpha: float) -> int:
        _check_rank(rank, self.n_series)
        most = (len(self._changes) - 1) // 2  # higher frequencies repeat the lower ones
        if m is None:
            m = max(min(bierens_m(self.n_series, rank, alpha), most), self.n_series)
        if check_integer(m, "m", 1, MAX_M) < self.n_series:
            raise ValueError(f"m={m} is below the number of series. Use m >= {self.n_series}.")
        if m > most:
            raise ValueError(
                f"m={m} is too large for a sample of {len(self._changes) + 1} rows, which allows "
                f"m <= {most}. Use a smaller m, fewer series or more rows."
            )
        return int(m)

    def solve(self, m: int, allowed: Array) -> tuple[Array, Array]:
        """Rising roots and unit vectors (rows), among the vectors that `allowed` spans."""
        n = len(self._changes)
        angles = 2 * np.pi * (np.arange(n) + 0.5) / n
        basis = np.linalg.solve(self._root, np.linalg.qr(self._root @ allowed)[0])
        a, b = np.empty((2, m, self.n_series))
        for k in range(1, m + 1):
            cosines = np.cos(k * angles) / n
            a[k - 1], b[k - 1] = k * cosines @ self._levels, cosines @ self._changes
        a, b, identity = a @ basis, b @ basis, np.eye(basis.shape[1])
        roots, vectors = linalg.eigh(
            8 * np.pi**2 / n * a.T @ a + identity / n**2, 2 * n * b.T @ b + identity / n
        )
        vectors = (basis @ vectors).T
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        return roots, fix_signs(vectors)

    def test(self, rank: int, m: int | None, alpha: float) -> HypothesisTestResult:
        m = self.resolve_m(rank, m, alpha)
        roots, vectors = self.solve(m, np.eye(self.n_series))
        return make_result(
            "Bierens' cointegration test",
            roots[rank],
            bierens_law(self.n_series - rank, m),
            "lower",
            (f"the cointegration rank is {rank}", f"the cointegration rank is above {rank}"),
            {"rank": rank, "m": m, "standardize": self._standardize},
            roots=roots,
            vectors=vectors,
        )
