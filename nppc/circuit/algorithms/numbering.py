"""The numbering method of Fujimura, "Quantum Algorithm for Knapsack Problem by Numbering Method".

U is the assignment read as an n-bit number, with the first item highest. Each stage is one Grover
step. It marks the solutions and the lowest values of U, a quarter as many as the previous stage.
The last stage marks only the solutions.

    stage i marks the solutions and U <= 2**(n - 2i) - 2,  or - 3 if solutions come in pairs

Registers: `data` and `work`. With global reflections, `passed` holds the papers' bit d of each
stage, which says whether the stage marks the state. The papers' registers b2 and c are functions of
the data, and need no qubits.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from nppc.circuit.arithmetic.adder import data_qubits
from nppc.circuit.arithmetic.workspace import Logic, Workspace
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, Register, Role
from nppc.circuit.oracle.builder import (
    ControlledOracle,
    OracleBuilder,
    OraclePlan,
    OracleSpec,
    StatesUpTo,
)
from nppc.circuit.oracle.readout import Readout
from nppc.encoding.encoding import Encoding


@dataclass(frozen=True)
class NumberingPlan(OraclePlan):
    """The blocks of the numbering method."""

    kind = "numbering"

    sums: Block
    oracles: tuple[Block, ...]
    readout: Readout
    reflection: Block
    """The reflection about |0...0> if reflections are nested, and otherwise the diffuser."""
    stages: tuple[Block, ...] = ()
    """With nested reflections: the whole circuit up to each stage."""
    observers: tuple[ControlledOracle, ...] = ()
    """With global reflections: for each stage, the oracle that writes its bit d."""


def stage_limits(bits: int, mirrored: bool) -> list[int]:
    """Return the largest U that each stage marks unconditionally, which is -1 for the last stage.

    `mirrored` says that solutions come in pairs, related by swapping two parts.
    """
    stages = max(1, (bits + 1 - mirrored) // 2)
    return [(1 << bits - 2 * stage) - 2 - mirrored for stage in range(1, stages)] + [-1]


class NumberingStages:
    """What both kinds of reflection share: an oracle for each stage, around one block of sums."""

    step: tuple[Op, ...]
    """The ops of the first stage."""

    def __init__(
        self, encoding: Encoding, arithmetic: str, limits: Sequence[int], controls: int = 0
    ) -> None:
        self.limits = limits
        digits = reversed(data_qubits(encoding).values())
        qubits = tuple(qubit for digit in digits for qubit in digit)
        thresholds = [StatesUpTo(qubits, most) for most in limits[:-1]]
        alternatives = [partial(_at_most, threshold) for threshold in thresholds]
        self.builder = OracleBuilder(encoding, arithmetic, controls, alternatives)
        self._sums = Call(self.builder.sums)
        self._undo = Call(self.builder.sums, inverse=True)
        self._marks = [self._marking_block(stage, Role.MARK, ()) for stage in range(len(limits))]
        self.spec = OracleSpec(self.builder, encoding.model, (*thresholds, None))

    def _oracle_number(self, stage: int) -> int:
        """Return the number of the builder's oracle for a stage. Oracle 0 marks only solutions."""
        return (stage + 1) % len(self.limits)

    def _marking_block(self, stage: int, role: Role, controls: Sequence[int]) -> Block:
        """Return the part of a stage's oracle that lies between the sums and their inverse."""
        ops = self.builder.oracle(controls, self._oracle_number(stage)).ops
        limit = self.limits[stage]
        extra = f" and of every U up to {limit}" if limit >= 0 else ""
        condition = ", if its control is 1" if controls else ""
        note = f"Flips the sign of solutions{extra}{condition}, given the sums."
        return Block.for_role(
            role, (op for op in ops if isinstance(op, Gate)), note, str(stage + 1)
        )

    def _full_oracle(self, test: Block) -> Block:
        """Return the oracle that computes the sums, applies `test`, and uncomputes the sums."""
        return Block.for_role(Role.ORACLE, (self._sums, Call(test), self._undo))

    def _base_plan(self, reflection: Block) -> NumberingPlan:
        builder, oracles = self.builder, tuple(map(self._full_oracle, self._marks))
        return NumberingPlan(
            *builder.plan_fields, builder.sums, oracles, builder.readout, reflection
        )


class NestedNumbering(NumberingStages):
    """Builds the circuit in which each stage reflects about the state before that stage."""

    def __init__(self, encoding: Encoding, arithmetic: str, limits: Sequence[int]) -> None:
        super().__init__(encoding, arithmetic, limits)
        reflection = Call(self.builder.reflection())
        stages = [self.builder.start]
        for number, mark in enumerate(self._marks, 1):
            earlier = Call(stages[-1])
            oracle = self._sums, Call(mark), self._undo
            ops = earlier, *oracle, earlier._replace(inverse=True), reflection, earlier
            stages.append(
                Block.for_role(Role.STAGE, ops, f"Everything up to stage {number}.", str(number))
            )
        self.step = stages[1].ops[1:]
        self._whole = Call(stages[-1])
        self._plan = replace(self._base_plan(reflection.block), stages=tuple(stages[1:]))

    def circuit(self, comment: Iterable[str] = ()) -> Circuit:
        """Return the circuit, with this comment."""
        readout = self.builder.readout
        return Circuit(
            self.builder.registers,
            (self._whole, *readout.ops),
            len(readout.wires),
            tuple(comment),
            self._plan,
            oracle_calls=(3 ** len(self.limits) - 1) // 2,
        )


class GlobalNumbering(NumberingStages):
    """Builds the circuit in which each stage reflects about the uniform superposition.

    Each stage then writes its bit d to a separate qubit. Nothing touches that qubit again, so its
    measurement can be deferred to the end. The sums that d needs also serve the next stage's
    oracle.
    """

    def __init__(self, encoding: Encoding, arithmetic: str, limits: Sequence[int]) -> None:
        super().__init__(encoding, arithmetic, limits, controls=1)
        first = self.builder.num_qubits
        self._flags = list(range(first, first + len(limits)))
        if len(limits) > 1 and (idle := self.builder.idle_ancillas()):
            self._flags[-1] = idle[-1]
        self._observers = [
            ControlledOracle(self._marking_block(stage, Role.OBSERVE, [flag]), (flag,))
            for stage, flag in enumerate(self._flags)
        ]
        diffuser = Call(self.builder.diffuser())
        self._stages = [
            (Call(mark), self._undo, diffuser, self._sums, *observer.as_bit_flip())
            for mark, observer in zip(self._marks, self._observers, strict=True)
        ]
        self.step = self._stages[0]
        observers = tuple(
            replace(observer, block=self._full_oracle(observer.block))
            for observer in self._observers
        )
        self._plan = replace(self._base_plan(diffuser.block), observers=observers)

    def circuit(self, comment: Iterable[str] = ()) -> Circuit:
        """Return the circuit, with this comment."""
        builder, bits = self.builder, len(self.builder.readout.wires)
        stages = [op for stage in self._stages for op in stage]
        passed = [Measure(flag, bit) for bit, flag in enumerate(self._flags, bits)]
        return Circuit(
            (*builder.registers, Register("passed", max(self._flags) + 1 - builder.num_qubits)),
            (Call(builder.start), self._sums, *stages, self._undo, *builder.readout.ops, *passed),
            bits + len(passed),
            tuple(comment),
            self._plan,
            oracle_calls=2 * len(passed),
        )


def _at_most(threshold: StatesUpTo, workspace: Workspace) -> Logic:
    return workspace.at_most(*threshold)
