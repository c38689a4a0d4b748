"""Grover search: the start, k times an oracle and a diffuser, and the readout.

With M of the N states marked and sin(t)**2 = M / N, a shot hits with the chance sin((2k + 1) t)**2
(Boyer, Brassard, Høyer and Tapp, "Tight bounds on quantum searching"). The registers are those of
`nppc.circuit.oracle.builder`.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from nppc.circuit.ir import Block, Call, Circuit
from nppc.circuit.oracle.builder import OracleBuilder, OraclePlan
from nppc.circuit.oracle.readout import Readout
from nppc.circuit.outcomes import heading, reading


@dataclass(frozen=True)
class GroverPlan(OraclePlan):
    kind = "grover"

    oracle: Block
    diffuser: Block
    iterations: int
    readout: Readout


class GroverCircuits:
    """Circuits of any length that share one search's blocks."""

    def __init__(self, builder: OracleBuilder) -> None:
        self.builder = builder
        self.oracle = builder.oracle()
        self.diffuser = builder.diffuser()
        ops = Call(self.oracle), Call(self.diffuser)
        self.step = Call(Block("grover_step", ops, "One Grover iteration."))

    def circuit(self, iterations: int, strategy: str, notes: Iterable[str] = ()) -> Circuit:
        builder, model = self.builder, self.builder.encoding.model
        return Circuit(
            builder.registers,
            (Call(builder.start), self.step._replace(times=iterations), *builder.readout.ops),
            len(builder.readout.wires),
            (heading(model, strategy), *notes, reading(model)),
            GroverPlan(*builder.planned, self.oracle, self.diffuser, iterations, builder.readout),
            oracle_calls=iterations,
        )
