"""An oracle under control."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from nppc.circuit.ir import Block, Call, Gate, Op, Role
from nppc.circuit.oracle.builder import OracleBuilder


@dataclass(frozen=True)
class Controlled:
    block: Block
    controls: tuple[int, ...]

    @cached_property
    def on(self) -> Block:
        """With its controls at 1, it is an oracle on the data."""
        return with_ones(self.block, self.controls)

    def as_bit(self) -> list[Op]:
        """Add to the last control, instead of flipping a sign."""
        hadamard = Gate("h", self.controls[-1:])
        return [hadamard, Call(self.block), hadamard]


def with_ones(block: Block, ones: Sequence[int]) -> Block:
    """The very block, with these qubits at 1 while it acts."""
    negate = [Gate("x", (qubit,)) for qubit in ones]
    return block.with_ops((*negate, Call(block), *negate)) if ones else block


def controlled_oracle(builder: OracleBuilder, *controls: int) -> Controlled:
    note = "Flips the sign of solutions, where its controls are 1."
    return Controlled(
        Block.for_role(Role.CONTROLLED_ORACLE, builder.oracle(controls).ops, note), controls
    )
