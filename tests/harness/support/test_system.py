"""The fallbacks for macOS and Windows, run on this system with stand-ins for what it lacks."""

import errno
import os
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np
import psutil
import pytest
from llvmlite import binding

from harness.store.files import write_atomically
from harness.store.runs import load_run
from harness.support import system
from harness.support.provenance import describe_machine
from schemes.core import bits
from schemes.core.prefetch import prefetch

# Run by every Python that starts, workers included.
DISGUISE = """
import fcntl, os, types
from harness.support import system
system.sys = types.SimpleNamespace(platform={platform!r})
vars(fcntl).pop("F_SETSIG", None)
if {platform!r} == "win32":
    del os.setsid, os.killpg
"""
STUCK = """
    class Stuck(Sound):
        name = "stuck"
        def before_encoding(self, parents):
            helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
            pathlib.Path(f"{len(parents)}.pid").write_bytes(b"%d %d" % (os.getpid(), helper.pid))
            time.sleep(600)
    """


@pytest.fixture
def pretend(monkeypatch):
    return lambda platform: monkeypatch.setattr(system, "sys", SimpleNamespace(platform=platform))


@pytest.mark.skipif(sys.platform == "win32", reason="disguises a POSIX system")
@pytest.mark.parametrize("platform", ["darwin", "win32"])
def test_no_process_outlives_a_time_out_or_a_killed_run(
    spawn, plugin, repository, wait_until, wait_until_dead, platform
):
    def family(n):
        file = Path(f"{n}.pid")
        wait_until(lambda: file.exists() and file.read_bytes())
        return [psutil.Process(int(pid)) for pid in file.read_bytes().split()]

    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(DISGUISE.format(platform=platform))
    path = os.pathsep.join([str(Path("site").resolve()), str(repository)])
    words = f"bench --plugin {plugin(STUCK)} --generators path --sizes 2,3 --timeout 2 --out out"
    process = spawn("harness", words, "--schemes", "stuck", env=os.environ | {"PYTHONPATH": path})
    wait_until_dead(family(2))
    second = family(3)
    process.kill()
    wait_until_dead(second)
    stored = load_run("out")
    assert [row.status for row in stored.rows] == ["timeout"]
    if sys.platform == "linux" and Path("/etc/machine-id").exists():
        assert stored.rows[0].machine_id != describe_machine()["id"]  # The disguise held.


def test_windows_spares_a_stranger_that_has_a_dead_workers_number(pretend, monkeypatch):
    pretend("win32")
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as stranger:
        with monkeypatch.context() as patch:
            patch.setattr(system, "os", SimpleNamespace(getpid=lambda: -1))
            system.kill_family(stranger.pid)
        stranger.communicate(b"\n")
    assert stranger.returncode == 0


def test_a_legacy_code_page_stops_no_command_and_reaches_no_file(repository):
    Path("tree.csv").write_text("child,parent\n木,é\n", "utf-8")
    script = """if True:
        from harness.cli import main
        for words in (
            "bench --schemes naive --input tree.csv --out out --details",
            "encode tree.csv --scheme naive --out labels.csv",
            "inspect tree.csv",
            "list",
        ):
            assert main(words.split()) == 0
        """
    environment = os.environ | {
        "PYTHONPATH": str(repository),
        "PYTHONIOENCODING": "cp1252",
        "PYTHONWARNDEFAULTENCODING": "1",
        "PYTHONWARNINGS": "always::EncodingWarning",
    }
    result = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert result.returncode == 0, result.stderr
    warnings = [line for line in result.stderr.splitlines() if b"EncodingWarning" in line]
    assert [line for line in warnings if b"site-packages" not in line] == []
    assert b"ceil(log2 n)" in result.stdout and b"\\u2308" not in result.stdout + result.stderr
    assert "木" in Path("labels.csv").read_text("utf-8")


@pytest.mark.parametrize(("platform", "refusals"), [("win32", 2), ("win32", 99), ("linux", 1)])
def test_only_windows_waits_for_a_file_that_is_open(pretend, monkeypatch, platform, refusals):
    def replace(source, target):
        if next(refusing, False):
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        os.replace(source, target)  # noqa: PTH105

    refusing = iter([True] * refusals)
    Path("file").write_text("old")
    pretend(platform)
    monkeypatch.setattr("time.sleep", lambda _: None)
    monkeypatch.setattr(Path, "replace", replace)
    with nullcontext() if refusals == 2 else pytest.raises(PermissionError, match="'file'"):
        write_atomically("file", "new")
    assert [path.read_text() for path in Path().iterdir()] == ["new" if refusals == 2 else "old"]


@pytest.mark.parametrize(("platform", "status"), [("win32", 141), ("linux", 2)])
def test_a_closed_pipe_on_windows_is_no_error(run, pretend, monkeypatch, platform, status):
    def write_to_a_closed_pipe(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    pretend(platform)
    monkeypatch.setattr("harness.commands.running.list", write_to_a_closed_pipe)
    monkeypatch.setattr("os.dup2", lambda null, _: os.close(null))
    assert run("list").status == status
    monkeypatch.undo()


def test_a_crash_on_windows_is_named():
    assert system.describe_exit(3221225477) == "crashed with an access violation"
    assert system.describe_exit(3) == "exited with status 3"


@pytest.mark.parametrize(
    ("cpuinfo", "model"),
    [
        ("cpu family\t: 26\nmodel\t\t: 2\nmodel name\t: EPYC\n", "family 26, model 2"),
        ("CPU implementer\t: 0x41\nCPU part\t: 0xd0c\n", "implementer 0x41, part 0xd0c"),
        ("", ""),
    ],
)
def test_the_processors_model_is_read(pretend, cpuinfo, model):
    pretend("linux")
    Path("proc").mkdir()
    Path("proc/cpuinfo").write_text(cpuinfo)
    assert system.processor_model(Path()) == model


def test_what_numba_compiles_for_is_part_of_the_machine(monkeypatch):
    def described(name, features):
        monkeypatch.setattr(numba.config, "CPU_NAME", name)
        monkeypatch.setattr(numba.config, "CPU_FEATURES", features)
        return describe_machine.__wrapped__()

    wide, narrow = described(None, "+avx2,+avx512f"), described(None, "+avx2,-avx512f")
    generic = described("generic", "")
    extensions = [machine["vector_extensions"] for machine in (wide, narrow, generic)]
    assert extensions == [["AVX2", "AVX-512"], ["AVX2"], []]
    assert generic["cpu_model"] == wide["cpu_model"] + ", compiled for generic"
    assert len({wide["id"], narrow["id"], generic["id"]}) == 3


def test_a_mac_keeps_its_id_on_another_network(pretend, monkeypatch):
    def described(host, uuid):
        answers = {"sysctl": "Apple M2\n", "ioreg": f'  {{\n    "IOPlatformUUID" = "{uuid}"\n  }}'}
        monkeypatch.setattr(
            "subprocess.check_output", lambda words, **_: answers[Path(words[0]).name].encode()
        )
        monkeypatch.setattr("platform.node", lambda: host)
        return describe_machine.__wrapped__()

    pretend("darwin")
    assert described("home", "A-1")["cpu"] == "Apple M2"
    assert described("home", "A-1") == described("office", "A-1") != described("home", "B-2")


def test_windows_is_described_from_its_registry(pretend, monkeypatch):
    values = {"ProcessorNameString": "Ryzen 7   ", "MachineGuid": "a-guid"}
    values["Identifier"] = "AMD64 Family 25 Model 33 Stepping 0"
    registry = SimpleNamespace(
        HKEY_LOCAL_MACHINE=0,
        OpenKey=lambda *_: nullcontext(),
        QueryValueEx=lambda _, name: (values[name], 1),
    )
    pretend("win32")
    monkeypatch.setitem(sys.modules, "winreg", registry)
    assert system.processor_model() == "family 25, model 33"
    assert (system.processor_name(), system.machine_marks()[0]) == ("Ryzen 7", "a-guid")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a system without sysctl and registry")
@pytest.mark.parametrize("platform", ["darwin", "win32"])
def test_a_system_that_tells_nothing_is_known_by_its_host_name(pretend, monkeypatch, platform):
    pretend(platform)
    monkeypatch.setattr("platform.node", lambda: "laptop")
    assert system.processor_name() and system.machine_marks() == ("", "laptop")


def test_the_kernels_intrinsics_compile_for_arm():
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    try:
        target = binding.Target.from_triple("arm64-apple-darwin")
    except RuntimeError:
        pytest.skip("this llvmlite has no ARM back end")

    @numba.njit(_nrt=False)  # Without numba's reference counts, which it writes for this processor.
    def kernel(table, rows):
        prefetch(table, rows, 0)
        return bits.length(rows[0])

    kernel(np.zeros(1, [("field", np.int64)]), np.zeros(1, np.int64))
    code = kernel.inspect_llvm(kernel.signatures[0])
    assert "llvm.x86" not in code  # On which LLVM would abort.
    module = binding.parse_assembly(code)
    machine = target.create_target_machine()
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    instructions = machine.emit_assembly(module).split()
    assert "prfm" in instructions and "clz" in instructions


def write_cgroups(groups, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": groups, **files}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f"{text}\n")


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/", {"memory.max": 900, "memory.current": 500, "memory.stat": "anon 1\nfile 300"}),
        ("0::/job/step", {"job/memory.max": 700, "job/step/memory.max": "max"}),
        ("3:cpu:/\n4:memory:/docker/abc", {"memory/memory.limit_in_bytes": 700}),
        ("0::/", {"memory.max": 1000, "memory.current": 500, "memory.stat": "file 450\nshmem 250"}),
        (
            "4:memory:/",
            {
                "memory/memory.limit_in_bytes": 1000,
                "memory/memory.usage_in_bytes": 500,
                "memory/memory.stat": "cache 9\nshmem 1\ntotal_cache 450\ntotal_shmem 250",
            },
        ),
    ],
)
def test_a_containers_memory_limit_counts_and_shared_memory_is_not_free(tmp_path, groups, files):
    assert system.available_memory(tmp_path) > 2**20
    write_cgroups(groups, files)
    assert system.available_memory(tmp_path) == 700


def version_1_quota(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.skipif(sys.platform != "linux", reason="cgroups")
@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "350000 100000"}, 3),
        ("0::/", {"cpu.max": "20000 100000"}, 1),
        ("0::/", {"cpu.max": "3200000 100000"}, 16),
        ("0::/job/step", {"job/cpu.max": "100000 50000", "job/step/cpu.max": "max 100000"}, 2),
        ("2:cpu,cpuacct:/docker/abc", version_1_quota("cpu,cpuacct", 400_000), 4),
        ("2:cpuacct,cpu:/job", version_1_quota("cpu/job", 200_000), 2),
        ("2:cpu:/\n0::/", version_1_quota("cpu", -1), 16),
    ],
)
def test_cores_follow_the_affinity_and_the_quota(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(16)))
    write_cgroups(groups, files)
    assert system.available_cores(tmp_path) == cores


def test_the_wait_for_a_core_is_read_where_the_system_reports_it(tmp_path):
    assert system.seconds_waited(tmp_path) == 0
    (tmp_path / "proc/thread-self").mkdir(parents=True)
    (tmp_path / "proc/thread-self/schedstat").write_text("197495 1500000000 2\n")
    assert system.seconds_waited(tmp_path) == 1.5
