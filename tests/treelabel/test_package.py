"""Importing the package, and running it with -m."""

import ast
from pathlib import Path

import pytest

import treelabel

PLUGIN = """
    from schemes import Parameter, Scheme
    {}
    class Mine(Scheme):
        name = "mine"
        block = Parameter(4, "bits")
        def encode(self, parents): ...
        def adjacent(self, a, b): ...
    """


def test_importing_loads_none_of_the_work(python):
    loaded = python("script.py", script="import sys, treelabel; print(*sys.modules)").stdout.split()
    assert "treelabel" in loaded and not {"numpy", "harness", "schemes"} & set(loaded)


def test_a_type_checker_finds_each_name_where_it_is():
    tree = ast.parse(Path(treelabel.__file__).read_text("utf-8"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    homes = {alias.name: node.module for node in imports for alias in node.names}
    for name in treelabel.__all__:
        assert getattr(treelabel, name).__module__ == homes[name]
    assert not hasattr(treelabel, "benchmark")


@pytest.mark.parametrize("name", ["schemes", "generators"])
@pytest.mark.parametrize("script", ["import treelabel", "import {}, treelabel"])
def test_a_file_that_hides_our_package_is_named(python, name, script):
    result = python("script.py", script=script.format(name), **{name: ""})
    assert f"name clash: {Path(f'{name}.py').resolve()} hides" in result.stderr


def test_the_command_takes_a_plugin_called_schemes_and_names_a_clash_beside_one(python):
    result = python("-m treelabel list --plugin schemes.py", schemes=PLUGIN.format(""))
    assert (
        result.returncode == 0 and "  mine " in result.stdout and "block=4: bits" in result.stdout
    )
    files = {"schemes": PLUGIN.format("from generators import vine"), "generators": "vine = 1"}
    result = python("-m treelabel list --plugin schemes.py", **files)
    assert result.returncode == 2 and "the generators.py beside the plugin" in result.stderr
