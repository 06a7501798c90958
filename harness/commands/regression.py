"""The commands `check`, `compare` and `history`, which detect whether a scheme has got worse."""

import argparse
from pathlib import Path

from harness.analysis.history import history_of
from harness.commands.options import add_input_options, add_settings, add_worker_options, spec_of
from harness.plan.spec import BASE_THRESHOLD, THRESHOLD, TIMEOUTS, UNTIMED_JOBS
from harness.report.comparison import FORMATS, sampled
from harness.store.pins import DEFAULT_BASELINE
from harness.store.runs import RUN_INFO, load_run
from harness.support.text import printable

_SHOWN = 20  # Of each kind for each scheme.


def check_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `treelabel check`."""
    add_settings(parser, "baseline update total_bits label_space", baseline=DEFAULT_BASELINE)
    _add_format_option(parser)
    add_settings(parser, "config schemes plugins generators sizes seeds", schemes="the baseline's")
    add_worker_options(parser, UNTIMED_JOBS, f"a case (default: {TIMEOUTS['check']})")


def check(args: argparse.Namespace) -> int:
    """Compare label sizes with the pins, and print the verdict. Return 1 unless it passes."""
    spec = spec_of(args)

    from harness.workflows import check as workflow

    verdict = workflow.check(spec)
    if args.format == "text":
        shown, rest = sampled([*verdict.failures, *verdict.changes], _SHOWN)
        advice, notes = workflow.advice(spec, verdict), (f"note: {n}" for n in verdict.notes)
        for line in (*(f"{f.kind}: {f}" for f in shown), *rest, *notes, verdict.summary + advice):
            print(printable(line))
    else:
        print(FORMATS[args.format](verdict))
    return 0 if verdict.passed else 1


def compare_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `treelabel compare`."""
    for name, which in (("old", "the earlier run"), ("new", "the run to judge")):
        parser.add_argument(
            name, nargs="?", type=Path, metavar=name.upper(), help=f"the folder of {which}"
        )
    _add_format_option(parser)
    add_settings(
        parser,
        "base build threshold require_all",
        threshold=f"{BASE_THRESHOLD} with --base, or else {THRESHOLD}",
    )
    add_settings(
        parser,
        "plugins profile config schemes generators sizes seeds inputs out passes sizes_only",
        parser.add_argument_group("what to run, with --base"),
        profile="quick",
        schemes="the plugins'",
        out="the run is not stored",
        passes="until the verdict is clear",
    )
    add_worker_options(parser, 1, "a case, excluding compilation (default: by profile)")
    add_input_options(parser)


def compare(args: argparse.Namespace) -> int:
    """Compare two runs or two versions, and print the verdict. Return 1 unless it passes."""
    spec = spec_of(args)

    from harness.workflows import compare as workflow

    verdict = workflow.compare(spec, args.old, args.new)
    print(FORMATS[args.format](verdict))
    return 0 if verdict.passed else 1


def history_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `treelabel history`."""
    parser.add_argument(
        "runs", nargs="+", type=Path, metavar="DIR", help="folders of runs, in any order"
    )
    parser.add_argument(
        "--baseline",
        metavar="SCHEME",
        help="the scheme to divide times by (default: the built-in one timed in most cases)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("runs", "history"),
        metavar="DIR",
        help="where to write the table and the plot (default: %(default)s)",
    )


def history(args: argparse.Namespace) -> int:
    """Print the history of the runs, and write its table and plot."""
    from harness.report.history import write_history  # Brings matplotlib.

    # `runs/*` also matches this command's own output folder, which is not a run.
    folders = [path for path in args.runs if path != args.out or (path / RUN_INFO).exists()]
    print(write_history(history_of(list(map(load_run, folders)), args.baseline), args.out))
    return 0


def _add_format_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        choices=FORMATS,
        default="text",
        help="the output format; markdown suits a pull request comment (default: text)",
    )
