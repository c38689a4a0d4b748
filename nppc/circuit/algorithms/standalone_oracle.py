"""The oracle as a circuit of its own, for use inside other algorithms.

    phase   |x>    -> (-1)**f(x) |x>
    flag    |x>|b> -> |x>|b xor f(x)>

Here f(x) is 1 if and only if x encodes a solution. Neither kind has a global phase, so both can be
controlled. Registers: `data` in the layout of `out`, then `flag` if there is one, then the ancillas
`work`, which start and end as 0.
"""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Literal

from nppc.circuit.ir import Block, Call, Circuit, Gate, Op, Plan, Register
from nppc.circuit.oracle.builder import OracleBuilder
from nppc.circuit.outcomes import heading, layout_comment, num_item_bits
from nppc.encoding.encoding import plain_encoding
from nppc.model.model import Model

OracleKind = Literal["phase", "flag"]

_ACTIONS = {"phase": "Flips the sign of", "flag": "Negates `flag` on"}


def standalone_oracle(model: Model, kind: OracleKind, arithmetic: str, marked: str) -> Circuit:
    """Return the oracle for the solutions of the model. `marked` describes them in the comment."""
    encoding, num_data = plain_encoding(model), num_item_bits(model)
    # The encoding has no qubits if there is only one slot. Every data qubit must then be 0.
    zero_controls = range(encoding.bits, num_data)
    flags = [num_data] if kind == "flag" else []
    controls = [*zero_controls, *flags]
    builder = OracleBuilder(encoding, arithmetic, len(controls))
    oracle = builder.oracle(range(builder.num_qubits, builder.num_qubits + len(controls)))

    ancillas = [qubit for qubit in oracle.qubits if encoding.bits <= qubit < builder.num_qubits]
    order = [
        *range(encoding.bits),
        *range(builder.num_qubits, builder.num_qubits + len(controls)),
        *ancillas,
    ]
    # Hadamards turn the sign flip that the flag controls into a bit flip of the flag.
    basis_change = [Gate("x", (q,)) for q in zero_controls] + [Gate("h", (q,)) for q in flags]
    body = _renumbered(oracle.ops, {qubit: position for position, qubit in enumerate(order)})
    comment = (
        heading(model, f"{kind} oracle with {builder.arithmetic} arithmetic"),
        f"{_ACTIONS[kind]} {marked}. The ancillas in `work` start and end as 0.",
        f"data[i] holds out[i] of a whole circuit. {layout_comment(model)}",
    )
    registers = (
        Register("data", num_data),
        Register("flag", len(flags)),
        Register("work", len(ancillas)),
    )
    return Circuit(registers, (*basis_change, *body, *basis_change), 0, comment, Plan(), 1)


def _renumbered(ops: Iterable[Op], numbers: Mapping[int, int]) -> list[Op]:
    """Return the ops with each qubit q replaced by `numbers[q]`. Shared blocks stay shared."""

    @cache
    def moved_block(block: Block) -> Block:
        return block.with_ops(map(moved, block.ops))

    def moved(op: Op) -> Op:
        return (
            op._replace(block=moved_block(op.block)) if isinstance(op, Call) else op.moved(numbers)
        )

    return list(map(moved, ops))
