"""A unitary Qiskit circuit as a flat list of four kinds of operation, with its exact phase."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ControlFlowOp, ControlledGate, Gate, Instruction, ParameterExpression
from qiskit.circuit.library import SwapGate, UGate, UnitaryGate
from qiskit.exceptions import QiskitError

from nppc.errors import LimitError, NppcError
from nppc.limits import MAX_BACKEND_GATES

NEGLIGIBLE = 1e-13
"""Numbers within this distance are equal, up to the rounding of doubles."""
EIGHTH_ROOTS = tuple(complex(root) for root in np.exp(1j * np.pi / 4 * np.arange(8)))
"""The powers of the phase of a T gate, which the simulator counts in bit planes."""
_IDENTITIES = ("barrier", "delay")
_NOT_UNITARY = {
    "measure": ("measures a qubit", "remove the measurements: nppc supplies and reads the states"),
    "reset": ("resets a qubit", "uncompute an ancilla by applying its gates in reverse"),
    "break_loop": ("has classical control flow (`break`)", "shorten the loop's range"),
    "continue_loop": ("has classical control flow (`continue`)", "shorten the loop's body"),
}

Controls = tuple[tuple[int, bool], ...]
"""Qubits, each with the value that it must have for an operation to act."""


class Flip(NamedTuple):
    """An X gate on `target`, under controls."""

    controls: Controls
    target: int


class Phase(NamedTuple):
    """A multiplication by `factor`, under controls. Without controls it is a global phase."""

    controls: Controls
    factor: complex


class Swap(NamedTuple):
    """An exchange of two qubits."""

    first: int
    second: int


class Unitary(NamedTuple):
    """Any other gate, under controls. `targets[0]` is the highest bit of the matrix's indices."""

    controls: Controls
    targets: tuple[int, ...]
    matrix: NDArray[np.complex128]


Operation = Flip | Phase | Swap | Unitary


class NotUnitary(NppcError):
    """The circuit has an instruction that is not a gate. `instruction` is its name in Qiskit."""

    instruction = ""


def operations_of(circuit: Any) -> list[Operation]:
    """Return the operations of a `QuantumCircuit`, or raise `NppcError` if it is not unitary."""
    _check_not_permuted(circuit)
    try:
        return list(_Flattener().circuit(circuit, range(circuit.num_qubits), ()))
    except RecursionError:
        raise LimitError("the oracle's gate definitions are nested too deeply") from None


class _Flattener:
    """Expands gate definitions, and passes the controls of a gate down to its definition."""

    def __init__(self) -> None:
        self._visited = 0

    def circuit(
        self, circuit: Any, qubits: Sequence[int], controls: Controls
    ) -> Iterator[Operation]:
        """Yield the operations of a circuit whose qubit i is `qubits[i]`."""
        numbers = dict(zip(circuit.qubits, qubits, strict=True))
        for instruction in circuit.data:
            operands = [numbers[qubit] for qubit in instruction.qubits]
            yield from self._gate(instruction.operation, operands, controls)
        _check_bound([circuit.global_phase])
        yield from phase_operations(controls, np.exp(1j * float(circuit.global_phase)))

    def _gate(self, gate: Any, qubits: Sequence[int], controls: Controls) -> Iterator[Operation]:
        self._count_gate()
        if isinstance(gate, ControlFlowOp):
            for body in self._bodies(gate):
                yield from self.circuit(body, qubits, controls)
            return
        # A subcircuit may have any name, so only Qiskit's own instructions are known by theirs.
        if not isinstance(gate, Gate) and not getattr(gate, "definition", None):
            if gate.name in _IDENTITIES:
                return
            if gate.name in _NOT_UNITARY:
                raise _not_unitary(gate.name, *_NOT_UNITARY[gate.name])
        _check_bound(getattr(gate, "params", ()))
        if _is_plainly_controlled(gate):
            count = gate.num_ctrl_qubits
            added = ((qubits[k], bool(gate.ctrl_state >> k & 1)) for k in range(count))
            yield from self._gate(gate.base_gate, qubits[count:], (*controls, *added))
        elif isinstance(gate, SwapGate) and not controls:
            yield Swap(*qubits)
        elif isinstance(gate, Gate) and len(qubits) == 1 and hasattr(gate, "__array__"):
            yield from _single_qubit_gate(gate.to_matrix(), qubits[0], controls)
        elif isinstance(gate, UnitaryGate):
            yield Unitary(controls, tuple(reversed(qubits)), gate.to_matrix())
        else:
            yield from self.circuit(_definition(gate), qubits, controls)

    def _bodies(self, flow: Any) -> Iterator[Any]:
        """Yield the circuits that a `for` loop or a box runs. Other control flow reads bits."""
        if flow.name == "box":
            yield flow.blocks[0]
        elif flow.name == "for_loop":
            values, variable, body = flow.params
            for value in values:
                self._count_gate()
                yield body.assign_parameters({variable: value}, strict=False) if variable else body
        else:
            hint = "use a controlled gate in place of a test of classical bits"
            raise _not_unitary(flow.name, f"has classical control flow (`{flow.name}`)", hint)

    def _count_gate(self) -> None:
        self._visited += 1
        if self._visited > MAX_BACKEND_GATES:
            raise LimitError(f"the oracle has more than {MAX_BACKEND_GATES:,} gates, the limit")


def _is_plainly_controlled(gate: Any) -> bool:
    """Return whether the gate is exactly its `base_gate` under its controls.

    That is not so if the gate has ancillas or several targets. The base of `cu` lacks its phase,
    and the definition of a custom base may still have parameters that the gate has bound.
    """
    if not isinstance(gate, ControlledGate):
        return False
    base = gate.base_gate
    is_exact = not isinstance(base, UGate) and (hasattr(base, "__array__") or not base.params)
    return is_exact and bool(gate.num_qubits == gate.num_ctrl_qubits + base.num_qubits)


def _definition(gate: Any) -> Any:
    """Return a circuit for the gate: its own definition, or else Qiskit's synthesis of it."""
    if isinstance(gate, Instruction) and gate.definition is not None:
        return gate.definition
    circuit = QuantumCircuit(gate.num_qubits)
    try:
        circuit.append(gate, circuit.qubits)
        return transpile(
            circuit,
            basis_gates=["u", "cx", "ccx"],
            optimization_level=0,
            qubits_initially_zero=False,
        )
    except QiskitError:
        hint = "define it, or in Qiskit transpile the whole oracle to standard gates first"
        raise NppcError(f"the oracle's `{gate.name}` has no definition", hint=hint) from None


def _single_qubit_gate(
    matrix: NDArray[np.complex128], qubit: int, controls: Controls
) -> Iterator[Operation]:
    """Yield a gate as phases and a flip if it maps basis states to basis states."""
    (stay_0, to_0), (to_1, stay_1) = matrix
    is_flip = abs(stay_0) < NEGLIGIBLE
    if not is_flip and not abs(to_1) < NEGLIGIBLE:
        yield Unitary(controls, (qubit,), matrix)
        return
    on_0, on_1 = (to_1, to_0) if is_flip else (stay_0, stay_1)
    yield from phase_operations(controls, on_0)
    yield from phase_operations((*controls, (qubit, True)), on_1 / on_0)
    if is_flip:
        yield Flip(controls, qubit)


def phase_operations(controls: Controls, factor: complex) -> Iterator[Phase]:
    """Yield the multiplication by `factor`, unless it is 1. Roots of unity lose their rounding."""
    exact = next((root for root in EIGHTH_ROOTS if abs(factor - root) < NEGLIGIBLE), factor)
    if exact != 1:
        yield Phase(controls, complex(exact))


def _check_not_permuted(circuit: Any) -> None:
    """Raise `NppcError` if the transpiler moved qubits, so that the gates alone would mislead."""
    if (layout := circuit.layout) is None:
        return
    for positions in (
        layout.initial_index_layout(filter_ancillas=True),
        layout.final_index_layout(),
    ):
        if positions != list(range(len(positions))):
            raise NppcError(
                "the transpiler has permuted the oracle's qubits, as its `layout` records",
                hint="check the oracle before it is transpiled, or transpile it with no coupling "
                "map and `optimization_level=1`",
            )


def _check_bound(values: Sequence[Any]) -> None:
    """Raise `NppcError` if one of a gate's angles has a free parameter, or is not finite."""
    for value in values:
        if isinstance(value, ParameterExpression) and value.parameters:
            raise NppcError(
                f"the oracle has the free parameter `{min(p.name for p in value.parameters)}`",
                hint="give every angle a value, in Qiskit with `assign_parameters`",
            )
        if isinstance(value, float) and not np.isfinite(value):
            raise NppcError(f"the oracle has the angle {value}, which is not a finite number")


def _not_unitary(instruction: str, fault: str, hint: str) -> NotUnitary:
    error = NotUnitary(f"an oracle must be unitary, but this one {fault}", hint=hint)
    error.instruction = instruction
    return error
