"""The readout: the gates that undo presolve, so that `out` holds each item's slot."""

from dataclasses import dataclass

from nppc.certificate import BlockHints
from nppc.circuit.arithmetic.adder import Adder, monomial_coefficients
from nppc.circuit.arithmetic.comparisons import compute_pivots
from nppc.circuit.arithmetic.workspace import Logic, Workspace, is_constant, qubit_of
from nppc.circuit.ir import Block, Call, Measure, Op, Role
from nppc.circuit.outcomes import num_item_bits
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import ALWAYS, conjoin, negate


@dataclass(frozen=True)
class Readout:
    """The readout's block, the qubits to measure after it, and its hints."""

    block: Block
    wires: tuple[int | None, ...]
    """The qubit to measure into each bit of `out`, or None for a bit that is always 0."""
    hints: BlockHints

    @property
    def ops(self) -> list[Op | Measure]:
        """Return the call of the block, followed by the measurements."""
        measures = [
            Measure(qubit, bit) for bit, qubit in enumerate(self.wires) if qubit is not None
        ]
        return [Call(self.block), *measures]


def build_readout(encoding: Encoding, adder: Adder, workspace: Workspace) -> Readout:
    """Return the readout of an encoding.

    Each bit of an item's slot is computed as an XOR of ANDs of its group's code bits. Each measured
    bit gets a qubit of its own, since not every OpenQASM reader can measure a qubit twice.
    """
    compute_pivots(encoding, adder)
    width = 1 if encoding.model.has_copies else encoding.model.code_bits[0]
    sources: dict[int, Logic] = {}
    claimed: set[int] = set()
    for number, group in enumerate(encoding.groups):
        code = adder.code(number)
        for position, item in enumerate(group.items):
            for k in range(width):
                coefficients = monomial_coefficients([row[position] >> k & 1 for row in group.rows])
                terms = [
                    workspace.literal(
                        conjoin([bit for b, bit in enumerate(code) if subset >> b & 1])
                    )
                    for subset, coefficient in enumerate(coefficients)
                    if coefficient % 2
                ]
                if terms:
                    sources[item * width + k] = _unclaimed_literal(terms, claimed, workspace)
    if not sources:
        # A circuit that measures nothing gives no counts.
        sources[0] = workspace.allocate()
    wires = {bit: workspace.materialise(literal) for bit, literal in sources.items()}
    block = Block.for_role(Role.READOUT, tuple(workspace.gates), "Computes each item's part.")
    return Readout(
        block, tuple(map(wires.get, range(num_item_bits(encoding.model)))), adder.hints()
    )


def _unclaimed_literal(terms: list[Logic], claimed: set[int], workspace: Workspace) -> Logic:
    """Return a literal that is the XOR of the terms, on a qubit that no other bit has claimed."""
    variable = [term for term in terms if not is_constant(term)]
    if len(variable) == 1 and qubit_of(variable[0]) not in claimed:
        claimed.add(qubit_of(variable[0]))
        return negate(variable[0]) if terms.count(ALWAYS) % 2 else variable[0]
    target = workspace.allocate()
    for term in terms:
        workspace.xor_into(term, target)
    return target
