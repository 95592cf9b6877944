"""A model with the terms found so far, and the further terms that its residuals point to."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._input.typing import Array
from ..design import Design, runs_of
from ..harmonics import grown_season, most_harmonics
from ..model import Model
from ..seasons import Season
from .periods import slow_period
from .refinement import refined_period
from .scans import Scans

DRIFT, STEP, KINK, EVENT, PERIOD = KINDS = "drift", "step", "kink", "event", "period"
#: An event is tried on up to so many rows, and a step leaves more than that on either side.
LONGEST_EVENT = 5
#: A slope needs this share of the rows on either side of a kink.
_TRIMMING = 0.08
#: A search keeps so many of the models that it used last.
_REMEMBERED = 8
#: An event that overlaps a known one ties with its other rows. The shorter wins, and not rounding.
_TIED = 1e-6


class Term(NamedTuple):
    """One of the `KINDS`, at a row or of a period, with its number of rows or of harmonics."""

    kind: str
    place: float = 0
    size: int = 1


@dataclass(frozen=True)
class Candidate:
    """The scores with the terms of `base`, and those that the search has added."""

    scores: Array
    base: Design
    terms: tuple[Term, ...] = ()
    #: Shared by the candidates of one search, which often comes back to the same terms.
    _models: dict[tuple[Term, ...], Model] = field(default_factory=dict, compare=False, repr=False)

    @cached_property
    def model(self) -> Model:
        """The model with all the terms."""
        model = self._models.pop(self.terms, None) or Model(self.scores, self._design())
        self._models[self.terms] = model
        if len(self._models) > _REMEMBERED:
            del self._models[next(iter(self._models))]
        return model

    def _design(self) -> Design:
        steps, kinks = (tuple(int(term.place) for term in self.of(kind)) for kind in (STEP, KINK))
        events = {int(term.place) + row for term in self.of(EVENT) for row in range(term.size)}
        return replace(
            self.base,
            trend="linear" if self.of(DRIFT) else self.base.trend,
            steps=tuple(sorted(self.base.steps + steps)),
            kinks=tuple(sorted(self.base.kinks + kinks)),
            events=tuple(sorted({*self.base.events, *events})),
            seasons=self.base.seasons + tuple(Season(*term[1:]) for term in self.of(PERIOD)),
        )

    @cached_property
    def scans(self) -> Scans:
        """For one more term."""
        return Scans(self.model.fit.residuals, self.model.fit.precisions, self.model.columns)

    def of(self, kind: str) -> list[Term]:
        """The terms of one kind."""
        return [term for term in self.terms if term.kind == kind]

    def adding(self, *terms: Term) -> "Candidate":
        """With further terms."""
        return replace(self, terms=self.terms + terms)

    def with_events_joined(self) -> "Candidate":
        """With one term for each run of rows that are events."""
        rows = sorted(set(self.model.design.events) - set(self.base.events))
        events = [Term(EVENT, first, last - first + 1) for first, last in runs_of(rows)]
        if set(events) == set(self.of(EVENT)):
            return self
        return replace(self, terms=(*(term for term in self.terms if term.kind != EVENT), *events))

    def dropping(self, term: Term) -> "Candidate":
        """Without one of the terms."""
        return replace(self, terms=tuple(each for each in self.terms if each != term))

    def improved(self, term: Term, hints: tuple[float, ...]) -> Term:
        """One of the terms where it fits better, under the spectra that were fitted with it.

        A period also gets the further harmonics that stand out.
        """
        if term.kind == PERIOD:
            season = Season(*term[1:])
            grown = grown_season(self.model, season)
            if season.period in hints or grown.is_sparse:
                return Term(PERIOD, *grown)
            period = refined_period(season, self.model, hints)
            most = most_harmonics(period, len(self.scores))
            return Term(PERIOD, period, min(grown.n_harmonics, most))
        model, null = self.model, self.dropping(term).model
        scans = Scans(null.cosines @ model.mixes, model.fit.precisions, null.columns)
        return best_break(scans.steps() if term.kind == STEP else scans.kinks(), term.kind)


def is_slow(term: Term, n_times: int) -> bool:
    """Whether a random walk could stand in for the term."""
    return term.kind != EVENT and (term.kind != PERIOD or term.place >= slow_period(n_times))


def best_break(statistics: Array, kind: str) -> Term:
    """The step or the kink at which a scan is largest."""
    margin = max(LONGEST_EVENT + 1, round(_TRIMMING * len(statistics)) if kind == KINK else 0)
    return Term(kind, margin + int(np.argmax(statistics[margin : len(statistics) + 1 - margin])))


def best_event(scan: Callable[[int], Array]) -> tuple[Term, float]:
    """The event at which a scan for each length is largest, and its value there."""
    scans = {length: scan(length) for length in range(1, LONGEST_EVENT + 1)}
    length = max(scans, key=lambda each: scans[each].max() * (1 - _TIED * each))
    return Term(EVENT, int(np.argmax(scans[length])), length), float(scans[length].max())
