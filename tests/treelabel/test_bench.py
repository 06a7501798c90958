"""`bench`, `load` and `plot`, from a script, a notebook and a cluster."""

import base64
import multiprocessing
import os
import sys
import tempfile
import threading
from pathlib import Path

import matplotlib
import networkx
import pandas as pd
import pytest

import generators
import schemes
import treelabel
from harness.plan.registry import Registry
from harness.store.rows import COLUMNS


class Wide(schemes.Scheme):
    name = "wide"
    extra = schemes.Parameter(1)

    def encode(self, parents):
        width = len(parents).bit_length() + self.extra
        return [f"{v + 1:0{width}b}{p + 1:0{width}b}" for v, p in enumerate(parents)]

    def adjacent(self, a, b):
        half = len(a) // 2
        return a[half:] == b[:half] or b[half:] == a[:half]


class Locked(Wide):
    name = "locked"

    def __init__(self):
        self.lock = threading.Lock()


def chain(n, seed):
    return range(-1, n - 1)


def process_state():
    names = schemes.names(), generators.names(), list(sys.path)
    plotting = dict.copy(matplotlib.rcParams)  # Reading the backend would choose one.
    start = multiprocessing.get_start_method(allow_none=True)
    return names, start, dict(os.environ), plotting, list(Path().iterdir())


def test_a_timed_sweep_is_drawn_and_leaves_nothing_behind(tmp_path_factory, monkeypatch):
    scratch = tmp_path_factory.mktemp("temporary")
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    before = process_state()
    swept = [Wide(extra=2), "wide:extra=10"]
    frame = treelabel.bench(swept, chain, 7, inputs=networkx.cycle_graph(3), seeds=1, passes=2)
    figure = treelabel.plot(frame[frame.generator == "chain"], "max-bits")
    assert process_state() == before and not list(scratch.glob("treelabel*"))
    assert tuple(frame.columns) == COLUMNS and set(frame.status) == {"ok"}
    sizes = frame[frame.generator == "chain"].set_index("scheme").max_bits
    assert sizes.to_dict() == {"wide:extra=2": 10, "wide:extra=10": 26}
    assert set(frame[frame.generator == "input"].forests) == {2}
    assert (frame.encode_ns_per_node > 0).all()
    shown = " ".join(text.get_text() for text in figure.findobj(matplotlib.text.Text))
    assert "wide:extra=2" in shown and "wide:extra=10" in shown


def test_a_script_without_a_guard_runs_once_and_survives_its_schemes(python):
    script = """
        import os, time, treelabel
        import harness.report.assembly
        from schemes import Scheme

        harness.report.assembly.write_report = lambda *_: None
        with open("runs.log", "a") as log:
            log.write("x")

        class Mine(Scheme):
            name = "mine"
            def encode(self, parents):
                if len(parents) == 2:
                    os._exit(3)
                time.sleep(600 * (len(parents) == 3))
                assert len(parents) != 4, "four"
                return ["0" * BITS]
            def adjacent(self, a, b):
                return False

        for BITS, sizes in ((1, "1..4,3"), (1, 1), (2, 1)):
            frame = treelabel.bench(Mine, "path", sizes, sizes_only=True, timeout=2, out="run")
            print(*frame.status, int(frame.max_bits[0]), frame.message.iloc[-1].split(";")[0])
        assert frame.equals(treelabel.load("run"))
        """
    result = python("script.py", script=script)
    # Only older versions of cloudpickle send the file's name along.
    assert result.stdout.replace("line 16, in encode", "script.py:16").splitlines() == [
        "ok error timeout error 1 AssertionError while encoding at script.py:16: four",
        "ok 1 ",
        "ok 2 ",
    ], result.stderr
    assert result.stderr.count("resuming: 1 of 1") == 1
    assert Path("runs.log").read_text() == "x" and result.returncode == 0


def test_objects_reach_a_cluster():
    distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
    where = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    options = {"n_workers": 1, "threads_per_worker": 1, "processes": False, **where}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        frame = treelabel.bench(
            Wide, lambda n, seed: [-1] * n, 7, seeds=1, passes=0, scheduler=client
        )
        assert distributed.default_client() is client
    assert frame[["generator", "status", "max_bits"]].to_numpy().tolist() == [["lambda", "ok", 8]]


def test_the_example_notebook_runs_in_a_real_kernel(repository, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(repository / "examples" / "notebook.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    tree, asked, own_tree, verified, swept, drawn = (
        cell.outputs for cell in notebook.cells if "outputs" in cell
    )
    assert asked[0].data["text/plain"] == "(True, False)"
    assert "hubs: ok on 37 rooted trees" in "".join(output.text for output in verified)
    # The conclusion rests on these: the bits of compact, hubs and naive.
    lines = swept[-1].data["text/plain"].splitlines()[2:]
    bits = {family: list(map(int, rest)) for family, *rest in map(str.split, lines)}
    assert bits["star"][1:] == [14, 24] and bits["path"][1:] == [36, 24]
    assert all(compact <= 12 + 6 for compact, _, _ in bits.values())
    # The bar is redrawn in place, with none of a terminal's codes, and ends full.
    shown = "".join(output.get("text", "") for output in swept)
    assert "\r100%" in shown and "24/24 cases" in shown.split("\r")[-1]
    assert "\x1b" not in shown and "]\n\r" not in shown
    for picture in (tree, own_tree, drawn):
        assert base64.b64decode(picture[0].data["image/png"]).startswith(b"\x89PNG")
    assert not list(Path().iterdir())


def test_objects_get_names_that_tell_them_apart():
    assigned = Wide()
    assigned.extra = 5
    given = [schemes.get("naive"), type(schemes.get("chung")), Wide, Wide, assigned]
    trees = [chain, lambda n, seed: 0, lambda n, seed: 1, generators.get("k-ary:k=5")]
    registry = Registry()
    assert registry.scheme_names(given) == ["naive", "chung", "wide", "wide:extra=5"]
    assert registry.generator_names(trees) == ["chain", "lambda", "lambda (2)", "k-ary:k=5"]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"schemes": ["niave"]}, ValueError, "did you mean 'naive'"),
        ({"schemes": [chain]}, TypeError, "a scheme is a name"),
        ({"schemes": []}, ValueError, "schemes must not be empty"),
        ({"schemes": [Wide, type("Twin", (Wide,), {})]}, ValueError, "two schemes are named"),
        ({"schemes": Locked()}, TypeError, "'locked' cannot be sent to a worker"),
        ({"generators": [lambda n: n]}, TypeError, r"must take \(n, seed\)"),
        ({"generators": [Wide]}, TypeError, "a generator is a name"),
        ({"generators": []}, ValueError, "generators= names no family"),
        ({"sizes": [0]}, ValueError, "sizes: .* from 1"),
        ({"sizes": [2**29]}, ValueError, "out of range"),
        ({"sizes": [1.5]}, TypeError, "sizes must be whole"),
        ({"seeds": [0, 1]}, TypeError, "seeds must be a whole"),
        ({"profile": "fast"}, ValueError, "profile must be one of"),
        ({"passes": 3, "sizes_only": True}, ValueError, "exclude each other"),
        ({"timeout": 0}, ValueError, "positive number of seconds"),
        ({"memory_limit": "1k"}, ValueError, "at least 256M"),
        ({"scheduler": 8786}, TypeError, "scheduler must be an address"),
        ({"inputs": {"x": {1: 2}}}, TypeError, "the input 'x'.*networkx graph"),
        ({"inputs": {3: [-1]}}, TypeError, "inputs must be named by text"),
        ({"inputs": "absent.csv"}, ValueError, "absent.csv"),
        ({"out": 3}, TypeError, "out must be a path"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(arguments, error, message):
    before = process_state()
    with pytest.raises(error, match=message):
        treelabel.bench(**{"schemes": "naive", "sizes": 4, "out": "run"} | arguments)
    assert process_state() == before


def test_a_stored_run_loads_as_pandas_reads_it_and_either_is_drawn(repository):
    folder = repository / "results" / "reference"
    frame, plain = treelabel.load(folder), pd.read_csv(folder / "results.csv")
    shared = ["scheme", "generator", "n", "seed", "status", "max_bits", "decode_ns_per_query"]
    pd.testing.assert_frame_equal(frame[shared], plain[shared])
    assert len(treelabel.plot(plain[plain.generator == "star"], "overhead").axes) == 1
    for rows, name, message in (
        (frame, "overheads", "unknown plot"),
        (frame[:0], "overhead", "no rows"),
        (frame.drop(columns="n"), "overhead", "lacks the columns n"),
    ):
        with pytest.raises(ValueError, match=message):
            treelabel.plot(rows, name)
