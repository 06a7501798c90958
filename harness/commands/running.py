"""`treelabel bench`, `verify` and `list`: which schemes there are, and how they do."""

import argparse
from dataclasses import replace
from pathlib import Path

from harness.commands.options import (
    add_input_options,
    add_plugin_option,
    add_settings,
    add_worker_options,
    prepare_schemes,
    spec_of,
)
from harness.commands.report import show_report
from harness.plan.cases import WRONG, parse_size
from harness.plan.spec import DEBUG_ADVICE, TIMEOUTS, UNTIMED_JOBS
from harness.support.progress import note


def bench_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(
        parser,
        "profile config schemes plugins generators sizes seeds inputs "
        "out passes sizes_only details",
        profile="default",
        out="runs/PROFILE",
        schemes="the profile's and the plugins'",
        passes="the profile's, and more if unsettled",
    )
    add_worker_options(parser, 1, "a case, without compilation (default: by profile)")
    add_input_options(parser)


def bench(args: argparse.Namespace) -> int:
    spec = spec_of(args)

    from harness.workflows import bench as workflow

    run = workflow.bench(replace(spec, out=spec.out or Path("runs", spec.profile or "default")))
    if run.folder:
        show_report([run.folder], run.folder, spec.details)
    failed = [row for row in run.rows if row.failed]
    if failed or spec.debug:
        again = any(not row.is_final for row in failed) and not spec.debug
        stands = any(row.status == WRONG for row in failed) and not spec.debug
        note(
            f"{len(failed)} of {len(run.rows)} cases failed"
            + "; the same command tries errors and timeouts again" * again
            + "; a wrong case stays so until its code changes" * stands
        )
    return 1 if failed else 0


def verify_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, "schemes plugins max_nodes config", schemes="the plugins', or else all")
    add_worker_options(parser, UNTIMED_JOBS, f"one tree or query (default: {TIMEOUTS['verify']})")


def verify(args: argparse.Namespace) -> int:
    spec = spec_of(args)

    from harness.verify import contract

    tallies = contract.verify(spec)
    for tally in tallies:
        print(*tally.lines(), sep="\n")
    if any(tally.failures for tally in tallies) and not spec.debug:
        note(DEBUG_ADVICE)
    return 0 if all(tally.passed for tally in tallies) else 1


def list_arguments(parser: argparse.ArgumentParser) -> None:
    add_plugin_option(parser)
    parser.add_argument(
        "--nodes", default="2^20", metavar="N", help="give the bounds at this size (default: 2^20)"
    )


def list(args: argparse.Namespace) -> int:
    n = parse_size(args.nodes)

    from harness.report.descriptions import catalogue

    prepare_schemes(args)
    print(catalogue(n))
    return 0
