"""Toffolis in few T gates, by way of a measurement and gates that depend on its result.

| Gadget | Acts as                                   | T | Source                              |
|--------|-------------------------------------------|---|-------------------------------------|
| AND    | A Toffoli whose target is 0 before        | 4 | Gidney's temporary AND              |
| un-AND | A Toffoli whose target is 0 after         | 0 | The same                            |
| CCCZ   | A sign flip on four qubits, by an ancilla | 6 | Gidney and Jones                    |

The AND turns its target by an eighth for each of four parities. Measuring ab in the X basis
leaves (-1)**ab or nothing, which a `cz` mends. The CCCZ rests on

    i**(ab ^ cd) = i**ab i**cd (-1)**abcd
"""

from typing import cast

from nppc.circuit.gates import GateName
from nppc.circuit.ir import Gate

FEEDBACK = frozenset({"if_cx", "clear_cz", "clear_cz2"})
"""The gates that measure their first qubit, and apply `conditional` where it is 1."""


def conditional(gate: Gate) -> list[Gate]:
    measured, *others = gate.qubits
    if gate.name == "if_cx":
        return [Gate("cx", tuple(others))]
    pairs = zip(others[::2], others[1::2], strict=True)
    return [*(Gate("cz", pair) for pair in pairs), Gate("x", (measured,))]


def and_gates(a: int, b: int, target: int) -> list[Gate]:
    return _on(target, "h", "t", b, "tdg", a, "t", b, "tdg", "h", "sdg")


def unand_gates(a: int, b: int, target: int) -> list[Gate]:
    return [Gate("h", (target,)), Gate("clear_cz", (target, a, b))]


def cccz_gates(a: int, b: int, c: int, d: int, clean: int) -> list[Gate]:
    turns = _on(clean, "h", "t", b, "tdg", a, "t", b, c, "t", d, "tdg", c, "t", d, "h")
    return [*turns, Gate("clear_cz2", (clean, a, b, c, d))]


def _on(target: int, *steps: str | int) -> list[Gate]:
    """A name is that gate on the target, and a qubit a `cx` from it."""
    alone = (target,)
    return [
        Gate("cx", (step, target)) if isinstance(step, int) else Gate(cast(GateName, step), alone)
        for step in steps
    ]
