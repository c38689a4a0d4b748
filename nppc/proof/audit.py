"""All that can be shown of a circuit without a model, but for what its oracles mark.

`verify` and the fast engine both start from here.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from typing import Literal, NamedTuple, assert_never

from nppc.circuit.gates import GateName, is_standard
from nppc.circuit.ir import Block, Call, Gate, unrolled
from nppc.circuit.lowering import body
from nppc.circuit.oracle.builder import OraclePlan
from nppc.circuit.oracle.start import Codes, Dicke, Space
from nppc.proof.blocks.amplitudes import Refuted
from nppc.proof.blocks.branching import BasisChange
from nppc.proof.blocks.definitions import check_definition
from nppc.proof.blocks.diffuser import check_diffuser, check_zero_flip
from nppc.proof.blocks.start import check_start
from nppc.proof.blocks.transform import check_transform
from nppc.proof.blocks.tree import check_tree, try_tree
from nppc.proof.blocks.tree_hints import Tree
from nppc.proof.layout import CircuitLayout, CircuitPart, OracleUse, Transform
from nppc.proof.symbolic.formulas import Unproved, need
from nppc.proof.symbolic.reading import AlsoMarked, MarkedSet, marks_nothing, read_oracle
from nppc.proof.symbolic.spaces import FixedWeight, NumberBelow, SpaceFactor

Grade = Literal["failed", "sampled", "proved"]


class Finding(NamedTuple):
    grade: Grade = "proved"
    reason: str = ""
    """Why it is not proved."""
    bits: str | None = None
    """The data qubits of an input that fails, with qubit 0 rightmost."""
    assignment: tuple[int, ...] | None = None


def weakest(findings: Iterable[Finding]) -> Finding:
    order = ("failed", "sampled", "proved")
    return min(findings, key=lambda finding: order.index(finding.grade), default=Finding())


def attempted(check: Callable[[], object]) -> Finding:
    try:
        check()
    except Unproved as doubt:
        return Finding("failed" if isinstance(doubt, Refuted) else "sampled", str(doubt))
    except (LookupError, ValueError, ArithmeticError, RecursionError):
        return Finding("sampled", "the compiler's hints do not fit the gates")
    return Finding()


def gates_of(block: Block) -> list[Gate]:
    return list(unrolled(block.ops))


def factors_of(space: Space) -> list[SpaceFactor]:
    def known(factor: Codes | Dicke) -> SpaceFactor:
        match factor:
            case Codes(qubits, size):
                return NumberBelow(qubits, size)
            case Dicke(qubits, ones):
                return FixedWeight(qubits, ones)
            case _:
                assert_never(factor)

    return list(map(known, space.factors))


def marked_set(plan: OraclePlan, use: OracleUse, also: AlsoMarked | None = None) -> MarkedSet:
    """What an oracle marks, from its gates. Raises `Unproved` where they cannot be read."""
    gates, factors = gates_of(use.block), factors_of(plan.space)
    return read_oracle(gates, plan.hints, factors, use.ones, also or AlsoMarked())


def is_idle(space: Space, use: OracleUse) -> bool:
    """Whether the symbols alone show that the block does nothing. False proves nothing."""
    try:
        return marks_nothing(gates_of(use.block), space.bits, use.ones)
    except Unproved:
        return False


class Audit:
    """Remembers its findings, since the circuits of a run share most of their blocks."""

    def __init__(self) -> None:
        self._start = cache(_start)
        self._diffuser = cache(_diffuser)
        self._tree = lru_cache(1)(_tree)
        self._tree_diffuser = lru_cache(1)(_tree_diffuser)
        self._definition = cache(_definition)
        self._last: dict[CircuitPart, tuple[list[Block], Finding]] = {}

    def findings(self, layout: CircuitLayout) -> dict[CircuitPart, Finding]:
        """For the parts that the circuit has."""
        plan, readout, tree = layout.plan, layout.readout, layout.tree
        start = () if tree else tuple(gates_of(plan.start))
        found = {
            "start": [self._tree(plan.start, tree) if tree else self._start(start, plan.space)],
            "oracle": [],
        }
        blocks: dict[CircuitPart, list[Block]] = {"start": [plan.start]}
        blocks["oracle"] = [use.block for use in layout.oracles]
        if layout.turn:
            turn, flip, ancillas = layout.turn
            found["oracle"].append(attempted(lambda: check_zero_flip(gates_of(flip), ancillas)))
            blocks["oracle"] = [turn]
        if layout.diffuser:
            found["diffuser"] = [
                self._tree_diffuser(layout.diffuser, plan.start, plan.space.bits)
                if tree
                else self._diffuser(tuple(gates_of(layout.diffuser)), start, plan.space)
            ]
            blocks["diffuser"] = [layout.diffuser]
        if readout:
            found["readout"] = [_transform(readout)] if isinstance(readout, Transform) else []
            blocks["readout"] = [readout.block]
        findings = {p: weakest([*found[p], self._defined(p, own)]) for p, own in blocks.items()}
        if part := layout.misplaced:
            findings[part] = Finding("failed", "the circuit is not put together as it should be")
        return findings

    def _defined(self, part: CircuitPart, blocks: list[Block]) -> Finding:
        """The definitions of the gates that the blocks use, and of those that these use."""
        if part not in self._last or self._last[part][0] != blocks:
            seen: set[Block] = set()
            kinds = list({kind for block in blocks for kind in _kinds(block.ops, seen)})
            for kind in kinds:
                kinds += set(_kinds(body(*kind), seen)).difference(kinds)
            self._last[part] = blocks, weakest(self._definition(*kind) for kind in sorted(kinds))
        return self._last[part][1]


def _kinds(ops: Iterable[Gate | Call], seen: set[Block]) -> Iterator[tuple[GateName, int, int]]:
    for op in ops:
        if isinstance(op, Gate):
            if not is_standard(op.name):
                yield op.name, len(op.qubits), len(op.helpers)
        elif op.block not in seen:
            seen.add(op.block)
            yield from _kinds(op.block.ops, seen)


def _definition(name: GateName, arity: int, helpers: int) -> Finding:
    return attempted(lambda: check_definition(name, arity, body(name, arity, helpers)))


def _start(gates: tuple[Gate, ...], space: Space) -> Finding:
    return attempted(lambda: check_start(gates, factors_of(space)))


def _diffuser(gates: tuple[Gate, ...], start: tuple[Gate, ...], space: Space) -> Finding:
    return attempted(lambda: check_diffuser(gates, start, space.bits))


def _tree(start: Block, tree: Tree) -> Finding:
    gates = cache(lambda block: tuple(gates_of(block)))
    ops = [
        op if isinstance(op, Gate) else BasisChange(gates(op.block), op.inverse) for op in start.ops
    ]

    def check() -> None:
        need(all(isinstance(op, Gate) or op.times == 1 for op in start.ops), "a transform repeats")
        check_tree(ops, tree)

    if (finding := attempted(check)).grade == "proved":
        return finding
    tried = attempted(lambda: try_tree(gates_of(start), tree))
    return tried if tried.grade == "failed" else finding._replace(grade="sampled")


def _tree_diffuser(diffuser: Block, start: Block, bits: int) -> Finding:
    """The start backwards leaves all but the data at 0, as the proof of the tree has shown."""

    def check() -> None:
        first, *middle, last = diffuser.ops
        need((first, last) == (Call(start, True), Call(start)), "the diffuser has another start")
        check_zero_flip(list(unrolled(middle)), range(bits))

    return attempted(check)


def _transform(transform: Transform) -> Finding:
    block, register, measured = transform
    return attempted(lambda: check_transform(gates_of(block), register, measured))
