"""The options that say how to read a file, shared by every command that takes one."""

import argparse
import os
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from generators.files import NamedGraph


def add_input_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading files", "What is not given is told from the file.")
    group.add_argument(
        "--format",
        help="table, workbook, parquet, json, outline, paths, newick, nexus, phyloxml, nexml, xml, "
        "dot, graphml, gml, graph6, sparse6, mtx or conllu",
    )
    group.add_argument(
        "--shape",
        help="what a table means: edges, levels, paths, indented, adjacency, matrix or linkage",
    )
    group.add_argument(
        "--columns",
        metavar="CHILD,PARENT",
        help="a table's two columns, or those of its --shape, each by name or by number from 1",
    )
    group.add_argument(
        "--sheet", help="a workbook's sheet, by name or by number from 1, or a key of JSON"
    )
    group.add_argument(
        "--literal",
        action="store_true",
        help="keep root markers such as NULL, rows of totals and misspelt parents as nodes",
    )
    group.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether a table's first row is its header",
    )
    group.add_argument(
        "--delimiter", help="what splits a table's cells: a character, or tab, space, comma, …"
    )
    group.add_argument("--encoding", help="the text's encoding, such as cp1251 or shift_jis")


def read_input(path: str | os.PathLike[str], args: argparse.Namespace) -> "NamedGraph":
    """Read a file, or standard input for `-`, as the options say, and print its notices."""
    from generators import files

    graph = files.read(
        path,
        format=args.format,
        columns=args.columns,
        header=args.header,
        delimiter=args.delimiter,
        encoding=args.encoding,
        shape=args.shape,
        sheet=args.sheet,
        literal=args.literal,
    )
    for notice in graph.notices:
        print(f"treelabel: note: {path}: {notice}", file=sys.stderr)
    return graph
