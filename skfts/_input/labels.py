"""Column labels such as ``3 Mo``, ``15-19`` or ``00:30``, read as positions on a grid."""

import re
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

import numpy as np

from .parameters import is_number
from .typing import Array

_DAY = 24.0
_YEAR = 365.25 * _DAY
#: Times closer than this many hours differ only by rounding.
_ROUNDING = 1e-9
#: The length in hours of each unit of time. For ``m`` as a minute, see `_spell_out_minutes`.
_HOURS = {
    name: hours
    for names, hours in (
        ("s sec secs second seconds", 1 / 3600),
        ("min mins minute minutes", 1 / 60),
        ("h hr hrs hour hours", 1.0),
        ("d day days", _DAY),
        ("w wk wks week weeks", 7 * _DAY),
        ("m mo mos mth mths month months", _YEAR / 12),
        ("y yr yrs year years", _YEAR),
    )
    for name in names.split()
}
_CALENDARS = (
    "january february march april may june july august september october november december",
    "monday tuesday wednesday thursday friday saturday sunday",
)
_SYNONYMS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"^(o/n|on|overnight)$", "1 day"),
        (r"^(d?gs\d+)$", r"\1y"),  # FRED's Treasury yields name only the months: DGS3MO, DGS10
        (r"[\u2010-\u2015\u2212]", "-"),
        (r"\s+to\s+", "-"),
        (r"^[\[(]([\d.]+), ?([\d.]+)[\])]$", r"\1-\2"),  # an interval of pandas, as text
        (r"(?<=\d),(?!\d{3})(?=\d)", "."),  # a decimal comma, unless it may mark thousands
        (r"\s*(\+|plus|(and|or|&) (over|older|above|more))|(>=?|\u2265|\bover)\s*", ""),
        (r"(?<=\d)\s*(-|(and|or|&) (under|younger|below|less))$|(<=|\u2264)\s*", ""),
        (r"(<|\bunder|\bless than)\s*", "0-"),
        (r"(?<=\d)[_-](?=[a-z])", " "),
    )
]
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e-?\d+)?"
_FIRST_NUMBER = re.compile(r"\d|(?<![a-z])[-.]\d")
_QUANTITY = re.compile(rf"(-?{_NUMBER})\s*([^\d,:/-]*)")
_DURATION = re.compile(rf"({_NUMBER})\s*([a-z]+)\s*")
_BARE_M = re.compile(r"(?<=\d)\s*m\b")
_CLOCK = re.compile(r"(\d{1,2})(?::([0-5]\d))?(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?")
_RANGE = re.compile(r"(.*\d[^\d-]*?)(?<!\de)\s*-\s*(\d.*)")
#: What a label can stand for, besides a number with some other unit or with none.
_TIME_SPAN, _TIME_OF_DAY = "a duration", "a time of day"


def parse_grid(labels: Iterable[Any]) -> Array:
    """Read column labels as numbers in one unit, for use as a `grid`.

    ============================================= ================================================
    Labels                                        Positions
    ============================================= ================================================
    ``3 Mo``, ``10Y``, ``1Y6M``, ``2 weeks``      Years; hours if all are given in hours or less
    ``DGS3MO``, ``DGS10``, ``GS3M``, ``GS10``     Years, for these Treasury yields of FRED
    ``00:30``, ``9:15 PM``                        Hours, which run on past 24 after midnight
    ``15-19``, ``15 to 19 years``, ``<1``         The midpoint, from 0 if only the top is given
    ``110+``, ``85 and over``                     The bound
    ``12-``, ``12 and under``, ``<=12``           The bound
    ``age_5``, ``400 nm``, ``0,5``                The number, if all share the text around it
    ``Jan``, ``Monday``                           1 to 12, or 1 to 7, and likewise on from there
    ============================================= ================================================

    The unit ``m`` is a month, but a minute beside seconds or hours. If there are days or longer
    units too, it is the one with which the labels increase. Labels that were sorted as text
    (``10:00``, ..., ``22:00``, ``2:00``) do not run on past midnight, unless that brings them
    closer together.

    Parameters
    ----------
    labels : iterable
        Text, numbers, times, durations or pandas intervals, such as ``X.columns``.

    Returns
    -------
    ndarray of shape (n_points,)
        The positions, in the order of the labels. A label that cannot be read is an error.

    Examples
    --------
    >>> from skfts import parse_grid
    >>> parse_grid(["3 Mo", "6 Mo", "1 Yr", "10Y"])
    array([ 0.25,  0.5 ,  1.  , 10.  ])
    >>> parse_grid(["0", "1-4", "5-9", "110+"])
    array([  0. ,   2.5,   7. , 110. ])
    """
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise ValueError(f"labels must be a list of labels, such as X.columns; got {labels!r}.")
    labels = list(getattr(labels, "columns", labels))
    texts = [_as_text(label) for label in labels]
    if all(text.startswith("unnamed:") for text in texts):
        raise ValueError(
            "There are no labels, or only those that pandas makes up. Look at the top of the "
            "file, and set `read_csv(..., skiprows=..., sep=...)`."
        )
    for calendar in _CALENDARS:
        names = [name[:3] for name in calendar.split()]
        if all(text[:3] in names and text.rstrip(".") in calendar for text in texts):
            positions = np.array([names.index(text[:3]) + 1.0 for text in texts])
            return _unwrap(labels, positions, len(names))

    prefixes = {_FIRST_NUMBER.split(text)[0] for text in texts}
    if len(prefixes) == 1:
        texts = [text.removeprefix(*prefixes) for text in texts]
    texts = _spell_out_minutes(texts)
    readings = [_read(text) for text in texts]
    for label, reading in zip(labels, readings, strict=True):
        if reading is None:
            raise ValueError(
                f"Cannot read the label {label!r} as a position. Drop that column if it is no "
                "point of the curves, or write the grid out as numbers."
            )
    return _in_one_unit(labels, texts, [reading for reading in readings if reading])


def _as_text(label: Any) -> str:
    """The label in lower case, with one spelling for each thing that it can say."""
    if isinstance(label, np.timedelta64):
        label = timedelta(seconds=float(label / np.timedelta64(1, "s")))
    if isinstance(label, timedelta):
        return f"{label / timedelta(hours=1)} hours"
    if is_number(getattr(label, "mid", None)):
        label = label.mid
    text = " ".join(str(label).lower().strip("\ufeff").split())
    for pattern, replacement in _SYNONYMS:
        text = pattern.sub(replacement, text)
    return text


def _spell_out_minutes(texts: list[str]) -> list[str]:
    """Write ``min`` for ``m`` if the other units, or else the order, show that it is no month."""
    units = {unit for _, unit in _DURATION.findall(" ".join(texts))}
    others = [_HOURS[unit] for unit in units - {"m"} if unit in _HOURS]
    if "m" not in units or min(others, default=_DAY) >= _DAY:
        return texts
    minutes = [_BARE_M.sub("min", text) for text in texts]
    if max(others) < _DAY:
        return minutes
    increasing = [spelling for spelling in (minutes, texts) if _increase(spelling)]
    if len(increasing) != 1:
        raise ValueError(
            "The unit 'm' in these labels could be minutes or months. Write it as 'min' or 'mo', "
            "or write the grid out as numbers."
        )
    return increasing[0]


def _increase(texts: list[str]) -> bool:
    """Whether the labels that can be read increase."""
    return bool((np.diff([reading[0] for reading in map(_read, texts) if reading]) > 0).all())


def _read(text: str) -> tuple[float, str] | None:
    """The number in a label, with its unit. Times are in hours."""
    ends = _RANGE.fullmatch(text)
    if ends is None:
        return _read_one(text)
    low, high = _read_one(ends[1]), _read_one(ends[2])
    if low and high and not low[1]:  # in "15-19 years", the unit is that of both ends
        low = _read_one(ends[1] + ends[2].lstrip("0123456789."))
    if low is None or high is None or low[1] != high[1]:
        return None
    top = high[0] + (_DAY if high[1] == _TIME_OF_DAY and high[0] < low[0] else 0.0)
    return ((low[0] + top) / 2, low[1]) if low[0] <= top else None


def _read_one(text: str) -> tuple[float, str] | None:
    clock = _CLOCK.fullmatch(text)
    if clock and (clock[2] or clock[4]):
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        if clock[4]:
            hour = hour % 12 + (12 if clock[4] == "p" else 0)
        return hour + minute / 60 + second / 3600, _TIME_OF_DAY
    parts = _DURATION.findall(text)
    if parts and not _DURATION.sub("", text).strip(".") and all(u in _HOURS for _, u in parts):
        return sum(float(number) * _HOURS[unit] for number, unit in parts), _TIME_SPAN
    quantity = _QUANTITY.fullmatch(text)
    return (float(quantity[1]), quantity[2]) if quantity else None


def _in_one_unit(labels: list[Any], texts: list[str], readings: list[tuple[float, str]]) -> Array:
    positions, unit = np.array([number for number, _ in readings]), readings[0][1]
    for label, (_, other) in zip(labels, readings, strict=True):
        if other != unit:
            raise ValueError(
                f"The labels {labels[0]!r} and {label!r} have no common unit. Give every label "
                "its unit, or write the grid out as numbers."
            )
    if unit == _TIME_OF_DAY:
        return _unwrap(labels, positions, _DAY)
    if unit == _TIME_SPAN:
        longest = max(_HOURS.get(name, 0) for _, name in _DURATION.findall(" ".join(texts)))
        # Rounding undoes the trip through hours, so that "7 Yr" is exactly 7.
        return (positions / (_YEAR if longest >= _DAY else 1.0)).round(12)
    return positions


def _unwrap(labels: list[Any], positions: Array, cycle: float) -> Array:
    """Run on past the end of a cycle, if the one fall is an ordinary step and not a disorder."""
    steps = np.diff(positions)
    falls = steps < 0
    if falls.sum() != 1 or steps.min() + cycle > steps.max() + _ROUNDING:
        return positions
    unwrapped = positions + cycle * np.concatenate([[0], np.cumsum(falls)])
    # Sorting as text also explains a fall, and is likelier unless running on closes a gap.
    names = [str(label) for label in labels]
    closes_a_gap = np.ptp(unwrapped) < np.ptp(positions) - _ROUNDING
    return unwrapped if closes_a_gap or names != sorted(names) else positions
