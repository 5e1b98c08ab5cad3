"""The book's methods, set up to run on any single series without tuning."""

from typing import Any

import pandas as pd

from outofsample.models import Arima, AtkesonOhanian, BetaSutte, ChosenArima, Dlm, Model, RandomWalk
from outofsample.models.changes import OnChanges
from outofsample.models.dlm import local_level, seasonal, trend
from outofsample.models.forms import route
from outofsample.models.implied import reverses_after_a_year
from outofsample.models.lasso import lasso
from outofsample.models.light import LightNetworks, LightTrees
from outofsample.models.particles import RegimeDlm
from outofsample.models.regression import Learner, Regression, from_last_value
from outofsample.models.wrappers import AnnualRate, Rescaled

YEARS = 16  # of data in each fit
COSTLY = ("sarima", "lasso", "dlm_local_level", "dlm_structural", "xgboost", "ann")
# A random walk that knows which period is about to drop out of a year-on-year rate.
BASE_EFFECT = Arima((0, 1, 0), (0, 0, 1))


def has_base_effect(y: pd.Series) -> bool:
    """Whether monthly changes reverse after a year, as those of a year-on-year rate do."""
    return reverses_after_a_year(y, 12)


def entrants(year: int = 12, index: bool = True) -> dict[str, Model]:
    """The models by name, for data with `year` observations a year.

    With `index`, the series is a year-on-year rate whose covariate `log_index` is 100 times the
    log of its price index. Otherwise it may be anything.
    """
    # On the scale used here a prior variance of 2 is wide, and keeps the likelihood smooth.
    season = [seasonal(year, year // 2, start=-14)._replace(prior_variance=2.0)] if year > 1 else []
    structural: Model = Rescaled(Dlm(trend(-9, -13), *season, observation=-11, warm=False), 0.02)
    orders = [(0, 1, 1), (1, 1, 0), (1, 1, 1)]
    if index and year > 1:
        candidates = [Arima(order, (0, 1, 1), year, warm=False) for order in orders]
    else:
        seasons = [(0, 0, 0), (1, 0, 1)] if year > 1 else [(0, 0, 0)]
        candidates = [
            Arima(o, s, year, constant=c, warm=False)
            for o in orders
            for s in seasons
            for c in (False, True)
        ]
    sarima: Model = ChosenArima(tuple(candidates), "bic")
    if index and year > 1:
        sarima, structural = AnnualRate(sarima, "log_index"), AnnualRate(structural, "log_index")
    lags = {"y": range(1, max(year, 2) + 2)}
    # Of the series that may be anything, only a monthly one is tested for being a rate.
    kind = "index" if index else "rate" if year == 12 else "level"
    return {
        "random_walk": RandomWalk(),
        **({"base_effect": BASE_EFFECT} if index and year > 1 else {}),
        "atkeson_ohanian": AtkesonOhanian(max(year, 2)),
        "sarima": sarima,
        "lasso": Regression(lasso, lags),
        "betasutte": BetaSutte(span=40),
        "dlm_local_level": Rescaled(Dlm(local_level(), observation=-3, warm=False), 0.3),
        "dlm_smc": Rescaled(RegimeDlm(1000), 0.3),
        "dlm_structural": structural,
        "xgboost": Regression(from_last_value(LightTrees()), lags),
        "ann": Regression(from_last_value(LightNetworks()), lags),
        "consensus": route(kind, year).model,
    }


def on_changes() -> dict[str, Model]:
    """The three learners on the changes in `log_index`, which gives them the known months."""
    learners: dict[str, Learner] = {"lasso": lasso, "xgboost": LightTrees(), "ann": LightNetworks()}
    return {f"{name}_changes": OnChanges(learner) for name, learner in learners.items()}


def schedule(year: int = 12) -> dict[str, Any]:
    """The backtest's arguments: a window of 16 years, and the costly models refitted yearly."""
    return {
        "window": max(YEARS * year, 60),
        "refit_every": dict.fromkeys((*COSTLY, *on_changes(), "base_effect", "consensus"), year),
    }
