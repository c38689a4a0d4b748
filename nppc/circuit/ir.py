"""Gates, and named blocks that nest, invert and repeat without being unrolled.

Qubits are numbered through the whole circuit, and a block names them by those numbers.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

from nppc.circuit.gates import GATES, GateName


class Symbol(NamedTuple):
    """The angle `factor * name`, where `name` is an `input` of the circuit."""

    name: str
    factor: float = 1.0


class Gate(NamedTuple):
    """One gate of the table in `gates`, controls first. `reset` may stand only outside blocks."""

    name: GateName
    qubits: tuple[int, ...]
    angle: float | Symbol | None = None
    """A `Symbol` may stand outside blocks only: the body of a gate cannot see an `input`."""
    helpers: tuple[int, ...] = ()
    """Qubits in |0> that the decomposition of `and` or `mcz` may borrow."""

    def moved(self, qubits: Sequence[int] | Mapping[int, int]) -> Gate:
        """The same gate on `qubits[q]` for each of its own q."""
        own, helpers = ([qubits[q] for q in some] for some in (self.qubits, self.helpers))
        return Gate(self.name, tuple(own), self.angle, tuple(helpers))


class Call(NamedTuple):
    block: Block
    inverse: bool = False
    times: int = 1


class Measure(NamedTuple):
    qubit: int
    bit: int


Op = Gate | Call


@dataclass(frozen=True, eq=False)
class Block:
    """A named run of gates, emitted once as a `gate` definition. Equal only to itself."""

    name: str
    ops: tuple[Op, ...]
    note: str = ""
    """What it does, for a comment above the definition."""

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        """The qubits it touches, in order."""
        used: set[int] = set()
        for op in self.ops:
            used.update(op.block.qubits if isinstance(op, Call) else op.qubits + op.helpers)
        return tuple(sorted(used))


class Register(NamedTuple):
    name: str
    size: int


class Plan:
    """The shape of a circuit, from which its gates were laid out.

    It holds blocks and angles, never a model. The fast engine runs it with the module of
    `nppc.engines.fast` that `kind` names.
    """

    kind: ClassVar[str]


@dataclass(frozen=True, eq=False)
class Circuit:
    registers: tuple[Register, ...]
    """They take up the qubit numbers in order."""
    ops: tuple[Op | Measure, ...]
    num_bits: int
    """The size of `out`."""
    comment: tuple[str, ...]
    """Lines that say which problem and strategy this is, and how to read `out`."""
    plan: Plan
    oracle_calls: int = 0
    """Per shot."""

    @property
    def num_qubits(self) -> int:
        return sum(register.size for register in self.registers)


def inverted(ops: Iterable[Op]) -> list[Op]:
    """The ops that undo `ops`."""
    return [_inverse(op) for op in reversed(list(ops))]


def unrolled(ops: Iterable[Op]) -> Iterator[Gate]:
    """Every gate, in the order it acts."""
    for op in ops:
        if isinstance(op, Gate):
            yield op
        else:
            body = inverted(op.block.ops) if op.inverse else op.block.ops
            for _ in range(op.times):
                yield from unrolled(body)


def _inverse(op: Op) -> Op:
    if isinstance(op, Call):
        return op._replace(inverse=not op.inverse)
    name = GATES[op.name].inverse
    if name is None or isinstance(op.angle, Symbol):
        raise ValueError(f"cannot invert {op}")
    if op.angle is not None:
        return Gate(name, op.qubits, -op.angle)
    return op if name == op.name else Gate(name, op.qubits)
