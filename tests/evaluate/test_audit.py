"""A gallery of leaks, each beside an honest twin that does the same job on the past alone."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outofsample.backtest import backtest
from outofsample.cache import cached, reuse
from outofsample.data import load
from outofsample.errors import ForecastWarning, InputError
from outofsample.evaluate import audit
from outofsample.evaluate.audit import disturb
from outofsample.evaluate.disturbances import WAYS
from outofsample.models import RandomWalk
from outofsample.page import page
from support import dated, walk

Y = 50 + walk(60)
T = Y.index[40]
GAPPY = Y.mask(Y.index == T)

# name: (the leak, the disturbances of which one must be the first to catch it)
LEAKS = {
    "next value": (lambda y, t: y[t + 1], "up"),
    "mean": (lambda y, t: y.mean(), "up"),
    "scaling": (lambda y, t: ((y - y.mean()) / y.std())[t], "up"),
    "centred average": (lambda y, t: y.rolling(5, center=True, min_periods=1).mean()[t], "up"),
    "minimum": (lambda y, t: y.min(), "up down"),
    "maximum": (lambda y, t: y.max(), "up"),
    "rank": (lambda y, t: y.rank()[t], "up down"),
    "sign of the next change": (lambda y, t: y[t] + np.sign(y.diff().shift(-1).fillna(0)[t]), "up down"),
    "date of the peak": (lambda y, t: y[t:].argmax(), "up down shuffled"),
    "next is missing": (lambda y, t: y[t] + pd.isna(y.get(t + 1)), "blank"),
    "count": (lambda y, t: y[t] + y.count(), "blank"),
    "length": (lambda y, t: y[t] + len(y), "cut"),
    "last date": (lambda y, t: y[t] + (y.index[-1] - t).n, "cut"),
    "a long sample": (lambda y, t: y[t] + (len(y) > 60), "extended"),
}  # fmt: skip
HONEST = {
    "walk": lambda y, t: y[t],
    "filter run over everything": lambda y, t: y.ewm(alpha=0.3).mean()[t],
    "scaling that cancels": lambda y, t: ((y - y.mean()) / y.std())[t] * y.std() + y.mean(),
    "zero up to rounding": lambda y, t: (y - y.mean())[t] + y.mean() - y[t],
    "logarithm": lambda y, t: np.exp(np.log(y)[t]),
    "refuses gaps": lambda y, t: np.asarray_chkfinite(y)[y.index.get_loc(t)],
    "zero weights": lambda y, t: y.to_numpy() @ (y.index == t),
    "one for each later row": lambda y, t: np.full(len(y[t + 1 :]), y[t]),
    "seeded": lambda y, t: y[t] + np.random.default_rng(1).normal(),
    "counts from the end": lambda y, t: y.iloc[:-19].mean(),
    "spoils its input": lambda y, t: y.__imul__(2)[t],
}


@pytest.mark.parametrize("name", LEAKS)
def test_a_leak_is_caught_and_its_twin_is_not(name):
    leak, ways = LEAKS[name]
    found = audit(leak, Y, T).iloc[0]
    assert (found.verdict, found.passed, found.origin) == ("looks ahead", False, T)
    assert found.moved > 0
    assert found.caught_by in ways.split()
    twin = audit(lambda y, t: leak(y[:t], t - 1 if name == "next value" else t), Y, T).iloc[0]
    assert (twin.passed, twin.moved, twin.withstood) == (True, 0, ", ".join(WAYS))


@pytest.mark.parametrize("name", HONEST)
def test_an_honest_function_is_never_accused(name):
    assert audit(HONEST[name], Y, T).passed.all()


def test_rounding_that_an_optimiser_blows_up_is_no_leak_and_hides_none():
    def touchy(y):
        past = y[:T].to_numpy()
        level = past[-1] if y.notna().all() else np.nextafter(past[-1], 0)
        return level + 1e9 * (level - Y[T])

    assert touchy(Y.mask(Y.index > T)) != pytest.approx(touchy(Y), abs=1e-6)
    found = audit(touchy, Y, T).iloc[0]
    assert found.passed
    assert "blank" not in found.withstood
    assert audit(lambda y: touchy(y) + len(y), Y, T).caught_by.iloc[0] == "cut"


def test_filling_a_gap_from_the_future_is_caught():
    assert not audit(lambda y: y.interpolate()[T], GAPPY, T).passed.any()
    assert audit(lambda y: y.ffill()[T], GAPPY, T).passed.all()


@pytest.mark.parametrize("name", ["sign of the next change", "length", "next is missing"])
def test_leaks_are_caught_at_every_origin_of_a_rising_price_index(name):
    cpi = load.bundled().cpi
    assert not any(audit(LEAKS[name][0], cpi, t).passed.any() for t in cpi.index[100:195:8])


@pytest.mark.parametrize(
    "origin",
    ["2003-05", "2003-05-01", "2003-05-31", "2003M05", pd.Timestamp("2003-05-01", tz="CET"), T],
)
@pytest.mark.parametrize(
    "index",
    [
        Y.index,
        Y.index.to_timestamp(),
        Y.index.to_timestamp(how="end").normalize(),
        Y.index.to_timestamp().tz_localize("Asia/Tokyo"),
        Y.index.astype(str),
    ],
    ids=["periods", "month starts", "month ends", "time zone", "text"],
)
def test_dates_may_be_written_in_any_way(origin, index):
    y = Y.set_axis(index)
    assert audit(lambda y: y[index[40]], y, origin).withstood.iloc[0] == ", ".join(WAYS)
    assert not audit(lambda y: y[index[41]], y, origin, "up").passed.any()


@pytest.mark.parametrize("dtype", ["float32", "int64", "uint8", "Int64", "Float64", "bool", "str"])
def test_every_type_of_column_keeps_its_type(dtype):
    frame = pd.DataFrame({"x": Y.round().astype(dtype), "y": Y})
    for way in set(WAYS) - {"blank"}:
        assert disturb(frame, T, np.random.default_rng(0), way).dtypes.equals(frame.dtypes)


@given(st.lists(st.floats(-1e6, 1e6), min_size=4, max_size=30), st.sampled_from(list(WAYS)))
def test_a_disturbance_leaves_the_past_alone(values, way):
    y = dated(values)
    changed = disturb(y, y.index[2], np.random.default_rng(0), way)
    pd.testing.assert_series_equal(changed[:3], y[:3], check_exact=True)
    if way == "up":
        assert (changed[3:] >= y[:3].max()).all()


@pytest.mark.parametrize("draw", [lambda rng: rng.normal(), lambda rng: rng.integers(2)])
def test_an_unseeded_function_is_told_from_a_leak(draw):
    rng = np.random.default_rng(3)
    with pytest.warns(ForecastWarning, match="Seed the random numbers"):
        found = audit(lambda y: y[T] + draw(rng), Y, T).iloc[0]
    assert (found.verdict, found.passed, found.caught_by) == ("unseeded", False, "")


def test_the_cache_does_not_hide_an_unseeded_function(monkeypatch):
    rng = np.random.default_rng(3)
    monkeypatch.setattr("outofsample.cache.steps._keys", lambda _, calls: [keyed(calls)])

    def keyed(calls):
        return f"{int(calls[0][0][0].sum()):064}"

    with reuse(), pytest.warns(ForecastWarning, match="Seed"):
        assert audit(cached(lambda y: rng.normal()), Y, T, "up").verdict.iloc[0] == "unseeded"


def test_several_origins_find_a_leak_that_one_misses():
    def in_december(y, t):
        return y[t + int(t.month == 12)]

    assert audit(in_december, Y, T).passed.all()
    assert audit(in_december, Y, Y.index[40:50], "up").origin.iloc[0] == pd.Period("2003-12")
    origins = Y.index[40:42]
    found = audit(lambda y: backtest(y, {"walk": RandomWalk()}, origins, 2).dropna(), Y, origins)
    assert found.passed.to_dict() == {"walk": True}


def test_no_run_is_wasted():
    def runs(function, *options):
        seen = []
        audit(lambda y: seen.append(y) or function(y), Y, T, *options)
        return sum(not y.equals(Y) for y in seen), sum(y.equals(Y) for y in seen)

    assert runs(lambda y: y[T]) == (6, 1)
    assert runs(lambda y: y[T], ["cut", "up"]) == (2, 1)
    assert runs(lambda y: y[T + 1])[0] == 1


def test_a_forecaster_that_refuses_every_disturbance_has_not_passed():
    found = audit(lambda y: y[T + 1], Y, T, "cut").iloc[0]
    assert (found.verdict, found.passed) == ("not tested", False)


def test_a_page_says_what_caught_a_leak_and_what_it_could_not_judge(monkeypatch):
    shown = []
    monkeypatch.setattr(page, "display", lambda data, **_: shown.append(data["text/html"]))
    found = {
        "walk": audit(lambda y: y[T], Y, T, ["up", "cut"]),
        "length": audit(len, Y, T),
        "fussy": audit(lambda y: y[T + 1], Y, T, "cut"),
    }
    page.Page("look_ahead").audit({"strict": pd.concat(found).droplevel("model")}, T)
    assert "moved by 19 (data cut off)" in shown[0]
    assert "with the later data raised and cut off." in shown[1]
    assert "failed</strong> for length" in shown[2]
    assert "could not judge</strong> fussy" in shown[3]


def test_long_tables_and_daily_covariates_are_reached():
    long = pd.concat(
        pd.DataFrame({"unique_id": k, "ds": Y.index.to_timestamp(), "y": Y.to_numpy()})
        for k in (1, 2)
    )
    past = audit(lambda t: t[t.ds <= "2003-05-01"].y, long, "2003-05-01")
    assert past.withstood.iloc[0] == ", ".join(WAYS)
    assert not audit(lambda t: t[t.unique_id == 2].y.mean(), long, T).passed.any()
    data = {"y": Y, "oil": pd.Series(1.0, pd.date_range("2003-01-01", "2003-12-31"))}
    assert audit(lambda d: d["oil"]["2003-05-31"], data, T).passed.all()
    assert not audit(lambda d: d["oil"]["2003-06-01"], data, T).passed.any()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((len, Y.to_numpy(), T), "Series or DataFrame"),
        ((len, Y.reset_index(drop=True), T), "needs dates"),
        ((len, Y, "soon"), "must be a date"),
        ((len, Y, "1990-01"), "later origin"),
        ((len, Y, T, "upp"), "Did you mean 'up'"),
        ((len, Y, [T, T + 1]), "second argument"),
        ((lambda y: "up", Y, T), "must return numbers"),
        ((Y, len, T), "needs a function"),
        ((len, {"m": Y, "q": dated(range(20), "2000Q1")}, "2003-04-01"), "2003-04 or 2003Q2"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(InputError, match=words):
        audit(*arguments)
