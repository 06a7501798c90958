"""Measure and edit the parts of a recipe without building their trees."""

from dataclasses import replace

from generators.recipes.model import MAX_BACK, MAX_RECURSION, Part, Term, parts_below
from harness.studies.worst.dice import Dice

_SHRINK_STEPS = 12


def sizes_below(root: Part, n: int) -> dict[Part, int]:
    """The nodes in `root` and each part below it, if none were cut. `@n` grows to n nodes."""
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
    return sizes_below(part, n)[part]


def term_size(term: Term, sizes: dict[Part, int]) -> int:
    """The nodes in all copies of a term that names another part."""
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
    """A chain or recursion with the most levels that keep it within so many nodes, at least one."""
    sizes = sizes_below(part, nodes)
    if part.chain:
        period = sum(term_size(term, sizes) for term in part.terms)
        levels = (nodes - (sizes[part.base] if part.base else 0)) // max(1, period)
    else:
        growth = _level_sizes(replace(part, levels=None), sizes, nodes)
        levels = sum(size <= nodes for size in growth)
    return replace(part, levels=max(1, levels))


def with_terms(part: Part, index: int, *terms: Term) -> Part:
    """`part` with these terms in place of the one at `index`."""
    changed = replace(part, terms=(*part.terms[:index], *terms, *part.terms[index + 1 :]))
    return changed if changed.chain or changed.recursive else Part(changed.terms)


def substituted(root: Part, old: Part, new: Part) -> Part:
    """`root` with `new` wherever it used `old`."""
    changed: dict[Part | None, Part] = {old: new}
    for part in parts_below([root]):
        if part is not old and any(used in changed for used in part.used):
            terms = tuple(t._replace(part=changed.get(t.part, t.part)) for t in part.terms)
            changed[part] = replace(part, terms=terms, base=changed.get(part.base, part.base))
    return changed.get(root, root)


def shrunk(root: Part, nodes: int, dice: Dice) -> Part:
    """`root` with counts and levels cut down at random, until it has about so many nodes."""
    for _ in range(_SHRINK_STEPS):
        sizes = sizes_below(root, nodes + 1)
        if sizes[root] <= max(1, nodes):
            break
        # Parts and terms are cut more often the more nodes they hold.
        part = dice.weighted({part: size.bit_length() - 1 for part, size in sizes.items()})
        if part.levels != 1:
            smaller = with_levels_for(part, max(1, sizes[part] * nodes // sizes[root]))
        else:
            index = dice.weighted({i: term_size(t, sizes) for i, t in enumerate(part.terms)})
            term = part.terms[index]
            copies = max(1, term.copies * nodes // sizes[root])
            smaller = with_terms(part, index, term._replace(copies=copies))
        root = substituted(root, part, smaller)
    return root
