"""The commands `worst` and `universal`, which each study one scheme."""

import argparse
import sys
from pathlib import Path

from harness.commands.options import add_plugin_option, add_worker_options, count_up_to, spec_of
from harness.plan.cases import parse_size
from harness.support.text import printable

_WORST_TIMEOUT, _UNIVERSAL_TIMEOUT = 120, 30


def worst_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `treelabel worst`."""
    parser.add_argument(
        "--scheme", metavar="S", help="the scheme (default: the one that --plugin defines)"
    )
    parser.add_argument(
        "--nodes", required=True, metavar="N", help="the number of nodes, such as 12, 1000 or 2^16"
    )
    add_plugin_option(parser)
    parser.add_argument(
        "--budget",
        type=count_up_to(10**9),
        metavar="K",
        help="encode at most K trees; the result is exact if that covers all trees "
        "(default: all trees up to 15 nodes, and otherwise 5000)",
    )
    parser.add_argument(
        "--by",
        choices=("bits", "label-space"),
        default="bits",
        help="what to maximise: the longest label (the default), or the label space",
    )
    parser.add_argument("--seed", type=int, default=0, help="the seed of the search (default: 0)")
    parser.add_argument("--forests", action="store_true", help="try forests as well as trees")
    parser.add_argument(
        "--start",
        action="append",
        default=[],
        metavar="RECIPE",
        help="start from this recipe (a one-line description of a tree), such as one that an "
        "earlier search printed; repeatable",
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="save the tree here (default: runs/worst-S-N.csv)"
    )
    add_worker_options(parser, None, f"one tree (default: {_WORST_TIMEOUT})")


def worst(args: argparse.Namespace) -> int:
    """Search for the scheme's worst tree, and then print and save it."""
    n = parse_size(args.nodes)
    if args.seed < 0:
        raise ValueError(f"the seed must be at least 0, got {args.seed}")

    from harness.execution.runner import open_runner
    from harness.studies.worst.finding import Task, describe, find_worst, prepare_target, save_tree

    with open_runner(spec_of(args), 1, _WORST_TIMEOUT) as runner:
        registry, defined = runner.registry, runner.registry.plugin_schemes
        if args.scheme is None and len(defined) != 1:
            known = ", ".join(defined or registry.schemes.names())
            raise ValueError(f"name a scheme with --scheme: {known}")
        name = defined[0] if args.scheme is None else args.scheme
        scheme = registry.schemes.get(name)
        runner.slot.turn_to(registry.scheme_snapshot(name))
        target = prepare_target(args.out, scheme.name, n)
        task = Task(name, n, args.budget, args.seed, args.forests, args.start, args.by)
        finding = find_worst(runner.slot, task)
    print(describe(scheme.full_name, task, finding))
    save_tree(target, finding.tree.parents, finding.tree.recipe)
    print(f"{'saved to:':15}{printable(str(target))}", flush=True)
    if finding.stop:
        raise finding.stop
    return 0


def universal_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `treelabel universal`."""
    parser.add_argument("--scheme", required=True, metavar="S", help="the labeling scheme")
    parser.add_argument(
        "--nodes", required=True, type=int, metavar="N", help="the number of nodes in each tree"
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="save the graph (.graphml), or draw it with one tree highlighted (.png, .svg)",
    )
    add_plugin_option(parser)
    add_worker_options(parser, None, f"one tree or query (default: {_UNIVERSAL_TIMEOUT})")


def universal(args: argparse.Namespace) -> int:
    """Build the scheme's universal graph, print its summary, and save it to any `--out`."""
    from harness.execution.runner import open_runner
    from harness.studies import universal as study

    nodes = study.checked_size(args.nodes)
    if args.out:
        study.check_destination(args.out)
    with open_runner(spec_of(args), 1, _UNIVERSAL_TIMEOUT) as runner, runner.registry.in_use():
        runner.registry.schemes.get(args.scheme)
        runner.slot.turn_to(runner.registry.scheme_snapshot(args.scheme))
        built = study.build(args.scheme, nodes, runner.slot.worker.call)
    print(study.summary(built))
    if args.out:
        study.save(built, args.out)
        print(f"wrote {printable(str(args.out))}", file=sys.stderr)
    return 0
