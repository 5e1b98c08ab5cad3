"""The tournament's quick learners give the answers of the general ones."""

import numpy as np
import pytest
import xgboost

from outofsample.models.learners import Estimator, boosting
from outofsample.models.light import LightNetworks, LightTrees
from outofsample.models.networks import Network


@pytest.fixture(params=[0, 1, 2])
def problem(request):
    rng = np.random.default_rng(request.param)
    X = rng.normal(size=(130, 12)).round(1) * 10.0 ** rng.integers(-2, 3, 12)
    return X[:120], 5 + np.tanh(X[:120, 0] / X[:, 0].std()) + rng.normal(0, 0.3, 120), X[120:]


def assert_xgboosts(light, X, y, new):
    make = boosting(
        n_estimators=light.trees,
        max_depth=light.depth,
        learning_rate=light.rate,
        max_bin=light.bins,
    )
    theirs, ours = Estimator(make, holdout=light.holdout)(X, y), light(X, y)
    assert ours.sd == theirs.sd
    assert list(ours.predict(np.r_[X, new])) == list(theirs.predict(np.r_[X, new]))


@pytest.mark.skipif(not xgboost.__version__.startswith("3.2."), reason="the bins are XGBoost 3.2's")
@pytest.mark.parametrize("seed", range(20))
def test_the_trees_are_xgboosts_where_values_share_a_bin(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(20, 257)
    X = rng.normal(size=(n + 20, 6)).cumsum(axis=0).round(seed % 4)
    assert_xgboosts(LightTrees(), X[:n], X[:n, 0] + rng.normal(size=n), X[n:])


def test_deep_trees_are_xgboosts_where_each_value_has_a_bin(problem):
    assert_xgboosts(LightTrees(100, depth=6, bins=256, holdout=0), *problem)


@pytest.mark.parametrize("case", ["gap", "long", "flat target", "flat column", "one column"])
def test_the_trees_are_xgboosts_on_awkward_samples(case):
    rng = np.random.default_rng(0)
    X = rng.integers(9, size=(700 if case == "long" else 60, 1 if case == "one column" else 3)) / 2
    y = np.full(len(X), 0.3) if case == "flat target" else X[:, -1] + rng.normal(size=len(X))
    X[:, 0] = 1 if case == "flat column" else X[:, 0]
    X[::7, -1] = np.nan if case == "gap" else X[::7, -1]
    assert_xgboosts(LightTrees(), X, y, X + 0.2)


def test_the_networks_are_those_of_keras(problem):
    X, y, new = problem
    theirs = Network(3, runs=5, epochs=150, validation=24, average=True)(X, y, None, 7)
    ours = LightNetworks()(X, y, None, 7)
    assert ours.sd == pytest.approx(theirs.sd, abs=1e-4)  # Both work in single precision.
    assert ours.predict(new) == pytest.approx(theirs.predict(new), abs=1e-4)
