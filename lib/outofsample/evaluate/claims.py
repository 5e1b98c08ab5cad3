"""A paper's figures beside ours, each with a verdict."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from outofsample.errors import InputError, suggest

REPRODUCED, CLOSE, NOT_REPRODUCED = "reproduced", "close", "not reproduced"
UNCHECKED, WITHHELD = "cannot be checked", "no verdict"
VERDICTS = (REPRODUCED, CLOSE, NOT_REPRODUCED, UNCHECKED)
CLOSE_SHARE = 0.05


def verdict(paper: float, ours: float, tolerance: float) -> str:
    """Reproduced within the tolerance, and close within 5% of the paper's figure."""
    if np.isnan(ours):
        return UNCHECKED
    gap = abs(ours - paper)
    if gap <= tolerance * (1 + 1e-9):
        return REPRODUCED
    return CLOSE if gap <= CLOSE_SHARE * abs(paper) else NOT_REPRODUCED


def judge(
    published: pd.DataFrame, ours: Mapping[str, float], withheld: str = "", missing: str = ""
) -> pd.DataFrame:
    """Set `ours` beside the `published` figures (claim, table, paper, tolerance, note).

    A claim without a tolerance, or without a value of ours, cannot be checked; `missing` is the
    reason for the second case. If `withheld` gives a reason, there are no verdicts at all.
    """
    for claim in ours.keys() - set(published.claim):
        raise InputError(
            f"No published figure is called {claim!r}.{suggest(claim, published.claim)}"
        )
    claims = published.assign(ours=published.claim.map(dict(ours)).astype(float))
    claims["note"] = claims.note.fillna("").astype(str)
    if withheld:
        return claims.assign(verdict=WITHHELD, note=withheld)
    claims["verdict"] = [
        UNCHECKED if np.isnan(row.tolerance) else verdict(row.paper, row.ours, row.tolerance)
        for row in claims.itertuples()
    ]
    absent = claims.ours.isna() & claims.tolerance.notna()
    claims.loc[absent, "note"] = missing or "This run gave no value for it."
    return claims
