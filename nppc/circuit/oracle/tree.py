"""Starts that lean towards a known assignment: independent qubits, or a tree of feasible branches.

    for each item in order:   |load> |0>  ->  |load> |0>                     if it does not fit
                                              sqrt(1 - p) |load> |0> + sqrt(p) |load + a> |1>

After Wilkening et al., "A quantum algorithm for solving 0-1 knapsack problems". With no capacity
that is one `ry` for each qubit.

Registers: `data`; `work`, which is clean between items; and `load`, which keeps its sums while the
oracle runs. The start backwards clears it, so the diffuser's sign flip need not look at it.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from math import asin, pi, sqrt

from nppc.circuit.arithmetic.running_load import FourierLoad, RippleLoad, RunningLoad
from nppc.circuit.gates import GateName
from nppc.circuit.ir import Block, Gate, Op, Register, Role
from nppc.circuit.oracle.builder import OracleBuilder
from nppc.encoding.capacities import Capacity
from nppc.proof.blocks.tree_hints import Branching, LoadRegister, Tree


class TreeStart:
    def __init__(
        self,
        builder: OracleBuilder,
        branchings: Sequence[Branching],
        capacities: Sequence[Capacity] = (),
    ) -> None:
        self._toffoli, self._bits = builder.arithmetic == "toffoli", builder.space.bits
        self._capacities = capacities
        self._meeting: dict[int, list[int]] = {qubit: [] for qubit, _ in branchings}
        """For each qubit, the capacities in which it has a weight."""
        for number, capacity in enumerate(capacities):
            for qubit in capacity.weights:
                self._meeting[qubit].append(number)
        first = end = max(builder.num_qubits, self._bits + self._scratch())
        self._loads: list[RunningLoad] = []
        for capacity in capacities:
            self._loads.append((RippleLoad if self._toffoli else FourierLoad)(capacity.most, end))
            end += len(self._loads[-1].qubits)
        self.registers = (
            Register("data", self._bits),
            Register("work", first - self._bits),
            Register("load", end - first),
        )
        self._totals = [0] * len(capacities)
        self._last = {number: q for q, _ in branchings for number in self._meeting[q]}

        ops = [op for load in self._loads for op in load.opening()]
        ends = [len(ops)]
        for branching in branchings:
            ops += self._step(*branching)
            ends.append(len(ops))
        note = "takes each item that fits" if capacities else "sets each qubit"
        self.block = Block.for_role(
            Role.START, tuple(ops), f"Leans towards a known answer as it {note}."
        )
        pairs = zip(self._loads, capacities, strict=True)
        loads = tuple(LoadRegister(load.qubits, *capacity) for load, capacity in pairs)
        self.hints = Tree(tuple(branchings), loads, tuple(ends))

    def _scratch(self) -> int:
        """For the carries of one item, and for the AND of its tests with a helper."""
        carries = [max(0, own.most.bit_length() - 1) * self._toffoli for own in self._capacities]
        needs = (
            sum(carries[number] for number in own) + (len(own) > 1) + (len(own) > 2)
            for own in self._meeting.values()
        )
        return max(needs, default=0)

    def _step(self, item: int, chance: float) -> Iterator[Op]:
        weights = {number: self._capacities[number].weights[item] for number in self._meeting[item]}
        if any(weight > self._capacities[number].most for number, weight in weights.items()):
            return
        clean, overflows = count(self._bits), {}
        for number, weight in weights.items():
            self._totals[number] += weight
            if self._totals[number] > self._capacities[number].most:
                ops, overflows[number] = self._loads[number].test(weight, clean)
                yield from ops
        yield from self._turn(item, 2 * asin(sqrt(chance)), list(overflows.values()), clean)
        for number in overflows:
            load = self._loads[number]
            yield from (
                load.close() if self._last[number] == item else load.take(weights[number], item)
            )
        for number, weight in weights.items():
            if number not in overflows and self._last[number] != item:
                yield from self._loads[number].add(weight, item, count(self._bits))

    def _turn(self, item: int, angle: float, unless: list[int], clean: Iterator[int]) -> list[Op]:
        """`ry(angle)` on a qubit that is 0, where none of the qubits in `unless` is 1."""
        if not unless:
            return [Gate("ry", (item,), angle)]
        joining: list[Op] = []
        if len(unless) > 1:
            flag, helpers = next(clean), (next(clean),) if len(unless) > 2 else ()
            name: GateName = ("mcx" if helpers else "ccx") if self._toffoli else "and"
            joining += [Gate("x", (qubit,)) for qubit in unless]
            joining += [Gate(name, (*unless, flag), helpers=helpers), Gate("x", (flag,))]
            unless = [flag]
        first, second = (Gate("ry", (item,), (angle + turn) / 2) for turn in (pi, -pi))
        undoing = joining[::-1]
        return [*joining, first, Gate("cx", (unless[0], item)), second, *undoing]
