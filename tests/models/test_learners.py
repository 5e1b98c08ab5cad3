import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.neural_network import MLPRegressor
from sklearn.preprocessing import StandardScaler

from outofsample.errors import InputError
from outofsample.models.learners import Estimator, quick_forest, quick_perceptron
from outofsample.models.quick_forest import QuickForest, rounded
from outofsample.models.quick_perceptron import QuickPerceptron

pytestmark = pytest.mark.xdist_group("learners")  # They share compiled code.


def awkward(seed, rows):
    """Predictors with ties, a twin, a constant and wild units; a target with one decimal."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows + 30, 8)).cumsum(axis=0)
    y = (X[:, 0] - 0.5 * X[:, 1] + rng.normal(size=len(X))).round(1)
    X[:, 1], X[:, 2], X[:, 3], X[:, 4] = X[:, 1].round(), X[:, 2] > 0, X[:, 0], 7.0
    X[:, 5] *= 1e11
    return X[:rows], y[:rows], X


@pytest.mark.parametrize("depth", [1, 4, None])
@pytest.mark.parametrize(("seed", "rows"), [(0, 1), (1, 2), (2, 15), (3, 120), (2**31 - 1, 400)])
def test_the_quick_forest_is_scikit_learns_on_the_rounded_target(seed, rows, depth):
    X, y, new = awkward(seed, rows)
    theirs = RandomForestRegressor(12, max_depth=depth, random_state=seed).fit(X, rounded(y))
    ours = QuickForest(12, depth, seed).fit(X, y)
    assert ours.predict(new) == pytest.approx(theirs.predict(new), rel=1e-13, abs=1e-13)


@pytest.mark.parametrize(("share", "leaf"), [(1 / 3, 5), (0.01, 1), (1.0, 3), (0.6, 40)])
@pytest.mark.parametrize(("seed", "rows"), [(1, 2), (2, 15), (3, 120), (4, 400)])
def test_it_is_so_too_with_few_columns_a_split_and_large_leaves(seed, rows, share, leaf):
    X, y, new = awkward(seed, rows)
    settings = {"random_state": seed, "max_features": share, "min_samples_leaf": leaf}
    theirs = RandomForestRegressor(12, **settings).fit(X, rounded(y))
    ours = QuickForest(12, **settings).fit(X, y)
    assert ours.predict(new) == pytest.approx(theirs.predict(new), rel=1e-13, abs=1e-13)


@pytest.mark.parametrize(("depth", "share", "leaf"), [(None, 1.0, 1), (3, 1.0, 1), (None, 0.4, 5)])
def test_a_first_question_about_one_row_gets_the_whole_trees_answer(depth, share, leaf):
    X, y, new = awkward(6, 90)
    forest = QuickForest(8, depth, 1, share, leaf)
    whole = forest.fit(X, y).predict(new)
    assert [forest.fit(X, y).predict(row[None])[0] for row in new] == list(whole)
    assert [forest.predict(row[None])[0] for row in new] == list(whole)
    assert list(forest.fit(X, -y).predict(new)) != list(whole)


@pytest.mark.parametrize("unit", [0.0, 1e-4, 1.0, 1e9])
def test_rounding_keeps_six_digits_and_makes_sums_exact(unit):
    y = unit * np.random.default_rng(0).normal(size=500)
    assert np.abs(rounded(y) - y).max() <= 1e-6 * np.abs(y).max()
    assert sum(rounded(y) ** 2) == sum(np.sort(rounded(y) ** 2))


@pytest.mark.parametrize(("layers", "rows"), [((12,), 60), ((12,), 230), ((9, 7), 401)])
def test_the_quick_perceptron_is_scikit_learns(layers, rows):
    X, y, new = awkward(rows, rows)
    X, new = (StandardScaler().fit(X).transform(part) for part in (X, new))
    settings = {"alpha": 0.1, "learning_rate_init": 0.05, "max_iter": 3000, "random_state": 4}
    theirs = MLPRegressor(hidden_layer_sizes=layers, **settings).fit(X, y)
    ours = QuickPerceptron(layers, **settings).fit(X, y)
    assert ours.predict(new) == pytest.approx(theirs.predict(new), abs=1e-8)


def test_a_scaled_search_chooses_and_predicts_as_scikit_learn_does():
    X, y, new = awkward(5, 80)
    grid = {"hidden_layer_sizes": [(3,), (8,)], "learning_rate_init": [0.001, 0.1]}
    score, scaler = "neg_root_mean_squared_error", StandardScaler().fit(X)
    network = MLPRegressor(max_iter=20, random_state=3)
    search = GridSearchCV(network, grid, scoring=score, cv=TimeSeriesSplit(5))
    with pytest.warns(ConvergenceWarning):
        search.fit(scaler.transform(X), y)
    ours = Estimator(quick_perceptron(max_iter=20), grid, seed=3, scoring=score, scaled=True)(X, y)
    assert ours.state == search.best_params_
    assert ours.predict(new) == pytest.approx(search.predict(scaler.transform(new)), abs=1e-8)
    assert not ours.converged


@pytest.mark.parametrize("make", [quick_forest(), quick_perceptron()])
def test_missing_values_and_unequal_lengths_are_refused(make):
    X, y, _ = awkward(0, 20)
    for bad in ((np.where(X > 1, np.nan, X), y), (X, y * np.nan), (X, y[1:])):
        with pytest.raises(InputError):
            make(0).fit(*bad)


def test_a_forest_refuses_other_columns_than_it_was_fitted_to():
    X, y, _ = awkward(0, 20)
    with pytest.raises(InputError, match="8 columns"):
        QuickForest(2).fit(X, y).predict(X[:, :3])
