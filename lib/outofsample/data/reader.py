"""The one reader behind every `data_file`: from a file as people get it to dated series."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from outofsample.data import numbers
from outofsample.data.cells import read_sheets
from outofsample.data.dates import Stamp, settle
from outofsample.data.layouts import Column, find_columns
from outofsample.errors import InputError, suggest
from outofsample.periods import UNITS, per_year

MONTHS_IN = {"M": 1, "Q": 3, "Y": 12}
LISTED = 20


@dataclass(frozen=True)
class Reading:
    """A series, every label that the file gives it, and what the reader had to decide."""

    series: pd.Series
    labels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def _distinctions(column: Column, others: list[Column]) -> str:
    """The labels in words that set `column` apart, for a name that is only a code."""
    words = [
        label
        for label in dict.fromkeys(column.labels)
        if label not in column.name
        and not label.isupper()
        and not numbers.is_number(label)
        and any(label not in other.labels for other in others)
    ]
    return f"   ({'; '.join(words)[:100]})" if words else ""


class Table:
    """The series in a CSV, TSV, xlsx or xls file. Each is parsed only when it is asked for."""

    def __init__(self, path: str | Path, sheet: str | None = None) -> None:
        self.path = Path(path).expanduser()
        with self._naming_the_file():
            sheets = [s for s in read_sheets(self.path) if sheet in (None, s.name)]
            self.columns = [column for s in sheets for column in find_columns(s)]
            self.numeric = [column for column in self.columns if column.numeric]
            if not self.numeric:
                raise InputError(
                    "no series was found in it. It needs dates (such as 2020-01) down a column or "
                    "across a row, with numbers beside them."
                )
        self._several_sheets = len({column.sheet.name for column in self.numeric}) > 1

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.path.name}: {error}") from None

    def title(self, column: Column) -> str:
        return f"{column.sheet.name}, {column.name}" if self._several_sheets else column.name

    def matches(self, label: str, exact: bool = False) -> list[Column]:
        """The series that `label` could mean: by name, by labels, and lastly by words in them."""
        wanted = _plain(label)
        terms = [term for term in re.split(r"\s*,\s*", wanted) if term]
        words = [re.compile(rf"(?<!\w){re.escape(term)}(?!\w)") for term in terms]
        known = [(c, {_plain(t) for t in (c.name, *c.labels, c.sheet.name)}) for c in self.columns]
        rules = [
            lambda c, labels: wanted == _plain(self.title(c)),
            lambda c, labels: wanted in labels,
            lambda c, labels: all(term in labels for term in terms),
            lambda c, labels: all(any(word.search(text) for text in labels) for word in words),
        ]
        for rule in rules[: 3 if exact else 4]:
            if found := [column for column, labels in known if rule(column, labels)]:
                return [column for column in found if column.numeric] or found
        return []

    def choose(self, label: str | None = None) -> Column:
        found = self.matches(label) if label else self.numeric
        if len(found) == 1:
            return found[0]
        titles = [self.title(column) for column in found or self.numeric]
        shown = (found or self.numeric)[:LISTED]
        listing = "".join(f"\n  {self.title(c)}{_distinctions(c, shown)}" for c in shown)
        if len(titles) > LISTED:
            listing += f"\n  and {len(titles) - LISTED} more; part of a label narrows this list"
        if not found:
            problem = f"no series is called {label!r}.{suggest(label or '', titles)}"
        elif len(set(titles)) == 1:
            problem = f"{len(found)} series are called {titles[0]!r}. Give each its own name."
        else:
            problem = f"{label!r} could mean" if label else "it holds"
            problem += f" {len(found)} series. Choose one with `column`."
        raise InputError(f"{self.path.name}: {problem} They are:{listing}")

    def read(self, label: str | Column | None = None) -> Reading:
        """The series with this label, or the only one. Commas join several labels."""
        column = label if isinstance(label, Column) else self.choose(label)
        with self._naming_the_file():
            series, notes = _assemble(column)
        return Reading(series.rename(column.name), column.labels, (*column.sheet.notes, *notes))

    def frame(self, labels: Sequence[str] | None = None) -> pd.DataFrame:
        """Several series, or all, by month. A longer period's value stands in its last month."""
        chosen = {label: self.choose(label) for label in labels} if labels else None
        series = {}
        for name, column in (chosen or {c.name: c for c in self.numeric}).items():
            values = self.read(column).series
            series[name] = values.set_axis(values.index.asfreq("M", "end"))
        frame = pd.DataFrame(series)
        return frame.reindex(pd.period_range(frame.index.min(), frame.index.max()))


def read_series(path: str | Path, column: str | None = None) -> pd.Series:
    """One series from a file, with a PeriodIndex, oldest first, and NaN in its gaps."""
    return Table(path).read(column).series


def observations(column: Column) -> tuple[pd.DataFrame, list[str]]:
    """The file's dated values (kind, year, month, day, value, position), and notes."""
    axis, notes, positions = column.axis, [], []
    stamps: list[Stamp] = []
    last = max(k for k in column.positions if axis.stamps[k])
    # A row of numbers just under the header is FRED-MD's codes, or else a row that lost its date.
    above = len(column.heading) - 1
    if (
        above > 0
        and numbers.is_number(column.heading[above])
        and "transform" not in str(axis.cells[above]).lower()
    ):
        notes.append(f"{column.place(above).capitalize()} has no date and was left out.")
    for k in column.positions:
        if stamp := axis.stamps[k]:
            positions.append(k)
            stamps.append(stamp)
        elif numbers.is_number(column.cells[k]):
            text = str(axis.cells[k])[:40]
            if k < last or re.fullmatch(r"|\S*\d\S*( \S+)?|\S+ \d{4}", text):
                raise InputError(
                    f"{column.place(k)} has a number, but {text!r} is not a date. "
                    "Correct the date, or remove that entry."
                )
            notes.append(f"{column.place(k).capitalize()} ({text}) has no date and was left out.")

    def place(k: int) -> str:
        return column.place(positions[k])

    stamps, on_dates = settle(stamps, place)
    cells = [column.cells[k] for k in positions]
    values, on_numbers = numbers.parse(cells, place, column.sheet.delimiter)
    rows = pd.DataFrame(stamps).assign(value=values, position=positions).dropna()
    if rows.empty:
        raise InputError(f"{column.name!r} holds no numbers. Choose another series.")
    if any("%" in cell for cell in cells if isinstance(cell, str)):
        notes.append("Values with a percent sign were read as shown: 2% is 2.")
    return rows, notes + on_dates + on_numbers


def _assemble(column: Column) -> tuple[pd.Series, list[str]]:
    rows, notes = observations(column)
    rows["months"] = (rows.year - 1970) * 12 + rows.month - 1
    days = rows[rows.kind == "D"].drop_duplicates(["months", "day"])
    daily = len(days) > 1.5 * days.months.nunique()
    if len(days):
        rows["kind"] = rows.kind.replace("D", "M" if daily else _spacing(days.months.to_numpy()))
    kind = min(set(rows.kind), key=MONTHS_IN.__getitem__)
    if totals := int((rows.kind != kind).sum()):
        notes.append(f"{totals} values for longer periods, such as annual totals, were left out.")
    rows = rows[rows.kind == kind]
    rows["period"] = pd.PeriodIndex.from_ordinals(rows.months // MONTHS_IN[kind], freq=kind)
    key = ["period", "day"] if daily else ["period"]
    distinct = rows.drop_duplicates([*key, "value"])
    clashes = distinct[distinct.duplicated(key, keep=False)].sort_values([*key, "position"])
    if len(clashes):
        a, b = clashes.iloc[0], clashes.iloc[1]
        raise InputError(
            f"{column.place(a.position)} and {column.place(b.position)} give different values "
            f"for {a.period}{f'-{a.day:02}' if daily else ''} ({a.value:g} and {b.value:g}). "
            "Remove one of them."
        )
    if repeats := len(rows) - len(distinct):
        notes.append(f"{repeats} repeated observations were counted once.")
    series = distinct.groupby("period").value.mean()
    if daily:
        latest = distinct[distinct.period == series.index[-1]]
        notes.append(
            f"{len(distinct):,} daily or weekly observations were averaged to months. "
            f"The last month has {len(latest)}, up to day {latest.day.max()}."
        )
    return series.reindex(pd.period_range(series.index[0], series.index[-1])), notes


def _spacing(months: np.ndarray) -> str:
    """Whether dates that give a day stand for months, quarters or years."""
    step = np.gcd.reduce(np.diff(np.unique(months)))
    return "M" if step == 0 or step % 3 else "Q" if step % 12 else "Y"


def check_series(
    y: pd.Series, least: int, per: int | None = None, positive: bool = False
) -> pd.Series:
    """Refuse a series that is too short, mostly gaps, constant, or not `per` a year."""
    name, unit = f"The series {y.name!r}", UNITS[per_year(y)]
    if per and per_year(y) != per:
        raise InputError(f"{name} has one value a {unit}. This chapter needs one a {UNITS[per]}.")
    span = f"from {y.index[0]} to {y.index[-1]}"
    if y.count() < least:
        raise InputError(
            f"{name} is too short: it has {y.count()} {unit}s {span}, and {least} are needed. "
            "Use a longer series."
        )
    if y.isna().mean() > 0.2:
        raise InputError(
            f"{name} lacks {y.isna().sum()} of its {len(y)} {unit}s {span}, the first in "
            f"{y.index[y.isna()][0]}. Check for a mistyped date, or keep only the complete part."
        )
    if y.nunique() == 1:
        raise InputError(f"{name} is constant at {y.iloc[0]:g} {span}. Choose one that varies.")
    if positive and (y <= 0).any():
        raise InputError(
            f"{name} is {y[y <= 0].iloc[0]:g} in {y.index[y <= 0][0]}, but its logarithm is "
            "needed. "
            "Use a series that stays above zero."
        )
    return y
