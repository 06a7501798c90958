"""The trees in a NEXUS file's TREES blocks, with TRANSLATE and TAXLABELS applied."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from generators.files import newick
from generators.files.graph import Draft
from generators.files.newick_tokens import BLANK, Text, in_any_dialect
from generators.files.packed_names import batches
from generators.files.table.options import TableOptions

_COMMAND = re.compile(rb"(?i)(?:[\s\0]*+#nexus)?[\s\0]*+([a-z]*+)([^;]*+);?")
_WORD = re.compile(rb"\xfe[^\xfe]*+\xfe|[,=]|[^\s\0,=\xfe][^\s,=\xfe]*+")
_BEGIN = re.compile(rb"(?i)\bbegin[\s\0]*+(trees|taxa)[\s\0]*+;")


class _Tree(NamedTuple):
    start: int
    end: int
    translation: dict[str, str]


def parse(data: bytes, options: TableOptions, notices: list[str], extended: bool = False) -> Draft:
    """Read the trees in `data`, each as `newick.parse` would."""
    forest = in_any_dialect(data, partial(_forest, options.literal, notices))
    return newick.draft_of(forest, data.count(b"#") > 1 and not options.literal, extended, notices)


def parse_extended(data: bytes, options: TableOptions, notices: list[str]) -> Draft:
    """Read `data`, Newick or NEXUS, in which every repeated mark such as #1 is a hybrid's."""
    reader = parse if re.match(rb"(?i)\s*#nexus\b", data) else newick.parse
    return reader(data, options, notices, extended=True)


def _forest(literal: bool, notices: list[str], text: Text) -> newick.Forest:
    trees = list(_trees(text))
    if not trees:
        raise ValueError("this NEXUS file has no tree in a TREES block")
    whole, text.masked = text.masked, bytearray(len(text.masked))
    for start, end, _ in trees:
        text.masked[start : end + 1] = whole[start:end] + b";"
    parents, labels, offsets = forest = newick.forest_of(text, literal, notices)
    # Only leaves are translated: a number on an inner node is a support value.
    leaves = np.flatnonzero(np.append(parents[1:], -1) != np.arange(len(parents)))
    ends = np.array([tree.end for tree in trees])
    for some in map(leaves.__getitem__, batches(len(leaves))):
        names = zip(ends.searchsorted(offsets[some]).tolist(), labels.spell(some), strict=True)
        labels.rename(some, [trees[tree].translation.get(name, name) for tree, name in names])
    return forest


def _trees(text: Text) -> Iterator[_Tree]:
    taxa: dict[str, dict[str, str]] = {}  # by their block's title, the latest last
    position = 0
    while begin := _BEGIN.search(text.masked, position):
        title, numbered = "", next(reversed(taxa.values()), {})
        translation = numbered
        for match in _COMMAND.finditer(text.masked, begin.end()):
            command, (start, position) = match[1].lower(), match.span(2)
            if command in (b"end", b"endblock"):
                break
            if command in (b"tree", b"utree"):
                start = text.masked.find(b"=", start, position) + 1
                if not start or not text.masked[start:position].strip(BLANK):
                    raise text.fault(match.start(1), "expected TREE name = (…);")
                yield _Tree(start, position, translation)
            elif command == b"title":
                title = " ".join(_words(text, start, position)).lower()
            elif command == b"taxlabels":
                names = _words(text, start, position)
                taxa.pop(title, None)
                # A taxon may be cited by its number, unless another has that number for its name.
                taxa[title] = {str(n): name for n, name in enumerate(names, 1)}
                taxa[title] |= {name: name for name in names}
            elif command == b"link":
                link = " ".join(_words(text, start, position)).rpartition("=")[2]
                translation = numbered = taxa.get(link.strip().lower(), numbered)
            elif command == b"translate":
                translation = dict(numbered)
                for entry in re.compile(rb"[^,]+").finditer(text.masked, start, position):
                    if len(words := _words(text, *entry.span())) > 1:
                        name = " ".join(words[1:])
                        translation[words[0]] = numbered.get(name, name)


def _words(text: Text, start: int, end: int) -> list[str]:
    return [text.word(*word.span()) for word in _WORD.finditer(text.masked, start, end)]
