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
# # Your series: a judged forecast
#
# Give this chapter a file. It tests the book's models on your series' own past, tells you which of
# them beat a random walk, and forecasts the coming year.

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

from outofsample import plots
from outofsample.assess import assess
from outofsample.backtest import backtest
from outofsample.data import load, summary
from outofsample.data.kinds import Verdict, judge_kind
from outofsample.entrants import schedule
from outofsample.evaluate import (
    across,
    against,
    confidence_set,
    errors_by_model,
    large_enough,
    origins_needed,
    scores,
)
from outofsample.labels import label
from outofsample.models import History, RandomWalk
from outofsample.models.general import General
from outofsample.page import File, Page, listing, p_value, plain, ratios_with_p
from outofsample.periods import UNITS, per_year

page = Page("your_series")

# %% [markdown]
# ## Parameters
#
# ```
# outofsample read cpi.xlsx --column "All items"     # look first: what is it understood as?
# outofsample run your_series -p data_file cpi.xlsx -p column "All items"
# ```
#
# [Your own files](../book/files.md) lists the formats. With no file, the chapter uses the United States
# CPI that comes with statsmodels.

# %% tags=["parameters"]
# A CSV, TSV, xlsx or xls file with a dated series.
data_file: File = ""
# Any label of the series, if the file holds several.
column: str = ""
# What the series is. An index is forecast as its year-on-year rate.
# [auto | index | rate | level]
kind: str = "auto"
# Periods to forecast; 0 means one year. [0 to 60]
horizon: int = 0
# Most recent years on which the models are tested. [1 to 100; quick: 3]
years: int = 10
# Seed of the random models. [0 to 2,000,000,000]
seed: int = 0
# Use seeded stand-in data.
simulated: bool = False

# %% [markdown]
# ## What was read
#
# Check this first. If the series was misunderstood, nothing below can be right.

# %% tags=["hide-input"]
page.check(globals())
reading = load.own_series(data_file, column, simulated)
series = page.read(reading)
year = per_year(series)
period = UNITS[year]
verdict = judge_kind(series) if kind == "auto" else Verdict(kind, "as you set it")
understood = verdict.kind
facts = pd.Series(summary.facts(series, verdict), name="Understood as")
page.table(facts, "The series")
taken = f"We take it for {summary.MEANINGS[understood]}"
if verdict.doubtful:
    page.warn(
        f"**Check the kind of this series.** {taken}. That is a guess: "
        f"{plain(verdict.reason)}. {summary.cure(verdict)}"
    )
else:
    page.say(f"{taken}. To say otherwise, set `kind` to `index`, `rate` or `level`.")

# %% [markdown]
# ## The test
#
# The models come from [the tournament](tournament.ipynb), without its three learners on changes and without consensus with
# markets. The base effect enters only for a monthly or quarterly index or rate. Each model forecasts from every origin in the
# test years, with only the data up to that origin.

# %%
result = assess(series, understood, horizon or None, years, seed)

# %% tags=["hide-input"]
y, forecasts = result.y, result.forecasts
past, steps = forecasts[forecasts.origin < y.index[-1]], len(result.outlook)
unit = "% on a year earlier" if understood == "index" else "the series' own units"
page.figure(
    plots.lines(
        {"As read": series, "Year-on-year rate, %": y}
        if understood == "index"
        else series,
        f"The models are tested from {past.origin.min()} on (shaded)",
        "" if understood == "index" else unit,
        shade=[past.origin.min(), y.index[-1]],
    )
)
if y.index[-1] < series.index[-1]:
    page.warn(
        f"A gap a year earlier leaves no rate for {series.index[-1]}, so the forecast starts from {y.index[-1]}."
    )
comparison = result.comparison
shown = sorted(
    {
        h
        for h in (1, year // 4, year // 2, year, steps)
        if h in comparison.index.get_level_values("horizon")
    }
)
order = comparison.ratio.groupby("model").mean().sort_values().index.drop("random_walk")
page.table(
    across(ratios_with_p(comparison).loc[shown]).loc[order],
    f"RMSE over the random walk's, h {period}s ahead (Diebold-Mariano p-value)",
)


def ahead(h: int) -> str:
    return f"{h} {period}{'s' * (h > 1)} ahead"


for h in dict.fromkeys([shown[0], shown[-1]]):
    rows = comparison.loc[h].sort_values("ratio")
    better = rows[rows.ratio < 1]
    page.say(
        f"**{ahead(h)}**, the walk's RMSE is {rows.rmse.random_walk:.3g}. Significantly better at 5%: "
        f"{listing(better.index[better.p < 0.05], 'no model')}. Better, but perhaps by luck: "
        f"{listing(better.index[~(better.p < 0.05)], 'no model')}."
        + (
            f" Also below the base effect, the harder benchmark for a year-on-year rate: "
            f"{listing(better.index[better.ratio < better.ratio['base_effect']], 'no model')}."
            if "base_effect" in better.index
            else ""
        )
    )

# %% [markdown]
# With so many models on trial, one will often look significant by chance. So we do not forecast with the winner
# of this table. We use **consensus**, which was fixed before it saw your data.
#
# ## Which consensus?
#
# Monthly inflation has a forecaster of its own, the one in the tournament. Any other series gets a general form.

# %% tags=["remove-input"]
if result.form == "inflation":
    page.say(
        "This series behaves like monthly inflation, so it gets **the tournament's forecaster**, "
        "without the other countries."
    )
elif result.form == "index":
    if understood == "rate":
        why, fitted = (
            "This series behaves like a year-on-year rate",
            "the index that it implies",
        )
    elif year == 4:
        why, fitted = "This index is quarterly", "its logarithm"
    else:
        why, fitted = "This index swings too much to be one of prices", "its logarithm"
    page.say(
        f"{why}, so it gets **the general form's model of parts**, fitted to {fitted} and without "
        "Theta. The rate follows from that forecast and from the index a year before."
    )
else:
    scale_names = {1: "the series itself", 0.5: "its square root", 0: "its logarithm"}
    members = General().fit(History(y.iloc[-schedule(year)["window"] :]))
    shares = [f"{m.share:.0%} on {scale_names[m.scale.power]}" for m in members]
    page.say(
        f"This series gets **the general form**. Its last fit puts a weight of {listing(shares)}."
    )

# %% [markdown]
# The general form sees a series as a sum of parts, as [the Kalman filter's lecture](kalman.ipynb) does: noise, a
# level that wanders, a lasting drift, a slope that fades, a cycle, and a season that changes slowly. Two more parts
# allow for the number of weekdays in a month, and for shocks that drop out after a year. What we do not know is how
# large each part is. A short series cannot settle that, so we do not pick the best-fitting sizes. We draw many sets
# of sizes, weight each by how well it explains the past, and average their forecasts. A series with no season
# simply favours the draws in which the season is tiny.
#
# A season often grows with the level, and is then steady in logarithms. So the model is fitted to the series, to
# its square root and to its logarithm, where those exist, and each is weighted by its fit. The result is moved up
# to a third of the way towards the Theta method, which is exponential smoothing with half the series' slope, as a
# guard against trends that end. The intervals start from the model's own, which include the disagreement between
# the draws. They are then stretched or shrunk, horizon by horizon, by the size of its past errors on this series.
# [The benchmark](../book/benchmarks_general.md) tests all this on over a thousand series.

# %% [markdown]
# ## Can its intervals be trusted?

# %% tags=["hide-input"]
own = scores(past[past.model == "consensus"], "horizon").reindex(shown)
page.table(
    own[["rmse", "coverage", "n"]].rename_axis(f"{period.capitalize()}s ahead"),
    "Consensus in the test",
)
held = own.coverage.iloc[-1]
page.say(
    f"Its 90% interval {ahead(shown[-1])} held {held:.0%} of the outcomes. "
    + (
        "Treat the bands below as too narrow."
        if held < 0.8
        else "The bands below may be wider than they need be."
        if held > 0.97
        else ""
    )
)
page.fits(forecasts)

# %% [markdown]
# ## Exercises
#
# **Easy.** Does a drift help the random walk on this series?

# %% tags=["solution"]
origins = past.origin.unique()
walks = backtest(
    y,
    {"random_walk": RandomWalk(), "random_walk_drift": RandomWalk(drift=True)},
    origins,
    shown,
)
page.table(
    against(walks, "random_walk")
    .droplevel("series")
    .xs("random_walk_drift", level="model"),
    "With drift, against without",
)

# %% [markdown]
# **Medium.** Would the winner of the first half of the test have won the second?

# %% tags=["solution"]
first = past[past.horizon == 1]
early = first.origin < origins[len(origins) // 2]
ranks = pd.DataFrame(
    {
        "First half": scores(first[early]).rmse.rank(),
        "Second half": scores(first[~early]).rmse.rank(),
    }
)
page.table(ranks.sort_values("First half"), f"Rank by RMSE, {ahead(1)}", 0)

# %% [markdown]
# **Hard.** The Model Confidence Set allows for having tried many models. Which does it keep?

# %% tags=["solution"]
losses = errors_by_model(first) ** 2
if large_enough(losses):
    p = confidence_set(losses, seed=seed).sort_values(ascending=False)
    page.say(
        f"{ahead(1)}, the 90% set holds {(p > 0.1).sum()} of the {len(p)} models: {listing(p.index[p > 0.1])}."
    )
else:
    page.say(
        f"The test has {len(losses)} origins, and a 90% set needs {origins_needed()}. So it cannot say."
    )

# %% [markdown]
# ## The forecast

# %% tags=["hide-input"]
outlook = result.outlook
last = outlook.iloc[-1]
digits = int(np.clip(2 - np.floor(np.log10(max(last[0.95] - last[0.05], 1e-9))), 0, 8))
bands = outlook[[0.05, 0.5, 0.95]].set_axis(["Lower", "Forecast", "Upper"], axis=1)
caption = f"Consensus with its 90% interval, in {unit}"
page.table(bands, caption, digits)
if understood == "index":
    page.say(
        f"These rates are log changes. As an ordinary percentage, the last forecast is {100 * np.expm1(last[0.5] / 100):.{digits}f}%."
    )
percent = "%" if understood == "index" else ""
title = f"The forecast for {outlook.index[-1]} is {last[0.5]:,.{digits}f}{percent}"
recent = y.iloc[-max(4 * year, 3 * steps, 12) :]
page.figure(plots.fan(recent, outlook, title, unit))

# %% tags=["remove-input"]
record = comparison.loc[shown[-1]].loc["consensus"]
page.answer(
    f"**{title}**, with a 90% interval from {last[0.05]:,.{digits}f} to {last[0.95]:,.{digits}f}. That is for "
    f"{'the year-on-year log change of ' if understood == 'index' else ''}“{plain(series.name)}”"
    f"{'' if data_file or simulated else ', from the United States data that comes with statsmodels'}. In the test, this "
    f"method's error {ahead(shown[-1])} was {record.ratio:.0%} of a random walk's ({p_value(record.p)}), and such intervals held {held:.0%} of the outcomes. The best model "
    f"over all horizons was {label(comparison.ratio.groupby('model').mean().idxmin())}.",
    plots.fan(recent, outlook, title, unit),
)
printed = bands.to_string(float_format=f"{{:,.{digits}f}}".format)
page.finish(
    forecasts, summary=f"{summary.report(reading, verdict)}\n\n{caption}\n{printed}"
)
