"""What a run of gates costs, counted without unrolling it. docs/circuits.md has the rules."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from nppc.circuit.depth import CountedBlock, Layers
from nppc.circuit.gates import GATES, GateCost, GateName, is_standard
from nppc.circuit.ir import Block, Call, Gate, Measure, Op
from nppc.circuit.lowering import expanded

_LEAST_WIDE_CALLS = 100
_LEAST_WIDE_QUBITS = 1_000


@dataclass(frozen=True)
class Resources:
    gates: int
    """Standard gates, as `compile --flat` writes them."""
    cx: int
    """Once every `cz` and Toffoli is written with CX."""
    toffoli: int
    t: int
    """Those of the Toffolis included, and none for rotations."""
    rotations: int
    depth: int
    """Layers of standard gates and measurements."""


def resources(ops: Sequence[Op | Measure]) -> Resources:
    return all_resources(ops)[0]


def all_resources(*runs: Sequence[Op | Measure]) -> list[Resources]:
    """Of several runs of gates, which share the work on the blocks that they have in common."""
    known: dict[Block, Counter[GateName]] = {}
    tallies = [_tally(ops, known) for ops in runs]
    layers = Layers(_wide_size([op for ops in runs for op in ops], known))
    pairs = zip(runs, tallies, strict=True)
    return [Resources(depth=layers.depth(ops), **_priced(names)) for ops, names in pairs]


def gate_counts(*runs: Sequence[Op | Measure]) -> list[dict[str, int]]:
    """Of each run, the fields of `Resources` that add up from run to run: all but the depth."""
    known: dict[Block, Counter[GateName]] = {}
    return [_priced(_tally(ops, known)) for ops in runs]


def _priced(names: Counter[GateName]) -> dict[str, int]:
    costs = [(GATES[name].cost or GateCost(), count) for name, count in names.items()]
    sums = {key: sum(getattr(cost, key) * n for cost, n in costs) for key in GateCost._fields}
    return {"gates": names.total(), **sums}


def _tally(ops: Sequence[Op | Measure], known: dict[Block, Counter[GateName]]) -> Counter[GateName]:
    names = Counter([op.name for op in ops if isinstance(op, Gate)])
    if defined := {name for name in names if not is_standard(name)}:
        gates = (op for op in ops if isinstance(op, Gate) and op.name in defined)
        names.update([gate.name for op in gates for gate in expanded(op)])
        names = Counter({name: count for name, count in names.items() if name not in defined})
    for block, _, times in [op for op in ops if isinstance(op, Call)]:
        if block not in known:
            known[block] = (
                block.tally() if isinstance(block, CountedBlock) else _tally(block.ops, known)
            )
        names.update({name: count * times for name, count in known[block].items()})
    return names


def _wide_size(ops: Sequence[Op | Measure], known: dict[Block, Counter[GateName]]) -> int:
    """The number of qubits, where the depth is best found with arrays; else 0."""
    calls = [op.block for op in ops if isinstance(op, Call)]
    if len(calls) < _LEAST_WIDE_CALLS or max(own.total() for own in known.values()) >= 2**32:
        return 0
    used = [
        (op.qubit,) if isinstance(op, Measure) else op.qubits + op.helpers
        for op in ops
        if not isinstance(op, Call)
    ]
    size = 1 + max(max(own, default=0) for own in [*used, *(block.qubits for block in set(calls))])
    return size if size >= _LEAST_WIDE_QUBITS else 0
