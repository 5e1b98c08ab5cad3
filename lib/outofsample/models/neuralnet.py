"""A network trained as R's `neuralnet` trains one by default, from many starts at once.

Starts need very different numbers of steps. They are trained in rounds, and after each round
those that have stopped make room for those that have not. The steps are those of the keras
optimiser `Rprop`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from outofsample.errors import InputError
from outofsample.models.compiled import compiled
from outofsample.models.gradients import apart, dense_gradient, problem, side_by_side
from outofsample.models.lanes import WIDTH
from outofsample.models.networks import Trained, Weights, shapes, training_rows
from outofsample.models.regression import Learned, standardise

ROUND = 100  # steps
# The factors and limits of a step. The first is the largest.
SHRINK, GROW, SMALLEST, LARGEST = map(np.float32, (0.5, 1.2, 1e-10, 0.1))


class Progress(NamedTuple):
    """Where training ended. Every array has one leading row a start."""

    weights: Weights
    steps: np.ndarray
    converged: np.ndarray


@compiled
def _round(
    X: np.ndarray, y: np.ndarray, nodes: int, state: np.ndarray, left: np.ndarray, threshold: float
) -> np.ndarray:
    """Step each start until it is flat or has no steps `left`, and return which are flat.

    `state` holds the weights, the sizes of their steps and the last signs of their slopes.
    """
    weights, sizes, signs = state[0], state[1], state[2]
    going, steepest = np.empty(WIDTH, np.float32), np.empty(WIDTH, np.float32)
    for _ in range(ROUND):
        slopes = dense_gradient(X, y, nodes, weights)
        steepest[:] = 0
        for k in range(len(weights)):
            for s in range(WIDTH):
                steepest[s] = max(steepest[s], abs(slopes[k, s]))
        for s in range(WIDTH):
            going[s] = steepest[s] > threshold and left[s] > 0
            left[s] -= int(going[s])
        for k in range(len(weights)):
            for s in range(WIDTH):
                sign = going[s] * (np.float32(slopes[k, s] > 0) - np.float32(slopes[k, s] < 0))
                turn = sign * signs[k, s]
                size = min(GROW * sizes[k, s], LARGEST) if turn > 0 else sizes[k, s]
                # After a flip, the old step against the new sign is the last move taken back.
                weights[k, s] -= sign * size
                sizes[k, s] = max(SHRINK * size, SMALLEST) if turn < 0 else size
                signs[k, s] = np.float32(0) if turn < 0 else sign
    return steepest <= threshold


def train(starts: Weights, rows: np.ndarray, threshold: float, stepmax: int) -> Progress:
    """Take each of `starts` to its stop. `rows` holds the target, then the inputs."""
    (runs, _, nodes), (X, y), first = starts[0].shape, problem(rows), side_by_side(starts)
    state = np.stack([first, np.full_like(first, LARGEST), np.zeros_like(first)])
    left, converged = np.full(runs, stepmax), np.zeros(runs, bool)
    while len(waiting := np.flatnonzero(~converged & (left > 0))):
        # The least advanced go first. Repeats fill a short group.
        group = np.resize(waiting[np.argsort(-left[waiting], stable=True)], WIDTH)
        own, own_left = state.take(group, axis=2), left[group]
        converged[group] = _round(X, y, nodes, own, own_left, float(threshold))
        state[:, :, group], left[group] = own, own_left
    return Progress(apart(state[0], starts), stepmax - left, converged)


def _min_max(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    span = np.ptp(rows, axis=0)
    return rows.min(axis=0), np.where(span > 0, span, 1.0)


# What each scaling subtracts from the columns, and what it divides them by.
SCALINGS: dict[str, Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]] = {
    "min-max": _min_max,
    "standard": lambda rows: standardise(rows)[1:],
    "none": lambda rows: (np.zeros(rows.shape[1]), np.ones(rows.shape[1])),
}


@dataclass(frozen=True)
class Neuralnet:
    """A learner like `Network`, trained by the defaults of R's `neuralnet` package.

    Weights and biases start as standard normal draws, and Rprop+ lowers half the sum of squared
    errors until no gradient exceeds `threshold`. A start that is still going after `stepmax`
    steps is dropped, as in R. If all are, the fit uses them all and counts as unconverged.

    The package leaves `scaling` to its user: "min-max", "standard" or "none". It applies to the
    target too, and so decides how strict the threshold is.
    """

    nodes: int
    runs: int = 500
    scaling: str = "min-max"
    threshold: float = 0.01
    stepmax: int = 100_000
    validation: int = 8
    average: bool = False

    def __post_init__(self) -> None:
        if self.scaling not in SCALINGS:
            raise InputError(f"scaling must be one of {', '.join(SCALINGS)}, not {self.scaling!r}.")
        if min(self.nodes, self.runs, self.stepmax, self.validation) < 1:
            raise InputError("nodes, runs, stepmax and validation must be at least 1.")

    def __call__(self, X: np.ndarray, y: np.ndarray, state: Any = None, seed: int = 0) -> Learned:
        rows = training_rows(X, y, self.validation)
        if not np.isfinite(np.c_[y, X]).all():
            raise InputError("A network cannot learn from missing values. Drop those rows.")
        n, shape = len(rows), (X.shape[1], self.nodes, 0)
        centre, scale = SCALINGS[self.scaling](rows)
        rng = np.random.default_rng([seed, len(y)])
        starts = [rng.standard_normal((self.runs, *part)) for part in shapes(*shape)]
        done = train(starts, (rows - centre) / scale, self.threshold, self.stepmax)
        trained = Trained(shape, done.weights, centre, scale)
        return trained.judged(X[n:], y[n:], self.average, done.converged)
