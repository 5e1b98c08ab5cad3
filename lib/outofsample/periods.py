"""Monthly, quarterly and annual periods."""

import datetime
import re
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from outofsample.errors import InputError

UNITS = {12: "month", 4: "quarter", 1: "year"}
Dated = TypeVar("Dated", pd.Series, pd.DataFrame)

_PERIOD = re.compile(r"(\d{4})(?:[- ]?(Q[1-4])|(?:[-/]|-?M)(0?[1-9]|1[0-2]))?", re.I)
_COMPACT_MONTH = re.compile(r"([12]\d{3})(0[1-9]|1[0-2])")  # pandas takes 200503 for 20 May 2003
_DAY = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?([ T].*)?")
_FREQUENCIES = {1: "M", 3: "Q", 12: "Y"}  # by the months between two observations


def as_periods(data: Dated, name: str = "The data") -> Dated:
    """`data` with a PeriodIndex in place of a DatetimeIndex or of dates written year first.

    The spacing of the dates decides between months, quarters and years, and any day stands for
    the period that holds it. Rows are neither sorted nor filled in. `name` is for messages.
    """
    if not isinstance(data, pd.Series | pd.DataFrame):
        raise InputError(
            f"{name} must be a pandas Series or DataFrame with dates in its index, "
            f"not {type(data).__name__}."
        )
    if not len(data):
        raise InputError(f"{name} has no rows. Check how it was read or cut.")
    if not isinstance(data.index, pd.MultiIndex) and data.index.hasnans:
        raise InputError(f"{name} has a row without a date. Drop that row.")
    if isinstance(data.index, pd.PeriodIndex):
        return data
    dates = data.index
    if not isinstance(dates, pd.DatetimeIndex):
        labels = [_read_label(label, name) for label in dates]
        if len({getattr(label, "freqstr", None) for label in labels}) > 1:
            raise InputError(f"{name} has dates of different kinds. Write them all alike.")
        dates = pd.Index(labels)
    periods = dates if isinstance(dates, pd.PeriodIndex) else _periods_of(dates, name)
    return data.set_axis(periods.rename(data.index.name))


def _read_label(label: Any, name: str) -> pd.Period | pd.Timestamp:
    if isinstance(label, pd.Period):
        return label
    text = label.strip() if isinstance(label, str) else ""
    if match := _PERIOD.fullmatch(text):
        year, quarter, month = match.groups()
        return pd.Period(f"{year}-{month:0>2}" if month else year + (quarter or "").upper())
    if isinstance(label, datetime.date) or _DAY.fullmatch(text):
        try:
            return pd.Timestamp(text or label).tz_localize(None)
        except ValueError:
            pass
    raise InputError(
        f"{name} needs dates in its index, and has {label!r}. Give it a PeriodIndex, a "
        "DatetimeIndex or text like 2020-01, 2020Q1 or 2020-01-31, as with .set_index('date')."
    )


def _periods_of(dates: pd.DatetimeIndex, name: str) -> pd.PeriodIndex:
    # Midnight on the first of a month, east of Greenwich, is the month before in UTC.
    shifted = dates.is_month_end & (dates.hour >= 10) & (dates.minute != 59)
    if str(dates.tz) == "UTC" and shifted.any():
        raise InputError(
            f"{name} has the date {dates[shifted][0]}, which may be the start of the next month "
            "in local time. Convert the dates with .tz_convert to the zone that they came from."
        )
    dates = dates.tz_localize(None)
    steps = np.diff(np.sort(dates.unique().to_period("M").asi8))
    if not steps.size:
        raise InputError(f"{name} has one date, which shows no frequency. Give it a PeriodIndex.")
    if steps.min() == 0:
        raise InputError(
            f"{name} has several dates in one month, and must be monthly, quarterly or annual. "
            "Aggregate it first, as with .resample('MS').mean()."
        )
    if steps.min() not in _FREQUENCIES or (steps % steps.min()).any():
        raise InputError(
            f"{name} has dates that are not a month, a quarter or a year apart. "
            "Say which it is, as with .to_period('Q')."
        )
    return dates.to_period(_FREQUENCIES[steps.min()])


def period_of(value: Any, name: str) -> pd.Period:
    """One date, given as a period, a timestamp, a year or text. A timestamp gives its day."""
    try:
        if isinstance(value, datetime.date | np.datetime64):
            period = pd.Timestamp(value).tz_localize(None).to_period("D")
        elif isinstance(value, str) and _PERIOD.fullmatch(value.strip()):
            period = _read_label(value, name)
        elif compact := _COMPACT_MONTH.fullmatch(str(value).strip()):
            period = pd.Period("-".join(compact.groups()))
        else:
            period = value if isinstance(value, pd.Period) else pd.Period(str(value))
    except (ValueError, AttributeError):
        period = pd.NaT
    if period is pd.NaT:
        raise InputError(f"{name} must be a date like 2020-01 or 2020Q1, not {value!r}.")
    return period


def periods_from(column: pd.Series) -> pd.Series:
    """A column of dates as periods, if it holds text like 2020-01 or 2020Q1, or years."""
    if isinstance(column.dtype, pd.PeriodDtype):
        return column
    labels = column.dropna().unique()
    if not len(labels) or not all(_PERIOD.fullmatch(str(label)) for label in labels):
        return column
    return column.map({label: period_of(label, str(column.name)) for label in labels})


def per_year(data: pd.Series | pd.DataFrame) -> int:
    """How many observations of `data` make a year."""
    if isinstance(data.index, pd.PeriodIndex) and data.index.freqstr[0] in "MQY":
        return {"M": 12, "Q": 4, "Y": 1}[data.index.freqstr[0]]
    raise InputError(
        "The data needs a monthly, quarterly or annual PeriodIndex. "
        "Read it with read_series, or convert its dates with as_periods."
    )


def period_in(
    data: pd.Series | pd.DataFrame, value: str, name: str, before: int = 0, after: int = 0
) -> pd.Period:
    """The period `value` of parameter `name`, with so many observations before and after it."""
    period = pd.Period(value, freq=data.index.freq)
    first, last = data.index[0], data.index[-1]
    unit = UNITS[per_year(data)]
    if first + before > last - after:
        raise InputError(
            f"The data ({first} to {last}) is too short: {name} needs {before} {unit}s before it "
            f"and {after} after it. Use a longer series or a shorter horizon."
        )
    if not first + before <= period <= last - after:
        problem = "too near the edge of" if first <= period <= last else "outside"
        raise InputError(
            f"{name} = {period} is {problem} the data, which runs from {first} to {last}. "
            f"Choose a {unit} from {first + before} to {last - after}."
        )
    return period


def span_in(
    data: pd.Series | pd.DataFrame, before: int = 0, after: int = 0, **ends: str
) -> pd.PeriodIndex:
    """The periods between two named parameters, as in `span_in(y, start=a, end=b)`."""
    first, last = (period_in(data, value, name, before, after) for name, value in ends.items())
    if first > last:
        early, late = ends
        raise InputError(f"{early} = {first} is after {late} = {last}. Change one of them.")
    return pd.period_range(first, last)
