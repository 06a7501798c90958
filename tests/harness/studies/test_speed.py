import subprocess
import sys

import numpy as np

import generators
from harness.studies.reader_speed import readers
from harness.studies.speed import build_csr, build_graph


def test_the_rivals_hold_the_trees_edges():
    parents = generators.get("random-forest")(200)
    is_parent = parents[:, None] == np.arange(200)
    assert (build_csr(parents).toarray() == is_parent | is_parent.T).all()
    assert set(map(frozenset, build_graph(parents).edges)) == set(
        map(frozenset, np.argwhere(is_parent).tolist())
    )


def test_every_table_is_printed_at_a_small_scale(repository):
    options = ["--log-nodes", "6", "--schemes", "compact", "--tables", "rivals", "growth", "huge"]
    command = [sys.executable, "-m", "harness.speed", *options, "reading", "stored", "scaling"]
    output = subprocess.check_output(command, cwd=repository, text=True)
    assert output.count("\n### ") == 8
    assert output.count("\n| integer ") == output.count("\n| text ") == 2
    assert "| light-depth " in output
    assert "\n| networkx " in output


def test_each_reader_and_peer_finds_every_node_of_the_generated_files():
    (table,) = readers([], 64)
    text = table.to_unmarked_markdown()
    assert "610 nodes" in table.title
    for name in "pandas", "Biopython", "json, networkx", "markdown-it-py":
        assert f"| {name} " in text
