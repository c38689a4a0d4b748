"""A register that adds up, in place, the weights of the items that are taken.

For a capacity C of w bits it starts at 2**w - 1 - C. So a weight a fits just where adding it gives
no carry into bit w. An item's qubit x is turned between `test` and `take`.

    ripple    c[k+1] = majority(L[k], a[k], c[k]);  then from the top,  L[k] ^= x (c[k] ^ a[k])
    Fourier   qubit j holds the phase 2 pi L / 2**(j+1), and a transform shows bit w

The ripple undoes each carry before it changes the bit below, as in Gidney's adder. The Fourier
register is Draper's, and has a qubit for bit w.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from nppc.circuit.algorithms.qft import inverse_transform
from nppc.circuit.arithmetic.phase_polynomial import rotation
from nppc.circuit.ir import Call, Gate, Op
from nppc.encoding.table_sums import valuation


class RunningLoad(ABC):
    qubits: tuple[int, ...]

    def __init__(self, capacity: int) -> None:
        self.width = capacity.bit_length()
        self._empty = (1 << self.width) - 1 - capacity

    @abstractmethod
    def opening(self) -> list[Op]: ...

    @abstractmethod
    def test(self, weight: int, clean: Iterator[int]) -> tuple[list[Op], int]:
        """Ops, and a qubit that is then 1 where the weight does not fit."""

    @abstractmethod
    def take(self, weight: int, item: int) -> list[Op]:
        """Undo the `test`, and add the weight where the item's qubit is 1."""

    @abstractmethod
    def close(self) -> list[Op]:
        """In place of the last `take`: only give back the clean qubits."""

    @abstractmethod
    def add(self, weight: int, item: int, clean: Iterator[int]) -> list[Op]:
        """Add, with no test, a weight that is sure to fit."""


class RippleLoad(RunningLoad):
    def __init__(self, capacity: int, first: int) -> None:
        super().__init__(capacity)
        self.qubits = tuple(range(first, first + self.width))
        self._carries: dict[int, int] = {}
        self._making: dict[int, list[Op]] = {}
        """The qubit of the carry into each bit, and the gates that have made it."""

    def opening(self) -> list[Op]:
        return [Gate("x", (q,)) for k, q in enumerate(self.qubits) if self._empty >> k & 1]

    def test(self, weight: int, clean: Iterator[int]) -> tuple[list[Op], int]:
        low = valuation(weight)
        self._carries, self._making = {low + 1: self.qubits[low]}, {}
        for k in range(low + 1, self.width):
            inputs, carry = (self.qubits[k], self._carries[k]), next(clean)
            either = [Gate("cx", (own, carry)) for own in inputs] if weight >> k & 1 else []
            self._carries[k + 1] = carry
            self._making[k + 1] = [Gate("ccx", (*inputs, carry)), *either]
        return self._made(), self._carries[self.width]

    def take(self, weight: int, item: int) -> list[Op]:
        return self._summed(weight, item, (item,))

    def close(self) -> list[Op]:
        return self._made()[::-1]

    def add(self, weight: int, item: int, clean: Iterator[int]) -> list[Op]:
        """A carry implies x, so majority(L, x, c) = c ^ L (x ^ c)."""
        self._carries, self._making = {}, {}
        for k in range(valuation(weight), self.width - 1):
            before, carry = self._carries.get(k, item), next(clean)
            gates: list[Op] = [Gate("ccx", (self.qubits[k], before, carry))]
            if before != item and weight >> k & 1:
                mix = Gate("cx", (item, before))
                gates = [mix, *gates, mix, Gate("cx", (before, carry))]
            self._carries[k + 1], self._making[k + 1] = carry, gates
        return self._made() + self._summed(weight, item, ())

    def _made(self) -> list[Op]:
        return [gate for gates in self._making.values() for gate in gates]

    def _summed(self, weight: int, item: int, also: tuple[int, ...]) -> list[Op]:
        """A carry counts where the qubits in `also` are 1."""
        ops: list[Op] = []
        for k, qubit in reversed(list(enumerate(self.qubits))):
            ops += reversed(self._making.get(k + 1, []))
            if k in self._carries:
                ops.append(Gate("ccx" if also else "cx", (*also, self._carries[k], qubit)))
            if weight >> k & 1:
                ops.append(Gate("cx", (item, qubit)))
        return ops


class FourierLoad(RunningLoad):
    def __init__(self, capacity: int, first: int) -> None:
        super().__init__(capacity)
        self.qubits = tuple(range(first, first + self.width + 1))
        self._transform = inverse_transform(self.qubits[::-1])

    def opening(self) -> list[Op]:
        return [*(Gate("h", (qubit,)) for qubit in self.qubits), *self._turned(self._empty)]

    def test(self, weight: int, clean: Iterator[int]) -> tuple[list[Op], int]:
        return [*self._turned(weight), Call(self._transform)], self.qubits[-1]

    def take(self, weight: int, item: int) -> list[Op]:
        return [Call(self._transform, inverse=True), *self._turned(-weight, weight, item)]

    def close(self) -> list[Op]:
        return []

    def add(self, weight: int, item: int, clean: Iterator[int]) -> list[Op]:
        return list(self._turned(0, weight, item))

    def _turned(self, constant: int, weight: int = 0, item: int = 0) -> Iterator[Gate]:
        """Add `constant`, and `weight` where the item's qubit is 1."""
        for j, qubit in enumerate(self.qubits):
            half_turn = 2 << j
            gain = weight % half_turn
            if gain == 1 << j:
                gain = 0
                yield Gate("cz", (item, qubit))
            if shared := (2 * constant + gain + half_turn) % (2 * half_turn) - half_turn:
                yield rotation(qubit, shared, half_turn)
            if gain:
                flip = Gate("cx", (item, qubit))
                yield from (flip, rotation(qubit, -gain, half_turn), flip)
