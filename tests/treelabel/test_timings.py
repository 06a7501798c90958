"""`treelabel.samples` and `treelabel.workload`."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import generators
import schemes
import treelabel


def test_samples_are_the_rounds_behind_the_rows():
    plan = {"schemes": ["naive", "chung"], "generators": "prufer", "out": "out", "report": False}
    treelabel.bench(**plan, sizes=32, seeds=1, sizes_only=True)
    assert treelabel.samples("out").empty
    treelabel.bench(**plan, sizes=32, seeds=1, passes=1)  # Its rounds stay in the file.
    rows = treelabel.bench(**plan, sizes=64, seeds=2, passes=3).set_index(["scheme", "seed"])
    frame = treelabel.samples("out")
    assert " ".join(frame) == "scheme generator n seed step pass round warmup ns"
    assert (set(frame.n), set(frame["pass"]), frame.warmup.dtype) == ({64}, {0, 1, 2}, bool)
    assert frame.warmup.equals(frame["round"] == 0) and frame.warmup.sum() == 4 * 2 * 3
    minima = frame.groupby(["scheme", "seed", "step"]).ns.min().unstack().loc[rows.index]
    assert np.allclose(minima.encode, rows.encode_ns_per_node, atol=1e-3)
    assert np.allclose(minima.decode, rows.decode_ns_per_query, atol=1e-3)

    saved = json.loads(Path("out/benchmark.json").read_text())["benchmarks"][0]
    work = treelabel.workload("naive", "prufer", 64)
    assert (work.queries, work.max_bits) == tuple(
        map(saved["extra_info"].get, ("queries", "max_bits"))
    )
    Path("out/timings.jsonl").unlink()
    with pytest.raises(ValueError, match=r"timings\.jsonl is missing"):
        treelabel.samples("out")


def _assert_samples_give_the_rows(passes):
    rows = treelabel.load("out").dropna(subset="passes").set_index("scheme")
    frame = treelabel.samples("out").query("step == 'encode'")
    by_pass = frame.groupby(["scheme", "pass"]).ns.min().unstack().loc[rows.index]
    assert set(rows.passes) == {by_pass.shape[1]} == {passes}
    assert np.allclose(np.sort(by_pass)[:, 0], rows.encode_ns_per_node, rtol=0, atol=1e-3)
    assert np.allclose(np.sort(by_pass)[:, 1], rows.encode_high_ns, rtol=0, atol=1e-3)


def test_samples_and_rows_agree_after_changes_and_crashes():
    def bench(other, passes):
        plan = {"generators": "path", "sizes": 16, "out": "out", "report": False}
        return treelabel.bench(schemes=["naive", other], passes=passes, **plan)

    first = bench("chung", 2)
    bench("caterpillar", 2)
    before_crash = Path("out/results.csv").read_bytes()
    bench("caterpillar", 4)
    Path("out/results.csv").write_bytes(before_crash)  # The journal is now ahead of the rows.
    _assert_samples_give_the_rows(2)
    assert list(bench("chung", 2).encode_ns_per_node) == list(first.encode_ns_per_node)
    bench("chung", 3)
    _assert_samples_give_the_rows(3)


class Pointer(schemes.Scheme):
    name = "pointer"

    def encode(self, parents):
        return [f"{v + 1:08b}{p + 1:08b}" for v, p in enumerate(parents)]

    def adjacent(self, a, b):
        return a[8:] == b[:8] or b[8:] == a[:8]


class Blind(Pointer):
    def adjacent(self, a, b):
        return False


def test_a_workload_encodes_the_tree_and_answers_its_queries():
    work = treelabel.workload("chung", "prufer", "2^10", seed=2)
    labels = schemes.get("chung").encode(generators.get("prufer")(1024, 2))
    assert list(work.encode()) == list(labels) and work.max_bits == labels.max_bits
    answers = work.decode()
    assert len(answers) == work.queries == 2**16 and 0.5 <= answers.mean() < 0.51


def test_a_workload_takes_a_class_a_function_and_a_graph():
    work = treelabel.workload(Pointer, lambda n, seed: range(-1, n - 1), 100)
    assert (work.queries, work.max_bits, len(work.decode())) == (2048, 16, 2048)
    assert "pointer" not in schemes.names()
    for scheme in ("naive", "classical"):
        assert len(treelabel.workload(scheme, generators.graph_names()[0], 64).encode()) == 64


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((Blind, "path", 9), AssertionError, "pointer is wrong on path"),
        (("caterpillar", "binomial", 64), schemes.NotApplicable, "caterpillar"),
        (("all", "path", 9), ValueError, "one scheme"),
        (("classical", "path", 9), ValueError, "graphs only"),
        (("naive", "path", 0), ValueError, "from 1 to"),
        (("naive", "path", 9, -1), ValueError, "seed must be"),
    ],
)
def test_a_workload_that_cannot_be_timed_is_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        treelabel.workload(*arguments)


def test_the_example_runs_under_pytest_benchmark(python, repository, monkeypatch):
    # pytest-benchmark times nothing if it finds that it runs under xdist.
    monkeypatch.delenv("PYTEST_XDIST_WORKER", raising=False)
    shutil.copy(repository / "examples/test_benchmark.py", ".")
    flags = "--benchmark-only --benchmark-json=saved.json -p no:hypothesispytest"
    done = python(f"-m pytest -q -k decode-binomial {flags}")
    assert "3 passed, 1 skipped" in done.stdout, done.stdout
    saved = json.loads(Path("saved.json").read_text())["benchmarks"]
    assert saved[0]["extra_info"] == {"n": 2**16, "queries": 2**16, "max_bits": 32}
