"""Rows, stored runs and resuming."""

import json
import os
import platform
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import networkx as nx
import pytest

from harness.store.runs import load_run

SMALL = "bench --schemes naive --generators path --sizes 16 --out out"


def test_a_whole_run_from_a_read_only_copy_in_a_folder_with_its_own_pytest_files(
    spawn, tmp_path, repository
):
    installed, folder = tmp_path / "site [packages]", tmp_path / "my project"
    for package in ("harness", "generators"):
        shutil.copytree(
            repository / package, installed / package, ignore=shutil.ignore_patterns("*.pyc")
        )
    before = set(installed.rglob("*"))
    for path in before:
        path.chmod(0o555)
    folder.mkdir()
    (folder / "conftest.py").write_text("raise SystemExit('the conftest of the user was read')")
    (folder / "pytest.ini").write_text("[pytest]\naddopts = --no-such-flag")
    words = "bench --profile quick --schemes naive --generators path --sizes 16 --passes 1"
    paths = os.pathsep.join(map(str, (installed, repository)))
    environment = os.environ | {"PYTHONPATH": paths, "PYTHONDONTWRITEBYTECODE": "1"}
    process = spawn("harness", words, cwd=folder, env=environment)
    out, err = process.communicate()
    assert process.wait() == 0, err
    assert "naive" in out and "1/1 cases" in err and str(Path("runs/quick/report.html")) in out
    assert set(installed.rglob("*")) == before
    assert {path.name for path in folder.iterdir()} == {"conftest.py", "pytest.ini", "runs"}
    assert (folder / "runs/quick/report.html").is_file()
    for name in ("run.json", "results.csv", "benchmark.json", "timings.jsonl"):
        text = (folder / "runs/quick" / name).read_text()
        assert not any(s in text for s in (str(tmp_path), sys.prefix, f'"{platform.node()}"'))


def test_rows_of_trees_graphs_and_files(run):
    Path("a").mkdir()
    Path("edges.txt").write_text("b a\nc a\nd c\n")
    nx.write_edgelist(nx.complete_graph(6), "a/edges.txt", data=False)
    result = run(
        "bench --schemes naive,caterpillar --generators binomial,random-recursive --sizes 2^6+1 "
        "--seeds 2 --input edges.txt --input a/edges.txt --out out --jobs 2"
    )
    assert (result.status, result.out) == (0, "the report\n")
    stored = load_run("out")
    rows = {(row.scheme, row.generator, row.seed): row for row in stored.rows}
    assert len(rows) == len(stored.rows) == stored.info["plan"]["cases"] == 11
    tree = rows["naive", "random-recursive", 1]
    assert (tree.n, tree.max_bits, tree.overhead_bits, tree.bound_bits) == (65, 14, 7, 14)
    assert tree.longest_label_fields == (("id", 7), ("parent's id", 7))
    assert 0 < tree.encode_ns_per_node <= tree.encode_q1_ns <= tree.encode_q3_ns
    assert 0 < tree.decode_ns_per_query <= tree.decode_q1_ns <= tree.decode_q3_ns
    assert tree.peak_memory_bytes >= 8 * 65
    assert (tree.compiled, tree.jobs, tree.forests) == (True, 2, None)
    assert tree.machine_id == stored.info["machine"]["id"]
    refused = rows["caterpillar", "binomial", 0]
    assert (refused.status, refused.max_bits, refused.general) == ("not-applicable", None, False)
    assert (rows["naive", "edges.txt", 0].n, rows["naive", "edges.txt", 0].source) == (4, "file")
    graph = rows["classical", "edges.txt (2)", 0]  # K6 has arboricity 3.
    assert (graph.forests, graph.forests_lower_bound, graph.max_bits) == (3, 3, 12)
    assert rows["naive", "edges.txt (2)", 0].forests == 3
    assert rows["caterpillar", "edges.txt (2)", 0].status == "not-applicable"


def test_pytest_benchmark_compares_two_runs(run, spawn):
    assert run(SMALL, "--passes", 5).status == 0
    shutil.copytree("out", "new")
    saved = json.loads(Path("out/benchmark.json").read_text())["benchmarks"]
    (row,) = load_run("out").rows
    assert saved[0]["stats"]["min"] * 1e9 / 16 == pytest.approx(row.encode_ns_per_node, abs=1e-3)
    assert saved[0]["stats"]["rounds"] == len(saved[0]["stats"]["data"]) == 5
    words = "compare out/benchmark.json new/benchmark.json --group-by=param:scheme"
    process = spawn("pytest_benchmark", words)
    out, _ = process.communicate()
    assert process.wait() == 0
    assert "benchmark 'scheme=naive': 4 tests" in out
    assert out.count("encode[naive-path-16-0]") == out.count("decode[naive-path-16-0]") == 2


def test_benchmark_json_names_the_plugins_commit(run, plugin):
    git = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org"]
    path = plugin("class Mine(Sound): name = 'mine'")
    for words in (["init"], ["add", path], ["commit", "-m", "Add a scheme"]):
        subprocess.run([*git, *words], check=True, capture_output=True)
    assert run(SMALL, "--plugin", path, "--schemes", "mine").status == 0
    found = json.loads(Path("out/benchmark.json").read_text())["commit_info"]
    head = subprocess.check_output(["git", "rev-parse", "HEAD"], text=True).strip()
    assert (found["project"], found["id"], found["dirty"]) == (path, head, False)


def test_another_plan_in_the_same_folder_loses_nothing(run):
    run(SMALL)
    first = load_run("out").rows
    assert "earlier.csv" in run(SMALL, "--sizes", 32).err
    assert [row.n for row in load_run("out").rows] == [32]
    second = load_run("out").rows
    assert "2 of 2 cases are already measured" in run(SMALL, "--sizes", "16,32").err
    assert load_run("out").rows == first + second
    assert len(json.loads(Path("out/benchmark.json").read_text())["benchmarks"]) == 4


def test_only_what_changed_or_failed_runs_again(run, plugin, monkeypatch):
    scheme = """
        class Moody(Sound):
            name = "moody"
            def before_encoding(self, parents):
                assert len(parents) != 3 or os.path.exists("mended")
        """
    family = """
        class Line(Generator):
            name = "line"
            def generate(self, n, seed):
                return range(-1, n - 1)
        """
    Path("t.txt").write_text("b a\nc a\n")
    words = (
        f"bench --plugin {plugin(scheme, 's.py')} --plugin g.py --schemes naive,moody "
        "--generators line,star --sizes 8 --seeds 1 --input t.txt --out out"
    )
    Path("g.py").write_text("from generators import Generator" + textwrap.dedent(family))
    assert run(words).status == 1

    def measured_again():
        before = set(load_run("out").rows)
        assert run(words).status == 0
        return {row.key[:2] for row in set(load_run("out").rows) - before}

    Path("mended").touch()
    Path("g.py").write_text(Path("g.py").read_text() + "\n# edited")
    # A rival's times are taken again, side by side with those of what changed.
    assert measured_again() == {(s, g) for s in ("naive", "moody") for g in ("t.txt", "line")}
    plugin(scheme + "# edited", "s.py")
    Path("t.txt").write_text("b a\nc b\n")
    assert len(measured_again()) == 6
    Path("t.txt").write_text("b a\nc b\nd c\n")
    assert measured_again() == {("naive", "t.txt"), ("moody", "t.txt")}
    machine = load_run("out").info["machine"]["id"]
    for path in map(Path, ("out/results.csv", "out/earlier.csv", "out/timings.jsonl")):
        path.write_text(path.read_text().replace(machine, "another"))
    assert len(measured_again()) == 6


def test_an_installed_package_is_found_by_workers_too(run, plugin, tmp_path, monkeypatch):
    code = """
        class Mine(Sound):
            name = "installed"
            def encode(self, parents):
                from my_width import PAD
                return [PAD + label[:3] + PAD + label[3:] for label in super().encode(parents)]
        """
    pytest.importorskip("distributed")  # It may bring another class of entry points.
    plugin(code, "my_package.py")
    Path("mine-1.dist-info").mkdir()
    Path("mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1")
    Path("mine-1.dist-info/entry_points.txt").write_text(
        "[treelabel.schemes]\ninstalled = my_package:Mine"
    )
    monkeypatch.syspath_prepend(tmp_path)
    words = "bench --schemes installed --generators path --sizes 5 --sizes-only --out out"
    for extra in (0, 1):
        Path("my_width.py").write_text(f"PAD = {'0' * extra!r}")
        assert run(words).status == 0
        assert [row.max_bits for row in load_run("out").rows] == [6 + 2 * extra]
