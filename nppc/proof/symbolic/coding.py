"""From the data qubits to the codes of groups, and from those to the bits of `out`."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import xor

from nppc.proof.symbolic.formulas import LinearForm, Statement, added, conjoined, need, tabled
from nppc.proof.symbolic.hints import BlockHints, Placement
from nppc.proof.symbolic.machine import Machine
from nppc.proof.symbolic.spaces import FixedWeight, SpaceFactor
from nppc.proof.symbolic.theory import SumTheory

_UNCLEAR = "the data qubits do not hold the codes"


def code_values(machine: Machine, hints: BlockHints, inputs: int) -> list[list[int]]:
    """The bits of each group's code. The data can be worked out from them, so no two states share
    their codes, and there is one data qubit for each bit but the pivots'.
    """
    codes = [list(map(machine.value, own)) for own in hints.codes]
    held = sorted(qubit for group in hints.groups for qubit in group.qubits)
    need(held == list(range(inputs)), _UNCLEAR)
    for number, ((size, qubits, previous), bits) in enumerate(
        zip(hints.groups, codes, strict=True)
    ):
        need(size > 0 and len(bits) == (size - 1).bit_length(), _UNCLEAR)
        if number in hints.pivots:
            need(size == 2 and not qubits, _UNCLEAR)
        else:
            need(previous is None or size == hints.groups[previous].size == 2, _UNCLEAR)
            before = 0 if previous is None else codes[previous][0]
            need([bit ^ before for bit in bits] == [2 << qubit for qubit in qubits], _UNCLEAR)
    return codes


def check_pivots(pivots: Sequence[int], form: LinearForm, bits: Sequence[int], groups: int) -> None:
    """The form is 0 mod 2**k in every state, and 2 divides the weight of pivot j just j times.

    Any codes of the other groups then leave just one way for the pivots. So there are as many
    ways to meet the congruence as states, and each of them is the codes of one state.
    """
    weights = [form.tables.get(group, {}).get(1, 0) for group in pivots]
    settled = all(0 <= group < groups for group in (*pivots, *form.tables))
    settled &= all(weight & -weight == 1 << j for j, weight in enumerate(weights))
    need(settled and bits[: len(pivots)] == [0] * len(pivots), "the pivots are not settled")


def searched(
    theory: SumTheory, hints: BlockHints, factors: Iterable[SpaceFactor]
) -> tuple[Statement, list[int]]:
    """What the space asks of valid codes, and the groups whose invalid codes it holds too."""
    by_qubits = {group.qubits: u for u, group in enumerate(hints.groups) if group.previous is None}
    unguarded = {u for u, group in enumerate(hints.groups) if group.size.bit_count() > 1}
    statements = []
    for factor in factors:
        if isinstance(factor, FixedWeight):
            ones = added((tabled(by_qubits[qubit,], [0, 1]), 1) for qubit in factor.qubits)
            statements.append(theory.between(ones, factor.ones, factor.ones))
        elif factor.size < 1 << len(factor.qubits):
            if (group := by_qubits.get(factor.qubits)) is None:
                bits = (tabled(by_qubits[qubit,], [0, 1]) for qubit in factor.qubits)
                number = added((bit, 1 << k) for k, bit in enumerate(bits))
            else:
                number = tabled(group, list(range(theory.sizes[group])))
                unguarded -= {group} if factor.size <= theory.sizes[group] else set()
            statements.append(theory.at_most(number, factor.size - 1))
    return conjoined(statements), sorted(unguarded)


def check_fields(
    machine: Machine,
    codes: Sequence[Sequence[int]],
    placements: Sequence[Placement],
    out: Sequence[Sequence[int]],
    values: int,
    unguarded: Iterable[int],
) -> None:
    """`out[field]` holds the field's entry in the row of its group's code. An invalid code that is
    searched reads as no assignment: some field is not below `values`.
    """
    checked = set(unguarded)
    for group, (bits, (fields, rows)) in enumerate(zip(codes, placements, strict=True)):
        invalid = set(range(len(rows), 1 << len(bits))) if group in checked else set()
        for position, field in enumerate(fields):
            terms = [
                list(_monomials([row[position] >> k & 1 for row in rows]))
                for k in range(len(out[field]))
            ]
            for own, wire in zip(terms, out[field], strict=True):
                ands = (
                    machine.conjunction(b for k, b in enumerate(bits) if s >> k & 1) for s in own
                )
                need(reduce(xor, ands, 0) == wire, "the readout does not give an item its place")
            invalid -= {code for code in invalid if _evaluated(terms, code) >= values}
        need(not invalid, "the readout takes an unused code for an assignment")


def _monomials(table: list[int]) -> Iterator[int]:
    """The sets of a code's bits whose ANDs XOR to the table: its algebraic normal form."""
    for bit in range((len(table) - 1).bit_length()):
        for code in range(len(table)):
            table[code] ^= table[code ^ 1 << bit] if code >> bit & 1 else 0
    return (subset for subset, odd in enumerate(table) if odd)


def _evaluated(terms: Sequence[Sequence[int]], code: int) -> int:
    return sum(
        sum(subset & code == subset for subset in own) % 2 << k for k, own in enumerate(terms)
    )
