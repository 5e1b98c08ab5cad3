"""Seasonal ARIMA by exact maximum likelihood, with regressors, gaps and intervals."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from outofsample.cache import cached
from outofsample.errors import InputError
from outofsample.models.arma_likelihood import errors_and_slopes, scaled_errors, stationary, whiten
from outofsample.models.base import A_YEAR, Forecast, History, require, season_of
from outofsample.models.regression import Lags, lagged

# The likelihood has several peaks where AR and MA roots nearly cancel. A first fit starts from
# white noise and from each of these values of the first (AR, MA) parameters, and keeps the best.
STARTS = ((0.0, 0.0), (1.5, -0.6), (-1.0, 0.6))
# A fit has converged when the log-likelihood is this flat, per standard error of each parameter.
FLAT = 0.05


class ArimaFit(NamedTuple):
    free: np.ndarray
    loglik: float
    aic: float
    bic: float
    converged: bool


def _invertible(theta: np.ndarray) -> np.ndarray:
    """The MA coefficients with the same likelihood and no root inside the unit circle."""
    roots = np.roots(np.r_[1, theta])
    outside = np.abs(roots) > 1
    if not outside.any():
        return theta
    roots[outside] = 1 / roots[outside].conj()
    return np.poly(roots).real[1:]


def _approach(free: np.ndarray, *problem: Any) -> np.ndarray:
    """Levenberg-Marquardt steps, until they gain little.

    SciPy's `leastsq` does not always give the same last digits twice, and the audit needs them.
    """
    errors, damping = scaled_errors(free, *problem), 1e-3
    for _ in range(50):
        slopes, square = errors_and_slopes(free, len(free), *problem)[1], errors @ errors
        curvature, gradient = slopes.T @ slopes, slopes.T @ errors
        while damping < 1e6:
            step = np.linalg.solve(curvature + damping * square * np.eye(len(free)), gradient)
            trial = scaled_errors(free - step, *problem)
            if trial @ trial < square:
                free, errors, damping = free - step, trial, max(damping / 5, 1e-6)
                break
            damping *= 10
        if errors @ errors > square * (1 - 1e-5):
            break
    return free


def _maximise(start: np.ndarray, *problem: Any) -> tuple[np.ndarray, bool]:
    """Levenberg-Marquardt to get near the peak, then BFGS, which copes with MA unit roots."""
    near = _approach(start, *problem)
    errors, slopes = errors_and_slopes(near, len(near), *problem)
    n = len(errors)
    information = n * slopes.T @ slopes / (errors @ errors) + np.eye(len(start))
    basis = np.linalg.inv(np.linalg.cholesky(information)).T

    def objective(step: np.ndarray) -> tuple[float, np.ndarray]:
        errors, slopes = errors_and_slopes(near + basis @ step, len(near), *problem)
        square = errors @ errors
        return n / 2 * np.log(square), n / square * errors @ slopes @ basis

    found = minimize(
        objective, np.zeros(len(start)), jac=True, options={"gtol": 1e-3, "maxiter": 200}
    )
    return near + basis @ found.x, bool(np.abs(found.jac).max() < FLAT)


@dataclass(frozen=True)
class Arima:
    """ARIMA `order` (p, d, q) times `seasonal` (P, D, Q) at `period`.

    The period is a year of the data unless given, and 12 for an array, which has no dates.

    `constant` gives the differenced series a mean: a level when there is no differencing, and a
    drift after one difference. `regressors` maps covariates to their lags; where a value is not
    known at the origin, the last one is held.

    A refit starts from the previous estimates, which is quick but can stay on a peak that new
    data has made the lower one. With `warm=False` every fit searches afresh.
    """

    order: tuple[int, int, int]
    seasonal: tuple[int, int, int] = (0, 0, 0)
    period: int = A_YEAR
    constant: bool = False
    regressors: Lags | None = None
    warm: bool = True

    def __str__(self) -> str:
        season = f"{self.seasonal}[{int(self.period)}]" if any(self.seasonal) else ""
        return f"{self.order}{season}".replace(" ", "")

    def _on(self, y: Any) -> "Arima":
        """This model with the period that it has on `y`."""
        period = season_of(y, self.period) if any(self.seasonal) else int(self.period)
        if period == 1 != self.period:
            raise InputError("annual data has no season; leave out the seasonal order")
        return self if period == self.period else replace(self, period=period)

    @property
    def _shape(self) -> np.ndarray:
        return np.array([*self.order[::2], *self.seasonal[::2], self.period])

    def _split(self, free: np.ndarray) -> list[np.ndarray]:
        return np.split(free, np.cumsum(self._shape[:3]))

    def _rows(self, y: np.ndarray, X: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """The differenced gap markers, constant, regressors and series; and where the gaps are."""
        first = int(np.isfinite(y).argmax())
        gaps = first + np.flatnonzero(np.isnan(y[first:]))
        markers = (gaps[:, None] == np.arange(len(y))).astype(float)
        others = np.empty((0, len(y))) if X is None else X[: len(y)].T
        rows = np.vstack([markers, others, np.nan_to_num(y)])[:, first:]
        if not np.isfinite(rows).all():
            raise InputError("a regressor has missing values")
        rows = np.diff(rows, self.order[1])
        for _ in range(self.seasonal[1]):
            rows = rows[:, self.period :] - rows[:, : -self.period]
        if self.constant:
            rows = np.insert(rows, len(gaps), 1.0, axis=0)
        return np.ascontiguousarray(rows), gaps

    def estimate(
        self, y: np.ndarray, X: np.ndarray | None = None, previous: ArimaFit | None = None
    ) -> ArimaFit:
        """Maximise the likelihood of the array `y`, with regressors in the columns of `X`."""
        if isinstance(y, pd.Series):
            return self._on(y).estimate(y.to_numpy(dtype=float), X, previous)
        size = int(self._shape[:4].sum())
        count = size + self.constant + (0 if X is None else X.shape[1]) + 1
        require(y, self.order[1] + self.period * self.seasonal[1] + count + 2)
        rows, gaps = self._rows(y, X)
        scale = float(np.sqrt(np.mean(rows[-1] ** 2)))
        if scale == 0:
            raise InputError("the series is constant after differencing")
        rows[-1] /= scale
        problem = (self._shape, rows, len(gaps))
        n = rows.shape[1] - len(gaps)

        def climb(start: np.ndarray) -> ArimaFit:
            free, converged = _maximise(start, *problem) if size else (start, True)
            ar, ma, seasonal_ar, seasonal_ma = self._split(free)
            free = np.r_[ar, _invertible(ma), seasonal_ar, _invertible(seasonal_ma)]
            errors = scaled_errors(free, *problem) * scale
            loglik = -n / 2 * (np.log(2 * np.pi * (errors @ errors) / n) + 1)
            aic, bic = 2 * count - 2 * loglik, np.log(n) * count - 2 * loglik
            return ArimaFit(free, loglik, aic, bic, converged)

        fits = [climb(previous.free)] if previous and self.warm else []
        if not (fits and fits[0].converged):
            p, _, q = self.order
            for ar, ma in STARTS if p and q else STARTS[:1]:
                start = np.zeros(size)
                if p and q:
                    start[[0, p]] = ar, ma
                fits.append(climb(start))
        return max(fits, key=lambda fit: fit.loglik)

    def coefficients(self, fit: ArimaFit) -> pd.Series:
        """The ARMA coefficients, named and signed as in R."""
        ar, ma, seasonal_ar, seasonal_ma = self._split(fit.free)
        groups = {
            "ar": stationary(ar),
            "ma": ma,
            "sar": stationary(seasonal_ar),
            "sma": seasonal_ma,
        }
        return pd.Series(
            {f"{name}{k}": c for name, group in groups.items() for k, c in enumerate(group, 1)}
        )

    def _regression(
        self, y: np.ndarray, X: np.ndarray | None, fit: ArimaFit
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        """Whitened regressors, their coefficients, the residuals and the number of gaps."""
        rows, gaps = self._rows(y, X)
        white = whiten(fit.free, self._shape, rows)[0]
        lengths = np.linalg.norm(white[:-1], axis=1)
        beta = np.linalg.lstsq(white[:-1].T / lengths, white[-1])[0] / lengths
        return white[:-1], beta, white[-1] - beta @ white[:-1], len(gaps)

    def residuals(self, y: pd.Series, fit: ArimaFit, X: np.ndarray | None = None) -> pd.Series:
        """One-step errors, scaled to a common variance as R scales them."""
        errors = self._on(y)._regression(y.to_numpy(dtype=float), X, fit)[2]
        return pd.Series(errors, y.index[-len(errors) :]).where(y.notna())

    def predict(
        self, y: np.ndarray, fit: ArimaFit, steps: int, X: np.ndarray | None = None
    ) -> Forecast:
        """Forecast by treating the next `steps` values as gaps. `X` must reach that far."""
        white, beta, errors, gaps = self._on(y)._regression(
            np.append(y, np.full(steps, np.nan)), X, fit
        )
        variance = errors @ errors / (len(errors) - gaps)
        covariance = variance * np.linalg.inv(white[:gaps] @ white[:gaps].T)[-steps:, -steps:]
        point, sd = -beta[:gaps][-steps:], np.sqrt(np.diag(covariance))
        return Forecast(point, sd, covariance=covariance, converged=fit.converged)

    def _arrays(self, history: History) -> tuple[np.ndarray, np.ndarray | None]:
        if not self.regressors:
            return history.values, None
        X = lagged(history.y, history.covariates, self.regressors, history.steps)
        first = int(np.isfinite(X).all(axis=1).argmax())
        return history.values[first:], X[first:]

    def fit(self, history: History, previous: ArimaFit | None = None) -> ArimaFit:
        return self._on(history.y).estimate(*self._arrays(history), previous)

    def forecast(self, history: History, estimates: ArimaFit) -> Forecast:
        y, X = self._arrays(history)
        return self._on(history.y).predict(y, estimates, history.steps, X)


@cached
def search_orders(y: pd.Series, candidates: Iterable[Arima]) -> pd.DataFrame:
    """Fit every candidate to `y`. One row each, lowest AIC first; the model is in `model`."""
    rows = {}
    for model in (candidate._on(y) for candidate in candidates):
        fit = model.estimate(y.to_numpy(dtype=float))
        rows[str(model)] = (model, fit.loglik, fit.aic, fit.bic, fit.converged)
    columns = ["model", "loglik", "aic", "bic", "converged"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).sort_values("aic")


@cached
def _best_of(
    candidates: tuple[Arima, ...], criterion: str, history: History
) -> tuple[Arima, ArimaFit]:
    fits = [(model._on(history.y), model.fit(history)) for model in candidates]
    return min(fits, key=lambda pair: (not pair[1].converged, getattr(pair[1], criterion)))


@dataclass(frozen=True)
class ChosenArima:
    """The candidate with the lowest `criterion` at the first origin, refitted from then on."""

    candidates: tuple[Arima, ...]
    criterion: str = "aic"

    def fit(
        self, history: History, previous: tuple[Arima, ArimaFit] | None = None
    ) -> tuple[Arima, ArimaFit]:
        if previous is not None:
            return previous[0], previous[0].fit(history, previous[1])
        return _best_of(self.candidates, self.criterion, history)

    def forecast(self, history: History, estimates: tuple[Arima, ArimaFit]) -> Forecast:
        model, fit = estimates
        forecast = model.forecast(history, fit)
        forecast.details["order"] = str(model)
        return forecast
