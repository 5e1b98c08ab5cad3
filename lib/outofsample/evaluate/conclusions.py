"""A paper's conclusions, all judged by one standard."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from outofsample.evaluate.scores import rmse
from outofsample.evaluate.significance import cautious_p, loss_differences

SUPPORTED, NOT_SUPPORTED, CANNOT_TELL = "supported", "not supported", "cannot tell"
LEVEL = 0.05


class Finding(NamedTuple):
    """What a re-run shows about one conclusion.

    `agrees` says whether our estimate goes the paper's way, and is None if we have none. `p` is
    the two-sided p-value of no difference: NaN if no test can be made, and None for a plain fact
    about the sample, which needs none. `p_short` is the two-sided p-value of the paper's own gain,
    where ours is smaller. `ratio` is our RMSE ratio, if the finding is one.
    """

    agrees: bool | None
    p: float | None = np.nan
    p_short: float = np.nan
    ratio: float = np.nan


def advantage(
    favourite: ArrayLike, rival: ArrayLike, horizon: int = 1, paper: float = 1.0
) -> Finding:
    """Test that the `favourite`'s errors are smaller than the `rival`'s on the same origins.

    `paper` is the ratio of their RMSEs that the paper reports. Both tests are Diebold-Mariano's:
    one against the rival's errors as they are, and one against them shrunk by that ratio. Each
    allows for correlation over the cube root of the sample too, and keeps the larger p-value.
    """
    favourite, rival = np.asarray(favourite, dtype=float), np.asarray(rival, dtype=float)
    p = cautious_p(loss_differences(favourite, rival), horizon)
    both = np.isfinite(favourite + rival)
    ratio = rmse(favourite[both]) / rmse(rival[both]) if rival[both].any() else np.nan
    if np.isnan(ratio):
        return Finding(None)
    against_paper = loss_differences(favourite, paper * rival)
    p_short = cautious_p(against_paper, horizon) if ratio > paper else np.nan
    return Finding(bool(ratio < 1), p, p_short, ratio)


class Conclusion(NamedTuple):
    """A paper's `statement` in our words, our `evidence` in a sentence or two, and the `finding`.

    `stand_in` says that our data or model only stands in for the paper's. A failure may then be
    ours, and is not held against the paper. `leaked` says that the paper's own comparison goes its
    way with a look-ahead that the audit catches, and the other way once that alone is removed.
    """

    statement: str
    evidence: str
    finding: Finding
    stand_in: bool = False
    leaked: bool = False

    @property
    def verdict(self) -> str:
        """Supported, not supported or cannot tell, by the standard on the method page."""
        found = self.finding
        if found.agrees is None:
            return CANNOT_TELL
        settled = found.p is None or found.p < LEVEL
        if settled and found.agrees:
            return SUPPORTED
        void = self.leaked and not found.agrees
        if (settled or void or found.p_short < LEVEL) and not self.stand_in:
            return NOT_SUPPORTED
        return CANNOT_TELL
