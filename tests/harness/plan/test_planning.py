"""Profiles, plugins and the plans that they make."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import generators
import schemes
from harness.execution.runner import open_runner
from harness.plan.planning import Plan
from harness.plan.spec import PROFILES, from_keywords
from harness.support.provenance import ROOT


def plan_of(**settings):
    spec = from_keywords(**settings)
    with open_runner(spec, 1, 30) as runner:
        return Plan(spec, runner.registry, PROFILES[spec.profile or "default"])


def test_what_plugins_and_files_do_to_a_profile(plugin):
    Path("t.txt").write_text("b a\n")
    plan = plan_of(plugins=plugin("class Mine(Sound): name = 'mine'"), inputs="t.txt")
    built_in = ["naive", "caterpillar", "chung", "optimal", "lean", "compact"]
    assert list(plan.schemes) == [*built_in, "mine"]
    assert {case.source.name for case in plan.cases} == {"t.txt"}
    assert [name for name in plan.schemes if plan.registry.is_built_in(name)] == built_in
    assert "mine" not in schemes.names()


def test_the_full_profile_has_every_scheme_and_family():
    cases = plan_of(profile="full").cases
    assert {case.scheme for case in cases} == {*schemes.names(), "classical"}
    assert {case.source.name for case in cases} == {*generators.names(), *generators.graph_names()}
    assert max(case.source.n for case in cases) == 2**24
    assert len({case.key for case in cases}) == len(cases)


def test_a_module_beside_a_plugin_is_part_of_its_code(plugin):
    path = plugin("import shared_code\nclass Mine(Sound): name = 'mine'")
    prints = set()
    for text in ("WIDTH = 1", "WIDTH = 2"):
        Path("shared_code.py").write_text(text)
        plan = plan_of(schemes="mine", profile="quick", plugins=path)
        prints.add(plan.fingerprint(plan.cases[0]))
    assert len(prints) == 2 and "shared_code" not in sys.modules


def test_a_file_of_the_method_counts_wherever_it_lies():
    shutil.copytree(ROOT / "harness", "harness", ignore=shutil.ignore_patterns("*.pyc"))
    code = (
        "from harness.plan import planning, registry, spec; "
        "plan = planning.Plan(spec.RunSpec(('naive',)), registry.Registry(), "
        "spec.PROFILES['quick']); print(plan.fingerprint(plan.cases[0]))"
    )

    def fingerprint_with(file):
        Path(file).parent.mkdir(exist_ok=True)
        Path(file).write_text("ROUNDS = 2")
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        return subprocess.check_output([sys.executable, "-c", code], env=environment)

    first = fingerprint_with("harness/report/new.py")
    assert fingerprint_with("harness/report/other.py") == first
    assert fingerprint_with("harness/elsewhere/moved.py") != first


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
        plan_of(plugins="bad.py")


@pytest.mark.parametrize("name", ["my_scheme.py", "my_generator.py"])
def test_the_guide_shows_the_examples_as_they_are(name, repository):
    _docstring, code = (repository / "examples" / name).read_text().split("\n\n", 1)
    assert code in (repository / "docs" / "plugins.md").read_text()
