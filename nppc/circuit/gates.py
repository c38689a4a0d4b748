"""The one table of gates: the inverse, the cost and the action of each.

A name that is not in `GateName` is a type error, and a `KeyError` when it is looked up.
"""

from typing import Literal, NamedTuple

GateName = Literal[
    "x", "cx", "ccx", "mcx", "and", "z", "cz", "ccz", "mcz", "s", "sdg", "t", "tdg", "h", "rx",
    "ry", "rz", "reset", "if_cx", "clear_cz", "clear_cz2",
]  # fmt: skip

GateAction = Literal["flip", "and", "sign", "phase", "rz", "hadamard", "other"]
"""What a gate does to a basis state. Controls come first.

- `flip` negates the last qubit where all the others are 1.
- `and` does so too, provided that the last is 0 before or after.
- `sign` multiplies by -1 where all its qubits are 1.
- `phase` multiplies by exp(i pi `half_turns`) where its qubit is 1.
- `rz` is exp(-i angle Z / 2).
- `hadamard` and `other` leave the basis.
"""


class GateCost(NamedTuple):
    """Of one standard gate. A Toffoli counts as its usual 6 CX and 7 T too."""

    cx: int = 0
    toffoli: int = 0
    t: int = 0
    rotations: int = 0


class GateKind(NamedTuple):
    inverse: GateName | None
    """With the opposite angle, where it takes one. None if the gate cannot be undone."""
    action: GateAction
    cost: GateCost | None
    """None where stdgates.inc lacks the gate, and `lowering` defines it."""
    half_turns: float = 0.0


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
    return GATES[name].cost is not None
