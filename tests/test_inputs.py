"""The backtest as a pandas user calls it: each form gives the same table, or a clear refusal."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outofsample.backtest import backtest
from outofsample.errors import ForecastWarning, InputError
from outofsample.models import RandomWalk
from outofsample.models.regression import Regression, ols
from outofsample.periods import as_periods
from support import dated, walk

pytestmark = pytest.mark.filterwarnings("error::outofsample.errors.ForecastWarning")

X = walk(60, 1, name="x").to_frame()
Y = (2 * X.x.shift(1).fillna(0)).rename("y")
CALL = {
    "y": Y,
    "models": {"ols": Regression(ols, {"x": [1]})},
    "origins": Y.index[50:53],
    "horizons": 2,
    "X": X,
    "jobs": 1,
}
FORMS = {
    "starts": lambda index: index.to_timestamp(),
    "ends": lambda index: index.to_timestamp(how="end"),
    "mid-month": lambda index: index.to_timestamp() + pd.Timedelta(days=14),
    "zone": lambda index: index.to_timestamp().tz_localize("Europe/Amsterdam"),
    "UTC": lambda index: index.to_timestamp().tz_localize("UTC"),
    "text": lambda index: index.astype(str),
    "days as text": lambda index: index.to_timestamp().strftime("%Y-%m-%d"),
    "dates": lambda index: pd.Index(index.to_timestamp().date),
    "objects": lambda index: index.astype(object),
}
LONG = X.assign(y=Y, unique_id="y", ds=Y.index.to_timestamp()).reset_index(drop=True)


def redated(data, form):
    return data.set_axis(FORMS[form](data.index))


def same(**changes):
    pd.testing.assert_frame_equal(backtest(**CALL | changes), backtest(**CALL), check_exact=True)


def test_the_covariate_is_used():
    table = backtest(**CALL).query("horizon == 1")
    assert list(table.forecast) == pytest.approx(list(table.actual))


@pytest.mark.parametrize("form", FORMS)
def test_dates_in_any_form_give_the_same_table(form):
    same(X=redated(X, form))
    same(y=redated(Y, form), origins=FORMS[form](CALL["origins"]))


@given(
    st.sampled_from(["M", "Q", "Y"]),
    st.sampled_from(list(FORMS)),
    st.integers(1900, 2050),
    st.sets(st.integers(2, 40)),
)
def test_periods_survive_a_trip_through_any_form(freq, form, year, later):
    y = pd.Series(0.0, pd.period_range(str(year + 50), periods=41, freq=freq)[[0, 1, *later]])
    assert as_periods(redated(y, form)).index.equals(y.index)


@pytest.mark.parametrize(
    "changes",
    [
        {"X": X.x},
        {"X": {"x": X.x}},
        {"X": {"y": redated(X, "ends")}},
        {"X": X[::-1], "y": Y[::-1]},
        {"X": LONG.drop(columns="y")},
        {"y": LONG.sample(frac=1, random_state=0), "X": None},
        {"y": Y.astype("Float64")},
        {"horizons": np.int64(2), "window": np.int32(99), "refit_every": np.int64(1)},
        {"horizons": np.array([2.0, 1.0, 2.0])},
        {"origins": (f"2004M0{month}" for month in (5, 3, 4))},
    ],
)
def test_other_ways_to_say_the_same(changes):
    same(**changes)


@pytest.mark.parametrize(
    ("origin", "month"),
    [("2004", "2004-01"), (2004, "2004-01"), ("2004Q2", "2004-04"), (200403, "2004-03")],
)
def test_a_written_year_or_quarter_is_its_first_month(origin, month):
    table = backtest(Y, {"walk": RandomWalk()}, [origin], jobs=1)
    assert list(table.origin) == [pd.Period(month)]


def test_a_long_table_may_be_ragged_and_one_origin_needs_no_list():
    long = pd.concat([LONG, LONG[20:].drop(index=40).assign(unique_id="b", y=7.0)])
    table = backtest(long, {"walk": RandomWalk()}, "2003-04", jobs=1).set_index("series")
    assert table.forecast.to_dict() == {"y": Y["2003-04"], "b": 7}
    assert np.isnan(table.actual["b"])


QUARTERS = X.groupby(X.index.asfreq("Q")).mean()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"X": X.reset_index(drop=True)}, "X needs dates"),
        ({"X": X.to_numpy()}, "X must be a pandas"),
        ({"X": QUARTERS}, "one row a quarter"),
        ({"X": QUARTERS.to_timestamp()}, "one row a quarter"),
        ({"X": X.to_timestamp().resample("D").ffill()}, "several dates in one month"),
        ({"X": X.to_timestamp()[::6]}, "not a month, a quarter or a year apart"),
        ({"X": redated(X, "zone").tz_convert("UTC")}, "start of the next month"),
        ({"X": X.set_axis(X.index.strftime("01/%m/%Y"))}, "text like 2020-01"),
        ({"X": X.shift(600, freq="M")}, "same periods"),
        ({"X": pd.concat([X, X], axis=1)}, "two columns named 'x'"),
        ({"X": pd.concat([X, X])}, "2000-01 twice"),
        ({"X": {"other": X}}, "no covariates for the series 'y'"),
        ({"y": pd.concat([Y, Y], axis=1)}, "two columns named 'y'"),
        ({"y": Y.to_frame().assign(note="a")}, "'note' holds something other"),
        ({"y": Y.to_timestamp().drop("2001-01-01")}, "no row for 2001-01"),
        ({"y": Y.set_axis(Y.index.insert(0, pd.NaT)[:-1])}, "without a date"),
        ({"y": Y[:0]}, "no rows"),
        ({"y": list(Y)}, "not list"),
        ({"y": LONG.drop(columns="y")}, "unique_id, ds and y"),
        ({"y": pd.concat([LONG, LONG])}, "twice"),
        ({"y": pd.concat([LONG, LONG[::3].assign(unique_id="q")])}, "differ in frequency"),
        ({"origins": 24}, "must be a date"),
        ({"origins": Y[-3:]}, "origin"),
        ({"origins": [pd.Period("2004Q1")]}, "such as 2004-03"),
        ({"horizons": [1.5]}, "whole number"),
        ({"horizons": "12"}, "whole number"),
        ({"horizons": []}, "at least 1"),
        ({"window": 0.5}, "window must be"),
        ({"refit_every": None}, "refit_every must be"),
        ({"jobs": 0}, "jobs must be"),
        ({"models": [RandomWalk()]}, "by name"),
        ({"models": {"m": RandomWalk}}, r"RandomWalk\(\)"),
        ({"models": {"m": lambda y: 0}}, r"arguments \(y, steps\)"),
        ({"models": {"m": "arima"}}, "is a str. A model is"),
    ],
)
def test_what_cannot_be_aligned_or_run_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        backtest(**CALL | changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"models": {"m": lambda y, steps: y.meen()}}, "'m' failed in 6 of its 6.*meen"),
        ({"models": {"m": lambda y, steps: y[-1]}}, "KeyError -1"),
        ({"models": {"m": lambda y, steps: None}}, "returned nothing"),
        ({"models": {"m": lambda y, steps: [0, np.nan]}}, "3 of its 6.*horizon 2"),
        ({"X": X[:51]}, "no row for 2 of the 3 origins"),
        ({"y": pd.DataFrame({"y": Y, "old": Y[:9]})}, "'old' has no data at any"),
        ({"y": dated([np.inf, *Y[1:]])}, "infinite in 2000-01"),
    ],
)
def test_what_is_lost_is_said_at_the_callers_line(changes, words):
    with pytest.warns(ForecastWarning, match=words) as caught:
        backtest(**CALL | changes)
    assert [w.filename for w in caught] == [__file__]
