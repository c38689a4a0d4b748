"""A sign flip on many qubits, built for the order in which they stand on the line.

The ladder is after Khattar and Gidney, as in `nppc.circuit.conjunction`: where the AND of a pair
came out 1, the pair is known to be 1, and so can hold the next ANDs. Each AND then joins three
qubits that stand side by side.

    up:    clean = c0 c1,   c1 = c2 c3,   c3 = c4 c5,  ...
    down:  ...,   c2 = c3 (the rest),   c0 = c1 c2;   then cz on clean and c0, and all undone
"""

from collections.abc import Iterator, Sequence

from nppc.circuit.conjunction import narrowed
from nppc.circuit.ir import Gate
from nppc.circuit.line.walks import Order
from nppc.circuit.lowering import expanded


def sign_flips(gate: Gate, order: Order) -> Iterator[list[Gate]]:
    """Ways to make an `mcz` or a `ccz`, each of which the router tries."""
    qubits = sorted(gate.qubits, key=order.index)
    if len(qubits) == 3:
        yield _on_three(*qubits)
        yield list(expanded(Gate("mcz", (qubits[0], qubits[2], qubits[1]))))
        return
    for inputs in (qubits, qubits[::-1]):
        end = order.index(inputs[0])
        clean = sorted(gate.helpers, key=lambda helper: abs(order.index(helper) - end))
        for ands, left in (_ladder(inputs, clean[0]), narrowed(inputs, clean, 3, "and")):
            yield [*ands, Gate("mcz" if left[2:] else "cz", tuple(left)), *reversed(ands)]


def _ladder(inputs: Sequence[int], clean: int) -> tuple[list[Gate], list[int]]:
    """Gates after which two qubits have the same AND as the inputs, and those qubits."""

    def joined(far: int, near: int, known_one: int) -> list[Gate]:
        return [Gate("x", (known_one,)), Gate("and", (far, near, known_one))]

    gates = [Gate("and", (inputs[1], inputs[0], clean))]
    seconds = range(3, len(inputs), 2)
    for k in seconds:
        gates += joined(inputs[k], inputs[k - 1], inputs[k - 2])
    holders = [inputs[k - 2] for k in seconds] + [inputs[-1]] * (len(inputs) % 2)
    rest = holders.pop()
    while holders:
        near = holders.pop()
        gates += joined(rest, near, inputs[2 * len(holders)])
        rest = inputs[2 * len(holders)]
    return gates, [clean, rest]


def _on_three(a: int, b: int, c: int) -> list[Gate]:
    """Eight CX between neighbours pass through all seven parities, and leave the order alone."""
    gates = [Gate("t", (qubit,)) for qubit in (a, b, c)]
    for turns in ([("tdg", b), ("t", c)], [("tdg", c)], [("tdg", c)], []):
        gates += [Gate("cx", (a, b)), Gate("cx", (b, c))]
        gates += [Gate("t" if name == "t" else "tdg", (qubit,)) for name, qubit in turns]
    return gates
