"""A circuit whose amplitude on all zeros is the share of states that are solutions.

After De Raedt et al., "Number Partitioning on a Quantum Computer". Between the start and its
inverse, each solution is left as it is and each other state gets a 1 in some ancilla.

    <0| A^-1 U A |0> = M / N,  so all zeros has the chance (M / N)**2

Registers: `data` and `work`. Both are measured.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from nppc.circuit.arithmetic.adder import Sum
from nppc.circuit.arithmetic.comparisons import equation_width
from nppc.circuit.arithmetic.fourier import FourierAdder
from nppc.circuit.arithmetic.workspace import Workspace, sign_flip
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, Register, Role
from nppc.circuit.oracle.builder import OracleBuilder, OraclePlan
from nppc.circuit.oracle.controlled import Controlled, controlled_oracle
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import NEVER, factors
from nppc.encoding.table_sums import Range, Test


@dataclass(frozen=True)
class OverlapPlan(OraclePlan):
    kind = "overlap"

    oracle: Block
    """Made of the circuit's own blocks, it flips the sign of the states whose ancillas stay 0."""
    test: Block | Controlled
    """The turn, or the oracle that writes to the flag."""


def equations(encoding: Encoding) -> list[Range] | None:
    """The encoding's test as equations on plain sums, if it is nothing more."""
    tests: tuple[Test, ...] = () if encoding.test == NEVER else factors(encoding.test)
    found = [t for t in tests if isinstance(t, Range) and t.is_equation and not t.form.derived]
    return found if len(found) == len(tests) else None


class Turned:
    """With Fourier arithmetic: each equation turns a register of its own, and nothing is undone."""

    def __init__(self, builder: OracleBuilder) -> None:
        self.builder = builder
        workspace = Workspace(builder.space.bits, toffoli=False)
        adder = FourierAdder(builder.encoding, workspace)
        for equation in equations(builder.encoding) or ():
            adder.turn(Sum(equation.form, equation.low, 0, equation_width(equation)))
            adder.log.compared(equation.form, equation.low, adder.log.last)
        self._hints = adder.hints(builder.encoding.test)
        if workspace.end == builder.space.bits:
            # With no equation left, one qubit says whether all states are solutions or none.
            answer = workspace.fresh()
            workspace.gates += [Gate("x", (answer,))] * (builder.encoding.test == NEVER)
        note = "Leaves the scratch at 0 just where every equation holds."
        self._turn = Block.for_role(Role.EQUATION_TEST, tuple(workspace.gates), note)
        self._ancillas = range(builder.space.bits, workspace.end)
        self.step: tuple[Op, ...] = (Call(self._turn),)

        negate = [Gate("x", (qubit,)) for qubit in self._ancillas]
        flip = [*negate, *sign_flip(self._ancillas, [workspace.end], toffoli=False), *negate]
        self._oracle = Block.for_role(
            Role.ORACLE, (*self.step, *flip, Call(self._turn, inverse=True))
        )

    def circuit(self, comment: Iterable[str] = ()) -> Circuit:
        plan = OverlapPlan(
            self.builder.space, self.builder.start, self._hints, self._oracle, self._turn
        )
        return _circuit(self.builder, self.step, self._ancillas, plan, comment)


class Flagged:
    """With Toffoli arithmetic: the oracle of a search with one control writes to a flag."""

    def __init__(self, builder: OracleBuilder) -> None:
        self.builder = builder
        self._flag = builder.num_qubits
        self._oracle = controlled_oracle(builder, self._flag)
        self.step: tuple[Op, ...] = (Gate("x", (self._flag,)), *self._oracle.as_bit())

    def circuit(self, comment: Iterable[str] = ()) -> Circuit:
        plan = OverlapPlan(*self.builder.planned, self._oracle.on, self._oracle)
        return _circuit(self.builder, self.step, range(self._flag, self._flag + 1), plan, comment)


def _circuit(
    builder: OracleBuilder,
    step: Iterable[Op],
    ancillas: range,
    plan: OverlapPlan,
    comment: Iterable[str],
) -> Circuit:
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
