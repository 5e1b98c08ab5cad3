import subprocess
import sys

import pytest

from outofsample.errors import InputError
from outofsample.parameters import declared, read_file, resolve
from outofsample.publish.build import chapters
from support import ROOT, cli, refused


def test_values_are_converted_and_quick_never_overrides_them():
    values = resolve(
        "us_ardl", {"horizons": "[1, 6]", "test_end": "2018.10", "simulated": "False"}, quick=True
    )
    assert (values["horizons"], values["test_end"], values["simulated"]) == (
        [1, 6],
        "2018-10",
        False,
    )
    assert values["targets"] == ["cpi"]


def test_a_parameter_file_keeps_october_and_false(tmp_path):
    (path := tmp_path / "p.yml").write_text("train_end: 2020.10\nsimulated: false\ndata_file:\n")
    values = resolve("indonesia", read_file(path))
    assert (values["train_end"], values["simulated"], values["data_file"]) == ("2020-10", False, "")
    for text, words in (("- a", "one `name: value`"), ("a: [1", "not valid YAML")):
        path.write_text(text)
        with pytest.raises(InputError, match=words):
            read_file(path)


@pytest.mark.parametrize(
    ("chapter", "name", "value", "words"),
    [
        ("indonesia", "alhpa", "0.3", "Did you mean 'alpha'?"),
        ("indonesai", "alpha", "0.3", "Did you mean 'indonesia'?"),
        ("indonesia", "alpha", "high", "must be a number"),
        ("indonesia", "alpha", "nan", "must be a number"),
        ("indonesia", "alpha", "1.5", "above 0 and below 1"),
        ("indonesia", "horizon", "2.5", "whole number"),
        ("indonesia", "horizon", "-1", "from 2 to 60"),
        ("indonesia", "train_end", "2020-13", "a month, like 2020-01"),
        ("indonesia", "data_file", "absent.csv", "no file 'absent.csv'"),
        ("us_ardl", "targets", "cpi,gdp", "one of cpi, pce"),
        ("euro_area", "draws", "1000000000", "from 20 to 100,000"),
        ("euro_area", "particles", "1000000000", "from 50 to 500,000"),
    ],
)
def test_bad_values_are_refused_before_anything_is_written(chapter, name, value, words, tmp_path):
    refused(cli("run", chapter, "-p", name, value, "--out", tmp_path / "out"), words)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("chapter", chapters())
def test_defaults_are_valid_and_are_the_papers_settings(chapter):
    resolve(chapter, {}, quick=True)
    settings = ROOT / "data" / "published" / f"{chapter}.yml"
    assert resolve(chapter, read_file(settings) if settings.exists() else {}) == resolve(
        chapter, {}
    )
    listed = cli("params", chapter).stdout
    assert all(
        f"{p.name} ({p.kind}" in listed and p.meaning in listed for p in declared(chapter).values()
    )


def test_help_loads_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "outofsample", "--help"],
        capture_output=True,
        text=True,
    )
    assert "build" in done.stdout
    assert not any(name in done.stderr for name in ("pandas", "numpy", "jax", "papermill"))
