"""Stepwise selection of terms: add the best significant one, move each, and drop the needless."""

from dataclasses import dataclass

from ..._input.typing import Array
from ..design import Design
from ..harmonics import has_room
from .candidates import (
    DRIFT,
    EVENT,
    KINDS,
    KINK,
    PERIOD,
    STEP,
    Candidate,
    Term,
    best_break,
    is_slow,
)
from .periods import is_sideband
from .proposals import in_levels, in_residuals
from .significance import Test, beside_neighbours, likelihood_ratio_test, score_test

#: With fewer rows, no spectrum can be told from another.
MIN_ROWS = 20
#: The level for each of the five kinds, so that plain curves get a term about once in twenty times.
LEVEL = 0.01
#: More terms than this are no short description of the curves any more.
MOST_TERMS = 12
#: Enough for a day, a week and a year.
_MOST_PERIODS = 3
#: A term's place and its spectra are fitted in turn, up to so many times.
_MOST_MOVES = 5
_MOVABLE = STEP, KINK, PERIOD
#: A term is moved if it reaches this level where it was proposed, as if there had been no search.
_PROMISING = 0.05


@dataclass(frozen=True)
class Search:
    """What to look for, and how much evidence to ask."""

    #: The kinds of terms that each of the two scans is asked for.
    in_residuals: tuple[str, ...] = (STEP, EVENT, PERIOD)
    in_levels: tuple[str, ...] = KINDS
    level: float = LEVEL
    #: Periods that the calendar suggests, which need no search.
    hints: tuple[float, ...] = ()
    #: A little under two, so that an estimate of two cycles is not cut off.
    least_cycles: float = 1.7
    most_terms: int = MOST_TERMS
    #: Whether to go back over the earlier terms after each addition.
    is_thorough: bool = True

    def run(self, scores: Array, base: Design) -> Candidate:
        """The scores with the terms of `base`, and the further ones that they bear out."""
        current = Candidate(scores, base)
        if len(scores) < MIN_ROWS or not scores.size:
            return current
        seen: set[frozenset[Term]] = set()
        while len(current.terms) < self.most_terms and frozenset(current.terms) not in seen:
            seen.add(frozenset(current.terms))
            if (larger := self._best_addition(current)) is not None:
                current = self._tidied(larger) if self.is_thorough else larger.with_events_joined()
                if current.model.is_exact:
                    break
        return self._pruned(current) if self.is_thorough and current.of(EVENT) else current

    def test(self, found: Candidate, term: Term) -> Test:
        """The evidence for one of the terms, given the others."""
        test = likelihood_ratio_test(term, found, found.dropping(term), self.hints, found)[0]
        return beside_neighbours(test, term, found, self.hints)

    def _best_addition(self, current: Candidate) -> Candidate | None:
        """In the order of their log likelihoods less their costs, the first that is significant."""
        trials = []
        for term in self._proposals(current):
            needs_drift = term.kind == KINK and current.model.design.trend != "linear"
            larger = current.adding(*[Term(DRIFT)] * needs_drift, term)
            if term not in current.terms and has_room(larger.model.design):
                test, log_likelihood = likelihood_ratio_test(term, larger, current, self.hints)
                trials.append((test.cost(self.level) / 2 - log_likelihood, term, test, larger))
        better_steps: list[Term] = []
        for _, term, test, larger in sorted(trials, key=lambda trial: trial[0]):
            if term.kind == STEP:
                better_steps.append(term)
            if term.kind == EVENT and any(_borders(term, step) for step in better_steps):
                continue  # it would only spread the step's one change over its rows
            is_fast = not is_slow(term, len(current.scores))  # and so near enough to its place
            if is_fast and beside_neighbours(test, term, larger, self.hints).pvalue > _PROMISING:
                continue
            if term.kind in _MOVABLE and test._replace(n_tried=1).pvalue <= _PROMISING:
                proposed, (larger, term) = larger, self._moved(larger, term)
                if larger is not proposed:
                    test = likelihood_ratio_test(term, larger, current, self.hints)[0]
            is_fit = test.pvalue <= self.level and self._is_distinct(term, current)
            if is_fit and beside_neighbours(test, term, larger, self.hints).pvalue <= self.level:
                return larger
        steps = (larger for _, term, _, larger in trials if term.kind == STEP)
        return next(filter(None, (self._with_second_step(each, current) for each in steps)), None)

    def _with_second_step(self, larger: Candidate, current: Candidate) -> Candidate | None:
        """Either end of a shift that does not last leaves the other, and so gains little alone."""
        second = best_break(larger.scans.steps(), STEP)
        pair = larger.adding(second)
        if second in larger.terms or len(pair.terms) > self.most_terms:
            return None
        if not has_room(pair.model.design):
            return None
        test = likelihood_ratio_test(second, pair, current, self.hints)[0]
        return pair if test.of_pair().pvalue <= self.level else None

    def _proposals(self, current: Candidate) -> list[Term]:
        """Those of the scans that reach the level. A fit would seldom find more in the others."""
        spent = {PERIOD} if len(current.of(PERIOD)) == _MOST_PERIODS else set()
        scored = [
            *in_residuals(current, set(self.in_residuals) - spent, self.hints, self.least_cycles),
            *in_levels(current, set(self.in_levels) - spent, self.hints, self.least_cycles),
        ]
        tests = [(term, score_test(term, value, current, self.hints)) for term, value in scored]
        promising = dict.fromkeys(term for term, test in tests if test.pvalue <= self.level)
        return [term for term in promising if self._is_distinct(term, current)]

    def _moved(self, found: Candidate, term: Term) -> tuple[Candidate, Term]:
        """With the term where it fits best, and with its harmonics."""
        for _ in range(_MOST_MOVES):
            if (better := found.improved(term, self.hints)) in found.terms:
                break
            found, term = found.dropping(term).adding(better), better
        return found, term

    def _is_distinct(self, term: Term, current: Candidate) -> bool:
        """A period must come round, and be no sideband of a season that changes over the years."""
        if term.kind != PERIOD:
            return True
        design = current.model.design
        span = design.timing.span
        comes_round = term.place * self.least_cycles <= span
        return comes_round and not any(
            is_sideband(1 / term.place, each, span) for each in design.seasons
        )

    def _tidied(self, found: Candidate) -> Candidate:
        """Beside the newest term, the slow ones may fit better elsewhere, and any be needless."""
        if len(found.terms) == 1:
            return found
        newest, n_times = found.terms[-1], len(found.scores)
        if newest.kind == EVENT:
            return found.with_events_joined()
        for term in found.terms[:-1]:
            if term.kind in _MOVABLE and is_slow(term, n_times) and term in found.terms:
                moved, term = self._moved(found, term)
                found = moved if self._is_distinct(term, moved.dropping(term)) else found
        return self._pruned(found)

    def _pruned(self, found: Candidate) -> Candidate:
        while found.terms:
            pvalue, weakest = max((self.test(found, term).pvalue, term) for term in found.terms)
            if pvalue <= self.level:
                break
            found = found.dropping(weakest)
        return found


def _borders(event: Term, step: Term) -> bool:
    return event.place <= step.place <= event.place + event.size
