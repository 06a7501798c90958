"""Schemes that misbehave, runs that are cut short, and folders that cannot be used."""

import os
import signal
import sys
from pathlib import Path

import psutil
import pytest

from harness.store.runs import load_run

posix = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals, libc or modes")
linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's F_SETSIG or /dev/full")

SMALL = "bench --schemes naive --generators path --out out --sizes"
# Holding the GIL, as a compiled loop does, so that no thread of the worker can end it.
STUCK_AT_64 = """
    class Stuck(Sound):
        name = "stuck"
        def before_encoding(self, parents):
            if len(parents) == 64 and not os.path.exists("released"):
                import ctypes
                subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
                pathlib.Path("stuck").touch()
                ctypes.PyDLL(None).sleep(600)
    """


@posix
def test_each_fault_costs_its_own_case_only(run, plugin):
    path = plugin(
        """
        class Faulty(Sound):
            name = "faulty"
            def before_encoding(self, parents):
                print("chatter")
                match len(parents):
                    case 2: open("/no/such folder/table.bin")
                    case 3: sys.exit(0)
                    case 4: os._exit(0)
                    case 5: os.kill(os.getpid(), signal.SIGSEGV)
                    case 6: bytearray(2**60)
                    case 7: hoard = [b"x" * 2**20 for _ in range(700)]; time.sleep(600)
                    case 8: parents[-1] = -1

        class Remembering(Sound):
            name = "remembering"
            compiled = True
            def before_encoding(self, parents):
                Remembering.width = len(parents).bit_length()
            def adjacent(self, a, b):
                return a[self.width:] == b[:self.width] or b[self.width:] == a[:self.width]
        """
    )
    result = run(
        SMALL,
        "2,3,4,5,6,7,8,9",
        "--plugin",
        path,
        "--schemes",
        "faulty,remembering",
        "--memory-limit",
        "600M",
    )
    assert (result.status, result.out) == (1, "the report\n")
    rows = {(row.scheme, row.n): row for row in load_run("out").rows}
    expected = {
        2: ("error", "FileNotFoundError while encoding at plugin.py:"),
        3: ("error", "SystemExit"),
        4: ("error", "exited with status 0 while encoding"),
        5: ("error", "killed by SIGSEGV"),
        6: ("error", "out of memory"),
        7: ("error", "exceeded the memory limit of 600 MiB"),
        8: ("wrong", "nodes 6 and 7 not adjacent, but they are"),
        9: ("ok", ""),
    }
    for n, (status, message) in expected.items():
        row = rows["faulty", n]
        assert row.status == status and message in row.message and "/" not in row.message
        assert (row.max_bits is None) == (row.encode_ns_per_node is None) == (status != "ok")
        assert rows["naive", n].status == "ok"
        assert rows["remembering", n].status == "wrong"
    assert "needs more than two labels" in rows["remembering", 9].message


@pytest.mark.parametrize(
    ("body", "message"),
    [("os._exit(0)", "exited with status 0"), ("time.sleep(600)", "timed out after 1 s")],
)
def test_a_plugin_that_dies_or_hangs_as_it_loads_is_named(run, plugin, monkeypatch, body, message):
    monkeypatch.setattr("harness.execution.runner.MIN_SECONDS_TO_LOAD", 0)
    result = run(SMALL, 4, "--timeout", 1, "--plugin", plugin(body))
    assert result.status == 2
    assert "plugin plugin.py does not load" in result.err and message in result.err


@posix
def test_a_hang_times_out_but_compilation_is_off_the_clock(run, plugin):
    path = plugin(
        STUCK_AT_64
        + """
    import functools, numba, numba.extending

    def constant(): pass

    @numba.extending.overload(constant)
    def slow_to_compile():
        time.sleep(4)
        return lambda: 1

    class Compiled(Sound):
        name = "compiled"
        kernel = staticmethod(numba.njit(lambda: constant()))
        def before_encoding(self, parents):
            self.kernel()
    """
    )
    words = (
        "bench --generators path --sizes 64 --timeout 3 --jobs 2 --out out --schemes stuck,compiled"
    )
    assert run(words, "--plugin", path).status == 1
    stuck, compiled = load_run("out").rows
    assert stuck.status == "timeout"
    assert stuck.message.startswith("timed out after 3 s while encoding; to debug it, run: ")
    assert compiled.status == "ok"


@posix
@pytest.mark.parametrize("how", [pytest.param("SIGKILL", marks=linux), "SIGINT"])
def test_a_cut_run_leaves_no_process_and_resumes(
    run, spawn, plugin, wait_until, wait_until_dead, how
):
    words = f"{SMALL} 8,64,128 --schemes stuck --timeout 600 --plugin {plugin(STUCK_AT_64)}"
    process = spawn(
        "harness", words, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_until(Path("stuck").exists)
    second = run(words)
    assert second.status == 2 and "another run is using out" in second.err
    family = process.children(recursive=True)
    assert len(family) >= 2  # The worker, and the process that the scheme started.
    process.send_signal(signal.Signals[how])
    wait_until_dead(family)
    _, err = process.communicate()
    if how == "SIGINT":
        assert process.wait() == 130
        assert "3 of 6 rows are stored" in err and "Traceback" not in err
    before = load_run("out").rows
    assert len(before) == 3
    with Path("out/results.csv").open("a") as results:
        results.write("stuck,path,64,0,ok,1")  # As a power cut might leave it.
    Path("released").touch()
    assert run(words).status == 0
    after = load_run("out").rows
    assert [(row.key, row.max_bits) for row in after[:3]] == [(r.key, r.max_bits) for r in before]
    assert all(row.encode_ns_per_node for row in after if row.status == "ok")
    assert len({row.key for row in after}) == len(after) == 6
    assert after[3].max_bits == 14


def test_no_worker_outlives_a_run_that_ends_well(run):
    Path("signal.py").write_text("raise SystemExit")  # A worker must not import it as it starts.
    before = psutil.Process().children()
    assert run(SMALL, 4, "--jobs", 2).status == 0
    left = set(psutil.Process().children()) - set(before)
    assert not left


@linux
def test_a_full_disk_is_named_and_tears_no_row(run, spawn):
    import resource

    assert run(SMALL, 1).status == 0
    sizes = ",".join(map(str, range(1, 201)))
    process = spawn(
        "harness",
        f"{SMALL} {sizes} --sizes-only",
        # Room for a worker's shared memory, which is a file too, but not for all the rows.
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (22_000, 22_000)),
    )
    _, err = process.communicate()
    assert process.wait() == 2
    assert "File too large" in err and "same command resumes" in err and "Traceback" not in err
    before = load_run("out").rows
    assert 1 < len(before) < 200, err

    Path("out/timings.jsonl").rename("timings")
    Path("out/timings.jsonl").symlink_to("/dev/full")
    result = run(SMALL, sizes)
    assert result.status == 2 and "timings.jsonl: No space left on device" in result.err
    Path("timings").replace("out/timings.jsonl")
    assert run(SMALL, sizes, "--sizes-only").status == 0
    after = load_run("out").rows
    assert after[: len(before)] == before and len(after) == 200


@pytest.mark.parametrize(
    "name", ["results.csv", "run.json", "benchmark.json", "report.html", "plots"]
)
def test_files_that_are_not_ours_are_left_alone(run, name):
    Path("out").mkdir()
    Path("out", name).write_text('{"mine": 1}')
    result = run(SMALL, 4)
    assert result.status == 2 and name in result.err
    assert [(path.name, path.read_text()) for path in Path("out").iterdir()] == [
        (name, '{"mine": 1}')
    ]


def test_a_damaged_or_newer_run_is_not_overwritten(run):
    Path("out").mkdir()
    Path("out/run.json").write_text('{"tool": "treelabel", "format": 99}')
    assert "has format 99" in run(SMALL, 4).err
    Path("out/run.json").write_text('{"tool": "treelabel", "format": 1}')
    Path("out/results.csv").write_text("name,age\n")
    assert "results.csv, line 1" in run(SMALL, 4).err
    assert "would overwrite its input" in run(SMALL, 4, "--input", "out/results.csv").err
    assert Path("out/results.csv").read_text() == "name,age\n"


@posix
def test_an_unwritable_folder_is_named(run):
    Path("file").touch()
    Path("locked").mkdir(0o500)
    cases = {"file": "not a folder", "file/out": "cannot write to the folder file/out"}
    if os.geteuid() != 0:
        cases["locked"] = "cannot write to the folder locked: Permission denied"
    for out, message in cases.items():
        result = run(SMALL, 4, "--out", out)
        assert result.status == 2 and message in result.err
