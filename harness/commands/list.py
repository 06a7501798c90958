"""`treelabel list`: the schemes and generators."""

import argparse

from harness.commands.scheme_options import add_plugin_option
from harness.plan.sizes import parse_size


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plugin_option(parser)
    parser.add_argument(
        "--nodes", default="2^20", metavar="N", help="give the bounds at this size (default: 2^20)"
    )


def run(args: argparse.Namespace) -> int:
    n = parse_size(args.nodes)

    from harness.plan.plugins import load_plugins
    from harness.report.descriptions import catalogue

    load_plugins(args.plugin)
    print(catalogue(n))
    return 0
