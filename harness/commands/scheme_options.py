"""`--plugin`, and what the commands share that run a scheme in their own process."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path


def add_plugin_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plugin",
        type=Path,
        action="append",
        default=[],
        metavar="FILE.py",
        help="a file that defines schemes or generators; repeatable",
    )


def prepare_schemes(args: argparse.Namespace) -> list[str]:
    """Load the plugins, and return the names of their schemes."""
    from harness.support.progress import announce_compiling

    announce_compiling()
    if not args.plugin:
        return []
    from harness.plan.plugins import load_plugins  # Brings the generators.

    return load_plugins(args.plugin).schemes


@contextmanager
def running_scheme(name: str) -> Iterator[None]:
    """Keep what a plugin prints out of the results, and make what it raises one message."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (ValueError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise ValueError(f"scheme {name!r} raised {type(error).__name__}: {error}") from error
