"""CoNLL-U: each sentence is a tree of its words, joined by the HEAD column."""

import re

from generators.files.declared import DeclaredGraphs
from generators.files.graph import ARROWS, Draft
from generators.files.messages import at_line, counted

_FIELDS = 10
_HEAD = 6
_NO_WORD = re.compile(r"\d+[-.]\d+")  # a span of words, or an empty node


def parse(text: str, notices: list[str]) -> Draft:
    graphs = DeclaredGraphs()
    for number, line in enumerate(text.split("\n"), 1):
        cells = line.strip().split("\t")
        if not line.strip() or line.startswith("#") or _NO_WORD.fullmatch(cells[0]):
            continue
        if len(cells) != _FIELDS:
            raise at_line(number, f"{counted(len(cells), 'field')} where CoNLL-U has {_FIELDS}")
        if cells[0] == "1":
            graphs.end_graph()
        graphs.add_node(cells[0], cells[1], number)
        if cells[_HEAD] != "0":
            graphs.add_edge(cells[_HEAD], cells[0], number)
    graphs.end_graph()
    draft = graphs.draft(notices)
    draft.directions = ARROWS[:1]
    return draft
