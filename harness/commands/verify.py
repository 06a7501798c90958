"""`treelabel verify`."""

import argparse

from harness.commands import run_options

_DEFAULT_NODES = 10
_MAX_NODES = 22  # 150 million trees.
_TIMEOUT = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    run_options.add_scheme_options(parser, "the plugins', or else all")
    parser.add_argument(
        "--max-nodes",
        type=run_options.count_up_to(_MAX_NODES),
        default=_DEFAULT_NODES,
        metavar="N",
        help=f"try every rooted tree of up to N nodes (default: {_DEFAULT_NODES})",
    )
    workers = run_options.add_worker_options(
        parser, run_options.UNTIMED_JOBS, f"seconds for one tree or query (default: {_TIMEOUT})"
    )
    run_options.add_scheduler_option(workers)


def run(args: argparse.Namespace) -> int:
    from harness.plan.keys import CLASSICAL
    from harness.plan.names import scheme_names
    from harness.verify.contract.tally import verify_schemes

    plugins, settings = run_options.plugins_and_settings(args, run_options.UNTIMED_JOBS, _TIMEOUT)
    names = scheme_names((plugins.schemes or ["all"]) if args.schemes is None else args.schemes)
    if not names or CLASSICAL in names:
        raise ValueError("--schemes must name schemes for trees: `treelabel list` shows them")
    tallies = verify_schemes(names, args.max_nodes, settings)
    for tally in tallies:
        print(*tally.lines(), sep="\n")
    return 0 if all(tally.passed for tally in tallies) else 1
