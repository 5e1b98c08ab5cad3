"""The terms that `ConsensusMarkets` weighs: an area's own, and those from outside it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from outofsample.models.consensus import (
    ANCHOR,
    REACH,
    WINDOW,
    YEAR,
    quick_median,
    signals,
    world_surprise,
)
from outofsample.models.pooling import HORIZONS, Cases

OWN = ("season", "last month", "last year", "slow trend", "anchor", "ordinary part")
OUTSIDE = ("world", "oil close", "oil", "fading oil", "fading food", "currency", "fading currency")
TERMS = OWN + OUTSIDE
HIGHEST_NORMAL = 20.0  # per cent a year: above this, inflation is a crisis and not a habit
LARGEST_MOVE = 30.0  # per cent a month: beyond this, an official rate is mostly being redefined
LEAST_NOISE = 0.05  # so that months of frozen prices do not outweigh all others
USUAL_NOISE, MOST_NOISE = 0.25, 2.0  # points a month
SHORTEST = 3 * YEAR  # months of history before an origin can teach anything


class Own(NamedTuple):
    """What an area's prices say at an origin."""

    trend: float  # a month
    noise: float
    season: np.ndarray  # for the next twelve months
    pulls: np.ndarray  # on the trend, in the order of OWN


def own_terms(index: np.ndarray) -> Own:
    """Read 100 times a log index that has no gaps."""
    index = index[-WINDOW - 1 :]
    found = signals(index[1:] - index[:-1])
    normal = float(quick_median((index[YEAR:] - index[:-YEAR])[-10 * YEAR :]))
    anchor = (ANCHOR + min(max(normal, ANCHOR), HIGHEST_NORMAL)) / 2
    last, year, slow = found.pulls[:3]
    pulls = [
        last,
        year,
        slow,
        REACH / YEAR * np.tanh((anchor - YEAR * found.trend) / REACH),
        # An ordinary surprise tends to go on, and a jump in a tax or a regulated price does not.
        min(max(last, -found.noise), found.noise),
    ]
    return Own(found.trend, found.noise, found.season, np.array(pulls))


def fading(moves: pd.DataFrame, half_life: float = 3) -> pd.DataFrame:
    """The mean of past moves, of which the latest count most. Before the first there are none."""
    calm = pd.DataFrame(0.0, [moves.index[0] - 1], moves.columns)
    return pd.concat([calm, moves]).ewm(halflife=half_life, adjust=False).mean().iloc[1:]


def market_moves(logs: pd.DataFrame, markets: pd.DataFrame) -> pd.DataFrame:
    """Each month's moves in per cent, with the currencies last. An unknown move counts as none."""
    rates = [f"currency {area}" for area in logs]
    months = pd.period_range(logs.index[0] - 1, logs.index[-1])
    prices = markets.reindex(index=months, columns=["oil", "oil_close", "food", *rates])
    levels = 100 * np.log(prices.where(prices > 0).astype(float))
    moves = levels.diff().assign(oil_close=levels.oil_close - levels.oil)
    moves[rates] = moves[rates].clip(-LARGEST_MOVE, LARGEST_MOVE)
    return moves.iloc[1:].fillna(0)


def exposure(noise: np.ndarray) -> np.ndarray:
    """By month and area, a factor on the markets' terms: restless prices pass more through."""
    latest = pd.DataFrame(noise).ffill().fillna(USUAL_NOISE).to_numpy()
    return np.sqrt(np.minimum(latest, MOST_NOISE) / USUAL_NOISE)


def outside_terms(logs: pd.DataFrame, markets: pd.DataFrame, factor: np.ndarray) -> np.ndarray:
    """By month, area and term of OUTSIDE. All but `world` are multiplied by `factor`."""
    world, moves = world_surprise(logs), market_moves(logs, markets)
    faded, rates = fading(moves), moves.columns[-logs.shape[1] :]
    news = (world - world.rolling(YEAR).mean()).fillna(0)
    shared = [moves[["oil_close"]], moves[["oil"]], faded[["oil"]], faded[["food"]]]
    terms = [factor * part.to_numpy() for part in (*shared, moves[rates], faded[rates])]
    return np.stack(np.broadcast_arrays(news.to_numpy()[:, None], *terms), axis=-1)


def own_history(index: pd.Series) -> np.ndarray:
    """One row a month: the fields of `Own`, side by side, as they stood in that month."""
    rows = np.full((len(index), 2 + YEAR + len(OWN) - 1), np.nan)
    seen = np.flatnonzero(index.notna())
    # A gap is bridged by the next value, so a month that was seen depends on nothing later.
    bridged = index.interpolate().to_numpy()
    for t in seen[SHORTEST:]:
        own = own_terms(bridged[seen[0] : t + 1])
        rows[t] = np.concatenate([own[:2], own.season, own.pulls])
    return rows


def cases_of(logs: pd.DataFrame, markets: pd.DataFrame) -> Cases:
    """Every forecast that could be made. Its outcome is the monthly rise beyond the trend."""
    own = np.stack([own_history(index) for _, index in logs.items()], axis=1)
    trend, noise, season, pulls = np.split(own, [1, 2, 2 + YEAR], axis=-1)
    noise = np.maximum(noise[..., 0], LEAST_NOISE)
    others = np.concatenate([pulls, outside_terms(logs, markets, exposure(noise))], axis=-1)
    terms = np.empty((*logs.shape, len(HORIZONS), len(TERMS)))
    terms[..., 0] = season.cumsum(axis=-1)[..., HORIZONS - 1] / HORIZONS
    terms[..., 1:] = others[:, :, None]
    rises = np.stack([logs.shift(-h) - logs for h in HORIZONS], axis=-1)
    return Cases(logs.index, terms, rises / HORIZONS - trend, noise)
