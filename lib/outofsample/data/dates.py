"""Dates as statistical offices and spreadsheets write them."""

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from outofsample.errors import InputError

# English, Dutch and Indonesian. Three letters or more of a name will do.
_MONTHS = (
    "january januari",
    "february februari pebruari",
    "march maart mrt maret",
    "april",
    "may mei",
    "june juni",
    "july juli",
    "august augustus agustus agt ags",
    "september",
    "october oktober",
    "november nopember",
    "december desember",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
YEARS = range(1600, 2200)


class Stamp(NamedTuple):
    """A date of one `kind`: Y, Q, M, D, or ? for a day and month whose order is not yet known."""

    kind: str
    year: int
    month: int = 1
    day: int = 1
    short_year: bool = False


_Y, _YY, _N, _NAME = r"(?P<y>\d{4})", r"'?(?P<y>\d{4}|\d\d)", r"\d\d?", r"(?P<name>[a-z]{3,9})\.?"
_QUARTER = r"(?:q|kw|k|tw|t|qtr|quarter|kwartaal|triwulan|kuartal) ?0?(?P<q>[1-4]|i{1,3}|iv)"
_ORDINAL = r"(?P<q>[1-4])(?:e|st|nd|rd|th)? ?(?:kwartaal|quarter|q)"
_PATTERNS = [
    (kind, re.compile(pattern))
    for kind, pattern in [
        ("D", rf"{_Y}[-/.](?P<m>{_N})[-/.](?P<d>{_N})"),
        ("M", rf"{_Y}(?:[-/_ ]|[-_ ]?mm?)(?P<m>{_N})"),
        ("M", rf"(?P<m>{_N})[-/ ]{_Y}"),
        ("M", rf"{_Y}[-/ ]?{_NAME}"),
        ("M", rf"{_NAME}[-/, ]*{_YY}"),
        ("?", rf"(?P<m>{_N})[-/.](?P<d>{_N})[-/.]{_YY}"),
        ("D", rf"(?P<d>{_N})(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}[-/, ]*{_YY}"),
        ("D", rf"{_NAME} (?P<d>{_N})(?:st|nd|rd|th)?,? {_Y}"),
        ("D", rf"{_Y}[-/ ]{_NAME}[-/ ](?P<d>{_N})"),
        ("Q", rf"{_Y}[-/:_ ]?{_QUARTER}"),
        ("Q", rf"{_QUARTER}[-/ ]{_YY}"),
        ("Q", rf"{_Y} {_ORDINAL}"),
        ("Q", rf"{_ORDINAL}[- ]?{_YY}"),
        ("Y", rf"{_Y}(?:jj00| \[yr\d{{4}}\])"),
    ]
]
_CLOCK = re.compile(r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$")
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}


def _is_day(year: int, month: int, day: int) -> bool:
    try:
        return date(year, month, day).year in YEARS
    except ValueError:
        return False


@lru_cache(maxsize=50_000)
def stamp(cell: object) -> Stamp | None:
    """The date in `cell`, if it cannot be taken for a plain number."""
    if isinstance(cell, date):
        return Stamp("D", cell.year, cell.month, cell.day) if cell.year in YEARS else None
    if not isinstance(cell, str) or not 4 <= len(cell) <= 40:
        return None
    text = _CLOCK.sub("", re.sub("[\u2010-\u2015\u2212]", "-", cell.lower()).strip("*'= \""))
    text = re.sub(r" ?\([pre]\)$", "", text)
    for kind, pattern in _PATTERNS:
        if not (match := pattern.fullmatch(text)):
            continue
        parts = match.groupdict()
        year, short = int(parts["y"]), len(parts["y"]) == 2
        if short:
            year += 2000 if 2000 + year <= date.today().year + 5 else 1900
        if "q" in parts:
            month = 3 * (_ROMAN.get(parts["q"]) or int(parts["q"])) - 2
        else:
            month = MONTHS.get(parts["name"], 0) if "name" in parts else int(parts.get("m", 1))
        day = int(parts.get("d", 1))
        if _is_day(year, month, day) or (kind == "?" and _is_day(year, day, month)):
            return Stamp(kind, year, month, day, short)
    return None


def _number(cell: object) -> float | None:
    if isinstance(cell, str) and re.fullmatch(r"\d{4,8}([.,]\d+)?\**", cell):
        return float(cell.rstrip("*").replace(",", "."))
    return cell if isinstance(cell, float) else None


def _year(x: float) -> Stamp | None:
    return Stamp("Y", int(x)) if x.is_integer() and int(x) in YEARS else None


def _packed(x: float) -> Stamp | None:
    """202001 or 20200131."""
    kind, digits = ("M", int(x) * 100 + 1) if x < 1e6 else ("D", int(x))
    parts = digits // 10_000, digits // 100 % 100, digits % 100
    return Stamp(kind, *parts) if x.is_integer() and x < 1e8 and _is_day(*parts) else None


def _dotted(kind: str, digits: int, count: int) -> Callable[[float], Stamp | None]:
    """2020.01 to 2020.12 for months, or 2020.1 to 2020.4 for quarters."""

    def read(x: float) -> Stamp | None:
        part = round(x % 1 * 10**digits, 5)
        fits = int(x) in YEARS and part in range(1, count + 1)
        return Stamp(kind, int(x), (int(part) - 1) * 12 // count + 1) if fits else None

    return read


def _decimal(count: int, offset: float) -> Callable[[float], Stamp | None]:
    """A decimal year at the start (`offset` 0) or in the middle (0.5) of a month or quarter."""

    def read(x: float) -> Stamp | None:
        periods = x * count - offset
        year, part = divmod(round(periods), count)
        fits = year in YEARS and abs(periods - round(periods)) < 0.0125 * count
        return Stamp("M" if count == 12 else "Q", year, part * 12 // count + 1) if fits else None

    return read


def _serial(x: float) -> Stamp | None:
    """A spreadsheet's count of days. Those before 1907 could be years, and are not accepted."""
    return stamp(date(1899, 12, 30) + timedelta(int(x))) if 2600 < x < 80_000 else None


_NUMBER_STYLES = [
    _year,
    _packed,
    _dotted("Q", 1, 4),
    _dotted("M", 2, 12),
    *(_decimal(count, offset) for count in (4, 12) for offset in (0, 0.5)),
    _serial,
]


def stamps(cells: Sequence[object]) -> list[Stamp | None]:
    """The dates along a row or a column. Numbers count as dates only if they all share a style."""
    found = [stamp(cell) for cell in cells]
    numbers = [_number(cell) for cell in cells]
    distinct = {x for x in numbers if x is not None}
    if any(found) and sum(s is not None for s in found) >= len(distinct):
        if any(s and s.kind in "MQ" for s in found):  # Annual totals may stand among months.
            return [
                s or (None if x is None else _year(x)) for s, x in zip(found, numbers, strict=True)
            ]
        return found
    sample = sorted(distinct)[:: max(1, len(distinct) // 199) | 1]
    fits = [sum(style(x) is not None for x in sample) for style in _NUMBER_STYLES]
    if max(fits) < max(2, 0.9 * len(sample)):
        return found
    style = _NUMBER_STYLES[fits.index(max(fits))]
    read = {x: style(x) for x in distinct}
    if style is _serial and not _evenly_spaced(sorted(distinct)):
        return found
    return [s or (None if x is None else read[x]) for s, x in zip(found, numbers, strict=True)]


def _evenly_spaced(days: list[float]) -> bool:
    """Whether day counts step like a calendar. Measurements of the same size do not."""
    steps = [b - a for a, b in pairwise(days)]
    calendars = ((1, 3), (7, 7), (28, 31), (89, 92), (365, 366))
    return any(sum(low <= s <= high for s in steps) > 0.8 * len(steps) for low, high in calendars)


def settle(found: list[Stamp], place: Callable[[int], str]) -> tuple[list[Stamp], list[str]]:
    """Decide whether dates like 1/2/2020 have the day or the month first. Also returns notes."""
    notes = []
    if any(s.short_year for s in found):
        years = [s.year for s in found]
        notes.append(f"Two-digit years were read as {min(years)} to {max(years)}.")
    open_ = [k for k, s in enumerate(found) if s.kind == "?"]
    if not open_:
        return found, notes
    day_first = next((k for k in open_ if found[k].month > 12), None)
    month_first = next((k for k in open_ if found[k].day > 12), None)
    cure = "Write the dates as 2020-01-31."
    if day_first is not None and month_first is not None:
        raise InputError(
            f"{place(day_first)} has the day first and {place(month_first)} the month. {cure}"
        )
    swap = day_first is not None
    if day_first is None and month_first is None:
        firsts, seconds = {found[k].month for k in open_}, {found[k].day for k in open_}
        if len(firsts) > 1 and len(seconds) > 1:
            unclear = next(k for k in open_ if found[k].month != found[k].day)
            raise InputError(f"the date in {place(unclear)} may have day or month first. {cure}")
        swap = len(seconds) > 1
        notes.append(f"Dates were read with the {'day' if swap else 'month'} first.")
    return [
        (s._replace(kind="D", month=s.day, day=s.month) if swap else s._replace(kind="D"))
        if s.kind == "?"
        else s
        for s in found
    ], notes
