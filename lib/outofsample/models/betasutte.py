"""BetaSutte: a least-squares line plus a smoothed remainder that dies away."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from outofsample.models.base import Forecast, History, require
from outofsample.models.compiled import compiled


class Line(NamedTuple):
    """The trend `intercept + slope * t`, where t is 1 in the period `start`."""

    intercept: float
    slope: float
    start: pd.Period

    def over(self, first: pd.Period, count: int) -> np.ndarray:
        t = first.ordinal - self.start.ordinal + np.arange(1, count + 1)
        return self.intercept + self.slope * t


@compiled
def _smooth(values: np.ndarray, alpha: float) -> np.ndarray:
    """Exponential smoothing from the first observation. A gap leaves the level unchanged."""
    smoothed = np.empty(len(values))
    level = np.nan
    for t, value in enumerate(values):
        if not np.isnan(value):
            level = value if np.isnan(level) else alpha * value + (1 - alpha) * level
        smoothed[t] = level
    return smoothed


@dataclass(frozen=True)
class BetaSutte:
    """Equations 1 to 5 of Ahmar's paper, on the last `span` observations or on all.

    The paper has no predictive distribution. Ours is normal, with the variance of a new
    observation around a regression line.
    """

    alpha: float = 0.4
    beta: float = 0.15
    span: int | None = None

    def _recent(self, history: History) -> pd.Series:
        return history.y.iloc[-self.span :] if self.span else history.y

    def fit(self, history: History, previous: Line | None = None) -> Line:
        recent = self._recent(history)
        y = recent.to_numpy(dtype=float)
        require(y, 3)
        seen = np.flatnonzero(np.isfinite(y))
        slope, intercept = np.polyfit(seen + 1.0, y[seen], 1)
        return Line(intercept, slope, recent.index[0])

    def fitted(self, y: pd.Series) -> pd.Series:
        """Equation 5 one step ahead within the sample, given the whole sample's line."""
        trend = self.fit(History(y)).over(y.index[0], len(y))
        remainder = pd.Series(_smooth(y.to_numpy() - trend, self.alpha), y.index)
        return trend + self.beta * remainder.shift()

    def forecast(self, history: History, estimates: Line) -> Forecast:
        recent = self._recent(history)
        y, h = recent.to_numpy(dtype=float), np.arange(1, history.steps + 1)
        n = len(y)
        trend = estimates.over(recent.index[0], n + history.steps)
        remainder = y - trend[:n]
        point = trend[n:] + _smooth(remainder, self.alpha)[-1] * self.beta**h
        leverage = 1 / n + (h + (n - 1) / 2) ** 2 / (n * (n**2 - 1) / 12)
        variance = np.nansum(remainder**2) / (np.isfinite(y).sum() - 2)
        return Forecast(point, np.sqrt(variance * (1 + leverage)))
