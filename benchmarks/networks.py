"""500 random starts trained together, beside a loop of keras `fit` calls.

The loop is timed on 3 starts and scaled to 500. Each start is a new model, as in a user's loop, so
each `fit` compiles. Ours is the mean of 12 origins, of which the first compiles. A loop
that reuses one compiled model and resets its weights is timed too.
"""

import numpy as np
from timing import machine, timed

from outofsample.models.networks import LEARNING_RATE, Network, build, keras

RUNS, TIMED, ROWS = 500, 3, 88
# The India chapter's univariate networks: inputs, nodes, sequence, epochs.
NETWORKS = {"ANN": (4, 3, 0, 900), "LSTM": (8, 2, 2, 300)}


def fit(model: keras.Model, X: np.ndarray, y: np.ndarray, epochs: int) -> None:
    model.fit(X, y, batch_size=len(y), epochs=epochs, shuffle=False, verbose=0)


def loop(X: np.ndarray, y: np.ndarray, nodes: int, sequence: int, epochs: int) -> keras.Model:
    for _ in range(TIMED):
        model = build(X.shape[1], nodes, sequence)
        model.compile(keras.optimizers.Adam(LEARNING_RATE), "mse")
        fit(model, X, y, epochs)
    return model


def main() -> None:
    rng = np.random.default_rng(0)
    print(machine())
    for name, (inputs, nodes, sequence, epochs) in NETWORKS.items():
        X = rng.standard_normal((ROWS, inputs))
        y = np.tanh(X[:, -1]) + 0.5 * rng.standard_normal(ROWS)
        first, *others = (timed(Network(nodes, RUNS, epochs, sequence), X, y)[1] for _ in range(12))
        mean = np.mean([first, *others])
        model, seconds = timed(loop, X[:-8], y[:-8], nodes, sequence, epochs)
        looped, reused = RUNS * seconds / TIMED, RUNS * timed(fit, model, X[:-8], y[:-8], epochs)[1]
        print(
            f"{name}: ours {mean:.1f} s an origin, {first:.1f} s at the first; "
            f"loop {looped:.0f} s (scaled): {looped / mean:.0f} and {looped / first:.0f} times; "
            f"reusing one model {reused:.0f} s: {reused / mean:.0f} times"
        )


if __name__ == "__main__":
    main()
