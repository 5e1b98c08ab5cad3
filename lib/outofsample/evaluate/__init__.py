"""Scores, significance tests, diagnostics and the look-ahead audit."""

from outofsample.evaluate.audit import audit
from outofsample.evaluate.diagnostics import adf, bai_perron, kpss, ljung_box
from outofsample.evaluate.scores import (
    across,
    combine,
    errors_by_model,
    relative,
    rmse,
    scores,
    theil_u,
)
from outofsample.evaluate.significance import against, confidence_set, diebold_mariano, fluctuation

__all__ = [
    "across",
    "adf",
    "against",
    "audit",
    "bai_perron",
    "combine",
    "confidence_set",
    "diebold_mariano",
    "errors_by_model",
    "fluctuation",
    "kpss",
    "ljung_box",
    "relative",
    "rmse",
    "scores",
    "theil_u",
]
