"""`treelabel check`, `compare` and `history`: has a scheme got worse?"""

import argparse
from pathlib import Path

from harness.analysis.comparison import FORMAT_1_THRESHOLD, THRESHOLD, compare_runs
from harness.analysis.history import history_of
from harness.commands.options import add_settings, add_worker_options, spec_of
from harness.plan.spec import TIMEOUTS, UNTIMED_JOBS
from harness.report.comparison import FORMATS, sampled
from harness.store.pins import DEFAULT_BASELINE
from harness.store.runs import RUN_INFO, load_run
from harness.support.text import printable

_SHOWN = 20  # Of each kind for each scheme.


def check_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, "baseline update total_bits label_space", baseline=DEFAULT_BASELINE)
    _add_format_option(parser)
    add_settings(parser, "config schemes plugins generators sizes seeds", schemes="the baseline's")
    add_worker_options(parser, UNTIMED_JOBS, f"a case (default: {TIMEOUTS['check']})")


def check(args: argparse.Namespace) -> int:
    spec = spec_of(args)

    from harness.workflows import check as workflow

    verdict = workflow.check(spec)
    if args.format == "text":
        shown, rest = sampled([*verdict.failures, *verdict.changes], _SHOWN)
        advice = workflow.advice(spec, verdict)
        for line in (*(f"{f.kind}: {f}" for f in shown), *rest, verdict.summary + advice):
            print(printable(line))
    else:
        print(FORMATS[args.format](verdict))
    return 0 if verdict.passed else 1


def compare_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("old", type=Path, metavar="OLD", help="the folder of the earlier run")
    parser.add_argument("new", type=Path, metavar="NEW", help="the folder of the run to judge")
    parser.add_argument(
        "--threshold",
        type=float,
        metavar="RATIO",
        help="how many times as long a scheme may take; inf judges sizes only "
        f"(default: {THRESHOLD}, or {FORMAT_1_THRESHOLD} for a run without intervals)",
    )
    parser.add_argument(
        "--require-all",
        action="store_true",
        help="fail if NEW lacks a case that OLD has, even one that NEW's plan left out",
    )
    _add_format_option(parser)


def compare(args: argparse.Namespace) -> int:
    if args.threshold is not None and not args.threshold > 1:
        raise ValueError(
            f"--threshold is a ratio above 1, such as 1.25 for 25% slower; got {args.threshold:g}"
        )
    verdict = compare_runs(load_run(args.old), load_run(args.new), args.threshold, args.require_all)
    print(FORMATS[args.format](verdict))
    return 0 if verdict.passed else 1


def history_arguments(parser: argparse.ArgumentParser) -> None:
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
    from harness.report.history import write_history  # Brings matplotlib.

    # `runs/*` takes in the folder that the last call wrote.
    folders = [path for path in args.runs if path != args.out or (path / RUN_INFO).exists()]
    print(write_history(history_of(list(map(load_run, folders)), args.baseline), args.out))
    return 0


def _add_format_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        choices=FORMATS,
        default="text",
        help="markdown is a short comment for a pull request (default: text)",
    )
