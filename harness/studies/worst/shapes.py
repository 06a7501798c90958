"""Draw new recipes: hubs, chains and recursions, nested in each other."""

import itertools
from collections.abc import Callable
from dataclasses import replace

from generators.recipes.model import LEAF, Part, Recipe, Term
from harness.studies.worst.dice import Dice
from harness.studies.worst.parts import size_of, with_levels_for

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


class Shapes:
    """Random parts whose nodes have about `degree` children at most."""

    def __init__(self, dice: Dice, degree: int) -> None:
        self._dice, self._degree = dice, degree

    def part(self, nodes: int, nesting: int = 0) -> Part:
        """A part of about so many nodes."""
        if nodes < 2:
            return LEAF
        if nesting >= _MAX_NESTING:
            return Part((Term(min(nodes - 1, self._degree), LEAF),))
        form = self._dice.weighted({self.hub: 3, self.chain: 1, self.recursion: 1})
        return form(nodes, nesting + 1)

    def hub(self, nodes: int, nesting: int) -> Part:
        """A root over a few kinds of children."""
        kinds = min(self._dice.pick((1, 1, 2, 2, 3)), self._degree, nodes - 1)
        most = self._degree // kinds
        return Part(tuple(self._term(s, most, nesting) for s in self._shares(nodes - 1, kinds)))

    def chain(self, nodes: int, nesting: int) -> Part:
        """A path whose nodes carry a repeating pattern of subtrees."""
        dice = self._dice
        end = self.part(dice.magnitude(nodes // 2), nesting) if dice.chance(0.25) else None
        period = dice.count(nodes // 2)
        kinds = min(dice.pick((1, 1, 2, 3)), period)
        terms = tuple(self._term(share, 3, nesting) for share in self._shares(period, kinds))
        return with_levels_for(Part(terms, chain=True, base=end), nodes)

    def recursion(self, nodes: int, nesting: int) -> Part:
        dice = self._dice
        base = self.part(dice.count(nodes // 4), nesting) if dice.chance(0.5) else None
        return with_levels_for(Part(self.growth(nodes, nesting), base=base), nodes)

    def growth(self, nodes: int, nesting: int) -> tuple[Term, ...]:
        """The terms of a recursion: its own earlier levels, and perhaps a fixed extra."""
        dice = self._dice
        wide = (Term(1 + dice.count(min(self._degree - 1, 1 << nodes.bit_length() // 2)), None),)
        terms = wide if dice.chance(0.3) else dice.pick(_GROWTH)
        if dice.chance(0.5):
            return terms
        extra = self._term(dice.count(nodes // 8), self._degree - 1, nesting)
        return (extra, *terms) if dice.chance(0.5) else (*terms, extra)

    def _term(self, nodes: int, most_copies: int, nesting: int) -> Term:
        dice = self._dice
        if nodes <= most_copies and dice.chance(0.5):
            each = min(nodes, dice.pick((1, 1, 1, 2, 2, 3, 4, 7)))
            copies = nodes // each
        else:
            copies = dice.count(min(nodes, most_copies))
            each = nodes // copies
        return Term(copies, self.part(each, nesting))

    def _shares(self, nodes: int, count: int) -> list[int]:
        """So many positive numbers, of like or very unlike size, that sum to about `nodes`."""
        if self._dice.chance(0.5):
            cuts = sorted(self._dice.below(nodes) for _ in range(count - 1))
            return [max(1, high - low) for low, high in itertools.pairwise([0, *cuts, nodes])]
        shares = [self._dice.magnitude(nodes // count) for _ in range(count - 1)]
        shares.insert(self._dice.below(count), nodes - sum(shares))
        return shares


def _whole(part: Part) -> Recipe:
    """The recipe of a chain or recursion that grows to any size."""
    return Recipe(Part((Term(1, replace(part, levels=None), merged=True),)))


def _copies(dice: Dice, n: int) -> Recipe:
    """A root over copies of one shape."""
    return Recipe(Part((Term(1, Shapes(dice, n).part(n // dice.count(n // 2))),)))


def _layers(dice: Dice, n: int) -> Recipe:
    """Hubs of hubs, each with a mix of small shapes and lower layers beside the layer below."""
    layers = [dice.pick(SMALL_PARTS)]
    # Sizes are drawn first: counts drawn in turn would leave little room for the upper layers.
    for nodes in sorted(dice.count(n // 2) for _ in range(dice.pick((1, 1, 2, 2, 3, 4)))):
        kinds = [layers[-1]]
        for _ in range(dice.pick((0, 1, 1, 2, 3))):
            kinds.insert(dice.below(len(kinds) + 1), dice.pick((*SMALL_PARTS, *layers)))
        shares = [nodes // len(kinds) // dice.pick((1, 1, dice.magnitude(nodes))) for _ in kinds]
        counts = (max(1, share // size_of(k, n)) for share, k in zip(shares, kinds, strict=True))
        layers.append(Part(tuple(map(Term, counts, kinds))))
    return Recipe(Part((Term(1, layers[-1]),)))


def _mixture(dice: Dice, n: int) -> Recipe:
    return Recipe(Shapes(dice, n).hub(max(2, n), 0))


def _buried(dice: Dice, n: int) -> Recipe:
    """Any shape, at the end of a path or the bottom of a recursion."""
    shapes = Shapes(dice, n)
    inner = shapes.part(n // dice.pick((2, 2, 4, 16)), 1)
    if dice.chance(0.3):
        return _whole(Part(shapes.growth(n, 2), base=inner))
    path = Part((Term(1, LEAF),), chain=True, levels=dice.count(n // 2), base=inner)
    return Recipe(Part((Term(1, path),)))


def _growing(dice: Dice, n: int, degree: int | None = None) -> Recipe:
    shapes = Shapes(dice, degree or n)
    return _whole(dice.pick((shapes.chain, shapes.recursion))(n, 1))


def _narrow(dice: Dice, n: int) -> Recipe:
    return _growing(dice, n, dice.pick((2, 2, 3, 4, 8)))


def _caterpillar(dice: Dice, n: int) -> Recipe:
    def star(most: int) -> Part:
        return Part((Term(dice.count(most), LEAF),)) if dice.chance(0.85) else LEAF

    largest = dice.count(n // 2)
    terms = tuple(Term(dice.magnitude(4), star(largest)) for _ in range(1 + dice.below(3)))
    return _whole(Part(terms, chain=True, base=star(n // 2) if dice.chance(0.5) else None))


# Each way to draw a recipe of n nodes, and how often to use it.
SAMPLERS: dict[Callable[[Dice, int], Recipe], float] = {
    _copies: 3,
    _layers: 4,
    _mixture: 2,
    _buried: 1,
    _growing: 3,
    _narrow: 1,
    _caterpillar: 0.5,
}
