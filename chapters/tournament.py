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
# # The tournament: does it travel?
#
# Each paper tests its favourite on one series and one split. Here every method meets every country,
# over the same years and with no look-ahead. Which should a practitioner use?

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from babel import Locale

from outofsample import plots
from outofsample.backtest import backtest
from outofsample.cache import cached
from outofsample.data import load
from outofsample.data.markets import lacking, load_markets
from outofsample.entrants import entrants, on_changes, schedule
from outofsample.errors import InputError
from outofsample.evaluate import (
    across,
    audit,
    combine,
    confidence_set,
    errors_by_model,
    large_enough,
    origins_needed,
    relative,
    scores,
)
from outofsample.labels import label
from outofsample.models.consensus import WEIGHTS, Consensus
from outofsample.models.markets import ConsensusMarkets, market_covariates
from outofsample.page import File, Month, Page, listing, plain
from outofsample.periods import period_in
from outofsample.plots import movable
from outofsample.workers import cluster, spread

page = Page("tournament")

# %% [markdown]
# ## Parameters
#
# [Re-running a chapter](../book/rerunning.md) shows how to change them, and how to use a cluster.

# %% tags=["parameters"]
# First month from which forecasts are made. [quick: 2019-01]
first_origin: Month = "2012-01"
# Months ahead. [1 to 36]
horizons: list[int] = [1, 3, 6, 12]
# Codes of the areas to score, or all. [quick: BR,DE,JP,US]
areas: list[str] = ["all"]
# Seed of the random models. [0 to 2,000,000,000]
seed: int = 0
# Address of a Dask scheduler on which to run the backtest.
scheduler: str = ""
# A BIS file, or any file with a monthly price index in each series.
data_file: File = ""
# Use seeded stand-in data.
simulated: bool = False

# %% [markdown]
# ## Many countries, one calendar
#
# Suppose that you have just joined a central bank, and are asked for a simple inflation forecast to set
# beside the official one. Five papers recommend five kinds of model, each on the strength of one country.
# A model can win one contest because it suits that country, or those years, or by luck. The way to tell is
# to enter it in many contests, with no chance to adapt it to each.
#
# The Bank for International Settlements collects monthly consumer price indices. We forecast 100 times
# their twelve-month log change, which is close to the usual inflation rate. An area is left out if it repeats
# quarterly values, or has less than six years of data at the first origin.

# %% tags=["hide-input"]
page.check(globals())
indices = load.price_indices(data_file, simulated)
horizons = sorted(horizons)
near, far = horizons[0], horizons[-1]
origins = indices[
    period_in(indices, first_origin, "first_origin", 72, far + 12) :
].index[:-near]
if origins[0] < pd.Period("2012-01"):
    page.warn(
        "Our two entrants' weights come from data to 2011. Their earlier forecasts are **not out of sample**."
    )
indices, repeats, short = load.monthly_panel(indices, origins[0], far + 12)
if simulated and areas != ["all"]:
    areas = list(indices.columns[: len(areas)])
chosen = list(indices) if areas == ["all"] else areas
if not chosen or set(chosen) - set(indices):
    raise InputError(
        f"areas must be among those with enough monthly data: {listing(indices)}. Change areas or first_origin."
    )

markets = load_markets(indices.columns, simulated)
countries = {**Locale("en").territories, "XM": "Euro area"}
country = {code: countries.get(code, code) for code in [*indices, *repeats, *short]}
rates = 100 * np.log(indices[chosen]).diff(12)[origins[0] - 60 :]
spread_of_rates = rates.quantile([0.9, 0.5, 0.1], axis=1).T.set_axis(
    ["90th percentile", "Median", "10th percentile"], axis=1
)
page.figure(
    plots.lines(
        spread_of_rates,
        f"Median inflation over {len(chosen)} areas peaks at {spread_of_rates.Median.max():.1f}% in {spread_of_rates.Median.idxmax()}; the origins are shaded",
        "% on a year earlier",
        shade=origins,
    )
)
page.say(
    f"Left out for repeated values: {plain(listing(repeats.map(country)))}. For too short a history: {plain(listing(short.map(country)))}. "
    f"There are {len(origins)} monthly origins, from {origins[0]} to {origins[-1]}."
)

# %% [markdown]
# The lines move together. Countries share their oil prices, harvests and pandemics, so sixty countries are far
# fewer than sixty independent tests. We shall have to allow for that.
#
# ## The entrants
#
# Every entrant sees the last sixteen years of its own country, and none is tuned to it. The exceptions are our own two, below:
# both read the other countries, and one learns weights from all the years before. Those marked *
# are re-estimated once a year, and run forward on the new data in between.
#
# | Entrant | From | How it is set up |
# |---|---|---|
# | Random walk | all | The last rate |
# | [Base effect](arima.ipynb)* | Euro area | The walk, corrected for the months that drop out of the rate |
# | Atkeson-Ohanian | United States | The mean of the last twelve rates |
# | [Seasonal ARIMA](arima.ipynb)* | United States | The best of three orders by BIC, on the log index |
# | [Lag LASSO](learning.ipynb)* | United States | Direct, on the last 13 rates |
# | [BetaSutte](indonesia.ipynb) | Indonesia | The paper's weights and its 40 months |
# | [Local-level DLM](kalman.ipynb)* | Euro area | Both variances by maximum likelihood |
# | [Regime DLM](bayes.ipynb) | Euro area | The paper's particle filter with 1000 particles, scaled to each series |
# | [Structural DLM](kalman.ipynb)* | Netherlands | Level, moving slope and season, on the log index |
# | [XGBoost](learning.ipynb)* | Euro area | Direct, 40 small trees on recent changes in the rate, by our [quicker form](../book/benchmarks.md#forest-perceptron-and-boosting) of its algorithm |
# | [ANN](networks.ipynb)* | India | Direct, the mean of five three-node networks on the same inputs |
#
# ### A fair field
#
# With $p_t$ for 100 times the log index, the rate $h \le 12$ months ahead is
#
# $$p_{t+h} - p_{t+h-12} = \underbrace{p_t - p_{t+h-12}}_{\text{known}} +
# \underbrace{\textstyle\sum_{j=1}^{h} \Delta p_{t+j}}_{\text{to forecast}}.$$
#
# One month ahead, eleven of the twelve months are known. Seasonal ARIMA and the structural DLM forecast the price
# index, so they get those for free. The LASSO, XGBoost and the ANN are given the rate, and
# have to discover the same thing from sixteen years of data. That would compare ways of posing the problem, and not methods.
#
# So each of the three enters a second time, **on changes**, with the same settings. It then forecasts only the
# unknown sum, from the last twelve monthly changes, their mean, and the usual season of the coming months.
#
# ### Our own entrant
#
# Our entrant, which we call **consensus**, also forecasts only the monthly changes. Each is that month's usual season plus a trend. The trend starts from the last few months, and
# is pulled towards the last month, the last year, a slower average, an anchor of 2.5% a year, and the
# latest surprise in the median country. The strength of each pull depends on the horizon and is the same
# everywhere: one country has too few years to estimate it, and sixty have enough.
#
# The name is for this weighing of several simple forecasts. It is not a survey of forecasters.
#
# We designed it and estimated the weights on data that ends in 2011, and froze it before scoring any later
# origin. [Benchmarks](../book/benchmarks_consensus.md) has the designs that we compared. We did know,
# as you do, how inflation went afterwards.
#
# ### A second entrant, with markets
#
# Oil, food and exchange rates move first, and consumer prices follow. **Consensus with markets** adds their latest moves
# to the pulls, along with the price of oil on the month's last day, which says much about next month's petrol. Its anchor lies halfway between 2.5% and
# the country's own usual rate, where that is higher. And its weights are not frozen. Each January it estimates them again from the outcomes known by then,
# first for all the countries together, and then with a small correction for each.
#
# **This entrant was made with the test years in view.** Its forecasts use no later data, but we chose its design by its scores on
# these very years, so they flatter it. Of our two, only consensus was fixed before it was scored. [Benchmarks](../book/benchmarks_consensus.md) lists every design that we scored.


# %%
def forecast(
    indices: pd.DataFrame,
    markets: pd.DataFrame,
    areas: list[str],
    models: dict,
    origins: pd.PeriodIndex,
) -> pd.DataFrame:
    """One backtest for all the areas. `schedule` gives the window and the refits."""
    logs = 100 * np.log(indices)
    rates, X = logs[areas].diff(12), market_covariates(logs, markets, areas)
    return backtest(rates, models, origins, horizons, X=X, seed=seed, **schedule())


models = entrants() | on_changes() | {"consensus_markets": ConsensusMarkets()}
with cluster(scheduler):
    forecasts = forecast(indices, markets, chosen, models, origins)

# %% tags=["remove-input"]
page.say(plain(" ".join(lacking(markets, chosen, origins[-1]))))

# %% [markdown]
# ## Who wins
#
# An error of one point is large for Switzerland and small for Türkiye. So we divide each model's RMSE by the
# random walk's in the same area, and take the geometric mean over the areas. On that mean, halving the error in
# one country and doubling it in another cancel, as they should. Below one, a model beats the walk.


# %%
def overall(ratios: pd.DataFrame) -> pd.DataFrame:
    """The geometric mean over the areas: one row a model and one column a horizon."""
    return np.exp(np.log(ratios).groupby("horizon").mean()).T.add_prefix("h=")


forecasts = forecasts[forecasts.target <= indices.index[-1]]
by_area = relative(forecasts, "random_walk")
accuracy = overall(by_area)

# %% tags=["hide-input"]
order = list(accuracy.mean(axis=1).sort_values().index)
best, second = order[:2]
page.table(accuracy.loc[order], "RMSE relative to the random walk, h months ahead")
learners = ["lasso", "xgboost", "ann"]
gains = {m: 1 - accuracy.loc[f"{m}_changes"] / accuracy.loc[m] for m in learners}
on_equal_terms = accuracy.loc[
    [*(f"{m}_changes" for m in learners), "sarima", "dlm_structural"]
]
page.say(
    f"**The target against the method.** At h={near}, entering on changes cuts the error by "
    f"{listing(f'{gain.iloc[0]:.0%} for {label(m)}' for m, gain in gains.items())}. At h={far} the cuts are "
    f"{listing(f'{gain.iloc[-1]:.0%}' for gain in gains.values())}.",
    "On these equal terms, the three learners, seasonal ARIMA and the structural DLM lie within "
    f"{(on_equal_terms.max() / on_equal_terms.min() - 1).max():.0%} of each other. The best of them is "
    f"{listing(f'{label(m)} at {h}' for h, m in on_equal_terms.idxmin().items())}.",
)

# %% [markdown]
# The known months matter most at short horizons, and a year ahead there are none: what gain is left there comes from the other inputs. The base effect estimates the known months from the rate. The
# local-level and regime DLMs, BetaSutte and the twelve-month mean cannot express them at all, so their places say more about this target than about those methods.
#
# ### Calm years and the surge
#
# Errors are squared, so a ranking over all years leans on 2021 to 2023, when they were largest. We split the
# forecasts by the year of their target.

# %% tags=["hide-input"]
surge = forecasts.target.dt.year.between(2021, 2023)
by_era_and_area = {
    name: relative(forecasts[rows], "random_walk")
    for name, rows in (("Other years", ~surge), ("2021 to 2023", surge))
    if rows.any()
}
eras = {
    name: overall(ratios).reindex(order) for name, ratios in by_era_and_area.items()
}
leaders = {name: table.iloc[:, -1].idxmin() for name, table in eras.items()}
by_era = listing(f"{label(model)} in {name.lower()}" for name, model in leaders.items())
if len(leaders) > len(set(leaders.values())):
    by_era = f"{label(leaders['Other years'])} in both periods"
page.figure(
    plots.ratios(
        eras,
        f"At {far} months the best is {by_era}",
        "RMSE relative to the random walk",
        columns=2,
    )
)

# %% [markdown]
# ### Country by country
#
# Now be the author of a paper. Choose one country, one horizon and one period, and see which model you would
# have recommended. The models stand in their overall order, so a short bar far down the list is a local upset.

# %% tags=["hide-input"]
ratios = pd.concat({"All years": by_area, **by_era_and_area})[order]
ratios = ratios.rename_axis(["Period", "Country", "Months ahead"]).rename_axis(
    columns="Model"
)
grid = ratios.stack().round(2).rename("RMSE relative to the walk").reset_index()
# A chart carries its numbers with it, so a very large tournament shows only a part.
grid = grid[
    grid.Country.isin(chosen[:64]) & grid["Months ahead"].isin([*horizons[:3], far])
]
grid = grid.assign(Country=grid.Country.map(country)).sort_values(
    "Country", kind="stable"
)
winners = ratios.idxmin(axis=1).loc["All years"].xs(far, level="Months ahead")
page.chart(
    movable.chart(
        f"At {far} months, {label(best)} comes first in {(winners == best).sum()} of {len(winners)} areas",
        "Each model's RMSE relative to the walk, for one country, horizon and period.",
        {"Country": "United States", "Months ahead": far, "Period": "All years"},
        movable.bars(grid, "Model", "RMSE relative to the walk", fixed=False)
        + movable.level(1, "x"),
    )
)
page.say(
    f"At {far} months and over all years, {winners.nunique()} of the {len(order)} models come first somewhere. "
    "Each of them could be the hero of an honest paper about one country."
)

# %% [markdown]
# ## Are the differences significant?
#
# The Model Confidence Set {cite:p}`hansen2011` holds the models that cannot be told from the best. Because
# countries share their shocks, we average the losses over the areas at each origin, in units of each area's
# walk, and test that one series.
#
# A model leaves the set when it is *reliably* worse, so an erratic one can outlast a better, steadier one.
# Forecasts that overlap tell us less than their number suggests, so a long horizon needs
# [more origins](../book/method.md#error-rates). A large set means that this sample cannot rank the models, which does not make them equally good.
# And no test can allow for a design that was chosen on the test years, so we also give the set without that entrant.

# %%
squared = errors_by_model(forecasts) ** 2
scaled = squared.div(
    squared.random_walk.groupby(["series", "horizon"]).transform("mean"), axis=0
)
losses = {h: rows.groupby("origin").mean() for h, rows in scaled.groupby("horizon")}
pooled = {
    h: confidence_set(loss, h, seed)
    for h, loss in losses.items()
    if large_enough(loss, h)
}


# %% tags=["remove-input"]
def members(p: pd.Series) -> str:
    kept = [model for model in order if p.get(model, 0) > 0.1]
    dropped = [model for model in p.index if model not in kept]
    if not dropped:
        return "every model"
    return listing(kept) if len(kept) <= len(dropped) else f"all but {listing(dropped)}"


for h in horizons:
    if h not in pooled:
        page.say(
            f"At h={h} there are {len(losses[h])} origins, and a 90% set needs {origins_needed(h)}, so we draw no conclusion."
        )
    elif h in (near, far):
        fixed_first = confidence_set(
            losses[h].drop(columns="consensus_markets"), h, seed
        )
        page.say(
            f"At h={h} the pooled set holds {members(pooled[h])}. "
            f"Without consensus with markets, it holds {members(fixed_first)}."
        )

# %% [markdown]
# ## Do the intervals hold?
#
# A central bank publishes a fan and not a line. A 90% interval should hold nine outcomes in ten, in calm years
# and in others. Consensus starts from widths that held nine in ten before 2012, scaled to each country's recent noise. On their own
# those proved too narrow afterwards, so both our entrants now let them learn from their misses.
#
# Each month, some earlier forecasts come due. We note how large their errors were against what was expected, and whether they fell above or
# below their intervals. A slow running mean of the first is $s$, and quick running means of the shares of misses are $m_\text{above}$ and $m_\text{below}$.
# The upper half of the distribution $h$ months ahead is then stretched by
#
# $$\sqrt{s}\,\left(1 + h^{1/3}\, m_\text{above}\right),$$
#
# and the lower half likewise. Suppose that errors have been of the expected size, so that $s = 1$, and that half of the latest outcomes overshot. The upper half of a
# twelve-month interval then grows by a factor of $1 + 2.3 \times 0.5$, to more than twice its width. A twelve-month forecast need not wait a year to learn, because the means
# include the misses at all shorter horizons. The point forecast does not move. We chose this rule with the test years in view.


# %% tags=["hide-input"]
def coverage(table: pd.DataFrame) -> pd.DataFrame:
    return across(scores(table, ["model", "horizon"]).coverage).reindex(order)


covered = pd.concat(
    {"All years": coverage(forecasts)}
    | ({"2021 to 2023": coverage(forecasts[surge])} if surge.any() else {}),
    axis=1,
)
held = covered["All years"].loc["consensus"]
missed = held.index[~held.between(0.85, 0.95)]
page.say(
    f"The 90% intervals of consensus hold {listing(f'{share:.0%} at {h}' for h, share in held.items())}. "
    f"Our target of 85 to 95% is {f'missed at {listing(missed)}' if len(missed) else 'met at every horizon'}."
)
ours = forecasts[forecasts.model == "consensus"]
bias = (
    (ours.actual - ours.forecast)[ours.horizon == far]
    .groupby(ours.target)
    .median()
    .dropna()
)
page.figure(
    plots.lines(
        bias.rename("consensus"),
        f"Consensus's worst miss at {far} months is {abs(bias).max():.1f} points in the median area, in {abs(bias).idxmax()}",
        "Outcome minus forecast, points",
        levels=[0],
        height=2.2,
    )
)

# %% [markdown]
# The misses come in runs, and in most countries at once. An interval that learns can shorten a run, but it cannot foresee the
# start of one. So nine in ten is an average over the years, and the band is still too narrow just when it is needed.
#
# ## What to take away

# %% tags=["remove-input"]
worse = [model for model in order if (accuracy.loc[model] > 1).all()]


def record(model: str) -> str:
    return f"{accuracy.loc[model].iloc[0]:.0%} and {accuracy.loc[model].iloc[-1]:.0%}"


blind = [model for model in order if model != "consensus_markets"]
finding = (
    f"**{label(blind[0])} is the most accurate of the entrants that were fixed before they were scored.** Over {len(chosen)} areas its RMSE at "
    f"{near} and {far} months is {record(blind[0])} of the random walk's. Next comes {label(blind[1])}, with {record(blind[1])}. "
    f"Consensus with markets has {record('consensus_markets')}, but was designed with these years in view. "
    f"Worse than the walk at every horizon: {listing(worse)}. The base effect, a benchmark with one parameter, has {record('base_effect')}."
)
own = covered.loc[best]
page.say(
    f"**What to use.** On this evidence, start with {label(best)}, and keep the random walk and the base effect beside it as checks. Its "
    f"90% intervals held {own['All years'].min():.0%} to {own['All years'].max():.0%} of all outcomes"
    + (
        f", but as few as {own['2021 to 2023'].min():.0%} in 2021 to 2023"
        if surge.any()
        else ""
    )
    + f". At {far} months the best model is {by_era}.",
)

# %% [markdown]
# Having no market data is not a reason to pass over consensus with markets. In [a trial on the 19 poorer areas](../book/benchmarks_consensus.md#poorer-areas-small-panels-and-bad-data)
# it was given none, and still kept a small lead over plain consensus. But those were the years that shaped its design, and we did not test whether the lead is significant.
# The case for plain consensus is that it was fixed before it was scored, and that it did better two and three years ahead.
#
# A central bank knows more than these models: oil futures, announced taxes, regulated prices. The tournament gives the floor that
# such knowledge has to beat, and [the next chapter](professionals.ipynb) asks whether it does. The entrants are also light,
# untuned versions of the papers' models, while consensus was designed for this very task. Its anchor suits a
# world of inflation targets, and will pull too low where a high rate has become normal.
#
# ## Exercises
#
# **Easy.** In which areas does consensus do worst against the walk at the longest horizon? What was their
# inflation?

# %% tags=["solution"]
worst = by_area.xs(far, level="horizon").consensus.nlargest(5)
page.table(
    pd.DataFrame(
        {"ratio": worst, "Mean inflation, %": rates[origins[0] :].mean()[worst.index]}
    ).rename(country),
    "The five worst",
    2,
)

# %% [markdown]
# **Medium.** Does averaging help? Combine the two best entrants with equal weights.

# %% tags=["solution"]
mixed = combine(forecasts, [best, second], "Their mean")
field = pd.concat(
    [forecasts[forecasts.model.isin([best, second, "random_walk"])], mixed]
)
page.table(overall(relative(field, "random_walk")), "RMSE relative to the walk")
page.say(
    "An average gains most when its members are about equally good and make different errors. "
    "Otherwise the weaker one dilutes the stronger."
)

# %% [markdown]
# **Hard.** Which parts of consensus matter? Set one column of its weights to zero at a time, and score it on
# every third origin.


# %% tags=["solution"]
def without(column: int) -> Consensus:
    return Consensus(WEIGHTS * (np.arange(WEIGHTS.shape[1]) != column), adaptive=False)


trial = {
    "random_walk": models["random_walk"],
    "consensus": Consensus(adaptive=False),
    "No season": without(0),
    "No anchor": without(4),
    "No other countries": without(5),
}
ablated = forecast(indices, markets, chosen, trial, origins[::3])
page.table(overall(relative(ablated, "random_walk")), "RMSE relative to the walk")
page.say(
    "The season cannot matter at exactly twelve months, because a whole year holds each month once."
)

# %% [markdown] tags=["fold"]
# ## The full record
#
# ### Every country
#
# All the models in all the areas, at the shortest and the longest horizon.

# %% tags=["hide-input"]
named = by_area.rename(country, level="series").sort_index()
maps = {
    f"{h} month{'s' * (h > 1)} ahead": named.xs(h, level="horizon")[order].drop(
        columns="random_walk"
    )
    for h in dict.fromkeys([near, far])
}
beats = {h: (by_area.xs(h, level="horizon")[best] < 1).sum() for h in (near, far)}
page.figure(
    plots.ratios(
        maps,
        f"{label(best)} beats the walk in {beats[near]} of {len(chosen)} areas at h={near}, and in {beats[far]} at h={far}",
        "RMSE relative to the random walk",
        columns=2,
        numbers=False,
    )
)

# %% [markdown] tags=["fold"]
# ### Confidence sets in each area
#
# How often each model stays in an area's own set, and the p-values of the pooled one.

# %% tags=["hide-input"]
samples = {
    (area, h): (e.droplevel(["series", "horizon"]), h, seed)
    for (area, h), e in squared.groupby(["series", "horizon"])
    if large_enough(e, h)
}
found = spread(cached(confidence_set), list(samples.values()))
local = dict(zip(samples, found, strict=True))
columns = {}
if local:
    shares = (pd.DataFrame(local).T > 0.1).groupby(level=1).mean().T
    columns["Share of areas in the 90% set"] = shares.add_prefix("h=")
if pooled:
    columns["Pooled p-value"] = pd.DataFrame(pooled).add_prefix("h=")
    sets = pd.concat(columns, axis=1).loc[order]
    page.table(
        sets,
        "Model Confidence Sets",
        2,
        {column: ".0%" for column in sets if column[0].startswith("Share")},
    )

# %% [markdown] tags=["fold"]
# ### Whole distributions
#
# Every model's coverage, and its CRPS, which scores the whole forecast distribution as RMSE scores its middle.

# %% tags=["hide-input"]
page.table(
    covered,
    "Share of outcomes inside the 90% interval",
    styles=dict.fromkeys(covered, ".0%"),
)
page.table(
    overall(relative(forecasts, "random_walk", "crps")).loc[order],
    "CRPS relative to the random walk: geometric mean over the areas",
)

# %% [markdown] tags=["fold"]
# ### Fits and the audit
#
# Whether every fit was sound, and whether any entrant looks ahead. The audit takes three areas, and disturbs their prices and the markets.

# %% tags=["hide-input"]
page.fits(forecasts)
checked = audit(
    lambda data: forecast(
        data["indices"], data["markets"], chosen[:1], models, origins[:1]
    ),
    {
        "indices": indices[list(dict.fromkeys([*chosen, *indices]))[:3]],
        "markets": markets,
    },
    origins[0],
    ["up", "cut"],
)
page.audit({"strict": checked}, origins[0])

# %% tags=["remove-input"]
page.answer(
    finding,
    plots.bars(
        {
            name: accuracy.loc[order, f"h={h}"]
            for name, h in zip(maps, dict.fromkeys([near, far]), strict=True)
        },
        f"{label(best)} leads over {len(chosen)} areas; left of the dotted line, a model beats the walk",
        "RMSE relative to the walk",
        reference=1,
    ),
)
page.finish(forecasts)
