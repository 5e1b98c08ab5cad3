import numpy as np
import pandas as pd
import pytest

from outofsample.backtest import backtest
from outofsample.cache import reuse
from outofsample.errors import InputError
from outofsample.evaluate import (
    add_forecasts,
    audit,
    cautious_p,
    diebold_mariano,
    mean_test,
    scores,
)
from outofsample.models import Forecast, RandomWalk
from outofsample.vintages import Vintages, publication_day
from support import walk

MONTHS = pd.period_range("2000-01", periods=36, freq="M")


def coded(wait=1, **options):
    """Month t, as published in month v, has the value 100 t + v. So a value tells its vintage."""
    t, v = np.arange(36)[:, None], np.arange(12, 36 + wait)
    table = np.where(v >= t + wait, 100.0 * t + v, np.nan)
    return Vintages(pd.DataFrame(table, MONTHS, [MONTHS[0] + k for k in v]), **options)


class Reads:
    """Forecasts the last value of the covariate x, and reports the ends of what it was given."""

    def fit(self, history, previous=None):
        return None

    def forecast(self, history, estimates):
        seen = {"first": history.values[0], "last": history.values[-1], "rows": len(history.X)}
        return Forecast(np.full(history.steps, history.X.x.dropna().iloc[-1]), details=seen)


def run(y, origins=MONTHS[20:23], **options):
    return backtest(y, {"walk": RandomWalk()}, origins, [2], jobs=1, **options)


@pytest.mark.parametrize(("wait", "lag", "vintage"), [(1, None, 21), (3, None, 23), (1, 2, 22)])
def test_an_origin_sees_the_vintage_of_its_day_cut_at_the_origin(wait, lag, vintage):
    y = coded(wait, lag=lag)
    row = backtest(y, {"m": Reads()}, MONTHS[20], X={"x": y}, window=5, jobs=1).iloc[0]
    assert (row["first"], row["last"], row.rows) == (1600 + vintage, 2000 + vintage, 5)
    assert row.forecast == 2000 + vintage


def test_outcomes_are_the_first_release_or_the_latest():
    first, latest = run(coded(), outcome="first"), run(coded())
    assert list(first.actual) == [2223, 2324, 2425]
    assert list(latest.actual) == [2236, 2336, 2436]
    assert first.forecast.equals(latest.forecast)
    assert coded().first_release().first_valid_index() == MONTHS[11]


def test_a_slower_covariate_is_known_only_as_far_as_it_was_published():
    X = {"x": coded(3), "y": walk(36)}
    assert backtest(coded(), {"m": Reads()}, MONTHS[20], X=X, jobs=1).forecast[0] == 1821


def test_a_late_release_leaves_the_origin_blank():
    table = coded().table
    table.iloc[20, 9] = np.nan
    with pytest.warns(UserWarning, match="1 of the 3 origins, the first being 2001-09"):
        assert list(run(Vintages(table)).forecast) == [1921, 2122, 2223]


def test_beside_a_series_without_vintages_a_covariate_is_as_at_the_origins_end():
    assert backtest(walk(36), {"m": Reads()}, MONTHS[20], X={"x": coded(3)}).forecast[0] == 1720


@pytest.mark.parametrize("seed", range(3))
def test_a_series_that_is_never_revised_gives_the_ordinary_backtest(seed):
    y = walk(36, seed)
    same = Vintages(coded().table.notna().mul(y, axis=0).where(coded().table.notna()))
    pd.testing.assert_frame_equal(run(same, outcome="first"), run(y))


def test_growth_is_taken_within_a_vintage_so_a_new_base_changes_nothing():
    table = coded().table
    rebased = table * np.where(np.arange(table.shape[1]) > 10, 0.5, 1)
    old, new = (Vintages(t).apply(lambda p: p.pct_change(3)) for t in (table, rebased))
    pd.testing.assert_frame_equal(run(old, outcome="first"), run(new, outcome="first"))


def test_quarters_with_dated_vintages():
    quarters = pd.period_range("2019Q1", periods=4, freq="Q")
    days = ["gdp_20190726", "gdp_20190829", "gdp_20191030", "gdp_20200130"]
    values = [[1, 1, 1, 1], [2, 2.1, 2.2, 2.2], [None, None, 3, 3.1], [None, None, None, 4]]
    y = Vintages(pd.DataFrame(values, quarters, days))
    made = backtest(y, {"walk": RandomWalk()}, quarters[1:3], jobs=1, outcome="first")
    assert (list(made.forecast), list(made.actual)) == ([2, 3], [3, 4])


def test_the_cache_tells_a_revision_a_lag_and_an_outcome_apart():
    table = coded().table
    table.iloc[20, 9] += 7
    with reuse("on"):
        runs = [
            run(coded()),
            run(Vintages(table)),
            run(coded(lag=2)),
            run(coded(), outcome="first"),
        ]
    assert len({(made.forecast[0], made.actual[0]) for made in runs}) == 4


@pytest.mark.parametrize(
    ("honest", "prepare"),
    [
        (True, lambda v: v),
        (True, lambda v: v.apply(lambda table: table.diff())),
        (False, lambda v: v.latest()),
        (False, lambda v: Vintages(v.table, lag=2)),
        (False, lambda v: v.apply(lambda table: table.sub(table.mean(axis=1), axis=0))),
        (False, lambda v: Vintages(v.table.shift(-1), lag=1).apply(lambda t: t.bfill(axis=1))),
    ],
)
def test_the_audit_catches_the_use_of_a_later_revision(honest, prepare):
    found = audit(lambda data: run(prepare(data["y"]), MONTHS[20]), {"y": coded()}, MONTHS[20]).loc[
        "walk"
    ]
    assert found.verdict == ("passed" if honest else "looks ahead")
    assert not honest or len(found.withstood.split(", ")) == 6


@pytest.mark.parametrize(
    ("label", "day"),
    [
        ("PCPI98M11", "1998-11-30"),
        ("PCPI04M2", "2004-02-29"),
        ("ROUTPUT65Q4", "1965-12-31"),
        ("CPIAUCSL_20120119", "2012-01-19"),
        ("2020M02", "2020-02-29"),
        ("v2020-02-13", "2020-02-13"),
        (20200213, "2020-02-13"),
        (pd.Timestamp("2020-02-13 08:30"), "2020-02-13"),
    ],
)
def test_labels(label, day):
    assert publication_day(label) == pd.Timestamp(day)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Vintages(walk()), "DataFrame"),
        (lambda: Vintages(walk().to_frame("first")), "does not say when"),
        (lambda: Vintages(walk().to_frame("2020-13")), "does not say when"),
        (lambda: Vintages(coded().table.iloc[:, [0, 0]]), "twice"),
        (lambda: Vintages(coded().table * np.nan), "no numbers"),
        (lambda: Vintages(coded().table.astype(object).fillna("n/a")), "other than numbers"),
        (lambda: Vintages(coded().table.fillna(1.0)), "had not ended"),
        (lambda: coded(lag=-1), "whole number"),
        (lambda: run(coded(), MONTHS[5]), "Start later"),
        (lambda: run(walk(), outcome="first"), "Give y as Vintages"),
        (lambda: run(coded(), outcome="final"), "'first' or 'latest'"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()


OWN = pd.DataFrame(
    {"origin": ["2001-09", "2001-11"], "target": ["2001-11", "2002-01"], "forecast": [2233, 2440]}
)


def test_outside_forecasts_are_scored_on_the_tasks_that_both_took_on():
    table = add_forecasts(run(coded()), OWN, "bank")
    assert scores(table).rmse.to_dict() == pytest.approx(
        {"walk": np.sqrt((215**2 + 213**2) / 2), "bank": np.sqrt((3**2 + 4**2) / 2)}
    )
    with pytest.warns(UserWarning, match="1 of the 2 forecasts"):
        assert len(add_forecasts(run(coded(), MONTHS[20]), OWN, "bank")) == 2


@pytest.mark.parametrize(
    ("forecasts", "words"),
    [
        (OWN.drop(columns="target"), "columns origin, target and forecast"),
        (OWN.assign(forecast=["2", "high"]), "text"),
        (OWN.assign(target=OWN.origin), "not ahead"),
        (OWN.assign(target="2002"), "spans several"),
        (OWN.assign(target=2002), "spans several"),
        (pd.concat([OWN, OWN]), "twice"),
        (OWN.assign(target="2002-12"), "Backtest from their origins"),
    ],
)
def test_unusable_outside_forecasts(forecasts, words):
    with pytest.raises(InputError, match=words):
        add_forecasts(run(coded()), forecasts, "bank")


def test_the_cautious_p_is_the_larger_of_two_memories():
    lasting = walk(70).diff(8).dropna() + 1
    short, long = (mean_test(lasting, memory).p for memory in (1, 4))
    assert short < long == cautious_p(lasting)
    alternating = 0.3 + walk(64).diff().diff().dropna()
    assert cautious_p(alternating) == mean_test(alternating).p > mean_test(alternating, 4).p
    assert cautious_p(lasting, 9) == mean_test(lasting, 9).p
    assert np.isnan(cautious_p(lasting[:2]))


def test_the_mean_test_is_a_t_test_without_overlap():
    from scipy.stats import ttest_1samp

    a, b = walk(30).diff().dropna(), walk(30, 1).diff().dropna()
    assert mean_test(a).p == pytest.approx(ttest_1samp(a, 0).pvalue)
    assert mean_test(a**2 - b**2, 4) == diebold_mariano(a, b, 4)
