"""The commands for one file's nodes and labels: inspect, encode, adjacent and explain."""

import argparse
import csv
import re
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from harness.commands.options import (
    add_input_options,
    add_plugin_option,
    prepare_schemes,
    read_input,
    running_scheme,
)
from harness.store.files import atomic_writer, require_replaceable, write_atomically
from harness.store.labels import saving
from harness.support.plotting import import_matplotlib
from harness.support.progress import note
from harness.support.text import printable, spreadsheet_original

if TYPE_CHECKING:
    from generators.files import NamedGraph
    from schemes import Labels, Scheme
    from schemes.graphs import ForestSplit

_MAX_NODES, _MAX_FORESTS = 64, 6  # In a picture.


class Labelled(NamedTuple):
    """A file's graph, with the scheme that labelled it and its labels."""

    graph: "NamedGraph"
    split: "ForestSplit | None"  # None for a forest.
    scheme: "Scheme"
    labels: "Labels"

    @property
    def summary(self) -> str:
        """Return one line with the scheme, the number of nodes and max bits."""
        name = printable(self.scheme.full_name)
        summary = f"{name}, n = {self.graph.n:,}: at most {self.labels.max_bits} bits"
        if self.split:
            summary += f"; {self.split.k} forests, lower bound {self.split.lower_bound}"
        return summary


def _add_labelling_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a tree or graph, or - for standard input")
    parser.add_argument(
        "--scheme",
        default="compact",
        metavar="S",
        help="a tree scheme, or `classical`, the baseline for graphs (default: %(default)s)",
    )
    add_plugin_option(parser)
    add_input_options(parser)


def _label_input(args: argparse.Namespace) -> Labelled:
    from schemes.graphs import ForestSplit, split_into_forests
    from schemes.graphs.labeling import label_split, resolve

    prepare_schemes(args)
    resolve(args.scheme)  # A misspelt name fails before the file is read.
    graph = read_input(args.file, args)
    forests = split_into_forests(graph.n, graph.edges) if graph.parents is None else graph.parents
    with running_scheme(args.scheme):
        scheme, labels = label_split(args.scheme, forests)
    return Labelled(graph, forests if isinstance(forests, ForestSplit) else None, scheme, labels)


def inspect_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `treelabel inspect`."""
    parser.add_argument("file", metavar="FILE", help="a tree or graph, or - for standard input")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_input_options(parser)


def inspect(args: argparse.Namespace) -> int:
    """Print how the file was read."""
    from harness.report.descriptions import as_json, as_text

    graph = read_input(args.file, args)
    print(as_json(graph) if args.json else as_text(graph))
    return 0


def encode_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `treelabel encode`."""
    parser.add_argument(
        "--out", type=_destination, metavar="FILE", help="where to write (default: standard output)"
    )
    parser.add_argument(
        "--to",
        choices=saving.FORMATS,
        help="the output format (default: from the extension of --out, or else csv)",
    )
    parser.add_argument(
        "--with-id",
        action="store_true",
        help="add the column encoding_id, a checksum of the rows, so that a file with lost, mixed "
        "or changed rows is refused when it is loaded",
    )
    _add_labelling_options(parser)


def encode(args: argparse.Namespace) -> int:
    """Label the file's nodes, and write the labels to `--out` or standard output."""
    form = args.to or saving.format_for(args.out)
    if args.out:
        saving.check_destination(args.out, [args.file, *args.plugin])
    elif form == "parquet" and sys.stdout.isatty():
        raise ValueError("Parquet is not text: give --out FILE.parquet, or redirect the output")

    labelled = graph, _, scheme, labels = _label_input(args)
    with atomic_writer(args.out) if args.out else nullcontext(sys.stdout.buffer) as stream:
        saving.write_labels(stream, graph.names, labels, scheme.full_name, form, args.with_id)
        stream.flush()
    print(labelled.summary, file=sys.stderr)
    return 0


def _destination(text: str) -> Path | None:
    return None if text == "-" else Path(text)


def adjacent_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `treelabel adjacent`."""
    parser.usage = (
        "%(prog)s A B --scheme S\n"
        "       %(prog)s A B --labels FILE\n"
        "       %(prog)s --labels FILE --pairs FILE"
    )
    nodes = [
        parser.add_argument("a", metavar="A", help="a label; with --labels, a node's name"),
        parser.add_argument("b", metavar="B", help="a second label or name from the same encoding"),
    ]
    for node in nodes:
        # With nargs="?", argparse would not let an option stand between the two.
        node.required = False
    parser.add_argument(
        "--integers",
        action="store_true",
        help="read A and B as the decimal integers of a Parquet label file, even if their digits "
        "are all 0 or 1",
    )
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "--scheme",
        metavar="S",
        type=spreadsheet_original,
        help="the value in the label file's scheme column, such as compact:v1:forests=3",
    )
    source.add_argument(
        "--labels", metavar="FILE", help="a file of labels that `treelabel encode` wrote"
    )
    parser.add_argument(
        "--pairs",
        metavar="FILE",
        help="a file with two node names per row, or - to answer standard input line by line",
    )
    parser.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row of --pairs is a header (default: detected from its words)",
    )
    add_plugin_option(parser)


def adjacent(args: argparse.Namespace) -> int:
    """Print whether two labels, two named nodes or each pair in a file are adjacent."""
    if args.pairs is None and args.b is None:
        raise ValueError("give both A and B, or --labels FILE --pairs FILE")
    if args.pairs is not None and (args.labels is None or args.a is not None):
        raise ValueError("--pairs goes with --labels FILE, in place of A, B and --scheme")
    if args.labels == args.pairs == "-":
        raise ValueError("only one of --labels and --pairs can be standard input")
    if args.labels is not None:
        _answer_names(args)
        return 0
    a, b = _two_labels([args.a.strip(), args.b.strip()], args.integers)

    import schemes

    prepare_schemes(args)
    with running_scheme(args.scheme):
        answer = schemes.get(args.scheme).adjacent(a, b)
    print("true" if answer else "false")
    return 0


def _answer_names(args: argparse.Namespace) -> None:
    if args.integers:
        raise ValueError("--integers goes with --scheme: with --labels, nodes are given by name")

    from harness.store.labels.queries import load_labels, read_pairs
    from harness.store.labels.reading import naming

    @cache  # A stream may need the same guess for each line.
    def notify(path: str, notice: str) -> None:
        print(f"treelabel: note: {path}: {notice}", file=sys.stderr)

    prepare_schemes(args)
    stored = load_labels(args.labels)
    for notice in stored.notices:
        notify(args.labels, notice)
    if args.pairs is None:
        with naming(args.labels), running_scheme(stored.scheme.name):
            answer = stored.adjacent_many([args.a], [args.b])[0]
        print("true" if answer else "false")
        return
    batches = read_pairs(args.pairs, stored.index, args.header, partial(notify, args.pairs))
    for number, (names, nodes) in enumerate(batches):
        with naming(args.labels), running_scheme(stored.scheme.name):
            answers = stored.adjacent_rows(nodes[::2], nodes[1::2])
        if number == 0:
            sys.stdout.buffer.write(b"a,b,adjacent\n")
        saving.write_answers(sys.stdout.buffer, names, answers.tolist())


def _two_labels(words: list[str], integers: bool) -> list[str]:
    """Return labels as bits, given them as bits or as codes in decimal or hexadecimal."""
    decimal = [word for word in words if re.fullmatch("[1-9][0-9]*", word)]
    integers = integers or any(word.strip("01") for word in decimal)
    if decimal == words and not integers:
        note("A and B were read as bits; if they are integers from Parquet, add --integers")
    labels = []
    for word in words:
        if (integers and word in decimal) or re.fullmatch("0x0*[1-9a-f][0-9a-f]*", word, re.I):
            labels.append(bin(int(word, 0))[3:])
        # An empty argument is probably an unset variable. The empty label is written `0b`.
        elif re.fullmatch("0b[01]*" if integers else "0b[01]*|[01]+", word):
            labels.append(word.removeprefix("0b"))
        else:
            raise ValueError(f"a label is 0s and 1s, or an integer above 0, got {word[:80]!r}")
    return labels


def explain_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `treelabel explain`."""
    parser.add_argument(
        "--nodes",
        metavar="A,B",
        help="one or two nodes' names (default: the node with the longest label, and a neighbour)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="PICTURE",
        help=f"draw every label, for up to {_MAX_NODES} nodes: a .png, .svg or .pdf file",
    )
    _add_labelling_options(parser)


def explain(args: argparse.Namespace) -> int:
    """Print the fields of one or two labels. Return 1 if the decoder's answer is wrong."""
    if args.out:
        _check_destination(args.out)

    from harness.report.descriptions import describe_label, describe_verdict
    from schemes import Scheme

    labelled = graph, _, scheme, labels = _label_input(args)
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
        _draw(args, labelled, nodes if args.nodes else [])
    print("\n\n".join(parts))
    if type(scheme).fields is Scheme.fields:
        note("to see a label's parts, give the scheme a method fields(label)")
    return 0 if is_right else 1


def _check_destination(path: Path) -> None:
    import_matplotlib()
    from harness.report.lesson import FILE_TYPES, MARK

    if _file_type(path) not in FILE_TYPES:
        raise ValueError(f"cannot tell what to draw in {path}: end it in .png, .svg or .pdf")
    require_replaceable(path, re.compile(MARK.encode()), "was not drawn by this command")


def _file_type(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def _draw(args: argparse.Namespace, labelled: Labelled, chosen: list[int]) -> None:
    from harness.report.lesson import draw_lesson, lesson

    graph, split, scheme, labels = labelled
    if graph.n > _MAX_NODES or (split and split.k > _MAX_FORESTS):
        raise ValueError(
            f"a picture holds up to {_MAX_NODES} nodes in {_MAX_FORESTS} forests, and this file "
            f"has {graph.n:,} in {split.k if split else 1}: omit --out"
        )
    forests = split or graph.parents
    assert forests is not None  # A graph that is no forest has been split.
    with running_scheme(scheme.name):
        shown = lesson(scheme, labels, graph.names, forests)
    write_atomically(args.out, draw_lesson(shown, _file_type(args.out), chosen))


def _neighbours(graph: "NamedGraph", node: int) -> list[int]:
    found: list[int] = graph.edges[:, ::-1][graph.edges == node].tolist()
    return found


def _longest_and_neighbour(graph: "NamedGraph", node: int) -> dict[int, str]:
    """Return the nodes to show by default, each with the reason for showing it."""
    remarks = {node: "no label is longer"}
    if graph.parents is not None and graph.parents[node] >= 0:
        remarks[int(graph.parents[node])] = "its parent"
    elif neighbours := _neighbours(graph, node):
        remarks[neighbours[0]] = "a neighbour"
    return remarks


def _named_nodes(text: str, names: Sequence[str]) -> list[int]:
    """Return the one or two nodes that `text` names. Names may hold commas, so try each split."""
    from harness.store.labels.queries import UNKNOWN, NameIndex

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
