"""Exact solvers, heuristics and the check. They work on the `Model` and never on a circuit."""
