"""The command line. Each command imports what it needs, so that `--help` is instant."""

import argparse
import io
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from outofsample import __version__
from outofsample.errors import DataUnavailable, OutOfSampleError
from outofsample.imports import load_notebook_tools


def _build(options: argparse.Namespace) -> None:
    load_notebook_tools()
    from outofsample.publish.build import build

    choices = options.quick, options.simulated, options.force, options.store, options.repository
    print(build(options.out, *choices, not options.no_solutions))


def _run(options: argparse.Namespace) -> None:
    from outofsample.parameters import read_file, resolve

    given = {k: v for path in options.file for k, v in read_file(path).items()} | dict(options.p)
    if options.simulated:
        given["simulated"] = True
    values = resolve(options.chapter, given, options.quick)

    load_notebook_tools()
    from outofsample.publish.build import run
    from outofsample.publish.execute import Job

    print(run(Job(options.chapter, values, options.quick), options.out, options.force))


def _read(options: argparse.Namespace) -> None:
    from outofsample.data.summary import look

    encoding = sys.stdout.encoding or "utf-8"  # Not every console can show a Japanese heading.
    print(look(options.file, options.column).encode(encoding, "replace").decode(encoding))


def _params(options: argparse.Namespace) -> None:
    from outofsample.parameters import declared

    for p in declared(options.chapter).values():
        print(f"{p.name} ({p.summary})\n    {p.description}")


def _data(options: argparse.Namespace) -> None:
    from outofsample.data.files import fetch, manifest

    failed = 0
    for source in manifest().values():
        try:
            print(f"verified  {fetch(source)}")
        except OutOfSampleError as error:
            print(f"missing   {error}", file=sys.stderr)
            failed += 1
    if failed:
        raise DataUnavailable(
            f"{failed} of {len(manifest())} files are missing or unsound; see above."
        )


def _init(options: argparse.Namespace) -> None:
    load_notebook_tools()
    from outofsample.publish.build import init

    init(options.dir, not options.no_solutions)
    print(f"The book's sources are in {options.dir}. Edit them, and run `outofsample build` there.")


def _lab(options: argparse.Namespace) -> None:
    from outofsample.publish.lab import open_lab

    open_lab(options.chapter, ["--no-browser"] if options.no_browser else [])


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="outofsample", description="Re-run five forecasting studies, or test your own series."
    )
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, action: object, purpose: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=purpose, description=purpose)
        command.set_defaults(action=action)
        return command

    build = add("build", _build, "execute the chapters and write the book")
    run = add("run", _run, "execute one chapter with your parameters")
    params = add("params", _params, "list a chapter's parameters")
    read = add("read", _read, "list the series in a file, or show how one is understood")
    read.add_argument("file", type=Path, metavar="FILE")
    read.add_argument("--column", metavar="NAME", help="any label of the series")
    add("data", _data, "fetch and verify every data file")
    init = add("init", _init, "copy the book's sources out for editing")
    lab = add("lab", _lab, "open a chapter in JupyterLab")
    lab.add_argument("chapter", nargs="?", default="look_ahead", metavar="CHAPTER")
    lab.add_argument("--no-browser", action="store_true", help="only print the address")
    for command in (run, params):
        command.add_argument("chapter", metavar="CHAPTER")
    run.add_argument(
        "-p",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter",
    )
    run.add_argument(
        "-f",
        dest="file",
        type=Path,
        action="append",
        default=[],
        metavar="PARAMS.yml",
        help="read parameters from a file; -p overrides it",
    )
    for command in (build, run):
        command.add_argument("--quick", action="store_true", help="fewer draws, runs and origins")
        command.add_argument("--simulated", action="store_true", help="use seeded stand-in data")
        command.add_argument(
            "--out", type=Path, default=Path("_build"), metavar="DIR", help="default: _build"
        )
        command.add_argument("--force", action="store_true", help="compute everything afresh")
    build.add_argument(
        "--repository", default="", metavar="URL", help="link each chapter to its source and Binder"
    )
    build.add_argument("--store", action="store_true", help="save the runs as chapters/NAME.ipynb")
    for command in (build, init):
        command.add_argument(
            "--no-solutions", action="store_true", help="a student's edition, with exercises only"
        )
    init.add_argument("dir", type=Path, metavar="DIR")
    return top


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A pipe on Windows cannot take every letter.
            stream.reconfigure(errors="backslashreplace")
    options = parser().parse_args(arguments)
    from outofsample.places import confine_tools

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if options.action in (_build, _run, _init):
            confine_tools()
        options.action(options)
    except OutOfSampleError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        print(
            f"Error: {error}. Check the path, its permissions and the free space.", file=sys.stderr
        )
        return 1
    except KeyboardInterrupt:
        print("Stopped. Earlier results are as they were.", file=sys.stderr)
        return 130
    return 0
