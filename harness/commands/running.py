"""The commands `bench`, `report`, `verify` and `list`."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from harness.commands.options import (
    add_input_options,
    add_plugin_option,
    add_settings,
    add_worker_options,
    prepare_schemes,
    spec_of,
)
from harness.plan.cases import WRONG, parse_size
from harness.plan.spec import DEBUG_ADVICE, TIMEOUTS, UNTIMED_JOBS
from harness.report.chart import SCALES, Look
from harness.support.progress import note

_OUT_FOR_SEVERAL = Path("runs", "report")


def bench_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `treelabel bench`."""
    add_settings(
        parser,
        "profile config schemes plugins generators sizes seeds inputs "
        "out passes sizes_only details report",
        profile="default",
        out="runs/PROFILE",
        schemes="the profile's and the plugins'",
        passes="the profile's, and more on the largest sizes",
    )
    add_worker_options(parser, 1, "a case, excluding compilation (default: by profile)")
    add_input_options(parser)


def bench(args: argparse.Namespace) -> int:
    """Run the benchmark and report it. Return 1 if a case failed, and otherwise 0."""
    spec = spec_of(args)

    from harness.workflows import bench as workflow

    run = workflow.bench(replace(spec, out=spec.out or Path("runs", spec.profile or "default")))
    if run.folder:
        show_report([run.folder], run.folder if spec.report else None, spec.details)
    failed = [row for row in run.rows if row.failed]
    if failed or spec.debug:
        again = any(not row.is_final for row in failed) and not spec.debug
        any_wrong = any(row.status == WRONG for row in failed) and not spec.debug
        note(
            f"{len(failed)} of {len(run.rows)} cases failed"
            + "; the same command tries errors and timeouts again" * again
            + "; a wrong case is not run again until its code changes" * any_wrong
        )
    return 1 if failed else 0


def verify_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `treelabel verify`."""
    add_settings(parser, "schemes plugins max_nodes config", schemes="the plugins', or else all")
    add_worker_options(parser, UNTIMED_JOBS, f"one tree or query (default: {TIMEOUTS['verify']})")


def verify(args: argparse.Namespace) -> int:
    """Verify the schemes and print the results. Return 1 unless all of them pass."""
    spec = spec_of(args)

    from harness.verify import contract

    tallies = contract.verify(spec)
    for tally in tallies:
        print(*tally.lines(), sep="\n")
    if any(tally.failures for tally in tallies) and not spec.debug:
        note(DEBUG_ADVICE)
    return 0 if all(tally.passed for tally in tallies) else 1


def list_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `treelabel list`."""
    add_plugin_option(parser)
    parser.add_argument(
        "--nodes", default="2^20", metavar="N", help="show the bounds for N nodes (default: 2^20)"
    )


def list(args: argparse.Namespace) -> int:
    """Print the schemes and the families."""
    n = parse_size(args.nodes)

    from harness.report.descriptions import catalogue

    prepare_schemes(args)
    print(catalogue(n))
    return 0


def report_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `treelabel report`."""
    parser.add_argument(
        "runs",
        nargs="+",
        type=Path,
        metavar="DIR",
        help="a folder that `treelabel bench` wrote; where runs share a case, the last one counts",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help=f"where to write (default: the run's folder, or {_OUT_FOR_SEVERAL} for several runs)",
    )
    parser.add_argument(
        "--replicates",
        action="store_true",
        help="treat the runs as repeats of one experiment, and give 95%% confidence intervals",
    )
    parser.add_argument(
        "--width",
        type=float,
        metavar="INCHES",
        help="the plots' width, such as 3.3 for a paper's column; they then follow matplotlibrc",
    )
    parser.add_argument(
        "--baseline", metavar="SCHEME", help="show ratios to this scheme in plots and time tables"
    )
    parser.add_argument("--scale", choices=SCALES, help="the scale of the measured values in plots")
    add_settings(parser, "details")


def report(args: argparse.Namespace) -> int:
    """Rebuild the report of stored runs."""
    first, *others = args.runs
    out = args.out or (_OUT_FOR_SEVERAL if others else first.parent if first.is_file() else first)
    look = Look(args.width, args.scale)
    show_report(args.runs, out, bool(args.details), args.baseline, look, args.replicates)
    return 0


def show_report(runs: Sequence[Path], out: Path | None, details: bool, *options: Any) -> None:
    """Print the summary of stored runs, and write their report to `out` if it is given."""
    from harness.report.assembly import write_report  # Brings pandas.

    write_report(runs, out, details, partial(print, flush=True), *options)
