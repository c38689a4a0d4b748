"""Many basis states at once, as bit planes: row q holds qubit q of 64 states in each word."""

from collections.abc import Sequence
from math import comb
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.oracle.start import Codes, Dicke, Space

Planes = NDArray[np.uint64]
Flags = NDArray[np.bool_]

WORD = 64
ONES = np.uint64(2**WORD - 1)


def packed(flags: NDArray[Any]) -> Planes:
    """The last axis, 64 to a word. A last word is filled up with its last state."""
    padding = [(0, 0)] * (flags.ndim - 1) + [(0, -flags.shape[-1] % WORD)]
    whole = np.pad(flags, padding, "edge") if padding[-1][1] else flags
    return np.ascontiguousarray(np.packbits(whole, axis=-1, bitorder="little")).view("<u8")


def unpacked(planes: Planes, count: int | None = None) -> Flags:
    octets = np.ascontiguousarray(planes, "<u8").view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=count, bitorder="little").view(np.bool_)


def numbers_in(planes: Planes, count: int) -> list[int]:
    """Each state as an integer whose bit q is row q."""
    rows = np.packbits(unpacked(planes, count).T, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in rows]


def planes_of(states: Sequence[int], bits: int) -> Planes:
    length = bits // 8 + 1
    octets = np.frombuffer(b"".join(s.to_bytes(length, "little") for s in states), np.uint8)
    return packed(
        np.unpackbits(octets.reshape(-1, length), axis=1, count=bits, bitorder="little").T
    )


def stretch(space: Space, start: int, count: int) -> Planes:
    """The states of `count` ranks in a row. `start` is a multiple of 64."""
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
    flags = np.empty((space.bits, len(ranks)), np.bool_)
    factors = [Codes(tuple(range(space.bits)), space.size)] if space.is_full else space.factors
    rest: NDArray[Any] = ranks.astype(np.uint32) if space.size < 2**32 else ranks
    for factor in factors:
        higher = rest // factor.size
        own, rest = rest - higher * factor.size, higher
        if isinstance(factor, Dicke):
            _choose(factor, own.astype(np.int64), flags)
        else:
            for k, qubit in enumerate(factor.qubits):
                flags[qubit] = own >> k & 1
    return packed(flags)


def random_states(space: Space, count: int, rng: Random) -> list[int]:
    """Uniform draws from a space of any size."""
    states = []
    free = sum(
        1 << qubit for factor in space.factors if _is_free(factor) for qubit in factor.qubits
    )
    shaped = [factor for factor in space.factors if not _is_free(factor)]
    for _ in range(count):
        state = rng.getrandbits(space.bits) & free
        for factor in shaped:
            if isinstance(factor, Dicke):
                state |= sum(1 << qubit for qubit in rng.sample(factor.qubits, factor.ones))
            else:
                state |= rng.randrange(factor.size) << factor.qubits[0]
        states.append(state)
    return states


def _is_free(factor: Codes | Dicke) -> bool:
    return factor.size == 1 << len(factor.qubits)


def _choose(factor: Dicke, ranks: NDArray[np.int64], flags: Flags) -> None:
    """The combinatorial number system: of j + 1 qubits, C(j, ones) states leave the top one 0."""
    ones = np.full(len(ranks), factor.ones)
    for j in reversed(range(len(factor.qubits))):
        without = np.array([min(comb(j, k), factor.size) for k in range(factor.ones + 1)])[ones]
        taken = flags[factor.qubits[j]] = ranks >= without
        ranks -= without * taken
        ones -= taken
