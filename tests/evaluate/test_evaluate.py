import numpy as np
import pandas as pd
import pytest

from outofsample import distribution
from outofsample.backtest import backtest
from outofsample.errors import InputError
from outofsample.evaluate import (
    across,
    adf,
    against,
    audit,
    bai_perron,
    combine,
    confidence_set,
    diebold_mariano,
    fluctuation,
    kpss,
    ljung_box,
    relative,
    scores,
    theil_u,
)
from outofsample.evaluate.claims import judge
from outofsample.models import (
    Arima,
    BetaSutte,
    Dlm,
    HoltWinters,
    OnLogs,
    RandomWalk,
    SeasonalNaive,
    autoregression,
    seasonal,
    trend,
)
from support import NILE, dated, walk


@pytest.mark.parametrize(
    ("h", "power", "statistic", "p"),
    [
        (1, 1, 2.244472, 0.030549),
        (1, 2, 2.371196, 0.022766),
        (4, 1, 2.652231, 0.011503),
        (4, 2, 2.868862, 0.006618),
    ],
)
def test_diebold_mariano_matches_r(h, power, statistic, p):
    t = np.arange(1, 41)  # forecast::dm.test 8.20
    errors = np.sin(t) + 0.3 * np.cos(3 * t) + 0.2, 0.8 * np.sin(t + 0.5) + 0.01 * t
    assert diebold_mariano(*errors, h, power) == pytest.approx((statistic, p), abs=1e-6)
    assert diebold_mariano(*errors, h, power, one_sided=True).p == pytest.approx(p / 2, abs=1e-6)
    assert np.isnan(diebold_mariano(errors[0], errors[0]).p)


def test_breaks_unit_roots_and_autocorrelation_match_r():
    nile = dated(NILE, "1871")
    breaks = bai_perron(nile)  # strucchange::breakpoints(Nile ~ 1)
    assert breaks.dates == [nile.index[27]]
    assert breaks.rss[:3] == pytest.approx([2835157, 1597457, 1552924], abs=1)
    assert adf(nile) == pytest.approx((-3.3657139, 0.06419542))  # tseries::adf.test(Nile)
    assert kpss(nile) == pytest.approx((0.96543491, 0.01))  # tseries::kpss.test(Nile)
    assert ljung_box(nile, 10, 2).statistic == pytest.approx(
        88.126872
    )  # Box.test(Nile, 10, "Ljung")


def test_crps_equals_scoringrules_and_intervals_are_the_central_90():
    import scoringrules

    rng = np.random.default_rng(0)
    centre, sd, actual = rng.uniform(0.5, 3, (3, 20))
    draws = rng.normal(centre[:, None], sd[:, None], (20, 4000))
    normal, sample = distribution.normal(centre, sd, actual), distribution.sample(draws, actual)
    assert normal.crps == pytest.approx(
        scoringrules.crps_normal(actual, centre, sd, backend="numpy")
    )
    expected = scoringrules.crps_lognormal(actual, np.log(centre), sd, backend="numpy")
    assert distribution.lognormal(centre, sd, actual).crps == pytest.approx(expected)
    assert sample.crps == pytest.approx(
        scoringrules.crps_ensemble(actual, draws, estimator="qd", backend="numpy")
    )
    assert normal.upper == pytest.approx(centre + 1.644854 * sd)
    assert sample.lower == pytest.approx(normal.lower, abs=0.3)
    assert sample.pit == pytest.approx(normal.pit, abs=0.03)


def test_scores_by_hand():
    y = dated([2, 2, 4, 5, 1])
    table = backtest(y, {"walk": RandomWalk(), "two": lambda y, steps: 2}, y.index[2:], jobs=1)
    found = scores(table)
    assert found.loc["walk", ["rmse", "mae", "mape", "coverage", "n"]].tolist() == pytest.approx(
        [np.sqrt(8.5), 2.5, 210, 0.5, 2]
    )
    assert found.loc["two", ["crps", "coverage"]].isna().all()
    assert (
        relative(table, "walk").two.iloc[0]
        == against(table, "walk").ratio.iloc[1]
        == pytest.approx(np.sqrt(5 / 8.5))
    )
    assert list(combine(table, ["walk", "two"], "mean").forecast) == [3, 3.5, 1.5]
    assert theil_u([5, 1], [2, 2], last=4) == pytest.approx(np.sqrt(5 / 8.5))


def test_horizons_are_spread_in_order():
    values = pd.Series(
        [3.0, 1.0], pd.MultiIndex.from_tuples([("m", 12), ("m", 1)], names=["model", "horizon"])
    )
    assert list(across(values)) == ["h=1", "h=12"]


def test_the_fluctuation_test_has_the_published_critical_value_and_finds_an_episode():
    first, second = (walk(1001, seed).diff() for seed in (1, 2))
    calm = fluctuation(first, second)
    assert calm.critical == pytest.approx(
        3.012, abs=0.06
    )  # Giacomini and Rossi's Table 1, share 0.3
    assert calm.path.abs().max() < calm.critical
    first.iloc[400:600] *= 2
    assert fluctuation(first, second).path.max() > calm.critical


def test_the_confidence_set_drops_a_bad_model_and_keeps_twins():
    losses = pd.DataFrame(
        np.random.default_rng(0).normal(size=(200, 3)) ** 2 * [1, 1, 3], columns=list("abc")
    )
    p = confidence_set(losses.assign(twin=losses.a))
    assert list(p > 0.1) == [True, True, False, True]


def test_the_audit_passes_strict_fits_and_catches_a_fit_on_the_whole_sample():
    y = np.exp(2 + 0.02 * walk(120) + 0.1 * np.sin(np.arange(120) * np.pi / 6))
    dlm = {"dlm": OnLogs(Dlm(trend(), seasonal(12, 2, [2]), autoregression([1, 2])))}
    models = {
        **dlm,
        "hw": HoltWinters(),
        "arima": Arima((1, 1, 1)),
        "naive": SeasonalNaive(),
        "bs": BetaSutte(),
    }
    assert audit(lambda y: backtest(y, models, ["2008-01"], 3, jobs=1), y, "2008-01").passed.all()
    assert not audit(
        lambda y: backtest(y, dlm, ["2008-01"], 3, look_ahead="fit"), y, "2008-01"
    ).passed.any()


def test_the_audit_reaches_every_series_and_frequency_and_never_passes_by_default():
    data = {"monthly": dated(np.zeros(24)), "quarterly": dated(np.ones(8), "2000Q1")}
    assert audit(lambda d: d["monthly"]["2000-06"], data, "2000Q2").passed.all()
    assert not audit(lambda d: d["monthly"]["2000-07"], data, "2000Q2").passed.any()
    assert not audit(lambda d: d["quarterly"]["2000Q2"], data, "2000-05").passed.any()
    assert not audit(lambda d: np.nan, data, "2000Q2").passed.any()
    with pytest.raises(InputError, match="earlier origin"):
        audit(lambda d: 0, data, "2001Q4")


def test_verdicts():
    published = pd.DataFrame(
        {"claim": list("abcde"), "paper": 1.0, "tolerance": [0.01] * 4 + [np.nan], "note": ""}
    )
    ours = {"a": 1.01, "b": 1.04, "c": 1.06, "e": 1.0}
    assert (
        list(judge(published, ours).verdict)
        == ["reproduced", "close", "not reproduced"] + ["cannot be checked"] * 2
    )
    assert set(judge(published, ours, withheld="Other data.").verdict) == {"no verdict"}
    with pytest.raises(InputError, match="No published figure"):
        judge(published, {"z": 1})
