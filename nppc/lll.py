"""Lattice basis reduction (Lenstra, Lenstra and Lovász), through the library python-flint."""

from importlib.util import find_spec


def is_available() -> bool:
    """Return whether python-flint is installed. Some platforms have no wheel of it."""
    return find_spec("flint") is not None


def lll(rows: list[list[int]]) -> list[list[int]]:
    """Return an LLL-reduced basis of the lattice that the rows span."""
    from flint import fmpz_mat

    return [[int(entry) for entry in row] for row in fmpz_mat(rows).lll().tolist()]
