"""The one table of gates: the inverse, the cost and the action of each.

A name that is not in `GateName` is a type error, and a `KeyError` when it is looked up. `if_cx`,
`clear_cz` and `clear_cz2` are the feed-forward operations of `nppc.circuit.measured`.
"""

from typing import Literal, NamedTuple

GateName = Literal[
    "x", "cx", "ccx", "mcx", "and", "z", "cz", "ccz", "mcz", "s", "sdg", "t", "tdg", "h", "rx",
    "ry", "rz", "reset", "if_cx", "clear_cz", "clear_cz2",
]  # fmt: skip

GateAction = Literal["flip", "and", "sign", "phase", "rz", "hadamard", "other"]
"""What a gate does to a basis state. Controls come first.

- `flip` negates the last qubit if all the others are 1.
- `and` does the same, provided that the last qubit is 0 before or after.
- `sign` multiplies by -1 if all its qubits are 1.
- `phase` multiplies by exp(i pi `half_turns`) if its qubit is 1.
- `rz` is exp(-i angle Z / 2).
- `hadamard` and `other` do not map basis states to basis states.
"""


class GateCost(NamedTuple):
    """The cost of one standard gate. A Toffoli also counts as its usual 6 CX and 7 T gates."""

    cx: int = 0
    toffoli: int = 0
    t: int = 0
    rotations: int = 0


class GateKind(NamedTuple):
    """The properties of all gates with one name."""

    inverse: GateName | None
    """The inverse gate, which takes the opposite angle. None if the gate is not unitary."""
    action: GateAction
    cost: GateCost | None
    """None if stdgates.inc lacks the gate, in which case `lowering` defines it."""
    half_turns: float = 0.0
    """The phase of a phase gate, in units of pi."""


GATES: dict[GateName, GateKind] = {
    "x": GateKind("x", "flip", GateCost()),
    "cx": GateKind("cx", "flip", GateCost(cx=1)),
    "ccx": GateKind("ccx", "flip", GateCost(cx=6, toffoli=1, t=7)),
    "mcx": GateKind("mcx", "flip", None),
    "and": GateKind("and", "and", None),
    "z": GateKind("z", "sign", GateCost(), 1.0),
    "cz": GateKind("cz", "sign", GateCost(cx=1)),
    "ccz": GateKind("ccz", "sign", None),
    "mcz": GateKind("mcz", "sign", None),
    "s": GateKind("sdg", "phase", GateCost(), 0.5),
    "sdg": GateKind("s", "phase", GateCost(), -0.5),
    "t": GateKind("tdg", "phase", GateCost(t=1), 0.25),
    "tdg": GateKind("t", "phase", GateCost(t=1), -0.25),
    "h": GateKind("h", "hadamard", GateCost()),
    "rx": GateKind("rx", "other", GateCost(rotations=1)),
    "ry": GateKind("ry", "other", GateCost(rotations=1)),
    "rz": GateKind("rz", "rz", GateCost(rotations=1)),
    "reset": GateKind(None, "other", GateCost()),
    "if_cx": GateKind(None, "other", GateCost(cx=1)),
    "clear_cz": GateKind(None, "other", GateCost(cx=1)),
    "clear_cz2": GateKind(None, "other", GateCost(cx=2)),
}


def is_standard(name: GateName) -> bool:
    """Return whether the gate is emitted as it is, without a definition from `lowering`."""
    return GATES[name].cost is not None
