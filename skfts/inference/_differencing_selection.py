"""McElroy's top-down identification of a differencing polynomial."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from .._input.parameters import check_fraction
from .._input.typing import Array, Table
from .._input.warnings import InferenceWarning, warn
from .._stored import Stored
from .._tabular import ResultTable, Tabular
from ._differencing import check_series, difference, differencing_result, spelled_out
from ._polynomial import DifferencingPolynomial, format_frequency
from ._result import HypothesisTestResult, evidence_columns, format_pvalue, format_table

_MAX_ROUTES, _RESOLVED_PERIOD = 8, 24


@dataclass(frozen=True, repr=False, eq=False)
class DifferencingSelection(Tabular, Stored):
    """The verdict of :func:`select_differencing`.

    Attributes
    ----------
    polynomial : DifferencingPolynomial
        The selected polynomial.
    ranking : tuple of DifferencingPolynomial
        The polynomials at which the routes ended, best first.
    results : tuple of HypothesisTestResult
        The tests on the route to the selected polynomial. Each compares ``b`` with ``a``, which
        is ``b`` without one factor.
    alpha : float
        The level of each test.
    """

    polynomial: DifferencingPolynomial
    ranking: tuple[DifferencingPolynomial, ...]
    results: tuple[HypothesisTestResult, ...]
    alpha: float

    @property
    def coefficients(self) -> Array:
        """The coefficients of the selected polynomial, in rising powers."""
        return self.polynomial.coefficients

    def __repr__(self) -> str:
        rows = []
        for frequency, result in zip(self._frequencies(), self.results, strict=True):
            factor = DifferencingPolynomial([frequency])
            decision = "keep" if result.rejects(self.alpha) else "remove"
            evidence = [result.statistic, format_pvalue(result), decision]
            rows.append([format_frequency(frequency), factor, *evidence])
        header = ["frequency", "factor", "statistic", "p-value", f"at {100 * self.alpha:g}%"]
        ranking = [f"  {place}. {model}" for place, model in enumerate(self.ranking, start=1)]
        return "\n".join(
            [
                "Top-down selection of the differencing polynomial",
                format_table(header, rows),
                "Ranking of the routes' ends:",
                *ranking,
                f"Conclusion: difference by {self.polynomial}.",
            ]
        )

    def _table(self) -> ResultTable:
        title, *_, conclusion = repr(self).splitlines()
        tested = {"frequency": list(map(format_frequency, self._frequencies()))}
        return ResultTable(
            title, {**tested, **evidence_columns(self.results, [], self.alpha)}, [conclusion]
        )

    def _frequencies(self) -> list[Any]:
        """That of the factor which each test would remove."""
        return [(set(each.b.frequencies) - set(each.a.frequencies)).pop() for each in self.results]


def select_differencing(
    x: Table, period: int, standardize: bool = True, *, alpha: float = 0.05
) -> DifferencingSelection:
    """Choose which unit-root factors of ``1 - z^period`` a series needs.

    A factor is removed unless the two-sided :func:`differencing_test` of the polynomial with and
    without it rejects. A route goes on until every factor left is needed, taking first those with
    the least sign of divergence (the smallest ``beta``). Different orders can end at different
    polynomials, so a route starts at each removable factor, up to eight. Their ends are ranked by
    ``sum((2 s - T - 1) * y[s] ** 2)`` of the differenced series ``y``, smallest first, which is
    the order that the signs of the pairwise tests give.

    The test misses a unit root in one sample out of five to ten, so look at the differenced series.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        The series, oldest value first. ``1 - z^period`` must make it stationary.
    period : int
        The number of observations in a seasonal cycle; 1 asks about ``1 - z`` alone.
    standardize : bool, default=True
        As in :func:`differencing_test`.
    alpha : float, default=0.05
        The level of each test.

    Returns
    -------
    DifferencingSelection
        The polynomial, the ranking and the tests.

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import select_differencing
    >>> x = np.random.default_rng(0).standard_normal(400).cumsum()
    >>> select_differencing(x, period=4).polynomial
    1 - z
    """
    check_fraction(alpha, "alpha")
    full = DifferencingPolynomial.seasonal(period)
    series = check_series(x, full.degree)
    if period > _RESOLVED_PERIOD:
        warn(
            f"With period={period} the factors lie so close together that the test often keeps a "
            f"neighbour of the right one. Aggregate to a period of at most {_RESOLVED_PERIOD}, or "
            "compare a few candidates with differencing_test.",
            InferenceWarning,
        )

    @cache
    def removal(model: DifferencingPolynomial, frequency: float) -> HypothesisTestResult:
        reduced = DifferencingPolynomial(f for f in model.frequencies if f != frequency)
        return differencing_result(series, reduced, model, model, standardize, "two-sided")

    def removable(model: DifferencingPolynomial) -> list[float]:
        spare = [f for f in model.frequencies if not removal(model, f).rejects(alpha)]
        return sorted(spare, key=lambda frequency: removal(model, frequency).beta)

    routes: dict[DifferencingPolynomial, list[HypothesisTestResult]] = {}
    for queue in [[first] for first in removable(full)[:_MAX_ROUTES]] or [[]]:
        model, results = full, []
        while queue:
            for frequency in queue:
                if not removal(model, frequency).rejects(alpha):
                    results.append(removal(model, frequency))
                    model = results[-1].a
            queue = removable(model)
        routes.setdefault(model, results + [removal(model, f) for f in model.frequencies])

    weights = 2 * np.arange(len(series) - period) + 1 - (len(series) - period)
    ranking = sorted(routes, key=lambda model: weights @ difference(series, model, period) ** 2)
    route = tuple(map(spelled_out, routes[ranking[0]]))
    return DifferencingSelection(ranking[0], tuple(ranking), route, alpha)
