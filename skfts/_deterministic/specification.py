"""The deterministic terms as the user states them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._input.parameters import check_integer, check_option, is_number
from .._stored import Stored, record
from .._tabular import ResultTable
from .polynomial import TRENDS

_DATED = "steps", "kinks", "events"


@record("evidence")
class Evidence(NamedTuple):
    """The likelihood ratio test of one term that was found, given the others."""

    kind: str
    #: A time, a pair of times, a period, or None for a drift.
    at: Any
    statistic: float
    degrees: float
    pvalue: float


@dataclass(frozen=True, repr=False)
class Deterministic(Stored):
    """Deterministic terms, for any ``trend=``. Each has a curve of its own as its coefficient.

    A time is a label of the index, such as ``2020`` or ``"2008-09"``, or a row position if there
    is no index. One that is coarser than the index stands for its first row, and as an event for
    all its rows. A term after the last row is not yet known, and is left out. See
    :doc:`/guide/terms`.

    Parameters
    ----------
    trend : {"constant", "linear", "none"}, default="constant"
        A level, a level and a drift, or neither.
    steps : sequence of times, default=()
        Level shifts, each by the first row at the new level.
    kinks : sequence of times, default=()
        Changes of slope, each by the last row on the old line.
    events : sequence of times or of (first, last) pairs, default=()
        Rows that lie off the path, each by any amount. A pair includes both of its ends, and goes
        inside the list: ``[(1914, 1918)]``.
    periods : sequence of float, default=()
        The lengths of seasonal cycles in time steps, at least 2. Each takes as many harmonics as
        the data bear out.

    Attributes
    ----------
    evidence : tuple
        From :func:`detect_deterministic`, a named tuple for each term: its ``kind``, where it is
        ``at``, the likelihood ratio ``statistic``, its ``degrees`` of freedom, and a ``pvalue``
        that allows for the search. Else None.

    Examples
    --------
    >>> from skfts import Deterministic
    >>> Deterministic("linear", events=[(1914, 1918), 2020])
    Deterministic(trend='linear', events=[(1914, 1918), 2020])
    """

    trend: str = "constant"
    steps: Any = ()
    kinks: Any = ()
    events: Any = ()
    periods: Any = ()
    evidence: tuple[Evidence, ...] | None = field(default=None, init=False, compare=False)

    def __post_init__(self) -> None:
        check_option(self.trend, "The trend of a Deterministic", TRENDS)
        for name in (*_DATED, "periods"):
            object.__setattr__(self, name, _as_tuple(getattr(self, name)))
        for name in _DATED:
            for time in getattr(self, name):
                _check_time(time, name)
        for period in self.periods:
            if not is_number(period) or period < 2:
                raise ValueError(
                    f"Each of periods must be a number of time steps, at least 2; got {period!r}."
                )

    def __repr__(self) -> str:
        given = {name: list(getattr(self, name)) for name in (*_DATED, "periods")}
        arguments = [f"{name}={values!r}" for name, values in given.items() if values]
        trend = [] if self.trend == "constant" else [f"trend={self.trend!r}"]
        return f"Deterministic({', '.join(trend + arguments)})"

    def __sklearn_clone__(self) -> "Deterministic":
        return self

    def to_frame(self) -> Any:
        """The `evidence`, as a pandas DataFrame with a row for each term."""
        columns = {
            name: [getattr(each, name) for each in self.evidence or ()] for name in Evidence._fields
        }
        return ResultTable(repr(self), dict(columns)).to_frame()

    def summary(self) -> str:
        """Lay out the `evidence` for the terms that were found.

        Returns
        -------
        str
            Text to print.
        """
        if self.evidence is None:
            return f"{self!r}\nThese terms were stated, and have not been tested."
        if not self.evidence:
            return f"{self!r}\nNo further term stands out."
        lines = [repr(self), f"{'term':8}{'at':>30}{'statistic':>11}{'degrees':>9}{'p-value':>10}"]
        for kind, at, statistic, degrees, pvalue in self.evidence:
            where = " to ".join(map(str, at)) if kind == "event" and isinstance(at, tuple) else at
            shown = f"{pvalue:.4f}" if pvalue >= 1e-4 else "< 0.0001"
            place = "" if where is None else str(where)
            lines.append(f"{kind:8}{place:>30}{statistic:11.1f}{degrees:9.0f}{shown:>10}")
        lines.append("Each given the others. The p-values are rough, and allow for the search.")
        return "\n".join(lines)


#: What ``trend=`` takes.
Trend: TypeAlias = str | Deterministic


def check_trend(trend: Any, *others: str) -> Trend:
    """Return `trend` if it is one of the usual options, or of the `others`."""
    options = ("auto", *TRENDS, *others, "detect")
    if isinstance(trend, Deterministic) or (isinstance(trend, str) and trend in options):
        return trend
    raise ValueError(
        f"trend must be one of {', '.join(map(repr, options))}, or a Deterministic; got {trend!r}."
    )


def polynomial_of(trend: Trend) -> str:
    """The option alone, or the `trend` of a `Deterministic`."""
    return trend if isinstance(trend, str) else trend.trend


def goes_beyond_polynomial(trend: Trend) -> bool:
    """Whether there are, or may be, terms beside the level and the drift."""
    return trend == "detect" if isinstance(trend, str) else trend != Deterministic(trend.trend)


def longest_whole_period(trend: Trend, period: int | None = None) -> int:
    """Among those of the terms and the argument `period`; 1 if there is none."""
    stated = trend.periods if isinstance(trend, Deterministic) else ()
    given = 1 if period is None else check_integer(period, "period", 1)
    return max([given, *(int(each) for each in stated if each % 1 == 0)])


def with_evidence(terms: Deterministic, evidence: Iterable[Evidence]) -> Deterministic:
    """Attach the evidence to terms that have just been made."""
    object.__setattr__(terms, "evidence", tuple(evidence))
    return terms


def _as_tuple(values: Any) -> tuple[Any, ...]:
    """A lone value counts as a sequence of one. NumPy's numbers become Python's."""
    if values is None:
        return ()
    is_lone = isinstance(values, str) or not isinstance(values, Iterable)
    return tuple(map(_as_item, [values] if is_lone else values))


def _as_item(value: Any) -> Any:
    if isinstance(value, list | tuple | np.ndarray):
        return _as_tuple(value)
    return (
        value.item() if isinstance(value, np.integer | np.floating | np.str_ | np.bool_) else value
    )


def _check_time(time: Any, name: str) -> None:
    if isinstance(time, tuple):
        for each in time:
            _check_time(each, name)
    elif time is None or isinstance(time, bool | slice | range | set | dict) or time != time:
        spans = ", or (first, last) pairs of them" if name == "events" else ""
        raise ValueError(f"{name} must hold index labels or row positions{spans}; got {time!r}.")
