"""Families whose parents follow from a formula."""

import bisect
import math

import numpy as np

from generators.arrays import Ints
from generators.generator import Generator, Parameter


def path(n: int) -> Ints:
    return np.arange(-1, n - 1, dtype=np.int64)


def complete_tree(n: int, k: int) -> Ints:
    parents = path(n)
    parents //= k
    return parents


def _brooms(n: int, handle: int, leaves: int) -> Ints:
    """Paths that end in leaves, in preorder, each hung on the end of the path before it."""
    parents = path(n)
    if leaves:
        parents[1:] -= (parents[1:] % (handle + leaves) - (handle - 1)).clip(0)
    return parents


class Path(Generator):
    name = "path"
    summary = "a path, rooted at one end"
    random = False
    gap = Parameter(1, "edges from one node with leaves to the next")
    leaves = Parameter(0, "leaves on each such node", least=0)

    def generate(self, n: int, seed: int) -> Ints:
        return _brooms(n, self.gap, self.leaves)


class Star(Generator):
    name = "star"
    summary = "a root over n − 1 leaves"
    random = False

    def generate(self, n: int, seed: int) -> Ints:
        return complete_tree(n, n)


class Binomial(Generator):
    name = "binomial"
    summary = "the first n nodes, in preorder, of a binomial tree"
    source = "Vuillemin 1978"
    random = False

    def generate(self, n: int, seed: int) -> Ints:
        parents = path(n)
        parents[1:] &= np.arange(1, n)  # A node's parent is its number less the lowest 1 bit.
        return parents


class Binary(Generator):
    name = "binary"
    summary = "the complete binary tree, filled level by level"
    random = False

    def generate(self, n: int, seed: int) -> Ints:
        return complete_tree(n, 2)


class KAry(Generator):
    name = "k-ary"
    summary = "the complete k-ary tree, filled level by level"
    random = False
    k = Parameter(3, "children of an inner node")

    def generate(self, n: int, seed: int) -> Ints:
        return complete_tree(n, self.k)


class Broom(Generator):
    name = "broom"
    summary = "a path from the root, with all other nodes as leaves at its far end"
    random = False
    handle = Parameter(50, "percentage of the nodes on the path", most=100)

    def generate(self, n: int, seed: int) -> Ints:
        parents = path(n)
        on_handle = -(-n * self.handle // 100)
        parents[on_handle:] = on_handle - 1
        return parents


class Spider(Generator):
    name = "spider"
    summary = "paths from one root, their lengths within one of each other"
    random = False
    legs = Parameter(0, "number of paths; 0 means ⌊√n⌋", least=0)
    length = Parameter(0, "nodes on each path, in place of legs", least=0)
    leaves = Parameter(0, "leaves at the end of each path of that length", least=0)

    def generate(self, n: int, seed: int) -> Ints:
        if self.legs if self.length else self.leaves:
            raise ValueError("spider takes either legs, or length with or without leaves")
        if self.length:
            parents = np.append(-1, _brooms(n - 1, self.length, self.leaves) + 1)
            parents[1 :: self.length + self.leaves] = 0
            return parents
        legs = self.legs or math.isqrt(n)
        parents = np.arange(-legs, n - legs, dtype=np.int64)
        parents[:legs] = 0
        parents[0] = -1
        return parents


class NestedStars(Generator):
    name = "nested-stars"
    summary = "stars of stars, with the least degree that holds n nodes"
    random = False
    levels = Parameter(2, "levels below the root", most=64)

    def generate(self, n: int, seed: int) -> Ints:
        def capacity(degree: int) -> int:
            return sum(degree**level for level in range(self.levels + 1))

        return complete_tree(n, bisect.bisect_left(range(n), n, lo=1, key=capacity))
