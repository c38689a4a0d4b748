"""QAOA with a start and a mixer of its own: the alternating operator ansatz of Hadfield et al.

    |psi> = product over layers of  exp(-i beta G) exp(-i gamma f)  on the start
    f     = H + step (1 - flag),   or where all of it is switched,   flag H + step (1 - flag)

H is an Ising cost and the flag an oracle's; switching a cost is after Bucher et al. `mixers` has
the start and G. Registers: `items` and `slack` as in `ansatz`, and the ancillas `work`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from nppc.circuit.algorithms import mixers
from nppc.circuit.algorithms.ansatz import ItemQubits, reduced
from nppc.circuit.algorithms.cost_layer import Couplings, Term
from nppc.circuit.ir import Block, Call, Circuit, Gate, Op, Plan, Register, Role, Symbol
from nppc.circuit.oracle.switch import Switch

GAMMA = "gamma"


class SwitchedCost(NamedTuple):
    """f, in the units in which gamma turns it."""

    terms: Sequence[Term]
    weights: Sequence[float]
    switch: Switch | None = None
    step: float = 0.0
    whole: bool = False
    """Whether the flag switches H too. Then H has only fields."""


@dataclass(frozen=True, eq=False)
class Alternating(Plan):
    kind: ClassVar[str] = "alternating"

    data_qubits: int
    data_cx: int
    """Outside the oracles, for an engine to judge its work by."""
    switch: Block | None


class AlternatingCircuits:
    """The circuits of one start, cost and mixer. With `grover`, the mixer is Grover's."""

    def __init__(
        self,
        layout: ItemQubits,
        factors: Sequence[mixers.StartFactor],
        cost: SwitchedCost,
        grover: bool,
    ) -> None:
        self._layout = layout
        self._data = data = sum(len(factor.qubits) for factor in factors)
        gates = tuple(gate for factor in factors for gate in mixers.preparation(factor))
        self._start = Block.for_role(Role.START, gates, "Prepares the start state.")
        self._cost = self._cost_ops(cost)
        self._end = data + (cost.switch.num_ancillas if cost.switch else 0)
        if grover:
            self._mixer = mixers.reflection([Call(self._start)], range(data), data)
        else:
            self._mixer = [op for factor in factors for op in mixers.mixer(factor, data)]

    def circuit(
        self, layers: Sequence[tuple[float, float] | None], comment: tuple[str, ...]
    ) -> tuple[Circuit, tuple[Op, ...]]:
        """The circuit, and its last layer's ops. A layer is gamma and beta, or None for inputs."""
        steps: list[tuple[Op, ...]] = []
        for index, angles in enumerate(layers):
            again = index and angles and angles == layers[index - 1]
            steps.append(steps[-1] if again else self._layer(index + 1, angles))
        calls = [op for op in (*self._cost, *self._mixer) if isinstance(op, Call)]
        end = max(self._end, *(qubit + 1 for op in calls for qubit in op.block.qubits), 0)
        ops = (Call(self._start), *(op for step in steps for op in step), *self._layout.readout)
        registers = (*self._layout.registers(self._data), Register("work", end - self._data))
        each = _count_cx(self._cost) + _count_cx(self._mixer)
        each += sum(_count_cx(op.block.ops) for op in calls if op.block is self._start)
        switch = next((op.block for op in self._cost if isinstance(op, Call)), None)
        plan = Alternating(self._data, _count_cx(self._start.ops) + len(layers) * each, switch)
        used = tuple(register for register in registers if register.size)
        bits, oracle_calls = len(self._layout.measured), len(layers) if switch else 0
        return Circuit(used, ops, bits, comment, plan, oracle_calls), steps[-1]

    def _layer(self, number: int, angles: tuple[float, float] | None) -> tuple[Op, ...]:
        if angles is None:
            return tuple(_numbered(op, number) for op in (*self._cost, *self._mixer))
        gamma, beta = angles
        blocks = (
            Block.for_role(
                Role.COST, _bound(self._cost, gamma), "Turns each state by its cost.", f"_{number}"
            ),
            Block.for_role(
                Role.MIXER, _bound(self._mixer, beta), "Mixes the allowed states.", f"_{number}"
            ),
        )
        return tuple(Call(block) for block in blocks if block.ops)

    def _cost_ops(self, cost: SwitchedCost) -> list[Op]:
        angles = [Symbol(GAMMA, 2 * weight) for weight in cost.weights]
        plain: list[Op] = [] if cost.whole else [*Couplings(cost.terms).gates(angles)]
        if cost.switch is None:
            return plain
        ancillas = range(self._data, self._data + cost.switch.num_ancillas)
        qubits = [*self._layout.measured, *ancillas]
        block, flag = (
            cost.switch.placed(qubits, self._layout.to_binary),
            qubits[cost.switch.builder.flag],
        )
        inner = [Gate("rz", (flag,), Symbol(GAMMA, cost.step))]
        for term, weight in zip(cost.terms, cost.weights, strict=True) if cost.whole else ():
            cx = Gate("cx", (flag, *term))
            halves = [Gate("rz", term, Symbol(GAMMA, sign * weight)) for sign in (1, -1)]
            inner += [halves[0], cx, halves[1], cx]
        return [*plain, Call(block), *inner, Call(block, inverse=True)]


def _count_cx(ops: Sequence[Op]) -> int:
    return sum(isinstance(op, Gate) and op.name == "cx" for op in ops)


def _numbered(op: Op, layer: int) -> Op:
    if isinstance(op, Gate) and isinstance(op.angle, Symbol):
        return op._replace(angle=Symbol(f"{op.angle.name}_{layer}", op.angle.factor))
    return op


def _bound(ops: Sequence[Op], value: float) -> tuple[Op, ...]:
    return tuple(
        Gate(op.name, op.qubits, reduced(op.angle.factor * value))
        if isinstance(op, Gate) and isinstance(op.angle, Symbol)
        else op
        for op in ops
    )
