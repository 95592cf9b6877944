"""From the user's `trend` to the design at a sample's rows: stated, or found."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._input.typing import Array, Table
from .._input.warnings import quiet
from .._time.calendar import Calendar
from .._time.labels import check_order
from .._time.lookup import RowLabels
from .._time.positions import TimePositions
from .._time.timeline import Timeline
from .._time.weeks import WEEKS, warn_of_week_53
from .design import Design
from .detection.candidates import DRIFT, EVENT, KINK, PERIOD, STEP, Candidate, Term
from .detection.search import MIN_ROWS, Search
from .harmonics import with_more_harmonics
from .model import leading_scores
from .noise import independent_columns
from .polynomial import split_trend
from .seasons import Season
from .specification import Deterministic, Evidence, Trend, with_evidence

#: The terms must leave so many rows, or there is no noise to weigh them by.
_SPARE_ROWS = 3


@dataclass(frozen=True)
class SampleTimes:
    """When a sample's rows are, what they are called, and the periods that its calendar has."""

    timing: TimePositions
    labels: RowLabels
    hints: tuple[float, ...] = ()

    @classmethod
    def of(cls, X: Table, values: Array) -> "SampleTimes":
        """By the index of `X`, or else by the rows."""
        times = check_order(X)
        if times is None:
            return cls(Design.plain(len(values), "none").timing, RowLabels.of(X, len(values), None))
        calendar = Calendar.of(times.confirmed()).suited_to(values)
        return cls(
            calendar.locate(times), RowLabels.of(X, len(values), times), calendar.natural_periods
        )

    @classmethod
    def on(cls, timeline: Timeline, X: Table) -> "SampleTimes":
        """By an estimator's timeline."""
        labels = RowLabels.of(
            X,
            len(timeline.timing.positions),
            timeline.times,
            timeline.from_index or timeline.times is None,
        )
        return cls(timeline.timing, labels, timeline.calendar.natural_periods)


def resolve_terms(
    trend: Trend, values: Array, when: SampleTimes, given: tuple[Season, ...] = ()
) -> Design:
    """The design of stated terms, or for "detect" of those found, after `given` seasons."""
    terms = trend if isinstance(trend, Deterministic) else find_terms(values, when, given)
    design = stated_design(terms, when)
    seasons = [each for each in design.seasons if each.period not in dict(given)]
    return with_harmonics(replace(design, seasons=(*given, *seasons)), values)


def find_terms(values: Array, when: SampleTimes, given: tuple[Season, ...] = ()) -> Deterministic:
    """The terms that the curves bear out, with their evidence."""
    if len(values) < MIN_ROWS:
        raise ValueError(
            f"The search for deterministic terms needs {MIN_ROWS} rows; got {len(values)}. State "
            "them with Deterministic(...), or use more rows."
        )
    search, scores = Search(hints=when.hints), leading_scores(values)
    start = split_trend(values, "auto")[0] if scores.size else "constant"
    found = search.run(scores, Design(when.timing, start, seasons=given))
    evidence = []
    for term in _in_order(found):
        test = search.test(found, term)
        at = _place(term, when.labels)
        evidence.append(Evidence(term.kind, at, test.statistic, int(test.degrees), test.pvalue))
    return with_evidence(as_stated(found, when.labels), evidence)


def as_stated(found: Candidate, labels: RowLabels) -> Deterministic:
    """The terms that a search has found, as a user would write them."""
    places = (
        [_place(term, labels) for term in _in_order(found) if term.kind == kind]
        for kind in (STEP, KINK, EVENT, PERIOD)
    )
    return Deterministic(found.model.design.trend, *places)


def stated_design(terms: Deterministic, when: SampleTimes) -> Design:
    """The terms that the sample can know, each period with one harmonic."""
    labels, n_rows = when.labels, when.labels.n_rows
    events = {time: _event_rows(time, labels) for time in terms.events}
    rows = tuple(sorted({row for each in events.values() for row in each}))
    last = max(set(range(n_rows)) - set(rows), default=-1)
    steps, kinks = (
        {time: row for time in times if (row := _first_row(time, name, labels)) <= latest}
        for times, name, latest in ((terms.steps, STEP, last), (terms.kinks, KINK, last - 1))
    )
    known = Deterministic(
        terms.trend, [*steps], [*kinks], [time for time in events if events[time]], terms.periods
    )
    seasons = tuple(_season(period, when) for period in dict.fromkeys(terms.periods))
    dated = tuple(steps.values()), tuple(kinks.values()), rows
    design = Design(when.timing, terms.trend, *dated, seasons, terms if known == terms else known)
    _check_identified(design, [*steps, *kinks], labels)
    return design


def times_among(terms: Deterministic, labels: RowLabels) -> list[Any]:
    """The times of the dated terms that fall in these rows."""
    found = []
    for time in (*terms.steps, *terms.kinks, *terms.events):
        with quiet(), suppress(ValueError):
            found += [time] * bool(_event_rows(time, labels))
    return found


def with_harmonics(design: Design, values: Array) -> Design:
    """With as many harmonics of each period as the curves bear out."""
    if not design.seasons:
        return design
    scores = leading_scores(design.remove(values - values[0]), np.abs(values).max())
    return with_more_harmonics(scores, design) if scores.size else design


def _in_order(found: Candidate) -> list[Term]:
    return sorted(
        found.terms, key=lambda term: (term.kind != DRIFT, term.kind == PERIOD, term.place)
    )


def _place(term: Term, labels: RowLabels) -> Any:
    if term.kind == DRIFT:
        return None
    if term.kind == PERIOD:
        return int(term.place) if term.place % 1 == 0 else float(term.place)
    first, last = (labels.label(int(term.place) + row) for row in (0, term.size - 1))
    return first if term.size == 1 else (first, last)


def _first_row(time: Any, kind: str, labels: RowLabels) -> int:
    rows = labels.rows(time)
    _check_exists(rows, time, kind, labels)
    return rows.start


def _event_rows(time: Any, labels: RowLabels) -> range:
    if not isinstance(time, tuple) or len(time) != 2 or _is_one_label(time, labels):
        rows = labels.rows(time)
    else:
        first, last = map(labels.rows, time)
        if last.stop < first.start:
            raise ValueError(f"The event {time!r} ends before it starts. Write (first, last).")
        rows = range(first.start, last.stop)
    _check_exists(rows, time, EVENT, labels)
    return rows


def _is_one_label(pair: tuple[Any, Any], labels: RowLabels) -> bool:
    """In an index of (year, week), a pair of plain values is a label and not a span."""
    return getattr(labels.index, "nlevels", 1) == 2 and not isinstance(pair[0], tuple)


def _check_exists(rows: range, time: Any, kind: str, labels: RowLabels) -> None:
    if not rows and rows.start < labels.n_rows:
        nearest = (
            "Leave it out." if rows.stop == 0 else f"The next is {labels.label(rows.start)!r}."
        )
        raise ValueError(
            f"No row has the time of the {kind} at {time!r}. {nearest} {labels.describe()}"
        )


def _season(period: float, when: SampleTimes) -> Season:
    span = when.timing.span
    if period > span:
        raise ValueError(
            f"The period {period!r} cannot be identified: the rows span only {span:g} time steps. "
            "Leave it out, or use rows that cover a whole cycle."
        )
    if period == WEEKS and when.labels.times is None and when.labels.index is not None:
        warn_of_week_53(when.labels.index)
    return Season(period)


def _check_identified(design: Design, times: list[Any], labels: RowLabels) -> None:
    if design.is_plain:
        return
    if design.n_terms + _SPARE_ROWS > design.n_times:
        raise ValueError(
            f"{design.stated!r} has {design.n_terms} coefficients in each column, too many for "
            f"{design.n_times} rows. State fewer terms, or use more rows."
        )
    # The level counts as known even without one, since a random walk has none to compare with.
    with_level = replace(design, trend="constant") if design.trend == "none" else design
    is_new = independent_columns(with_level.breaks()[design.usual_rows])
    kinds = [STEP] * len(design.steps) + [KINK] * len(design.kinks)
    for kind, time, is_identified in zip(
        kinds, times, is_new[len(is_new) - len(times) :], strict=True
    ):
        if not is_identified:
            raise ValueError(
                f"The {kind} at {time!r} cannot be identified: no rows set it apart from the start "
                f"of the sample or from the other terms. Leave it out. {labels.describe()}"
            )
