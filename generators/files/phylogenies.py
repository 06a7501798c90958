"""phyloXML's clades, and the nodes and edges of NeXML's trees and networks."""

from generators.files.declared import DeclaredGraphs
from generators.files.graph import Draft, nested_draft
from generators.files.markup import walk
from generators.files.packed_names import distinct_names

# Where a clade's name may stand, the best place first.
_NAMES = [("name",), ("taxonomy", "scientific_name"), ("taxonomy", "code"), ("sequence", "name")]


def parse_phyloxml(text: str, notices: list[str]) -> Draft:
    parents: list[int] = []
    names: list[str] = []
    ranks: list[int] = []  # of the place in `_NAMES` that gave each name
    pieces: list[str] = []
    # For each open element: its clade, and the tags that lead from that clade to it.
    stack: list[tuple[int, tuple[str, ...]]] = [(-1, ())]

    def start(tag: str, _attributes: dict[str, str], _line: int) -> None:
        clade, path = stack[-1]
        kind = tag.rpartition(":")[2]
        if kind == "clade" and (clade < 0 or not path):
            stack.append((len(parents), ()))
            parents.append(clade)
            names.append("")
            ranks.append(len(_NAMES))
            return
        stack.append((clade, (*path[:2], kind)))
        if stack[-1][1] in _NAMES:
            pieces.clear()

    def end(_tag: str) -> None:
        # A clade may have several taxonomies and sequences. The first names it.
        clade, path = stack.pop()
        is_better = clade >= 0 and path in _NAMES[: ranks[clade]]
        if is_better and (name := " ".join("".join(pieces).split())):
            names[clade], ranks[clade] = name, _NAMES.index(path)

    walk(text, start, end, notices, pieces.append)
    roots = "from the file: the outermost clade of each phylogeny"
    return nested_draft(distinct_names(names, notices), parents, roots)


def parse_nexml(text: str, notices: list[str]) -> Draft:
    graphs = DeclaredGraphs()
    taxa: dict[str | None, str | None] = {}

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        kind, get = tag.rpartition(":")[2], attributes.get
        if kind == "otu":
            taxa[get("id", "")] = get("label")
        elif kind == "node":
            graphs.add_node(get("id"), get("label") or taxa.get(get("otu")), line)
        elif kind == "edge":
            graphs.add_edge(get("source"), get("target"), line)

    def end(tag: str) -> None:
        if tag.rpartition(":")[2] in ("tree", "network"):
            graphs.end_graph()

    walk(text, start, end, notices)
    return graphs.draft(notices)
