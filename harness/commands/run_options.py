"""The options that the commands with worker processes share."""

import argparse
import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from harness.commands.scheme_options import add_plugin_option
from harness.plan.sizes import parse_sizes
from harness.workflows.limits import MAX_JOBS, MAX_SEEDS, parse_memory

if TYPE_CHECKING:
    from harness.execution.station import Settings
    from harness.plan.plugins import Plugins


def add_scheme_options(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--schemes",
        type=_names,
        action="extend",
        metavar="A,B",
        help=f"names, or `all` (default: {default})",
    )
    add_plugin_option(parser)


def add_grid_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--generators",
        type=_names,
        action="extend",
        metavar="A,B",
        help="families such as path or k-ary:k=3, or `all` or `none`",
    )
    parser.add_argument(
        "--sizes",
        type=_explained(parse_sizes),
        metavar="N,N",
        help="numbers of nodes, such as 1000,2^16; 2^4..2^10 doubles from one to the other",
    )
    parser.add_argument(
        "--seeds",
        type=count_up_to(MAX_SEEDS),
        metavar="K",
        help="seeds 0 to K-1 for random families",
    )


def add_worker_options(parser: argparse.ArgumentParser, jobs: int | None, timeout: str) -> Any:
    """`jobs` is the default of `--jobs`, or None for a command that runs one job only."""
    group = parser.add_argument_group("worker processes")
    if jobs is None:
        parser.set_defaults(jobs=None)
    else:
        text = f"run N at once (default: {jobs})"
        group.add_argument("--jobs", type=count_up_to(MAX_JOBS), metavar="N", help=text)
    group.add_argument("--timeout", type=_explained(_seconds), metavar="S", help=timeout)
    group.add_argument(
        "--memory-limit",
        type=_explained(parse_memory),
        metavar="SIZE",
        help="for each worker, such as 2G (default: its share of 3/4 of the free memory)",
    )
    return group


def add_scheduler_option(group: Any) -> None:
    group.add_argument("--scheduler", metavar="URL", help="run on this Dask scheduler's workers")


def plugins_and_settings(
    args: argparse.Namespace, jobs: int, timeout: float
) -> tuple["Plugins", "Settings"]:
    """Load the plugins, and give the settings that the options ask for, with these defaults."""
    from harness.execution.station import Settings, try_plugins
    from harness.plan.plugins import load_plugins

    scheduler = getattr(args, "scheduler", None)
    if scheduler is not None and args.jobs is not None:
        raise ValueError("--jobs and --scheduler exclude each other: Dask's workers are the jobs")
    settings = Settings(
        plugins=tuple(dict.fromkeys(path.resolve() for path in args.plugin or ())),
        timeout=args.timeout or timeout,
        memory_limit=args.memory_limit,
        jobs=args.jobs or jobs,
        scheduler=scheduler,
    )
    try_plugins(settings)
    plugins = load_plugins(args.plugin)
    return plugins, replace(settings, helpers=tuple(plugins.helpers))


def count_up_to(most: int) -> Callable[[str], int]:
    def count(text: str) -> int:
        if not (re.fullmatch("[0-9]{1,18}", text.strip()) and 1 <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to {most:,}")
        return int(text)

    return count


def _explained(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """argparse would put its own words in place of a ValueError's."""

    def parse_or_explain(text: str) -> Any:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse_or_explain


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _seconds(text: str) -> float:
    try:
        if 0 < (seconds := float(text)) < math.inf:
            return seconds
    except ValueError:
        pass
    raise ValueError(f"{text!r} is not a positive number of seconds")
