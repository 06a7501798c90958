"""Run a scheme on one tree, and read from its labels how bad the tree is."""

from dataclasses import dataclass

import numpy as np

from generators.arrays import Ints
from generators.recipes.model import Recipe
from harness.execution.child import begin_stage
from schemes import Labels, NotApplicable, Scheme

_SAMPLED_LABELS = 12


@dataclass(frozen=True)
class Trial:
    recipe: Recipe
    name: str  # The recipe as text.
    n: int
    bits: int  # The length of the longest label.
    at_maximum: int  # How many labels have that length.
    total_bits: int
    code_space: int  # The sum of 2^length, which a few long labels and many middling ones raise.
    greatest_label: str  # Of a sample of the longest ones, the greatest as a number,
    witness: int  # its node,
    fields: dict[str, int]  # and the most bits in each field.


def run_trial(scheme: Scheme, recipe: Recipe, name: str, parents: Ints) -> Trial | NotApplicable:
    begin_stage(f"encoding the {len(parents):,}-node tree {name}")
    try:
        labels = scheme.encode(parents)
    except NotApplicable as refusal:
        return refusal.with_traceback(None)  # Whose frames would keep the tree alive.
    sample = _some_longest(labels)
    fields: dict[str, int] = {}
    for label in sample:
        for field, bits in scheme.fields(label):
            fields[field] = max(bits, fields.get(field, 0))
    counts = np.bincount(labels.lengths)
    histogram = [(int(bits), int(counts[bits])) for bits in np.flatnonzero(counts)]
    return Trial(
        recipe,
        name,
        len(parents),
        *histogram[-1],
        total_bits=sum(bits * count for bits, count in histogram),
        code_space=sum(count << bits for bits, count in histogram),
        greatest_label=max(sample),
        witness=sample[max(sample)],
        fields=fields,
    )


def _some_longest(labels: Labels) -> dict[str, int]:
    nodes = np.flatnonzero(labels.lengths == labels.max_bits)
    spread = [*nodes[:: len(nodes) // _SAMPLED_LABELS + 1].tolist(), int(nodes[-1])]
    return {labels[node]: node for node in spread}
