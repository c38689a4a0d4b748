"""Pieces of a compiled circuit as Qiskit circuits: a Grover search's blocks, and a QAOA ansatz.

Each piece is emitted and read back, so it has the same gates as the whole circuit's text.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector

from nppc.circuit.emitter import emit
from nppc.circuit.ir import Call, Circuit, Measure, Op, Role
from nppc.engines.qiskit_io import QasmLoader
from nppc.strategies.base import FreeAnsatz


def grover_blocks(circuit: Circuit, flat: bool) -> dict[str, Any]:
    """Split a Grover circuit into `start`, `oracle`, `diffuser` and `readout`, on all qubits."""
    position, step = _first_call(circuit.ops, Role.GROVER_STEP)
    middle, _ = _first_call(step.block.ops, Role.DIFFUSER)
    ops = {
        "start": circuit.ops[:position],
        "oracle": step.block.ops[:middle],
        "diffuser": step.block.ops[middle:],
        "readout": circuit.ops[position + 1 :],
    }
    loader = QasmLoader()
    return {name: _load(replace(circuit, ops=ops[name]), name, flat, loader) for name in ops}


def parameterised(ansatz: FreeAnsatz, flat: bool) -> tuple[Any, list[str]]:
    """Return the ansatz over `ParameterVector`s, and the input name of each of its parameters."""
    circuit = _load(ansatz.circuit, "ansatz", flat, QasmLoader())
    elements = {
        name: element
        for vector, names in ansatz.vectors.items()
        for name, element in zip(names, ParameterVector(vector, len(names)), strict=True)
    }
    circuit.assign_parameters({old: elements[old.name] for old in circuit.parameters}, inplace=True)
    name_of = {element: name for name, element in elements.items()}
    return circuit, [name_of[element] for element in circuit.parameters]


def _first_call(ops: Iterable[Op | Measure], role: Role) -> tuple[int, Call]:
    """Return the first call of a block with this role, and its position among the ops."""
    return next(
        (k, op) for k, op in enumerate(ops) if isinstance(op, Call) and op.block.role is role
    )


def _load(circuit: Circuit, name: str, flat: bool, loader: QasmLoader) -> Any:
    """Return the circuit for Qiskit. It has a classical register only if it measures."""
    loaded = loader.load(emit(circuit, flat))
    measures = any(isinstance(op, Measure) for op in circuit.ops)
    piece = QuantumCircuit(*loaded.qregs, *(loaded.cregs if measures else ()), name=name)
    for instruction in loaded.data:
        piece.append(instruction, copy=False)
    return piece
