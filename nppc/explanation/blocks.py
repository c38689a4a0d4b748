"""A circuit by its blocks: what each is for, and its share of the gates.

A block that calls others is taken apart, unless it is a start, a diffuser or a mixer. So each gate
counts once, and the shares add up to the circuit. Numbered blocks, such as layers, count as one.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

from nppc.circuit.depth import CountedBlock
from nppc.circuit.ir import Block, Call, Circuit, Gate, Op
from nppc.circuit.resources import gate_counts

_WHOLE = ("start", "diffuser", "mixer")
_OWN_GATES = {"oracle": "mark", "oracle_if": "mark"}
_PURPOSES = {
    "mark": "flips the sign of the marked states, given the sums",
    "observe": "writes whether a stage marks the state, given the sums",
    "sums": "adds up the items in the scratch, or clears it again",
    "other": "gates between the blocks",
}


class BlockShare(NamedTuple):
    name: str
    calls: int
    """Backwards too."""
    counts: dict[str, int]
    """Of all its calls together."""
    purpose: str


def kind_of(block: Block) -> str:
    return block.name.rstrip("0123456789").rstrip("_")


def outermost(circuit: Circuit) -> list[Call]:
    """The circuit as calls alone: each run of loose gates becomes a block."""
    calls = _calls([op for op in circuit.ops if isinstance(op, Gate | Call)], "other")
    ends = (0, "start", "Prepares the uniform state."), (-1, "readout", "Works out each place.")
    for end, name, note in ends:
        if calls and calls[end].block.name == "other":
            calls[end] = Call(Block(name, calls[end].block.ops, note))
    return calls


def inside(block: Block) -> list[Call] | None:
    """Likewise the body of a block, or None if it is not taken apart."""
    if isinstance(block, CountedBlock):
        return None
    is_whole = kind_of(block) in _WHOLE or not any(isinstance(op, Call) for op in block.ops)
    if block.ops and is_whole:
        return None
    return _calls(block.ops, _OWN_GATES.get(block.name, block.name), block.note)


def block_shares(circuit: Circuit) -> list[BlockShare]:
    """In the order in which they first act."""

    def leaves(calls: Sequence[Call]) -> Counter[Block]:
        found: Counter[Block] = Counter()
        for block, _, times in calls:
            found.update({leaf: number * times for leaf, number in within(block).items()})
        return found

    @cache
    def within(block: Block) -> Counter[Block]:
        calls = inside(block)
        return Counter([block]) if calls is None else leaves(calls)

    kinds: dict[str, list[Call]] = {}
    for block, times in leaves(outermost(circuit)).items():
        kinds.setdefault(kind_of(block), []).append(Call(block, times=times))
    return [
        BlockShare(kind, sum(call.times for call in calls), counts, _purpose(kind, calls[0].block))
        for (kind, calls), counts in zip(kinds.items(), gate_counts(*kinds.values()), strict=True)
    ]


def _calls(ops: Sequence[Op], name: str, note: str = "") -> list[Call]:
    calls: list[Call] = []
    for is_call, run in groupby(ops, lambda op: isinstance(op, Call)):
        if is_call:
            calls += [op for op in run if isinstance(op, Call)]
        else:
            calls.append(Call(Block(name, tuple(run), note)))
    return calls


def _purpose(kind: str, block: Block) -> str:
    return _PURPOSES.get(kind) or block.note[:1].lower() + block.note[1:].removesuffix(".")
