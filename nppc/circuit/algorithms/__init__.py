"""Whole circuits, one module for each algorithm."""
