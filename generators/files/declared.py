"""Collect graphs whose nodes are declared with ids and whose edges cite them, as in GraphML."""

from generators.files.graph import ARROWS, Draft, pair_array
from generators.files.messages import at_line, shown
from generators.files.packed_names import distinct_names


class DeclaredGraphs:
    """The disjoint union of graphs, each with ids of its own."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._ends: list[int] = []
        self._node_of: dict[str, int] = {}
        self._cited: list[tuple[str, int | None]] = []
        self.all_directed = True

    def add_node(self, id: str | None, name: str | None, line: int | None) -> None:
        if id is None:
            raise at_line(line, "a node has no id")
        if id in self._node_of:
            raise at_line(line, f"a second node has the id {shown(id)}")
        self._node_of[id] = len(self._names)
        self._names.append(name or id)

    def add_uncited_node(self, name: str) -> None:
        self._names.append(name)

    def add_edge(self, source: str | None, target: str | None, line: int | None) -> None:
        if source is None or target is None:
            raise at_line(line, "an edge lacks its source or its target")
        self._cited += (source, line), (target, line)

    def end_graph(self) -> None:
        """Look the edges' ends up only now, since an edge may come before its nodes."""
        for id, line in self._cited:
            if id not in self._node_of:
                raise at_line(line, f"an edge ends at {shown(id)}, which is no node's id")
            self._ends.append(self._node_of[id])
        self._node_of, self._cited = {}, []

    def draft(self, notices: list[str]) -> Draft:
        names = distinct_names(self._names, notices)
        return Draft(names, pair_array(self._ends), ARROWS if self.all_directed else ())
