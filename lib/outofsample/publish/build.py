"""`run` and `build`: from chapters to result files and the book."""

import hashlib
import json
import shutil
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import nbformat
import yaml

from outofsample.data.files import checksums, find, sources_of
from outofsample.errors import BadDownload, DataUnavailable, InputError
from outofsample.parameters import chapter_source, declared, resolve
from outofsample.places import PACKAGE, book_root
from outofsample.processes import default_jobs
from outofsample.publish import folders
from outofsample.publish.execute import Job, execute, gather_data, tell, versions, write_pages
from outofsample.publish.kernels import Kernels
from outofsample.publish.layout import source_without_solutions, without_solutions
from outofsample.publish.links import repository_address
from outofsample.results import record_of

LANES = 2  # chapters that run at once


def run(job: Job, out: Path, force: bool = False) -> Path:
    """Execute one chapter and put its files into `out`. Returns its page."""
    gather_data(job)
    with folders.scratch(out, "run") as work:
        tell(f"{job.chapter}: executing")
        seconds = execute(job, work, force)
        with folders.exclusive(out, "run"):
            given = {Path(v).resolve() for k, v in job.values.items() if k.endswith("_file") and v}
            for path in given & {(out / file.name).resolve() for file in work.iterdir()}:
                raise InputError(
                    f"The results would replace your {path.name}. Choose another --out."
                )
            folders.move_files(work, out)
    tell(f"{job.chapter}: done in {seconds:.0f} s")
    record = record_of(nbformat.read(out / f"{job.chapter}.ipynb", 4)) or {}
    if record.get("summary"):
        tell(f"\n{record['summary']}\n")
    return out / f"{job.chapter}.html"


def chapters() -> list[str]:
    """The chapters in the order of the table of contents."""
    contents = yaml.safe_load((book_root() / "_toc.yml").read_text(encoding="utf-8"))
    files = [entry["file"] for part in contents["parts"] for entry in part["chapters"]]
    return [file.removeprefix("chapters/") for file in files if file.startswith("chapters/")]


def _digest(paths: Iterable[Path], *facts: object) -> str:
    digest = hashlib.sha256(json.dumps(facts, default=str).encode())
    for path in sorted(path for path in paths if path.is_file()):
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()


def _fingerprint(job: Job) -> str:
    """Changes when the chapter's source, the library, its data or its parameters do."""
    files = [
        chapter_source(job.chapter),
        *(book_root() / "data" / "published").glob(f"{job.chapter}.*"),
        *(book_root() / "book").rglob("*.css"),  # The stand-alone page has the styles in it,
        book_root() / "book" / "references.bib",  # and the citations.
        PACKAGE / "publish" / "charts.js",
        *(path for path in PACKAGE.rglob("*.py") if "_book" not in path.relative_to(PACKAGE).parts),
    ]
    return _digest(files, job, checksums(job.chapter, job.values), versions())


def _is_current(folder: Path, fingerprint: str) -> bool:
    stamp = folder / ".fingerprint"
    return stamp.is_file() and stamp.read_text(encoding="utf-8") == fingerprint


def _kept(job: Job, out: Path) -> Path:
    """Finished runs are kept apart from the book, so that a later failure does not waste them."""
    return folders.work_folder(out) / "runs" / job.chapter


def _will_execute(job: Job, out: Path, force: bool) -> bool:
    """Whether the chapter is out of date, and has all its data without a download."""
    needed = (s for s in sources_of(job.chapter, job.values) if s.is_needed_by(job.chapter))
    return all(map(find, needed)) and (force or not _is_current(_kept(job, out), _fingerprint(job)))


def _latest(job: Job, out: Path, force: bool, kernels: Kernels) -> Path:
    """The notebook to show for a chapter: a run, new or unchanged, or else its stored run."""
    try:
        gather_data(job)
    except DataUnavailable as error:
        stored = chapter_source(job.chapter).with_suffix(".ipynb")
        if isinstance(error, BadDownload) or not stored.is_file():
            raise
        tell(f"{job.chapter}: showing the stored run, because {error.cause}.")
        return stored
    kept, fingerprint = _kept(job, out), _fingerprint(job)
    if _is_current(kept, fingerprint) and not force:
        tell(f"{job.chapter}: unchanged, skipped")
    else:
        tell(f"{job.chapter}: executing")
        with folders.scratch(out, "build") as work:
            (work / "run").mkdir()
            seconds = execute(job, work / "run", force, kernels)
            (work / "run" / ".fingerprint").write_text(fingerprint, encoding="utf-8")
            kept.parent.mkdir(exist_ok=True)
            folders.swap(work / "run", kept)
        tell(f"{job.chapter}: done in {seconds:.0f} s")
    return kept / f"{job.chapter}.ipynb"


def _all_latest(jobs: list[Job], out: Path, force: bool) -> dict[str, Path]:
    """Each chapter's notebook. A chapter spends much of its time on one core, so two run at once.

    The long ones start first: those that read data files, from the end of the book backwards.
    A failure or an interrupt stops all.
    """
    # Where the chapters alone keep every core busy, workers would only add their own start-up.
    busy = default_jobs() <= LANES and sum(_will_execute(j, out, force) for j in jobs) > 3 * LANES
    kernels = Kernels({"OUTOFSAMPLE_JOBS": "1"} if busy else {})
    queue = sorted(jobs, key=lambda job: bool(sources_of(job.chapter, {})))[::-1]
    with ThreadPoolExecutor(min(LANES, default_jobs())) as lanes:
        try:
            runs = {job.chapter: lanes.submit(_latest, job, out, force, kernels) for job in queue}
            running = set(runs.values())
            while running:  # On Windows, Ctrl-C cannot end a wait that has no time-out.
                finished, running = wait(running, timeout=0.2)
                for done in finished:
                    done.result()
        except BaseException:
            lanes.shutdown(wait=False, cancel_futures=True)
            kernels.stop()
            raise
    return {job.chapter: runs[job.chapter].result() for job in jobs}


def _store(chapter: str, executed: Path) -> None:
    notebook = nbformat.read(executed, 4)
    notebook.cells = [
        c for c in notebook.cells if "injected-parameters" not in c.metadata.get("tags", ())
    ]
    target = chapter_source(chapter).with_suffix(".ipynb")
    nbformat.write(notebook, partial := target.with_suffix(".partial"))
    partial.replace(target)


def build(
    out: Path,
    quick: bool = False,
    simulated: bool = False,
    force: bool = False,
    store: bool = False,
    repository: str = "",
    solutions: bool = True,
) -> Path:
    """Execute what has changed and write `out/html` and `out/results`. Returns the front page."""
    root, repository = book_root(), repository_address(repository)
    if store and (quick or simulated):
        raise InputError("Stored runs are full runs on real data. Use --store on its own.")
    if store and PACKAGE in root.parents:
        raise InputError("--store needs a copy of the book. Make one with `outofsample init DIR`.")
    jobs = [
        Job(
            name,
            resolve(name, {"simulated": simulated} if "simulated" in declared(name) else {}, quick),
            quick,
        )
        for name in chapters()
    ]
    with folders.exclusive(out, "build"):
        for leftover in folders.work_folder(out).glob("build-*"):
            shutil.rmtree(leftover, ignore_errors=True)
        for name in ("html", "results"):
            folders.claim(out / name)
        notebooks = _all_latest(jobs, out, force)
        fresh = {name for name, path in notebooks.items() if (path.parent / "run.json").is_file()}
        for name in fresh if store else ():
            _store(name, notebooks[name])
        pages = [*root.glob("_*.yml"), *(root / "book").rglob("*"), root / "data" / "sources.toml"]
        facts = sorted(fresh), list(map(_fingerprint, jobs)), repository, solutions
        fingerprint = _digest([*pages, *notebooks.values()], *facts)
        if force or not all(_is_current(out / name, fingerprint) for name in ("html", "results")):
            _publish(out, notebooks, fresh, fingerprint, repository, solutions)
    return out / "html" / "index.html"


def _publish(
    out: Path,
    notebooks: dict[str, Path],
    fresh: set[str],
    fingerprint: str,
    repository: str,
    solutions: bool,
) -> None:
    from outofsample.publish.site import make_site  # It draws, which `run` need not wait for.

    tell("Writing the book")
    with folders.scratch(out, "build") as work:
        for chapter, path in notebooks.items():
            folder = work / "results" / chapter
            if chapter in fresh:
                shutil.copytree(path.parent, folder, ignore=shutil.ignore_patterns(".*"))
            if chapter not in fresh or not solutions:
                folder.mkdir(parents=True, exist_ok=True)
                notebook = nbformat.read(path, 4)
                write_pages(chapter, notebook if solutions else without_solutions(notebook), folder)
        html = make_site(work / "results", list(notebooks), work / "site", repository)
        for new, name in ((work / "results", "results"), (html, "html")):
            (new / ".fingerprint").write_text(fingerprint, encoding="utf-8")
            folders.swap(new, out / name)


def _drop_solutions(chapter: Path) -> None:
    if chapter.suffix == ".ipynb":
        nbformat.write(without_solutions(nbformat.read(chapter, 4)), chapter)
    else:
        source = source_without_solutions(chapter.read_text(encoding="utf-8"))
        chapter.write_text(source, encoding="utf-8")


def init(folder: Path, solutions: bool = True) -> None:
    """Copy the book's sources into a new folder, for editing."""
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} is not empty. Name a new folder.")
    root = book_root()
    names = ["_config.yml", "_toc.yml", "data/sources.toml", "data/published/**/*", "book/**/*"]
    for pattern in [*names, "chapters/*.py", "chapters/*.ipynb"]:
        for path in filter(Path.is_file, root.glob(pattern)):
            target = folder / path.relative_to(root)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
    for chapter in () if solutions else (folder / "chapters").iterdir():
        _drop_solutions(chapter)
