"""Read dates that are written as text, all in one order of day, month and year."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._input.typing import Array
from .times import DAY, Notation, Times, as_dates

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for length in (3, 4, None)
}
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ][\d:.]+)?")
_CLOCK = re.compile(
    r"[t\s,]+(?P<hour>\d\d?)(?=:|\s*[ap]m)(:(?P<minute>\d\d))?(:(?P<second>\d\d(\.\d+)?))?\s*"
    r"(?P<half>[ap]m)?\s*((?P<utc>z|utc|gmt)|[a-z]{3,4})?"
    r"((?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?$"
)
_FILLER = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|[年月日]")
_PERIOD = re.compile(r"(?P<year>\d{4})\W?(?P<unit>[qm])(?P<part>\d\d?)")
_YEAR_LAST = re.compile(r"^(q\d)\W?(\d{4})$")
_PERIOD_UNITS = {"q": ("period[Q-DEC]", 4), "m": ("period[M]", 12)}
_SPAN_OF_YEARS = re.compile(r"\d\d(\d\d)[-/](\d\d)")
#: Orders of the fields by their number, the likeliest first.
_ORDERS = {3: ("mdy", "dmy", "ymd"), 2: ("my", "ym")}
#: Years of two digits end no later than this, as in POSIX.
_LAST_SHORT_YEAR = 2068
#: Months and years differ in length by less than this share, so such spacing counts as even.
_EVEN = 0.06


class _Label(NamedTuple):
    fields: tuple[str, ...]
    seconds: float = 0.0
    offset: float = np.nan


def read_text(labels: Array, notation: Notation | None = None) -> Times | None:
    """The dates or periods that most of the labels spell; None if they are other text.

    With the `notation` of earlier labels, these are read in the same way.
    """
    texts = [label.strip() if isinstance(label, str) else "" for label in labels]
    if all(map(_ISO.fullmatch, texts)):
        try:
            return Times("date", as_dates(texts))
        except ValueError:
            pass  # such as 30 February, which is found and named below
    texts = [text.lower() for text in texts]
    if (periods := _read_periods(texts)) is not None:
        return periods
    if notation is None and _are_spans_of_years(texts):
        return None
    split = [_split(text) for text in texts]
    sizes = [len(label.fields) for label in split]
    orders = _ORDERS.get(int(np.bincount(sizes).argmax()), ())
    if notation is not None and notation.order in orders:
        return _read_in_order(split, notation.order, notation)
    readings = sorted((_read_in_order(split, order, notation) for order in orders), key=_demerits)
    if not readings or 2 * np.isnat(readings[0].values).sum() >= len(texts):
        return None
    if _are_days_without_a_year(split, readings[0]):
        return None
    for rival in readings[1:]:
        if _is_as_likely(readings[0], rival):
            last, other = (reading.local[-1].astype("M8[D]") for reading in (readings[0], rival))
            return replace(readings[0], doubt=f"{labels[-1]} is read as {last}, not as {other}")
    return readings[0]


def sort_key(label: Any) -> tuple[int, ...]:
    """The numbers in a label such as "2020-W05", "Q3" or "March", which give it an order."""
    fields = re.findall(r"\d+|[a-z]+", str(label).lower())
    return tuple(_number(field) for field in fields if field.isdigit() or field in _MONTHS)


def _read_periods(texts: list[str]) -> Times | None:
    """Quarters and months as statistical offices write them: 1990Q1, Q1 1990, 1990M01."""
    matches = [_PERIOD.fullmatch(_YEAR_LAST.sub(r"\2\1", text)) for text in texts]
    units = [match["unit"] for match in matches if match]
    if 2 * len(units) <= len(texts) or len(set(units)) > 1:
        return None
    kind, per_year = _PERIOD_UNITS[units[0]]
    ordinals = [
        (int(match["year"]) - 1970) * per_year + int(match["part"]) - 1
        if match and 1 <= int(match["part"]) <= per_year
        else np.nan
        for match in matches
    ]
    return Times(kind, np.array(ordinals, dtype=np.float64))


def _are_spans_of_years(texts: list[str]) -> bool:
    """Whether "2001-02" is a season or a fiscal year, and not February."""
    matches = map(_SPAN_OF_YEARS.fullmatch, texts)
    return len(texts) > 1 and all(m and (int(m[1]) + 1) % 100 == int(m[2]) for m in matches)


def _are_days_without_a_year(labels: list[_Label], reading: Times) -> bool:
    """Whether "Jan-31" is followed by "Feb-01", so that the numbers are not years."""
    if len(labels[0].fields) != 2 or (np.diff(reading.values) > 0 * DAY).all():
        return False
    days = [sort_key(" ".join(sorted(label.fields, key=str.isdigit))) for label in labels]
    return days == sorted(set(days)) and all(max(day, default=0) <= 31 for day in days)


def _split(text: str) -> _Label:
    clock = _CLOCK.search(text)
    date = _FILLER.sub(" ", text if clock is None else text[: clock.start()])
    fields = tuple(re.findall(r"[0-9]+|[^\W\d]+", date))
    if not all(field in _MONTHS or (field.isdigit() and len(field) <= 4) for field in fields):
        return _Label(())
    if clock is None:
        return _Label(fields)
    hour, offset = int(clock["hour"]), 0.0 if clock["utc"] else np.nan
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "pm")
    if clock["sign"]:
        offset = 3600 * int(clock["hours"]) + 60 * int(clock["minutes"] or 0)
        offset *= -1 if clock["sign"] == "-" else 1
    seconds = 3600 * hour + 60 * int(clock["minute"] or 0) + float(clock["second"] or 0)
    return _Label(fields, seconds, offset)


def _number(field: str) -> int:
    return _MONTHS.get(field) or int(field)


def _suits(fields: tuple[str, ...], order: str) -> bool:
    """Whether the fields have the shape of this order, whatever their values."""
    if len(fields) != len(order):
        return False
    roles = dict(zip(order, fields, strict=True))
    year, month, day = roles["y"], roles["m"], roles.get("d", "1")
    if not (year.isdigit() and day.isdigit() and len(day) <= 2):
        return False
    if month in _MONTHS:
        return len(year) in (2, 4)
    # Two short numbers, such as 10-12, are no date.
    return len(month) <= 2 and (len(year) == 4 or (len(year) == 2 and "d" in roles))


def _year_month_day(fields: tuple[str, ...], order: str) -> tuple[int, int, int]:
    """A label whose shape rules out `order` is read by its shape. Zeros if it is no date."""
    for candidate in (order, *_ORDERS.get(len(fields), ())):
        if _suits(fields, candidate):
            roles = dict(zip(candidate, map(_number, fields), strict=True))
            return roles["y"], roles["m"], roles.get("d", 1)
    return 0, 0, 0


def _read_in_order(labels: list[_Label], order: str, earlier: Notation | None) -> Times:
    known = {fields: _year_month_day(fields, order) for fields in {each.fields for each in labels}}
    years, months, days = np.array([known[label.fields] for label in labels]).T
    is_short, doubt = (years < 100) & (months > 0), None
    if is_short.any():
        years[is_short] = _full_years(years[is_short], earlier)
        if earlier is not None and years[is_short][0] - 100 >= earlier.first_year:
            doubt = f"their years have two digits, and are taken to end in {years[is_short][-1]}"
    month_starts = (12 * (years - 1970) + months - 1).astype("datetime64[M]")
    dates = month_starts + (days - 1) * DAY
    is_valid = (months >= 1) & (months <= 12) & (dates.astype("datetime64[M]") == month_starts)
    local = np.where(is_valid, dates, np.datetime64("NaT", "D"))
    local = local + _durations([label.seconds for label in labels])
    notation = Notation(order, int(years.min()), int(years.max()))
    offsets = [label.offset for label in labels]
    if np.isnan(offsets).all():
        return Times("date", local, notation=notation, doubt=doubt)
    return Times("date", local - _durations(offsets), local, notation=notation, doubt=doubt)


def _durations(seconds: list[float]) -> Array:
    return np.round(1e6 * np.array(seconds)).astype("timedelta64[us]")


def _full_years(years: Array, earlier: Notation | None) -> Array:
    """Count on across the turn of a century, to end in the century around the earlier labels."""
    latest = _LAST_SHORT_YEAR
    if earlier is not None:
        spare = 100 - (earlier.last_year - earlier.first_year)
        latest = earlier.last_year + max(spare // 2, 25)
    years = np.unwrap(years, period=100)
    return years + (latest - years[-1]) // 100 * 100


def _demerits(reading: Times) -> tuple[int, float, bool]:
    """Unreadable labels count most, then uneven spacing, then not being firsts of months."""
    dates = reading.local[~np.isnat(reading.values)]
    gaps = np.diff(dates) / DAY
    spread = gaps.std() / np.abs(gaps).mean() if gaps.any() else 0.0
    is_mid_month = (dates - dates.astype("datetime64[M]") >= DAY).any()
    return len(reading.values) - len(dates), max(spread, _EVEN), bool(is_mid_month)


def _is_as_likely(best: Times, rival: Times) -> bool:
    """Whether `rival` reads as well as `best`, and yet puts the rows elsewhere."""
    if _demerits(best)[:2] != _demerits(rival)[:2] or np.array_equal(best.values, rival.values):
        return False
    span, other = (np.ptp(reading.values) / DAY for reading in (best, rival))
    return bool(span == 0 or abs(span - other) > _EVEN * span)
