"""Recognising the structure of a model, and converting it to the forms that solvers take."""
