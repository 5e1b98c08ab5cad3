"""The LASSO and the adaptive LASSO, with the penalty chosen by cross-validation.

The solution is piecewise linear in the penalty, so the whole path is followed exactly from one
kink to the next. The thousands of cross-validated fits in a backtest then take seconds.
"""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from outofsample.errors import InputError
from outofsample.models.compiled import compiled, solve
from outofsample.models.regression import Learned, standardise

FOLDS = 10
PENALTIES = np.geomspace(1, 1e-4, 100)  # as shares of the smallest penalty that zeroes everything
DEEP_PENALTIES = np.r_[PENALTIES, np.geomspace(1e-4, 1e-10, 25)[1:]]

Grid = Literal["deep", "plain", "glmnet", "lasforecast"]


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


class Shrunk(NamedTuple):
    """A fitted LASSO. If its penalty is the `lowest` of the grid, the grid may have set it."""

    slopes: np.ndarray
    penalty: float
    lowest: bool


def _rows(Z: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A column of ones, the predictors and the target."""
    return np.column_stack([np.ones(len(y)), Z, y])


def _paths(products: np.ndarray, penalties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The intercepts and the slopes by sample and penalty, from each sample's sums of `products`.

    Those are of the columns of `_rows`, and all that a path needs to know of a sample.
    """
    means = products / products[:, :1, :1]
    centres = means[:, 0, 1:]
    covariances = means[:, 1:, 1:] - centres[:, :, None] * centres[:, None]
    slopes = np.array([lasso_path(c[:-1, :-1].copy(), c[-1, :-1], penalties) for c in covariances])
    return centres[:, -1:] - (slopes @ centres[:, :-1, None])[..., 0], slopes


def _path(Z: np.ndarray, y: np.ndarray, penalties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows = _rows(Z, y)
    (intercepts,), (slopes,) = _paths((rows.T @ rows)[None], penalties)
    return intercepts, slopes


def _as_far_as_glmnet(Z: np.ndarray, y: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """The penalties up to the one, from the fifth, at which R² levels off or passes 0.999."""
    slopes = _path(Z, y, penalties)[1]
    explained = 1 - np.sum((y[:, None] - Z @ slopes.T) ** 2, axis=0) / (y @ y or 1.0)
    stops = (np.diff(explained, prepend=0) < 1e-5 * explained) | (explained > 0.999)
    stops[:4], stops[-1] = False, True
    return penalties[: stops.argmax() + 1]


def _losses(Z: np.ndarray, y: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """Each penalty's mean squared error on consecutive blocks that are left out in turn."""
    count = min(FOLDS, len(y))
    sizes = len(y) // count + (np.arange(count) < len(y) % count)
    blocks = np.zeros((count, sizes[0], Z.shape[1] + 2))  # A short one ends in a row of zeros.
    blocks[np.arange(sizes[0]) < sizes[:, None]] = _rows(Z, y)
    products = blocks.mT @ blocks
    intercepts, slopes = _paths(products.sum(axis=0) - products, penalties)
    errors = blocks @ np.dstack([intercepts, slopes, np.full_like(intercepts, -1)]).mT
    return np.einsum("brp,brp->p", errors, errors) / len(y)


@dataclass(frozen=True)
class Lasso:
    """The LASSO as a learner, with glmnet's scale for the `penalty`.

    `adaptive` divides each column's penalty by the size of its least-squares coefficient. Without
    `standardised` columns, the plain LASSO falls hardest on those that vary least.

    If no penalty is given, it is chosen on ten consecutive blocks from a `grid`. Each grid is
    even in logs, and all but the last start at the smallest penalty that zeroes every slope:

    - "deep" goes down to 1e-10 of that, where the fit is least squares, so it does not bind.
    - "plain" has 100 values down to 1e-4 of it.
    - "glmnet" is the plain grid, cut off as in R's glmnet once R² has stopped rising. Every block
      is solved on it exactly, where `cv.glmnet` by default interpolates from a grid for each.
    - "lasforecast" is that R package's grid for the adaptive LASSO. It starts at max|b| max|X'y|/n
      with X and y uncentred, and even its end, at 1e-4 of that, can be a heavy penalty.

    The state is a `Shrunk`.
    """

    adaptive: bool = False
    standardised: bool = True
    grid: Grid = "deep"
    penalty: float | None = None

    def __post_init__(self) -> None:
        if self.grid not in get_args(Grid):
            raise InputError(f"grid is {self.grid!r}. Choose from {', '.join(get_args(Grid))}.")
        if self.grid == "lasforecast" and (self.standardised or not self.adaptive):
            raise InputError("The lasforecast grid needs adaptive=True and standardised=False.")
        if self.penalty is not None and not self.penalty >= 0:
            raise InputError(f"penalty is {self.penalty}. Give zero or more, or leave it out.")

    def __call__(self, X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0) -> Learned:
        Z, mean, scale = standardise(X)
        centred = y - y.mean()
        # Stretching a column by a factor divides its penalty by that factor. The adaptive
        # LASSO's own factors undo any change of units.
        if self.adaptive:
            stretch = np.abs(np.linalg.lstsq(Z, centred)[0])
        else:
            stretch = np.ones(len(mean)) if self.standardised else scale
        Z, factors = Z * stretch, stretch / scale
        penalty, sd, lowest = self.penalty, None, False
        if penalty is None:
            if self.grid == "lasforecast":
                penalties = PENALTIES * factors.max() * np.abs(X.T @ y).max() / len(y)
            else:
                penalties = self._penalties(Z, centred)
            losses = _losses(Z, centred, penalties)
            best = int(np.nanargmin(losses))
            penalty, sd = float(penalties[best]), float(np.sqrt(losses[best]))
            lowest = best == len(penalties) - 1
        (shift,), (slopes,) = _path(Z, centred, np.array([float(penalty)]))
        intercept, slopes = y.mean() + shift, slopes * factors
        chosen = Shrunk(slopes, penalty, lowest)
        return Learned(lambda new: intercept + (new - mean) @ slopes, sd, chosen)

    def _penalties(self, Z: np.ndarray, y: np.ndarray) -> np.ndarray:
        shares = DEEP_PENALTIES if self.grid == "deep" else PENALTIES
        penalties = shares * np.abs(Z.T @ y).max() / len(y)
        return _as_far_as_glmnet(Z, y, penalties) if self.grid == "glmnet" else penalties


def lasso(
    X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0, *, penalty: float | None = None
) -> Learned:
    """The LASSO on standardised columns, with glmnet's scale for the `penalty`.

    If none is given, it is chosen from the plain grid of `Lasso`. The state is the slopes.
    """
    fit = Lasso(grid="plain", penalty=penalty)(X, y)
    return fit._replace(state=fit.state.slopes)


def adaptive_lasso(
    X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0, *, penalty: float | None = None
) -> Learned:
    """The LASSO with each penalty divided by the size of the least-squares coefficient."""
    fit = Lasso(adaptive=True, grid="plain", penalty=penalty)(X, y)
    return fit._replace(state=fit.state.slopes)
