"""A user's compiled code is kept between processes, and an edit never meets the old code."""

import os
import subprocess
import sys
from types import ModuleType

import numba
import numpy as np
import pytest
from numba.core import event

import schemes

CELL = """
import collections, numba, numpy as np, schemes

Point = collections.namedtuple("Point", "x")
TABLE, PAIR, POINT = np.array([0, 1]), (0, 1), Point(1)

@numba.njit
def one(default=1):
    return default

def scaled(factor):
    return numba.njit(lambda: factor * one())

inner = scaled(1)

@numba.njit
def fill(codes):
    codes[:] = 8 + {term}

class Mine(schemes.CompiledScheme):
    def label(self, parents):
        codes = np.empty(len(parents), np.int64)
        fill(codes)
        return codes
"""


def run_cell(term, **others):
    namespace = {"__name__": "__main__", **others}
    exec(CELL.format(term=term), namespace)
    namespace["Mine"].decide = staticmethod(numba.njit(lambda a, b: a == b))
    return namespace


def term_of(namespace):
    return int(namespace["Mine"]().encode([-1])[0], 2)


@pytest.mark.parametrize(
    ("term", "edit"),
    [
        ("TABLE[1]", "TABLE[1] = 2"),
        ("PAIR[1]", "PAIR = (0, 2)"),
        ("POINT.x", "POINT = Point(2)"),
        ("inner()", "inner = scaled(2)"),
        ("inner()", "one = numba.njit(lambda default=2: default)"),
        ("helper.parts.ONE", "helper.parts.ONE = 2"),
    ],
)
def test_a_later_cell_may_change_whatever_a_function_reads(term, edit):
    helper = ModuleType("helper")
    helper.parts = ModuleType("helper.parts")
    helper.parts.ONE = 1
    namespace = run_cell(term, helper=helper)
    assert term_of(namespace) == 1
    exec(edit, namespace)
    assert term_of(namespace) == 2


def test_a_cell_that_is_run_again_compiles_nothing():
    assert term_of(run_cell("inner() + TABLE[1]")) == 2
    with event.install_recorder("numba:compile") as compilations:
        assert term_of(run_cell("inner() + TABLE[1]")) == 2
    assert not compilations.buffer


def test_declared_types_and_recursion_mean_what_they_do_in_numba():
    namespace = run_cell("low_byte(258) + depth(3)")
    exec(
        "low_byte = numba.njit('uint8(int64)')(lambda value: value)\n"
        "depth = numba.njit(lambda n: 0 if n == 0 else 1 + depth(n - 1))",
        namespace,
    )
    assert term_of(namespace) == 5


def test_an_encoder_may_refuse_a_forest():
    @numba.njit
    def refuse(parents):
        if len(parents) > 1:
            raise schemes.NotApplicable("too large")
        return np.ones(1, np.int64)

    scheme = type("Small", (run_cell(0)["Mine"],), {"label": refuse})()
    assert list(scheme.encode([-1])) == [""]
    with pytest.raises(schemes.NotApplicable, match="too large"):
        scheme.encode([-1, 0])


PLUGIN = """
import numba, numpy as np, schemes
from numba.core import event
import helper

@numba.njit("void(int64[::1])", cache=True)
def fill(codes):
    codes[:] = helper.code()

@numba.njit(cache=True)
def decide(a, b):
    return a == helper.code()

class Mine(schemes.CompiledScheme):
    decide = decide
    def label(self, parents):
        codes = np.empty(len(parents), np.int64)
        fill(codes)
        return codes

with event.install_recorder("numba:compile") as compilations:
    (label,) = Mine().encode([-1])
    answer = Mine().adjacent(label, "")
print(label, answer, bool(compilations.buffer))
"""
HELPER = "import numba\nCODE = {}\ncode = numba.njit(lambda: CODE)"


def test_files_with_cache_true_are_reused_until_a_helper_changes(repository, tmp_path):
    (tmp_path / "plugin.py").write_text(PLUGIN)
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(repository)}
    outputs = []
    for code in 5, 5, 6:
        (tmp_path / "helper.py").write_text(HELPER.format(code))
        command = [sys.executable, "-B", str(tmp_path / "plugin.py")]
        outputs.append(subprocess.check_output(command, env=os.environ | settings).split())
    assert [b" ".join(words) for words in outputs] == [
        b"01 True True",
        b"01 True False",
        b"10 True True",
    ]
