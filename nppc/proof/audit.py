"""The proofs that need no model: state preparation, diffuser, gate definitions and transforms.

`verify` and the fast engine both begin with these. This module also converts the compiler's blocks
into the plain gates that the checker takes.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from typing import Literal, NamedTuple, assert_never

from nppc.certificate import Tree
from nppc.circuit.gates import GateName, is_standard
from nppc.circuit.ir import Block, Call, Gate, unrolled
from nppc.circuit.lowering import definition
from nppc.circuit.oracle.builder import OraclePlan
from nppc.circuit.oracle.search_space import Dicke, Space, UniformRange
from nppc.proof.blocks.definitions import check_definition
from nppc.proof.blocks.initial_state import (
    check_diffuser,
    check_initial_state,
    check_zero_reflection,
)
from nppc.proof.blocks.statevector import Refuted
from nppc.proof.blocks.transform import check_transform
from nppc.proof.blocks.tree import BasisChange, check_tree
from nppc.proof.blocks.tree_paths import simulate_tree
from nppc.proof.layout import CircuitLayout, CircuitPart, OracleUse, Transform
from nppc.proof.symbolic.formulas import FixedWeight, NumberBelow, SpaceFactor, Unproved, ensure
from nppc.proof.symbolic.marked_set import AlsoMarked, MarkedSet, marks_nothing, read_oracle

Grade = Literal["failed", "sampled", "proved"]


class Finding(NamedTuple):
    """The result of checking one part of a circuit."""

    grade: Grade = "proved"
    reason: str = ""
    """Why the part is not proved."""
    bits: str | None = None
    """The data qubits of an input that fails, with qubit 0 rightmost."""
    assignment: tuple[int, ...] | None = None
    """The assignment on which the part fails, if there is one."""


def weakest(findings: Iterable[Finding]) -> Finding:
    """Return the first of the findings with the lowest grade."""
    order = ("failed", "sampled", "proved")
    return min(findings, key=lambda finding: order.index(finding.grade), default=Finding())


def run_check(check: Callable[[], object]) -> Finding:
    """Run a check, and return its outcome as a finding. Malformed hints count as no proof."""
    try:
        check()
    except Unproved as unproved:
        return Finding("failed" if isinstance(unproved, Refuted) else "sampled", str(unproved))
    except (LookupError, ValueError, ArithmeticError, RecursionError):
        return Finding("sampled", "the compiler's hints do not fit the gates")
    return Finding()


def gates_of(block: Block) -> list[Gate]:
    """Return the block's gates, with all calls expanded."""
    return list(unrolled(block.ops))


def factors_of(space: Space) -> list[SpaceFactor]:
    """Return the factors of a space in the checker's own types."""

    def converted(factor: UniformRange | Dicke) -> SpaceFactor:
        match factor:
            case UniformRange(qubits, size):
                return NumberBelow(qubits, size)
            case Dicke(qubits, ones):
                return FixedWeight(qubits, ones)
            case _:
                assert_never(factor)

    return list(map(converted, space.factors))


def marked_set(plan: OraclePlan, use: OracleUse, also: AlsoMarked | None = None) -> MarkedSet:
    """Return what an oracle marks, derived from its gates. Raise `Unproved` if that fails."""
    gates, factors = gates_of(use.block), factors_of(plan.space)
    return read_oracle(gates, plan.hints, factors, use.ones, also or AlsoMarked())


def is_idle(space: Space, use: OracleUse) -> bool:
    """Return True if symbolic execution shows that the block does nothing. False proves nothing."""
    try:
        return marks_nothing(gates_of(use.block), space.bits, use.ones)
    except Unproved:
        return False


class Audit:
    """Runs the proofs that need no model, and caches them, as a run's circuits share blocks."""

    def __init__(self) -> None:
        self._start = cache(_initial_state_finding)
        self._diffuser = cache(_diffuser_finding)
        self._tree = lru_cache(1)(_tree_finding)
        self._tree_diffuser = lru_cache(1)(_tree_diffuser_finding)
        self._definition = cache(_definition_finding)
        self._last: dict[CircuitPart, tuple[list[Block], Finding]] = {}

    def findings(self, layout: CircuitLayout) -> dict[CircuitPart, Finding]:
        """Return a finding for each part that the circuit has.

        What the oracles mark is not checked.
        """
        plan, readout, tree = layout.plan, layout.readout, layout.tree
        start = () if tree else tuple(gates_of(plan.start))
        found = {
            "start": [self._tree(plan.start, tree) if tree else self._start(start, plan.space)],
            "oracle": [],
        }
        blocks: dict[CircuitPart, list[Block]] = {"start": [plan.start]}
        blocks["oracle"] = [use.block for use in layout.oracles]
        if layout.equation_test:
            test, flip, ancillas = layout.equation_test
            found["oracle"].append(
                run_check(lambda: check_zero_reflection(gates_of(flip), ancillas))
            )
            blocks["oracle"] = [test]
        if layout.diffuser:
            found["diffuser"] = [
                self._tree_diffuser(layout.diffuser, plan.start, plan.space.bits)
                if tree
                else self._diffuser(tuple(gates_of(layout.diffuser)), start, plan.space)
            ]
            blocks["diffuser"] = [layout.diffuser]
        if readout:
            found["readout"] = (
                [_transform_finding(readout)] if isinstance(readout, Transform) else []
            )
            blocks["readout"] = [readout.block]
        findings = {
            name: weakest([*found[name], self._check_definitions(name, part_blocks)])
            for name, part_blocks in blocks.items()
        }
        if part := layout.misplaced:
            findings[part] = Finding("failed", "the circuit is not put together as it should be")
        return findings

    def _check_definitions(self, part: CircuitPart, blocks: list[Block]) -> Finding:
        """Check the definitions of the gates that the blocks use, directly or indirectly."""
        if part not in self._last or self._last[part][0] != blocks:
            seen: set[Block] = set()
            kinds = list({kind for block in blocks for kind in _defined_gates(block.ops, seen)})
            for kind in kinds:
                kinds += set(_defined_gates(definition(*kind), seen)).difference(kinds)
            self._last[part] = blocks, weakest(self._definition(*kind) for kind in sorted(kinds))
        return self._last[part][1]


def _defined_gates(
    ops: Iterable[Gate | Call], seen: set[Block]
) -> Iterator[tuple[GateName, int, int]]:
    """Yield the name, arity and number of helpers of each non-standard gate in unseen blocks."""
    for op in ops:
        if isinstance(op, Gate):
            if not is_standard(op.name):
                yield op.name, len(op.qubits), len(op.helpers)
        elif op.block not in seen:
            seen.add(op.block)
            yield from _defined_gates(op.block.ops, seen)


def _definition_finding(name: GateName, arity: int, helpers: int) -> Finding:
    return run_check(lambda: check_definition(name, arity, definition(name, arity, helpers)))


def _initial_state_finding(gates: tuple[Gate, ...], space: Space) -> Finding:
    return run_check(lambda: check_initial_state(gates, factors_of(space)))


def _diffuser_finding(gates: tuple[Gate, ...], start: tuple[Gate, ...], space: Space) -> Finding:
    return run_check(lambda: check_diffuser(gates, start, space.bits))


def _tree_finding(start: Block, tree: Tree) -> Finding:
    """Prove a biased state preparation or, failing that, simulate it for a counterexample."""
    gates = cache(lambda block: tuple(gates_of(block)))
    ops = [
        op if isinstance(op, Gate) else BasisChange(gates(op.block), op.inverse) for op in start.ops
    ]

    def check() -> None:
        ensure(
            all(isinstance(op, Gate) or op.times == 1 for op in start.ops),
            "the state preparation repeats a Fourier transform",
        )
        check_tree(ops, tree)

    if (finding := run_check(check)).grade == "proved":
        return finding
    simulated = run_check(lambda: simulate_tree(gates_of(start), tree))
    return simulated if simulated.grade == "failed" else finding._replace(grade="sampled")


def _tree_diffuser_finding(diffuser: Block, start: Block, bits: int) -> Finding:
    """Check the diffuser of a biased initial state.

    Its sign flip needs to read only the data, since the proof of the tree shows that the inverse
    preparation clears all other qubits.
    """

    def check() -> None:
        first, *middle, last = diffuser.ops
        ensure(
            (first, last) == (Call(start, True), Call(start)),
            "the diffuser uses a different state preparation",
        )
        check_zero_reflection(list(unrolled(middle)), range(bits))

    return run_check(check)


def _transform_finding(transform: Transform) -> Finding:
    block, register, measured = transform
    return run_check(lambda: check_transform(gates_of(block), register, measured))
