"""A run folder of each format. Commit aece294 wrote format 1, and 3a81813 wrote format 2."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import treelabel
from harness.cli import main
from harness.store.runs import load_run

SAMPLE = Path(__file__).with_name("run-format-1")
PLAN = "bench --schemes naive,caterpillar --generators path,binomial --sizes 16,64 --out old"


@pytest.fixture(autouse=True)
def _own_copy(tmp_path):
    shutil.copytree(SAMPLE, tmp_path / "old")


@pytest.mark.parametrize("name", ["run-format-1", "run-format-2", "run-format-3"])
def test_it_opens_whole(name):
    sample = SAMPLE.with_name(name)
    with (sample / "results.csv").open(encoding="utf-8") as text:
        stored = list(csv.DictReader(text))
    rows = load_run(sample).rows
    assert len(rows) == len(stored) == 8
    assert any(row.label_space for row in rows) == (name == "run-format-3")
    for row, cells in zip(rows, stored, strict=True):
        del cells["longest_label_fields"]
        found = {name: getattr(row, name) for name in cells}
        assert {name: "" if v is None else str(v) for name, v in found.items()} == cells


@pytest.mark.parametrize("name", ["run-format-2", "run-format-3"])
def test_it_keeps_its_samples_and_is_compared_by_them(run, name):
    sample = SAMPLE.with_name(name)
    assert [len(passes) for passes in load_run(sample).samples().values()] == [3] * 6
    result = run("compare", sample, sample)
    assert result.status == 0 and "Compared 6 cases in size and 6 in time" in result.out


@pytest.mark.parametrize("name", ["run-format-2", "run-format-3"])
def test_it_gives_its_rounds_as_a_frame(name):
    sample = SAMPLE.with_name(name)
    lines = map(json.loads, (sample / "timings.jsonl").read_text().split())
    stored = [
        seconds * 1e9 / step["units"]
        for line in lines
        for steps in line["samples"].values()
        for step in steps.values()
        for seconds in step["rounds"]
    ]
    assert sorted(treelabel.samples(sample).ns) == sorted(stored)


def test_format_1_gives_its_medians_as_it_stored_no_rounds(capsys):
    frame = treelabel.samples(SAMPLE)
    stored = treelabel.load(SAMPLE).decode_ns_per_query.dropna()
    assert list(frame.ns[frame.step == "decode"]) == list(stored)
    assert frame["round"].isna().all() and "stored no rounds" in capsys.readouterr().err


def test_resuming_format_2_takes_every_time_again(run):
    shutil.copytree(SAMPLE.with_name("run-format-2"), "two")
    assert run(PLAN, "--out", "two", "--passes", 1).status == 0
    assert {row.passes for row in load_run("two").rows if row.status == "ok"} == {1}
    lines = Path("two/timings.jsonl").read_text().splitlines()
    assert len(list(map(json.loads, lines))) == 12 + 4


def test_it_is_reported_with_its_quartiles_and_left_as_it_is(capsys):
    assert main(["report", "old"]) == 0
    assert "quartiles" in capsys.readouterr().out
    for path in SAMPLE.iterdir():
        assert Path("old", path.name).read_bytes() == path.read_bytes()


def test_it_resumes_with_its_rows_kept_and_compares(run):
    assert run(PLAN, "--passes", 1).status == 0
    old, new = load_run(SAMPLE).rows, load_run("old")
    assert [(r.key, r.max_bits) for r in new.rows] == [(r.key, r.max_bits) for r in old]
    assert new.info["format"] == 3
    shutil.copy("old/earlier.csv", "old/results.csv")
    assert load_run("old").rows == old
    earlier = (SAMPLE / "timings.jsonl").read_bytes().lstrip()
    assert Path("old/timings.jsonl").read_bytes().startswith(earlier + b"\n")
    assert run("compare old", SAMPLE).status == 0
