"""The proof certificate: hints that the compiler gives the checker about a circuit.

The checker verifies each hint before it relies on the hint. A wrong hint can therefore make a proof
fail, but cannot make a wrong circuit pass. This module holds plain data and imports nothing of the
compiler or the checker.

| Hint            | Describes                                                        |
|-----------------|------------------------------------------------------------------|
| `BlockHints`    | The sums that an oracle or a readout computes, and the test made |
| `PresolveHints` | The reasons why presolve may leave assignments out of the search |
| `Tree`          | A biased initial state                                           |

A group is a set of items that are assigned jointly. The group's code is the number that selects one
assignment from its domain.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple


class Probe(NamedTuple):
    """The value of `qubit`, XOR `flip`, after the first `time` gates of a block."""

    time: int
    qubit: int
    flip: bool


Bit = Probe | int
"""A Boolean value inside a block.

An integer is the mask of an XOR: bit 0 stands for the constant 1, and bit q + 1 for the first
symbolic value of qubit q.
"""


class Cube(NamedTuple):
    """A term that adds `weight` if a group's code equals `code` on the bits in the mask `care`."""

    care: int
    code: int
    weight: int


class Addends(NamedTuple):
    """A linear sum of a constant, functions of the groups' codes, and results of earlier steps."""

    constant: int
    cubes: tuple[tuple[int, tuple[Cube, ...]], ...]
    """Pairs of a group and the terms that depend on its code."""
    earlier_results: tuple[tuple[int, int], ...]
    """Pairs of an earlier step's index and the coefficient of its result."""


class CarrySaveHint(NamedTuple):
    """The structure of a sum in Toffoli arithmetic."""

    adders: tuple[tuple[int, Bit, Bit, Bit], ...]
    """For each full or half adder: its column and its three inputs."""
    columns: tuple[tuple[Bit, Bit], ...]
    """For each column: its output, and the bit that the column consumed.

    The two are equal unless the column is only tested for zero.
    """
    pairs: tuple[tuple[Bit, Bit, int], ...]
    """For each AND in a product: its two operands and its weight."""


class FourierHint(NamedTuple):
    """The structure of a sum in Fourier arithmetic."""

    qubits: tuple[int | None, ...]
    """The ancilla of each column, or None if the column's bit is a parity of other qubits."""


class SumStep(NamedTuple):
    """The computation of S = addends + sum of (coefficient * left * right) over `products`.

    The lowest `known` bits of S are computed. The higher bits are only tested for being all 0.
    """

    addends: Addends
    products: tuple[tuple[Addends, Addends, int], ...]
    known: int
    adder: CarrySaveHint | FourierHint


class RampStep(NamedTuple):
    """The computation of the ramp max(0, S) into `bits`, lowest first, for the sum S of `step`."""

    step: int
    bits: tuple[Bit, ...]


class FlagStep(NamedTuple):
    """The computation of a test's truth value into `bit`."""

    test: TestHint
    bit: Bit


@dataclass(frozen=True)
class SumWithin:
    """The test low <= S <= high, for the sum S of `step`."""

    step: int
    low: int
    high: int


@dataclass(frozen=True)
class CodeAmong:
    """The test that a group's code is one of `codes`."""

    group: int
    codes: frozenset[int]


@dataclass(frozen=True)
class AndHint:
    """The test that all of `args` hold or, if `negated`, that not all of them hold."""

    args: tuple[TestHint, ...]
    negated: bool = False


TestHint = SumWithin | CodeAmong | AndHint


class GroupCoding(NamedTuple):
    """How the data qubits hold one group's code."""

    size: int
    """The number of valid codes. They are 0 to size - 1."""
    qubits: tuple[int, ...]
    """The qubits, lowest bit first. A computed group has none, nor has one with a single code."""
    previous: int | None
    """The group whose code is XORed into this one's qubit."""


class RuleHint(NamedTuple):
    """A lattice rule: the code of `group` is the top bit of a sum, XOR the group's qubit if any."""

    group: int
    step: SumStep
    multipliers: tuple[Fraction, ...]
    """The multiplier of each of `BlockHints.rule_ranges`, from which an exact rule follows."""


class RangeHint(NamedTuple):
    """The claim that low <= (sum of table[code] over the groups) <= high in every solution."""

    tables: tuple[tuple[int, tuple[int, ...]], ...]
    low: int
    high: int


class BlockHints(NamedTuple):
    """The hints for a block that computes sums: an oracle or a readout."""

    groups: tuple[GroupCoding, ...]
    pivots: tuple[int, ...]
    """The groups that are computed instead of searched. Pivot j makes bit j of the first sum 0."""
    codes: tuple[tuple[Bit, ...], ...]
    """The bits of each group's code."""
    steps: tuple[SumStep | RampStep | FlagStep, ...]
    test: TestHint
    """The test that the oracle's sign follows."""
    max_cases: int
    """The number of linear cases up to which the compiler splits a comparison of maxima.

    Splitting and not splitting are both correct, but the checker only finds a proof if it
    translates the model in the same way.
    """
    rules: tuple[RuleHint, ...] = ()
    """The lattice rules, each of which reads only searched groups and those of earlier rules."""
    rule_ranges: tuple[RangeHint, ...] = ()


class GroupDomain(NamedTuple):
    """The domain of a group: `rows[code][k]` is the value that the code gives to `fields[k]`.

    A field of `out` is an item's slot or, in a model with copies, a single bit.
    """

    fields: tuple[int, ...]
    rows: tuple[tuple[int, ...], ...]


class Lemma(NamedTuple):
    """An equation that holds in every solution.

    constant + (sum of weights[f] over the fields f that equal `value`) = 0
    """

    constant: int
    value: int
    weights: tuple[int, ...]


class Ordering(NamedTuple):
    """A symmetry-breaking rule for interchangeable `slots`.

    The search does not put `items[j]` into any of `slots[j + 1:]`.
    """

    slots: tuple[int, ...]
    items: tuple[int, ...]


class PresolveHints(NamedTuple):
    """The reasons for presolve's reductions."""

    lemmas: tuple[Lemma, ...]
    orderings: tuple[Ordering, ...]
    stages: tuple[tuple[GroupDomain, ...], ...]
    """The groups after each presolve step that changed them."""
    max_cases: int
    """See `BlockHints.max_cases`."""


class LoadRegister(NamedTuple):
    """A register, lowest bit first, that sums the `weights` of the data qubits that are 1."""

    qubits: tuple[int, ...]
    weights: dict[int, int]
    capacity: int


class Branching(NamedTuple):
    """A data qubit that becomes 1 with the given probability if its weights fit every load.

    If a weight does not fit, the qubit stays 0.
    """

    qubit: int
    probability: float


@dataclass(frozen=True, eq=False)
class Tree:
    """A biased initial state, with one branching for each data qubit.

    Without loads, it is a product state.
    """

    branchings: tuple[Branching, ...]
    loads: tuple[LoadRegister, ...]
    ends: tuple[int, ...]
    """The op count so far, after the loads are initialised and then after each branching."""
