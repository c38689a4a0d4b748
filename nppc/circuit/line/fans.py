"""Gates grouped into fans, which are what the router moves qubits for.

A fan is a run of `cx` from one control, the hub, with the one-qubit gates that follow on their
targets. The hub is only read, so it may visit its targets in any order. A row of a Fourier sum is
a fan, and so is a round of a cost's parity network.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from nppc.circuit.gates import GATES
from nppc.circuit.ir import Gate, Measure
from nppc.circuit.lowering import expanded

Plain = Gate | Measure
"""A `cx`, or an op on one qubit."""


class Fan(NamedTuple):
    hub: int
    visits: dict[int, list[Plain]]
    """For each target, its ops from the first `cx` on."""


def fans(ops: Iterable[Gate | Measure]) -> list[Fan | Plain]:
    """The same ops as fans, and the ops on one qubit that are left between those."""
    steps: list[Fan | Plain] = []
    fan = Fan(-1, {})
    for op in _plain(ops):
        first, *others = (op.qubit,) if isinstance(op, Measure) else op.qubits
        ends_fan = first != fan.hub if others else first == fan.hub and not _is_diagonal(op)
        if ends_fan:
            steps += [fan] * bool(fan.visits)
            fan = Fan(first if others else -1, {})
        if others:
            fan.visits.setdefault(others[0], []).append(op)
        elif first in fan.visits:
            fan.visits[first].append(op)
        else:
            steps.append(op)
    return steps + [fan] * bool(fan.visits)


def _is_diagonal(op: Plain) -> bool:
    return isinstance(op, Gate) and GATES[op.name].action in ("sign", "phase", "rz")


def _plain(ops: Iterable[Gate | Measure]) -> Iterator[Plain]:
    for op in ops:
        if isinstance(op, Measure):
            yield op
            continue
        for gate in expanded(op):
            if gate.name in ("cz", "ccx"):
                turn = Gate("h", gate.qubits[-1:])
                inner = Gate("cx" if gate.name == "cz" else "mcz", gate.qubits)
                yield from (turn, *expanded(inner), turn)
            else:
                yield gate
