"""Forecasting by regression on lags: one equation a horizon, fitted by any learner."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import eigh

from outofsample.errors import InputError
from outofsample.models.base import Forecast, History
from outofsample.models.compiled import compiled

Lags = Mapping[str, Sequence[int]]
TARGET = "y"  # The name of the forecast series among the lags.


class Learned(NamedTuple):
    """A fitted equation: how it predicts, its error's spread, and what a refit may reuse."""

    predict: Callable[[np.ndarray], np.ndarray]
    sd: float | None = None
    state: Any = None
    converged: bool = True


# Called with predictors, targets, the previous origin's state and a seed.
Learner = Callable[[np.ndarray, np.ndarray, Any, int], Learned]


def lagged(y: pd.Series, X: pd.DataFrame | None, lags: Lags, extra: int = 0) -> np.ndarray:
    """One row for each period of `y` and `extra` more, one column a lag.

    `X` starts with `y`, and may run past it. A gap in a predictor, or a value beyond its end,
    takes the last earlier value, never a later one.
    """
    rows = len(y) + extra
    held = _held(_sources(y, X, list(lags), rows))
    design = np.full((rows, sum(map(len, lags.values()))), np.nan)
    terms = (
        (values, lag) for values, group in zip(held, lags.values(), strict=True) for lag in group
    )
    for column, (values, lag) in enumerate(terms):
        design[lag:, column] = values[: max(0, rows - lag)]
    return design


def _row(held: np.ndarray, lags: Lags, row: int) -> np.ndarray:
    """One row of `lagged`, from the `held` sources of `lags`, without making the others."""
    terms = ((k, row - lag) for k, group in enumerate(lags.values()) for lag in group)
    return np.array([[held[k, time] if time >= 0 else np.nan for k, time in terms]])


def _sources(y: pd.Series, X: pd.DataFrame | None, names: list[str], length: int) -> np.ndarray:
    """One row a name, cut or padded with NaN to `length`."""
    sources = np.full((len(names), length), np.nan)
    # One array is far quicker than a Series a column.
    table = None if X is None or names == [TARGET] else X.to_numpy()
    for row, name in zip(sources, names, strict=True):
        if name == TARGET:
            values = y.to_numpy(dtype=float)
        elif X is None or table is None or name not in X.columns:
            raise InputError(f"the covariates have no column {name!r}")
        elif table.dtype == float:
            values = table[:, X.columns.get_loc(name)]
        else:
            values = X[name].to_numpy(dtype=float)
        row[: len(values)] = values[:length]
    return sources


@compiled
def _held(sources: np.ndarray) -> np.ndarray:
    """Fill each gap in a row with the last earlier value, in place."""
    for k in range(sources.shape[0]):
        for t in range(1, sources.shape[1]):
            if np.isnan(sources[k, t]):
                sources[k, t] = sources[k, t - 1]
    return sources


@dataclass(frozen=True)
class Regression:
    """Direct forecasts from `lags`, which maps "y" and covariates' names to their lags.

    Lags are counted from the target at horizon 1, so lag 1 is the origin. At horizon h each is
    increased by h - 1, which keeps every predictor at or before the origin. With `shift=False`
    they stay as they are, and lags below h need `look_ahead="data"`.

    `select` narrows the lags for each horizon at the first origin. Rows with a missing predictor
    are dropped, unless the learner copes with them and `complete` is False.
    """

    learner: Learner
    lags: Lags
    shift: bool = True
    select: Callable[[pd.Series, pd.DataFrame | None, Lags], Lags] | None = None
    complete: bool = True

    def fit(
        self, history: History, previous: dict[int, tuple[Lags, Learned]] | None = None
    ) -> dict[int, tuple[Lags, Learned]]:
        fits: dict[int, tuple[Lags, Learned]] = {}
        for h in history.horizons:
            if fits and not self.shift:
                fits[h] = fits[history.horizons[0]]
                continue
            lags: Lags = {
                name: [lag + h - 1 if self.shift else lag for lag in group]
                for name, group in self.lags.items()
            }
            if previous:
                lags = previous[h][0]
            elif self.select:
                lags = self.select(history.y, history.X, lags)
            design, y = lagged(history.y, history.X, lags), history.values
            usable = np.isfinite(y) & np.isfinite(design if self.complete else design[:, :1]).all(
                axis=1
            )
            if usable.sum() < (design.shape[1] + 3 if self.complete else 24):
                raise InputError(f"{usable.sum()} complete rows are too few for this regression")
            state = previous[h][1].state if previous else None
            fits[h] = lags, self.learner(design[usable], y[usable], state, history.seed)
        return fits

    def forecast(self, history: History, estimates: dict[int, tuple[Lags, Learned]]) -> Forecast:
        point, sd = np.full((2, history.steps), np.nan)
        last, sources = history.y.index.asi8[-1], {}
        for h, (lags, learned) in estimates.items():
            peeks = any(lag < h for group in lags.values() for lag in group)
            known = history.whole_sample if peeks else history
            if (key := (peeks, *lags)) not in sources:  # Most horizons read the same columns.
                origin = int(last - known.y.index.asi8[0])
                length = origin + max(estimates) + 1
                sources[key] = _held(_sources(known.y, known.X, list(lags), length)), origin
            held, origin = sources[key]
            predictors = _row(held, lags, origin + h)
            if np.isfinite(predictors).all() or not self.complete:
                point[h - 1], sd[h - 1] = learned.predict(predictors)[0], learned.sd or np.nan
        converged = all(learned.converged for _, learned in estimates.values())
        tuned = estimates[history.horizons[0]][1].state
        details = {"settings": tuned} if isinstance(tuned, dict) else {}
        return Forecast(
            point, None if np.isnan(sd).all() else sd, converged=converged, details=details
        )


def standardise(X: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The columns with mean zero and variance one, and their means and standard deviations."""
    mean, scale = X.mean(axis=0), X.std(axis=0)
    scale = np.where(scale > 1e-12 * np.abs(mean), scale, 1.0)
    return (X - mean) / scale, mean, scale


def ols(X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0) -> Learned:
    """Least squares with an intercept. The state is the slopes.

    It solves on standardised columns, so their units cannot make it drop any.
    """
    Z, mean, scale = standardise(X)
    beta, _, rank, _ = np.linalg.lstsq(Z, y - y.mean())
    residuals, slopes = y - y.mean() - Z @ beta, beta / scale
    sd = np.sqrt(residuals @ residuals / max(1, len(y) - rank - 1))
    return Learned(lambda new: y.mean() + (new - mean) @ slopes, float(sd), slopes)


def recursive_elimination(keep: int) -> Learner:
    """Least squares on the `keep` columns left by dropping the smallest coefficient in turn.

    Coefficients are compared in the columns' own units, so rescaling a column changes the choice.
    """

    def learn(X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0) -> Learned:
        kept = np.arange(X.shape[1])
        while len(kept) > keep:
            kept = np.delete(kept, np.abs(ols(X[:, kept], y).state).argmin())
        fit = ols(X[:, kept], y)
        return Learned(lambda new: fit.predict(new[:, kept]), fit.sd, kept)

    return learn


def from_last_value(learner: Learner) -> Learner:
    """Let `learner` predict the change from the first column, given the others' gaps to it.

    Trees and sigmoid networks cannot leave the range of their training targets. Changes seldom do.
    """

    def learn(X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0) -> Learned:
        fit = learner(X[:, 1:] - X[:, :1], y - X[:, 0], state, seed)
        return fit._replace(predict=lambda new: new[:, 0] + fit.predict(new[:, 1:] - new[:, :1]))

    return learn


def principal_components(count: int, own: int) -> Learner:
    """Least squares on the first `own` columns and `count` principal components of the others.

    A missing value counts as its column's mean, and outliers are clipped at five deviations.
    """

    def learn(X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0) -> Learned:
        rows = np.isfinite(X[:, :own]).all(axis=1)
        X, y = X[rows], y[rows]
        mean, scale = np.nanmean(X[:, own:], axis=0), np.nanstd(X[:, own:], axis=0)

        def scaled(values: np.ndarray) -> np.ndarray:
            return np.nan_to_num((values[:, own:] - mean) / scale).clip(-5, 5)

        Z = scaled(X)
        largest = max(0, Z.shape[1] - count), Z.shape[1] - 1
        loadings = eigh(Z.T @ Z, subset_by_index=largest)[1]
        fit = ols(np.c_[X[:, :own], Z @ loadings], y)
        return Learned(lambda new: fit.predict(np.c_[new[:, :own], scaled(new) @ loadings]), fit.sd)

    return learn
