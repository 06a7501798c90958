"""Compiled code on disk: never stale, never another function's, and never an obstacle."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from schemes.core import bits, jit, queries

LABEL = "import schemes; print(schemes.get('naive').encode([-1, 0])[1])"


def label_from(folder, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", LABEL]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).strip()


def test_the_cache_notices_a_changed_callee_in_another_file(repository, tmp_path):
    shutil.copytree(repository / "schemes", tmp_path / "schemes", ignore=lambda *_: ["__pycache__"])
    assert label_from(tmp_path, tmp_path / "cache") == "10"
    assert list((tmp_path / "cache").rglob("*.nbc"))
    source = tmp_path / "schemes/core/bits.py"
    source.write_text(source.read_text("utf-8").replace("width) | value", "width) | 1"), "utf-8")
    assert label_from(tmp_path, tmp_path / "cache") == "11"


def test_no_writable_cache_is_no_obstacle(repository, tmp_path):
    (tmp_path / "file").touch()
    assert label_from(repository, tmp_path / "file") == "10"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path


def is_loaded(dtype=np.int64):
    """Call a kernel as a new process would, and say whether it came from the cache."""
    row = jit.inline(jit.row.py_func)
    assert row(np.array([5, 6, 7], dtype), 1) == 6
    return bool(row.stats.cache_hits)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda old: old[: len(old) // 2], lambda old: old.replace(b"\0\0", b"\0\1")],
    ids=["empty", "truncated", "altered"],
)
def test_a_damaged_file_is_compiled_again_and_mended(cache, damage):
    assert not is_loaded()
    for path in cache.rglob("*.nb?"):
        path.write_bytes(damage(path.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]


@pytest.mark.parametrize("rival", [np.int32, np.int64])
def test_a_save_in_the_middle_of_another_loses_neither(cache, monkeypatch, rival):
    replace = os.replace

    def let_the_rival_in(*paths):
        monkeypatch.setattr(os, "replace", replace)
        assert not is_loaded(rival)
        replace(*paths)

    monkeypatch.setattr(os, "replace", let_the_rival_in)
    assert not is_loaded()
    assert [is_loaded(), is_loaded(rival)] == [True, True]


@pytest.mark.parametrize(
    ("setting", "value"),
    [("OPT", "0"), ("OPT", "max"), ("LOOP_VECTORIZE", "0"), ("BOUNDSCHECK", "1")],
)
def test_code_is_reused_under_its_own_settings_only(cache, monkeypatch, setting, value):
    assert not is_loaded()  # First, since numba keeps some settings from its first compilation.
    with monkeypatch.context() as changed:
        changed.setenv(f"NUMBA_{setting}", value)
        numba.config.reload_config()
        outcomes = [is_loaded(), is_loaded()]
    numba.config.reload_config()
    assert [*outcomes, is_loaded()] == [False, True, True]


@pytest.mark.parametrize(
    ("step", "error"),
    [("replace", PermissionError("open in another process")), ("write_bytes", OSError("no space"))],
)
def test_a_refused_save_leaves_nothing_behind(cache, monkeypatch, step, error):
    def refuse(*_):
        raise error

    monkeypatch.setattr(Path, step, refuse)
    assert not is_loaded()
    assert not [path for path in cache.rglob("*") if path.is_file()]


def test_two_decoders_of_one_module_keep_their_own_kernels(cache):
    words, answers = np.array([[4], [2]]), np.empty(1, np.bool_)
    for decoder, answer in [(bits.shift_up, True), (bits.low_bits, False)]:
        queries.for_nodes(decoder, queries.ONE_WORD)(words, np.array([0]), np.array([1]), answers)
        assert answers[0] == answer


@pytest.mark.parametrize("method", ["_reduce", "_rebuild"])
@pytest.mark.parametrize("changed", [None, lambda: None], ids=["removed", "other arguments"])
def test_a_numba_with_other_private_methods_runs_uncached(cache, monkeypatch, method, changed):
    if changed:
        monkeypatch.setattr(CompileResult, method, changed)
    else:
        monkeypatch.delattr(CompileResult, method)
    assert [is_loaded(), is_loaded()] == [False, False]


def test_a_numba_that_asks_its_caches_in_another_way_runs_uncached(cache, monkeypatch):
    monkeypatch.setattr(NullCache, "load_overload", lambda self, sig, context, new=None: None)
    assert [is_loaded(), is_loaded()] == [False, False]
