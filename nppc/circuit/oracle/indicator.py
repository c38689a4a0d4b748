"""The oracle of QAOA's indicator cost function: a flag that is 1 if and only if constraints hold.

    |x> |0>  ->  |x> |flag(x), sums(x)>

Registers: the data, in the layout of `out`, and then the ancillas. The inverse gates clear them.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from nppc.circuit.arithmetic.comparisons import widest_sum
from nppc.circuit.ir import Block, Gate, Role, unrolled
from nppc.circuit.oracle.builder import OracleBuilder, OracleSpec
from nppc.encoding.encoding import BoundedNumber, Encoding, plain_encoding
from nppc.model.model import Model
from nppc.model.reductions import in_binary

_MAX_FOURIER_WIDTH = 40
"""Wider sums use Toffoli arithmetic, since their angles would approach the rounding of doubles."""
_NOTE = "Sets a flag if the constraints of the indicator cost hold."


class IndicatorOracle:
    """Computes whether a model's constraints hold.

    Unless the items' codes are known to be `valid`, the oracle tests their validity too.
    """

    def __init__(self, model: Model, valid: bool) -> None:
        self.model, encoding = model, _encoding(model, valid)
        arithmetic = "toffoli" if widest_sum(encoding) > _MAX_FOURIER_WIDTH else "fourier"
        self.builder = builder = OracleBuilder(encoding, arithmetic, flagged=True)
        self.num_ancillas = max([builder.flag, *builder.sums.qubits]) + 1 - encoding.bits

    @property
    def spec(self) -> OracleSpec:
        """Return the specification against which `verify` checks this oracle."""
        return OracleSpec(self.builder, self.model)

    def block_on(self, qubits: Sequence[int], basis_change: Sequence[Gate]) -> Block:
        """Return the oracle as a block on the given qubits.

        `basis_change` brings the data into the layout of `out` beforehand, and is undone
        afterwards.
        """
        moved = (gate.moved(qubits) for gate in unrolled(self.builder.sums.ops))
        return Block.for_role(
            Role.INDICATOR, (*basis_change, *moved, *reversed(basis_change)), _NOTE
        )


def _encoding(model: Model, valid: bool) -> Encoding:
    """Return an encoding without presolve, which omits the tests of validity if `valid`."""
    if not valid or (model.has_copies and model.num_slots != 2):
        return plain_encoding(model)
    if not model.has_copies:
        return replace(plain_encoding(model), skips_unused_codes=True)
    binary = in_binary(model)
    # Keep only the model's own constraints, which follow those that bound the quantities.
    constraints = binary.constraints[len(binary.constraints) - len(model.constraints) :]
    ends = enumerate(accumulate(model.code_bits))
    numbers = [
        BoundedNumber(tuple(range(end - model.code_bits[item], end)), model.copies_of(item) + 1)
        for item, end in ends
    ]
    encoding = plain_encoding(replace(binary, constraints=constraints))
    return replace(encoding, model=model, skips_unused_codes=True, bounded_numbers=tuple(numbers))
