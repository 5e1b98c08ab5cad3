"""Laying out the sources for Jupyter Book, and running it."""

import base64
import hashlib
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat

from outofsample.errors import OutOfSampleError
from outofsample.places import book_root
from outofsample.publish import links, reference, scoreboard, scripts
from outofsample.publish.layout import laid_out, tags
from outofsample.publish.standalone import HIDDEN, SHOW_CODE, has_chart, output_html
from outofsample.results import record_of


def _write(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)


def _is_empty(file: Path) -> bool:
    """Whether a table has a heading and no rows, like the forecasts of some lectures."""
    with file.open("rb") as lines:
        return file.suffix == ".csv" and not (lines.readline() and lines.readline())


def _offered(chapter: str, results: Path, claims: bool) -> dict[str, Path]:
    """The chapter's result files that the site offers, by link text."""
    names = {"notebook": f"{chapter}.ipynb", "forecasts": "forecasts.csv"}
    names |= {"claims": "claims.csv"} if claims else {}
    files = {text: results / name for text, name in names.items()}
    return {text: file for text, file in files.items() if file.is_file() and not _is_empty(file)}


def _downloads(chapter: str, results: Path, claims: bool) -> dict[str, str]:
    """The addresses of those files, by link text."""
    addresses = {}
    for text, file in _offered(chapter, results, claims).items():
        name = links.offered_name(file)
        packed = " (gzip)" if name != file.name else ""
        addresses[text + packed] = f"../downloads/{chapter}/{name}"
    return addresses


def _banner(record: dict[str, Any], downloads: dict[str, str], sources: dict[str, str]) -> str:
    elsewhere = f". Open: {links.anchors(sources)}" if sources else ""
    banner = (
        f'<p class="oos-downloads">Run on {record["date"]}. '
        f"Download: {links.anchors(downloads, download=True)}{elsewhere}</p>"
    )
    if not record["stored"]:
        return banner
    return banner + (
        '<div class="oos-notice"><p><strong>Stored run.</strong> The data was not at hand when '
        "this book was built, so this page shows the last run on real data.</p></div>"
    )


def _stage_cell(cell: Any, address: Callable[[str], str]) -> None:
    if cell.cell_type != "code":
        cell.source = cell.source.replace("](../book/", "](../")
        return
    markup = "".join(output_html(output, address) for output in cell.outputs)
    cell.outputs = [nbformat.v4.new_output("display_data", {"text/html": markup})] if markup else []
    cell.metadata["mystnb"] = {"code_prompt_show": SHOW_CODE, "code_prompt_hide": "Hide"}
    if tags(cell) & HIDDEN:
        cell.metadata["tags"] = ["remove-input" if markup else "remove-cell"]


def _stage_chapter(
    chapter: str, results: Path, site: Path, repository: str
) -> tuple[str, dict[str, Any]]:
    """Write the notebook as the book shows it. Returns its title and its record."""
    notebook = nbformat.read(results / f"{chapter}.ipynb", 4)
    record = record_of(notebook)
    if record is None:
        raise OutOfSampleError(
            f"chapters/{chapter}.ipynb holds no finished run. Restore it, or build with the data."
        )
    record = {**record, "stored": not (results / "run.json").is_file()}

    def address(encoded: str) -> str:
        image = base64.b64decode(encoded)
        name = f"figures/{chapter}-{hashlib.sha256(image).hexdigest()[:12]}.png"
        _write(site / "_extra" / name, image)
        return f"../{name}"

    notebook.cells = laid_out(notebook)
    if has_chart(notebook):
        _write(site / "_extra" / "_static" / "charts.js", scripts.charts())
        script = '<script defer src="../_static/charts.js"></script>'
        notebook.cells.append(nbformat.v4.new_markdown_cell(script))
    for cell in notebook.cells:
        _stage_cell(cell, address)
    title, _, rest = notebook.cells[0].source.partition("\n")
    downloads = _downloads(chapter, results, bool(record["claims"]))
    banner = _banner(record, downloads, links.in_repository(repository, chapter))
    notebook.cells[0].source = f"{title}\n\n{banner}\n{rest}"
    _write(site / "chapters" / f"{chapter}.ipynb", nbformat.writes(notebook))
    return title.lstrip("# "), record


def make_site(results: Path, chapters: list[str], site: Path, repository: str = "") -> Path:
    """Build the book in `site` from each chapter's folder in `results`. Returns the HTML folder.

    The pages of `book/` move to the top, which makes the front page `index.html`.
    """
    root = book_root()
    runs = {
        chapter: _stage_chapter(chapter, results / chapter, site, repository)
        for chapter in chapters
    }
    generated = {
        "conclusions": scoreboard.conclusions(runs),
        "scoreboard": scoreboard.table(runs),
        "headlines": scoreboard.headlines(runs, site / "_extra"),
        "parameters": reference.parameters(chapters),
        "sources": reference.sources(),
        **reference.library(),
    }
    for path in filter(Path.is_file, (root / "book").rglob("*")):
        content = path.read_bytes()
        if path.suffix == ".md":
            text = content.decode().replace("](../chapters/", "](chapters/")
            text = re.sub(r"<!-- generated: (\w+) -->", lambda m: generated.get(m[1], m[0]), text)
            content = text.encode()
        _write(site / path.relative_to(root / "book"), content)
    _write(site / "_config.yml", (root / "_config.yml").read_bytes())
    _write(site / "_toc.yml", (root / "_toc.yml").read_bytes().replace(b" book/", b" "))
    _write(site / "_extra" / "_static" / "tex-svg.js", scripts.mathjax().read_bytes())
    _write(site / "_extra" / ".nojekyll", "")
    html = site / "_build" / "html"
    with ThreadPoolExecutor(1) as beside:  # The largest table takes seconds to compress.
        copies = [
            beside.submit(links.offer, file, html / "downloads" / chapter)
            for chapter, (_, record) in runs.items()
            for file in _offered(chapter, results / chapter, bool(record["claims"])).values()
        ]
        _run_jupyter_book(site)
    for copy in copies:
        copy.result()
    shutil.rmtree(html / "_sources", ignore_errors=True)
    return html


def _run_jupyter_book(site: Path) -> None:
    start = (
        f"from outofsample.processes import start_worker; start_worker({os.getpid()}); "
        "from outofsample.imports import load_notebook_tools; load_notebook_tools(); "
        "from jupyter_book.cli.main import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", start, "build", ".", "--warningiserror", "--keep-going", "--quiet"],
        cwd=site,
        env={**os.environ, "NO_COLOR": "1", "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        output = re.sub(r"\x1b\[[\d;]*m", "", done.stdout + done.stderr)
        lines = output.replace(f"{site}{os.sep}", "").splitlines()
        causes = [line for line in lines if re.search("WARNING|ERROR|CRITICAL", line)] or lines[-8:]
        raise OutOfSampleError(
            "Jupyter Book found faults in the pages. Mend them and build again.\n  "
            + "\n  ".join(causes[:20])
        )
