"""Imports run one way, and nothing heavy loads before it is needed."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

HEAVY = {"pandas", "seaborn", "matplotlib", "networkx", "Bio", "distributed", "pyarrow", "pytest"}


# Each folder of the harness may import from those before it.
STAGES = ("support", "plan", "execution", "verify", "measure", "store", "analysis", "report")
STAGES += ("workflows", "studies", "commands")


def imports(folder):
    """Each source file under `folder` with each dotted name that it imports, however late."""
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((path, (start + alias.name).split(".")) for alias in node.names)


@pytest.mark.parametrize(
    ("package", "peer"), [("schemes", "generators"), ("generators", "schemes")]
)
def test_a_package_imports_neither_its_peer_nor_the_harness(repository, package, peer):
    for path, name in imports(repository / package):
        assert name[0] not in (peer, "harness", "treelabel"), path


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_imports_only_earlier_stages(repository, stage):
    for path, name in imports(repository / "harness" / stage):
        assert name[0] != "harness" or name[1] in STAGES[: STAGES.index(stage) + 1], path


def test_imports_form_no_cycle(repository):
    graph = {}
    for package in "schemes", "generators", "harness":
        for path, name in imports(repository / package):
            if package == "schemes" and path.parent.name != "core" and path.stem != "parameters":
                continue  # The registry and the schemes load each other on demand.
            # `from a.b import c` names the module a.b.c or a member of a.b.
            importer = path.relative_to(repository).with_suffix("").parts
            graph.setdefault(importer, set()).update([tuple(name), tuple(name[:-1])])
    assert ("schemes", "core", "packed") in graph["schemes", "core", "labels"]
    TopologicalSorter(graph).prepare()  # It raises a CycleError that lists the circle.


def test_the_folders_of_the_harness_are_its_stages(repository):
    folders = {path.parent.name for path in repository.glob("harness/*/__init__.py")}
    assert folders == set(STAGES)
    assert len([path for path in repository.glob("harness/*") if path.is_file()]) <= 7


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import schemes, generators; [schemes.get(name) for name in schemes.names()]", HEAVY),
        ("import harness.cli; harness.cli._parser('bench')", HEAVY | {"numba", "scipy"}),
    ],
)
def test_heavy_libraries_load_only_when_needed(repository, code, unwanted):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    loaded = subprocess.check_output(command, cwd=repository, text=True).split()
    assert not unwanted & set(loaded)
