"""The construction of docs/lean.md, for any classes. It shares no code with `lean`."""

import functools
import itertools
from dataclasses import dataclass
from fractions import Fraction


def log(power):
    return power.bit_length() - 1


@dataclass(frozen=True)
class Constants:
    """The section "Lengths"."""

    starts: tuple = tuple(12 * 2**i for i in range(1, 9))  # The first level of each class from 1.
    multi_cell: int = 9
    fixed_p: int | None = None

    @functools.cache  # noqa: B019
    def klass(self, y):
        return sum(y >= start for start in self.starts)

    def cap(self, y):
        return 2 ** (y + 2)

    def p(self, y):
        return self.fixed_p or y // (self.klass(y) + 2) - 1

    def step(self, y):
        return 1 if y == 2 else 16 if y == 3 else 2**y

    @functools.cache  # noqa: B019
    def unit(self, y):
        return 2 ** (y - self.p(y)) if self.klass(y) else self.step(y)

    def guard(self, y):
        if self.klass(y):
            return self.unit(y)
        return 2 ** ((y - 1) // 2) if y >= self.multi_cell else 0

    def max_cells(self, y):
        return 4 if y >= self.multi_cell else 1

    def reach(self, y):
        return 1 if y >= self.multi_cell else {2: 16, 3: 2}.get(y, 4)

    def align(self, r):
        return self.unit(self.starts[r - 1]) if r else 1

    def charge(self, y):
        return self.guard(y) + self.klass(y) * self.unit(y) + 2 * (self.align(self.klass(y)) - 1)

    def grid(self, y, r):
        return max(self.unit(y), self.align(r))

    @functools.cache  # noqa: B019
    def table_bits(self, y):
        return self.klass(y) * (self.p(y) + 2)

    def kinds(self, top):
        """Yield (y, r, z) for the levels up to `top`, in the page's order. No link is z = None."""
        for y in range(2, top + 1):
            yield from ((y, self.klass(z), z) for z in range(2, top + 1) if self.fits(y, z))
            yield from ((y, r, None) for r in range(self.klass(y), self.klass(top) + 1))

    def fits(self, y, z):
        return self.guard(y) < self.cap(z)

    def headers(self, top):
        for y, r, z in self.kinds(top):
            backs, counts = range(self.reach(z) + 1 if z else 1), range(1, self.max_cells(y) + 1)
            yield from ((y, r, z, back, count) for back, count in itertools.product(backs, counts))

    def free_bits(self, y, r, z, back, _count=None):
        low = self.grid(y, r)
        if z and (back == 0 or self.table_bits(y)):
            low = min(low, self.step(z))
        return log(low) - self.table_bits(y)

    @functools.cache  # noqa: B019
    def words(self, top):
        """Return the first part of the prefix code: each header's slot and bits, lowest first."""
        words, x = {}, Fraction(0)
        for header in sorted(self.headers(top), key=lambda h: min(self.free_bits(*h), 13)):
            length = min(self.free_bits(*header), 13)
            words[header] = int(x), [int(x * 2**k) % 2 for k in range(1, length + 1)]
            x += Fraction(1, 2**length)
        return words


class Node:
    def __init__(self):
        self.parent, self.heavy, self.children = None, None, []


class Forest:
    """A forest that is laid out as the page says. Parents must come before their children."""

    def __init__(self, constants, parents):
        self.c, self.nodes = constants, [Node() for _ in parents]
        for node, parent in zip(self.nodes, parents, strict=True):
            if parent >= 0:
                node.parent = self.nodes[parent]
                node.parent.children.append(node)
        for node in reversed(self.nodes):
            self.weigh(node)
        self.positions = 0
        for root in (node for node in self.nodes if not node.parent):
            root.rank = root.top_class
            self.positions = self.give_room(root, self.positions)
        for node in self.nodes:
            self.place(node)

    def room(self, node):
        return self.c.guard(node.level) + self.c.align(node.rank) - 1 + node.weight

    def weigh(self, u):
        c = self.c
        u.heavy = max(u.children, key=lambda x: (x.weight, x.top_class), default=None)
        u.light = [x for x in u.children if x is not u.heavy]
        for x in u.light:
            x.rank = x.top_class
        u.second = max((x.weight for x in u.light), default=0)
        for u.level in itertools.count(2):
            u.klass = c.klass(u.level)
            if u.heavy:
                u.heavy.rank = u.klass
            u.weight = 1 + u.klass * c.unit(u.level) + sum(map(self.room, u.children))
            u.front = u.weight - (u.heavy.weight if u.heavy else 0)
            u.size = u.front + u.second * (u.level > 2)
            if u.size <= c.cap(u.level):
                break
        u.top_class = max([u.klass, *(x.top_class for x in u.children)])

    def give_room(self, x, at):
        x.room = range(at, at + self.room(x))
        after_guard = at + self.c.guard(x.level)
        x.start = after_guard + -after_guard % self.c.align(x.rank)
        return x.room.stop

    def place(self, u):
        unit, step = self.c.unit(u.level), self.c.step(u.level)
        u.point = u.start - u.start % unit
        u.tip = u.point + unit - 1
        at, u.table = u.start + 1, []
        for j in range(u.klass):
            for x in (x for x in u.light if x.rank == j):
                at = self.give_room(x, at)
            u.table.append(at + -at % unit)
            at += unit
        for x in [x for x in u.light if x.rank >= u.klass] + [u.heavy] * bool(u.heavy):
            at = self.give_room(x, at)
        u.windows = [range(*ends) for ends in itertools.pairwise([u.point, *u.table])]
        u.end = u.heavy.start if u.heavy else u.start + 1
        u.cells = range(u.start // step, u.end // step)[: self.c.max_cells(u.level)]
        u.link = None
        if (above := u.parent) and above.klass == u.rank:
            its_step = self.c.step(above.level)
            u.link = above.level, max(cell for cell in above.cells if cell * its_step <= u.start)

    def code(self, v, top, slots):
        """Return the code of a node, in a forest with no level above `top`."""
        c, (z, cell) = self.c, v.link or (None, 0)
        back = max(0, v.point // c.step(z) - cell) if z else 0
        header = v.level, v.rank, z, back, len(v.cells)
        slot, word = c.words(top)[header]
        entries = [(end - v.point) // c.unit(v.level) - 1 for end in v.table]
        table = sum(entry << j * (c.p(v.level) + 2) for j, entry in enumerate(entries))
        t = max(v.point, cell * c.step(z) if z else 0) + table * 2 ** c.free_bits(*header)
        return slots * (t + sum(bit << k for k, bit in enumerate(word))) + slot
