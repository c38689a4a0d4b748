"""The factors of a searched space, as the checker knows them.

A factor says which states of its qubits there are. For the proof of a start state it also says so
bit by bit, in any order: two partial states with one `key` have the same completions.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from math import comb


@dataclass(frozen=True)
class NumberBelow:
    """The qubits, lowest first, hold a number below `size`."""

    qubits: tuple[int, ...]
    size: int

    def key(self, before: Hashable, position: int, bit: int) -> Hashable:
        """The highest position seen that differs from the largest number, and its bit."""
        if bit == self.size - 1 >> position & 1:
            return before
        return max(before, (position, bit)) if isinstance(before, tuple) else (position, bit)

    def amplitude(self, key: Hashable) -> float:
        return 0.0 if isinstance(key, tuple) and key[1] else float(self.size**-0.5)


@dataclass(frozen=True)
class FixedWeight:
    """Exactly `ones` of the qubits are 1."""

    qubits: tuple[int, ...]
    ones: int

    def key(self, before: Hashable, position: int, bit: int) -> Hashable:
        """The ones seen, up to one too many."""
        return min(self.ones + 1, bit + (before if isinstance(before, int) else 0))

    def amplitude(self, key: Hashable) -> float:
        return float(comb(len(self.qubits), self.ones) ** -0.5) if key == self.ones else 0.0


SpaceFactor = NumberBelow | FixedWeight
