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
# Does the state of the economy help to forecast inflation? {cite:t}`lu2020` finds that a month ahead,
# inflation's own past is the best guide (seasonal ARIMA), but that six and twelve months ahead a
# regression on five indicators (ARDL) wins by far. That regression is about as accurate a year ahead as
# a month ahead. How can that be?

# %% tags=["hide-input"]
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from statsmodels.tsa.stattools import acf

from outofsample import plots
from outofsample.backtest import backtest, under_both
from outofsample.cache import cached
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
    rmse,
    scores,
)
from outofsample.evaluate.conclusions import Conclusion, Finding, advantage
from outofsample.labels import BLUE, GREY, INK, RED, label
from outofsample.models import Arima, AtkesonOhanian, History, RandomWalk, search_orders
from outofsample.models.lasso import Lasso
from outofsample.models.learners import Estimator, quick_forest
from outofsample.models.regression import Regression, ols, principal_components
from outofsample.models.selection import significant_lags
from outofsample.page import (
    File,
    Headline,
    Month,
    Page,
    how_many,
    listing,
    p_value,
    ratios_with_p,
    sentences,
)
from outofsample.periods import span_in
from outofsample.plots import movable
from outofsample.plots.canvas import canvas, finish
from outofsample.workers import spread

page = Page("us_ardl")

# %% [markdown]
# ## Parameters
#
# The defaults are the thesis's, apart from the forest, which is our addition.
# [Re-running a chapter](../book/rerunning.md) shows how to change them.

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
# ## An old question, and a well-planned contest
#
# A change in interest rates takes many months to reach prices, so a central bank has to act on the
# inflation that it expects. The textbook guide is the *Phillips curve*: when factories are busy and workers
# scarce, inflation rises, and in a slump it falls. If so, today's activity should tell us something about
# next year's inflation.
#
# That has been hard to show. {cite:t}`atkeson2001` found that from 1984 to 1999 Phillips curves did no
# better than assuming that next year's inflation will equal last year's. {cite:t}`stock2008` concluded that
# their success is *episodic*: they help in some periods and not in others.
#
# Lu's master's thesis puts the question to the years 2006 to 2019. It sets three "data-poor" models, which
# see only inflation, against three "data-rich" ones, which also see five indicators. It chooses them on
# earlier data, tests them at four horizons, and scores the Great Recession (December 2007 to June 2009)
# apart from the calmer years on either side. If activity ever matters, it should matter then.
#
# The data is FRED-MD {cite:p}`mccracken2016`, a public collection of monthly series. Inflation is 100 times
# the twelve-month change in the log of a price index, either the consumer price index (CPI) or that of
# personal consumption expenditures (PCE), which the Federal Reserve targets. The indicators are the yearly
# growth of industrial production, of payrolls and of the oil price, the log of housing starts, and the
# monthly change in the Treasury bill rate.

# %% tags=["hide-input"]
page.check(globals())
codes = {"cpi": "CPIAUCSL", "pce": "PCEPI"}
indicators = {
    "TB3MS": "Treasury bill rate",
    "HOUST": "Housing starts",
    "INDPRO": "Industrial production",
    "PAYEMS": "Payrolls",
    "OILPRICEx": "Oil price",
}
variable_names = {"y": "Inflation"} | indicators
needed = [*codes.values(), *indicators]
fred = load.fred_md(needed, data_file, simulated)


def transform(levels: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Inflation and the indicators, as in the thesis's Table 5.1."""
    logs = np.log(levels[needed].where(levels[needed] > 0))
    growth = 100 * logs.diff(12)[12:]
    inflation = pd.DataFrame({f"us_{name}": growth[codes[name]] for name in targets})
    predictors = growth[["INDPRO", "PAYEMS", "OILPRICEx"]].assign(
        TB3MS=levels.TB3MS.diff(), HOUST=logs.HOUST
    )
    last = inflation.apply(pd.Series.last_valid_index).min()
    return inflation.loc[:last], predictors


def mention_gaps(frame: pd.DataFrame, show: Callable[[str], None]) -> None:
    for name, values in frame.items():
        if len(blank := values.index[values.isna()]):
            show(
                f"{label(name)} inflation is missing for {listing(blank)}, because the price index has "
                "a blank. A missing month is not scored. ARIMA treats it as unobserved, and the other "
                "models use the last earlier value."
            )


def months(count: int) -> str:
    return f"{count} month{'s' * (count > 1)}"


Y, X = transform(fred.levels)
horizons = sorted(set(horizons))
near, far = horizons[0], horizons[-1]
main = Y.columns[0]  # The price index that the text follows.
test = span_in(Y, 120 + far, test_start=test_start, test_end=test_end)
if len(test) < far + 12:
    raise InputError(
        f"The test has {months(len(test))} and needs {far + 12}. Move test_start or test_end."
    )
train = Y[: test[0] - 1]
recession = test[(test >= "2007-12") & (test <= "2009-06")]
parts = {
    "before": test[test < "2007-12"],
    "during": recession,
    "after": test[test > "2009-06"],
}
parts = {name: span for name, span in parts.items() if far < len(span) < len(test)}
periods = {"full": test} | parts
period_names = {
    "full": "Whole test",
    "before": "Before the recession",
    "during": "In the recession",
    "after": "After the recession",
}

mention_gaps(Y[: test[-1]], page.warn)
if test[0] < pd.Period("2006-01"):
    page.warn(
        "The thesis chose its orders and lags on data to 2005. Before 2006, "
        "those choices have seen the test."
    )
page.figure(
    plots.lines(
        Y[: test[-1]],
        f"{label(main)} inflation averages {train[main].mean():.1f}% before the test, "
        f"and {Y[main][test].mean():.1f}% in it (shaded)",
        "% on a year earlier",
        shade=test,
        height=2.2,
    )
)

# %% [markdown]
# ## Inflation's own past against five indicators
#
# The **random walk** forecasts that inflation stays where it is. **Seasonal ARIMA** (sARIMA) also learns
# from recent changes and from those of a year before. The thesis has two versions, with orders chosen by the
# criteria AIC and BIC.
#
# We add a second benchmark. A jump in prices stays in a year-on-year rate for exactly twelve months and
# then drops out, so that much of the future is known already. The **base effect** model is the walk with
# one coefficient for this. [The ARIMA lecture](arima.ipynb) builds all of these models, and the next one.
#
# An **autoregressive distributed lag** model (ARDL) is a regression of inflation $\pi_t$ in month $t$ on its
# own earlier values and those of the indicators $x_k$:
#
# $$\pi_t = c + \sum_{j} \beta_j\,\pi_{t-j} + \sum_{k,j} \delta_{kj}\,x_{k,t-j} + e_t.$$
#
# Here $j$ is a lag in months, $c$, $\beta_j$ and $\delta_{kj}$ are coefficients, and $e_t$ is the error. The
# thesis keeps the lags that are significant before 2006. It fits the equation by least squares (OLS), by
# the LASSO {cite:p}`tibshirani1996`, which shrinks coefficients towards zero, and by the adaptive LASSO
# {cite:p}`zou2006`, which shrinks large ones less. [The lecture on learning](learning.ipynb) explains both.

# %%
benchmarks = {"random_walk": RandomWalk(), "base_effect": Arima((0, 1, 0), (0, 0, 1))}
sarimas = {
    "sarima_aic": Arima((1, 1, 6), (1, 1, 2)),
    "sarima_bic": Arima((1, 1, 2), (0, 1, 2)),
}
thesis_lags = {  # "y" is inflation itself.
    "us_cpi": {"y": [1, 3, 9, 12, 13], "TB3MS": [2, 8, 10], "HOUST": [2],
               "INDPRO": [3], "PAYEMS": [3, 6], "OILPRICEx": [2, 7, 12, 13]},
    "us_pce": {"y": [1, 2, 12, 13], "TB3MS": [1, 7, 10], "HOUST": [6],
               "INDPRO": [3], "PAYEMS": [3, 4, 6], "OILPRICEx": [2, 7, 12, 13]},
}  # fmt: skip

# %% [markdown]
# To test a model we stand at a month, the *origin*, fit it to a window of data that ends there, and forecast
# the *target*, $h$ months later. Then we move on a month and do it again. The score is the root mean squared
# error (RMSE), in percentage points. `Y` holds inflation, `X` the indicators and `test` the target months.


# %%
def run(
    Y: pd.DataFrame, models: dict, span: pd.PeriodIndex = test, **options: object
) -> pd.DataFrame:
    """Forecast every month of `span` at every horizon."""
    origins = pd.period_range(span[0] - max(horizons), span[-1] - min(horizons))
    table = backtest(Y, models, origins, horizons, **{"window": window} | options)
    return table[table.target.isin(span)]


univariate = run(Y, benchmarks | sarimas)

# %% [markdown]
# ## An error that does not grow
#
# Here is the RMSE for CPI inflation over the whole test, from the thesis's Table 5.4. Read along the rows.
#
# | Months ahead | 1 | 3 | 6 | 12 |
# |---|--:|--:|--:|--:|
# | Random walk | 0.59 | 1.08 | 1.52 | 2.00 |
# | sARIMA (BIC) | 0.29 | 0.76 | 1.28 | 2.04 |
# | ARDL (OLS) | 0.72 | 0.77 | 0.78 | 0.76 |
#
# The first two rows climb, as they should: more can happen in a year than in a month. The third is flat.
# It says that eleven further months of news, about oil, jobs and inflation itself, would hardly improve the
# forecast. The thesis notes that these errors need not rise with the horizon. We think that there is a
# mechanical reason.
#
# ## How a one-step equation sees the future
#
# Take the smallest such regression, $\pi_t = c + \beta\,\pi_{t-1} + e_t$. Stand in July 2008, and forecast
# July 2009. You estimate $c$ and $\beta$ with care, on data that ends in July 2008. Now the equation asks
# for its input, which is inflation in **June 2009**.
#
# A real forecaster would be stuck. But in a backtest June 2009 is sitting in the spreadsheet, one row above
# the target, and the computer reads it without complaint. The coefficients come from the past and the input
# from the future. Lags are counted back from the target, and the origin is $h$ months back, so **any lag
# shorter than $h$ looks ahead**.
#
# The thesis sets out to avoid look-ahead, and takes its rolling forecasts from the R package LasForecast.
# That package's `roll_predict` ends the *training window* $h$ months before the target, but always predicts
# from the *row just above* it. This is sound if the user has already shifted the columns to suit the
# horizon. Fed the same lagged columns at every horizon, it adds one month to each lag and no more. The upper
# panel shows what follows.


# %% tags=["hide-input"]
def draw_inputs(ax: Axes, lags_by_horizon: dict[int, np.ndarray]) -> None:
    """One row a horizon: the months that are read, counted back from the target."""
    for row, (h, lags) in enumerate(lags_by_horizon.items()):
        ax.barh(row, h, 0.8, 0.5 - h, color=GREY, alpha=0.3, label="After the origin")
        known, unknown = lags[lags >= h], lags[lags < h]
        ax.scatter(-known, [row] * len(known), 45, BLUE, label="Input, known")
        ax.scatter(
            -unknown, [row] * len(unknown), 70, RED, "X", label="Input, not yet known"
        )
        ax.scatter(0, row, 80, INK, "*", label="Target")
    ax.set_yticks(range(4), [f"{months(h)} ahead" for h in lags_by_horizon])
    ax.set_xticks(
        range(-24, 1, 6), ["Jul 2007", "Jan 2008", "Jul 2008", "Jan 2009", "Jul 2009"]
    )
    ax.set(xlim=(-25, 1.5), ylim=(3.6, -0.6))


timeline, (upper, lower) = canvas(
    "As published, a longer horizon moves the origin but not the inputs",
    "The months of CPI inflation that ARDL reads to forecast July 2009. As published, three of "
    "the five lie after the origin at twelve months. In a direct forecast none does.",
    [
        "As published: one equation for every horizon",
        "Direct: the inputs move back with the origin",
    ],
    height=1.55,
    sharex=True,
)
cpi_lags = np.array(thesis_lags["us_cpi"]["y"])
draw_inputs(upper, dict.fromkeys((1, 3, 6, 12), cpi_lags + 1))
draw_inputs(lower, {h: cpi_lags + h - 1 for h in (1, 3, 6, 12)})
page.figure(
    finish(timeline, "Months of CPI inflation that ARDL reads to forecast July 2009")
)

# %% [markdown]
# All four forecasts of July 2009 read inflation in May 2009. Each is really a two-month forecast, and only
# the age of its coefficients differs. That would make the row flat. It also cuts both ways: one month ahead,
# ARDL is denied the latest month, which it had every right to use.
#
# We have not seen the thesis's code, so this is an inference. To test it, we do the same on purpose. Our
# backtest refuses unless we ask for it with `look_ahead`.

# %%
lasforecast = {  # The package's own settings for the penalty.
    "ardl_ols": ols,
    "ardl_lasso": Lasso(standardised=False, grid="glmnet"),
    "ardl_adalasso": Lasso(adaptive=True, standardised=False, grid="lasforecast"),
}


def as_published(series: str, learners: dict = lasforecast) -> dict:
    """Every lag is one month longer, whatever the horizon."""
    lags = {name: [j + 1 for j in js] for name, js in thesis_lags[series].items()}
    return {name: Regression(fit, lags, shift=False) for name, fit in learners.items()}


published = pd.concat(run(Y[[s]], as_published(s), X=X, look_ahead="data") for s in Y)

# %% tags=["hide-input"]
TABLES = {"Table 5.4": "rmse", "Table 5.5": "mae"}
# The thesis's figures, without the block that it repeats, which has a note.
thesis = page.published[page.published.note.isna()].set_index("claim")


def within(table: pd.DataFrame, span: pd.PeriodIndex) -> pd.DataFrame:
    return table[table.target.isin(span)]


def scores_in(table: pd.DataFrame, period: str = "full") -> pd.DataFrame:
    return scores(within(table, periods[period]), ["series", "horizon", "model"])


def cells(table: pd.DataFrame, period: str) -> pd.Series:
    """The RMSE and MAE in one period, named as the thesis's figures are."""
    scored = scores_in(table, period)
    named = {
        f"{number}: {label(s)}, {period}, h={h}, {label(model)}": value
        for number, score in TABLES.items()
        for (s, h, model), value in scored[score].items()
    }
    return pd.Series(named)


def thesis_rmse(series: str, h: int, model: str) -> float:
    claim = f"Table 5.4: {label(series)}, full, h={h}, {label(model)}"
    return thesis.paper.get(claim, np.nan)


def gaps_to_thesis(ours: pd.Series) -> pd.Series:
    return (ours - thesis.paper).dropna().abs()


published_rmse = scores_in(published).rmse
published_ols = published_rmse[main, :, "ardl_ols"].sort_index()
ardl_cells = pd.concat(cells(published, period) for period in periods)
gaps = gaps_to_thesis(ardl_cells)
page.say(
    f"For {label(main)} by least squares, we get an RMSE of {listing(f'{v:.2f}' for v in published_ols)} "
    f"at h = {listing(horizons)}.",
    not page.withheld
    and f"The thesis has {len(gaps)} ARDL scores in all, leaving aside one "
    f"block that seems to be miscopied. We come within {gaps.median():.3f} of "
    f"half of them, and within {gaps.max():.3f} of every one.",
    "How much of that accuracy needs the indicators? Throw the regression away, and just copy "
    f"inflation from two months before the target. This scores {rmse(Y[main].diff(2)[test]):.2f} "
    f"at every horizon, beside ARDL's {published_ols[far]:.2f} at {months(far)}.",
)

# %% [markdown]
# ## What is left without look-ahead
#
# There are two sound ways to reach a distant target. An *iterated* forecast feeds the equation its own
# forecasts, month by month, as ARIMA does; for ARDL we would have to forecast the five indicators too. A
# *direct* forecast fits a separate equation for each horizon, with every lag longer by $h - 1$ months, as in
# the lower panel above. [The ARIMA lecture](arima.ipynb) compares the two. We take the direct way, which is
# what `Regression` does by default.
#
# Lags that suit one month may suit twelve badly. So that ARDL has a fair trial, we also let it choose its
# lags afresh for each horizon, at the first origin. And we standardise the LASSO's columns, so that the
# penalty does not depend on their units.

# %%
penalised = {"ardl_lasso": Lasso(), "ardl_adalasso": Lasso(adaptive=True)}
learners = {"ardl_ols": ols} | penalised
all_lags = {name: range(1, 14) for name in ["y", *indicators]}
reselected = {
    f"{name}_reselected": Regression(fit, all_lags, select=significant_lags)
    for name, fit in learners.items()
}


def direct(series: str) -> dict:
    """One equation a horizon, with every input known at the origin."""
    lags = thesis_lags[series]
    return {name: Regression(fit, lags) for name, fit in learners.items()}


direct_ardl = pd.concat(run(Y[[s]], direct(s) | reselected, X=X) for s in Y)
strict = pd.concat([univariate, direct_ardl])
over_walk = against(strict, "random_walk")

# %% [markdown]
# The chart starts as published. Switch the **protocol**, and watch the ARDL lines while the others stay put.
# Then set the **period** to the recession and to the years after it, and see whether the order of the models
# holds. (Our walk has no drift and we score every month, so the other lines differ from the thesis's.)

# %% tags=["hide-input"]
protocols = {
    "published": pd.concat([univariate, published]),
    "strict": strict[~strict.model.isin(reselected)],
}
by_period = {
    (protocol, period_names[period]): scores_in(table, period).rmse
    for protocol, table in protocols.items()
    for period in periods
}
headings = ["Protocol", "Period", "Series", "Months ahead", "Model"]
rmse_grid = pd.concat(by_period, names=headings)
grid = rmse_grid.reset_index(name="RMSE, points")
page.chart(
    movable.chart(
        "The error by horizon, with and without look-ahead",
        "One line a model. Choose the price index, the period and the protocol. Only the ARDL "
        "lines depend on the protocol.",
        {"Series": main, "Period": "Whole test", "Protocol": "published"},
        movable.lines(
            grid,
            "Months ahead",
            "RMSE, points",
            "Model",
            dots=True,
            zero=True,
            height=240,
        ),
    )
)

# %% [markdown]
# The table divides each error by the walk's, so that below one is a gain. In brackets is the p-value of the
# [Diebold-Mariano test](look_ahead.ipynb): a small one says that the gap is unlikely to be luck.


# %% tags=["hide-input"]
def show_tests(tested: pd.DataFrame, caption: str, rival: str = "random_walk") -> None:
    page.table(
        across(ratios_with_p(tested).drop(rival, level="model")),
        f"{caption}: RMSE over the {label(rival).lower()}'s (p-value)",
    )


def share(tested: pd.DataFrame, h: int, model: str, rival: str = "walk") -> str:
    row = tested.loc[main, h, model]
    return f"{row.ratio:.0%} of the {rival}'s error ({p_value(row.p)})"


over_base = against(strict, "base_effect")
short_run, long_run = over_walk.loc[main, near], over_walk.loc[main, far]
best_ardl = long_run.rmse.filter(like="ardl").idxmin()
left_to_the_record = ["sarima_aic", "ardl_adalasso", *list(reselected)[1:]]
show_tests(
    over_walk.loc[main].drop(left_to_the_record, level="model"),
    f"{label(main)}, whole test, without look-ahead",
)
page.say(
    f"**At {months(near)}**, sARIMA (BIC) has {short_run.ratio.sarima_bic:.0%} of the "
    f"walk's error. The base effect alone has {short_run.ratio.base_effect:.0%}, with "
    "a single coefficient for what drops out of the rate. Set against that, sARIMA "
    f"has {share(over_base, near, 'sarima_bic', 'base effect')}.",
    f"**At {months(far)}**, ARDL's RMSE goes from {published_ols[far]:.2f} as published to "
    f"{long_run.rmse.ardl_ols:.2f}, where the walk has {long_run.rmse.random_walk:.2f} and "
    f"sARIMA (BIC) {long_run.rmse.sarima_bic:.2f}. The best of our "
    f"{len(learners | reselected)} versions of ARDL has {share(over_walk, far, best_ardl)}, "
    f"and the base effect has {share(over_walk, far, 'base_effect')}.",
)

# %% [markdown]
# A year or more ahead, the base effect is just a weighted average of past years' inflation.
#
# ## Where the regression goes wrong
#
# An RMSE hides when the errors happened. Here are the least-squares forecasts themselves, each drawn at the
# month that it was aiming for. Look for the mark of a short lag: a line that repeats the outcome's turns two
# months late, as no distant forecast could.


# %% tags=["hide-input"]
def far_forecasts(table: pd.DataFrame, model: str = "ardl_ols") -> pd.DataFrame:
    """One model's forecasts of the main index at the longest horizon, by target."""
    chosen = (table.series == main) & (table.model == model) & (table.horizon == far)
    return table[chosen].set_index("target")


far_ardl = far_forecasts(strict)
far_errors = far_ardl.actual - far_ardl.forecast
worst = far_ardl.loc[far_errors.abs().idxmax()]
squares = (far_errors**2).fillna(0)
worst_year = squares.rolling(12).sum().max() / squares.sum()
shown = far_ardl[["actual"]].assign(
    published=far_forecasts(published).forecast, strict=far_ardl.forecast
)
title = (
    f"One year holds {worst_year:.0%} of direct ARDL's squared error at {months(far)}"
)
unit = f"{label(main)}, % on a year earlier"
page.figure(plots.lines(shown, title, unit, shade=periods.get("during"), height=2.7))
page.say(
    sentences(
        "during" in periods and "The recession is shaded.",
        f"The worst direct forecast was made in {worst.origin.strftime('%B %Y')}. "
        f"It was {worst.forecast:.1f}%, and inflation turned out to be {worst.actual:.1f}%.",
    )
)
if not page.withheld and worst.forecast < 0 < worst.actual:
    page.say(
        "When it was made, inflation had turned negative, and housing starts were far below "
        "anything seen before the recession. The regression extended its straight lines "
        "into this new territory, and forecast a deep deflation that never came. "
        "Economists were surprised too by how little inflation fell after the slump, and "
        "call it the *missing disinflation*. The last exercise takes this forecast apart."
    )

# %% [markdown]
# ## What goes the thesis's way
#
# The thesis says that Phillips curves are episodic, and that ARDL does especially well in the recession. We
# can ask both without look-ahead. Compare ARDL's error, relative to the walk's, in the months of the
# recession and in all the others. To see whether the contrast could be luck, slide a spell of the same
# length round the test years, and count how seldom one is as unusual.

# %% tags=["hide-input"]
errors = errors_by_model(strict)


def errors_at(series: str, h: int) -> pd.DataFrame:
    """One column a model, dated by the month forecast."""
    return errors.xs((series, h), level=["series", "horizon"]).shift(h, freq="M")


def episode(e: pd.DataFrame, spell: pd.PeriodIndex) -> tuple[float, float, float]:
    """ARDL's RMSE over the walk's inside and outside `spell`, and a two-sided p-value."""
    ardl, walk = e.ardl_ols.to_numpy() ** 2, e.random_walk.to_numpy() ** 2
    spells = np.array([np.roll(e.index.isin(spell), k) for k in range(len(e))])
    inside = np.sqrt((spells @ ardl) / (spells @ walk))
    outside = np.sqrt((~spells @ ardl) / (~spells @ walk))
    contrast = inside / outside  # The first is the real spell.
    tail = min(np.mean(contrast <= contrast[0]), np.mean(contrast >= contrast[0]))
    return inside[0], outside[0], min(1, 2 * tail)


def beats(first: str, second: str) -> str:
    """In how many pairs of price index and horizon the first model has the lower RMSE."""
    by_model = over_walk.rmse.unstack("model")
    return how_many(by_model[first] < by_model[second])


in_recession = ""
if "during" in periods:
    episodes = pd.DataFrame(
        [episode(errors_at(s, h), recession) for s, h in product(Y, horizons)],
        pd.MultiIndex.from_product([Y.columns, horizons], names=["series", "horizon"]),
        ["In the recession", "In other months", "p"],
    )
    leaning = episodes["In the recession"] < episodes["In other months"]
    significant = leaning & (episodes.p < 0.05)
    caption = "Without look-ahead: RMSE of ARDL (OLS) over the walk's"
    rows = [f"{label(s)}, h={h}" for s, h in episodes.index]
    page.table(episodes.set_axis(rows), caption, 2, {"p": ".3f"})
    over_sarima = relative(within(strict, recession), "sarima_bic").ardl_ols[main, far]
    in_recession = (
        f"In the recession, which the thesis singles out, ARDL (OLS) has {over_sarima:.0%} of seasonal "
        f"ARIMA's error for {label(main)} at {months(far)} without look-ahead."
    )
    made_then = relative(strict[strict.origin.isin(recession)], "random_walk").ardl_ols
    page.say(
        f"ARDL does relatively better in the recession in {how_many(leaning)} cases, "
        f"and significantly so in {significant.sum()}. {in_recession}",
        "One recession is little to go on, and the dating matters. We have filed each forecast "
        "under its target. Take instead the forecasts that were *made* in the recession, and "
        f"at {months(far)} ARDL has {made_then[main, far]:.0%} of the walk's error.",
    )
else:
    page.say("This run has too few months in or outside the recession to compare them.")

if near == 1 and short_run.rmse.ardl_ols < published_ols[near]:
    page.say(
        "Mending the lags also *helps* ARDL at 1 month, where its RMSE falls "
        f"from {published_ols[near]:.2f} to {short_run.rmse.ardl_ols:.2f}. "
        "There the extra month of lag was only a handicap."
    )
page.say(
    "The thesis closes with two smaller remarks: that BIC's orders win more often "
    "than AIC's, and that a penalty helps in some cases. Over our price indices "
    f"and horizons, BIC beats AIC in {beats('sarima_bic', 'sarima_aic')} cases, and "
    f"the LASSO beats least squares in {beats('ardl_lasso', 'ardl_ols')}."
)

# %% [markdown]
# ## The thesis's conclusions
#
# We judge them without look-ahead, by the book's [one standard](../book/method.md).

# %% tags=["remove-input"]
UNTESTED = "This run cannot make the comparison.", Finding(None)


def episodic() -> tuple[str, Finding]:
    if "during" not in periods:
        return UNTESTED
    inside, outside, p = episodes.loc[main, far]
    evidence = (
        f"At {months(far)}, a regression's {label(main)} error is {inside:.0%} of a random walk's "
        f"in the 2008 recession and {outside:.0%} otherwise ({p_value(p)}). Of {len(episodes)} such "
        f"comparisons, {leaning.sum()} lean the thesis's way, {significant.sum()} significantly."
    )
    return evidence, Finding(bool(inside < outside), p)


def sarima_is_best_nearby() -> tuple[str, Finding]:
    rival = short_run.rmse.drop([*sarimas, "base_effect"]).idxmin()
    in_thesis = rival.removesuffix("_reselected")
    paper = thesis_rmse(main, near, "sarima_bic") / thesis_rmse(main, near, in_thesis)
    e = errors_at(main, near)
    found = advantage(e.sarima_bic, e[rival], near, paper)
    kind = "ARDL regression" if "ardl" in rival else "random walk"
    evidence = (
        f"For {label(main)} {months(near)} ahead it has {short_run.ratio.sarima_bic:.0%} "
        f"of a random walk's error, and {found.ratio:.0%} of that of its nearest rival, "
        f"the {kind} ({p_value(found.p)})."
    )
    return evidence, found


def ardl_is_best_far_ahead() -> tuple[str, Finding]:
    paper = thesis_rmse(main, far, "ardl_ols") / thesis_rmse(main, far, "sarima_bic")
    e = errors_at(main, far)
    found = advantage(e[best_ardl], e.sarima_bic, far, paper)
    evidence = sentences(
        f"For {label(main)} {months(far)} ahead, the best of our {len(learners | reselected)} "
        f"ARDL models has {found.ratio:.0%} of seasonal ARIMA's error ({p_value(found.p)}).",
        not page.withheld
        and f"The thesis reports {paper:.0%}, which we get only with later data. "
        f"In the recession alone, least squares has {over_sarima:.0%} without look-ahead.",
    )
    return evidence, found


def pce_is_easier() -> tuple[str, Finding]:
    if len(Y.columns) < 2:
        return UNTESTED
    pce, cpi = errors_at("us_pce", near).align(errors_at("us_cpi", near), join="inner")
    theirs = {s: thesis_rmse(s, near, "sarima_bic") for s in Y}
    paper = theirs["us_pce"] / theirs["us_cpi"]
    found = advantage(pce.sarima_bic, cpi.sarima_bic, near, paper)
    evidence = (
        f"Seasonal ARIMA's error {months(near)} ahead for PCE is "
        f"{found.ratio:.0%} of that for CPI ({p_value(found.p)}). PCE inflation "
        f"itself varies {Y.us_pce[test].std() / Y.us_cpi[test].std():.0%} as much."
    )
    return evidence, found


def recession_is_hardest() -> tuple[str, Finding]:
    if "during" not in periods or len(parts) < 2:
        return UNTESTED
    by_part = rmse_grid["strict"].unstack("Period").drop(columns="Whole test")
    by_part = by_part.drop("base_effect", level="Model")
    hardest = by_part.idxmax(axis=1) == period_names["during"]
    evidence = (
        f"Errors are larger in the recession than before or after it for {hardest.sum()} "
        f"of the {len(hardest)} combinations of model, price index and horizon."
    )
    return evidence, Finding(bool(hardest.mean() > 0.5), None)


lead_is_lost = published_ols[far] < long_run.rmse.sarima_bic < long_run.rmse[best_ardl]
far_evidence, far_finding = ardl_is_best_far_ahead()
page.conclusions(
    Conclusion(
        "How well activity forecasts inflation is episodic: it depends on the period.",
        *episodic(),
    ),
    Conclusion(
        "One month ahead, seasonal ARIMA is the most accurate of the thesis's models.",
        *sarima_is_best_nearby(),
    ),
    Conclusion(
        "Six to twelve months ahead, the regression on activity (ARDL) beats seasonal ARIMA.",
        far_evidence,
        far_finding,
        leaked=lead_is_lost,
    ),
    Conclusion(
        "PCE inflation is easier to forecast than CPI inflation.", *pce_is_easier()
    ),
    Conclusion(
        "Inflation was hardest to forecast during the Great Recession.",
        *recession_is_hardest(),
    ),
)
if not page.withheld and lead_is_lost and far_finding.p_short >= 0.05:
    page.say(
        "“Not supported” here means that the claim has lost its evidence. We have not shown the "
        "opposite. With so much of ARDL's error in one year, our test rules out neither a tie with "
        f"seasonal ARIMA nor even the gain that the thesis reports ({p_value(far_finding.p_short)})."
    )

# %% [markdown]
# ## What to take away
#
# - **Plot the error against the horizon.** For a persistent series such as inflation, a flat line is a
#   warning.
# - **Date the inputs as well as the training data.** Cutting the window at the origin protects only the
#   coefficients. Read what a package's rolling function does with its horizon, or
#   [audit it](look_ahead.ipynb): change the later data, and see whether the forecast moves.
# - **Ask when a model wins.** An average over many years can be decided by one of them. This is the
#   thesis's own first lesson, and its habit of scoring periods apart is worth copying.
#
# Our test has limits too. It uses revised data, and treats a month's figures as known at its end. It keeps
# the thesis's orders and lags, which were chosen on data to December 2005, a little after our earliest
# origins. And it judges these regressions, not the Phillips curve as such: they have no measure of expected
# inflation, which {cite:t}`coibion2015` use to explain the years after the recession.
# [The full record](#the-full-record) goes on to the extensions that the thesis proposes, and to the surge of
# 2021 to 2023.
#
# ## Exercises
#
# **Easy.** With pencil and paper: the CPI equation in `thesis_lags` has 16 inputs. As published, each lag is
# one month longer than listed. How many inputs are dated after the origin at 1, 3, 6 and 12 months? What is
# the longest horizon with no look-ahead?

# %% [markdown] tags=["solution"]
# A listed lag $j$ is read $j + 1$ months before the target, and the origin is $h$ months before it. So the
# input lies after the origin if $j + 1 < h$. The shortest listed lag is 1, so horizons 1 and 2 are safe.

# %% tags=["solution"]
listed = np.concatenate(list(thesis_lags["us_cpi"].values()))
leaks = {f"h={h}": (listed + 1 < h).sum() for h in (1, 3, 6, 12)}
caption = f"Of the {len(listed)} inputs, how many look ahead"
page.table(pd.DataFrame(leaks, ["After the origin"]), caption)

# %% [markdown]
# **Easy.** If inflation really were a random walk, the walk's error would grow like $\sqrt h$. Why? Does it?
# Its RMSE is in `over_walk`, and `main` names the first price index.

# %% [markdown] tags=["solution"]
# The walk's error is the sum of the next $h$ monthly changes. If they are uncorrelated and equally variable,
# its variance is $h$ times that of one. It is larger if the changes are positively correlated, on balance,
# and smaller if they tend to undo each other.

# %% tags=["solution"]
walk = over_walk.rmse[main, :, "random_walk"]
rule = walk[near] * np.sqrt(walk.index / near)
caption = f"The walk's error for {label(main)}, points"
page.table(pd.DataFrame({"RMSE": walk, "Square-root rule": rule}), caption, 2)
page.say(f"At h = {far} the RMSE is {(walk / rule)[far]:.2f} times what the rule says.")

# %% [markdown]
# **Medium.** Do the five indicators add anything? Use `run` to test a direct regression on inflation's own
# 13 lags, and compare `ardl_ols_reselected` in `strict` with it.

# %% tags=["solution"]
own_lags = run(Y[[main]], {"Own lags only": Regression(ols, {"y": range(1, 14)})})
with_indicators = strict.query("series == @main and model == 'ardl_ols_reselected'")
contest = against(pd.concat([own_lags, with_indicators]), "Own lags only")
gain = contest.xs((main, "ardl_ols_reselected"), level=["series", "model"])
page.table(gain, "ARDL against a regression on inflation alone")
page.say(
    f"ARDL has the lower error at {(gain.ratio < 1).sum()} of the {len(gain)} horizons. "
    f"The gap, either way, is significant at {(gain.p < 0.05).sum() or 'none'} of them."
)

# %% [markdown]
# **Hard.** Rebuild ARDL's worst forecast without `backtest`. It was made at `worst.origin`, `far` months
# ahead, from the last `window` months of `Y[main]` and `X`. Line up the inputs with `shift`, fit by least
# squares, and check your answer against `worst.forecast`. Then split the forecast into a contribution from
# each variable. Which moved it most?

# %% [markdown] tags=["solution"]
# Let each row be an origin. Lag 1 is then the row's own month, and the outcome is inflation `far` rows
# later. The last rows have no outcome yet and stay out of the fit, and the very last gives the forecast. A
# least-squares fit passes through the means, so the forecast is mean inflation plus each slope times its
# input's distance from its own mean.

# %% tags=["solution"]
known = X.assign(y=Y[main])[: worst.origin].tail(window)
inputs = pd.DataFrame(
    {
        (name, j): known[name].ffill().shift(j - 1)
        for name, lags in thesis_lags[main].items()
        for j in lags
    }
)
outcome = known.y.shift(-far)
usable = inputs.notna().all(axis=1) & outcome.notna()
centred, mean = inputs - inputs[usable].mean(), outcome[usable].mean()
slopes = np.linalg.lstsq(centred[usable], outcome[usable] - mean)[0]
pulls = (slopes * centred.iloc[-1]).groupby(level=0).sum().rename(variable_names)

page.table(pulls.sort_values().rename("Points"), "Contributions to the forecast", 2)
page.say(
    f"Added to the mean of {mean:.2f}, they give {mean + pulls.sum():.2f}, and the "
    f"backtest has {worst.forecast:.2f}. {pulls.abs().idxmax()} moved it most. The "
    "inputs move together, so this describes the equation and not causes in the economy."
)

# %% [markdown]
# ## The full record
#
# Everything else that the thesis reports, with our numbers beside it, and the checks behind the story.
# Each figure has [a tolerance of its own](../book/method.md#verdicts), which the file of claims lists, so the
# same difference can earn different verdicts.

# %% [markdown] tags=["fold"]
# ### Do we have the thesis's data?
#
# The indicators, the volatility of inflation (Table 5.2), and the unit-root tests (Table 5.3).

# %% [markdown]
# Table 5.2 is the standard deviation of inflation in the whole test and before, during and after the
# recession. The thesis starts the first period in 2005 in one place and in 2006 in another; its figures use
# 2006.

# %% tags=["hide-input"]
volatility = {name: Y.loc[span].std() for name, span in periods.items()}
page.claims("Table 5.2", pd.DataFrame(volatility))
units = {"TB3MS": "monthly change", "HOUST": "log"}
shown = {
    f"{text}, {units.get(name, '% y/y')}": X[name][: test[-1]]
    for name, text in indicators.items()
}
title = "The five indicators, on very different scales; the test is shaded"
page.figure(plots.lines(shown, title, "", columns=2, height=1.4, shade=test))

# %% [markdown]
# A regression on trending series can find a relation where there is none. So the thesis checks each
# indicator with the augmented Dickey-Fuller (ADF) test, and reports that all are stationary. A small p-value
# speaks against a unit root. It tests inflation too, and adds the KPSS test, in which a small p-value speaks
# *for* a unit root. Both tests' tables stop at 0.01, and KPSS's also at 0.1, so read those values as bounds.

# %% tags=["hide-input"]
unit_roots = {
    f"To {end}": {text: adf(X[name][:end]).p for name, text in indicators.items()}
    for end in (train.index[-1], test[-1])
}
page.table(pd.DataFrame(unit_roots), "ADF p-values of the indicators")
stages = train.rename(columns=label)
stages = stages.join(stages.diff().add_prefix("change in "))
p_values = {
    "ADF p-value": stages.apply(lambda values: adf(values).p),
    "KPSS p-value": stages.apply(lambda values: kpss(values).p),
}
page.claims("Table 5.3", pd.concat(p_values))

# %% [markdown] tags=["fold"]
# ### Choosing the orders and the lags
#
# We repeat the thesis's two searches on the training sample, and set our choices beside its own.

# %% [markdown]
# With $L$ the lag operator and $e_t$ the shock, its seasonal ARIMA is
#
# $$
# \begin{aligned}
# &\phi(L)\,\Phi(L^{12})\,(1 - L)(1 - L^{12})\,\pi_t \\
# &\qquad = \theta(L)\,\Theta(L^{12})\,e_t.
# \end{aligned}
# $$
#
# The polynomials $\phi$ and $\theta$ hold the ordinary autoregressive and moving-average terms, and $\Phi$
# and $\Theta$ the seasonal ones. These matter even for seasonally adjusted data, because the base effect
# shows at lag 12. The thesis does not list the orders that it tried; our grid contains both of its choices.
# For ARDL it picks each variable's longest lag by AIC, and keeps the lags that are significant at 5%.

# %%
orders = product((0, 1, 2), range(7), (0, 1), (1, 2))
candidates = [Arima((p, 1, q), (P, 1, Q)) for p, q, P, Q in orders]
searches = spread(search_orders, [(train[s], candidates) for s in Y])
our_lags = {s: significant_lags(train[s], X.loc[train.index], all_lags) for s in Y}

# %% tags=["hide-input"]
changes = {f"Change in {label(s)} inflation": train[s].diff() for s in Y}
title = (
    f"The change in {label(main)} inflation has a correlation of "
    f"{acf(train[main].diff().dropna(), nlags=12)[12]:.2f} at lag 12"
)
page.figure(plots.correlograms(changes, title, partial=True))

choices = {}
for (s, search), criterion in product(zip(Y, searches, strict=True), ("aic", "bic")):
    values, thesis_order = search[criterion], str(sarimas[f"sarima_{criterion}"])
    choices[s, criterion.upper()] = {
        "Thesis": thesis_order,
        "Our search": values.idxmin(),
        "Gap in the criterion": values[thesis_order] - values.min(),
    }
caption = f"The thesis's orders, which we use, and the best of {len(candidates)}"
page.table(pd.DataFrame(choices).T, caption, 1)

lag_lists = {
    (s, who): {
        text: ", ".join(map(str, lags[s].get(name, []))) or "none"
        for name, text in variable_names.items()
    }
    for s in Y
    for who, lags in (("Thesis", thesis_lags), ("Our selection", our_lags))
}
page.table(pd.DataFrame(lag_lists), "The thesis's lags, which we use, and ours")

# %% [markdown] tags=["fold"]
# ### Tables 5.4 and 5.5 as pictures
#
# Our RMSE and mean absolute error (MAE) as published, relative to the plain walk's, in every period.


# %% tags=["hide-input"]
def picture(table: pd.DataFrame, score: str, title: str) -> None:
    frames = {}
    for name, span in periods.items():
        ratio = relative(within(table, span), "random_walk", score)
        for s in Y:
            heading = f"{label(s)}: {period_names[name].lower()}"
            frames[heading] = ratio.loc[s].T.drop("random_walk").add_prefix("h=")
    meaning = f"{score.upper()} relative to the random walk"
    page.figure(plots.ratios(frames, title, meaning, columns=len(Y.columns)))


thesis_models = protocols["published"].query("model != 'base_effect'")
for score in TABLES.values():
    ratios = relative(thesis_models, "random_walk", score).loc[main, far]
    title = (
        f"As published, {label(ratios.idxmin())} has {ratios.min():.0%} of the walk's "
        f"{score.upper()} for {label(main)} at {months(far)}"
    )
    picture(thesis_models, score, title)

# %% [markdown] tags=["fold"]
# ### Tables 5.4 and 5.5 cell by cell
#
# Every figure beside ours, with the reasons that we found for the misses.

# %% [markdown]
# Here we count the univariate rows as the thesis appears to: the walk has a drift, and a forecast counts
# only if its origin is no earlier than the month before the period. Its ARDL rows fit a count of every
# month. At twelve months, then, its recession block seems to score ARDL on 19 months and the other models on
# the last 8.
#
# Its text says that every model is re-estimated each month, and our verdicts rest on that. To find out why
# some cells are then missed, we try a second reading, which is a common recipe in R: estimate a model
# **once**, on the data before a period, and apply it to each later window with `Arima(x, model = fit)`.
#
# For the walk this has a side effect. R's forecast package (we checked version 8.20) dates the drift $c$ in
# one way when it applies the model and in another when it forecasts. After the window has moved $i$ months,
# the forecast is $\pi_t + c\,(h - i)$ where it should be $\pi_t + c\,h$.

# %%
drifting = {"random_walk_drift": RandomWalk(drift=True)}
drifting_walk = run(Y, drifting)


def refitted_monthly(span: pd.PeriodIndex) -> pd.DataFrame:
    walk = drifting_walk.assign(model="random_walk")
    rows = pd.concat([walk, univariate[univariate.model.isin(sarimas)]])
    return rows[rows.origin >= span[0] - 1]


def estimated_once(
    Y: pd.DataFrame, models: dict, span: pd.PeriodIndex, until: pd.Period
) -> pd.DataFrame:
    """Estimate on the data up to `until`, then only roll the window through `span`."""
    origins, length = pd.period_range(until, span[-1] - 1), len(Y[: span[0] - 1])
    table = backtest(
        Y, models, origins, horizons, window=length, refit_every=len(origins)
    )
    return table[table.origin >= span[0] - 1]


def walk_as_in_r(span: pd.PeriodIndex) -> pd.DataFrame:
    """The walk whose drift is estimated before `span`, and falls behind as the window moves."""
    rows = univariate[univariate.model == "random_walk"]
    rows = rows[rows.origin >= span[0] - 1]
    drift = rows.series.map(Y[: span[0] - 1].diff().mean())
    moved = rows.origin.array.asi8 - (span[0] - 1).ordinal
    return rows.assign(forecast=rows.forecast + drift * (rows.horizon - moved))


# %% [markdown]
# One block is a case apart. The CPI ARDL rows after the recession in Table 5.4 repeat those for the
# recession in Table 5.5, which looks like a copying slip. The first of them has 0.7824. But the squared errors of
# the three periods add up to those of the whole test, and so the thesis's other three figures imply 0.649.


# %% tags=["hide-input"]
def reproduced(ours: pd.Series) -> pd.Series:
    """Whether each value is within the tolerance of the thesis's figure."""
    gaps = gaps_to_thesis(ours)
    return gaps <= thesis.tolerance[gaps.index]


def hits_by_model(ours: pd.Series) -> pd.Series:
    return reproduced(ours).groupby(lambda claim: claim.split(", ")[-1]).agg(how_many)


def first_reading(period: str) -> pd.Series:
    return cells(refitted_monthly(periods[period]), period)


def second_reading(period: str) -> pd.Series:
    span = periods[period]
    rows = [walk_as_in_r(span), estimated_once(Y, sarimas, span, span[0] - 1)]
    return cells(pd.concat(rows), period)


our_cells, reasons = pd.concat([ardl_cells, *map(first_reading, periods)]), None
if not page.withheld:
    once = pd.concat(map(second_reading, periods))
    aic = {"sarima_aic": sarimas["sarima_aic"]}
    older_fit = estimated_once(Y[["us_cpi"]], aic, parts["after"], recession[0] - 1)
    older = cells(older_fit, "after")
    hits, older_hits = reproduced(once), reproduced(older)
    # Each reason takes precedence over those above it.
    reasons = pd.Series(
        "Unexplained: estimating once a period does not give it either.", hits.index
    )
    reasons[older_hits.index[older_hits]] = (
        "Method: we get it with coefficients estimated once, on the data to 2007-11, "
        "which are those of the recession's rows."
    )
    reasons[hits] = (
        "Method: we get it with coefficients estimated once, before the period, where we "
        "re-estimate every month."
    )
    reasons[hits & hits.index.str.endswith("walk")] = (
        "Method: we get it with a drift estimated once, before the period, which in R falls "
        "behind as the window moves."
    )
for number in TABLES:
    page.claims(number, our_cells, folded=True, reasons=reasons)

if not page.withheld:
    readings = pd.DataFrame(
        {"Re-estimated every month": our_cells, "Estimated once a period": once}
    )
    page.table(
        readings.apply(hits_by_model),
        "Cells of Tables 5.4 and 5.5 within their tolerance, without the repeated block",
    )
    page.say(
        f"The second reading gives {how_many(hits)} univariate cells, where monthly re-estimation "
        f"gives {reproduced(our_cells)[hits.index].sum()}, and it has no constant that we could tune. "
        "So we infer that these models were estimated once a period.",
        "For sARIMA (AIC) on CPI after the recession, we need the coefficients of the period "
        f"before, estimated on the data to 2007-11. They bring all {len(older)} cells within "
        f"{gaps_to_thesis(older).max():.4f} of the thesis's.",
    )
    examples = {
        "Walk, h=1": "Table 5.4: CPI, full, h=1, Random walk",
        "sARIMA (AIC), h=12": "Table 5.4: CPI, full, h=12, sARIMA (AIC)",
    }
    readings["Thesis"] = thesis.paper
    shown = {name: readings.loc[claim] for name, claim in examples.items()}
    caption = "Estimating once uses no later data, but can cost accuracy: RMSE for CPI"
    page.table(pd.DataFrame(shown), caption, 4)

# %% [markdown] tags=["fold"]
# ### Do the penalty's settings matter?
#
# The published regressions again, with standardised columns and a longer grid of penalties.

# %% [markdown]
# The penalty is chosen inside each window, by cross-validation on ten consecutive blocks. The thesis's
# figures fit LasForecast's plain LASSO, which does not standardise the columns, so that the penalty falls
# hardest on the inputs that vary least. The package also has its own grid of penalties. Ours, which we use
# without look-ahead, goes all the way down to least squares. A grid *binds* when cross-validation picks its
# lowest penalty: the data asks for less shrinkage than is on offer, and the end of the grid sets the penalty.

# %%
standardised = pd.concat(
    run(Y[[s]], as_published(s, penalised), X=X, look_ahead="data") for s in Y
)


# %% tags=["hide-input"]
@cached
def at_lowest_penalty(y: pd.Series, model: Regression, origins: pd.PeriodIndex) -> int:
    """The number of origins at which cross-validation picks the end of the grid."""
    windows = (y[:origin].tail(window) for origin in origins)
    fits = (model.fit(History(past, X.loc[past.index])) for past in windows)
    return sum(learned.state.lowest for fit in fits for _, learned in fit.values())


by_setting = {
    "LasForecast's settings": published_rmse,
    "Standardised": scores_in(standardised).rmse,
}
settings = pd.concat(by_setting, axis=1).xs(far, level="horizon")
if not page.withheld:
    settings.insert(0, "Thesis", [thesis_rmse(s, far, m) for s, m in settings.index])
page.table(settings, f"RMSE over the whole test, {months(far)} ahead, as published", 4)
origins = pd.period_range(test[0] - far, test[-1] - near)
binding = at_lowest_penalty(Y[main], as_published(main)["ardl_adalasso"], origins)
page.say(
    f"LasForecast's grid binds the adaptive LASSO in {binding} of "
    f"{len(origins)} windows for {label(main)}."
)
if not page.withheld:
    hits = reproduced(pd.concat(cells(standardised, period) for period in periods))
    page.say(
        f"Of the {len(hits)} penalised cells outside the repeated block, the package's settings "
        f"reproduce {reproduced(our_cells)[hits.index].sum()} and the standardised ones {hits.sum()}."
    )

# %% [markdown] tags=["fold"]
# ### Every model without look-ahead
#
# All periods, both benchmarks with Diebold-Mariano p-values, and the RMSEs themselves.

# %% tags=["hide-input"]
title = (
    f"Without look-ahead, the lowest error for {label(main)} at {months(far)} over the whole test: "
    f"{label(long_run.rmse.idxmin())}"
)
picture(strict, "rmse", title)
show_tests(over_walk, "Whole test")
show_tests(over_base, "Whole test", "base_effect")
page.table(across(over_walk.rmse), "The RMSEs themselves", 4)

# %% [markdown] tags=["fold"]
# ### More on episodes
#
# A test that is not told where to look.

# %% [markdown]
# The fluctuation test of {cite:t}`giacomini2010` follows the difference in squared error over a moving
# window, and rejects equal accuracy *at all times* if the path leaves a band. Errors of forecasts that
# overlap are correlated, which widens the band, so each horizon has its own critical value. We divide each
# path by it. Below zero, the model is better than the walk. A model that is always better leaves the band
# too, so the test cannot by itself show an episode.

# %% tags=["hide-input"]
followed = ["sarima_bic", "ardl_ols", "ardl_ols_reselected"]
paths, critical = {}, {}
for s, h in product(Y, sorted({near, far})):
    e, scaled = errors_at(s, h), {}
    for model in followed:
        path, critical[h] = fluctuation(e[model], e.random_walk, h)
        scaled[model] = path / critical[h]
    paths[f"{label(s)}, h={h}"] = pd.DataFrame(scaled)
every_path = pd.concat(paths, axis=1)
title = (
    f"Of {every_path.shape[1]} paths, {(every_path.min() < -1).sum()} fall below the dotted 5% band "
    f"and {(every_path.max() > 1).sum() or 'none'} rise above it"
)
unit = "Statistic / critical value"
page.figure(plots.lines(paths, title, unit, columns=2, sharey=True, levels=[-1, 1]))
page.say(
    f"The critical value is {listing(f'{value:.2f} at h={h}' for h, value in critical.items())}."
)

# %% [markdown] tags=["fold"]
# ### The thesis's own suggestions
#
# It proposes an expanding window, principal components of all of FRED-MD, and a non-linear learner.

# %% [markdown]
# Our learner is a [random forest](learning.ipynb), refitted once a year and shown for one seed. We add a
# benchmark in the spirit of {cite:t}`atkeson2001`: the mean of the last twelve rates. (Their own rule,
# applied to a year-on-year rate, is the random walk.) Among so many comparisons, here and in the next
# section, a few will be significant by chance.


# %% tags=["hide-input"]
def with_panel(fred: load.FredMd, X: pd.DataFrame) -> pd.DataFrame:
    """The indicators, and beside them all of FRED-MD made stationary."""
    return X.join(load.stationary_panel(fred).add_prefix("panel "))


# %%
def extensions(X: pd.DataFrame) -> dict:
    """The twelve-month mean, and four principal components if `X` holds the panel."""
    models = {"atkeson_ohanian": AtkesonOhanian()}
    if panel_lags := {name: [1] for name in X if name.startswith("panel ")}:
        lags, fit = {"y": range(1, 14)} | panel_lags, principal_components(4, own=13)
        models["factors"] = Regression(fit, lags, complete=False)
    return models


def expanding(series: str) -> dict:
    return {
        "sarima_bic_expanding": sarimas["sarima_bic"],
        "ardl_ols_expanding": direct(series)["ardl_ols"],
    }


forest_lags = {"y": [1, 2, 3, 6, 12, 13]} | {name: [1, 3] for name in indicators}
forest = quick_forest(n_estimators=trees, max_features=1 / 3, min_samples_leaf=5)
forest_model = {"random_forest": Regression(Estimator(forest), forest_lags)}
panel = with_panel(fred, X)
extended = pd.concat(
    [
        run(Y, extensions(panel), X=panel),
        run(Y, forest_model, X=X, refit_every=12),
        *(run(Y[[s]], expanding(s), X=X, window=None) for s in Y),
    ]
)


# %% tags=["hide-input"]
plain_walk = univariate[univariate.model == "random_walk"]
show_tests(against(pd.concat([plain_walk, extended]), "random_walk"), "Extensions")
if "factors" not in extended.model.unique():
    page.say(
        "**Principal components are left out**, because the file has no `Transform:` row."
    )

# %% [markdown] tags=["fold"]
# ### The years after the thesis
#
# The same models in the pandemic and the surge of 2021 to 2023, on a later vintage of the data.


# %% tags=["hide-input"]
def run_later(vintage: load.FredMd) -> pd.DataFrame:
    Y, X = transform(vintage.levels)
    span, panel = Y[since:"2025-12"].index, with_panel(vintage, X)
    mention_gaps(Y[test[-1] + 1 : span[-1]], page.say)
    chosen = {"ardl_ols_reselected": reselected["ardl_ols_reselected"]}
    return pd.concat(
        [
            run(Y, benchmarks | sarimas, span),
            *(run(Y[[s]], direct(s) | chosen, span, X=X) for s in Y),
            run(Y, extensions(panel), span, X=panel),
            run(Y, forest_model, span, X=X, refit_every=12),
        ]
    )


since = max(test[-1] + 1, pd.Period("2020-01"))
long_enough = Y.index[-1] >= since + far + 24
later = fred if long_enough else load.later_fred_md(needed, simulated)
recent = strict[:0]
if later is None:
    page.say(
        "**The years after the test are left out**, because fred_md_2026_03.csv could not be had."
    )
elif len(later.levels[since:"2025-12"]) < far + 12:
    page.say(
        "Too few months are left between the end of the test and 2025 for this comparison."
    )
else:
    recent = run_later(later)
    tested = against(recent, "random_walk")
    show_tests(tested, f"{since} to {recent.target.max()}")
    best = label(tested.loc[main, far].rmse.idxmin())
    page.say(f"The most accurate for {label(main)} at {months(far)}: {best}.")

# %% [markdown] tags=["fold"]
# ### The audit
#
# We disturb all of FRED-MD after one origin, transform it again, and see which forecasts move.

# %% [markdown]
# The [audit](../book/method.md) examines our code. Under `published` that is our reading of the thesis.

# %%
origin = test[len(test) // 2]


def forecast_as_published(levels: pd.DataFrame) -> pd.DataFrame:
    Y, X = transform(levels)
    models = as_published(main)
    return backtest(Y[main], models, [origin], horizons, X=X, look_ahead="data")


def forecast_strictly(levels: pd.DataFrame) -> pd.DataFrame:
    Y, X = transform(levels)
    X = with_panel(fred._replace(levels=levels), X)
    models = benchmarks | drifting | sarimas | direct(main) | reselected
    models |= extensions(X) | forest_model
    return backtest(Y[main], models, [origin], horizons, X=X, window=window)


audits = {
    "published": cached(audit)(forecast_as_published, fred.levels, origin),
    "strict": cached(audit)(forecast_strictly, fred.levels, origin),
}
page.audit(audits, origin)

# %% [markdown] tags=["fold"]
# ### Residuals and intervals
#
# Are seasonal ARIMA's residuals white noise, do the intervals hold, and did every fit converge?

# %% [markdown]
# The thesis accepts its ARIMA models because few of their residuals' autocorrelations are outside the limits
# for white noise, and the residuals look normal. We repeat that for each price index, and add the Ljung-Box
# test of the first 36 autocorrelations together. In a long sample it can detect correlations that are too
# small to matter for a forecast.


# %% tags=["hide-input"]
@cached
def residuals_of(y: pd.Series, model: Arima) -> pd.Series:
    return model.residuals(y, model.fit(History(y)))


residuals, white = {}, {}
for s, (name, model) in product(Y, sarimas.items()):
    fit_name = f"{label(s)}, {label(name)}"
    coefficients = sum(model.order[::2] + model.seasonal[::2])
    residuals[fit_name] = residuals_of(train[s], model)
    white[fit_name] = ljung_box(residuals[fit_name], 36, coefficients).p
white, kurtosis = pd.Series(white), pd.DataFrame(residuals).kurt()
title = (
    f"The Ljung-Box test rejects white noise at 5% for {how_many(white < 0.05)} fits"
)
page.figure(plots.correlograms(residuals, title))
title = (
    f"The residuals' excess kurtosis is {kurtosis.min():.1f} to {kurtosis.max():.1f}, "
    "where a normal distribution has 0"
)
page.figure(plots.histograms(residuals, title, "Residual, points", 2))
checks = pd.DataFrame({"Ljung-Box p-value": white, "Excess kurtosis": kurtosis})
page.table(
    checks, "The residuals on the training sample", 3, {"Excess kurtosis": ".1f"}
)

coverage = across(scores(strict, ["series", "model", "horizon"]).coverage).loc[list(Y)]
caption = "Share of outcomes inside the 90% interval, without look-ahead"
page.table(coverage, caption, styles=dict.fromkeys(coverage, ".0%"))
forecasts = pd.concat(
    [
        under_both(pd.concat([univariate, drifting_walk])),
        published,
        direct_ardl,
        extended,
        recent.assign(series=recent.series + "_recent"),
    ]
)
page.fits(forecasts)

# %% tags=["remove-input"]
finding = (
    f"At {months(far)}, ARDL's RMSE for {label(main)} is {published_ols[far]:.2f} as published and "
    f"{long_run.rmse.ardl_ols:.2f} from the data known at the origin; the random walk has "
    f"{long_run.rmse.random_walk:.2f}. At {months(near)}, seasonal ARIMA has "
    f"{short_run.ratio.sarima_bic:.0%} of the walk's error ({p_value(short_run.p.sarima_bic)})."
)
if lead_is_lost and not page.withheld:
    finding = (
        f"**ARDL's long-horizon lead over the whole test disappears without look-ahead.** {finding} "
        "We infer the look-ahead from reproducing the thesis's tables, and have not seen its code."
    )
by_horizon = pd.DataFrame(
    {
        "random_walk": over_walk.rmse[:, :, "random_walk"],
        "published": published_rmse[:, :, "ardl_ols"],
        "strict": over_walk.rmse[:, :, "ardl_ols"],
    }
)
growth = by_horizon.loc[main, far] / by_horizon.loc[main, near]
title = (
    f"From {near} to {far} months ahead, ARDL's {label(main)} error grows {growth.published:.1f}-fold "
    f"as published and {growth.strict:.1f}-fold without look-ahead"
    if far > near
    else f"ARDL's error at {months(far)}, as published and without look-ahead"
)
panels = {s: by_horizon.loc[s] for s in Y}
figure = plots.lines(
    panels, title, "RMSE, points", "Months ahead", columns=2, sharey=True, height=2.5
)
page.answer(f"{finding}\n\n{in_recession}", figure)
page.finish(
    forecasts,
    Headline(
        claim="Seasonal ARIMA is best a month ahead, and a regression on activity (ARDL) at six and twelve months.",
        measure=f"ARDL's RMSE for {label(main)}, {months(far)} ahead",
        paper=thesis_rmse(main, 12, "ardl_ols"),
        published=published_ols[far],
        strict=long_run.rmse.ardl_ols,
        naive=long_run.rmse.random_walk,
        finding=finding,
    ),
)
