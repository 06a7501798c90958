"""The worst-case search, on schemes whose worst trees are known."""

from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

import generators
import schemes
from generators.enumeration import count_rooted_trees
from generators.recipes.text import TooManyParts, parse, to_text
from generators.registry import from_recipe
from harness.execution.child import call_here
from harness.plan.cases import Fault
from harness.studies.worst import finding as supervisor
from harness.studies.worst.changes import CHANGES, changed, simplified
from harness.studies.worst.shapes import SAMPLERS, RandomSource, size_of


def find_worst(scheme, *arguments, **options):
    """With this process for a worker. The command's tests use real ones."""

    def stream(function, *arguments):
        results = function(*arguments)
        return iter(lambda: call_here(next, results, None), None)

    worker = SimpleNamespace(call=call_here, stream=stream, memory_limit=2**30)
    if scheme.name == Padded.name:
        schemes.register(scheme)
    slot = SimpleNamespace(worker=worker, isolated=worker, code_of=lambda *_: None)
    slot.turn_to_scheme = lambda *_: False
    return supervisor.find_worst(slot, supervisor.Task(scheme.name, *arguments, **options))


class Padded(schemes.Scheme):
    """Own id and parent's id, correct on every forest, with `waste` more bits in each."""

    name = "padded"

    def waste(self, parents):
        return 0

    def encode(self, parents):
        width = len(parents).bit_length() + int(self.waste(parents))
        ids = [format(node, f"0{width}b") for node in range(len(parents))]
        return [ids[v] + ids[v if p < 0 else p] for v, p in enumerate(parents.tolist())]

    def adjacent(self, a, b):
        half = len(a) // 2
        return a != b and (a[:half] == b[half:] or b[:half] == a[half:])


def count_children(parents, chosen=True):
    return np.bincount(parents[(parents >= 0) & chosen], minlength=len(parents))


class WeakOnMixedHubs(Padded):
    """Wasteful only if a node has 10 children, each with 10 leaves and 10 two-node legs."""

    def waste(self, parents):
        children = count_children(parents)
        leaves = count_children(parents, children == 0)
        legs = count_children(parents, (children == 1) & (leaves == 1))
        return (count_children(parents, (leaves >= 10) & (legs >= 10)) >= 10).any()


class WeakOnOneShape(Padded):
    """Wasteful only if one node has 2 children, one has 3, one has 4, and the root has one."""

    def waste(self, parents):
        children = count_children(parents)
        return children[0] == 1 and {2, 3, 4} <= set(children)


def worst_family(scheme, n):
    trees = (generators.get(name)(n, seed) for name in generators.names() for seed in range(5))
    return max(scheme.encode(tree).max_bits for tree in trees)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_a_planted_weakness_that_no_family_exposes(seed):
    scheme, n = WeakOnMixedHubs(), 1000
    finding = find_worst(scheme, n, budget=1000, seed=seed)
    assert (worst_family(scheme, n), finding.tree.max_bits) == (20, 22)
    assert not finding.exact and finding.tally.evaluations == 1000
    assert np.array_equal(generators.get(finding.tree.recipe)(n), finding.tree.parents)
    assert scheme.waste(finding.tree.parents) and len(finding.tree.recipe) < 60


def test_it_climbs_to_within_one_step_of_a_known_optimum():
    class WeakOnBalance(Padded):
        def waste(self, parents):
            # One more bit for each node in the rarest of the out-degrees 1 to 5.
            return np.bincount(count_children(parents), minlength=6)[1:6].min()

    # Each such set of five nodes takes 15 edges, so 121 nodes hold 8 sets at most.
    assert find_worst(WeakOnBalance(), 121, budget=4000).tree.max_bits >= 2 * (7 + 7)


def test_enumeration_is_exact_and_a_smaller_budget_is_not():
    scheme = WeakOnOneShape()
    assert [find_worst(scheme, n).tree.max_bits for n in (10, 11)] == [8, 10]
    enough, short = find_worst(scheme, 9, budget=286), find_worst(scheme, 9, budget=285)
    assert (enough.exact, enough.tally.evaluations, short.exact) == (True, 286, False)


@pytest.mark.parametrize("n", [1, 2, 9])
def test_the_exact_result_is_the_maximum_over_all_trees(n):
    scheme = schemes.get("optimal")
    longest = max(scheme.encode(tree).max_bits for tree in generators.rooted_trees(n))
    assert find_worst(scheme, n).tree.max_bits == longest


def label_space(scheme, tree):
    codes = [int("1" + label, 2) for label in scheme.encode(tree)]
    return (max(codes) - min(codes) + 1) / len(codes)


def test_the_exact_label_space_is_the_maximum_over_all_trees():
    scheme = schemes.get("optimal")
    widest = max(label_space(scheme, tree) for tree in generators.rooted_trees(9))
    assert find_worst(scheme, 9, by="label-space").tree.label_space == widest


@pytest.mark.parametrize("padding", [0, 1100])  # The latter is past a float's range.
def test_label_space_finds_a_weakness_that_costs_no_whole_bit(padding):
    class Offset(Padded):
        def encode(self, parents):
            rarest = np.bincount(count_children(parents), minlength=4)[1:4].min()
            labels = super().encode(parents)
            heads = [0] + [rarest] * (len(labels) - 1)
            return [f"{head:08b}{'0' * padding}{x}" for head, x in zip(heads, labels, strict=True)]

        def adjacent(self, a, b):
            return super().adjacent(a[8 + padding :], b[8 + padding :])

    def weakness(tree):
        return int(Offset().encode(tree)[1][:8], 2)

    of_families = max(weakness(generators.get(name)(61)) for name in generators.names())
    by_bits, by_space = (find_worst(Offset(), 61, 300, by=by) for by in ("bits", "label-space"))
    assert by_space.tree.max_bits == by_bits.tree.max_bits
    assert weakness(by_space.tree.parents) > max(of_families, weakness(by_bits.tree.parents))


def test_shapes_are_counted_as_in_oeis():
    assert [count_rooted_trees(n) for n in (1, 2, 3, 8, 18)] == [1, 1, 2, 115, 1721159]


@pytest.mark.parametrize("n", [6, 64])
def test_forests_are_tried_only_when_asked_for(n):
    class WeakOnForests(Padded):
        def waste(self, parents):
            return (parents < 0).sum() == 3

    trees, forests = (find_worst(WeakOnForests(), n, 300, forests=flag) for flag in (False, True))
    assert forests.tree.max_bits == trees.tree.max_bits + 2


def test_the_seed_fixes_the_search():
    def trees_tried(seed):
        tried = []
        scheme = Padded()
        scheme.waste = lambda parents: (
            tried.append(parents.tobytes()) or count_children(parents)[0] % 3
        )
        find_worst(scheme, 100, budget=200, seed=seed)
        return tried

    assert trees_tried(1) == trees_tried(1) != trees_tried(2)


@pytest.mark.parametrize("name", ["caterpillar", "bounded-degree"])
def test_it_beats_the_families_within_a_narrow_class(name):
    scheme, n = schemes.get(name), 4096
    of_families = find_worst(scheme, n, budget=15)
    finding = find_worst(scheme, n, budget=1500)
    assert finding.tree.max_bits > of_families.tree.max_bits
    assert 0 < finding.tally.refused < finding.tally.evaluations * 0.6


def test_it_starts_from_a_given_recipe():
    start = "recipe:a=v:b=10v+10a:tree=b"
    assert find_worst(WeakOnMixedHubs(), 1000, budget=1, starts=[start]).tree.recipe == start
    with pytest.raises(ValueError, match="--forests"):
        find_worst(Padded(), 1000, starts=["recipe:forest=v"])


def test_a_scheme_that_takes_nothing_is_explained():
    class Choosy(Padded):
        def waste(self, parents):
            raise schemes.NotApplicable("only on Sundays")

    with pytest.raises(ValueError, match=r"none of the 50 trees tried \(only on Sundays"):
        find_worst(Choosy(), 100, budget=50)


@pytest.mark.parametrize("n", [6, 100])
@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"adjacent": lambda self, a, b: False}, "not adjacent, but they are"),
        ({"bound": lambda self, n: 3}, "exceeds the declared bound"),
    ],
)
def test_a_broken_scheme_gets_no_size(members, message, n):
    with pytest.raises(Fault, match=f"tree recipe:.*{message}"):
        find_worst(type("Broken", (Padded,), members)(), n, budget=30)


def test_an_interrupt_keeps_the_worst_tree_so_far():
    calls = Counter()

    class Interrupted(Padded):
        def waste(self, parents):
            calls["encode"] += 1
            if calls["encode"] == 10:
                raise KeyboardInterrupt
            return 0

    finding = find_worst(Interrupted(), 8)
    assert isinstance(finding.stop, KeyboardInterrupt)
    assert (finding.exact, finding.tally.evaluations) == (False, 9)


@pytest.mark.parametrize("n", [2, 3, 17, 1000])
def test_every_changed_recipe_reads_back_and_simplifies_to_the_same_tree(n):
    rng, checked = RandomSource(n), 0
    for sampler in [*SAMPLERS] * 4:
        recipe = sampler(rng, n)
        for change in CHANGES:
            recipe = recipe._replace(top=changed(recipe.top, change, rng, n, recipe.top.used))
            try:
                tree, name = from_recipe(recipe)(n), to_text(recipe)
            except TooManyParts:
                break
            assert np.array_equal(generators.get(name)(n), tree)
            assert np.array_equal(from_recipe(recipe._replace(top=simplified(recipe.top)))(n), tree)
            checked += 1
    assert checked > 200


def test_a_parts_size_is_that_of_its_tree():
    recipe = "recipe:a=3v:b=B+b2+2a@5a:c=-2b-A@3a:forest=c"
    size = size_of(parse(recipe).top.used[0], 10**4)
    assert np.flatnonzero(generators.get(recipe)(10**4) < 0)[1] == size
