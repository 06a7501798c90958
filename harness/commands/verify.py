"""`treelabel verify`."""

import argparse

from harness.commands import run_options
from harness.workflows.limits import MAX_VERIFY_NODES, UNTIMED_JOBS, VERIFY_NODES, VERIFY_TIMEOUT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    run_options.add_scheme_options(parser, "the plugins', or else all")
    parser.add_argument(
        "--max-nodes",
        type=run_options.count_up_to(MAX_VERIFY_NODES),
        default=VERIFY_NODES,
        metavar="N",
        help=f"try every rooted tree of up to N nodes (default: {VERIFY_NODES})",
    )
    workers = run_options.add_worker_options(
        parser, UNTIMED_JOBS, f"seconds for one tree or query (default: {VERIFY_TIMEOUT})"
    )
    run_options.add_scheduler_option(workers)


def run(args: argparse.Namespace) -> int:
    from harness.verify.contract.tally import verify_schemes
    from harness.workflows.verifying import schemes_to_verify

    plugins, settings = run_options.plugins_and_settings(args, UNTIMED_JOBS, VERIFY_TIMEOUT)
    tallies = verify_schemes(schemes_to_verify(args.schemes, plugins), args.max_nodes, settings)
    for tally in tallies:
        print(*tally.lines(), sep="\n")
    return 0 if all(tally.passed for tally in tallies) else 1
