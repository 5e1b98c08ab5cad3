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
# # India: neural networks against linear models
#
# {cite:t}`singh2023`, of the Reserve Bank of India, race four neural networks against ten traditional
# models of inflation, straight through the pandemic. They find that the networks do better on average, and
# more so after COVID. We run the race again with one more question in mind. Fourteen models, about ninety
# quarters to learn from and twelve forecasts to be judged on: what can such a sample carry?

# %% tags=["hide-input"]
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from inspect import unwrap

import numpy as np
import pandas as pd
from scipy.stats import ttest_ind

from outofsample import plots
from outofsample.backtest import backtest
from outofsample.cache import cached
from outofsample.data import india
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
    errors_by_model,
    large_enough,
    middle,
    origins_needed,
    rmse,
    rmse_by_run,
    typical,
)
from outofsample.evaluate.conclusions import Conclusion, Finding, advantage
from outofsample.labels import label
from outofsample.models import Arima, Forecast, History, Model, RandomWalk
from outofsample.models.arima import ArimaFit
from outofsample.models.base import Rule
from outofsample.models.filters import hp_trend, seasonally_adjust, x13_program
from outofsample.models.networks import Network
from outofsample.models.neuralnet import Neuralnet
from outofsample.models.recursive import Recursive, Redrawn, StartingAt, Var
from outofsample.models.regression import Learned, lagged, ols
from outofsample.models.selection import forward_selection
from outofsample.models.wrappers import AnnualRate, Prepared, project
from outofsample.page import (
    File,
    Headline,
    Page,
    Quarter,
    how_many,
    listing,
    p_value,
    ratios_with_p,
    sentences,
)
from outofsample.periods import span_in

page = Page("india")

# %% [markdown]
# ## Parameters
#
# The dates, starts and epochs are the paper's, and the other settings are ours.
# [Re-running a chapter](../book/rerunning.md) shows how to change them.

# %% tags=["parameters"]
# First quarter from which forecasts are made.
first_origin: Quarter = "2018Q4"
# Last such quarter. The sample ends two quarters later. [quick: 2020Q2]
last_origin: Quarter = "2021Q3"
# Random starts of each network at each origin. [2 to 10,000; quick: 10]
runs: int = 500
# How an ANN is trained: as by R's neuralnet, or by Adam. [rprop | adam]
optimiser: str = "rprop"
# Epochs of an LSTM. Under Adam an ANN gets three times as many. [1 to 20,000; quick: 100]
epochs: int = 300
# Quarters that an LSTM reads at a time. [1 to 12; quick: 1]
sequence: int = 2
# A second such length, shown beside the first. [1 to 12; quick: 2]
second_sequence: int = 4
# Sizes of the hidden layer in the search. [1 to 50; quick: 3,4]
sizes: list[int] = [2, 3, 4]
# Seed of the random starts. [0 to 2,000,000,000]
seed: int = 0
# Seeds from which each ANN's typical run is taken. [1 to 25; quick: 1]
ann_seeds: int = 3
# Survey medians for Tables 8 and 9: target quarters, and columns h1 and h4.
survey_file: File = ""
# Your own monthly or quarterly price index, in place of India's CPI.
data_file: File = ""
# Its label, if the file holds several.
column: str = ""
# Use seeded stand-in data.
simulated: bool = False

# %% [markdown]
# ## A central bank steers by its forecast
#
# Since 2016 India has had a target for inflation: 4%, give or take two points. Interest rates take time to
# work, so the Reserve Bank has to act on the inflation that it expects. That is hard to foresee where food
# is close to half the basket and much depends on the monsoon. Then came the lockdown of 2020. Output
# collapsed, which should have lowered inflation, but supply was disrupted too, and inflation stayed high.
#
# The paper's idea starts there. A linear model gives each cause a constant effect: twice the fall in output,
# twice the fall in inflation. The authors show that the mean of Indian inflation and its persistence have
# shifted over the years, and argue that a crisis strains such fixed relations further. A neural network
# lets the effects bend. If that matters, networks should forecast better, and most of all after COVID.
#
# ## The data: one price index and its drivers
#
# The target is the consumer price index, CPI-Combined, carried back before 2011 with the older index for
# industrial workers. The models forecast its growth on the quarter before, which the paper calls *momentum*.
# Four quarters of momentum compound to the year-on-year rate, and that rate is what we score.

# %% tags=["hide-input"]
page.check(globals())
raw = india.load(data_file, column, simulated)
medians = india.survey(survey_file) if survey_file else None
# Four years before the paper's first target, 1996Q2, for the lags to reach into.
levels = india.quarterly(raw)["1992Q2":]
origins = span_in(levels, 56, 2, first_origin=first_origin, last_origin=last_origin)
if len(origins) < 4:
    raise InputError(
        "This chapter needs at least four origins. Move first_origin or last_origin."
    )
end, start = origins[-1] + 2, max(levels.index[12], pd.Period("1996Q2"))
levels = levels[:end]
if medians and not any(m[origins[0] + h : end].count() for h, m in medians.items()):
    raise InputError(
        f"survey_file has no median for {origins[0] + 1} to {end}. Date each by the quarter it forecasts."
    )
# A covariate must reach the end of the sample, and start well before the first origin.
covers = levels.loc[end].notna() & (levels[: origins[0]].count() >= 56)
levels = levels.loc[:, covers | (levels.columns == "cpi")]


def inflation(levels: pd.DataFrame) -> pd.Series:
    return (100 * levels.cpi.pct_change(4)).rename("in_cpi")


y, unit = inflation(levels), "% on a year earlier"
momentum = 100 * levels.cpi.pct_change()
shown = pd.DataFrame({"Year-on-year rate": y, "Momentum": momentum})[start:]
title = (
    f"The models learn from {momentum[start : origins[0]].count()} quarters "
    f"before the {len(origins)} shaded test quarters"
)
page.figure(
    plots.lines(shown, title, "Rise in prices, %", shade=origins + 1, height=2.2)
)

# %% [markdown]
# Indian prices rise fastest in the monsoon quarter and hardly at all in winter. The mean momentum of each
# calendar quarter, the *seasonal average*, is therefore an input of several models. The paper's four values
# are 0.2, 1.7, 3.0 and 1.7.
#
# The larger models also read *covariates*: the rupee, oil, world commodity prices, money, the call rate of
# interest, rural wages, crop support prices, rainfall and output. The paper comes without its data, so we
# assembled these ourselves, and **several are substitutes** for the authors' series. The full record, at the
# foot of this page, lists them. Our models with covariates can come close to the paper's at best.

# %% tags=["hide-input"]
GROWTH = ["rupee", "oil", "food", "non_fuel", "money", "wage", "support_prices", "gdp"]
DUMMIES = ["1998Q3", "1998Q4", "1999Q1", "2007Q2", "2011Q4"]
seasons = (
    momentum[start : origins[0] - 4].groupby(lambda quarter: quarter.quarter).mean()
)


def predictors(levels: pd.DataFrame, steps: int) -> pd.DataFrame:
    """All that the models read, with projections for `steps` quarters past the end of `levels`."""
    x = 100 * levels.filter(GROWTH).pct_change()
    x["momentum"] = 100 * levels.cpi.pct_change()
    x["adjusted"] = 100 * seasonally_adjust(levels.cpi).pct_change()
    x["trend"] = hp_trend(x.adjusted)
    x = x.join(levels.filter(["call_rate"])).join(levels.filter(["rain"]).abs())
    x = x.join(
        levels.filter(["call_rate", "supply_chains"]).diff().add_suffix("_change")
    )
    if "support_prices" in levels:
        x["support_yearly"] = 100 * levels.support_prices.pct_change(4)
    if "gdp" in levels:
        output = 100 * np.log(seasonally_adjust(levels.gdp))
        x["gap"], x["gdp_adjusted"] = output - hp_trend(output), output.diff()
        x["gap_change"] = x.gap.diff()
    x = project(x, steps)
    x["season"] = seasons.to_numpy()[x.index.quarter - 1]
    return x.assign(
        **{quarter: (x.index == quarter).astype(float) for quarter in DUMMIES}
    )


@cache
def predictors_of(
    values: bytes, first: pd.Period, names: tuple, steps: int
) -> pd.DataFrame:
    rows = np.frombuffer(values).reshape(-1, len(names))
    quarters = pd.period_range(first, periods=len(rows))
    return cached(predictors)(pd.DataFrame(rows, quarters, names), steps)


def shared_predictors(levels: pd.DataFrame, steps: int) -> pd.DataFrame:
    """`predictors`, worked out once for all the models that ask with the very same data."""
    values = levels.to_numpy(dtype=float).tobytes()
    return predictors_of(values, levels.index[0], tuple(levels), steps)


def as_known_at(origin: pd.Period) -> pd.DataFrame:
    """The predictors that the backtest has there. Its data starts with the first yearly rate."""
    return shared_predictors(levels[y.first_valid_index() : origin], 4)[:origin]


whole_sample, first_known = as_known_at(end), as_known_at(origins[0])
if not x13_program():
    page.warn(
        "**Seasonal adjustment is by STL**, because X-13, which the paper uses, is not "
        "installed or does not run here. That moves the Phillips curve, the adjusted "
        "VAR and the multivariate networks, and the averages and combinations that "
        "hold them. A gap that it opens is ours, and says nothing against the paper."
    )

# %% [markdown]
# ## Fourteen models of next quarter's prices
#
# The **random walk** repeats the last year-on-year rate. The other thirteen models forecast momentum one
# quarter ahead, and feed that forecast back in to go further. *U* marks a model of inflation alone, and *M*
# one with covariates.
#
# Nine of them are linear: four kinds of [ARIMA](arima.ipynb), a Phillips curve, two vector autoregressions
# (VARs) and two regressions. The one to watch is the smallest, **Regression (U)**. Its inputs $x_t$ are the
# seasonal average for quarter $t$, and momentum two, four and eight quarters earlier. With a constant $c$
# and slopes $w$, its forecast of momentum is $\hat Y_t = c + w'x_t$.
#
# The artificial neural network **ANN (U)** takes the very same inputs. It forms $J = 3$ such regressions,
# each with its own constant $b_j$ and slopes $w_j$, bends each through an S-shaped curve, and adds them up
# with weights $v_j$:
#
# $$\hat Y_t = c + \sum_{j=1}^{J} \frac{v_j}{1 + e^{-(b_j + w_j'x_t)}}.$$
#
# This pair is the cleanest test of the paper's idea, since the information is the same and only the bending
# is new. An **LSTM** is a network that reads several quarters in turn and learns what to remember. The
# [lecture on networks](networks.ipynb) builds both. In the code, `own` gives each input's lags.


# %% tags=["hide-input"]
def ann(nodes: int, lags: dict, runs: int = runs) -> Recursive:
    by_adam = Network(nodes, runs, 3 * epochs)
    learner = Neuralnet(nodes, runs) if optimiser == "rprop" else by_adam
    return Recursive(cached(learner), lags)


def lstm(nodes: int, lags: dict, length: int = sequence) -> Recursive:
    return Recursive(cached(Network(nodes, runs, epochs, length)), lags, length)


# %%
own = {"season": [0], "y": [2, 4, 8]}
arima = Arima((3, 0, 3), period=4, constant=True, warm=False)
univariate = {
    "arima": arima,
    "sarima": replace(arima, seasonal=(2, 0, 1)),
    "lr_u": Recursive(ols, own),
    "ann_u": ann(nodes=3, lags=own),
    "lstm_u": lstm(nodes=2, lags=own),
}

# %% [markdown]
# Least squares has one answer. A network's training starts from random weights, and where it ends depends
# on where it starts. So the paper makes 500 runs of each network, and holds back the latest eight quarters
# to judge them. It does not spell out how 500 runs become one forecast. We take the start that does best on
# those eight, as its text suggests, and our default training of the ANNs follows R's `neuralnet`, which it
# names. That is *our reading*. Before any forecast, count what each model has to learn, and from how much.

# %% tags=["hide-input"]
# The models with covariates, from the paper's Tables A1 and A2. Lag 0 is the quarter being forecast.
outside = {"rupee": [0], "oil": [1], "money": [2], "rain": [2]}
regression_m = {
    "season": [0],
    "wage": [0],
    "rupee": [0],
    "non_fuel": [0, 3],
    "money": [3],
    "call_rate_change": [2],
    "oil": [1],
}
curve = {
    "y": [1],
    "trend": [1],
    "gap": [7],
    "gap_change": [1],
    "support_yearly": [1],
    "rupee": [1],
    "non_fuel": [1],
    "rain": [2],
}
curve |= {quarter: [0] for quarter in DUMMIES[:3]}
var_outside = {"oil": [1], "rain": [2]} | {quarter: [0] for quarter in DUMMIES[2:]}
inputs_m = {
    "season": [0],
    "rupee": [0],
    "support_prices": [0],
    "wage": [1],
    "oil": [1],
    "call_rate_change": [1],
}
inputs_m |= {name: [2] for name in ("money", "gap", "food", "non_fuel", "rain")}


def weights_sum_to_one(
    X: np.ndarray, y: np.ndarray, state: None = None, seed: int = 0
) -> Learned:
    """Least squares in deviations from the second column, which imposes the constraint."""
    fit = ols(np.c_[X[:, 0] - X[:, 1], X[:, 2:]], y - X[:, 1])
    return Learned(
        lambda new: new[:, 1] + fit.predict(np.c_[new[:, 0] - new[:, 1], new[:, 2:]])
    )


multivariate = {
    "arimax": replace(arima, regressors=outside),
    "sarimax": replace(univariate["sarima"], regressors=outside),
    "phillips": Recursive(weights_sum_to_one, curve),
    "var": Var(("rupee", "gdp", "call_rate"), 2, var_outside),
    "var_sa": Var(("rupee", "gdp_adjusted", "call_rate"), 2, var_outside),
    "lr_m": Recursive(ols, regression_m),
    "ann_m": ann(4, inputs_m),
    "lstm_m": lstm(3, inputs_m),
}
second_lstms = {
    f"lstm_u_length{second_sequence}": lstm(2, own, second_sequence),
    f"lstm_m_length{second_sequence}": lstm(3, inputs_m, second_sequence),
}


def lags_of(model: Model) -> dict:
    if isinstance(model, Var):
        endogenous = dict.fromkeys(["y", *model.others], range(1, model.order + 1))
        return endogenous | model.exogenous
    return getattr(model, "lags", None) or getattr(model, "regressors", None) or {}


def first_needed(model: Model) -> pd.Period:
    """The quarter that the model's longest lag reads when its target is `start`."""
    longest = max((max(group) for group in lags_of(model).values()), default=0)
    return start - longest - (getattr(model, "sequence", 1) - 1)


def target_of(name: str) -> str:
    return "adjusted" if name in ("phillips", "var_sa") else "momentum"


def possible(models: dict) -> dict:
    """Those of `models` for which we have every input."""
    inputs = {"y", *whole_sample}
    return {name: m for name, m in models.items() if set(lags_of(m)) <= inputs}


def first_sample(name: str, model: Model) -> History:
    rows = first_known[first_needed(model) :]
    return History(rows[target_of(name)], rows, seed=seed)


def term(variable: str) -> str:
    return "momentum" if variable == "y" else variable.replace("_", " ")


if data_file and page.changed.count("data_file"):
    page.warn("The price index is yours, but any covariates and dummies are India's.")
left_out = [name for name in multivariate if name not in possible(multivariate)]
multivariate, second_lstms = possible(multivariate), possible(second_lstms)
if left_out:
    lacking = [term(name) for name in india.COVARIATES if name not in levels]
    page.warn(
        f"**Left out:** {listing(left_out)}. There is no data up to {end} for {listing(lacking)}."
    )
fourteen = ["random_walk", *univariate, *multivariate]
networks = [name for name in fourteen if name.startswith(("ann", "lstm"))]
anns = [name for name in networks if name.startswith("ann")]
lstms = [name for name in networks if name not in anns]
linear = [name for name in fourteen if name not in networks]


def size_of(name: str) -> dict[str, int]:
    model = (univariate | multivariate)[name]
    X, _ = model.rows(first_sample(name, model))
    inputs = X.shape[1] // model.sequence
    weights, held_back = inputs + 1, 0
    if name in networks:
        network = unwrap(model.learner)
        # An LSTM's node has four sums, and each also reads the nodes' last values.
        per_node = inputs + 1 if name in anns else 4 * (inputs + network.nodes + 1)
        weights, held_back = network.nodes * (per_node + 1) + 1, network.validation
    return {"Weights to learn": weights, "Quarters to learn from": len(X) - held_back}


task = pd.DataFrame({name: size_of(name) for name in ["lr_u", *networks]}).T
page.table(task, f"The size of the task in {origins[0]}")
per_weight = task["Quarters to learn from"] / task["Weights to learn"]
page.say(
    f"The regression has {per_weight.lr_u:.0f} quarters for each weight, and "
    f"{label(per_weight.idxmin())} has {per_weight.min():.1f}."
)

# %% [markdown]
# With few quarters for each weight, very different sets of weights can fit the past about equally well, and
# disagree about the future.
#
# ## A backtest that knows only the past
#
# At each *origin* we fit every model to the data so far and forecast up to four quarters. With covariates
# this takes care, because some enter in the very quarter being forecast, and the output gap comes from a
# filter that [looks both ways](look_ahead.ipynb). The paper does not say where such values come from. We
# forecast each covariate from its last value and the season, and redo the filters at every origin. This is
# the protocol `strict`, and **all our verdicts come from it**.
#
# The full record also gives the models hindsight, as a what-if. **We have no evidence that the authors
# looked ahead.** Below, `wrapped` turns a model of momentum into a forecaster of the yearly rate, and `run`
# hands the wrapped models to `backtest`.


# %% tags=["hide-input"]
def run(
    models: dict,
    levels: pd.DataFrame,
    origins: pd.PeriodIndex,
    hindsight: bool = False,
    seed: int = seed,
) -> pd.DataFrame:
    return backtest(
        inflation(levels),
        {name: wrapped(name, model, hindsight) for name, model in models.items()},
        origins,
        horizons=4,
        X=levels,
        look_ahead="data" if hindsight else None,
        seed=seed,
        jobs=1,  # The LSTMs spread their starts over the cores themselves.
    )


# %%
def wrapped(name: str, model: Model, hindsight: bool) -> Model:
    """From raw series to predictors, then to momentum, then to the yearly rate."""
    yearly = AnnualRate(model, target_of(name), changes=True)
    cut = StartingAt(yearly, first_needed(model))
    prepared = Prepared(cut, shared_predictors, realised=hindsight)
    return Redrawn(prepared) if name.startswith(("ann", "lstm")) else prepared


naive = {"random_walk": RandomWalk(), "base_effect": Arima((0, 1, 0), (0, 0, 1))}
seasonal = {"seasonal_average": Recursive(ols, {"season": [0]})}
models = seasonal | univariate | multivariate | second_lstms
naive_runs = backtest(y[start:], naive, origins, horizons=4, jobs=1)
single_runs = run({m: models[m] for m in models if m not in anns}, levels, origins)

# %% [markdown]
# We have added two benchmarks: the seasonal average alone, and the [base effect](arima.ipynb), a walk that
# knows which quarter is about to drop out of the yearly rate. The ANNs are backtested apart, once for each
# of a few seeds. We keep the *typical run*, the one with the middle root mean squared error (RMSE) one
# quarter ahead.

# %%
ann_runs = pd.concat(
    run({name: models[name]}, levels, origins, seed=s).assign(run=s)
    for name in anns
    for s in range(seed, seed + ann_seeds)
)
all_runs = pd.concat([naive_runs, single_runs, typical(ann_runs, horizon=1)])

# %% tags=["hide-input"]
by_seed = {h: rmse_by_run(ann_runs[ann_runs.target <= end], h) for h in (1, 4)}
typical_seed = {name: int(middle(by_seed[1][name])) for name in anns}
redraws = list(all_runs.filter(like="redraw_"))

COMBINATIONS = "ann_u+lr_u ann_u+ann_m ann_u+lr_m lr_u+ann_m lr_u+lr_m lr_m+ann_m"
pairs = {name: name.split("+") for name in COMBINATIONS.split()}
pairs = {name: pair for name, pair in pairs.items() if set(pair) <= set(fourteen)}
kinds = {
    "Univariate": ["random_walk", *univariate],
    "Multivariate": list(multivariate),
    "Traditional": linear,
    "ML": networks,
}
paper_rows = [*fourteen, *pairs, *kinds]


def with_combinations(table: pd.DataFrame, protocol: str) -> pd.DataFrame:
    table = table[table.target <= end].drop(columns=redraws).assign(protocol=protocol)
    combined = [combine(table, members, name) for name, members in pairs.items()]
    return pd.concat([table, *combined], ignore_index=True)


def periods(errors: pd.DataFrame, h: int) -> dict[str, pd.DataFrame]:
    """The errors at horizon `h` in each of the paper's periods that has any."""
    rows = errors[errors.index.get_level_values("horizon") == h]
    early = rows.index.get_level_values("origin") <= "2020Q1"
    parts = {"full": rows, "pre-COVID": rows[early], "post-COVID": rows[~early]}
    return {name: part for name, part in parts.items() if len(part)}


def group_means(rmses: pd.DataFrame, groups: dict[str, list[str]]) -> pd.DataFrame:
    means = {group: rmses.reindex(names).mean() for group, names in groups.items()}
    return pd.DataFrame(means).T


def rmse_table(errors: pd.DataFrame) -> pd.DataFrame:
    """The paper's Tables 6 and 7 in one: RMSE by horizon and period, for each model and kind."""
    columns = {
        (f"h={h}", name): np.sqrt((part**2).mean())
        for h in (1, 4)
        for name, part in periods(errors, h).items()
    }
    rmses = pd.DataFrame(columns)
    return pd.concat([rmses, group_means(rmses, kinds)])


def beside(rows: list[str], sources: dict[str, pd.DataFrame]) -> pd.DataFrame:
    columns = [(h, name) for h in ("h=1", "h=4") for name in sources]
    return pd.DataFrame({(h, n): sources[n][h, "full"] for h, n in columns}).loc[rows]


def uses_covariates(row: str) -> bool:
    return any(member in multivariate for member in kinds.get(row) or row.split("+"))


strict = with_combinations(all_runs, "strict")
errors = errors_by_model(strict)
ours = rmse_table(errors)
theirs = page.printed("Table 6", ours).fillna(page.printed("Table 7", ours))
near, far = ours["h=1", "full"], ours["h=4", "full"]
paper_near, paper_far = theirs["h=1", "full"], theirs["h=4", "full"]

# %% [markdown]
# ## How near do we come to the paper?
#
# The paper's main result, its Table 6, gives each model's RMSE one quarter ahead (h=1) and four quarters
# ahead (h=4). Its Table 7 averages those over the *traditional* models and over the networks, or *ML*.

# %% tags=["hide-input"]
key_rows = ["random_walk", "arima", "lr_u", "ann_u", "Traditional", "ML"]
caption = (
    "RMSE in points of inflation: four of the models, and the means of the two groups"
)
page.table(beside(key_rows, {"paper": theirs, "Ours": ours}), caption, 2)
judged = page.compare("Table 6", ours).set_index("claim")
missed = judged.verdict == "not reproduced"
with_covariates = list(filter(uses_covariates, paper_rows))
prefixes = tuple(f"Table 6: {label(row)}," for row in with_covariates)
substituted = missed.index.str.startswith(prefixes)
if not page.withheld and not left_out:
    page.say(
        f"Of all {len(missed)} figures in Table 6 **we miss {missed.sum()} by more than "
        f"5%**: {how_many(missed[substituted])} where covariates enter, and "
        f"{how_many(missed[~substituted])} elsewhere. For ANN (U) at four quarters we "
        f"get {far.ann_u:.2f} against the paper's {paper_far.ann_u:.2f}, and cannot "
        "explain the gap. What follows judges our networks, and not the authors'."
    )
agreed = near.Univariate < near.Multivariate and near[linear].idxmin() == "lr_u"
if agreed and not page.withheld:
    page.say(
        "On two things we agree with the paper. One quarter ahead, Regression (U) is "
        "the best traditional model, and the models of inflation alone beat those with "
        f"covariates, with a mean RMSE of {near.Univariate:.2f} against {near.Multivariate:.2f}."
    )

# %% [markdown]
# ## An average depends on who is in it
#
# Why do the two groups differ in the paper? Three of the traditional models, the Phillips curve and the VARs, respond
# to last quarter's output. In the paper's Phillips curve, a fall of one point in the output gap takes 0.2
# off next quarter's momentum. A lockdown that opens a gap of twenty points then takes off four, which is
# more than any season adds, and the rebound does the reverse. So let us set those three apart. *Pre-COVID*
# means the forecasts made up to 2020Q1.

# %% tags=["hide-input"]
on_output = [name for name in ("phillips", "var", "var_sa") if name in multivariate]
other_linear = [name for name in linear if name not in on_output]
groups = {
    "Phillips curve and VARs": on_output,
    "Other traditional models": other_linear,
    "Networks": networks,
}
by_group = {
    who: group_means(rmses["h=1"], groups).drop(columns="full").dropna()
    for who, rmses in {"paper": theirs, "Ours": ours}.items()
}
by_cell = by_group["Ours"].stack()
worst_group, worst_period = by_cell.idxmax()
title = f"{worst_group} do worst in our run, with {by_cell.max():.2f} {worst_period}"
figure = plots.bars(by_group, title, "Mean RMSE at h=1, points")
figure.axes[1].sharex(figure.axes[0])
figure.axes[0].set_xlim(0, 1.2 * pd.concat(by_group).max(axis=None))
page.figure(figure)
one_ahead = strict[strict.horizon == 1].assign(miss=lambda t: t.actual - t.forecast)


def largest_miss(names: list[str]) -> str:
    rows = one_ahead[one_ahead.model.isin(names)]
    row = rows.loc[rows.miss.abs().idxmax()]
    return (
        f"{label(row.model)} forecast {row.forecast:.1f}% for {row.target}, "
        f"when inflation was {row.actual:.1f}%"
    )


without_output = near[other_linear].mean()
fragile = near[list(networks)].idxmax()
other_networks = near[list(networks)].drop(fragile).mean()
if on_output:
    page.say(
        f"At their worst, {largest_miss(on_output)}. Without them, our traditional models "
        f"average {without_output:.2f} over the whole test, which is "
        f"{'better' if without_output < near.ML else 'worse'} than our networks' {near.ML:.2f}. "
        f"But one bad member can spoil either group: without {label(fragile)}, which has "
        f"{near[fragile]:.2f}, the networks average {other_networks:.2f}."
    )

# %% [markdown]
# In the paper's own table, setting the three aside shrinks the networks' lead after COVID from 0.37 to 0.10.
# We drew this line after seeing the results, so it describes them and tests nothing. Nor is it all against
# the authors. A linear response that fails in a crisis is just what they warned of, and their networks with
# covariates read the output gap too, and came through. But most of the gain was also open to a linear model
# that left output out.
#
# ## A network's score is partly a lottery
#
# Choosing the best of 500 starts sounds as if it should remove chance. But among so many, the winner on
# eight quarters is likely to be one that was lucky on those eight. To see how much this matters, we redraw
# the starts with replacement from those already trained, choose the best again at each origin, and score the
# result. Each dot is one such backtest. The ANNs' dots cover all our seeds. The LSTMs have only one seed, so
# their spread is understated.


# %% tags=["hide-input"]
def redrawn_errors(name: str) -> pd.DataFrame:
    """One column a redraw. An ANN's redraws are taken from each of its seeds in turn."""
    source = ann_runs if name in anns else single_runs.assign(run=seed)
    by_run = source[source.model == name].set_index(errors.index.names).groupby("run")
    parts = [
        rows[redraws[k :: len(by_run)]].rsub(rows.actual, axis=0)
        for k, (_, rows) in enumerate(by_run)
    ]
    return pd.concat(parts, axis=1).reindex(errors.index)


def worst_errors(name: str) -> pd.Series:
    """An ANN's errors with its worst seed."""
    rows = ann_runs[ann_runs.model == name]
    return errors_by_model(rows[rows.run == by_seed[1][name].idxmax()])[name]


every_network = [*networks, *second_lstms]
redraw_errors = {name: redrawn_errors(name) for name in every_network}
all_redraws = pd.concat(redraw_errors, axis=1)
redrawn = {h: periods(all_redraws, h)["full"].apply(rmse).unstack(0) for h in (1, 4)}
luckiest, unluckiest = redrawn[1].ann_u.agg(["min", "max"])
figure = plots.swarms(
    redrawn[1][networks],
    f"The starts alone move ANN (U) from {luckiest:.2f} to {unluckiest:.2f}; "
    f"the regression has {near.lr_u:.2f}",
    "RMSE at h=1, points on a log scale (dotted: our regression; diamonds: the paper)",
    reference=near.lr_u,
)
(ax,) = figure.axes
ax.plot(paper_near[networks], range(len(networks)), "kD", zorder=5)
ax.set_xscale("log", subs=[1.5, 2, 3, 5, 7])
ax.xaxis.set_major_formatter("{x:g}")
ax.xaxis.set_minor_formatter("{x:g}")
page.figure(figure)

unlucky = rmse_table(errors.assign(**{name: worst_errors(name) for name in anns}))
side = "within" if luckiest <= paper_near.ann_u <= unluckiest else "outside"
luck = sentences(
    not page.withheld
    and f"The paper's {paper_near.ann_u:.2f} for ANN (U) lies {side} our range.",
    not page.withheld
    and "ann_m" in networks
    and paper_near.ann_m < redrawn[1].ann_m.min()
    and f"Its {paper_near.ann_m:.2f} for ANN (M) is better than any of our redraws, "
    "so the starts do not explain that gap.",
    ann_seeds > 1
    and f"With the worst of the ANNs' {ann_seeds} seeds, the networks would "
    f"average {unlucky['h=1', 'full'].ML:.2f} and not {near.ML:.2f}, where "
    f"the traditional models have {near.Traditional:.2f}.",
)
page.say(luck)

of_means = strict[strict.model.isin(every_network)]
of_means = of_means.assign(forecast=of_means.members_mean)
squares = (of_means.actual - of_means.forecast) ** 2
by_network = squares.groupby([of_means.model, of_means.horizon])
mean_of_starts = np.sqrt(by_network.mean(skipna=False)).unstack()
averaged = mean_of_starts.loc[networks].mean(skipna=False)
if np.isfinite(averaged).all():
    helped = mean_of_starts[1][networks] < near[networks]
    page.say(
        "One can also decline to choose, and average the forecasts of all the starts. That helps "
        f"{how_many(helped)} networks one quarter ahead. Their mean RMSE becomes {averaged[1]:.2f}, "
        f"and at four quarters it goes from {far.ML:.2f} to {averaged[4]:.2f}, where the "
        f"traditional models have {far.Traditional:.2f}. The paper does not rule this reading out."
    )

# %% [markdown]
# ## Could twelve forecasts show the paper's gain?
#
# Go back to the clean pair. The paper's ANN (U) has an RMSE of 0.58 and its regression 0.66, a gain of 12%
# that any central bank would want. The paper reports no test of it. We put our own pair to the
# [Diebold-Mariano test](look_ahead.ipynb), which asks whether the mean difference in squared errors is more
# than chance. Then we turn the question round. If the gain were real, and the errors normal and as
# correlated as ours, how often would the test find it?

# %%
at = {h: periods(errors, h)["full"][fourteen] for h in (1, 4)}
paper_ratio = paper_near.ann_u / paper_near.lr_u
duel = advantage(at[1].ann_u, at[1].lr_u, paper=paper_ratio)
correlation = at[1][["ann_u", "lr_u"]].corr()


def power(n: int) -> float:
    """The share of simulated studies with n forecasts that find the paper's gain at 5%."""
    rng = np.random.default_rng(seed)
    studies = rng.multivariate_normal([0, 0], correlation, (2000, n))
    tests = [diebold_mariano(paper_ratio * e[:, 0], e[:, 1]) for e in studies]
    return np.mean([test.statistic < 0 and test.p < 0.05 for test in tests])


# %% tags=["remove-input"]
both_fit = duel.p >= 0.05 and duel.p_short >= 0.05
page.say(
    sentences(
        f"Our network has {near.ann_u:.2f} and our regression {near.lr_u:.2f} ({p_value(duel.p)}).",
        both_fit
        and "So we cannot reject equal accuracy, nor a gain as large as the "
        f"paper's ({p_value(duel.p_short)}).",
    ),
    f"Their errors have a correlation of {correlation.ann_u.lr_u:.2f}. With twelve "
    f"forecasts, **the test would find a true gain of that size in {power(12):.0%} of "
    f"studies**. With a hundred, or twenty-five years of them, it would in {power(100):.0%}.",
)

# %% [markdown]
# ## A year ahead, try knowing only the season
#
# A short test is also a single episode, and it rewards whichever model happens to suit that episode. The
# seasonal average shows how. Four seasons make a year, so four quarters ahead it always forecasts about the
# long-run mean of inflation, whatever has just happened. Such a forecast wins when inflation returns to its old
# mean, and loses when it does not. The first exercise tries it on other years.

# %% tags=["hide-input"]
paths = strict.pivot(index=["horizon", "target"], columns="model", values="forecast")
paths = paths[["seasonal_average", "lr_u", "ann_u"]]
next_quarter, next_year = paths.loc[1].assign(actual=y), paths.loc[4].assign(actual=y)
shown = {"1 quarter ahead": next_quarter, "4 quarters ahead": next_year}
title = (
    f"A year ahead the seasonal average has an RMSE of {far.seasonal_average:.2f}, "
    f"and ANN (U) {far.ann_u:.2f}"
)
page.figure(plots.lines(shown, title, unit, columns=2, sharey=True, height=2.3))

beaten = far[fourteen] > far.seasonal_average
count = f"all {len(beaten)}" if beaten.all() else f"{beaten.sum()} of the {len(beaten)}"
seasonal_lesson = (
    f"At four quarters, the seasonal average alone ({far.seasonal_average:.2f}) "
    f"beats {count} models."
)
not_theirs = (
    ""
    if page.withheld
    else f"Those are our versions; the paper's best has {paper_far[fourteen].min():.2f}."
)
page.say(
    f"**{seasonal_lesson}** {not_theirs} The seasonal average kept forecasting about "
    f"{next_year.seasonal_average.mean():.1f}%, and inflation averaged {next_year.actual.mean():.1f}%."
)

# %% [markdown]
# ## Weighing the paper's conclusions
#
# Our networks and covariates only stand in for the authors', so by
# [the book's standard](../book/method.md#conclusions) a failure of ours counts as *cannot tell*. A verdict
# on the groups is about these particular members, and does not show that bending is what helps.


# %% tags=["hide-input"]
def shares(errors: pd.DataFrame) -> pd.Series:
    """One number a forecast. Their mean is the models' mean RMSE, with its variance to first order."""
    rmses = errors.apply(rmse)
    return ((errors**2 / rmses + rmses) / 2).mean(axis=1)


def contest(favourites: list[str], rivals: list[str], h: int) -> tuple[Finding, str]:
    first, second = shares(at[h][favourites]), shares(at[h][rivals])
    # The test squares what it is given.
    finding = advantage(np.sqrt(first), np.sqrt(second), h)
    return finding, f"{first.mean():.2f} against {second.mean():.2f}"


def change_in_lead(favourites: list[str], rivals: list[str]) -> tuple[Finding, str]:
    """Welch's test that the lead one quarter ahead is the same before and after COVID."""
    _, *halves = periods(errors, 1).values()
    before, after = (shares(e[rivals]) - shares(e[favourites]) for e in halves)
    p = ttest_ind(after, before, equal_var=False).pvalue
    finding = Finding(bool(after.mean() > before.mean()), p)
    return finding, f"from {before.mean():z.2f} to {after.mean():z.2f}"


def leaning(finding: Finding) -> str:
    return f"{'the paper’s way' if finding.agrees else 'the other way'} ({p_value(finding.p)})"


plain_networks = [name for name in networks if name not in multivariate]
plain_linear = [name for name in linear if name not in multivariate]
lead, unlucky_lead = (t.loc["Traditional"] - t.loc["ML"] for t in (ours, unlucky))


def on_average(h: int) -> tuple[str, Finding]:
    finding, means = contest(networks, linear, h)
    plain_finding, plain_means = contest(plain_networks, plain_linear, h)
    fragile = h == 1 and lead["h=1", "full"] > 0 > unlucky_lead["h=1", "full"]
    evidence = sentences(
        f"Ours lean {leaning(finding)}: a mean RMSE of {means}.",
        f"The models that need no substitute covariates lean {leaning(plain_finding)}: {plain_means}.",
        fragile and "The lead is lost with our worst seed.",
    )
    return evidence, finding


def after_covid() -> tuple[str, Finding]:
    if sum(len(part) >= 2 for part in periods(errors, 1).values()) < 3:
        return "This run has too few forecasts before or after COVID.", Finding(None)
    finding, change = change_in_lead(networks, linear)
    plain_finding, plain_change = change_in_lead(plain_networks, plain_linear)
    falls = unlucky_lead["h=1", "post-COVID"] < unlucky_lead["h=1", "pre-COVID"]
    evidence = sentences(
        f"Ours lean {leaning(finding)}: their lead in RMSE goes {change}.",
        f"Without substitute covariates it goes {leaning(plain_finding)}, {plain_change}.",
        finding.agrees and falls and "The rise is lost with our worst seed.",
        ("h=4", "post-COVID") in lead
        and "At four quarters the paper also finds a rise, and ours goes "
        f"from {lead['h=4', 'pre-COVID']:z.2f} to {lead['h=4', 'post-COVID']:z.2f}.",
    )
    return evidence, finding


to_survey = pd.DataFrame()
if medians:
    rows = strict[strict.horizon.isin(medians) & strict.model.isin(paper_rows)]
    surveyed = [
        medians[row.horizon].get(row.target, np.nan) for row in rows.itertuples()
    ]
    to_survey = rmse_table(errors_by_model(rows.assign(actual=surveyed)))


def nearer_the_survey() -> tuple[str, Finding]:
    if ("h=1", "full") not in to_survey:
        return "We do not have the survey.", Finding(None)
    ml, traditional = to_survey["h=1", "full"][["ML", "Traditional"]]
    evidence = (
        f"One quarter ahead they are {ml:.2f} from its median, "
        f"and the traditional models {traditional:.2f}."
    )
    return evidence, Finding(bool(ml < traditional), p=None)


simpler, means = contest(anns, lstms, 1)
conclusion = partial(Conclusion, stand_in=True)
page.conclusions(
    conclusion(
        "On average, neural networks beat traditional models one quarter ahead.",
        *on_average(1),
    ),
    conclusion(
        "On average, neural networks beat traditional models four quarters ahead.",
        *on_average(4),
    ),
    conclusion(
        "One quarter ahead, the networks' gain on traditional models is larger after COVID.",
        *after_covid(),
    ),
    conclusion(
        "One quarter ahead, a small network on past inflation beats the best linear model.",
        f"Ours lean {leaning(duel)}: an RMSE of {near.ann_u:.2f} against {near.lr_u:.2f} for a "
        f"regression on the same inputs. The paper has {paper_near.ann_u:.2f} and {paper_near.lr_u:.2f}.",
        duel,
    ),
    conclusion(
        "Plain networks forecast better than recurrent ones (LSTMs).",
        f"Ours lean {leaning(simpler)}: a mean RMSE of {means} one quarter ahead. "
        f"At four, {far[anns].mean():.2f} against {far[lstms].mean():.2f}.",
        simpler,
    ),
    conclusion(
        "The networks' forecasts are nearer to those of professional forecasters.",
        *nearer_the_survey(),
    ),
)

# %% [markdown]
# ## What to take away
#
# A sample like this can expose a large failure, such as a model that a lockdown throws off by several
# points. It can seldom rank models that are a tenth apart. To learn whether bending helps, compare a network
# with a linear model *on the same inputs*, report more than one seed, and put a simple benchmark beside
# both. The authors themselves warn that networks have many parameters, and advise repeating the comparison
# on other periods.
#
# Our re-run has limits too. Training an ANN takes thousands of small steps, so a processor that
# rounds differently can crown another start, as another seed would. ANN (M) is the most exposed: with one
# seed, rounding alone has given it an RMSE a quarter ahead of anything from 1.0 to 2.3. That is enough to move the verdicts on
# the groups between *supported* and *cannot tell*.
#
# We fixed our reading of the training before we scored it, and chose the ANN's
# scaling by the paper's rule, the mean RMSE on 2017 and 2018. That choice was not blind, since a rough trial
# had seen the test quarters. Nor was the number of seeds: we chose three having seen that one was too few.
# And even `strict` uses today's revised data and rainfall normals for 1971 to 2020, and treats each
# quarter's data as known at its end.
#
# ## Exercises
#
# **Easy.** Was the seasonal average lucky? Score it against the random walk four quarters ahead, on the
# sixteen origins before ours. Work out the averages afresh at each origin.

# %% tags=["solution"]
earlier = pd.period_range(end=origins[0] - 1, periods=16)


def seasonal_mean(momentum: pd.Series, steps: int) -> np.ndarray:
    means = momentum.groupby(momentum.index.quarter).mean()
    return means[[(momentum.index[-1] + h).quarter for h in range(1, steps + 1)]]


rivals = {
    "random_walk": RandomWalk(),
    "seasonal_average": AnnualRate(Rule(seasonal_mean), "momentum", changes=True),
}
momentum_only = whole_sample[["momentum"]]
earlier_runs = backtest(y[start:], rivals, earlier, [4], X=momentum_only, jobs=1)
walk_then, season_then = errors_by_model(earlier_runs).apply(rmse)
page.say(
    f"From {earlier[0]} to {earlier[-1]} the seasonal average has an RMSE of "
    f"{season_then:.2f}, and the walk {walk_then:.2f}. On our origins they "
    f"have {far.seasonal_average:.2f} and {far.random_walk:.2f}. The ranking "
    f"{'holds' if (season_then < walk_then) == (far.seasonal_average < far.random_walk) else 'is reversed'}."
)

# %% [markdown]
# **Medium.** `at[1]` holds the errors one quarter ahead, with a column for each model. Drop one forecast at
# a time and find the best model. How stable is the winner?

# %% tags=["solution"]
winners = pd.Series([at[1].drop(row).apply(rmse).idxmin() for row in at[1].index])
page.table(
    winners.value_counts().rename("Times best").rename_axis("model"),
    "The winner with one forecast left out",
)

# %% [markdown]
# **Medium.** Is it really output that does the damage? Give Regression (U) one more input, the Phillips
# curve's `gap_change` at lag 1, and compare the two versions before and after COVID.

# %% tags=["solution"]
versions = {
    "lr_u": Recursive(ols, own),
    "With the change in the gap": Recursive(ols, own | {"gap_change": [1]}),
}
version_errors = errors_by_model(run(possible(versions), levels, origins))
by_period = {name: e.apply(rmse) for name, e in periods(version_errors, 1).items()}
page.table(pd.DataFrame(by_period), "RMSE one quarter ahead", 2)

# %% [markdown] tags=["solution"]
# The two differ in one input, so any gap between them is that input's doing. This is a cleaner experiment
# than comparing two groups of models that differ in many ways. (A run without data on output shows only the
# first.)

# %% [markdown]
# **Hard.** Suppose that all fourteen models are equally good, with normal errors correlated at 0.7, and call
# four of them networks. Over twelve forecasts, how often does the best network beat the best of the other
# ten by as much as in the paper? And how often does one or the other side win by that much?

# %% tags=["solution"]
rng = np.random.default_rng(seed)
shared_part = np.sqrt(0.7) * rng.standard_normal((10_000, 12, 1))
own_part = np.sqrt(0.3) * rng.standard_normal((10_000, 12, 14))
scores = np.sqrt(((shared_part + own_part) ** 2).mean(axis=1))
best_ratio = scores[:, :4].min(axis=1) / scores[:, 4:].min(axis=1)
network_wins = np.mean(best_ratio <= paper_ratio)
other_wins = np.mean(best_ratio >= 1 / paper_ratio)
page.say(
    f"A network wins by that much in {network_wins:.0%} of 10,000 studies, and one side or the other in "
    f"{network_wins + other_wins:.0%}. The larger side has more tickets in the lottery, so a comparison "
    "of the best with the best is tilted against the networks, which counts in the paper's favour. But "
    "a gap of this size between two winners is no rarity. Try correlations of 0.5 and 0.9 too."
)

# %% [markdown]
# ## The full record
#
# Each figure has [a tolerance of its own](../book/method.md#verdicts), which the file of claims lists, so the
# same difference can earn different verdicts.

# %% [markdown] tags=["fold"]
# ### Our data beside the paper's
#
# The substitutes, the paper's Tables 1 and 4, its breaks and correlations, and the output gap with and
# without hindsight.

# %% [markdown]
# | Variable | The paper's | Ours |
# |---|---|---|
# | CPI before 2011 | CPI for industrial workers | The OECD series that tracks it, spliced at 2011-01 |
# | Rupee | FBIL reference rate | The Federal Reserve's monthly average |
# | Oil | Indian basket | World Bank average of crudes |
# | Food and non-fuel prices | IMF indices | World Bank indices |
# | Wage | Agricultural wage | Men's rural wage, from 1998, without a jump in 2000-07 |
# | Support prices | Crops and weights not stated | Geometric mean of six crops, stepping up at harvest |
# | Rainfall | Deviation from the long-period average | The same, for the unweighted sum of the subdivisions |
# | Output | Real GDP | The same, with bases spliced by a third party, to 2022Q1 |
# | Money | M3 | The same, from fortnightly returns after 2019-03 |
#
# Table 1 splits the sample at the start of inflation targeting, in August 2016, and at April 2020. The paper
# finds a break in the mean that coincides with the onset of the pandemic. That break and the shifting
# correlations are its case for non-linear models. It models momentum to avoid base effects, and because its
# Table 4 rejects a unit root in momentum at the 10% level, but not in the yearly rate.
#
# Compare our dates for the breaks with the lockdown of March 2020. The paper itself notes that heavy rain had
# already pushed up food prices in 2019-20.

# %% tags=["hide-input"]
monthly = raw["cpi"][: end.asfreq(raw["cpi"].index.freq, "end")]
a_year, smoothing = (12, 14_400) if monthly.index.freqstr == "M" else (4, 1600)
rate = (100 * monthly.pct_change(a_year)).dropna()
recent = rate["2012-01":] if len(rate["2012-01":]) > 24 else rate
breaks, trend = bai_perron(recent), hp_trend(recent, smoothing)
shown = {"actual": recent, "Hodrick-Prescott trend": trend, "Mean": breaks.means}
title = (
    f"Bai-Perron tests find breaks in the mean after {listing(breaks.dates, 'no date')}"
)
page.figure(plots.lines(pd.DataFrame(shown), title, unit))

eras = {
    "before targeting": rate["2012-01":"2016-07"],
    "under targeting": rate["2016-08":"2020-03"],
    "after COVID": rate["2020-04":"2022-03"],
}
table_1 = {era: {"mean": r.mean(), "SD": r.std()} for era, r in eras.items()}
page.claims("Table 1", pd.DataFrame(table_1).T)
quarters_of = {
    "Before targeting": y["2012Q1":"2016Q2"],
    "Under targeting": y["2016Q3":"2020Q1"],
    "After COVID": y["2020Q2":"2022Q1"],
}
correlations = {
    era: {f"Lag {k}": part.corr(y.shift(k)) for k in (1, 2, 3, 4)}
    for era, part in quarters_of.items()
    if part.count() >= 8
}
if correlations:
    caption = "Inflation's correlation with its value so many quarters earlier"
    page.table(pd.DataFrame(correlations).T, caption, 2)

tests = [adf(y["1995Q2":]), adf(momentum["1995Q2":])]
table_4 = pd.DataFrame(tests, ["inflation", "momentum"], ["ADF statistic", "p-value"])
printed, reasons = page.paper("Table 4: momentum, ADF statistic"), {}
if abs(table_4["ADF statistic"].momentum - printed) < 0.02:
    reasons["momentum, p-value"] = (
        "Unexplained: the statistic is within 0.02 of the paper's, and our "
        "index before 2011 is a substitute."
    )
page.claims("Table 4", table_4, reasons=reasons)
page.say(
    f"From {start} to {origins[0] - 4}, our seasonal averages are "
    f"{listing(f'{v:.2f}' for v in seasons)}. Seasonal adjustment is by "
    f"{'X-13, as in the paper' if x13_program() else 'STL'}."
)

if "gap" in whole_sample:
    later = whole_sample.gap[origins]
    live = pd.Series({t: as_known_at(t).gap[t] for t in origins})
    shown = pd.DataFrame({"From the whole sample": later, "As known at the time": live})
    title = f"Hindsight moves the output gap by up to {(later - live).abs().max():.1f} points"
    page.figure(plots.lines(shown, title, "% of trend output", levels=[0], height=2.2))

# %% [markdown] tags=["fold"]
# ### The linear models in sample
#
# The coefficients, R² and AIC of the paper's Table A1 beside ours, and its forward selection repeated.

# %% [markdown]
# The specifications are the paper's, chosen on data up to 2018Q4. ARIMAX and SARIMAX add the rupee, oil,
# money and rainfall to the two ARIMAs. The VARs forecast momentum together with the rupee, output and the
# call rate, on raw or on seasonally adjusted data. The Phillips curve works on adjusted momentum $Y_t$, and
# its weights on last quarter's value and on the trend $T_{t-1}$ sum to one:
#
# $$Y_t = c + a\,Y_{t-1} + (1 - a)\,T_{t-1} + b'z_t + e_t.$$
#
# Here $z_t$ holds the output gap, the other covariates and three dummies, and $e_t$ is the error. The
# paper's first *target* is 1996Q2, so the lags reach further back. Cutting the data there before lagging
# would cost Regression (U) two years, and this comparison is the check that would show it. AIC is per
# quarter.


# %% tags=["hide-input"]
@dataclass(frozen=True)
class RandomlyStarted:
    """An ARIMA that climbs to the peak of the likelihood nearest to random starting values."""

    model: Arima

    def fit(self, history: History, previous: ArimaFit | None = None) -> ArimaFit:
        size = sum(self.model.order) + sum(self.model.seasonal)
        drawn = ArimaFit(history.rng().normal(0, 0.5, size), 0, 0, 0, False)
        return replace(self.model, warm=True).fit(history, previous or drawn)

    def forecast(self, history: History, estimates: ArimaFit) -> Forecast:
        return self.model.forecast(history, estimates)


RESTARTS = 10


def arima_fit(
    model: Arima, history: History, restart: bool = False
) -> dict[str, float]:
    fit = (RandomlyStarted(model) if restart else model).fit(history)
    target = history.y[start:]
    X = lagged(history.y, history.X, lags_of(model))[-len(target) :]
    complete = np.isfinite(X).all(axis=1)
    errors = model.residuals(target[complete], fit, X[complete])
    return {
        "R²": 1 - (errors**2).mean() / target[complete].var(ddof=0),
        "AIC": fit.aic / len(errors),
    }


def regression_fit(model: Recursive, history: History) -> dict[str, float]:
    (X, target), predict = model.rows(history), model.fit(history).predict
    variance, (n, k) = np.mean((target - predict(X)) ** 2), X.shape
    constant = predict(np.zeros((1, k)))[0]
    terms = [
        f"{term(v)} at lag {lag}" for v, lags in model.lags.items() for lag in lags
    ]
    return {
        "R²": 1 - variance / target.var(),
        "AIC": np.log(2 * np.pi * variance) + 1 + 2 * (k + 1) / n,
        "constant": constant,
    } | dict(zip(terms, predict(np.eye(k)) - constant, strict=True))


def in_sample(name: str, model: Model) -> dict[str, float]:
    if isinstance(model, Var):  # Its equation for inflation is a regression.
        model = Recursive(ols, lags_of(model))
    describe = arima_fit if isinstance(model, Arima) else regression_fit
    return cached(describe)(model, first_sample(name, model))


fitted = [name for name in linear if name not in ("random_walk", "var_sa")]
table_a1 = pd.DataFrame({name: in_sample(name, models[name]) for name in fitted}).T
NO_COVARIATE = "A covariate of these models could not be had."
SUBSTITUTES = sentences(
    "Different data: our covariates are substitutes, and our wage starts in 1998.",
    not x13_program() and "This run also adjusts by STL, where the paper has X-13.",
)
reasons = {(name, what): SUBSTITUTES for name in multivariate for what in table_a1}
for name in ("arima", "sarima"):
    model, sample = models[name], first_sample(name, models[name])
    samples = [replace(sample, seed=k) for k in range(RESTARTS)]
    peaks = pd.DataFrame([cached(arima_fit)(model, s, True) for s in samples])
    for what, values in peaks.items():
        printed = page.paper(f"Table A1: {label(name)}, {what}")
        inside = values.min() <= printed <= values.max()
        reasons[name, what] = (
            f"{'Chance' if inside else 'Unexplained'}: the likelihood has several "
            f"peaks, and the figure lies {'within' if inside else 'outside'} the "
            f"range of those that we reach from {RESTARTS} random points."
        )
page.claims("Table A1", table_a1, missing=NO_COVARIATE, reasons=pd.Series(reasons))

# %% [markdown]
# The paper chose its predictors by theory, by correlations and by forward selection, which adds the most
# useful predictor until none helps. We run that last step alone, by AIC, on the data up to the first origin.
# Our forecasts use the paper's choice.

# %% tags=["hide-input"]
candidates = first_known.filter(
    [*GROWTH[:-1], "gap", "rain", "call_rate_change", "supply_chains_change"]
)
pools = {
    "lr_u": {"season": [0], "y": range(1, 9)},
    "lr_m": {"season": [0]} | dict.fromkeys(candidates, range(4)),
}


def spelled(lags: dict) -> str:
    return "; ".join(
        f"{term(k)} {', '.join(map(str, sorted(v)))}" for k, v in lags.items()
    )


def selected(name: str) -> dict:
    sample = first_sample(name, Recursive(ols, pools[name]))
    return forward_selection(sample.y, sample.X, pools[name])


selection = {
    name: {"paper": spelled(lags), "Our selection": spelled(selected(name))}
    for name, lags in (("lr_u", own), ("lr_m", regression_m))
}
page.table(pd.DataFrame(selection).T, "Predictors and their lags")

# %% [markdown] tags=["fold"]
# ### The networks: our reading, and others
#
# How we train them, a search over their size, each seed, the spread of the starts, and the LSTMs at two
# lengths.

# %% [markdown]
# The sizes and inputs are those of the paper's Table A2. The rest is our reading, and this chapter's
# defaults:
#
# - **The ANN** is trained as by R's `neuralnet`, which the paper names. Weights start as standard normal
#   draws. Each then moves against the sign of its gradient, by a step that grows while the sign holds and
#   shrinks when it flips (*Rprop+*). Training stops when no gradient of half the sum of squared errors
#   exceeds 0.01, and a start that is still going after 100,000 steps is dropped. Table A2 also gives a
#   learning rate, which `neuralnet` uses only for plain gradient descent, and the paper's text describes
#   that method. So the authors may well have trained theirs differently.
# - **Scaling.** The ANN's inputs and target run from 0 to 1 on the training rows. The LSTM's are
#   standardised, and it is trained by Adam on the whole batch.
# - **The LSTM** reads two quarters at a time, each with its own lags. The paper gives no length, so we show
#   four quarters too.
# - **The forecast** is that of the best start. The paper speaks of choosing the model with the least error
#   on the held-out quarters, and of more runs finding a better solution. To choose a network's *size*, it
#   averages the RMSEs of the runs, as our small search does.

# %% tags=["hide-input"]
few = min(runs, 50)


def held_out_rmse(name: str, nodes: int) -> float:
    model = ann(nodes, models[name].lags, few)
    starts = model.fit(first_sample(name, model)).state
    return starts.validation_rmse[starts.counted].mean()


search = pd.DataFrame({n: {k: held_out_rmse(n, k) for k in sizes} for n in anns})
caption = (
    f"A small search: RMSE of momentum on the held-out quarters, mean of {few} starts"
)
page.table(search.rename_axis("Hidden nodes"), caption)
page.say(
    "The paper chose 3 nodes for ANN (U) and 4 for ANN (M). This search "
    f"prefers {listing(search.idxmin())}."
)
seed_table = pd.DataFrame({(n, f"h={h}"): by_seed[h][n] for n in anns for h in by_seed})
seed_table = seed_table.rename("Seed {}".format).rename_axis(None)
page.table(seed_table, "The ANNs' RMSE by seed, h quarters ahead", 2)

# %% [markdown]
# Each bar below covers the middle 90% of the starts at one origin. It shows the arbitrariness of training,
# and is not a forecast interval. The two figures have different scales. In the table after them, *Redrawn* is
# the middle 90% of the RMSEs from redrawn starts.

# %% tags=["hide-input"]
starts = one_ahead.set_index("target").rename(columns={"forecast": "Best start"})
widths = (starts.high - starts.low).groupby(starts.model).median()
marks = ["low", "middle", "high", "actual", "Best start"]
for ending, words in {"_u": "On inflation alone", "_m": "With covariates"}.items():
    if group := [name for name in networks if name.endswith(ending)]:
        ranges = {name: starts.loc[starts.model == name, marks] for name in group}
        spans = listing(f"{widths[name]:.2f}" for name in group)
        title = f"{words}, the forecasts of {runs} starts typically span {spans} points"
        page.figure(plots.spreads(ranges, title, unit, "Quarter forecast"))


def readings(name: str) -> dict:
    row = {}
    for h in (1, 4):
        low, high = redrawn[h][name].quantile([0.05, 0.95])
        row[f"h={h}", "paper"] = theirs[f"h={h}", "full"][name.partition("_length")[0]]
        row[f"h={h}", "Best start"] = ours[f"h={h}", "full"][name]
        row[f"h={h}", "Redrawn"] = f"{low:.2f}–{high:.2f}"
        row[f"h={h}", "Mean of starts"] = mean_of_starts[h][name]
    return row


def with_length(name: str) -> str:
    length = "" if name in anns else f", length {models[name].sequence}"
    return label(name.partition("_length")[0]) + length


by_reading = pd.DataFrame({with_length(name): readings(name) for name in every_network})
page.table(by_reading.T.sort_index(), "The networks' RMSE under other readings", 2)
ann_fits = starts[starts.model.isin(anns)]
page.say(
    f"Among the networks' misses one quarter ahead, the largest is this: {largest_miss(networks)}.",
    optimiser == "rprop"
    and f"Of the {runs * len(ann_fits):,} starts in the ANNs' typical runs, "
    f"the number dropped at the limit on steps is {ann_fits.dropped.sum():,.0f}.",
)

# %% [markdown] tags=["fold"]
# ### The paper's Tables 6 to 9
#
# Every figure beside ours with a reason for each miss, the six combinations of models, and the what-if.

# %% [markdown]
# *With hindsight* gives the models with covariates their realised values, and filters run on the whole
# sample. The result files list it under the protocol `published`, but it is our what-if, and we have no
# evidence that the authors did it.
#
# The paper gives the lengths of its two periods, and we infer that it splits them by origin, after 2020Q1.
# The random walk's rows are the check on that. At four quarters, most of the *pre-COVID* targets then lie in
# the pandemic.

# %% tags=["hide-input"]
WHAT_IF = "With hindsight"
hindsight_runs = [
    run({name: model}, levels, origins, True, typical_seed.get(name, seed))
    for name, model in multivariate.items()
]
unchanged = all_runs[~all_runs.model.str.startswith((*multivariate, "lstm_m"))]
what_if = with_combinations(pd.concat([unchanged, *hindsight_runs]), "published")
ours_what_if = rmse_table(errors_by_model(what_if))
sources = {"paper": theirs, "Ours": ours, WHAT_IF: ours_what_if.loc[with_covariates]}
caption = "RMSE over the full period, h quarters ahead. Hindsight changes only the rows with covariates."
page.table(beside(paper_rows, sources), caption, 2)
if multivariate:
    without, with_it = (
        (rmses - theirs).loc[list(multivariate)].abs().stack([0, 1]).dropna()
        for rmses in (ours, ours_what_if)
    )
    page.say(
        f"Of the multivariate models' figures, hindsight brings {how_many(with_it < without)} nearer to "
        f"the paper's, and the median gap goes from {without.median():.2f} to {with_it.median():.2f}. "
        "With substitutes for covariates, that cannot say what the authors did."
    )

restarted = {
    f"{name} {k}": AnnualRate(RandomlyStarted(models[name]), "momentum", changes=True)
    for name in ("arima", "sarima")
    for k in range(RESTARTS)
}
restarts = backtest(
    y[start:], restarted, origins, 4, X=whole_sample[["momentum"]], seed=seed, jobs=1
)
restart_errors = errors_by_model(restarts).reindex(errors.index)


def rerun(k: int) -> pd.DataFrame:
    """Table 6 with the networks' starts redrawn, and the two ARIMAs started elsewhere."""
    changed = {name: redraw_errors[name][redraws[k]] for name in networks}
    changed |= {
        m: restart_errors.get(f"{m} {k % RESTARTS}") for m in ("arima", "sarima")
    }
    single = errors[fourteen].assign(**changed).astype(float)
    combined = {name: single[members].mean(axis=1) for name, members in pairs.items()}
    return rmse_table(single.assign(**combined))


reruns = pd.concat(map(rerun, range(len(redraws)))).groupby(level=0)
low, high = reruns.min().reindex(theirs.index), reruns.max().reindex(theirs.index)
reasons = pd.DataFrame(
    "Unexplained: the figure lies outside the range of our reruns. Our index "
    "before 2011 is a substitute, and the networks' training is our reading, "
    "but we have not shown that either accounts for it.",
    theirs.index,
    theirs.columns,
)
reasons[(low <= theirs) & (theirs <= high)] = (
    "Chance: the figure lies within the range of our reruns. They redraw the networks' "
    f"starts {len(redraws)} times, over {ann_seeds} seeds for the ANNs, and start the "
    f"ARIMAs, whose likelihoods have several peaks, from {RESTARTS} random points."
)
reasons.loc[with_covariates] = (
    f"{SUBSTITUTES} The paper does not say how it projected them. Without its "
    "data we cannot measure how much of the gap that explains, and a "
    "network's gap also holds chance and our reading of its training."
)
for table in ("Table 6", "Table 7"):
    page.claims(table, ours, folded=True, missing=NO_COVARIATE, reasons=reasons)

# %% [markdown]
# The paper's Tables 8 and 9 measure how near each model comes to the median of the Reserve Bank's
# Survey of Professional Forecasters. Pass those medians as `survey_file` to compute them.

# %% tags=["hide-input"]
if medians:
    page.table(to_survey, "Root mean squared distance from the survey's median", 2)
NO_SURVEY = "The survey's medians are not among our data. Pass them as survey_file."
for table in ("Table 8", "Table 9"):
    page.claims(table, to_survey, folded=True, missing=NO_SURVEY)

# %% [markdown] tags=["fold"]
# ### Benchmarks and tests
#
# Our RMSEs by period beside the two benchmarks, each network against the regression, and how groups are
# tested.

# %% tags=["hide-input"]
benchmarks = ["base_effect", "seasonal_average"]
rows = ["random_walk", *benchmarks, *fourteen[1:]]
page.table(ours.loc[rows], "Our RMSEs by period", 2)
single = strict[strict.model.isin(fourteen) & strict.horizon.isin([1, 4])]
tested = across(ratios_with_p(against(single, "lr_u").loc["in_cpi"]))
caption = (
    "The networks' RMSE over that of Regression (U), with Diebold-Mariano p-values"
)
page.table(tested.loc[networks], caption)


def about_the_set(h: int, when: str) -> str:
    if not large_enough(at[h], h):
        return f"At {when} it needs {origins_needed(h)} forecasts, and we have {len(at[h])}."
    kept = confidence_set(at[h] ** 2, h, seed) > 0.1
    return f"At {when} the 90% set keeps {how_many(kept)}."


page.say(
    "The Model Confidence Set compares all the models at once, if there are enough forecasts. "
    f"{about_the_set(1, 'one quarter')} {about_the_set(4, 'four quarters')}"
)

# %% [markdown]
# With so few forecasts, the tests at four quarters [reject too often](../book/method.md#error-rates). The
# conclusions use a more cautious form of the test than this table does.
#
# The paper compares *mean* RMSEs of groups of models. To test such a mean, we split it into one share for
# each forecast, and compare the two groups' shares as we would two models' squared errors. Welch's test
# compares the lead before COVID with the lead after it.

# %% [markdown] tags=["fold"]
# ### The audit, and fits that gave trouble
#
# A check that no `strict` forecast can see past its origin, and a count of the fits that did not converge.

# %% [markdown]
# The [audit](look_ahead.ipynb) changes every raw series after the first origin, and repeats all the
# steps from there to the forecasts. Our backtest must pass. Our what-if must not, which shows that the
# audit can see hindsight here.


# %%
def forecaster(models: dict, hindsight: bool = False) -> Callable:
    first = levels.index[0]
    return lambda raw: run(models, india.quarterly(raw)[first:], origins[:1], hindsight)


used = {name: raw[name][: end.asfreq(raw[name].index.freq)] for name in levels}
audits = {
    "strict": cached(audit)(forecaster(univariate | multivariate), used, origins[0])
}
if multivariate:
    audits[WHAT_IF] = cached(audit)(forecaster(multivariate, True), used, origins[0])
page.audit(audits, origins[0])

# %% tags=["hide-input"]
of_means = of_means.assign(model=of_means.model + "_mean")
forecasts = pd.concat([what_if, strict, of_means]).drop(columns="dropped")
page.fits(forecasts[forecasts.model.isin([*naive, *models])])

# %% tags=["remove-input"]
or_averaged = f", or {averaged[1]:.2f} if each takes the mean of its random starts in place of the best"
finding = sentences(
    duel.p >= 0.05
    and not page.withheld
    and "**Twelve forecasts cannot tell our network on past inflation from a small regression.**",
    f"One quarter ahead the network's RMSE is {near.ann_u:.2f} and the "
    f"regression's {near.lr_u:.2f} ({p_value(duel.p)}).",
    f"As groups, the traditional models average {near.Traditional:.2f} and the networks {near.ML:.2f}"
    f"{or_averaged if np.isfinite(averaged[1]) else ''}.",
)
answer = sentences(
    finding,
    on_output
    and f"Without the Phillips curve and the VARs, the traditional models average {without_output:.2f}, "
    f"and without {label(fragile)} the networks average {other_networks:.2f}.",
    seasonal_lesson,
    not_theirs,
)
caveats = sentences(
    not page.withheld
    and f"We miss {missed.sum()} of the {len(missed)} figures in the paper's "
    "main table, Table 6, by more than 5%.",
    "Our covariates are substitutes for the authors', and the networks' "
    "training is our reading of the paper.",
    "Below, U marks a model of inflation alone, and M one with covariates.",
)
order = near[[*fourteen, *benchmarks]].sort_values().index
shown = {"1 quarter ahead": near[order], "4 quarters ahead": far[order]}
title = f"In our re-run, {label(order[0])} is best at one quarter and {label(far[order].idxmin())} at four"
page.answer(f"{answer}\n\n{caveats}", plots.bars(shown, title, "RMSE, points"))
page.finish(
    forecasts,
    Headline(
        claim="On average, neural networks forecast inflation better than linear models.",
        measure="The univariate ANN's RMSE, one quarter ahead",
        paper=paper_near.ann_u,
        published=ours_what_if["h=1", "full"].ann_u,
        strict=near.ann_u,
        naive=near.random_walk,
        finding=sentences(finding, seasonal_lesson, not_theirs),
    ),
)
