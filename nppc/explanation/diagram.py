"""A circuit as wires and boxes, with blocks taken apart as far as the boxes stay few."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain, groupby
from typing import NamedTuple

from nppc.circuit.depth import CountedBlock
from nppc.circuit.fault_tolerant.measured import MeasuredCircuit
from nppc.circuit.ir import Block, Call, Circuit, Measure
from nppc.circuit.resources import gate_counts
from nppc.explanation.blocks import inside, kind_of, outermost
from nppc.explanation.qubits import QubitUse
from nppc.numbers import amount
from nppc.strategies.panels import BlockBox, BlockDiagram, Bracket, Wire

_LAYER = ("cost", "mixer")
_MOST_BOXES = 13
_MOST_WIRES = 12
"""With more choices than this, their register is drawn as one wire."""


class _Slot(NamedTuple):
    call: Call
    """Of a single time."""
    repeat: tuple[int, int]
    """The outermost call that it is part of: its position, and how often it is made."""


def block_diagram(title: str, circuit: Circuit, uses: Sequence[QubitUse]) -> BlockDiagram:
    wires = [Wire(name, size) for name, size in circuit.registers if size]
    if 0 < len(uses) <= _MOST_WIRES:
        wires[:1] = [Wire(f"{use.label}: {use.holds}", use.size) for use in uses]
    ends = list(accumulate(wire.qubits for wire in wires))

    def wires_of(qubits: Iterable[int]) -> list[int]:
        return sorted({bisect_right(ends, qubit) for qubit in qubits})

    slots = _slots(circuit)
    shown: list[_Slot | None] = [*slots]
    if len(slots) > _MOST_BOXES:
        shown[_MOST_BOXES // 2 : -(_MOST_BOXES // 2)] = [None]
    counts = iter(gate_counts(*([slot.call] for slot in shown if slot)))
    boxes, spans = [], dict[tuple[int, int], list[int]]()
    for position, slot in enumerate(shown):
        if slot is None:
            boxes.append(BlockBox("…", (), f"{amount(len(slots) - len(shown) + 1)} more"))
            continue
        block, inverse, _ = slot.call
        caption = f"{amount(next(counts)['cx'])} CX"
        used = chain(*block.components()) if isinstance(block, CountedBlock) else block.qubits
        name = kind_of(block) if kind_of(block) in _LAYER else block.name
        boxes.append(BlockBox(name + "†" * inverse, wires_of(used), caption))
        spans.setdefault(slot.repeat, []).append(position)
    repeats = [
        Bracket(own[0], own[-1], f"{amount(times)} times")
        for (_, times), own in spans.items()
        if times != 1
    ]
    measured = wires_of([op.qubit for op in circuit.ops if isinstance(op, Measure)])
    return BlockDiagram(title, wires, boxes, repeats, measured)


def _slots(circuit: Circuit) -> list[_Slot]:
    calls = enumerate(_layered([call for call in outermost(circuit) if call.times]))
    slots = [_Slot(call._replace(times=1), (at, call.times)) for at, call in calls]
    while True:
        finer = [_Slot(call, slot.repeat) for slot in slots for call in _opened(slot.call)]
        if finer == slots or len(finer) > max(_MOST_BOXES, len(slots)):
            break
        slots = finer
    if isinstance(circuit, MeasuredCircuit):
        # Undoing by measurement is no inverse, but a block of the same name.
        undoing = [at for at, slot in enumerate(slots) if slot.call.block.name == "sums"][1::2]
        for at in undoing:
            slots[at] = slots[at]._replace(call=slots[at].call._replace(inverse=True))
    return slots


def _layered(calls: list[Call]) -> list[Call]:
    """Layers of QAOA that have the same gates, as one that is repeated."""
    layers = [at for at, call in enumerate(calls) if kind_of(call.block) in _LAYER]
    if not layers:
        return calls
    own = calls[layers[0] : layers[-1] + 1]
    size = len({kind_of(call.block) for call in own})
    runs = groupby(tuple(own[at : at + size]) for at in range(0, len(own), size))
    folded = [Call(Block("layer", ops), times=len(list(run))) for ops, run in runs]
    return [*calls[: layers[0]], *folded, *calls[layers[-1] + 1 :]]


def _opened(call: Call) -> list[Call]:
    """Without the blocks that have no gates."""
    calls = inside(call.block)
    if calls is None:
        return [call]
    if call.inverse:
        return [own._replace(inverse=not own.inverse) for own in reversed(calls)]
    return calls
