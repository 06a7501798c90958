"""Turn a recipe into a similar one, from moving one node to adding a layer, and simplify it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from generators.arrays import MAX_NODES
from generators.recipes.model import LEAF, MAX_RECURSION, Part, Recipe, Term, parts_below
from harness.studies.worst.shapes import (
    SMALL_PARTS,
    RandomSource,
    Shapes,
    shrunk,
    size_of,
    substituted,
    with_levels_for,
    with_terms,
)


@dataclass
class Site:
    """The place where a change applies: one term of one part."""

    rng: RandomSource
    n: int
    part: Part
    index: int
    stock: list[Part]  # Parts to borrow, from this recipe and from another good one.

    @property
    def term(self) -> Term:
        """Return the term that the change applies to."""
        return self.part.terms[self.index]

    def put(self, *terms: Term) -> Part:
        """Return the part with `terms` in place of this term."""
        return with_terms(self.part, self.index, *terms)

    def size(self, part: Part | None) -> int:
        """Return the number of nodes in `part`, at most n. A missing part counts as one node."""
        return min(self.n, size_of(part, self.n)) if part else 1

    def any_part(self, nodes: int) -> Part:
        """Return a small, borrowed or new part, with at most about `nodes` nodes."""
        if self.rng.chance(0.4):
            return self.rng.pick(SMALL_PARTS)
        if self.rng.chance(0.5):
            return shrunk(self.rng.pick(self.stock), nodes, self.rng)
        return Shapes(self.rng, self.rng.pick((2, self.n))).part(self.rng.count(nodes), 2)


Change = Callable[[Site], Part]


def _recount(site: Site) -> Part:
    return site.put(site.term._replace(copies=min(MAX_NODES, site.rng.varied(site.term.copies))))


def _scale(site: Site) -> Part:
    """Multiply all of a part's counts by one factor. Some worst cases need many of each child."""
    above, below = site.rng.pick(((2, 1), (2, 1), (3, 2), (9, 8), (4, 1), (1, 2), (3, 4)))
    terms = (t._replace(copies=-(-t.copies * above // below)) for t in site.part.terms)
    return replace(site.part, terms=tuple(terms))


def _aim(site: Site) -> Part:
    """Set a count so that the part's size is next to a power of two, or a fraction of n."""
    rng, size = site.rng, site.size(site.part)
    wanted = rng.near_power(size) if rng.chance(0.7) else site.n // rng.magnitude(site.n // size)
    more = (wanted - size) // site.size(site.term.part) + rng.below(2)
    return site.put(site.term._replace(copies=max(1, site.term.copies + more)))


def _trade(site: Site) -> Part:
    """Give the part fewer and larger children, or more and smaller ones."""
    child, copies = site.term.part, site.rng.varied(site.term.copies)
    if not child or child is LEAF:
        return _recount(site)
    index = site.rng.below(len(child.terms))
    inner = child.terms[index]
    inner = inner._replace(copies=max(1, min(site.n, inner.copies * site.term.copies // copies)))
    return site.put(
        site.term._replace(copies=min(site.n, copies), part=with_terms(child, index, inner))
    )


def _add(site: Site) -> Part:
    rng = site.rng
    room = min(site.n // 2, 2 * site.size(site.part))
    child = site.any_part(room)
    most = max(1, room // site.size(child))
    term = Term(rng.count(most) if rng.chance(0.7) else 1, child)
    return site.put(term, site.term) if rng.chance(0.5) else site.put(site.term, term)


def _drop(site: Site) -> Part:
    return site.put() if len(site.part.terms) > 1 else site.put(Term(site.term.copies, LEAF))


def _swap(site: Site) -> Part:
    return site.put(Term(site.term.copies, site.any_part(2 * site.size(site.term.part))))


def _reorder(site: Site) -> Part:
    others = [term for index, term in enumerate(site.part.terms) if index != site.index]
    others.insert(site.rng.below(len(others) + 1), site.term)
    return replace(site.part, terms=tuple(others))


def _merge(site: Site) -> Part:
    """Take a layer out, or put it back."""
    child = site.term.part
    if child and child is not LEAF and site.rng.chance(0.5):
        return site.put(Term(site.term.copies, site.rng.pick([LEAF, *child.used])))
    return site.put(site.term._replace(merged=child is not LEAF and not site.term.merged))


def _wrap(site: Site) -> Part:
    """Put a hub, a path or a recursion between the part and its children."""
    rng, term = site.rng, site.term
    child = term.part or LEAF
    each = rng.count(2 * term.copies + 2)
    nodes = 1 + each * site.size(child)
    hub = Part((Term(each, child),))
    growth = Shapes(rng, site.n).growth(nodes, 3)
    wrapper = rng.pick(
        (
            hub,
            hub,
            Part((Term(1, child),), chain=True, levels=each),
            Part((Term(1, LEAF),), chain=True, levels=rng.magnitude(8), base=child),
            with_levels_for(Part(growth, base=child), nodes),
        )
    )
    copies = max(1, term.copies * site.size(child) // site.size(wrapper))
    wrapped = Term(copies if rng.chance(0.7) else term.copies, wrapper)
    return site.put(term, wrapped) if rng.chance(0.3) else site.put(wrapped)


def _single_out(site: Site) -> Part:
    """Change some copies of a child and keep the others."""
    rng, term = site.rng, site.term
    if not term.part or term.part is LEAF:
        return _wrap(site)
    variant = changed(term.part, rng.weighted(CHANGES), rng, site.n, site.stock)
    odd = Term(rng.magnitude(term.copies), variant, merged=term.merged)
    kept = term._replace(copies=max(1, term.copies - odd.copies))
    return site.put(odd, kept) if rng.chance(0.5) else site.put(kept, odd)


def _relevel(site: Site) -> Part:
    """Change a chain's or recursion's length, or what it starts from."""
    rng, part = site.rng, site.part
    if not part.chain and not part.recursive:
        return _recount(site)
    if rng.chance(0.4):
        based = replace(part, base=site.any_part(site.size(part) // 2))
        return with_levels_for(based, site.size(part)) if part.levels else based
    if rng.chance(0.15):
        return replace(part, levels=None)
    levels = part.levels or with_levels_for(part, site.n).levels or 1
    if part.chain:
        return replace(part, levels=min(MAX_NODES, rng.varied(levels)))
    return replace(part, levels=max(1, min(MAX_RECURSION, levels + rng.pick((-2, -1, 1)))))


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


def changed(root: Part, change: Change, rng: RandomSource, n: int, stock: list[Part]) -> Part:
    """Return `root` with `change` applied at a random site below it."""
    sites = [(part, index) for part in parts_below([root]) for index in range(len(part.terms))]
    part, index = rng.pick(sites)
    return substituted(root, part, change(Site(rng, n, part, index, stock)))


def nested(recipe: Recipe, rng: RandomSource, n: int) -> Recipe:
    """Return a recipe that uses a smaller copy of the whole tree as its building block."""
    nodes = max(2, n // (1 + rng.magnitude(min(n // 2, 256))))
    last = recipe.top.terms[-1]
    filling = max(1, (nodes - size_of(recipe.top, n)) // size_of(last.part or LEAF, n))
    filled = with_terms(recipe.top, len(recipe.top.terms) - 1, last._replace(copies=filling))
    block = shrunk(filled, nodes, rng)
    chain = Part((Term(1, block),), chain=True, levels=None)
    recursion = Part(Shapes(rng, n).growth(nodes, 3), levels=None, base=block)
    top = rng.pick(
        (
            Term(1, block),
            Term(1, block),
            Term(1, chain, merged=True),
            Term(1, recursion, merged=True),
        )
    )
    return Recipe(Part((top,)), recipe.forest)


def tidied(recipe: Recipe, rng: RandomSource, n: int) -> Recipe:
    """Return the recipe simplified, and usually also shrunk so that it fits in n nodes."""
    top = simplified(recipe.top)
    if all(part.levels for part in parts_below([top])) and rng.chance(0.7):
        top = simplified(shrunk(top, n, rng))
    return recipe._replace(top=top)


def simplified(top: Part) -> Part:
    """Return `top` with equal parts shared, and needless parts, terms and levels removed."""
    simple: dict[Part | None, Part] = {}
    shared: dict[object, Part] = {((), False, 1, None): LEAF}
    for part in parts_below(top.used):
        new = _simple_part(_renamed(part, simple))
        simple[part] = shared.setdefault((new.terms, new.chain, new.levels, new.base), new)
    *first, last = _renamed(top, simple).terms
    # The last term fills the tree, whatever its count and the copies of it just before.
    kept = _simple_terms(tuple(first))
    while kept and kept[-1][1:] == last[1:]:
        kept = kept[:-1]
    if last.merged and last.part and _is_hub(last.part) and len(last.part.terms) < 2:
        (last,) = last.part.terms or (Term(1, LEAF),)
    return Part((*kept, last._replace(copies=1)))


def _renamed(part: Part, simple: dict[Part | None, Part]) -> Part:
    terms = tuple(term._replace(part=simple.get(term.part)) for term in part.terms)
    return replace(part, terms=terms, base=simple.get(part.base))


def _simple_part(part: Part) -> Part:
    if part.chain:
        levels = part.levels and min(MAX_NODES, part.levels)
        return replace(part, terms=_simple_terms(part.terms) or part.terms, levels=levels)
    if part.recursive and part.levels != 1:
        base = None if part.base is LEAF else part.base
        return replace(part, terms=_simple_terms(part.terms), base=base)
    start = part.base or LEAF
    return Part(_simple_terms(tuple(t._replace(part=t.part or start, back=1) for t in part.terms)))


def _simple_terms(terms: tuple[Term, ...]) -> tuple[Term, ...]:
    joined: list[Term] = []
    for term in (plain for given in terms for plain in _unmerged(given)):
        if joined and joined[-1][1:] == term[1:]:
            term = term._replace(copies=term.copies + joined.pop().copies)
        joined.append(term._replace(copies=min(MAX_NODES, term.copies)))
    return tuple(joined)


def _unmerged(term: Term) -> tuple[Term, ...]:
    """Return a merged hub's own terms in place of `term`, unless that lengthens the recipe."""
    if not (term.merged and term.part and _is_hub(term.part)):
        return (term,)
    if term.copies > 1 and len(term.part.terms) > 1:
        return (term,)
    return tuple(inner._replace(copies=inner.copies * term.copies) for inner in term.part.terms)


def _is_hub(part: Part) -> bool:
    return not part.chain and not part.recursive
