"""Counting by overlap: a circuit whose amplitude on |0...0> is the fraction of solutions.

This follows De Raedt et al., "Number Partitioning on a Quantum Computer". U leaves each solution
unchanged, and sets some ancilla to 1 for every other state. With the state preparation A, and M
solutions among N states:

    <0| A^-1 U A |0> = M / N,  so the outcome 0 has the probability (M / N)**2

Registers: `data` and `work`. Both are measured.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from nppc.circuit.arithmetic.adder import SumRequest
from nppc.circuit.arithmetic.comparisons import equation_width
from nppc.circuit.arithmetic.fourier import FourierAdder
from nppc.circuit.arithmetic.workspace import Workspace, sign_flip
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, Register, Role
from nppc.circuit.oracle.builder import (
    ControlledOracle,
    OracleBuilder,
    OraclePlan,
    controlled_oracle,
)
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import NEVER, conjuncts
from nppc.encoding.table_sums import Predicate, Range


@dataclass(frozen=True)
class OverlapPlan(OraclePlan):
    """The blocks of counting by overlap."""

    kind = "overlap"

    oracle: Block
    """A phase oracle, made of the circuit's blocks, that marks the states whose ancillas stay 0."""
    test: Block | ControlledOracle
    """U: the Fourier test of the equations, or the oracle that writes to the flag."""


def equations(encoding: Encoding) -> list[Range] | None:
    """Return the encoding's test as a list of linear equations, or None if it is anything else."""
    tests: tuple[Predicate, ...] = (
        () if encoding.predicate == NEVER else conjuncts(encoding.predicate)
    )
    found = [t for t in tests if isinstance(t, Range) and t.is_equation and not t.form.derived]
    return found if len(found) == len(tests) else None


class FourierOverlap:
    """Builds the circuit in Fourier arithmetic: one register per equation, never uncomputed."""

    def __init__(self, builder: OracleBuilder) -> None:
        self.builder = builder
        workspace = Workspace(builder.space.bits, toffoli=False)
        adder = FourierAdder(builder.encoding, workspace)
        for equation in equations(builder.encoding) or ():
            adder.add_zero_test(
                SumRequest(equation.form, equation.low, 0, equation_width(equation))
            )
            adder.log.compared(equation.form, equation.low, adder.log.last)
        self._hints = adder.hints(builder.encoding.predicate)
        if workspace.end == builder.space.bits:
            # With no equation left, one qubit says whether all states are solutions or none.
            answer = workspace.allocate()
            if builder.encoding.predicate == NEVER:
                workspace.gates.append(Gate("x", (answer,)))
        note = "Leaves the ancillas at 0 if and only if every equation holds."
        self._test = Block.for_role(Role.EQUATION_TEST, tuple(workspace.gates), note)
        self._ancillas = range(builder.space.bits, workspace.end)
        self.step: tuple[Op, ...] = (Call(self._test),)

        negate = [Gate("x", (qubit,)) for qubit in self._ancillas]
        flip = [*negate, *sign_flip(self._ancillas, [workspace.end], toffoli=False), *negate]
        self._oracle = Block.for_role(
            Role.ORACLE, (*self.step, *flip, Call(self._test, inverse=True))
        )

    def circuit(self, comment: Iterable[str] = ()) -> Circuit:
        """Return the circuit, with this comment."""
        plan = OverlapPlan(
            self.builder.space, self.builder.start, self._hints, self._oracle, self._test
        )
        return _circuit(self.builder, self.step, self._ancillas, plan, comment)


class ToffoliOverlap:
    """Builds the circuit in Toffoli arithmetic: an oracle with one control writes to a flag."""

    def __init__(self, builder: OracleBuilder) -> None:
        self.builder = builder
        self._flag = builder.num_qubits
        self._oracle = controlled_oracle(builder, self._flag)
        self.step: tuple[Op, ...] = (Gate("x", (self._flag,)), *self._oracle.as_bit_flip())

    def circuit(self, comment: Iterable[str] = ()) -> Circuit:
        """Return the circuit, with this comment."""
        plan = OverlapPlan(*self.builder.plan_fields, self._oracle.enabled, self._oracle)
        return _circuit(self.builder, self.step, range(self._flag, self._flag + 1), plan, comment)


def _circuit(
    builder: OracleBuilder,
    step: Iterable[Op],
    ancillas: range,
    plan: OverlapPlan,
    comment: Iterable[str],
) -> Circuit:
    """Return the circuit A^-1 U A for U = `step`, which measures the data and the `ancillas`."""
    bits = builder.space.bits
    measures = [Measure(qubit, bit) for bit, qubit in enumerate([*range(bits), *ancillas])]
    return Circuit(
        (Register("data", bits), Register("work", ancillas.stop - bits)),
        (Call(builder.start), *step, Call(builder.start, inverse=True), *measures),
        len(measures),
        tuple(comment),
        plan,
        oracle_calls=1,
    )
