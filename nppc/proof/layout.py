"""The check that a circuit's blocks follow one another as its algorithm requires.

The order is read from the circuit's ops. The plan only names the blocks to look for. One function
for each algorithm restates its textbook form, independently of the compiler. What remains to be
proved about the individual blocks is listed in a `CircuitLayout`.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal, NamedTuple

from nppc.certificate import Tree
from nppc.circuit.algorithms.grover import GroverPlan
from nppc.circuit.algorithms.numbering import NumberingPlan
from nppc.circuit.algorithms.overlap import OverlapPlan
from nppc.circuit.algorithms.period import PeriodPlan
from nppc.circuit.algorithms.phase_estimation import PhasePlan
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Role, inverted
from nppc.circuit.oracle.builder import ControlledOracle, OraclePlan
from nppc.circuit.oracle.readout import Readout


class Repetition(NamedTuple):
    """A sequence of ops that is applied `times` times."""

    ops: tuple["LayoutOp", ...]
    times: int


LayoutOp = Gate | Measure | Call | Repetition
"""An op in the outline of a circuit, in which repeats stay folded."""


def outline(ops: Iterable[LayoutOp], known: Collection[Block]) -> Iterator[LayoutOp]:
    """Yield the ops with every call inlined, except for the calls of `known` blocks.

    Repeats become a `Repetition`, so that two circuits can be compared without unrolling them.
    """
    for op in ops:
        if isinstance(op, Repetition):
            inner = tuple(outline(op.ops, known))
            yield from inner * op.times if op.times < 2 else [Repetition(inner, op.times)]
        elif not isinstance(op, Call) or (op.times == 1 and op.block in known):
            yield op
        elif op.times != 1:
            yield from outline([Repetition((op._replace(times=1),), op.times)], known)
        else:
            yield from outline(inverted(op.block.ops) if op.inverse else op.block.ops, known)


def _counting_register(ops: Sequence[LayoutOp], plan: PhasePlan) -> tuple[int, ...]:
    """Return the qubits, lowest first, that count the Grover steps of phase estimation, or ().

    In the plane of the marked and the unmarked states, the data lie at the angle a * theta, with
    a = 1 initially. The oracle maps a to -a, and the diffuser maps it to 2 - a. Each Hadamard
    creates a free bit. Each control holds an XOR of these bits, stored as a mask whose bit 0 stands
    for the constant 1. `angle` tracks a as a linear combination of the signs (-1)**XOR, by mask.
    """
    (control,), oracle, diffuser = plan.controlled.controls, Call(plan.oracle), Call(plan.diffuser)
    taken = {*range(plan.space.bits), *plan.oracle.qubits, *plan.diffuser.qubits}
    taken |= set(plan.controlled.block.qubits) - {control}
    wires: defaultdict[int, int] = defaultdict(int)
    angle, bits = {0: 1}, 0
    for op in ops:
        match op:
            case Gate("h", (qubit,)) if not wires[qubit]:
                bits += 1
                wires[qubit] = 1 << bits
            case Gate("x" | "cx", (*source, qubit)) if qubit not in source:
                wires[qubit] ^= wires[source[0]] if source else 1
            case Call() if op == Call(plan.controlled.block):
                sign = -1 if wires[control] & 1 else 1
                angle = {
                    mask ^ wires[control] & ~1: sign * coefficient
                    for mask, coefficient in angle.items()
                }
            case Call() if op in (oracle, diffuser):
                angle = {mask: -coefficient for mask, coefficient in angle.items()}
                angle[0] = angle.get(0, 0) + 2 * (op == diffuser)
            case Repetition(steps, times) if steps == (oracle, diffuser):
                angle[0] = angle.get(0, 0) + 2 * times
            case _:
                return ()
    # Bit j of the count adds 2**(j + 1), which is -2**j times its sign. Counting down works too.
    controls = {qubit: mask for qubit, mask in wires.items() if mask > 1}
    qubit_by_weight = {
        angle.get(m & ~1, 0) * (1 if m & 1 else -1): qubit for qubit, m in controls.items()
    }
    masks = {mask & ~1 for mask in controls.values()}
    is_complete = {
        mask for mask, coefficient in angle.items() if mask and coefficient
    } == masks and len(controls) == bits
    if is_complete and taken.isdisjoint(wires) and _rank(masks) == bits:
        for sign in (1, -1):
            if set(qubit_by_weight) == {sign << j for j in range(bits)}:
                return tuple(qubit_by_weight[sign << j] for j in range(bits))
    return ()


def _rank(masks: Iterable[int]) -> int:
    """Return the rank of the masks as vectors over GF(2)."""
    rows: dict[int, int] = {}
    for mask in masks:
        while mask.bit_length() in rows:
            mask ^= rows[mask.bit_length()]
        if mask:
            rows[mask.bit_length()] = mask
    return len(rows)


CircuitPart = Literal["presolve", "start", "oracle", "diffuser", "readout"]


class OracleUse(NamedTuple):
    """A block that must be an oracle on the data, with the controls `ones` at 1 and others at 0."""

    block: Block
    ones: tuple[int, ...] = ()
    stage: int | None = 0
    """The index of the oracle in the specification, or None if the block must mark nothing."""


class Transform(NamedTuple):
    """The claim that a block and the measurements after it read `register` in the Fourier basis."""

    block: Block
    register: tuple[int, ...]
    measured: tuple[int, ...]


@dataclass
class CircuitLayout:
    """The blocks of a circuit, each under the claim that remains to be proved about it."""

    plan: OraclePlan
    oracles: list[OracleUse] = field(default_factory=list)
    diffuser: Block | None = None
    tree: Tree | None = None
    readout: Readout | Transform | None = None
    equation_test: tuple[Block, Block, range] | None = None
    """For counting by overlap: the Fourier test, a zero reflection, and the measured ancillas.

    The reflection must flip the sign if and only if those ancillas are all 0.
    """
    misplaced: CircuitPart | None = None
    """The first part of the circuit that is not where it should be."""

    def require(self, holds: bool, part: CircuitPart) -> None:
        """Record `part` as misplaced if `holds` is false and no earlier part is misplaced."""
        self.misplaced = self.misplaced or (None if holds else part)

    def expect(
        self,
        ops: Iterable[LayoutOp],
        known: Iterable[Block],
        *parts: tuple[CircuitPart, Sequence[LayoutOp]],
    ) -> None:
        """Require that the ops are the given parts in order, down to calls of `known` blocks."""
        blocks = {self.plan.start, *known}
        found = outline(ops, blocks)
        for part, expected in parts:
            self.require(all(next(found, None) == op for op in outline(expected, blocks)), part)
        self.require(next(found, None) is None, parts[-1][0])

    def add_controlled(self, oracle: ControlledOracle, stage: int = 0) -> None:
        """Add the claims that the oracle acts if all controls are 1, and is otherwise idle."""
        controls = oracle.controls
        self.require(min(controls) >= self.plan.space.bits, "oracle")
        settings = (ones for k in range(len(controls)) for ones in combinations(controls, k))
        self.oracles += [OracleUse(oracle.block, ones, None) for ones in settings]
        self.oracles.append(OracleUse(oracle.block, controls, stage))

    def measurements(self, circuit: Circuit, wires: Sequence[int | None]) -> list[LayoutOp]:
        """Return the expected measurements of `wires` into `out`, and check the size of `out`."""
        self.require(circuit.num_bits == len(wires), "readout")
        return [Measure(qubit, bit) for bit, qubit in enumerate(wires) if qubit is not None]


def layout_of(circuit: Circuit) -> CircuitLayout:
    """Check the order of a circuit's blocks, and return what remains to be proved about them."""
    plan = circuit.plan
    assert isinstance(plan, OraclePlan)
    layout = CircuitLayout(plan)
    match plan:
        case GroverPlan():
            _check_grover(layout, circuit, plan)
        case PhasePlan():
            _check_phase_estimation(layout, circuit, plan)
        case PeriodPlan():
            _check_period(layout, circuit, plan)
        case OverlapPlan():
            _check_overlap(layout, circuit, plan)
        case NumberingPlan():
            _check_numbering(layout, circuit, plan)
        case _:
            raise TypeError(f"no layout is known for a plan of the kind `{plan.kind}`")
    return layout


def _check_grover(layout: CircuitLayout, circuit: Circuit, plan: GroverPlan) -> None:
    """Check for the state preparation, k times the oracle and the diffuser, and the readout."""
    layout.oracles, layout.diffuser = [OracleUse(plan.oracle)], plan.diffuser
    layout.readout = readout = plan.readout
    if tree := plan.tree:
        layout.tree, loads = tree, {qubit for load in tree.loads for qubit in load.qubits}
        layout.require(plan.space.size == 1 << len(tree.branchings), "start")
        ends = plan.diffuser.ops[:1] + plan.diffuser.ops[-1:]
        layout.require(ends == (Call(plan.start, inverse=True), Call(plan.start)), "diffuser")
        layout.require(loads.isdisjoint(plan.oracle.qubits), "oracle")
        layout.require(loads.isdisjoint([*readout.block.qubits, *readout.wires]), "readout")
    layout.expect(
        circuit.ops,
        [plan.oracle, plan.diffuser, readout.block],
        ("start", [Call(plan.start)]),
        ("oracle", [Repetition((Call(plan.oracle), Call(plan.diffuser)), plan.iterations)]),
        ("readout", [Call(readout.block), *layout.measurements(circuit, readout.wires)]),
    )


def _check_phase_estimation(layout: CircuitLayout, circuit: Circuit, plan: PhasePlan) -> None:
    """Check that the controls count the Grover steps that the data have taken."""
    layout.add_controlled(plan.controlled)
    layout.oracles.append(OracleUse(plan.oracle))
    layout.diffuser = plan.diffuser
    blocks = {plan.start, plan.oracle, plan.diffuser, plan.controlled.block}
    before, block, measured = _split_at_transform(layout, circuit)
    outlined = list(outline(before, blocks))
    layout.require(outlined[:1] == [Call(plan.start)], "start")
    register = _counting_register(outlined[1:], plan)
    layout.require(len(register) == plan.precision, "oracle")
    layout.readout = Transform(block, register or measured[::-1], measured)


def _split_at_transform(
    layout: CircuitLayout, circuit: Circuit
) -> tuple[Sequence[LayoutOp], Block, tuple[int, ...]]:
    """Return the ops before the last call, that call as a block, and the measured qubits."""
    before = circuit.ops[: -circuit.num_bits - 1]
    last, *ends = circuit.ops[-circuit.num_bits - 1 :]
    measured = tuple(op.qubit for op in ends if isinstance(op, Measure))
    layout.require(ends == layout.measurements(circuit, measured), "readout")
    layout.require(not isinstance(last, Measure), "readout")
    return (
        before,
        Block.for_role(Role.INVERSE_QFT, () if isinstance(last, Measure) else (last,)),
        measured,
    )


def _check_period(layout: CircuitLayout, circuit: Circuit, plan: PeriodPlan) -> None:
    """Check for the state preparation, the periodic function, and the Fourier transform."""
    layout.add_controlled(plan.controlled)
    (odd, value), data = plan.controlled.controls, range(plan.space.bits)
    copy = [value, *range(len(data), 2 * len(data) - 1)] if plan.complement else []
    function = [*_as_bit_flip(plan.controlled), *(Gate("cx", (value, qubit)) for qubit in copy[1:])]
    function += [Gate("cx", pair) for pair in zip(data, copy, strict=False)]
    before, block, measured = _split_at_transform(layout, circuit)
    layout.readout = Transform(block, (*data, odd), measured)
    layout.require(plan.space.is_full and len({odd, *copy}) == len(copy) + 1, "start")
    start: list[LayoutOp] = [Call(plan.start), Gate("h", (odd,))]
    layout.expect(before, [plan.controlled.block], ("start", start), ("oracle", function))


def _check_overlap(layout: CircuitLayout, circuit: Circuit, plan: OverlapPlan) -> None:
    """Check for the state preparation, the test, the inverse preparation, and the measurements."""
    data = range(plan.space.bits)
    if isinstance(test := plan.test, ControlledOracle):
        layout.add_controlled(test)
        layout.require(plan.oracle.ops == test.enabled.ops, "oracle")
        (flag,) = test.controls
        step, ancillas = [Gate("x", (flag,)), *_as_bit_flip(test)], range(flag, flag + 1)
    else:
        step, ancillas = [Call(test)], range(len(data), circuit.num_qubits)
        flip = Block.for_role(Role.MARK, plan.oracle.ops[1:-1])
        layout.oracles, layout.equation_test = [OracleUse(plan.oracle)], (test, flip, ancillas)
        layout.require(plan.oracle.ops == (*step, *flip.ops, Call(test, inverse=True)), "oracle")
    ending = [Call(plan.start, inverse=True), *layout.measurements(circuit, [*data, *ancillas])]
    known = [test.block if isinstance(test, ControlledOracle) else test]
    layout.expect(
        circuit.ops, known, ("start", [Call(plan.start)]), ("oracle", step), ("start", ending)
    )


def _check_numbering(layout: CircuitLayout, circuit: Circuit, plan: NumberingPlan) -> None:
    """Check the stages of the numbering method.

    Each oracle computes the same sums, applies its own test, and uncomputes the sums.
    """
    layout.readout = readout = plan.readout
    sums, undo, start = Call(plan.sums), Call(plan.sums, inverse=True), Call(plan.start)
    known = [plan.sums, plan.reflection, readout.block]

    def test(oracle: Block) -> Sequence[LayoutOp]:
        layout.require((oracle.ops[0], oracle.ops[-1]) == (sums, undo), "oracle")
        return oracle.ops[1:-1]

    flags = [observer.controls[0] for observer in plan.observers]
    ending = [Call(readout.block), *layout.measurements(circuit, [*readout.wires, *flags])]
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
            blocks = [*known, earlier.block]
            layout.expect(stage.ops, blocks, ("oracle", marking), ("diffuser", reflecting))
            earlier = Call(stage)
        layout.expect(
            circuit.ops, [*known, earlier.block], ("oracle", [earlier]), ("readout", ending)
        )
        return
    # The sums stay in place from one oracle to the next, since only the flag changes between them.
    layout.diffuser = plan.reflection
    parts: list[tuple[CircuitPart, Sequence[LayoutOp]]] = [("start", [start]), ("oracle", [sums])]
    later = {*plan.sums.qubits, *readout.block.qubits, *readout.wires}
    for number, (oracle, observer) in enumerate(zip(plan.oracles, plan.observers, strict=True)):
        layout.add_controlled(observer, number)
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


def _as_bit_flip(oracle: ControlledOracle) -> list[LayoutOp]:
    """Return the oracle between Hadamards on its last control, which then receives the answer."""
    hadamard = Gate("h", oracle.controls[-1:])
    return [hadamard, Call(oracle.block), hadamard]
