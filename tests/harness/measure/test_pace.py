import psutil
import pytest

from harness.measure import pace


@pytest.mark.skipif(not hasattr(psutil.Process, "cpu_affinity"), reason="no choice of cores")
@pytest.mark.parametrize(("readings", "moves"), [([1], 0), ([2, 1], 1), ([2, 2, 2], 2)])
def test_a_disturbed_worker_moves_and_is_left_free(monkeypatch, readings, moves):
    process, seen, left = psutil.Process(), [], iter(readings)
    before = process.cpu_affinity()
    monkeypatch.setattr(pace, "_best", 1)
    monkeypatch.setattr(
        pace, "read_yardstick", lambda: seen.append(process.cpu_affinity()) or next(left)
    )
    pace.seek_calm_core()
    assert [len(cores) for cores in seen[1:]] == [1] * moves
    assert process.cpu_affinity() == before


def test_a_system_with_no_choice_of_cores_stays_put(monkeypatch):
    readings = []
    monkeypatch.delattr(psutil.Process, "cpu_affinity", raising=False)
    monkeypatch.setattr(pace, "_best", 1)
    monkeypatch.setattr(pace, "read_yardstick", lambda: readings.append(2) or 2)
    pace.seek_calm_core()
    assert readings == [2]
