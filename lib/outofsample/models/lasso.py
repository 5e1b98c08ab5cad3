"""The LASSO and the adaptive LASSO, with the penalty chosen by cross-validation.

The solution is piecewise linear in the penalty, so the whole path is followed exactly from one
kink to the next. The thousands of cross-validated fits in a backtest then take seconds.
"""

from typing import Any

import numpy as np

from outofsample.models.compiled import compiled, solve
from outofsample.models.regression import Learned, standardise

FOLDS = 10
PENALTIES = np.geomspace(1, 1e-4, 100)  # as shares of the smallest penalty that zeroes everything


@compiled
def lasso_path(gram: np.ndarray, moments: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """Minimise b'Gb/2 - b'm + penalty * sum|b| for each of the descending `penalties`."""
    p = len(moments)
    path, signs = np.zeros((len(penalties), p)), np.zeros(p)
    current, done, changed = np.inf, 0, -1
    for _ in range(50 * p + 1):
        active = np.flatnonzero(signs)
        system, sides = np.empty((len(active), len(active))), np.empty((len(active), 2))
        for a, i in enumerate(active):
            sides[a, 0], sides[a, 1] = moments[i], signs[i]
            for b, j in enumerate(active):
                system[a, b] = gram[i, j]
            system[a, a] *= 1 + 1e-10
        solve(system, sides)  # The active coefficients are sides[:, 0] - penalty * sides[:, 1].
        kink, who, sign = 0.0, -1, 0.0
        for a, j in enumerate(active):
            leaves = sides[a, 0] / sides[a, 1]
            if j != changed and signs[j] * sides[a, 1] < 0 and leaves > kink:
                kink, who, sign = leaves, int(j), 0.0
        for j in np.flatnonzero(signs == 0):
            level, slope = moments[j], 0.0
            for a, i in enumerate(active):
                level -= gram[j, i] * sides[a, 0]
                slope += gram[j, i] * sides[a, 1]
            for side in (-1.0, 1.0):
                if 1 - side * slope > 1e-8 and level / (side - slope) > kink:
                    kink, who, sign = level / (side - slope), int(j), side
        current = min(current, kink)
        while done < len(penalties) and penalties[done] >= current:
            for a, j in enumerate(active):
                path[done, j] = sides[a, 0] - penalties[done] * sides[a, 1]
            done += 1
        if done == len(penalties):
            return path
        signs[who], changed = sign, who
    path[done:] = np.nan
    return path


def _path(Z: np.ndarray, y: np.ndarray, penalties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Intercepts and slopes along the path."""
    centre = Z.mean(axis=0)
    centred = Z - centre
    slopes = lasso_path(centred.T @ centred / len(y), centred.T @ y / len(y), penalties)
    return y.mean() - slopes @ centre, slopes


def _learn(X: np.ndarray, y: np.ndarray, adaptive: bool, penalty: float | None) -> Learned:
    Z, mean, scale = standardise(X)
    # Stretching a column by a factor divides its penalty by that factor.
    stretch = np.abs(np.linalg.lstsq(Z, y - y.mean())[0]) if adaptive else np.ones(len(mean))
    Z, sd = Z * stretch, None
    if penalty is None:
        penalties = PENALTIES * np.abs(Z.T @ y).max() / len(y)
        errors = np.empty((len(y), len(penalties)))
        for block in np.array_split(np.arange(len(y)), min(FOLDS, len(y))):
            intercepts, slopes = _path(np.delete(Z, block, axis=0), np.delete(y, block), penalties)
            errors[block] = y[block, None] - intercepts - Z[block] @ slopes.T
        losses = np.mean(errors**2, axis=0)
        penalty, sd = penalties[np.nanargmin(losses)], float(np.sqrt(np.nanmin(losses)))
    (intercept,), (slope,) = _path(Z, y, np.array([penalty]))
    slope = slope * stretch / scale
    return Learned(lambda new: intercept + (new - mean) @ slope, sd, slope)


def lasso(
    X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0, *, penalty: float | None = None
) -> Learned:
    """The LASSO on standardised columns, with glmnet's scale for the `penalty`.

    If none is given, it is chosen on ten consecutive blocks. The state is the slopes.
    """
    return _learn(X, y, False, penalty)


def adaptive_lasso(
    X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0, *, penalty: float | None = None
) -> Learned:
    """The LASSO with each penalty divided by the size of the least-squares coefficient."""
    return _learn(X, y, True, penalty)
