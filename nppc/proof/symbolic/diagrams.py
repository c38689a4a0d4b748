"""Boolean functions as ordered binary decision diagrams, and implication between many of them.

A function is an integer: 0 is false, 1 is true, and XOR with 1 negates. Equal functions are equal
integers. Later variables stand higher.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce

from nppc.proof.symbolic.formulas import need

_MOST_STEPS = 1_000_000
_NEAR = 3
"""In rings of premises that share a variable."""


class Diagrams:
    def __init__(self) -> None:
        self._nodes = [(-1, 0, 0)]
        """The variable, and the functions where it is 0 and 1. The first is never negated."""
        self._supports = [0]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._products: dict[tuple[int, int], int] = {}
        self._variables = 0

    def variable(self) -> int:
        self._variables += 1
        return self._node(self._variables - 1, 0, 1)

    def support(self, function: int) -> int:
        """The variables that it depends on, as a mask."""
        return self._supports[function >> 1]

    def all(self, functions: Iterable[int]) -> int:
        return reduce(self.both, sorted(functions, key=self._top), 1)

    def any(self, functions: Iterable[int]) -> int:
        return self.all(function ^ 1 for function in functions) ^ 1

    def choice(self, test: int, yes: int, no: int) -> int:
        return self.any([self.both(test, yes), self.both(test ^ 1, no)])

    def same(self, first: int, second: int) -> int:
        return self.choice(first, second, second ^ 1)

    def at_most(self, bits: Sequence[int], bound: int) -> int:
        """Whether the bits, lowest first, spell a number of at most `bound`."""
        if bound < 0 or bound >> len(bits):
            return int(bound >= 0)
        below = 1
        for position, bit in enumerate(bits):
            below = (self.any if bound >> position & 1 else self.all)([bit ^ 1, below])
        return below

    def spells(self, bits: Sequence[int], number: int) -> int:
        return self.all(bit ^ 1 ^ number >> k & 1 for k, bit in enumerate(bits))

    def both(self, first: int, second: int) -> int:
        """Shannon's expansion, with a stack of its own since a path may be thousands long."""
        stack = [(first, second)]
        while (result := self._known(first, second)) is None:
            a, b = stack[-1]
            top = max(self._top(a), self._top(b))
            halves = list(zip(self._halves(a, top), self._halves(b, top), strict=True))
            low, high = self._known(*halves[0]), self._known(*halves[1])
            if low is None or high is None:
                stack.append(halves[low is not None])
            else:
                need(len(self._products) < _MOST_STEPS, "the logic is too tangled for the checker")
                self._products[min(a, b), max(a, b)] = self._node(top, low, high)
                stack.pop()
        return result

    def _known(self, first: int, second: int) -> int | None:
        a, b = (first, second) if first < second else (second, first)
        if a == 0 or a == b ^ 1:
            return 0
        return b if a in (1, b) else self._products.get((a, b))

    def _top(self, function: int) -> int:
        return self._nodes[function >> 1][0]

    def _halves(self, function: int, variable: int) -> tuple[int, int]:
        own, low, high = self._nodes[function >> 1]
        return (low ^ function & 1, high ^ function & 1) if own == variable else (function,) * 2

    def _node(self, variable: int, low: int, high: int) -> int:
        if low == high:
            return low
        node = variable, low & ~1, high ^ low & 1
        if node not in self._numbers:
            self._numbers[node] = len(self._nodes)
            self._nodes.append(node)
            self._supports.append(1 << variable | self.support(low) | self.support(high))
        return 2 * self._numbers[node] ^ low & 1


class Premises:
    """Functions that all hold. Their AND may be vast, so a goal draws only on those near it."""

    def __init__(self, diagrams: Diagrams, functions: Iterable[int]) -> None:
        self._diagrams = diagrams
        self._functions = set(functions)
        self._by_variable: defaultdict[int, set[int]] = defaultdict(set)
        for function in self._functions:
            for variable in _members(diagrams.support(function)):
                self._by_variable[variable].add(function)

    def imply(self, goal: int, rings: int = -1) -> bool:
        """Add premises to the goal's opposite until nothing is left, the nearest first."""
        if goal in self._functions or 0 in self._functions:
            return True
        support, left, used = self._diagrams.support, goal ^ 1, {1}
        reached, rim = 0, support(goal)
        while left and rim and rings:
            reached, rings = reached | rim, rings - 1
            ring = {own for variable in _members(rim) for own in self._by_variable[variable]} - used
            for _, function in sorted(((support(own) & ~reached).bit_count(), own) for own in ring):
                if not (left := self._diagrams.both(left, function)):
                    return True
                rim |= support(function)
            used, rim = used | ring, rim & ~reached
        return not left

    def imply_all(self, goals: Iterable[int]) -> bool:
        return all(map(self.imply, goals)) or self.clash

    @property
    def clash(self) -> bool:
        """Whether the premises near some premise rule it out."""
        return any(self.imply(function ^ 1, _NEAR) for function in self._functions)


def _members(mask: int) -> Iterator[int]:
    while mask:
        yield (top := mask.bit_length() - 1)
        mask ^= 1 << top
