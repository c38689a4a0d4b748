"""QAOA with constraint-preserving mixers: the alternating operator ansatz of Hadfield et al.

    |psi> = product over layers of  exp(-i beta G) exp(-i gamma f)  on the initial state
    f     = H + step (1 - flag),   or if the flag gates H too,   flag H + step (1 - flag)

H is an Ising cost, and an oracle sets the flag if the constraints hold. This indicator cost
function follows Bucher et al. `mixers` has the initial state and G.

Registers: `items` and `slack` as in `ansatz`, and the ancillas `work`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from nppc.circuit.algorithms.ansatz import Couplings, ItemQubits, Term, reduced_angle
from nppc.circuit.algorithms.mixers import StateFactor, factor_mixer, grover_mixer, prepare_factor
from nppc.circuit.ir import Block, Call, Circuit, Gate, Op, Plan, Register, Role, Symbol
from nppc.circuit.oracle.indicator import IndicatorOracle

GAMMA = "gamma"


class IndicatorCost(NamedTuple):
    """The cost function f, scaled so that a layer applies exp(-i gamma f).

    H is the sum of `weights` times the Z products of `terms`. `step` is the penalty for violating
    the oracle's constraints.
    """

    terms: Sequence[Term]
    weights: Sequence[float]
    oracle: IndicatorOracle | None = None
    offset: float = 0.0
    replaces_cost: bool = False
    """Whether the flag gates H too. H then has only fields."""


@dataclass(frozen=True, eq=False)
class AlternatingPlan(Plan):
    """The plan of an alternating operator ansatz."""

    kind: ClassVar[str] = "alternating"

    data_qubits: int
    data_cx: int
    """The CX gates outside the oracles, from which an engine estimates its work."""
    indicator: Block | None
    """The block that computes the indicator's flag, if the cost has one."""


class AlternatingCircuits:
    """Builds the circuits of one initial state, cost and mixer.

    With `grover`, the mixer is the Grover mixer on the whole initial state.
    """

    def __init__(
        self,
        layout: ItemQubits,
        factors: Sequence[StateFactor],
        cost: IndicatorCost,
        grover: bool,
    ) -> None:
        self._layout = layout
        self._data = data = sum(len(factor.qubits) for factor in factors)
        gates = tuple(gate for factor in factors for gate in prepare_factor(factor))
        self._start = Block.for_role(Role.START, gates, "Prepares the initial state.")
        self._cost = self._cost_ops(cost)
        self._end = data + (cost.oracle.num_ancillas if cost.oracle else 0)
        if grover:
            self._mixer = grover_mixer([Call(self._start)], range(data), data)
        else:
            self._mixer = [op for factor in factors for op in factor_mixer(factor, data)]

    def circuit(
        self, layers: Sequence[tuple[float, float] | None], comment: tuple[str, ...]
    ) -> tuple[Circuit, tuple[Op, ...]]:
        """Return the circuit and the ops of its last layer.

        Each layer is given as (gamma, beta), or as None to leave its angles symbolic.
        """
        steps: list[tuple[Op, ...]] = []
        for index, angles in enumerate(layers):
            is_repeat = index and angles and angles == layers[index - 1]
            steps.append(steps[-1] if is_repeat else self._layer(index + 1, angles))
        calls = [op for op in (*self._cost, *self._mixer) if isinstance(op, Call)]
        end = max(self._end, *(qubit + 1 for op in calls for qubit in op.block.qubits), 0)
        ops = (Call(self._start), *(op for step in steps for op in step), *self._layout.readout)
        registers = (*self._layout.registers(self._data), Register("work", end - self._data))
        cx_per_layer = _count_cx(self._cost) + _count_cx(self._mixer)
        cx_per_layer += sum(_count_cx(op.block.ops) for op in calls if op.block is self._start)
        indicator = next((op.block for op in self._cost if isinstance(op, Call)), None)
        plan = AlternatingPlan(
            self._data, _count_cx(self._start.ops) + len(layers) * cx_per_layer, indicator
        )
        used = tuple(register for register in registers if register.size)
        bits, oracle_calls = len(self._layout.measured), len(layers) if indicator else 0
        return Circuit(used, ops, bits, comment, plan, oracle_calls), steps[-1]

    def _layer(self, number: int, angles: tuple[float, float] | None) -> tuple[Op, ...]:
        """Return the ops of one layer: calls of blocks, or bare ops if the angles are symbolic."""
        if angles is None:
            return tuple(_for_layer(op, number) for op in (*self._cost, *self._mixer))
        gamma, beta = angles
        cost, mixer = _bind_angle(self._cost, gamma), _bind_angle(self._mixer, beta)
        blocks = (
            Block.for_role(Role.COST, cost, "Applies the cost as a phase.", f"_{number}"),
            Block.for_role(Role.MIXER, mixer, "Mixes the allowed states.", f"_{number}"),
        )
        return tuple(Call(block) for block in blocks if block.ops)

    def _cost_ops(self, cost: IndicatorCost) -> list[Op]:
        """Return the ops of exp(-i gamma f), with gamma symbolic."""
        angles = [Symbol(GAMMA, 2 * weight) for weight in cost.weights]
        ungated: list[Op] = [] if cost.replaces_cost else [*Couplings(cost.terms).gates(angles)]
        if cost.oracle is None:
            return ungated
        ancillas = range(self._data, self._data + cost.oracle.num_ancillas)
        qubits = [*self._layout.measured, *ancillas]
        block = cost.oracle.block_on(qubits, self._layout.to_binary)
        flag = qubits[cost.oracle.builder.flag]
        inner = [Gate("rz", (flag,), Symbol(GAMMA, cost.offset))]
        for term, weight in (
            zip(cost.terms, cost.weights, strict=True) if cost.replaces_cost else ()
        ):
            cx = Gate("cx", (flag, *term))
            halves = [Gate("rz", term, Symbol(GAMMA, sign * weight)) for sign in (1, -1)]
            inner += [halves[0], cx, halves[1], cx]
        return [*ungated, Call(block), *inner, Call(block, inverse=True)]


def _count_cx(ops: Sequence[Op]) -> int:
    return sum(isinstance(op, Gate) and op.name == "cx" for op in ops)


def _for_layer(op: Op, layer: int) -> Op:
    """Return the op with the layer's number appended to the name of its symbolic angle."""
    if isinstance(op, Gate) and isinstance(op.angle, Symbol):
        return op._replace(angle=Symbol(f"{op.angle.name}_{layer}", op.angle.coefficient))
    return op


def _bind_angle(ops: Sequence[Op], value: float) -> tuple[Op, ...]:
    """Return the ops with `value` substituted for their symbolic angle."""
    return tuple(
        Gate(op.name, op.qubits, reduced_angle(op.angle.coefficient * value))
        if isinstance(op, Gate) and isinstance(op.angle, Symbol)
        else op
        for op in ops
    )
