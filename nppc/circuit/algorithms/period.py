"""The period query of Jorrand and Mhalla, "Quantum Period Query Proves NP ⊆ BQP".

Their register holds y = k 2**n + x, and h(y) reads only the lowest bit of k. The other n - 1
qubits of k would come out of the transform as 0, so they are left out.

    h(y) = 1 where k is odd and x is a solution;   sum |y> |h(y)>, then a Fourier transform of y

Registers: `data` holds x, `odd` the lowest bit of k, `value` h(y), and `work` the ancillas.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from nppc.circuit.algorithms.qft import measured_transform
from nppc.circuit.ir import Block, Call, Circuit, Gate, Op, Register, Role
from nppc.circuit.oracle.builder import (
    ControlledOracle,
    OracleBuilder,
    OraclePlan,
    controlled_oracle,
)


@dataclass(frozen=True)
class PeriodPlan(OraclePlan):
    """The oracle of the period query, and whether its function is the `complement` variant."""

    kind = "period"

    controlled: ControlledOracle
    complement: bool


class PeriodQuery:
    """Builds the period query, from a builder that allows two controls and has a plain encoding.

    With `complement`, h(y) is a copy of x, which is complemented if k is odd and x is a solution.
    """

    def __init__(self, builder: OracleBuilder, complement: bool) -> None:
        self.builder = builder
        self._data = range(builder.space.bits)
        # With one part there is no bit to complement, and the flag gives the same evidence.
        self._complement = complement and bool(self._data)
        # The oracle's ancillas are clean again afterwards, so they hold the value's other bits.
        self._extra_value_qubits = (
            range(len(self._data), 2 * len(self._data) - 1) if complement else range(0)
        )
        self._odd = max(builder.num_qubits, self._extra_value_qubits.stop)
        self._value = self._odd + 1
        self._oracle = controlled_oracle(builder, self._odd, self._value)
        self.step = self._function()

    def circuit(self, comment: Iterable[str] = ()) -> Circuit:
        """Return the circuit, which measures the Fourier transform of y."""
        builder, bits = self.builder, len(self._data)
        registers = ("data", bits), ("work", self._odd - bits), ("odd", 1), ("value", 1)
        transform = measured_transform([*self._data, self._odd])
        return Circuit(
            tuple(Register(*register) for register in registers),
            (Call(builder.start), Gate("h", (self._odd,)), self.step, *transform),
            bits + 1,
            tuple(comment),
            PeriodPlan(*builder.plan_fields, self._oracle, self._complement),
            oracle_calls=1,
        )

    def _function(self) -> Call:
        """Return the call that computes h(y)."""
        ops: list[Op] = self._oracle.as_bit_flip()
        note = "Sets the value to 1 if k is odd and the data are a solution."
        if self._complement:
            copy = [self._value, *self._extra_value_qubits]
            ops += [Gate("cx", (self._value, qubit)) for qubit in self._extra_value_qubits]
            ops += [Gate("cx", pair) for pair in zip(self._data, copy, strict=False)]
            note = "Copies the data, complemented if k is odd and they are a solution."
        return Call(Block.for_role(Role.PERIODIC_FUNCTION, tuple(ops), note))
