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
# # Indonesia: BetaSutte against ARIMA
#
# {cite:t}`ahmar` reports that BetaSutte, a straight line with a fading correction, forecast
# Indonesian inflation in 2024 with an error 34.6% below ARIMA's, although it fitted the past much
# worse. Do we find the same in Bank Indonesia's series, and in other years and countries?

# %% tags=["hide-input"]
from itertools import product
from math import ceil

import numpy as np
import pandas as pd

from outofsample import plots
from outofsample.backtest import backtest
from outofsample.data import load
from outofsample.errors import InputError
from outofsample.evaluate import (
    across,
    adf,
    against,
    audit,
    bai_perron,
    diebold_mariano,
    errors_by_model,
    rmse,
    scores,
    theil_u,
)
from outofsample.evaluate.conclusions import Conclusion, Finding, advantage
from outofsample.labels import label
from outofsample.models import Arima, BetaSutte, History, RandomWalk, search_orders
from outofsample.page import (
    File,
    Headline,
    Month,
    Page,
    listing,
    order_choice,
    p_value,
    ratios_with_p,
    sentences,
)
from outofsample.periods import period_in
from outofsample.plots import movable

page = Page("indonesia")

# %% [markdown]
# ## Parameters
#
# The defaults are the paper's. [Re-running a chapter](../book/rerunning.md) shows how to change them.

# %% tags=["parameters"]
# First month of training. Left alone, it moves back with an earlier train_end.
start: Month = "2021-09"
# Last month of training.
train_end: Month = "2023-12"
# Months forecast. [2 to 60]
horizon: int = 10
# Weight of the newest remainder in its smoothed value. [above 0; below 1]
alpha: float = 0.4
# Share of that value which survives each month. [0 to 1]
beta: float = 0.15
# Months of training in each rolling window. [12 to 600]
window: int = 40
# Months from one rolling window to the next. [1 to 60; quick: 6]
step: int = 1
# Your own monthly year-on-year inflation rate.
data_file: File = ""
# Its label, if the file holds several.
column: str = ""
# Use seeded stand-in data.
simulated: bool = False

# %% [markdown]
# ## After the shock
#
# In 2022 the prices of fuel and food leapt around the world, and Indonesia's inflation left the central
# bank's target band. Bank Indonesia raised its rate, and by the end of 2023 inflation had come a long way
# down. Would it go on falling? The answer decides when a central bank can start to cut, and a forecast that
# stays too high keeps money tight for longer than it need be.
#
# The paper argues that ARIMA, the usual tool, is badly suited to this moment. ARIMA works on monthly
# changes, and so its forecast clings to the latest value. A method that keeps the direction of the whole
# episode in view should do better, even if it follows the monthly wiggles worse. The paper draws a moral from
# this that is also the moral of this book: choose a model by its forecasts, and not by its fit.
#
# It names Bank Indonesia's year-on-year inflation rate from September 2021 to October 2024, with the last ten
# months as the test. It counts 50 observations, but those dates span 38 months. We train on the stated dates,
# and also on 40 months that end at the same point.

# %% tags=["hide-input"]
page.check(globals())
y = page.read(load.indonesia(data_file, column, simulated))
origin = period_in(y, train_end, "train_end", before=11, after=horizon)
if start == "2021-09" and origin < pd.Period(start) + 11:
    start = str(max(y.index[0], origin - 27))
    page.warn(
        f"Training ends in {origin}, so its start has moved back with it, to {start}."
    )
first = period_in(y, start, "start")
if first > origin - 11:
    raise InputError(
        f"start = {first} must be at least 11 months before train_end = {origin}."
    )
window = min(window, len(y[:origin]))
train, test = y[first:origin], y[origin + 1 : origin + horizon]
sample = y[first : origin + horizon]
if test.count() < 2:
    raise InputError(
        f"Fewer than two months after train_end = {origin} have a value. Move it."
    )

unit = "% on a year earlier"
title = f"The study uses {len(sample)} of the {len(y)} months on record (shaded)"
page.figure(
    plots.lines(y.rename("actual"), title, unit, shade=sample.index, marks=[origin])
)
page.say(
    f"Training runs from {first} to {origin}, which is {len(train)} months. It starts at "
    f"{train.dropna().iloc[0]:.2f}%, peaks at {train.max():.2f}% in {train.idxmax()} and ends at "
    f"{train.dropna().iloc[-1]:.2f}%. The paper's series starts at 4.37% and peaks at 7.71% in 2022-08."
)

# %% [markdown]
# ## A line and a fading remainder
#
# **BetaSutte** takes three steps. It fits a straight line $T_t$ to the $n$ training months by least squares.
# It smooths the remainder $R_t$, which is how far inflation $Y_t$ lies from that line, giving the newest
# month the weight $\alpha$. And it forecasts $h$ months ahead by extending the line and letting the smoothed
# remainder $SR_n$ fade, so that a share $\beta$ survives each month:
#
# $$
# \begin{aligned}
# T_t &= b_0 + b_1 t, \qquad R_t = Y_t - T_t, \\
# SR_t &= \alpha R_t + (1 - \alpha)\,SR_{t-1}, \\
# \hat Y_{n+h} &= T_{n+h} + \beta^h SR_n.
# \end{aligned}
# $$
#
# The paper also smooths the line, but that does not enter its forecast. The whole method fits in a few lines.


# %%
def line_and_remainder(y: pd.Series, steps: int) -> np.ndarray:
    months, ahead = np.arange(len(y)), np.arange(1, steps + 1)
    line = np.poly1d(np.polyfit(months[y.notna()], y.dropna(), 1))
    remainder = y - line(months)
    smoothed = remainder.ewm(alpha=alpha, adjust=False, ignore_na=True).mean()
    return line(months[-1] + ahead) + beta**ahead * smoothed.iloc[-1]


# %% [markdown]
# With the paper's $\beta = 0.15$, only 15% of the remainder is left after one month and 2% after two. So the
# forecast is essentially the line, wherever the series ended. Keep that in mind: it explains all that follows.
#
# The rivals are the **naive** forecast, which repeats the last observation, and **ARIMA(1,1,1) with drift**.
# That one says that this month's change is a constant, plus a share of last month's change, plus a shock and
# a share of the last shock. [The ARIMA lecture](arima.ipynb) builds it up.

# %%
arima, betasutte = Arima((1, 1, 1), constant=True), BetaSutte(alpha, beta)
models = {"naive": RandomWalk(), "arima": arima, "betasutte": betasutte}

split = backtest(y[first:], models, [origin], horizon).assign(protocol="published")
longer = backtest(y, models, [origin], horizon, window=window)

# %% [markdown]
# ## One test, ten months
#
# The paper reports an RMSE of 0.352 points for BetaSutte, 0.538 for ARIMA and 0.340 for the naive forecast.
# Its line falls by 0.058 points a month, and carries the forecast down with inflation. Here is ours.

# %% tags=["hide-input"]
line = betasutte.fit(History(train))
fitted_line = pd.Series(line.over(first, len(sample)), sample.index)
paths = split.pivot(index="target", columns="model", values="forecast")[list(models)]
shown = pd.DataFrame({"actual": sample, "BetaSutte's line": fitted_line})
title = (
    f"BetaSutte follows a line that {'rises' if line.slope > 0 else 'falls'} by "
    f"{abs(line.slope):.3f} points a month"
)
page.figure(plots.lines(shown, title, unit, marks=[origin]))


def accuracy(errors: pd.DataFrame) -> pd.DataFrame:
    shares = errors.div(y[errors.index], axis=0)
    return pd.DataFrame(
        {
            "RMSE": errors.apply(rmse),
            "MAE": errors.abs().mean(),
            "MAPE as a fraction": shares.abs().mean(),
        }
    )


out_of_sample = errors_by_model(split).set_axis(test.dropna().index)
longer_errors = errors_by_model(longer).set_axis(out_of_sample.index)
result, longer_result = accuracy(out_of_sample), accuracy(longer_errors)
table_4 = page.printed("Table 4", result).RMSE
readings = {
    "paper": table_4,
    f"Ours, {len(train)} training months": result.RMSE,
    f"Ours, the last {window}": longer_result.RMSE,
}
page.table(pd.DataFrame(readings), "RMSE in the test, points")
gap = (train - fitted_line).dropna().iloc[-1]
same = np.allclose(line_and_remainder(train, horizon), paths.betasutte)
page.say(
    f"Training ends with inflation {abs(gap):.2f} points {'above' if gap > 0 else 'below'} "
    f"the line. BetaSutte's first forecast is {paths.betasutte.iloc[0]:.2f}% and its last "
    f"{paths.betasutte.iloc[-1]:.2f}%, while inflation stays between {test.min():.2f}% and "
    f"{test.max():.2f}%. The short function above "
    f"{'gives the same' if same else 'does not give the same'} forecasts as the library."
)

# %% [markdown]
# A line through a hump depends on where the hump starts and ends. Begin low enough, and the line can point
# up while inflation is coming down. So the difference from the paper may lie in the data and not in the method.
#
# ## Is it the same series?
#
# Descriptive statistics involve no modelling choices, so they are the place to look. Could the paper's dates be
# mislabelled, or its series be in reverse? Five of its statistics do not depend on the order of the
# observations, so one search covers both directions. We compare them with every run of 50 months on record.

# %%
statistics = ["mean", "median", "std", "min", "max"]
names = ["mean", "median", "SD", "minimum", "maximum"]
target = [page.paper(f"Table 2: all, {name}") for name in names]

windows = y.rolling(50).agg(statistics).dropna()
distance = (windows - target).abs().max(axis=1)
matched = bool((distance < 0.01).any())

# %% tags=["hide-input"]
rows = {"paper": target, "The stated dates": list(sample.agg(statistics))}
search = "This series has no run of 50 months."
if len(windows):
    nearest = distance.idxmin()
    rows[f"50 months to {nearest}"] = list(windows.loc[nearest])
    search = (
        f"The last row is the nearest of {len(windows)} windows. Its worst statistic "
        f"is {distance.min():.2f} points off, so {'it matches' if matched else 'none matches'}."
    )
headings = ["Mean", "Median", "SD", "Minimum", "Maximum"]
caption = "The paper's Table 2 beside this series, in per cent"
page.table(pd.DataFrame(rows, headings).T, caption, 2)
taken = [value for value in (7.71, 3.22, 2.87) if np.isclose(y, value).any()]
page.say(
    f"{search} The paper also quotes the values 7.71, 3.22 and 2.87. "
    f"Of these, the series takes {listing(taken)}."
)

# %% [markdown]
# We do not have the author's file, which he offers on request, and cannot say why it would differ from the
# bank's. On his figures, a falling line may well do what he reports. But we can still ask the question that
# matters to a central bank: does the method work on the published series, and how often?
#
# ## The same test in every window
#
# The paper's design does not look ahead. Its weakness is that it has one origin, and ten forecasts from one
# origin are close to a single observation: if the first is too high, so are the rest. So our `strict`
# protocol repeats the experiment on every window that the series allows.
#
# It also adds a second benchmark. Each month a year-on-year rate gains one month's price change and loses
# the one from a year before, which is known. The **base effect** model is the naive forecast corrected for
# those departing months, as [the ARIMA lecture](arima.ipynb) derives.

# %%
origins = y.index[window - 1 : -horizon : step]
field = models | {"base_effect": Arima((0, 1, 0), (0, 0, 1))}
rolling = backtest(y, field, origins, horizon, window=window)

each = scores(rolling, ["origin", "model"]).rmse.unstack()[list(field)]

# %% tags=["hide-input"]
wins = (each.betasutte < each.naive).mean()
title = f"BetaSutte beats the naive forecast in {wins:.0%} of {len(each)} windows"
page.figure(plots.lines(each, title, f"RMSE over {horizon} months, points", "Origin"))

# %% [markdown]
# The paper's claim is narrower than "every window". It is about the months after a shock has passed, when the
# line points down. To be fair to it we also pick out the windows that resemble its own: the line falls, and
# inflation ends at least 2.5 points below its peak.
#
# The paper suggests trying Colombia, Nigeria, South Africa and Thailand, too. The Bank for International
# Settlements has all of them but Nigeria, and we give them the same years and the same windows.


# %%
def slope(values: pd.Series) -> float:
    return np.polyfit(np.flatnonzero(values.notna()), values.dropna(), 1)[0]


def follows_a_shock(end: pd.Period) -> bool:
    months = y[:end].iloc[-window:].dropna()
    return months.max() - months.iloc[-1] >= 2.5 and slope(months) < 0


after_shocks = each[[follows_a_shock(end) for end in each.index]]

# %% tags=["hide-input"]
home = "This series" if data_file else "Indonesia"
groups = {home: each, f"{home}, after a shock": after_shocks}
abroad, foreign = load.other_countries(["CO", "ZA", "TH"], simulated), rolling[:0]
if abroad is None:
    page.warn("The other countries are left out, because bis_cpi.csv could not be had.")
else:
    abroad = abroad["2003-01":"2025-04"]
    their_origins = abroad.index[min(window, 120) - 1 : -horizon : step]
    foreign = backtest(abroad, field, their_origins, horizon, window=window)
    there = scores(foreign, ["series", "origin", "model"]).rmse.unstack()[list(field)]
    countries = {"CO": "Colombia", "ZA": "South Africa", "TH": "Thailand"}
    groups |= {name: there.loc[code] for code, name in countries.items()}

groups = {name: rmses for name, rmses in groups.items() if len(rmses)}
summary = pd.DataFrame({name: rmses.mean() for name, rmses in groups.items()}).T
ahead = summary.index[summary.betasutte < summary.naive]
summary["BetaSutte beats naive"] = [
    (r.betasutte < r.naive).mean() for r in groups.values()
]
summary["Windows"] = [len(rmses) for rmses in groups.values()]
page.table(summary, "Mean RMSE over the windows", 2, {"BetaSutte beats naive": ".0%"})
page.say(
    f"On average BetaSutte is ahead of the naive forecast in {listing(ahead, 'none of the rows')}."
)

# %% [markdown]
# ## Would other weights help?
#
# The two weights say how much BetaSutte remembers of where the series ended. We can ask the data how much it
# should remember, by measuring how much of a remainder is still there a month later.

# %% tags=["remove-input"]
page.say(
    "In the training months, the remainders have an autocorrelation of "
    f"{(train - fitted_line).autocorr():.2f}. This run assumes that a share of {beta} survives."
)

# %% [markdown]
# The chart shows BetaSutte's error for each of many splits into training and test, beside the naive forecast's.
# Move $\alpha$ first, and see how little happens while $\beta$ is small. Then take $\beta$ towards one. With
# both weights high, the forecast starts from the last value and adds the line's slope, so BetaSutte becomes a
# random walk with drift.

# %% tags=["hide-input"]
splits = each.index[:: ceil(len(each) / 40)]  # A chart carries its numbers.
weights = product({0.1, 0.4, 0.7, 0.99, alpha}, {0, 0.15, 0.5, 0.7, 0.8, 0.9, 1, beta})
variants = {f"{a} {b}": BetaSutte(a, b) for a, b in weights}
tried = backtest(y, variants, splits, horizon, window=window)
by_split, naive = scores(tried, ["model", "origin"]).rmse, each.naive[splits]
errors = {
    (m.alpha, m.beta): pd.DataFrame({"betasutte": by_split[name], "naive": naive})
    for name, m in variants.items()
}
grid = pd.concat(errors, names=["α", "β", "Last training month"])
grid = grid.rename_axis(columns="Model").stack().round(2).reset_index(name="RMSE")
page.chart(
    movable.chart(
        "BetaSutte's error depends on the split, and on how long the remainder lasts",
        "The RMSE of BetaSutte and of the naive forecast by split, as α and β change.",
        {"α": alpha, "β": beta},
        movable.lines(grid, "Last training month", "RMSE", "Model", zero=True),
    )
)

# %% [markdown]
# Whatever pair you like best, you chose it by looking at the test months. Its error in this chart is therefore
# not a fair estimate of its error in the future: see [the primer](look_ahead.ipynb).
#
# ## What to take away


# %% tags=["remove-input"]
def over_windows(rmses: pd.DataFrame) -> tuple[str, Finding]:
    """BetaSutte against ARIMA in some windows, of which neighbours share most test months."""
    if rmses.empty:
        return "The series has no such window.", Finding(None)
    paper = table_4.betasutte / table_4.arima
    found = advantage(rmses.betasutte, rmses.arima, ceil(horizon / step), paper)
    evidence = (
        f"Over {len(rmses)} overlapping windows that follow a shock by our rule, its pooled RMSE is "
        f"{found.ratio:.2f} times ARIMA's ({p_value(found.p)})"
    )
    if found.p_short < 0.05:
        return (
            f"{evidence}, which is further from the paper's {paper:.2f} than chance allows.",
            found,
        )
    return f"{evidence}; the paper has {paper:.2f}.", found


in_sample = pd.DataFrame(
    {
        "naive": train - train.dropna().iloc[-1],
        "arima": arima.residuals(train, arima.fit(History(train))),
        "betasutte": train - betasutte.fitted(train),
    }
)
fit = accuracy(in_sample)
gain = 1 - result.RMSE.betasutte / result.RMSE.arima
fits_worse = fit.RMSE.betasutte > fit.RMSE.arima
page.conclusions(
    Conclusion(
        f"BetaSutte forecasts the {horizon} months after {origin} more accurately than ARIMA.",
        sentences(
            f"In those months its RMSE is {result.RMSE.betasutte:.2f} and "
            f"ARIMA's {result.RMSE.arima:.2f}, a plain fact that we do not test.",
            not (matched or page.withheld)
            and "That is on Bank Indonesia's series, which the paper names "
            "but which its statistics do not match.",
        ),
        Finding(gain > 0, p=None),
    ),
    Conclusion(
        "BetaSutte fits the training months worse than ARIMA.",
        f"One step ahead, its RMSE there is {fit.RMSE.betasutte:.2f} and ARIMA's {fit.RMSE.arima:.2f}.",
        Finding(fits_worse, p=None),
    ),
    Conclusion(
        "After an inflation shock has passed, BetaSutte is more accurate than ARIMA.",
        *over_windows(after_shocks),
    ),
)

# %% [markdown]
# The last row pools the squared errors of all its windows. That weighs a few large misses more heavily than
# the means in the table of countries do, so the two can rank ARIMA and BetaSutte differently.
#
# A method that ignores where the series ended needs the series to come back to its line. Sometimes it does,
# and a study of that one window will be right to report a large gain. Only many windows can show how often.
# The paper itself recommends rolling evaluation to central banks, and on that we agree entirely.
#
# Our limits are these. We test the bank's series and not the author's file. The in-sample figures rest on our
# definition of the fitted values, "after a shock" is our rule, and the choice of countries is what the BIS publishes.
#
# ## Exercises
#
# **Easy.** What share of the smoothed remainder is left in the forecast after one, two and three
# months? How much can $\alpha$ matter then? Try it.

# %% tags=["solution"]
trial = {f"α = {a}": BetaSutte(a, beta) for a in (0.1, 0.5, 0.9)}
by_alpha = scores(backtest(y[first:], trial, [origin], horizon)).rmse
page.table(by_alpha, "BetaSutte in the test, points")
page.say(
    f"The shares are {listing(f'{beta**h:.2%}' for h in (1, 2, 3))}. Since α acts only "
    f"on that remainder, it moves the RMSE by {np.ptp(by_alpha):.2f} points."
)

# %% [markdown]
# **Medium.** Let the remainder last: run the rolling windows with $\alpha = 0.9$ and $\beta$ from
# 0.15 to 1. How close does BetaSutte come to `RandomWalk(drift=True)`, and why?

# %% tags=["solution"]
trial = {f"β = {b}": BetaSutte(0.9, b) for b in (0.15, 0.5, 0.9, 1.0)}
trial |= {"Walk with drift": RandomWalk(drift=True), "naive": RandomWalk()}
by_beta = scores(backtest(y, trial, origins, horizon, window=window)).rmse
page.table(by_beta, "The errors of all windows pooled, points")
apart = abs(by_beta["β = 1.0"] / by_beta["Walk with drift"] - 1)
page.say(f"At β = 1, BetaSutte's RMSE is {apart:.1%} from that of the walk with drift.")

# %% [markdown] tags=["solution"]
# With $\alpha$ at one as well, BetaSutte would forecast the last value plus the line's slope for each month
# ahead. The walk's drift is the slope from the first month to the last instead, and that would be the only
# difference.

# %% [markdown]
# **Hard.** Imagine one paper written on each window. How many would find BetaSutte significantly
# better than ARIMA at 10%, and how many the reverse? What does that say about the test?

# %% tags=["solution"]
papers = errors_by_model(rolling).groupby("origin")
p = papers.apply(lambda e: diebold_mariano(e.arima, e.betasutte, one_sided=True).p)
page.say(
    f"Of {len(p)} papers, {(p < 0.1).mean():.0%} would favour BetaSutte and "
    f"{(p > 0.9).mean():.0%} ARIMA. Our version of the test treats the errors of one "
    "forecast path as independent, and they are not, so it finds a winner far too easily."
)

# %% [markdown] tags=["fold"]
# ## The full record
#
# ### The paper's statistics
#
# Table 2 beside the bank's series, under both readings of the sample.

# %% [markdown]
# The paper's figures also differ among themselves. Its means of 4.728 for 40 training months and 2.813 for ten
# test months imply an overall mean of 4.345, where Table 2 has 4.593. Its last training value is 4.87 in
# section 3 and 2.87 in section 5.
#
# Below, CV is the standard deviation (SD) as a percentage of the mean. The autocorrelation is at one month, and
# the slope is that of a straight line, in points a month.


# %% tags=["hide-input"]
def describe(values: pd.Series) -> dict[str, float]:
    centred = values - values.mean()
    return {
        "mean": values.mean(),
        "median": values.median(),
        "SD": values.std(),
        "minimum": values.min(),
        "maximum": values.max(),
        "CV": 100 * values.std() / values.mean(),
        "autocorrelation": (centred * centred.shift()).sum() / (centred**2).sum(),
        "slope": slope(values),
    }


def why(remark: str = "") -> str | None:
    """The reason for a missed figure, unless the series turns out to be the paper's."""
    reason = (
        "Different data: no 50 months of the bank's series have the paper's statistics, and this "
        "figure is computed from the series."
    )
    return None if matched else sentences(reason, remark)


pieces = {"all": sample, "training": train, "test": test}
described = pd.DataFrame({name: describe(part) for name, part in pieces.items()}).T
readings = {
    "paper": page.printed("Table 2", described).loc["all"],
    f"Stated dates, {len(sample)} months": describe(sample),
    f"{window + horizon} months": describe(y[origin - window + 1 : origin + horizon]),
}
page.table(pd.DataFrame(readings), "The whole sample")
page.claims("Table 2", described, reasons=why())

# %% [markdown] tags=["fold"]
# ### Choosing the settings
#
# The grid search for the weights, the unit-root test and the choice of ARIMA order.

# %% [markdown]
# The paper picks $\alpha$ and $\beta$ from a 4 × 4 grid by in-sample RMSE, but gives no formula
# for fitted values, and $\beta$ appears only in the forecast. We use that equation one step ahead:
# $\hat Y_t = T_t + \beta\,SR_{t-1}$. For ARIMA the paper runs a unit-root test and compares orders by AIC.

# %%
alphas, betas = [0.2, 0.3, 0.4, 0.5], [0.10, 0.15, 0.20, 0.25]
searched = pd.Series(
    {
        (a, b): rmse(train - BetaSutte(a, b).fitted(train))
        for a, b in product(alphas, betas)
    }
)

unit_root = adf(train, trend=False)
orders = search_orders(
    train, [Arima((p, 1, q), constant=True) for p, q in product(range(3), repeat=2)]
)

# %% tags=["hide-input"]
shown = searched.unstack().rename(index="α = {}".format, columns="β = {}".format)
page.table(shown, "BetaSutte's in-sample RMSE")
aic = orders.aic.rename("AIC").rename_axis("Order")
page.table(aic, "ARIMA orders by AIC", 1, folded=True)
best_alpha, best_beta = searched.idxmin()
page.say(
    f"The grid is lowest at α = {best_alpha} and β = {best_beta}; this page goes on with α = {alpha} "
    f"and β = {beta}. The ADF test {'rejects' if unit_root.p < 0.05 else 'does not reject'} a unit "
    f"root ({p_value(unit_root.p)}). {order_choice(orders, '(1,1,1)')}"
)
settings = {
    "ADF statistic": unit_root.statistic,
    "slope of the trend": line.slope,
    "best alpha": best_alpha,
    "best beta": best_beta,
}
remark = "The paper also gives neither the test's lag length nor its fitted values."
page.claims("Section 4", settings, reasons=why(remark))

# %% [markdown] tags=["fold"]
# ### Accuracy and the two hypotheses
#
# Tables 3 and 4 and Figures 2 and 3, beside ours.

# %% [markdown]
# The paper has two hypotheses. **H1**: out of sample, BetaSutte has a lower RMSE, MAE and MAPE
# than ARIMA. **H2**: in sample it has the higher RMSE, and the reversal is significant at 10% in a
# one-sided Diebold-Mariano test {cite:p}`diebold1995`. The paper does not say how it allows for
# correlation between the errors; with so few of them we allow for none. In sample, we follow section
# 5.1 of the paper: the naive model is the last training value, held through all the training months.


# %% tags=["hide-input"]
def h1(measures: pd.DataFrame) -> bool:
    return (measures.loc["betasutte"] < measures.loc["arima"]).all()


def holds(hypothesis: bool) -> str:
    return "holds" if hypothesis else "does not hold"


dm = diebold_mariano(out_of_sample.arima, out_of_sample.betasutte, one_sided=True)
other = diebold_mariano(longer_errors.arima, longer_errors.betasutte, one_sided=True)
theil = {name: theil_u(test, paths[name], y[origin]) for name in models}
tested = {
    "RMSE reduction on ARIMA (%)": 100 * gain,
    "Diebold-Mariano statistic": dm.statistic,
    "one-sided p-value": dm.p,
}
remark = "Our ARIMA and BetaSutte rows are also one-step fits, which the paper's seem not to be."
page.claims("Table 3", fit, reasons=why(remark))
page.claims("Table 4", result.assign(**{"Theil's U": theil}), reasons=why())
page.claims("Section 5", tested, reasons=why())
page.table(longer_result, f"Out-of-sample errors when trained on {window} months")
page.say(
    f"In this run **H1 {holds(h1(result))}** and **H2 {holds(fits_worse and dm.p < 0.1)}**. Trained "
    f"on {window} months, H1 {holds(h1(longer_result))}, and the test of H2 gives {p_value(other.p)}."
)

misses = out_of_sample.abs()
title = f"{label(misses.max().idxmax())} makes the largest error of the test"
page.figure(plots.lines(misses, title, "Absolute error, points", height=2.2))
title = f"BetaSutte's RMSE in the test is {1 - gain:.1f} times ARIMA's"
page.figure(plots.bars(dict(result.items()), title, "Error"))

shown = {
    "In the paper": pd.concat([page.printed("Table 3", fit).RMSE, table_4], axis=1),
    "In this run": pd.concat([fit.RMSE, result.RMSE], axis=1),
}
here = "and here too" if fits_worse != (gain < 0) else "but not here"
title = f"BetaSutte and ARIMA change places in the paper, {here}"
page.figure(plots.points(shown, title, "In-sample RMSE", "Out-of-sample RMSE"))

# %% [markdown] tags=["fold"]
# ### Reading the paper's own tables
#
# What Table 3 seems to measure, and two remarks on Table 4.

# %% [markdown]
# Table 3 is puzzling whatever the data. A least-squares line cannot fit worse than the mean does, yet
# BetaSutte's in-sample RMSE is three times the standard deviation in Table 2. The naive row suggests an
# explanation. A constant $c$ has $\text{RMSE}^2 = (m - c)^2 + s^2$ on values with mean $m$ and variance
# $s^2$. The paper's naive forecast is the constant 2.87, and its ARIMA forecast is flat at about 3.22.
# If both rows set those *forecasts* against the training months, their RMSEs give two equations for $m$:
#
# $$
# \begin{aligned}
# 2.602^2 &= (m - 2.87)^2 + s^2, \\
# 2.318^2 &= (m - 3.22)^2 + s^2.
# \end{aligned}
# $$
#
# Subtract one from the other, and the training mean is $m = 5.04$. Table 2's overall and test means also imply
# $(50 \times 4.593 - 10 \times 2.813)/40 = 5.04$, although it prints 4.73. So we infer that Table 3 holds each
# model's forecasts against the training months, and is not a fit in the usual sense. We have not seen the code.
#
# Two remarks on Table 4 as printed. Its naive forecast (0.340) has a lower RMSE than
# BetaSutte (0.352), but is ranked second. The paper acknowledges that score, and argues that
# BetaSutte gets the direction right. And its MAPEs are labelled as percentages but have the
# size of fractions, so we compare them as fractions. Theil's U divides the RMSE by that of a walk
# which is updated every month, so it is usually above one for forecasts from a single origin.

# %% [markdown] tags=["fold"]
# ### The windows in detail
#
# Errors by horizon with their tests, the intervals, and the audit.

# %% tags=["hide-input"]
compared = against(rolling, "naive").loc[y.name].drop("naive", level="model")
shown = ratios_with_p(compared.loc[sorted({1, (horizon + 1) // 2, horizon})])
page.table(across(shown), "RMSE over the naive forecast's (Diebold-Mariano p-value)")
caption = "All windows pooled; BetaSutte's interval is our addition"
page.table(scores(rolling).drop(columns="mape"), caption)
forecasts = pd.concat([split, rolling, foreign])
page.fits(forecasts)
checked = audit(
    lambda y: backtest(y, field, [origin], horizon, window=window), y, origin
)
page.audit({"strict": checked}, origin)

# %% [markdown] tags=["fold"]
# ### Structural breaks
#
# The dating of regimes that the paper suggests as a next step.

# %% [markdown]
# The paper argues that a straight line copes well with structural breaks, and suggests dating them
# by the method of {cite:t}`bai2003`. The method splits the sample into the stretches of constant mean that
# fit best. It overstates their number in a series as persistent as this, so read it as a description.

# %% tags=["hide-input"]
breaks = bai_perron(train)
shown = pd.DataFrame({"actual": train, "Mean of each regime": breaks.means})
title = (
    f"The mean of the training months breaks after {listing(breaks.dates, 'no date')}"
)
page.figure(plots.lines(shown, title, unit, height=2.2))

# %% tags=["remove-input"]
if h1(result):
    verdict = "BetaSutte beats ARIMA on this split."
elif not page.withheld:
    verdict = "We could not reproduce the result."
elif gain > 0:
    verdict = "BetaSutte does not beat ARIMA by all three measures on this split."
else:
    verdict = "BetaSutte does not beat ARIMA on this split."
finding = (
    f"**{verdict}** From {origin}, BetaSutte's RMSE is {result.RMSE.betasutte:.2f}, against "
    f"{result.RMSE.arima:.2f} for ARIMA and {result.RMSE.naive:.2f} for the naive forecast. Over "
    f"{len(each)} windows it beats the naive forecast {wins:.0%} of the time."
)
if not matched and not simulated and not data_file:
    finding += " The paper's statistics match no 50 months of the series that it names."
shown = pd.concat([sample.rename("actual"), paths], axis=1)
title = f"{label(result.RMSE.idxmax())} misses the {horizon} months after {origin} by the most"
page.answer(finding, plots.lines(shown, title, unit))
page.finish(
    forecasts,
    Headline(
        claim="BetaSutte forecasts inflation with an error a third below ARIMA's.",
        measure=f"BetaSutte's RMSE in the {horizon} months after {origin}",
        paper=table_4.betasutte,
        published=result.RMSE.betasutte,
        strict=result.RMSE.betasutte,  # The paper's split has no look-ahead to take away.
        naive=result.RMSE.naive,
        finding=finding,
    ),
)
