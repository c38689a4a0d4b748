"""How a circuit is put together, read from its ops. Its plan only names the blocks to look for.

Each function here states an algorithm once more, in its textbook order. What it leaves to be shown
of the single blocks, it lists in a `CircuitLayout`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal, NamedTuple

from nppc.circuit.algorithms.grover import GroverPlan
from nppc.circuit.algorithms.numbering import NumberingPlan
from nppc.circuit.algorithms.overlap import OverlapPlan
from nppc.circuit.algorithms.period import PeriodPlan
from nppc.circuit.algorithms.phase_estimation import PhasePlan
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Role
from nppc.circuit.oracle.builder import OraclePlan
from nppc.circuit.oracle.controlled import Controlled
from nppc.circuit.oracle.readout import Readout
from nppc.proof.blocks.tree_hints import Tree
from nppc.proof.step_counter import step_counter
from nppc.proof.words import Letter, Repetition, spelled

CircuitPart = Literal["presolve", "start", "oracle", "diffuser", "readout"]


class OracleUse(NamedTuple):
    """With the controls `ones` at 1 and any others at 0, the block is an oracle on the data."""

    block: Block
    ones: tuple[int, ...] = ()
    stage: int | None = 0
    """Which of the circuit's oracles. None where it must mark nothing."""


class Transform(NamedTuple):
    """The block and the measurements must read `register` in the Fourier basis."""

    block: Block
    register: tuple[int, ...]
    measured: tuple[int, ...]


@dataclass
class CircuitLayout:
    plan: OraclePlan
    oracles: list[OracleUse] = field(default_factory=list)
    diffuser: Block | None = None
    tree: Tree | None = None
    readout: Readout | Transform | None = None
    turn: tuple[Block, Block, range] | None = None
    """A turn, and a block that must flip the sign where these measured ancillas are all 0."""
    misplaced: CircuitPart | None = None
    """The first part that does not stand where it should."""

    def require(self, holds: bool, part: CircuitPart) -> None:
        self.misplaced = self.misplaced or (None if holds else part)

    def expect(
        self,
        ops: Iterable[Letter],
        known: Iterable[Block],
        *parts: tuple[CircuitPart, Sequence[Letter]],
    ) -> None:
        blocks = {self.plan.start, *known}
        found = spelled(ops, blocks)
        for part, wanted in parts:
            self.require(all(next(found, None) == own for own in spelled(wanted, blocks)), part)
        self.require(next(found, None) is None, parts[-1][0])

    def control(self, oracle: Controlled, stage: int = 0) -> None:
        controls = oracle.controls
        self.require(min(controls) >= self.plan.space.bits, "oracle")
        settings = (ones for k in range(len(controls)) for ones in combinations(controls, k))
        self.oracles += [OracleUse(oracle.block, ones, None) for ones in settings]
        self.oracles.append(OracleUse(oracle.block, controls, stage))

    def measures(self, circuit: Circuit, wires: Sequence[int | None]) -> list[Letter]:
        self.require(circuit.num_bits == len(wires), "readout")
        return [Measure(qubit, bit) for bit, qubit in enumerate(wires) if qubit is not None]


def layout_of(circuit: Circuit) -> CircuitLayout:
    plan = circuit.plan
    assert isinstance(plan, OraclePlan)
    layout = CircuitLayout(plan)
    match plan:
        case GroverPlan():
            _grover(layout, circuit, plan)
        case PhasePlan():
            _phase(layout, circuit, plan)
        case PeriodPlan():
            _period(layout, circuit, plan)
        case OverlapPlan():
            _overlap(layout, circuit, plan)
        case NumberingPlan():
            _numbering(layout, circuit, plan)
        case _:
            raise TypeError(f"no layout is known for a plan of the kind `{plan.kind}`")
    return layout


def _grover(layout: CircuitLayout, circuit: Circuit, plan: GroverPlan) -> None:
    layout.oracles, layout.diffuser = [OracleUse(plan.oracle)], plan.diffuser
    layout.readout = readout = plan.readout
    if tree := plan.tree:
        layout.tree, loads = tree, {qubit for load in tree.loads for qubit in load.qubits}
        layout.require(plan.space.size == 1 << len(tree.branchings), "start")
        layout.require(loads.isdisjoint(plan.oracle.qubits), "oracle")
        layout.require(loads.isdisjoint([*readout.block.qubits, *readout.wires]), "readout")
    layout.expect(
        circuit.ops,
        [plan.oracle, plan.diffuser, readout.block],
        ("start", [Call(plan.start)]),
        ("oracle", [Repetition((Call(plan.oracle), Call(plan.diffuser)), plan.iterations)]),
        ("readout", [Call(readout.block), *layout.measures(circuit, readout.wires)]),
    )


def _phase(layout: CircuitLayout, circuit: Circuit, plan: PhasePlan) -> None:
    """The controls must hold a number m in even superposition, and the data be m steps on."""
    layout.control(plan.controlled)
    layout.oracles.append(OracleUse(plan.oracle))
    layout.diffuser = plan.diffuser
    blocks = {plan.start, plan.oracle, plan.diffuser, plan.controlled.block}
    before, block, measured = _up_to_transform(layout, circuit)
    word = list(spelled(before, blocks))
    layout.require(word[:1] == [Call(plan.start)], "start")
    register = step_counter(word[1:], plan)
    layout.require(len(register) == plan.precision, "oracle")
    layout.readout = Transform(block, register or measured[::-1], measured)


def _up_to_transform(
    layout: CircuitLayout, circuit: Circuit
) -> tuple[Sequence[Letter], Block, tuple[int, ...]]:
    """The ops before the last call, that call's block, and the qubits that are then measured."""
    before, (last, *ends) = (
        circuit.ops[: -circuit.num_bits - 1],
        circuit.ops[-circuit.num_bits - 1 :],
    )
    measured = tuple(op.qubit for op in ends if isinstance(op, Measure))
    layout.require(ends == layout.measures(circuit, measured), "readout")
    layout.require(not isinstance(last, Measure), "readout")
    return (
        before,
        Block.for_role(Role.INVERSE_QFT, () if isinstance(last, Measure) else (last,)),
        measured,
    )


def _period(layout: CircuitLayout, circuit: Circuit, plan: PeriodPlan) -> None:
    layout.control(plan.controlled)
    (odd, value), data = plan.controlled.controls, range(plan.space.bits)
    copy = [value, *range(len(data), 2 * len(data) - 1)] if plan.complement else []
    function = [*_as_bit(plan.controlled), *(Gate("cx", (value, qubit)) for qubit in copy[1:])]
    function += [Gate("cx", pair) for pair in zip(data, copy, strict=False)]
    before, block, measured = _up_to_transform(layout, circuit)
    layout.readout = Transform(block, (*data, odd), measured)
    layout.require(plan.space.is_full and len({odd, *copy}) == len(copy) + 1, "start")
    start: list[Letter] = [Call(plan.start), Gate("h", (odd,))]
    layout.expect(before, [plan.controlled.block], ("start", start), ("oracle", function))


def _overlap(layout: CircuitLayout, circuit: Circuit, plan: OverlapPlan) -> None:
    data = range(plan.space.bits)
    if isinstance(test := plan.test, Controlled):
        layout.control(test)
        layout.require(plan.oracle.ops == test.on.ops, "oracle")
        (flag,) = test.controls
        step, ancillas = [Gate("x", (flag,)), *_as_bit(test)], range(flag, flag + 1)
    else:
        step, ancillas = [Call(test)], range(len(data), circuit.num_qubits)
        flip = Block.for_role(Role.MARK, plan.oracle.ops[1:-1])
        layout.oracles, layout.turn = [OracleUse(plan.oracle)], (test, flip, ancillas)
        layout.require(plan.oracle.ops == (*step, *flip.ops, Call(test, inverse=True)), "oracle")
    ending = [Call(plan.start, inverse=True), *layout.measures(circuit, [*data, *ancillas])]
    known = [test.block if isinstance(test, Controlled) else test]
    layout.expect(
        circuit.ops, known, ("start", [Call(plan.start)]), ("oracle", step), ("start", ending)
    )


def _numbering(layout: CircuitLayout, circuit: Circuit, plan: NumberingPlan) -> None:
    """Each oracle is the same sums, a test, and the sums undone."""
    layout.readout = readout = plan.readout
    sums, undo, start = Call(plan.sums), Call(plan.sums, inverse=True), Call(plan.start)
    known = [plan.sums, plan.reflection, readout.block]

    def test(oracle: Block) -> Sequence[Letter]:
        layout.require((oracle.ops[0], oracle.ops[-1]) == (sums, undo), "oracle")
        return oracle.ops[1:-1]

    flags = [observer.controls[0] for observer in plan.observers]
    ending = [Call(readout.block), *layout.measures(circuit, [*readout.wires, *flags])]
    layout.require(plan.space.is_full, "start")
    if not plan.observers:
        layout.oracles = [OracleUse(oracle, (), k) for k, oracle in enumerate(plan.oracles)]
        layout.diffuser = Block.for_role(
            Role.DIFFUSER, (Call(plan.start, True), Call(plan.reflection), start)
        )
        earlier = start
        for stage, oracle in zip(plan.stages, plan.oracles, strict=True):
            marking = [earlier, sums, *test(oracle), undo]
            reflecting = [earlier._replace(inverse=True), Call(plan.reflection), earlier]
            own = [*known, earlier.block]
            layout.expect(stage.ops, own, ("oracle", marking), ("diffuser", reflecting))
            earlier = Call(stage)
        layout.expect(
            circuit.ops, [*known, earlier.block], ("oracle", [earlier]), ("readout", ending)
        )
        return
    # The sums stay in place from one oracle to the next, since only the flag changes between them.
    layout.diffuser = plan.reflection
    parts: list[tuple[CircuitPart, Sequence[Letter]]] = [("start", [start]), ("oracle", [sums])]
    later = {*plan.sums.qubits, *readout.block.qubits, *readout.wires}
    for number, (oracle, observer) in enumerate(zip(plan.oracles, plan.observers, strict=True)):
        layout.control(observer, number)
        layout.oracles.append(OracleUse(oracle, (), number))
        hadamard = Gate("h", observer.controls)
        parts += [("oracle", [*test(oracle), undo]), ("diffuser", [Call(plan.reflection)])]
        parts += [("oracle", [sums, hadamard, *test(observer.block), hadamard])]
    for oracle, observer in reversed([*zip(plan.oracles, plan.observers, strict=True)]):
        layout.require(later.isdisjoint(observer.controls), "oracle")
        later |= {
            *observer.controls,
            *observer.block.qubits,
            *oracle.qubits,
            *plan.reflection.qubits,
        }
    layout.expect(circuit.ops, known, *parts, ("oracle", [undo]), ("readout", ending))


def _as_bit(oracle: Controlled) -> list[Letter]:
    hadamard = Gate("h", oracle.controls[-1:])
    return [hadamard, Call(oracle.block), hadamard]
