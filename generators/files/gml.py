"""GML's nodes and edges.

networkx's reader refuses much that real files hold: repeated edges, several graphs, and
attributes that play no part here. The tests hold this reader against it.
"""

import re
from collections.abc import Iterator
from html import entities, unescape
from typing import NamedTuple

from generators.files.declared import DeclaredGraphs
from generators.files.graph import Draft
from generators.files.messages import at_line, shown

_TOKEN = r'#.*|{string}|[\[\]"]|[^\s\[\]"]+'
_STANDARD = re.compile(_TOKEN.format(string=r'"[^"]*+"'))
# Some programs write \" for a quote. It still ends a line's last string, as after a Windows folder.
_BACKSLASHED = re.compile(_TOKEN.format(string=r'"(?:\\"(?![ \t\]]*\n)|[^"])*+"'))
_KEY = re.compile(r"[^\W\d][^\s\\]*")
_INTEGER = re.compile(r"[-+]?\d{1,30}")
_ENTITY = re.compile(r"&#?\w{1,32};")


class _Block(NamedTuple):
    key: str
    line: int
    values: dict[str, str]


def parse(text: str, notices: list[str]) -> Draft:
    try:
        blocks = list(_blocks(text, _STANDARD))
    except ValueError:
        if '\\"' not in text:
            raise
        blocks = list(_blocks(text, _BACKSLASHED))
    graphs = DeclaredGraphs()
    miscased: dict[str, int] = {}
    for (key, line, values), depth, inside in blocks:
        if (key, depth) == ("graph", 1):
            graphs.all_directed &= values.get("directed") == "1"
            graphs.end_graph()
        elif (key, depth, inside) == ("node", 2, "graph"):
            name = values.get("label") or values.get("name")
            if "id" in values:
                graphs.add_node(values["id"], name, line)
            else:
                graphs.add_uncited_node(name or "")
        elif (key, depth, inside) == ("edge", 2, "graph"):
            graphs.add_edge(values.get("source"), values.get("target"), line)
        elif depth == 2 and key.lower() in ("node", "edge"):
            miscased.setdefault(key, line)
    for key, line in miscased.items():
        notices.append(
            f"line {line}: {shown(key)} was skipped, since GML's keys are case-sensitive"
        )
    return graphs.draft(notices)


def _blocks(text: str, dialect: re.Pattern[str]) -> Iterator[tuple[_Block, int, str]]:
    """Yield each `key [ … ]` as it closes, with its depth and the key of the block around it."""
    stack = [_Block("", 1, {})]
    tokens = _tokens(text, dialect)
    for key, line in tokens:
        if key == "]" and len(stack) > 1:
            yield stack.pop(), len(stack), stack[-1].key
            continue
        if not _KEY.fullmatch(key):
            raise at_line(line, f"expected a GML key, found {shown(key)}")
        value, _ = next(tokens, ("]", line))
        if value == "]":
            raise at_line(line, f"the key {shown(key)} has no value")
        if value == "[":
            stack.append(_Block(key, line, {}))
        else:  # Gephi repeats `id` and `label` as attributes; the first is the real one.
            stack[-1].values.setdefault(key, _value(value))
    if len(stack) > 1:
        raise at_line(stack[-1].line, f"the '[' after {shown(stack[-1].key)} is never closed")


def _tokens(text: str, dialect: re.Pattern[str]) -> Iterator[tuple[str, int]]:
    line, position = 1, 0
    for match in dialect.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        if match[0] == '"':
            raise at_line(line, "a quote is never closed")
        if not match[0].startswith("#"):
            yield match[0], line


def _character(entity: re.Match[str]) -> str:
    """Only a whole name counts: `unescape` alone would find `&reg` in `&region;`."""
    is_known = entity[0].startswith("&#") or entity[0][1:] in entities.html5
    return unescape(entity[0]) if is_known else entity[0]


def _value(token: str) -> str:
    if token.startswith('"'):
        return _ENTITY.sub(_character, token[1:-1].replace('\\"', '"'))
    return str(int(token)) if _INTEGER.fullmatch(token) else token
