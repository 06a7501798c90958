"""The options of `treelabel bench`."""

import shutil
from pathlib import Path

import pytest

from harness.store.runs import load_run

SMALL = "bench --schemes naive --generators path --sizes 16 --out out"


def test_a_config_file_gives_defaults_and_paths_beside_it(run, repository):
    Path("plans").mkdir()
    for name in ("my_scheme.py", "my_generator.py"):
        shutil.copy(repository / "examples" / name, "plans")
    Path("plans/p.toml").write_text(
        'plugins = ["my_scheme.py", "my_generator.py"]\nschemes = ["parent-pointer"]\n'
        'generators = "vine:reach=2"\nsizes = [9, "2^4"]\nseeds = 5\nout = "out"'
    )
    assert run("bench --config plans/p.toml --seeds 1").status == 0
    found = [(*row.key, row.max_bits, row.compiled) for row in load_run("plans/out").rows]
    case = ("parent-pointer", "vine:reach=2")
    assert found == [(*case, 9, 0, 8, False), (*case, 16, 0, 10, False)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--schemes niave", "did you mean 'naive'"),
        ("--generators binomal", "did you mean 'binomial'"),
        ("--generators none", "empty: --generators names no family"),
        ("--schemes ,", "empty: --schemes names no scheme"),
        ("--schemes naive --sizes ,", "empty: --sizes names no size"),
        ("--schemes classical", "labels graphs only"),
        ("--sizes 2^40", "out of range"),
        ("--seeds 0", "not a whole number"),
        ("--timeout nan", "not a positive number"),
        ("--memory-limit 5", "at least 256M"),
        ("--input absent.txt", "absent.txt"),
        ("--plugin absent.py", "absent.py: No such file"),
        ("--jobs 2 --scheduler tcp://127.0.0.1:1", "exclude each other"),
    ],
)
def test_bad_usage_is_explained_and_writes_nothing(run, words, message):
    result = run(f"bench {words}")
    assert (result.status, result.out) == (2, "")
    assert message in result.err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("size = 5", "did you mean 'sizes'"),
        ("seeds = true", "seeds must be text, a number"),
        ("seeds = -1", "seeds: '-1' is not a whole number"),
        ("profile = 'huge'", "invalid choice"),
        ("seeds = = 1", "line 1"),
    ],
)
def test_a_bad_config_file_is_explained(run, text, message):
    Path("p.toml").write_text(text)
    result = run("bench --config p.toml")
    assert result.status == 2
    assert "p.toml" in result.err and message in result.err


@pytest.mark.parametrize(("flag", "wanted"), [("", False), ("--details", True)])
def test_details_are_asked_of_the_report(run, monkeypatch, flag, wanted):
    monkeypatch.setattr("harness.report.assembly.write_report", lambda *given: str(given[2]))
    assert run(f"{SMALL} --sizes-only {flag}").out == f"{wanted}\n"
