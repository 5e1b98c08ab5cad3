"""The benchmarks that every other model has to beat."""

import math
from dataclasses import dataclass

import numpy as np

from outofsample.models.base import A_YEAR, Forecast, History, require, season_of


def _root_mean_square(errors: np.ndarray) -> float:
    errors = errors[np.isfinite(errors)]
    return math.sqrt((errors**2).sum() / errors.size) if errors.size else np.nan


@dataclass(frozen=True)
class RandomWalk:
    """The last observation, plus the mean change at every step if `drift` is set."""

    drift: bool = False

    def fit(self, history: History, previous: None = None) -> None:
        return None

    def forecast(self, history: History, estimates: None = None) -> Forecast:
        y = history.values
        require(y, 2)
        first, last = np.flatnonzero(np.isfinite(y))[[0, -1]]
        slope = (y[last] - y[first]) / (last - first) if self.drift else 0.0
        ahead = np.arange(1, history.steps + 1) + len(y) - 1 - last
        spread = _root_mean_square(np.diff(y) - slope)
        return Forecast(y[last] + slope * ahead, spread * np.sqrt(ahead))


@dataclass(frozen=True)
class SeasonalNaive:
    """The last observation of the same season. The `period` is a year of the data unless given."""

    period: int = A_YEAR

    def fit(self, history: History, previous: None = None) -> None:
        return None

    def forecast(self, history: History, estimates: None = None) -> Forecast:
        y, period = history.values, season_of(history.y, self.period)
        require(y, period + 1)
        targets = len(y) + np.arange(history.steps)
        seen = np.flatnonzero(np.isfinite(y))
        sources = np.array([seen[(target - seen) % period == 0][-1] for target in targets])
        spread = _root_mean_square(y[period:] - y[:-period])
        return Forecast(y[sources], spread * np.sqrt((targets - sources) / period))


@dataclass(frozen=True)
class AtkesonOhanian:
    """The mean of the last `span` observations, a year unless given, with its past errors' spread.

    Atkeson and Ohanian averaged a year of one-period inflation rates. That average is the
    latest year-on-year rate, so on such a series their rule is the random walk itself. Applied
    to year-on-year rates, as in this book, the mean is a smoother relative of the walk.
    """

    span: int = A_YEAR

    def fit(self, history: History, previous: None = None) -> None:
        return None

    def forecast(self, history: History, estimates: None = None) -> Forecast:
        y, span = history.values, season_of(history.y, self.span)
        require(y[-span:], 1)
        means = history.y.rolling(span, min_periods=1).mean().to_numpy()
        spread = [_root_mean_square(y[h:] - means[:-h]) for h in range(1, history.steps + 1)]
        return Forecast(np.full(history.steps, means[-1]), np.array(spread))
