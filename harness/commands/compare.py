"""`treelabel compare`: two stored runs side by side, with exit status 1 on a regression."""

import argparse
from pathlib import Path

from harness.analysis.comparison import FORMAT_1_THRESHOLD, THRESHOLD, compare
from harness.report.side_by_side import comparison_text
from harness.store.runs import load_run


def add_arguments(parser: argparse.ArgumentParser) -> None:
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
        "--require-all", action="store_true", help="fail if NEW lacks a case that OLD has"
    )


def run(args: argparse.Namespace) -> int:
    if args.threshold is not None and not args.threshold > 1:
        raise ValueError(
            f"--threshold is a ratio above 1, such as 1.25 for 25% slower; got {args.threshold:g}"
        )
    comparison = compare(load_run(args.old), load_run(args.new), args.threshold, args.require_all)
    print(comparison_text(comparison))
    return 1 if comparison.regressions else 0
