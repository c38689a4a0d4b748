"""Energies of Ising forms and Qiskit Hamiltonians, and expectations of emitted circuits."""

import numpy as np
from qiskit.quantum_info import Statevector


def energies(hamiltonian):
    """Return the energy of each basis state, indexed so that bit q is qubit q."""
    states = np.arange(2**hamiltonian.num_qubits)
    total = np.zeros(len(states))
    for _, qubits, weight in hamiltonian.to_sparse_list():
        mask = sum(1 << qubit for qubit in qubits)
        total += weight.real * (1.0 - 2.0 * (np.bitwise_count(states & mask) & 1))
    return total


def probabilities(circuit):
    """Return the probability of each basis state just before the measurements."""
    return Statevector(circuit.remove_final_measurements(inplace=False).decompose()).probabilities()


def expected_cost(compiled):
    """Return the expectation of a compiled circuit's Hamiltonian."""
    return probabilities(compiled.to_qiskit()) @ energies(compiled.hamiltonian)


def exact_energies(form):
    """Return the exact energy of each basis state, in multiples of `form.unit`."""
    states = np.arange(2**form.num_qubits)
    total = np.zeros(
        len(states), np.int64 if sum(map(abs, form.terms.values())) < 2**62 else object
    )
    for term, weight in form.terms.items():
        signs = 1 - 2 * (np.bitwise_count(states & sum(1 << q for q in term)) & 1).astype(int)
        total += signs.astype(total.dtype) * weight
    return total


def ground(form, items):
    """Return the assignments in the ground states. An item with an invalid code has the slot
    None.
    """
    values, width = exact_energies(form), form.qubits_per_item
    slots = {0: 0} | {1 << bit: bit + 1 for bit in range(width)}
    lowest = np.unique(np.flatnonzero(values == values.min()) % 2 ** (items * width)).tolist()
    return {tuple(slots.get(s >> i * width & 2**width - 1) for i in range(items)) for s in lowest}
