"""Reversible arithmetic: Fourier and Toffoli adders, comparisons, and logic on ancillas."""
