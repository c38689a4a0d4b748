"""Presolve, and a model as a search space with a predicate for the oracle."""
