"""The symbolic proofs that compare a compiled circuit with its model.

This module hands the circuit, the certificate and the model to the checker in the checker's own
types.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate, pairwise

from nppc.certificate import GroupDomain, Lemma, Ordering, PresolveHints, Tree
from nppc.circuit.oracle.builder import OracleSpec
from nppc.encoding.encoding import Encoding
from nppc.encoding.groups import ItemGroup
from nppc.model.model import Model
from nppc.model.reductions import in_binary
from nppc.proof.audit import factors_of, gates_of, is_idle, marked_set
from nppc.proof.blocks.definitions import DEFINITION_ERROR
from nppc.proof.layout import CircuitLayout, OracleUse
from nppc.proof.symbolic.formulas import Statement, Unproved, conjunction_of, ensure
from nppc.proof.symbolic.marked_set import (
    AlsoMarked,
    SearchedSet,
    check_equation_test,
    read_readout,
)
from nppc.proof.symbolic.meaning import (
    ModelTranslation,
    check_infeasible,
    check_marks,
    check_presolve,
    fields_of,
)
from nppc.proof.symbolic.theory import SumTheory
from nppc.simulation.path_graph import PathGraph, TooManySums, load_forms, tree_layers
from nppc.simulation.sum_query import SumQuery


class SymbolicProof:
    """Proves the parts of one circuit. Each method raises `Unproved` unless its proof succeeds."""

    def __init__(self, layout: CircuitLayout, spec: OracleSpec) -> None:
        self._layout, self._spec = layout, spec
        self._plan, self._encoding = layout.plan, spec.builder.encoding
        self._domains = _domains_of(self._encoding.groups)
        self.error = 0.0
        """The largest error of an oracle so far: `MarkedSet.error` plus that of its definitions."""

    def readout(self) -> SearchedSet:
        """Prove that the readout decodes each searched state, and return the searched set."""
        return self._searched_set

    def presolve(self) -> None:
        """Prove that presolve loses no solution."""
        check_presolve(self._spec.model, self._presolve_hints, self._domains, self._searched_set)

    def oracle(self, use: OracleUse) -> None:
        """Prove that an oracle marks exactly what the specification says."""
        model, plan = self._spec.model, self._plan
        also = None if use.stage is None else self._spec.extra_marked[use.stage]
        if use.stage is None or not use.block.qubits or self._encoding.infeasibility:
            idle = is_idle(plan.space, use)
            ensure(idle or use.stage is not None, "the oracle may act although a control is 0")
            if idle and not also:
                if use.stage is not None:
                    check_infeasible(model, self._presolve_hints)
                return
        marked = marked_set(plan, use, also and AlsoMarked(*also))
        oracle_set, readout_set = marked.searched, self._searched_set
        same = oracle_set.decodes_like(readout_set)
        ensure(same, "the oracle and the readout decode the data qubits differently")
        if self._layout.equation_test:
            gates, theory = gates_of(self._layout.equation_test[0]), oracle_set.theory
            for form in check_equation_test(gates, plan.hints, plan.space.bits):
                is_zero = theory.implies(marked.test, theory.between(form, 0, 0))
                ensure(is_zero, "the equation test may change a solution")
        check_marks(model, self._domains, marked, plan.hints.max_cases)
        defined_qubits = sum(
            len(gate.qubits) for gate in gates_of(use.block) if gate.name in ("and", "mcz")
        )
        self.error = max(self.error, marked.error + 2 * defined_qubits * DEFINITION_ERROR)

    @cached_property
    def _searched_set(self) -> SearchedSet:
        """Prove the readout, once, and return the set of states that it decodes."""
        model, readout = self._spec.model, self._spec.builder.readout
        widths = [1] * sum(model.code_bits) if model.has_copies else model.code_bits
        wires = [readout.wires[a:b] for a, b in pairwise(accumulate(widths, initial=0))]
        ensure(len(readout.wires) == sum(widths), "`out` has the wrong size")
        gates, factors = gates_of(readout.block), factors_of(self._plan.space)
        values = fields_of(model)[1]
        return read_readout(gates, readout.hints, factors, self._domains, wires, values)

    @cached_property
    def _presolve_hints(self) -> PresolveHints:
        log = self._encoding.log
        orderings = tuple(Ordering(*pair) for pair in log.orderings.items())
        stages = tuple(map(_domains_of, log.stages))
        return PresolveHints(
            tuple(_lemmas(self._encoding)), orderings, stages, self._plan.hints.max_cases
        )


def _domains_of(groups: Sequence[ItemGroup]) -> tuple[GroupDomain, ...]:
    return tuple(GroupDomain(group.items, group.rows) for group in groups)


def _lemmas(encoding: Encoding) -> Iterable[Lemma]:
    """Yield the equations that presolve derived, as lemmas for the checker to verify."""
    columns = in_binary(encoding.model).columns if encoding.log.equations else ()
    for equation in encoding.log.equations:
        if not equation.totals:
            yield Lemma(equation.constant, 0, ())
        for (slot, column), coefficient in equation.totals:
            yield Lemma(
                equation.constant, slot, tuple(coefficient * v for v in columns[column].values)
            )


def check_loads(spec: OracleSpec, tree: Tree) -> None:
    """Prove that the solutions are exactly the marked states that respect the tree's capacities."""
    if not (spec.full_model or tree.loads):
        return
    theory, groups = _theory(spec), spec.builder.hints.groups
    ensure(all(group.previous is None for group in groups), "the tree's qubits are not the items")
    capacities = (theory.at_most(form, capacity) for form, capacity in load_forms(groups, tree))
    both = conjunction_of([*capacities, _solution_statement(spec.model, spec, theory)])
    whole = _solution_statement(spec.full_model or spec.model, spec, theory)
    ensure(theory.implies(whole, both), "the initial state may leave out a solution")
    ensure(theory.implies(both, whole), "the initial state may exceed a capacity")


def initial_success_probability(model: Model, spec: OracleSpec, tree: Tree) -> float | None:
    """Return the probability that a sample of the biased initial state is a solution of the model.

    Return None if computing it would exceed the limits.
    """
    theory = _theory(spec)
    try:
        query = SumQuery(theory, _solution_statement(model, spec, theory))
        return min(1.0, PathGraph(query, tree_layers(spec.builder.hints.groups, tree)).probability)
    except (TooManySums, Unproved):
        return None


def _theory(spec: OracleSpec) -> SumTheory:
    return SumTheory([len(group.rows) for group in spec.builder.encoding.groups])


def _solution_statement(model: Model, spec: OracleSpec, theory: SumTheory) -> Statement:
    """Return the statement that the codes of the spec's groups are a solution of the model."""
    domains = _domains_of(spec.builder.encoding.groups)
    return ModelTranslation(model, domains, theory, spec.builder.hints.max_cases).solution()
