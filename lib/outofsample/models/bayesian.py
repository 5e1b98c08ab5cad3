"""Bayesian DLMs: NUTS for the deviations, and the Kalman filter for the states given them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from outofsample.cache import cached
from outofsample.errors import InputError
from outofsample.models.base import Forecast, History, require
from outofsample.models.kalman import StateSpace, kalman_filter, kalman_smoother, level_predictions
from outofsample.models.nuts import Posterior, Sampler, sample
from outofsample.models.particles import normalise, stratified
from outofsample.models.regression import lagged, standardise

THINNED = 100  # Posterior draws for which the filter is run.


@lru_cache(maxsize=64)
@cached
def _posterior(
    y: bytes, X: bytes, tau: float | None, prior_sd: float, sampler: Sampler
) -> tuple[Posterior, bool]:
    """Models that differ only in how they forecast share one run of the sampler."""
    values = np.frombuffer(y)
    posterior = sample(values, np.frombuffer(X).reshape(len(values), -1), tau, prior_sd, sampler)
    return posterior, posterior.converged()


@lru_cache(maxsize=16)
def _thinned(sigmas: bytes) -> np.ndarray:
    """The positions of draws at evenly spaced quantiles of sigma. Every origin asks for them."""
    order = np.argsort(np.frombuffer(sigmas))
    return order[((np.arange(THINNED) + 0.5) / THINNED * len(order)).astype(int)]


@lru_cache(maxsize=1)
def _eigen(matrix: bytes, size: int) -> tuple[np.ndarray, np.ndarray]:
    """A model whose states stay where training left them has one matrix at every origin."""
    return np.linalg.eigh(np.frombuffer(matrix).reshape(size, size))


class BayesFit(NamedTuple):
    posterior: Posterior
    converged: bool
    centre: np.ndarray  # of the target, then of each predictor
    scale: np.ndarray
    origin: pd.Period


class _Joint(NamedTuple):
    """A regression's series as one normal vector, at draws that differ in sigma alone.

    It gives the Kalman filter's answers. One eigendecomposition serves every draw, and its cost
    does not grow with the number of predictors.
    """

    X: np.ndarray
    walk: np.ndarray  # (time, time): the covariance of one coefficient's path
    noise: np.ndarray  # (draws,): sigma squared
    vectors: np.ndarray  # (time, observations): eigenvectors, with zeros where y is missing
    precisions: np.ndarray  # (observations, draws): along each eigenvector
    weights: np.ndarray  # (time, draws): the inverse covariance times y

    @classmethod
    def of(cls, y: np.ndarray, X: np.ndarray, systems: list[StateSpace]) -> Self:
        times, seen = np.arange(1, len(y) + 1), np.isfinite(y)
        walk = systems[0].C0[0] + systems[0].W[0] * np.minimum.outer(times, times)
        vectors, noise = np.zeros((len(y), seen.sum())), np.array([s.V for s in systems])
        covariance = X[seen] @ X[seen].T * walk[np.ix_(seen, seen)]
        eigenvalues, vectors[seen] = _eigen(covariance.tobytes(), len(covariance))
        precisions = 1 / (eigenvalues.clip(0)[:, None] + noise)
        weights = vectors @ (precisions * (np.nan_to_num(y) @ vectors)[:, None])
        return cls(X, walk, noise, vectors, precisions, weights)

    def predictions(self, steps: int) -> tuple[np.ndarray, np.ndarray]:
        cross = self.X[-steps:] @ self.X.T * self.walk[-steps:]
        prior = np.diag(cross[:, -steps:])[:, None] + self.noise
        return cross @ self.weights, prior - (cross @ self.vectors) ** 2 @ self.precisions

    def mean_states(self) -> np.ndarray:
        return self.walk @ (self.X * self.weights.mean(axis=1, keepdims=True))


@dataclass(frozen=True)
class BayesianDlm:
    """A local level, or with `predictors` a regression whose coefficients are random walks.

    The steps have deviation `tau`, which is sampled too if it is None. A regression is fitted to
    standardised data, and its predictors enter `lag` periods late; lag 0 needs
    `look_ahead="data"`. With `update=False` the states stay where the fitted sample left them.
    `prior_sd` is that of the states at time 0: by default 10 for a level and 1 for coefficients.
    """

    predictors: tuple[str, ...] = ()
    tau: float | None = 0.1
    sampler: Sampler = Sampler()  # noqa: RUF009 (a named tuple is immutable)
    lag: int = 1
    update: bool = True
    prior_sd: float | None = None

    @property
    def _prior_sd(self) -> float:
        return (1.0 if self.predictors else 10.0) if self.prior_sd is None else self.prior_sd

    def _columns(self, history: History, steps: int = 0) -> np.ndarray:
        """The target and the predictors, for the history and `steps` more periods."""
        y = np.r_[history.values, np.full(steps, np.nan)]
        if not self.predictors:
            return np.c_[y, np.ones(len(y))]
        known = history.whole_sample if steps and not self.lag else history
        X = lagged(known.y, known.covariates, dict.fromkeys(self.predictors, (self.lag,)), steps)
        first = history.y.index[0].ordinal - known.y.index[0].ordinal
        X = X[first : first + len(y)]
        return np.c_[np.where(np.isnan(X).any(axis=1), np.nan, y), X]

    def fit(self, history: History, previous: BayesFit | None = None) -> BayesFit:
        columns = self._columns(history)
        require(columns[:, 0], 12)
        centre, scale = np.zeros(2), np.ones(2)
        if self.predictors:
            _, centre, scale = standardise(columns[np.isfinite(columns[:, 0])])
        y, X = self._scaled(columns, centre, scale)
        found = _posterior(y.tobytes(), X.tobytes(), self.tau, self._prior_sd, self.sampler)
        return BayesFit(*found, centre, scale, history.origin)

    @staticmethod
    def _scaled(
        columns: np.ndarray, centre: np.ndarray, scale: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        columns = (columns - centre) / scale
        return columns[:, 0].copy(), np.nan_to_num(columns[:, 1:])

    def _variances(self, fit: BayesFit) -> tuple[np.ndarray, np.ndarray]:
        """The squares of sigma and of tau at each of a spread of posterior draws."""
        draws = fit.posterior.draws
        picks = _thinned(np.asarray(draws["sigma"], dtype=float).tobytes())
        taus = draws["tau"].ravel()[picks] if self.tau is None else np.full(THINNED, self.tau)
        return draws["sigma"].ravel()[picks] ** 2, taus.astype(float) ** 2

    def _systems(self, X: np.ndarray, fit: BayesFit) -> list[StateSpace]:
        """The state-space model at each of those draws."""
        G, ones = np.eye(X.shape[1]), np.ones(X.shape[1])
        prior = 0 * ones, self._prior_sd**2 * ones
        pairs = zip(*self._variances(fit), strict=True)
        return [StateSpace(X, G, V, W * ones, *prior) for V, W in pairs]

    def _predictions(
        self, y: np.ndarray, X: np.ndarray, fit: BayesFit, steps: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Means and variances of the last `steps` values: one row a step, one column a draw."""
        if not self.predictors:
            means, variances = level_predictions(y, *self._variances(fit), self._prior_sd**2.0)
            return means[-steps:], variances[-steps:]
        systems = self._systems(X, fit)
        if self.tau is not None:
            return _Joint.of(y, X, systems).predictions(steps)
        runs = [kalman_filter(y, system) for system in systems]
        means = np.array([run.prediction[-steps:] for run in runs]).T
        return means, np.array([run.variance[-steps:] for run in runs]).T

    def forecast(self, history: History, estimates: BayesFit) -> Forecast:
        steps, centre, scale = history.steps, estimates.centre, estimates.scale
        y, X = self._scaled(self._columns(history, steps), centre, scale)
        if not self.update:
            y[:-steps][history.y.index > estimates.origin] = np.nan
        means, variances = self._predictions(y, X, estimates, steps)
        shocks = history.rng().standard_normal((10, steps, THINNED))
        draws = np.hstack(list(means + np.sqrt(variances) * np.r_[shocks, -shocks]))
        return Forecast(
            centre[0] + scale[0] * means.mean(axis=1),
            draws=centre[0] + scale[0] * draws,
            converged=estimates.converged,
        )

    def smoothed(self, history: History, fit: BayesFit) -> pd.DataFrame:
        """Posterior means of the states, and in `fitted` the series that they imply."""
        y, X = self._scaled(self._columns(history), fit.centre, fit.scale)
        systems = self._systems(X, fit)
        if self.tau is not None and self.predictors:
            states = _Joint.of(y, X, systems).mean_states()
        else:
            states = np.mean([kalman_smoother(y, system).mean for system in systems], axis=0)
        frame = pd.DataFrame(states, history.y.index, self.predictors or ["level"])
        return frame.assign(fitted=fit.centre[0] + fit.scale[0] * (states * X).sum(axis=1))

    def replicated(self, history: History, fit: BayesFit, count: int = 1000) -> np.ndarray:
        """Series simulated from the model at posterior draws, one a row, for predictive checks."""
        y, X = self._scaled(self._columns(history), fit.centre, fit.scale)
        rng, systems = history.rng(), self._systems(X, fit)
        first = np.mean([kalman_smoother(y, system).mean[0] for system in systems], axis=0)
        series = np.empty((count, len(y)))
        for k in range(count):
            system = systems[k % THINNED]
            states = first + rng.normal(0, np.sqrt(system.W), X.shape).cumsum(axis=0)
            series[k] = (states * X).sum(axis=1) + rng.normal(0, np.sqrt(system.V), len(y))
        return fit.centre[0] + fit.scale[0] * series


class Swarm(NamedTuple):
    """Algorithm 1's particles, already moved to the period after `origin`."""

    levels: np.ndarray
    sigmas: np.ndarray
    log_weights: np.ndarray
    origin: pd.Period
    converged: bool


@dataclass(frozen=True)
class AlgorithmOne:
    """De Giorgi's one-step particle forecast from the posterior of a local-level `dlm`.

    As in the paper, particles move by sigma and the band is that of the level. With
    `weigh_first=True` they are weighted by the target before they forecast it, which needs
    `look_ahead="data"`.
    """

    dlm: BayesianDlm
    particles: int = 1000
    weigh_first: bool = False

    def _start(self, history: History, rng: np.random.Generator) -> Swarm:
        fit = self.dlm.fit(history)
        V, W = self.dlm._variances(fit)
        y = np.append(history.values, np.nan)
        means, variances = level_predictions(y, V, W, self.dlm._prior_sd**2.0)
        picks = rng.integers(THINNED, size=self.particles)
        # The last level's own variance and a step of sigma, where the model has a step of tau.
        spread, noise = np.sqrt(variances[-1] - W)[picks], V[picks]
        levels = rng.normal(means[-1, picks], spread, self.particles)
        return Swarm(
            levels, np.sqrt(noise), np.zeros(self.particles), history.origin, fit.converged
        )

    @staticmethod
    def _weighted(swarm: Swarm, value: float) -> np.ndarray:
        if np.isnan(value):
            return swarm.log_weights.copy()
        fit = -np.log(swarm.sigmas) - 0.5 * ((value - swarm.levels) / swarm.sigmas) ** 2
        return swarm.log_weights + fit

    def fit(self, history: History, previous: Swarm | None = None) -> Swarm:
        swarm = previous or self._start(history, history.rng().spawn(2)[1])
        periods = history.y.index
        for t in np.flatnonzero(periods.asi8 > swarm.origin.ordinal):
            period, value = periods[t], history.values[t]
            # Each period has its own random numbers, so the refit cadence changes nothing.
            rng = history.rng(period)
            log_weights, kept = self._weighted(swarm, value), np.arange(self.particles)
            weights = normalise(log_weights)
            if 1 / np.sum(weights**2) < self.particles / 2:
                kept, log_weights = (
                    stratified(weights, self.particles, rng),
                    np.zeros(self.particles),
                )
            levels = rng.normal(swarm.levels[kept], swarm.sigmas[kept])
            swarm = Swarm(levels, swarm.sigmas[kept], log_weights, period, swarm.converged)
        return swarm

    def forecast(self, history: History, estimates: Swarm) -> Forecast:
        if history.steps > 1:
            raise InputError("Algorithm 1 forecasts one step only")
        swarm = self.fit(history, estimates)
        target = (
            history.whole_sample.y.get(history.origin + 1, np.nan) if self.weigh_first else np.nan
        )
        weights = normalise(self._weighted(swarm, target))
        draws = swarm.levels[stratified(weights, self.particles, history.rng().spawn(1)[0])]
        return Forecast(
            np.array([weights @ swarm.levels]), draws=draws[None], converged=swarm.converged
        )
