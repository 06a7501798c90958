"""Read a file and label it: the first half of `encode` and of `explain`."""

import argparse
from typing import TYPE_CHECKING, NamedTuple

from harness.commands.input_options import add_input_options, read_input
from harness.commands.scheme_options import add_plugin_option, prepare_schemes, running_scheme
from harness.support.text import printable

if TYPE_CHECKING:
    from generators.files import NamedGraph
    from schemes import Labels, Scheme
    from schemes.graphs import ForestSplit


class Labelled(NamedTuple):
    graph: "NamedGraph"
    split: "ForestSplit | None"  # None for a forest.
    scheme: "Scheme"
    labels: "Labels"

    @property
    def summary(self) -> str:
        name = printable(self.scheme.full_name)
        summary = f"{name}, n = {self.graph.n:,}: at most {self.labels.max_bits} bits"
        if self.split:
            summary += f"; {self.split.k} forests, lower bound {self.split.lower_bound}"
        return summary


def add_labelling_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a tree or graph, or - for standard input")
    parser.add_argument(
        "--scheme",
        default="compact",
        metavar="S",
        help="a tree scheme, or classical (default: %(default)s)",
    )
    add_plugin_option(parser)
    add_input_options(parser)


def label_input(args: argparse.Namespace) -> Labelled:
    from schemes.graphs import ForestSplit, split_into_forests
    from schemes.graphs.labeling import label_split, resolve

    prepare_schemes(args)
    resolve(args.scheme)  # A misspelt name fails before the file is read.
    graph = read_input(args.file, args)
    forests = split_into_forests(graph.n, graph.edges) if graph.parents is None else graph.parents
    with running_scheme(args.scheme):
        scheme, labels = label_split(args.scheme, forests)
    return Labelled(graph, forests if isinstance(forests, ForestSplit) else None, scheme, labels)
