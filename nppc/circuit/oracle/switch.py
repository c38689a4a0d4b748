"""The oracle that switches a QAOA cost: a flag that is 1 just where some conditions hold.

    |x> |0>  ->  |x> |flag(x), sums(x)>

Registers: the data, laid out as `out` is, and then ancillas. The same gates backwards clear them.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from nppc.circuit.arithmetic.comparisons import computed_test, widest_sum
from nppc.circuit.arithmetic.fourier import FourierAdder
from nppc.circuit.arithmetic.toffoli import ToffoliAdder
from nppc.circuit.arithmetic.workspace import Workspace, is_constant, qubit_of
from nppc.circuit.ir import Block, Gate
from nppc.circuit.oracle.builder import Arithmetic
from nppc.encoding.encoding import BoundedNumber, Encoding, plain_encoding
from nppc.model.binary import in_binary
from nppc.model.model import Model

_MOST_FOURIER_WIDTH = 40
_NOTE = "Sets a flag where the switched conditions hold."


class Switch:
    """For a model's conditions. Unless its codes are known to be `valid`, it tests that too."""

    def __init__(self, model: Model, valid: bool) -> None:
        self.model = model
        self.encoding = encoding = _encoding(model, valid)
        toffoli = widest_sum(encoding) > _MOST_FOURIER_WIDTH
        self.arithmetic: Arithmetic = "toffoli" if toffoli else "fourier"
        data, workspace = range(encoding.bits), Workspace(encoding.bits, toffoli)
        adder = (ToffoliAdder if toffoli else FourierAdder)(encoding, workspace)
        holds = workspace.literal(computed_test(encoding, adder, workspace))
        if is_constant(holds) or qubit_of(holds) in data:
            holds = workspace.copied(holds)
        adder.restore(data)
        *_, self.flag = map(workspace.ready, [*data, holds])
        self.num_ancillas = workspace.end - len(data)
        self._gates = tuple(workspace.gates)

    def placed(self, qubits: Sequence[int], around: Sequence[Gate]) -> Block:
        """On other qubits. The gates `around` it bring the data into the layout of `out`."""
        moved = [
            Gate(name, tuple([qubits[q] for q in own]), angle, tuple([qubits[q] for q in helpers]))
            for name, own, angle, helpers in self._gates
        ]
        return Block("switch", (*around, *moved, *reversed(around)), _NOTE)


def _encoding(model: Model, valid: bool) -> Encoding:
    if not valid or (model.has_copies and model.num_places != 2):
        return plain_encoding(model)
    if not model.has_copies:
        return replace(plain_encoding(model), shaped=True)
    binary = in_binary(model)
    own = binary.requirements[len(binary.requirements) - len(model.requirements) :]
    ends = enumerate(accumulate(model.code_bits))
    numbers = [
        BoundedNumber(tuple(range(end - model.code_bits[item], end)), model.copies_of(item) + 1)
        for item, end in ends
    ]
    encoding = plain_encoding(replace(binary, requirements=own))
    return replace(encoding, model=model, shaped=True, bounded=tuple(numbers))
