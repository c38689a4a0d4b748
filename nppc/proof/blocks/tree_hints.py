"""What the compiler says of a start that is not uniform. `tree` checks that the gates do so."""

from dataclasses import dataclass
from typing import NamedTuple


class LoadRegister(NamedTuple):
    """Its qubits, lowest first, add up the `weights` of the data qubits that have become 1."""

    qubits: tuple[int, ...]
    weights: dict[int, int]
    capacity: int


class Branching(NamedTuple):
    """Where its weights fit every load, the qubit becomes 1 with this chance. Else it stays 0."""

    qubit: int
    chance: float


@dataclass(frozen=True, eq=False)
class Tree:
    """One branching for each data qubit. Without loads, the qubits are independent."""

    branchings: tuple[Branching, ...]
    loads: tuple[LoadRegister, ...]
    ends: tuple[int, ...]
    """How many of the start's ops have acted once the loads are set, and after each branching."""
