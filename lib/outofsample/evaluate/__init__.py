"""Scores, significance tests, diagnostics and the look-ahead audit."""

from outofsample.evaluate.audit import audit
from outofsample.evaluate.diagnostics import adf, bai_perron, kpss, ljung_box
from outofsample.evaluate.model_set import confidence_set, large_enough, origins_needed
from outofsample.evaluate.outside import add_forecasts
from outofsample.evaluate.runs import middle, rmse_by_run, typical
from outofsample.evaluate.scores import (
    across,
    combine,
    errors_by_model,
    relative,
    rmse,
    scores,
    theil_u,
    troubles,
)
from outofsample.evaluate.significance import (
    against,
    cautious_p,
    diebold_mariano,
    fluctuation,
    mean_test,
)

__all__ = [
    "across",
    "add_forecasts",
    "adf",
    "against",
    "audit",
    "bai_perron",
    "cautious_p",
    "combine",
    "confidence_set",
    "diebold_mariano",
    "errors_by_model",
    "fluctuation",
    "kpss",
    "large_enough",
    "ljung_box",
    "mean_test",
    "middle",
    "origins_needed",
    "relative",
    "rmse",
    "rmse_by_run",
    "scores",
    "theil_u",
    "troubles",
    "typical",
]
