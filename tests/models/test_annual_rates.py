import numpy as np
import pandas as pd
import pytest

from outofsample.backtest import backtest
from outofsample.data import simulate
from outofsample.entrants import entrants, has_base_effect, schedule
from outofsample.evaluate import audit, scores
from outofsample.models import Arima, History, RandomWalk
from outofsample.models.base import Rule
from outofsample.models.consensus import Consensus, _implied_index, world_surprise
from outofsample.models.wrappers import AnnualRate, Average, Either, Prepared, Rescaled, project
from support import dated, walk

LOGS = 100 * np.log(simulate.price_index("test", "1990-01", "2019-12"))


def forecast(model, logs, steps=12):
    history = History(logs.diff(12)[12:], logs.to_frame("log_index")[12:], (steps,))
    return model.forecast(history, model.fit(history))


def test_a_seasonal_difference_of_the_index_is_a_model_of_the_rate():
    ours = forecast(AnnualRate(Arima((0, 1, 0), (0, 1, 0)), "log_index"), LOGS, 18)
    expected = forecast(RandomWalk(), LOGS[12:], 18)
    assert ours.point == pytest.approx(expected.point)
    assert ours.sd == pytest.approx(expected.sd)


def test_changes_compound_to_the_annual_rate():
    index = 100 * np.exp(0.01 * walk(40, start="2000Q1"))
    changes, rates = 100 * index.pct_change(), 100 * index.pct_change(4)
    oracle = AnnualRate(Rule(lambda y, steps: changes[30 : 30 + steps]), "m", changes=True)
    made = oracle.forecast(History(rates[4:30], changes.to_frame("m")[4:30], (6,)), None)
    assert made.point == pytest.approx(rates[30:36].to_numpy())


def test_projection_continues_a_seasonal_autoregression():
    x = [0.0]
    for t in range(1, 44):
        x.append(0.8 * x[-1] + [1, -2, 0, 3][t % 4])
    assert project(dated(x[:40], "2000Q1").to_frame(), 4).y.to_numpy() == pytest.approx(x)


@pytest.mark.parametrize("realised", [False, True])
def test_only_realised_covariates_fail_the_audit(realised):
    model = Prepared(Arima((1, 0, 0), regressors={"x": [0]}), project, realised)
    data = pd.DataFrame({"y": walk(), "x": walk(seed=1)})
    found = audit(
        lambda d: backtest(d.y, {"m": model}, ["2006-01"], X=d, look_ahead="data"), data, "2006-01"
    )
    assert found.passed.m != realised


def test_rescaling_and_averaging():
    plain, drifting = forecast(RandomWalk(), LOGS), forecast(RandomWalk(drift=True), LOGS)
    assert forecast(Rescaled(RandomWalk(), 50), LOGS).sd == pytest.approx(plain.sd)
    mean = forecast(Average((RandomWalk(), RandomWalk(drift=True))), LOGS)
    assert mean.point == pytest.approx((plain.point + drifting.point) / 2)


def test_consensus_keeps_a_steady_rate_and_drops_a_jump_after_a_year():
    steady = dated(np.arange(200) * 2.5 / 12 + np.sin(np.arange(200) * np.pi / 6))
    assert forecast(Consensus(), steady, 24).point == pytest.approx(2.5, abs=0.15)
    steady.iloc[-6:] += 3
    point = forecast(Consensus(), steady).point
    assert point[5] - point[6] == pytest.approx(3, abs=0.5)


def test_consensus_is_not_dragged_down_from_high_inflation():
    assert 54 < forecast(Consensus(), dated(np.arange(200) * 5.0)).point[-1] < 60


def test_a_rate_implies_an_index_and_shows_its_base_effect():
    rates = LOGS.diff(12).dropna()
    implied = _implied_index(rates)
    assert implied[12:] - implied[:-12] == pytest.approx(rates.to_numpy())
    assert has_base_effect(rates)
    assert not has_base_effect(walk(300))


class Counting:
    """Its estimate is the number of fits in a row."""

    def fit(self, history, previous=None):
        return (previous or 0) + 1


@pytest.mark.parametrize(
    ("options", "expected"), [({}, [1, 1, 1, 1]), ({"warm": True}, [1, 2, 1, 2])]
)
def test_either_fits_afresh_unless_it_is_warm(options, expected):
    model = Either(lambda y: len(y) < 3, Counting(), Counting(), **options)
    estimates, counts = None, []
    for length in (1, 2, 3, 4):
        estimates = model.fit(History(LOGS[:length]), estimates)
        counts.append(estimates[1])
    assert counts == expected


def test_a_rate_alone_keeps_its_record_of_misses_across_refits():
    models = {"routed": entrants(12, index=False)["consensus"], "direct": Consensus()}
    table = backtest(LOGS.diff(12), models, LOGS.index[-3:], jobs=1).set_index("model")
    assert list(table.upper["routed"]) == list(table.upper["direct"])


def test_consensus_steps_over_a_blank_last_month():
    blank = LOGS.where(LOGS.index < LOGS.index[-1])
    assert forecast(Consensus(), blank, 3).point == pytest.approx(
        forecast(Consensus(), LOGS[:-1], 4).point[1:]
    )


@pytest.mark.parametrize("X", [LOGS.to_frame("log_index"), None], ids=["index", "rate alone"])
def test_consensus_beats_the_walk_on_simulated_prices(X):
    models = {"walk": RandomWalk(), "consensus": Consensus()}
    table = scores(backtest(LOGS.diff(12), models, LOGS.index[120:], 3, X=X, jobs=1))
    assert table.rmse.consensus < 0.85 * table.rmse.walk
    assert 0.85 < table.coverage.consensus < 0.99


@pytest.mark.parametrize(("year", "index"), [(12, True), (12, False), (4, True), (1, False)])
def test_every_entrant_passes_the_audit_even_beside_a_gap(year, index):
    start = {12: "2000-01", 4: "1980Q1", 1: "1900"}[year]
    logs = pd.DataFrame(
        {
            name: 400 + 0.2 * np.arange(110) + walk(110, k, start=start)
            for k, name in enumerate("ab")
        }
    )
    origin = logs.index[100]
    logs.loc[[logs.index[70], origin], "a"] = np.nan

    def forecaster(logs):
        X = pd.DataFrame({"log_index": logs.a, "world": world_surprise(logs)}) if index else None
        return backtest(
            logs.a.diff(year),
            entrants(year, index),
            [origin],
            [1, 3],
            X=X,
            jobs=1,
            **schedule(year),
        )

    found = audit(forecaster, logs, origin)
    assert len(found) == 11 + (index and year > 1)
    assert found.passed.all(), found
