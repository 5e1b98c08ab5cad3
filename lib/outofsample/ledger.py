"""One model's forecasts of one series, gathered origin by origin and scored at the end."""

from typing import Any

import numpy as np
import pandas as pd

from outofsample.distribution import Summary, lognormal, normal, sample
from outofsample.errors import InputError
from outofsample.models.base import Forecast

NOT_A_NUMBER = "failed: the forecast is not a number"


class Ledger:
    """`actual` holds the outcomes, with one row for each of `origins` and a column a horizon."""

    def __init__(
        self, origins: pd.PeriodIndex, horizons: tuple[int, ...], actual: np.ndarray
    ) -> None:
        self.origins, self.actual = origins, actual
        self.rows, self.steps = np.array(horizons) - 1, max(horizons)
        self.point, self.sd = np.full((2, *actual.shape), np.nan)
        self.summary = np.full((len(Summary._fields), *actual.shape), np.nan)
        self.status = np.full(len(origins), "ok", object)
        self.details: list[list[dict[str, Any]]] = [[{}] * len(horizons)] * len(origins)

    def enter(self, k: int, forecast: Forecast) -> None:
        """Note the forecast from the `k`-th origin. A faulty one raises, and leaves no number."""
        point = _checked(forecast, self.steps)[self.rows]
        self.status[k] = "ok" if forecast.converged else "unconverged"
        if forecast.draws is not None:
            self.summary[:, k] = sample(forecast.draws[self.rows], self.actual[k])
        elif forecast.sd is not None and forecast.log:
            self.summary[:, k] = lognormal(point, forecast.sd[self.rows], self.actual[k])
        elif forecast.sd is not None:  # Normal forecasts are scored all at once, which is quicker.
            self.sd[k] = forecast.sd[self.rows]
        self.point[k] = point

    def enter_details(self, k: int, forecast: Forecast) -> None:
        if extra := forecast.details | _spread_of(forecast.members):
            varying = [key for key, value in extra.items() if np.ndim(value)]
            self.details[k] = [
                extra | {key: extra[key][row] for key in varying} for row in self.rows.tolist()
            ]

    def enter_failure(self, k: int, error: Exception) -> None:
        self.status[k] = f"failed: {_cause(error)}"

    def _status(self) -> np.ndarray:
        failed = np.array([status.startswith("failed") for status in self.status], bool)
        explained = np.isfinite(self.point) | failed[:, None]
        return np.where(explained, self.status[:, None], NOT_A_NUMBER)

    def table(self, series: Any, model: str) -> pd.DataFrame:
        """One row an origin and horizon."""
        at = ~np.isnan(self.sd)
        self.summary[:, at] = normal(self.point[at], self.sd[at], self.actual[at])
        origins = self.origins.repeat(len(self.rows))
        horizons = np.tile(self.rows + 1, len(self.origins))
        table = pd.DataFrame(
            {
                "series": series,
                "model": model,
                "origin": origins,
                "horizon": horizons,
                "actual": self.actual.ravel(),
                "status": pd.array(self._status().ravel(), dtype="str"),
                "forecast": np.where(np.isfinite(self.point), self.point, np.nan).ravel(),
                **{key: n.ravel() for key, n in zip(Summary._fields, self.summary, strict=True)},
                "target": origins + horizons,
            }
        )
        details = [row for rows in self.details for row in rows]
        return table.join(pd.DataFrame(details)) if any(details) else table


def _checked(forecast: Forecast, steps: int) -> np.ndarray:
    if not isinstance(forecast, Forecast):
        raise InputError(f"forecast() must return a Forecast, not {type(forecast).__name__}")
    point = np.asarray(forecast.point)
    if point.ndim != 1:
        raise InputError(f"the forecasts have the shape {point.shape}, not one row")
    if len(point) != steps:
        raise InputError(f"the model gave {len(point)} forecasts, not {steps}")
    return point.astype(float, casting="same_kind", copy=False)


def _cause(error: Exception) -> str:
    """The error in one line. A KeyError's own text is only the key."""
    text, kind = " ".join(str(error).split()), type(error).__name__
    return f"{kind} {text}" if isinstance(error, KeyError) else text or kind


def _spread_of(members: np.ndarray | None) -> dict[str, np.ndarray]:
    if members is None:
        return {}
    low, middle, high = np.quantile(members, [0.05, 0.5, 0.95], axis=1)
    return {"members_mean": members.mean(axis=1), "low": low, "middle": middle, "high": high}
