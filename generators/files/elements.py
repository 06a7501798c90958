"""An XML document's element tree. Attributes, text and comments are not nodes."""

from generators.files.graph import Draft, nested_draft
from generators.files.limits import check_count
from generators.files.markup import walk
from generators.files.packed_names import distinct_names

_DESCRIBES_A_GRAPH = ("graphml", "gexf", "phyloxml", "nexml", "gxl")


def parse(text: str, notices: list[str]) -> Draft:
    check_count(text.count("<") - text.count("</"), "tags")
    tags: list[str] = []
    parents: list[int] = []
    open_elements = [-1]

    def start(tag: str, _attributes: dict[str, str], _line: int) -> None:
        parents.append(open_elements[-1])
        open_elements.append(len(tags))
        tags.append(tag)

    walk(text, start, lambda _tag: open_elements.pop(), notices)
    kind = tags[0].rpartition(":")[2].lower()
    if kind in _DESCRIBES_A_GRAPH:
        notices.append(f"these are the {kind} document's elements, not the graph it describes")
    return nested_draft(distinct_names(tags, notices), parents, "from the file: the root element")
