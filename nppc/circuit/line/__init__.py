"""A circuit whose two-qubit gates join only neighbours on a line, with the same `out`.

Its one register is `line`. The qubits start in any order, since all are |0>, and each is measured
on the wire where it ends.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

from nppc.circuit.algorithms.ansatz import Ansatz
from nppc.circuit.fault_tolerant.measured import MeasuredCircuit
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, Register
from nppc.circuit.line.fans import Fan, fans
from nppc.circuit.line.router import Router, check_size
from nppc.circuit.line.twine import twined
from nppc.circuit.line.walks import Order
from nppc.circuit.resources import resources
from nppc.errors import NppcError

_NOTE = "Laid out on a line: each two-qubit gate joins line[i] and line[i + 1]."
_EFFORT = 20_000
"""Gates times the width of the beam."""
_WIDEST_BEAM = 24


def on_a_line(circuit: Circuit) -> Circuit:
    """The layout with the fewest CX, of those that are tried."""
    if isinstance(circuit, MeasuredCircuit):
        raise NppcError(
            "a circuit with `uncompute = measured` cannot be laid out on a line",
            hint="leave `uncompute` out, or `layout`",
        )
    return replace(
        circuit,
        registers=(Register("line", circuit.num_qubits),),
        ops=tuple(min(_layouts(circuit), key=lambda ops: resources(ops).cx)),
        comment=(*circuit.comment, _NOTE),
    )


def _layouts(circuit: Circuit) -> Iterator[list[Op | Measure]]:
    if isinstance(plan := circuit.plan, Ansatz):
        ops, order = twined(plan)
        yield ops + Router(1).route(plan.layout.readout, order).ops
        if resources(circuit.ops).cx >= resources(ops).cx // 2:
            return  # The couplings are too many for swaps to do better.
    gates: list[Gate] = []
    for gate in _distinct(circuit.ops, set()):
        gates.append(gate)
        check_size(len(gates))
    width = min(_WIDEST_BEAM, _EFFORT // max(1, len(gates)))
    for order in dict.fromkeys(_first_orders(gates, circuit.num_qubits)):
        yield Router(max(1, width)).route(circuit.ops, order).ops
        if not width:
            return


def _distinct(ops: Sequence[Op | Measure], seen: set[Block]) -> Iterator[Gate]:
    """The gates, with those of a block only once."""
    for op in ops:
        if isinstance(op, Gate):
            yield op
        elif isinstance(op, Call) and op.times and op.block not in seen:
            seen.add(op.block)
            yield from _distinct(op.block.ops, seen)


def _first_orders(gates: Sequence[Gate], num_qubits: int) -> Iterator[Order]:
    """Orders to start from.

    In the grid, hubs queue to the left of their targets in the order of their turns. Qubits that no
    fan of a sum has met, such as the helper of a sign flip, go to either end. The chain has each
    qubit beside the one that it first meets, which suits the carries of Toffoli arithmetic.
    """
    grid: deque[int] = deque()
    chain: list[int] = []
    placed: set[int] = set()
    for fan in fans(gate for gate in gates if gate.name not in ("mcz", "ccz")):
        if not isinstance(fan, Fan):
            continue
        qubits = [fan.hub, *fan.visits]
        if new := [qubit for qubit in qubits if qubit not in placed]:
            met = [chain.index(qubit) + 1 for qubit in qubits if qubit in placed]
            at = max(met, default=len(chain))
            chain[at:at] = new
            grid.extendleft(qubit for qubit in new if qubit == fan.hub)
            grid.extend(qubit for qubit in new if qubit != fan.hub)
            placed.update(new)
    rest = [qubit for qubit in range(num_qubits) if qubit not in placed]
    yield from ((*chain, *rest), (*rest, *grid), (*grid, *rest), tuple(range(num_qubits)))
