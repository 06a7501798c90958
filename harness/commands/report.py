"""`treelabel report`: rebuild the tables, plots and page of stored runs."""

import argparse
from pathlib import Path

from harness.commands.options import add_settings

_OUT_FOR_SEVERAL = Path("runs", "report")


def report_arguments(parser: argparse.ArgumentParser) -> None:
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
    add_settings(parser, "details")


def report(args: argparse.Namespace) -> int:
    first, *others = args.runs
    out = args.out or (_OUT_FOR_SEVERAL if others else first.parent if first.is_file() else first)
    show_report(args.runs, out, bool(args.details))
    return 0


def show_report(runs: list[Path], out: Path, details: bool = False) -> None:
    from harness.report.assembly import write_report  # Brings pandas and seaborn.

    print(write_report(runs, out, details), flush=True)
