"""`log-star`: log n + O(log* n) bits, in the style of Alstrup and Rauhe (2002).

A base scheme of log n + 3 log log n + O(1) bits labels a few marked nodes. The other nodes fall
into small clusters, each labelled in the same way with the next cluster size of the plan.

    label:           | γ(plan + 1) | body |
    base body:       | shape | slot |
    marked body:     | 1 | γ(1 + log weight) | shape | slot |
    clustered body:  | 0 | is a top | has a marked child | slot | body within the cluster |

The plan is the set of cluster sizes in use. The encoder takes the plan with the shortest labels,
which within the size limit is the empty one. docs/earlier-schemes.md has the proofs.

`base` is the base scheme, `plans` gives the lengths, `clusters` encodes one level of a plan, and
`decoder` reads them all.
"""

from collections.abc import Collection

import numpy as np

from schemes.core import bits
from schemes.core.arrays import Ints
from schemes.core.compiled import CompiledScheme
from schemes.core.forest import node_count
from schemes.log_star import decoder, plans
from schemes.log_star.base import SHAPE_BITS, label_last_level
from schemes.log_star.clusters import Forest, label_level
from schemes.log_star.plans import CLUSTER_SIZES, FLAG_BITS, INNER_BITS, PLANS

__all__ = ["CLUSTER_SIZES", "LogStar"]


class LogStar(CompiledScheme):
    name = "log-star"
    summary = "log n + O(log* n)"
    source = "in the style of Alstrup and Rauhe 2002"
    decide = decoder.adjacent

    def __init__(self, cluster_sizes: Collection[int] | None = None) -> None:
        """`cluster_sizes` forces a plan. It is written in the labels, so any decoder reads them."""
        self._forced_plan = None
        if cluster_sizes is not None:
            if not set(cluster_sizes) <= set(CLUSTER_SIZES):
                raise ValueError(f"cluster sizes are among {CLUSTER_SIZES}, got {cluster_sizes}")
            self._forced_plan = sum(1 << CLUSTER_SIZES.index(x) for x in set(cluster_sizes))

    def _plan(self, log_nodes: int) -> int:
        return plans.shortest_plan(log_nodes) if self._forced_plan is None else self._forced_plan

    def label(self, parents: Ints) -> Ints:
        n, total = len(parents), LogStar.bound(self, len(parents))
        if total >= bits.WORD_BITS:
            raise ValueError(f"these cluster sizes need {total} bits a label, more than a word")
        log_nodes = (n - 1).bit_length()
        plan = self._plan(log_nodes)
        codes = np.full(n, 1 << plans.gamma_bits(plan + 1) | plan + 1, np.int64)
        clusters = np.zeros(n, np.int32)
        if not plan:
            label_last_level(parents, clusters, plans.slot_width(log_nodes, plan), total, codes)
            return codes
        forest = Forest(parents, clusters, np.arange(n))
        while plan and len(forest.nodes):
            forest = label_level(forest, plan, plans.slot_width(log_nodes, plan), total, codes)
            log_nodes, plan = plans.split_plan(plan)
        if len(forest.nodes):
            innermost = codes[forest.nodes]
            label_last_level(forest.parents, forest.clusters, log_nodes, total, innermost)
            codes[forest.nodes] = innermost
        return codes

    def bound(self, n: int) -> int:
        log_nodes = (node_count(n) - 1).bit_length()
        return plans.label_bits(log_nodes, self._plan(log_nodes))

    def fields(self, label: str) -> list[tuple[str, int]]:
        code = self._code(label)
        plan_code, left = bits.read_gamma(code, len(label))
        plan, fields = (plan_code - 1) % PLANS, [("plan", len(label) - left)]
        while plan and not bits.read(code, left, 1)[0]:
            inner_bits = int(INNER_BITS[plan])
            fields += [("flags", FLAG_BITS), ("cluster's slot", left - FLAG_BITS - inner_bits)]
            plan, left = plans.split_plan(plan)[1], inner_bits
        if plan:
            place_left = bits.read_gamma(code, left - 1)[1]
            fields += [("flags", 1), ("weight", left - 1 - place_left)]
            left = place_left
        shape_bits = int(SHAPE_BITS[max(left, 0)])
        fields += [("shape", shape_bits), ("slot", left - shape_bits)]
        if any(width < 1 for _, width in fields):
            return super().fields(label)
        return fields
