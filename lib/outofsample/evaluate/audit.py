"""The look-ahead audit: change the future, and see whether the forecasts notice."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from outofsample.errors import InputError


def disturb(data: Any, origin: pd.Period, rng: np.random.Generator) -> Any:
    """A copy of `data` in which every number dated after `origin` is changed.

    Each value grows by 10 to 60% of its size and of the series' spread, so positive series stay
    positive and zeros move too. `data` is a series, a frame or a mapping of them.
    """
    if isinstance(data, Mapping):
        return {name: disturb(part, origin, rng) for name, part in data.items()}
    if not isinstance(getattr(data, "index", None), pd.PeriodIndex):
        raise InputError("The audit needs a series or frame with a PeriodIndex, or a dict of them.")
    later = np.asarray(data.index.end_time > origin.end_time)
    values = data.to_numpy(dtype=float, copy=True)
    spread = np.nan_to_num(np.asarray(data.std()))
    size = np.abs(values[later]) + np.where(spread > 0, spread, 1.0)
    values[later] += rng.uniform(0.1, 0.6, size.shape) * size
    changed = data.astype(float)
    changed.iloc[:] = values
    return changed


def _made_at(result: Any, origin: pd.Period) -> dict[str, np.ndarray]:
    """The numbers forecast at `origin`, by model."""
    if isinstance(result, pd.DataFrame) and "origin" in result:
        rows = result[result.origin == origin]
        columns = rows.columns.intersection(["forecast", "lower", "upper"])
        return {m: part[columns].to_numpy(float) for m, part in rows.groupby("model", sort=False)}
    return {"forecast": np.atleast_1d(np.asarray(result, dtype=float))}


def audit(forecaster: Callable[[Any], Any], data: Any, origin: pd.Period | str) -> pd.DataFrame:
    """Run `forecaster` on `data`, and again with everything after `origin` changed.

    `forecaster` goes from raw data to a forecast table, or straight to the forecasts made at
    `origin`. The result has, by model, the largest move in a forecast or an interval (`moved`)
    and whether the model `passed`. A model that gave no forecast has not passed. Random numbers
    must be seeded, or chance will pass for look-ahead.
    """
    origin = pd.Period(origin)
    parts = data.values() if isinstance(data, Mapping) else [data]
    changed = disturb(data, origin, np.random.default_rng(0))
    if all(part.index[-1].end_time <= origin.end_time for part in parts):
        raise InputError(f"No data is dated after {origin}. Audit an earlier origin.")
    before, after = (_made_at(forecaster(version), origin) for version in (data, changed))
    if not before:
        raise InputError(f"The forecaster made no forecast at {origin}. Audit one of its origins.")
    moved = pd.Series({model: _largest_move(before[model], after.get(model)) for model in before})
    return pd.DataFrame({"moved": moved, "passed": moved == 0}).rename_axis("model")


def _largest_move(before: np.ndarray, after: np.ndarray | None) -> float:
    if np.isnan(before).all():
        return np.nan
    if after is None or not np.array_equal(np.isnan(before), np.isnan(after)):
        return np.inf
    move = float(np.nanmax(np.abs(after - before)))
    return move if move > 1e-10 * np.nanmax(np.abs(before)) else 0.0
