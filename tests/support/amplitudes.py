"""Exact amplitudes of emitted text, by Qiskit's reader and a sparse state vector."""

from collections import defaultdict

import numpy as np
from qiskit.circuit.library import get_standard_gate_name_mapping

from nppc.engines.qiskit_io import load_qasm

STANDARD = set(get_standard_gate_name_mapping())


def flattened(circuit, qubits=None):
    """Yield each standard gate and measurement, with the numbers of its qubits."""
    qubits = qubits or range(circuit.num_qubits)
    for entry in circuit.data:
        operands = [qubits[circuit.find_bit(qubit).index] for qubit in entry.qubits]
        if entry.name in STANDARD:
            yield entry, operands
        else:
            yield from flattened(entry.operation.definition, operands)


def evolve(circuit, state):
    """Apply a circuit's gates to {basis state: amplitude}, on up to 62 qubits."""
    keys = np.array(list(state), dtype=np.int64)
    values = np.array(list(state.values()), dtype=complex)
    for entry, qubits in flattened(circuit):
        if entry.name == "measure":
            continue
        matrix = entry.operation.to_matrix()
        spread = np.array(
            [sum((row >> k & 1) << q for k, q in enumerate(qubits)) for row in range(len(matrix))]
        )
        columns = sum((keys >> q & 1) << k for k, q in enumerate(qubits))
        products = matrix[:, columns] * values
        kept = abs(products) > 1e-14
        keys, values = ((keys & ~spread[-1]) | spread[:, None])[kept], products[kept]
        if np.count_nonzero(abs(matrix) > 1e-14) > len(matrix):
            keys, indices = np.unique(keys, return_inverse=True)
            values = np.bincount(indices, values.real) + 1j * np.bincount(indices, values.imag)
    return {int(k): v for k, v in zip(keys, values, strict=True) if abs(v) > 1e-10}


def distribution(text, load=load_qasm):
    """Return the probability of each value of `out`, if all measurements are at the end."""
    circuit = load(text)
    wires = {
        circuit.find_bit(entry.clbits[0]).index: qubits[0]
        for entry, qubits in flattened(circuit)
        if entry.name == "measure"
    }
    probabilities = defaultdict(float)
    for key, amplitude in evolve(circuit, {0: 1}).items():
        probabilities[sum((key >> q & 1) << bit for bit, q in wires.items())] += abs(amplitude) ** 2
    return dict(probabilities)


def assignment_in(outcome, program):
    """Return the slot of each item in an outcome."""
    width = max(1, (program.places - 1).bit_length())
    return tuple(outcome >> (width * item) & (2**width - 1) for item in range(program.items))


def is_solution(outcome, program):
    """Return whether an outcome is a solution of the test program."""
    assignment = assignment_in(outcome, program)
    return max(assignment) < program.places and program.holds(assignment)
