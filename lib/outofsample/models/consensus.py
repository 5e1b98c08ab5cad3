"""Our own forecaster of year-on-year inflation.

Most of a coming year-on-year rate is months that are already known. So this model forecasts the
monthly change, as a season plus a shrunken trend, and adds up. Its weights are pooled over many
countries. `benchmarks/tune_consensus.py` estimates them from data that ends in 2011.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from outofsample.errors import InputError
from outofsample.models.base import A_YEAR, Forecast, History, require, season_of
from outofsample.models.gaps import bridged
from outofsample.models.intervals import SelfAdapting

YEAR, WINDOW = 12, 180
ANCHOR, REACH = 2.5, 12.0  # in per cent a year
TERMS = ("season", "last month", "last year", "slow trend", "anchor", "world")
# One row a horizon: a weight for each of TERMS, then the 90% half-width in units of the noise.
WEIGHTS = np.array(
    [
        [0.95, 0.2, 0.39, 0.14, 0.31, 0.23, 2.18],
        [0.95, 0.11, 0.31, 0.23, 0.34, 0.18, 3.46],
        [0.96, 0.07, 0.22, 0.28, 0.35, 0.16, 4.39],
        [0.95, 0.04, 0.09, 0.32, 0.36, 0.15, 5.23],
        [0.93, 0.01, -0.06, 0.35, 0.36, 0.14, 5.95],
        [0.89, 0.03, -0.12, 0.39, 0.37, 0.12, 6.62],
        [0.93, 0.03, -0.13, 0.43, 0.38, 0.13, 7.39],
        [0.96, 0.02, -0.16, 0.46, 0.39, 0.11, 8.11],
        [0.98, 0.01, -0.21, 0.49, 0.39, 0.11, 8.8],
        [0.98, 0.0, -0.25, 0.52, 0.4, 0.11, 9.39],
        [0.99, 0.01, -0.28, 0.55, 0.4, 0.12, 10.14],
        [0.99, 0.02, -0.28, 0.58, 0.41, 0.1, 10.61],
    ]
)
# The errors' shape: Student's t with four degrees of freedom, scaled to a 90% half-width of one.
SHAPE = stdtrit(4, (np.arange(1000) + 0.5) / 1000) / stdtrit(4, 0.95)


class Signals(NamedTuple):
    """What the monthly changes say at an origin."""

    trend: float  # a month
    season: np.ndarray  # for the next twelve months
    pulls: np.ndarray  # on the trend, in the order of TERMS
    noise: float


@cache
def _fading(count: int, half_life: float) -> np.ndarray:
    weights = 0.5 ** (np.arange(count)[::-1] / half_life)
    return weights / weights.sum()


def quick_median(values: np.ndarray) -> np.ndarray:
    """`np.median` down the rows of values without gaps, in a tenth of the time."""
    ordered = np.sort(values, axis=0)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _within(values: np.ndarray, low: ArrayLike, high: ArrayLike) -> np.ndarray:
    """`np.clip`, without the checks that take longer than the work."""
    return np.minimum(np.maximum(values, low), high)


def _mean(values: np.ndarray) -> float:
    """`np.mean`, likewise."""
    return np.add.reduce(values) / len(values)


def _season(changes: np.ndarray) -> np.ndarray:
    """Each month's usual excess. Recent and calm years count more, and noise is shrunk away."""
    years = changes[len(changes) % YEAR :].reshape(-1, YEAR)
    years = years - years.sum(axis=1, keepdims=True) / YEAR
    typical = quick_median(years)
    unrest = 1.48 * quick_median(np.abs(years - typical).T) + 1e-9
    unrest = np.maximum(unrest, quick_median(unrest))
    limits = 4 * unrest[:, None]
    years = typical + _within(years - typical, -limits, limits)
    weights = _fading(len(years), 2.5) / unrest**2
    weights /= weights.sum()
    season = weights @ years
    season -= _mean(season)
    share = weights @ weights
    noise = _mean(weights @ (years - season) ** 2) * share / (1 - share + 1e-12)
    return season * max(0, 1 - noise / (season @ season / (YEAR - 1) + 1e-12))


def signals(changes: np.ndarray, world: np.ndarray | None = None) -> Signals:
    """Read the monthly `changes` of 100 times the log index, and those of `world_surprise`."""
    changes = changes[-WINDOW:]
    season, count = _season(changes), len(changes)
    adjusted = changes - season[np.arange(-count, 0) % YEAR]
    centre = quick_median(adjusted[-24:])
    limit = 3 * _mean(np.abs(adjusted[-36:] - centre))
    trend = _fading(count, 3) @ _within(adjusted, centre - limit, centre + limit)
    news = 0.0 if world is None else world[-1] - _mean(world[-YEAR:])
    pulls = [
        adjusted[-1] - trend,
        _mean(adjusted[-YEAR:]) - trend,
        _fading(count, 12) @ adjusted - trend,
        # The pull towards low inflation is bounded, so that it cannot mislead at high rates.
        REACH / YEAR * np.tanh((ANCHOR - YEAR * trend) / REACH),
        news if math.isfinite(news) else np.nan_to_num(news),
    ]
    misses = np.abs(adjusted[YEAR:] - np.convolve(adjusted, np.ones(YEAR) / YEAR, "valid")[:-1])
    noise = (_fading(len(misses), 6) + _fading(len(misses), 60)) @ misses / 2
    return Signals(float(trend), season, np.array(pulls), float(noise))


def world_surprise(log_indices: pd.DataFrame) -> pd.Series:
    """The median, over countries, of each month's change beyond that month's five-year mean."""
    changes = log_indices.diff()
    return (changes - sum(changes.shift(YEAR * k) for k in range(1, 6)) / 5).median(axis=1)


def _implied_index(rates: pd.Series) -> np.ndarray:
    """A log index with these year-on-year changes.

    The rates fix it up to a seasonal pattern, and we take the one with no season on average.
    """
    steps = np.r_[np.zeros(YEAR), np.diff(rates.interpolate().dropna())]
    months = np.arange(len(steps)) % YEAR
    changes = pd.Series(steps).groupby(months).cumsum()
    changes += changes.mean() - changes.groupby(months).transform("mean")
    changes += rates.dropna().iloc[0] / YEAR - changes[:YEAR].mean()
    return np.r_[0, changes.cumsum()]


@dataclass(frozen=True)
class Consensus(SelfAdapting):
    """Forecast a monthly year-on-year rate from the covariate `log_index` (100 times the log).

    Without that covariate it works from the rate alone. A covariate `world`, from
    `world_surprise`, adds what other countries show. Beyond a year, the trend is held.

    Its intervals learn from its misses, as `Adaptive` says. With `adaptive=False` they keep the
    widths that were estimated with the weights. The point forecasts are the same.
    """

    weights: np.ndarray | None = None
    adaptive: bool = True

    def _with_fixed_widths(self, history: History) -> Forecast:
        X, weights = history.X, WEIGHTS if self.weights is None else self.weights
        if season_of(history.y, A_YEAR) != YEAR:
            raise InputError("the weights of Consensus are for monthly data")
        require(history.values, 2 * YEAR + 1)
        if X is not None and "log_index" in X:
            index, behind = bridged(history.column("log_index"))
        else:
            rates = history.y.loc[: history.y.last_valid_index()]
            index, behind = _implied_index(rates), len(history.y) - len(rates)
        world = None
        if X is not None and "world" in X:
            world = history.column("world")[: len(X) - behind]
        found = signals(np.diff(index), world)
        # If the latest months are blank, forecast from the last that is not, and further.
        h = np.arange(1, history.steps + behind + 1)
        rows = weights[np.minimum(h, YEAR) - 1]
        season = found.season[(h - 1) % YEAR].cumsum()
        rises = h * (found.trend + rows[:, 1:-1] @ found.pulls) + rows[:, 0] * season
        path = np.concatenate([index[-YEAR:], index[-1] + rises])
        point = (path[YEAR:] - path[:-YEAR])[behind:]
        width = (found.noise * rows[:, -1] * np.maximum(1, h / YEAR) ** 0.25)[behind:]
        return Forecast(point, draws=point[:, None] + width[:, None] * SHAPE)
