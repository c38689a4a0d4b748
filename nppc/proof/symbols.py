"""A compiled circuit and its model, handed to the checker in its own plain terms."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate, pairwise

from nppc.circuit.oracle.builder import OracleSpec
from nppc.encoding.encoding import Encoding
from nppc.encoding.groups import ItemGroup
from nppc.model.binary import in_binary
from nppc.proof.audit import factors_of, gates_of, is_idle, marked_set
from nppc.proof.blocks.definitions import DEFINITION_ERROR
from nppc.proof.layout import CircuitLayout, OracleUse
from nppc.proof.symbolic.formulas import need
from nppc.proof.symbolic.hints import Lemma, Ordering, Placement, PresolveHints
from nppc.proof.symbolic.meaning import check_marks, fields_of
from nppc.proof.symbolic.narrowing import check_infeasible, check_narrowing
from nppc.proof.symbolic.reading import AlsoMarked, SearchedSet, check_turn, read_readout


class SymbolicProof:
    """Each method raises `Unproved` unless it has shown its part."""

    def __init__(self, layout: CircuitLayout, spec: OracleSpec) -> None:
        self._layout, self._spec = layout, spec
        self._plan, self._encoding = layout.plan, spec.builder.encoding
        self._placements = placements_of(self._encoding.groups)
        self.error = 0.0
        """The largest of the oracles so far, as `MarkedSet` has it."""

    def readout(self) -> SearchedSet:
        return self._read

    def presolve(self) -> None:
        check_narrowing(self._spec.model, self._reasons, self._placements, self._read)

    def oracle(self, use: OracleUse) -> None:
        model, plan = self._spec.model, self._plan
        also = None if use.stage is None else self._spec.also[use.stage]
        if use.stage is None or not use.block.qubits or self._encoding.infeasibility:
            idle = is_idle(plan.space, use)
            need(idle or use.stage is not None, "the oracle may act where a control is 0")
            if idle and not also:
                return None if use.stage is None else check_infeasible(model, self._reasons)
        marked = marked_set(plan, use, also and AlsoMarked(*also))
        ours, read = marked.searched, self._read
        same = (ours.groups, ours.pivots, ours.congruence) == (
            read.groups,
            read.pivots,
            read.congruence,
        )
        need(same, "the oracle and the readout take the data for different codes")
        if self._layout.turn:
            for form in check_turn(gates_of(self._layout.turn[0]), plan.hints, plan.space.bits):
                zero = ours.theory.between(form, 0, 0)
                need(ours.theory.implies(marked.test, zero), "the turn may change a solution")
        check_marks(model, self._placements, marked)
        defined = sum(len(g.qubits) for g in gates_of(use.block) if g.name in ("and", "mcz"))
        self.error = max(self.error, marked.error + 2 * defined * DEFINITION_ERROR)
        return None

    @cached_property
    def _read(self) -> SearchedSet:
        model, readout = self._spec.model, self._spec.builder.readout
        widths = [1] * sum(model.code_bits) if model.has_copies else model.code_bits
        wires = [readout.wires[a:b] for a, b in pairwise(accumulate(widths, initial=0))]
        need(len(readout.wires) == sum(widths), "`out` has another size")
        gates, factors = gates_of(readout.block), factors_of(self._plan.space)
        values = fields_of(model)[1]
        return read_readout(gates, readout.hints, factors, self._placements, wires, values)

    @cached_property
    def _reasons(self) -> PresolveHints:
        reasons = self._encoding.reasons
        orderings = tuple(Ordering(*pair) for pair in reasons.orderings.items())
        stages = tuple(map(placements_of, reasons.stages))
        return PresolveHints(tuple(_lemmas(self._encoding)), orderings, stages)


def placements_of(groups: Sequence[ItemGroup]) -> tuple[Placement, ...]:
    return tuple(Placement(group.items, group.rows) for group in groups)


def _lemmas(encoding: Encoding) -> Iterable[Lemma]:
    columns = in_binary(encoding.model).columns if encoding.reasons.equations else ()
    for equation in encoding.reasons.equations:
        if not equation.totals:
            yield Lemma(equation.constant, 0, ())
        for (place, column), factor in equation.totals:
            yield Lemma(equation.constant, place, tuple(factor * v for v in columns[column].values))
