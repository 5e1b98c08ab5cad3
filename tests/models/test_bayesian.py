import numpy as np
import pandas as pd
import pytest

from outofsample.backtest import backtest
from outofsample.evaluate import audit, scores
from outofsample.models import History
from outofsample.models.bayesian import AlgorithmOne, BayesFit, BayesianDlm
from outofsample.models.compiled import exponential
from outofsample.models.kalman import StateSpace, kalman_filter, kalman_smoother
from outofsample.models.nuts import Posterior, Sampler, sample
from outofsample.models.particles import Cloud, Dynamics, RegimeDlm, run_filter, stratified
from support import dated, walk

pytestmark = pytest.mark.xdist_group("nuts")  # They share compiled samplers.
SAMPLER = Sampler(1500, 500, 4)
RNG = np.random.default_rng(0)
LEVEL = 0.1 * walk(100) + RNG.normal(0, 0.3, 100)
PREDICTORS = RNG.normal(size=(100, 2))


def log_posterior(y, X, sigma, tau, prior_sd):
    ones = np.ones(X.shape[1])
    system = StateSpace(X, np.eye(len(ones)), sigma**2, tau**2 * ones, 0 * ones, prior_sd**2 * ones)
    return kalman_filter(y, system).loglik - sigma - tau


@pytest.mark.parametrize(
    ("X", "tau"), [(np.ones((100, 1)), 0.1), (PREDICTORS, 0.1), (np.ones((100, 1)), None)]
)
def test_nuts_equals_the_posterior_on_a_grid(X, tau):
    y = LEVEL.to_numpy(copy=True)
    y[[10, 11, 60]] = np.nan
    grid = np.meshgrid(np.linspace(0.01, 1.2, 150), [tau] if tau else np.linspace(0.002, 0.4, 80))
    logs = np.vectorize(lambda s, t: log_posterior(y, X, s, t, 2.0))(*grid)
    weights = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    posterior = sample(y, X, tau, 2.0, SAMPLER)
    assert posterior.converged()
    for (name, row), values in zip(posterior.diagnostics().iterrows(), grid, strict=False):
        mean = (weights * values).sum()
        sd = np.sqrt((weights * (values - mean) ** 2).sum())
        assert abs(row["mean"] - mean) < 4 * sd / np.sqrt(row.ess_bulk), name
        assert row.sd == pytest.approx(sd, rel=0.08), name


def test_a_level_without_noise_does_not_trap_the_sampler():
    posterior = sample(walk(100).to_numpy(), np.ones((100, 1)), None, 2.0, SAMPLER)
    assert posterior.draws["tau"].mean() == pytest.approx(1, abs=0.15)
    assert posterior.divergences < 10


def test_chains_that_disagree_diverge_or_are_short_have_not_converged():
    draws = np.random.default_rng(0).normal(size=(4, 1000))
    assert Posterior({"sigma": draws}, 0).converged()
    assert not Posterior({"sigma": draws + np.c_[[0, 0, 0, 1]]}, 0).converged()
    assert not Posterior({"sigma": draws}, 1).converged()
    assert not Posterior({"sigma": draws[:, :100]}, 0).converged()


def test_the_audit_tells_the_published_forecasts_from_the_strict_ones():
    level = BayesianDlm(sampler=SAMPLER)
    models = {
        "level": level,
        "before": AlgorithmOne(level),
        "lagged": BayesianDlm(("a",), sampler=SAMPLER),
        "after": AlgorithmOne(level, weigh_first=True),
        "same month": BayesianDlm(("a",), sampler=SAMPLER, lag=0, update=False),
    }
    data = pd.DataFrame({"y": LEVEL, "a": PREDICTORS[:, 0]})
    found = audit(
        lambda d: backtest(d.y, models, ["2006-01"], X=d, look_ahead="data", jobs=1),
        data,
        "2006-01",
    )
    assert list(found.passed) == [True, True, True, False, False]


def test_states_stay_put_without_updating_and_particles_ignore_the_refit_cadence():
    origins, level = LEVEL.index[70:80], BayesianDlm(sampler=SAMPLER)
    frozen = backtest(
        LEVEL, {"m": BayesianDlm(sampler=SAMPLER, update=False)}, origins, refit_every=99
    )
    assert np.ptp(frozen.forecast) < 1e-12
    often, once = (
        backtest(LEVEL, {"m": AlgorithmOne(level)}, origins, refit_every=k) for k in (1, 99)
    )
    pd.testing.assert_frame_equal(often, once)


def test_smoothed_and_replicated_series_follow_the_model():
    model, history = BayesianDlm(sampler=SAMPLER), History(LEVEL)
    fit = model.fit(history)
    assert (model.smoothed(history, fit).fitted - 0.1 * walk(100)).std() < 0.15
    expected = 0.1**2 + 2 * np.mean(fit.posterior.draws["sigma"] ** 2)
    assert np.diff(model.replicated(history, fit)).var() == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(("columns", "prior_sd"), [(2, 1.0), (30, 1.0), (30, 0.0)])
def test_a_regression_forecasts_and_smooths_as_the_kalman_filter_does(columns, prior_sd):
    X = pd.DataFrame(np.random.default_rng(1).normal(size=(100, columns)), LEVEL.index)
    y, sigmas, ones = LEVEL.copy(), (0.01, 0.4), np.ones(columns)
    y.iloc[[0, 10, 11, 99]] = np.nan
    posterior = Posterior({"sigma": np.array([sigmas])}, 0)
    fit = BayesFit(posterior, True, np.zeros(columns + 1), np.ones(columns + 1), y.index[-1])
    model, history = BayesianDlm(tuple(X), lag=2, prior_sd=prior_sd), History(y, X, (1, 2))
    F, seen = np.r_[np.zeros((2, columns)), X], np.r_[np.nan, np.nan, y[2:], np.nan, np.nan]
    systems = [
        StateSpace(F, np.eye(columns), s**2, 0.01 * ones, 0 * ones, prior_sd**2 * ones)
        for s in sigmas
    ]
    runs = [kalman_filter(seen, system) for system in systems]
    means, variances = model._predictions(seen, F, fit, 2)
    for draw, run in zip((0, -1), runs, strict=True):
        assert means[:, draw] == pytest.approx(run.prediction[-2:], abs=1e-7)
        assert variances[:, draw] == pytest.approx(run.variance[-2:], rel=1e-7)
    expected = np.mean([run.prediction[-2:] for run in runs], axis=0)
    assert model.forecast(history, fit).point == pytest.approx(expected, abs=1e-7)
    states = np.mean([kalman_smoother(seen, system).mean[:-2] for system in systems], axis=0)
    assert model.smoothed(history, fit)[list(X)].to_numpy() == pytest.approx(states, abs=1e-7)


def still_cloud(levels):
    """Particles that stay where they are, with an observation deviation of one."""
    particles = np.zeros((len(levels), 5))
    particles[:, 0], particles[:, 3] = levels, np.log(1e-15)
    still = Dynamics(stay_calm=1.0, volatility_step=0.0, state_range=(1e-15, 1e-15))
    return particles, still


def test_the_published_filter_keeps_only_the_last_weights_and_floors_them():
    levels, y = np.r_[np.linspace(-0.5, 0.5, 9), 20.0], np.array([0.4, -0.2])
    particles, still = still_cloud(levels)
    fits = -0.5 * (y[:, None] - levels) ** 2
    carried, replaced = (
        run_filter(y, particles, np.zeros(10), still, np.random.default_rng(0), carry)[1]
        for carry in (True, False)
    )
    assert carried == pytest.approx(fits.sum(axis=0) - fits.sum(axis=0).max())
    assert replaced == pytest.approx(np.maximum(fits[1] - fits[1].max(), np.log(1e-12)))


@pytest.mark.parametrize(
    ("odds", "as_published", "expected"), [(3, False, 0.75), (3, True, 0.5), (1e9, True, 1.0)]
)
def test_the_published_forecast_ignores_weights_that_cause_no_resampling(
    odds, as_published, expected
):
    particles, still = still_cloud(np.repeat([1.0, 0.5, 0.5, 0.0], 250))
    log_weights = np.log(np.repeat([odds**2, odds, odds, 1.0], 250))
    model = RegimeDlm(1000, still, as_published=as_published)
    made = model.forecast(History(LEVEL), Cloud(particles, log_weights, LEVEL.index[-1]))
    assert made.point[0] == pytest.approx(expected, abs=0.002)
    assert (made.draws.std() > 0.9) != as_published  # His band has no observation noise.


def test_the_particle_filter_equals_the_kalman_filter_in_a_linear_gaussian_case():
    linear = Dynamics(persistence=0.0, crisis_factor=1.0, volatility_step=0.0, jitter=0.0)
    model, y = RegimeDlm(40_000, linear, start=(0.3, 0.1)), LEVEL.copy()
    y.iloc[[20, 21, 22]] = np.nan
    # The trend is now white noise, so the level takes two shocks a period.
    exact = kalman_filter(
        np.r_[y[1:], np.nan], StateSpace(np.ones(1), np.eye(1), 0.09, [0.02], y.iloc[:1], [0.09])
    )
    assert model.filtered(y).level.to_numpy() == pytest.approx(exact.mean[1:-1, 0], abs=0.015)
    made = model.forecast(History(y), model.fit(History(y)))
    assert made.point[0] == pytest.approx(exact.prediction[-1], abs=0.02)
    assert made.draws.std() == pytest.approx(np.sqrt(exact.variance[-1]), rel=0.06)


def test_the_filter_survives_an_outlier_of_50_deviations_and_missing_months():
    y = LEVEL.copy()
    y.iloc[40] += 50 * LEVEL.std()
    y.iloc[[60, 61, 99]] = np.nan
    path = RegimeDlm(2000, start=(0.3, 0.05)).filtered(y)
    assert np.isfinite(path).all().all()
    assert path.crisis.iloc[39] > 0.9
    assert (path.level - LEVEL)[70:].abs().mean() < 0.4
    table = backtest(y, {"m": RegimeDlm(2000)}, y.index[35:-2], 2)
    assert (table.status == "ok").all()
    assert scores(table[table.origin > "2006-01"]).coverage.m > 0.8


def test_stratified_resampling_is_within_two_of_the_expected_counts():
    weights = np.random.default_rng(0).dirichlet(np.ones(30))
    counts = np.bincount(stratified(weights, 1000, np.random.default_rng(1)), minlength=30)
    assert np.abs(counts - 1000 * weights).max() < 2


def test_a_gap_at_the_start_does_not_shift_the_filter():
    assert RegimeDlm(100).filtered(dated([np.nan, 1, 2, 3])).index[0] == pd.Period("2000-03")


def test_the_particles_exponential_is_numpys_within_its_limits():
    x = np.r_[np.linspace(-40, 40, 2001), -1e300, np.inf, np.nan]
    ours = [exponential(value) for value in x]
    np.testing.assert_allclose(ours, np.exp(x.clip(-40, 40)), rtol=1e-13)
