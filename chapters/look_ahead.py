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
# # A primer: how forecasts see the future
#
# A forecast is tested by pretending to stand in the past. The pretence is easy to break: one line of code
# that touches later data, and a weak model looks brilliant. This chapter shows the test, the ways in which
# it breaks, and a check that catches them.

# %% tags=["hide-input"]
from collections.abc import Callable

import numpy as np
import pandas as pd

from outofsample import plots
from outofsample.backtest import backtest
from outofsample.data import load, simulate
from outofsample.evaluate import across, against, audit, diebold_mariano, rmse, scores
from outofsample.evaluate.disturbances import WAYS
from outofsample.models import Arima, Forecast, History, RandomWalk
from outofsample.models.filters import hp_trend
from outofsample.page import Page, Quarter
from outofsample.periods import period_in

page = Page("look_ahead")

# %% [markdown]
# ## Parameters

# %% tags=["parameters"]
# First quarter from which forecasts are made.
first_origin: Quarter = "1985Q1"
# Simulated studies for each sample size. [50 to 100,000; quick: 300]
trials: int = 2000
# Seed of the simulation. [0 to 2,000,000,000]
seed: int = 0
# Use seeded stand-in data.
simulated: bool = False

# %% [markdown]
# ## The data
#
# We use United States inflation, which comes with statsmodels, so this page runs anywhere. As in most of the
# book, it is the change in consumer prices on a year earlier.

# %%
page.check(globals())
macro = load.bundled()
y = (100 * np.log(macro.cpi).diff(4)).dropna().rename("inflation")
if simulated:
    y = simulate.wandering("inflation", "1960Q1", "2009Q3", mean=4, sd=2.5)

origins = y[period_in(y, first_origin, "first_origin", before=40, after=28) :].index[
    :-4
]

# %% [markdown]
# ## Rolling origins
#
# Pick a date, the *origin*. Fit the model to the data up to it, and forecast the next few periods; the
# distance is the *horizon*. Then move the origin on and do it all again. One origin tells you about one episode,
# and many tell you about the model {cite:p}`tashman2000`.

# %% tags=["hide-input"]
page.figure(
    plots.rolling_origin(
        origins[:10],
        4,
        "Each origin is fitted on its own past and judged on what followed",
    )
)

# %% [markdown]
# ## The naive benchmark
#
# An error means little by itself. The question is always whether a model beats the forecast that anyone could
# make, and for inflation that is the *random walk*: next year will be like today {cite:p}`atkeson2001`.
#
# On a year-on-year rate there is a second one. Next quarter's rate gains a new quarter's price change and
# loses the one from a year before, which we already know. The *base effect* model is the walk corrected for
# that. It is often clearly better at short horizons, so beating the walk alone shows little.
#
# `backtest` cuts the data at each origin and returns one table, with a row for each forecast. Every score in
# this book is a function of that table. The usual one is the root mean squared error, RMSE.

# %%
models = {
    "random_walk": RandomWalk(),
    "base_effect": Arima((0, 1, 0), (0, 0, 1)),
    "arima": Arima((1, 1, 1), (0, 0, 1)),
}
forecasts = backtest(y, models, origins, horizons=4)

page.table(
    across(scores(forecasts, ["model", "horizon"]).rmse), "RMSE, h quarters ahead", 2
)

# %% [markdown]
# The error grows with the horizon, as it should. More can happen in a year than in a quarter.
#
# ## Why twelve forecasts rarely settle anything
#
# The *Diebold-Mariano test* {cite:p}`diebold1995` asks whether two models' mean difference in squared error,
# $d_t = e_{1,t}^2 - e_{2,t}^2$, is further from zero than chance would put it:
#
# $$DM = \frac{\bar d}{\text{standard error of } \bar d}.$$
#
# If the models are equally good, $DM$ is roughly standard normal, so a value beyond 2 either way has a p-value
# below 0.05. Suppose that one model really is 10% better, and that the two make similar errors, as rival models do. How
# often would a study notice?

# %%
rng = np.random.default_rng(seed)


def study(n: int) -> tuple[bool, bool]:
    """One study with n forecasts: does the better model come first, and significantly so?"""
    errors = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], n)
    worse, better = errors[:, 0], 0.9 * errors[:, 1]
    wins = rmse(better) < rmse(worse)
    return wins, wins and diebold_mariano(worse, better).p < 0.05


odds = {
    n: np.mean([study(n) for _ in range(trials)], axis=0)
    for n in (12, 48, 100, 200, 400)
}

# %% tags=["hide-input"]
odds = (
    100
    * pd.DataFrame(odds, ["The better model comes first", "... and significantly so"]).T
)
page.figure(
    plots.lines(
        odds,
        f"With twelve forecasts, the worse model wins {100 - odds.iloc[0, 0]:.0f}% of the studies",
        "% of studies",
        "Forecasts in the study",
        height=2.4,
    )
)

# %% [markdown]
# ## Five leaks
#
# Each function below takes the whole series and an origin, and forecasts a year ahead with a regression. The
# first is honest. Each of the others changes one thing. The first four are small versions of leaks that we meet in
# this book, and the fifth is a common one elsewhere.


# %%
def line(x: pd.Series, target: pd.Series, until: pd.Period) -> np.poly1d:
    """The regression of `target` on `x`, over the periods up to `until`."""
    pairs = pd.concat([x, target], axis=1)[:until].dropna()
    return np.poly1d(np.polyfit(pairs.iloc[:, 0], pairs.iloc[:, 1], 1))


def honest(y: pd.Series, origin: pd.Period) -> float:
    return line(y.shift(4), y, until=origin)(y[origin])


# %% [markdown]
# **Estimating on the whole sample** ([the Netherlands](dutch_mobility.ipynb)). The inputs are old, but the
# coefficients have learned from the test years.


# %%
def whole_sample(y: pd.Series, origin: pd.Period) -> float:
    return line(y.shift(4), y, until=y.index[-1])(y[origin])


# %% [markdown]
# **Lags shorter than the horizon** ([the United States](us_ardl.ipynb)). The training window ends at the origin,
# but a one-step equation is fed the quarter before the target.


# %%
def short_lag(y: pd.Series, origin: pd.Period) -> float:
    return line(y.shift(1), y, until=origin)(y[origin + 3])


# %% [markdown]
# **Covariates from the target's own period** ([the euro area](euro_area.ipynb)). The
# predictor here stands for anything that is published alongside inflation and is partly made of it.


# %%
def same_period(y: pd.Series, origin: pd.Period) -> float:
    related = y + np.random.default_rng(seed).normal(0, 1, len(y))
    return line(related, y, until=origin)(related[origin + 4])


# %% [markdown]
# **Updating before forecasting** ([the euro area](euro_area.ipynb)). A filter predicts, and then corrects itself
# with the new value. Reporting the second as the first puts the target into its own forecast.


# %%
def updated_first(y: pd.Series, origin: pd.Period) -> float:
    return 0.5 * honest(y, origin) + 0.5 * y[origin + 4]


# %% [markdown]
# **Filtering the whole sample.** The input is dated at the origin, but a two-sided filter has
# mixed later values into it. Seasonal adjustment, scaling and filling gaps can do the same.


# %%
def filtered(y: pd.Series, origin: pd.Period) -> float:
    trend = hp_trend(y)
    return line(trend.shift(4), y, until=origin)(trend[origin])


# %% [markdown]
# ## The audit
#
# You need not read the code to find these. A forecast made at an origin cannot depend on what happens later. So
# change all the later data and make the forecast again. If it moves, it has looked ahead.

# %%
functions = {
    "Honest": honest,
    "Whole-sample estimates": whole_sample,
    "Short lag": short_lag,
    "Same-period covariate": same_period,
    "Updated first": updated_first,
    "Whole-sample filter": filtered,
}
origin = origins[len(origins) // 2]


def check(function: Callable) -> pd.Series:
    return audit(function, y, origin).iloc[0]


results = pd.DataFrame({name: check(f) for name, f in functions.items()}).T
results["rmse"] = [
    rmse([y[t + 4] - f(y, t) for t in origins]) for f in functions.values()
]

# %% tags=["hide-input"]
page.table(
    results[["moved", "passed", "rmse"]].rename(
        columns={"moved": "Forecast moved by", "passed": "Passed"}
    ),
    "The audit, and the error that each function would report",
    2,
)

# %% [markdown]
# The audit tells you whether there is a leak, and not how much it matters.
#
# ### One change is not enough
#
# Those five move as soon as the later values are raised. Other leaks are quieter. The first function below
# takes only the *direction* of the coming year from the future, so in a year when inflation rose anyway,
# raising it further changes nothing. The other two never read a later value at all: one asks whether it
# exists, and one lets the length of the whole sample choose a setting.


# %%
def direction(y: pd.Series, origin: pd.Period) -> float:
    return y[origin] + 0.5 * np.sign(y[origin + 4] - y[origin])


def gap_ahead(y: pd.Series, origin: pd.Period) -> float:
    return y[origin] if pd.isna(y.get(origin + 1)) else honest(y, origin)


def sample_length(y: pd.Series, origin: pd.Period) -> float:
    return y[:origin].tail(len(y) // 10).mean()


# %% [markdown]
# So the audit disturbs the future in six ways. It moves it `up` and `down`, has it `shuffled`, leaves it `blank`,
# has it `cut` off, and has it `extended` by further periods. Here is each on its own, at about a dozen origins.

# %% tags=["hide-input"]
quiet = {
    "Honest": honest,
    "Direction": direction,
    "Gap ahead": gap_ahead,
    "Sample length": sample_length,
}
some = origins[:: max(1, round(len(origins) / 12))]


def share_caught(function: Callable, disturbances: list[str]) -> float:
    return np.mean(
        [audit(function, y, t, disturbances).moved.iloc[0] > 0 for t in some]
    )


choices = {way: [way] for way in WAYS} | {"All six": list(WAYS)}
catches = pd.DataFrame(
    {
        column: {name: share_caught(f, ways) for name, f in quiet.items()}
        for column, ways in choices.items()
    }
)
page.table(
    catches,
    f"Share of {len(some)} origins at which the forecast moves, by disturbance",
    styles=dict.fromkeys(catches, ".0%"),
)

# %% [markdown]
# `audit` tries all six unless you choose, and its column `caught_by` names the first that worked. Give it a list
# of origins to catch a leak that opens only now and then. When a forecast does move, the audit runs the function
# again on the untouched data. If it moves then too, the cause may be random numbers, and the verdict is
# *unseeded*.
#
# ### What the audit cannot see
#
# A pass is evidence, and not proof. The audit changes only the data that it hands to the function, so it misses:
#
# - a choice that was made by looking at the test years and then typed in;
# - anything done to the data beforehand, such as revisions or the publisher's seasonal adjustment;
# - later data that reaches the function by another way, such as a global variable or a file;
# - a value that is dated at the origin but was published weeks after it;
# - a leak that opens only at other origins, or only for a future unlike any of the six.
#
# ## Your turn
#
# ### Audit a function of your own
#
# Replace the body of this function, and run the cell. As written it has a leak. Can you find it?


# %%
def mine(y: pd.Series, origin: pd.Period) -> float:
    return y.mean() + 0.7 * (y[origin] - y.mean())


page.say(f"The audit's verdict: **{check(mine).verdict}**.")

# %% [markdown]
# ### Add a model of your own
#
# Any function of a series and a number of steps is a model. The backtest hands it nothing after the origin, so
# the same idea is now safe.


# %%
def back_to_the_mean(y: pd.Series, steps: int) -> np.ndarray:
    return y.mean() + 0.92 ** np.arange(1, steps + 1) * (y.iloc[-1] - y.mean())


forecasts = backtest(y, models | {"Mine": back_to_the_mean}, origins, horizons=4)
page.table(
    against(forecasts, "random_walk").loc["inflation", 4],
    "Four quarters ahead, against the random walk",
)

# %% [markdown]
# ## Exercises
#
# **Easy.** Mend `mine`, so that it passes the audit.


# %% tags=["solution"]
def mended(y: pd.Series, origin: pd.Period) -> float:
    # Cut the data first, and nothing after the origin can leak.
    return mine(y[:origin], origin)


page.say("It passes." if check(mended).passed else "It still looks ahead.")

# %% [markdown]
# **Medium.** Here is a leak that the audit misses. Try every speed of return from 0.5 to 1, keep the one with the
# lowest RMSE in the test, and type it in. Does it pass? What is wrong with its RMSE?


# %% tags=["solution"]
def returning(rho: float) -> Callable:
    return lambda y, origin: y[:origin].mean() + rho * (y[origin] - y[:origin].mean())


tried = pd.Series(
    {
        rho: rmse([y[t + 4] - returning(rho)(y, t) for t in origins])
        for rho in np.linspace(0.5, 1, 11)
    }
)
page.say(
    f"The best is {tried.idxmin():.2f}, with an RMSE of {tried.min():.2f}, and it "
    f"{'passes' if check(returning(tried.idxmin())).passed else 'fails'}. But it was chosen on the years that score it. "
    f"The eleven scores go up to {tried.max():.2f}, and at the first origin nobody knew which to pick."
)

# %% [markdown]
# **Hard.** A model with `fit` and `forecast` methods can estimate things and give an interval. Write one that
# estimates the speed of return at each origin, and check the coverage of its 90% interval.


# %% tags=["solution"]
class Autoregression:
    def fit(
        self, history: History, previous: None = None
    ) -> tuple[float, float, float]:
        gaps = history.values - history.values.mean()
        rho = gaps[1:] @ gaps[:-1] / (gaps[:-1] @ gaps[:-1])
        return history.values.mean(), rho, rmse(gaps[1:] - rho * gaps[:-1])

    def forecast(
        self, history: History, estimates: tuple[float, float, float]
    ) -> Forecast:
        (mean, rho, sd), h = estimates, np.arange(1, history.steps + 1)
        return Forecast(
            mean + rho**h * (history.values[-1] - mean),
            sd * np.sqrt(np.cumsum(rho ** (2 * h - 2))),
        )


tested = backtest(y, {"AR(1)": Autoregression()}, origins, 4)
by_horizon = scores(tested, "horizon")[["rmse", "coverage"]]
page.table(by_horizon, "The autoregression, by quarters ahead")

# %% tags=["remove-input"]
caught = (~results.passed.astype(bool)).drop("Honest")
gain = 1 - results.rmse.drop("Honest") / results.rmse.Honest
page.answer(
    f"On one series, five kinds of look-ahead bring the reported error to between {1 - gain.max():.0%} and {1 - gain.min():.0%} of the honest one. Changing the "
    f"data after the origin, and seeing whether the forecast moves, catches {caught.sum()} of the {len(caught)}.",
    plots.bars(
        results.rmse,
        "The same regression, honest and with five kinds of look-ahead",
        "RMSE a year ahead, points",
        reference=results.rmse.Honest,
    ),
)
page.finish(forecasts)
