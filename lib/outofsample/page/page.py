"""A chapter's page while it is being executed."""

import os
import re
from collections.abc import Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import DisplayHandle, display
from matplotlib.figure import Figure

from outofsample import __version__, parameters, results
from outofsample.cache.steps import reuse_by_default
from outofsample.data.files import checksums, manifest
from outofsample.data.reader import Reading
from outofsample.errors import InputError
from outofsample.evaluate.claims import UNCHECKED, WITHHELD, judge
from outofsample.evaluate.conclusions import Conclusion
from outofsample.evaluate.disturbances import WAYS
from outofsample.evaluate.scores import troubles
from outofsample.labels import label
from outofsample.page import outputs, verdicts
from outofsample.page.names import Cells, by_claim, claim_name
from outofsample.page.phrases import listing, plain
from outofsample.places import book_root
from outofsample.results import Headline


def _html(markup: str, text: str) -> dict[str, str]:
    return {"text/html": markup, "text/plain": re.sub(r"\\(.)", r"\1", text)}


def _absent(forecasts: pd.DataFrame) -> dict[str, str]:
    """The models that gave no forecast at all, each with its first status."""
    if not {"model", "forecast", "status"} <= set(forecasts):
        return {}
    by_model = forecasts.groupby("model", sort=False)
    return dict(by_model.status.first()[by_model.forecast.count() == 0].items())


class Page:
    """Writes a chapter's generated prose, tables and figures, and its result files.

    Creating it keeps a place at the top of the page, which `answer` fills at the end.
    """

    def __init__(self, chapter: str) -> None:
        reuse_by_default()
        self.chapter = chapter
        self.values: dict[str, Any] = {}
        self.changed: list[str] = []
        self._notices: list[str] = []
        self._parameters: list[list[str]] = []
        self._ours: dict[str, float] = {}
        self._missing: dict[str, str] = {}
        self._reasons: dict[str, Mapping[str, str]] = {}
        self._conclusions: list[list[str]] = []
        folder = book_root() / "data" / "published"
        self._settings, figures = folder / f"{chapter}.yml", folder / f"{chapter}.csv"
        self.published = (
            pd.read_csv(figures)
            if figures.is_file()
            else pd.DataFrame(columns=["claim", "table", "paper", "tolerance", "note"])
        )
        self._top = DisplayHandle(), DisplayHandle()
        for place in self._top:
            place.display({"text/plain": ""}, raw=True)

    @property
    def simulated(self) -> bool:
        return bool(self.values.get("simulated"))

    @property
    def withheld(self) -> str:
        """Why this run gives no verdicts. It is empty for the paper's own data and settings."""
        if self.simulated:
            return "The data is simulated."
        return (
            f"This run differs from the paper in {listing(self.changed)}." if self.changed else ""
        )

    def check(self, namespace: dict[str, Any]) -> None:
        """Check and convert the parameters in `namespace`, however they were set."""
        declared = parameters.declared(self.chapter)
        given = {name: namespace[name] for name in declared if name in namespace}
        self.values = parameters.resolve(self.chapter, given)
        namespace.update(self.values)
        study = self._settings.is_file()
        settings = parameters.read_file(self._settings) if study else {}
        usual = {
            name: p.convert(settings[name]) if name in settings else p.default
            for name, p in declared.items()
            if name in settings or not study
        }
        self.changed = [
            name for name in usual if name != "simulated" and self.values[name] != usual[name]
        ]
        own = {source.sha256 for source in manifest().values() if source.is_needed_by(self.chapter)}
        if (
            self.values.get("data_file")
            and own
            and own <= set(checksums(self.chapter, self.values).values())
        ):
            self.changed.remove("data_file")  # The reader's file is the book's, byte for byte.
        shown = {
            name: Path(value).name if declared[name].kind == "File" else parameters.show(value)
            for name, value in self.values.items()
        }
        self._parameters = [[name, shown[name], p.meaning] for name, p in declared.items()]
        self._notices = []
        if self.simulated:
            self._notices.append(
                "**Simulated data.** Every series here is a seeded stand-in. The page shows the "
                "method at work and says nothing about the world or any paper."
            )
        if os.environ.get("OUTOFSAMPLE_QUICK"):
            self._notices.append("**Quick run**, with fewer draws, runs or origins than usual.")
        if moved := [
            name
            for name, p in declared.items()
            if name in self.changed
            or (name not in usual and name != "simulated" and self.values[name] != p.default)
        ]:
            changes = listing(f"`{name}` = {plain(shown[name])}" for name in moved)
            ending = (
                " They are not the paper's, so no verdict is given."
                if study and self.changed
                else ""
            )
            self._notices.append(f"**Changed settings:** {changes}.{ending}")

    def say(self, *paragraphs: str | bool) -> None:
        """Show Markdown whose words depend on the results. A false paragraph is left out."""
        if text := "\n\n".join(str(paragraph) for paragraph in paragraphs if paragraph):
            display(_html(outputs.prose(text), text), raw=True)

    def warn(self, text: str) -> None:
        """Show something that the reader must not miss, here and at the top of the page."""
        self._notices.append(text)
        display(_html(outputs.prose(text, "notice"), text), raw=True)

    def table(
        self,
        frame: pd.DataFrame | pd.Series,
        caption: str,
        digits: int = 3,
        styles: Mapping[Any, str] | None = None,
        folded: bool = False,
    ) -> None:
        """Show a table. `styles` gives format specifications by column."""
        markup = outputs.table(pd.DataFrame(frame), caption, digits, styles, folded)
        display(_html(markup, caption), raw=True)

    def figure(self, figure: Figure) -> None:
        """Show a figure, with its label as alt text."""
        data, metadata = outputs.picture(figure, self.simulated)
        display(data, metadata=metadata, raw=True)

    def chart(self, chart: Mapping[str, Any]) -> None:
        """Show a chart that the reader can move, made by `plots.movable.chart`."""
        data, metadata = outputs.movable(chart, self.simulated)
        display(data, metadata=metadata, raw=True)

    def read(self, reading: Reading) -> pd.Series:
        """Say what was read from a reader's own file and where it has gaps. Returns the series."""
        y = reading.series
        gaps = y.index[y.isna()]
        more = f" and {len(gaps) - 8} more" if len(gaps) > 8 else ""
        own = Path(self.values.get("data_file", "")).name
        self.say(
            own
            and f"The series is “{plain(reading.labels[0])}” in {plain(own)}, from {y.index[0]} to "
            f"{y.index[-1]}. {plain(' '.join(reading.notes))}",
            f"There is no value for {', '.join(map(str, gaps[:8]))}{more}. A gap is not "
            "scored, and "
            "is never filled from data after a forecast's origin."
            if len(gaps)
            else "",
        )
        return y

    def audit(self, results: Mapping[str, pd.DataFrame], origin: object) -> None:
        """Show audits by protocol, and warn if a strict model did not pass.

        `origin` is the one audited, or a list of them.
        """

        def outcome(row: pd.Series) -> str:
            if row.moved > 0:
                way = WAYS.get(row.get("caught_by", ""))
                return f"moved by {row.moved:.3g}" + (f" (data {way})" if way else "")
            return row.get("verdict", "passed" if row.moved == 0 else "no forecast")

        table = pd.DataFrame(
            {name: found.apply(outcome, axis=1) for name, found in results.items()}
        )
        models = list(dict.fromkeys(model for found in results.values() for model in found.index))
        when = listing(origin) if pd.api.types.is_list_like(origin) else origin  # type: ignore[arg-type]
        self.table(
            table.loc[models],
            f"The audit: do forecasts made in {when} move when later data changes?",
        )
        rows = pd.concat(results.values()).reindex(columns=["moved", "withstood"])
        lists = rows.withstood[rows.moved == 0].dropna()
        ways = [words for way, words in WAYS.items() if all(way in found for found in lists)]
        if len(lists) and ways:
            self.say(
                f"A model that passed gave the same forecast with the later data {listing(ways)}."
            )
        if "strict" not in results:
            return
        if (leaks := results["strict"].moved > 0).any():
            self.warn(f"**The audit failed** for {listing(leaks.index[leaks])} under `strict`.")
        if len(unsure := table.index[table.strict.isin(["unseeded", "not tested"])]):
            self.warn(f"**The audit could not judge** {listing(unsure)} under `strict`.")

    def fits(self, table: pd.DataFrame) -> None:
        """Say how many fits in a forecast table failed or did not converge."""
        counts = troubles(table)
        if counts.empty:
            self.say("No fit failed, and every optimiser converged.")
            return
        lines = [f"- {label(model)}: {n} × {plain(why)}" for (model, why), n in counts.items()]
        self.say(
            "Not every fit was sound. An unconverged fit is scored as it stands. A failed one "
            "gives no forecast, and its origin is left out for all the models in a comparison.",
            "\n".join(lines),
        )
        made = table.groupby("model", sort=False).forecast.count()
        if len(absent := made.index[made == 0]):
            names = plain(listing(absent))
            self.warn(f"**No forecast at all** came from {names}, so no comparison holds it.")

    def paper(self, claim: str) -> float:
        """The paper's figure for `claim`."""
        return float(self.published.set_index("claim").paper[claim])

    def printed(self, table: str, like: Any) -> Any:
        """The figures of the paper's `table` in the shape of ours, and NaN where it prints none.

        `like` is a frame, a series or a list of labels, and names the figures as in `compare`.
        """
        paper = self._rows(table).set_index("claim").paper

        def column(rows: pd.Index, *heading: Any) -> pd.Series:
            return paper.reindex([claim_name(table, row, *heading) for row in rows]).set_axis(rows)

        if isinstance(like, pd.DataFrame):
            return pd.DataFrame({heading: column(like.index, heading) for heading in like})
        return column(like.index if isinstance(like, pd.Series) else pd.Index(like))

    def compare(
        self,
        table: str,
        ours: Cells,
        missing: str = "",
        reasons: Cells | str | None = None,
    ) -> pd.DataFrame:
        """Judge the paper's `table` by `ours`, and keep the verdicts without showing them.

        `ours` is a mapping, a series or a frame. Its labels name the figures, so that row "arima"
        and column "N=6" give "Table 3: ARIMA, N=6". A series or a frame may hold more than the
        paper prints. `missing` is the reason to give where `ours` has no value.

        `reasons` says why a figure is missed: one text for all, or texts labelled as `ours` is.
        Each starts with "Different data:", "Slip in the paper:", "Chance:", "Method:" or
        "Unexplained:", and is shown only if the figure is indeed missed.
        """
        rows = self._rows(table)
        printed = set(rows.claim)
        if isinstance(reasons, str):
            reasons = dict.fromkeys(printed, reasons)
        ours = by_claim(table, ours, printed)
        reasons = {} if reasons is None else by_claim(table, reasons, printed)
        judge(rows, ours, reasons=reasons)  # Refuses a mistyped claim.
        self._ours.update(ours)
        self._missing[table], self._reasons[table] = missing, reasons
        return self.judged(table)

    def claims(
        self,
        table: str,
        ours: Cells | None = None,
        folded: bool = False,
        missing: str = "",
        reasons: Cells | str | None = None,
    ) -> None:
        """Show the paper's `table` beside `ours`, or beside what `compare` was given earlier."""
        claims = self.judged(table) if ours is None else self.compare(table, ours, missing, reasons)
        caption = f"{table} beside ours{verdicts.tally(claims)}"
        display(_html(verdicts.figures(claims, table, caption, folded), caption), raw=True)
        unchecked = claims.note[(claims.verdict == UNCHECKED) & (claims.note != "")].unique()
        self.say(*(f"*Cannot be checked:* {plain(reason)}" for reason in unchecked))

    def conclusions(self, *conclusions: Conclusion) -> None:
        """Show the paper's conclusions with our evidence and verdicts, also on the front page."""
        self._conclusions = [
            [c.statement, outputs.typeset(c.evidence), WITHHELD if self.withheld else c.verdict]
            for c in conclusions
        ]
        text = "\n".join(" ".join(row) for row in self._conclusions)
        display(_html(verdicts.conclusions({"": self._conclusions}), text), raw=True)
        self.say(
            "All five studies are judged by the standard on the method page. Its tests allow for "
            "errors that last, so a p-value here can be larger than elsewhere on this page."
        )

    def _rows(self, table: str) -> pd.DataFrame:
        rows = self.published[self.published.table == table]
        if rows.empty:
            raise InputError(f"data/published/{self.chapter}.csv has no figures from {table!r}.")
        return rows

    def judged(self, table: str) -> pd.DataFrame:
        """The claims of the paper's `table` with our values so far, and their verdicts."""
        rows = self._rows(table)
        ours = {claim: self._ours[claim] for claim in rows.claim if claim in self._ours}
        missing, reasons = self._missing.get(table, ""), self._reasons.get(table)
        return judge(rows, ours, self.withheld, missing, reasons)

    def answer(self, text: str, figure: Figure) -> None:
        """Put the chapter's answer, with any notices, at the top of the page."""
        notices = "".join(outputs.prose(notice, "notice") for notice in self._notices)
        self._top[0].update(_html(notices + outputs.prose(text, "answer"), text), raw=True)
        data, metadata = outputs.picture(figure, self.simulated)
        self._top[1].update(data, metadata=metadata, raw=True)

    def finish(
        self,
        forecasts: pd.DataFrame | None = None,
        headline: Headline | None = None,
        summary: str = "",
    ) -> None:
        """Say when and on what the chapter ran, and hand over its forecasts and claims.

        `outofsample run` prints the `summary` in the terminal.
        """
        forecasts = pd.DataFrame() if forecasts is None else forecasts
        judged = [self.judged(table) for table in self.published.table.unique()]
        claims = (pd.concat(judged) if judged else pd.DataFrame()).reindex(columns=results.CLAIMS)
        data = checksums(self.chapter, self.values)
        today = f"{datetime.now(UTC):%Y-%m-%d}"
        files = listing(f"{plain(name)} ({digest[:8]})" for name, digest in data.items())
        source = f"{files}, with checksums in brackets" if data else "data bundled with statsmodels"
        text = (
            f"Executed on {today} with outofsample {__version__}, on "
            f"{'simulated data' if self.simulated else source}."
        )
        record = {
            "format": results.FORMAT,
            "date": today,
            "simulated": self.simulated,
            "claims": claims.astype(object).where(claims.notna(), None).to_numpy().tolist(),
            "conclusions": self._conclusions,
            "parameters": self._parameters,
            "absent": _absent(forecasts),
            "headline": headline and asdict(headline),
            "summary": summary,
        }
        markup = outputs.prose(text, "colophon")
        display(_html(markup, text), metadata={results.RECORD: record}, raw=True)
        if folder := os.environ.get("OUTOFSAMPLE_RESULTS"):
            results.write_forecasts(forecasts, Path(folder))
