"""NUTS for a regression whose coefficients are random walks, with the states integrated out.

    y[t] = x[t] b[t] + sigma e,   b[t] = b[t-1] + tau w,   b[0] ~ N(0, prior_sd^2 I)

Given sigma and tau, y is normal with covariance sigma^2 I + tau^2 M + prior_sd^2 X X', where
M[s, t] = x[s] x[t]' min(s, t). One eigendecomposition makes that diagonal (apart from the last
term, if tau is sampled too), so a step of the sampler costs O(n). The local level has x = 1.

This is the only module of the library that imports numpyro. ArviZ's plots are in `plots.posterior`.
"""

import os
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

with warnings.catch_warnings(action="ignore"):  # In a notebook, it asks for progress-bar widgets.
    import numpyro
    import numpyro.distributions as dist
    from numpyro.infer import MCMC, NUTS

from outofsample.imports import load_arviz

PADDING = 320  # Samples are padded to a multiple of this, so that they share one compilation.
MAX_R_HAT, MIN_ESS = 1.01, 1000


class Sampler(NamedTuple):
    """Draws and warm-up steps are per chain."""

    draws: int = 2000
    warmup: int = 1000
    chains: int = 4
    seed: int = 0


class Posterior(NamedTuple):
    """Draws by parameter, each of shape (chains, draws), and the number of divergences."""

    draws: dict[str, np.ndarray]
    divergences: int

    def diagnostics(self) -> pd.DataFrame:
        """ArviZ's rank-normalised R-hat, bulk and tail ESS, and the equal-tailed 90% interval."""
        arviz = load_arviz()
        with warnings.catch_warnings(action="ignore"):
            rows = {
                name: {
                    "mean": draws.mean(),
                    "sd": draws.std(),
                    "5%": np.quantile(draws, 0.05),
                    "95%": np.quantile(draws, 0.95),
                    "r_hat": float(arviz.rhat(draws)),
                    "ess_bulk": float(arviz.ess(draws, method="bulk")),
                    "ess_tail": float(arviz.ess(draws, method="tail")),
                }
                for name, draws in self.draws.items()
            }
        return pd.DataFrame.from_dict(rows, orient="index").assign(divergences=self.divergences)

    def converged(self) -> bool:
        """R-hat below 1.01, effective sample sizes above 1000, and no divergence."""
        table = self.diagnostics()
        enough = table[["ess_bulk", "ess_tail"]].to_numpy().min() > MIN_ESS
        return bool((table.r_hat < MAX_R_HAT).all() and enough and not self.divergences)


def _low_rank_term(inner: Any, projected: Any) -> Any:
    if len(inner) == 1:  # A call to LAPACK would cost more than the rest of a step.
        return jnp.log(inner[0, 0]) - projected[0] ** 2 / inner[0, 0]
    return jnp.linalg.slogdet(inner)[1] - projected @ jnp.linalg.solve(inner, projected)


def _model(eigenvalues: Any, z: Any, used: Any, loadings: Any) -> None:
    sigma = numpyro.sample("sigma", dist.Exponential(1.0))
    if loadings is None:
        variances, correction = eigenvalues + sigma**2, 0.0
    else:
        variances = numpyro.sample("tau", dist.Exponential(1.0)) ** 2 * eigenvalues + sigma**2
        # Woodbury's identity and the determinant lemma add the prior's low-rank term.
        weighted = loadings.T / variances
        inner, projected = jnp.eye(len(weighted)) + weighted @ loadings, weighted @ z
        correction = _low_rank_term(inner, projected)
    numpyro.factor("y", -0.5 * (jnp.sum(used * jnp.log(variances) + z**2 / variances) + correction))


@partial(jax.jit, static_argnums=(0, 1))
def _chain(draws: int, warmup: int, key: Any, data: tuple[Any, ...]) -> tuple[Any, Any]:
    kernel = NUTS(_model, target_accept_prob=0.95, max_tree_depth=15)
    mcmc = MCMC(kernel, num_warmup=warmup, num_samples=draws, progress_bar=False)
    mcmc.run(key, *data)
    return mcmc.get_samples(), mcmc.get_extra_fields()["diverging"].sum()


def sample(
    y: np.ndarray, X: np.ndarray, tau: float | None, prior_sd: float, sampler: Sampler
) -> Posterior:
    """The posterior of sigma, and of tau if it is None. Both have Exponential(1) priors."""
    times = np.flatnonzero(np.isfinite(y))
    y, X = y[times], X[times]
    walk, prior = X @ X.T * (1 + np.minimum.outer(times, times)), prior_sd**2 * X @ X.T
    eigenvalues, vectors = np.linalg.eigh(walk if tau is None else tau**2 * walk + prior)

    def padded(values: np.ndarray, fill: float = 0.0) -> np.ndarray:
        return np.pad(
            values, [(0, -len(y) % PADDING)] + [(0, 0)] * (values.ndim - 1), constant_values=fill
        )

    data = (
        padded(eigenvalues.clip(0), 1.0),
        padded(vectors.T @ y),
        padded(np.ones(len(y))),
        padded(prior_sd * vectors.T @ X) if tau is None else None,
    )

    with jax.enable_x64(True):
        keys = list(jax.random.split(jax.random.PRNGKey(sampler.seed), sampler.chains))
        program = _chain.lower(sampler.draws, sampler.warmup, keys[0], data).compile()

    def run(key: Any) -> tuple[Any, Any]:
        with jax.enable_x64(True):
            return jax.device_get(program(key, data))

    with ThreadPoolExecutor(os.cpu_count()) as threads:
        chains = list(threads.map(run, keys))
    draws = {name: np.stack([chain[0][name] for chain in chains]) for name in chains[0][0]}
    return Posterior(draws, sum(int(chain[1]) for chain in chains))
