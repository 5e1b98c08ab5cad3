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
# # The euro area: Bayesian DLMs against machine learning
#
# Which model copes best with a crisis? {cite:t}`degiorgi2025` sets nine of them to forecast inflation one
# month ahead through 2020 to 2023, and the simplest Bayesian one wins. We repeat the race, ask what each
# model knew when it made its forecast, and add two entrants that need almost no statistics.

# %% tags=["hide-input"]
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from outofsample import plots
from outofsample.backtest import backtest, under_both
from outofsample.cache import cached
from outofsample.data import load
from outofsample.evaluate import (
    against,
    audit,
    confidence_set,
    diebold_mariano,
    errors_by_model,
    large_enough,
    middle,
    rmse,
    rmse_by_run,
    scores,
    typical,
)
from outofsample.evaluate.conclusions import Conclusion, Finding, advantage
from outofsample.labels import label
from outofsample.models import Arima, ChosenArima, History, RandomWalk, search_orders
from outofsample.models.bayesian import AlgorithmOne, BayesianDlm
from outofsample.models.learners import (
    Estimator,
    boosting,
    quick_forest,
    quick_perceptron,
)
from outofsample.models.nuts import Sampler
from outofsample.models.particles import Dynamics, RegimeDlm
from outofsample.models.regression import Regression, lagged, ols, recursive_elimination
from outofsample.page import (
    File,
    Headline,
    Month,
    Page,
    how_many,
    listing,
    order_choice,
    p_value,
    sentences,
)
from outofsample.periods import period_in, span_in
from outofsample.workers import spread

page = Page("euro_area")

# %% [markdown]
# ## Parameters
#
# The defaults are the paper's, or its code's where the two differ.
# [Re-running a chapter](../book/rerunning.md) shows how to change them.

# %% tags=["parameters"]
# First month of training.
train_start: Month = "2002-01"
# First month forecast. [quick: 2023-01]
test_start: Month = "2020-01"
# Last month forecast.
test_end: Month = "2023-12"
# Standard deviation of a state's monthly step. [above 0; below 10]
tau: float = 0.1
# Particles in Algorithm 2. Algorithm 1 has a fifth as many.
# [50 to 500,000; quick: 1000]
particles: int = 5000
# NUTS draws in each chain. The regression has 2.5 times as many. [20 to 100,000; quick: 800]
draws: int = 2000
# NUTS chains. [2 to 32]
chains: int = 4
# Search the grids of the forest and the MLP. [quick: false]
tune: bool = True
# First seed of every random model. [0 to 2,000,000,000]
seed: int = 42
# Seeds tried for the forest and the MLP. The filters get three times as many.
# [1 to 50; quick: 1]
seeds: int = 10
# A file with the columns of the author's.
data_file: File = ""
# Use seeded stand-in data.
simulated: bool = False

# %% [markdown]
# ## Calm years to learn from, and a surge to forecast
#
# For most of the 2010s the European Central Bank's worry was that inflation was too low. Then economies
# reopened after the pandemic faster than their suppliers could, Russia invaded Ukraine, and the price of
# gas soared. Euro-area inflation passed 10% in the autumn of 2022, and fell in 2023 about as fast as it had
# risen. Interest rates, wage claims and rents all hang on such numbers, so forecasts mattered most just
# when the past was the worst guide.
#
# The paper does not name its country, but the author's file is **Dutch**. The target is the rise in the
# national consumer price index on a year earlier. We replicate on that, and try the euro area itself
# afterwards.

# %% tags=["hide-input"]
page.check(globals())
quarterly = ["Consumption", "Export", "Import"]
paper_predictors = (
    "Unemployment - %",
    "Economic_sentiment",
    "Exchangerate_CPI",
    "10years_gov_bond_rate",
)
covariates = [
    "Unemmployment - YoY", "Unemployment - %", "AEX -price", "AEX change",
    "Country Level Index of Financial Stress", "Industrial_confidence", "Services_confidence",
    "Consumer_confidence", "Retail_confidence", "Construction_confidence", "Economic_sentiment",
    "Employment_expectations", "Inflation_expectations", "Exchangerate_CPI", "Exchangerate_PPI",
    "10years_gov_bond_rate", "3month_euribor", "M1", "M2", "M3", "US_Dollar_per_EUR",
    "Construction_index", *quarterly, "Industrial_production_index", "Manufacturing_index",
]  # fmt: skip
data = load.dutch_macro("CPI - YoY", covariates, data_file, simulated)
data = data.rename(columns={"CPI - YoY": "nl_cpi"})
data = data.loc[data.nl_cpi.first_valid_index() : data.nl_cpi.last_valid_index()]
data = data[period_in(data, train_start, "train_start") :]
test = span_in(data, 60, test_start=test_start, test_end=test_end)
data, origins = data[: test[-1] + 1], test - 1
y, X = data.nl_cpi, data[covariates]
training = History(y[: origins[0]], X[: origins[0]])
unit = "% on a year earlier"

title = (
    f"Inflation peaks at {training.y.max():.1f}% in training, "
    f"and at {y[test].max():.1f}% in the test (shaded)"
)
page.figure(plots.lines(y.rename("actual"), title, unit, shade=test, height=2.2))
page.say(
    f"A typical monthly change is {rmse(training.y.diff()):.2f} points in training and "
    f"{rmse(y.diff()[test]):.2f} in the test. Beside inflation the file has {len(covariates)} "
    "covariates that the models may use, from confidence surveys to the money stock.",
    y.hasnans
    and f"Inflation is missing for {listing(y.index[y.isna()])}; those months are not scored.",
)

# %% [markdown]
# ## The paper's idea: let the model move
#
# A regression fitted to calm years assumes that their relationships still hold. The paper argues that in a
# crisis they do not, and that a model should be built to change. A *dynamic linear model* (DLM) lets its
# coefficients drift, and a Bayesian one also says how unsure it is of them.
#
# The simplest is the **local-level DLM**. Inflation $y_t$ in month $t$ is an unseen level $\beta_t$ plus
# noise, and the level wanders:
#
# $$
# \begin{aligned}
# y_t &= \beta_t + \sigma\,\varepsilon_t, \\
# \beta_t &= \beta_{t-1} + \tau\,\eta_t.
# \end{aligned}
# $$
#
# Here $\varepsilon_t$ and $\eta_t$ are standard normal shocks, so $\sigma$ is the size of the noise and
# $\tau$ that of the level's monthly step. The paper fixes $\tau$, and learns $\sigma$ from the training
# years with [the NUTS sampler](bayes.ipynb).
#
# The **regression DLM** replaces the level by a regression on unemployment, economic sentiment, the real
# exchange rate and the bond yield, whose coefficients wander in the same way. (The author first tried all
# the covariates, and so do we.) The **regime DLM** gives the level a trend, and switches between a calm
# state and a crisis in which shocks are three times as large.

# %%
level = BayesianDlm(tau=tau, sampler=Sampler(draws, draws // 2, chains, seed))
longer = Sampler(draws * 5 // 2, draws * 3 // 4, chains, seed)
regression_dlms = {
    "dlm_regression": BayesianDlm(paper_predictors, tau, longer),
    "dlm_regression_full": BayesianDlm(tuple(covariates), tau, longer),
}
regimes = RegimeDlm(particles)

# %% [markdown]
# Six rivals are refitted every month. [**ARIMA**](arima.ipynb), the paper's benchmark, uses only
# inflation's own past. The other five use only the covariates: **OLS** on all of them, **OLS with RFE** on
# the five left by recursive feature elimination, a [**random forest** and **XGBoost**](learning.ipynb),
# which are built of trees, and a small [neural network](networks.ipynb), the **MLP**.

# %%
arima = Arima((3, 1, 2), warm=False)
learners = {
    "ols": ols,
    "ols_rfe": recursive_elimination(keep=5),
    "xgboost": Estimator(boosting(n_estimators=100, learning_rate=0.1), seed=seed),
    "random_forest": Estimator(quick_forest(), seed=seed),
    "mlp": Estimator(quick_perceptron(max_iter=1000), seed=seed, scaled=True),
}

# %% [markdown]
# ## Running the race as the paper ran it
#
# We stand at the end of each month, the *origin*, and forecast the next. The score is the root mean squared
# error, RMSE. Four of the nine give other forecasts with another random seed, so `over_seeds` backtests
# them many times, and `typical` keeps the run with the median RMSE.
#
# Our backtest hands a model nothing dated after its origin unless we ask. To follow the paper's code we have
# to ask three times, with `look_ahead="data"`. The next two sections explain why.

# %% tags=["hide-input"]
grids = {
    "random_forest": {"n_estimators": [50, 100], "max_depth": [5, 10, None]},
    "mlp": {
        "hidden_layer_sizes": [(50,), (100,), (50, 50)],
        "alpha": [1e-4, 1e-3],
        "learning_rate_init": [0.001, 0.01],
    },
}
sample_once = {"refit_every": len(origins), "jobs": 1}  # NUTS sees the training years


def delayed(X: pd.DataFrame) -> pd.DataFrame:
    """Move each quarterly value two months on, so that lag 1 is a finished quarter."""
    return X.assign(**{name: X[name].shift(2) for name in quarterly})


def tuned_settings(y: pd.Series, models: dict, **options: Any) -> dict:
    """What the author's search picks for each forest and MLP, from the training years."""
    searches, scoring = {}, "neg_root_mean_squared_error"
    for name, model in models.items():
        if tune and (grid := grids.get(name.removesuffix("_with_lag"))):
            learner = replace(model.learner, grid=grid, scoring=scoring)
            searches[name] = replace(model, learner=learner)
    if not searches:
        return {}
    found = backtest(y, searches, origins[:1], **options).set_index("model")
    return found.settings.dropna().to_dict() if "settings" in found else {}


def over_seeds(
    y: pd.Series, models: dict, filter_seeds: int = 3 * seeds, **options: Any
) -> pd.DataFrame:
    """A backtest in which each random model has many runs, numbered in the column `run`."""
    settings, copies = tuned_settings(y, models, **options), {}
    for name, model in models.items():
        runs = [model]
        if isinstance(model, RegimeDlm | AlgorithmOne):
            runs *= filter_seeds  # The backtest gives every name its own seed.
        elif name.removesuffix("_with_lag") in grids:
            learner = replace(model.learner, settings=settings.get(name))
            runs = [
                replace(model, learner=replace(learner, seed=seed + k))
                for k in range(seeds)
            ]
        copies |= {f"{name} {k}": run for k, run in enumerate(runs)}
    table = backtest(y, copies, origins, seed=seed, **options)
    names = table.model.str.rpartition(" ")
    return table.assign(model=names[0], run=names[2].astype(int))


# %%
same_month = {name: [0] for name in covariates}
paper_learners = {name: Regression(fit, same_month) for name, fit in learners.items()}
paper_filter = {"dlm_mcmc": AlgorithmOne(level, particles // 5, weigh_first=True)}
paper_regimes = {"dlm_smc": replace(regimes, as_published=True)}
paper_dlms = {
    name: replace(dlm, lag=0, update=False) for name, dlm in regression_dlms.items()
}

arima_and_walk = backtest(y, {"arima": arima, "random_walk": RandomWalk()}, origins)
paper_runs = [
    over_seeds(y, paper_filter, look_ahead="data", jobs=1),
    over_seeds(y, paper_learners, X=X, look_ahead="data"),
    over_seeds(y, paper_dlms, X=X, look_ahead="data", **sample_once),
    over_seeds(y, paper_regimes),
]

# %% tags=["hide-input"]
nine = ["arima", *learners, "dlm_mcmc", "dlm_smc", "dlm_regression"]


def compare_with_paper(table: str, by_run: pd.Series) -> pd.DataFrame:
    """Judge the typical runs. A miss is chance if the paper's figure is among our seeds'."""
    ours = by_run.groupby("model").agg(lambda runs: runs[middle(runs)])
    reasons = {}
    for name, printed in page.printed(table, ours).items():
        count, low, high = len(by_run[name]), by_run[name].min(), by_run[name].max()
        if count > 1 and round(low, 4) <= printed <= round(high, 4):
            reasons[name] = f"Chance: our {count} seeds give {low:.3f} to {high:.3f}."
    return page.compare(table, ours, reasons=reasons)


table_1 = page.printed("Table 1", nine)
published_runs = pd.concat([arima_and_walk.assign(run=0), *paper_runs])
published = typical(published_runs).assign(protocol="published")
published_rmse = scores(published).rmse.reindex(published.model.unique())
published_by_run = rmse_by_run(published_runs)
reproduced = compare_with_paper("Table 1", published_by_run).verdict == "reproduced"
walk = published_rmse.random_walk
winners = [name for name in nine if published_rmse[name] < walk]
page.say(
    sentences(
        f"Our local level scores {published_rmse.dlm_mcmc:.2f}, and ARIMA {published_rmse.arima:.2f}.",
        not page.withheld
        and f"The paper has {table_1.dlm_mcmc:.2f} and {table_1.arima:.2f}. Allowing "
        f"for the luck of the seed, we reproduce {how_many(reproduced)} scores.",
    ),
    "A score means little until we know what anyone could have done. So we also entered the **random "
    f"walk**, which says that next month's rate will equal this month's. It scores {walk:.2f}, and is "
    f"beaten by {listing(winners, 'none of the nine')}{' alone' * (len(winners) == 1)}.",
)

# %% [markdown]
# ## A filter that reports its update as its forecast
#
# Think about what a local level can do. Its forecast is a weighted average of past inflation, so in a steady
# climb it must trail even further behind than the walk, which puts all the weight on the latest month. How
# could it win a race through a surge?
#
# A [filter](kalman.ipynb) has two outputs each month. Before the month it has a *prediction* of the level,
# $a_t$. Once $y_t$ is known it has an *update*, $m_t$, which closes a share $K$ of the gap:
#
# $$m_t = a_t + K\,(y_t - a_t).$$
#
# The share $K$ is called the gain. Only the prediction is a forecast. Score the update instead, and the
# error is $y_t - m_t = (1 - K)(y_t - a_t)$: every miss shrinks, however poor the model.
#
# The paper's Algorithm 1 is a *particle filter*, which carries a cloud of guesses at the level. Each month
# it
#
# 1. moves every guess by a random step,
# 2. weights it by how well it explains $y_t$,
# 3. reports the weighted mean as the forecast of $y_t$,
# 4. redraws the cloud if a few guesses hold most of the weight.
#
# Step 3 comes after step 2, so what it reports is the update. [The Bayesian lecture](bayes.ipynb) works
# this through on paper. The slip is easy to make, and the author found it himself after this version of the
# paper: when he corrected his code, the RMSE went from 1.2151 to 1.8408.
#
# We swap the two steps too. Algorithm 1 also takes steps of size $\sigma$ where the model says $\tau$, so we
# add the model as written, by the exact Kalman filter, and a variant that learns $\tau$ afresh each year.

# %%
swapped = {"dlm_before_weighting": AlgorithmOne(level, particles // 5)}
learned_tau = {"dlm_learned_tau": replace(level, tau=None)}
level_runs = [
    over_seeds(y, swapped, jobs=1),
    over_seeds(y, {"dlm_mcmc": level}, **sample_once),
    over_seeds(y, learned_tau, refit_every=12, jobs=1),
]

# %% tags=["hide-input"]
levels = typical(pd.concat(level_runs))
level_rmse = scores(levels).rmse
updates = published[published.model == "dlm_mcmc"]
predictions = levels[levels.model == "dlm_before_weighting"]
both = pd.concat([updates.assign(model="Algorithm 1, after weighting"), predictions])
title = (
    f"The same filter scores {published_rmse.dlm_mcmc:.2f} after it has seen the month, "
    f"and {level_rmse.dlm_before_weighting:.2f} before"
)
page.figure(plots.bands(both, y[test], title, unit))
sigma = level.fit(training).posterior.draws["sigma"].mean()
q = (tau / sigma) ** 2
settled_gain = (np.sqrt(q**2 + 4 * q) - q) / 2
learned = learned_tau["dlm_learned_tau"].fit(training).posterior.draws
page.say(
    f"The model as written scores {level_rmse.dlm_mcmc:.2f}. With τ = {tau:g} and σ near "
    f"{sigma:.2f} its gain settles at {settled_gain:.2f}, so it closes {settled_gain:.0%} of "
    f"the gap each month. Left to the training data, τ is {learned['tau'].mean():.2f} and σ "
    f"is {learned['sigma'].mean():.2f}, and the score is {level_rmse.dlm_learned_tau:.2f}. A "
    f"local level without noise *is* the random walk, which has {walk:.2f}."
)

# %% [markdown]
# Why does a filter that has seen the answer still miss it? Weighting can only choose among the guesses that
# are there. When inflation jumps beyond the whole cloud, the update gets no further than the cloud's edge.
# That makes this kind of leak hard to spot: the score stays believable.
#
# ## Covariates from the month being forecast
#
# The second look-ahead is quieter. The regressions are *fitted* on earlier months only, as the paper says.
# But to forecast March they are *fed* March's covariates, which nobody has at the end of February. Such a
# *nowcast* answers a useful question, what inflation is now given everything else, but it is not the one
# that ARIMA was asked. And one covariate, `3month_euribor`, is a real interest rate: it has that month's
# euro-area inflation subtracted from it. The paper does list delays in the data among its limitations.
#
# So we let the covariates enter one month late. Three of them are quarterly, with one value repeated
# through the quarter, and `delayed` makes those wait three months. Since the paper's regressions never see
# inflation itself, we also try each with last month's rate as an input.


# %%
def regressions(X: pd.DataFrame, with_lag: list[str]) -> dict:
    lags = {name: [1] for name in X}
    models = {name: Regression(learner, lags) for name, learner in learners.items()}
    for name in with_lag:
        models[f"{name}_with_lag"] = Regression(learners[name], lags | {"y": [1]})
    return models


lagged_learners = regressions(X, with_lag=list(learners))
covariate_runs = [
    over_seeds(y, lagged_learners, X=delayed(X)),
    over_seeds(y, regression_dlms, X=delayed(X), **sample_once),
]

# %% tags=["hide-input"]
lagged_rmse = scores(typical(pd.concat(covariate_runs))).rmse
by_input = pd.DataFrame({"Same month": published_rmse, "Last month": lagged_rmse})
by_input = by_input.loc[list(learners)]
with_lag = lagged_rmse.reindex(by_input.index + "_with_lag")
by_input["With last inflation"] = with_lag.to_numpy()
page.table(by_input, f"RMSE by what the model is fed. The walk has {walk:.2f}", 2)
flattered = by_input.index[by_input["Last month"] > 1.05 * by_input["Same month"]]
ahead_with_lag = by_input.index[by_input["With last inflation"] < walk]
page.say(
    f"Lagging the covariates raises the RMSE by more than 5% for {listing(flattered, 'no model')}. With "
    f"last month's inflation as well, the walk is beaten by {listing(ahead_with_lag, 'none of them')}.",
    "The regression DLM has a handicap of its own in the paper's code: its coefficients stay where "
    f"training left them, and it scores {published_rmse.dlm_regression:.2f}. Let them go on learning, as "
    f"the paper's idea asks, and it scores {lagged_rmse.dlm_regression:.2f} on last month's predictors.",
)

# %% [markdown]
# The trees face a further obstacle, which the paper points out. A tree forecasts by averaging outcomes
# that it has seen, so it [cannot extrapolate](learning.ipynb). In a surge that keeps setting records, its
# ceiling rises only after the event, whatever month its inputs come from.
#
# ## The base effect: what we know a year ahead
#
# Can the walk be beaten without looking ahead? Ask how the target is built. A year-on-year rate is close to
# the sum of the last twelve monthly price changes. Each month a new change $c_t$ enters, and the oldest
# drops out:
#
# $$y_t - y_{t-1} \approx c_t - c_{t-12}.$$
#
# The walk treats both terms as unknown, but the second has been known for a year. If prices jumped by 3%
# last March and rise by an ordinary 0.2% this March, the rate falls by about 2.8 points, with no news at
# all. Economists call this the [*base effect*](arima.ipynb).
#
# The usual seasonal pattern is the same in both terms, and cancels. What remains is this month's surprise in
# prices, $e_t$, and an echo of last year's:
#
# $$y_t - y_{t-1} = e_t + \theta\,e_{t-12}.$$
#
# The coefficient $\theta$ would be $-1$ if the seasonal pattern never changed and the surprises were
# independent. We estimate it at each origin, as an ARIMA model with one seasonal term. The paper's search
# for an ARIMA stops at lag 3, so it could not have found this one.

# %%
benchmarks = {"random_walk": RandomWalk(), "base_effect": Arima((0, 1, 0), (0, 0, 1))}
univariate = backtest(y, benchmarks | {"arima": arima}, origins)


# %% tags=["hide-input"]
def against_the_walk(table: pd.DataFrame, model: str) -> str:
    """The usual p-value, and the one that the book's standard for conclusions would use."""
    errors = errors_by_model(table)
    usual = diebold_mariano(errors[model], errors.random_walk).p
    cautious = advantage(errors[model], errors.random_walk).p
    if cautious > usual:
        return f"{p_value(usual)}, or {cautious:.3f} allowing for errors that last"
    return p_value(usual)


regime_runs = over_seeds(y, {"dlm_smc": regimes})
strict_runs = pd.concat([*level_runs, *covariate_runs, regime_runs])
strict = pd.concat([univariate, typical(strict_runs)])
strict_scores = scores(strict)
strict_rmse = strict_scores.rmse
misses = errors_by_model(strict).droplevel(["series", "horizon"]).shift(1, freq="M")
moves = pd.DataFrame({"actual": misses.random_walk, "random_walk": 0.0})
moves["base_effect"] = moves.actual - misses.base_effect
title = f"The base effect has an RMSE of {strict_rmse.base_effect:.2f}, and the walk {walk:.2f}"
page.figure(
    plots.lines(moves, title, "Monthly change and its forecast, points", height=2.3)
)
best = (misses.random_walk**2 - misses.base_effect**2).idxmax()
base_effect = benchmarks["base_effect"]
theta = base_effect.coefficients(base_effect.fit(training)).sma1
peak = y[misses.index].idxmax()
rising, falling = misses[:peak], misses[peak + 1 :]
settled = advantage(misses.base_effect, misses.random_walk).p < 0.05
page.say(
    f"The training years give θ = {theta:.2f} to start from. The model does best against the walk in "
    f"{best.strftime('%B %Y')}: a year after a move of {y.ffill().diff()[best - 12]:+.2f} points it "
    f"expected {moves.base_effect[best]:+.2f}, and the outcome was {moves.actual[best]:+.2f}.",
    len(falling) > 0
    and "It cannot foresee a shock, only the shock's departure twelve months later. Up "
    f"to inflation's peak in {peak.strftime('%B %Y')} its RMSE is "
    f"{rmse(rising.base_effect):.2f} to the walk's {rmse(rising.random_walk):.2f}. After "
    f"the peak it is {rmse(falling.base_effect):.2f} to {rmse(falling.random_walk):.2f}.",
    "Over the whole test, is the gap more than luck? By the book's cautious standard, the "
    f"Diebold-Mariano test {'says so' if settled else 'does not settle it'} "
    f"({against_the_walk(strict, 'base_effect')}).",
)

# %% [markdown]
# ## A second opinion from the euro area itself
#
# One country is one experiment, and the Dutch surge was more jagged than the euro area's. At the time, the
# Dutch index priced energy by new contracts alone, so swings in the market reached it quickly. We
# therefore run the race again, without look-ahead, on the euro area's harmonised index (HICP), with
# similar covariates from the EA-MD-QD data set of Barigozzi and Lissona.
#
# The regime DLM, which never looked ahead, now runs with one correction: its particles keep their weights
# from month to month. The table also asks how often each model's 90% interval held the outcome, since
# honest uncertainty is one of the paper's arguments for a Bayesian model. Bear in mind that among so many
# tests, one small p-value can be chance.

# %% tags=["hide-input"]
orders = [
    Arima((p, d, q), constant=d == 0, warm=False)
    for p, d, q in product(range(4), range(3), range(4))
]
euro_predictors = ("UNETOT_EA", "ESENTIX_EA", "REER42_EA", "LTIRT_EACC")
euro_covariates = [
    *euro_predictors, "ERUS_EA", "IRT3M_EACC", "ICONFIX_EA", "CCONFIX_EA", "SCONFIX_EA",
    "IPMN_EA", "M1_EACC", "M2_EACC", "SHIX_EA",
]  # fmt: skip


def euro_area_runs(hicp: pd.Series, X: pd.DataFrame) -> pd.DataFrame:
    chosen = ChosenArima(tuple(model for model in orders if model.order[1] == 1))
    models = benchmarks | {"arima": chosen, "dlm_smc": regimes}
    models |= regressions(X, with_lag=["ols", "ols_rfe"])
    dlms = {
        "dlm_mcmc": level,
        "dlm_regression": BayesianDlm(euro_predictors, tau, longer),
    }
    return pd.concat(
        [
            over_seeds(hicp, models, filter_seeds=seeds, X=X),
            over_seeds(hicp, dlms, X=X, **sample_once),
            over_seeds(hicp, learned_tau, refit_every=12, jobs=1),
        ]
    )


hicp, euro_X = load.euro_area(euro_covariates, simulated) or (None, None)
races, euro = {"The paper's series": strict}, None
if hicp is None or not euro_X.index[0] + 60 <= test[0] <= test[-1] <= euro_X.index[-1]:
    page.warn(
        "The euro area is left out, because its files could not be had or do not cover these dates."
    )
else:
    hicp = hicp[max(y.index[0], euro_X.index[0]) : test[-1]]
    euro_runs = euro_area_runs(hicp, euro_X)
    races["Euro-area HICP"] = euro = typical(euro_runs)
    euro_rmse = scores(euro).rmse

results = {
    race: against(table, "random_walk")
    .droplevel(["series", "horizon"])
    .join(scores(table)[["crps", "coverage"]])
    for race, table in races.items()
}
leading = [*benchmarks, "arima", "dlm_mcmc", "dlm_regression", "dlm_smc"]
brief = {race: r[["rmse", "p", "coverage"]] for race, r in results.items()}
page.table(
    pd.concat(brief, axis=1).reindex(leading),
    "Without look-ahead. The p-value is that of the usual test against the walk",
    styles={(race, "coverage"): ".0%" for race in races},
)
coverage = strict_scores.coverage
covered = coverage.reindex(leading)
if euro is not None:
    first, second = euro_rmse.nsmallest(2).index
    page.say(
        sentences(
            f"The best of all {len(euro_rmse)} models on the euro area is {label(first)}, "
            f"{euro_rmse[second] - euro_rmse[first]:.3f} points ahead of {label(second)}.",
            first == "dlm_smc"
            and "That is a point for the paper's idea, perhaps earned by the model's trend.",
        )
    )
if covered.max() < 0.9:
    page.say(
        "On the paper's series all six are too sure of themselves. "
        f"{label(covered.idxmax())} comes nearest to the promised 90%."
    )

# %% [markdown]
# ## Which of the paper's conclusions stand?


# %% tags=["remove-input"]
def contest(favourite: str, rival: str) -> Finding:
    """Does `favourite` beat `rival` without look-ahead, as the paper has it?"""
    if favourite not in misses or rival not in misses:
        return Finding(None)
    gain = table_1[favourite] / table_1[rival] if rival in table_1 else 1.0
    return advantage(misses[favourite], misses[rival], paper=gain)


def evidence(model: str, other: str, finding: Finding) -> str:
    if finding.agrees is None:
        return f"There are no forecasts to compare with those of {label(other)}."
    own, theirs = strict_rmse[model], strict_rmse[other]
    return sentences(
        f"Without look-ahead its RMSE is {own:.2f}, {'below' if own < theirs else 'above'} "
        f"{label(other)}'s {theirs:.2f} ({p_value(finding.p)}).",
        finding.p_short < 0.05 <= finding.p
        and f"A gap as large as the paper's is rejected ({p_value(finding.p_short)}).",
    )


def trees_behind(rmses: pd.Series) -> int:
    return int((rmses.filter(["xgboost", "random_forest"]) > rmses.mlp).sum())


level_wins, regimes_win = contest("dlm_mcmc", "arima"), contest("dlm_smc", "arima")
mlp_wins = contest("mlp", "xgboost")
full_overfits = contest("arima", "dlm_regression_full")
cannot_follow = contest("arima", "dlm_regression")
where = "" if simulated or data_file else "All these rows use the author's Dutch data. "
swapped_rmse = strict_rmse.dlm_before_weighting

everything, design = History(y, X), lagged(y, X, same_month)
complete = np.isfinite(design).all(axis=1) & y.notna().to_numpy()
whole_sample = design[complete], y.to_numpy()[complete]


def smoothed(name: str) -> pd.DataFrame:
    """A regression DLM fitted to the whole sample, as in the author's code."""
    dlm = replace(regression_dlms[name], lag=0, prior_sd=0)
    return dlm.smoothed(everything, dlm.fit(everything))


def fit_error(learner: Callable, design: np.ndarray, target: np.ndarray) -> float:
    return rmse(target - learner(design, target).predict(design))


full_fit = rmse(y - smoothed("dlm_regression_full").fitted)
trees_evidence, trees_overfit = "XGBoost gave no forecasts in this run.", Finding(None)
if "xgboost" in misses:
    trees_fit = cached(fit_error)(learners["xgboost"], *whole_sample)
    trees_overfit = Finding(bool(2 * trees_fit < strict_rmse.xgboost), p=None)
    trees_evidence = (
        f"Its RMSE is {trees_fit:.2f} in sample and {strict_rmse.xgboost:.2f} in the test. "
        "We ask for a factor of two."
    )

page.conclusions(
    Conclusion(
        "A Bayesian local-level model forecasts the crisis best, well ahead of ARIMA.",
        f"{where}{evidence('dlm_mcmc', 'arima', level_wins)} That is by the "
        "exact filter. The published one uses the month that it forecasts, and "
        f"scores {swapped_rmse:.2f} with the author's own later correction.",
        level_wins,
        leaked=published_rmse.dlm_mcmc < strict_rmse.arima < swapped_rmse,
    ),
    Conclusion(
        "Its 90% intervals capture the uncertainty.",
        f"Without look-ahead they hold {coverage.dlm_mcmc:.0%} of the outcomes, and we ask for 80%. "
        f"ARIMA's hold {coverage.arima:.0%}.",
        Finding(bool(coverage.dlm_mcmc >= 0.8), p=None),
    ),
    Conclusion(
        "A model that switches between calm and crisis beats the traditional methods, ARIMA and OLS.",
        f"{evidence('dlm_smc', 'arima', regimes_win)} That is with our corrected filter. OLS has "
        f"{strict_rmse.ols:.2f} ({p_value(contest('dlm_smc', 'ols').p)}), or "
        f"{strict_rmse.ols_with_lag:.2f} given last month's inflation.",
        regimes_win,
    ),
    Conclusion(
        "XGBoost overfits: it fits the sample far better than it forecasts.",
        trees_evidence,
        trees_overfit,
    ),
    Conclusion(
        "A dynamic regression on all the covariates fits almost perfectly, yet forecasts poorly.",
        f"In sample its RMSE is {full_fit:.3f}. We take poorly to mean worse than ARIMA. "
        f"{evidence('dlm_regression_full', 'arima', full_overfits)}",
        full_overfits,
    ),
    Conclusion(
        "Even a regression with moving coefficients cannot follow the crisis.",
        "As published they stop moving when training ends, and its RMSE is "
        f"{published_rmse.dlm_regression:.2f}. We keep them moving. "
        f"{evidence('dlm_regression', 'arima', cannot_follow)}",
        cannot_follow,
    ),
    Conclusion(
        "A neural network copes with the crisis better than tree models do.",
        sentences(
            evidence("mlp", "xgboost", mlp_wins),
            f"The random forest has {strict_rmse.random_forest:.2f}, so the "
            f"network leads {trees_behind(strict_rmse)} of the two, against "
            f"{trees_behind(published_rmse)} as published.",
            euro is not None
            and f"For the euro area itself the network has {euro_rmse.mlp:.2f} "
            f"and the forest {euro_rmse.random_forest:.2f}.",
        ),
        mlp_wins,
        leaked=trees_behind(published_rmse) == 2 and trees_behind(strict_rmse) == 0,
    ),
)

# %% [markdown]
# ## What to take away
#
# **Ask what the forecast knew.** An update is easily mistaken for a prediction, and a row of covariates
# for something known in advance. One check finds both: change the data after the origin, and see whether
# the forecast moves. That is [the audit](look_ahead.ipynb), and its results are in the full record. It is
# to the author's credit that both can be traced, since he printed his algorithm and published his data and
# code.
#
# **Ask how the target was built.** Beating the walk is no proof of a leak, since part of the next change
# in a year-on-year rate has already happened. Judge a forecast of such a rate against the base effect as
# well.
#
# Our own evidence has limits. The test is one episode, a few months dominate it, and we added the base
# effect knowing how that episode ended. Statistics Netherlands changed its way of pricing energy in June
# 2023, inside the paper's test. Lagging the covariates by a month is still generous, because several are
# published later and then revised, and the euro-area ones were seasonally adjusted with later data.
# Finally, our tests leave out the spread over seeds, and the usual p-values are [too
# small](../book/method.md) when errors last for months.
#
# ## Exercises
#
# **Easy.** Leave out the three months in which the walk misses by most. Does the ranking change? The frame
# `misses` holds the errors without look-ahead, with a column for each model.

# %% tags=["solution"]
worst_months = misses.random_walk.abs().nlargest(min(3, len(misses) - 1)).index
rest = misses.drop(worst_months)
ranking = pd.DataFrame({"All months": misses.apply(rmse), "The rest": rest.apply(rmse)})
leaders = ranking.idxmin()
outcome = "stays the same" if leaders.nunique() == 1 else "changes"
page.table(
    ranking.nsmallest(6, "The rest"), f"The best six by RMSE: the leader {outcome}"
)

# %% [markdown]
# **Medium.** Backtest the local level for several values of $\tau$. Where does its RMSE go as $\tau$ grows,
# and why?

# %% tags=["solution"]
trial = {f"τ = {value}": replace(level, tau=value) for value in (0.05, 0.1, 0.2, 0.4)}
page.table(
    scores(backtest(y, trial, origins, seed=seed, **sample_once))[["rmse"]],
    f"The local level by τ. The walk has {strict_rmse.random_walk:.3f}",
)

# %% [markdown] tags=["solution"]
# The larger $\tau$ is beside $\sigma$, the more of each surprise the filter takes for a real move in the
# level, and the nearer its gain is to one. At $K = 1$ the update is $y_t$ itself, and so next month's
# prediction is the walk's.

# %% [markdown]
# **Medium.** With a fixed gain the filter is exponential smoothing: $m_t = (1 - K)\,m_{t-1} + K y_t$ and
# $a_t = m_{t-1}$. Plot the RMSE of the prediction and of the update against $K$. What would you conclude
# if you tuned $K$ on the wrong one? Algorithm 1 in effect has $\tau = \sigma$, for which the exact gain
# settles at 0.62. What would its update have scored with exact arithmetic in place of particles?


# %% tags=["solution"]
def smoothing_errors(gain: float) -> dict[str, float]:
    update = y.ewm(alpha=gain, adjust=False).mean()
    prediction = update.shift(1)
    return {
        "Prediction": rmse((y - prediction)[test]),
        "Update": rmse((y - update)[test]),
    }


gains = np.linspace(0.1, 1, 19)
by_gain = pd.DataFrame([smoothing_errors(gain) for gain in gains], index=gains)
title = "At a gain of one the prediction is the walk, and the update is perfect"
page.figure(plots.lines(by_gain, title, "RMSE, points", "Gain", levels=[walk]))
exact = smoothing_errors(0.62)["Update"]
page.say(
    f"At a gain of 0.62 the update scores {exact:.2f}. "
    f"Algorithm 1's scores {published_rmse.dlm_mcmc:.2f}."
)

# %% [markdown] tags=["solution"]
# Tuned on the update, the filter would copy the outcome and claim no error at all. The exact update and
# Algorithm 1's part company whenever inflation jumps beyond the cloud of particles.

# %% [markdown]
# **Hard.** Does the crisis regime earn its keep? Switch it off with
# `RegimeDlm(particles, Dynamics(crisis_factor=1.0))`, and then the trend as well, with `persistence=0.0`.
# Compare the typical runs' RMSE and the coverage of their 90% intervals. Are the differences in RMSE larger
# than the spread over seeds?

# %% tags=["solution"]
simpler = {
    "No crisis regime": RegimeDlm(particles, Dynamics(crisis_factor=1.0)),
    "No regime, no trend": RegimeDlm(
        particles, Dynamics(crisis_factor=1.0, persistence=0.0)
    ),
}
trial_runs = pd.concat([regime_runs, over_seeds(y, simpler, filter_seeds=seeds)])
trial_scores = scores(typical(trial_runs))[["rmse", "crps", "coverage"]]
page.table(trial_scores, "The typical runs")

by_seed = rmse_by_run(trial_runs).unstack("model")[trial_scores.index]
title = (
    f"The typical runs differ by {np.ptp(trial_scores.rmse):.2f}, "
    f"and the full model's seeds by {np.ptp(by_seed.dlm_smc.dropna()):.2f}"
)
page.figure(plots.swarms(by_seed, title, "RMSE, points"))

# %% [markdown] tags=["fold"]
# ## The full record
#
# ### Table 1: the forecasts as published
#
# The paper's scores beside ours, their spread over seeds, and each model's forecasts.

# %% [markdown]
# Settings that the paper leaves out come from the author's repository. Its code starts training in 2002,
# where the text says 2000. The forest and the MLP are tuned once, on five time-series folds of the training
# years, and that search serves all the seeds. To afford the refits we use
# [faster forms](../book/benchmarks.md) of scikit-learn's forest and MLP, which give its answers once the
# forest's target is rounded to six digits. Every table and test shows a random model's typical run: of two
# in the middle, the worse. Each of the paper's figures is one run.
#
# The paper's text gives its best model a gain of 20.5% over ARIMA. That is the gap between 1.2151 and 1.4637 as a
# share of the winner's error, and as a share of ARIMA's it is 17.0%. We keep its order for ARIMA, whatever our own
# search prefers. That model's likelihood has several peaks, so each month's fit searches afresh.


# %% tags=["hide-input"]
def show_seeds(by_run: pd.Series, what: str, table: str = "") -> None:
    """A dot for each run of the models that have several, and a cross for the paper's `table`."""
    wide = by_run.unstack("model")
    wide = wide.loc[:, wide.count() > 1]
    if wide.empty:
        return
    widest = (wide.max() - wide.min()).idxmax()
    title = (
        f"{what}: the seed alone takes {label(widest)} from "
        f"{wide[widest].min():.2f} to {wide[widest].max():.2f}"
    )
    marked = table and not simulated
    legend = " (a cross is the paper's figure)" if marked else ""
    figure = plots.swarms(wide, title, f"RMSE, points{legend}")
    if marked:
        paper = page.printed(table, list(wide))
        figure.axes[0].plot(paper, range(len(paper)), "kx", ms=8, mew=2)
    page.figure(figure)


page.claims("Table 1")
show_seeds(published_by_run, "As published", "Table 1")
page.say(
    f"The paper's MLP has seed 42, and ours scores {published_by_run['mlp', 0]:.4f} with seed {seed}.",
    order_choice(search_orders(training.y, orders), "(3,1,2)"),
)
title = f"As published, {label(published_rmse[nine].idxmin())} follows inflation most closely"
page.figure(
    plots.bands(published[published.model.isin(nine)], y[test], title, unit, columns=3)
)

# %% [markdown] tags=["fold"]
# ### Table 2: the fit in sample
#
# How closely each model fits the whole sample, and how the regression's coefficients move.

# %% [markdown]
# We follow the author's code, in which several rows have settings of their own:
#
# - The forest and the MLP are not tuned. They have 100 trees, and one layer of 100 units.
# - The local level has $\tau = 0.5$.
# - The regime DLM's score leaves out the first tenth of the sample.
# - The regression DLMs' scores are in standard deviations of inflation, and their coefficients start
#   from zero.
# - The ARIMA row is a rolling forecast from the 151st month.
#
# The paper also fits the regression DLM on all the covariates, which gives it a moving coefficient for each of
# them at every observation. It gives that fit in section 2.3.3, and calls the forecasts poor without a score.


# %% tags=["hide-input"]
def filter_error(model: RegimeDlm, y: pd.Series, seed: int) -> float:
    return rmse((y - model.filtered(y, seed).level).iloc[len(y) // 10 :])


untuned = {
    (name, k): replace(learner, seed=seed + k) if name in grids else learner
    for name, learner in learners.items()
    for k in range(seeds if name in grids else 1)
    if pd.notna(published_rmse[name])  # XGBoost may not load on this machine.
}
tasks = [(learner, *whole_sample) for learner in untuned.values()]
in_sample = dict(zip(untuned, spread(cached(fit_error), tasks), strict=True))

tasks = [(paper_regimes["dlm_smc"], y, seed + k) for k in range(3 * seeds)]
filter_errors = pd.Series(spread(cached(filter_error), tasks))
in_sample |= {("dlm_smc", k): error for k, error in filter_errors.items()}

loose = replace(level, tau=0.5)
smoothed_level = loose.smoothed(everything, loose.fit(everything))
in_sample["dlm_mcmc", 0] = rmse(y - smoothed_level.fitted)

small = smoothed("dlm_regression")
in_sample["dlm_regression", 0] = rmse(y - small.fitted) / y.std(ddof=0)

rolled = univariate[univariate.model == "arima"]
if len(other_origins := y.index[149:-1].difference(origins)):
    rolled = pd.concat([rolled, backtest(y, {"arima": arima}, other_origins)])
in_sample["arima", 0] = rmse(rolled.actual - rolled.forecast)

in_sample = pd.Series(in_sample).rename_axis(["model", "run"])
compare_with_paper("Table 2", in_sample)
page.claims("Table 2")
show_seeds(in_sample, "In sample", "Table 2")
page.say(
    f"With seed {seed} our MLP fits to {in_sample['mlp', 0]:.4f}.",
    "Run as published, the regression DLM forecasts with an RMSE of "
    f"{published_rmse.dlm_regression_full:.2f} on all {len(covariates)} covariates, "
    f"against {published_rmse.dlm_regression:.2f} with four predictors.",
)
page.claims(
    "Section 2.3.3",
    {"dlm_regression_full": full_fit / y.std(ddof=0)},
    reasons="Unexplained: both fits are all but perfect. We integrate the coefficients out, "
    f"and the author samples all {design.size:,} of them. Monte Carlo error in their mean may be the "
    "cause; we have not repeated that run.",
)

short_names = ["Unemployment", "Sentiment", "Exchange rate", "Bond yield"]
paths = small[list(paper_predictors)].set_axis(short_names, axis=1)
title = (
    "Fitted with hindsight, the regression's coefficients move by up to "
    f"{np.ptp(paths.loc[origins[0] :], axis=0).max():.1f} in the test"
)
page.figure(plots.lines(paths, title, "Standardised coefficient", shade=test))

# %% [markdown] tags=["fold"]
# ### The regime DLM in full
#
# Its equations, the two forms of its filter, and when it sees a crisis.

# %% [markdown]
# The level $L_t$ has a damped trend $T_t$. The hidden state $S_t$ is 0 in calm and 1 in a crisis, and the
# three $\varepsilon$ are standard normal shocks:
#
# $$
# \begin{aligned}
# y_t &= L_t + 3^{S_t}\sigma^{\text{obs}}_t\,\varepsilon_{1,t}, \\
# L_t &= L_{t-1} + T_t + 3^{S_t}\sigma^{\text{state}}_t\,\varepsilon_{2,t}, \\
# T_t &= 0.85\tanh T_{t-1} + 3^{S_t}\sigma^{\text{state}}_t\,\varepsilon_{3,t}.
# \end{aligned}
# $$
#
# Calm lasts another month with probability 0.97 and a crisis with 0.95, and both $\log\sigma$ drift as
# random walks. The paper's text triples only the state's noise in a crisis; we follow its code, which
# triples both. No formula gives this filter, so Algorithm 2 simulates it: move the particles, then weight
# them by the new month. The author's code takes the forecast between those two steps, as it should.
#
# A particle's weight should record how well it has done since the last resampling. The author's filter
# replaces the weights every month, and his forecast is the particles' plain mean. So a month that triggers
# no resampling is forgotten. *As published* is his form, and *without look-ahead* the corrected one, which
# carries the weights forward.

# %% tags=["hide-input"]
page.say(
    f"The typical run has an RMSE of {published_rmse.dlm_smc:.2f} in the author's form, and "
    f"{strict_rmse.dlm_smc:.2f} with the weights carried forward. The corrected filter beats the walk in "
    f"{how_many(rmse_by_run(regime_runs) < strict_rmse.random_walk)} runs."
)
crisis = paper_regimes["dlm_smc"].filtered(y, seed + middle(filter_errors)).crisis
likely = (crisis[test] > 0.5).mean()
title = f"Algorithm 2 finds a crisis more likely than not in {likely:.0%} of the test months"
page.figure(
    plots.lines(
        crisis.rename("Crisis"), title, "Probability of crisis", shade=test, height=1.8
    )
)

# %% [markdown] tags=["fold"]
# ### Every model without look-ahead
#
# Scores, tests and spreads over seeds, on the paper's series and on the euro area.

# %% [markdown]
# *DM p* is the Diebold-Mariano test against the walk. The Model Confidence Set {cite:p}`hansen2011` holds
# the models that cannot be told from the best, those with *MCS p* above 0.10. [CRPS and
# coverage](../book/method.md) judge the predictive distribution, which the forest, XGBoost and the MLP do
# not have. Algorithm 1's is that of the level, as in the paper, and leaves out the observation noise. For
# the euro area, ARIMA's order is chosen by AIC among the paper's orders with one difference.
# A model leaves the set when it is *reliably* worse, so an erratic one can outlast a better, steadier one.

# %% tags=["hide-input"]
for race, table in races.items():
    found = results[race].drop(columns="n").rename(columns={"p": "DM p"})
    losses = errors_by_model(table) ** 2
    verdict = "There are too few months for a Model Confidence Set."
    if large_enough(losses):
        found.insert(3, "MCS p", confidence_set(losses, seed=seed))
        verdict = f"The 90% Model Confidence Set keeps {how_many(found['MCS p'] > 0.1)} models."
    found = found.sort_values("rmse")
    page.table(found, f"{race}, against the random walk", 2, {"rmse": ".4f"})
    page.say(verdict)
    show_seeds(rmse_by_run(euro_runs if table is euro else strict_runs), race)

# %% [markdown] tags=["fold"]
# ### The audit
#
# Which forecasts move when the data after their origin is changed.

# %% [markdown]
# The [audit](../book/method.md) disturbs the whole file after the first origin and forecasts again. It
# skips the grid searches, which receive the same rows as the fits.


# %% tags=["hide-input"]
def first_forecasts(
    data: pd.DataFrame, models: dict, look_ahead: str | None
) -> pd.DataFrame:
    X = data[covariates] if look_ahead else delayed(data[covariates])
    return backtest(
        data.nl_cpi, models, origins[:1], X=X, look_ahead=look_ahead, seed=seed, jobs=1
    )


def audited(*groups: dict, look_ahead: str | None = None) -> pd.DataFrame:
    """Each group is cached apart, so a new τ repeats only the audit of the models that have one."""
    forecasters = [
        partial(first_forecasts, models=group, look_ahead=look_ahead)
        for group in groups
    ]
    return pd.concat([cached(audit)(f, data, origins[0]) for f in forecasters])


others = benchmarks | {"arima": arima} | lagged_learners | {"dlm_smc": regimes}
audits = {
    "published": audited(
        paper_learners | paper_regimes, paper_filter | paper_dlms, look_ahead="data"
    ),
    "strict": audited(
        others | learned_tau, swapped | {"dlm_mcmc": level} | regression_dlms
    ),
}
page.audit(audits, origins[0])

# %% [markdown] tags=["fold"]
# ### Did the sampler converge?
#
# The posteriors of $\sigma$ and $\tau$, with ArviZ's diagnostics, and a count of unsound fits.

# %% [markdown]
# The prior for $\sigma$, and for $\tau$ where we learn it, is exponential with mean one. Given the two, the
# local level and the regression are Gaussian. So we integrate the states out, let NUTS sample what is left,
# and get the states from the Kalman filter. The posterior is the same as if NUTS sampled every state, and it
# comes [much sooner](../book/benchmarks.md). The regressions are fitted to standardised data, so their
# $\sigma$ is in standard deviations of inflation.
#
# The paper asks for $\hat R < 1.01$ and more than 1000 effective draws. We use ArviZ's rank-normalised
# versions, and also ask that no trajectory diverged. The traces should look like the same noise, and the
# ranks flat. [The Bayesian lecture](bayes.ipynb) shows a run that fails.

# %% tags=["hide-input"]
bayesian = {"dlm_mcmc": level} | paper_dlms | learned_tau
fits = {name: model.fit(training) for name, model in bayesian.items()}
posteriors = {name: fit.posterior for name, fit in fits.items()}
diagnostics = pd.concat({name: p.diagnostics() for name, p in posteriors.items()})
heads = {"mean": "Mean", "sd": "SD", "r_hat": "R-hat", "divergences": "Divergences"}
heads |= {"ess_bulk": "Bulk ESS", "ess_tail": "Tail ESS"}
greek = {"sigma": "σ", "tau": "τ"}
page.table(
    diagnostics[list(heads)].rename(greek, level=1).rename(columns=heads),
    f"Posteriors on the training years, {chains} chains",
    4,
    {"R-hat": ".3f", "Bulk ESS": ".0f", "Tail ESS": ".0f"},
)
paper_forecasts = published[~published.model.isin(univariate.model)]
forecasts = pd.concat(
    [under_both(univariate), paper_forecasts, typical(strict_runs), euro]
)
if doubtful := [name for name, fit in fits.items() if not fit.converged]:
    page.warn(
        f"**Sampling has not converged** for {listing(doubtful)}. Raise `draws` or `chains` before "
        "relying on it."
    )
else:
    page.say("These runs meet the rules.")
    dlms = forecasts[forecasts.model.isin(bayesian)]
    if len(later := dlms.model[dlms.status == "unconverged"].unique()):
        page.say(f"Some other runs of {listing(later)} **have not converged** by them.")
page.fits(forecasts)

short = dict(zip(fits, ["Level", "Regression", "Full", "τ learned"], strict=True))
samples = {
    f"{short[name]}, {greek[key]}": values
    for name, posterior in posteriors.items()
    for key, values in posterior.draws.items()
}
largest = diagnostics.r_hat.max()
page.figure(plots.traces(samples, f"The chains' largest R-hat is {largest:.3f}"))
page.figure(plots.ranks(samples, "Chains that agree have flat histograms of ranks", 3))
samples = {greek[key]: values for key, values in learned.items()}
title = f"Left to the data, τ is about {learned['tau'].mean():.2f}; the line is the fixed {tau:g}"
page.figure(plots.posteriors(samples, title, {"τ": tau}))

# %% [markdown] tags=["fold"]
# ### Could the models have produced the data?
#
# Posterior predictive checks, the calibration of the intervals, and the residuals.

# %% [markdown]
# Convergence says that we found the posterior, and nothing about whether the model is any good. A
# posterior predictive check simulates series from the fitted model and compares them with the training
# data. The paper reports a match, without saying on which features. We look at two: the size of the
# monthly changes, and their autocorrelation, since a level plus noise implies that a rise tends to be
# followed by a fall.

# %% tags=["hide-input"]
changes = training.y.diff()
fixed, free = (
    np.diff(bayesian[name].replicated(training, fits[name]))
    for name in ("dlm_mcmc", "dlm_learned_tau")
)
title = (
    f"The local level expects changes of {rmse(fixed):.2f} points, "
    f"and the data's are {rmse(changes):.2f}"
)
page.figure(plots.predictive(changes.dropna(), fixed, title, "Monthly change, points"))

features = pd.DataFrame(
    {
        name: [np.corrcoef(row[1:], row[:-1])[0, 1] for row in rows]
        for name, rows in {"dlm_mcmc": fixed, "dlm_learned_tau": free}.items()
    }
)
reach = (features >= changes.autocorr()).mean()
title = (
    f"The data's value (line) is reached by {reach.dlm_mcmc:.0%} of series with τ fixed, and "
    f"{reach.dlm_learned_tau:.0%} with τ learned"
)
marks = dict.fromkeys(features, changes.autocorr())
page.figure(
    plots.histograms(dict(features), title, "Autocorrelation of changes", 2, marks)
)

# %% [markdown]
# The probability integral transform (PIT) is the share of a forecast's distribution below the outcome. If
# the distributions are right, its histogram is flat. A U shape means that they are too narrow. The
# residuals below it show when the misses came.

# %% tags=["hide-input"]
pits = {name: strict.pit[strict.model == name] for name in leading}
title = f"These 90% intervals hold between {covered.min():.0%} and {covered.max():.0%} of the outcomes"
page.figure(plots.histograms(pits, title, "PIT", uniform=True))

shown = misses[["random_walk", "base_effect", "dlm_mcmc"]]
squares = misses.random_walk**2
share = squares.nlargest(3).sum() / squares.sum()
title = f"Three months make up {share:.0%} of the walk's squared error"
ylabel = "Outcome minus forecast, points"
page.figure(plots.lines(shown, title, ylabel, levels=[0], height=2.3))

# %% tags=["remove-input"]
nine_strict, walk = strict_rmse.reindex(nine), strict_rmse.random_walk
collapses = not page.withheld and published_rmse.dlm_mcmc < walk < swapped_rmse
finding = sentences(
    collapses
    and "**The winning forecast has seen its target**, as the author later found and corrected himself.",
    "The" if simulated or data_file else "On the author's Dutch data the",
    f"local-level DLM's RMSE is {published_rmse.dlm_mcmc:.2f} in our run of the published method, "
    f"{swapped_rmse:.2f} with the forecast taken before the outcome is used, and {strict_rmse.dlm_mcmc:.2f} by the exact filter.",
    f"Without look-ahead the best of the nine is {label(nine_strict.idxmin())}, "
    f"with {nine_strict.min():.2f}.",
    f"A random walk has {walk:.2f}. A walk that allows for the base effect, the month "
    f"that drops out of a year-on-year rate, has {strict_rmse.base_effect:.2f} "
    f"(against the walk, {against_the_walk(strict, 'base_effect')}).",
)
euro_finding = ""
if euro is not None:
    euro_finding = (
        f"For the euro area itself the walk has {euro_rmse.random_walk:.2f}, the base effect "
        f"{euro_rmse.base_effect:.2f} ({against_the_walk(euro, 'base_effect')}) and the regime DLM, with "
        f"our corrected filter, {euro_rmse.dlm_smc:.2f} ({against_the_walk(euro, 'dlm_smc')})."
    )
overview = pd.DataFrame({"published": published_rmse, "strict": strict_rmse})
overview = overview.loc[nine].sort_values("published")
overview.loc["Base effect (not in the paper)"] = strict_rmse.base_effect
ahead = (nine_strict < walk).sum()
title = f"Without look-ahead, {ahead or 'none'} of the nine beat{'s' if ahead < 2 else ''} the walk (dotted)"
if strict_rmse.base_effect < walk:
    title += f"; the base effect does{' too' if ahead else ''}"
xlabel = "RMSE one month ahead on the paper's series, points"
page.answer(f"{finding}\n\n{euro_finding}", plots.bars(overview, title, xlabel, walk))
page.finish(
    forecasts,
    Headline(
        claim="A Bayesian local-level model forecasts inflation in a crisis best of nine.",
        measure="The local-level DLM's RMSE, one month ahead",
        paper=table_1.dlm_mcmc,
        published=published_rmse.dlm_mcmc,
        strict=strict_rmse.dlm_mcmc,
        naive=walk,
        finding=finding,
    ),
)
