"""The phases that a block, some `cx` and `rz`, and the block's inverse leave on the data.

Where the block leaves sure values on the qubits that are turned, and the gates between put every
qubit back, the inverse restores the state. All that is left is each `rz`, by the parity it met.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from nppc.circuit.ir import Block, Call, Gate
from nppc.circuit.oracle.start import Codes, Space
from nppc.engines.fast.alternating.dense import Amplitudes
from nppc.engines.fast.ansatz.reading import unreadable
from nppc.proof.basis.action import Action
from nppc.proof.basis.bit_planes import Planes, unpacked

_NEGLIGIBLE = 1e-20
"""A chance that is only rounding."""


class Frames:
    """Pushes every state of the data through each block once."""

    def __init__(self, data_qubits: int, num_qubits: int) -> None:
        self._space = Space((Codes(tuple(range(data_qubits)), 1 << data_qubits),))
        self._num_qubits = num_qubits
        self._pushed: dict[tuple[Block, tuple[int, ...]], tuple[Planes, Planes]] = {}

    def turn(self, amplitudes: Amplitudes, block: Block, between: Iterable[Gate]) -> None:
        turns, size = _turns(between), len(amplitudes)
        read = tuple(sorted({qubit for parity in turns for qubit in parity}))
        values, mixed = self._push(block, read)
        if np.sum(np.abs(amplitudes[unpacked(mixed, size)]) ** 2) > _NEGLIGIBLE:
            raise unreadable("an oracle leaves a qubit undecided")
        phases = np.zeros(size)
        for parity, angle in turns.items():
            rows = values[[read.index(qubit) for qubit in parity]]
            phases += angle * unpacked(np.bitwise_xor.reduce(rows), size)
        amplitudes *= np.exp(1j * phases)

    def _push(self, block: Block, read: tuple[int, ...]) -> tuple[Planes, Planes]:
        """What these qubits hold after the block, and where that is not sure.

        Other ancillas may be in no basis state there. So these are copied, and the block undone.
        """
        if (block, read) not in self._pushed:
            end = self._num_qubits
            copies = (Gate("cx", (qubit, end + k)) for k, qubit in enumerate(read))
            action = Action(Block("read", (Call(block), *copies, Call(block, inverse=True))), end)

            def pushed(inputs: Planes, count: int) -> Planes:
                found = action.push(inputs)
                return np.vstack([found.qubits[end:], found.mixed])

            planes = np.hstack([part for _, part in action.sweep(self._space, pushed)])
            self._pushed[block, read] = planes[:-1], planes[-1]
        return self._pushed[block, read]


def _turns(gates: Iterable[Gate]) -> dict[frozenset[int], float]:
    """The angle of each parity of the qubits."""
    wires: dict[int, frozenset[int]] = {}
    turns: dict[frozenset[int], float] = defaultdict(float)
    for name, qubits, angle, _ in gates:
        held = [wires.get(qubit, frozenset([qubit])) for qubit in qubits]
        if name == "cx":
            wires[qubits[1]] = held[0] ^ held[1]
        elif name == "rz" and isinstance(angle, int | float):
            turns[held[0]] += angle
        else:
            raise unreadable(f"it has an `{name}` within an oracle")
    if any(held != {qubit} for qubit, held in wires.items()):
        raise unreadable("the gates within an oracle change a qubit")
    return turns
