"""The circuit IR: gates, and named blocks that nest, invert and repeat without being unrolled.

Qubits are numbered through the whole circuit, and a block refers to them by those numbers.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import ClassVar, NamedTuple

from nppc.circuit.gates import GATES, GateName


class Symbol(NamedTuple):
    """The angle `coefficient * name`, where `name` is an `input` of the circuit."""

    name: str
    coefficient: float = 1.0


class Gate(NamedTuple):
    """One gate of the table in `gates`, controls first. `reset` may appear only outside blocks."""

    name: GateName
    qubits: tuple[int, ...]
    angle: float | Symbol | None = None
    """A `Symbol` may appear only outside blocks: the body of a gate cannot see an `input`."""
    helpers: tuple[int, ...] = ()
    """Clean ancillas that the decomposition of a multi-controlled gate may borrow."""

    def moved(self, qubits: Sequence[int] | Mapping[int, int]) -> Gate:
        """Return the same gate with each qubit q replaced by `qubits[q]`."""
        operands = tuple([qubits[q] for q in self.qubits])
        helpers = tuple([qubits[q] for q in self.helpers])
        return Gate(self.name, operands, self.angle, helpers)


class Call(NamedTuple):
    """A block, or its inverse, applied `times` times."""

    block: Block
    inverse: bool = False
    times: int = 1


class Measure(NamedTuple):
    """A measurement of `qubit` into `out[bit]`."""

    qubit: int
    bit: int


Op = Gate | Call


class Role(Enum):
    """What a block does in its circuit. The value is the stem of the block's emitted name."""

    START = "start"
    """Prepares the initial state."""
    SUMS = "sums"
    """Computes the oracle's sums into ancillas."""
    MARK = "mark"
    """Flips the sign of the marked states, once the sums are computed."""
    OBSERVE = "observe"
    """Is a `MARK` under control, with which the numbering method records a stage's result."""
    ORACLE = "oracle"
    """Computes the sums, flips the sign of the marked states, and uncomputes the sums."""
    CONTROLLED_ORACLE = "oracle_if"
    ZERO_REFLECTION = "zero_flip"
    """Applies 1 - 2|0><0|."""
    DIFFUSER = "diffuser"
    GROVER_STEP = "grover_step"
    STAGE = "stage"
    """Holds the circuit of the numbering method up to one of its stages."""
    READOUT = "readout"
    """Computes each item's slot from the searched qubits, for measurement."""
    INVERSE_QFT = "inverse_fourier"
    PERIODIC_FUNCTION = "periodic"
    """Evaluates the function whose period the period query looks for."""
    EQUATION_TEST = "turn"
    """Leaves its ancillas at 0 if and only if all equations hold, for counting by overlap."""
    COST = "cost"
    MIXER = "mixer"
    LAYER = "layer"
    """Holds one cost block and one mixer of QAOA."""
    INDICATOR = "switch"
    """Sets a flag qubit if the constraints hold, for the indicator cost function of QAOA."""
    ZERO_TEST = "all_zero"
    """Sets a flag qubit if all its inputs are 0."""
    OTHER = "other"


@dataclass(frozen=True, eq=False)
class Block:
    """A named sequence of ops, emitted once as a `gate` definition. It compares by identity."""

    name: str
    """The name to emit or display. Code that asks what the block is for reads `role`."""
    ops: tuple[Op, ...]
    note: str = ""
    """What the block does, for a comment above its definition."""
    role: Role = Role.OTHER

    @staticmethod
    def for_role(role: Role, ops: Iterable[Op], note: str = "", suffix: str = "") -> Block:
        """Return a block that is named after its role. `suffix` numbers layers and stages."""
        return Block(role.value + suffix, tuple(ops), note, role)

    def with_ops(self, ops: Iterable[Op]) -> Block:
        """Return a block with the same name, note and role, and the given ops."""
        return Block(self.name, tuple(ops), self.note, self.role)

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        """Return the qubits that the block touches, in ascending order."""
        used: set[int] = set()
        for op in self.ops:
            used.update(op.block.qubits if isinstance(op, Call) else op.qubits + op.helpers)
        return tuple(sorted(used))


class Register(NamedTuple):
    """A named quantum register."""

    name: str
    size: int


class Plan:
    """The high-level structure of a circuit, from which its gates were generated.

    A plan holds blocks and angles, never a model. The fast engine runs it with the module of
    `nppc.engines.fast` that `kind` names.
    """

    kind: ClassVar[str]


@dataclass(frozen=True, eq=False)
class Circuit:
    """A complete circuit, which measures into the classical register `out`."""

    registers: tuple[Register, ...]
    """The registers, which take up the qubit numbers in order."""
    ops: tuple[Op | Measure, ...]
    num_bits: int
    """The size of `out`."""
    comment: tuple[str, ...]
    """Lines that say which problem and strategy this is, and how to read `out`."""
    plan: Plan
    oracle_calls: int = 0
    """The number of oracle calls in one shot."""

    @property
    def num_qubits(self) -> int:
        """Return the total size of the registers."""
        return sum(register.size for register in self.registers)


def inverted(ops: Iterable[Op]) -> list[Op]:
    """Return the ops that undo `ops`."""
    return [_inverse(op) for op in reversed(list(ops))]


def unrolled(ops: Iterable[Op]) -> Iterator[Gate]:
    """Yield every gate in the order in which it acts, with all calls expanded."""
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
