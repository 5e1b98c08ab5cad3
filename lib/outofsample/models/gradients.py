"""The gradients of a small network at many starts side by side, in compiled code.

Weights have one row a weight and one column for each of WIDTH starts, so that a row is one number
of `lanes`. The rows follow keras's order, but for an LSTM's bias, which comes straight after its
kernel. Inputs end in a column of ones for that bias. All is in single precision, as in keras.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from outofsample.models.compiled import compiled
from outofsample.models.lanes import WIDTH, lanes, logistic

ADMIT, KEEP, NEWS, SHOW = range(4)  # An LSTM's gates, in keras's order.
MEMORY, SQUASHED, HIDDEN = range(3)


def side_by_side(parts: Sequence[np.ndarray]) -> np.ndarray:
    """One column a start, from arrays with one leading row a start."""
    return np.hstack([part.reshape(len(part), -1) for part in parts]).T.astype(np.float32, "C")


def apart(weights: np.ndarray, like: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Undo `side_by_side(like)`."""
    blocks = np.split(weights, np.cumsum([part[0].size for part in like])[:-1])
    return [block.T.reshape(part.shape) for block, part in zip(blocks, like, strict=True)]


def problem(rows: np.ndarray, steps: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """The gradients' `X` and `y`, from `rows` that hold the target and then the inputs."""
    inputs = rows[:, 1:].reshape(steps * len(rows), -1)
    X = np.c_[inputs, np.ones(len(inputs))]
    return X.astype(np.float32, "C"), rows[:, 0].astype(np.float32)


@compiled
def _weighted(X: np.ndarray, row: int, kernel: np.ndarray, unit: int) -> Any:
    """The sum that a `row` of inputs sends to one `unit`."""
    total = X[row, 0] * kernel[0, unit]
    for i in range(1, X.shape[1]):
        total += X[row, i] * kernel[i, unit]
    return total


@compiled
def _by_kernel(X: np.ndarray, by_sums: np.ndarray, slopes: np.ndarray) -> None:
    """Set the inputs' `slopes` from the derivatives at the sums, which have one row a unit."""
    for unit in range(len(by_sums)):
        for i in range(X.shape[1]):
            total = X[0, i] * by_sums[unit, 0]
            for row in range(1, len(X)):
                total += X[row, i] * by_sums[unit, row]
            slopes[i, unit] = total


@compiled
def _output(hidden: np.ndarray, target: float, weights: np.ndarray, slopes: np.ndarray) -> Any:
    """One row's error. It adds to the `slopes` of the output's `weights`, which end in a bias."""
    nodes = len(hidden)
    error = weights[nodes] - target
    for j in range(nodes):
        error += weights[j] * hidden[j]
    for j in range(nodes):
        slopes[j] += error * hidden[j]
    slopes[nodes] += error
    return error


@compiled
def dense_gradient(X: np.ndarray, y: np.ndarray, nodes: int, weights: np.ndarray) -> np.ndarray:
    """The gradient of half the sum of squared errors, at WIDTH starts."""
    weights, slopes = weights.copy(), np.zeros_like(weights)  # numba's own arrays are aligned.
    inputs, end = X.shape[1], X.shape[1] * nodes
    kernel = lanes(weights[:end].reshape(inputs, nodes, WIDTH))
    by_kernel = lanes(slopes[:end].reshape(inputs, nodes, WIDTH))
    outward, by_outward = lanes(weights[end:]), lanes(slopes[end:])
    hidden = lanes(np.empty((nodes, WIDTH), np.float32))
    by_sums = lanes(np.empty((nodes, len(X), WIDTH), np.float32))
    for t in range(len(y)):
        for j in range(nodes):
            hidden[j] = logistic(_weighted(X, t, kernel, j))
        error = _output(hidden, y[t], outward, by_outward)
        for j in range(nodes):
            by_sums[j, t] = hidden[j] * (1 - hidden[j]) * error * outward[j]
    _by_kernel(X, by_sums, by_kernel)
    return slopes


@compiled
def _read(
    X: np.ndarray, first: int, kernel: np.ndarray, gates: np.ndarray, states: np.ndarray
) -> None:
    """Read the sequence that starts in row `first`, and note each step's `gates`.

    `states` gets each step's memory, squashed memory and hidden state, after a first step of zeros.
    """
    inputs, nodes = X.shape[1], gates.shape[2]
    for q in range(len(gates)):
        for gate in range(4):
            for j in range(nodes):
                unit = gate * nodes + j
                total = _weighted(X, first + q, kernel, unit)
                for i in range(nodes if q else 0):
                    total += states[q, HIDDEN, i] * kernel[inputs + i, unit]
                gates[q, gate, j] = logistic(total)
        for j in range(nodes):
            memory = (
                gates[q, KEEP, j] * states[q, MEMORY, j] + gates[q, ADMIT, j] * gates[q, NEWS, j]
            )
            squashed = logistic(memory)
            states[q + 1, MEMORY, j], states[q + 1, SQUASHED, j] = memory, squashed
            states[q + 1, HIDDEN, j] = gates[q, SHOW, j] * squashed


@compiled
def _step_back(q: int, gates: np.ndarray, states: np.ndarray, by: np.ndarray) -> None:
    """Replace step `q`'s gates by the derivatives at their sums.

    `by` holds those by the states after the step. That by the memory goes back a step with us.
    """
    for j in range(gates.shape[2]):
        admit, keep, news = gates[q, ADMIT, j], gates[q, KEEP, j], gates[q, NEWS, j]
        squashed = states[q + 1, SQUASHED, j]
        shown = by[HIDDEN, j] * gates[q, SHOW, j] * squashed
        by_memory = by[MEMORY, j] + shown * (1 - squashed)
        added, by[MEMORY, j], by[HIDDEN, j] = by_memory * admit * news, by_memory * keep, 0
        gates[q, SHOW, j] = shown * (1 - gates[q, SHOW, j])
        gates[q, ADMIT, j], gates[q, NEWS, j] = added * (1 - admit), added * (1 - news)
        gates[q, KEEP, j] = by[MEMORY, j] * states[q, MEMORY, j] * (1 - keep)


@compiled
def lstm_gradient(X: np.ndarray, y: np.ndarray, nodes: int, weights: np.ndarray) -> np.ndarray:
    """As `dense_gradient`. `X` has a row for each step of each sequence."""
    weights, slopes = weights.copy(), np.zeros_like(weights)
    steps, inputs, end = len(X) // len(y), X.shape[1], len(weights) - nodes - 1
    kernel = lanes(weights[:end].reshape(inputs + nodes, 4 * nodes, WIDTH))
    by_kernel = lanes(slopes[:end].reshape(inputs + nodes, 4 * nodes, WIDTH))
    outward, by_outward = lanes(weights[end:]), lanes(slopes[end:])
    gates = lanes(np.zeros((steps, 4, nodes, WIDTH), np.float32))
    states = lanes(np.zeros((steps + 1, 3, nodes, WIDTH), np.float32))
    by, last = lanes(np.zeros((3, nodes, WIDTH), np.float32)), states[steps, HIDDEN]
    by_sums = lanes(np.empty((4 * nodes, len(X), WIDTH), np.float32))
    for t in range(len(y)):
        _read(X, t * steps, kernel, gates, states)
        error = _output(last, y[t], outward, by_outward)
        for j in range(nodes):
            by[MEMORY, j], by[HIDDEN, j] = 0, error * outward[j]
        for q in range(steps - 1, -1, -1):
            _step_back(q, gates, states, by)
            for gate in range(4):
                for j in range(nodes):
                    unit, by_sum = gate * nodes + j, gates[q, gate, j]
                    by_sums[unit, t * steps + q] = by_sum
                    for i in range(nodes if q else 0):
                        by_kernel[inputs + i, unit] += states[q, HIDDEN, i] * by_sum
                        by[HIDDEN, i] += kernel[inputs + i, unit] * by_sum
    _by_kernel(X, by_sums, by_kernel)
    return slopes
