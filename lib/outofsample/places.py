"""Where the book's sources are, and where the package may write."""

import os
import tempfile
from pathlib import Path

from platformdirs import user_cache_path

PACKAGE = Path(__file__).resolve().parent


def book_root() -> Path:
    """The folder with `_toc.yml`, `book/`, `chapters/` and `data/`.

    The working directory and its parents come first, so that an edited copy is built in
    preference to the sources that were installed.
    """
    here = Path.cwd()
    for folder in (here, *here.parents, PACKAGE / "_book"):
        if (folder / "_toc.yml").is_file() and (folder / "data" / "sources.toml").is_file():
            return folder
    return PACKAGE.parent.parent


def cache_folder() -> Path:
    """Downloads and compiled code live here: `OUTOFSAMPLE_CACHE`, or the user's cache."""
    chosen = os.environ.get("OUTOFSAMPLE_CACHE")
    return Path(chosen).expanduser().resolve() if chosen else user_cache_path("outofsample")


def confine_tools() -> None:
    """Make the tools that keep files in the home folder keep them in the cache instead."""
    for variable in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR", "IPYTHONDIR", "KERAS_HOME"):
        os.environ.setdefault(variable, str(cache_folder() / "tools" / variable.lower()))
    scratch = cache_folder() / "tools" / "tmp"
    scratch.mkdir(parents=True, exist_ok=True)
    os.environ["TMPDIR"] = tempfile.tempdir = str(scratch)
