"""Accuracy and calibration, as functions of the forecast table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

TASK = ["series", "origin", "horizon"]


def rmse(errors: ArrayLike) -> float:
    """Root mean squared error, over the errors that are not missing."""
    return float(np.sqrt(np.nanmean(np.square(errors))))


def theil_u(actual: ArrayLike, forecast: ArrayLike, last: float) -> float:
    """RMSE over that of a one-step random walk. `last` is the value before the first `actual`."""
    actual = np.asarray(actual, dtype=float)
    return rmse(actual - np.asarray(forecast)) / rmse(np.diff(actual, prepend=last))


def common(table: pd.DataFrame) -> pd.DataFrame:
    """The forecasts that can be compared: those with an outcome and an entry from every model.

    A model that never gave a forecast at a horizon is set aside there, or nothing would be left.
    """
    rows = table[table.forecast.notna() & table.actual.notna()]
    entrants = rows.groupby(["protocol", "series", "horizon"]).model.transform("nunique")
    return rows[rows.groupby(["protocol", *TASK]).model.transform("size") == entrants]


def scores(table: pd.DataFrame, by: str | Sequence[str] = "model") -> pd.DataFrame:
    """RMSE, MAE, MAPE (in per cent), CRPS, 90% coverage and count, on common origins.

    CRPS and coverage are NaN for a model without a predictive distribution.
    """
    rows = common(table)
    error = (rows.actual - rows.forecast).abs()
    inside = rows.actual.between(rows.lower, rows.upper).astype(float).where(rows.lower.notna())
    losses = rows.assign(
        rmse=error**2, mae=error, mape=100 * error / rows.actual.abs(), coverage=inside
    ).groupby([by] if isinstance(by, str) else list(by), sort=False)
    means = losses[["rmse", "mae", "mape", "crps", "coverage"]].mean()
    return means.assign(rmse=np.sqrt(means.rmse), n=losses.size())


def errors_by_model(table: pd.DataFrame) -> pd.DataFrame:
    """Outcome minus forecast on common origins, one column a model, for one protocol."""
    rows = common(table)
    wide = rows.assign(error=rows.actual - rows.forecast).pivot(
        index=TASK, columns="model", values="error"
    )
    return wide[list(rows.model.unique())]


def relative(table: pd.DataFrame, benchmark: str, score: str = "rmse") -> pd.DataFrame:
    """Each model's `score` over the benchmark's: rows (series, horizon), one column a model."""
    wide = scores(table, ["series", "horizon", "model"])[score].unstack().sort_index()
    return wide[[name for name in table.model.unique() if name in wide]].div(
        wide[benchmark], axis=0
    )


def across(values: pd.Series) -> pd.DataFrame:
    """Spread scores with a `horizon` level into one column a horizon, keeping the rows' order."""
    rows = values.index.droplevel("horizon").unique()
    return values.unstack("horizon").sort_index(axis=1).loc[rows].add_prefix("h=")


def combine(table: pd.DataFrame, members: Sequence[str], name: str) -> pd.DataFrame:
    """The simple average of some models' forecasts, as a model without a distribution."""
    keys = ["protocol", *TASK, "target"]
    groups = table[table.model.isin(members)].groupby(keys, sort=False)
    rows = groups.agg(forecast=("forecast", "mean"), actual=("actual", "first"))
    complete = groups.forecast.count() == len(members)
    sound = groups.status.agg(lambda status: (status == "ok").all())
    status = np.select([~complete, ~sound], ["failed: a member failed", "unconverged"], "ok")
    return rows.assign(
        model=name, forecast=rows.forecast.where(complete), status=status
    ).reset_index()


def troubles(table: pd.DataFrame) -> pd.Series:
    """How many fits failed or did not converge, by model and status."""
    fits = table[table.status != "ok"].drop_duplicates(["series", "model", "origin", "status"])
    return fits.groupby(["model", "status"]).size()
