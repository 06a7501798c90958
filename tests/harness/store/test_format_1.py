"""A run folder of format 1, as commit aece294 wrote it, in each later release."""

import csv
import shutil
from pathlib import Path

import pytest

from harness.cli import main
from harness.store.runs import load_run

SAMPLE = Path(__file__).with_name("run-format-1")
PLAN = "bench --schemes naive,caterpillar --generators path,binomial --sizes 16,64 --out old"


@pytest.fixture(autouse=True)
def _own_copy(tmp_path):
    shutil.copytree(SAMPLE, tmp_path / "old")


def test_it_opens_whole():
    with (SAMPLE / "results.csv").open(encoding="utf-8") as text:
        stored = list(csv.DictReader(text))
    rows = load_run("old").rows
    assert len(rows) == len(stored) == 8
    for row, cells in zip(rows, stored, strict=True):
        del cells["longest_label_fields"]
        found = {name: getattr(row, name) for name in cells}
        assert {name: "" if v is None else str(v) for name, v in found.items()} == cells


def test_it_is_reported_with_its_quartiles_and_left_as_it_is(capsys):
    assert main(["report", "old"]) == 0
    assert "quartiles" in capsys.readouterr().out
    for path in SAMPLE.iterdir():
        assert Path("old", path.name).read_bytes() == path.read_bytes()


def test_it_resumes_with_its_rows_kept_and_compares(run):
    assert run(PLAN, "--passes", 1).status == 0
    old, new = load_run(SAMPLE).rows, load_run("old")
    assert [(r.key, r.max_bits) for r in new.rows] == [(r.key, r.max_bits) for r in old]
    assert new.info["format"] == 2
    shutil.copy("old/earlier.csv", "old/results.csv")
    assert load_run("old").rows == old
    assert (
        Path("old/timings.jsonl").read_bytes().startswith((SAMPLE / "timings.jsonl").read_bytes())
    )
    assert run("compare old", SAMPLE).status == 0
