"""`treelabel bench`."""

import argparse
from pathlib import Path

from harness.commands import run_options
from harness.commands.config_file import fill_from_config
from harness.commands.input_options import add_input_options, read_input
from harness.commands.report import add_details_option, show_report
from harness.plan.profiles import PROFILES
from harness.workflows.limits import MAX_PASSES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--profile", choices=PROFILES, help="what to run unless told otherwise (default: default)"
    )
    parser.add_argument(
        "--config", type=Path, metavar="FILE.toml", help="options from a file; flags override it"
    )
    run_options.add_scheme_options(parser, "the profile's and the plugins'")
    run_options.add_grid_options(parser)
    parser.add_argument(
        "--input",
        type=Path,
        action="append",
        metavar="FILE",
        help="a tree or graph of your own, in place of the profile's families; repeatable",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write or resume (default: runs/PROFILE)"
    )
    timing = parser.add_mutually_exclusive_group()
    timing.add_argument(
        "--passes",
        type=run_options.count_up_to(MAX_PASSES),
        metavar="N",
        help="time each case in exactly N passes (default: the profile's, and more if unsettled)",
    )
    timing.add_argument("--sizes-only", action="store_true", help="measure bits, and no times")
    workers = run_options.add_worker_options(
        parser,
        1,
        "seconds for a case, without compilation (default: by profile)",
    )
    run_options.add_scheduler_option(workers)
    add_details_option(parser)
    add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    asked_for_times = args.passes is not None  # A flag overrides the file.
    if args.config:
        fill_from_config(args, args.config, add_arguments)

    from harness.plan.planning import Choices, Plan
    from harness.support.progress import note
    from harness.workflows.benchmark import refuse_overwriting, run_benchmark

    profile = args.profile or "default"
    out = args.out or Path("runs", profile)
    plugins, settings = run_options.plugins_and_settings(args, 1, PROFILES[profile].timeout)
    inputs = list({path.resolve(): path for path in args.input or ()}.values())
    refuse_overwriting(inputs, out)
    files = [(path, read_input(path, args)) for path in inputs]
    passes = 0 if args.sizes_only and not asked_for_times else args.passes
    choices = Choices(args.schemes, args.generators, args.sizes, args.seeds, profile, passes)
    plan = Plan(choices, plugins, files)
    rows = run_benchmark(plan, settings, out)
    show_report([out], out, args.details)
    if failed := sum(row.failed for row in rows):
        note(f"{failed} of {len(rows)} cases failed; the same command tries them again")
    return 1 if failed else 0
