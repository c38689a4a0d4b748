"""Initial states that are biased towards a known assignment.

The quantum tree generator of Wilkening et al., "A quantum algorithm for solving 0-1 knapsack
problems", branches on each item in turn. For an item of weight a and probability p:

    |L> |0>  ->  |L> |0>                                      if a does not fit
                 sqrt(1 - p) |L> |0> + sqrt(p) |L + a> |1>    otherwise

Without capacities this is a product state, with one `ry` for each qubit.

The load L of a capacity C with w bits starts at 2**w - 1 - C, so a weight fits if and only if
adding it gives no carry into bit w. With x for the item's qubit, the two adders are:

    ripple    c[k+1] = majority(L[k], a[k], c[k]);  then from the top,  L[k] ^= x (c[k] ^ a[k])
    Fourier   qubit j holds the phase 2 pi L / 2**(j+1), and an inverse transform reveals bit w

The ripple adder uncomputes each carry before it changes the bit below, as in Gidney's adder. The
Fourier adder is Draper's, and has an extra qubit for bit w.

Registers: `data`; `work`, which is clean between items; and `load`, which keeps its sums while the
oracle runs. The inverse state preparation clears `load`, so the diffuser's sign flip ignores it.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import count
from math import asin, pi, sqrt

from nppc.certificate import Branching, LoadRegister, Tree
from nppc.circuit.algorithms.qft import inverse_transform
from nppc.circuit.arithmetic.phase_polynomial import rotation
from nppc.circuit.gates import GateName
from nppc.circuit.ir import Block, Call, Gate, Op, Register, Role
from nppc.circuit.oracle.builder import OracleBuilder
from nppc.encoding.capacities import Capacity
from nppc.encoding.table_sums import valuation


class TreeGenerator:
    """Builds a biased state preparation: its `block`, its `registers` and its `hints`."""

    def __init__(
        self,
        builder: OracleBuilder,
        branchings: Sequence[Branching],
        capacities: Sequence[Capacity] = (),
        note: str = "",
    ) -> None:
        self._toffoli, self._bits = builder.arithmetic == "toffoli", builder.space.bits
        self._capacities = capacities
        self._capacities_of: dict[int, list[int]] = {qubit: [] for qubit, _ in branchings}
        """For each qubit, the indices of the capacities in which it has a weight."""
        for number, capacity in enumerate(capacities):
            for qubit in capacity.weights:
                self._capacities_of[qubit].append(number)
        first = end = max(builder.num_qubits, self._bits + self._num_ancillas())
        self._loads: list[RunningLoad] = []
        for capacity in capacities:
            self._loads.append((RippleLoad if self._toffoli else FourierLoad)(capacity.limit, end))
            end += len(self._loads[-1].qubits)
        self.registers = (
            Register("data", self._bits),
            Register("work", first - self._bits),
            Register("load", end - first),
        )
        self._totals = [0] * len(capacities)
        """For each capacity, the total weight of the items that have branched so far."""
        self._last_item = {number: q for q, _ in branchings for number in self._capacities_of[q]}
        """For each capacity, the last item that has a weight in it."""

        ops = [op for load in self._loads for op in load.initialise()]
        ends = [len(ops)]
        for branching in branchings:
            ops += self._branch(*branching)
            ends.append(len(ops))
        action = "takes each item that fits" if capacities else "rotates each qubit"
        note = note or f"Prepares a state biased towards a known answer: it {action}."
        self.block = Block.for_role(Role.START, ops, note)
        pairs = zip(self._loads, capacities, strict=True)
        loads = tuple(LoadRegister(load.qubits, *capacity) for load, capacity in pairs)
        self.hints = Tree(tuple(branchings), loads, tuple(ends))

    def _num_ancillas(self) -> int:
        """Return the most ancillas that one item needs, for carries and the AND of its tests."""
        carries = [
            max(0, capacity.limit.bit_length() - 1) if self._toffoli else 0
            for capacity in self._capacities
        ]
        needs = (
            sum(carries[number] for number in numbers) + (len(numbers) > 1) + (len(numbers) > 2)
            for numbers in self._capacities_of.values()
        )
        return max(needs, default=0)

    def _branch(self, item: int, probability: float) -> Iterator[Op]:
        """Yield the ops for one item: test the loads, rotate its qubit, and update the loads."""
        weights = {
            number: self._capacities[number].weights[item] for number in self._capacities_of[item]
        }
        if any(weight > self._capacities[number].limit for number, weight in weights.items()):
            return
        clean, overflows = count(self._bits), {}
        for number, weight in weights.items():
            self._totals[number] += weight
            if self._totals[number] > self._capacities[number].limit:
                ops, overflows[number] = self._loads[number].test(weight, clean)
                yield from ops
        yield from self._rotate_unless(
            item, 2 * asin(sqrt(probability)), list(overflows.values()), clean
        )
        for number in overflows:
            load = self._loads[number]
            yield from (
                load.close()
                if self._last_item[number] == item
                else load.take(weights[number], item)
            )
        for number, weight in weights.items():
            if number not in overflows and self._last_item[number] != item:
                yield from self._loads[number].add(weight, item, count(self._bits))

    def _rotate_unless(
        self, item: int, angle: float, unless: list[int], clean: Iterator[int]
    ) -> list[Op]:
        """Return ops that apply `ry(angle)` to a qubit in |0>, unless a qubit in `unless` is 1."""
        if not unless:
            return [Gate("ry", (item,), angle)]
        compute: list[Op] = []
        if len(unless) > 1:
            flag, helpers = next(clean), (next(clean),) if len(unless) > 2 else ()
            name: GateName = ("mcx" if helpers else "ccx") if self._toffoli else "and"
            compute += [Gate("x", (qubit,)) for qubit in unless]
            compute += [Gate(name, (*unless, flag), helpers=helpers), Gate("x", (flag,))]
            unless = [flag]
        first, second = (Gate("ry", (item,), (angle + offset) / 2) for offset in (pi, -pi))
        uncompute = compute[::-1]
        return [*compute, first, Gate("cx", (unless[0], item)), second, *uncompute]


class RunningLoad(ABC):
    """A register that accumulates, in place, the weights of the items that are taken."""

    qubits: tuple[int, ...]

    def __init__(self, capacity: int) -> None:
        self.width = capacity.bit_length()
        self._initial_value = (1 << self.width) - 1 - capacity

    @abstractmethod
    def initialise(self) -> list[Op]:
        """Return the ops that set the register to its initial value, 2**w - 1 - capacity."""

    @abstractmethod
    def test(self, weight: int, clean: Iterator[int]) -> tuple[list[Op], int]:
        """Return the ops that test whether `weight` fits, and the qubit that is then 1 if not."""

    @abstractmethod
    def take(self, weight: int, item: int) -> list[Op]:
        """Return the ops that undo `test`, and add the weight if the item's qubit is 1."""

    @abstractmethod
    def close(self) -> list[Op]:
        """Return the ops that replace the last `take`: they only uncompute the ancillas."""

    @abstractmethod
    def add(self, weight: int, item: int, clean: Iterator[int]) -> list[Op]:
        """Return the ops that add a weight that is certain to fit, if the item's qubit is 1."""


class RippleLoad(RunningLoad):
    """A running load in the computational basis, with a ripple-carry adder."""

    def __init__(self, capacity: int, first: int) -> None:
        super().__init__(capacity)
        self.qubits = tuple(range(first, first + self.width))
        self._carries: dict[int, int] = {}
        self._carry_gates: dict[int, list[Op]] = {}
        """For each bit: the qubit that holds its incoming carry, and the gates that computed it."""

    def initialise(self) -> list[Op]:
        return [Gate("x", (q,)) for k, q in enumerate(self.qubits) if self._initial_value >> k & 1]

    def test(self, weight: int, clean: Iterator[int]) -> tuple[list[Op], int]:
        low = valuation(weight)
        self._carries, self._carry_gates = {low + 1: self.qubits[low]}, {}
        for k in range(low + 1, self.width):
            inputs, carry = (self.qubits[k], self._carries[k]), next(clean)
            either = [Gate("cx", (control, carry)) for control in inputs] if weight >> k & 1 else []
            self._carries[k + 1] = carry
            self._carry_gates[k + 1] = [Gate("ccx", (*inputs, carry)), *either]
        return self._all_carry_gates(), self._carries[self.width]

    def take(self, weight: int, item: int) -> list[Op]:
        return self._sum_bits(weight, item, (item,))

    def close(self) -> list[Op]:
        return self._all_carry_gates()[::-1]

    def add(self, weight: int, item: int, clean: Iterator[int]) -> list[Op]:
        """Return the ops of the controlled addition.

        A carry c implies that the item's qubit x is 1, so majority(L, x, c) = c ^ L (x ^ c).
        """
        self._carries, self._carry_gates = {}, {}
        for k in range(valuation(weight), self.width - 1):
            before, carry = self._carries.get(k, item), next(clean)
            gates: list[Op] = [Gate("ccx", (self.qubits[k], before, carry))]
            if before != item and weight >> k & 1:
                xor_item = Gate("cx", (item, before))
                gates = [xor_item, *gates, xor_item, Gate("cx", (before, carry))]
            self._carries[k + 1], self._carry_gates[k + 1] = carry, gates
        return self._all_carry_gates() + self._sum_bits(weight, item, ())

    def _all_carry_gates(self) -> list[Op]:
        return [gate for gates in self._carry_gates.values() for gate in gates]

    def _sum_bits(self, weight: int, item: int, controls: tuple[int, ...]) -> list[Op]:
        """Return the ops that uncompute the carries and update the bits, from the top down.

        A carry is added only if the qubits in `controls` are 1.
        """
        ops: list[Op] = []
        for k, qubit in reversed(list(enumerate(self.qubits))):
            ops += reversed(self._carry_gates.get(k + 1, []))
            if k in self._carries:
                ops.append(Gate("ccx" if controls else "cx", (*controls, self._carries[k], qubit)))
            if weight >> k & 1:
                ops.append(Gate("cx", (item, qubit)))
        return ops


class FourierLoad(RunningLoad):
    """A running load in the Fourier basis, with Draper's adder."""

    def __init__(self, capacity: int, first: int) -> None:
        super().__init__(capacity)
        self.qubits = tuple(range(first, first + self.width + 1))
        self._transform = inverse_transform(self.qubits[::-1])

    def initialise(self) -> list[Op]:
        return [
            *(Gate("h", (qubit,)) for qubit in self.qubits),
            *self._phase_additions(self._initial_value),
        ]

    def test(self, weight: int, clean: Iterator[int]) -> tuple[list[Op], int]:
        return [*self._phase_additions(weight), Call(self._transform)], self.qubits[-1]

    def take(self, weight: int, item: int) -> list[Op]:
        return [Call(self._transform, inverse=True), *self._phase_additions(-weight, weight, item)]

    def close(self) -> list[Op]:
        return []

    def add(self, weight: int, item: int, clean: Iterator[int]) -> list[Op]:
        return list(self._phase_additions(0, weight, item))

    def _phase_additions(self, constant: int, weight: int = 0, item: int = 0) -> Iterator[Gate]:
        """Yield the rotations that add `constant`, and add `weight` if the item's qubit is 1."""
        for j, qubit in enumerate(self.qubits):
            modulus = 2 << j
            conditional = weight % modulus
            if conditional == 1 << j:
                conditional = 0
                yield Gate("cz", (item, qubit))
            # The angle that does not depend on the item, reduced to the range from -pi to pi.
            unconditional = (2 * constant + conditional + modulus) % (2 * modulus) - modulus
            if unconditional:
                yield rotation(qubit, unconditional, modulus)
            if conditional:
                flip = Gate("cx", (item, qubit))
                yield from (flip, rotation(qubit, -conditional, modulus), flip)
