"""Are differences in accuracy more than luck?"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtr

from outofsample.errors import InputError
from outofsample.evaluate.scores import errors_by_model, rmse


class Test(NamedTuple):
    statistic: float
    p: float


class Fluctuation(NamedTuple):
    path: pd.Series
    critical: float


def _long_run_variance(d: np.ndarray, lags: int, bartlett: bool) -> float:
    centred, n = d - d.mean(), len(d)
    k = np.arange(1, min(lags, n - 1) + 1)
    autocovariances = np.array([centred[j:] @ centred[:-j] for j in k]) / n
    weights = 1 - k / (lags + 1) if bartlett else np.ones(len(k))
    return float(centred @ centred / n + 2 * weights @ autocovariances)


def diebold_mariano(
    first: ArrayLike, second: ArrayLike, horizon: int = 1, power: int = 2, one_sided: bool = False
) -> Test:
    """Test two series of errors for equal loss, with Harvey, Leybourne and Newbold's correction.

    A positive statistic means that `first` is worse, and that is the one-sided alternative.
    Where the usual variance estimate is negative, Bartlett weights are used. The result is NaN
    if the losses never differ, or if there are no more errors than the horizon.
    """
    if np.shape(first) != np.shape(second):
        raise InputError("The two series of errors must be equally long. Use common origins.")
    d = np.abs(np.asarray(first)) ** power - np.abs(np.asarray(second)) ** power
    d = d[np.isfinite(d)]
    n = len(d)
    if n <= horizon or np.ptp(d) == 0:
        return Test(np.nan, np.nan)
    variance = _long_run_variance(d, horizon - 1, bartlett=False)
    if variance <= 0:
        variance = _long_run_variance(d, horizon - 1, bartlett=True)
    correction = np.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n)
    statistic = float(d.mean() / np.sqrt(variance / n) * correction)
    p = stdtr(n - 1, -statistic) if one_sided else 2 * stdtr(n - 1, -abs(statistic))
    return Test(statistic, float(p))


def against(table: pd.DataFrame, benchmark: str) -> pd.DataFrame:
    """RMSE, its ratio to the benchmark's and the two-sided Diebold-Mariano p-value.

    The table holds one protocol. Rows are (series, horizon, model).
    """
    errors = errors_by_model(table)
    if benchmark not in errors:
        raise InputError(f"The table has no forecasts of {benchmark!r} to compare with.")
    rows = {
        (series, h, model): (
            rmse(e[model]),
            rmse(e[model]) / rmse(e[benchmark]),
            diebold_mariano(e[model], e[benchmark], h).p,
        )
        for (series, h), e in errors.groupby(["series", "horizon"])
        for model in e.dropna(axis=1)
    }
    index = pd.MultiIndex.from_tuples(rows, names=["series", "horizon", "model"])
    return pd.DataFrame(list(rows.values()), index, ["rmse", "ratio", "p"])


def fluctuation(
    first: pd.Series, second: pd.Series, horizon: int = 1, share: float = 0.3
) -> Fluctuation:
    """Giacomini and Rossi's test: the difference in squared error over a moving window.

    `share` is the window's part of the sample, and each value is dated at its window's end.
    Equal accuracy at all times is rejected at 5% if the path ever leaves ±`critical`, which is
    simulated for this sample size.
    """
    d = (first**2 - second**2).dropna()
    n, window = len(d), max(2, round(share * len(d)))
    lags = max(horizon - 1, int(4 * (n / 100) ** (2 / 9)))
    scale = np.sqrt(_long_run_variance(d.to_numpy(), lags, bartlett=True) * window)
    walks = np.random.default_rng(0).standard_normal((10_000, n + 1)).cumsum(axis=1)
    extremes = np.abs(walks[:, window:] - walks[:, :-window]).max(axis=1) / np.sqrt(window)
    return Fluctuation(d.rolling(window).sum().dropna() / scale, float(np.quantile(extremes, 0.95)))


def confidence_set(losses: pd.DataFrame, horizon: int = 1, seed: int = 0) -> pd.Series:
    """Model Confidence Set p-values from losses with one row an origin and one column a model.

    The 90% set is the models above 0.1. It uses the range statistic and 1,000 stationary
    bootstrap samples whose mean block is the longer of the horizon and the root of the sample.
    """
    from arch.bootstrap import MCS

    # Models with the same losses have a difference without variance, and are entered once.
    twin = {m: next(o for o in losses if np.allclose(losses[m], losses[o])) for m in losses}
    distinct = losses[list(dict.fromkeys(twin.values()))]
    if distinct.shape[1] < 2 or len(distinct) < 3:
        return pd.Series(1.0, losses.columns)
    block = max(horizon, round(np.sqrt(len(losses))))
    test = MCS(distinct, size=0.1, reps=1000, block_size=block, seed=seed)
    test.compute()
    return pd.Series(twin).map(test.pvalues["Pvalue"])
