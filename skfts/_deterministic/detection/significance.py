"""The p-value of a term, given the others, that allows for the search."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._input.typing import Array
from ..model import bartlett_factor
from ..seasons import Season
from .candidates import DRIFT, EVENT, KINK, PERIOD, STEP, Candidate, Term, is_slow
from .neighbours import background, effective_directions, placebos

#: The spread of a scan is judged by this quantile, over the median.
_UPPER = 0.95
#: Shocks are taken to have a fourth moment at least, and are as good as normal at the most.
_MOST_DEGREES = 1e6
_DEGREES = np.array([_MOST_DEGREES, 100, 30, 15, 8, 5, 4])
#: Events are themselves the tail, so two wars must not excuse each other.
_EVENT_DEGREES = 10
#: The placebos' excess counts twice over, since it may come from a single direction, and is then a
#: rough estimate of the period's own.
_PLACEBO_POWER = 2
#: A free period is tried at so many frequencies for each row, and is one more coefficient.
_FREQUENCIES_PER_ROW = 2
#: Some mix of several trends looks like any slow term by chance, as in Johansen's tests. In
#: simulations, each trend adds about so many degrees of freedom.
_PER_TREND = 3
#: Beyond this, a p-value is zero anyway, and the exponential could overflow.
_LARGEST_EXPONENT = 100.0


class Test(NamedTuple):
    """Twice a log likelihood ratio, with what is needed to judge it."""

    statistic: float
    degrees: float
    #: The number of like terms that it was the best of.
    n_tried: float
    #: Those of the Student's t that the shocks follow, where the term rests on a few of them.
    tail_degrees: float = _MOST_DEGREES
    #: A step that is left out swells the variance, so the ratio grows only as the logarithm of its
    #: size, and would never outgrow heavy tails. Those are held against Wald's form of it.
    wald: float | None = None

    @property
    def pvalue(self) -> float:
        """By Bonferroni's bound."""
        if self.wald is None:
            return self._bound(self.statistic, self.tail_degrees)
        return max(
            self._bound(self.statistic, _MOST_DEGREES), self._bound(self.wald, self.tail_degrees)
        )

    def of_pair(self) -> "Test":
        """For two like terms that were sought together, each with a shock of its own."""
        return self._replace(n_tried=self.n_tried**2 / 2, tail_degrees=2 * self.tail_degrees)

    def cost(self, level: float) -> float:
        """The statistic that normal shocks would need, to be significant."""
        return float(special.chdtri(self.degrees, level / self.n_tried))

    def _bound(self, statistic: float, tail_degrees: float) -> float:
        ratio = max(statistic, 0.0) / self.degrees / (1 - 2 / tail_degrees)
        return min(self.n_tried * float(special.fdtrc(self.degrees, tail_degrees, ratio)), 1.0)


def score_test(term: Term, statistic: float, null: Candidate, hints: tuple[float, ...]) -> Test:
    """A statistic of a scan, in which an event has one column, and a kink brings a drift."""
    n_columns = Season(*term[1:]).n_columns if term.kind == PERIOD else 1
    n_columns += term.kind == KINK and null.model.design.trend != "linear"
    n_times, n_directions = null.scores.shape
    return Test(statistic, n_columns * n_directions, _n_tried(term, n_times, hints))


def likelihood_ratio_test(
    term: Term,
    larger: Candidate,
    null: Candidate,
    hints: tuple[float, ...],
    reference: Candidate | None = None,
) -> tuple[Test, float]:
    """The test of the `larger` model, which adds `term`, and its log likelihood.

    The tails of the shocks are those in the `reference`, which is `null` by default.
    """
    ratio, log_likelihood, n_trends = larger.model.against(null.model)
    n_times, n_directions = larger.scores.shape
    n_known = null.model.design.n_terms
    n_added = max(larger.model.design.n_terms - n_known, 1)
    shrinkage = bartlett_factor(larger.scores.shape, n_known, n_added)
    degrees = n_added * n_directions
    if is_slow(term, n_times):
        degrees += _PER_TREND * min(n_added, 2) * n_trends
    tail = _MOST_DEGREES
    if term.kind in (STEP, EVENT):
        scan = (reference or null).scans.events(1)
        tail = max(_tail_degrees(scan, n_directions), _EVENT_DEGREES * (term.kind == EVENT))
        tail *= np.sqrt(term.size)  # between one size for all its shocks, and one for each
    n_tried = _n_tried(term, n_times, hints)
    statistic, wald = shrinkage * float(ratio), None
    if term.kind == STEP:
        wald = n_times * float(np.expm1(min(statistic / n_times, _LARGEST_EXPONENT)))
    return Test(statistic, degrees, n_tried, tail, wald), log_likelihood


def beside_neighbours(test: Test, term: Term, larger: Candidate, hints: tuple[float, ...]) -> Test:
    """The test of a period, less the factor by which the frequencies around it stand out too.

    A stochastic cycle, a very smooth trend or a cohort that moves along the grid raises them all.
    """
    if term.kind != PERIOD or term.place in hints:
        return test
    season = Season(*term[1:])
    n_times, n_directions = larger.scores.shape
    if is_slow(term, n_times):
        excess = _excess_of_placebos(season, larger) ** _PLACEBO_POWER
        return test._replace(statistic=test.statistic / excess)
    n_distinct = effective_directions(larger.model.shocks)
    statistic = test.statistic / background(larger.model, season) * n_distinct / n_directions
    return test._replace(statistic=statistic, degrees=test.degrees * n_distinct / n_directions)


def _excess_of_placebos(season: Season, larger: Candidate) -> float:
    """Residuals do not show slow frequencies, so these are fitted as terms."""
    neighbours = [Term(PERIOD, *each) for each in placebos(season, larger.base.timing.span)]
    chance = likelihood_ratio_test(neighbours[0], larger.adding(*neighbours), larger, ())[0]
    # Only what is beyond a standard deviation of chance counts.
    return max((chance.statistic - np.sqrt(2 * chance.degrees)) / chance.degrees, 1.0)


def _n_tried(term: Term, n_times: int, hints: tuple[float, ...]) -> float:
    if term.kind == PERIOD:
        n_periods = len(hints) if term.place in hints else _FREQUENCIES_PER_ROW * n_times
        return n_periods * term.size
    # Neighbouring kinks are much alike.
    return {DRIFT: 1, KINK: np.sqrt(n_times)}.get(term.kind, n_times * term.size)


def _tail_degrees(scan: Array, n_directions: int) -> float:
    """Those of the F law whose quantiles lie as far apart as the scan's."""
    middle, upper = np.quantile(scan, [0.5, _UPPER])
    ratios = special.fdtri(n_directions, _DEGREES, _UPPER) / special.fdtri(
        n_directions, _DEGREES, 0.5
    )
    return float(1 / np.interp(upper / (middle or np.inf), ratios, 1 / _DEGREES))
