"""The `treelabel` command: run a subcommand, and report bad input in one line with status 2."""

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress

from harness.plan.cases import DEBUG_NOTE, Fault
from harness.support.signals import Terminated, interrupt_on_termination
from harness.support.system import collect_seldom, is_closed_pipe
from harness.support.text import ASCII_FALLBACK, printable

_COMMANDS = {
    "bench": "verify schemes on trees and graphs, and measure their label sizes and times",
    "report": "rebuild the tables, plots and HTML page from stored runs",
    "check": "compare label sizes with their stored values (pins), and fail if they differ",
    "compare": "compare two runs or two versions of a plugin, and fail on a regression",
    "history": "show how label sizes and times changed over many runs, by commit",
    "verify": "test schemes on every small rooted tree and on larger random ones",
    "worst": "search for the tree that gives a scheme its longest label",
    "list": "list the schemes and the tree families (generators)",
    "inspect": "show how a file is read",
    "encode": "label the nodes of a tree or graph in a file",
    "adjacent": "decide from two labels whether their nodes are adjacent",
    "explain": "show labels field by field, and why their nodes are adjacent or not",
    "universal": "build a scheme's induced-universal graph",
}
# The commands in each module. A command NAME has the functions NAME_arguments and NAME.
_MODULES = {
    "running": ("bench", "report", "verify", "list"),
    "regression": ("check", "compare", "history"),
    "labels": ("inspect", "encode", "adjacent", "explain"),
    "studies": ("worst", "universal"),
}
_BAD_INPUT = 2
_SIGNALLED = 128  # Shells add the signal's number to this.
_BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that `argv` names, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    collect_seldom()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=ASCII_FALLBACK)  # A code page may lack ⌈ and ₂.
    try:
        with interrupt_on_termination():
            args = _parser(words[0] if words else None).parse_args(words)
            with ExitStack() as args.ending:  # Commands register their clean-up here.
                status: int = args.run(args)
            sys.stdout.flush()
        return status
    except KeyboardInterrupt as stop:
        cause = stop.signal if isinstance(stop, Terminated) else signal.SIGINT
        with suppress(OSError):  # After SIGHUP the terminal may be gone.
            suffix = "" if cause is signal.SIGINT else f" by {cause.name}"
            print(f"treelabel: interrupted{suffix}", file=sys.stderr)
        return _SIGNALLED + cause
    except Fault as fault:
        print(f"treelabel: {printable(str(fault))}", file=sys.stderr)
        return 1
    except (ValueError, OSError, MemoryError) as error:
        if DEBUG_NOTE in getattr(error, "__notes__", ()):
            raise
        if is_closed_pipe(error):
            # Python flushes standard output again at exit, and would complain there.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _BROKEN_PIPE
        print(f"treelabel: error: {_describe(error)}", file=sys.stderr)
        return _BAD_INPUT


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="treelabel", description="Benchmark and compare adjacency labeling schemes for trees."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, job in _COMMANDS.items():
        command = commands.add_parser(name, help=job, description=f"{job[0].upper()}{job[1:]}.")
        if name == chosen:  # Importing the others would slow every start.
            home = next(module for module, names in _MODULES.items() if name in names)
            module = importlib.import_module(f"harness.commands.{home}")
            getattr(module, f"{name}_arguments")(command)
            command.set_defaults(run=getattr(module, name))
    return parser


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)
