"""`treelabel explain`: show labels field by field, and the decoder's verdict on them."""

import argparse
import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from harness.commands.labelling import add_labelling_options, label_input
from harness.commands.scheme_options import running_scheme
from harness.store.atomic import require_replaceable, write_atomically
from harness.support.progress import note
from harness.support.text import printable

if TYPE_CHECKING:
    from generators.files import NamedGraph
    from harness.commands.labelling import Labelled

_MOST_NODES, _MOST_FORESTS = 64, 6  # In a picture.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--nodes",
        metavar="A,B",
        help="one or two nodes' names (default: the node with the longest label, and a neighbour)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="PICTURE",
        help=f"draw every label, for up to {_MOST_NODES} nodes: a .png, .svg or .pdf file",
    )
    add_labelling_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.out:
        _check_destination(args.out)

    from harness.report.explanation import describe_label, describe_verdict
    from schemes import Scheme

    labelled = graph, _, scheme, labels = label_input(args)
    if args.nodes is None:
        remarks = _longest_and_neighbour(graph, int(labels.lengths.argmax()))
        nodes = list(remarks)
    else:
        nodes, remarks = _named_nodes(args.nodes, graph.names), {}
    shown = {graph.names[node]: labels[node] for node in nodes}
    parts, is_right = [labelled.summary], True
    with running_scheme(args.scheme):
        parts += [
            describe_label(scheme, graph.names[node], labels[node], remarks.get(node, ""))
            for node in dict.fromkeys(nodes)
        ]
        if len(nodes) == 2:
            answer = bool(scheme.adjacent(*(labels[node] for node in nodes)))
            truth = nodes[1] in _neighbours(graph, nodes[0])
            parts.append(describe_verdict(scheme, shown, answer, truth))
            is_right = answer == truth
    if args.out:
        _draw(labelled, nodes if args.nodes else [], args.out)
    print("\n\n".join(parts))
    if type(scheme).fields is Scheme.fields:
        note("to see a label's parts, give the scheme a method fields(label)")
    return 0 if is_right else 1


def _check_destination(path: Path) -> None:
    from harness.report.plots.lesson import FILE_TYPES, MARK

    if _file_type(path) not in FILE_TYPES:
        raise ValueError(f"cannot tell what to draw in {path}: end it in .png, .svg or .pdf")
    require_replaceable(path, re.compile(MARK.encode()), "was not drawn by this command")


def _file_type(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def _draw(labelled: "Labelled", chosen: list[int], path: Path) -> None:
    from harness.report.plots.lesson import draw_lesson
    from harness.report.teaching import lesson

    graph, split, scheme, labels = labelled
    if graph.n > _MOST_NODES or (split and split.k > _MOST_FORESTS):
        raise ValueError(
            f"a picture holds up to {_MOST_NODES} nodes in {_MOST_FORESTS} forests, and this file "
            f"has {graph.n:,} in {split.k if split else 1}: leave out --out"
        )
    forests = split or graph.parents
    assert forests is not None  # A graph that is no forest has been split.
    with running_scheme(scheme.name):
        shown = lesson(scheme, labels, graph.names, forests)
    write_atomically(path, draw_lesson(shown, _file_type(path), chosen).content)


def _neighbours(graph: "NamedGraph", node: int) -> list[int]:
    found: list[int] = graph.edges[:, ::-1][graph.edges == node].tolist()
    return found


def _longest_and_neighbour(graph: "NamedGraph", node: int) -> dict[int, str]:
    """The nodes to show unasked, each with the reason."""
    remarks = {node: "no label is longer"}
    if graph.parents is not None and graph.parents[node] >= 0:
        remarks[int(graph.parents[node])] = "its parent"
    elif neighbours := _neighbours(graph, node):
        remarks[neighbours[0]] = "a neighbour"
    return remarks


def _named_nodes(text: str, names: Sequence[str]) -> list[int]:
    """One name or two. A name may hold commas, so each way to read the text is tried."""
    from harness.store.labels.name_index import UNKNOWN, NameIndex

    index = NameIndex(list(names))
    as_csv = next(csv.reader([text.replace("\n", " ").replace("\r", " ")], skipinitialspace=True))
    cuts = [(text[: comma.start()], text[comma.end() :]) for comma in re.finditer(",", text)]
    trimmed = tuple(name.strip() for name in as_csv)
    for readings in cuts, [(text,)], [trimmed]:
        found = (index.find(reading).tolist() for reading in readings if 0 < len(reading) < 3)
        fitting: list[list[int]] = [nodes for nodes in found if UNKNOWN not in nodes]
        if len(fitting) > 1:
            raise ValueError('--nodes can be read in two ways: quote the names, as in "a,b","c"')
        if fitting:
            return fitting[0]
    if not 0 < len(trimmed) < 3:
        raise ValueError(f"--nodes takes one or two names, as in A,B; got '{printable(text)}'")
    raise ValueError(index.unknown(trimmed[index.find(trimmed).argmin()]))
