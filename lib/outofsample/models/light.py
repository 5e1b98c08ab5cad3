"""The tournament's two machine learners, without the overhead that dwarfs so small a fit.

Each gives the answer of its general form, `Estimator(boosting(...))` or `Network`, and the tests
compare them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from outofsample.errors import InputError
from outofsample.models.boosted_trees import can_grow, grow
from outofsample.models.compiled import compiled, exponential
from outofsample.models.learners import boosting
from outofsample.models.networks import adam_step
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


@compiled
def _squashed_sums(weights: np.ndarray, columns: np.ndarray, hidden: np.ndarray) -> None:
    """Set each node's output. A pass takes four inputs, which saves loading and storing sums."""
    inputs, n = columns.shape
    for j in range(len(hidden)):
        for t in range(n):
            hidden[j, t] = 0.0
        for i in range(0, inputs, 4):
            a, b, c, d = weights[j, i], weights[j, i + 1], weights[j, i + 2], weights[j, i + 3]
            for t in range(n):
                first = a * columns[i, t] + b * columns[i + 1, t]
                hidden[j, t] += first + c * columns[i + 2, t] + d * columns[i + 3, t]
        for t in range(n):
            hidden[j, t] = 1 / (1 + exponential(-hidden[j, t]))


@compiled
def _by_inputs(by_sums: np.ndarray, columns: np.ndarray, slopes: np.ndarray) -> None:
    """Set the `slopes` of the inputs' weights from those at the nodes' sums, again four a pass."""
    inputs, n = columns.shape
    for j in range(len(by_sums)):
        for i in range(0, inputs, 4):
            a = b = c = d = 0.0
            for t in range(n):
                by = by_sums[j, t]
                a, b = a + by * columns[i, t], b + by * columns[i + 1, t]
                c, d = c + by * columns[i + 2, t], d + by * columns[i + 3, t]
            slopes[j, i], slopes[j, i + 1], slopes[j, i + 2], slopes[j, i + 3] = a, b, c, d


@compiled
def _gradient(
    weights: np.ndarray, columns: np.ndarray, y: np.ndarray, work: np.ndarray, out: np.ndarray
) -> None:
    """Of the mean squared error. `weights` has a row a node: those of `columns`, then the output's.

    Its last row holds the output's bias. `columns` is padded with zeros, and may run past `y`.
    """
    nodes, inputs, n = len(weights) - 1, len(columns), len(y)
    hidden, errors = work[:nodes], work[nodes]
    _squashed_sums(weights, columns, hidden)
    for t in range(n):
        errors[t] = (weights[nodes, 0] - y[t]) * (2 / n)
    for j in range(nodes):
        outward = weights[j, inputs] * (2 / n)
        for t in range(n):
            errors[t] += outward * hidden[j, t]
    for j in range(nodes):
        outward, total, by_bias = weights[j, inputs], 0.0, 0.0
        for t in range(len(errors)):
            total, by_bias = total + errors[t] * hidden[j, t], by_bias + errors[t]
            hidden[j, t] *= (1 - hidden[j, t]) * errors[t] * outward
        out[j, inputs], out[nodes, 0] = total, by_bias
    _by_inputs(hidden, columns, out)


@compiled
def _adam(weights: np.ndarray, columns: np.ndarray, y: np.ndarray, epochs: int) -> None:
    slopes, moments = np.zeros(weights.shape), np.zeros((2, weights.size))
    columns, work = columns.copy(), np.zeros((len(weights), columns.shape[1]))
    for epoch in range(1, epochs + 1):
        _gradient(weights, columns, y, work, slopes)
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

        padded = 4 * (inputs // 4 + 1)  # with room for the bias
        weights = np.zeros((self.runs, self.nodes + 1, padded + 1))
        weights[:, :-1, :inputs] = glorot(inputs, self.nodes).transpose(0, 2, 1)
        weights[:, :-1, -1] = glorot(self.nodes, 1)[:, :, 0]
        return weights

    def __call__(self, X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0) -> Learned:
        n = len(y) - len(y) // 5
        if n < 8:
            raise InputError(f"{len(y)} rows are too few to keep {len(y) // 5} for validation")
        Z, centre, scale = standardise(np.c_[y[:n], X[:n]])
        inputs = X.shape[1]
        weights = self._starts(inputs, np.random.default_rng([seed, len(y)]))
        columns = np.zeros((weights.shape[2] - 1, n + -n % 16))  # No loop has a remainder then.
        columns[:inputs, :n], columns[inputs, :n] = Z[:, 1:].T, 1.0
        for start in weights:
            _adam(start, columns, Z[:, 0].copy(), self.epochs)
        nodes, bias = np.concatenate(weights[:, :-1]), weights[:, -1, 0].mean()

        def predict(new: np.ndarray) -> np.ndarray:
            hidden = expit((new - centre[1:]) / scale[1:] @ nodes[:, :inputs].T + nodes[:, inputs])
            return centre[0] + scale[0] * (bias + hidden @ nodes[:, -1] / self.runs)

        return Learned(predict, _rmse(predict(X[n:]) - y[n:]))
