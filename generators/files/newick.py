"""Newick trees, built by Biopython.

Biopython skips what it does not recognise, names no line, and takes a number on an inner node
for a support value. So each tree is first checked and cut down to its punctuation, with a key
in place of each label.
"""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from Bio.Phylo import NewickIO

from generators.files.graph import Direction, Draft, pair_array
from generators.files.messages import at_line, counted, line_at, shown
from generators.files.names import distinct_names
from generators.files.newick_tokens import Token, in_any_dialect

_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?(nan?|inf(inity)?)"
# BEAST may end a length with L, jplace numbers an edge in braces, and PAML marks one with # or $.
_LENGTH = re.compile(rf"(?i)({_NUMBER})?L?(\{{\d+\}}| *[#$][\d.]+)?")
_HYBRID = re.compile(r"(.*)#((?:H|LGT|R)\d+)")
_LEADING_COMMENTS = re.compile(r"(\s*+#.*+)*+")
_AFTER = {")": "a clade", "label": "a label", "length": "a branch length"}


class Tree(NamedTuple):
    skeleton: str  # "(k0,k1)k2;"
    labels: dict[str, str]


def parse(text: str, notices: list[str]) -> Draft:
    comments = _LEADING_COMMENTS.match(text)
    start = comments.end() if comments else 0
    trees = in_any_dialect(text, start, lambda tokens: _checked_trees(text, tokens, notices))
    return draft_of(trees, notices)


def _checked_trees(text: str, tokens: Iterable[Token], notices: list[str]) -> list[Tree]:
    remarks: dict[str, int] = {}
    trees = list(_split(text, tokens, remarks.setdefault))
    notices.extend(f"line {line_at(text, offset)}: {remark}" for remark, offset in remarks.items())
    return trees


def _split(
    text: str, tokens: Iterable[Token], remark: Callable[[str, int], object]
) -> Iterator[Tree]:
    tree = TreeChecker(text)
    for token in tokens:
        if token.kind == "(" and tree.is_closed and _starts_line(text, token.offset):
            if tree.has_clade:
                remark("the tree above has no closing ';'", token.offset)
                yield tree.finish()
            else:
                remark("skipped the text above this tree", token.offset)
            tree = TreeChecker(text)
        if token.kind != ";":
            if tree.add(token):
                remark("a label broken across lines was joined", token.offset)
        elif not tree.is_empty:
            yield tree.finish()
            tree = TreeChecker(text)
    if not tree.is_empty:
        last = tree.finish()
        if not tree.has_clade:
            raise tree.fault(token.offset, f"{shown(token.text)} is no tree, and no ';' follows it")
        remark("the last tree has no closing ';'", token.offset)
        yield last


def _starts_line(text: str, offset: int) -> bool:
    return not text[text.rfind("\n", 0, offset) + 1 : offset].strip()


class TreeChecker:
    """Takes one tree's tokens, and refuses any that the grammar does not allow there."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._parts: list[str] = []
        self._labels: dict[str, str] = {}
        self._open: list[int] = []
        self._last = ""
        self.has_clade = False

    @property
    def is_empty(self) -> bool:
        return not self._last

    @property
    def is_closed(self) -> bool:
        return bool(self._last) and not self._open

    def fault(self, offset: int, cause: str) -> ValueError:
        column = offset - self._text.rfind("\n", 0, offset)
        return at_line(line_at(self._text, offset), f"{cause} (column {column})")

    def add(self, token: Token) -> bool:
        """Take a token, and say whether it was a label that had to be joined."""
        if token.kind in ("word", "quoted"):
            return self._add_text(token)
        if token.kind == "(":
            self._require(self._last in ("", "(", ","), token)
            self._open.append(token.offset)
            self.has_clade = True
        elif token.kind != ":" and not self._open:
            raise self.fault(token.offset, f"'{token.kind}' stands outside every '('")
        elif token.kind == ")":
            self._open.pop()
        if token.kind != ":":
            self._parts.append(token.kind)
        self._last = token.kind
        return False

    def finish(self) -> Tree:
        if self._open:
            raise self.fault(self._open[-1], "this '(' is never closed")
        return Tree("".join(self._parts) + ";", self._labels)

    def _add_text(self, token: Token) -> bool:
        text = token.text
        is_broken = token.kind == "word" and "\n" in text
        if is_broken:
            text = "".join(line.strip() for line in text.split("\n"))
        if self._last == ":":
            if not _LENGTH.fullmatch(text):
                raise self.fault(
                    token.offset, f"{shown(text)} is no branch length; quote a label that has a ':'"
                )
            self._last = "length"
            return False
        self._require(self._last not in ("label", "length"), token)
        key = f"k{len(self._labels)}"
        self._labels[key] = text
        self._parts.append(key)
        self._last = "label"
        return is_broken

    def _require(self, allowed: bool, token: Token) -> None:
        if not allowed:
            before = _AFTER.get(self._last, "a colon")
            raise self.fault(
                token.offset,
                f"{shown(token.text)} follows {before}: a comma, a ';' or a quote is missing",
            )


def draft_of(trees: list[Tree], notices: list[str]) -> Draft:
    """Number the nodes of all trees in preorder. The copies of a hybrid, `#H1`, are one node."""
    labels: list[str] = []
    ends: list[int] = []
    copies = 0
    for tree in trees:
        hybrids: dict[str, int] = {}
        stack = [(next(NewickIO.parse(io.StringIO(tree.skeleton))).root, -1)]
        while stack:
            clade, parent = stack.pop()
            node, label = len(labels), tree.labels.get(clade.name, "")
            if "#" in label and (hybrid := _HYBRID.fullmatch(label)):
                node = hybrids.setdefault(hybrid[2], node)
            if node == len(labels):
                labels.append(label)
            else:
                labels[node] = max(labels[node], label, key=len)
                copies += 1
            stack.extend((child, node) for child in reversed(clade.clades))
            if parent >= 0:
                ends += node, parent
    if copies:
        notices.append(
            f"labels such as #H1 mark a network's hybrid nodes; {counted(copies, 'repeat')} merged"
        )
    roots = Direction(1, "from the file: the outermost node of each tree")
    return Draft(distinct_names(labels, notices), pair_array(ends), [roots])
