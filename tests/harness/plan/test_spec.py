"""Flags, a TOML file and keywords fill in one specification."""

import argparse
import dataclasses
import inspect
import json
import shutil
from pathlib import Path

import pytest

import treelabel
from harness.commands import regression, running
from harness.commands.options import spec_of
from harness.plan.spec import SETTINGS, RunSpec, flag_of, from_keywords
from harness.store.runs import load_run

SMALL = "bench --schemes naive --generators path --sizes 16 --out out"


EVERY_SETTING = {
    "schemes": ["naive", "mine:block=4"],
    "generators": ["path", "k-ary:k=3"],
    "sizes": [16, "2^10"],
    "seeds": 2,
    "profile": "quick",
    "plugins": ["a.py", "libb.so"],
    "inputs": ["t.csv"],
    "passes": 7,
    "sizes_only": True,
    "out": "there",
    "details": True,
    "report": False,
    "jobs": 3,
    "timeout": 2.5,
    "memory_limit": "1G",
    "scheduler": "tcp://127.0.0.1:1",
    "debug": True,
    "format": "table",
    "shape": "edges",
    "columns": ["a", "b"],
    "sheet": 2,
    "literal": True,
    "header": False,
    "delimiter": "tab",
    "encoding": "cp1251",
    "max_nodes": 5,
    "baseline": "pins.csv",
    "update": True,
    "total_bits": False,
    "label_space": True,
    "base": "main",
    "build": "make",
    "threshold": 1.5,
    "require_all": True,
}
COMMANDS = {"bench": running, "verify": running, "check": regression, "compare": regression}


def flags_for(name, value):
    if isinstance(value, bool):
        return [flag_of(name) if value else flag_of(f"no_{name}")]
    values = list(map(str, value if isinstance(value, list) else [value]))
    repeated = name in ("plugins", "inputs")
    return [f"{flag_of(name)}={text}" for text in (values if repeated else [",".join(values)])]


@pytest.mark.parametrize("left_out", [("scheduler", "passes"), ("jobs", "debug", "sizes_only")])
def test_every_setting_means_the_same_by_flag_by_file_and_by_keyword(left_out):
    assert {*EVERY_SETTING, "config"} == set(SETTINGS)
    covered = set()
    for command, module in COMMANDS.items():
        parser = argparse.ArgumentParser()
        getattr(module, f"{command}_arguments")(parser)
        names = set(inspect.signature(getattr(treelabel, command)).parameters) - {"old", "new"}
        assert names == set(parser.get_default("settings"))
        given = {name: EVERY_SETTING[name] for name in names & EVERY_SETTING.keys() - {*left_out}}
        Path("p.toml").write_text("\n".join(f"{k} = {json.dumps(v)}" for k, v in given.items()))
        words = [word for item in given.items() for word in flags_for(*item)]
        if command == "compare":
            words = [word.replace("--format", "--input-format") for word in words]
        by_flag = spec_of(parser.parse_args(words))
        assert by_flag == spec_of(parser.parse_args(["--config", "p.toml"]))
        assert by_flag == from_keywords(**given) == from_keywords(config="p.toml")
        covered |= {k for k, v in dataclasses.asdict(by_flag).items() if v != getattr(RunSpec, k)}
    assert covered | {*left_out, "sizes_only"} == set(EVERY_SETTING)


@pytest.mark.parametrize("function", treelabel.__all__)
def test_a_functions_help_lists_its_parameters(function):
    listed = inspect.getdoc(getattr(treelabel, function)).partition("Parameters\n---")[2]
    names = {n for line in listed.splitlines() for n in line.partition(" :")[0].split(", ")}
    assert set(inspect.signature(getattr(treelabel, function)).parameters) <= names


def test_an_error_from_python_names_the_keyword():
    Path("out").mkdir()
    Path("out/results.csv").write_text("mine")
    with pytest.raises(ValueError, match=r"choose another out=$"):
        treelabel.bench("naive", "path", 4, out="out")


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
        ("--schemes ,", "--schemes must not be empty"),
        ("--schemes naive --sizes ,", "--sizes must not be empty"),
        ("--schemes classical", "labels graphs only"),
        ("--sizes 2^40", "out of range"),
        ("--seeds 0", "--seeds must be a whole number"),
        ("--timeout nan", "--timeout must be a positive number"),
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
        ("seeds = true", "seeds must be a whole number"),
        ("seeds = -1", "seeds must be a whole number from 1"),
        ("profile = 'huge'", "profile must be one of"),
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
    monkeypatch.setattr("harness.report.assembly.write_report", lambda *given: print(given[2]))
    assert run(f"{SMALL} --sizes-only {flag}").out == f"{wanted}\n"
