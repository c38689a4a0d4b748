"""Decompositions of the multi-controlled gates that stdgates.inc lacks.

- `ccz` is a Toffoli between Hadamards. On more than three qubits, Toffolis first reduce the
  controls to three.
- `mcx` is an X with three or more controls, made of Toffolis.
- `mcz` flips the sign if all its qubits are 1. On m >= 3 qubits it takes 6m - 12 CX.
- `and` XORs the AND of its controls into a target that is 0 before or after. That promise lets
  Margolus's relative-phase Toffoli replace a Toffoli, at 3 CX instead of 6.

Wide gates follow Khattar and Gidney, "Rise of conditionally clean ancillae for efficient quantum
circuit constructions". If an AND came out 1, its inputs are known to be 1, and so can serve as
ancillas for further ANDs. If it came out 0, their contents no longer matter. So n inputs reduce to
k with n - k two-input ANDs and a single clean ancilla.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import pi

from nppc.circuit.gates import GateName, is_standard
from nppc.circuit.ir import Gate


def reduce_controls(
    inputs: Sequence[int], clean: Sequence[int], keep: int, and_gate: GateName
) -> tuple[list[Gate], list[int]]:
    """Return gates, and at most `keep` qubits whose AND then equals the AND of `inputs`.

    `keep` is at least 2. If there are more inputs than that, the gates need at least one `clean`
    ancilla, and include `len(inputs) - keep` gates named `and_gate`. The caller uncomputes by
    running the gates backwards.
    """
    gates: list[Gate] = []
    known_ones: set[int] = set()

    def join(nodes: Sequence[int], targets: Sequence[int]) -> tuple[list[int], list[int]]:
        """AND two nodes into each target. Return the remaining nodes and the consumed ones."""
        live = deque(nodes)
        consumed: list[int] = []
        for target in targets:
            pair = live.popleft(), live.popleft()
            if target in known_ones:
                gates.append(Gate("x", (target,)))
            gates.append(Gate(and_gate, (*pair, target)))
            live.append(target)
            consumed += pair
        known_ones.update(consumed)
        return list(live), consumed

    def narrow(nodes: Sequence[int], pool: Sequence[int], keep: int) -> list[int]:
        """Reduce the nodes to `keep`, with the qubits of `pool` as ancillas."""
        if len(nodes) - keep <= len(pool):
            return join(nodes, pool[: max(0, len(nodes) - keep)])[0]
        # The AND of the rest is valid only if this group's AND is 1, so the two must be combined
        # in a qubit that neither of them freed.
        junction, targets = (pool[:1], pool[1:]) if keep == 1 else ((), pool)
        group, freed = join(nodes[: len(targets) + 1], targets)
        rest = narrow(nodes[len(targets) + 1 :], freed, max(1, keep - 1))
        return join(group + rest, junction)[0]

    if len(inputs) > keep and not clean:
        raise ValueError("an AND of this many qubits needs a clean ancilla")
    return gates, narrow(inputs, clean, keep)


@lru_cache(maxsize=256)
def definition(name: GateName, arity: int, helpers: int) -> tuple[Gate, ...]:
    """Return the gates that define a non-standard gate.

    The qubits are numbered from 0, with the helpers last. The definition may use narrower
    non-standard gates.
    """
    qubits, clean = range(arity), range(arity, arity + helpers)
    if arity == 3:
        return tuple({"and": _margolus, "ccz": _toffoli_z, "mcz": _parity_z}[name]())
    and_gate: GateName = "ccx" if name in ("mcx", "ccz") else "and"
    if name in ("mcx", "and"):
        gates, remaining = reduce_controls(qubits[:-1], clean, 2, and_gate)
        return (*gates, Gate(and_gate, (*remaining, qubits[-1])), *reversed(gates))
    gates, remaining = reduce_controls(qubits, clean, 3, and_gate)
    return (*gates, Gate(name, tuple(remaining)), *reversed(gates))


def expanded(gate: Gate) -> Iterator[Gate]:
    """Yield the standard gates that make up `gate`."""
    if is_standard(gate.name):
        yield gate
        return
    qubits = gate.qubits + gate.helpers
    for inner in definition(gate.name, len(gate.qubits), len(gate.helpers)):
        yield from expanded(Gate(inner.name, tuple(qubits[q] for q in inner.qubits), inner.angle))


def _margolus() -> Iterator[Gate]:
    """Yield Margolus's gate: a Toffoli, except for a minus sign on the state |1, 0, 1>."""
    for control, angle in ((1, pi / 4), (0, pi / 4), (1, -pi / 4)):
        yield Gate("ry", (2,), angle)
        yield Gate("cx", (control, 2))
    yield Gate("ry", (2,), -pi / 4)


def _toffoli_z() -> list[Gate]:
    """Return a CCZ as a Toffoli between Hadamards."""
    return [Gate("h", (2,)), Gate("ccx", (0, 1, 2)), Gate("h", (2,))]


def _parity_z() -> list[Gate]:
    """Return a CCZ in 6 CX and 7 T gates.

    4abc is a signed sum of the seven parities of a, b and c, so each parity gets the phase +-pi/4.
    """
    steps: tuple[tuple[GateName, *tuple[int, ...]], ...] = (
        *(("t", 2), ("cx", 0, 1), ("tdg", 1), ("cx", 0, 2), ("tdg", 2), ("cx", 0, 1), ("t", 0)),
        *(("cx", 1, 2), ("t", 1), ("t", 2), ("cx", 0, 2), ("tdg", 2), ("cx", 1, 2)),
    )
    return [Gate(step[0], step[1:]) for step in steps]
