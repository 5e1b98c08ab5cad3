"""What is left out to start quickly stays available."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from unittest import mock

import pytest

from outofsample import imports


def test_a_package_is_hidden_only_inside_the_block():
    with imports.without("json", "absent_package"), pytest.raises(ImportError):
        __import__("json")
    assert sys.modules["json"] is json
    assert "absent_package" not in sys.modules


def test_only_the_first_load_of_arviz_on_the_main_thread_hides_numba(monkeypatch):
    def pretend(*packages):
        hidden.append(packages)
        monkeypatch.setitem(sys.modules, "arviz", mock.Mock())
        return nullcontext()

    hidden = []
    monkeypatch.setattr(imports, "without", pretend)
    monkeypatch.setitem(sys.modules, "arviz", None)
    del sys.modules["arviz"]
    with ThreadPoolExecutor() as threads:
        threads.submit(imports.load_arviz).result()
    del sys.modules["arviz"]
    imports.load_arviz()
    imports.load_arviz()
    assert hidden == [(), ("numba",), ()]


def test_the_commands_start_without_pandas_and_the_readers_load_on_first_use():
    source = (
        "import sys; from outofsample.imports import load_notebook_tools; load_notebook_tools()\n"
        "import outofsample.publish.build, outofsample.data as data\n"
        "assert 'pandas' not in sys.modules\n"
        "assert data.reader.Table is data.Table\n"
        "assert [getattr(data, name).__name__ for name in data.__all__] == data.__all__\n"
        "assert not hasattr(data, 'absent')"
    )
    subprocess.run([sys.executable, "-c", source], check=True)
