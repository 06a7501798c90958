"""What a user without labels would do: build a sparse matrix or a graph, and look edges up."""

from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from schemes.core.arrays import Ints


def build_csr(parents: Ints) -> Any:
    """A symmetric matrix with 32-bit indices and one-byte entries, scipy's quickest form."""
    children = np.flatnonzero(parents >= 0).astype(np.int32)
    above = parents[children].astype(np.int32)
    ends = np.concatenate([children, above]), np.concatenate([above, children])
    return csr_array((np.ones(2 * len(children), np.bool_), ends), shape=(len(parents),) * 2)


def build_graph(parents: Ints) -> Any:
    graph = nx.empty_graph(len(parents))
    graph.add_edges_from(edge for edge in enumerate(parents.tolist()) if edge[1] >= 0)
    return graph
