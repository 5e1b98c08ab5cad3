"""The Kalman filter and smoother for one observed series, and the score of its likelihood.

    y[t] = F[t] x[t] + v,  v ~ N(0, V)        x[t] = G x[t-1] + w,  w ~ N(0, diag(W))

The prior N(m0, diag(C0)) is for time 0, one transition before the first observation. NaN marks
a missing observation, so a forecast is the filter run over NaN.
"""

from typing import NamedTuple

import numpy as np

from outofsample.models.compiled import compiled


class StateSpace(NamedTuple):
    F: np.ndarray  # (states,), or (time, states) for a regression
    G: np.ndarray  # (states, states)
    V: float
    W: np.ndarray  # (states,)
    m0: np.ndarray  # (states,)
    C0: np.ndarray  # (states,)


class Filtered(NamedTuple):
    """One-step predictions of y, and the states given the data so far (row 0 is the prior)."""

    prediction: np.ndarray  # (time,)
    variance: np.ndarray  # (time,)
    gain: np.ndarray  # (time, states)
    mean: np.ndarray  # (time + 1, states)
    covariance: np.ndarray  # (time + 1, states, states)
    loglik: float


class Smoothed(NamedTuple):
    mean: np.ndarray  # (time, states)
    covariance: np.ndarray  # (time, states, states)


class Score(NamedTuple):
    """Derivatives of the log-likelihood by V, by W and by one column of G."""

    V: float
    W: np.ndarray
    column: np.ndarray


@compiled
def _sandwich(
    rows: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    inner: np.ndarray,
    work: np.ndarray,
    out: np.ndarray,
) -> None:
    """out = A inner A' for a symmetric `inner` and a sparse A given by its entries."""
    m = len(inner)
    for i in range(m):
        for j in range(m):
            work[i, j] = out[i, j] = 0.0
    for k in range(len(values)):
        i, source, value = rows[k], columns[k], values[k]
        for j in range(m):
            work[i, j] += value * inner[source, j]
    for k in range(len(values)):
        i, source, value = rows[k], columns[k], values[k]
        for j in range(np.int64(i) + 1):
            out[j, i] = out[i, j] = out[i, j] + value * work[j, source]


@compiled
def _forward(
    y: np.ndarray,
    F: np.ndarray,
    G: tuple[np.ndarray, np.ndarray, np.ndarray],
    V: float,
    W: np.ndarray,
    m0: np.ndarray,
    C0: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, float]:
    rows, columns, values = G
    n, m = F.shape
    prediction, variance, gain = np.zeros(n), np.full(n, V), np.zeros((n, m))
    mean, covariance, work = np.zeros((n + 1, m)), np.zeros((n + 1, m, m)), np.empty((m, m))
    for i in range(m):
        mean[0, i], covariance[0, i, i] = m0[i], C0[i]
    loglik = 0.0
    for t in range(n):
        a, P, k = mean[t + 1], covariance[t + 1], gain[t]
        for entry in range(len(values)):
            a[rows[entry]] += values[entry] * mean[t, columns[entry]]
        _sandwich(rows, columns, values, covariance[t], work, P)
        for i in range(m):
            P[i, i] += W[i]
            if F[t, i] != 0.0:
                prediction[t] += F[t, i] * a[i]
                for j in range(m):
                    k[j] += F[t, i] * P[i, j]
        for i in range(m):
            variance[t] += F[t, i] * k[i]
        q = variance[t]
        for i in range(m):
            k[i] /= q
        if not np.isnan(y[t]):
            error = y[t] - prediction[t]
            loglik -= 0.5 * (np.log(2 * np.pi * q) + error**2 / q)
            for i in range(m):
                a[i] += k[i] * error
                for j in range(m):
                    P[i, j] -= k[i] * k[j] * q
    return prediction, variance, gain, mean, covariance, loglik


@compiled
def _backward(
    errors: np.ndarray,
    F: np.ndarray,
    G: tuple[np.ndarray, np.ndarray, np.ndarray],
    variance: np.ndarray,
    gain: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, float]:
    """Durbin and Koopman's r and N for the shock that enters at each time, and the score of V."""
    rows, columns, values = G
    n, m = F.shape
    r, N = np.zeros((n + 1, m)), np.zeros((n + 1, m, m))
    work, Nk, by_V = np.empty((m, m)), np.empty(m), 0.0
    for t in range(n - 1, -1, -1):
        for entry in range(len(values)):
            r[t, columns[entry]] += values[entry] * r[t + 1, rows[entry]]
        _sandwich(columns, rows, values, N[t + 1], work, N[t])
        if np.isnan(errors[t]):
            continue
        u, D = errors[t] / variance[t], 1 / variance[t]
        for i in range(m):
            total = 0.0
            for j in range(m):
                total += N[t, i, j] * gain[t, j]
            Nk[i] = total
            u -= gain[t, i] * r[t, i]
            D += gain[t, i] * total
        by_V += 0.5 * (u * u - D)
        for i in range(m):
            r[t, i] += F[t, i] * u
            for j in range(m):
                N[t, i, j] += F[t, i] * (D * F[t, j] - Nk[j]) - Nk[i] * F[t, j]
    return r, N, by_V


@compiled
def level_predictions(
    y: np.ndarray, V: np.ndarray, W: np.ndarray, C0: float
) -> tuple[np.ndarray, np.ndarray]:
    """The filter's `prediction` and `variance` for many local levels that start from N(0, C0).

    Each has one row a time, and one column for each pair of `V` and `W`.
    """
    prediction, variance = np.empty((len(y), len(V))), np.empty((len(y), len(V)))
    level, doubt = np.zeros(len(V)), np.zeros(len(V))
    for t in range(len(y)):
        for k in range(len(V)):
            doubt[k] = (doubt[k] if t else C0) + W[k]
            prediction[t, k], variance[t, k] = level[k], doubt[k] + V[k]
            if not np.isnan(y[t]):
                gain = doubt[k] / variance[t, k]
                level[k] += gain * (y[t] - level[k])
                doubt[k] = gain * V[k]
    return prediction, variance


def _unpack(system: StateSpace, n: int) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
    rows, columns = (index.astype(np.uint64) for index in np.nonzero(system.G))
    F = np.full((n, len(system.G)), system.F, dtype=float)
    return F, (rows, columns, system.G[rows, columns].astype(float))


def kalman_filter(y: np.ndarray, system: StateSpace) -> Filtered:
    """Run the filter over `y`."""
    W, m0, C0 = (np.array(vector, dtype=float) for vector in system[3:])
    y = np.array(y, dtype=float)
    return Filtered(*_forward(y, *_unpack(system, len(y)), float(system.V), W, m0, C0))


def _reverse(y: np.ndarray, system: StateSpace, run: Filtered) -> tuple[np.ndarray, ...]:
    return _backward(y - run.prediction, *_unpack(system, len(y)), run.variance, run.gain)


def kalman_smoother(y: np.ndarray, system: StateSpace) -> Smoothed:
    """The states given all of `y`.

    Under a very wide prior, rounding spoils the covariances of the first few periods. The
    means are not affected.
    """
    run = kalman_filter(y, system)
    r, N, _ = _reverse(y, system, run)
    cross = run.covariance[1:] @ system.G.T
    mean = run.mean[1:] + np.einsum("tij,tj->ti", cross, r[1:])
    return Smoothed(mean, run.covariance[1:] - cross @ N[1:] @ cross.transpose(0, 2, 1))


def loglik_and_score(y: np.ndarray, system: StateSpace, column: int = 0) -> tuple[float, Score]:
    """The log-likelihood and its exact derivatives, for the price of one backward pass."""
    run = kalman_filter(y, system)
    r, N, by_V = _reverse(y, system, run)
    by_W = 0.5 * ((r**2).sum(axis=0) - np.einsum("tii->i", N))
    cross = run.covariance[:, column] @ system.G.T
    smoothed = run.mean[:, column] + (cross * r).sum(axis=1)
    by_G = smoothed @ r - cross.ravel() @ N.reshape(-1, len(system.G))
    return run.loglik, Score(float(by_V), by_W, by_G)
