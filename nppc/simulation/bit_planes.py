"""Batches of basis states as bit planes: row q holds qubit q, with 64 states in each word."""

from collections.abc import Sequence
from math import comb
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.oracle.search_space import Dicke, Space, UniformRange

Planes = NDArray[np.uint64]
"""Bit planes, with one bit for each state along the last axis."""
Flags = NDArray[np.bool_]
"""The same data unpacked, with one Boolean for each state."""

WORD = 64
ONES = np.uint64(2**WORD - 1)


def packed(flags: NDArray[Any]) -> Planes:
    """Pack the last axis into 64-bit words.

    The last word is padded with copies of the last state.
    """
    padding = [(0, 0)] * (flags.ndim - 1) + [(0, -flags.shape[-1] % WORD)]
    whole = np.pad(flags, padding, "edge") if padding[-1][1] else flags
    return np.ascontiguousarray(np.packbits(whole, axis=-1, bitorder="little")).view("<u8")


def unpacked(planes: Planes, count: int | None = None) -> Flags:
    """Unpack the last axis into Booleans, keeping the first `count` states."""
    octets = np.ascontiguousarray(planes, "<u8").view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=count, bitorder="little").view(np.bool_)


def numbers_in(planes: Planes, count: int) -> list[int]:
    """Return each state as an integer whose bit q comes from row q."""
    rows = np.packbits(unpacked(planes, count).T, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in rows]


def planes_of(states: Sequence[int], bits: int) -> Planes:
    """Return the bit planes of states that are given as integers of `bits` bits."""
    length = bits // 8 + 1
    octets = np.frombuffer(b"".join(s.to_bytes(length, "little") for s in states), np.uint8)
    return packed(
        np.unpackbits(octets.reshape(-1, length), axis=1, count=bits, bitorder="little").T
    )


def consecutive_states(space: Space, start: int, count: int) -> Planes:
    """Return the states with the ranks `start` to `start + count - 1`.

    `start` is a multiple of 64.
    """
    if not space.is_full or count < WORD:
        return at_ranks(space, np.arange(start, start + count))
    words = np.arange(start // WORD, -(-(start + count) // WORD), dtype=np.uint64)
    planes = np.empty((space.bits, len(words)), np.uint64)
    for qubit in range(space.bits):
        if qubit < 6:
            planes[qubit] = sum(1 << state for state in range(WORD) if state >> qubit & 1)
        else:
            planes[qubit] = (words >> np.uint64(qubit - 6) & np.uint64(1)) * ONES
    return planes


def at_ranks(space: Space, ranks: NDArray[np.int64]) -> Planes:
    """Return the states of the space that have these ranks."""
    flags = np.empty((space.bits, len(ranks)), np.bool_)
    factors = (
        [UniformRange(tuple(range(space.bits)), space.size)] if space.is_full else space.factors
    )
    rest: NDArray[Any] = ranks.astype(np.uint32) if space.size < 2**32 else ranks
    for factor in factors:
        higher = rest // factor.size
        digit, rest = rest - higher * factor.size, higher
        if isinstance(factor, Dicke):
            _unrank_dicke(factor, digit.astype(np.int64), flags)
        else:
            for k, qubit in enumerate(factor.qubits):
                flags[qubit] = digit >> k & 1
    return packed(flags)


def random_states(space: Space, count: int, rng: Random) -> list[int]:
    """Return uniform samples from a space of any size."""
    states = []
    free = sum(
        1 << qubit for factor in space.factors if _is_free(factor) for qubit in factor.qubits
    )
    restricted = [factor for factor in space.factors if not _is_free(factor)]
    for _ in range(count):
        state = rng.getrandbits(space.bits) & free
        for factor in restricted:
            if isinstance(factor, Dicke):
                state |= sum(1 << qubit for qubit in rng.sample(factor.qubits, factor.ones))
            else:
                state |= rng.randrange(factor.size) << factor.qubits[0]
        states.append(state)
    return states


def _is_free(factor: UniformRange | Dicke) -> bool:
    """Return whether the factor contains every basis state of its qubits."""
    return factor.size == 1 << len(factor.qubits)


def _unrank_dicke(factor: Dicke, ranks: NDArray[np.int64], flags: Flags) -> None:
    """Write the Dicke basis states of these ranks into `flags`, by the combinatorial number system.

    Of the states of j + 1 qubits with k ones, C(j, k) have the top qubit at 0.
    """
    ones = np.full(len(ranks), factor.ones)
    for j in reversed(range(len(factor.qubits))):
        with_top_zero = np.array([min(comb(j, k), factor.size) for k in range(factor.ones + 1)])[
            ones
        ]
        taken = flags[factor.qubits[j]] = ranks >= with_top_zero
        ranks -= with_top_zero * taken
        ones -= taken
