"""Grover search: the start, k times an oracle and a diffuser, and the readout.

Where the marked states have the chance sin(t)**2 in the start, a shot hits with the chance
sin((2k + 1) t)**2 (Boyer, Brassard, Høyer and Tapp, "Tight bounds on quantum searching"). The
registers are those of `nppc.circuit.oracle.builder`, or of `nppc.circuit.oracle.tree`.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from nppc.circuit.ir import Block, Call, Circuit, Role
from nppc.circuit.oracle.builder import OracleBuilder, OraclePlan
from nppc.circuit.oracle.readout import Readout
from nppc.circuit.oracle.tree import TreeStart
from nppc.circuit.outcomes import heading, reading
from nppc.model.model import Model
from nppc.proof.blocks.tree_hints import Tree


@dataclass(frozen=True)
class GroverPlan(OraclePlan):
    kind = "grover"

    oracle: Block
    diffuser: Block
    iterations: int
    readout: Readout
    tree: Tree | None = None
    """How the start branches, where it is not uniform."""


class GroverCircuits:
    """Circuits of any length that share one search's blocks. `model` says how `out` is read."""

    def __init__(
        self, builder: OracleBuilder, start: TreeStart | None = None, model: Model | None = None
    ) -> None:
        self.builder = builder
        self.tree = start.hints if start else None
        self._start = start.block if start else builder.start
        self._registers = (start or builder).registers
        self._model = model or builder.encoding.model
        self.oracle = builder.oracle()
        self.diffuser = builder.diffuser(self._start)
        ops = Call(self.oracle), Call(self.diffuser)
        self.step = Call(Block.for_role(Role.GROVER_STEP, ops, "One Grover iteration."))

    def circuit(self, iterations: int, strategy: str, notes: Iterable[str] = ()) -> Circuit:
        builder, readout = self.builder, self.builder.readout
        planned = builder.space, self._start, builder.hints, self.oracle, self.diffuser
        return Circuit(
            self._registers,
            (Call(self._start), self.step._replace(times=iterations), *readout.ops),
            len(readout.wires),
            (heading(self._model, strategy), *notes, reading(self._model)),
            GroverPlan(*planned, iterations, readout, self.tree),
            oracle_calls=iterations,
        )
