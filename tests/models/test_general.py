import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz
from scipy.special import logsumexp
from scipy.stats import multivariate_normal
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.seasonal import seasonal_decompose
from statsmodels.tsa.statespace.structural import UnobservedComponents

from outofsample.distribution import quantiles
from outofsample.entrants import has_base_effect
from outofsample.errors import InputError
from outofsample.models import History, components
from outofsample.models.components import PRIOR, Components, autocovariances
from outofsample.models.forms import route
from outofsample.models.general import General, general_form
from outofsample.models.implied import ThroughIndex, implied_index, reverses_after_a_year
from outofsample.models.theta import filled, seasonal_pattern, theta
from outofsample.models.toeplitz import innovations
from support import AIRLINE, dated, walk

PASSENGERS = np.array(AIRLINE, dtype=float)
SEASON = np.array([3.0, -1.0, 2.0, -4.0])


def forecast(y, steps=8, model=None):
    model, history = model or General(), History(y, horizons=(steps,))
    return model.forecast(history, model.fit(history))


def bands(y, steps=8):
    return quantiles(forecast(y, steps), [0.05, 0.5, 0.95])


def quarterly(values):
    return dated(values, "1990Q1")


def settings(**sizes):
    """A draw in which only these parts are there."""
    logs = dict.fromkeys(PRIOR, -40.0) | {name: np.log(v) for name, v in sizes.items()}
    return np.array([[(logs[name] - mean) / sd for name, (mean, sd) in PRIOR.items()]])


@pytest.mark.parametrize("year", [12, 4, 1])
def test_the_filter_agrees_with_the_dense_normal_distribution(year):
    rng = np.random.default_rng(year)
    draws, values = rng.normal(size=(3, len(PRIOR))), rng.normal(size=30)
    gammas = autocovariances(draws, year, 35)
    run, logliks = innovations(gammas, values, 5), components._loglik(draws, values, year)
    for k, gamma in enumerate(gammas):
        matrix = toeplitz(gamma)
        weights = np.linalg.solve(matrix[:30, :30], values)
        assert -run.errors[k, 30] == pytest.approx(matrix[30:, :30] @ weights)
        assert run.responses[k, 7] == pytest.approx(np.linalg.cholesky(matrix)[7:12, 7])
        dense = multivariate_normal(cov=matrix[:30, :30] * (values @ weights) / 30).logpdf(values)
        assert logliks[k] - 15 * np.log(2 * np.pi * np.e) == pytest.approx(dense)


def test_noise_level_and_cycle_forecast_as_in_statsmodels():
    y, rho = walk(80).to_numpy(), np.exp(-0.1)
    draw = settings(noise=0.7, level=0.4, cycle=1.5, cycle_decay=1.2)
    peer = UnobservedComponents(y, "llevel", autoregressive=1, use_exact_diffuse=True)
    theirs = peer.filter([0.7**2, 0.4**2, 1.5**2 * (1 - rho**2), rho]).get_forecast(6)
    run = innovations(autocovariances(draw, 12, 85), np.diff(y), 6)
    covariance = components._covariance(run.responses.cumsum(axis=2)[:, 79:], np.zeros((1, 6)))
    assert components.outlook(y, 12, draw, 6).point == pytest.approx(theirs.predicted_mean)
    assert np.diag(covariance) == pytest.approx(theirs.var_pred_mean)


def test_the_evidence_is_that_of_plain_sampling_from_the_prior():
    y = walk(24).to_numpy() + np.resize(SEASON, 24)
    draws = np.random.default_rng(1).normal(size=(20_000, len(PRIOR)))
    logliks = components.TRUST * components._loglik(draws, np.diff(y), 4)
    plain = (logsumexp(logliks) - np.log(len(draws))) / components.TRUST
    assert components.posterior(y, 4).evidence == pytest.approx(plain, abs=0.5)


def test_theta_is_statsmodels_smoothing_with_half_the_slope():
    y, dates = walk(60).to_numpy() + 0.3 * np.arange(60), np.arange(66)
    drift = np.polyfit(dates[:60], y, 1)[0] / 2 * dates
    peer = ETSModel(y - drift[:60]).fit_constrained({"smoothing_level": 0.4}, disp=False)
    point, errors = theta(y, 1, 6, np.array([0.4]))
    assert point == pytest.approx(peer.forecast(6) + drift[60:], abs=1e-3)
    assert errors == pytest.approx(peer.resid, abs=1e-2)


def test_a_clear_season_is_the_classical_one_and_noise_is_shrunk():
    classical = seasonal_decompose(PASSENGERS, "multiplicative", period=12).seasonal[:12]
    assert 1 + seasonal_pattern(PASSENGERS, 12, ratios=True) == pytest.approx(classical, abs=3e-3)
    noise = np.random.default_rng(0).normal(size=(40, 60))
    shrunk = [seasonal_pattern(row, 12) for row in noise]
    assert np.std(shrunk) < 0.4 * np.std([seasonal_decompose(r, period=12).seasonal for r in noise])


def test_gaps_are_filled_with_the_season():
    whole = 50 + 0.5 * np.arange(40) + np.resize(SEASON, 40)
    holed = whole.copy()
    holed[[0, 11, 12, 23, 38, 39]] = np.nan
    found, behind = filled(holed, 4)
    assert behind == 2
    assert found == pytest.approx(whole[1:38], abs=0.1)


def test_a_season_that_grows_with_the_level_keeps_growing():
    rng = np.random.default_rng(0)
    truth = np.exp(0.03 * np.arange(68) + np.resize(SEASON, 68) / 10)
    y = quarterly(truth[:60] * np.exp(0.01 * rng.normal(size=60)))
    assert forecast(y).point == pytest.approx(truth[60:], rel=0.03)
    assert [member.scale.power for member in General().fit(History(y))] == [0]


def test_a_steady_season_on_a_rising_level_stays_steady():
    truth = 10 + np.arange(68) + np.resize(SEASON, 68)
    y = quarterly(truth[:60] + 0.2 * np.random.default_rng(0).normal(size=60))
    assert forecast(y).point == pytest.approx(truth[60:], abs=0.6)


def test_intervals_hold_on_processes_with_and_without_a_season():
    rng, held = np.random.default_rng(0), []
    for k in range(90):
        shocks = rng.normal(size=44)
        values = [shocks, shocks.cumsum(), shocks.cumsum() + np.resize(SEASON, 44)][k % 3]
        lower, _, upper = bands(quarterly(values[:40]), 4).T
        held.append((lower < values[40:]) & (values[40:] < upper))
    assert 0.85 < np.mean(held) < 0.96


@pytest.mark.parametrize("factor", [1e-100, 1e-6, 1e12, 1e100])
def test_units_do_not_matter(factor):
    y = dated(PASSENGERS[:50])
    assert bands(factor * y) / factor == pytest.approx(bands(y))


def test_blanks_at_the_end_lengthen_the_horizon():
    y = dated(PASSENGERS[:50])
    for model in (General(), Components()):
        blank, short = (
            forecast(y.where(y.index < y.index[-2]), 3, model),
            forecast(y[:-2], 5, model),
        )
        assert quantiles(blank, [0.05, 0.5]) == pytest.approx(quantiles(short, [0.05, 0.5])[2:])


AWKWARD = {
    "four values": [3.0, 5, 4, 6],
    "constant": np.full(30, 7.0),
    "all zero": np.zeros(30),
    "a straight line": np.arange(30.0) - 10,
    "an exact season": np.resize(SEASON, 30),
    "mostly zeros": np.random.default_rng(0).poisson(0.3, 40).astype(float),
    "closed in winter": np.resize([0.0, 5, 9, 2], 40) * np.arange(1, 41),
    "negative": -PASSENGERS[:40],
    "a spike": np.r_[np.ones(20), 1e6, np.ones(9)],
    "a collapse": np.r_[np.linspace(100, 1, 29), 1e-3],
    "explosive": 3.0 ** np.arange(40),
    "gaps": np.where(np.arange(40) % 5 == 2, np.nan, PASSENGERS[:40]),
}


@pytest.mark.parametrize("start", ["1990-01", "1990Q1", "1950"])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_series_get_a_finite_forecast_in_the_middle_of_its_draws(name, start):
    y = dated(AWKWARD[name], start)
    made = forecast(y)
    assert np.isfinite(made.draws).all()
    assert np.median(made.draws, axis=1) == pytest.approx(made.point)
    assert y.min() != 0 or made.draws.min() >= 0


def test_exact_patterns_are_continued():
    assert bands(quarterly(AWKWARD["constant"])) == pytest.approx(7)
    assert forecast(quarterly(np.resize(SEASON, 32)), 4).point == pytest.approx(SEASON, abs=0.01)
    assert forecast(quarterly(np.arange(30.0) - 10), 2).point == pytest.approx([20, 21], abs=0.05)


def test_a_negative_value_after_a_fit_on_logarithms_brings_a_new_fit():
    y = dated(np.r_[PASSENGERS[:60], -5])
    made = General().forecast(History(y, horizons=(8,)), General().fit(History(y[:-1])))
    assert made.point == pytest.approx(forecast(y).point)


def test_too_short_a_series_is_refused():
    with pytest.raises(InputError, match="3 observations are too few"):
        forecast(dated([1.0, 2, 3]))


def test_a_quarterly_rate_drops_a_jump_in_its_index_after_a_year():
    logs = quarterly(0.5 * np.arange(60) + 0.1 * walk(60).to_numpy() + 5 * (np.arange(60) > 57))
    history = History(logs.diff(4), pd.DataFrame({"log_index": logs}), (6,))
    model = general_form(4, index=True)
    made = model.forecast(history, model.fit(history))
    assert made.point[1] - made.point[2] == pytest.approx(5, abs=1)
    assert made.sd[:4] == pytest.approx(forecast(logs, 6, Components()).sd[:4])


def test_a_quarterly_rate_alone_forecasts_nearly_as_its_index_does():
    logs = walk(64, start="1990Q1") + 0.5 * np.arange(64) + np.resize(SEASON, 64)
    rates = logs.diff(4)
    assert implied_index(rates).diff(4).dropna().to_numpy() == pytest.approx(rates[8:].to_numpy())
    assert reverses_after_a_year(rates)
    assert not reverses_after_a_year(logs)
    model, history = general_form(4, True), History(rates, logs.to_frame("log_index"), (6,))
    known = model.forecast(history, model.fit(history))
    assert forecast(rates, 6, ThroughIndex()).point == pytest.approx(known.point, abs=0.3)
    holed = rates.mask(np.isin(np.arange(64), [30, 61, 63]))
    assert np.isfinite(forecast(holed, 6, ThroughIndex()).sd).all()


def test_only_a_rate_in_per_cent_is_taken_for_inflation():
    rates = 3 + 0.3 * walk(200).diff(12).dropna()
    chosen = route("rate", 12)
    assert chosen.form_for(rates) == "inflation"
    for other in (rates / 100, rates + 300, dated(PASSENGERS / 100)):
        assert chosen.form_for(other) == "general"
        assert chosen.model.fit(History(other))[0] == General()


def test_a_base_effect_is_found_in_any_units():
    rates = 3 + 0.3 * walk(200).diff(12).dropna()
    assert all(has_base_effect(y) for y in (rates, rates / 100, rates + 300))
