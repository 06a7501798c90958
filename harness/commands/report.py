"""`treelabel report`: rebuild the tables, plots and page of stored runs."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from harness.commands.options import add_settings
from harness.report.chart import SCALES, Look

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
    parser.add_argument(
        "--width",
        type=float,
        metavar="INCHES",
        help="of each plot, such as 3.3 for a paper's column; fonts then follow your matplotlibrc",
    )
    parser.add_argument(
        "--baseline", metavar="SCHEME", help="show ratios to this scheme in plots and time tables"
    )
    parser.add_argument("--scale", choices=SCALES, help="of the measured figures in plots")
    add_settings(parser, "details")


def report(args: argparse.Namespace) -> int:
    first, *others = args.runs
    out = args.out or (_OUT_FOR_SEVERAL if others else first.parent if first.is_file() else first)
    settings = {}
    if args.width is not None:
        from harness.report.canvas import callers_settings

        settings = callers_settings()
    look = Look(args.width, args.scale, settings)
    show_report(args.runs, out, bool(args.details), args.baseline, look)
    return 0


def show_report(runs: list[Path], out: Path, details: bool = False, *options: Any) -> None:
    from harness.report.assembly import write_report  # Brings pandas.

    write_report(runs, out, details, partial(print, flush=True), *options)
