"""Add to sample_labels.jsonl the samples of every built-in layout that has none yet.

A sample is a few nodes of a tree or graph: their labels, and the edges among them. None is ever
removed: the tests decode them all, those of retired layouts too.
"""

import itertools
import json
from contextlib import suppress
from pathlib import Path

import networkx as nx
import numpy as np

import generators
import schemes
from schemes.graphs import for_split, split_into_forests

SAMPLES = Path(__file__).with_name("sample_labels.jsonl")
SAMPLE_NODES = 24
# Small trees are kept whole. Large ones reach the headers that only large subtrees get.
TREES = [
    ("caterpillar", 12),
    ("random-forest", 16),
    ("caterpillar", 5000),
    ("random-binary", 5000),
    ("binomial", 2**17),
    ("preferential-attachment", 2**17),
    ("k-ary:k=70", 2**17),
    ("nested-stars", 2**12),
    ("recipe:a=v:tree=a", 2**20),
    ("preferential-attachment", 2**21),
]
# The framing is the same over every tree scheme: these give it equal, short and long parts.
GRAPH_SCHEMES = ["classical", "naive", "compact", "optimal"]
GRAPHS = {
    "planar-triangulation, n = 300": nx.Graph(generators.get("planar-triangulation")(300).tolist()),
    "K8 with a tail, n = 1008": nx.lollipop_graph(8, 1000),
}


def tree_samples(name):
    scheme = schemes.get(name)
    for family, n in TREES:
        parents = generators.get(family)(n)
        graph = nx.empty_graph(n)
        graph.add_edges_from(edge for edge in enumerate(parents.tolist()) if edge[1] >= 0)
        with suppress(schemes.NotApplicable):
            yield sample(scheme, f"{family}, n = {n}", graph, scheme.encode(parents))


def graph_samples(name):
    for source, graph in GRAPHS.items():
        split = split_into_forests(len(graph), list(graph.edges))
        scheme = for_split(name, split)
        yield sample(scheme, source, graph, scheme.encode(split))


def sample(scheme, source, graph, labels):
    nodes = varied_nodes(graph, labels)
    pairs = itertools.combinations(range(len(nodes)), 2)
    return {
        "scheme": scheme.full_name,
        "from": source,
        "edges": [pair for pair in pairs if graph.has_edge(nodes[pair[0]], nodes[pair[1]])],
        "labels": [labels[node] for node in nodes],
    }


def varied_nodes(graph, labels):
    """The longest and shortest labels, and hubs of falling rank, each with two neighbours."""
    by_degree = sorted(graph, key=graph.degree, reverse=True)
    hubs = [by_degree[4**power - 1] for power in range(9) if 4**power <= len(graph)]
    centres = [int(np.argmax(labels.lengths)), int(np.argmin(labels.lengths)), *hubs]
    near = [f(graph[v], default=v) for v in centres for f in (min, max)]
    rest = range(min(len(graph), SAMPLE_NODES))
    return list(dict.fromkeys([*centres, *near, *rest]))[:SAMPLE_NODES]


def main():
    lines = SAMPLES.read_text().splitlines()
    pinned = {json.loads(line)["scheme"] for line in lines}
    built_in = [
        n for n in schemes.names() if type(schemes.get(n)).__module__.startswith("schemes.")
    ]
    new = [name for name in built_in if schemes.get(name).full_name not in pinned]
    fresh = itertools.chain(*map(tree_samples, new), *map(graph_samples, GRAPH_SCHEMES))
    added = [json.dumps(s, separators=(",", ":")) for s in fresh if s["scheme"] not in pinned]
    SAMPLES.write_text("".join(f"{line}\n" for line in lines + added))
    print(f"kept {len(lines)} samples and added {len(added)}")


if __name__ == "__main__":
    main()
