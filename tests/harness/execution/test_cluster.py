"""A real Dask scheduler and two workers, which listen on 127.0.0.1 only."""

import json
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from harness.execution.worker import Limits
from harness.store.runs import load_run

distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")

from harness.execution.cluster import Cluster, Patience, versions  # noqa: E402

LIMITS = Limits(10, None, 1)
LOOPBACK = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"


@pytest.fixture
def scheduler(spawn, wait_until, tmp_path):
    """Its address, and how to add workers. All start in a folder without the test's files."""

    def add_workers(*options):
        words = f"worker {address} {LOOPBACK} --nthreads 1 --local-directory ."
        with distributed.Client(address, set_as_default=False) as client:
            wanted = len(client.nthreads()) + len(options)
            workers = [spawn("dask", f"{words} {option}", **quiet) for option in options]
            client.wait_for_workers(wanted, timeout=120)
        for member in (process, *workers, *workers[0].children()):
            listening = [c for c in member.net_connections() if c.status == psutil.CONN_LISTEN]
            assert {connection.laddr.ip for connection in listening} <= {"127.0.0.1"}
        return workers

    folder = tmp_path / "cluster"
    folder.mkdir()
    quiet = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    file = folder / "scheduler.json"
    process = spawn("dask", f"scheduler {LOOPBACK} --port 0 --scheduler-file", file, **quiet)
    wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    return address, add_workers


@pytest.fixture
def cluster(scheduler):
    address, add_workers = scheduler
    return address, add_workers("", "--no-nanny")


@pytest.mark.skipif(sys.platform == "win32", reason="finds a worker by its parent's number")
def test_bench_and_verify_on_a_cluster(
    run, plugin, cluster, wait_until, wait_until_dead, monkeypatch
):
    address, (with_nanny, plain) = cluster
    Path("beside.py").write_text("NAME = 'mine'")
    path = plugin(
        f"""
        import beside

        class Mine(Sound):
            name = beside.NAME
            def before_encoding(self, parents):
                if os.getppid() == {plain.pid} and os.path.exists({str(Path("armed").resolve())!r}):
                    pathlib.Path({str(Path("caught").resolve())!r}).touch()
                    time.sleep(600)

        class Hanging(Sound):
            name = "hanging"
            def before_encoding(self, parents):
                time.sleep(600 * (len(parents) == 3))
                if len(parents) == 4:
                    os.kill(os.getpid(), signal.SIGKILL)

        class Blind(Sound):
            name = "blind"
            def adjacent(self, a, b):
                return False
        """
    )
    Path("tree.txt").write_text("b a\nc a\nd c\ne c\n")
    bench = f"bench --plugin {path} --schemes naive,mine --input tree.txt"
    bench += " --generators prufer,grid --sizes 20,300 --seeds 2 --passes 2"
    assert run(bench, "--out", "local").status == 0

    orphans = []

    def kill_a_worker_in_mid_case():
        wait_until(Path("caught").exists)
        orphans.extend(plain.children(recursive=True))
        plain.kill()

    Path("armed").touch()
    killer = threading.Thread(target=kill_a_worker_in_mid_case, daemon=True)
    killer.start()
    assert run(bench, "--out", "remote", "--scheduler", address).status == 0
    killer.join()
    assert orphans
    wait_until_dead(orphans)
    local, remote = load_run("local"), load_run("remote")
    sizes = [[(row.key, row.max_bits, row.mean_bits) for row in r.rows] for r in (local, remote)]
    assert sizes[0] == sizes[1]
    assert {row.machine_id for row in remote.rows} == set(remote.info["machines"])
    assert "127.0.0.1" not in Path("remote/run.json").read_text()
    assert "already measured" in run(bench, "--out", "remote", "--scheduler", address).err

    remotely = f"--plugin {path} --scheduler {address}"
    words = "--schemes hanging --generators path --sizes 2,3,4,5 --timeout 2 --passes 1 --out h"
    assert run(f"bench {remotely} {words}").status == 1
    assert [row.status for row in load_run("h").rows] == ["ok", "timeout", "error", "ok"]

    result = run(f"verify {remotely} --schemes blind --max-nodes 4")
    assert result.status == 1 and "parents: [-1, 0]\n" in result.out
    commands = [" ".join(child.cmdline()) for child in with_nanny.children(recursive=True)]
    assert not any("harness.execution.child" in command for command in commands)

    newer = versions() | {"treelabel": "99"}
    monkeypatch.setattr("harness.execution.cluster.versions", lambda: newer)
    result = run(f"verify {remotely}")
    assert result.status == 2 and "version mismatch" in result.err and "99" in result.err


def test_workers_that_join_are_counted_and_those_that_die_are_not_awaited(scheduler, monkeypatch):
    address, add_workers = scheduler
    workers = add_workers("--no-nanny")

    def job(_slot, item):
        return item

    def kill_before_the_next_fetch(doomed):
        def result(future, *timeout):
            while doomed:
                doomed[-1].kill()
                doomed.pop().wait()
            return fetch(future, *timeout)

        monkeypatch.setattr(distributed.Future, "result", result)

    fetch = distributed.Future.result
    cluster = Cluster(address, LIMITS, {}, Patience(no_workers=2, poll=0.5))
    with ThreadPoolExecutor(1) as thread, closing(cluster) as pool:
        assert [outcome.jobs for outcome in pool.map(job, [1])] == [1]
        workers += add_workers("--no-nanny")
        assert [outcome.jobs for outcome in pool.map(job, [1, 2, 3])] == [2, 2, 2]

        kill_before_the_next_fetch(workers)
        with pytest.raises(ValueError, match="has no workers"):
            thread.submit(list, pool.map(job, [1])).result(30)


@pytest.mark.skipif(sys.platform == "win32", reason="freezes a process by a signal")
def test_a_frozen_worker_loses_its_tasks_and_holds_up_nothing(scheduler, capsys):
    address, add_workers = scheduler
    frozen, _ = add_workers("--no-nanny", "--no-nanny")

    def job(_slot, item):
        return item

    def run_and_close():
        with closing(Cluster(address, LIMITS, {}, Patience(silence=4, poll=0.2))) as cluster:
            frozen.send_signal(signal.SIGSTOP)
            return sorted(outcome.result for outcome in cluster.map(job, range(1, 7)))

    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(run_and_close).result(60) == [1, 2, 3, 4, 5, 6]
    assert "does not answer: its cases go to the others" in capsys.readouterr().err


def test_a_scheduler_that_does_not_answer():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ValueError, match="no Dask scheduler answers"):
            Cluster(address, LIMITS, {}, Patience(connecting=0.5))
