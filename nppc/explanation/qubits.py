"""What each register of a circuit holds, and each qubit of the first."""

from collections.abc import Iterator
from typing import NamedTuple

from nppc.circuit.oracle.builder import OracleBuilder
from nppc.explanation.names import ItemNames
from nppc.strategies.base import Build

_HOLDS = {
    "data": "the choices that are searched",
    "items": "the items' places",
    "slack": "numbers that turn the conditions and the objective into squares",
    "work": "scratch for sums and tests",
    "load": "what the start has packed so far, against each capacity",
    "count": "the phase of a Grover step, which gives the number of solutions",
    "odd": "the lowest bit of the period's index",
    "value": "the periodic function: 1 where `odd` is 1 and the data are a solution",
    "passed": "for each stage, whether the state was one that it marks",
    "spare": "scratch for the ANDs that a measurement undoes",
}


class RegisterUse(NamedTuple):
    name: str
    size: int
    holds: str


class QubitUse(NamedTuple):
    """A run of qubits that hold one choice, lowest bit first."""

    register: str
    first: int
    size: int
    items: list[int]
    """The user's, by their positions."""
    holds: str

    @property
    def label(self) -> str:
        last = f"..{self.first + self.size - 1}" * (self.size > 1)
        return f"{self.register}[{self.first}{last}]"


def register_uses(build: Build) -> list[RegisterUse]:
    return [RegisterUse(name, size, _HOLDS[name]) for name, size in build.circuit.registers if size]


def qubit_uses(build: Build, names: ItemNames) -> list[QubitUse]:
    registers = dict(build.circuit.registers)
    if "data" in registers and build.spec:
        return list(_searched(build.spec.builder, names))
    if names.model.num_slots == 1:
        return [QubitUse("items", q, 1, [], "no choice") for q in range(registers["items"])]
    width = 1 if names.model.has_copies else names.model.num_slots - 1
    slots = ((qubit, *divmod(qubit, width)) for qubit in range(registers.get("items", 0)))
    return [
        QubitUse("items", qubit, 1, [names.owner(item)], names.placed(item, slot + 1))
        for qubit, item, slot in slots
    ]


def _searched(builder: OracleBuilder, names: ItemNames) -> Iterator[QubitUse]:
    groups = builder.encoding.groups
    for number in builder.encoding.searched:
        group, (_, qubits, previous) = groups[number], builder.hints.groups[number]
        if len(group.items) == 1 and 2 < len(group.rows) == len(names.slots):
            holds = f"the place of {names.name(group.items[0])}"
        elif len(group.rows) > 2:
            holds = f"which of {len(group.rows):,} ways to place {names.of(group.items)}"
        elif previous is None:
            holds = names.way(group, 1)
        else:
            holds = f"[{names.way(group, 1)}] xor [{names.way(groups[previous], 1)}]"
        owners = list(dict.fromkeys(map(names.owner, group.items)))
        yield QubitUse("data", qubits[0], len(qubits), owners, holds)
