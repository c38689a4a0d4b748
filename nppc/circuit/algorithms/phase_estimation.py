"""Phase estimation on the Grover step, with half the oracle calls of the textbook circuit.

In the plane of the marked and the unmarked states, let state m lie at the angle (2m + 1)t. The
oracle takes m to -1 - m, and the diffuser takes it to -m. So one controlled oracle call doubles a
range of m that begins at 0, by adding its mirror image, and uncontrolled steps then shift the range
to begin at 0 again. The controls end up holding m in Gray code. No diffuser is ever controlled, so
its sign plays no part, and the outcomes are those of Brassard, Høyer and Tapp, "Quantum Counting".

    an outcome y of p bits estimates the marked fraction sin(t)**2 as sin(pi y / 2**p)**2

Registers: `data` and `work` as in a search, and `count`, the p controls.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from nppc.circuit.algorithms.grover import GroverCircuits
from nppc.circuit.algorithms.qft import measured_transform
from nppc.circuit.ir import Block, Call, Circuit, Gate, Op, Register
from nppc.circuit.oracle.builder import (
    ControlledOracle,
    OracleBuilder,
    OraclePlan,
    controlled_oracle,
)


@dataclass(frozen=True)
class PhasePlan(OraclePlan):
    """The blocks of quantum counting by phase estimation, and its number of bits."""

    kind = "phase"

    oracle: Block
    diffuser: Block
    controlled: ControlledOracle
    precision: int


class PhaseCircuits:
    """Builds counting circuits of any precision, from a builder that allows one control."""

    def __init__(self, builder: OracleBuilder) -> None:
        self.grover = GroverCircuits(builder)
        self.controlled = controlled_oracle(builder, builder.num_qubits)

    def circuit(self, precision: int, comment: Iterable[str] = ()) -> Circuit:
        """Return the circuit that estimates the phase to `precision` bits."""
        grover, builder = self.grover, self.grover.builder
        control, *lower = range(builder.num_qubits, builder.num_qubits + precision)
        doubling = Gate("h", (control,)), Call(self.controlled.block)
        ops: list[Op] = [Call(builder.start)]
        for j, qubit in enumerate(lower):
            # The control's bit moves aside, so that one controlled oracle serves them all.
            ops += [*doubling, Gate("cx", (control, qubit)), Gate("cx", (qubit, control))]
            ops += [Call(grover.diffuser), grover.step._replace(times=2**j - 1)]
        ops += doubling
        register = [*lower, control]
        for j in reversed(range(len(lower))):
            ops += [Gate("x", (register[j],)), Gate("cx", (register[j + 1], register[j]))]
        return Circuit(
            (*builder.registers, Register("count", precision)),
            (*ops, *measured_transform(register)),
            precision,
            tuple(comment),
            PhasePlan(
                *builder.plan_fields, grover.oracle, grover.diffuser, self.controlled, precision
            ),
            oracle_calls=2 ** (precision - 1),
        )
