"""The exact Gaussian likelihood of a regression with seasonal ARMA errors.

A stationary ARMA process lets the Kalman filter update one vector where it would update a
covariance matrix (the Chandrasekhar recursions), so a step costs O(r) for r states. Regression
coefficients and the variance are concentrated out. A missing observation is a regressor that
picks out its date, with a term in the determinant that keeps the likelihood exact.

Throughout, `shape` is (p, q, P, Q, period), `free` holds the unconstrained parameters in the
order p, q, P, Q, and `data` has one row a regressor, the gaps first, then a row for the series.
"""

import numpy as np

from outofsample.models.compiled import compiled, solve

STEP = 1e-7  # of a parameter, in a forward difference


@compiled
def stationary(free: np.ndarray) -> np.ndarray:
    """The AR coefficients whose partial autocorrelations are tanh(free).

    They stop just short of one, where the autocovariances could no longer be computed well.
    """
    phi = np.empty(len(free))
    for k in range(len(free)):
        phi[k] = np.tanh(free[k]) * (1 - 1e-4)
        for j in range((k + 1) // 2):
            low, high = phi[j], phi[k - 1 - j]
            phi[j], phi[k - 1 - j] = low - phi[k] * high, high - phi[k] * low
    return phi


@compiled
def _product(plain: np.ndarray, seasonal: np.ndarray, period: int, sign: float) -> np.ndarray:
    """The polynomial (1 + sign * plain(L)) (1 + sign * seasonal(L^period))."""
    out = np.zeros(len(plain) + period * len(seasonal) + 1)
    for k in range(len(seasonal) + 1):
        factor = sign * seasonal[k - 1] if k else 1.0
        out[k * period] += factor
        for j in range(len(plain)):
            out[k * period + j + 1] += factor * sign * plain[j]
    return out


@compiled
def _autocovariances(ar: np.ndarray, ma: np.ndarray, last: int) -> np.ndarray:
    """Lags 0..last of the process ar(L) w = ma(L) e, where e has unit variance."""
    p, q = len(ar) - 1, len(ma) - 1
    psi = ma.copy()
    for j in range(1, q + 1):
        for i in range(1, min(j, p) + 1):
            psi[j] -= ar[i] * psi[j - i]
    gamma = np.zeros(last + 1)
    for k in range(q + 1):
        for j in range(k, q + 1):
            gamma[k] += ma[j] * psi[j - k]
    system = np.zeros((p + 1, p + 1))
    for k in range(p + 1):
        for i in range(p + 1):
            system[k, abs(k - i)] += ar[i]
    solve(system, gamma[: p + 1].reshape(p + 1, 1))
    for k in range(p + 1, last + 1):
        for i in range(1, p + 1):
            gamma[k] -= ar[i] * gamma[k - i]
    return gamma


@compiled
def whiten(free: np.ndarray, shape: np.ndarray, data: np.ndarray) -> tuple[np.ndarray, float]:
    """Each row's standardised one-step errors, and the log determinant of the covariance."""
    p, q, sp, _, period = shape
    ar = _product(stationary(free[:p]), stationary(free[p + q : p + q + sp]), period, -1.0)
    ma = _product(free[p : p + q], free[p + q + sp :], period, 1.0)
    size = max(len(ar) - 1, len(ma))
    gamma = _autocovariances(ar, ma, size)
    lags = np.flatnonzero(ar[1:]) + 1
    rows, n = data.shape
    # The transition shifts a vector by one place, so each vector is a window sliding over a buffer.
    gain, change, states = gamma[1:].copy(), np.zeros(n + size), np.zeros((rows, n + size))
    for i in range(size):
        change[i] = gain[i]
    variance, log_det, steady = gamma[0], 0.0, False
    errors = np.empty((rows, n))
    scale, log_variance = 1 / np.sqrt(variance), np.log(variance)
    for t in range(n):
        log_det += log_variance
        for row in range(rows):
            state = states[row, t : t + size + 1]
            errors[row, t] = (data[row, t] - state[0]) * scale
            for lag in lags:
                state[size] -= ar[lag] * state[size - lag]
            step = errors[row, t] * scale
            for i in range(size):
                state[i + 1] += gain[i] * step
        if steady:
            continue
        window = change[t : t + size + 1]
        for lag in lags:
            window[size] -= ar[lag] * window[size - lag]
        ratio, remaining = window[0] / variance, 0.0
        variance -= ratio * window[0]
        for i in range(size):
            old, moved = gain[i], window[i + 1]
            gain[i] = old - ratio * moved
            window[i + 1] = moved - ratio * old
            remaining += window[i + 1] ** 2
        steady = remaining < 1e-20
        scale, log_variance = 1 / np.sqrt(variance), np.log(variance)
    return errors, log_det


@compiled
def _concentrate(errors: np.ndarray, log_det: float, gaps: int, out: np.ndarray) -> None:
    """Set `out` to the series' errors without the regressors, scaled by the determinant."""
    rows, n = errors.shape
    for row in range(rows - 1):  # Gram-Schmidt takes the regressors out of the last row.
        square = 0.0
        for t in range(n):
            square += errors[row, t] ** 2
        if row < gaps:
            log_det += np.log(square)
        for later in range(row + 1, rows):
            product = 0.0
            for t in range(n):
                product += errors[row, t] * errors[later, t]
            for t in range(n):
                errors[later, t] -= product / square * errors[row, t]
    factor = np.exp(log_det / (2 * (n - gaps)))
    for t in range(n):
        scaled = errors[rows - 1, t] * factor
        out[t] = scaled if np.isfinite(scaled) else 1e6


@compiled
def errors_and_slopes(
    free: np.ndarray, moved: int, shape: np.ndarray, data: np.ndarray, gaps: int
) -> tuple[np.ndarray, np.ndarray]:
    """`scaled_errors`, and their forward differences by the first `moved` parameters.

    There is one call to `whiten` for all of them, since each such call is compiled anew.
    """
    n = data.shape[1]
    errors, slopes = np.empty((moved + 1, n)), np.empty((n, moved))
    for k in range(moved + 1):
        point = free.copy()
        if k < moved:
            point[k] += STEP
        white, log_det = whiten(point, shape, data)
        _concentrate(white, log_det, gaps, errors[k])
    for t in range(n):
        for k in range(moved):
            slopes[t, k] = (errors[k, t] - errors[moved, t]) / STEP
    return errors[moved], slopes


def scaled_errors(free: np.ndarray, shape: np.ndarray, data: np.ndarray, gaps: int) -> np.ndarray:
    """Errors whose sum of squares is smallest where the likelihood is largest."""
    return errors_and_slopes(free, 0, shape, data, gaps)[0]
