"""A circuit on a line, with the hints from which `verify` proves its layout."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from nppc.circuit.ir import Block, Circuit, Gate

Order = tuple[int, ...]
"""The qubit that each wire holds."""


class RoutingHint(NamedTuple):
    """The order of the qubits before and after a routed block."""

    before: Order
    after: Order
    decomposition: tuple[Gate, ...] = ()
    """If the block is a sign flip on many qubits: the gates that were routed in its place."""


@dataclass(frozen=True, eq=False, kw_only=True)
class LineCircuit(Circuit):
    """A circuit in which each two-qubit gate joins neighbouring wires."""

    hints: Mapping[Block | None, RoutingHint]
    """The hint for each routed block, and under None for the circuit. The parity twine has none."""
