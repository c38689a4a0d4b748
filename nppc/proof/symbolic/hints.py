"""What the compiler tells the checker. A wrong hint can only make a proof fall through."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


class Probe(NamedTuple):
    """What `qubit` holds, XOR `flip`, once so many of a block's gates have acted."""

    time: int
    qubit: int
    flip: bool


Bit = Probe | int
"""An integer is an XOR: its bit 0 stands for 1, and bit q + 1 for the first value of qubit q."""


class Cube(NamedTuple):
    """Adds `weight` where a group's code agrees with `code` on the bits of `care`."""

    care: int
    code: int
    weight: int


class Addends(NamedTuple):
    constant: int
    cubes: tuple[tuple[int, tuple[Cube, ...]], ...]
    """By group."""
    numbers: tuple[tuple[int, int], ...]
    """The number that an earlier step gave, by the step's position; and its factor."""


class CarrySave(NamedTuple):
    """The working of a Toffoli sum."""

    adders: tuple[tuple[int, Bit, Bit, Bit], ...]
    """The column of each adder, and its three inputs."""
    columns: tuple[tuple[Bit, Bit], ...]
    """Each column's output, and one that it spent: itself, unless the column is only tested."""
    pairs: tuple[tuple[Bit, Bit, int], ...]
    """The operands of each AND of a product, and its weight."""


class Waves(NamedTuple):
    """The working of a Fourier sum."""

    qubits: tuple[int | None, ...]
    """For each column. None where its bit is a parity of others, and takes no qubit."""


class SumStep(NamedTuple):
    """S = `addends` plus multiples of products. Past `known` bits, it is only tested for zeros."""

    addends: Addends
    products: tuple[tuple[Addends, Addends, int], ...]
    known: int
    working: CarrySave | Waves


class RampStep(NamedTuple):
    """`bits`, lowest first, hold max(0, S) for the sum of that step."""

    step: int
    bits: tuple[Bit, ...]


class FlagStep(NamedTuple):
    test: TestHint
    bit: Bit


@dataclass(frozen=True)
class SumWithin:
    step: int
    low: int
    high: int


@dataclass(frozen=True)
class CodeAmong:
    group: int
    codes: frozenset[int]


@dataclass(frozen=True)
class Junction:
    """All of `args` hold, or if `negated` not all."""

    args: tuple[TestHint, ...]
    negated: bool = False


TestHint = SumWithin | CodeAmong | Junction


class GroupCoding(NamedTuple):
    """How the data qubits hold one group's code."""

    size: int
    """The codes below this are valid."""
    qubits: tuple[int, ...]
    """Lowest bit first. Empty for a pivot, and where there is one code."""
    previous: int | None
    """The group whose code is XORed into this one's qubit."""


class BlockHints(NamedTuple):
    """For a block that computes sums: an oracle, or a readout."""

    groups: tuple[GroupCoding, ...]
    pivots: tuple[int, ...]
    """The groups that the first sum settles: number j makes its bit j a 0."""
    codes: tuple[tuple[Bit, ...], ...]
    """The bits of each group's code."""
    steps: tuple[SumStep | RampStep | FlagStep, ...]
    test: TestHint = Junction(())


class Placement(NamedTuple):
    """A group: `rows[code][k]` is the value of `fields[k]`.

    A field of `out` is an item's place, or for a model with copies a single bit.
    """

    fields: tuple[int, ...]
    rows: tuple[tuple[int, ...], ...]


class Lemma(NamedTuple):
    """`constant`, plus the `weights` of the fields that have this `value`, is 0 in any solution."""

    constant: int
    value: int
    weights: tuple[int, ...]


class Ordering(NamedTuple):
    """The `places` are interchangeable, so `items[j]` need not be in any after `places[j]`."""

    places: tuple[int, ...]
    items: tuple[int, ...]


class PresolveHints(NamedTuple):
    lemmas: tuple[Lemma, ...]
    orderings: tuple[Ordering, ...]
    stages: tuple[tuple[Placement, ...], ...]
    """The groups after each step that changed them."""
