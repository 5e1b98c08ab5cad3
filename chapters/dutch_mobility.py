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
# # The Netherlands: forecasting across a turning point
#
# How many people will move house next year? In an unfinished draft, {cite:t}`husby2019` forecasts Dutch residential
# mobility with a dynamic linear model (DLM), and tests it where forecasts usually fail: around
# the top of a cycle. He finds that the DLM trails ARIMA and Holt-Winters over six months and
# leads them over eighteen. Does that hold?

# %% tags=["hide-input"]
from collections.abc import Iterable
from itertools import product
from math import ceil

import numpy as np
import pandas as pd
from statsmodels.tsa.stattools import acf

from outofsample import plots
from outofsample.backtest import backtest, under_both
from outofsample.data import load
from outofsample.errors import InputError
from outofsample.evaluate import (
    audit,
    diebold_mariano,
    errors_by_model,
    ljung_box,
    rmse,
    scores,
)
from outofsample.evaluate.claims import CLOSE_SHARE
from outofsample.evaluate.conclusions import Conclusion, Finding, advantage
from outofsample.labels import label
from outofsample.models import (
    Arima,
    ChosenArima,
    Dlm,
    History,
    HoltWinters,
    OnLogs,
    SeasonalNaive,
)
from outofsample.models.dlm import autoregression, seasonal, trend
from outofsample.page import File, Headline, Month, Page, listing, p_value, sentences
from outofsample.periods import span_in
from outofsample.plots import movable

page = Page("dutch_mobility")

# %% [markdown]
# ## Parameters
#
# The defaults are the paper's. [Re-running a chapter](../book/rerunning.md) shows how to change them.

# %% tags=["parameters"]
# First month from which forecasts are made. [quick: 2017-01]
first_origin: Month = "2016-01"
# Last such month. The sample ends one horizon after it.
last_origin: Month = "2017-06"
# Months forecast from each origin. [1 to 60]
horizon: int = 18
# Sine waves in the seasonal pattern. [1 to 6]
harmonics: int = 2
# Your own positive monthly series.
data_file: File = ""
# Its label, if the file holds several.
column: str = ""
# Use seeded stand-in data.
simulated: bool = False

# %% [markdown]
# ## A boom that ended
#
# Whether a Dutch town grows or shrinks depends mostly on who moves in and out. Those who project regional
# populations, and the planners who build homes and schools on their figures, therefore need to know how often
# people move. That follows the economy. People move when they change jobs and can sell their house, so
# mobility fell after the financial crisis of 2008 and recovered strongly from 2014. In 2017 the rise stopped.
#
# A forecaster in the middle of such a recovery faces a hard choice. Three years of growth may be the new
# trend, or the upswing of a cycle that is about to turn. The data up to today looks the same in both cases,
# and so the answer comes largely from the model. This chapter is about that choice.
#
# The series is the number of moves within and between municipalities per 1000 inhabitants, from Statistics
# Netherlands. Look for three things: a slow cycle, a season whose shape changes, and a jagged movement from
# one month to the next. The model will have a part for each.

# %% tags=["hide-input"]
page.check(globals())
y = page.read(load.dutch_mobility(data_file, column, simulated))
origins = span_in(y, 60, horizon, first_origin=first_origin, last_origin=last_origin)
if len(origins) < 3:
    raise InputError(
        "This chapter needs three origins or more. Move first_origin or last_origin."
    )
y = y[: origins[-1] + horizon]
unit = "your series' units" if data_file else "moves per 1000"

shown = {"The series": y, "Change on a year earlier": y.diff(12)}
title = (
    f"The series stays between {y.min():.1f} and {y.max():.1f}; the origins are shaded"
)
page.figure(plots.lines(shown, title, unit, shade=origins))

# %% [markdown]
# ## The paper's idea: build the series from parts
#
# A dynamic linear model explains what we see by a state that we do not see, and lets that state change a
# little every month {cite:p}`petris2009`. Its attraction is that the state can be stacked from blocks, each
# with a meaning. With $y_t$ for the logarithm of the series, the paper's model is
#
# $$y_t = \mu_t + s_t + u_t + v_t.$$
#
# The **season** $s_t$ is a sum of sine waves, one with a period of twelve months and one of six, whose shape
# may drift over the years. The **autoregression** $u_t$ takes up the jagged part: a busy month tends to be
# followed by a quiet one. The last term, $v_t$, is noise. The part that decides the forecast a year ahead
# is the **trend**,
#
# $$\mu_t = \mu_{t-1} + \beta + w_t.$$
#
# The level $\mu_t$ receives a shock $w_t$ every month, so it can follow a boom up and a slump down. But the
# slope $\beta$ has no shock and no $t$. It is one number for the whole sample, so a few good years barely tilt
# it. This model reads a boom as a run of lucky shocks. It keeps the level that they brought, and expects no more.
#
# The [Kalman filter](kalman.ipynb) estimates the state month by month, and its errors give the likelihood
# from which we estimate the variances and the lag coefficients. The paper has two versions. DLM1 has lags
# 1 and 2 in its autoregression, and DLM2 adds 7 and 12.

# %%
season = seasonal(12, harmonics, noisy=[2 if harmonics > 1 else 0])
dlms = {
    "dlm1": Dlm(trend(), season, autoregression([1, 2])),
    "dlm2": Dlm(trend(), season, autoregression([1, 2, 7, 12])),
}
fits = {name: dlm.fit(History(np.log(y))) for name, dlm in dlms.items()}
parts = {name: dlm.decompose(np.log(y), fits[name]) for name, dlm in dlms.items()}

# %% tags=["hide-input"]
smooth = np.exp(parts["dlm2"].trend)
peak = smooth[origins[0] - 12 :].idxmax()
shown = {f"Trend ({unit})": smooth, "Season (%)": 100 * parts["dlm2"].season}
title = f"DLM2's smoothed trend has its latest high in {peak.strftime('%B %Y')}"
page.figure(plots.lines(shown, title, "", marks=[peak]))

# %% [markdown]
# The paper dates the peak to March 2017. The smoother finds it with hindsight, from the whole sample, and a
# forecaster at the time could not have known it. The test asks how each model copes with that.
#
# ## The test: forecasts from around the peak
#
# The DLMs have three rivals, all taught in [the ARIMA lecture](arima.ipynb). The **seasonal naive** forecast
# repeats the same month of last year, so it expects no growth at all. **Holt-Winters** smooths a level, a
# slope and a seasonal factor, and extends the latest slope in a straight line. The paper's **ARIMA**, of
# order (2,1,5)(2,1,1), models the series after a monthly and a yearly difference, which also lets it carry
# recent growth forward.
#
# We stand at an *origin*, fit on the data up to it, forecast, move on a month and repeat
# {cite:p}`tashman2000`. The paper's origins run from January 2016 to June 2017. It takes the root mean squared
# error (RMSE) over the first $N$ months of each forecast, and averages that over the origins.
#
# Two things in the draft use later data. The ARIMA order was chosen on the whole sample, as the text says.
# And although the text has the DLMs re-estimated at each origin, the code estimates them on the whole sample
# every time; the author later changed this himself. To replay the draft we ask for that look-ahead by name.

# %%
simple = {"seasonal_naive": SeasonalNaive(12), "holt_winters": OnLogs(HoltWinters(12))}
on_logs = {name: OnLogs(dlm) for name, dlm in dlms.items()}


def as_published(y: pd.Series, origins: pd.PeriodIndex) -> pd.DataFrame:
    # The author chose this order on the whole sample.
    arima = {"arima": OnLogs(Arima((2, 1, 5), (2, 1, 1)))}
    return pd.concat(
        [
            backtest(y, arima, origins, horizon).assign(protocol="published"),
            backtest(y, on_logs, origins, horizon, look_ahead="fit"),
        ]
    )


benchmarks = backtest(y, simple, origins, horizon)
published = as_published(y, origins)

# %% [markdown]
# Then we run the test again without it. The DLMs are estimated on the training data alone, and the ARIMA
# order is chosen by AIC on the data up to the first origin, from a grid that reaches the paper's order.

# %%
orders = product(range(3), range(6), range(3), range(2))
candidates = tuple(Arima((p, 1, q), (P, 1, Q)) for p, q, P, Q in orders)
honest = {"arima": OnLogs(ChosenArima(candidates)), **on_logs}

strict = backtest(y, honest, origins, horizon)

# %% tags=["hide-input"]
spans = sorted({ceil(horizon * k / 3) for k in (1, 2, 3)})


def by_origin(*tables: pd.DataFrame, spans: Iterable[int] = spans) -> pd.DataFrame:
    """The RMSE over the first N months: rows (N, origin), one column a model."""
    squares = errors_by_model(pd.concat(tables).assign(protocol="one")) ** 2
    ahead = squares.index.get_level_values("horizon")
    means = {n: squares[ahead <= n].groupby("origin").mean() for n in spans}
    return np.sqrt(pd.concat(means))


errors, strict_errors = by_origin(benchmarks, published), by_origin(benchmarks, strict)
means, deviations = errors.groupby(level=0).mean(), errors.groupby(level=0).std()
strict_means = strict_errors.groupby(level=0).mean()
published_rmse, strict_rmse = means.loc[horizon], strict_means.loc[horizon]
summary = pd.concat({"published": means.T, "strict": strict_means.T}, axis=1)
caption = f"Mean RMSE over the first N months, in {unit}"
page.table(summary.rename(columns="N={}".format, level=1), caption)

table3 = page.compare("Table 3", means.T.add_prefix("N="))
reproduced = (table3.verdict == "reproduced").all()
leak = (strict_means / means - 1)[list(dlms)].abs().max().max()
page.say(
    sentences(
        reproduced
        and "The left half is the paper's Table 3, all of which we reproduce.",
        f"Removing the look-ahead moves the DLMs' errors by at most {leak:.1%}. The order search picks "
        f"ARIMA{strict.order.dropna().iloc[0]}, and ARIMA's error over {horizon} months goes from "
        f"{published_rmse.arima:.3f} to {strict_rmse.arima:.3f}.",
    )
)

# %% [markdown]
# A leak need not be a large one. A handful of parameters, estimated on twenty years of months, hardly move
# when two more years are added. Nor does hindsight always help: an order that fits the whole sample well need
# not be the one that forecasts best.
#
# ## Why the ranking turns
#
# A mean over origins hides the story, which is that the models take turns. Move the slider from a few months
# to the whole horizon, and watch where the lines cross. The paper expects the models that follow recent growth
# to do well from the early origins, while the boom lasts, and badly from the late ones.

# %% tags=["hide-input"]
every_span = {
    protocol: by_origin(benchmarks, table, spans=range(1, horizon + 1))
    for protocol, table in {"published": published, "strict": strict}.items()
}
along = f"Origin (1 is {origins[0]})"
grid = pd.concat(every_span, names=["Protocol", "Months scored", along])
grid = grid.rename_axis(columns="Model").stack().round(3).reset_index(name="RMSE")
grid[along] = origins.get_indexer(grid[along]) + 1
thinning = ceil(len(origins) * horizon / 600)  # A chart carries its numbers.
grid = grid[(grid[along] - 1) % thinning == 0]
page.chart(
    movable.chart(
        f"Over {horizon} months, {label(deviations.loc[horizon].idxmax())} depends most on the origin",
        "Each model's RMSE by origin, as the months scored and the protocol change.",
        {"Months scored": horizon, "Protocol": "published"},
        movable.lines(grid, along, "RMSE", "Model", dots=True, zero=True),
    )
)

# %% [markdown]
# The forecasts themselves show the cause. Each dot below is a forecast from one origin, made as in the
# paper, and the black line is what happened.

# %% tags=["hide-input"]
replayed = pd.concat([benchmarks, published])
late = replayed[replayed.target > y.index[-1] - 24]
bias = (late.forecast - late.actual).groupby(late.model, sort=False).mean()
worst = bias.abs().idxmax()
title = (
    f"In the last two years {label(worst)} is furthest off, "
    f"{abs(bias[worst]):.2f} too {'high' if bias[worst] > 0 else 'low'} on average"
)
page.figure(plots.paths(replayed, y[-24:], title, unit))
if horizon > 12:
    path = replayed.set_index(["model", "origin", "horizon"]).forecast.unstack()
    expected = (path[horizon] / path[horizon - 12] - 1).groupby("model").mean()
    actual = (y / y.shift(12) - 1)[origins + horizon].mean()
    page.say(
        "Compare the last month of each forecast with the same month a year earlier. On average "
        f"Holt-Winters expects a change of {expected.holt_winters:+.1%}, ARIMA {expected.arima:+.1%} "
        f"and DLM2 {expected.dlm2:+.1%}. The series changed by {actual:+.1%}."
    )

# %% [markdown]
# None of these models foresees a turn, because none has a cycle of several years in it. They differ in how
# much of the recent growth they project. A model that projects little loses something in every month of a
# boom, and is spared the large errors when it ends. Think of it as insurance, with a premium and a payout.
# The medium exercise tests this reading, by letting the DLM's slope move.
#
# ## Is the lead more than luck?
#
# The paper's eighteen origins of eighteen months sound like 324 forecasts. But two neighbouring origins share seventeen
# of their eighteen target months, and all of them look at the same turn. We have something much closer to one
# experiment. The test of {cite:t}`diebold1995` can allow for some of that overlap.

# %%
loss = strict_errors.loc[horizon]  # One row an origin, one column a model.
leader = loss.mean().idxmin()
overlap = 1 + len(loss) // 3
p_values = {
    rival: diebold_mariano(loss[rival], loss[leader], overlap, power=1).p
    for rival in loss.columns.drop(leader)
}

# %% tags=["remove-input"]
beaten = [model for model, p in p_values.items() if p < 0.05]
page.say(
    f"Without look-ahead, {label(leader)} leads over {horizon} months. The tests give "
    f"{listing(f'{p_value(p)} against {label(m)}' for m, p in p_values.items())}. "
    f"They allow for correlation over {overlap - 1} origins, which is too few, so these p-values are "
    "probably too small."
)

# %% [markdown]
# ## What to take away
#
# The draft ends without a conclusion, so the statements in the table are from its sections 4 and 5.


# %% tags=["remove-input"]
def compare(
    favourite: str, rival: str, months: int, column: str
) -> tuple[str, Finding]:
    """Two models' mean RMSE over `months`, against the gain in a `column` of Table 3."""
    theirs = page.printed("Table 3", [(favourite, column), (rival, column)])
    paper = theirs[favourite, column] / theirs[rival, column]
    # The test squares what it is given, and the paper averages each origin's RMSE.
    roots, ours = np.sqrt(strict_errors.loc[months]), strict_means.loc[months]
    found = advantage(roots[favourite], roots[rival], overlap, paper**0.5)
    evidence = (
        f"{label(favourite)} has a mean RMSE of {ours[favourite]:.3f} and {label(rival)} "
        f"{ours[rival]:.3f} ({p_value(found.p)})."
    )
    return evidence, found


settled = y.index[36:]  # The filter needs a few years to forget its vague prior.
residuals = {name: part.residual[settled] for name, part in parts.items()}
white = {
    name: ljung_box(r, min(24, len(r) // 2), len(dlms[name].ar_rows)).p
    for name, r in residuals.items()
}
quality = scores(pd.concat([benchmarks, strict]))
against_arima, long_run = compare("dlm2", "arima", horizon, "N=18")
at_seven_and_twelve = {
    name: abs(acf(r.dropna(), nlags=12)[[7, 12]]).max() for name, r in residuals.items()
}
swings = loss.std()
noise_limit = 1.96 / np.sqrt(len(settled))
phis = strict[strict.model == "dlm2"].filter(like="phi").astype(float)
page.conclusions(
    Conclusion(
        f"Over {horizon} months across the peak, the DLM is more accurate than ARIMA.",
        f"{against_arima} With the order that the paper chose on the whole sample, ARIMA has "
        f"{published_rmse.arima:.3f}.",
        long_run,
    ),
    Conclusion(
        f"Over {horizon} months it is more accurate than Holt-Winters.",
        *compare("dlm2", "holt_winters", horizon, "N=18"),
    ),
    Conclusion(
        f"Over {spans[0]} months ARIMA is more accurate than the DLM.",
        *compare("arima", "dlm2", spans[0], "N=6"),
    ),
    Conclusion(
        f"Over {horizon} months the DLM's accuracy depends less on the origin than its rivals' does.",
        f"Over the origins, the standard deviation of the RMSE is {swings.dlm2:.2f} for DLM2, "
        f"{swings.arima:.2f} for ARIMA and {swings.holt_winters:.2f} for Holt-Winters.",
        Finding(swings.dlm2 < min(swings.arima, swings.holt_winters), p=None),
    ),
    Conclusion(
        "Two more lags remove the DLM's residual autocorrelation at 7 and 12 months.",
        f"The larger of the two goes from {at_seven_and_twelve['dlm1']:.2f} to "
        f"{at_seven_and_twelve['dlm2']:.2f}. White noise stays below {noise_limit:.2f}. Over all lags, "
        f"a test finds {'some' if white['dlm2'] < 0.05 else 'none'} left ({p_value(white['dlm2'])}).",
        Finding(at_seven_and_twelve["dlm2"] < noise_limit, p=None),
    ),
    Conclusion(
        "It matters little on which of the training samples the DLM is estimated.",
        f"Estimated afresh at each origin, DLM2's lag coefficients vary by at most "
        f"{(phis.max() - phis.min()).max():.2f}, and the DLMs' errors change by at most {leak:.1%}.",
        Finding(leak < CLOSE_SHARE, p=None),
    ),
)


# %% [markdown]
# The study is a careful one, and its model has a real virtue: every part of it can be read and argued with.
# Its lesson is that the assumption about the slope matters more at a turn than anything else in the model,
# and that it is a bet which the data cannot settle beforehand.
#
# One episode can illustrate that, and can hardly prove it. The origins were also placed around a peak
# that was known by then. That is the right design for asking how models behave at a turn, as the paper does,
# but it tests the insurance only in the year of the fire. It does not say which model does better on average.
# The hard exercise tries other years.
#
# Our own `strict` run keeps the lags and the seasonal shocks that the author chose on the whole sample. And the
# data is one vintage, with later revisions in it.
#
# ## Exercises
#
# **Easy.** The seasonal naive forecast costs nothing. From how many origins does it beat DLM2 over
# the whole horizon?

# %% tags=["solution"]
wins = loss.seasonal_naive < loss.dlm2
page.say(f"From {wins.sum()} of {len(wins)} origins: {listing(wins.index[wins])}.")

# %% [markdown]
# **Medium.** Give the slope a shock of its own, `trend(slope=-12)`, so that the trend can follow
# recent growth. What happens to DLM2's errors?

# %% tags=["solution"]
flexible = Dlm(trend(slope=-12), season, autoregression([1, 2, 7, 12]))
trial = backtest(y, {"Moving slope": OnLogs(flexible)}, origins, horizon)
compared = by_origin(strict, trial).groupby(level=0).mean()[["dlm2", "Moving slope"]]
page.table(compared.rename_axis("Months"), "Mean RMSE")
change = compared["Moving slope"] / compared.dlm2 - 1
page.say(
    f"The error changes by {change.iloc[0]:+.0%} over {spans[0]} months and by "
    f"{change.iloc[-1]:+.0%} over {horizon}. A slope that moves makes the DLM a relative of Holt-Winters."
)

# %% [markdown]
# **Hard.** Try other years. Backtest the models from every third month in the
# second half of the sample before the first origin. Does the ranking survive?

# %% tags=["solution"]
earlier = y[: max(origins[0] - horizon, y.index[50])].index
earlier = earlier[max(len(earlier) // 2, 48) :: 3]
models = simple | on_logs | {"arima": OnLogs(Arima((2, 1, 5), (2, 1, 1)))}
elsewhere = by_origin(backtest(y, models, earlier, horizon)).groupby(level=0).mean()
page.table(
    elsewhere.T.add_prefix("N="),
    f"Mean RMSE from origins {earlier[0]} to {earlier[-1]}",
)
page.say(
    f"Over {horizon} months the best model is now {label(elsewhere.loc[horizon].idxmin())}. "
    "ARIMA's order, like the DLMs' lags, was chosen on data that includes these years."
)

# %% [markdown] tags=["fold"]
# ## The full record
#
# ### The season and the correlations
#
# The paper's Figures 2 and 3, from which it chooses the parts of its model.

# %% tags=["hide-input"]
by_month = y.groupby(y.index.strftime("%B")).mean()
title = f"{by_month.idxmax()} is highest and {by_month.idxmin()} lowest"
page.figure(plots.months(y, title, unit))
correlation = acf(y.dropna(), nlags=12)
title = f"Correlation is {correlation[1]:.2f} with last month and {correlation[12]:.2f} with last year"
page.figure(plots.correlograms({"The series": y}, title, partial=True))

# %% [markdown] tags=["fold"]
# ### The fitted models
#
# The equations in full, Tables 1 and 2 beside ours, and the one-step predictions.

# %% [markdown]
# In the notation of [the Kalman lecture](kalman.ipynb), a DLM with state $\theta_t$ is
#
# $$
# \begin{aligned}
# y_t &= F\theta_t + v_t, & v_t &\sim N(0, V), \\
# \theta_t &= G\theta_{t-1} + w_t, & w_t &\sim N(0, W).
# \end{aligned}
# $$
#
# Beside the trend, the state holds two numbers for each sine wave $j$, which turn by the angle
# $\omega_j = 2\pi j/12$ each month, and the autoregression:
#
# $$
# \begin{aligned}
# S_{j,t} &= \cos\omega_j \, S_{j,t-1} + \sin\omega_j \, S^*_{j,t-1} + w_{j,t}, \\
# S^*_{j,t} &= -\sin\omega_j \, S_{j,t-1} + \cos\omega_j \, S^*_{j,t-1}, \\
# u_t &= \textstyle\sum_k \phi_k u_{t-k} + w_t^{u}.
# \end{aligned}
# $$
#
# The season is $s_t = \sum_j S_{j,t}$, and only $S_2$ has a shock. Every model is fitted to logarithms and
# turned back with `exp`.
#
# The settings come from the author's code. The text calls the trend an integrated random walk, though it
# too gives the slope no shock, and its AR matrix has a 1 in the bottom right corner where the code has 0.
# The filter starts from a very wide prior, under which the likelihood has a narrow spike where the last AR
# coefficient is zero. We ignore it and report the ordinary maximum, which is the one in Table 1.
#
# Table 1 gives DLM1's AR coefficients on the optimiser's scale, before the transformation
# $r_k = \tanh(\cdot)$, $\phi_1 = r_1(1 - r_2)$, $\phi_2 = r_2$ that keeps them stationary. We put
# ours on that scale for the comparison.


# %% tags=["hide-input"]
def as_printed(name: str, values: pd.Series) -> pd.Series:
    """A DLM's parameters with the names and on the scale of the paper's tables."""
    values = values.astype(float)
    if name == "dlm1":
        partial = [values.phi1 / (1 - values.phi2), values.phi2]
        values[["phi1", "phi2"]] = np.arctanh(partial)
    return values.rename(lambda key: key if "phi" in key else f"{key} variance")


estimates = {name: dlm.parameters(fits[name]) for name, dlm in dlms.items()}
page.claims("Table 1", pd.concat({n: as_printed(n, estimates[n]) for n in dlms}))
predictions = pd.DataFrame({n: np.exp(parts[n].prediction[settled]) for n in dlms})
one_step = predictions.sub(y, axis=0).apply(rmse)
page.say(
    f"On the model's own scale DLM1's coefficients are {estimates['dlm1'].phi1:.4f} and "
    f"{estimates['dlm1'].phi2:.4f}. From {settled[0]} on, the one-step predictions have an RMSE of "
    f"{one_step.dlm1:.4f} for DLM1 and {one_step.dlm2:.4f} for DLM2."
)
shown = {n: pd.DataFrame({"actual": y[settled], n: predictions[n]}) for n in dlms}
title = f"{label(one_step.idxmin())} predicts the next month more closely"
page.figure(plots.lines(shown, title, unit))

# %% [markdown]
# Table 2 gives the mean and the standard deviation of the estimates over the origins. The draft's code estimates
# on the whole sample every time, so our deviations are zero and the paper's are all but zero.


# %% tags=["hide-input"]
def parameter_paths(name: str) -> pd.DataFrame:
    rows = published[(published.model == name) & (published.horizon == 1)]
    rows = rows.reindex(columns=dlms[name].names)
    return rows.apply(lambda values: as_printed(name, values), axis=1)


table2 = {
    (name, f"{word} of {key}"): round(values.agg(statistic), 12)
    for name in dlms
    for key, values in parameter_paths(name).items()
    for word, statistic in (("mean", "mean"), ("SD", "std"))
}
page.claims("Table 2", table2, folded=True)

# %% [markdown] tags=["fold"]
# ### The rolling origin
#
# The design, and Table 3 beside ours.

# %% tags=["hide-input"]
title = "Each origin adds a month of training data"
page.figure(plots.rolling_origin(origins, horizon, title))
page.claims("Table 3")
page.claims("Table 3 (SD)", deviations.T.add_prefix("N="), folded=True)

# %% [markdown]
# The paper chose its ARIMA order with R's stepwise search, which tries fewer orders than our full grid.

# %% [markdown] tags=["fold"]
# ### The audit
#
# Which forecasts move when the data after their origin is changed.

# %% [markdown]
# The [audit](../book/method.md) can only see what the code does. So the published ARIMA passes, although its
# order was chosen on the whole sample and typed in.

# %%
first = origins[:1]
audits = {
    "published": audit(lambda y: as_published(y, first), y, first[0]),
    "strict": audit(
        lambda y: backtest(y, simple | honest, first, horizon), y, first[0]
    ),
}
page.audit(audits, first[0])

# %% [markdown] tags=["fold"]
# ### Model criticism
#
# What is left in the residuals, and whether the intervals hold.

# %% [markdown]
# If a DLM has taken all that is predictable out of the series, its one-step errors are
# uncorrelated. The paper added lags 7 and 12 because DLM1's were not. A small p-value in the Ljung-Box test says
# that some autocorrelation is left.
#
# The table then judges the intervals. A 90% interval should hold nine outcomes in ten. CRPS scores the whole
# distribution, and lower is better.

# %% tags=["hide-input"]
title = (
    f"Ljung-Box test of the residuals: {p_value(white['dlm1'])} for DLM1, "
    f"{p_value(white['dlm2'])} for DLM2"
)
page.figure(plots.correlograms(residuals, title, lags=24))
page.table(quality, "All horizons together, without look-ahead")
forecasts = pd.concat([under_both(benchmarks), published, strict])
page.fits(forecasts)

# %% tags=["remove-input"]
established = long_run.agrees and long_run.p < 0.05
lead = "and the DLM leads" if established else "but the DLM’s lead is not established"
winner = "The searched ARIMA" if leader == "arima" else label(leader)
where = "at every horizon" if strict_means.idxmin(axis=1).nunique() == 1 else "there"
finding = sentences(
    reproduced
    and f"**The numbers reproduce, {lead}.** We get all {len(table3)} means of the paper's Table 3.",
    "Look-ahead in the estimation, which the author later removed, is worth at most "
    f"{leak:.1%}. Without it, DLM2's RMSE over {horizon} months is "
    f"{strict_rmse.dlm2:.3f}, against {published_rmse.arima:.3f} for the paper's ARIMA "
    f"and {strict_rmse.arima:.3f} for one whose order is searched on the training data.",
    f"{winner} has the lowest mean RMSE {where}. Over {horizon} months its lead is significant against "
    f"{listing(beaten, 'none of the other models')}, and with the squared errors of all origins pooled, "
    f"{label(quality.rmse.idxmin())} is in front.",
)
both = strict_means.assign(arima=means.arima, arima_searched=strict_means.arima)
both = both.rename(columns={"arima": "arima_paper"})
title = (
    f"Over {horizon} months, {abs(1 - strict_rmse.dlm2 / strict_rmse.arima):.0%} separates DLM2 "
    "from an ARIMA whose order is searched on the training data"
)
shown = {f"First {n} months": both.loc[n] for n in spans}
page.answer(finding, plots.bars(shown, title, f"RMSE, {unit}"))
page.finish(
    forecasts,
    Headline(
        claim="Across a turning point, a DLM forecasts 18 months of mobility best.",
        measure=f"DLM2's mean RMSE over {horizon} months",
        paper=page.paper("Table 3: DLM2, N=18"),
        published=published_rmse.dlm2,
        strict=strict_rmse.dlm2,
        naive=strict_rmse.seasonal_naive,
        finding=finding,
    ),
)
