"""What a caller hands to the backtest, converted where that is safe and otherwise refused."""

from collections.abc import Hashable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from outofsample.errors import InputError, warn
from outofsample.periods import UNITS, as_periods, per_year, period_of

KEYS = ["unique_id", "ds"]  # of a long table


class Columns(dict[Hashable, pd.Series]):
    """Covariates by their own names, even where one has the name of a series."""


def is_long(data: Any) -> bool:
    """Whether `data` has one row for each series and date, as statsforecast's tables do."""
    return isinstance(data, pd.DataFrame) and set(KEYS) <= set(data.columns)


def series_of(y: Any) -> pd.DataFrame:
    """One column of floats for each series, and one row for each period, oldest first."""
    if is_long(y):
        frame = _wide(y)
    else:
        frame = _dated(y.to_frame(y.name or "y") if isinstance(y, pd.Series) else y, "y")
    if frame.columns.empty or any(isinstance(name, tuple) for name in frame):
        raise InputError("y needs at least one column, and one plain name for each.")
    absent = pd.period_range(frame.index[0], frame.index[-1]).difference(frame.index)
    if len(absent):
        raise InputError(
            f"y must have every period once, and has no row for {absent[0]}. Mark gaps with NaN, "
            "as with .reindex or .asfreq('MS')."
        )
    return pd.DataFrame({name: _numbers(column) for name, column in frame.items()})


def _dated(data: Any, name: str) -> pd.DataFrame:
    frame = as_periods(data, name).sort_index()
    per_year(frame)
    if frame.index.has_duplicates:
        twice = frame.index[frame.index.duplicated()][0]
        raise InputError(
            f"{name} must have every period once, and has {twice} twice. Keep one row, or give "
            "several series as a long table with the columns unique_id, ds and y."
        )
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"{name} has two columns named {twice!r}. Rename or drop one.")
    return frame


def _split(long: pd.DataFrame, name: str) -> dict[Hashable, pd.DataFrame]:
    if long.empty or long.unique_id.isna().any():
        raise InputError(f"{name} needs rows, each with a unique_id. Fill it in or drop the row.")
    return {
        key: _dated(rows.drop(columns="unique_id").set_index("ds"), f"{name} for {key!r}")
        for key, rows in long.groupby("unique_id", sort=False)
    }


def _wide(long: pd.DataFrame) -> pd.DataFrame:
    """A long table's series side by side. A row that it lacks is a gap."""
    if "y" not in long:
        raise InputError("A long table needs the columns unique_id, ds and y. Rename one to y.")
    parts = _split(long, "y")
    if len({part.index.dtype for part in parts.values()}) > 1:
        raise InputError("The series differ in frequency. Run one backtest for each frequency.")
    frame = pd.DataFrame({key: part.y for key, part in parts.items()})
    return frame.reindex(pd.period_range(frame.index.min(), frame.index.max()))


def _numbers(column: pd.Series) -> pd.Series:
    try:
        values = column.astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"The series {column.name!r} holds something other than numbers. Leave it out, or "
            "convert it with pd.to_numeric. A long table needs the columns unique_id, ds and y."
        ) from None
    if values.isna().all():
        raise InputError(f"The series {column.name!r} has no observations. Leave it out.")
    if len(infinite := values.index[np.isinf(values)]):
        warn(f"The series {column.name!r} is infinite in {infinite[0]}. Mark a gap with NaN.")
    return values


def covariates_of(
    X: Any, y: Any, frame: pd.DataFrame, origins: pd.PeriodIndex
) -> dict[Hashable, pd.DataFrame | None]:
    """Each series' covariates, dated as `frame` is. A long table `y` may hold them itself."""
    if X is None and is_long(y) and len(y.columns) > len(KEYS) + 1:
        X = y.drop(columns="y")
    if is_long(X):
        X = _split(X, "X")
    if not isinstance(X, Mapping):
        return dict.fromkeys(frame, _aligned(X, "X", frame, origins))
    if lacking := [name for name in frame if isinstance(X, Columns) or name not in X]:
        if not X or not all(isinstance(part, pd.Series) for part in X.values()):
            raise InputError(
                f"X has no covariates for the series {lacking[0]!r}. Give one frame for all the "
                "series, or a dict with one under each series' name."
            )
        columns = [_aligned(x.rename(k), f"X[{k!r}]", frame, origins) for k, x in X.items()]
        return dict.fromkeys(frame, pd.concat(columns, axis=1))
    spans = {name: frame[name].dropna().index[[0, -1]] for name in frame}
    return {
        name: _aligned(X[name], f"X[{name!r}]", frame, origins[origins.slice_indexer(*span)])
        for name, span in spans.items()
    }


def _aligned(
    X: Any, name: str, frame: pd.DataFrame, origins: pd.PeriodIndex
) -> pd.DataFrame | None:
    if X is None:
        return None
    X = _dated(
        X.to_frame("x" if X.name is None else X.name) if isinstance(X, pd.Series) else X, name
    )
    if X.index.dtype != frame.index.dtype:
        theirs, ours = (f"{UNITS[per_year(d)]} ({d.index.freqstr})" for d in (X, frame))
        raise InputError(
            f"{name} has one row a {theirs}, and y one a {ours}. Convert {name} to the periods "
            "of y, dating each value by the period in which it ends."
        )
    if not X.index.isin(frame.index).any():
        raise InputError(
            f"{name} runs from {X.index[0]} to {X.index[-1]}, and y from {frame.index[0]} to "
            f"{frame.index[-1]}. Give covariates for the same periods."
        )
    if len(bare := origins.difference(X.index)):
        warn(
            f"{name} has no row for {len(bare)} of the {len(origins)} origins, the first being "
            f"{bare[0]}. The models get NaN there, and a regression holds the last known value."
        )
    return X.reindex(frame.index)


def origins_of(origins: Any, frame: pd.DataFrame) -> pd.PeriodIndex:
    """The origins as distinct periods of `frame`, oldest first."""
    if isinstance(origins, pd.DataFrame):
        raise InputError("origins must be dates, as in y.index[-24:], not a DataFrame.")
    given = origins if pd.api.types.is_list_like(origins) else [origins]
    freq = frame.index.freq
    periods = pd.PeriodIndex([origin_of(value, freq) for value in given], freq=freq)
    periods = periods.unique().sort_values()
    if periods.empty or not periods.isin(frame.index).all():
        raise InputError(f"Give origins from {frame.index[0]} to {frame.index[-1]}.")
    for name, column in frame.items():
        if not (
            (periods >= column.first_valid_index()) & (periods <= column.last_valid_index())
        ).any():
            warn(f"The series {name!r} has no data at any of the origins, and is left out.")
    return periods


def origin_of(value: Any, freq: Any, role: str = "origin") -> pd.Period:
    """One date as a period of the data. `role` is for messages.

    A year or a quarter that is written out stands for its first period, as in pandas: on monthly
    data, "2020" is January. As a `pd.Period` it stands for the whole span, and is refused.
    """
    period = period_of(value, f"Each {role}")
    if isinstance(value, str | Integral) and period.freqstr[0] in "QY":
        return pd.Period(str(period), freq)  # The data's own year may end in any month.
    if period.asfreq(freq, "start") != period.asfreq(freq, "end"):
        raise InputError(
            f"The {role} {period} spans several periods of the data. "
            f"Name one, such as {period.asfreq(freq)}."
        )
    return period.asfreq(freq)


def count_of(value: Any, name: str) -> int:
    """A whole number of at least 1, of any numeric type."""
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 != 0 or value < 1:
        raise InputError(f"{name} must be a whole number of at least 1, not {value!r}.")
    return int(float(value))


def horizons_of(horizons: Any) -> tuple[int, ...]:
    """The distinct horizons in rising order. One number stands for all up to it."""
    if not pd.api.types.is_list_like(horizons):
        return tuple(range(1, count_of(horizons, "horizons") + 1))
    if not (steps := {count_of(h, "Each of the horizons") for h in horizons}):
        raise InputError("Give at least 1 horizon, as in horizons=[1, 12].")
    return tuple(sorted(steps))
