"""`treelabel check`."""

import argparse
from pathlib import Path

from harness.commands import run_options
from harness.store.pins import DEFAULT_BASELINE, read_baseline
from harness.support.text import printable
from harness.workflows.limits import CHECK_TIMEOUT, UNTIMED_JOBS

_SHOWN = 20  # Of each kind for each scheme.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--baseline", type=Path, metavar="FILE", help=f"the pins (default: {DEFAULT_BASELINE})"
    )
    parser.add_argument(
        "--update", action="store_true", help="pin what is measured, and keep all other pins"
    )
    parser.add_argument(
        "--total-bits",
        action=argparse.BooleanOptionalAction,
        help="hold the sum of all labels' lengths too (default: as the file does; a new one does)",
    )
    run_options.add_scheme_options(parser, "the baseline's and the plugins'")
    run_options.add_grid_options(parser)
    run_options.add_worker_options(
        parser, UNTIMED_JOBS, f"seconds for a case (default: {CHECK_TIMEOUT})"
    )


def run(args: argparse.Namespace) -> int:
    if args.plugin and not args.baseline:
        raise ValueError("a plugin's constants go in a file of your own: add --baseline FILE")
    baseline = read_baseline(args.baseline, args.update, "--update")

    from harness.analysis.drift import sampled
    from harness.plan.planning import Choices
    from harness.workflows.pinned_cases import cases_to_check
    from harness.workflows.pinning import check_pins

    selection = Choices(args.schemes, args.generators, args.sizes, args.seeds)
    plugins, settings = run_options.plugins_and_settings(args, UNTIMED_JOBS, CHECK_TIMEOUT)
    cases, lost = cases_to_check(selection, plugins, baseline.pins)
    checked = check_pins(baseline, cases, lost, settings, args.update, args.total_bits)
    shown, rest = sampled(checked.changes, _SHOWN)
    advice = "" if checked.passed or args.update else "; if that is meant, add --update"
    for line in (*shown, *rest, checked.summary + advice):
        print(printable(str(line)))
    return 0 if checked.passed else 1
