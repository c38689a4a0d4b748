"""Circuits for an error-corrected machine: fewer T gates, and what they take on a surface code."""
