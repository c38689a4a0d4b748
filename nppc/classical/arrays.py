"""Exact integers in NumPy arrays, and what work on them costs."""

from collections import Counter
from collections.abc import Iterable, Sequence, Sized
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def number_type(largest: int) -> type:
    """The type of array in which two numbers up to `largest` add up exactly."""
    return np.int64 if largest < 2**62 else object


def step_weight(largest: int) -> int:
    """What an operation on numbers up to `largest` counts for, in steps."""
    return 1 if number_type(largest) is np.int64 else 40 + largest.bit_length() // 25


def cell_bytes(largest: int) -> int:
    """The memory for one number up to `largest` in an array."""
    return 8 if number_type(largest) is np.int64 else 40 + largest.bit_length() // 7


def ways_to_pick(options: Iterable[Sized]) -> int:
    return prod(size**times for size, times in Counter(map(len, options)).items())


def all_sums(options: Iterable[Sequence[int] | Array], numbers: type) -> Array:
    """The sum of every way to pick one number from each list. `picks_of` reads an index."""
    sums: Array = np.zeros(1, numbers)
    for own in options:
        sums = np.add.outer(np.array(own, numbers), sums).ravel()
    return sums


def picks_of(index: int, sizes: Iterable[int]) -> list[int]:
    """The picks behind an entry of `all_sums`, given the lengths of its lists."""
    picks = []
    for size in sizes:
        index, pick = divmod(index, size)
        picks.append(pick)
    return picks
