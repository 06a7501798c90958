"""Draw new recipes at random: hubs, chains and recursions, nested in each other."""

import itertools
import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from generators.recipes.model import LEAF, MAX_BACK, MAX_RECURSION, Part, Recipe, Term, parts_below

Item = TypeVar("Item")
_SHRINK_STEPS = 12
_MAX_NESTING = 5
_LEG = Part((Term(1, LEAF),))
# The shapes that most schemes treat as special cases, the commoner ones repeated.
SMALL_PARTS = (
    *(LEAF, LEAF, LEAF, _LEG, _LEG, Part((Term(1, _LEG),))),
    *(Part((Term(leaves, LEAF),)) for leaves in (2, 3)),
)
# Terms for a recursion's own earlier levels.
_GROWTH = (
    (Term(2, None),),  # binary
    (Term(3, None),),  # ternary
    (Term(1, None, merged=True), Term(1, None)),  # binomial
    (Term(1, None), Term(1, None, merged=True)),  # binomial, largest child first
    (Term(1, None, merged=True), Term(2, None)),  # trinomial
    (Term(1, None), Term(1, None, back=2)),  # Fibonacci
    (Term(1, None, merged=True), Term(1, None, back=2)),  # Fibonacci heap
    (Term(1, None), Term(2, None, back=3)),  # lopsided
)


class RandomSource:
    """Seeded random choices that are the same in every version of Python.

    All of them come from `random()`, the only method whose stream Python keeps stable.
    """

    def __init__(self, seed: int) -> None:
        self._fraction = random.Random(seed).random

    def below(self, bound: int) -> int:
        """Return an integer from 0 to `bound` - 1."""
        return int(self._fraction() * bound)

    def chance(self, probability: float) -> bool:
        """Return True with the given probability."""
        return self._fraction() < probability

    def pick(self, items: Sequence[Item]) -> Item:
        """Return one of the items, each equally likely."""
        return items[self.below(len(items))]

    def pick_early(self, items: Sequence[Item]) -> Item:
        """Return one of the items, with the first ones far more likely."""
        return items[self.magnitude(len(items)) - 1]

    def weighted(self, weights: dict[Item, float]) -> Item:
        """Return one of the keys, with a probability proportional to its weight."""
        mark = self._fraction() * sum(weights.values())
        for item, weight in weights.items():
            mark -= weight
            if mark < 0:
                return item
        return item

    def magnitude(self, most: int) -> int:
        """Return a number from 1 to `most`, with every bit length equally likely."""
        low = 1 << self.below(max(1, most).bit_length())
        return low + self.below(min(low, max(1, most) - low + 1))

    def near_power(self, number: int) -> int:
        """Return a number at or near a power of two that is next to `number`."""
        power = 1 << max(0, number.bit_length() - self.below(2))
        return max(1, power + self.pick((-2, -1, -1, 0, 0, 1, 1)))

    def count(self, most: int) -> int:
        """Return a number from 1 to `most`, often near a power of two, where fields grow."""
        number = self.magnitude(most)
        return min(max(1, most), self.near_power(number)) if self.chance(0.4) else number

    def varied(self, number: int) -> int:
        """Return a positive number near `number`. Small steps are as likely as large ones."""
        if self.chance(0.2):
            return self.near_power(number)
        if self.chance(0.5):
            return number + self.magnitude(2 * number)
        return max(1, number - self.magnitude(2 * number // 3))


def sizes_below(root: Part, n: int) -> dict[Part, int]:
    """Return the uncut number of nodes in `root` and each part below it. `@n` grows to n nodes."""
    sizes: dict[Part, int] = {}
    for part in parts_below([root]):
        base = sizes[part.base] if part.base else 0
        if part.chain:
            period = sum(term_size(term, sizes) for term in part.terms)
            sizes[part] = max(1, part.levels * period + base if part.levels else n)
        else:
            sizes[part] = _level_sizes(part, sizes, n)[-1]
    return sizes


def size_of(part: Part, n: int) -> int:
    """Return the number of nodes in `part`, before it is cut to n."""
    return sizes_below(part, n)[part]


def term_size(term: Term, sizes: dict[Part, int]) -> int:
    """Return the number of nodes in all copies of a term that names another part."""
    return term.copies * (sizes[term.part] - term.merged) if term.part else 0


def _level_sizes(part: Part, sizes: dict[Part, int], n: int) -> list[int]:
    fixed = 1 + sum(term_size(term, sizes) for term in part.terms)
    own = [term for term in part.terms if not term.part]
    levels = [sizes[part.base] if part.base else 1] * MAX_BACK
    for _ in range(part.levels or MAX_RECURSION):
        levels.append(fixed + sum(t.copies * (levels[-t.back] - t.merged) for t in own))
        if levels[-1] >= n:
            break
    return levels[MAX_BACK:]


def with_levels_for(part: Part, nodes: int) -> Part:
    """Return a chain or recursion with the most levels that fit in `nodes`, and at least one."""
    sizes = sizes_below(part, nodes)
    if part.chain:
        period = sum(term_size(term, sizes) for term in part.terms)
        levels = (nodes - (sizes[part.base] if part.base else 0)) // max(1, period)
    else:
        growth = _level_sizes(replace(part, levels=None), sizes, nodes)
        levels = sum(size <= nodes for size in growth)
    return replace(part, levels=max(1, levels))


def with_terms(part: Part, index: int, *terms: Term) -> Part:
    """Return `part` with these terms in place of the one at `index`."""
    changed = replace(part, terms=(*part.terms[:index], *terms, *part.terms[index + 1 :]))
    return changed if changed.chain or changed.recursive else Part(changed.terms)


def substituted(root: Part, old: Part, new: Part) -> Part:
    """Return `root` with `new` wherever it used `old`."""
    changed: dict[Part | None, Part] = {old: new}
    for part in parts_below([root]):
        if part is not old and any(used in changed for used in part.used):
            terms = tuple(t._replace(part=changed.get(t.part, t.part)) for t in part.terms)
            changed[part] = replace(part, terms=terms, base=changed.get(part.base, part.base))
    return changed.get(root, root)


def shrunk(root: Part, nodes: int, rng: RandomSource) -> Part:
    """Return `root` with counts and levels reduced at random, until it has about `nodes` nodes."""
    for _ in range(_SHRINK_STEPS):
        sizes = sizes_below(root, nodes + 1)
        if sizes[root] <= max(1, nodes):
            break
        # Parts and terms are cut more often the more nodes they hold.
        part = rng.weighted({part: size.bit_length() - 1 for part, size in sizes.items()})
        if part.levels != 1:
            smaller = with_levels_for(part, max(1, sizes[part] * nodes // sizes[root]))
        else:
            index = rng.weighted({i: term_size(t, sizes) for i, t in enumerate(part.terms)})
            term = part.terms[index]
            copies = max(1, term.copies * nodes // sizes[root])
            smaller = with_terms(part, index, term._replace(copies=copies))
        root = substituted(root, part, smaller)
    return root


class Shapes:
    """A source of random parts whose nodes have at most about `degree` children."""

    def __init__(self, rng: RandomSource, degree: int) -> None:
        self._rng, self._degree = rng, degree

    def part(self, nodes: int, nesting: int = 0) -> Part:
        """Return a random part of about `nodes` nodes."""
        if nodes < 2:
            return LEAF
        if nesting >= _MAX_NESTING:
            return Part((Term(min(nodes - 1, self._degree), LEAF),))
        form = self._rng.weighted({self.hub: 3, self.chain: 1, self.recursion: 1})
        return form(nodes, nesting + 1)

    def hub(self, nodes: int, nesting: int) -> Part:
        """Return a root with a few kinds of children."""
        kinds = min(self._rng.pick((1, 1, 2, 2, 3)), self._degree, nodes - 1)
        most = self._degree // kinds
        return Part(tuple(self._term(s, most, nesting) for s in self._shares(nodes - 1, kinds)))

    def chain(self, nodes: int, nesting: int) -> Part:
        """Return a path whose nodes carry a repeating pattern of subtrees."""
        rng = self._rng
        end = self.part(rng.magnitude(nodes // 2), nesting) if rng.chance(0.25) else None
        period = rng.count(nodes // 2)
        kinds = min(rng.pick((1, 1, 2, 3)), period)
        terms = tuple(self._term(share, 3, nesting) for share in self._shares(period, kinds))
        return with_levels_for(Part(terms, chain=True, base=end), nodes)

    def recursion(self, nodes: int, nesting: int) -> Part:
        """Return a tree in which each level is built from copies of earlier levels."""
        rng = self._rng
        base = self.part(rng.count(nodes // 4), nesting) if rng.chance(0.5) else None
        return with_levels_for(Part(self.growth(nodes, nesting), base=base), nodes)

    def growth(self, nodes: int, nesting: int) -> tuple[Term, ...]:
        """Return the terms of a recursion: its own earlier levels, and perhaps a fixed extra."""
        rng = self._rng
        wide = (Term(1 + rng.count(min(self._degree - 1, 1 << nodes.bit_length() // 2)), None),)
        terms = wide if rng.chance(0.3) else rng.pick(_GROWTH)
        if rng.chance(0.5):
            return terms
        extra = self._term(rng.count(nodes // 8), self._degree - 1, nesting)
        return (extra, *terms) if rng.chance(0.5) else (*terms, extra)

    def _term(self, nodes: int, most_copies: int, nesting: int) -> Term:
        rng = self._rng
        if nodes <= most_copies and rng.chance(0.5):
            each = min(nodes, rng.pick((1, 1, 1, 2, 2, 3, 4, 7)))
            copies = nodes // each
        else:
            copies = rng.count(min(nodes, most_copies))
            each = nodes // copies
        return Term(copies, self.part(each, nesting))

    def _shares(self, nodes: int, count: int) -> list[int]:
        """Return `count` random positive numbers that sum to about `nodes`."""
        if self._rng.chance(0.5):
            cuts = sorted(self._rng.below(nodes) for _ in range(count - 1))
            return [max(1, high - low) for low, high in itertools.pairwise([0, *cuts, nodes])]
        shares = [self._rng.magnitude(nodes // count) for _ in range(count - 1)]
        shares.insert(self._rng.below(count), nodes - sum(shares))
        return shares


def _whole(part: Part) -> Recipe:
    """Return the recipe of a chain or recursion that grows to any size."""
    return Recipe(Part((Term(1, replace(part, levels=None), merged=True),)))


def _copies(rng: RandomSource, n: int) -> Recipe:
    """Return a root whose children are copies of one shape."""
    return Recipe(Part((Term(1, Shapes(rng, n).part(n // rng.count(n // 2))),)))


def _layers(rng: RandomSource, n: int) -> Recipe:
    """Return nested hubs, each over the layer below and a mix of small shapes and layers."""
    layers = [rng.pick(SMALL_PARTS)]
    # Sizes are drawn first: counts drawn in turn would leave little room for the upper layers.
    for nodes in sorted(rng.count(n // 2) for _ in range(rng.pick((1, 1, 2, 2, 3, 4)))):
        kinds = [layers[-1]]
        for _ in range(rng.pick((0, 1, 1, 2, 3))):
            kinds.insert(rng.below(len(kinds) + 1), rng.pick((*SMALL_PARTS, *layers)))
        shares = [nodes // len(kinds) // rng.pick((1, 1, rng.magnitude(nodes))) for _ in kinds]
        counts = (max(1, share // size_of(k, n)) for share, k in zip(shares, kinds, strict=True))
        layers.append(Part(tuple(map(Term, counts, kinds))))
    return Recipe(Part((Term(1, layers[-1]),)))


def _mixture(rng: RandomSource, n: int) -> Recipe:
    return Recipe(Shapes(rng, n).hub(max(2, n), 0))


def _buried(rng: RandomSource, n: int) -> Recipe:
    """Return a random shape at the end of a path or at the bottom of a recursion."""
    shapes = Shapes(rng, n)
    inner = shapes.part(n // rng.pick((2, 2, 4, 16)), 1)
    if rng.chance(0.3):
        return _whole(Part(shapes.growth(n, 2), base=inner))
    path = Part((Term(1, LEAF),), chain=True, levels=rng.count(n // 2), base=inner)
    return Recipe(Part((Term(1, path),)))


def _growing(rng: RandomSource, n: int, degree: int | None = None) -> Recipe:
    shapes = Shapes(rng, degree or n)
    return _whole(rng.pick((shapes.chain, shapes.recursion))(n, 1))


def _narrow(rng: RandomSource, n: int) -> Recipe:
    return _growing(rng, n, rng.pick((2, 2, 3, 4, 8)))


def _caterpillar(rng: RandomSource, n: int) -> Recipe:
    def star(most: int) -> Part:
        return Part((Term(rng.count(most), LEAF),)) if rng.chance(0.85) else LEAF

    largest = rng.count(n // 2)
    terms = tuple(Term(rng.magnitude(4), star(largest)) for _ in range(1 + rng.below(3)))
    return _whole(Part(terms, chain=True, base=star(n // 2) if rng.chance(0.5) else None))


# Each way to draw a recipe of n nodes, and how often to use it.
SAMPLERS: dict[Callable[[RandomSource, int], Recipe], float] = {
    _copies: 3,
    _layers: 4,
    _mixture: 2,
    _buried: 1,
    _growing: 3,
    _narrow: 1,
    _caterpillar: 0.5,
}
