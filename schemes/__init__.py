"""Adjacency labeling schemes: two labels alone tell whether their nodes are adjacent.

>>> scheme = get("naive")
>>> labels = scheme.encode([-1, 0, 0, 2])
>>> labels[3], labels.max_bits
('1110', 4)
>>> scheme.adjacent(labels[2], labels[3])
True

The names in `__all__` are the public interface; the submodules are internal.
"""

from schemes.core.bits import bit_length
from schemes.core.compiled import CompiledScheme
from schemes.core.forest import MAX_NODES
from schemes.core.labels import Labels
from schemes.core.prefetch import prefetch
from schemes.core.scheme import NotApplicable, Scheme
from schemes.graphs.labeling import label_graph
from schemes.parameters import Parameter
from schemes.registry import get, names, register

__all__ = [
    "MAX_NODES",
    "CompiledScheme",
    "Labels",
    "NotApplicable",
    "Parameter",
    "Scheme",
    "bit_length",
    "get",
    "label_graph",
    "names",
    "prefetch",
    "register",
]
