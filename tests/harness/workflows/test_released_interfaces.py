"""What commit 1fc7ef1 wrote or shipped, kept in released/, still works."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

import treelabel

RELEASED = Path(__file__).with_name("released")


def test_a_verdict_keeps_its_released_keys_and_values(run, repository):
    folders = (repository / f"tests/harness/store/run-format-{number}" for number in (1, 2))
    verdict = json.loads(run("compare --threshold inf --format json", *folders).out)
    released = json.loads((RELEASED / "verdict-1.json").read_text("utf-8"))
    assert {key: verdict[key] for key in released} == released


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_library_with_only_the_three_released_functions_runs():
    subprocess.run(["cc", "-shared", "-fPIC", RELEASED / "naive.c", "-o", "old.so"], check=True)
    frame = treelabel.bench("naive-c", "star", 1024, plugins="old.so", sizes_only=True)
    assert frame[["status", "max_bits"]].to_numpy().tolist() == [["ok", 20]]
