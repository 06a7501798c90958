"""Turn a recipe into a similar one: from moving one node to adding a layer."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from generators.arrays import MAX_NODES
from generators.recipes.model import LEAF, MAX_RECURSION, Part, Recipe, Term, parts_below
from harness.studies.worst.dice import Dice
from harness.studies.worst.parts import shrunk, size_of, substituted, with_levels_for, with_terms
from harness.studies.worst.shapes import SMALL_PARTS, Shapes
from harness.studies.worst.simplifying import simplified


@dataclass
class Site:
    """One term of one part, at which a change gives a new part."""

    dice: Dice
    n: int
    part: Part
    index: int
    stock: list[Part]  # Parts to borrow, from this recipe and from another good one.

    @property
    def term(self) -> Term:
        return self.part.terms[self.index]

    def put(self, *terms: Term) -> Part:
        return with_terms(self.part, self.index, *terms)

    def size(self, part: Part | None) -> int:
        return min(self.n, size_of(part, self.n)) if part else 1

    def any_part(self, nodes: int) -> Part:
        """A small, borrowed or new part, of about so many nodes at most."""
        if self.dice.chance(0.4):
            return self.dice.pick(SMALL_PARTS)
        if self.dice.chance(0.5):
            return shrunk(self.dice.pick(self.stock), nodes, self.dice)
        return Shapes(self.dice, self.dice.pick((2, self.n))).part(self.dice.count(nodes), 2)


Change = Callable[[Site], Part]


def _recount(site: Site) -> Part:
    return site.put(site.term._replace(copies=min(MAX_NODES, site.dice.varied(site.term.copies))))


def _scale(site: Site) -> Part:
    """Multiply all of a part's counts alike, for a weakness that needs many of each kind."""
    above, below = site.dice.pick(((2, 1), (2, 1), (3, 2), (9, 8), (4, 1), (1, 2), (3, 4)))
    terms = (t._replace(copies=-(-t.copies * above // below)) for t in site.part.terms)
    return replace(site.part, terms=tuple(terms))


def _aim(site: Site) -> Part:
    """Set a count so that the part's size is next to a power of two, or a fraction of n."""
    dice, size = site.dice, site.size(site.part)
    wanted = dice.near_power(size) if dice.chance(0.7) else site.n // dice.magnitude(site.n // size)
    more = (wanted - size) // site.size(site.term.part) + dice.below(2)
    return site.put(site.term._replace(copies=max(1, site.term.copies + more)))


def _trade(site: Site) -> Part:
    """Fewer and larger children, or more and smaller ones."""
    child, copies = site.term.part, site.dice.varied(site.term.copies)
    if not child or child is LEAF:
        return _recount(site)
    index = site.dice.below(len(child.terms))
    inner = child.terms[index]
    inner = inner._replace(copies=max(1, min(site.n, inner.copies * site.term.copies // copies)))
    return site.put(
        site.term._replace(copies=min(site.n, copies), part=with_terms(child, index, inner))
    )


def _add(site: Site) -> Part:
    dice = site.dice
    room = min(site.n // 2, 2 * site.size(site.part))
    child = site.any_part(room)
    most = max(1, room // site.size(child))
    term = Term(dice.count(most) if dice.chance(0.7) else 1, child)
    return site.put(term, site.term) if dice.chance(0.5) else site.put(site.term, term)


def _drop(site: Site) -> Part:
    return site.put() if len(site.part.terms) > 1 else site.put(Term(site.term.copies, LEAF))


def _swap(site: Site) -> Part:
    return site.put(Term(site.term.copies, site.any_part(2 * site.size(site.term.part))))


def _reorder(site: Site) -> Part:
    others = [term for index, term in enumerate(site.part.terms) if index != site.index]
    others.insert(site.dice.below(len(others) + 1), site.term)
    return replace(site.part, terms=tuple(others))


def _merge(site: Site) -> Part:
    """Take a layer out, or put it back."""
    child = site.term.part
    if child and child is not LEAF and site.dice.chance(0.5):
        return site.put(Term(site.term.copies, site.dice.pick([LEAF, *child.used])))
    return site.put(site.term._replace(merged=child is not LEAF and not site.term.merged))


def _wrap(site: Site) -> Part:
    """Put a hub, a path or a recursion between the part and its children."""
    dice, term = site.dice, site.term
    child = term.part or LEAF
    each = dice.count(2 * term.copies + 2)
    nodes = 1 + each * site.size(child)
    hub = Part((Term(each, child),))
    growth = Shapes(dice, site.n).growth(nodes, 3)
    wrapper = dice.pick(
        (
            hub,
            hub,
            Part((Term(1, child),), chain=True, levels=each),
            Part((Term(1, LEAF),), chain=True, levels=dice.magnitude(8), base=child),
            with_levels_for(Part(growth, base=child), nodes),
        )
    )
    copies = max(1, term.copies * site.size(child) // site.size(wrapper))
    wrapped = Term(copies if dice.chance(0.7) else term.copies, wrapper)
    return site.put(term, wrapped) if dice.chance(0.3) else site.put(wrapped)


def _single_out(site: Site) -> Part:
    """Change some copies of a child and keep the others."""
    dice, term = site.dice, site.term
    if not term.part or term.part is LEAF:
        return _wrap(site)
    variant = changed(term.part, dice.weighted(CHANGES), dice, site.n, site.stock)
    odd = Term(dice.magnitude(term.copies), variant, merged=term.merged)
    kept = term._replace(copies=max(1, term.copies - odd.copies))
    return site.put(odd, kept) if dice.chance(0.5) else site.put(kept, odd)


def _relevel(site: Site) -> Part:
    """Change a chain's or recursion's length, or what it starts from."""
    dice, part = site.dice, site.part
    if not part.chain and not part.recursive:
        return _recount(site)
    if dice.chance(0.4):
        based = replace(part, base=site.any_part(site.size(part) // 2))
        return with_levels_for(based, site.size(part)) if part.levels else based
    if dice.chance(0.15):
        return replace(part, levels=None)
    levels = part.levels or with_levels_for(part, site.n).levels or 1
    if part.chain:
        return replace(part, levels=min(MAX_NODES, dice.varied(levels)))
    return replace(part, levels=max(1, min(MAX_RECURSION, levels + dice.pick((-2, -1, 1)))))


# Each change, and how often to use it.
CHANGES: dict[Change, float] = {
    _recount: 8,
    _scale: 3,
    _aim: 2,
    _trade: 2,
    _add: 4,
    _drop: 2,
    _swap: 2,
    _reorder: 1,
    _merge: 1,
    _wrap: 2,
    _single_out: 2,
    _relevel: 2,
}

# The changes that tend to shorten a recipe.
CUTS: dict[Change, float] = {_drop: 3, _merge: 3, _swap: 1, _recount: 1}


def changed(root: Part, change: Change, dice: Dice, n: int, stock: list[Part]) -> Part:
    """`root` after `change` at a random site below it."""
    sites = [(part, index) for part in parts_below([root]) for index in range(len(part.terms))]
    part, index = dice.pick(sites)
    return substituted(root, part, change(Site(dice, n, part, index, stock)))


def nested(recipe: Recipe, dice: Dice, n: int) -> Recipe:
    """The whole tree, made smaller, as the building block of a new one."""
    nodes = max(2, n // (1 + dice.magnitude(min(n // 2, 256))))
    last = recipe.top.terms[-1]
    filling = max(1, (nodes - size_of(recipe.top, n)) // size_of(last.part or LEAF, n))
    filled = with_terms(recipe.top, len(recipe.top.terms) - 1, last._replace(copies=filling))
    block = shrunk(filled, nodes, dice)
    chain = Part((Term(1, block),), chain=True, levels=None)
    recursion = Part(Shapes(dice, n).growth(nodes, 3), levels=None, base=block)
    top = dice.pick(
        (
            Term(1, block),
            Term(1, block),
            Term(1, chain, merged=True),
            Term(1, recursion, merged=True),
        )
    )
    return Recipe(Part((top,)), recipe.forest)


def tidied(recipe: Recipe, dice: Dice, n: int) -> Recipe:
    """Simplify the recipe, and mostly shrink what would be cut off at n nodes."""
    top = simplified(recipe.top)
    if all(part.levels for part in parts_below([top])) and dice.chance(0.7):
        top = simplified(shrunk(top, n, dice))
    return recipe._replace(top=top)
