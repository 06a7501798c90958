"""The search's random choices."""

import random
from collections.abc import Sequence
from typing import TypeVar

Item = TypeVar("Item")


class Dice:
    """Every choice comes from `random()`, the one method whose stream Python keeps stable."""

    def __init__(self, seed: int) -> None:
        self._fraction = random.Random(seed).random

    def below(self, bound: int) -> int:
        return int(self._fraction() * bound)

    def chance(self, probability: float) -> bool:
        return self._fraction() < probability

    def pick(self, items: Sequence[Item]) -> Item:
        return items[self.below(len(items))]

    def pick_early(self, items: Sequence[Item]) -> Item:
        """An item, with the first ones far more likely."""
        return items[self.magnitude(len(items)) - 1]

    def weighted(self, weights: dict[Item, float]) -> Item:
        mark = self._fraction() * sum(weights.values())
        for item, weight in weights.items():
            mark -= weight
            if mark < 0:
                return item
        return item

    def magnitude(self, most: int) -> int:
        """A number from 1 to `most`, with every bit length equally likely."""
        low = 1 << self.below(max(1, most).bit_length())
        return low + self.below(min(low, max(1, most) - low + 1))

    def near_power(self, number: int) -> int:
        """A power of two next to `number`, or one of its neighbours."""
        power = 1 << max(0, number.bit_length() - self.below(2))
        return max(1, power + self.pick((-2, -1, -1, 0, 0, 1, 1)))

    def count(self, most: int) -> int:
        """A magnitude that often sits where a field of a label would gain a bit."""
        number = self.magnitude(most)
        return min(max(1, most), self.near_power(number)) if self.chance(0.4) else number

    def varied(self, number: int) -> int:
        """Another positive number: small steps are as likely as doubling and halving."""
        if self.chance(0.2):
            return self.near_power(number)
        if self.chance(0.5):
            return number + self.magnitude(2 * number)
        return max(1, number - self.magnitude(2 * number // 3))
