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
# # Against the professionals
#
# Our formula beats other formulas. But anyone can download the forecasts of people who do this for a living.
# Is it as good as they are, and does it know anything that they do not?

# %% tags=["hide-input"]
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from babel import Locale

from outofsample import plots
from outofsample.backtest import backtest
from outofsample.data import (
    load,
    read_outside_forecasts,
    read_series,
    read_vintages,
    surveys,
)
from outofsample.data.markets import lacking, load_markets
from outofsample.data.reader import check_series
from outofsample.entrants import entrants
from outofsample.errors import InputError
from outofsample.evaluate import add_forecasts, audit, cautious_p, errors_by_model, rmse
from outofsample.evaluate.outside import dated_forecasts
from outofsample.models import Forecast, History, Model, RandomWalk
from outofsample.models.consensus import Consensus
from outofsample.models.markets import ConsensusMarkets, market_covariates
from outofsample.page import File, Page, Quarter, listing, p_value, plain, ratios_with_p
from outofsample.periods import period_in
from outofsample.plots import movable
from outofsample.vintages import Vintages

page = Page("professionals")

# %% [markdown]
# ## Parameters
#
# The last five enter [your own institution's forecasts](#your-own-institution).

# %% tags=["parameters"]
# First round of forecasts to score. [quick: 2016Q1]
first_round: Quarter = "2012Q1"
# Which figure counts as the outcome, where there are vintages. [latest | first]
outcome: str = "latest"
# Months of history that a model is given. [72 to 300]
window: int = 192
# Codes of the areas in the IMF's contest, or all. [quick: BR,DE,JP,US]
areas: list[str] = ["all"]
# Rounds that a member of the US survey must have answered to be ranked. [4 to 12]
least_rounds: int = 12
# Use seeded stand-in data.
simulated: bool = False
# Your own forecasts in per cent, with the columns origin, target and forecast.
forecasts_file: File = ""
# What they forecast. [year_on_year | annual_average | quarter | four_quarters]
measure: str = "year_on_year"
# Every vintage of the monthly price index that they are about.
vintages_file: File = ""
# Or just that index as it stands today.
prices_file: File = ""
# Any label of the index, if prices_file holds several series.
column: str = ""

# %% [markdown]
# ## Three rivals
#
# You have built a forecaster, and you show it to the head of your department. She is unlikely to ask whether it beats a
# random walk. She will ask whether it beats the numbers that are on her desk already. Those come from people who
# read oil futures, know next year's tax changes and talk to firms. For the United States, surveys have been found
# hard to beat by any model {cite:p}`ang2007`.
#
# | Rival | Who | The question | The last prices that they knew |
# |---|---|---|---|
# | US Survey of Professional Forecasters | The median of some 35 economists, in the middle of each quarter | CPI inflation in this quarter, at an annual rate; and over four quarters, starting with this one | The month before the quarter |
# | The ECB's survey | The mean of its panel, early in each quarter | The year-on-year HICP rate, a year after the last known | The month before the quarter |
# | The IMF's World Economic Outlook | The Fund's country desks, in spring and autumn | The rise in average prices this year, and next year | We assume February, or August |
#
# That makes seven contests. Our side is the **consensus** of [the tournament](tournament.ipynb), a formula and not a survey,
# whose weights were fixed on data up to 2011. With it come **consensus with markets** (which also reads oil, food and exchange rates),
# seasonal ARIMA, and the random walk, by which the year-on-year rate stays where it is.

# %% tags=["hide-input"]
page.check(globals())
cpi, us_answers = surveys.us_prices(simulated), surveys.us_survey(simulated)
ecb_answers, hicp = surveys.ecb_survey(simulated)
imf_answers = surveys.imf_outlook(simulated)
rounds = pd.period_range("2003Q1", imf_answers.origin.max().asfreq("Q")).to_series()
first_origin = period_in(rounds, first_round, "first_round", after=18).asfreq("M") - 3
if first_origin < pd.Period("2011-12"):
    page.warn(
        "Our weights come from data to 2011. Our earlier forecasts are **not out of sample**."
    )
indices = load.price_indices("", simulated)
indices = load.monthly_panel(indices, first_origin + 1, 24).indices
us, euro_area = surveys.STAND_INS.values() if simulated else surveys.STAND_INS
eligible = [area for area in indices if area in set(imf_answers.series)]
if simulated and areas != ["all"]:
    areas = eligible[: len(areas)]
chosen = eligible if areas == ["all"] else list(dict.fromkeys(areas))
if not chosen or set(chosen) - set(eligible):
    raise InputError(f"areas must be among {listing(eligible)}. Change areas.")
markets = load_markets(indices.columns, simulated)
covariates = market_covariates(100 * np.log(indices), markets)


def due(answers: pd.DataFrame, y: pd.Series) -> pd.DataFrame:
    """The answers from the first round on whose target has a value of `y`."""
    return answers[
        (answers.origin >= first_origin) & answers.target.isin(y.dropna().index)
    ]


whole_quarters = cpi.latest().rolling(3).mean()
quarter_answers, year_answers = (
    due(us_answers[us_answers.series == series], whole_quarters.diff(apart))
    for series, apart in (("us_quarter", 3), ("us_year", 12))
)

# %% [markdown]
# ## A fair contest
#
# ### The same data
#
# The price index that you download today is not the one that a forecaster saw in 2015. Each February the United States
# re-estimates the seasonal pattern of the last five years, with the help of months that came later. A model that is fed
# today's file knows a little of the future.
#
# The cure is to keep every **vintage**: the whole series as it was published in each month {cite:p}`croushore2001`. In this
# small example the February column revises two old months and adds a new one.
#
# | Month | Published in December | in January | in February |
# |---|---|---|---|
# | October | 100.0 | 100.0 | 100.0 |
# | November | 100.1 | 100.1 | 100.3 |
# | December | | 100.0 | 100.4 |
# | January | | | 100.8 |
#
# A forecaster in early February has the January column, and sees prices *falling* in December. Read from the last
# column, they rose. So there are three rules. Give each forecast one column. Take growth rates within a column, never
# across two. And say which column is the truth: the first release, on which forecasters are judged in the news,
# or the latest, which is the better measure.
#
# `backtest` follows them when it is given `Vintages`. We have those for the United States only. The other contests use
# today's indices, which are not seasonally adjusted and are revised far less.
#
# ### The same question
#
# Our models forecast the monthly year-on-year rate, and the professionals are asked about averages over quarters or
# years. All their questions have one form. Let $\bar P_t$ be the mean of the price index over the $m$ months up to month $t$.
# Its growth over $k$ months, at an annual rate, is
#
# $$g_t = 100\left[\left(\bar P_t / \bar P_{t-k}\right)^{12/k} - 1\right].$$


# %%
def growth(prices: Any, months: int, apart: int) -> Any:
    mean = prices.rolling(months).mean()
    return 100 * ((mean / mean.shift(apart)) ** (12 / apart) - 1)


questions = {
    "quarter": partial(growth, months=3, apart=3),
    "four_quarters": partial(growth, months=3, apart=12),
    "year_on_year": partial(growth, months=1, apart=12),
    "annual_average": partial(growth, months=12, apart=12),
}


# %% tags=["remove-input"]
class OwnTask(NamedTuple):
    y: pd.Series | Vintages
    logs: pd.Series | Vintages
    months: pd.PeriodIndex
    answers: pd.DataFrame
    left_out: int


def last_month(target: pd.Period) -> pd.Period:
    """Of the period that `measure` is about. A day stands for the period that holds it."""
    span = {"year_on_year": "M", "annual_average": "Y"}.get(measure, "Q")
    if target.freqstr[0] not in ("D", "M", span):
        raise InputError(
            f"The target {target} does not fit measure = {measure}. A year goes with annual_average, and a quarter with quarter or "
            "four_quarters. Set measure, or give the target's last month."
        )
    return (target.asfreq(span) if target.freqstr == "D" else target).asfreq("M", "end")


def read_own_task() -> OwnTask:
    if not forecasts_file or bool(vintages_file) == bool(prices_file):
        raise InputError(
            "Your own contest needs forecasts_file, and either vintages_file or prices_file."
        )
    answers = read_outside_forecasts(forecasts_file)
    if "series" in answers and answers.pop("series").nunique() > 1:
        raise InputError("forecasts_file holds several series. Keep the rows of one.")
    answers["target"] = [last_month(target) for target in answers.target]
    answers, question = dated_forecasts(answers, "M"), questions[measure]
    vintages = read_vintages(vintages_file) if vintages_file else None
    index = vintages.latest() if vintages else read_series(prices_file, column or None)
    y = question(check_series(index, 96, per=12, positive=True)).rename("own")
    logs, known = 100 * np.log(index), y.dropna().index
    usable = answers[answers.origin.isin(known[48:]) & answers.target.isin(known)]
    if usable.empty or usable.horizon.max() > 60:
        raise InputError(
            f"The forecasts need origins and targets from {known[48:].min()} to {known.max()}, at most 60 months apart. Check both files' dates."
        )
    if vintages:
        # This refuses an origin before the first vintage.
        vintages.known_at(usable.origin.min())
        y, logs = (
            vintages.apply(question, "own"),
            vintages.apply(lambda p: 100 * np.log(p)),
        )
    return OwnTask(y, logs, index.index, usable, len(answers) - len(usable))


own_task = read_own_task() if forecasts_file or vintages_file or prices_file else None

# %% [markdown]
# A model can answer any of them. Each forecast of the year-on-year rate, added to the log index of a year earlier, gives one
# more month of the index. We extend the index in that way, and put the question to the result.


# %%
@dataclass(frozen=True)
class Answering:
    model: Model
    question: Any

    def on_rates(self, history: History) -> History:
        every_month = tuple(range(1, history.steps + 1))
        return replace(history, y=history.X.log_index.diff(12), horizons=every_month)

    def fit(self, history: History, previous: Any = None) -> Any:
        return self.model.fit(self.on_rates(history), previous)

    def forecast(self, history: History, estimates: Any) -> Forecast:
        known = history.X.log_index
        # A month that is not published yet keeps the last year-on-year rate.
        path = list(known.fillna(known.shift(12) + known.diff(12).ffill())[-24:])
        for rate in self.model.forecast(self.on_rates(history), estimates).point:
            path.append(path[-12] + rate)
        prices = pd.Series(np.exp(np.array(path) / 100))
        return Forecast(self.question(prices).to_numpy()[24:])


ours = {
    "consensus": Consensus(adaptive=False),  # Only the point forecasts are scored.
    "consensus_markets": ConsensusMarkets(adaptive=False),
    "sarima": entrants()["sarima"],
    "random_walk": RandomWalk(),
}

# %% [markdown]
# ### The same day
#
# A forecast's *origin* is the last month of prices that the professionals knew. We backtest from exactly those origins, and add
# their answers to the table as one more model. This is the whole of the first contest. `cpi` holds the vintages, and `quarter_answers` has a row
# for each round, with its origin, target and forecast.

# %%
y = cpi.apply(questions["quarter"], name="us_quarter")
X = {**covariates[us], "log_index": cpi.apply(lambda prices: 100 * np.log(prices))}
models = {name: Answering(model, questions["quarter"]) for name, model in ours.items()}

made = backtest(
    y, models, quarter_answers.origin, [3], X=X, window=window, outcome=outcome
)
us_quarter = add_forecasts(made, quarter_answers, "professionals")

# %% [markdown]
# The other six go the same way, with one more precaution. The Fund does not always forecast the index that we have: for Sweden and Belgium, say,
# its figures for the past differ from ours. To score it on our index would be to mark it on a question that it was not asked. So both sides are
# scored on the Fund's own outturn, and we bear the handicap. India, whose figures are for fiscal years, and Argentina, whose record has gaps, are left out.


# %% tags=["hide-input"]
def contest(
    y: Any,
    X: Any,
    answers: pd.DataFrame,
    question: str,
    models: dict,
    score_on: str = "latest",
) -> pd.DataFrame:
    entered = {
        name: Answering(model, questions[question]) for name, model in models.items()
    }
    horizons = answers.target.array.asi8 - answers.origin.array.asi8
    made = backtest(
        y, entered, answers.origin, horizons, X=X, window=window, outcome=score_on
    )
    return add_forecasts(made, answers, "professionals")


def us_contest(
    cpi: Vintages, answers: pd.DataFrame, models: dict, score_on: str = outcome
) -> pd.DataFrame:
    series = answers.series.iloc[0]
    question = {"us_quarter": "quarter", "us_year": "four_quarters"}[series]
    X = {**covariates[us], "log_index": cpi.apply(lambda prices: 100 * np.log(prices))}
    return contest(
        cpi.apply(questions[question], series), X, answers, question, models, score_on
    )


us_year = us_contest(cpi, year_answers, ours)
ea_year = contest(
    hicp, covariates[euro_area], due(ecb_answers, hicp), "year_on_year", ours
)
annual = questions["annual_average"](indices[chosen])
outlook = due(imf_answers[imf_answers.series.isin(chosen)], annual.mean(axis=1))
on_our_index = contest(annual, covariates, outlook, "annual_average", ours)


def on_outturns(
    table: pd.DataFrame, answers: pd.DataFrame, column: str
) -> pd.DataFrame:
    keys = ["series", "origin", "target"]
    return table.assign(actual=table[keys].merge(answers, "left", keys)[column])


imf = on_outturns(on_our_index, outlook, "outturn")
IMF_ROUNDS = {
    4: "IMF this year (autumn)",
    10: "IMF this year (spring)",
    16: "IMF next year (autumn)",
    22: "IMF next year (spring)",
}
SURGE = [2021, 2022, 2023]
QUARTER, YEAR, EURO = "US quarter", "US year", "Euro-area year"
contests = {QUARTER: us_quarter, YEAR: us_year, EURO: ea_year} | {
    name: imf[imf.horizon == h] for h, name in IMF_ROUNDS.items()
}
errors = {name: errors_by_model(table) for name, table in contests.items()}


def side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    wide = table.pivot(index="target", columns="model", values="forecast")
    actual = table.groupby("target").actual.first()
    return wide.assign(actual=actual)[["actual", "professionals", "consensus"]]


peak = side_by_side(us_year).sort_values("actual").iloc[-1]
page.figure(
    plots.lines(
        {name: side_by_side(contests[name]) for name in (QUARTER, YEAR, EURO)},
        f"When US inflation over a year reached {peak.actual:.1f}%, the professionals had said {peak.professionals:.1f}% and consensus {peak.consensus:.1f}%",
        "% a year",
    )
)

# %% [markdown]
# Each forecast is drawn at the date that it is about. Within the quarter, both sides follow much of the zigzag. A year ahead, neither sees a turn
# coming. The professionals keep to a smooth line near the central bank's target, and consensus reacts more to the latest months. These are two ways
# of not knowing, and the question is which costs less.
#
# ## Who is more accurate?
#
# We divide a model's RMSE by the professionals', so that below one the model wins. For the IMF we take the geometric mean over
# the countries.
#
# Could a ratio be luck? The [Diebold-Mariano test](../book/method.md#significance) asks whether the difference in squared
# errors has a mean of zero. Two things make the evidence thinner than it looks. Countries share their shocks, so we average
# over them first, and each round counts once. And forecasts of a year that are made every quarter overlap, so four in a row
# are wrong for the same reason. The test is told how many overlap. As errors can last longer still, it is run again with a
# longer memory, and the larger p-value counts.


# %%
def ratio(mine: pd.Series, theirs: pd.Series) -> float:
    by_area = (mine**2).groupby("series").mean() / (theirs**2).groupby("series").mean()
    return np.exp(np.log(by_area).mean() / 2)


def scale(mine: pd.Series, theirs: pd.Series) -> pd.Series:
    """Each area's mean squared error, so that a volatile one does not drown the rest."""
    return (mine**2 + theirs**2).groupby("series").transform("mean")


def p_of_zero(differences: pd.Series) -> float:
    by_round = differences.groupby("origin").mean()
    months_ahead = differences.index.get_level_values("horizon")[0]
    overlap = int(np.ceil(months_ahead / np.diff(by_round.index.asi8).min(initial=12)))
    if len(by_round) < max(8, 4 * overlap):
        return np.nan  # Too few for any test.
    return cautious_p(by_round, overlap)


def compare(mine: pd.Series, theirs: pd.Series) -> pd.Series:
    p = p_of_zero((mine**2 - theirs**2) / scale(mine, theirs))
    return pd.Series({"ratio": ratio(mine, theirs), "p": p})


# %% tags=["hide-input"]
def standings(errors: dict[str, pd.DataFrame], model: str) -> pd.DataFrame:
    rows = {name: compare(e[model], e.professionals) for name, e in errors.items()}
    return pd.DataFrame(rows, ["ratio", "p"]).T


def verdicts(tested: pd.DataFrame) -> str:
    sure = tested[tested.p < 0.05]
    if sure.empty:
        return "No difference is significant at 5%."
    sides = np.where(sure.ratio < 1, "better", "worse")
    found = [
        f"{side} for {listing(names)}"
        for side, names in sure.index.groupby(sides).items()
    ]
    return f"At 5% it is significantly {', and '.join(found)}."


results = {model: standings(errors, model) for model in ours}
blind = results["consensus"]
sizes = {
    name: e.index.get_level_values("origin").nunique() for name, e in errors.items()
}
page.table(
    pd.DataFrame({"Rounds": sizes} | {m: ratios_with_p(results[m]) for m in ours}),
    "RMSE over the professionals' (p-value)",
)


def first_rejected(ratios: np.ndarray) -> str:
    e = errors[YEAR]
    rejected = (r for r in ratios if compare(e.consensus, r * e.professionals).p < 0.05)
    return next(
        (f"nothing before {r:.2f}" for r in rejected),
        f"nothing as far as {ratios[-1]:.1f}",
    )


steps = np.geomspace(1, 2, 70)
absolute = errors[YEAR].abs().mean()
page.say(
    f"**Consensus** has the smaller error in {(blind.ratio < 1).sum()} of the {len(blind)} contests. {verdicts(blind)}",
    f"**Consensus with markets** has the smaller error in {(results['consensus_markets'].ratio < 1).sum()}. {verdicts(results['consensus_markets'])} "
    "In so large a table, one test in twenty would be significant by chance.",
    "A test that finds no difference has not shown that there is none. We can also ask it which other ratios could be the true one for consensus. For the US year, going down from "
    f"our estimate, it rejects {first_rejected(blind.ratio[YEAR] / steps)}. Going up, it rejects {first_rejected(blind.ratio[YEAR] * steps)}. "
    f"The score matters too: by mean absolute error, which gives large misses less weight, that ratio is {absolute.consensus / absolute.professionals:.2f}.",
)

# %% [markdown]
# ### Calm years and the surge
#
# The test is so weak because squared errors give most of the weight to 2021 to 2023, and one episode cannot tell skill from luck. A forecaster could
# win there and lose in every ordinary year. So we split the forecasts by the year of their target. The surge alone is mostly too short to test.


# %% tags=["hide-input"]
def in_surge(e: pd.DataFrame) -> np.ndarray:
    origin, horizon = (e.index.get_level_values(key) for key in ("origin", "horizon"))
    return (origin + horizon).year.isin(SURGE)


eras = {
    "All years": errors,
    "Calm years": {name: e[~in_surge(e)] for name, e in errors.items()},
    "2021 to 2023": {name: e[in_surge(e)] for name, e in errors.items()},
}
by_era = {
    (era, model): standings(eras[era], model)
    for era in ("Calm years", "2021 to 2023")
    for model in ("consensus", "consensus_markets")
}
page.table(
    pd.DataFrame({key: ratios_with_p(tested) for key, tested in by_era.items()}),
    "RMSE over the professionals' (p-value), by the year of the target",
)
calm, surge = by_era["Calm years", "consensus"], by_era["2021 to 2023", "consensus"]
calm_bias = eras["Calm years"][EURO].mean()
weight_of_surge = (eras["2021 to 2023"][YEAR].professionals ** 2).sum() / (
    errors[YEAR].professionals ** 2
).sum()
page.say(
    f"In the calm years consensus has the smaller error in {(calm.ratio < 1).sum()} of the {len(calm)} contests. {verdicts(calm)} "
    f"In the surge it has the smaller error in {(surge.ratio < 1).sum()}. Those three years make up {weight_of_surge:.0%} of the US survey's squared error over a year.",
    f"In the calm years, euro-area inflation came out {calm_bias.consensus:+.1f} points from consensus's forecast on average, and {calm_bias.professionals:+.1f} from the survey's. "
    "Consensus is pulled towards 2.5% everywhere, which is above the ECB's target.",
)

# %% [markdown]
# A forecast that stays near the target is right for as long as the central bank is in control. One that follows recent inflation
# chases noise in those years, and earns it back when inflation runs away. Mind that the split is made after the event. Nobody is told in advance that
# a year will be calm, so it explains the overall score, and cannot replace it.
#
# ### Your country
#
# The mean over the IMF's countries hides a wide spread. Each country's ratio rests on a dozen forecasts or so, and one bad year can decide it.

# %% tags=["hide-input"]
names = Locale("en").territories
squares = pd.concat(
    {
        (era, name): (eras[era][name] ** 2).groupby("series").mean()
        for era in eras
        for name in IMF_ROUNDS.values()
    },
    names=["Period", "Round"],
).rename_axis(["Period", "Round", "Country"])
grid = np.sqrt(squares.drop(columns="professionals").div(squares.professionals, axis=0))
grid = (
    grid.rename_axis(columns="Model")
    .stack()
    .round(2)
    .rename("RMSE relative to the IMF")
    .reset_index()
)
grid["Country"] = grid.Country.map(lambda code: names.get(code, code))
spring = squares.loc["All years", IMF_ROUNDS[22]]
page.chart(
    movable.chart(
        f"For next year, in spring, consensus beats the IMF in {(spring.consensus < spring.professionals).sum()} of {len(spring)} countries",
        "Each model's RMSE over the IMF's, for one country, round and period.",
        {"Country": "United States", "Round": IMF_ROUNDS[22], "Period": "All years"},
        movable.bars(
            grid.sort_values("Country", kind="stable"),
            "Model",
            "RMSE relative to the IMF",
            fixed=False,
        )
        + movable.level(1, "x"),
    )
)

# %% [markdown]
# Is a country's place luck, or something that lasts? We rank the countries by consensus's ratio in the earlier half of the years, and again in the later half.
# If luck were all, the two rankings would have a correlation near zero.


# %% tags=["hide-input"]
def by_country(e: pd.DataFrame) -> pd.Series:
    mean_squares = (e**2).groupby("series").mean()
    return np.sqrt(mean_squares.consensus / mean_squares.professionals)


def persistence(e: pd.DataFrame) -> dict[str, float]:
    year = e.index.get_level_values("origin").year
    early = year <= np.median(year.unique())
    halves = by_country(e[early]), by_country(e[~early])
    return {
        "Lowest ratio": by_country(e).min(),
        "Highest ratio": by_country(e).max(),
        "Correlation of the two rankings": halves[0].corr(halves[1], "spearman"),
    }


if len(spring) < 20:
    page.say("That takes at least 20 countries, and this run has fewer.")
else:
    lasting = pd.DataFrame({n: persistence(errors[n]) for n in IMF_ROUNDS.values()}).T
    page.table(lasting, "RMSE of consensus over the IMF's, by country", 2)
    by_luck = 2 / np.sqrt(len(spring) - 1)
    beyond_luck = lasting.index[lasting.iloc[:, -1] > by_luck]
    page.say(
        f"If the {len(spring)} countries were unrelated, luck alone would seldom give a correlation above {by_luck:.2f}. "
        f"Ours is above that mark for {plain(listing(beyond_luck, 'no round'))}. Below it, this sample cannot tell the spread from chance. "
        "Above it, something lasts, but it need not be skill: a desk may close its forecast sooner than we assume, or forecast another index than ours."
    )

# %% [markdown]
# ### What does the Fund know about this year?
#
# The Fund publishes in April and October. We have assumed that every desk had prices up to two months before, but a desk may have closed its forecast sooner. For
# the current year, each known month is a large part of the answer. So we run consensus again with one month less.

# %% tags=["hide-input"]
alone = {"consensus": ours["consensus"]}
this_year = imf[(imf.model == "professionals") & (imf.horizon < 12)]
sooner = this_year[["series", "target", "forecast", "actual"]].assign(
    origin=this_year.origin - 1
)
earlier = on_outturns(
    contest(annual, covariates, sooner, "annual_average", alone), sooner, "actual"
)
month_less = {
    IMF_ROUNDS[h - 1]: e for h, e in errors_by_model(earlier).groupby("horizon")
}
cutoff = standings(month_less, "consensus").ratio
page.say(
    f"Its ratio goes {listing(f'from {blind.ratio[name]:.2f} to {r:.2f} for {name}' for name, r in cutoff.items())}. "
    "We do not know each desk's true cut-off, so a lead that one month can undo says little about skill."
)

# %% [markdown]
# ### What does the survey know about this quarter?
#
# The US survey closes some six weeks into its quarter, and its members have watched petrol prices all the while. How much of that matters? We split the move in oil from one month's mean
# to the next into two parts. The first had happened by the origin's last day, and consensus with markets knows it. The second came after, and only the professionals saw it.

# %% tags=["hide-input"]
nowcast = errors[QUARTER].droplevel(["series", "horizon"])
oil = 100 * np.log(
    markets.reindex(
        nowcast.index.union(nowcast.index + 1), columns=["oil", "oil_close"]
    )
)
oil_known = (oil.oil_close - oil.oil).reindex(nowcast.index)
oil_news = (oil.oil.shift(-1) - oil.oil_close).reindex(nowcast.index)
if oil_news.count():
    sides = nowcast[["consensus", "consensus_markets", "professionals"]]
    explained = {
        "By the origin": sides.corrwith(oil_known) ** 2,
        "In the next month": sides.corrwith(oil_news) ** 2,
    }
    page.table(
        pd.DataFrame(explained),
        "Share of the errors' variance that the move in oil explains",
        styles=dict.fromkeys(explained, ".0%"),
    )

# %% [markdown]
# A share well above zero is information that a forecaster did not use, or did not use fully. The first column is the price of reading the index alone. The second is open to the professionals, and they too can leave some of it unused. The last exercise gives our side the second part too.

# %% [markdown]
# ## Does each add to the other?
#
# A user need not choose. Give our forecast the weight $w$ and theirs $1 - w$. With $e_c$ for the error of consensus and $e_p$ for theirs, the mix has
# the error $e_p - w\,(e_p - e_c)$. Its square is smallest at the slope of a regression of $e_p$ on $e_p - e_c$:
#
# $$w = \frac{\sum e_p\,(e_p - e_c)}{\sum (e_p - e_c)^2}.$$
#
# If $w = 0$, their forecast **encompasses** ours: it holds all that ours knows. So we test whether the terms of the numerator have a mean of
# zero {cite:p}`harvey1998`, and then swap the roles. A forecast can be the worse of the two and still add something, if its errors are different.


# %%
def encompassing(mine: pd.Series, theirs: pd.Series) -> dict[str, float]:
    we_add = theirs * (theirs - mine) / scale(mine, theirs)
    they_add = mine * (mine - theirs) / scale(mine, theirs)
    return {
        "Best weight on ours": we_add.sum() / (we_add + they_add).sum(),
        "We add: p": p_of_zero(we_add),
        "They add: p": p_of_zero(they_add),
        "Half and half: RMSE over theirs": ratio((mine + theirs) / 2, theirs),
    }


mixes = pd.DataFrame(
    {n: encompassing(e.consensus, e.professionals) for n, e in errors.items()}
).T

# %% tags=["hide-input"]
page.table(mixes, "Mixing consensus with the professionals", 2)
weight, half = mixes.iloc[:, 0], mixes.iloc[:, -1]
we_add = mixes.index[(mixes["We add: p"] < 0.05) & (weight > 0)]
they_add = mixes.index[(mixes["They add: p"] < 0.05) & (weight < 1)]
page.say(
    f"At 5%, consensus adds to the professionals in {plain(listing(we_add, 'no contest'))}. They add to it in {plain(listing(they_add, 'no contest'))}.",
    f"The best weight is known only afterwards, but half and half needs no estimate. It has a smaller error than the professionals in {(half < 1).sum()} "
    f"of the {len(half)} contests, and than both sides in {(half < blind.ratio.clip(upper=1)).sum()}. "
    f"A mix can gain little if both make the same mistakes, and for the US year the two sides' errors have a correlation of {errors[YEAR].consensus.corr(errors[YEAR].professionals):.2f}.",
)

# %% [markdown]
# ## One forecaster among many
#
# A survey's median is a hard opponent, because its members' own mistakes cancel. Suppose that consensus had joined the US panel
# as one more member. People come and go, and some sat out the hard years, so their RMSEs cannot be ranked as they stand. We compare each
# member with consensus on just the rounds which that member answered.

# %%
keys = ["series", "origin", "target"]
us_forecasts = pd.concat([us_quarter, us_year])
wide = us_forecasts.pivot(index=[*keys, "actual"], columns="model", values="forecast")
members = surveys.us_members(simulated).merge(wide.reset_index(), on=keys)
missed = members[["forecast", "consensus", "professionals"]].sub(members.actual, axis=0)


def member_rmse(missed: pd.DataFrame) -> pd.DataFrame:
    by_member = (missed**2).groupby([members.series, members.member])
    return by_member.mean()[by_member.size() >= least_rounds] ** 0.5


# %% tags=["hide-input"]
survey_names = {"us_quarter": QUARTER, "us_year": YEAR}
panels = {
    "All years": member_rmse(missed),
    "Calm years": member_rmse(missed[~members.target.dt.year.isin(SURGE)]),
}
beaten = pd.DataFrame(
    {
        (survey_names[series], era): {
            side: f"{(rows[side] < rows.forecast).sum()} of {len(rows)}"
            for side in ("consensus", "professionals")
        }
        for era, panel in panels.items()
        for series, rows in panel.groupby("series")
    }
).rename({"professionals": "The survey's median"})
relative_to_us = {
    era: (panel.forecast / panel.consensus)
    .unstack("series")
    .rename(columns=survey_names)
    for era, panel in panels.items()
}
page.figure(
    plots.swarms(
        relative_to_us,
        f"Over a year, consensus beats {listing(f'{count} members in {era.lower()}' for era, count in beaten[YEAR].loc['consensus'].items())}",
        "member's RMSE over that of consensus",
        reference=1,
    )
)
page.say(
    f"Each dot is a member with at least {least_rounds} answers, and to the right of the line consensus did better."
)
page.table(beaten.sort_index(axis=1), "Members beaten")

# %% [markdown]
# ## How much do revisions matter?
#
# Vintages are a chore, and most countries have no archive of them. What would we have got wrong without? We run the US contests again
# on today's index, by making every vintage a copy of the latest. That leaves one outcome to score on, where the real-time run has two.

# %%
todays = cpi.apply(lambda table: table.where(table.isna(), cpi.latest(), axis=0))
designs = {
    "Real time, scored on the latest": (cpi, "latest"),
    "Real time, scored on the first release": (cpi, "first"),
    "Today's index throughout": (todays, "latest"),
}


# %% tags=["hide-input"]
def us_rmse(cpi: Vintages, score_on: str) -> pd.Series:
    asked = {QUARTER: quarter_answers, YEAR: year_answers}
    tables = {
        name: us_contest(cpi, rows, alone, score_on) for name, rows in asked.items()
    }
    return pd.concat(
        {name: errors_by_model(t).apply(rmse) for name, t in tables.items()}
    )


by_design = pd.DataFrame({name: us_rmse(*design) for name, design in designs.items()}).T
page.table(by_design, "RMSE in percentage points")
changes = {k: cpi.apply(lambda p, k=k: 100 * p.pct_change(k)) for k in (1, 12)}
# The latest year has had no time to be revised.
revised = {
    k: rmse((v.latest() - v.first_release())[first_origin + 1 :][:-14])
    for k, v in changes.items()
}
gaps = by_design.xs("consensus", axis=1, level=1) / by_design.xs(
    "professionals", axis=1, level=1
)
honest, on_first, hindsight = (row for _, row in gaps.iterrows())
page.say(
    f"After its first release, the monthly change in the index is revised by {revised[1]:.2f} points (root mean square), and the year-on-year rate by {revised[12]:.2f}.",
    f"On today's index we would have reported a ratio of {hindsight[QUARTER]:.2f} for the quarter, where real time gives {honest[QUARTER]:.2f}, and "
    f"{hindsight[YEAR]:.2f} for the year in place of {honest[YEAR]:.2f}. Scoring on the first release gives {on_first[QUARTER]:.2f} and {on_first[YEAR]:.2f}.",
)

# %% [markdown]
# The revisions are to the seasonal pattern, so they nearly cancel in a year's outcome. But consensus takes its trend from the last few months, and a revised index hands
# it those months already smoothed with knowledge of what followed. Small revisions can thus be worth most of the gap between two forecasters.
#
# ## Your own institution
#
# Write your past forecasts in a CSV file or a workbook. `origin` is the last month of prices that was known, and `target` is the month, quarter or year
# that was forecast.
#
# ```text
# origin,target,forecast
# 2019-02,2019,1.8
# 2019-02,2020,2.0
# ```
#
# ```bash
# outofsample run professionals -p forecasts_file ours.csv \
#     -p measure annual_average -p vintages_file cpi.xlsx
# ```
#
# [Your own files](../book/files.md#vintages-and-past-forecasts) has the layouts of vintages. Without any, give `prices_file`. The result then appears here and at
# the top of the page.


# %% tags=["hide-input"]
def own_contest(task: OwnTask) -> pd.DataFrame:
    X = {"log_index": task.logs, "world": covariates[us].world.reindex(task.months)}
    entered = {name: ours[name] for name in ("consensus", "sarima", "random_walk")}
    score_on = outcome if vintages_file else "latest"
    if task.left_out:
        page.say(
            f"Left out, for want of an outcome or of four years of earlier rates: {task.left_out} of {task.left_out + len(task.answers)} forecasts."
        )
    return contest(task.y, X, task.answers, measure, entered, score_on)


own, own_finding = pd.DataFrame(), ""
if own_task:
    own = own_contest(own_task)
    own_errors = {f"h={h}": e for h, e in errors_by_model(own).groupby("horizon")}
    own_results = {m: standings(own_errors, m) for m in own.model.unique()[:-1]}
    record = {
        "n": {name: len(e) for name, e in own_errors.items()},
        "Your RMSE": {name: rmse(e.professionals) for name, e in own_errors.items()},
    }
    page.table(
        pd.DataFrame(record | {m: ratios_with_p(t) for m, t in own_results.items()}),
        "RMSE over yours (p-value, given enough forecasts), h months ahead",
        2,
    )
    own_mixes = {
        n: encompassing(e.consensus, e.professionals) for n, e in own_errors.items()
    }
    page.table(pd.DataFrame(own_mixes).T, "Mixing consensus with yours", 2)
    theirs = own_results["consensus"]
    own_finding = (
        f"**Against your forecasts** of `{measure}`, {'in real time' if vintages_file else 'on revised prices'}, consensus has the smaller error at "
        f"{(theirs.ratio < 1).sum()} of {len(theirs)} horizons. {verdicts(theirs)}\n\n"
    )

# %% [markdown]
# ## What to take away

# %% tags=["remove-input"]
long_ones = blind.loc[[YEAR, EURO, IMF_ROUNDS[16], IMF_ROUNDS[22]]]
calm_long = calm.loc[long_ones.index]
finding = (
    f"**A year or more ahead, our consensus formula has {long_ones.ratio.min():.0%} to {long_ones.ratio.max():.0%} of the professionals' error**, and the gap is significant in "
    f"{(long_ones.p < 0.05).sum() or 'none'} of those four contests. Leave out the surge of 2021 to 2023, and it has {calm_long.ratio.min():.0%} to {calm_long.ratio.max():.0%}, "
    f"and is significantly worse in {((calm_long.p < 0.05) & (calm_long.ratio > 1)).sum() or 'none'} of them. "
    f"For the current US quarter it has {blind.ratio[QUARTER]:.0%} ({p_value(blind.p[QUARTER])}).\n\n"
    "**We had hindsight, and they had none.** Our weights come from data to 2011, but we designed the formula knowing how the later years went, "
    "and we chose the design with markets by its scores on those years."
)
page.say(finding)

# %% [markdown]
# No audit can catch hindsight, because it sits in the choice of the formula and not in the data. Someone who had not lived through 2021 might have
# pulled harder towards the target, as the professionals did. Read a narrow win for our side as a draw at best. The only blind test is to publish
# forecasts now, and wait.
#
# Other things are uneven too, in both directions.
#
# - The professionals had some weeks of news beyond our origin. In the US rounds of 2019Q1 and 2026Q1 they knew January's index, and in a few others
#   the next month's came out on the deadline. We keep the usual origin in all of them.
# - Only the US index is in real time. The other countries' indices, which consensus also reads for the US, are of one late vintage.
# - The Fund's forecasts rest on stated assumptions about oil, exchange rates and policy, and must agree with its forecasts of everything else. A formula
#   for prices alone has no such duty, and cannot tell a committee *why* inflation will move.
#
# The practical lesson is a modest one. A year ahead, people and formula miss the same shocks, and nothing here is a reason to replace the people. But a formula costs nothing,
# is ready on the day of each release, and comes near them. Where there is no survey, it is a fair stand-in. Where there is one, put it beside the official forecast, and when the two part company, ask why.
#
# ## Exercises
#
# **Easy.** Was either side biased? Find the mean error a year ahead in the two surveys, in the calm years and in the surge.

# %% tags=["solution"]
bias = {
    (name, era): eras[era][name][["professionals", "consensus"]].mean()
    for name in (YEAR, EURO)
    for era in eras
}
page.table(pd.DataFrame(bias).T, "Outcome minus forecast, points", 2)
page.say(
    "A positive number means that inflation was under-predicted. Errors of opposite sign in the two periods partly cancel, "
    "so a mean over all years can hide a long run of mistakes."
)

# %% [markdown]
# **Medium.** Score the IMF's contest on our index, in place of the Fund's outturn. The table `on_our_index` has it. Which round changes most, and why?

# %% tags=["solution"]
unfair = {IMF_ROUNDS[h]: e for h, e in errors_by_model(on_our_index).groupby("horizon")}
two_ways = {
    "On the Fund's outturn": blind.ratio,
    "On our index": standings(unfair, "consensus").ratio,
}
page.table(
    pd.DataFrame(two_ways).loc[list(unfair)], "RMSE of consensus over the IMF's", 2
)
page.say(
    "By the autumn, eight months of the year are known and true forecast errors are small. A gap between two definitions of "
    "inflation can then be most of the measured error, and it is charged to whichever side forecast the other one."
)

# %% [markdown]
# **Medium.** The survey is taken in February, May, August and November, so it is tempting to give the model those months' vintages whole. They hold one month
# more than the forecasters had. Move our origin on by a month for the current quarter. How much does the slip flatter us?

# %% tags=["solution"]
late = quarter_answers.assign(origin=quarter_answers.origin + 1)
slipped = errors_by_model(us_contest(cpi, late, alone))
page.say(
    f"The ratio of consensus's RMSE to the professionals' goes from {blind.ratio[QUARTER]:.2f} to {ratio(slipped.consensus, slipped.professionals):.2f}. "
    "The first month of a quarter matters most to its average, since a rise then stays in all three months. "
    "The audit would pass this backtest: it checks that a model keeps to its origin, and cannot know that the origin is wrong."
)

# %% [markdown]
# **Hard.** Give consensus with markets the move in oil after the origin, `oil_news`. At each round, regress its earlier errors on that, and correct the
# forecast. Use only errors that were known by then, as first released, and start once there are eight. Is any of the professionals' lead left?

# %% tags=["solution"]
with_markets = {"consensus_markets": ours["consensus_markets"]}
first_errors = errors_by_model(us_contest(cpi, quarter_answers, with_markets, "first"))
past_error = first_errors.consensus_markets.droplevel(["series", "horizon"])
# The last round's quarter ends at this round's origin, so its error is known.
products = (past_error * oil_news).shift().expanding(8).sum()
slope = products / (oil_news**2).shift().expanding(8).sum()
correction = (slope * oil_news).reindex(nowcast.index).to_numpy()
trial = errors[QUARTER].assign(corrected=errors[QUARTER].consensus_markets - correction)
trial = trial.dropna().rename(columns={"corrected": "... and the next month's oil"})
if len(trial):
    rows = trial.drop(columns=["sarima", "random_walk", "professionals"])
    tested = pd.DataFrame(
        {name: compare(e, trial.professionals) for name, e in rows.items()}
    ).T
    page.table(tested, f"Against the professionals, on the last {len(trial)} rounds", 2)
page.say(
    "The step from the first row to the second is not that of market data alone: the second model also learns its weights as it goes, and differs in two of its own terms. "
    "The step to the third row adds only the next month's oil, with no judgement at all. But mind the p-values, and that we thought of this correction after seeing the errors."
)

# %% [markdown] tags=["fold"]
# ## The full record
#
# ### Errors in percentage points
#
# For the IMF, each figure is the median over the countries.

# %% tags=["hide-input"]
levels = {name: e.groupby("series").agg(rmse).median() for name, e in errors.items()}
spans = {name: f"{t.target.min()} to {t.target.max()}" for name, t in contests.items()}
page.table(pd.DataFrame(levels).T.assign(Targets=spans), "RMSE")

# %% [markdown] tags=["fold"]
# ### Fits and the audit
#
# The audit changes every price after the origin, here and abroad, every later market price, and every revision that was published later.
# To keep it quick, the weights are learned from three countries.


# %% tags=["hide-input"]
def from_raw_data(data: dict[str, Any]) -> pd.DataFrame:
    X = market_covariates(100 * np.log(data["indices"]), data["markets"])[us]
    X = {**X, "log_index": data["cpi"].apply(lambda prices: 100 * np.log(prices))}
    y = data["cpi"].apply(questions["quarter"])
    return backtest(y, models, first_origin, [3], X=X, window=window, jobs=1)


forecasts = pd.concat([us_quarter, us_year, ea_year, imf, own], ignore_index=True)
page.fits(forecasts)
page.say(plain(" ".join(lacking(markets, [us, *chosen], ea_year.origin.max()))))
few = indices[list(dict.fromkeys([us, euro_area, *indices]))[:3]]
raw = {"cpi": cpi, "indices": few, "markets": markets}
page.audit(
    {"strict": audit(from_raw_data, raw, first_origin, ["up", "cut"])}, first_origin
)

# %% tags=["remove-input"]
page.answer(
    own_finding + finding,
    plots.bars(
        {era: standings(eras[era], "consensus").ratio for era in eras},
        "Left of the dotted line, consensus had a smaller error than the professionals",
        "RMSE ratio",
        reference=1,
    ),
)
page.finish(forecasts)
