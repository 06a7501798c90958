"""`treelabel report`: rebuild the tables, plots and page of stored runs."""

import argparse
from pathlib import Path

_OUT_FOR_SEVERAL = Path("runs", "report")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "runs",
        nargs="+",
        type=Path,
        metavar="DIR",
        help="a folder that `treelabel bench` wrote; where runs share a case, the last counts",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help=f"where to write (default: the run's folder, or {_OUT_FOR_SEVERAL} for several runs)",
    )
    add_details_option(parser)


def add_details_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--details",
        action="store_true",
        help="print the tables for each family, the failures and the notes before the answer",
    )


def run(args: argparse.Namespace) -> int:
    first, *others = args.runs
    out = args.out or (_OUT_FOR_SEVERAL if others else first.parent if first.is_file() else first)
    show_report(args.runs, out, args.details)
    return 0


def show_report(runs: list[Path], out: Path, details: bool = False) -> None:
    from harness.report.assembly import write_report  # Brings pandas and seaborn.

    print(write_report(runs, out, details), flush=True)
