"""The protocol that every model follows, and what goes into and comes out of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from outofsample.errors import InputError
from outofsample.periods import as_periods, per_year


class LookAheadError(InputError):
    """A model asked for data dated after its origin, and the backtest did not allow it."""


class _Year(int):
    """A year of observations. Where there are no dates to follow, it is the number 12."""

    def __repr__(self) -> str:
        return "A_YEAR"


A_YEAR: int = _Year(12)


def season_of(y: Any, period: int) -> int:
    """`period` as it was given, or for the default `A_YEAR` the observations in a year of `y`."""
    if not pd.api.types.is_integer(period) or period < 1:
        raise InputError(f"a period or span must be a whole number of at least 1, not {period!r}")
    dated = isinstance(getattr(y, "index", None), pd.PeriodIndex | pd.DatetimeIndex)
    return per_year(as_periods(y)) if isinstance(period, _Year) and dated else int(period)


@dataclass(frozen=True)
class History:
    """What a forecaster knows at an origin: the series `y`, covariates `X` and the task."""

    y: pd.Series
    X: pd.DataFrame | None = None
    horizons: tuple[int, ...] = (1,)
    seed: int = 0
    leak: History | None = None

    @property
    def origin(self) -> pd.Period:
        return self.y.index[-1]

    @property
    def steps(self) -> int:
        """The longest horizon."""
        return max(self.horizons)

    @property
    def values(self) -> np.ndarray:
        return self.y.to_numpy(dtype=float)

    @property
    def covariates(self) -> pd.DataFrame:
        if self.X is None:
            raise InputError("This model needs covariates. Pass them to the backtest as X.")
        return self.X

    def column(self, name: str) -> np.ndarray:
        """One covariate's values."""
        X = self.covariates
        table = X.to_numpy()  # Where all are numbers, this is far quicker than making a Series.
        if table.dtype == float:
            return table[:, X.columns.get_loc(name)]
        return X[name].to_numpy(dtype=float)

    @property
    def whole_sample(self) -> History:
        """All the data, the future included. Only `look_ahead="data"` provides it."""
        if self.leak is None:
            raise LookAheadError(
                "This model reads data dated after its origin. "
                "If that is intended, pass look_ahead='data' to the backtest."
            )
        return self.leak

    def rng(self, period: pd.Period | None = None) -> np.random.Generator:
        """Random numbers that depend only on the task and on `period`, by default the origin."""
        return np.random.default_rng([self.seed, (period or self.origin).ordinal % 2**32])


@dataclass(frozen=True)
class Forecast:
    """Forecasts for horizons 1..h. A horizon that was not asked for may be NaN.

    The predictive distribution is normal around `point` if `sd` is given (log-normal with
    median `point` if `log` is set too), or the equally weighted `draws`, one row a horizon.
    `covariance` is that of a normal forecast's errors across horizons, and `members` holds the
    point forecasts of an ensemble, one column each. Each of `details`, a number or one number a
    horizon, becomes a column of the forecast table.
    """

    point: np.ndarray
    sd: np.ndarray | None = None
    draws: np.ndarray | None = None
    log: bool = False
    covariance: np.ndarray | None = None
    members: np.ndarray | None = None
    converged: bool = True
    details: dict[str, Any] = field(default_factory=dict)


class Model(Protocol):
    """A model holds settings only. What it learns is returned by `fit` and handed back to it."""

    def fit(self, history: History, previous: Any = None) -> Any:
        """Estimate on `history`, perhaps starting from the previous origin's estimates."""

    def forecast(self, history: History, estimates: Any) -> Forecast:
        """Forecast from the end of `history`, which may be later than the one fitted."""


@dataclass(frozen=True)
class Rule:
    """A plain function `f(y, steps)` as a model. It returns `steps` numbers, or one for all."""

    function: Callable[[pd.Series, int], ArrayLike]

    def fit(self, history: History, previous: None = None) -> None:
        return None

    def forecast(self, history: History, estimates: None = None) -> Forecast:
        made = self.function(history.y.copy(), history.steps)
        if made is None:
            raise InputError("the function returned nothing")
        point = np.asarray(made, dtype=float)
        return Forecast(np.full(history.steps, point) if point.ndim == 0 else point)


@dataclass(frozen=True)
class OnLogs:
    """Fit a Gaussian `model` to the logarithm and turn its forecasts back with a plain exp."""

    model: Model

    def _history(self, history: History) -> History:
        if (history.values <= 0).any():  # Their logarithms would pass for gaps.
            raise InputError("the series must be positive to take its logarithm")
        return replace(history, y=np.log(history.y))

    def fit(self, history: History, previous: Any = None) -> Any:
        return self.model.fit(self._history(history), previous)

    def forecast(self, history: History, estimates: Any) -> Forecast:
        logs = self.model.forecast(self._history(history), estimates)
        return replace(logs, point=np.exp(logs.point), log=True, covariance=None)


def require(values: np.ndarray, count: int) -> None:
    """Stop a fit that has fewer than `count` observations."""
    observed = int(np.isfinite(values).sum())
    if observed < count:
        raise InputError(f"{observed} observations are too few; the model needs {count}")
