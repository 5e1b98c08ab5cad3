"""From one series to a judged forecast."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from outofsample.backtest import backtest
from outofsample.data.kinds import KINDS, judge_kind
from outofsample.data.reader import check_series
from outofsample.distribution import quantiles
from outofsample.entrants import BASE_EFFECT, entrants, schedule
from outofsample.errors import InputError, warn
from outofsample.evaluate import against
from outofsample.inputs import count_of, series_of
from outofsample.models import History
from outofsample.models.forms import JUMPIEST_PRICES as JUMPIEST_PRICES
from outofsample.models.forms import route
from outofsample.periods import UNITS, per_year

SHORTEST = {12: 60, 4: 32, 1: 20}  # observations of what is forecast
MAX_HORIZON = 60
PROBABILITIES = (0.05, 0.15, 0.25, 0.5, 0.75, 0.85, 0.95)


def guess_kind(series: pd.Series, labels: Iterable[str] = ()) -> str:
    """Whether a series is an `index`, a `rate` or a `level`. `judge_kind` also says why."""
    return judge_kind(series, labels).kind


def _kind_or_warning(series: pd.Series) -> str:
    verdict = judge_kind(series)
    if verdict.doubtful:
        warn(
            f"The series {series.name!r} was taken for kind={verdict.kind!r}: {verdict.reason}. "
            "Pass `kind` to confirm or correct that."
        )
    return verdict.kind


def _one_series(given: pd.Series | pd.DataFrame) -> pd.Series:
    """The series on periods, oldest first, with what its file said of it."""
    frame = series_of(given)
    if frame.shape[1] > 1:
        raise InputError(f"assess takes one series, not {frame.shape[1]}. Choose a column.")
    series = frame.iloc[:, 0]
    series.attrs = given.attrs
    return series


@dataclass(frozen=True)
class Assessment:
    """What `assess` found."""

    kind: str
    y: pd.Series  # what is forecast: for an index, 100 times its log change over a year
    forecasts: pd.DataFrame  # the backtest, then every model's forecast from the last observation
    comparison: pd.DataFrame  # RMSE, ratio to the random walk's and p-value, by horizon and model
    outlook: pd.DataFrame  # quantiles of the consensus forecast, one row a coming period
    form: str = ""  # of consensus in the outlook: "inflation", "index" or "general"


def assess(
    series: pd.Series,
    kind: str = "auto",
    horizon: int | None = None,
    years: int = 10,
    seed: int = 0,
) -> Assessment:
    """Backtest the book's models on the last `years` of a series, and forecast it.

    `kind` is "index", "rate", "level" or "auto", which warns if it is in doubt. `horizon` is a
    year unless given. The series' dates may be periods, timestamps or text.
    """
    series = _one_series(series)
    year, name = per_year(series), series.name
    if kind not in ("auto", *KINDS):
        raise InputError(f"kind must be auto, {', '.join(KINDS)}, not {kind!r}.")
    horizon = year if horizon is None else horizon
    if not 1 <= horizon <= MAX_HORIZON or years < 1:
        raise InputError(f"horizon must be from 1 to {MAX_HORIZON}, and years at least 1.")
    horizon, years = count_of(horizon, "horizon"), count_of(years, "years")
    series = check_series(
        series.loc[series.first_valid_index() : series.last_valid_index()], SHORTEST[year]
    )
    kind = _kind_or_warning(series) if kind == "auto" else kind
    y, X = series, None
    if kind == "index":
        X = (100 * np.log(check_series(series, SHORTEST[year] + year, positive=True))).to_frame(
            "log_index"
        )
        y = X.log_index.diff(year)
        y = check_series(y.loc[y.first_valid_index() : y.last_valid_index()].round(10), 1)
    # Seeds follow the series' name, and a result must not depend on how a header is spelled.
    y = y.rename("y")
    first = max(SHORTEST[year] * 2 // 3, len(y) - max(years * year, 12)) - 1
    if len(y) - first < horizon + 4:
        raise InputError(
            f"A horizon of {horizon} {UNITS[year]}s cannot be tested on the last "
            f"{len(y) - first - 1}. "
            "Use a shorter horizon, more years or a longer series."
        )
    models, options = entrants(year, kind == "index"), schedule(year)
    if kind == "rate" and year > 1:  # It may well be a year-on-year rate.
        models["base_effect"] = BASE_EFFECT
    consensus = route(kind, year, None if X is None else X.log_index)
    models["consensus"] = consensus.model
    past, latest = (
        backtest(y, models, origins, horizon, X=X, seed=seed, **options).assign(series=name)
        for origins in (y.index[first:-1], y.index[-1:])
    )
    recent = y.index[-options["window"] :]
    history = History(y[recent], None if X is None else X.loc[recent], tuple(range(1, horizon + 1)))
    status = latest.status[latest.model == "consensus"].iloc[0]
    if status.startswith("failed"):
        raise InputError(
            f"The series {name!r} cannot be forecast ({status}). Check its last {len(recent)} "
            "values."
        )
    made = consensus.model.forecast(history, consensus.model.fit(history))
    ahead = pd.period_range(y.index[-1] + 1, periods=horizon)
    outlook = pd.DataFrame(quantiles(made, PROBABILITIES), ahead, PROBABILITIES)
    outlook[0.5] = made.point  # The median of lopsided draws can miss it in the last digits.
    return Assessment(
        kind,
        y.rename(name),
        pd.concat([past, latest], ignore_index=True),
        against(past, "random_walk").droplevel("series"),
        outlook,
        consensus.form_for(history.y),
    )
