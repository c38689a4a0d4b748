"""An oracle under control, and the plain oracles that it is for each setting of its controls."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

from nppc.circuit.ir import Block, Call, Gate, Op
from nppc.circuit.oracle.builder import OracleBuilder, OracleSpec
from nppc.model.conditions import FALSE


@dataclass(frozen=True)
class Controlled:
    block: Block
    controls: tuple[int, ...]

    @cached_property
    def on(self) -> Block:
        """The very block with its controls set to 1, which makes it an oracle on the data."""
        return self._with_ones(self.controls)

    def as_bit(self) -> list[Op]:
        """Add to the last control, instead of flipping a sign."""
        hadamard = Gate("h", self.controls[-1:])
        return [hadamard, Call(self.block), hadamard]

    def oracle_specs(self, wanted: OracleSpec) -> list[OracleSpec]:
        """It should mark nothing where a control is 0, and otherwise what `wanted` should."""
        nothing = wanted.model.requiring(FALSE)
        counts = range(len(self.controls))
        settings = [ones for count in counts for ones in combinations(self.controls, count)]
        off = [OracleSpec(wanted.builder, self._with_ones(ones), nothing) for ones in settings]
        return [*off, replace(wanted, oracle=self.on)]

    def _with_ones(self, ones: Sequence[int]) -> Block:
        negate = [Gate("x", (qubit,)) for qubit in ones]
        return Block(self.block.name, (*negate, Call(self.block), *negate))


def controlled_oracle(builder: OracleBuilder, *controls: int) -> Controlled:
    note = "Flips the sign of solutions, where its controls are 1."
    return Controlled(replace(builder.oracle(controls), name="oracle_if", note=note), controls)
