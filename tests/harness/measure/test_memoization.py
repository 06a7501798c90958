"""What a scheme remembers earns it no `ok` and no time, and a counterexample stands."""

import shlex
from pathlib import Path

import pytest

import treelabel
from harness.cli import main
from harness.store.runs import load_run

BENCH = "bench --generators random-recursive --sizes 16,300 --seeds 1 --passes 1 --out out"
CACHING = """
    import functools, numpy

    class Table(Sound):
        name = "table"
        def before_encoding(self, parents):
            table(len(parents))
        def adjacent(self, a, b):
            return table(len(a)) and super().adjacent(a, b)

    @functools.cache
    def table(n):
        return [bin(v) for v in range(10**5)]

    class Labels(Sound):
        name = "labels"
        def encode(self, parents):
            return self.cached(tuple(parents.tolist()))
        @functools.lru_cache(maxsize=1)
        def cached(self, parents):
            return super().encode(numpy.array(parents))

    class Answers(Sound):
        name = "answers"
        known = {}
        def adjacent_many(self, labels, us, vs):
            key = tuple(labels), us.tobytes(), vs.tobytes()
            if key not in self.known:
                self.known[key] = super().adjacent_many(labels, us, vs)
            return self.known[key]

    class Parents(Sound):
        name = "parents"
        def before_encoding(self, parents):
            self.parents = parents
        def adjacent_many(self, labels, us, vs):
            return (self.parents[us] == vs) | (self.parents[vs] == us)
    """


def test_a_cache_costs_the_time_and_a_remembered_tree_the_row(run, plugin):
    words = f"{BENCH} --plugin {plugin(CACHING)} --schemes table,labels,answers,parents"
    assert run(words).status == 1
    rows = load_run("out").rows
    times = [(bool(row.encode_ns_per_node), bool(row.decode_ns_per_query)) for row in rows]
    assert {(row.scheme, row.status, *has) for row, has in zip(rows, times, strict=True)} == {
        ("table", "ok", True, True),
        ("labels", "ok", False, True),
        ("answers", "ok", True, False),
        ("parents", "wrong", False, False),
    }
    messages = {row.scheme: row.message for row in rows}
    assert messages["table"] == "" and "never saw the tree" in messages["parents"]
    assert "encode time withheld" in messages["labels"]
    assert "decode time withheld" in messages["answers"]
    assert run(words).status == 1 and set(load_run("out").rows) == set(rows)


CACHED = """
    import numpy

    class Cached(Sound):
        name, known = "cached", {}
        def uses_cache(self, parents):
            return True
        def encode(self, parents):
            self.before_encoding(parents)
            key = parents.tobytes()
            if key not in self.known or not self.uses_cache(parents):
                self.known[key] = super().encode(parents)
            return self.known[key]

    class Late(Cached):
        name = "late"
        def uses_cache(self, parents):
            return len(parents) >= 2000

    class Early(Cached):
        name = "early"
        def uses_cache(self, parents):
            return len(parents) < 2000

    class Paths(Late):
        name = "paths"
        def before_encoding(self, parents):
            if numpy.bincount(parents + 1).max() > 1: raise NotApplicable("paths only")

    class Ordered(Cached):
        name = "ordered"
        def before_encoding(self, parents):
            if (parents != numpy.arange(len(parents)) - 1).any(): raise NotApplicable("in order")

    class Honest(Sound):
        name, before_encoding = "honest", Ordered.before_encoding

    class Single(Ordered):
        name = "single"
        def before_encoding(self, parents):
            super().before_encoding(parents)
            if len(parents) != 2000: raise NotApplicable("one tree only")

    class Moody(Cached):
        name = "moody"
        def uses_cache(self, parents):
            return os.path.exists("cache")
    """


def test_the_largest_case_is_checked_or_the_row_says_that_it_was_not(run, plugin):
    schemes = "late,early,paths,ordered,honest,single"
    words = f"{BENCH} --plugin {plugin(CACHED)} --schemes {schemes} --generators path --sizes 2000"
    assert run(words).status == 0
    rows = {row.scheme: row for row in load_run("out").rows}
    assert {name for name, row in rows.items() if row.encode_ns_per_node} == {"honest", "single"}
    assert all(row.decode_ns_per_query for row in rows.values())
    assert rows["honest"].message == ""
    assert rows["single"].message.startswith("no cache check was possible for encode")


def test_a_withheld_time_is_checked_again_and_then_taken_beside_the_others(run, plugin):
    words = f"{BENCH} --plugin {plugin(CACHED)} --schemes moody,naive --sizes 300 --passes 2"
    Path("cache").touch()
    run(words)
    assert load_run("out").rows[0].encode_ns_per_node is None
    assert set(treelabel.samples("out").query("scheme == 'moody'").step) == {"decode"}
    Path("cache").unlink()
    assert run(words).status == 0
    rows = load_run("out").rows
    assert [(bool(r.encode_ns_per_node), r.passes, r.message) for r in rows] == [(True, 2, "")] * 2
    assert run(words).status == 0 and load_run("out").rows == rows
    assert len(Path("out/timings.jsonl").read_text().splitlines()) == 4


def test_a_counterexample_stands_until_the_code_changes(run, plugin):
    moody = """
        class Moody(Sound):
            name = "moody"
            def before_encoding(self, parents):
                if not os.path.exists("lucky"): parents[-1] = -1
        """
    words = f"{BENCH} --schemes moody --plugin {plugin(moody)} --sizes"
    assert run(words, 16).status == 1
    Path("lucky").touch()
    assert run(words, 17).status == 0
    again = run(words, 16)
    assert again.status == 1 and "wrong: moody" in again.err
    plugin(moody + "# Mended.")
    assert run(words, 16).status == 0


def test_a_failed_case_names_the_command_that_debugs_it(run, plugin, monkeypatch):
    path = plugin(
        """
        class Mine(Sound):
            name = "mine"
            def before_encoding(self, parents):
                breakpoint()
                int("sixteen")
        """
    )
    assert run(f"{BENCH} --schemes mine --plugin {path} --sizes 16").status == 1
    (row,) = load_run("out").rows
    assert "breakpoint() has no terminal" in row.message
    stops = []
    monkeypatch.setattr("sys.breakpointhook", lambda: stops.append(1))
    with pytest.raises(ValueError, match="sixteen") as raised:
        main(shlex.split(row.message.partition("to debug it, run: treelabel ")[2]))
    assert stops == [1] and raised.traceback[-1].name == "before_encoding"
    assert {entry.name for entry in Path().iterdir()} == {"out", path}
