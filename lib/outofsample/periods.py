"""Monthly, quarterly and annual periods."""

import pandas as pd

from outofsample.errors import InputError

UNITS = {12: "month", 4: "quarter", 1: "year"}


def per_year(data: pd.Series | pd.DataFrame) -> int:
    """How many observations of `data` make a year."""
    if isinstance(data.index, pd.PeriodIndex) and data.index.freqstr[0] in "MQY":
        return {"M": 12, "Q": 4, "Y": 1}[data.index.freqstr[0]]
    raise InputError(
        "The data needs a monthly, quarterly or annual PeriodIndex. "
        "Read it with read_series, or convert its dates with .to_period('M')."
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
