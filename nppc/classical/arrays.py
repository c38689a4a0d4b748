"""Exact integers in NumPy arrays, and the time and memory that they cost.

Numbers below 2**62 are stored as int64, and larger ones as Python integers in object arrays.
"""

from collections import Counter
from collections.abc import Iterable, Sequence, Sized
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def integer_dtype(largest: int) -> type:
    """Return the dtype in which two integers up to `largest` can be added without overflow."""
    return np.int64 if largest < 2**62 else object


def steps_per_operation(largest: int) -> int:
    """Return the budget steps that one operation on an integer up to `largest` costs."""
    return 1 if integer_dtype(largest) is np.int64 else 40 + largest.bit_length() // 25


def bytes_per_entry(largest: int) -> int:
    """Return the memory that an array needs for each integer up to `largest`."""
    return 8 if integer_dtype(largest) is np.int64 else 40 + largest.bit_length() // 7


def count_combinations(groups: Iterable[Sized]) -> int:
    """Return the number of combinations that take one element from each group."""
    return prod(size**times for size, times in Counter(map(len, groups)).items())


def all_sums(groups: Iterable[Sequence[int] | Array], dtype: type) -> Array:
    """Return the sum of every combination that takes one number from each group.

    The first group varies fastest. `choices_at` recovers the combination from its index.
    """
    sums: Array = np.zeros(1, dtype)
    for group in groups:
        sums = np.add.outer(np.array(group, dtype), sums).ravel()
    return sums


def choices_at(index: int, group_sizes: Iterable[int]) -> list[int]:
    """Return the position chosen in each group by entry `index` of `all_sums`."""
    choices = []
    for size in group_sizes:
        index, choice = divmod(index, size)
        choices.append(choice)
    return choices
