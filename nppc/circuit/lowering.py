"""The gates that stdgates.inc lacks, written in those that it has.

- `ccz` is a Toffoli between Hadamards. On more than three qubits, Toffolis first narrow them down.
- `mcx` is a Toffoli with three controls or more, made of Toffolis.
- `mcz` flips the sign where all its qubits are 1. On m >= 3 qubits it takes 6m - 12 CX.
- `and` adds the AND of its controls to a target that is 0 before or after. That promise lets
  Margolus's gate stand in for a Toffoli, at 3 CX instead of 6.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import pi

from nppc.circuit.conjunction import narrowed
from nppc.circuit.gates import GateName, is_standard
from nppc.circuit.ir import Gate


@lru_cache(maxsize=256)
def body(name: GateName, arity: int, helpers: int) -> tuple[Gate, ...]:
    """The definition, on qubits numbered from 0 with the helpers last. It may hold shorter ones."""
    qubits, clean = range(arity), range(arity, arity + helpers)
    if arity == 3:
        return tuple({"and": _margolus, "ccz": _toffoli_z, "mcz": _parity_z}[name]())
    pair: GateName = "ccx" if name in ("mcx", "ccz") else "and"
    if name in ("mcx", "and"):
        gates, left = narrowed(qubits[:-1], clean, 2, pair)
        return (*gates, Gate(pair, (*left, qubits[-1])), *reversed(gates))
    gates, left = narrowed(qubits, clean, 3, pair)
    return (*gates, Gate(name, tuple(left)), *reversed(gates))


def expanded(gate: Gate) -> Iterator[Gate]:
    """The gate as standard gates."""
    if is_standard(gate.name):
        yield gate
        return
    qubits = gate.qubits + gate.helpers
    for inner in body(gate.name, len(gate.qubits), len(gate.helpers)):
        yield from expanded(Gate(inner.name, tuple(qubits[q] for q in inner.qubits), inner.angle))


def _margolus() -> Iterator[Gate]:
    """A Toffoli, but for a minus sign on the state 1, 0, 1."""
    for control, angle in ((1, pi / 4), (0, pi / 4), (1, -pi / 4)):
        yield Gate("ry", (2,), angle)
        yield Gate("cx", (control, 2))
    yield Gate("ry", (2,), -pi / 4)


def _toffoli_z() -> list[Gate]:
    return [Gate("h", (2,)), Gate("ccx", (0, 1, 2)), Gate("h", (2,))]


def _parity_z() -> list[Gate]:
    """4abc is a signed sum of the seven parities of a, b and c; each gets an eighth of a turn."""
    steps: tuple[tuple[GateName, *tuple[int, ...]], ...] = (
        *(("t", 2), ("cx", 0, 1), ("tdg", 1), ("cx", 0, 2), ("tdg", 2), ("cx", 0, 1), ("t", 0)),
        *(("cx", 1, 2), ("t", 1), ("t", 2), ("cx", 0, 2), ("tdg", 2), ("cx", 1, 2)),
    )
    return [Gate(step[0], step[1:]) for step in steps]
