"""Effective draws of sigma a second: states integrated out, beside numpyro sampling every state.

Both sides run the paper's settings for the dynamic regression (4 chains of 5000 draws after 1500)
on the Dutch training years. Both times include compilation.
"""

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro.infer import MCMC, NUTS
from timing import machine, timed

from outofsample.data import load
from outofsample.models.nuts import Posterior, Sampler, sample
from outofsample.models.regression import standardise

PREDICTORS = ["Unemployment - %", "Economic_sentiment", "Exchangerate_CPI", "10years_gov_bond_rate"]
SAMPLER, TAU = Sampler(5000, 1500, 4), 0.1


def every_state(y: np.ndarray, X: np.ndarray) -> Posterior:
    def model() -> None:
        sigma = numpyro.sample("sigma", dist.Exponential(1.0))
        first = numpyro.sample("first", dist.Normal(0, 1).expand([X.shape[1]]))
        steps = numpyro.sample("steps", dist.Normal(0, TAU).expand(X.shape))
        numpyro.sample("y", dist.Normal((X * (first + jnp.cumsum(steps, 0))).sum(1), sigma), obs=y)

    def chain(key: jax.Array) -> tuple[jax.Array, jax.Array]:
        kernel = NUTS(model, target_accept_prob=0.95, max_tree_depth=15)
        mcmc = MCMC(
            kernel, num_warmup=SAMPLER.warmup, num_samples=SAMPLER.draws, progress_bar=False
        )
        mcmc.run(key)
        return mcmc.get_samples()["sigma"], mcmc.get_extra_fields()["diverging"].sum()

    with jax.enable_x64(True):
        draws, diverged = jax.lax.map(
            chain, jax.random.split(jax.random.PRNGKey(0), SAMPLER.chains)
        )
    return Posterior({"sigma": np.asarray(draws)}, int(np.asarray(diverged).sum()))


def main() -> None:
    data = load.dutch_macro("CPI - YoY", PREDICTORS)["2002-01":"2019-12"]
    scaled = standardise(data.to_numpy())[0]
    y, X = scaled[:, 0], scaled[:, 1:]
    runs = {"ours": timed(sample, y, X, TAU, 1.0, SAMPLER), "every state": timed(every_state, y, X)}
    print(machine())
    rates = []
    for name, (posterior, seconds) in runs.items():
        row = posterior.diagnostics().loc["sigma"]
        rates.append(row.ess_bulk / seconds)
        print(
            f"{name}: {seconds:.1f} s, {rates[-1]:.0f} effective draws a second, sigma "
            f"{row['mean']:.4f} ± {row.sd:.4f}"
        )
    print(f"{rates[0] / rates[1]:.0f} times")


if __name__ == "__main__":
    main()
