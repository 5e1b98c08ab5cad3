"""`consensus` beside statsforecast's automatic models.

statsforecast pins an older pandas, so it needs an environment of its own:

    python3 -m venv .venv-statsforecast
    .venv-statsforecast/bin/pip install statsforecast==2.1.1
    .venv/bin/python benchmarks/consensus.py .venv-statsforecast/bin/python

The sample is every fourth area of the tournament in alphabetical order, and every fifth origin
from 2012-01, which visits every calendar month.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import machine, timed

from outofsample.backtest import backtest
from outofsample.data import load
from outofsample.evaluate import combine, relative, scores
from outofsample.models import RandomWalk
from outofsample.models.consensus import Consensus, world_surprise

PEERS = ["AutoARIMA", "AutoETS", "AutoTheta"]


def peers(python: str, logs: pd.DataFrame, origins: pd.PeriodIndex) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder) / "logs.csv", Path(folder) / "forecasts.csv"
        logs.to_csv(source)
        script = Path(__file__).with_name("statsforecast_peer.py")
        subprocess.run([python, script, source, target, *map(str, origins)], check=True)
        table = pd.read_csv(target)
    return table.assign(origin=pd.PeriodIndex(table.origin, freq="M"))


def main(python: str) -> None:
    logs = 100 * np.log(load.price_indices().drop(columns=["AU", "NZ", "AE", "MA"])["1987-01":])
    areas, origins = list(logs.columns[::4]), logs["2012-01":"2025-12"].index[::5]
    world = world_surprise(logs)

    def ours(name: str, model: object, **more: pd.Series) -> pd.DataFrame:
        X = {area: pd.DataFrame({"log_index": logs[area], **more}) for area in areas}
        rates = logs[areas].diff(12)
        return backtest(rates, {name: model}, origins, [1, 3, 6, 12], X=X, window=192, jobs=1)

    walk, alone = ours("random_walk", RandomWalk()), ours("consensus, one series", Consensus())
    pooled, seconds = timed(lambda: ours("consensus", Consensus(), world=world))
    keys = ["series", "origin", "horizon"]
    theirs = walk[[*keys, "protocol", "target", "actual", "status"]].merge(
        peers(python, logs[areas], origins), on=keys
    )
    table = pd.concat([walk, pooled, alone, theirs, combine(theirs, PEERS, "their mean")])
    ratios = np.exp(np.log(relative(table, "random_walk")).groupby("horizon").mean()).T
    best = ratios.loc[[*PEERS, "their mean"]].min()
    print(machine(), f"{len(origins)} origins in {', '.join(areas)}", sep="\n")
    print("RMSE over the walk's", ratios.round(3).to_string(), sep="\n")
    gains = 100 * (1 - ratios.loc[["consensus", "consensus, one series"]] / best)
    print("Per cent below the best peer", gains.round(1).to_string(), sep="\n")
    coverage = scores(table, ["model", "horizon"]).coverage.unstack().sort_index(axis=1)
    print("90% coverage", coverage.round(3).to_string(), sep="\n")
    each = theirs.groupby("model").seconds.mean()
    each["consensus"] = seconds / len(areas) / len(origins)
    print("Milliseconds an origin", (1000 * each).round(1).to_string(), sep="\n")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) == 2 else sys.exit(__doc__))
