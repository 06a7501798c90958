"""Newick trees, from the offsets of their punctuation straight to the parent array.

The marks `(`, `)`, `,` and `;` cut the text into gaps. A node starts at each gap that follows no
`)`, and its label stands in the next gap of the same depth that no `(` ends.
"""

import re
from collections import defaultdict
from string import digits
from typing import NamedTuple

import numpy as np

from generators.files.graph import Draft, nested_draft
from generators.files.messages import counted, shown
from generators.files.nesting import by_level, parents_by_level
from generators.files.newick_tokens import BLANK, ESCAPED, QUOTE, Text, in_any_dialect
from generators.files.packed_names import Indices, PackedNames, batches, offsets_of, place
from generators.files.table.options import TableOptions

_OPEN, _CLOSE, _COMMA, _END = b"(),;"
_NUMBER = r"[-+]?(\d++\.?\d*+|\.\d++)(e[-+]?\d++)?|[-+]?(nan?|inf(inity)?)"
# BEAST may end a length with L, jplace numbers an edge in braces, and PAML marks one with # or $.
_LENGTH = re.compile(rf"(?i)({_NUMBER})?L?(\{{\d+\}}| *+[#$][\d.]+)?")
_UNUSUAL_LENGTH = re.compile(
    rb"(?:[^:]*+:\d++\.?+\d*+(?:[eE][-+]?\d++|)[ \n\0]*+[,);]){0,999}+[^:]*+:?([^(),:;]*+)"
)
_HYBRID = re.compile(r"(?is)(.*)#([a-z]*+\d+)")
_LEADING_COMMENTS = re.compile(rb"(?:\s*+#.*+)*+")
_SOLID = bytes(set(range(256)) - set(BLANK + QUOTE))
_NARROWEST_WRAP = 50


class Forest(NamedTuple):
    """The nodes of all trees, in preorder."""

    parents: Indices
    labels: PackedNames
    offsets: Indices  # of the labels in the text


def parse(data: bytes, options: TableOptions, notices: list[str], extended: bool = False) -> Draft:
    """Read the trees in `data`. If `extended`, every repeated mark such as #1 is a hybrid's."""
    comments = _LEADING_COMMENTS.match(data)
    if start := comments.end() if comments else 0:
        data = re.sub(rb"[^\n]", b" ", data[:start]) + data[start:]
    forest = in_any_dialect(data, lambda text: forest_of(text, options.literal, notices))
    return draft_of(forest, b"#" in data and not options.literal, extended, notices)


def forest_of(text: Text, literal: bool, notices: list[str]) -> Forest:
    """Check the grammar of `text`, and read it. If `literal`, a label may span any lines."""
    remarks: dict[str, int] = {}
    if (stray := text.masked.find(b"]")) >= 0:
        raise text.fault(stray, "']' closes no comment")
    text.masked += b";"
    gaps = _Gaps(text)
    if gaps.split_trees(remarks):
        gaps = _Gaps(text)
    labels = gaps.labels(literal, remarks)
    gaps.check(remarks)
    for length in _UNUSUAL_LENGTH.finditer(text.masked):
        if length[1] and not _LENGTH.fullmatch(word := text.word(*length.span(1))):
            cause = f"{shown(word)} is no branch length; quote a label that has a ':'"
            raise text.fault(length.start(1), cause)
    parents, label_gaps = gaps.nodes()
    labels.keep(label_gaps)
    notices += (
        f"line {place(text.data, offset)[0]}: {remark}" for remark, offset in remarks.items()
    )
    return Forest(parents, labels, gaps.starts[label_gaps])


def _first(text: bytearray, wanted: bytes, starts: Indices, ends: Indices) -> Indices:
    """Each span's first wanted byte, or else its end."""
    found = np.append(offsets_of(text, wanted, int(starts[0]), int(ends[-1])), ends[-1])
    first: Indices = np.minimum(found[found.searchsorted(starts)], ends)
    return first


def _trimmed(text: bytearray, starts: Indices, ends: Indices) -> tuple[Indices, Indices]:
    """The spans without the blanks, comments and quotes at their edges."""
    if not any(text.find(byte, starts[0], ends[-1]) >= 0 for byte in BLANK + QUOTE):
        return starts, ends
    solid = np.append(offsets_of(text, _SOLID, int(starts[0]), int(ends[-1])), ends[-1])
    first = np.minimum(solid[solid.searchsorted(starts)], ends)
    return first, np.where(first < ends, solid[solid.searchsorted(ends) - 1] + 1, ends)


class _Gaps:
    """For each gap: its span, the marks before and after it, and how many clades it is in."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.ends = offsets_of(text.masked, b"(),;", 0, len(text.masked))
        self.starts = np.append(np.int32(0), self.ends[:-1] + 1)
        self.after = np.frombuffer(text.masked, np.uint8)[self.ends]
        self.before = np.append(np.uint8(_END), self.after[:-1])
        steps = (self.before == _OPEN).view(np.int8) - (self.before == _CLOSE)
        self.depths = np.cumsum(steps, dtype=np.int32)
        self.has_text = self.starts < self.ends
        # Elsewhere it makes no difference whether a gap's text is blank.
        gaps = np.flatnonzero(self.has_text & ((self.after == _OPEN) | (self.depths == 0)))
        for some in map(gaps.__getitem__, batches(len(gaps))):
            ends = self.ends[some]
            self.has_text[some] = (
                _first(text.masked, _SOLID + QUOTE, self.starts[some], ends) < ends
            )
        self.is_astray = (self.after == _OPEN) & (self.has_text | (self.before == _CLOSE))

    def split_trees(self, remarks: dict[str, int]) -> bool:
        """Put a ';' or blanks above each tree that starts a line too early. Was there any?"""
        masked = self.text.masked
        for gap in np.flatnonzero(self.is_astray & (self.depths == 0)):
            start, end = int(self.starts[gap]), int(self.ends[gap])
            line_break = masked.rfind(b"\n", start, end)
            if line_break < 0 or masked[line_break:end].strip(BLANK):
                break
            if self.before[gap] == _CLOSE:
                masked[line_break] = _END
                remarks.setdefault("the tree above has no closing ';'", end)
            else:
                masked[start:end] = bytes(end - start)
                remarks.setdefault("skipped the text above this tree", end)
        return bool(remarks)

    def labels(self, literal: bool, remarks: dict[str, int]) -> PackedNames:
        """Each gap's label. Most are a span of the file as it is; the others are spelt anew."""
        masked, labels = (
            self.text.masked,
            PackedNames(self.text.data, *np.zeros((2, len(self.ends)), np.int32)),
        )
        for batch in batches(len(self.ends)):
            gaps = batch.start + np.flatnonzero(self.after[batch] != _OPEN)
            if not len(gaps):
                continue
            starts = self.starts[gaps]
            ends = _first(masked, b":", starts, self.ends[gaps])
            first, end = labels.starts[gaps], labels.ends[gaps] = _trimmed(masked, starts, ends)
            is_odd = _first(masked, b"\0\n'\"" + QUOTE + ESCAPED, first, end) < end
            words = []
            for odd in np.flatnonzero(is_odd):
                words.append(self.text.word(starts[odd], ends[odd]))
                if b"\n" in masked[first[odd] : end[odd]]:
                    remarks.setdefault("a label broken across lines was joined", first[odd])
                    if not literal:
                        self._check_wrapped(masked.index(b"\n", first[odd]))
            labels.rename(gaps[is_odd], words)
        return labels

    def _check_wrapped(self, offset: int) -> None:
        """Only in text that was wrapped at a fixed width is a line break surely no lost comma."""
        data = self.text.data
        start = data.rfind(b"\n", 0, offset)
        width = offset - start
        others = start - data.rfind(b"\n", 0, max(start, 0)), data.find(b"\n", offset + 1) - offset
        if width <= _NARROWEST_WRAP or width not in others:
            raise self.text.fault(
                offset,
                "a label goes on in the next line; put a comma between two labels, "
                "or join the lines into one label (--literal)",
            )

    def check(self, remarks: dict[str, int]) -> None:
        """Refuse the first mark that the grammar does not allow."""
        text, after, depths = self.text, self.after, self.depths
        is_outside = (depths == 0) & ((after == _COMMA) | (after == _CLOSE))
        is_wrong = self.is_astray | is_outside | ((depths > 0) & (after == _END))
        gap = int(is_wrong.argmax())
        offset = int(self.ends[gap])
        if self.is_astray[gap]:
            raise text.missing(offset, "(", "a label" if self.has_text[gap] else "a clade")
        if is_outside[gap]:
            raise text.fault(offset, f"'{after[gap]:c}' stands outside every '('")
        if is_wrong[gap]:
            opening = np.flatnonzero(depths[:gap] < depths[gap])[-1]
            raise text.fault(int(self.ends[opening]), "this '(' is never closed")
        last = len(text.masked[:-1].rstrip(BLANK)) if self.has_text[-1] else int(self.starts[-1])
        if self.before[-1] == _CLOSE:
            remarks["the last tree has no closing ';'"] = last
        elif self.has_text[-1]:
            word = shown(text.word(self.starts[-1], last))
            raise text.fault(last, f"{word} is no tree, and no ';' follows it")

    def nodes(self) -> tuple[Indices, Indices]:
        """Each node's parent, and the gap of its label."""
        is_used = self.has_text | (self.before != _END) | (self.after != _END)
        firsts = np.flatnonzero(is_used & (self.before != _CLOSE)).astype(np.int32)
        lasts = np.flatnonzero(is_used & (self.after != _OPEN)).astype(np.int32)
        depths, label_gaps = self.depths[firsts], np.empty_like(lasts)
        order = by_level(depths)
        label_gaps[order] = lasts[by_level(self.depths[lasts])]
        return parents_by_level(depths, order), label_gaps


def draft_of(forest: Forest, merges: bool, extended: bool, notices: list[str]) -> Draft:
    """The draft of `forest`. If `merges`, the copies of a hybrid node, `#H1`, become one."""
    parents, labels, _ = forest
    draft = nested_draft([], parents, "from the file: the outermost node of each tree")
    if merges and (hybrids := _hybrids(forest, extended)):
        node_of = np.arange(len(parents))
        for copies in hybrids:
            node_of[copies] = copies[0]
            labels.rename(copies[:1], [max(labels.spell(copies), key=len)])
        is_kept = node_of == np.arange(len(parents))
        draft.pairs = (np.cumsum(is_kept) - 1)[node_of][draft.pairs]
        labels.keep(is_kept)
        notices.append(
            "labels such as #H1 mark a network's hybrid nodes; "
            f"{counted(int((~is_kept).sum()), 'repeat')} merged, which --literal keeps apart"
        )
    draft.names = labels.distinct(notices)
    return draft


def _hybrids(forest: Forest, extended: bool) -> list[Indices]:
    """The copies of each hybrid. `#1` also marks PAML's branches, and `#H1` a plate's well."""
    parents, labels, _ = forest
    trees = np.cumsum(parents < 0)
    is_inner = np.append(parents[1:] == np.arange(len(parents) - 1), False)
    marked: dict[tuple[int, str], list[int]] = defaultdict(list)
    for batch in batches(len(parents)):
        nodes = np.arange(*batch.indices(len(parents)))
        for node, label in enumerate(labels.spell(nodes), batch.start):
            if "#" in label and (match := _HYBRID.fullmatch(label)):
                marked[trees[node], match[2].upper()].append(node)
    hybrids = []
    for (_, mark), listed in marked.items():
        copies = np.array(listed)
        names = [label.rpartition("#")[0].strip() for label in labels.spell(copies)]
        is_typed, inner = mark.rstrip(digits) in ("H", "LGT", "R"), is_inner[copies]
        agree = len({*names, ""}) < 3
        is_cited = any(not name and not has for name, has in zip(names, inner, strict=True))
        # Only one copy of a hybrid has its children, and none is a child of another.
        is_likely = agree and (inner.sum() < 2 if all(names) else is_cited or is_typed)
        is_nested = not set(listed).isdisjoint(parents[copies].tolist())
        is_sure = is_likely and (is_typed or inner.any()) and not is_nested
        if len(copies) > 1 and (is_sure or extended):
            hybrids.append(copies)
        elif len(copies) > 1 and (is_likely or is_cited or (is_typed and inner.any())):
            raise ValueError(
                f"the {len(copies):,} labels that end in #{mark} could be one hybrid node "
                "(--format enewick) or nodes of their own (--literal); say which"
            )
    return hybrids
