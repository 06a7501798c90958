"""The sessions of pytest-benchmark."""

import os
import subprocess
import sys

import psutil
import pytest

from harness.measure import timing


def test_timing_ignores_the_users_pytest_settings_and_runs_no_git(repository):
    script = """if True:
        import os, sys
        from harness.measure import timing
        commands, calls = [], []
        sys.addaudithook(lambda name, given: name == "subprocess.Popen" and commands.append(given))
        result, rounds = timing.time_rounds(lambda: calls.append(1) or "done")
        assert result == "done" and len(calls) >= len(rounds) >= 2 and min(rounds) > 0
        assert os.environ["PYTEST_ADDOPTS"] == "--no-such-flag"
        assert "git" not in str([command[:2] for command in commands])
        """
    settings = {"PYTEST_ADDOPTS": "--no-such-flag", "PYTEST_XDIST_WORKER": "gw0"}
    environment = os.environ | settings | {"PYTHONPATH": str(repository)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


def test_timing_passes_an_exception_on_and_works_afterwards():
    with pytest.raises(ZeroDivisionError):
        timing.time_rounds(lambda: 1 // 0)
    assert timing.time_rounds(int)[0] == 0


@pytest.mark.skipif(not hasattr(psutil.Process, "cpu_affinity"), reason="no choice of cores")
@pytest.mark.parametrize(("readings", "moves"), [([1], 0), ([2, 1], 1), ([2, 2, 2], 2)])
def test_a_worker_on_a_noisy_core_moves_and_is_left_free(readings, moves):
    process, seen, left = psutil.Process(), [], iter([1, *readings])
    before = process.cpu_affinity()
    sampler = timing.Sampler(lambda: seen.append(process.cpu_affinity()) or next(left))
    sampler.move_to_quiet_core()  # It learns what is quiet.
    sampler.move_to_quiet_core()
    assert [len(cores) for cores in seen[2:]] == [1] * moves
    assert process.cpu_affinity() == before


def test_a_system_with_no_choice_of_cores_stays_put(monkeypatch):
    monkeypatch.delattr(psutil.Process, "cpu_affinity", raising=False)
    readings = iter([1, 2, 3])
    sampler = timing.Sampler(readings.__next__)
    sampler.move_to_quiet_core()
    sampler.move_to_quiet_core()
    assert list(readings) == [3]
