"""Consensus with oil, food and exchange rates, and with weights that it learns as it goes.

`market_covariates` does the learning, since that takes the whole panel. `ConsensusMarkets` applies
the weights to one area. `benchmarks/tune_markets.py` estimates the prior from data that ends in
2011. The design was chosen with later years in view.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from outofsample.cache import cached
from outofsample.errors import InputError
from outofsample.models.base import A_YEAR, Forecast, History, require, season_of
from outofsample.models.consensus import SHAPE, WEIGHTS, YEAR, world_surprise
from outofsample.models.gaps import bridged
from outofsample.models.intervals import SelfAdapting
from outofsample.models.market_terms import OWN, cases_of, own_terms
from outofsample.models.pooling import HORIZONS, Pooling, Prior
from outofsample.periods import as_periods, per_year

# One row a term: its weight at 1, 3, 6 and 12 months, then its usual size.
_TABLE = np.array(
    [
        [0.933, 0.949, 0.92, 0.92, 1.24],  # season
        [-0.104, -0.103, -0.0599, -0.0534, 0.888],  # last month
        [0.697, 0.454, 0.118, -0.0602, 0.233],  # last year
        [0.0291, 0.164, 0.235, 0.282, 0.343],  # slow trend
        [0.304, 0.356, 0.373, 0.411, 0.633],  # anchor
        [0.351, 0.191, 0.0852, 0.0563, 0.631],  # ordinary part
        [0.0677, 0.00703, 0.0474, 0.0973, 0.598],  # world
        [0.01, 0.00369, 0.00193, 0.00257, 22.0],  # oil close
        [0.00336, 0.0022, 0.000474, 0.00104, 37.1],  # oil
        [-0.00202, -0.00256, -0.00137, -0.00235, 14.6],  # fading oil
        [0.0396, 0.0418, 0.0283, 0.00337, 6.52],  # fading food
        [0.013, 0.00556, 0.00173, 0.00218, 9.87],  # currency
        [0.023, 0.0196, 0.0133, -0.000521, 4.11],  # fading currency
    ]
)
PRIOR = Prior(_TABLE[:, :-1].T, _TABLE[:, -1], limits=np.array([2.58, 1.86, 1.43, 1.2]))
# For each horizon, the weight of each own term, and then the push from outside in points a month.
LEARNED = [f"{term} {h}" for h in HORIZONS for term in (*OWN, "push")]


def _learn(logs: pd.DataFrame, markets: pd.DataFrame, prior: Prior) -> np.ndarray:
    """The columns LEARNED, by month and area."""
    cases = cases_of(logs, markets)
    weights = Pooling().weights(cases, prior)
    push = (weights * cases.terms)[..., len(OWN) :].sum(axis=-1, keepdims=True)
    return np.concatenate([weights[..., : len(OWN)], push], axis=-1).reshape(*logs.shape, -1)


def _monthly(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame) or frame.empty or per_year(as_periods(frame)) != YEAR:
        raise InputError(f"{name} must be a table with one row a month and one column a series.")
    frame = as_periods(frame)
    if frame.index.has_duplicates or frame.columns.has_duplicates:
        raise InputError(f"{name} has a month or a column's name twice. Keep one of each.")
    months = pd.period_range(frame.index.min(), frame.index.max())
    return frame.reindex(months).replace([np.inf, -np.inf], np.nan)


def market_covariates(
    logs: pd.DataFrame,
    markets: pd.DataFrame,
    areas: Iterable[str] | None = None,
    prior: Prior = PRIOR,
) -> dict[str, pd.DataFrame]:
    """The backtest's `X` for `areas`, by default all. Each row uses only data up to its month.

    `logs` is 100 times the log index, a column an area, and all its columns share in the learning.
    `markets` is from `load_markets`. Beside `log_index` and `world`, the result holds the weights
    in force, such as `anchor 12`, and what markets and other countries add to each of the next
    h months, such as `push 3`. The weights start from `prior`, which is of data that ends in 2011.
    """
    logs = _monthly(logs, "logs").astype(float)
    chosen = list(logs if areas is None else areas)
    if unknown := [area for area in chosen if area not in logs]:
        raise InputError(f"logs has no column {unknown[0]!r}. Choose areas among its columns.")
    if not (isinstance(markets, pd.DataFrame) and markets.empty):
        markets = _monthly(markets, "markets")
    learned, world = cached(_learn)(logs, markets, prior), world_surprise(logs)
    return {
        area: pd.DataFrame(
            np.c_[logs[area], world, learned[:, logs.columns.get_loc(area)]],
            logs.index,
            ["log_index", "world", *LEARNED],
        )
        for area in chosen
    }


@cache
def _between(steps: int) -> np.ndarray:
    """Weights that interpolate between HORIZONS, one row a step. Past the last, they hold it."""
    h = np.arange(1, steps + 1)
    return np.array([np.interp(h, HORIZONS, unit) for unit in np.eye(len(HORIZONS))]).T


def _latest(history: History) -> tuple[np.ndarray, np.ndarray, int]:
    """The index to its last value, what had been learned by then, and the blank months since."""
    X = history.covariates
    try:
        table = X.to_numpy()[:, [X.columns.get_loc(name) for name in ("log_index", *LEARNED)]]
    except KeyError as error:
        raise InputError(f"X has no column {error}. Make X with market_covariates") from None
    table = table.astype(float, copy=False)
    require(table[:, 0], 3 * YEAR + 1)
    index, behind = bridged(table[:, 0])
    last = len(X) - 1 - behind
    learned = table[last, 1:]
    if np.isnan(learned).any():
        raise InputError(f"the logs given to market_covariates do not reach {X.index[last]}")
    return index, learned.reshape(len(HORIZONS), -1), behind


@dataclass(frozen=True)
class ConsensusMarkets(SelfAdapting):
    """Forecast a monthly year-on-year rate from the covariates that `market_covariates` makes.

    The area's own terms are read from `log_index` at the origin, so that column may be replaced
    by another vintage. Beyond a year the trend of months 7 to 12 is held, and markets push no
    further. Its intervals start from those of `Consensus`, and learn from its misses unless
    `adaptive` is false.
    """

    adaptive: bool = True

    def _with_fixed_widths(self, history: History) -> Forecast:
        if season_of(history.y, A_YEAR) != YEAR:
            raise InputError("the weights of ConsensusMarkets are for monthly data")
        index, learned, behind = _latest(history)
        own, h = own_terms(index), np.arange(1, history.steps + behind + 1)
        between, years = _between(len(h)), np.maximum(1, h / YEAR)
        pulled = HORIZONS * (learned[:, 1:-1] @ own.pulls)
        onward = (pulled[-1] - pulled[-2]) / (HORIZONS[-1] - HORIZONS[-2])
        rises = (
            h * own.trend
            + between @ learned[:, 0] * own.season[(h - 1) % YEAR].cumsum()
            + between @ (pulled + HORIZONS * learned[:, -1])
            + onward * np.maximum(0, h - YEAR)
        )
        levels = np.concatenate([index[-YEAR:], index[-1] + rises])
        rates = (levels[YEAR:] - levels[:-YEAR])[behind:]
        widths = own.noise * WEIGHTS[np.minimum(h, YEAR) - 1, -1] * years**0.25
        return Forecast(rates, draws=rates[:, None] + widths[behind:, None] * SHAPE)
