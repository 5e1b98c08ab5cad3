"""scikit-learn's multi-layer perceptron, step for step, with each epoch in one compiled call.

On a few hundred rows scikit-learn spends most of an epoch on checks and temporary arrays. The
random numbers, the batches, Adam and the stopping rule here are its defaults.
"""

import warnings
from collections.abc import Sequence
from itertools import pairwise
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning

from outofsample.errors import InputError
from outofsample.models.compiled import compiled

BATCH, TOLERANCE, PATIENCE = 200, 1e-4, 10
DECAY, SQUARE_DECAY, EPSILON = 0.9, 0.999, 1e-8
# One array a layer. A layer's weights have its intercepts as their last row.
Layers = tuple[np.ndarray, ...]


@compiled
def _forward(weights: Layers, signals: Layers, n: int) -> None:
    """Take the first `n` rows of `signals[0]` through the layers."""
    for k, layer in enumerate(weights):
        out, last = signals[k + 1][:n], k == len(weights) - 1
        np.dot(signals[k][:n], layer[:-1], out)
        intercepts = layer[-1]
        for i in range(n):
            for j in range(len(intercepts)):
                value = out[i, j] + intercepts[j]
                out[i, j] = value if last or value > 0 else 0.0


@compiled
def _backward(weights: Layers, signals: Layers, slopes: Layers, n: int) -> None:
    """Sum the gradient over `n` rows into `slopes`. The last signal holds the errors.

    Each hidden signal is overwritten by the loss's derivative at that layer.
    """
    for k in range(len(weights) - 1, -1, -1):
        inputs, errors, by_intercept = signals[k][:n], signals[k + 1][:n], slopes[k][-1]
        np.dot(inputs.T, errors, slopes[k][:-1])
        by_intercept[:] = 0.0
        for i in range(n):
            for j in range(len(by_intercept)):
                by_intercept[j] += errors[i, j]
        if k and errors.shape[1] == 1:  # A product of one term needs no call to BLAS.
            outward = weights[k].ravel()
            for i in range(n):
                error = errors[i, 0]
                for j in range(inputs.shape[1]):
                    inputs[i, j] = error * outward[j] if inputs[i, j] > 0 else 0.0
        elif k:
            passed = np.dot(errors, weights[k][:-1].T)
            for i in range(n):
                for j in range(inputs.shape[1]):
                    inputs[i, j] = passed[i, j] if inputs[i, j] > 0 else 0.0


@compiled
def _adam(
    weights: np.ndarray, slopes: np.ndarray, moments: np.ndarray, alpha: float, n: int, rate: float
) -> float:
    """Move one layer, and return the penalty on it before the move. Intercepts have none."""
    penalised, penalty = weights.size - weights.shape[1], 0.0
    flat, slope, mean, square = weights.ravel(), slopes.ravel(), moments[0], moments[1]
    for j in range(penalised):
        penalty += flat[j] ** 2
        slope[j] += alpha * flat[j]
    for j in range(len(flat)):
        gradient = slope[j] / n
        mean[j] = DECAY * mean[j] + (1 - DECAY) * gradient
        square[j] = SQUARE_DECAY * square[j] + (1 - SQUARE_DECAY) * gradient**2
        flat[j] -= rate * mean[j] / (np.sqrt(square[j]) + EPSILON)
    return alpha * penalty


@compiled
def _epoch(
    data: tuple[np.ndarray, np.ndarray, np.ndarray],
    network: tuple[Layers, Layers, Layers, Layers],
    alpha: float,
    rate: float,
    step: int,
) -> tuple[float, int]:
    """One pass over the rows in the given order. Returns the mean loss and Adam's step count."""
    (X, y, order), (weights, signals, slopes, moments), loss = data, network, 0.0
    inputs, outputs = signals[0], signals[-1]
    for start in range(0, len(y), BATCH):
        rows, step = order[start : start + BATCH], step + 1
        for i, row in enumerate(rows):
            for j in range(X.shape[1]):
                inputs[i, j] = X[row, j]
        _forward(weights, signals, len(rows))
        for i, row in enumerate(rows):
            outputs[i, 0] -= y[row]
            loss += outputs[i, 0] ** 2
        _backward(weights, signals, slopes, len(rows))
        unbiased = rate * np.sqrt(1 - SQUARE_DECAY ** float(step)) / (1 - DECAY ** float(step))
        for k in range(len(weights)):
            loss += _adam(weights[k], slopes[k], moments[k], alpha, len(rows), unbiased)
    return loss / (2 * len(y)), step


class QuickPerceptron(RegressorMixin, BaseEstimator):
    """`MLPRegressor` with these settings and its defaults. The two agree up to rounding."""

    def __init__(
        self,
        hidden_layer_sizes: Sequence[int] = (100,),
        alpha: float = 1e-4,
        learning_rate_init: float = 0.001,
        max_iter: int = 200,
        random_state: int = 0,
    ) -> None:
        self.hidden_layer_sizes, self.alpha = hidden_layer_sizes, alpha
        self.learning_rate_init, self.max_iter = learning_rate_init, max_iter
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        X, y = (np.array(values, dtype=float, order="C") for values in (X, y))
        if X.shape[:-1] != y.shape or not np.isfinite(np.c_[X, y]).all():
            raise InputError("the perceptron needs one target for each row, and no missing values")
        rng, order = np.random.RandomState(self.random_state), np.arange(len(y))
        sizes = [X.shape[1], *np.ravel(self.hidden_layer_sizes), 1]
        self.weights_ = tuple(_glorot(*pair, rng) for pair in pairwise(sizes))
        network = (
            self.weights_,
            tuple(np.empty((BATCH, size)) for size in sizes),
            tuple(np.empty_like(layer) for layer in self.weights_),
            tuple(np.zeros((2, layer.size)) for layer in self.weights_),
        )
        settings = float(self.alpha), float(self.learning_rate_init)
        best, stalled, step = np.inf, 0, 0
        for _ in range(self.max_iter):
            rng.shuffle(order)
            loss, step = _epoch((X, y, order), network, *settings, step)
            best, stalled = min(best, loss), stalled + 1 if loss > best - TOLERANCE else 0
            if stalled > PATIENCE:
                return self
        warnings.warn(f"{self.max_iter} epochs were too few", ConvergenceWarning, stacklevel=2)
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        signal = np.asarray(X, dtype=float)
        for layer in self.weights_:
            output = signal @ layer[:-1] + layer[-1]
            signal = np.maximum(output, 0)
        return output[:, 0]


def _glorot(inputs: int, outputs: int, rng: np.random.RandomState) -> np.ndarray:
    bound = np.sqrt(6 / (inputs + outputs))
    return rng.uniform(-bound, bound, (inputs + 1, outputs))
