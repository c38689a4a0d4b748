"""A circuit described by its blocks: as a table of gate counts, and as a diagram.

A block that calls other blocks is expanded, unless it is a state preparation, a diffuser or a
mixer. Each gate is thus counted once, and the counts add up to the whole circuit. Blocks with the
same role, such as the cost blocks of all layers, share one row of the table.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import accumulate, chain, groupby
from typing import NamedTuple

from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, Role
from nppc.circuit.measured import MeasuredCircuit
from nppc.circuit.resources import CountedBlock, gate_counts
from nppc.explanation.qubits import QubitUse
from nppc.numbers import amount
from nppc.strategies.panels import BlockBox, BlockDiagram, Bracket, Wire

_UNEXPANDED_ROLES = (Role.START, Role.DIFFUSER, Role.MIXER)
_ORACLE_ROLES = (Role.ORACLE, Role.CONTROLLED_ORACLE)
_PURPOSES = {
    Role.MARK: "flips the sign of the marked states, given the sums",
    Role.OBSERVE: "records whether a stage marks the state, given the sums",
    Role.SUMS: "computes the sums into ancillas, or uncomputes them",
    Role.OTHER: "gates between the blocks",
}
"""Descriptions that are used in place of the notes of blocks with these roles."""


class BlockShare(NamedTuple):
    """The calls and gate counts of all blocks with one role."""

    name: str
    calls: int
    """The number of calls, including those of the inverse."""
    counts: dict[str, int]
    """The gate counts of all calls together."""
    purpose: str


def _top_level_calls(circuit: Circuit) -> list[Call]:
    """Return the circuit as a list of calls, with each run of bare gates wrapped in a block."""
    ops = [op for op in circuit.ops if isinstance(op, Gate | Call)]
    calls = _as_calls(ops, Block.for_role(Role.OTHER, ()))
    ends = (
        (0, Role.START, "Prepares the uniform superposition."),
        (-1, Role.READOUT, "Computes each item's part."),
    )
    for index, role, note in ends:
        if calls and calls[index].block.role is Role.OTHER:
            calls[index] = Call(Block.for_role(role, calls[index].block.ops, note))
    return calls


def _body_calls(block: Block) -> list[Call] | None:
    """Return the block's body as a list of calls, or None if the block is not to be expanded."""
    if isinstance(block, CountedBlock):
        return None
    is_leaf = block.role in _UNEXPANDED_ROLES or not any(isinstance(op, Call) for op in block.ops)
    if block.ops and is_leaf:
        return None
    # An oracle's bare gates are those that flip the sign.
    template = Block.for_role(Role.MARK, ()) if block.role in _ORACLE_ROLES else block
    return _as_calls(block.ops, template)


def block_shares(circuit: Circuit) -> list[BlockShare]:
    """Return one entry per role, in the order in which the roles first act."""

    def leaves_of_calls(calls: Sequence[Call]) -> Counter[Block]:
        total: Counter[Block] = Counter()
        for block, _, times in calls:
            total.update({leaf: count * times for leaf, count in leaves_of_block(block).items()})
        return total

    @cache
    def leaves_of_block(block: Block) -> Counter[Block]:
        calls = _body_calls(block)
        return Counter([block]) if calls is None else leaves_of_calls(calls)

    by_role: dict[Role, list[Call]] = {}
    for block, times in leaves_of_calls(_top_level_calls(circuit)).items():
        by_role.setdefault(block.role, []).append(Call(block, times=times))
    role_counts = gate_counts(*by_role.values())
    return [
        BlockShare(role.value, sum(call.times for call in calls), counts, _purpose(calls[0].block))
        for (role, calls), counts in zip(by_role.items(), role_counts, strict=True)
    ]


def _as_calls(ops: Sequence[Op], template: Block) -> list[Call]:
    """Return the ops with each run of bare gates wrapped in a block like `template`."""
    calls: list[Call] = []
    for is_call, run in groupby(ops, lambda op: isinstance(op, Call)):
        if is_call:
            calls += [op for op in run if isinstance(op, Call)]
        else:
            calls.append(Call(template.with_ops(run)))
    return calls


def _purpose(block: Block) -> str:
    """Return what the block does, as a clause in lower case."""
    return _PURPOSES.get(block.role) or block.note[:1].lower() + block.note[1:].removesuffix(".")


_LAYER_ROLES = (Role.COST, Role.MIXER)
_MAX_BOXES = 13
_MAX_WIRES = 12
"""With more variables than this, their register is drawn as a single wire."""


class _Box(NamedTuple):
    """One box of the diagram."""

    call: Call
    """The call that the box shows, without repetition."""
    repeat: tuple[int, int]
    """The position and the repetition count of the top-level call that contains this one."""


def block_diagram(title: str, circuit: Circuit, uses: Sequence[QubitUse]) -> BlockDiagram:
    """Return the circuit as wires and boxes. `uses` describes the qubits of its first register."""
    wires = [Wire(name, size) for name, size in circuit.registers if size]
    if 0 < len(uses) <= _MAX_WIRES:
        wires[:1] = [Wire(f"{use.label}: {use.holds}", use.size) for use in uses]
    ends = list(accumulate(wire.qubits for wire in wires))

    def wires_of(qubits: Iterable[int]) -> list[int]:
        return sorted({bisect_right(ends, qubit) for qubit in qubits})

    entries = _choose_boxes(circuit)
    shown: list[_Box | None] = [*entries]
    if len(entries) > _MAX_BOXES:
        shown[_MAX_BOXES // 2 : -(_MAX_BOXES // 2)] = [None]
    counts = iter(gate_counts(*([entry.call] for entry in shown if entry)))
    boxes, spans = [], dict[tuple[int, int], list[int]]()
    for position, entry in enumerate(shown):
        if entry is None:
            boxes.append(BlockBox("…", (), f"{amount(len(entries) - len(shown) + 1)} more"))
            continue
        block, inverse, _ = entry.call
        caption = f"{amount(next(counts)['cx'])} CX"
        used = chain(*block.components()) if isinstance(block, CountedBlock) else block.qubits
        name = block.role.value if block.role in _LAYER_ROLES else block.name
        boxes.append(
            BlockBox(f"{name}†" if inverse else name, wires_of(used), caption, block.role.value)
        )
        spans.setdefault(entry.repeat, []).append(position)
    repeats = [
        Bracket(positions[0], positions[-1], f"{amount(times)} times")
        for (_, times), positions in spans.items()
        if times != 1
    ]
    measured = wires_of([op.qubit for op in circuit.ops if isinstance(op, Measure)])
    return BlockDiagram(title, wires, boxes, repeats, measured)


def _choose_boxes(circuit: Circuit) -> list[_Box]:
    """Return the boxes to draw, expanding blocks level by level while the boxes remain few."""
    calls = enumerate(_fold_layers([call for call in _top_level_calls(circuit) if call.times]))
    entries = [_Box(call._replace(times=1), (index, call.times)) for index, call in calls]
    while True:
        finer = [_Box(call, entry.repeat) for entry in entries for call in _expand(entry.call)]
        if finer == entries or len(finer) > max(_MAX_BOXES, len(entries)):
            break
        entries = finer
    if isinstance(circuit, MeasuredCircuit):
        # Uncomputation by measurement is a second block of the same role, drawn as an inverse.
        uncomputations = [
            index for index, entry in enumerate(entries) if entry.call.block.role is Role.SUMS
        ][1::2]
        for index in uncomputations:
            entries[index] = entries[index]._replace(
                call=entries[index].call._replace(inverse=True)
            )
    return entries


def _fold_layers(calls: list[Call]) -> list[Call]:
    """Replace consecutive identical QAOA layers by one repeated call."""
    layers = [index for index, call in enumerate(calls) if call.block.role in _LAYER_ROLES]
    if not layers:
        return calls
    layer_calls = calls[layers[0] : layers[-1] + 1]
    size = len({call.block.role for call in layer_calls})
    runs = groupby(
        tuple(layer_calls[index : index + size]) for index in range(0, len(layer_calls), size)
    )
    folded = [Call(Block.for_role(Role.LAYER, ops), times=len(list(run))) for ops, run in runs]
    return [*calls[: layers[0]], *folded, *calls[layers[-1] + 1 :]]


def _expand(call: Call) -> list[Call]:
    """Return the calls that make up the call's block, or the call itself if it is not expanded."""
    calls = _body_calls(call.block)
    if calls is None:
        return [call]
    if call.inverse:
        return [inner._replace(inverse=not inner.inverse) for inner in reversed(calls)]
    return calls
