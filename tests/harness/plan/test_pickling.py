"""What a notebook defines reaches a worker, and its fingerprint follows its meaning."""

import subprocess
import sys
from pathlib import Path

import pytest

from harness.plan.pickling import snapshot_of

CELL = """
import functools, numba
WORDS = {"a", "b", "c"}

@functools.cache
def depth(n):
    return 0 if n < 2 else 1 + depth(n // 2)

@numba.njit
def kernel(n):
    return n + 7

class Mine:
    @functools.cached_property
    def bits(self):
        return depth(1024) + len(WORDS) + kernel.py_func(0)
"""


def taken(cell, file="<cell 1>"):
    names = {"__name__": "__main__"}
    exec(compile(cell, file, "exec"), names)
    return snapshot_of(names["Mine"], "mine")


def test_running_a_cell_again_keeps_the_fingerprint():
    assert taken(CELL).fingerprint() == taken("\n\n" + CELL, "<cell 2>").fingerprint()


@pytest.mark.parametrize(
    ("old", "new"), [("1024", "1025"), ("n // 2", "n // 3"), ('"c"', '"d"'), ("n + 7", "n - 7")]
)
def test_a_change_to_anything_it_uses_changes_the_fingerprint(old, new):
    assert taken(CELL).fingerprint() != taken(CELL.replace(old, new)).fingerprint()


def test_the_users_modules_go_along(tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "beside_a_notebook.py").write_text("def one(): return 1")
    monkeypatch.syspath_prepend(tmp_path / "mine")
    cell = "import beside_a_notebook\n" + CELL.replace("(0)", "(beside_a_notebook.one())")
    Path("pickled").write_bytes(taken(cell).pickled)
    code = "import pickle; print(pickle.load(open('pickled', 'rb'))().bits)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "21"
