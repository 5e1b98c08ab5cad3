"""The only loop over forecast origins."""

import warnings
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from outofsample.cache import cached
from outofsample.errors import HEAVY, InputError, warn
from outofsample.inputs import count_of, covariates_of, horizons_of, origins_of, series_of
from outofsample.ledger import Ledger
from outofsample.models.adapters import as_model
from outofsample.models.base import History, LookAheadError, Model
from outofsample.realtime import RealTime, split_vintages
from outofsample.results import FORECASTS
from outofsample.vintages import Vintages
from outofsample.workers import spread

LookAhead = Literal["fit", "data"]
Covariates: TypeAlias = pd.DataFrame | pd.Series | Vintages
Models = Mapping[str, Model | Callable[..., Any]]


@dataclass(frozen=True)
class _Plan:
    origins: pd.PeriodIndex
    window: int | None
    refit_every: int
    look_ahead: LookAhead | None
    real_time: RealTime


def _cutter(whole: History, plan: _Plan) -> Callable[[int], History]:
    """A function that gives what is known after `end` rows. Arrays cut quicker than frames."""
    y, X, values = whole.y, whole.X, whole.values
    table = X.to_numpy() if X is not None and set(X.dtypes) == {np.dtype(float)} else None
    leak = whole if plan.look_ahead == "data" else None

    def cut(end: int) -> History:
        rows = slice(max(0, end - plan.window) if plan.window else 0, end)
        dates = y.index[rows]
        # Copies, so that no later value is within reach through the array behind a slice.
        known = pd.Series(values[rows].copy(), dates, name=y.name, copy=False)
        if X is None or table is None:
            covariates = None if X is None else X.iloc[rows].copy()
        else:
            covariates = pd.DataFrame(table[rows].copy("F"), dates, X.columns, copy=False)
        history = History(known, covariates, whole.horizons, whole.seed, leak)
        return plan.real_time.as_published(history)

    return cut


def _run(whole: History, name: str, model: Model, plan: _Plan) -> pd.DataFrame:
    """One model on one series, origin after origin."""
    horizons = np.array(whole.horizons)
    origins = plan.origins[(plan.origins >= whole.y.index[0]) & (plan.origins <= whole.origin)]
    ends = origins.asi8 - whole.y.index[0].ordinal
    outcomes = plan.real_time.outcomes(whole.y).to_numpy(dtype=float)
    actual = np.r_[outcomes, np.full(whole.steps, np.nan)][ends[:, None] + horizons]
    ledger = Ledger(origins, whole.horizons, actual)
    estimates, age, cut = None, None, _cutter(whole, plan)
    for k, end in enumerate(ends.tolist()):
        history = cut(end + 1)
        try:
            if age is None or (age >= plan.refit_every and plan.look_ahead != "fit"):
                estimates = model.fit(whole if plan.look_ahead == "fit" else history, estimates)
                age = 0
            age += 1
            forecast = model.forecast(history, estimates)
            ledger.enter(k, forecast)
        except LookAheadError:
            raise
        except Exception as error:  # Whatever went wrong, it is this origin's result.
            ledger.enter_failure(k, error)
            estimates, age = None, None
        else:
            ledger.enter_details(k, forecast)
    return ledger.table(whole.y.name, name)


def _quietly(*task: Any) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore"):  # Trouble is reported in `status`.
        return _run(*task)


def _none_failed(table: pd.DataFrame) -> bool:
    """A failure may come from the machine, such as a missing library, and so is not cached."""
    return not any(status.startswith("failed") for status in table.status.unique())


def backtest(
    y: pd.Series | pd.DataFrame | Vintages,
    models: Models,
    origins: Iterable[pd.Period | pd.Timestamp | str] | pd.Period | pd.Timestamp | str,
    horizons: int | Iterable[int] = 1,
    *,
    X: Covariates | Mapping[str, Covariates] | None = None,
    window: int | None = None,
    refit_every: int | Mapping[str, int] = 1,
    look_ahead: LookAhead | None = None,
    seed: int = 0,
    jobs: int | None = None,
    outcome: Literal["first", "latest"] = "latest",
) -> pd.DataFrame:
    """Forecast from each origin with the data up to it. One row a forecast.

    `y` is a series, a frame with one column a series, or a long table with the columns
    `unique_id`, `ds` and `y`, whose other columns are covariates. `X` holds covariates, for all
    series or by series name. Dates may be periods, timestamps or text. `models` maps names to
    models, or to plain functions `f(y, steps)`. A model that often fails gets a warning.
    `horizons=3` means 1, 2 and 3. The window expands unless `window` fixes its length, and
    models are re-estimated at every `refit_every`-th origin, which may differ by model name.

    `y` and any covariate may be `Vintages`. Each origin then gets the data as it was published at
    the time, and `outcome` says whether forecasts are scored on the first release or the latest.

    `look_ahead` replays a paper that used later data, and labels the rows `published` instead
    of `strict`: "fit" estimates once on the whole sample, and "data" lets a model read
    `history.whole_sample`. Neither `jobs`, the number of workers, nor the order of `models`
    changes a result.
    """
    if not isinstance(models, Mapping) or not models or any(isinstance(n, tuple) for n in models):
        raise InputError("Give at least one model by name, as in {'walk': RandomWalk()}.")
    if look_ahead not in (None, "fit", "data"):
        raise InputError(f"look_ahead must be None, 'fit' or 'data', not {look_ahead!r}.")
    if jobs is not None and (not pd.api.types.is_integer(jobs) or jobs == 0):
        raise InputError(f"jobs must be a number of workers, or -1 for all cores, not {jobs!r}.")
    entered = {name: as_model(entry, name) for name, entry in models.items()}
    every = refit_every if isinstance(refit_every, Mapping) else dict.fromkeys(models, refit_every)
    cadence = {name: count_of(every.get(name, 1), "refit_every") for name in models}
    y, X, real_time = split_vintages(y, X, outcome)
    frame, steps = series_of(y), horizons_of(horizons)
    length = None if window is None else count_of(window, "window")
    plan = _Plan(origins_of(origins, frame), length, 1, look_ahead, real_time)
    real_time.check(plan.origins)
    tasks = []
    for series, covariates in covariates_of(X, y, frame, plan.origins).items():
        column = frame[series]
        column = column.loc[column.first_valid_index() : column.last_valid_index()]
        covariates = None if covariates is None else covariates.reindex(column.index)
        for name, model in entered.items():
            task_seed = zlib.crc32(f"{seed} {series} {name}".encode())
            whole = History(column, covariates, steps, task_seed)
            tasks.append((whole, name, model, replace(plan, refit_every=cadence[name])))
    # Model by model, so that a worker loads and compiles what each one needs only once.
    order = sorted(range(len(tasks)), key=lambda k: k % len(models))
    tables = spread(cached(_quietly, _none_failed), [tasks[k] for k in order], jobs)
    done = dict(zip(order, tables, strict=True))
    table = pd.concat([done[k] for k in range(len(tasks))], ignore_index=True)
    table["protocol"] = "published" if look_ahead else "strict"
    _warn_of_failures(table)
    return table[FORECASTS + [column for column in table if column not in FORECASTS]]


def _warn_of_failures(table: pd.DataFrame) -> None:
    """Warn of each model that failed often for some series and horizon, with the first cause."""
    failed = table.status.str.startswith("failed")
    share = failed.groupby([table.model, table.series, table.horizon], sort=False).transform("mean")
    for model, rows in table[failed & (share > HEAVY)].groupby("model", sort=False):
        own, first = table.model == model, rows.iloc[0]
        warn(
            f"The model {model!r} failed in {(failed & own).sum()} of its {own.sum()} forecasts. "
            f"For {first.series!r} from {first.origin} at horizon {first.horizon} it {first.status}"
        )


def under_both(table: pd.DataFrame) -> pd.DataFrame:
    """List forecasts that never looked ahead under both protocols."""
    if (table.protocol != "strict").any():
        raise InputError("Only forecasts made without look-ahead belong under both protocols.")
    return pd.concat([table.assign(protocol="published"), table], ignore_index=True)
