"""The front page's results, generated from each chapter's record."""

from collections import Counter
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from outofsample import plots
from outofsample.evaluate.claims import VERDICTS
from outofsample.page import outputs
from outofsample.results import CLAIMS

Runs = dict[str, tuple[str, dict[str, Any]]]


def _studies(runs: Runs) -> Runs:
    return {chapter: run for chapter, run in runs.items() if run[1]["headline"]}


def table(runs: Runs) -> str:
    """How many of each paper's figures got each verdict."""
    rows = []
    for chapter, (title, record) in _studies(runs).items():
        counts = Counter(claim[CLAIMS.index("verdict")] for claim in record["claims"])
        judged = any(counts[verdict] for verdict in VERDICTS)
        cells = "".join(f"<td>{counts[verdict]}</td>" for verdict in VERDICTS)
        reason = "simulated data" if record["simulated"] else "not the paper's settings"
        rows.append(
            f'<tr><th><a href="chapters/{chapter}.html">{escape(title.split(":")[0])}</a></th>'
            + (cells if judged else f'<td colspan="{len(VERDICTS)}">no verdicts: {reason}</td>')
            + f"<td>{record['date']}{', stored' if record['stored'] else ''}</td></tr>"
        )
    heads = "".join(f"<th>{name.capitalize()}</th>" for name in ("study", *VERDICTS, "run"))
    return (
        '<div class="oos-table"><div class="oos-scroll" tabindex="0"><table>'
        f"<thead><tr>{heads}</tr></thead><tbody>{''.join(rows)}</tbody></table></div></div>"
    )


def headlines(runs: Runs, extra: Path) -> str:
    """Each study's claim, a picture of its main number four ways, and what we found."""
    cards = []
    if any(record["simulated"] for _, record in runs.values()):
        notice = (
            "**Simulated data.** This book was built on stand-in series, and gives no verdicts."
        )
        cards.append(outputs.prose(notice, "notice"))
    for chapter, (title, record) in _studies(runs).items():
        headline = record["headline"]
        figure = plots.headline(
            pd.Series({key: headline[key] for key in ("paper", "published", "strict", "naive")}),
            headline["measure"],
        )
        image = outputs.stamped(figure) if record["simulated"] else figure
        (extra / "figures").mkdir(parents=True, exist_ok=True)
        (extra / "figures" / f"headline-{chapter}.png").write_bytes(outputs.png(image))
        cards.append(
            f'<div class="oos-card"><p class="oos-card-title"><a href="chapters/{chapter}.html">'
            f"{escape(title)}</a></p><div>"
            + outputs.prose(
                f"**The paper:** {headline['claim']}\n\n**This run:** {headline['finding']}"
            )
            + (
                f'</div><img src="figures/headline-{chapter}.png" alt="'
                f'{escape(str(image.get_label()))}"></div>'
            )
        )
    return "".join(cards)
