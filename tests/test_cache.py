"""A warm result equals a cold one, whatever has changed in between."""

import os
import shutil
import subprocess
import sys
import textwrap
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outofsample import backtest as backtesting
from outofsample.backtest import backtest
from outofsample.cache import cached, code, reuse, steps, store
from outofsample.cache.keys import Digests
from outofsample.data import load
from outofsample.errors import InputError
from outofsample.evaluate import audit
from outofsample.models import Arima, BetaSutte, RandomWalk, consensus
from outofsample.models.learners import Estimator, forest
from outofsample.models.particles import RegimeDlm
from outofsample.models.regression import Regression, ols
from outofsample.places import PACKAGE
from outofsample.workers import spread
from support import walk

Y = walk(60)
X = pd.DataFrame({"x": walk(60, seed=1)})
USUAL = {
    "y": Y,
    "models": {
        "line": BetaSutte(),
        "ols": Regression(ols, {"y": [1], "x": [1]}),
        "random": RegimeDlm(50),
        "forest": Regression(Estimator(forest(n_estimators=2)), {"y": [1]}),
    },
    "origins": Y.index[50:53],
    "horizons": 2,
    "X": X,
    "jobs": 1,
}


@pytest.fixture(autouse=True)
def computed(tmp_path, monkeypatch):
    """An empty cache, and a list that gets the name of each model that is really run."""
    monkeypatch.setenv("OUTOFSAMPLE_CACHE", str(tmp_path / "cache"))
    names, run = [], backtesting._run

    def counted(whole, name, *rest):
        names.append(name)
        return run(whole, name, *rest)

    monkeypatch.setattr(backtesting, "_run", counted)
    return names


def same(first, second):
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def entries():
    return sorted(store.folder().glob("*"))


def chapter(source):
    """The variables of a notebook with this code."""
    namespace = {"__name__": "__main__", "np": np, "pd": pd}
    exec(textwrap.dedent(source), namespace)
    return namespace


def forecast_of(namespace):
    return backtest(Y, {"own": namespace["model"]}, Y.index[50:52], jobs=1)


def test_it_is_off_unless_asked_for(computed, monkeypatch):
    backtest(**USUAL)
    assert not entries()
    monkeypatch.setenv("OUTOFSAMPLE_REUSE", "on")
    backtest(**USUAL)
    assert len(entries()) == 4
    monkeypatch.setenv("OUTOFSAMPLE_REUSE", "yes please")
    with pytest.raises(InputError, match="on, off, refresh"):
        backtest(**USUAL)


def test_only_the_model_that_changed_is_run_again(computed):
    with reuse():
        cold = backtest(**USUAL)
        computed.clear()
        same(backtest(**USUAL | {"y": Y.copy(), "X": X.copy(), "jobs": 2}), cold)
        assert computed == []
        backtest(**USUAL | {"models": USUAL["models"] | {"line": BetaSutte(0.5)}})
    assert computed == ["line"]


def other_model(name, model):
    return {"models": USUAL["models"] | {name: model}}


CHANGES = {
    "one digit of the data": {"y": Y.where(Y.index != "2003-01", Y + 1e-9)},
    "an outcome": {"y": Y.where(Y.index != "2004-07", 0.0)},
    "the series' name": {"y": Y.rename("z")},
    "the dates": {"y": Y.shift(1, freq="M")},
    "a covariate": {"X": X**2},
    "origins": {"origins": Y.index[49:52]},
    "horizons": {"horizons": [1, 3]},
    "window": {"window": 30},
    "cadence": {"refit_every": 2},
    "protocol": {"look_ahead": "fit"},
    "seed": {"seed": 1},
    "a setting": other_model("line", BetaSutte(beta=0.2)),
    "the class": other_model("line", RandomWalk()),
    "a nested setting": other_model("ols", Regression(ols, {"y": [1], "x": [2]})),
    "a setting in a closure": other_model(
        "forest", replace(USUAL["models"]["forest"], learner=Estimator(forest(n_estimators=3)))
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_warm_equals_cold_after_a_change_to(change):
    with reuse():
        before = backtest(**USUAL)
        warm = backtest(**USUAL | CHANGES[change])
    same(warm, backtest(**USUAL | CHANGES[change]))
    assert not warm.equals(before)


CODE = {
    "its body": "def model(y, steps): return y.iloc[-1] * NUMBER",
    "a default": "def model(y, steps, k=NUMBER): return y.iloc[-1] * k",
    "a keyword default": "def model(y, steps, *, k=NUMBER): return y.iloc[-1] * k",
    "a global": "k = NUMBER\ndef model(y, steps): return k",
    "a global in a comprehension": "k = NUMBER\ndef model(y, steps): return [k for _ in 'a']",
    "a global frame": "k = pd.DataFrame({'a': [NUMBER]})\ndef model(y, steps): return k.a[0]",
    "a closure": "model = (lambda k: lambda y, steps: k)(NUMBER)",
    "a helper": "def f(): return NUMBER\ndef model(y, steps): return f()",
    "an attribute": "def model(y, steps): return model.k\nmodel.k = NUMBER",
    "a partial": "from functools import partial\nmodel = partial(lambda k, y, steps: k, NUMBER)",
    "a memoised helper": """
        from functools import cache
        @cache
        def f(): return NUMBER
        def model(y, steps): return f()""",
    "a cached helper": """
        from outofsample.cache import cached
        @cached
        def f(): return NUMBER
        def model(y, steps): return f()""",
    "a wrapper that takes an installed function's name": """
        from functools import wraps
        k = NUMBER
        @wraps(np.mean)
        def model(y, steps): return k""",
    "mutual recursion": """
        def f(n): return g(n - 1) if n else NUMBER
        def g(n): return f(n)
        def model(y, steps): return g(2)""",
    "a base class": """
        from dataclasses import dataclass
        from outofsample.models import Forecast
        class Base:
            @property
            def k(self): return NUMBER
        @dataclass(frozen=True)
        class Own(Base):
            name: str = "own"
            def fit(self, history, previous=None): return None
            def forecast(self, history, estimates): return Forecast(np.array([self.k]))
        model = Own()""",
    "a named tuple": """
        from typing import NamedTuple
        class Weights(NamedTuple):
            k: float = NUMBER
        def model(y, steps): return Weights().k""",
}


@pytest.mark.parametrize("place", CODE)
def test_a_chapters_function_is_kept_until_there_is_an_edit_to(place, computed):
    first, second = (CODE[place].replace("NUMBER", number) for number in ("2.0", "3.0"))
    with reuse():
        before = forecast_of(chapter(first))
        same(
            forecast_of(chapter("\n# A comment moves every line.\n" + textwrap.dedent(first))),
            before,
        )
        assert computed == ["own"]
        warm = forecast_of(chapter(second))
    same(warm, forecast_of(chapter(second)))
    assert not warm.equals(before)


def test_each_function_of_a_loop_has_the_whole_loop_in_its_key():
    def keys(number):
        made = chapter(f"def f(n): return g(n) + {number}\ndef g(n): return f(n)")
        digests = Digests()
        return digests.of(made["f"]), digests.of(made["g"])

    assert not set(keys(1)) & set(keys(2))


DOUBTFUL = {
    "a file": "def model(y, steps): return float(open('k.txt').read())",
    "a file under another name": "f = np.loadtxt\ndef model(y, steps): return f('k.txt')",
    "a path": "import pathlib\np = pathlib.Path('k.txt')\ndef model(y, steps): return p.stat().st_size",
    "the clock": "import time\ndef model(y, steps): return time.time()",
    "chance": "def model(y, steps): return np.random.normal()",
    "chance beside JAX's": "import jax\ndef model(y, steps): return jax.random and np.random.normal()",
    "chance by name": "from numpy.random import normal\ndef model(y, steps): return normal()",
    "an unseeded generator": "def model(y, steps): return np.random.default_rng().normal()",
    "a shared generator": "g = np.random.default_rng(0)\ndef model(y, steps): return g.normal()",
    "a reader's module": "import mine\ndef model(y, steps): return mine.K",
    "an import inside": "def model(y, steps):\n  import mine\n  return mine.K",
    "a failure": "def model(y, steps): return 1 / (len(y) - 51)",
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("reason", DOUBTFUL)
def test_in_doubt_it_is_computed_again(reason, computed, tmp_path, monkeypatch):
    (tmp_path / "k.txt").write_text("1")
    (tmp_path / "mine.py").write_text("K = 1")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    with reuse():
        for _ in range(2):
            assert forecast_of(chapter(DOUBTFUL[reason])).status.iloc[-1] == "ok"
    assert computed == ["own", "own"]
    assert not entries()


@pytest.mark.filterwarnings("ignore")
def test_a_step_that_holds_a_failure_is_not_kept_either():
    made = chapter("""
        from outofsample.backtest import backtest
        def model(y, steps): return 1 / (len(y) - 51)
        def step(y): return backtest(y, {"own": model}, y.index[50:52])""")
    with reuse():
        cached(made["step"])(Y)
    assert not entries()


def test_an_audit_is_kept_although_blank_data_makes_a_leak_fail(computed):
    made = chapter("""
        from outofsample.backtest import backtest
        def forecaster(y):
            return backtest(y, {"own": lambda past, steps: y.iloc[55]}, y.index[50:51])""")
    with reuse():
        cold = cached(audit)(made["forecaster"], Y, Y.index[50], "blank")
        computed.clear()
        same(cached(audit)(made["forecaster"], Y, Y.index[50], "blank"), cold)
    assert computed == []
    assert not cold.passed.own


def test_a_constant_of_the_library_is_in_the_key(monkeypatch):
    call = Y, {"consensus": consensus.Consensus()}, Y.index[-2:]
    with reuse():
        before = backtest(*call)
        monkeypatch.setattr(consensus, "ANCHOR", 9.0)
        assert not backtest(*call).equals(before)


VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(0, 2)
    | st.sampled_from([0.0, -0.0, 1.0, "1", "", b"1"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.tuples(inner, inner)
        | st.dictionaries(st.sampled_from("ab"), inner)
    ),
    max_leaves=5,
)


@given(st.lists(VALUES, min_size=10, max_size=30))
def test_values_share_a_digest_only_if_they_are_written_alike(values):
    pairs = {(repr(value), Digests().of(value)) for value in values}
    assert len(pairs) == len(dict(pairs)) == len({digest for _, digest in pairs})


def test_a_file_is_read_again_when_its_bytes_change(tmp_path):
    path = tmp_path / "prices.csv"
    with reuse():
        for level in (100, 200, 100):
            (level + Y).to_csv(path)
            assert load.price_indices(path).y.iloc[0] == pytest.approx(level + Y.iloc[0])
    assert len(entries()) == 2


@pytest.mark.parametrize(
    "index",
    [
        pd.MultiIndex.from_product([["a"], Y.index[:3]]),
        pd.date_range("2000", periods=3, tz="Europe/Amsterdam"),
        pd.CategoricalIndex(list("abc")),
        pd.Index(list("abc")),
        pd.RangeIndex(3),
    ],
)
def test_any_index_can_be_keyed(index):
    series = pd.Series(1.0, index)
    assert Digests().of(series) == Digests().of(series.copy()) != Digests().of(series[::-1])


def test_refresh_ignores_what_earlier_runs_left(computed):
    with reuse():
        backtest(**USUAL)
    steps._state.written.clear()  # as in a new process
    with reuse("refresh"):
        backtest(**USUAL)
    assert computed == 2 * list(USUAL["models"])


def test_a_damaged_entry_is_computed_again(computed):
    with reuse():
        cold = backtest(**USUAL)
        cut, flipped, swapped, sound = entries()
        cut.write_bytes(cut.read_bytes()[:100])
        content = bytearray(flipped.read_bytes())
        content[len(content) // 2] ^= 1
        flipped.write_bytes(content)
        shutil.copyfile(sound, swapped)
        for _ in range(2):
            same(backtest(**USUAL), cold)
    assert len(computed) == 4 + 3


def test_the_entries_used_longest_ago_make_room(monkeypatch):
    monkeypatch.setenv("OUTOFSAMPLE_CACHE_MB", "1")
    for age, key in enumerate("abc"):
        store.save(key, bytes(400_000))
        os.utime(store.folder() / f"{key}.entry", (age, age))
    store.load("a")
    with reuse():
        cached(np.zeros)(3)
    assert [store.load(key) is store.MISSING for key in "abc"] == [False, True, False]


def test_many_small_results_stay_within_the_limit_without_a_count_after_each(monkeypatch):
    monkeypatch.setenv("OUTOFSAMPLE_CACHE_MB", "1")
    store.save("old", bytes(900_000))
    with reuse(), mock.patch.object(store.os, "scandir", wraps=os.scandir) as scandir:
        for size in range(200, 300):  # Five of these fill a hundredth of the limit.
            cached(np.zeros)(size)
            files = (store.folder() / name for name in os.listdir(store.folder()))
            assert sum(file.stat().st_size for file in files) <= 10**6
    assert 15 < scandir.call_args_list.count(mock.call(store.folder())) < 30
    assert len(entries()) == 100


def test_it_goes_on_without_a_folder_to_write_in(tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    with reuse():
        same(backtest(**USUAL), backtest(**USUAL))


def test_workers_fill_it_in_the_order_of_the_tasks():
    with reuse():
        assert spread(cached(pow), [(2, 3), (2, 5)], jobs=2) == [8, 32]
        assert spread(cached(pow), [(2, 5), (3, 2), (2, 3)], jobs=2) == [32, 9, 8]
    assert len(entries()) == 3


def test_a_new_package_version_changes_every_key(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "other-1.0.dist-info").mkdir()
    before = code._environment()
    (tmp_path / "other-1.0.dist-info").rename(tmp_path / "other-1.1.dist-info")
    assert code._environment() != before
    with reuse():  # This process started before the change, so it cannot say which it holds.
        backtest(Y, {"arima": Arima((1, 0, 0))}, Y.index[-1:])
    assert not entries()


def python(source, **variables):
    command = [sys.executable, "-c", textwrap.dedent(source)]
    env = os.environ | {"OUTOFSAMPLE_REUSE": "on"} | variables
    return subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True)


def test_runs_at_once_and_a_killed_one_spoil_nothing():
    source = """
        import numpy as np
        from outofsample.cache import cached
        for k in range(150):
            print(cached(np.full)(50_000, k).sum(), flush=True)"""
    killed, *others = (python(source, OUTOFSAMPLE_CACHE_MB="10") for _ in range(3))
    killed.stdout.readline()
    killed.kill()
    killed.communicate()
    expected = [str(50_000 * k) for k in range(150)]
    assert [run.communicate()[0].split() for run in others] == [expected] * 2
    assert python(source, OUTOFSAMPLE_CACHE_MB="10").communicate()[0].split() == expected
    assert sum(path.stat().st_size for path in entries()) <= 10**7


def test_an_edit_to_the_library_reaches_results_and_compiled_code(tmp_path):
    copy = tmp_path / "lib" / "outofsample"
    shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__", "_book"))
    (copy / "models" / "caller.py").write_text(
        "from outofsample.models.callee import number\n"
        "from outofsample.models.compiled import compiled\n"
        "@compiled\ndef twice(): return 2 * number()\n"
        "def plain(): return twice()\n"
    )
    source = """
        from outofsample.cache import cached
        from outofsample.models.caller import plain
        print(cached(plain)())"""
    for number in (1, 21):
        (copy / "models" / "callee.py").write_text(
            "from outofsample.models.compiled import compiled\n"
            f"@compiled\ndef number(): return {number}\n"
        )
        done = python(source, PYTHONPATH=str(copy.parent), NUMBA_CACHE_DIR=str(tmp_path / "numba"))
        assert done.communicate()[0].strip() == str(2 * number)


FILTER = """
    import numpy as np
    import outofsample.backtest
    from outofsample.models.particles import normalise
    print(normalise(np.zeros(4))[0])"""


def test_code_is_compiled_when_there_is_nowhere_to_keep_it(tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    assert python(FILTER, NUMBA_CACHE_DIR="").communicate()[0].strip() == "0.25"


def test_damaged_compiled_code_is_compiled_again(tmp_path):
    python(FILTER, NUMBA_CACHE_DIR="").communicate()
    kept = list((tmp_path / "cache").rglob("*.nb?"))
    assert kept
    for path in kept:
        path.write_bytes(path.read_bytes()[:40])
    assert python(FILTER, NUMBA_CACHE_DIR="").communicate()[0].strip() == "0.25"


def test_freshly_compiled_code_and_kept_code_give_the_same_digits():
    source = """
        import warnings
        import numpy as np
        from outofsample.models.quick_perceptron import QuickPerceptron
        warnings.simplefilter("ignore")
        X = np.random.default_rng(0).normal(size=(230, 28))
        print(*QuickPerceptron((50,), max_iter=50).fit(X[:, 1:], X[:, 0]).predict(X[:, 1:]))"""
    fresh, kept = (python(source, NUMBA_CACHE_DIR="").communicate()[0].split() for _ in range(2))
    assert len(fresh) == 230
    assert fresh == kept
