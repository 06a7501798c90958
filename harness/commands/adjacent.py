"""`treelabel adjacent`: decode two labels, or pairs of nodes from a file of labels."""

import argparse
import sys
from collections.abc import Iterable

from harness.commands.scheme_options import add_plugin_option, prepare_schemes, running_scheme
from harness.support.text import spreadsheet_original


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s A B --scheme S\n"
        "       %(prog)s A B --labels FILE\n"
        "       %(prog)s --labels FILE --pairs FILE"
    )
    nodes = [
        parser.add_argument("a", metavar="A", help="a label; with --labels, a node's name"),
        parser.add_argument("b", metavar="B", help="another from the same encoding"),
    ]
    for node in nodes:
        # With nargs="?", argparse would not let an option stand between the two.
        node.required = False
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "--scheme",
        metavar="S",
        type=spreadsheet_original,
        help="the scheme field beside the labels, such as compact:v1:forests=3",
    )
    source.add_argument("--labels", metavar="FILE", help="what encode wrote; it names its scheme")
    parser.add_argument(
        "--pairs", metavar="FILE", help="two nodes' names in each row, or - for standard input"
    )
    parser.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row of --pairs is a header (default: told from its words)",
    )
    add_plugin_option(parser)


def run(args: argparse.Namespace) -> int:
    if args.pairs is not None:
        return _answer_file(args)
    if args.b is None:
        raise ValueError("give both A and B, or --labels FILE --pairs FILE")
    answer = _answer_labels(args) if args.labels is None else _answer_names(args)
    print("true" if answer else "false")
    return 0


def _answer_labels(args: argparse.Namespace) -> bool:
    a, b = _bits(args.a), _bits(args.b)

    import schemes

    prepare_schemes(args)
    with running_scheme(args.scheme):
        return bool(schemes.get(args.scheme).adjacent(a, b))


def _answer_names(args: argparse.Namespace) -> bool:
    from harness.store.labels.loading import load_labels, naming

    prepare_schemes(args)
    stored = load_labels(args.labels)
    _print_notices(args.labels, stored.notices)
    with naming(args.labels), running_scheme(stored.scheme.name):
        return bool(stored.adjacent_many([args.a], [args.b])[0])


def _answer_file(args: argparse.Namespace) -> int:
    if args.labels is None or args.a is not None:
        raise ValueError("--pairs goes with --labels FILE, in place of A, B and --scheme")
    if args.labels == args.pairs == "-":
        raise ValueError("only one of --labels and --pairs can be standard input")

    from harness.store.labels.loading import load_labels, naming
    from harness.store.labels.pairs import read_pairs, write_answers

    prepare_schemes(args)
    stored = load_labels(args.labels)
    _print_notices(args.labels, stored.notices)
    notices: list[str] = []
    try:
        names, nodes = read_pairs(args.pairs, stored.index, args.header, notices)
    finally:  # A guessed encoding may be why a name is unknown.
        _print_notices(args.pairs, notices)
    with naming(args.labels), running_scheme(stored.scheme.name):
        answers = stored.adjacent_rows(nodes[::2], nodes[1::2])
    write_answers(sys.stdout.buffer, names, answers)
    return 0


def _print_notices(path: str, notices: Iterable[str]) -> None:
    for notice in notices:
        print(f"treelabel: note: {path}: {notice}", file=sys.stderr)


def _bits(text: str) -> str:
    label = text.strip().removeprefix("0b")
    # An empty word is likelier a variable that was never set than a label; that one is `0b`.
    if label.strip("01") or not text.strip():
        raise ValueError(f"a label is 0s and 1s, with or without 0b in front, got {text[:80]!r}")
    return label
