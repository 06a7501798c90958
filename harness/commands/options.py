"""The flags that fill in a `RunSpec`, and what the commands share that take them."""

import argparse
import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harness.plan import spec
from harness.plan.spec import PROFILES, READING, RunSpec, flag_of
from harness.support.progress import announce_compiling

if TYPE_CHECKING:
    from generators.files import NamedGraph

_SWITCH: dict[str, Any] = {"action": "store_true", "default": None}
_EITHER_WAY: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
_REPEATED: dict[str, Any] = {"action": "append"}

# By setting: how argparse collects it, or else what its value is called; and its help.
_FLAGS: dict[str, tuple[dict[str, Any] | str, str]] = {
    "profile": ("|".join(PROFILES), "what to run unless told otherwise (default: {})"),
    "config": ("FILE.toml", "settings from a file; flags override it"),
    "schemes": (_REPEATED | {"metavar": "A,B"}, "names, or `all` (default: {})"),
    "plugins": (
        _REPEATED | {"metavar": "FILE", "type": Path, "default": []},
        "a Python file that defines schemes or generators, or a shared library; repeatable",
    ),
    "generators": (
        _REPEATED | {"metavar": "A,B"},
        "families such as path or k-ary:k=3, or `all` or `none`",
    ),
    "sizes": (
        "N,N",
        "numbers of nodes, such as 1000,2^16; 2^4..2^10 doubles from one to the other",
    ),
    "seeds": ("K", "seeds 0 to K-1 for random families"),
    "inputs": (
        _REPEATED | {"metavar": "FILE"},
        "a tree or graph of your own, in place of the profile's families; repeatable",
    ),
    "out": ("DIR", "where to write or resume (default: {})"),
    "passes": ("N", "time each case in exactly N passes (default: {})"),
    "sizes_only": (_SWITCH, "measure bits, and no times"),
    "details": (
        _SWITCH,
        "print the tables for each family, the failures and the notes before the summary",
    ),
    "report": (
        _EITHER_WAY,
        "write the tables, plots and page; --no-report only stores the rows and prints the summary",
    ),
    "jobs": ("N", "run N at once (default: {})"),
    "timeout": ("S", "seconds for {}"),
    "memory_limit": (
        "SIZE",
        "for each worker, such as 2G (default: its share of 3/4 of the free memory)",
    ),
    "scheduler": ("URL", "run on this Dask scheduler's workers"),
    "debug": (_SWITCH, "use no workers: run in this process, with your traceback and debugger"),
    "format": (
        "FORMAT",
        "table, workbook, parquet, json, outline, paths, newick, nexus, phyloxml, nexml, xml, "
        "dot, graphml, gml, graph6, sparse6, mtx or conllu",
    ),
    "shape": (
        "SHAPE",
        "what a table means: edges, levels, paths, indented, adjacency, matrix or linkage",
    ),
    "columns": (
        "CHILD,PARENT",
        "a table's two columns, or those of its --shape, each by name or by number from 1",
    ),
    "sheet": ("SHEET", "a workbook's sheet, by name or by number from 1, or a key of JSON"),
    "literal": (
        _SWITCH,
        "keep root markers such as NULL, rows of totals and misspelt parents as nodes",
    ),
    "header": (_EITHER_WAY, "whether a table's first row is its header"),
    "delimiter": ("DELIMITER", "what splits a table's cells: a character, or tab, space, comma, …"),
    "encoding": ("ENCODING", "the text's encoding, such as cp1251 or shift_jis"),
    "max_nodes": ("N", f"try every rooted tree of up to N nodes (default: {RunSpec.max_nodes})"),
    "baseline": ("FILE", "the pins (default: {})"),
    "update": (_SWITCH, "pin what is measured, and keep all other pins"),
    "total_bits": (
        _EITHER_WAY,
        "hold the sum of all labels' lengths too (default: as the file does; a new one does)",
    ),
    "label_space": (
        _EITHER_WAY,
        "hold the range of the labels as numbers, over n, too (default: likewise)",
    ),
    "base": (
        "REV|FILE",
        "compare the plugin with its version at a git revision, or with another file; "
        "main...HEAD is the commit where HEAD branched from main",
    ),
    "build": ("COMMAND", "a shell command that builds the base in its checkout, such as make"),
    "threshold": (
        "RATIO",
        "how many times as long a scheme may take; inf judges sizes only (default: {})",
    ),
    "require_all": (
        _SWITCH,
        "fail if NEW lacks a case that OLD has, even one that NEW's plan left out",
    ),
}


def add_settings(
    parser: argparse.ArgumentParser, names: str, group: Any = None, **blanks: object
) -> None:
    """Add the flags of these settings. `blanks` complete their help."""
    for name in names.split():
        how, text = _FLAGS[name]
        flag = flag_of(name)
        if flag in parser._option_string_actions:  # A verdict has a --format of its own.
            flag = f"--input-{name}"
        options = {"metavar": how} if isinstance(how, str) else how
        added = (group or parser).add_argument(flag, help=text.format(blanks.get(name)), **options)
        parser.set_defaults(settings=(parser.get_default("settings") or {}) | {name: added.dest})


def add_worker_options(parser: argparse.ArgumentParser, jobs: int | None, timeout: str) -> None:
    """`jobs` is the default of `--jobs`, or None for a command that has one worker only."""
    names = "timeout memory_limit" if jobs is None else "jobs timeout memory_limit scheduler debug"
    group = parser.add_argument_group("worker processes")
    add_settings(parser, names, group, jobs=jobs, timeout=timeout)


def add_input_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading files", "What is not given is detected.")
    add_settings(parser, " ".join(READING), group)


def add_plugin_option(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, "plugins")


def spec_of(args: argparse.Namespace) -> RunSpec:
    given = {name: getattr(args, dest) for name, dest in args.settings.items()}
    return spec.from_flags(given | {"plugins": given.get("plugins") or None})


def count_up_to(most: int) -> Callable[[str], int]:
    """For a flag that is no setting. argparse would put its own words in place of ours."""

    def count(text: str) -> int:
        try:
            return spec.count_up_to(most)(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return count


def read_input(path: str | os.PathLike[str], args: argparse.Namespace) -> "NamedGraph":
    from harness.plan import inputs

    return inputs.read_input(spec_of(args), Path(path))


def prepare_schemes(args: argparse.Namespace) -> None:
    """Make the plugins known to `schemes.get` until the command ends. Each runs in a worker."""
    if args.plugin:  # The built-in schemes need no runner, which is slow to import.
        from harness.execution.runner import open_runner

        runner = args.ending.enter_context(open_runner(spec_of(args), 1, math.inf))
        args.ending.enter_context(runner.registry.in_use())
    announce_compiling()


@contextmanager
def running_scheme(name: str) -> Iterator[None]:
    """Keep what an installed scheme prints out of the results, and make its error one message."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (ValueError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise ValueError(f"scheme {name!r} raised {type(error).__name__}: {error}") from error
