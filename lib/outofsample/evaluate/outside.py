"""Forecasts that were made elsewhere, such as a survey's, beside those of a backtest."""

from typing import Any

import pandas as pd

from outofsample.errors import InputError, warn
from outofsample.evaluate.comparable import TASK, checked
from outofsample.inputs import origin_of
from outofsample.periods import period_of

KEYS = ["series", "origin", "target"]


def _period(value: Any, freq: Any, role: str) -> pd.Period:
    """Stricter than a backtest's origin: a forecast for "2020" is not one for its January."""
    period = period_of(value, f"Each {role}")
    same_kind = period.freqstr[0] == period.asfreq(freq).freqstr[0]
    return origin_of(value if same_kind else period, freq, role)


def dated_forecasts(forecasts: pd.DataFrame, freq: Any) -> pd.DataFrame:
    """The rows that have a forecast, with periods of `freq` for dates and with their horizon."""
    needed = {"origin", "target", "forecast"}
    if not isinstance(forecasts, pd.DataFrame) or not needed <= set(forecasts.columns):
        raise InputError("The forecasts need a table with the columns origin, target and forecast.")
    try:
        rows = forecasts.astype({"forecast": float}).dropna(subset="forecast")
    except (TypeError, ValueError):
        raise InputError("There is text among the forecasts. Correct or blank it.") from None
    origins, targets = (
        pd.PeriodIndex([_period(value, freq, key) for value in rows[key]], freq=freq)
        for key in ("origin", "target")
    )
    rows = rows.assign(origin=origins, target=targets, horizon=targets.asi8 - origins.asi8)
    for faulty, fault in (
        (
            rows.horizon < 1,
            "is not ahead of its origin, which is the last period known. Correct it",
        ),
        (rows.duplicated(rows.columns.intersection(KEYS)), "is there twice. Keep one"),
    ):
        if faulty.any():
            row = rows[faulty].iloc[0]
            raise InputError(f"The forecast of {row.target} from {row.origin} {fault}.")
    return rows


def add_forecasts(table: pd.DataFrame, forecasts: pd.DataFrame, name: str) -> pd.DataFrame:
    """`table` with `forecasts` as the model `name`, and only the tasks that both took on.

    `forecasts` has the columns `origin`, the last period of data that was known, `target` and
    `forecast`, in the units of the table. It may have `lower` and `upper` for a 90% interval, and
    needs `series` if the table has several. The outcomes are the table's.
    """
    table = checked(table)
    if name in set(table.model):
        raise InputError(f"The table has a model {name!r} already. Choose another name.")
    rows = dated_forecasts(forecasts, table.origin.dt.freq)
    if "series" not in rows:
        if table.series.nunique() > 1:
            raise InputError("The table has several series. Give the forecasts a column `series`.")
        rows = rows.assign(series=table.series.iloc[0])
    rows = rows[rows.columns.intersection([*TASK, "target", "forecast", "lower", "upper"])]
    tasks = table.drop_duplicates(["protocol", *TASK])[["protocol", *TASK, "actual"]]
    entered = rows.merge(tasks, on=TASK).assign(model=name, status="ok")
    if entered.empty:
        raise InputError(
            f"No forecast of {name!r} has the series, origin and target of one in the table. "
            "Backtest from their origins, at their horizons."
        )
    if left := len(rows) - len(entered.drop_duplicates(TASK)):
        warn(f"{left} of the {len(rows)} forecasts of {name!r} have no match in the backtest.")
    shared = table.merge(entered[TASK].drop_duplicates(), on=TASK)
    return pd.concat([shared, entered], ignore_index=True)
