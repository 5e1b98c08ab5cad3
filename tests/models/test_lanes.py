import numba
import numpy as np
import pytest
from scipy.special import expit

from outofsample.models.gradients import dense_gradient, lstm_gradient, problem
from outofsample.models.lanes import WIDTH, across, lanes, logistic


@numba.njit
def each_operation(first, second, out):
    x, y, results = lanes(first)[0], lanes(second)[0], lanes(out)
    results[0], results[1], results[2], results[3] = x + y, x - y, x * y, x / y
    results[4], results[5], results[6], results[7] = 2 - x, x / 0.5, logistic(x), 3


def test_lanes_compute_as_numpy_does_wherever_the_array_starts():
    rng = np.random.default_rng(0)
    for offset in range(8):
        x, y = (10 * rng.standard_normal(WIDTH + offset, np.float32)[offset:] for _ in "xy")
        x[:4] = np.nan, np.inf, -1e30, 0
        out = np.empty(8 * WIDTH + offset, np.float32)[offset:].reshape(8, WIDTH)
        each_operation(x[None], y[None], out)
        np.testing.assert_array_equal(out[:6], [x + y, x - y, x * y, x / y, 2 - x, 2 * x])
        np.testing.assert_allclose(out[6], expit(x.astype(float)), rtol=5e-6, atol=1e-17)
        assert (out[7] == 3).all()


def test_the_sum_across_lanes_takes_each_once():
    total = numba.njit(lambda array: across(lanes(array)[0]))
    assert [total(unit[None]) for unit in np.eye(WIDTH, dtype=np.float32)] == [1] * WIDTH


def dense_loss(w, X, y, nodes):
    hidden = expit(X @ w[: -nodes - 1].reshape(-1, nodes))
    return np.sum((hidden @ w[-nodes - 1 : -1] + w[-1] - y) ** 2) / 2


def lstm_loss(w, X, y, nodes):
    hidden = memory = np.zeros((len(y), nodes))
    for inputs in X.reshape(len(y), -1, X.shape[1]).transpose(1, 0, 2):
        sums = np.c_[inputs, hidden] @ w[: -nodes - 1].reshape(-1, 4 * nodes)
        admit, keep, news, show = np.split(expit(sums), 4, axis=1)
        memory = keep * memory + admit * news
        hidden = show * expit(memory)
    return np.sum((hidden @ w[-nodes - 1 : -1] + w[-1] - y) ** 2) / 2


@pytest.mark.parametrize(("steps", "inputs", "nodes"), [(0, 1, 1), (0, 5, 3), (1, 2, 1), (3, 4, 2)])
def test_the_gradients_equal_finite_differences_at_every_start(steps, inputs, nodes):
    rng = np.random.default_rng(steps)
    X, y = problem(rng.normal(size=(9, 1 + inputs * max(steps, 1))), max(steps, 1))
    gradient, loss = (lstm_gradient, lstm_loss) if steps else (dense_gradient, dense_loss)
    count = (4 * (inputs + 1 + nodes) if steps else inputs + 1) * nodes + nodes + 1
    weights = rng.standard_normal((count, WIDTH), np.float32)
    differences = [
        [loss(w + move, X, y, nodes) - loss(w - move, X, y, nodes) for w in weights.T]
        for move in 1e-5 * np.eye(count)
    ]
    found = gradient(X, y, nodes, weights)
    np.testing.assert_allclose(found, np.array(differences) / 2e-5, rtol=1e-4, atol=2e-5)
