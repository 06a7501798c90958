"""The `treelabel` command: parse, call, and turn bad input into one line and exit status 2."""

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
    "bench": "verify, measure and time schemes on trees and graphs",
    "report": "rebuild the tables, plots and page from stored runs",
    "check": "hold label sizes against the pinned constants",
    "compare": "set two runs side by side, and fail on a regression",
    "history": "follow sizes and times over many runs, by commit",
    "verify": "test schemes on every small rooted tree and on larger random ones",
    "worst": "search for the tree that gives a scheme its longest label",
    "list": "show the schemes and generators",
    "inspect": "show how a file is read",
    "encode": "write the labels of a file's nodes",
    "adjacent": "tell from two labels whether their nodes are adjacent",
    "explain": "show labels field by field, and why their nodes are adjacent or not",
    "universal": "build a scheme's induced-universal graph",
}
# Each has NAME_arguments(parser) and NAME(args) for its commands.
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
            with ExitStack() as args.ending:  # For what must last as long as the command.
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
