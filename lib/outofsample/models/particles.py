"""Particle filters: the parts they share, and the regime-switching DLM."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from outofsample.models.base import Forecast, History, require
from outofsample.models.compiled import compiled, exponential
from outofsample.models.ziggurat import normal

LEVEL, TREND, LOG_OBSERVATION, LOG_STATE, CRISIS = range(5)
PREDICTIVE_DRAWS = 2000
LOG_FLOOR = np.log(1e-12)  # De Giorgi's least weight, as a share of the largest


@compiled
def _normalise_into(log_weights: np.ndarray, weights: np.ndarray) -> None:
    largest, total = log_weights.max(), 0.0
    for k in range(len(weights)):
        log_weights[k] -= largest
        weights[k] = np.exp(log_weights[k])
        total += weights[k]
    for k in range(len(weights)):
        weights[k] /= total


@compiled
def normalise(log_weights: np.ndarray) -> np.ndarray:
    """Weights that sum to one. Working from the largest keeps them finite far in the tails."""
    weights = np.empty(len(log_weights))
    _normalise_into(log_weights, weights)
    return weights


@compiled
def stratified(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` indices drawn by weight, one from each equal slice of the cumulative weight."""
    chosen, source, reached = np.empty(count, np.int64), 0, weights[0]
    for k in range(count):
        position = (k + rng.random()) / count
        while reached < position and source < len(weights) - 1:
            source += 1
            reached += weights[source]
        chosen[k] = source
    return chosen


class Dynamics(NamedTuple):
    """The settings of the regime-switching DLM. The defaults are De Giorgi's."""

    persistence: float = 0.85
    stay_calm: float = 0.97
    stay_crisis: float = 0.95
    crisis_factor: float = 3.0
    volatility_step: float = 0.05
    jitter: float = 0.02
    observation_range: tuple[float, float] = (0.005, 1.0)
    state_range: tuple[float, float] = (0.001, 0.5)


@compiled
def _move(particles: np.ndarray, noise: np.ndarray, d: Dynamics, rng: np.random.Generator) -> None:
    """Take every particle one period on. `noise` receives their observation deviations."""
    low_y, high_y = np.log(d.observation_range[0]), np.log(d.observation_range[1])
    low_x, high_x = np.log(d.state_range[0]), np.log(d.state_range[1])
    sd, damped, shocks = np.empty(len(noise)), np.empty(len(noise)), np.empty((len(noise), 2))
    for k, p in enumerate(particles):
        if rng.random() >= (d.stay_crisis if p[CRISIS] else d.stay_calm):
            p[CRISIS] = 1 - p[CRISIS]
        moved = p[LOG_OBSERVATION] + d.volatility_step * normal(rng)
        noise[k] = p[LOG_OBSERVATION] = min(max(moved, low_y), high_y)
        moved = p[LOG_STATE] + d.volatility_step * normal(rng)
        sd[k] = p[LOG_STATE] = min(max(moved, low_x), high_x)
        damped[k] = p[TREND]
        shocks[k, 0], shocks[k, 1] = normal(rng), normal(rng)
    for k in range(len(noise)):  # In a loop of their own, these are done for many at once.
        noise[k], sd[k] = exponential(noise[k]), exponential(sd[k])
        damped[k] = d.persistence * (1 - 2 / (1 + exponential(2 * damped[k])))  # tanh
    for k, p in enumerate(particles):
        factor = d.crisis_factor if p[CRISIS] else 1.0
        p[TREND] = damped[k] + factor * sd[k] * shocks[k, 0]
        p[LEVEL] += p[TREND] + factor * sd[k] * shocks[k, 1]
        noise[k] *= factor


@compiled
def _ahead(
    particles: np.ndarray, steps: int, d: Dynamics, rng: np.random.Generator, observed: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The mean level at each step, and every particle's level or, if `observed`, observation."""
    point, draws = np.zeros(steps), np.empty((steps, len(particles)))
    noise = np.empty(len(particles))
    for h in range(steps):
        _move(particles, noise, d, rng)
        for k, p in enumerate(particles):
            point[h] += p[LEVEL] / len(particles)
            draws[h, k] = p[LEVEL] + (noise[k] * normal(rng) if observed else 0.0)
    return point, draws


@compiled
def run_filter(
    y: np.ndarray,
    particles: np.ndarray,
    log_weights: np.ndarray,
    d: Dynamics,
    rng: np.random.Generator,
    carry: bool = True,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Filter `y`. Returns the particles, their log weights and (level, crisis, ESS) by period.

    Without `carry` each observation's weights replace the earlier ones, and have a floor.
    """
    particles, log_weights, n = particles.copy(), log_weights.copy(), len(particles)
    weights, spare, path = normalise(log_weights), np.empty_like(particles), np.zeros((len(y), 3))
    noise, ess = np.empty(n), 1 / np.sum(weights**2)  # Large arrays are made once, and reused.
    for t in range(len(y)):
        if ess < n / 2:
            for k, source in enumerate(stratified(weights, n, rng)):
                for part in range(CRISIS):
                    size = d.jitter if part < LOG_OBSERVATION else d.jitter / 5
                    spare[k, part] = particles[source, part] + size * normal(rng)
                spare[k, CRISIS] = particles[source, CRISIS]
            particles, spare = spare, particles
            log_weights[:] = 0.0
        _move(particles, noise, d, rng)
        if not np.isnan(y[t]):
            for k in range(n):
                miss = (y[t] - particles[k, LEVEL]) / noise[k]
                earlier = log_weights[k] if carry else 0.0
                log_weights[k] = earlier - (np.log(noise[k]) + 0.5 * miss**2)
            if not carry:
                floor = log_weights.max() + LOG_FLOOR
                for k in range(n):
                    log_weights[k] = max(log_weights[k], floor)
        _normalise_into(log_weights, weights)
        for k in range(n):
            path[t, 0] += weights[k] * particles[k, LEVEL]
            path[t, 1] += weights[k] * particles[k, CRISIS]
            path[t, 2] += weights[k] ** 2
        ess = path[t, 2] = 1 / path[t, 2]
    return particles, log_weights, path


class Cloud(NamedTuple):
    """Weighted particles after the observation of `origin`."""

    particles: np.ndarray
    log_weights: np.ndarray
    origin: pd.Period


@dataclass(frozen=True)
class RegimeDlm:
    """A level with a damped trend, drifting volatilities, and a crisis regime that triples them.

    The limits in `dynamics` are in the series' units and suit inflation in per cent. `start` gives
    the first observation and state deviations; by default a tenth and a fiftieth of the series'.

    `as_published` gives De Giorgi's form of the filter. Weights count only in a month that
    resamples: otherwise the forecast ignores them and the next month replaces them. Its band is
    that of the level.
    """

    particles: int = 5000
    dynamics: Dynamics = Dynamics()  # noqa: RUF009 (a named tuple is immutable)
    start: tuple[float, float] | None = None
    as_published: bool = False

    def first_cloud(self, y: pd.Series, rng: np.random.Generator) -> Cloud:
        """Calm particles around the first observation."""
        require(y.to_numpy(), 2)
        observation, state = np.maximum(self.start or (y.std() / 10, y.std() / 50), 1e-3)
        particles = np.zeros((self.particles, 5))
        particles[:, LEVEL] = rng.normal(y.dropna().iloc[0], observation, self.particles)
        particles[:, TREND] = rng.normal(0, 0.1, self.particles)
        particles[:, [LOG_OBSERVATION, LOG_STATE]] = np.log([observation, state])
        return Cloud(particles, np.zeros(self.particles), y.first_valid_index())

    def _advance(
        self, y: pd.Series, cloud: Cloud, rng: np.random.Generator
    ) -> tuple[Cloud, np.ndarray]:
        new = np.array(y.to_numpy(dtype=float)[y.index > cloud.origin])
        carry = not self.as_published
        particles, log_weights, path = run_filter(new, *cloud[:2], self.dynamics, rng, carry)
        return Cloud(particles, log_weights, y.index[-1]), path

    def filtered(self, y: pd.Series, seed: int = 0) -> pd.DataFrame:
        """The level, the probability of a crisis and the effective sample size, by period."""
        rng = np.random.default_rng(seed)
        path = self._advance(y, self.first_cloud(y, rng), rng)[1]
        return pd.DataFrame(path, y.index[-len(path) :], ["level", "crisis", "ess"])

    def fit(self, history: History, previous: Cloud | None = None) -> Cloud:
        rng = history.rng()
        return self._advance(history.y, previous or self.first_cloud(history.y, rng), rng)[0]

    def forecast(self, history: History, estimates: Cloud) -> Forecast:
        rng = history.rng().spawn(1)[0]
        cloud = estimates
        if cloud.origin < history.origin:
            cloud = self._advance(history.y, cloud, rng)[0]
        count = min(self.particles, PREDICTIVE_DRAWS)
        weights = normalise(cloud.log_weights.copy())
        if self.as_published and 1 / np.sum(weights**2) >= self.particles / 2:
            weights = np.full(self.particles, 1 / self.particles)
        paths = cloud.particles[stratified(weights, count, rng)]
        point, draws = _ahead(paths, history.steps, self.dynamics, rng, not self.as_published)
        return Forecast(point, draws=draws)
