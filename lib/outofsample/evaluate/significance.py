"""Are differences in accuracy more than luck?"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtr

from outofsample.errors import InputError, warn
from outofsample.evaluate.model_set import confidence_set as confidence_set
from outofsample.evaluate.scores import by_protocol, errors_by_model, require_benchmark, rmse

# The two-sided 5% points in Table I of Giacomini and Rossi (2010), by the window's share.
TABLED = {
    **{0.1: 3.393, 0.2: 3.179, 0.3: 3.012, 0.4: 2.890, 0.5: 2.779},
    **{0.6: 2.634, 0.7: 2.560, 0.8: 2.433, 0.9: 2.248},
}


class Test(NamedTuple):
    statistic: float
    p: float


class Fluctuation(NamedTuple):
    path: pd.Series
    critical: float


def _long_run_variance(d: np.ndarray, lags: int, bartlett: bool) -> np.ndarray:
    """Along the last axis."""
    centred, n = d - d.mean(axis=-1, keepdims=True), d.shape[-1]
    total = np.vecdot(centred, centred)
    for k in range(1, min(lags, n - 1) + 1):
        weight = 1 - k / (lags + 1) if bartlett else 1
        total = total + 2 * weight * np.vecdot(centred[..., k:], centred[..., :-k])
    return np.asarray(total / n)


def diebold_mariano(
    first: ArrayLike, second: ArrayLike, horizon: int = 1, power: int = 2, one_sided: bool = False
) -> Test:
    """Test two series of errors for equal loss, with Harvey, Leybourne and Newbold's correction.

    A positive statistic means that `first` is worse, and that is the one-sided alternative.
    Where the usual variance estimate is negative, Bartlett weights are used. The result is NaN
    if the losses never differ, or if there are no more errors than the horizon.
    """
    return mean_test(loss_differences(first, second, power), horizon, one_sided)


def loss_differences(first: ArrayLike, second: ArrayLike, power: int = 2) -> np.ndarray:
    """By origin, how much the loss of the `first` errors exceeds that of the `second`."""
    if np.shape(first) != np.shape(second):
        raise InputError("The two series of errors must be equally long. Use common origins.")
    if np.ndim(first) != 1:
        raise InputError("Give one series of errors for each model.")
    second = _paired(first, second)
    return np.abs(np.asarray(first)) ** power - np.abs(np.asarray(second)) ** power


def mean_test(differences: ArrayLike, horizon: int = 1, one_sided: bool = False) -> Test:
    """The Diebold-Mariano test on any series of loss differences: is their mean zero?

    Each may be correlated with the `horizon - 1` before it.
    """
    d = np.asarray(differences, dtype=float)
    if d.ndim != 1 or horizon < 1:
        raise InputError("Give one series of differences, and a horizon of at least 1.")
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


def cautious_p(differences: ArrayLike, horizon: int = 1) -> float:
    """The larger two-sided p-value of `mean_test`, at `horizon` and with a longer memory.

    Errors often last longer than the horizon, and the usual test then rejects far too often. The
    longer memory is the cube root of the number of `differences`.
    """
    longer = max(horizon, 1 + int(np.cbrt(np.size(differences))))
    return float(np.max([mean_test(differences, memory).p for memory in (horizon, longer)]))


def _paired(first: ArrayLike, second: ArrayLike) -> ArrayLike:
    """`second` in the order of `first`, if both are labelled with the same dates."""
    if not isinstance(first, pd.Series) or not isinstance(second, pd.Series):
        return second
    dated = pd.PeriodIndex | pd.DatetimeIndex | pd.MultiIndex
    ours, theirs = first.index, second.index
    if ours.equals(theirs) or not (isinstance(ours, dated) and type(ours) is type(theirs)):
        return second
    if theirs.is_unique and set(ours) == set(theirs):
        return second.reindex(ours)
    warn("The two series of errors have different dates, and are paired by position.")
    return second


def against(table: pd.DataFrame, benchmark: str) -> pd.DataFrame:
    """RMSE, its ratio to the benchmark's, the two-sided Diebold-Mariano p-value and the count.

    Rows are (series, horizon, model). If a model differs between protocols, they are split by
    protocol first.
    """
    return by_protocol(table, lambda rows: _against(rows, benchmark))


def _against(table: pd.DataFrame, benchmark: str) -> pd.DataFrame:
    errors = errors_by_model(table)
    require_benchmark(table, benchmark, errors.columns)
    rows = {}
    for (series, h), e in errors.groupby(["series", "horizon"]):
        # A benchmark that is absent here, or never wrong, gives no ratio.
        base = e[benchmark].notna().all() and rmse(e[benchmark])
        for model in e.dropna(axis=1):
            own, test = rmse(e[model]), diebold_mariano(e[model], e[benchmark], h)
            rows[series, h, model] = own, own / (base or np.nan), test.p, len(e)
    index = pd.MultiIndex.from_tuples(rows, names=["series", "horizon", "model"])
    return pd.DataFrame(list(rows.values()), index, ["rmse", "ratio", "p", "n"])


def fluctuation(
    first: pd.Series, second: pd.Series, horizon: int = 1, share: float = 0.3
) -> Fluctuation:
    """Giacomini and Rossi's test: the difference in squared error over a moving window.

    `share` is the window's part of the sample, and each value is dated at its window's end.
    Equal accuracy at all times is rejected at 5% if the path ever leaves ±`critical`. That value
    is simulated for this sample size and for errors that overlap as the `horizon` makes them, and
    is never below the one in Giacomini and Rossi's table.
    """
    if not 0 < share < 1 or horizon < 1:
        raise InputError("share must lie between 0 and 1, and horizon must be at least 1.")
    d = (pd.Series(first) ** 2 - pd.Series(second) ** 2).dropna()
    if len(d) < 3:
        raise InputError(
            f"The two series of errors have {len(d)} dates in common, too few for a moving "
            "window. Take both from errors_by_model, and use more origins."
        )
    window = max(2, round(share * len(d)))
    path = pd.Series(_path(d.to_numpy(), window, horizon), d.index[window - 1 :], name=d.name)
    tabled = np.interp(share, list(TABLED), list(TABLED.values()))
    return Fluctuation(path, float(max(tabled, _simulated_critical(len(d), window, horizon))))


def _moving_sums(values: np.ndarray, window: int) -> np.ndarray:
    sums = np.insert(values.cumsum(axis=-1), 0, 0, axis=-1)
    return sums[..., window:] - sums[..., :-window]


def _path(d: np.ndarray, window: int, horizon: int) -> np.ndarray:
    """The fluctuation statistic along the last axis. It is NaN if the losses never differ."""
    lags = max(horizon - 1, int(4 * (d.shape[-1] / 100) ** (2 / 9)))
    scale = np.sqrt(_long_run_variance(d, lags, bartlett=True) * window)
    return _moving_sums(d, window) / np.where(scale > 0, scale, np.nan)[..., None]


@cache
def _simulated_critical(n: int, window: int, horizon: int) -> float:
    """The statistic's 95% point for equally good forecasts, each missing `horizon` shocks."""
    rng, extremes = np.random.default_rng(0), []
    for _ in range(20):  # In batches, to bound the memory.
        first, second = _moving_sums(rng.standard_normal((2, 1000, n + horizon - 1)), horizon)
        extremes.append(np.abs(_path(first**2 - second**2, window, horizon)).max(axis=1))
    return float(np.quantile(extremes, 0.95))
