"""`treelabel encode`: label the nodes of a file's tree or graph."""

import argparse
import sys
from contextlib import nullcontext
from pathlib import Path

from harness.commands.labelling import add_labelling_options, label_input
from harness.store.atomic import atomic_writer
from harness.store.labels import saving


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=_destination, metavar="FILE", help="where to write (default: standard output)"
    )
    parser.add_argument(
        "--to",
        choices=saving.FORMATS,
        help="what to write (default: what the extension of --out says, or else csv)",
    )
    add_labelling_options(parser)


def run(args: argparse.Namespace) -> int:
    form = args.to or saving.format_for(args.out)
    if args.out:
        saving.check_destination(args.out, [args.file, *args.plugin])
    elif form == "parquet" and sys.stdout.isatty():
        raise ValueError("Parquet is not text: give --out FILE.parquet, or redirect the output")

    labelled = graph, _, scheme, labels = label_input(args)
    with atomic_writer(args.out) if args.out else nullcontext(sys.stdout.buffer) as stream:
        saving.write_labels(stream, graph.names, labels, scheme.full_name, form)
        stream.flush()
    print(labelled.summary, file=sys.stderr)
    return 0


def _destination(text: str) -> Path | None:
    return None if text == "-" else Path(text)
