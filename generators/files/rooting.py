"""Make a draft's pairs a simple graph and, if that is a forest, root it."""

import numpy as np

from generators.files.graph import Draft, Ints, NamedGraph, adjacency_matrix, component_of
from generators.files.limits import check_count
from generators.files.messages import counted

_FIRST_NODE = "the first node of each component, since the file gives no consistent rooting"
_MARKED = "the nodes that the file marks as roots, else the first node of each component"


def finished(draft: Draft, notices: list[str], format: str, encoding: str | None) -> NamedGraph:
    if not draft.names:
        raise ValueError(f"read as {format}, the file holds no nodes")
    check_count(len(draft.names))
    n, pairs = len(draft.names), draft.pairs
    is_loop = pairs[:, 0] == pairs[:, 1]
    loops = pairs[is_loop, 0]
    if len(loops):
        pairs = pairs.compress(~is_loop, axis=0)
    marked = np.concatenate([draft.marked_roots, loops]) if draft.directions else loops[:0]
    parents, rooting = _own_rooting(draft, pairs, marked)
    if parents is None:
        parents = _search_from_roots(n, pairs, marked)
    # A forest with as many edges as there are pairs shows, with no sort, that none is repeated.
    if parents is not None and np.count_nonzero(parents >= 0) == len(pairs):
        edges = pairs
    else:
        edges = _without_repeats(n, pairs)
    if parents is None and len(edges) < len(pairs):
        parents = _search_from_roots(n, edges, marked)
    if parents is not None and rooting is None:
        rooting = _MARKED if len(marked) else _FIRST_NODE
    repeats = len(pairs) - len(edges)
    dropped = {"self-loop": len(loops), "repeated edge": repeats}
    notices += (f"dropped {counted(count, what)}" for what, count in dropped.items() if count)
    return NamedGraph(
        names=draft.names,
        edges=edges,
        parents=parents,
        notices=tuple(notices),
        format=format,
        encoding=encoding,
        table=draft.table,
        rooting=rooting,
        self_loops=len(loops),
        repeated_edges=repeats,
        shape=draft.shape or format,
    )


def _own_rooting(draft: Draft, pairs: Ints, marked: Ints) -> tuple[Ints | None, str | None]:
    """Take the first direction that gives a forest; better, one rooted at the marked nodes."""
    found: tuple[Ints | None, str | None] = None, None
    for parent_end, description in draft.directions:
        child, parent = pairs[:, 1 - parent_end], pairs[:, parent_end]
        parents = np.full(len(draft.names), -1, np.int64)
        parents[child] = parent
        one_parent_each = np.count_nonzero(parents >= 0) == len(pairs) or np.array_equal(
            parents[child], parent
        )
        if one_parent_each and _is_acyclic(parents):
            is_root = parents[marked] < 0
            if len(marked) == 0 or is_root.any():
                return parents, description
            if found[0] is None:
                found = parents, description
    return found


def _is_acyclic(parents: Ints) -> bool:
    """Double each node's jump towards its root: log(depth) passes, and no recursion."""
    n = len(parents)
    # Index -1 reaches the spare last entry, so a jump that has passed a root stays at -1.
    jump = np.append(parents, -1).astype(np.int32)
    for _ in range(n.bit_length() + 1):
        if jump.max() < 0:
            return True
        jump = jump.take(jump)
    return False


def _without_repeats(n: int, pairs: Ints) -> Ints:
    keys = np.minimum(pairs[:, 0], pairs[:, 1]) * n + np.maximum(pairs[:, 0], pairs[:, 1])
    keys.sort()
    is_new = np.diff(keys, prepend=-1) != 0
    return pairs if is_new.all() else np.column_stack(np.divmod(keys[is_new], n))


def _search_from_roots(n: int, edges: Ints, marked: Ints) -> Ints | None:
    """Root each component at its first marked node or first node. None on a cycle or repeat."""
    if len(edges) >= n:
        return None
    candidates = np.concatenate([marked, np.arange(n)])
    if len(edges) == n - 1:  # A forest with so many edges is one tree.
        return _breadth_first(n, edges, candidates[:1])
    component = component_of(n, edges)
    if component.max() + 1 != n - len(edges):
        return None
    first = np.full(n - len(edges), len(candidates))
    np.minimum.at(first, component[candidates], np.arange(len(candidates)))
    return _breadth_first(n, edges, candidates[first])


def _breadth_first(n: int, edges: Ints, roots: Ints) -> Ints | None:
    from scipy.sparse.csgraph import breadth_first_order

    # An extra node, n, above the roots lets one search cover every component.
    joined = np.concatenate([edges, np.column_stack([np.full(len(roots), n), roots])])
    reached, came_from = breadth_first_order(adjacency_matrix(n + 1, joined), n, directed=False)
    if len(reached) <= n:
        return None
    parents: Ints = came_from[:n].astype(np.int64)
    parents[roots] = -1
    return parents
