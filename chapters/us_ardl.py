# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # United States: ARDL against seasonal ARIMA
#
# Does real activity help to forecast inflation? {cite:t}`lu2020` finds that seasonal ARIMA is best
# one month ahead, but that a regression on lags of five indicators (ARDL) wins by far at six and
# twelve months. Its error is about the same a year ahead as a month ahead. Can that be right?

# %% tags=["hide-input"]
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

from outofsample import plots
from outofsample.backtest import backtest, under_both
from outofsample.data import load
from outofsample.errors import InputError
from outofsample.evaluate import (
    across,
    adf,
    against,
    audit,
    errors_by_model,
    fluctuation,
    kpss,
    ljung_box,
    relative,
    scores,
)
from outofsample.labels import label
from outofsample.models import Arima, AtkesonOhanian, History, RandomWalk, search_orders
from outofsample.models.lasso import adaptive_lasso, lasso
from outofsample.models.learners import Estimator, forest
from outofsample.models.regression import Regression, ols, principal_components
from outofsample.models.selection import significant_lags
from outofsample.page import File, Headline, Month, Page, listing, p_value
from outofsample.periods import span_in
from outofsample.workers import spread

page = Page("us_ardl")

# %% [markdown]
# ## Parameters
#
# The defaults are the thesis's. [Re-running a chapter](../book/rerunning.md) shows how to change them.

# %% tags=["parameters"]
# Price indices to forecast. [cpi | pce; quick: cpi]
targets: list[str] = ["cpi", "pce"]
# Months ahead. [1 to 36; quick: 1,12]
horizons: list[int] = [1, 3, 6, 12]
# First month forecast. [quick: 2017-01]
test_start: Month = "2006-01"
# Last month forecast.
test_end: Month = "2019-12"
# Months of data in each fit, or all there are if fewer. [120 to 2,400]
window: int = 552
# Trees in the random forest. [1 to 2,000; quick: 20]
trees: int = 100
# Another vintage of FRED-MD, as downloaded.
data_file: File = ""
# Use seeded stand-in data.
simulated: bool = False

# %% [markdown]
# ## The data
#
# FRED-MD {cite:p}`mccracken2016` holds some 127 monthly series for the United States. Inflation is
# 100 times the twelve-month change in the log of the CPI or the PCE price index. The five
# predictors are transformed as in the thesis's Table 5.1.

# %%
page.check(globals())
codes = {"cpi": "CPIAUCSL", "pce": "PCEPI"}
needed = [*codes.values(), "TB3MS", "HOUST", "INDPRO", "PAYEMS", "OILPRICEx"]
fred = load.fred_md(needed, data_file, simulated)


def transform(levels: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    logs = np.log(levels[needed].where(levels[needed] > 0))
    growth = 100 * logs.diff(12)[12:]
    inflation = pd.DataFrame({f"us_{name}": growth[codes[name]] for name in targets})
    predictors = growth[["INDPRO", "PAYEMS", "OILPRICEx"]].assign(
        TB3MS=levels.TB3MS.diff(), HOUST=logs.HOUST
    )
    return inflation.loc[
        : inflation.apply(pd.Series.last_valid_index).min()
    ], predictors


Y, X = transform(fred.levels)

# %% tags=["hide-input"]
horizons = sorted(horizons)
near, far, main = horizons[0], horizons[-1], Y.columns[0]
test = span_in(Y, 120 + far, test_start=test_start, test_end=test_end)
if len(test) < far + 12:
    raise InputError(
        f"The test has {len(test)} months and needs {far + 12}. Move test_start or test_end."
    )
train = Y[: test[0] - 1]
spans = {
    "before": ("1900-01", "2007-11"),
    "during": ("2007-12", "2009-06"),
    "after": ("2009-07", "2199-12"),
}
periods = {"full": test} | {
    name: test[(test >= a) & (test <= b)] for name, (a, b) in spans.items()
}
periods = {n: p for n, p in periods.items() if n == "full" or far < len(p) < len(test)}
names = {
    "full": "Whole test",
    "before": "Before the recession",
    "during": "In the recession",
    "after": "After the recession",
}


def mention_gaps(frame: pd.DataFrame) -> None:
    for name, values in frame.items():
        if len(blank := values.index[values.isna()]):
            page.warn(
                f"{label(name)} inflation is missing for {listing(blank)}, because the price index has "
                "a blank. Those months are not scored. ARIMA treats them as unobserved, and the other "
                "models use the last earlier value."
            )


mention_gaps(Y[: test[-1]])
if test[0] < pd.Period("2006-01"):
    page.warn(
        "The thesis chose its orders and lags on data to 2005. Before 2006, those choices have seen the test."
    )
page.figure(
    plots.lines(
        Y[: test[-1]],
        f"{label(main)} inflation averages {train[main].mean():.1f}% before the test (shaded) and {Y[main][test].mean():.1f}% in it",
        "% on a year earlier",
        shade=test,
    )
)
predictors = {
    "TB3MS": "Treasury bill rate, monthly change",
    "HOUST": "Housing starts, log",
    "INDPRO": "Industrial production, % y/y",
    "PAYEMS": "Payrolls, % y/y",
    "OILPRICEx": "Oil price, % y/y",
}
page.figure(
    plots.lines(
        {text: X[name][: test[-1]] for name, text in predictors.items()},
        "The five predictors, on very different scales",
        "",
        columns=2,
        height=1.4,
        shade=test,
    )
)
page.claims(
    "Table 5.2",
    {
        f"Table 5.2: {label(s)}, {name}": Y[s][span].std()
        for s in Y
        for name, span in periods.items()
    },
)

# %% [markdown]
# Table 5.2 is the standard deviation of inflation in the whole test and before, during and after
# the recession of December 2007 to June 2009. It tells us whether we have the thesis's data. The
# thesis starts the first period in 2005 in one place and in 2006 in another; its figures use 2006.
#
# ## The models
#
# The **random walk** forecasts that inflation stays where it is.
#
# **Seasonal ARIMA** uses the series' own past. With $L$ the lag operator,
#
# $$\phi(L)\,\Phi(L^{12})\,(1 - L)(1 - L^{12})\,\pi_t = \theta(L)\,\Theta(L^{12})\,e_t.$$
#
# Its seasonal terms matter even for adjusted data. A price jump stays in a year-on-year rate for
# exactly twelve months and then drops out, which shows as a spike at lag 12 below.

# %% tags=["hide-input"]
stages = {label(s): train[s] for s in Y} | {
    f"change in {label(s)}": train[s].diff() for s in Y
}
page.claims(
    "Table 5.3",
    {
        f"Table 5.3: {name} p-value, {stage}": run(values).p
        for name, run in (("ADF", adf), ("KPSS", kpss))
        for stage, values in stages.items()
    },
)
page.figure(
    plots.correlograms(
        {f"Change in {label(s)} inflation": train[s].diff() for s in Y},
        f"The change in {label(main)} inflation has a correlation of {train[main].diff().autocorr(12):.2f} at lag 12",
        partial=True,
    )
)

# %% [markdown]
# A small ADF p-value speaks against a unit root, and a small KPSS p-value for one. Their tables stop at
# 0.01, and that of KPSS also at 0.1, so read those values as bounds. The thesis takes
# one ordinary and one seasonal difference, and picks the other orders by AIC and BIC. It does not
# list its grid; ours contains both of its choices.

# %%
sarimas = {
    "sarima_aic": Arima((1, 1, 6), (1, 1, 2)),
    "sarima_bic": Arima((1, 1, 2), (0, 1, 2)),
}
grid = [
    Arima((p, 1, q), (P, 1, Q))
    for p, q, P, Q in product((0, 1, 2), range(7), (0, 1), (1, 2))
]
searches = dict(
    zip(Y, spread(search_orders, [(train[s], grid) for s in Y]), strict=True)
)

# %% tags=["hide-input"]
choices = {
    (s, criterion.upper()): {
        "Thesis": str(sarimas[f"sarima_{criterion}"]),
        "Our search": found[criterion].idxmin(),
        "Thesis's is higher by": found[criterion][str(sarimas[f"sarima_{criterion}"])]
        - found[criterion].min(),
    }
    for s, found in searches.items()
    for criterion in ("aic", "bic")
}
page.table(
    pd.DataFrame(choices).T,
    f"The best of {len(grid)} orders. We go on with the thesis's",
    1,
)

# %% [markdown]
# An **ARDL** model regresses inflation on its own lags and those of the predictors:
#
# $$\pi_t = c + \sum_{j} \beta_j\,\pi_{t-j} + \sum_{k}\sum_{j} \delta_{kj}\,x_{k,t-j} + e_t.$$
#
# It is fitted by least squares, by the LASSO {cite:p}`tibshirani1996`, which adds
# $\lambda \sum |\beta|$ to the squared error, and by the adaptive LASSO {cite:p}`zou2006`, which
# penalises large least-squares coefficients less. We choose $\lambda$ by ten-fold cross-validation
# inside each window. The thesis picks each variable's lag order by AIC and keeps the significant
# lags. We run that selection too.

# %%
listed = {
    "us_cpi": {"y": [1, 3, 9, 12, 13], "TB3MS": [2, 8, 10], "HOUST": [2], "INDPRO": [3], "PAYEMS": [3, 6], "OILPRICEx": [2, 7, 12, 13]},
    "us_pce": {"y": [1, 2, 12, 13], "TB3MS": [1, 7, 10], "HOUST": [6], "INDPRO": [3], "PAYEMS": [3, 4, 6], "OILPRICEx": [2, 7, 12, 13]},
}  # fmt: skip
all_lags = {name: range(1, 14) for name in ["y", *predictors]}
selected = {s: significant_lags(train[s], X.loc[train.index], all_lags) for s in Y}

learners = {"ardl_ols": ols, "ardl_lasso": lasso, "ardl_adalasso": adaptive_lasso}

# %% tags=["hide-input"]
lag_table = pd.DataFrame(
    {
        (s, who): {
            name: ", ".join(map(str, lags[s].get(name, []))) or "none"
            for name in all_lags
        }
        for s in Y
        for who, lags in (("Thesis", listed), ("Our selection", selected))
    }
)
short = {"y": "Inflation"} | {
    name: text.split(",")[0] for name, text in predictors.items()
}
page.table(lag_table.rename(short), "The lags. We go on with the thesis's")

# %% [markdown]
# ## As published
#
# Every model is refitted at every origin, on a window of fixed length.
#
# The thesis names the R package LasForecast, and appears to have used its `roll_predict`. For every
# horizon $h$, that function predicts month $t$ from the regressors in row $t - 1$, and only moves the
# *training window* back by $h$. The regressors are lagged already, so each listed lag grows by one,
# and a "twelve-month" forecast reads inflation from two months before
# its target. We have not seen the thesis's code. This is our inference, and the evidence for it is
# how closely it reproduces the table.


# %%
def origins_for(span: pd.PeriodIndex) -> pd.PeriodIndex:
    return pd.period_range(span[0] - far, span[-1] - near)


def run(
    Y: pd.DataFrame, models: dict, span: pd.PeriodIndex = test, **options: object
) -> pd.DataFrame:
    """Forecast every month of `span` at every horizon."""
    table = backtest(
        Y, models, origins_for(span), horizons, **{"window": window, **options}
    )
    return table[table.target.isin(span)]


def as_published(series: str) -> dict:
    lags = {name: [lag + 1 for lag in group] for name, group in listed[series].items()}
    return {
        name: Regression(learner, lags, shift=False)
        for name, learner in learners.items()
    }


walks = {"random_walk": RandomWalk(), "random_walk_drift": RandomWalk(drift=True)}
univariate = run(Y, walks | sarimas)
published = pd.concat(run(Y[[s]], as_published(s), X=X, look_ahead="data") for s in Y)

# %% [markdown]
# The pictures show Tables 5.4 (RMSE) and 5.5 (MAE) as we compute them, relative to the random walk.
# They use the plain walk and every month of each period. The thesis's numbers are folded away beside
# ours, which are counted there in the thesis's way, as explained below.

# %% tags=["hide-input"]
six = ["random_walk", *sarimas, *learners]
replica = pd.concat(
    [univariate[univariate.model.isin(six)].assign(protocol="published"), published]
)


def picture(table: pd.DataFrame, score: str, spans: dict, title: str) -> None:
    frames = {}
    for name, span in spans.items():
        ratio = relative(table[table.target.isin(span)], "random_walk", score).drop(
            columns="random_walk"
        )
        for s in table.series.unique():
            frames[f"{label(s)}: {names.get(name, name).lower()}"] = ratio.loc[
                s
            ].T.add_prefix("h=")
    meaning = f"{score.upper()} relative to the random walk"
    page.figure(plots.ratios(frames, title, meaning, columns=len(Y.columns)))


def as_in_thesis(span: pd.PeriodIndex) -> pd.DataFrame:
    """Scores with the univariate rows counted as the thesis appears to count them."""
    rows = univariate[
        (univariate.origin >= span[0] - 1) & (univariate.model != "random_walk")
    ]
    parts = rows.replace({"model": {"random_walk_drift": "random_walk"}}), published
    return pd.concat(
        scores(p[p.target.isin(span)], ["series", "horizon", "model"]) for p in parts
    )


for table, score in (("Table 5.4", "rmse"), ("Table 5.5", "mae")):
    best = relative(replica, "random_walk", score).loc[main, far]
    picture(
        replica,
        score,
        periods,
        f"As published, {label(best.idxmin())} has {best.min():.0%} of the walk's {score.upper()} at {far} months",
    )
    ours = {
        f"{table}: {label(s)}, {name}, h={h}, {label(model)}": value
        for name, span in periods.items()
        for (s, h, model), value in as_in_thesis(span)[score].items()
        if h in (1, 3, 6, 12)
    }
    page.claims(table, ours, folded=True)
key_rows = (
    page.judged("Table 5.4")
    .set_index("claim")
    .filter(regex=r"full, h=\d+, ARDL \(OLS\)", axis=0)
)
key_rows = key_rows.dropna(subset="ours").rename(
    lambda claim: (
        claim.split(": ")[1].replace(" full,", "").removesuffix(", ARDL (OLS)")
    )
)
page.table(
    key_rows[["paper", "ours"]].rename(columns={"ours": "Ours"}).rename_axis(None),
    "ARDL (OLS), RMSE over the whole test",
    4,
)

# %% [markdown]
# The comparison with the thesis counts the univariate rows in the way that comes closest to them,
# which is again an inference: the walk has a drift, and a forecast counts only if its origin is
# no earlier than the month before the period. That does not explain the thesis's walk at short
# horizons, nor all of its sARIMA (AIC) rows, whose likelihood is hard to maximise. The thesis does not give its cross-validation folds, so the penalised rows can differ.
# And its CPI ARDL block after the recession in Table 5.4 repeats the block for the recession in
# Table 5.5, which looks like a copying slip.
#
# ## Without look-ahead
#
# An honest $h$-month forecast can use only what is known at its origin. The *direct* method fits
# one equation for each horizon, with every lag increased by $h - 1$. Lags that were chosen for one
# month ahead may suit twelve badly, so ARDL also gets lags re-selected for each horizon.


# %%
def direct(series: str) -> dict:
    return {
        name: Regression(learner, listed[series]) for name, learner in learners.items()
    }


reselected = {
    f"{name}_reselected": Regression(learner, all_lags, select=significant_lags)
    for name, learner in learners.items()
}
honest = pd.concat(run(Y[[s]], direct(s) | reselected, X=X) for s in Y)

# %% tags=["hide-input"]
strict = pd.concat([univariate[univariate.model.isin(six)], honest])
tested = against(strict, "random_walk")
picture(
    strict,
    "rmse",
    periods,
    f"Without look-ahead, {label(tested.loc[main, far].rmse.idxmin())} is best for {label(main)} at {far} months",
)


def show_tests(tested: pd.DataFrame, caption: str, folded: bool = False) -> None:
    cells = tested.ratio.map("{:.2f}".format) + tested.p.map(
        lambda p: "" if np.isnan(p) else f" ({p:.2f})"
    )
    wide = across(cells.drop("random_walk", level="model"))
    page.table(
        wide,
        f"{caption}: RMSE over the walk's (Diebold-Mariano p-value)",
        folded=folded,
    )


show_tests(tested, "Whole test")
page.table(across(tested.rmse), "The RMSEs themselves", 4, folded=True)

# %% [markdown]
# ### Is it episodic?
#
# The thesis concludes that the predictors help in some years and not in others. The fluctuation
# test of {cite:t}`giacomini2010` makes that precise. It follows the difference in squared error
# over a moving window, and rejects equal accuracy *at all times* if the path leaves the dotted band.
# Above zero, the model is worse than the walk. A model that is always better leaves the band
# too, so the sign of an episode is a path that also crosses zero.

# %% tags=["hide-input"]
errors = errors_by_model(strict)
crossing = 0
followed, paths, left = ["sarima_bic", "ardl_ols", "ardl_ols_reselected"], {}, []
for s, h in product(Y, dict.fromkeys([near, far])):
    e = errors.xs((s, h), level=["series", "horizon"]).shift(h, freq="M")
    found = {model: fluctuation(e[model], e.random_walk, h) for model in followed}
    paths[f"{label(s)}, h={h}"] = pd.DataFrame(
        {model: f.path for model, f in found.items()}
    )
    critical = found["ardl_ols"].critical
    for model, f in found.items():
        crossing += f.path.min() < 0 < f.path.max() and f.path.abs().max() > critical
        sides = [
            word
            for word, out in (
                ("better", f.path.min() < -critical),
                ("worse", f.path.max() > critical),
            )
            if out
        ]
        left += (
            [f"{label(model)} for {label(s)} at h={h} ({listing(sides)})"]
            if sides
            else []
        )
page.figure(
    plots.lines(
        paths,
        f"{len(left)} of {len(paths) * len(followed)} paths leave the band",
        "Test statistic",
        columns=2,
        sharey=True,
        levels=[-critical, critical],
    )
)
page.say(
    f"For a while, significantly different from the walk: {listing(left)}. Of those {len(left)} paths, {crossing} also cross zero.",
    *(
        f"{names[name]}, ARDL (OLS) has {relative(strict[strict.target.isin(span)], 'random_walk').ardl_ols[main, far]:.0%} "
        f"of the walk's error for {label(main)} at {far} months."
        for name, span in periods.items()
        if name in ("during", "after")
    ),
)

# %% [markdown]
# ### The thesis's own suggestions
#
# It proposes an expanding window, principal components of all of FRED-MD, and a non-linear learner.
# We add a benchmark in the spirit of {cite:t}`atkeson2001`: the mean of the last twelve rates. (Their
# own rule, applied to a year-on-year rate, is the random walk.) The forest is refitted once a year.


# %%
def with_panel(fred: load.FredMd, X: pd.DataFrame) -> pd.DataFrame:
    return X.join(load.stationary_panel(fred).add_prefix("panel "))


def wider(X: pd.DataFrame) -> dict:
    panel = {name: [1] for name in X if name.startswith("panel ")}
    own = {"y": range(1, 14)}
    factors = Regression(principal_components(4, own=13), own | panel, complete=False)
    return {"atkeson_ohanian": AtkesonOhanian()} | (
        {"factors": factors} if panel else {}
    )


few_lags = {"y": [1, 2, 3, 6, 12, 13]} | {name: [1, 3] for name in predictors}
woods = {
    "random_forest": Regression(
        Estimator(forest(n_estimators=trees, max_features=1 / 3, min_samples_leaf=5)),
        few_lags,
    )
}
growing = {
    "sarima_bic_expanding": sarimas["sarima_bic"],
    "ardl_ols_expanding": reselected["ardl_ols_reselected"],
}

panel = with_panel(fred, X)
extended = pd.concat(
    [
        run(Y, wider(panel), X=panel),
        run(Y, woods, X=X, refit_every=12),
        *(
            run(
                Y[[s]],
                growing | {"ardl_ols_expanding": direct(s)["ardl_ols"]},
                X=X,
                window=None,
            )
            for s in Y
        ),
    ]
)

# %% tags=["hide-input"]
further = against(
    pd.concat([univariate[univariate.model == "random_walk"], extended]), "random_walk"
)
show_tests(further, "Extensions")
if "factors" not in extended.model.unique():
    page.warn(
        "Principal components are left out, because the file has no `Transform:` row."
    )

# %% [markdown]
# ### The years after the thesis
#
# A later vintage lets us try the same models on the surge of 2021 to 2023, which nobody had seen
# when they were chosen.

# %% tags=["hide-input"]
since = max(test[-1] + 1, pd.Period("2020-01"))
later = (
    fred if Y.index[-1] >= since + far + 24 else load.later_fred_md(needed, simulated)
)
recent = strict[:0]
if later is None:
    page.warn(
        "The years after the test are left out, because fred_md_2026_03.csv could not be had."
    )
else:
    Y2, X2 = transform(later.levels)
    X2 = with_panel(later, X2)
    after = Y2[since:"2025-12"].index
    if len(after) < far + 12:
        page.say(
            "Too few months are left between the end of the test and 2025 for this comparison."
        )
    else:
        mention_gaps(Y2[test[-1] + 1 : after[-1]])
        common_models = {"random_walk": RandomWalk(), **sarimas, **wider(X2)}
        recent = pd.concat(
            [
                *(
                    run(
                        Y2[[s]],
                        common_models
                        | direct(s)
                        | {"ardl_ols_reselected": reselected["ardl_ols_reselected"]},
                        after,
                        X=X2,
                    )
                    for s in Y
                ),
                run(Y2, woods, after, X=X2, refit_every=12),
            ]
        )
        late = against(recent, "random_walk")
        picture(
            recent,
            "rmse",
            {f"{after[0]} to {after[-1]}": after},
            f"From {after[0].year}, {label(late.loc[main, far].rmse.idxmin())} is best for {label(main)} at {far} months",
        )
        show_tests(late, f"{after[0]} to {after[-1]}", folded=True)

# %% [markdown]
# ### The audit
#
# The [audit](../book/method.md) changes all of FRED-MD after one origin, transforms it again and
# repeats that origin's forecasts.

# %%
origin = test[len(test) // 2]


def forecaster(protocol: str) -> Callable:
    def forecast(levels: pd.DataFrame) -> pd.DataFrame:
        Y, X = transform(levels)
        X = with_panel(fred._replace(levels=levels), X)
        if protocol == "published":
            return backtest(
                Y[main], as_published(main), [origin], horizons, X=X, look_ahead="data"
            )
        models = walks | sarimas | direct(main) | reselected | wider(X) | woods
        return backtest(Y[main], models, [origin], horizons, X=X, window=window)

    return forecast


page.audit(
    {p: audit(forecaster(p), fred.levels, origin) for p in ("published", "strict")},
    origin,
)

# %% [markdown]
# ## Model criticism
#
# The thesis accepts its ARIMA models because their residuals look like white noise. We add a test,
# and check the intervals out of sample.

# %% tags=["hide-input"]
residuals = {
    name: m.residuals(train[main], m.fit(History(train[main])))
    for name, m in sarimas.items()
}
white = {
    n: ljung_box(r, 36, sum(sarimas[n].order[::2] + sarimas[n].seasonal[::2])).p
    for n, r in residuals.items()
}
page.figure(
    plots.correlograms(
        residuals,
        f"Ljung-Box test of the {label(main)} residuals: {listing(f'{p_value(p)} for {label(n)}' for n, p in white.items())}",
    )
)
page.figure(
    plots.histograms(
        residuals,
        f"Their excess kurtosis is {residuals['sarima_bic'].kurt():.1f}, where a normal distribution has 0",
        "Residual, points",
        2,
    )
)
page.say(
    f"At the 5% level the test rejects white noise for {listing([n for n, p in white.items() if p < 0.05], 'neither model')}."
)
coverage = across(scores(strict[strict.series == main], ["model", "horizon"]).coverage)
page.table(
    coverage,
    f"Share of {label(main)} outcomes inside the 90% interval",
    styles=dict.fromkeys(coverage, ".0%"),
)
recent = recent.assign(series=recent.series + "_recent")
forecasts = pd.concat([under_both(univariate), published, honest, extended, recent])
page.fits(forecasts)

# %% [markdown]
# ## What to take away

# %% tags=["remove-input"]
leaky = scores(replica, ["series", "horizon", "model"]).rmse
long, short_run = tested.loc[main, far], tested.loc[main, near]
best_ardl = long.rmse.filter(like="ardl").idxmin()
survives = long.ratio[best_ardl] < 1 and long.p[best_ardl] < 0.05
verdict = (
    ""
    if page.withheld
    else f"**The long-horizon result {'survives' if survives else 'disappears without look-ahead'}.** "
)
finding = (
    f"At {far} months, ARDL's RMSE for {label(main)} is {leaky[main, far, 'ardl_ols']:.2f} as published and "
    f"{long.rmse.ardl_ols:.2f} from the data known at the origin; the random walk has "
    f"{long.rmse.random_walk:.2f}. At {near} month{'s' if near > 1 else ''}, seasonal ARIMA has "
    f"{short_run.ratio.sarima_bic:.0%} of the walk's error ({p_value(short_run.p.sarima_bic)})."
)
everything = pd.concat([tested, further]).xs((main, far), level=["series", "horizon"])
winners = everything.index[(everything.ratio < 1) & (everything.p < 0.05)]
page.say(
    verdict + finding,
    f"The best honest ARDL at {far} months is {label(best_ardl)}, with {long.ratio[best_ardl]:.0%} of the "
    f"walk's error ({p_value(long.p[best_ardl])}). Counting the extensions, "
    f"{listing(winners, 'no model')} beat{'' if len(winners) > 1 else 's'} the walk significantly there.",
)

# %% [markdown]
# The general lesson is to plot error against horizon. More of the future is unknown a year ahead
# than a month ahead, so for a persistent series a flat line is a warning. And read what a package's
# rolling function does with its horizon before you rely on it.
#
# All fits use one revised vintage, and treat a month's data as known at its end. The thesis chose
# its orders and lags on data to 2005-12, and `strict` keeps them, so any forecast made before then uses a choice from after their origin. The re-selected lags do not.
#
# ## Exercises
#
# **Easy.** If inflation really were a random walk, the walk's error would grow like $\sqrt h$.
# Does it?

# %% tags=["solution"]
walk = tested.rmse.xs((main, "random_walk"), level=["series", "model"])
theory = walk.iloc[0] * np.sqrt(walk.index / near)
page.table(
    pd.DataFrame({"Actual RMSE": walk, "Square-root rule": theory}), label(main), 2
)
page.say(
    f"At {far} months it is {walk[far]:.2f}, where the rule gives {theory[-1]:.2f}. Errors outgrow the rule where changes in inflation are positively correlated."
)

# %% [markdown]
# **Medium.** Do the five predictors add anything? Fit a direct regression on inflation's own 13
# lags and compare it with the re-selected ARDL.

# %% tags=["solution"]
own_lags = run(Y[[main]], {"Own lags only": Regression(ols, {"y": range(1, 14)})})
rivals = pd.concat(
    [
        own_lags,
        honest[(honest.series == main) & (honest.model == "ardl_ols_reselected")],
    ]
)
result = against(rivals, "Own lags only").xs(
    (main, "ardl_ols_reselected"), level=["series", "model"]
)
page.table(result, "ARDL against a regression on inflation alone")

# %% [markdown]
# **Hard.** Leak on purpose. Write a "model" that forecasts month $t$ with inflation in $t - 2$,
# whatever the horizon. How near does it come to the published ARDL?

# %% tags=["solution"]
cheat = (Y[main] - Y[main].shift(2))[test]
page.say(
    f"Its RMSE is {np.sqrt((cheat**2).mean()):.2f} at every horizon. At {far} months the published ARDL has "
    f"{leaky[main, far, 'ardl_ols']:.2f} and the honest walk {long.rmse.random_walk:.2f}. The gap between the walk "
    "and the cheat is what one leaked number is worth."
)

# %% tags=["remove-input"]
by_horizon = {
    s: pd.DataFrame(
        {
            "random_walk": tested.rmse.xs(
                (s, "random_walk"), level=["series", "model"]
            ),
            "published": leaky.xs((s, "ardl_ols"), level=["series", "model"]),
            "strict": tested.rmse.xs((s, "ardl_ols"), level=["series", "model"]),
        }
    )
    for s in Y
}
growth = by_horizon[main].iloc[-1] / by_horizon[main].iloc[0]
page.answer(
    verdict + finding,
    plots.lines(
        by_horizon,
        f"From {near} to {far} months ahead, ARDL's {label(main)} error grows {growth.published:.1f}-fold as published and {growth.strict:.1f}-fold without look-ahead",
        "RMSE, points",
        "Months ahead",
        columns=2,
        sharey=True,
    ),
)
page.finish(
    forecasts,
    Headline(
        claim="A year ahead, a regression on activity more than halves the error of a random walk.",
        measure=f"ARDL's RMSE for {label(main)}, {far} months ahead",
        paper=page.paper(f"Table 5.4: {label(main)}, full, h=12, ARDL (OLS)"),
        published=leaky[main, far, "ardl_ols"],
        strict=long.rmse.ardl_ols,
        naive=long.rmse.random_walk,
        finding=verdict + finding,
    ),
)
