"""A model for other solvers: as a mixed-integer linear program, and as a QUBO."""
