"""A model as qubits and a test: presolve, the searched space, and the sums of the oracle."""
