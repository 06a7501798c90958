"""`treelabel verify` passes sound schemes, and shows where each broken one first fails."""

import re
from collections import Counter

import networkx as nx

from harness.verify.contract import FORESTS, TREES, batches, expected_work

A000081 = [1, 1, 2, 4, 9, 20, 48, 115, 286, 719]


def test_the_trials_are_every_tree_and_every_forest():
    found = list(batches(9, compiled=False))
    counts = Counter()
    for kind, forests in found:
        counts[kind, forests.shape[1]] += len(forests)
    assert [counts[TREES, n] for n in range(1, 10)] == A000081[:9]
    assert [counts[FORESTS, n] for n in range(2, 10)] == A000081[2:]
    assert expected_work(9, False) == (
        counts.total(),
        sum(b.forests.size for b in found),
    )
    (forests,) = (b.forests for b in found if b.kind == FORESTS and b.forests.shape[1] == 5)
    rooted = [nx.Graph(enumerate(parents.tolist())) for parents in forests]
    assert len({nx.to_nested_tuple(tree, -1, canonical_form=True) for tree in rooted}) == 20


def test_verdicts_and_smallest_counterexamples(run, plugin):
    path = plugin(
        """
        class Remembering(Scheme):
            name = "remembering"
            edges = set()
            def encode(self, parents):
                self.edges.clear()
                self.edges.update(frozenset(edge) for edge in enumerate(parents))
                return [f"{v:b}" for v in range(len(parents))]
            def adjacent(self, a, b):
                return {int(a, 2), int(b, 2)} in self.edges

        class Siblings(Sound):
            name = "siblings"
            def adjacent(self, a, b):
                half = len(a) // 2
                return super().adjacent(a, b) or (a != b and a[half:] == b[half:] != "0" * half)

        class Ordered(Sound):
            name = "ordered"
            def before_encoding(self, parents):
                assert all(p < v for v, p in enumerate(parents))

        class Narrow(Sound):
            name = "narrow"
            def encode(self, parents):
                return [f"{(v + 1) % 32:05b}{(p + 1) % 32:05b}" for v, p in enumerate(parents)]

        class Batchy(Sound):
            name = "batchy"
            def adjacent_many(self, labels, us, vs):
                return Sound.adjacent_many(self, labels, us, vs) & (len(labels) != 4)

        class Brittle(Sound):
            name = "brittle"
            def adjacent(self, a, b):
                return super().adjacent(a, b) if a else os.abort()
            def before_encoding(self, parents):
                if len(parents) > 3: raise NotApplicable("too large")

        class Picky(Sound):
            name = "picky"
            def before_encoding(self, parents):
                raise NotApplicable("never")
        """,
        name="schemes.py",  # Which must not hide the package.
    )
    result = run("verify --max-nodes 5 --jobs 1 --plugin", path)
    assert result.status == 1
    report = dict(block.split(": ", 1) for block in result.out.replace("\n  ", " | ").splitlines())
    assert all(verdict.startswith("FAILED") for verdict in report.values()) and len(report) == 7
    assert (
        "parents: [-1, 0] | node 0 has the label 0 | node 1 has the label 1"
        in report["remembering"]
    )
    assert (
        "[-1, 0, 0] | node 1 has the label 1001 | node 2 has the label 1101" in report["siblings"]
    )
    assert "AssertionError while encoding at schemes.py" in report["ordered"]
    assert "of 32 nodes" in report["narrow"]  # Cut down from 33.
    assert "adjacent_many answers False" in report["batchy"] and "of 4 nodes" in report["batchy"]
    assert re.search("(SIGABRT|an abort) while decoding malformed labels", report["brittle"])
    assert "not applicable to any tree" in report["picky"]


def test_a_built_in_scheme_passes_with_its_counts(run):
    result = run("verify --schemes caterpillar --max-nodes 7 --jobs 1")
    assert result.status == 0
    # The one tree on 7 nodes that is no caterpillar can be rooted in 3 ways.
    assert (
        f"caterpillar: ok on {sum(A000081[:7]) - 3} of {sum(A000081[:7])} rooted trees"
        in result.out
    )


def test_a_size_that_cannot_finish_is_refused(run):
    result = run("verify --max-nodes 40")
    assert result.status == 2 and "from 1 to 22" in result.err
