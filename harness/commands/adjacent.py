"""`treelabel adjacent`: decode two labels."""

import argparse

from harness.commands.scheme_options import add_plugin_option, prepare_schemes, running_scheme
from harness.support.text import spreadsheet_original


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", type=_bits, help="a label, with or without 0b")
    parser.add_argument("b", metavar="B", type=_bits, help="another label from the same encoding")
    parser.add_argument(
        "--scheme",
        required=True,
        metavar="S",
        type=spreadsheet_original,
        help="the scheme field beside the labels, such as compact:v1:forests=3",
    )
    add_plugin_option(parser)


def run(args: argparse.Namespace) -> int:
    import schemes

    prepare_schemes(args)
    with running_scheme(args.scheme):
        answer = bool(schemes.get(args.scheme).adjacent(args.a, args.b))
    print("true" if answer else "false")
    return 0


def _bits(text: str) -> str:
    label = text.strip().removeprefix("0b")
    # An empty word is likelier a variable that was never set than a label; that one is `0b`.
    if label.strip("01") or not text.strip():
        raise argparse.ArgumentTypeError(
            f"a label is 0s and 1s, with or without 0b in front, got {text[:80]!r}"
        )
    return label
