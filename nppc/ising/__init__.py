"""A model as a QUBO and an Ising form: a quadratic cost that is lowest at the best solutions."""

from nppc.ising.bits import TooLarge
from nppc.ising.qubo import Ising, ising

__all__ = ["Ising", "TooLarge", "ising"]
