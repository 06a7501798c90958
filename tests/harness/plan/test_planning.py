"""Profiles, plugins and the plans that they make."""

import sys
from pathlib import Path

import pytest

import generators
import schemes
from harness.plan.planning import Choices, Plan
from harness.plan.plugins import Plugins, load_plugins

SMALL = "bench --schemes naive --generators path --sizes 16 --out out"


def test_what_plugins_and_files_do_to_a_profile(plugin):
    plugins = load_plugins([plugin("class Mine(Sound): name = 'mine'")])
    Path("t.txt").write_text("b a\n")
    plan = Plan(Choices(), plugins, [(Path("t.txt"), generators.read("t.txt"))])
    built_in = ["naive", "caterpillar", "chung", "optimal", "lean", "compact"]
    assert list(plan.schemes) == [*built_in, "mine"]
    assert {case.source.name for case in plan.cases} == {"t.txt"}


def test_the_full_profile_has_every_scheme_and_family():
    cases = Plan(Choices(profile="full"), Plugins(), []).cases
    assert {case.scheme for case in cases} == {*schemes.names(), "classical"}
    assert {case.source.name for case in cases} == {*generators.names(), *generators.graph_names()}
    assert max(case.source.n for case in cases) == 2**24
    assert len({case.key for case in cases}) == len(cases)


def test_a_module_beside_a_plugin_is_part_of_its_code(plugin, monkeypatch):
    path = plugin("import shared_code\nclass Mine(Sound): name = 'mine'")
    prints = set()
    for text in ("WIDTH = 1", "WIDTH = 22"):
        Path("shared_code.py").write_text(text)
        plan = Plan(Choices(["mine"], profile="quick"), load_plugins([path]), [])
        del sys.modules["shared_code"]
        prints.add(plan.fingerprint(plan.cases[0]))
    assert len(prints) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1", "defines no subclass"),
        ("\n1 / 0", "line 2 does not load: ZeroDivisionError"),
        ("def f(:", "SyntaxError"),
        ("raise SystemExit", "SystemExit"),
        ("import schemes\nclass A(schemes.Scheme): pass", "has no name"),
        ("import schemes\nclass A(schemes.Scheme): name = 'a'", "defines no encode"),
        ("from schemes.naive import Naive\nclass A(Naive): pass", "built in"),
        ("from schemes.naive import Naive\nclass A(Naive): name = 'a'\nclass B(A): pass", "twice"),
    ],
)
def test_a_bad_plugin_is_explained(text, message):
    Path("bad.py").write_text(text)
    with pytest.raises(ValueError, match=f"bad.py.*{message}"):
        load_plugins(["bad.py"])


@pytest.mark.parametrize("name", ["my_scheme.py", "my_generator.py"])
def test_the_guide_shows_the_examples_as_they_are(name, repository):
    _docstring, code = (repository / "examples" / name).read_text().split("\n\n", 1)
    assert code in (repository / "docs" / "plugins.md").read_text()
