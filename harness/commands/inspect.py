"""`treelabel inspect`: show how a file is read."""

import argparse

from harness.commands.input_options import add_input_options, read_input


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a tree or graph, or - for standard input")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    from harness.report.inspection import as_json, as_text

    graph = read_input(args.file, args)
    print(as_json(graph) if args.json else as_text(graph))
    return 0
