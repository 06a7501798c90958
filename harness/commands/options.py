"""The flags that fill in a `RunSpec`, and helpers for the commands that take them."""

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

# For each setting: its argparse options or the name of its value, and its help text.
_FLAGS: dict[str, tuple[dict[str, Any] | str, str]] = {
    "profile": ("|".join(PROFILES), "a preset of schemes, families and sizes (default: {})"),
    "config": ("FILE.toml", "read settings from this file; flags override them"),
    "schemes": (_REPEATED | {"metavar": "A,B"}, "the names of the schemes, or `all` (default: {})"),
    "plugins": (
        _REPEATED | {"metavar": "FILE", "type": Path, "default": []},
        "a Python file that defines schemes or generators, or a shared library; repeatable",
    ),
    "generators": (
        _REPEATED | {"metavar": "A,B"},
        "tree or graph families such as path or k-ary:k=3, or `all` or `none`",
    ),
    "sizes": (
        "N,N",
        "numbers of nodes, such as 1000,2^16; a range such as 2^4..2^10 doubles at each step",
    ),
    "seeds": ("K", "use seeds 0 to K-1 for each random family"),
    "inputs": (
        _REPEATED | {"metavar": "FILE"},
        "a tree or graph of your own, in place of the profile's families; repeatable",
    ),
    "out": ("DIR", "the folder for the run; an earlier run in it is resumed (default: {})"),
    "passes": ("N", "time each case in exactly N passes (default: {})"),
    "sizes_only": (_SWITCH, "measure label sizes, and skip the timing"),
    "details": (
        _SWITCH,
        "print the tables for each family, the failures and the notes before the summary",
    ),
    "report": (
        _EITHER_WAY,
        "write the tables, plots and page; --no-report only stores the rows and prints the summary",
    ),
    "jobs": ("N", "run N cases at once (default: {})"),
    "timeout": ("S", "the time limit in seconds for {}"),
    "memory_limit": (
        "SIZE",
        "the memory limit per worker, such as 2G (default: an equal share of 3/4 of the free "
        "memory)",
    ),
    "scheduler": ("URL", "run the cases on the workers of this Dask scheduler"),
    "debug": (_SWITCH, "run in this process, so that tracebacks and debuggers work"),
    "format": (
        "FORMAT",
        "the file's format: table, workbook, parquet, json, outline, paths, newick, nexus, "
        "phyloxml, nexml, xml, dot, graphml, gml, graph6, sparse6, mtx or conllu",
    ),
    "shape": (
        "SHAPE",
        "how a table holds the tree or graph: edges, levels, paths, indented, adjacency, matrix "
        "or linkage",
    ),
    "columns": (
        "CHILD,PARENT",
        "the columns to read, by name or by number from 1; some shapes take other columns",
    ),
    "sheet": (
        "SHEET",
        "the workbook sheet to read, by name or by number from 1, or the JSON key to read",
    ),
    "literal": (
        _SWITCH,
        "keep root markers such as NULL, rows of totals and misspelt parents as nodes",
    ),
    "header": (_EITHER_WAY, "whether a table's first row is its header"),
    "delimiter": ("DELIMITER", "the cell separator: a character, or tab, space, comma, …"),
    "encoding": ("ENCODING", "the text's encoding, such as cp1251 or shift_jis"),
    "max_nodes": ("N", f"try every rooted tree of up to N nodes (default: {RunSpec.max_nodes})"),
    "baseline": ("FILE", "the CSV file of pinned label sizes (default: {})"),
    "update": (_SWITCH, "write the measured sizes to the baseline; other pins are kept"),
    "total_bits": (
        _EITHER_WAY,
        "also pin and check the sum of all label lengths (default: yes, unless an existing "
        "baseline lacks it)",
    ),
    "label_space": (
        _EITHER_WAY,
        "also pin and check the label space, which is (max - min + 1) / n with the labels read "
        "as numbers (default: yes, unless an existing baseline lacks it)",
    ),
    "base": (
        "REV|FILE",
        "compare the plugin with its version at a git revision, or with another file; "
        "main...HEAD is the commit where HEAD branched from main",
    ),
    "build": ("COMMAND", "a shell command that builds the base in its checkout, such as make"),
    "threshold": (
        "RATIO",
        "the max allowed ratio of new time to old; inf compares sizes only (default: {})",
    ),
    "require_all": (
        _SWITCH,
        "fail if NEW lacks a case that OLD has, even one that NEW's plan left out",
    ),
}


def add_settings(
    parser: argparse.ArgumentParser, names: str, group: Any = None, **blanks: object
) -> None:
    """Add a flag for each setting in `names`. `blanks` fill the {} in their help texts."""
    for name in names.split():
        how, text = _FLAGS[name]
        flag = flag_of(name)
        if flag in parser._option_string_actions:  # A verdict has a --format of its own.
            flag = f"--input-{name}"
        options = {"metavar": how} if isinstance(how, str) else how
        added = (group or parser).add_argument(flag, help=text.format(blanks.get(name)), **options)
        parser.set_defaults(settings=(parser.get_default("settings") or {}) | {name: added.dest})


def add_worker_options(parser: argparse.ArgumentParser, jobs: int | None, timeout: str) -> None:
    """Add the flags for worker processes.

    `jobs` is the default of `--jobs`, or None for a command with only one worker. `timeout`
    completes the help of `--timeout`.
    """
    names = "timeout memory_limit" if jobs is None else "jobs timeout memory_limit scheduler debug"
    group = parser.add_argument_group("worker processes")
    add_settings(parser, names, group, jobs=jobs, timeout=timeout)


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how to read an input file."""
    group = parser.add_argument_group("reading files", "Any option that is not given is detected.")
    add_settings(parser, " ".join(READING), group)


def add_plugin_option(parser: argparse.ArgumentParser) -> None:
    """Add `--plugin`."""
    add_settings(parser, "plugins")


def spec_of(args: argparse.Namespace) -> RunSpec:
    """Return the checked specification for a command's parsed flags."""
    given = {name: getattr(args, dest) for name, dest in args.settings.items()}
    return spec.from_flags(given | {"plugins": given.get("plugins") or None})


def count_up_to(most: int) -> Callable[[str], int]:
    """Return an argparse type for whole numbers from 1 to `most`, with our error message."""

    def count(text: str) -> int:
        try:
            return spec.count_up_to(most)(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return count


def read_input(path: str | os.PathLike[str], args: argparse.Namespace) -> "NamedGraph":
    """Return the graph in a file, read with the command's reading flags."""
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
    """Send a scheme's prints to standard error, and turn its exceptions into ValueError."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (ValueError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise ValueError(f"scheme {name!r} raised {type(error).__name__}: {error}") from error
