import os
import signal
import time

import numpy as np
import pandas as pd
import pytest

from outofsample.backtest import backtest, under_both
from outofsample.errors import ForecastWarning, InputError
from outofsample.evaluate import scores
from outofsample.evaluate.scores import troubles
from outofsample.models import Arima, Forecast, RandomWalk
from outofsample.models.base import LookAheadError
from outofsample.models.particles import RegimeDlm
from outofsample.models.regression import Regression, ols
from outofsample.workers import cluster
from support import dated, walk

Y = dated(np.arange(24))
PANEL = pd.DataFrame({name: walk(80, seed) for seed, name in enumerate("abcd")})
MODELS = {"walk": RandomWalk(), "arima": Arima((1, 1, 1)), "smc": RegimeDlm(200)}


class Reporter:
    """Forecasts the last value that it was fitted on."""

    def fit(self, history, previous=None):
        return history.values[-1]

    def forecast(self, history, estimates):
        return Forecast(np.full(history.steps, estimates), details={"seen": len(history.y)})


def test_rows_hold_the_origin_the_target_and_the_outcome():
    table = backtest(
        Y, {"last": lambda y, steps: y.iloc[-1]}, ["2001-10", "2001-11"], [1, 2], jobs=1
    )
    assert list(table.target.astype(str)) == ["2001-11", "2001-12", "2001-12", "2002-01"]
    assert list(table.forecast) == [21, 21, 22, 22]
    np.testing.assert_array_equal(table.actual, [22, 23, 23, np.nan])
    assert set(table.protocol) == {"strict"}


def test_window_cadence_and_look_ahead():
    origins = Y.index[10:15]
    table = backtest(Y, {"m": Reporter()}, origins, window=6, refit_every=2)
    assert list(table.forecast) == [10, 10, 12, 12, 14]
    assert set(table.seen) == {6}
    leaky = backtest(Y, {"m": Reporter()}, origins, look_ahead="fit")
    assert (set(leaky.forecast), set(leaky.protocol)) == ({23}, {"published"})
    with pytest.raises(InputError, match="without look-ahead"):
        under_both(leaky)


def test_later_data_has_to_be_asked_for():
    with pytest.raises(LookAheadError, match="look_ahead='data'"):
        backtest(Y, {"m": Regression(ols, {"y": [1]}, shift=False)}, ["2001-01"], 3)


def test_a_model_cannot_spoil_the_data():
    def vandal(y, steps):
        y.iloc[:] = -1
        return 0

    table = backtest(Y, {"vandal": vandal, "walk": RandomWalk()}, Y.index[5:7], jobs=1)
    assert list(table.forecast) == [0, 0, 5, 6]


class Changeable:
    """Gives another kind of forecast at each origin, whose outcome is 20 at the second horizon."""

    def fit(self, history, previous=None):
        return None

    def forecast(self, history, estimates):
        point, sd = np.array([5.0, 20.0]), np.array([1.0, 2.0])
        return [
            Forecast(point, sd, details={"gain": sd, "form": "normal"}),
            Forecast(point, sd / 10, log=True, converged=False),
            Forecast(point, sd, draws=np.array([np.zeros(101), np.arange(101.0)])),
            Forecast(point),
            Forecast(point, sd[:1]),
            Forecast(np.array([5.0, np.inf])),
        ][len(history.y) - 1]


def test_each_origin_is_scored_by_its_own_kind_of_forecast():
    y = dated(np.r_[19, np.full(9, 20.0)])
    with pytest.warns(ForecastWarning):
        table = backtest(y, {"changeable": Changeable()}, y.index[:6], [2], jobs=1)
    z, blank = 1.6448536269514722, [np.nan] * 3
    np.testing.assert_allclose(table.upper, [20 + 2 * z, 20 * np.exp(0.2 * z), 95, *blank])
    np.testing.assert_allclose(table.pit, [0.5, 0.5, 21 / 101, *blank])
    np.testing.assert_array_equal(table.forecast, [20, 20, 20, 20, np.nan, np.nan])
    assert list(table.status[:4]) == ["ok", "unconverged", "ok", "ok"]
    assert table.status[4].startswith("failed: index 1 is out of bounds")
    assert table.status[5] == "failed: the forecast is not a number"
    assert table[["gain", "form"]].dropna().to_numpy().tolist() == [[2.0, "normal"]]


def test_a_failed_fit_is_recorded_not_replaced_and_drops_its_origin_for_all():
    def fragile(y, steps):
        return 1 / (len(y) - 12)

    models = {"walk": RandomWalk(), "fragile": fragile, "wrong": lambda y, steps: [1, 2, 3]}
    with pytest.warns(ForecastWarning):
        table = backtest(Y, models, Y.index[10:13], jobs=1)
    assert table[table.status != "ok"].forecast.isna().all()
    assert troubles(table).to_dict() == {
        ("fragile", "failed: division by zero"): 1,
        ("wrong", "failed: the model gave 3 forecasts, not 1"): 3,
    }
    with pytest.warns(ForecastWarning):
        assert scores(table).n.to_dict() == {"walk": 2, "fragile": 2}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"y": Y.reset_index(drop=True)}, "PeriodIndex"),
        ({"y": Y.drop(Y.index[3])}, "every period once"),
        ({"origins": ["2030-01"]}, "from 2000-01 to 2001-12"),
        ({"horizons": 0}, "at least 1"),
        ({"models": {}}, "at least one model"),
        ({"look_ahead": True}, "look_ahead must be"),
    ],
)
def test_bad_arguments(changes, words):
    with pytest.raises(InputError, match=words):
        backtest(**{"y": Y, "models": {"m": RandomWalk()}, "origins": ["2001-01"], **changes})


def test_workers_and_the_order_of_models_change_nothing_but_the_seed_does():
    one = backtest(PANEL, MODELS, PANEL.index[70:], 2, jobs=1)
    two = backtest(PANEL, dict(reversed(MODELS.items())), PANEL.index[70:], 2, jobs=2)
    pd.testing.assert_frame_equal(
        *(t.set_index(["series", "model", "origin", "horizon"]).sort_index() for t in (one, two)),
        check_exact=True,
    )
    assert not one.equals(backtest(PANEL, MODELS, PANEL.index[70:], 2, jobs=1, seed=1))


@pytest.mark.parametrize("kill", [False, True], ids=["whole", "worker killed"])
def test_a_dask_cluster_gives_the_forecasts_of_one_process(kill, tmp_path):
    distributed = pytest.importorskip("distributed")
    parent, mark = os.getpid(), tmp_path / "killed"

    def slow(y, steps):
        if kill and os.getpid() != parent and y.name == "c" and len(y) == 75 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        (tmp_path / f"{os.getpid()}.pid").touch()
        time.sleep(0.01)
        return y.mean()

    arguments = PANEL, {**MODELS, "slow": slow}, PANEL.index[70:], 2
    local = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with local, cluster(local.scheduler_address):
        spread = backtest(*arguments)
    assert mark.exists() == kill
    assert not (tmp_path / f"{parent}.pid").exists()
    pd.testing.assert_frame_equal(spread, backtest(*arguments, jobs=1), check_exact=True)


def test_an_address_that_is_not_a_scheduler_is_refused():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="No Dask scheduler"), cluster("nonsense://127.0.0.1:1"):
        pass
