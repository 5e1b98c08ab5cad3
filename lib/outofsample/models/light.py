"""The tournament's two machine learners, without the overhead that dwarfs so small a fit.

Each gives the answer of its general form, `Estimator(boosting(...))` or `Network`, and the tests
compare them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from outofsample.models.boosted_trees import can_grow, grow
from outofsample.models.compiled import compiled
from outofsample.models.lanes import WIDTH, across, lanes, logistic
from outofsample.models.learners import boosting
from outofsample.models.networks import adam_step, training_rows
from outofsample.models.regression import Learned, standardise


def _rmse(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


@dataclass(frozen=True)
class LightTrees:
    """XGBoost's trees. A fit without the last `holdout` gives the spread.

    XGBoost itself is loaded only for missing values, or for more than 16 rows a bin.
    """

    trees: int = 40
    depth: int = 3
    rate: float = 0.1
    bins: int = 16
    holdout: float = 0.2

    def _grow(self, X: np.ndarray, y: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        if can_grow(X, y, self.bins):
            return grow(X, y, self.trees, self.depth, self.rate, self.bins).predict
        make = boosting(
            n_estimators=self.trees, max_depth=self.depth, eta=self.rate, max_bin=self.bins
        )
        return make(0).fit(X, y).predict

    def __call__(self, X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0) -> Learned:
        held = round(self.holdout * len(y))
        sd = _rmse(y[-held:] - self._grow(X[:-held], y[:-held])(X[-held:])) if held else None
        return Learned(self._grow(X, y), sd)


def _in_blocks(rows: np.ndarray) -> np.ndarray:
    """`rows` and a column of ones, by column, block and lane. Zeros fill the last block."""
    columns = np.zeros((rows.shape[1] + 1, len(rows) + -len(rows) % WIDTH), np.float32)
    columns[:-1, : len(rows)], columns[-1, : len(rows)] = rows.T, 1
    return columns.reshape(len(columns), -1, WIDTH)


@compiled
def _dot(first: np.ndarray, j: int, second: np.ndarray, i: int) -> float:
    """The sum of the products of row `j` of `first` and row `i` of `second`."""
    total = first[j, 0] * second[i, 0]
    for t in range(1, first.shape[1]):
        total += first[j, t] * second[i, t]
    return across(total)


@compiled
def _gradient(
    weights: np.ndarray, columns: np.ndarray, share: float, work: np.ndarray, slopes: np.ndarray
) -> None:
    """Set the `slopes` of the mean squared error, in which each row of data has this `share`.

    `columns` holds the target, the inputs and the ones, and each of their lanes is a row of data.
    `weights` has a row a node: its weight in the output, then those of the inputs and the ones.
    A last row starts with the output's bias.
    """
    nodes, ones = len(weights) - 1, len(columns) - 1
    for t in range(columns.shape[1]):
        error = weights[nodes, 0] - columns[0, t]
        for j in range(nodes):
            total = weights[j, 1] * columns[1, t]
            for i in range(2, ones + 1):
                total += weights[j, i] * columns[i, t]
            work[j, t] = logistic(total)
            error += weights[j, 0] * work[j, t]
        work[nodes, t] = 2 * share * error * columns[ones, t]  # No error where the data has ended
    slopes[nodes, 0] = _dot(work, nodes, columns, ones)
    for j in range(nodes):
        slopes[j, 0] = _dot(work, nodes, work, j)
        for t in range(columns.shape[1]):
            work[j, t] *= (1 - work[j, t]) * work[nodes, t] * weights[j, 0]
        for i in range(1, ones + 1):
            slopes[j, i] = _dot(work, j, columns, i)


@compiled
def _adam(weights: np.ndarray, columns: np.ndarray, rows: int, epochs: int) -> None:
    """Train one start's `weights` in place, on `columns` that have so many `rows` of data."""
    slopes, moments = np.zeros(weights.shape, np.float32), np.zeros((2, weights.size), np.float32)
    work = lanes(np.empty((len(weights), columns.shape[1], WIDTH), np.float32))
    for epoch in range(1, epochs + 1):
        _gradient(weights, lanes(columns), 1 / rows, work, slopes)
        adam_step(weights.ravel(), slopes.ravel(), moments, epoch)


@dataclass(frozen=True)
class LightNetworks:
    """The mean of a few dense networks, trained as `Network` trains them, without loading keras.

    The last fifth of the rows is held out, and gives the spread.
    """

    nodes: int = 3
    runs: int = 5
    epochs: int = 150

    def _starts(self, inputs: int, rng: np.random.Generator) -> np.ndarray:
        def glorot(*shape: int) -> np.ndarray:
            return rng.uniform(-1, 1, (self.runs, *shape)) * np.sqrt(6 / sum(shape))

        weights = np.zeros((self.runs, self.nodes + 1, inputs + 2), np.float32)
        weights[:, :-1, 1:-1] = glorot(inputs, self.nodes).transpose(0, 2, 1)
        weights[:, :-1, 0] = glorot(self.nodes, 1)[:, :, 0]
        return weights

    def __call__(self, X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0) -> Learned:
        Z, centre, scale = standardise(training_rows(X, y, len(y) // 5))
        n, columns = len(Z), _in_blocks(Z)
        weights = self._starts(X.shape[1], np.random.default_rng([seed, len(y)]))
        for start in weights:
            _adam(start, columns, n, self.epochs)
        # The mean of the networks is one network that has all their nodes.
        nodes = np.concatenate(weights[:, :-1], dtype=float)
        outward, kernel, bias = nodes[:, 0] / self.runs, nodes[:, 1:-1].T, nodes[:, -1]
        constant = weights[:, -1, 0].mean(dtype=float)

        def predict(new: np.ndarray) -> np.ndarray:
            hidden = expit((new - centre[1:]) / scale[1:] @ kernel + bias)
            return centre[0] + scale[0] * (constant + hidden @ outward)

        return Learned(predict, _rmse(predict(X[n:]) - y[n:]))
