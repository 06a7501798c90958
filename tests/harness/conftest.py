import json
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from harness.analysis.results import Results
from harness.cli import main
from harness.plan.spec import PROFILES
from harness.report.assembly import write_report
from harness.store.rows import COLUMNS, Row
from harness.store.runs import Run

# A sound scheme for plugins to spoil.
_PLUGIN_HEAD = """
import os, pathlib, signal, subprocess, sys, time
from generators import Generator
from schemes import NotApplicable, Scheme

class Sound(Scheme):
    def encode(self, parents):
        self.before_encoding(parents)
        width = len(parents).bit_length()
        return [f"{v + 1:0{width}b}{p + 1:0{width}b}" for v, p in enumerate(parents)]

    def adjacent(self, a, b):
        half = len(a) // 2
        return a[half:] == b[:half] or b[half:] == a[:half]

    def before_encoding(self, parents):
        pass
"""


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def plugin():
    """Write a plugin file whose classes may extend `Sound`."""

    def write(body, name="plugin.py"):
        Path(name).write_text(_PLUGIN_HEAD + textwrap.dedent(body))
        return name

    return write


@pytest.fixture
def run(capfd, monkeypatch):
    """Run a command in this process, with real workers but without drawing the report."""
    monkeypatch.setattr("harness.report.assembly.write_report", lambda *_: print("the report"))
    # Tests share the machine, so times would never settle.
    for name, profile in PROFILES.items():
        monkeypatch.setitem(PROFILES, name, profile._replace(extra_seconds=0))

    def call(words, *more):
        try:
            status = main([*words.split(), *map(str, more)])
        except SystemExit as usage:
            status = usage.code
        out, err = capfd.readouterr()
        assert "Traceback" not in err
        return SimpleNamespace(status=status, out=out, err=err)

    return call


@pytest.fixture
def spawn():
    """Start `python -m module ...`. What is left of it is killed after the test."""
    started = []

    def start(module, words, *more, **options):
        command = [sys.executable, "-m", module, *words.split(), *map(str, more)]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        started.append(psutil.Popen(command, **options))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            for member in [process, *process.children(recursive=True)]:
                if _is_alive(member):
                    member.kill()
        process.communicate()


@pytest.fixture
def wait_until():
    return _wait_until


@pytest.fixture
def wait_until_dead():
    return lambda processes: _wait_until(lambda: not any(map(_is_alive, processes)))


def _wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def _is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _row(scheme, generator="path", n=16, bits=10, *, seed=0, encode=20.0, decode=5.0, **columns):
    if columns.get("status", "ok") != "ok":
        return Row(scheme, generator, n, seed, **columns)
    figures = {
        "max_bits": bits,
        "mean_bits": bits - 0.5,
        "overhead_bits": bits - (n - 1).bit_length(),
        "encode_ns_per_node": encode,
        "encode_q1_ns": encode * 0.95,
        "encode_q3_ns": encode * 1.05,
        "decode_ns_per_query": decode,
        "decode_q1_ns": decode * 0.95,
        "decode_q3_ns": decode * 1.05,
        "peak_memory_bytes": 12 * n,
        "longest_label_fields": (("header", 2), ("id", bits - 2)),
        "compiled": True,
        "machine_id": "one",
    }
    return Row(scheme, generator, n, seed, "ok", **figures | columns)


@pytest.fixture(scope="session")
def row():
    return _row


@pytest.fixture(scope="session")
def results_of():
    return lambda rows, **info: Results([Run(list(rows), info)])


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """Write rows as a stored run, and return its folder."""

    def write(rows, **info):
        folder = tmp_path_factory.mktemp("run")
        lines = [",".join(COLUMNS) + "\n", *(row.to_csv() for row in rows)]
        (folder / "results.csv").write_text("".join(lines), encoding="utf-8")
        (folder / "run.json").write_text(json.dumps({"tool": "treelabel", "format": 1, **info}))
        return folder

    return write


@pytest.fixture(scope="session")
def crossing_rows():
    """`naive` is fastest, and shortest at first; `slim` passes it at 2^8 on path, 2^12 on star."""
    rows = []
    for log in (4, 8, 12):
        for family, constant in (("path", 5), ("star", 8)):
            rows.append(_row("naive", family, 2**log, 2 * log, encode=2, decode=1))
            rows.append(_row("slim", family, 2**log, log + constant, bound_bits=log + 9))
    return rows


@pytest.fixture(scope="session")
def hostile():
    """Names that would act as markup, mathematics or terminal codes if they were not escaped."""
    return {
        "scheme": r"_$\bad{$ <img src=x onerror=a=1>",
        "file": "</script><script>a=1</script>&lt;|`*%#~^.txt",
        "other": "[木é\x1b[2J\n--{{7*7}}",
    }


@pytest.fixture(scope="session")
def hostile_report(store, crossing_rows, hostile):
    """The folder and the terminal text of a report with every kind of row."""
    scheme, file, other = hostile.values()
    rows = [
        *crossing_rows,
        *(
            _row(scheme, "path", 2**log, 30, compiled=False, longest_label_fields=((file, 30),))
            for log in (4, 12)
        ),
        _row(scheme, "star", 2**12, status="timeout", message=file + other),
        *(
            _row(
                name, file, 100, 14, source="file", jobs=2, label_space=9.5, length_counts="14:100"
            )
            for name in ("naive", other)
        ),
        *(
            _row(name, other, 50, bits, source="file", forests=3, forests_lower_bound=2)
            for name, bits in (("naive", 37), ("classical", 24))
        ),
    ]
    folder = store(
        rows,
        commit=file,
        machine={"id": "one", "cpu": f"Z80 {file}", "cores": 1, "memory_bytes": 2**16},
        schemes={scheme: {"summary": file, "source": other}},
    )
    shown = []
    write_report([folder], folder, show=shown.append)
    return folder, "\n".join(shown)
