"""Grover search: state preparation, k iterations of oracle and diffuser, and the readout.

If the marked states have the probability sin(t)**2 in the initial state, a shot succeeds with the
probability sin((2k + 1) t)**2 (Boyer, Brassard, Høyer and Tapp, "Tight bounds on quantum
searching"). The registers are those of `nppc.circuit.oracle.builder`, or of
`nppc.circuit.oracle.tree`.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from nppc.certificate import Tree
from nppc.circuit.ir import Block, Call, Circuit, Role
from nppc.circuit.oracle.builder import OracleBuilder, OraclePlan
from nppc.circuit.oracle.readout import Readout
from nppc.circuit.oracle.tree import TreeGenerator
from nppc.circuit.outcomes import heading, layout_comment
from nppc.model.model import Model


@dataclass(frozen=True)
class GroverPlan(OraclePlan):
    """The blocks of a Grover search, and its number of iterations."""

    kind = "grover"

    oracle: Block
    diffuser: Block
    iterations: int
    readout: Readout
    tree: Tree | None = None
    """The description of a biased initial state, or None for the uniform superposition."""


class GroverCircuits:
    """Builds Grover circuits of any length from one set of blocks.

    `start` replaces the uniform superposition by a biased state. `model` is the model that the
    circuit's comment describes.
    """

    def __init__(
        self, builder: OracleBuilder, start: TreeGenerator | None = None, model: Model | None = None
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
        """Return the circuit with this many iterations.

        `strategy` and `notes` go into its comment.
        """
        builder, readout = self.builder, self.builder.readout
        blocks = builder.space, self._start, builder.hints, self.oracle, self.diffuser
        return Circuit(
            self._registers,
            (Call(self._start), self.step._replace(times=iterations), *readout.ops),
            len(readout.wires),
            (heading(self._model, strategy), *notes, layout_comment(self._model)),
            GroverPlan(*blocks, iterations, readout, self.tree),
            oracle_calls=iterations,
        )
