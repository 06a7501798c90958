"""The sessions of pytest-benchmark."""

import os

import pytest

from harness.measure.timing import time_calls


def test_timing_ignores_the_users_pytest_settings(monkeypatch, capfd):
    monkeypatch.setenv("PYTEST_ADDOPTS", "--no-such-flag")
    monkeypatch.setenv("PYTEST_XDIST_WORKER", "gw0")
    calls = []
    timings = time_calls({"a [b]": lambda: calls.append(1), "c": int}, seconds=0.001, rounds=7)
    assert list(timings) == ["a [b]", "c"]
    median, q1, q3, record = timings["a [b]"]
    assert 0 < q1 <= median <= q3
    assert len(calls) >= record["stats"]["rounds"] >= 7
    assert os.environ["PYTEST_ADDOPTS"] == "--no-such-flag"
    assert capfd.readouterr() == ("", "")


def test_timing_passes_an_exception_on():
    with pytest.raises(ZeroDivisionError):
        time_calls({"broken": lambda: 1 // 0})
