"""Dynamic linear models composed from blocks and estimated by maximum likelihood."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.optimize import minimize

from outofsample.errors import InputError
from outofsample.models.base import Forecast, History, require
from outofsample.models.kalman import StateSpace, kalman_filter, kalman_smoother, loglik_and_score

WIDE = 1e7


class Block(NamedTuple):
    """A part of the state. `noise` maps a variance's name to its states and log starting value."""

    name: str
    F: np.ndarray
    G: np.ndarray
    prior_variance: float
    noise: dict[str, tuple[list[int], float]]
    lags: tuple[int, ...] = ()


def local_level(start: float = -3) -> Block:
    """A level that moves as a random walk."""
    return Block("level", np.ones(1), np.ones((1, 1)), WIDE, {"level": ([0], start)})


def trend(level: float = -9, slope: float | None = None) -> Block:
    """A level and a slope, with the log starting values of their variances.

    With `slope=None` the slope is fixed, and the trend is a random walk with drift.
    """
    noise = {"level": ([0], level)} | ({} if slope is None else {"slope": ([1], slope)})
    return Block("trend", np.array([1.0, 0.0]), np.array([[1.0, 1.0], [0.0, 1.0]]), 2.0, noise)


def seasonal(
    period: int, harmonics: int, noisy: Sequence[int] | None = None, start: float = -12
) -> Block:
    """A sum of sine waves, two states each. The `noisy` states, or all, share a variance."""
    if not 1 <= harmonics <= period // 2:
        raise InputError(f"harmonics must be from 1 to {period // 2}, not {harmonics}.")
    angles = 2 * np.pi * np.arange(1, harmonics + 1) / period
    G = block_diag(*([[np.cos(w), np.sin(w)], [-np.sin(w), np.cos(w)]] for w in angles))
    size = min(2 * harmonics, period - 1)  # The fastest wave has no second state.
    states = list(range(size) if noisy is None else noisy)
    F = np.tile([1.0, 0.0], harmonics)[:size]
    return Block("season", F, G[:size, :size], WIDE, {"season": (states, start)})


def autoregression(lags: Sequence[int], start: float = -6, prior_variance: float = WIDE) -> Block:
    """An autoregression with free coefficients at `lags` and zeros at the other lags."""
    size = max(lags)
    F, G = np.eye(size)[0], np.eye(size, k=1)
    return Block("ar", F, G, prior_variance, {"ar": ([0], start)}, tuple(lags))


class DlmFit(NamedTuple):
    """`loglik` pays for the wide prior of every state, so it compares only models of one size."""

    free: np.ndarray  # log variances, then AR coefficients
    loglik: float
    converged: bool


class Dlm:
    """The sum of `blocks` and an observation error whose log variance starts at `observation`.

    A trend's prior mean is the first observation and the mean change. The prior variances suit
    a series in logarithms, or another whose changes are well below one. With `warm=False` every
    fit starts afresh, which matters when a variance may have to come back from zero.
    """

    def __init__(self, *blocks: Block, observation: float = -18, warm: bool = True) -> None:
        names = [block.name for block in blocks]
        if len(set(names)) < len(names):
            raise InputError("A Dlm takes each kind of block once.")
        self.warm = warm
        self.F = np.concatenate([block.F for block in blocks])
        self.G = block_diag(*(block.G for block in blocks))
        self.C0 = np.concatenate([np.full(len(b.F), b.prior_variance) for b in blocks])
        self.states: dict[str, slice] = {}
        self.names, start, loadings, first = ["observation"], [observation], [], 0
        self.ar_column, self.ar_rows = 0, []
        for block in blocks:
            self.states[block.name] = slice(first, first + len(block.F))
            for name, (states, value) in block.noise.items():
                self.names.append(name)
                start.append(value)
                loadings.append(np.isin(np.arange(len(self.F)) - first, states))
            if block.lags:
                self.ar_column, self.ar_rows = first, [first + lag - 1 for lag in block.lags]
            first += len(block.F)
        self.variances = len(start)
        self.names += [f"phi{row - self.ar_column + 1}" for row in self.ar_rows]
        self.start = np.r_[start, np.zeros(len(self.ar_rows))]
        self.loadings = np.array(loadings, dtype=float)

    def system(self, y: np.ndarray, free: np.ndarray) -> StateSpace:
        """The model's matrices at the parameters `free`, with the prior taken from `y`."""
        variances = np.exp(free[: self.variances])
        G = self.G.copy()
        G[self.ar_rows, self.ar_column] = free[self.variances :]
        m0 = np.zeros(len(G))
        if "trend" in self.states:
            first, last = np.flatnonzero(np.isfinite(y))[[0, -1]]
            m0[self.states["trend"]] = y[first], (y[last] - y[first]) / (last - first)
        return StateSpace(self.F, G, variances[0], variances[1:] @ self.loadings, m0, self.C0)

    def _values(self, fit: DlmFit) -> np.ndarray:
        return np.concatenate([np.exp(fit.free[: self.variances]), fit.free[self.variances :]])

    def parameters(self, fit: DlmFit) -> pd.Series:
        """The variances and AR coefficients by name."""
        return pd.Series(self._values(fit), self.names)

    def _maximise(self, y: np.ndarray, start: np.ndarray, C0: np.ndarray) -> DlmFit:
        # An AR coefficient is known about five times as sharply as a log variance.
        units = np.r_[np.ones(self.variances), np.full(len(self.ar_rows), 0.2)]

        def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
            free = x * units
            system = self.system(y, free)._replace(C0=C0)
            loglik, score = loglik_and_score(y, system, self.ar_column)
            if not np.isfinite(loglik):
                return 1e12, np.zeros(len(x))
            by_log = np.append(score.V, self.loadings @ score.W) * np.exp(free[: self.variances])
            return -loglik, -np.append(by_log, score.column[self.ar_rows]) * units

        found = minimize(
            objective,
            start / units,
            jac=True,
            method="L-BFGS-B",
            bounds=[(-30, 10)] * self.variances + [(-10, 10)] * len(self.ar_rows),
            options={"gtol": 5e-3, "ftol": 1e-12},
        )
        flat = found.fun < 1e12 and np.abs(found.jac).max() < 0.1
        return DlmFit(found.x * units, -float(found.fun), bool(flat))

    def fit(self, history: History, previous: DlmFit | None = None) -> DlmFit:
        y = history.values
        require(y, len(self.F) + len(self.start) + 2)
        warm = previous and previous.converged and self.warm
        start = previous.free if previous and warm else self.start
        if warm or not self.ar_rows:
            fit = self._maximise(y, start, self.C0)
            if not self._on_spike(fit):
                return fit
        # A first fit under a narrow prior, which has no spike, leads the search to the regular
        # peak. Where the spike has swallowed that peak, the narrow prior's estimates stand.
        narrow = self.C0.copy()
        narrow[self.states["ar"]] = np.nanvar(np.diff(y))
        regular = self._maximise(y, self.start, narrow)
        fit = self._maximise(y, regular.free, self.C0)
        if self._on_spike(fit):
            return regular._replace(loglik=kalman_filter(y, self.system(y, regular.free)).loglik)
        return fit

    def _on_spike(self, fit: DlmFit) -> bool:
        """Whether the coefficient of the longest AR lag is zero.

        One widely spread state then drops out, and the likelihood has a spike that says nothing
        about the data.
        """
        coefficients = fit.free[self.variances :]
        return bool(self.ar_rows and abs(coefficients[np.argmax(self.ar_rows)]) < 1e-3)

    def forecast(self, history: History, estimates: DlmFit) -> Forecast:
        y, steps = history.values, history.steps
        system = self.system(y, estimates.free)
        run = kalman_filter(np.append(y, np.full(steps, np.nan)), system)
        # Row g of `ahead` turns a state into the mean of y, g periods later.
        ahead = np.empty((steps, len(self.F)))
        ahead[0] = self.F
        for gap in range(1, steps):
            np.dot(ahead[gap - 1], system.G, ahead[gap])
        by_gap, step = run.covariance[-steps:] @ self.F @ ahead.T, np.arange(steps)
        covariance = by_gap[np.minimum.outer(step, step), np.abs(step[:, None] - step)]
        covariance[step, step] = run.variance[-steps:]
        return Forecast(
            run.prediction[-steps:],
            np.sqrt(run.variance[-steps:]),
            covariance=covariance,
            converged=estimates.converged,
            details=dict(zip(self.names, self._values(estimates), strict=True)),
        )

    def decompose(self, y: pd.Series, fit: DlmFit) -> pd.DataFrame:
        """One-step predictions, standardised residuals and each block's smoothed part of `y`."""
        values = y.to_numpy(dtype=float)
        system = self.system(values, fit.free)
        run, smoothed = kalman_filter(values, system), kalman_smoother(values, system).mean
        parts = {name: smoothed[:, states] @ self.F[states] for name, states in self.states.items()}
        residual = (values - run.prediction) / np.sqrt(run.variance)
        return pd.DataFrame({"prediction": run.prediction, "residual": residual, **parts}, y.index)
