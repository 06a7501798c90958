"""Write the same tree with a shorter recipe."""

from dataclasses import replace

from generators.arrays import MAX_NODES
from generators.recipes.model import LEAF, Part, Term, parts_below


def simplified(top: Part) -> Part:
    """`top` with equal parts shared, and needless parts, terms and levels taken out."""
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
    """A merged hub as the hub's own terms, where that is no longer."""
    if not (term.merged and term.part and _is_hub(term.part)):
        return (term,)
    if term.copies > 1 and len(term.part.terms) > 1:
        return (term,)
    return tuple(inner._replace(copies=inner.copies * term.copies) for inner in term.part.terms)


def _is_hub(part: Part) -> bool:
    return not part.chain and not part.recursive
