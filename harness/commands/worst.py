"""`treelabel worst`: the tree that gives a scheme its longest label."""

import argparse
from contextlib import closing
from pathlib import Path

from harness.commands.run_options import add_worker_options, count_up_to, plugins_and_settings
from harness.commands.scheme_options import add_plugin_option
from harness.plan.sizes import parse_size
from harness.support.text import printable

_TIMEOUT = 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scheme", metavar="S", help="the scheme (default: the one that --plugin defines)"
    )
    parser.add_argument("--nodes", required=True, metavar="N", help="such as 12, 1000 or 2^16")
    add_plugin_option(parser)
    parser.add_argument(
        "--budget",
        type=count_up_to(10**9),
        metavar="K",
        help="encode at most K trees; exact if that covers them all "
        "(default: all up to 15 nodes, else 5000)",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the search (default: 0)")
    parser.add_argument("--forests", action="store_true", help="try forests as well as trees")
    parser.add_argument(
        "--start",
        action="append",
        default=[],
        metavar="RECIPE",
        help="begin with this recipe, such as an earlier result; repeatable",
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="save the tree here (default: runs/worst-S-N.csv)"
    )
    add_worker_options(parser, None, f"seconds for one tree (default: {_TIMEOUT})")


def run(args: argparse.Namespace) -> int:
    n = parse_size(args.nodes)
    if args.seed < 0:
        raise ValueError(f"the seed must be at least 0, got {args.seed}")

    import schemes
    from harness.execution.station import Station
    from harness.studies.worst.finding import find_worst
    from harness.studies.worst.tree_file import prepare_target, save_tree
    from harness.studies.worst.verdict import describe

    plugins, settings = plugins_and_settings(args, 1, _TIMEOUT)
    defined = plugins.schemes
    if args.scheme is None and len(defined) != 1:
        raise ValueError(f"name a scheme with --scheme: {', '.join(defined or schemes.names())}")
    name = defined[0] if args.scheme is None else args.scheme
    scheme = schemes.get(name)
    target = prepare_target(args.out, scheme.name, n)
    with closing(Station(settings)) as station:
        finding = find_worst(station, name, n, args.budget, args.seed, args.forests, args.start)
    print(describe(scheme.full_name, finding, args.forests, args.seed))
    save_tree(target, finding.tree.parents, finding.tree.recipe)
    print(f"{'saved to:':15}{printable(str(target))}", flush=True)
    if finding.stop:
        raise finding.stop
    return 0
