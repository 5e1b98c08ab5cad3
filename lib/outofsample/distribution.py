"""What the forecast table keeps of a predictive distribution.

The closed forms are written out because the library that has them, scoringrules, takes five
seconds to import in every worker. The tests compare the two.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

if TYPE_CHECKING:
    from outofsample.models.base import Forecast

LEVEL = 0.9
Z = float(ndtri(0.5 + LEVEL / 2))


class Summary(NamedTuple):
    """The central 90% interval, and the CRPS and PIT at the outcome."""

    lower: np.ndarray
    upper: np.ndarray
    crps: np.ndarray
    pit: np.ndarray


def normal(mean: np.ndarray, sd: np.ndarray, actual: np.ndarray) -> Summary:
    sd = np.maximum(sd, 1e-100)
    z = (actual - mean) / sd
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    crps = sd * (z * (2 * ndtr(z) - 1) + 2 * density - 1 / np.sqrt(np.pi))
    return Summary(mean - Z * sd, mean + Z * sd, crps, ndtr(z))


def lognormal(median: np.ndarray, sd: np.ndarray, actual: np.ndarray) -> Summary:
    z = np.log(actual / median) / sd
    mean = median * np.exp(sd**2 / 2)
    crps = actual * (2 * ndtr(z) - 1) - 2 * mean * (ndtr(z - sd) + ndtr(sd / np.sqrt(2)) - 1)
    return Summary(median * np.exp(-Z * sd), median * np.exp(Z * sd), crps, ndtr(z))


def _quantile(ordered: np.ndarray, probability: float) -> np.ndarray:
    """`np.quantile` of rows that are sorted already, in a tenth of the time."""
    below, part = divmod(probability * (ordered.shape[1] - 1), 1)
    low, high = ordered[:, int(below)], ordered[:, int(below) + (part > 0)]
    return np.where(np.isnan(ordered[:, -1]), np.nan, low + part * (high - low))


def in_order(draws: np.ndarray) -> np.ndarray:
    """`draws` with each row sorted. Many come so, and looking is far quicker than sorting."""
    return draws if (draws[:, :-1] <= draws[:, 1:]).all() else np.sort(draws, axis=1)


def sorted_interval(ordered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The central 90% of each row of sorted draws."""
    return _quantile(ordered, 0.5 - LEVEL / 2), _quantile(ordered, 0.5 + LEVEL / 2)


def sample(draws: np.ndarray, actual: np.ndarray) -> Summary:
    ordered, n = in_order(draws), draws.shape[1]
    errors = ordered - actual[:, None]
    crps = np.abs(errors).mean(axis=1) - ordered @ (2 * np.arange(n) - n + 1.0) / n**2
    lower, upper = sorted_interval(ordered)
    pit = np.where(np.isnan(crps), np.nan, (errors <= 0).mean(axis=1))
    return Summary(lower, upper, crps, pit)


def quantiles(forecast: Forecast, probabilities: Sequence[float]) -> np.ndarray:
    """One row a horizon and one column a probability."""
    if forecast.draws is not None:
        return np.quantile(forecast.draws, probabilities, axis=1).T
    sd = np.full(len(forecast.point), np.nan) if forecast.sd is None else forecast.sd
    shifts, point = np.outer(sd, ndtri(probabilities)), forecast.point[:, None]
    return point * np.exp(shifts) if forecast.log else point + shifts
