"""The Dutch chapter's 18 refits of DLM2, beside the same model in statsmodels' `MLEModel`.

Both sides start each refit from the previous origin's estimates, and share the first start.
"""

import warnings

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel
from timing import machine, timed

from outofsample.data import load
from outofsample.models import Dlm, History, autoregression, seasonal, trend

DLM2 = Dlm(trend(), seasonal(12, 2, noisy=[2]), autoregression([1, 2, 7, 12]))


class Peer(MLEModel):
    def __init__(self, y: np.ndarray) -> None:
        super().__init__(y, k_states=18)
        self.template = DLM2.system(y, DLM2.start)
        self["design"], self["selection"] = self.template.F[None], np.eye(18)

    def update(self, params: np.ndarray, **options: object) -> None:
        params = super().update(params, **options)
        G, W = self.template.G.astype(params.dtype), np.diag(np.exp(params[1:4]) @ DLM2.loadings)
        G[DLM2.ar_rows, DLM2.ar_column] = params[4:]
        self["transition"], self["state_cov"], self["obs_cov", 0, 0] = G, W, np.exp(params[0])
        self.ssm.initialize_known(G @ self.template.m0, G * self.template.C0 @ G.T + W)

    @property
    def start_params(self) -> np.ndarray:
        return DLM2.start


def main() -> None:
    warnings.simplefilter("ignore")
    y = np.log(load.dutch_mobility().series)
    samples = [y[:origin] for origin in y["2016-01":"2017-06"].index]
    first = DLM2.fit(History(y[:"2015-12"]))  # This also loads the compiled code.

    def ours() -> list[float]:
        fit = first
        return [(fit := DLM2.fit(History(sample), fit)).loglik for sample in samples]

    def theirs() -> list[float]:
        params, found = first.free, []
        for sample in samples:
            model = Peer(sample.to_numpy())
            params = model.fit(params, disp=False, maxiter=500, return_params=True)
            found.append(model.loglike(params))
        return found

    (mine, fast), (other, slow) = timed(ours), timed(theirs)
    gaps = np.subtract(mine, other)
    print(machine())
    print(f"ours {fast:.2f} s, statsmodels {slow:.1f} s: {slow / fast:.0f} times")
    print(f"our log-likelihood minus theirs: {gaps.min():+.4f} to {gaps.max():+.4f}")


if __name__ == "__main__":
    main()
