"""Rolling refits of the thesis's two seasonal ARIMA models, beside statsmodels and R.

We refit and forecast at all 168 origins, the first from scratch. The peers are timed on the first
few origins (default 4) and compared per refit.
"""

import shutil
import subprocess
import sys
import warnings

import numpy as np
from statsmodels.tsa.statespace.sarimax import SARIMAX
from timing import machine, timed

from outofsample.data import load
from outofsample.models import Arima

WINDOW, ORIGINS = 552, 168


def ours(model: Arima, y: np.ndarray) -> list[float]:
    fit, found = None, []
    for k in range(ORIGINS):
        fit = model.estimate(y[k : k + WINDOW], previous=fit)
        model.predict(y[k : k + WINDOW], fit, 12)
        found.append(fit.loglik)
    return found


def statsmodels(model: Arima, y: np.ndarray, count: int, start: np.ndarray | None) -> list[float]:
    """Default fits, or with `start` each from the estimates before it."""
    found = []
    for k in range(count):
        peer = SARIMAX(y[k : k + WINDOW], order=model.order, seasonal_order=(*model.seasonal, 12))
        fit = peer.fit(start, disp=False)
        fit.forecast(12)
        start = None if start is None else fit.params
        found.append(fit.llf)
    return found


def in_r(model: Arima, y: np.ndarray, count: int) -> tuple[list[float], float]:
    script = f"""y <- scan("stdin", quiet = TRUE)
    time <- system.time(found <- sapply(1:{count}, function(k) arima(y[k:(k + {WINDOW - 1})],
      c{model.order}, list(order = c{model.seasonal}, period = 12))$loglik))
    cat(found, time[["elapsed"]])"""
    values = "\n".join(map(repr, y.tolist()))
    done = subprocess.run(
        ["Rscript", "-e", script], input=values, capture_output=True, text=True, check=True
    )
    *found, seconds = map(float, done.stdout.split())
    return found, seconds


def main(count: int) -> None:
    warnings.simplefilter("ignore")
    y = (100 * np.log(load.fred_md(["CPIAUCSL"]).levels.CPIAUCSL).diff(12)).dropna().to_numpy()
    print(machine())
    for model in (Arima((1, 1, 2), (0, 1, 2)), Arima((1, 1, 6), (1, 1, 2))):
        model.estimate(y[:100])  # loads the compiled code
        mine, seconds = timed(ours, model, y)
        print(
            f"{model}: ours {1000 * seconds / ORIGINS:.1f} ms a refit, first log-likelihood "
            f"{mine[0]:.3f}"
        )
        first = SARIMAX(y[:WINDOW], order=model.order, seasonal_order=(*model.seasonal, 12)).fit(
            disp=False
        )
        peers = {
            "statsmodels, default": timed(statsmodels, model, y, count, None),
            "statsmodels, warm": timed(statsmodels, model, y, count, first.params),
        }
        if shutil.which("Rscript"):
            peers["R"] = in_r(model, y, count)
        for name, (theirs, spent) in peers.items():
            gaps = np.subtract(mine[:count], theirs)
            print(
                f"  {name}: {spent / count:.2f} s a refit, "
                f"{spent / count / (seconds / ORIGINS):.0f} times ours; "
                f"our log-likelihood minus theirs {gaps.min():+.3f} to {gaps.max():+.3f}"
            )


if __name__ == "__main__":
    with warnings.catch_warnings(record=True):
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 4)
