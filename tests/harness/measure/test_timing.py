"""The sessions of pytest-benchmark."""

import os

import pytest

from harness.measure import timing


def test_timing_ignores_the_users_pytest_settings_and_runs_no_git(monkeypatch, capfd):
    monkeypatch.setenv("PYTEST_ADDOPTS", "--no-such-flag")
    monkeypatch.setenv("PYTEST_XDIST_WORKER", "gw0")
    commands, calls = [], []
    monkeypatch.setattr("pytest_benchmark.utils.check_output", lambda c, **_: commands.append(c))
    timing._unused_fixture.cache_clear()
    result, rounds = timing.time_rounds(lambda: calls.append(1) or "done")
    assert result == "done" and len(calls) >= len(rounds) >= 2 and min(rounds) > 0
    assert os.environ["PYTEST_ADDOPTS"] == "--no-such-flag"
    assert capfd.readouterr() == ("", "")
    assert commands == []


def test_timing_passes_an_exception_on_and_works_afterwards():
    with pytest.raises(ZeroDivisionError):
        timing.time_rounds(lambda: 1 // 0)
    assert timing.time_rounds(int)[0] == 0
