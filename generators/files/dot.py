"""Graphviz DOT's nodes and edges.

pydot takes over a millisecond for an edge, and recurses. The tests hold this reader against it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from generators.files.graph import ARROWS, Draft, pair_array
from generators.files.limits import check_count
from generators.files.messages import at_line, line_at, shown
from generators.files.packed_names import distinct_names

_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_TOKEN = re.compile(
    rf"""(?:\s++|//[^\n]*+|/\*.*?\*/|\#[^\n]*+)*+
    (?:(?P<mark>->|--|[{{}}\[\]=;,:])|(?P<quoted>{_QUOTED}(?:\s*\+\s*{_QUOTED})*+)|(?P<html><)
    |(?P<word>(?:[\w.]|[^\x00-\x7f\s])++|-[\d.]++)|(?P<stray>.))""",
    re.VERBOSE | re.DOTALL,
)
_ANGLES = re.compile("[<>]")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_ID, _END = "id", "the end"


class _Token(NamedTuple):
    kind: str  # _ID, _END, a keyword, or the punctuation itself
    text: str
    offset: int


@dataclass
class _Block:
    """A graph or subgraph that is still open."""

    members: dict[int, None]
    operand: list[int] = field(default_factory=list)  # the nodes that an arrow would start from
    has_arrow: bool = False


def parse(text: str, notices: list[str]) -> Draft:
    reader = _Reader(text)
    while reader.next.kind != _END:
        reader.read_graph()
    names = distinct_names(reader.names, notices)
    return Draft(names, pair_array(reader.ends), ARROWS if reader.all_directed else ())


class _Reader:
    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = _tokens(text)
        self.next = next(self._tokens)
        self.names: list[str] = []
        self.ends: list[int] = []
        self.all_directed = True

    def _take(self, *kinds: str) -> _Token | None:
        if self.next.kind not in kinds:
            return None
        token, self.next = self.next, next(self._tokens)
        return token

    def _need(self, what: str, *kinds: str) -> _Token:
        if token := self._take(*kinds):
            return token
        found = _END if self.next.kind == _END else shown(self.next.text)
        raise at_line(
            line_at(self._text, self.next.offset), f"broken DOT: expected {what}, found {found}"
        )

    def read_graph(self) -> None:
        self._take("strict")
        is_directed = self._need("'graph' or 'digraph'", "graph", "digraph").kind == "digraph"
        self.all_directed &= is_directed
        self._take(_ID)
        self._need("'{'", "{")
        node_of: dict[str, int] = {}
        subgraphs: dict[str, dict[int, None]] = {}
        blocks = [_Block({})]
        while blocks:
            block = blocks[-1]
            if self.next.kind in ("subgraph", "{"):
                name = self._take("subgraph") and self._take(_ID)
                self._need("'{'", "{")
                blocks.append(_Block(subgraphs.setdefault(name.text, {}) if name else {}))
            elif not block.has_arrow and self._take("}"):
                blocks.pop()
                if blocks:
                    self._add_operand(blocks[-1], list(block.members))
            elif block.operand and not block.has_arrow and self._take("->", "--"):
                block.has_arrow = True
            elif not block.has_arrow and self.next.kind in ("[", ";", "graph", "node", "edge"):
                self._take("graph", "node", "edge", ";")
                self._skip_attributes()
                block.operand = []
            else:
                self._add_operand(block, self._nodes(node_of))
        self._take(";")

    def _nodes(self, node_of: dict[str, int]) -> list[int]:
        """`a`, `a:port:n` or `a, b`. The setting `a = b` has none."""
        nodes = []
        while True:
            name = self._need("a node's name", _ID).text
            if self._take("="):
                self._need("a value", _ID)
                self._take(",")
                return []
            while self._take(":"):
                self._need("a port", _ID)
            nodes.append(node_of.setdefault(name, len(self.names)))
            if nodes[-1] == len(self.names):
                self.names.append(name)
            if not self._take(","):
                return nodes

    def _add_operand(self, block: _Block, nodes: list[int]) -> None:
        if block.has_arrow:
            check_count(len(self.ends) // 2 + len(block.operand) * len(nodes), "edges")
            self.ends += (end for tail in block.operand for head in nodes for end in (tail, head))
        block.members.update(dict.fromkeys(nodes))
        block.operand, block.has_arrow = nodes, False

    def _skip_attributes(self) -> None:
        while self._take("["):
            while self._take(_ID, "=", ",", ";", *_KEYWORDS):
                pass
            self._need("']'", "]")


def _tokens(text: str) -> Iterator[_Token]:
    position = 0
    while match := _TOKEN.match(text, position):
        kind = str(match.lastgroup)
        found, offset, position = match[kind], match.start(kind), match.end()
        if kind == "quoted":
            joined = "".join(part[1:-1] for part in re.findall(_QUOTED, found, re.DOTALL))
            yield _Token(_ID, joined.replace("\\\n", "").replace('\\"', '"'), offset)
        elif kind == "html":
            position = _html_end(text, offset)
            yield _Token(_ID, text[offset + 1 : position - 1], offset)
        elif kind == "word":
            yield _Token(found.lower() if found.lower() in _KEYWORDS else _ID, found, offset)
        else:
            yield _Token(found, found, offset)
    yield _Token(_END, "", len(text.rstrip()))


def _html_end(text: str, start: int) -> int:
    depth = 0
    for angle in _ANGLES.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if depth == 0:
            return angle.end()
    raise at_line(line_at(text, start), "broken DOT: a '<' is never closed")
