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
# Which model copes best with a crisis? {cite:t}`degiorgi2025` forecasts inflation one month ahead
# through 2020 to 2023 with nine models, and the simplest Bayesian one wins. The paper has no naive
# benchmark. What happens when we add one, and when each forecast is made before its month?

# %% tags=["hide-input"]
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from outofsample import plots
from outofsample.backtest import backtest, under_both
from outofsample.data import load
from outofsample.evaluate import (
    against,
    audit,
    confidence_set,
    errors_by_model,
    rmse,
    scores,
)
from outofsample.labels import label
from outofsample.models import Arima, ChosenArima, History, RandomWalk, search_orders
from outofsample.models.bayesian import AlgorithmOne, BayesianDlm
from outofsample.models.learners import Estimator, boosting, forest, perceptron
from outofsample.models.nuts import Sampler
from outofsample.models.particles import Dynamics, RegimeDlm
from outofsample.models.regression import Regression, lagged, ols, recursive_elimination
from outofsample.page import File, Headline, Month, Page, listing, p_value
from outofsample.periods import period_in, span_in
from outofsample.workers import spread

page = Page("euro_area")

# %% [markdown]
# ## Parameters
#
# The defaults are the paper's, or its code's where the two differ: the text starts training in 2000,
# and triples only the state's noise in a crisis.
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
# NUTS draws a chain. The regression has 2.5 times as many. [20 to 100,000; quick: 800]
draws: int = 2000
# NUTS chains. [2 to 32]
chains: int = 4
# Search the grids of the forest and the MLP. [quick: false]
tune: bool = True
# Seed of every random model. [0 to 2,000,000,000]
seed: int = 42
# Seeds tried for the forest and the MLP. The filters get ten times as many.
# [1 to 50; quick: 1]
seeds: int = 3
# A file with the columns of the author's.
data_file: File = ""
# Use seeded stand-in data.
simulated: bool = False

# %% [markdown]
# ## The data
#
# The paper does not name its country. The author's file is **Dutch**: its target is the national
# CPI, and it has the Amsterdam stock index among its covariates. So we replicate on the
# Netherlands, and try the euro area itself afterwards. The settings that the paper leaves out come
# from the author's repository.

# %% tags=["hide-input"]
page.check(globals())
quarterly = ["Consumption", "Export", "Import"]
four = (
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
data = load.dutch_macro("CPI - YoY", covariates, data_file, simulated).rename(
    columns={"CPI - YoY": "nl_cpi"}
)
data = data.loc[data.nl_cpi.first_valid_index() : data.nl_cpi.last_valid_index()]
data = data[period_in(data, train_start, "train_start") :]
test = span_in(data, 60, test_start=test_start, test_end=test_end)
data, origins = data[: test[-1] + 1], test - 1
y, X = data.nl_cpi, data[covariates]
training = History(y[: origins[0]], X[: origins[0]])
unit = "% on a year earlier"

calm, wild = rmse(training.y.diff()), rmse(y.diff()[test])
page.figure(
    plots.lines(
        y.rename("actual"),
        f"A typical monthly change is {calm:.2f} points in training and {wild:.2f} in the test (shaded)",
        unit,
        shade=test,
    )
)
page.say(
    f"There are {len(covariates)} covariates, from confidence surveys to the money stock.",
    f"Inflation is missing for {listing(y.index[y.isna()])}; those months are not scored."
    if y.isna().any()
    else "",
)

# %% [markdown]
# ## The models
#
# The **random walk** forecasts that next month's rate equals this month's. The paper leaves it out.
#
# ### Six models from the usual toolbox
#
# **ARIMA** has its order chosen by AIC. **OLS** regresses inflation on all the covariates, and **OLS
# with RFE** on the five left by recursive feature elimination. A **random forest**, **XGBoost** and a
# small neural network (**MLP**) use the same inputs. The forest and the MLP are tuned once, on five
# time-series folds of the training years. All are refitted every month.

# %%
orders = [
    Arima((p, d, q), constant=d == 0, warm=False)
    for p, d, q in product(range(4), range(3), range(4))
]
search = search_orders(training.y, orders)
arima = Arima((3, 1, 2), warm=False)  # the paper's choice

forest_grid = {"n_estimators": [50, 100], "max_depth": [5, 10, None]}
mlp_grid = {
    "mlp__hidden_layer_sizes": [(50,), (100,), (50, 50)],
    "mlp__alpha": [1e-4, 1e-3],
    "mlp__learning_rate_init": [0.001, 0.01],
}
learners = {
    "ols": ols,
    "ols_rfe": recursive_elimination(keep=5),
    "random_forest": Estimator(
        forest(n_estimators=50), forest_grid if tune else None, seed=seed
    ),
    "xgboost": Estimator(boosting(n_estimators=100, learning_rate=0.1), seed=seed),
    "mlp": Estimator(perceptron(max_iter=1000), mlp_grid if tune else None, seed=seed),
}

# %% tags=["remove-input"]
page.say(
    f"Of {len(search)} orders, AIC prefers ARIMA{search.index[0]} here. The paper's (3,1,2) ranks "
    f"{search.index.get_loc('(3,1,2)') + 1}, {search.aic['(3,1,2)'] - search.aic.iloc[0]:.1f} points behind, "
    "and we go on with it. Its likelihood has several peaks, so each month's fit searches afresh."
)

# %% [markdown]
# ### Three Bayesian DLMs
#
# The **local-level DLM** says that inflation is a slowly moving level plus noise:
#
# $$y_t = \beta_t + \sigma\,\varepsilon_t, \qquad \beta_t = \beta_{t-1} + \tau\,\eta_t,
# \qquad \sigma \sim \text{Exponential}(1).$$
#
# The paper fixes $\tau$. The **regression DLM** replaces $\beta_t$ by $x_t'\beta_t$, with
# unemployment, economic sentiment, the real exchange rate and the bond yield in $x_t$, all
# standardised.
#
# Given $\sigma$ and $\tau$, both models are Gaussian. So we integrate the states out, let NUTS
# sample what is left, and get the states from the Kalman filter. The posterior is the same as if
# NUTS sampled every state, and it comes [much sooner](../book/benchmarks.md).

# %%
sampler = Sampler(draws, draws // 2, chains, seed)
level = BayesianDlm(tau=tau, sampler=sampler)
dynamic = BayesianDlm(four, tau, Sampler(draws * 5 // 2, draws * 3 // 4, chains, seed))

# %% [markdown]
# To forecast from the local level, the paper's **Algorithm 1** draws particles $(\beta, \sigma)$ from
# the posterior. Then, each month, it
#
# 1. moves every particle by $N(0, \sigma^2)$,
# 2. weights it by how well it explains $y_t$,
# 3. reports the weighted mean as the forecast of $y_t$,
# 4. resamples if few particles carry most of the weight.
#
# Look at the order of steps 2 and 3. We will come back to it.
#
# The **regime DLM** adds a damped trend $T_t$ and a hidden state $S_t$, calm or crisis:
#
# $$
# \begin{aligned}
# y_t &= L_t + 3^{S_t}\sigma^{\text{obs}}_t\,\varepsilon_{1,t}, \\
# L_t &= L_{t-1} + T_t + 3^{S_t}\sigma^{\text{state}}_t\,\varepsilon_{2,t}, \\
# T_t &= 0.85\tanh T_{t-1} + 3^{S_t}\sigma^{\text{state}}_t\,\varepsilon_{3,t}.
# \end{aligned}
# $$
#
# Calm lasts another month with probability 0.97 and a crisis with 0.95, and both $\log\sigma$ drift
# as random walks. No formula gives this filter, so **Algorithm 2** simulates it: move the particles,
# forecast, and only then weight them. Our weights are kept in logs and carried forward between
# resamplings.

# %%
regimes = RegimeDlm(particles)
clean = backtest(
    y,
    {"random_walk": RandomWalk(), "arima": arima, "dlm_smc": regimes},
    origins,
    seed=seed,
)

# %% [markdown]
# ## As published
#
# The paper's regressions and learners forecast a month from the covariates *of that month*. One of
# them, `3month_euribor`, has that month's euro-area inflation subtracted. The regression DLM does
# the same, with its coefficients left where training ended. Algorithm 1 sees the target itself.

# %%
same_month = {name: [0] for name in covariates}
leaky = {name: Regression(learner, same_month) for name, learner in learners.items()}
leaky_dlms = {
    "dlm_mcmc": AlgorithmOne(level, particles // 5, weigh_first=True),
    "dlm_regression": replace(dynamic, lag=0, update=False),
}
once = {
    "refit_every": len(origins),
    "jobs": 1,
    "seed": seed,
}  # NUTS runs on the training years


published = pd.concat(
    [
        backtest(y, leaky, origins, X=X, look_ahead="data"),
        backtest(y, leaky_dlms, origins, X=X, look_ahead="data", **once),
    ]
)

# %% tags=["hide-input"]
replica = pd.concat([clean.assign(protocol="published"), published])
as_published = scores(replica).rmse
page.claims(
    "Table 1",
    {f"Table 1: {label(m)}": v for m, v in as_published.drop("random_walk").items()},
)
printed = {
    m: page.paper(f"Table 1: {label(m)}")
    for m in as_published.index.drop("random_walk")
}
page.say(
    f"The random walk's RMSE on the same months is **{as_published.random_walk:.4f}**. The paper's text gives "
    f"its best model a gain of 20.5% over ARIMA, which is the gap as a share of the winner's error. As a share "
    f"of ARIMA's it is {1 - printed['dlm_mcmc'] / printed['arima']:.1%}."
)
page.figure(
    plots.bands(
        replica[replica.model != "random_walk"],
        y[test],
        f"As published, {label(as_published.idxmin())} follows inflation most closely",
        unit,
        columns=3,
    )
)

# %% [markdown]
# Four of these rows depend on a seed. One number from one seed says little, so we run them again, keeping
# the tuned settings.

# %%
tuned = published.groupby("model").settings.first() if tune else {}
again = {
    f"{name} {k}": Regression(
        replace(learners[name], seed=seed + k, grid=None, settings=tuned.get(name)),
        same_month,
    )
    for name in ("random_forest", "mlp")
    for k in range(1, seeds)
}
again |= {f"dlm_smc {k}": regimes for k in range(1, 10 * seeds)}
swarms = {f"dlm_mcmc {k}": leaky_dlms["dlm_mcmc"] for k in range(1, 10 * seeds)}
swarms |= {
    f"dlm_before_weighting {k}": AlgorithmOne(level, particles // 5)
    for k in range(10 * seeds)
}
reruns = pd.concat(
    [
        backtest(y, again, origins, X=X, look_ahead="data", seed=seed),
        backtest(y, swarms, origins, look_ahead="data", jobs=1, seed=seed),
    ]
)

# %% tags=["hide-input"]
by_seed = pd.concat(
    [as_published[["dlm_mcmc", "dlm_smc", "random_forest", "mlp"]], scores(reruns).rmse]
)
by_seed = by_seed.groupby(by_seed.index.str.split().str[0], sort=False).agg(
    ["size", "min", "median", "max"]
)
by_seed.columns = ["Seeds", "Lowest", "Median", "Highest"]
page.table(by_seed.assign(paper=pd.Series(printed)), "RMSE over seeds")
within = [
    m
    for m in by_seed.index.intersection(printed)
    if by_seed.Lowest[m] <= printed[m] <= by_seed.Highest[m]
]
page.say(
    f"The paper's figure lies within our range for {listing(within)}. The other tables show one seed, so read them with this spread in mind."
)

# %% [markdown]
# Table 2 is the fit *in* sample, on all rows. Its local-level row uses $\tau = 0.5$, and its ARIMA row
# is in fact a rolling forecast from the 151st month. In the author's code the regression DLM's row is
# in standard deviations of inflation, with coefficients that start from zero; we follow that. We cannot explain
# any difference that remains in the MLP's and the regime DLM's rows.


# %% tags=["hide-input"]
def fit_error(learner: Callable, design: np.ndarray, target: np.ndarray) -> float:
    return rmse(target - learner(design, target).predict(design))


everything, design = History(y, X), lagged(y, X, same_month)
rows = np.isfinite(design).all(axis=1) & y.notna().to_numpy()
in_sample = dict(
    zip(
        learners,
        spread(
            fit_error,
            [(f, design[rows], y.to_numpy()[rows]) for f in learners.values()],
        ),
        strict=True,
    )
)
smoothed = {}
for name, model in (
    ("dlm_mcmc", replace(level, tau=0.5)),
    ("dlm_regression", replace(dynamic, lag=0, prior_sd=0)),
):
    smoothed[name] = model.smoothed(everything, model.fit(everything))
    in_sample[name] = rmse(y - smoothed[name].fitted)
in_sample["dlm_regression"] /= y.std(ddof=0)
filtered = regimes.filtered(y, seed)
in_sample["dlm_smc"] = rmse(y - filtered.level)
before = y.index[149 : y.index.get_loc(origins[0])].union(
    y.index[y.index.get_loc(origins[-1]) + 1 : -1]
)
rolled = pd.concat(
    [
        clean[clean.model == "arima"],
        *([backtest(y, {"arima": arima}, before)] if len(before) else []),
    ]
)
in_sample["arima"] = scores(rolled).rmse.arima
page.claims(
    "Table 2", {f"Table 2: {label(m)}": value for m, value in in_sample.items()}
)

short = dict(
    zip(four, ["Unemployment", "Sentiment", "Exchange rate", "Bond yield"], strict=True)
)
paths = smoothed["dlm_regression"][list(four)].rename(columns=short)
page.figure(
    plots.lines(
        paths,
        f"Fitted with hindsight, the regression's coefficients move by up to {np.ptp(paths.loc[origins[0] :], axis=0).max():.1f} in the test",
        "Standardised coefficient",
        shade=test,
    )
)
page.figure(
    plots.lines(
        filtered.crisis,
        f"Algorithm 2 finds a crisis more likely than not in {(filtered.crisis[test] > 0.5).mean():.0%} of the test months",
        "Probability of crisis",
        shade=test,
        height=1.8,
    )
)

# %% [markdown]
# ## Without look-ahead
#
# ### Algorithm 1, before and after weighting
#
# Step 3 reports the mean after step 2 has used $y_t$. That is an estimate of the level *given* $y_t$,
# and not a forecast of it. The author found this himself after this version of the paper and
# corrected it: his RMSE went from 1.2151 to 1.8408.
#
# Step 1 also moves the particles by $\sigma$, where the model says $\tau$. Our `strict` local level
# is the model as written, by the exact filter. A further variant learns $\tau$ from the data and is
# sampled again once a year.

# %%
honest_dlms = {
    "dlm_before_weighting": AlgorithmOne(level, particles // 5),
    "dlm_mcmc": level,
    "dlm_regression": dynamic,  # last month's predictors, and coefficients that keep learning
}
learned = {"dlm_learned_tau": replace(level, tau=None)}

# %% [markdown]
# ### Last month's covariates
#
# The covariates now enter one month late. The three quarterly ones, whose value is repeated through
# their quarter, enter three months late. The paper's regressions never see inflation itself, so we
# also show each with last month's rate as an input.


# %%
def regressions(X: pd.DataFrame, learners: dict, with_lag: dict) -> dict:
    lags = {name: [3 if name in quarterly else 1] for name in X}
    return {name: Regression(f, lags) for name, f in learners.items()} | {
        f"{name}_with_lag": Regression(f, lags | {"y": [1]})
        for name, f in with_lag.items()
    }


def without_look_ahead(
    y: pd.Series, X: pd.DataFrame, dlms: dict, with_lag: dict
) -> pd.DataFrame:
    return pd.concat(
        [
            backtest(y, dlms, origins, X=X, **once),
            backtest(y, learned, origins, **once | {"refit_every": 12}),
            backtest(y, regressions(X, learners, with_lag), origins, X=X),
        ]
    )


honest = without_look_ahead(y, X, honest_dlms, learners)

# %% tags=["hide-input"]
strict = pd.concat([clean, honest])
timing = pd.concat(
    [
        published[published.model == "dlm_mcmc"],
        honest[honest.model == "dlm_before_weighting"],
    ]
)
strict_rmse = scores(strict).rmse
page.figure(
    plots.bands(
        timing.replace({"model": {"dlm_mcmc": "Algorithm 1, after weighting"}}),
        y[test],
        f"Taking the forecast before the weighting moves the RMSE from {as_published.dlm_mcmc:.2f} to {strict_rmse.dlm_before_weighting:.2f}",
        unit,
    )
)


def judge(table: pd.DataFrame, caption: str) -> pd.DataFrame:
    found = against(table, "random_walk").droplevel(["series", "horizon"])
    found["MCS p"] = confidence_set(errors_by_model(table) ** 2, seed=seed)
    found = found.join(scores(table)[["crps", "coverage"]]).sort_values("rmse")
    page.table(found.rename(columns={"p": "DM p"}), caption, 2, {"rmse": ".4f"})
    kept, better = (
        (found["MCS p"] > 0.1).sum(),
        found.index[(found.ratio < 1) & (found.p < 0.05)],
    )
    page.say(
        f"Below the walk's error: {listing(found.index[found.ratio < 1], 'no model')}. Significantly so at 5%: "
        f"{listing(better)}. The 90% Model Confidence Set keeps {kept} of the {len(found)} models."
    )
    return found


dutch = judge(strict, "Without look-ahead, against the random walk")

# %% [markdown]
# *DM p* is the Diebold-Mariano test against the walk. The Model Confidence Set {cite:p}`hansen2011`
# holds the models that cannot be told from the best, those with *MCS p* above 0.10. CRPS and coverage
# judge the predictive distribution, which the forest, XGBoost and the MLP do not have. Algorithm 1's is
# that of the level, as in the paper, and leaves out the observation noise.
#
# ### The audit
#
# The [audit](../book/method.md) changes the whole file after the first origin and forecasts again. It
# skips the grid searches, which receive the same rows as the fits.

# %%
first = origins[:1]
untuned = {
    name: replace(f, grid=None) if isinstance(f, Estimator) else f
    for name, f in learners.items()
}


def published_forecasts(data: pd.DataFrame) -> pd.DataFrame:
    models = {
        name: Regression(f, same_month) for name, f in untuned.items()
    } | leaky_dlms
    return backtest(
        data.nl_cpi, models, first, X=data[covariates], look_ahead="data", **once
    )


def strict_forecasts(data: pd.DataFrame) -> pd.DataFrame:
    models = (
        {"random_walk": RandomWalk(), "arima": arima, "dlm_smc": regimes}
        | honest_dlms
        | learned
    )
    return backtest(
        data.nl_cpi,
        models | regressions(X, untuned, untuned),
        first,
        X=data[covariates],
        **once,
    )


audits = {
    "published": audit(published_forecasts, data, first[0]),
    "strict": audit(strict_forecasts, data, first[0]),
}
page.audit(audits, first[0])

# %% [markdown]
# ### The euro area itself
#
# The target is now euro-area HICP inflation. The covariates are the counterparts of the Dutch ones
# in the EA-MD-QD data set of Barigozzi and Lissona, and the ARIMA order is chosen on this series.

# %%
their_four = ("UNETOT_EA", "ESENTIX_EA", "REER42_EA", "LTIRT_EACC")
others = [
    "ERUS_EA",
    "IRT3M_EACC",
    "ICONFIX_EA",
    "CCONFIX_EA",
    "SCONFIX_EA",
    "IPMN_EA",
    "M1_EACC",
    "M2_EACC",
    "SHIX_EA",
]
euro_data = load.euro_area([*their_four, *others], simulated)
abroad = strict[:0]
if (
    euro_data is not None
    and euro_data[1].index[0] + 60 <= test[0]
    and test[-1] <= euro_data[1].index[-1]
):
    hicp = euro_data[0][max(y.index[0], euro_data[1].index[0]) : test[-1]]
    chosen = ChosenArima(tuple(model for model in orders if model.order[1] == 1))
    dlms = {
        "dlm_mcmc": level,
        "dlm_regression": replace(dynamic, predictors=their_four),
    }
    abroad = pd.concat(
        [
            backtest(
                hicp,
                {"random_walk": RandomWalk(), "arima": chosen, "dlm_smc": regimes},
                origins,
                seed=seed,
            ),
            without_look_ahead(
                hicp,
                euro_data[1],
                dlms,
                {name: learners[name] for name in ("ols", "ols_rfe")},
            ),
        ]
    )

# %% tags=["hide-input"]
if abroad.empty:
    page.warn(
        "The euro area is left out, because its files could not be had or do not cover these dates."
    )
else:
    euro = judge(abroad, "Euro-area HICP inflation, without look-ahead")
    euro_seeds = scores(
        backtest(
            hicp, {f"smc {k}": regimes for k in range(3 * seeds)}, origins, seed=seed
        )
    ).rmse
    page.say(
        f"Over {len(euro_seeds)} other seeds the regime DLM's RMSE runs from {euro_seeds.min():.2f} to {euro_seeds.max():.2f}. "
        f"With {len(euro) - 1} models tested against the walk, one small p-value can be chance."
    )

# %% [markdown]
# ## Model criticism
#
# ### Did the sampler converge?
#
# The paper asks for $\hat R < 1.01$ and more than 1000 effective draws. We use ArviZ's rank-normalised
# versions, and also ask that no trajectory diverged. The chains should look like the same noise.

# %% tags=["hide-input"]
bayesian = {
    "dlm_mcmc": level,
    "dlm_regression": leaky_dlms["dlm_regression"],
    **learned,
}
fits = {name: model.fit(training) for name, model in bayesian.items()}
diagnostics = pd.concat(
    {name: fit.posterior.diagnostics() for name, fit in fits.items()}
)
heads = {
    "mean": "Mean",
    "sd": "SD",
    "r_hat": "R-hat",
    "ess_bulk": "Bulk ESS",
    "ess_tail": "Tail ESS",
    "divergences": "Divergences",
}
greek = {"sigma": "σ", "tau": "τ"}
page.table(
    diagnostics[list(heads)].rename(greek, level=1).rename(columns=heads),
    f"Posteriors on the training years, {chains} chains",
    4,
    {"R-hat": ".3f", "Bulk ESS": ".0f", "Tail ESS": ".0f"},
)
forecasts = pd.concat([under_both(clean), published, honest, abroad])
doubtful = [name for name, fit in fits.items() if not fit.converged]
later = forecasts[
    (forecasts.status == "unconverged") & forecasts.model.str.startswith("dlm")
].model.unique()
if doubtful:
    page.warn(
        f"**Sampling has not converged** for {listing(doubtful)}. Raise `draws` or `chains` before relying on it."
    )
else:
    page.say(
        "These runs meet the rules."
        + (
            f" Some other runs of {listing(later)} **have not converged** by them; they are counted at the end of this section."
            if len(later)
            else ""
        )
    )
traces = {
    f"{label(name)}: {greek[key]}": pd.DataFrame(values[:4].T)
    .rename(columns=lambda k: f"Chain {k + 1}")
    .iloc[:: max(1, values.shape[1] // 300)]
    for name, fit in fits.items()
    for key, values in fit.posterior.draws.items()
}
page.figure(
    plots.lines(
        traces,
        f"Traces of the chains; the largest R-hat is {diagnostics.r_hat.max():.3f}",
        "Value",
        "Draw",
        columns=2,
        height=1.5,
    )
)

# %% [markdown]
# ### Could the model have produced the data?
#
# Convergence says that we found the posterior, and nothing about whether the model is any good. A
# posterior predictive check simulates series from the fitted model and compares a feature of them
# with the data. A level plus noise implies that a rise tends to be followed by a fall, so we look at
# the autocorrelation of monthly changes.

# %% tags=["hide-input"]
observed = training.y.diff().autocorr()
simulated_series = {
    name: bayesian[name].replicated(training, fits[name])
    for name in ("dlm_mcmc", "dlm_learned_tau")
}
features = {
    name: [np.corrcoef(d[1:], d[:-1])[0, 1] for d in np.diff(series)]
    for name, series in simulated_series.items()
}
reach = {
    name: np.mean(np.array(values) >= observed) for name, values in features.items()
}
page.figure(
    plots.histograms(
        features,
        f"The data's value (line) is reached by {reach['dlm_mcmc']:.0%} of series with τ fixed, and {reach['dlm_learned_tau']:.0%} with τ learned",
        "Autocorrelation of changes",
        2,
        dict.fromkeys(features, observed),
    )
)

# %% [markdown]
# ### Are the predictive distributions right?
#
# The probability integral transform (PIT) is the share of a forecast's distribution below the
# outcome. If the distributions are right, its histogram is flat. A U shape means that they are too
# narrow. The residuals below it show when the misses came.

# %% tags=["hide-input"]
shown = [
    "random_walk",
    "arima",
    "dlm_smc",
    "dlm_mcmc",
    "dlm_learned_tau",
    "dlm_regression",
]
covered = dutch.coverage.reindex(shown)
page.figure(
    plots.histograms(
        {name: strict.pit[strict.model == name] for name in shown},
        f"The 90% intervals hold between {covered.min():.0%} and {covered.max():.0%} of the outcomes",
        "PIT",
        uniform=True,
    )
)
misses = errors_by_model(strict).droplevel(["series", "horizon"]).shift(1, freq="M")
share = (misses.random_walk**2).nlargest(3).sum() / (misses.random_walk**2).sum()
page.figure(
    plots.lines(
        misses[["random_walk", "dlm_mcmc", "dlm_smc"]],
        f"Three months make up {share:.0%} of the walk's squared error",
        "Outcome minus forecast, points",
        levels=[0],
        height=2.3,
    )
)
page.fits(forecasts)

# %% [markdown]
# ## What to take away

# %% tags=["remove-input"]
typical = strict_rmse[list(printed)].copy()
typical["dlm_smc"] = (
    by_seed.Median.dlm_smc
)  # One seed says too little about this filter.
ahead = typical.index[typical < strict_rmse.random_walk]
collapses = (
    as_published.dlm_mcmc < strict_rmse.random_walk < strict_rmse.dlm_before_weighting
)
verdict = (
    "**The winning forecast has seen its target.** "
    if collapses and not page.withheld
    else ""
)
finding = (
    f"The local-level DLM's RMSE is {as_published.dlm_mcmc:.2f} as published, "
    f"{strict_rmse.dlm_before_weighting:.2f} with the forecast taken before the outcome is used, and "
    f"{strict_rmse.dlm_mcmc:.2f} by the exact filter. A random walk has {strict_rmse.random_walk:.2f}. "
    f"Without look-ahead the best of the nine is {label(typical.idxmin())}, with {typical.min():.2f}"
    f"{' at the median seed' if typical.idxmin() == 'dlm_smc' else ''}."
)
page.say(
    verdict + finding,
    f"Left to the data, τ is {diagnostics['mean']['dlm_learned_tau', 'tau']:.2f} and σ is "
    f"{diagnostics['mean']['dlm_learned_tau', 'sigma']:.2f}. A local level without noise is a random walk, and this "
    f"one scores {strict_rmse.dlm_learned_tau:.2f}. The regression DLM goes from "
    f"{as_published.dlm_regression:.2f} to {strict_rmse.dlm_regression:.2f} once its coefficients keep learning and its predictors are lagged.",
    ""
    if abroad.empty
    else f"For the euro area the walk has {euro.rmse.random_walk:.2f}. The best model is {label(euro.index[0])}"
    + (
        "."
        if euro.index[0] == "random_walk"
        else f", with {euro.rmse.iloc[0]:.2f} ({p_value(euro.p.iloc[0])})."
    ),
)

# %% [markdown]
# A filter has two outputs each month, a prediction and an update, and they are easily mixed up. A
# naive benchmark in the table is the cheapest guard: beating it clearly, one month ahead and with no
# other information, would be a surprise worth checking.
#
# The test is one episode, and a few months dominate it. Lagging the covariates by a month is still
# generous, because several are published later and then revised; the euro-area ones were seasonally
# adjusted by their publishers with later data. Our random streams are not the author's, so
# the random rows can agree with the paper only within their spread.
#
# ## Exercises
#
# **Easy.** Leave out the three months in which the walk misses by most. How does the ranking change?

# %% tags=["solution"]
rest = misses.drop(misses.random_walk.abs().nlargest(min(3, len(misses) - 1)).index)
page.table(
    pd.DataFrame(
        {"All months": misses.apply(rmse), "Without three": rest.apply(rmse)}
    ).nsmallest(6, "Without three"),
    "The best six by RMSE",
)

# %% [markdown]
# **Medium.** The local level is exponential smoothing in disguise. Backtest it for several values of
# $\tau$. Where does its RMSE go as $\tau$ grows, and why?

# %% tags=["solution"]
trial = {f"τ = {value}": replace(level, tau=value) for value in (0.05, 0.1, 0.2, 0.4)}
page.table(
    scores(backtest(y, trial, origins, **once))[["rmse"]],
    f"The walk has {strict_rmse.random_walk:.3f}",
)
page.say(
    "The larger τ is beside σ, the more weight the filter puts on the last month. In the limit it is the walk."
)

# %% [markdown]
# **Hard.** Does the crisis regime earn its keep? Switch it off with `Dynamics(crisis_factor=1.0)`, and
# then switch off the trend as well. Compare RMSE and CRPS.

# %% tags=["solution"]
trial = {
    "dlm_smc": regimes,
    "No crisis regime": RegimeDlm(particles, Dynamics(crisis_factor=1.0)),
    "No regime, no trend": RegimeDlm(
        particles, Dynamics(crisis_factor=1.0, persistence=0.0)
    ),
}
page.table(
    scores(backtest(y, trial, origins, seed=seed))[["rmse", "crps", "coverage"]],
    "One seed each; compare with the spread over seeds above",
)

# %% tags=["remove-input"]
overview = pd.DataFrame({"published": as_published, "strict": strict_rmse}).loc[
    list(printed)
]
overview.loc["dlm_smc"] = typical.dlm_smc
overview = overview.sort_values("published").rename(
    {"dlm_smc": "Regime DLM (median seed)"}
)
page.answer(
    verdict + finding,
    plots.bars(
        overview,
        f"Without look-ahead, {len(ahead) or 'none'} of the nine models beat{'s' if len(ahead) < 2 else ''} the random walk (dotted)",
        "RMSE one month ahead, points",
        reference=strict_rmse.random_walk,
    ),
)
page.finish(
    forecasts,
    Headline(
        claim="A Bayesian local-level model forecasts inflation in a crisis best of nine.",
        measure="The local-level DLM's RMSE, one month ahead",
        paper=printed["dlm_mcmc"],
        published=as_published.dlm_mcmc,
        strict=strict_rmse.dlm_mcmc,
        naive=strict_rmse.random_walk,
        finding=verdict + finding,
    ),
)
