"""`treelabel encode`: label the nodes of a file's tree or graph."""

import argparse
import sys
from contextlib import nullcontext
from pathlib import Path

from harness.commands.input_options import add_input_options, read_input
from harness.commands.scheme_options import add_plugin_option, prepare_schemes, running_scheme
from harness.store.atomic import atomic_writer
from harness.store.labels import writing
from harness.support.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a tree or graph, or - for standard input")
    parser.add_argument(
        "--scheme",
        default="compact",
        metavar="S",
        help="a tree scheme, or classical (default: %(default)s)",
    )
    parser.add_argument(
        "--out", type=_destination, metavar="FILE", help="where to write (default: standard output)"
    )
    parser.add_argument(
        "--to",
        choices=writing.FORMATS,
        help="what to write (default: what the extension of --out says, or else csv)",
    )
    add_plugin_option(parser)
    add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    form = args.to or writing.format_for(args.out)
    if args.out:
        writing.check_destination(args.out, [args.file, *args.plugin])
    elif form == "parquet" and sys.stdout.isatty():
        raise ValueError("Parquet is not text: give --out FILE.parquet, or redirect the output")

    from schemes.graphs import ForestSplit, split_into_forests
    from schemes.graphs.labeling import label_split, resolve

    prepare_schemes(args)
    resolve(args.scheme)  # A misspelt name fails before the file is read.
    graph = read_input(args.file, args)
    forests = split_into_forests(graph.n, graph.edges) if graph.parents is None else graph.parents
    with running_scheme(args.scheme):
        scheme, labels = label_split(args.scheme, forests)
    with atomic_writer(args.out) if args.out else nullcontext(sys.stdout.buffer) as stream:
        writing.write_labels(stream, graph.names, labels, scheme.full_name, form)
        stream.flush()
    summary = f"{printable(scheme.full_name)}, n = {graph.n:,}: at most {labels.max_bits} bits"
    if isinstance(forests, ForestSplit):
        summary += f"; {forests.k} forests, lower bound {forests.lower_bound}"
    print(summary, file=sys.stderr)
    return 0


def _destination(text: str) -> Path | None:
    return None if text == "-" else Path(text)
