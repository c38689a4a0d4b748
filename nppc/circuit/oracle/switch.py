"""The oracle that switches a QAOA cost: a flag that is 1 just where some conditions hold.

    |x> |0>  ->  |x> |flag(x), sums(x)>

Registers: the data, laid out as `out` is, and then ancillas. The same gates backwards clear them.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from nppc.circuit.arithmetic.comparisons import widest_sum
from nppc.circuit.ir import Block, Gate, Role, unrolled
from nppc.circuit.oracle.builder import OracleBuilder, OracleSpec
from nppc.encoding.encoding import BoundedNumber, Encoding, plain_encoding
from nppc.model.binary import in_binary
from nppc.model.model import Model

_MOST_FOURIER_WIDTH = 40
_NOTE = "Sets a flag where the switched conditions hold."


class Switch:
    """For a model's conditions. Unless its codes are known to be `valid`, it tests that too."""

    def __init__(self, model: Model, valid: bool) -> None:
        self.model, encoding = model, _encoding(model, valid)
        arithmetic = "toffoli" if widest_sum(encoding) > _MOST_FOURIER_WIDTH else "fourier"
        self.builder = builder = OracleBuilder(encoding, arithmetic, flagged=True)
        self.num_ancillas = max([builder.flag, *builder.sums.qubits]) + 1 - encoding.bits

    @property
    def spec(self) -> OracleSpec:
        return OracleSpec(self.builder, self.model)

    def placed(self, qubits: Sequence[int], around: Sequence[Gate]) -> Block:
        """On other qubits. The gates `around` it bring the data into the layout of `out`."""
        moved = (gate.moved(qubits) for gate in unrolled(self.builder.sums.ops))
        return Block.for_role(Role.INDICATOR, (*around, *moved, *reversed(around)), _NOTE)


def _encoding(model: Model, valid: bool) -> Encoding:
    if not valid or (model.has_copies and model.num_slots != 2):
        return plain_encoding(model)
    if not model.has_copies:
        return replace(plain_encoding(model), shaped=True)
    binary = in_binary(model)
    own = binary.constraints[len(binary.constraints) - len(model.constraints) :]
    ends = enumerate(accumulate(model.code_bits))
    numbers = [
        BoundedNumber(tuple(range(end - model.code_bits[item], end)), model.copies_of(item) + 1)
        for item, end in ends
    ]
    encoding = plain_encoding(replace(binary, constraints=own))
    return replace(encoding, model=model, shaped=True, bounded=tuple(numbers))
