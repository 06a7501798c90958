"""`treelabel universal`: build, check and save a scheme's induced-universal graph."""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from harness.commands.run_options import add_worker_options, plugins_and_settings
from harness.commands.scheme_options import add_plugin_option
from harness.support.text import printable

_TIMEOUT = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheme", required=True, metavar="S", help="the labeling scheme")
    parser.add_argument(
        "--nodes", required=True, type=int, metavar="N", help="the number of nodes in each tree"
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="save the graph (.graphml), or draw it with one tree picked out (.png, .svg)",
    )
    add_plugin_option(parser)
    add_worker_options(parser, None, f"seconds for one tree or query (default: {_TIMEOUT})")


def run(args: argparse.Namespace) -> int:
    from harness.execution.station import Station
    from harness.studies.universal import graph, output

    nodes = graph.checked_size(args.nodes)
    if args.out:
        output.check_destination(args.out)
    _, settings = plugins_and_settings(args, 1, _TIMEOUT)
    with closing(Station(settings)) as station:
        universal = graph.build(args.scheme, nodes, station.worker.call)
    print(output.summary(universal))
    if args.out:
        output.save(universal, args.out)
        print(f"wrote {printable(str(args.out))}", file=sys.stderr)
    return 0
