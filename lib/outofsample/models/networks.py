"""Small keras networks, trained from many random starts at once.

`model.fit` spends nearly all its time outside the arithmetic of a network this small. Here the
keras model and optimiser are called as pure functions, mapped over the starts and looped over the
epochs inside one compiled program. Each start follows the path that `fit` would take with a
full batch. An LSTM follows that path too, but by a gradient of our own, which is twice as quick.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import expit

from outofsample.errors import InputError
from outofsample.models.compiled import compiled, share_cores
from outofsample.models.gradients import apart, lstm_gradient, problem, side_by_side
from outofsample.models.lanes import WIDTH
from outofsample.models.recursive import Ensemble
from outofsample.models.regression import Learned, standardise

os.environ["KERAS_BACKEND"] = "jax"

if TYPE_CHECKING:  # It takes seconds to load, so the functions that need it import it.
    import keras

LEARNING_RATE = 0.01
FIRST_DECAY, SECOND_DECAY, EPSILON = 0.9, 0.999, 1e-7  # keras's settings for Adam
PADDING = 16  # A growing sample is padded to a multiple of this, so that it seldom recompiles.
GROUP = 50  # Starts trained in one call. More no longer fit the processor's cache.
Weights = list[Any]


def build(inputs: int, nodes: int, sequence: int = 0) -> "keras.Model":
    """One sigmoid hidden layer and a linear output: dense, or an LSTM over `sequence` steps."""
    import keras

    if keras.backend.backend() != "jax":
        raise InputError("keras was imported with another backend. Set KERAS_BACKEND=jax first.")
    if sequence:
        hidden = [
            keras.layers.Reshape((sequence, inputs // sequence)),
            keras.layers.LSTM(nodes, activation="sigmoid", unroll=True),
        ]
    else:
        hidden = [keras.layers.Dense(nodes, activation="sigmoid")]
    return keras.Sequential([keras.Input((inputs,)), *hidden, keras.layers.Dense(1)])


def shapes(inputs: int, nodes: int, sequence: int = 0) -> list[tuple[int, ...]]:
    """Those of the weights of `build`'s model."""
    if sequence:
        return [(inputs // sequence, 4 * nodes), (nodes, 4 * nodes), (4 * nodes,), (nodes, 1), (1,)]
    return [(inputs, nodes), (nodes,), (nodes, 1), (1,)]


def _random_starts(shape: tuple[int, int, int], runs: int, rng: np.random.Generator) -> Weights:
    starts = []
    for k, part in enumerate(shapes(*shape)):
        if len(part) == 1:
            values = np.zeros((runs, *part))
        elif k == 1:
            q, r = np.linalg.qr(rng.standard_normal((runs, *part)).transpose(0, 2, 1))
            values = (q * np.sign(np.einsum("kii->ki", r))[:, None]).transpose(0, 2, 1)
        else:
            values = rng.uniform(-1, 1, (runs, *part)) * np.sqrt(6 / sum(part))
        starts.append(values.astype(np.float32))
    if shape[2]:
        starts[2][:, shape[1] : 2 * shape[1]] = 1  # The bias of the gate that keeps the memory.
    return starts


def _last_hidden(steps: list[np.ndarray], kernel: Any, recurrent: Any, bias: Any) -> np.ndarray:
    """Of an LSTM whose first hidden state and first memory are zero."""
    hidden = memory = np.zeros((*steps[0].shape[:-1], recurrent.shape[1]))
    for inputs in steps:
        sums = inputs @ kernel + hidden @ recurrent + bias[:, None]
        admit, keep, news, show = np.split(expit(sums), 4, axis=-1)
        memory = keep * memory + admit * news
        hidden = show * expit(memory)
    return hidden


class Batch(NamedTuple):
    """A keras model with compiled functions whose weights have one leading row a start."""

    model: "keras.Model"
    train: Callable[..., Weights]  # (weights, X, y, row weights that sum to one, epochs)
    predict: Callable[..., Any]  # (weights, X with one leading row a start)

    def random_starts(self, runs: int, rng: np.random.Generator) -> Weights:
        """Weights drawn as keras draws them: Glorot kernels, and an orthogonal recurrent one."""
        first, *_, last = self.model.layers
        sequence = getattr(first, "target_shape", [0])[0]
        return _random_starts(
            (self.model.input_shape[1], last.kernel.shape[0], sequence), runs, rng
        )


@cache
def batched(inputs: int, nodes: int, sequence: int = 0) -> Batch:
    import jax
    import keras

    model = build(inputs, nodes, sequence)
    optimiser = keras.optimizers.Adam(LEARNING_RATE)
    optimiser.build(model.trainable_variables)
    fixed = [variable.value for variable in model.non_trainable_variables]
    fresh = [variable.value for variable in optimiser.variables]

    def predict(weights: Weights, X: Any) -> Any:
        return model.stateless_call(weights, fixed, X)[0][:, 0]

    def train(weights: Weights, X: Any, y: Any, shares: Any, epochs: Any) -> Weights:
        def epoch(_: Any, carried: tuple[Weights, Weights]) -> tuple[Weights, Weights]:
            weights, state = carried
            gradient = jax.grad(lambda w: shares @ (predict(w, X) - y) ** 2)(weights)
            return optimiser.stateless_apply(state, gradient, weights)

        return jax.lax.fori_loop(0, epochs, epoch, (weights, fresh))[0]

    over_starts = jax.vmap(train, in_axes=(0, None, None, None, None))
    return Batch(model, jax.jit(over_starts), jax.jit(jax.vmap(predict)))


@dataclass(frozen=True)
class Trained:
    """The weights of many starts, and the scaling of (target, inputs) under which they learned.

    It is plain data, so `cached` can keep a network's fit.
    """

    shape: tuple[int, int, int]  # inputs, nodes, sequence
    weights: Weights
    centre: np.ndarray
    scale: np.ndarray

    def each(self, new: np.ndarray) -> np.ndarray:
        """Predictions with one row a start. `new` is shared, or has one leading row a start."""
        scaled = (new - self.centre[1:]) / self.scale[1:]
        scaled = np.broadcast_to(scaled, (len(self.weights[0]), *new.shape[-2:]))
        *inner, kernel, bias = self.weights
        if sequence := self.shape[2]:
            hidden = _last_hidden(np.split(scaled, sequence, axis=-1), *inner)
        else:
            hidden = expit(scaled @ inner[0] + inner[1][:, None])
        return self.centre[0] + self.scale[0] * ((hidden @ kernel)[..., 0] + bias)

    def judged(
        self, X: np.ndarray, y: np.ndarray, average: bool, converged: np.ndarray | None = None
    ) -> Learned:
        """The start that is best on the held-out `X` and `y`, or the mean of all starts.

        Starts that have not `converged` are left out, unless that leaves none.
        """
        errors = np.sqrt(np.mean((self.each(X) - y) ** 2, axis=1))
        ensemble = Ensemble(self.each, errors, converged)
        predict = partial(_predict, ensemble, average)
        sd = float(np.sqrt(np.mean((predict(X) - y) ** 2)))
        return Learned(predict, sd, ensemble, converged is None or bool(converged.any()))


def _predict(ensemble: Ensemble, average: bool, new: np.ndarray) -> np.ndarray:
    made = ensemble.each(new)
    return made[ensemble.counted].mean(axis=0) if average else made[ensemble.best]


def training_rows(X: np.ndarray, y: np.ndarray, validation: int) -> np.ndarray:
    """The target and the inputs side by side, without the last `validation` rows."""
    n = len(y) - validation
    if n < 8:
        raise InputError(f"{len(y)} rows are too few to keep {validation} for validation")
    return np.c_[y[:n], X[:n]]


def _train_dense(starts: Weights, rows: np.ndarray, epochs: int) -> Weights:
    batch = batched(*starts[0].shape[1:], 0)
    Z = np.pad(rows, [(0, -len(rows) % PADDING), (0, 0)]).astype(np.float32)
    shares = ((np.arange(len(Z)) < len(rows)) / len(rows)).astype(np.float32)

    def train(first: int) -> Weights:
        group = [w[first : first + GROUP] for w in starts]
        return [np.asarray(w) for w in batch.train(group, Z[:, 1:], Z[:, 0], shares, epochs)]

    groups = share_cores(train, range(0, len(starts[0]), GROUP))
    return [np.concatenate(parts) for parts in zip(*groups, strict=True)]


@compiled
def adam_step(weights: np.ndarray, slopes: np.ndarray, moments: np.ndarray, epoch: int) -> None:
    """keras's Adam, in place. `moments` holds the running means of the slopes and their squares."""
    like = weights.dtype.type  # Single precision stays so, as in keras.
    rate = like(LEARNING_RATE * np.sqrt(1 - SECOND_DECAY**epoch) / (1 - FIRST_DECAY**epoch))
    for k in range(len(weights)):
        moments[0, k] += (slopes[k] - moments[0, k]) * like(1 - FIRST_DECAY)
        moments[1, k] += (slopes[k] * slopes[k] - moments[1, k]) * like(1 - SECOND_DECAY)
        weights[k] -= rate * moments[0, k] / (np.sqrt(moments[1, k]) + like(EPSILON))


def _train_lstm(starts: Weights, rows: np.ndarray, epochs: int) -> Weights:
    kernel, recurrent, bias, *output = starts
    parts, nodes = [kernel, bias, recurrent, *output], recurrent.shape[1]
    (X, y), ends = problem(rows, (rows.shape[1] - 1) // kernel.shape[1]), side_by_side(parts)
    for first in range(0, len(kernel), WIDTH):
        group = np.arange(len(kernel))[first : first + WIDTH]
        weights = ends.take(np.resize(group, WIDTH), axis=1)  # Repeats fill a short group.
        moments = np.zeros((2, weights.size), np.float32)
        for epoch in range(1, epochs + 1):
            slopes = lstm_gradient(X, y, nodes, weights)
            adam_step(weights.ravel(), slopes.ravel() * (2 / len(y)), moments, epoch)
        ends[:, group] = weights[:, : len(group)]
    kernel, bias, recurrent, *output = apart(ends, parts)
    return [kernel, recurrent, bias, *output]


@dataclass(frozen=True)
class Network:
    """A learner: `runs` networks trained on all but the last `validation` rows, then judged there.

    Inputs and target are standardised on the training rows. It predicts with the start that is
    best on validation, or with the mean of all if `average` is set.
    """

    nodes: int
    runs: int = 500
    epochs: int = 300
    sequence: int = 0
    validation: int = 8
    average: bool = False

    def __call__(self, X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0) -> Learned:
        rows = training_rows(X, y, self.validation)
        n, shape = len(rows), (X.shape[1], self.nodes, self.sequence)
        Z, centre, scale = standardise(rows)
        starts = _random_starts(shape, self.runs, np.random.default_rng([seed, len(y)]))
        weights = (_train_lstm if self.sequence else _train_dense)(starts, Z, self.epochs)
        return Trained(shape, weights, centre, scale).judged(X[n:], y[n:], self.average)
