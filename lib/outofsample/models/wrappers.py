"""Models around models: other units, averages, prepared covariates and annual rates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from outofsample.models.base import Forecast, History, Model
from outofsample.models.regression import ols
from outofsample.periods import per_year


def _divided(history: History, scale: float) -> History:
    """Dividing the Series itself would take twice as long."""
    y = pd.Series(history.values / scale, history.y.index, name=history.y.name, copy=False)
    return replace(history, y=y)


@dataclass(frozen=True)
class Rescaled:
    """Run `model` on the series scaled so that its typical change has the size `change`.

    For models whose priors or limits are in particular units. The first origin sets the scale.
    """

    model: Model
    change: float

    def fit(self, history: History, previous: tuple[float, Any] | None = None) -> tuple[float, Any]:
        scale, earlier = previous or ((history.y.diff().std() or 1.0) / self.change, None)
        return scale, self.model.fit(_divided(history, scale), earlier)

    def forecast(self, history: History, estimates: tuple[float, Any]) -> Forecast:
        scale, inner = estimates
        made = self.model.forecast(_divided(history, scale), inner)
        powers = {"point": 1, "sd": 1, "draws": 1, "members": 1, "covariance": 2}
        scaled = {k: v * scale**p for k, p in powers.items() if (v := getattr(made, k)) is not None}
        return replace(made, details={}, **scaled)


@dataclass(frozen=True)
class Average:
    """The mean of some normal forecasts. Averaging their quantiles averages their deviations."""

    models: tuple[Model, ...]

    def fit(self, history: History, previous: list[Any] | None = None) -> list[Any]:
        earlier = previous or [None] * len(self.models)
        return [model.fit(history, e) for model, e in zip(self.models, earlier, strict=True)]

    def forecast(self, history: History, estimates: list[Any]) -> Forecast:
        made = [model.forecast(history, e) for model, e in zip(self.models, estimates, strict=True)]
        sds = [forecast.sd for forecast in made if forecast.sd is not None]
        return Forecast(
            np.mean([forecast.point for forecast in made], axis=0),
            np.mean(sds, axis=0) if len(sds) == len(made) else None,
            converged=all(forecast.converged for forecast in made),
        )


@dataclass(frozen=True)
class Either:
    """`first` where `test(y)` holds on the data up to the fit's origin, and otherwise `second`.

    Each fit starts afresh. With `warm`, a model that is chosen again gets its last estimates.
    """

    test: Callable[[pd.Series], bool]
    first: Model
    second: Model
    warm: bool = False

    def fit(self, history: History, previous: Any = None) -> tuple[Model, Any]:
        model = self.first if self.test(history.y) else self.second
        earlier = previous[1] if self.warm and previous and previous[0] is model else None
        return model, model.fit(history, earlier)

    def forecast(self, history: History, estimates: tuple[Model, Any]) -> Forecast:
        return estimates[0].forecast(history, estimates[1])


def project(frame: pd.DataFrame, steps: int) -> pd.DataFrame:
    """Extend each column by a regression on its last value and the season."""
    index = pd.period_range(frame.index[0], frame.index[-1] + steps)
    seasons = np.eye(per_year(frame))[index.asi8 % per_year(frame), 1:]
    extended = {}
    for name, column in frame.items():
        x = np.r_[column.ffill().to_numpy(dtype=float), np.zeros(steps)]
        rows = np.flatnonzero(np.isfinite(x[: len(frame) - 1])) + 1
        fit = ols(np.c_[x[rows - 1], seasons[rows]], x[rows])
        for t in range(len(frame), len(index)):
            x[t] = fit.predict(np.r_[x[t - 1], seasons[t]])
        extended[name] = x
    return pd.DataFrame(extended, index)


@dataclass(frozen=True)
class Prepared:
    """Give `model` the covariates `prepare(X, steps)`, which may run `steps` past the origin.

    Filters and seasonal adjustment belong in `prepare`, so that they are redone at each origin.
    With `realised=True` it gets the whole sample, which needs `look_ahead="data"`.
    """

    model: Model
    prepare: Callable[[pd.DataFrame, int], pd.DataFrame]
    realised: bool = False

    def _history(self, history: History) -> History:
        known = history.whole_sample if self.realised else history
        return replace(
            history, X=self.prepare(known.covariates, history.steps)[history.y.index[0] :]
        )

    def fit(self, history: History, previous: Any = None) -> Any:
        return self.model.fit(self._history(history), previous)

    def forecast(self, history: History, estimates: Any) -> Forecast:
        return self.model.forecast(self._history(history), estimates)


@dataclass(frozen=True)
class AnnualRate:
    """Forecast a year-on-year rate through a `model` of the covariate `column`.

    With `changes=False` the column is 100 times the log of a price index, and the rate is its
    change over a year. With `changes=True` it is the percentage change on the period before, and
    the rate compounds a year of them. Either way, what is known of that year is kept as it is.
    """

    model: Model
    column: str
    changes: bool = False

    def _history(self, history: History) -> History:
        column, n = history.covariates[self.column], len(history.y)
        return replace(history, y=column.iloc[:n] if len(column) > n else column)

    def fit(self, history: History, previous: Any = None) -> Any:
        return self.model.fit(self._history(history), previous)

    def forecast(self, history: History, estimates: Any) -> Forecast:
        inner, year, steps = self._history(history), per_year(history.y), history.steps
        made = self.model.forecast(inner, estimates)
        known = inner.values[-year:]
        if np.isnan(known).any():
            known = inner.y.interpolate().to_numpy()[-year:]  # between values known at the origin
        # Row h picks, from the known year and the forecasts, the terms of the rate at horizon h.
        distance = np.arange(year, year + steps)[:, None] - np.arange(year + steps)
        if self.changes:
            weights = ((distance >= 0) & (distance < year)).astype(float)
        else:
            weights = (distance == 0).astype(float) - (distance == year)

        def rate(paths: np.ndarray) -> np.ndarray:
            values = np.vstack([np.tile(known[:, None], paths.shape[1]), paths])
            return (
                100 * np.expm1(weights @ np.log1p(values / 100))
                if self.changes
                else weights @ values
            )

        members = made.members
        if self.changes and members is not None:
            # One wild member with a price below zero would leave the ensemble without a spread.
            members = np.maximum(members, -99.99)
        ahead = weights[:, year:]
        covariance = None if made.covariance is None else ahead @ made.covariance @ ahead.T
        return Forecast(
            rate(made.point[:, None])[:, 0],
            None if covariance is None else np.sqrt(np.diag(covariance)),
            None if made.draws is None else rate(made.draws),
            members=None if members is None else rate(members),
            converged=made.converged,
        )
