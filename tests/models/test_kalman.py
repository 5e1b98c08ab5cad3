import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal
from statsmodels.tsa.statespace.mlemodel import MLEModel

from outofsample.data.classics import classic
from outofsample.models import Dlm, History, autoregression, seasonal, trend
from outofsample.models.dlm import local_level
from outofsample.models.kalman import (
    StateSpace,
    kalman_filter,
    kalman_smoother,
    level_predictions,
    loglik_and_score,
)
from support import AIRLINE, NILE, dated

seeds = st.integers(0, 10**6)


def random_case(seed, n=15):
    rng = np.random.default_rng(seed)
    m = rng.integers(1, 5)
    G = rng.normal(0, 0.45, (m, m)) * (rng.random((m, m)) < 0.7)
    y = np.where(rng.random(n) < 0.2, np.nan, rng.normal(size=n))
    y[0] = 0.3
    return y, StateSpace(rng.normal(size=(n, m)), G, 0.4, *rng.uniform(0.1, 2, (3, m)))


def joint(system, n):
    """The stacked states' mean and covariance, and the matrix that takes them to y."""
    m = len(system.G)
    maps = [np.eye(m, m * (n + 1))]
    for t in range(1, n + 1):
        maps.append(system.G @ maps[-1] + np.eye(m, m * (n + 1), m * t))
    A = np.vstack(maps[1:])
    F = np.array(
        [np.kron(np.eye(n)[t], row) for t, row in enumerate(np.broadcast_to(system.F, (n, m)))]
    )
    return A[:, :m] @ system.m0, A * np.r_[system.C0, np.tile(system.W, n)] @ A.T, F


@given(seeds)
def test_filter_and_smoother_equal_the_joint_gaussian(seed):
    y, system = random_case(seed)
    mean, covariance, F = joint(system, len(y))
    seen, m = np.isfinite(y), len(system.G)
    F = F[seen]
    of_y = F @ covariance @ F.T + system.V * np.eye(seen.sum())
    gain = np.linalg.solve(of_y, F @ covariance).T
    smoothed = kalman_smoother(y, system)
    expected = multivariate_normal(F @ mean, of_y).logpdf(y[seen])
    assert kalman_filter(y, system).loglik == pytest.approx(expected)
    assert smoothed.mean.ravel() == pytest.approx(mean + gain @ (y[seen] - F @ mean), abs=1e-6)
    assert smoothed.covariance[0] == pytest.approx(
        (covariance - gain @ F @ covariance)[:m, :m], abs=1e-6
    )


@given(seeds)
def test_filter_and_smoother_equal_statsmodels(seed):
    y, s = random_case(seed)
    peer = MLEModel(y, k_states=len(s.G))
    peer["design"], peer["transition"], peer["obs_cov"] = s.F.T[None], s.G, [[s.V]]
    peer["selection"], peer["state_cov"] = np.eye(len(s.G)), np.diag(s.W)
    peer.ssm.initialize_known(s.G @ s.m0, s.G * s.C0 @ s.G.T + np.diag(s.W))
    theirs, ours = peer.ssm.smooth(), kalman_filter(y, s)
    assert ours.loglik == pytest.approx(theirs.llf_obs.sum())
    assert ours.mean[1:] == pytest.approx(theirs.filtered_state.T, abs=1e-8)
    assert kalman_smoother(y, s).mean == pytest.approx(theirs.smoothed_state.T, abs=1e-8)


@given(seeds)
def test_score_equals_finite_differences(seed):
    y, system = random_case(seed)
    score, m = loglik_and_score(y, system)[1], len(system.G)

    def slope(field, step):
        up, down = (
            system._replace(**{field: getattr(system, field) + d * step}) for d in (1e-6, -1e-6)
        )
        return pytest.approx(
            (kalman_filter(y, up).loglik - kalman_filter(y, down).loglik) / 2e-6, abs=1e-4
        )

    assert slope("V", 1.0) == score.V
    assert score.W[-1] == slope("W", np.eye(m)[-1])
    assert score.column[-1] == slope("G", np.outer(np.eye(m)[-1], np.eye(m)[0]))


@given(seeds)
def test_many_local_levels_at_once_equal_the_filter_of_each(seed):
    y, one = random_case(seed)[0], np.ones(1)
    V, W = np.random.default_rng(seed).exponential(size=(2, 5))
    prediction, variance = level_predictions(y, V, W, 100.0)
    for k in range(5):
        run = kalman_filter(y, StateSpace(one, one[None], V[k], W[k] * one, 0 * one, 100 * one))
        assert prediction[:, k] == pytest.approx(run.prediction, abs=1e-12)
        assert variance[:, k] == pytest.approx(run.variance, rel=1e-9)


def test_local_level_on_the_nile_matches_r():
    model = Dlm(local_level(), observation=-2)
    fit = model.fit(History(dated(NILE / 100)))
    assert fit.converged
    assert 1e4 * model.parameters(fit).to_numpy() == pytest.approx([15099, 1469], rel=2e-3)


def test_forecast_covariance_equals_the_conditional_gaussian():
    model = Dlm(trend(slope=-10), seasonal(4, 2)._replace(prior_variance=1.0), observation=-7)
    history = History(dated(np.log(AIRLINE[:20])), horizons=(5,))
    fit = model.fit(history)
    system = model.system(history.values, fit.free)
    _, covariance, F = joint(system, 25)
    C = F @ covariance @ F.T + system.V * np.eye(25)
    expected = C[20:, 20:] - C[20:, :20] @ np.linalg.solve(C[:20, :20], C[:20, 20:])
    assert model.forecast(history, fit).covariance == pytest.approx(expected, rel=1e-4)


def test_ar_coefficients_are_recovered_and_the_spike_at_zero_is_avoided():
    rng, u = np.random.default_rng(1), np.zeros(600)
    for t in range(2, 600):
        u[t] = -0.6 * u[t - 1] - 0.3 * u[t - 2] + rng.normal(0, 0.04)
    y = dated(2 + u + rng.normal(0, 0.01, 600).cumsum())
    y.iloc[[50, 51, 300]] = np.nan
    model = Dlm(trend(), autoregression([1, 2]))
    found = model.parameters(model.fit(History(y)))
    assert found[["phi1", "phi2"]].to_numpy() == pytest.approx([-0.6, -0.3], abs=0.1)


def test_a_weak_autoregression_is_not_lost_in_the_spike_of_the_wide_prior():
    history = History(classic("co2"))
    blocks, ar = (trend(-3, -9), seasonal(12, 2)), autoregression([1], -3)
    model = Dlm(*blocks, ar, observation=-3)
    # A prior of the right size has no spike, and so shows where the coefficient belongs.
    expected = Dlm(*blocks, ar._replace(prior_variance=1.0), observation=-3).fit(history).free[-1]
    fit = model.fit(history)
    assert abs(expected) > 0.05
    assert fit.free[-1] == pytest.approx(expected, abs=0.03)
    assert model.fit(history, fit).free[-1] == pytest.approx(expected, abs=0.03)
