"""`treelabel report`, and what it does to the files in its folder."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from matplotlib.figure import Figure
from PIL import Image

from harness.cli import main
from harness.report.assembly import write_report
from harness.report.folder import MARK, OUTPUT_NAMES, replace_files
from harness.store.rows import Row


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture
def failed_run(store, row):
    return store([row("mine", status="wrong", message="nodes 1 and 2 are not adjacent")])


def test_several_runs_make_one_report_that_repeats_exactly(store, row, tmp_path, capsys):
    sizes = {"naive": 8, "other": 9}
    runs = [store([Row(name, "path", 16, 0, "ok", max_bits=b)]) for name, b in sizes.items()]
    before = [contents(run) for run in runs]
    for out in ("first", "second"):
        assert main(["report", *map(str, runs), "--out", str(tmp_path / out)]) == 0
    assert (
        "Your scheme other needs 9 bits on the path family, which is 1 more than naive"
        in capsys.readouterr().out
    )
    assert {path.name for path in (tmp_path / "first").iterdir()} == set(OUTPUT_NAMES)
    assert contents(tmp_path / "first") == contents(tmp_path / "second")
    assert [contents(run) for run in runs] == before


def test_only_what_changed_or_went_missing_is_drawn_again(store, row, tmp_path):
    def tag_the_plots():
        for path in (tmp_path / "plots").glob("*.svg"):
            path.write_bytes(path.read_bytes() + b"<!-- kept -->")

    def redrawn():
        return {p.stem for p in (tmp_path / "plots").glob("*.svg") if b"kept" not in p.read_bytes()}

    first = row("naive")
    write_report([store([first])], tmp_path)
    tag_the_plots()
    (tmp_path / "plots" / "fields.pdf").unlink()
    (tmp_path / "plots" / ".treelabel-0123.tmp").touch()
    write_report([store([replace(first, encode_ns_per_node=20.5)])], tmp_path)
    assert redrawn() == {"fields", "encode-time"}
    assert (tmp_path / "plots" / "fields.pdf").is_file()
    assert not list(tmp_path.rglob("*.tmp"))


def test_the_summary_and_an_unchanged_report_need_no_matplotlib(hostile_report, tmp_path):
    """The second report draws, although the backend that it inherits is absent."""
    folder = shutil.copytree(hostile_report[0], tmp_path / "run")
    code = """
import pathlib, sys
from harness.report.assembly import write_report
def show(text):
    print(sorted({"matplotlib", "seaborn"} & set(sys.modules)))
run = pathlib.Path("run")
write_report([run], run, show=show)
(run / "plots" / "fields.png").unlink()
write_report([run], run, show=show)
"""
    absent = os.environ | {"MPLBACKEND": "no such backend"}
    shown = subprocess.check_output([sys.executable, "-c", code], env=absent, text=True)
    assert shown.splitlines() == ["[]", "[]", "[]", "['matplotlib', 'seaborn']"]
    assert contents(folder) == contents(hostile_report[0])


def test_flags_set_the_width_the_baseline_and_the_scale(store, row, capsys):
    run = store([Row(s, "path", 16, 0, "ok", max_bits=b) for s, b in (("a", 8), ("b", 10))])
    assert main(["report", str(run), "--width=3.3", "--baseline=a", "--scale=log"]) == 0
    with Image.open(run / "plots" / "max-bits.png") as image:
        assert image.width / image.info["dpi"][0] == pytest.approx(3.3, abs=0.01)
    svg = (run / "plots" / "max-bits.svg").read_text("utf-8")
    assert "(ratio to a)" in " ".join(re.findall(r">([^<]+)</text>", svg)) and ">1.25<" in svg
    before = contents(run)
    assert main(["report", str(run), "--baseline=c"]) == 2
    assert "choose from a, b" in capsys.readouterr().err
    assert contents(run) == before


def test_bench_without_a_report_prints_the_summary_and_draws_nothing(tmp_path, capsys):
    words = "bench --schemes naive --generators star --sizes 16 --sizes-only --no-report --out run"
    assert main(words.split()) == 0
    assert capsys.readouterr().out.startswith("Max bits at n = 16\nfamily  naive\nstar        8\n")
    assert (tmp_path / "run" / "results.csv").is_file()
    assert not any((tmp_path / "run" / name).exists() for name in OUTPUT_NAMES)


def test_a_run_of_failures_reports_them_in_its_own_folder(failed_run, capsys):
    assert main(["report", str(failed_run / "results.csv")]) == 0
    assert "nodes 1 and 2 are not adjacent" in " ".join(capsys.readouterr().out.split())
    assert "No case gave a result" in (failed_run / "report.html").read_text(encoding="utf-8")


def test_details_come_before_the_same_summary(failed_run, capsys):
    main(["report", str(failed_run)])
    short = capsys.readouterr().out
    main(["report", str(failed_run), "--details"])
    details = capsys.readouterr().out
    assert short.endswith(f"Report: {failed_run / 'report.html'}  (--details prints more)\n")
    assert details.startswith("Failed cases\nmine: wrong in 1, first on path")
    assert details.endswith(short.replace("  (--details prints more)", ""))


@pytest.mark.filterwarnings("error")
def test_stale_files_go_and_other_peoples_stay(store, failed_run, tmp_path):
    sizes_only = store([Row("naive", "path", 1, 0, "ok", max_bits=2)])
    assert main(["report", str(sizes_only), "--out", str(tmp_path)]) == 0
    written = contents(tmp_path)
    assert [name for name in written if "time" in name or "decode" in name] == []
    for name in ("headline", "every-size"):
        assert not re.search("nan|ns/|–", written[f"tables/{name}.md"].decode())
    (tmp_path / "plots" / "max-bits.png").rename(tmp_path / "plots" / "kept.png")
    (tmp_path / "tables" / "sizes.md").write_text("my own words")
    assert main(["report", str(failed_run), "--out", str(tmp_path)]) == 0
    assert set(contents(tmp_path)) == {
        "report.html",
        "plots/kept.png",
        "tables/sizes.md",
        "tables/failures.md",
        "tables/failures.tex",
    }


@pytest.mark.parametrize("name", ["report.html", "tables", "tables/failures.tex"])
def test_a_file_that_is_not_ours_stops_all_writing(failed_run, tmp_path, capsys, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    assert main(["report", str(failed_run), "--out", str(tmp_path)]) == 2
    assert f"{tmp_path / name} " in capsys.readouterr().err
    assert contents(tmp_path) == {name: b"mine"}


def test_a_pdf_that_only_quotes_the_mark_is_not_ours(tmp_path):
    figure = Figure()
    figure.savefig(tmp_path / "paper.pdf", metadata={"Title": MARK})
    with pytest.raises(ValueError, match="was not written by treelabel"):
        replace_files(tmp_path, {"paper.pdf": b"new"})


def test_a_folder_without_a_run_is_bad_input(tmp_path, capsys):
    assert main(["report", str(tmp_path)]) == 2
    assert "holds no run" in capsys.readouterr().err
    assert contents(tmp_path) == {}
