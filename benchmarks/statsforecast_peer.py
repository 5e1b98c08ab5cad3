"""The statsforecast side of `consensus.py`. It runs in its own environment.

Reads a CSV of log indices (a column an area) and writes forecasts of the twelve-month change.
"""

import sys
import time
import warnings

import pandas as pd
from statsforecast.models import AutoARIMA, AutoETS, AutoTheta


def main(source: str, target: str, origins: list[str]) -> None:
    warnings.simplefilter("ignore")
    logs, rows = pd.read_csv(source, index_col=0), []
    for area, index in logs.items():
        for origin in origins:
            known = index[:origin].interpolate().dropna().to_numpy()[-180:]
            for model in (AutoARIMA, AutoETS, AutoTheta):
                started = time.perf_counter()
                made = model(season_length=12).forecast(known, h=12, level=[90])
                seconds = time.perf_counter() - started
                for h in (1, 3, 6, 12):
                    rates = [made[k][h - 1] - known[h - 13] for k in ("mean", "lo-90", "hi-90")]
                    rows.append((area, model.__name__, origin, h, *rates, seconds))
    columns = ["series", "model", "origin", "horizon", "forecast", "lower", "upper", "seconds"]
    pd.DataFrame(rows, columns=columns).to_csv(target, index=False)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3:])
