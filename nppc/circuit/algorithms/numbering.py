"""The numbering method of Fujimura, "Quantum Algorithm for Knapsack Problem by Numbering Method".

U is the assignment read as a number, first item highest. Each stage is one Grover step that marks
the solutions and the lowest U, a quarter as many as the stage before; the last marks solutions
alone. The papers' registers b2 and c are functions of the data, and need no qubits.

    stage i marks the solutions and U <= 2**(n - 2i) - 2,  or - 3 where solutions come in pairs

Registers: `data`, `work`, and where reflections are global `passed`, with each stage's d.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from nppc.circuit.arithmetic.adder import data_qubits
from nppc.circuit.arithmetic.workspace import Logic, Workspace
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, Register, Role
from nppc.circuit.oracle.builder import OracleBuilder, OraclePlan, OracleSpec, Threshold
from nppc.circuit.oracle.controlled import Controlled
from nppc.circuit.oracle.readout import Readout
from nppc.encoding.encoding import Encoding


@dataclass(frozen=True)
class NumberingPlan(OraclePlan):
    kind = "numbering"

    sums: Block
    oracles: tuple[Block, ...]
    readout: Readout
    reflection: Block
    """About all zeros where reflections are nested, and otherwise the diffuser."""
    stages: tuple[Block, ...] = ()
    """Where reflections are nested: everything up to each stage."""
    observers: tuple[Controlled, ...] = ()
    """Where they are global: for each stage, the oracle that writes its d."""


def stage_limits(bits: int, mirrored: bool) -> list[int]:
    """The largest U that each stage marks whatever it is; -1 for the last.

    `mirrored` says that solutions come in pairs, by swapping two parts.
    """
    stages = max(1, (bits + 1 - mirrored) // 2)
    return [(1 << bits - 2 * stage) - 2 - mirrored for stage in range(1, stages)] + [-1]


class Stages:
    """What both reflections share: an oracle for each stage, around one block of sums."""

    step: tuple[Op, ...]
    """The first stage."""

    def __init__(
        self, encoding: Encoding, arithmetic: str, limits: Sequence[int], controls: int = 0
    ) -> None:
        self.limits = limits
        digits = reversed(data_qubits(encoding).values())
        qubits = tuple(qubit for digit in digits for qubit in digit)
        thresholds = [Threshold(qubits, most) for most in limits[:-1]]
        alternatives = [partial(_at_most, threshold) for threshold in thresholds]
        self.builder = OracleBuilder(encoding, arithmetic, controls, alternatives)
        self._sums = Call(self.builder.sums)
        self._undo = Call(self.builder.sums, inverse=True)
        self._marks = [self._test(stage, Role.MARK, ()) for stage in range(len(limits))]
        self.spec = OracleSpec(self.builder, encoding.model, (*thresholds, None))

    def _number(self, stage: int) -> int:
        """Of the search's oracle. Its number 0 marks solutions alone."""
        return (stage + 1) % len(self.limits)

    def _test(self, stage: int, role: Role, controls: Sequence[int]) -> Block:
        """The part of a stage's oracle between the sums and their inverse."""
        ops = self.builder.oracle(controls, self._number(stage)).ops
        most = self.limits[stage]
        note = "Flips the sign of solutions" + f" and of every U up to {most}" * (most >= 0)
        note += ", where its control is 1" * len(controls) + ", given the sums."
        return Block.for_role(
            role, (op for op in ops if isinstance(op, Gate)), note, str(stage + 1)
        )

    def _around(self, test: Block) -> Block:
        return Block.for_role(Role.ORACLE, (self._sums, Call(test), self._undo))

    def _planned(self, reflection: Block) -> NumberingPlan:
        builder, oracles = self.builder, tuple(map(self._around, self._marks))
        return NumberingPlan(*builder.planned, builder.sums, oracles, builder.readout, reflection)


class Nested(Stages):
    """Each stage reflects about the state that the earlier ones made: undo, reflect, redo."""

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
        self._plan = replace(self._planned(reflection.block), stages=tuple(stages[1:]))

    def circuit(self, comment: Iterable[str] = ()) -> Circuit:
        readout = self.builder.readout
        return Circuit(
            self.builder.registers,
            (self._whole, *readout.ops),
            len(readout.wires),
            tuple(comment),
            self._plan,
            oracle_calls=(3 ** len(self.limits) - 1) // 2,
        )


class Global(Stages):
    """Each stage reflects about the uniform state, and then writes d to a qubit of its own.

    Nothing touches that qubit again, so measuring it at the end is the same as observing it at
    once. The sums that d needs serve the next stage's oracle too.
    """

    def __init__(self, encoding: Encoding, arithmetic: str, limits: Sequence[int]) -> None:
        super().__init__(encoding, arithmetic, limits, controls=1)
        first = self.builder.num_qubits
        self._flags = list(range(first, first + len(limits)))
        if len(limits) > 1 and (idle := self.builder.idle()):
            self._flags[-1] = idle[-1]
        self._observers = [
            Controlled(self._test(stage, Role.OBSERVE, [flag]), (flag,))
            for stage, flag in enumerate(self._flags)
        ]
        diffuser = Call(self.builder.diffuser())
        self._stages = [
            (Call(mark), self._undo, diffuser, self._sums, *observer.as_bit())
            for mark, observer in zip(self._marks, self._observers, strict=True)
        ]
        self.step = self._stages[0]
        observers = tuple(replace(own, block=self._around(own.block)) for own in self._observers)
        self._plan = replace(self._planned(diffuser.block), observers=observers)

    def circuit(self, comment: Iterable[str] = ()) -> Circuit:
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


def _at_most(threshold: Threshold, workspace: Workspace) -> Logic:
    return workspace.at_most(*threshold)
