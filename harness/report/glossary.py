"""Describe each scheme and each input of a run in a sentence, for the report's page."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

import generators
from harness.analysis.measures import is_built_in
from harness.analysis.results import Results
from harness.support.text import counted, listed

_SCHEMES = {
    "naive": "A label is the node's number followed by its parent's number.",
    "caterpillar": ("Each node of a caterpillar's spine owns a range of ids for its leaves."),
    "chung": (
        "It places every forest inside one fixed graph with O(n log n) edges. A label is the "
        "number of the edge to the node's parent."
    ),
    "optimal": (
        "This scheme proved that log n + O(1) bits suffice for every tree. Its constant is large, "
        "and is reached only on trees far too large to run."
    ),
    "lean": "It proves the same theorem as optimal with a small constant, for every n.",
    "compact": "It is tuned for the shortest labels on forests of up to 2^28 nodes.",
    "bounded-depth": "Its labels are short on shallow trees, and grow with the depth.",
    "bounded-degree": "It supports only trees whose nodes have few neighbours.",
    "log-star": "It cuts the tree into clusters, and labels these recursively.",
    "classical": "A label is the node's number and its parent's in each of a graph's forests.",
}
# A readable name, and a sentence. The other families describe themselves.
_FAMILIES = {
    "path": ("Path", "A single chain of nodes, rooted at one end."),
    "star": ("Star", "A root whose children are all the other nodes."),
    "caterpillar": ("Caterpillar", "A path, called the spine, with leaves attached at random."),
    "random-recursive": (
        "Random recursive tree",
        "Each new node picks its parent uniformly among the earlier nodes.",
    ),
    "binomial": (
        "Binomial tree",
        "A tree of 2^k nodes is made by hanging one tree of 2^(k−1) nodes under another's root.",
    ),
    "binary": ("Complete binary tree", "Each node has two children, and levels fill in order."),
    "prufer": ("Uniformly random tree", "Every labelled tree of n nodes is equally likely."),
    "preferential-attachment": (
        "Preferential attachment",
        "Each new node picks its parent with a probability proportional to the parent's degree.",
    ),
    "path:gap=16:leaves=64": (
        "Path with bunches of leaves",
        "Every 16th node of a path has 64 leaves. It is the hardest known tree for the "
        "caterpillar scheme.",
    ),
    "spider:length=3:leaves=48": (
        "Spider with leafy legs",
        "The root has many legs of 3 nodes, and each leg ends in 48 leaves. It is the hardest "
        "known tree for compact.",
    ),
}


class Entry(NamedTuple):
    """One scheme or input."""

    name: str  # As the tables and the command line spell it.
    title: str  # A scheme's formula, or an input's readable name.
    text: str


def scheme_entries(results: Results) -> Iterator[Entry]:
    """Yield an entry for each scheme of the run."""
    for scheme in results.schemes:
        usual = "It is built in." if is_built_in(scheme) else "This is a scheme of your own."
        text = _SCHEMES.get(scheme.partition(":")[0], usual)
        source = results.recorded("schemes").get(scheme, {}).get("source")
        text += f" Source: {source}." * bool(source)
        yield Entry(results.label(scheme), results.formula(scheme), text)


def input_entries(results: Results) -> Iterator[Entry]:
    """Yield an entry for each family and file of the run."""
    for point in pd.concat([results.trees, results.graphs]).drop_duplicates("family").itertuples():
        if point.source == "file":
            kind = "forest" if pd.isna(point.forests) else "graph"
            yield Entry(point.family, "", f"Your own {kind}, with {counted(point.n, 'node')}.")
        else:
            yield Entry(
                point.family, *_FAMILIES.get(point.family) or _describe(results, point.family)
            )


def _describe(results: Results, family: str) -> tuple[str, str]:
    base, *settings = family.split(":")
    summary = results.recorded("generators").get(family, {}).get("summary")
    if not summary and base in (*generators.names(), *generators.graph_names()):
        summary = generators.get(base).summary
    title = f"{base} with {listed(s.replace('=', ' = ') for s in settings)}" if settings else ""
    text = str(summary or "a family of your own").removesuffix(".")
    return title, f"{text[0].upper()}{text[1:]}."
