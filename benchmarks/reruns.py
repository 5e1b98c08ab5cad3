"""The book from nothing, and then the re-runs that the cache is for.

    python benchmarks/reruns.py [FRED_CPI.csv]

It works in a copy of the sources with an empty cache. Without the cache's help a re-run would
cost a cold run, which is the peer here. The file is FRED's download of CPIAUCSL.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml
from timing import machine

from outofsample.publish.build import chapters, init

FIRST_RELEASE = {
    *("look_ahead", "dutch_mobility", "indonesia", "us_ardl"),
    *("euro_area", "india", "tournament", "your_series"),
}
LECTURES = ("arima", "kalman", "bayes", "learning", "networks")


def command(what: str, book: Path, *arguments: str | Path) -> float:
    """Run one command in `book`, and print the seconds that it takes from start to end."""
    line = [sys.executable, "-m", "outofsample", *map(str, arguments)]
    env = os.environ | {"OUTOFSAMPLE_CACHE": str(book / "cache")}
    started = time.perf_counter()
    subprocess.run(line, cwd=book, env=env, check=True, capture_output=True)
    seconds = time.perf_counter() - started
    print(f"{what:50} {seconds:6.1f} s", flush=True)
    return seconds


def same_forecasts(first: Path, second: Path) -> bool:
    return (first / "forecasts.csv").read_bytes() == (second / "forecasts.csv").read_bytes()


def after_prose_edits(book: Path) -> None:
    for chapter in chapters():
        cold = book / "_build" / "results" / chapter
        with (book / "chapters" / f"{chapter}.py").open("a", encoding="utf-8") as source:
            source.write("\n# %% [markdown]\n# One more sentence.\n")
        before = json.loads((cold / "run.json").read_text(encoding="utf-8"))["seconds"]
        command(f"{chapter} after an edit ({before:.0f} s in the build)", book, "run", chapter)
        assert same_forecasts(cold, book / "_build"), chapter


def without_later_chapters(book: Path) -> None:
    """Cut the book down to the chapters of its first release, and the links to the others."""
    later = "|".join(set(chapters()) - FIRST_RELEASE)
    contents = yaml.safe_load((book / "_toc.yml").read_text(encoding="utf-8"))
    for part in contents["parts"]:
        entries = part["chapters"]
        part["chapters"] = [
            e for e in entries if not re.fullmatch(f"chapters/({later})", e["file"])
        ]
    contents["parts"] = [part for part in contents["parts"] if part["chapters"]]
    (book / "_toc.yml").write_text(yaml.safe_dump(contents), encoding="utf-8")
    link = re.compile(rf"\[([^\[\]]*)\]\((\.\./chapters/)?({later})\.ipynb[^)]*\)")
    for page in (*book.glob("book/*.md"), *book.glob("chapters/*.py")):
        text = link.sub(r"\1", page.read_text(encoding="utf-8"))
        page.write_text(text, encoding="utf-8")


def first_release(book: Path) -> None:
    init(book)
    without_later_chapters(book)
    command("The first release's eight chapters, empty cache", book, "build")


def other_taus(book: Path) -> None:
    """Three pairs of runs, because the machine's speed can change within one."""
    init(book)
    command("euro_area alone, with an empty cache", book, "run", "euro_area")
    for tau in ("0.2", "0.25", "0.3"):
        line = "run", "euro_area", "-p", "tau", tau
        command(f"euro_area with tau {tau}", book, *line, "--out", "warm")
        command("The same with --force", book, *line, "--force", "--out", "cold")
        assert same_forecasts(book / "warm", book / "cold")


def lectures(folder: Path) -> None:
    for chapter in LECTURES:
        init(folder / chapter)
        command(f"{chapter} alone, with an empty cache", folder / chapter, "run", chapter)


def main(book: Path) -> None:
    init(book)
    command("The build, with an empty cache", book, "build")
    command("The build, with nothing changed", book, "build")
    after_prose_edits(book)
    for file in sys.argv[1:]:
        own = "-p", "data_file", Path(file).resolve()
        command("your_series on a new file, compiled", book, "run", "your_series", *own, "--force")


if __name__ == "__main__":
    print(machine())
    for benchmark in (main, first_release, other_taus, lectures):
        with tempfile.TemporaryDirectory() as folder:
            benchmark(Path(folder))
