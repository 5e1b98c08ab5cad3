"""Finding the series in a grid: dates down or across, one column a series or one row a value."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from outofsample.data.cells import Cell, Sheet
from outofsample.data.dates import MONTHS, Stamp, stamp, stamps
from outofsample.data.numbers import is_missing, is_number
from outofsample.errors import InputError

_VALUE = re.compile(r"obs_value\b.*|value|waarde|nilai", re.I)
_REMARK = re.compile(
    r".*(flag|status|footnote|comment|last update|obs_conf|obs_pre).*|notes?", re.I
)
_COUNTER = re.compile(r"|no\.?|nr\.?|nomor|id|#|row|index|unnamed: 0", re.I)
_YEAR = re.compile(r"year|jaar|tahun", re.I)
_PART = re.compile(r"(?P<month>month|maand|bulan|period)|quarter|kwartaal|triwulan", re.I)
LOOK = 60  # Dates are looked for in this many rows and columns.


@dataclass(frozen=True)
class Axis:
    """The dates of a sheet, by position. Positions are rows, or columns if dates run across."""

    cells: Sequence[Cell]
    stamps: list[Stamp | None]
    place: Callable[[int], str]


@dataclass(frozen=True)
class Column:
    """One series, not yet parsed: its cells at `positions` along the axis."""

    name: str
    labels: tuple[str, ...]
    cells: Sequence[Cell]
    positions: Sequence[int]
    axis: Axis
    sheet: Sheet
    line: str = ""  # the row that the series stands in, if dates run across
    heading: tuple[Cell, ...] = ()

    def place(self, position: int) -> str:
        return self.line + self.axis.place(position)

    @property
    def numeric(self) -> bool:
        """Whether numbers make up at least half of what it holds, judged on a sample."""
        filled = [c for k in self.positions if (c := self.cells[k]) != ""]
        sample = [c for c in filled[:: max(1, len(filled) // 50)] if not is_missing(c)]
        sample = sample or [c for c in filled if not is_missing(c)]
        return bool(sample) and 2 * sum(map(is_number, sample)) >= len(sample)


def _text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def _merit(cells: Sequence[Cell], found: list[Stamp | None]) -> tuple[bool, int, bool]:
    """Written dates beat numbers that could be dates; then more dates beat fewer."""
    distinct = {s for s in found if s}
    written = len({s for s, cell in zip(found, cells, strict=True) if s and stamp(cell)})
    return written > 2, len(distinct), any(s.kind in "YQM" for s in distinct)


def _best_axis(lines: Sequence[Sequence[Cell]]) -> tuple[tuple[bool, int, bool], int]:
    best, where, numeric = (False, 0, False), 0, False
    for k, line in enumerate(lines[:LOOK]):
        if numeric and not any(map(stamp, line[:200])):
            continue  # Dates come before values, so later numbers are not dates.
        merit = _merit(line, stamps(line))
        numeric = numeric or merit[1] > 2
        if merit > best:
            best, where = merit, k
    return best, where


def _join_year_and_part(rows: list[list[Cell]]) -> list[list[Cell]]:
    """Turn a year column and a month or quarter column into one column of dates."""
    for top, header in enumerate(rows[:LOOK]):
        year = next((k for k, c in enumerate(header) if _YEAR.fullmatch(str(c))), None)
        parts = [(k, m) for k, c in enumerate(header) if (m := _PART.fullmatch(str(c)))]
        if year is None or not parts:
            continue
        part, match = parts[0]
        joined = [list(row) for row in rows]
        for row in joined[top + 1 :]:
            if len(row) > max(year, part) and row[part] != "":
                text = _text(row[part])
                prefix = "Q" if text.isdigit() and not match["month"] else ""
                both = text if stamp(row[part]) else f"{_text(row[year])} {prefix}{text}"
                row[year], row[part] = row[part] if stamp(row[part]) else both, ""
        return joined
    return rows


def _calendar(sheet: Sheet) -> list[Column]:
    """A table with one row a year and one column a month."""
    for top, header in enumerate(sheet.rows[:LOOK]):
        months = {
            k: MONTHS[name] for k, c in enumerate(header) if (name := str(c).lower()) in MONTHS
        }
        if sorted(months.values()) != list(range(1, 13)):
            continue
        spots = [
            (r, k)
            for r in range(top + 1, len(sheet.rows))
            for k in months
            if k < len(sheet.rows[r])
        ]
        dates = [f"{_text(sheet.rows[r][0])}-{months[k]:02}" for r, k in spots]
        places = [f"row {r + 1}, column {_letters(k)}" for r, k in spots]
        axis = Axis(dates, [stamp(d) for d in dates], places.__getitem__)
        cells = [sheet.rows[r][k] for r, k in spots]
        return [Column(sheet.name or "value", (), cells, range(len(cells)), axis, sheet)]
    return []


def _split_keys(lines: list[Sequence[Cell]], dates: int) -> list[tuple[Cell, ...]]:
    """Eurostat packs a series' codes into one cell under a heading like `freq,geo\\TIME_PERIOD`."""
    packed = "\\" in str(lines[dates][0])
    return [tuple(str(line[0]).split(",")) if packed else () for line in lines]


def find_columns(sheet: Sheet) -> list[Column]:
    """Every series in the sheet. There are none if it has no dates."""
    if calendar := _calendar(sheet):
        return calendar
    rows = _join_year_and_part(sheet.rows)
    columns: list[Sequence[Cell]] = list(zip_longest(*rows, fillvalue=""))
    (down, date_column), (across, date_row) = _best_axis(columns), _best_axis(rows)
    if max(down[1], across[1]) < 2:
        return []
    # Numbers in a row of values can look like years, but they stand below the first date.
    first_date = next((k for k, s in enumerate(stamps(columns[date_column])) if s), len(rows))
    if across[0] or down[0]:
        runs_across = across[:2] > down[:2]
    else:
        runs_across = down[1] < 2 or (date_row, down[1]) < (first_date, across[1])
    if across[1] > 1 and runs_across:
        lines: list[Sequence[Cell]] = [[*row, *[""] * (len(columns) - len(row))] for row in rows]
        axis = Axis(lines[date_row], stamps(lines[date_row]), lambda k: f"column {_letters(k)}")
        return _across(sheet, lines, date_row, axis)
    axis = Axis(columns[date_column], stamps(columns[date_column]), lambda k: f"row {k + 1}")
    return _down(sheet, columns, date_column, axis)


def _across(sheet: Sheet, lines: list[Sequence[Cell]], dates: int, axis: Axis) -> list[Column]:
    start = next(k for k, s in enumerate(axis.stamps) if s)
    codes = _split_keys(lines, dates)
    positions = range(start, len(axis.cells))
    body = {
        r: tuple(_text(c) for c in (*(codes[r] or line[:1]), *line[1:start]))
        for r, line in enumerate(lines)
        if r > dates and any(c != "" for c in line[start:])
    }
    # A series is named by its shortest label that no other has, or else by all that vary.
    fields = list(zip_longest(*body.values(), fillvalue=""))
    unique = [f for f in fields if len(set(f)) == len(f) and all(f)]
    naming = unique[:1] or [f for f in fields if len(set(f)) > 1]
    return [
        Column(
            ", ".join(f[k] for f in naming if f[k]) or f"row {r + 1}",
            (*filter(None, labels), _text(lines[r][0])),
            lines[r],
            positions,
            axis,
            sheet,
            f"row {r + 1}, ",
        )
        for k, (r, labels) in enumerate(body.items())
    ]


def _first_row(lines: list[Sequence[Cell]], others: list[int], axis: Axis) -> int:
    """Where the data starts. A date in a title, with no number beside it, is not the start."""
    dated = [r for r, s in enumerate(axis.stamps) if s]
    start = next((r for r in dated if any(is_number(lines[k][r]) for k in others)), dated[0])
    # A first row whose date is mistyped is data too, and is reported when the series is read.
    while start and (
        axis.stamps[start - 1]
        or (
            re.match(r"\d", _text(axis.cells[start - 1]))
            and any(is_number(lines[k][start - 1]) for k in others)
        )
    ):
        start -= 1
    return start


def _down(sheet: Sheet, lines: list[Sequence[Cell]], dates: int, axis: Axis) -> list[Column]:
    others = [k for k in range(len(lines)) if k != dates]
    start = _first_row(lines, others, axis)
    positions = range(start, len(axis.cells))
    dated = [r for r in positions if axis.stamps[r]]
    used = [k for k in others if any(lines[k][r] != "" for r in dated)]

    def richness(r: int) -> tuple[int, int]:
        texts = {c for k in used if (c := lines[k][r]) != "" and not is_number(c)}
        return len(texts), r if axis.cells[r] != "" else -1

    top = max(range(start), key=richness, default=None)
    if top is not None and sheet.delimiter:
        _refuse_long_rows(sheet, top, dated)
    found = []
    for k in others:
        heading = tuple(lines[k][:start])
        labels = tuple(_text(c) for c in heading if c != "")
        name = ("" if top is None else _text(lines[k][top])) or (labels[-1] if labels else "")
        if (name or k in used) and not _is_counter(name, [lines[k][r] for r in dated], k < dates):
            name = name or f"column {_letters(k)}"
            found.append(Column(name, labels, lines[k], positions, axis, sheet, heading=heading))
    found = [c for c in found if not _repeats_dates(c, dated)]
    return _long(found, dated) if len({axis.stamps[r] for r in dated}) < len(dated) else found


def _refuse_long_rows(sheet: Sheet, top: int, dated: list[int]) -> None:
    width = len(sheet.rows[top])
    if sheet.delimiter == " ":
        return
    for r in dated:
        if any(map(is_number, sheet.rows[r][max(width, 2) :])) and width > 1:
            raise InputError(
                f"row {r + 1} has more cells than the header in row {top + 1}. Name every column, "
                "and put quotation marks around numbers that contain a comma."
            )


def _is_counter(name: str, cells: list[Cell], before_dates: bool) -> bool:
    """Whether a column left of the dates merely numbers the rows."""
    return (
        before_dates and bool(_COUNTER.fullmatch(name)) and all(_text(c).isdigit() for c in cells)
    )


def _repeats_dates(column: Column, dated: list[int]) -> bool:
    """Whether this is a second date column, in any style, or just the year of each date."""
    rows = dated[:40]
    found = stamps([column.cells[r] for r in rows])
    pairs = zip(rows, found, (column.axis.stamps[r] for r in rows), strict=True)
    return all(
        stamp(column.cells[r])
        or (date and (_text(column.cells[r]) == str(date.year) or (own and own.year == date.year)))
        for r, own, date in pairs
    )


def _long(found: list[Column], dated: list[int]) -> list[Column]:
    """Dates repeat: split the rows by the label columns that tell the repeats apart."""
    named = [c for c in found if _VALUE.fullmatch(c.name) and c.numeric]
    values = named or [c for c in found if c.numeric]
    labels = [c for c in found if all(c is not v for v in values) and not _REMARK.fullmatch(c.name)]
    if not values:
        return []
    axis = values[0].axis

    def distinct(keys: list[Column]) -> int:
        return len({(axis.stamps[r], *(key.cells[r] for key in keys)) for r in dated})

    varying = [c for c in labels if len({c.cells[r] for r in dated}) > 1]
    keys: list[Column] = []
    while varying:
        best = max(varying, key=lambda c: distinct([*keys, c]))
        if distinct([*keys, best]) == distinct(keys):
            break
        keys.append(best)
    keys = [c for c in labels if any(c is key for key in keys)]
    groups = defaultdict(list)
    for r in values[0].positions:
        groups[tuple(_text(key.cells[r]) for key in keys)].append(r)
    series = []
    for key, rows in groups.items():
        shared = [Counter(_text(c.cells[r]) for r in rows if axis.stamps[r]) for c in labels]
        texts = [text for counts in shared if len(counts) == 1 for text in counts if text]
        # SDMX writes a code and its label in one cell, as in "NL:Netherlands".
        texts += [part.strip() for text in texts if ":" in text for part in text.split(":", 1)]
        for value in values if any(axis.stamps[r] for r in rows) else ():
            name = ", ".join(filter(None, (*key, value.name if len(values) > 1 or not key else "")))
            series.append(replace(value, name=name, labels=(*texts, *value.labels), positions=rows))
    return series
