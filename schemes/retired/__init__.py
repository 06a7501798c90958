"""The schemes of earlier layouts, which stored labels still name. They are never removed.

A scheme's code moves here, as it is, before a change to what its labels mean: docs/development.md
has the steps. It may then import only `schemes.core` and this package, so that no later change
to the current scheme reaches it. An earlier framing or `classical` stays in `schemes.graphs`,
beside the kernels that it calls.
"""

# By a scheme's name and layout, as in ("compact", 1): "schemes.retired.compact_v1:Compact".
LAYOUTS: dict[tuple[str, int], str] = {("lean", 1): "schemes.retired.lean_v1:Lean"}

# By framing: the class that finds a graph label's parts, in place of `graphs.product.Product`.
FRAMINGS: dict[int, str] = {}
