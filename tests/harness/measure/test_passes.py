"""Passes: taking turns, keeping samples, resuming, and failing alone."""

import json
from pathlib import Path

import pytest

from harness.plan.spec import PROFILES
from harness.store.runs import load_run, read_journal

TWO = "bench --schemes naive,chung --generators path,star --sizes 16 --out out"


def journal():
    return [json.loads(line) for line in Path("out/timings.jsonl").read_text().splitlines()]


def test_each_pass_visits_every_tree_and_the_schemes_rotate(run, plugin):
    path = plugin(
        """
        class A(Sound):
            name = "a"
            def before_encoding(self, parents):
                with open("log", "a") as log: log.write(f"{self.name}{len(parents)}\\n")
        class B(A): name = "b"
        """
    )
    words = f"bench --plugin {path} --schemes a,b --generators path --sizes 4,5 --out out"
    assert run(words, "--passes", 2).status == 0
    calls = [call for call in Path("log").read_text().split() if call[1:] in ("4", "5")]
    turns = [call for call, before in zip(calls, [None, *calls], strict=False) if call != before]
    # Sizes, then two passes.
    assert " ".join(turns) == "a4 b4 a5 b5 a4 b4 a5 b5 b4 a4 b5 a5"


def test_sizes_only_then_times_then_more_passes(run):
    assert run(TWO, "--sizes-only").status == 0
    sized = load_run("out").rows
    assert {(row.max_bits > 0, row.encode_ns_per_node, row.passes) for row in sized} == {
        (True, None, None)
    }
    assert "4 of 4 cases are already" in run(TWO, "--passes", 2).err
    first = journal()
    assert run(TWO, "--passes", 3).status == 0
    assert journal()[:4] == first and len(journal()) == 6
    timed = load_run("out")
    for row in timed.rows:
        own = [e["samples"][row.scheme] for e in journal() if e["generator"] == row.generator]
        least = min(seconds for sample in own for seconds in sample["encode"]["rounds"])
        assert row.passes == 3
        assert row.encode_ns_per_node == pytest.approx(least * 1e9 / 16, abs=1e-3)
        assert row.encode_low_ns <= row.encode_ns_per_node <= row.encode_high_ns
        assert row.decode_low_ns <= row.decode_ns_per_query <= row.decode_high_ns
    assert timed.info["pace"]["yardstick_ns"] > 0
    assert run(TWO, "--sizes-only").status == 0
    assert load_run("out").rows == timed.rows


def test_a_torn_journal_costs_only_its_last_line(run):
    run(TWO, "--passes", 2)
    path = Path("out/timings.jsonl")
    path.write_bytes(path.read_bytes()[:-20])
    assert run(TWO, "--passes", 2).status == 0
    assert len(journal()) == 4
    assert {row.passes for row in load_run("out").rows} == {2}


def test_extra_passes_go_to_the_largest_sizes_and_end(run, plugin, monkeypatch):
    brief = PROFILES["default"]._replace(passes=2, extra_seconds=1, generation_seconds=600)
    monkeypatch.setitem(PROFILES, "default", brief)
    path = plugin(
        """
        class Small(Sound):
            name = "small"
            def before_encoding(self, parents):
                if len(parents) == 16: raise NotApplicable("too large")
        """
    )
    words = f"{TWO} --plugin {path} --schemes naive,small --generators path --sizes 4,8,16"
    assert run(words).status == 0
    rows = load_run("out").rows
    # The summary shows a plugin at the largest size that it reached.
    assert {(r.n, r.passes > 2) for r in rows if r.passes} == {(4, False), (8, True), (16, True)}
    visits = read_journal(Path("out/timings.jsonl"))  # The deadline cuts none of them short.
    assert {(entry.n, len(entry.samples)) for entry in visits} == {(4, 3), (8, 3), (16, 2)}
    assert run(words).status == 0
    assert load_run("out").rows == rows


def test_a_plugin_that_fails_in_a_pass_fails_alone(run, plugin):
    path = plugin(
        """
        class Late(Sound):
            name = "late"
            def timed(self):
                return os.path.exists("out/timings.jsonl")
            def before_encoding(self, parents):
                if self.timed() and len(parents) == 5: os._exit(3)
                if self.timed() and len(parents) == 6: time.sleep(600)
                if self.timed() and len(parents) == 7: parents[-1] = -1
        """
    )
    words = f"bench --plugin {path} --schemes late,naive --generators path --sizes 4,5,6,7"
    assert run(words, "--passes", 2, "--timeout", 3, "--out", "out").status == 1
    rows = load_run("out").rows
    assert [row.status for row in rows[::2]] == ["ok", "error", "timeout", "wrong"]
    assert all("while timing" in row.message and row.max_bits is None for row in rows[2::2])
    assert [(row.status, row.passes) for row in rows[1::2]] == [("ok", 2)] * 4


def test_a_config_file_can_ask_for_sizes_only_and_a_flag_overrides_it(run):
    Path("p.toml").write_text("sizes-only = true")
    run(TWO, "--config", "p.toml")
    assert load_run("out").rows[0].passes is None
    run(TWO, "--config", "p.toml", "--passes", 1)
    assert load_run("out").rows[0].passes == 1


@pytest.mark.parametrize("flags", ["--passes 0", "--passes 2 --sizes-only"])
def test_bad_passes_are_refused(run, flags):
    result = run(f"{TWO} {flags}")
    assert result.status == 2 and "--passes" in result.err


def test_a_long_timing_uses_several_processes(run, plugin, monkeypatch):
    restless = PROFILES["default"]._replace(generations=10**9, generation_seconds=0)
    monkeypatch.setitem(PROFILES, "default", restless)
    path = plugin(
        """
        class A(Sound):
            name = "a"
            def before_encoding(self, parents):
                pathlib.Path(f"pid-{os.getpid()}").touch()
        """
    )
    run(f"bench --plugin {path} --schemes a --generators path --sizes 4 --passes 2 --out out")
    assert len(list(Path().glob("pid-*"))) == 2
