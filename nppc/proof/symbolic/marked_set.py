"""The set of states that an oracle marks, derived from its gates and hints without a model.

The same derivation relates the data qubits to the codes of groups, and those to the bits of `out`.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor
from typing import NamedTuple

from nppc.certificate import BlockHints, GroupCoding, GroupDomain, RangeHint
from nppc.proof.symbolic.diagrams import Premises
from nppc.proof.symbolic.execution import PlainGate, SymbolicState, split_conjugation
from nppc.proof.symbolic.formulas import (
    FixedWeight,
    LinearForm,
    SpaceFactor,
    Statement,
    conjunction_of,
    ensure,
    linear_combination,
    table_form,
)
from nppc.proof.symbolic.rules import Rule
from nppc.proof.symbolic.sums import Computation
from nppc.proof.symbolic.theory import SumTheory


@dataclass(frozen=True)
class SearchedSet:
    """The searched states whose codes are all valid.

    They correspond one to one to the choices of a code for each group that satisfy `space` and
    the `rules` without a seed, and that make `congruence` 0 modulo 2**len(`pivots`).
    """

    theory: SumTheory
    """The theory that has each group's number of codes, and defines the derived values."""
    groups: tuple[GroupCoding, ...]
    pivots: tuple[int, ...]
    congruence: LinearForm
    space: Statement
    rules: tuple[Rule, ...] = ()
    rule_ranges: tuple[RangeHint, ...] = ()
    """The ranges from which the rules are claimed to follow. `check_rules` proves that."""

    def decodes_like(self, other: "SearchedSet") -> bool:
        """Return whether both sets give every state of the data qubits the same codes."""
        mine = self.groups, self.pivots, self.congruence, self.rules
        return mine == (other.groups, other.pivots, other.congruence, other.rules)


@dataclass(frozen=True)
class MarkedSet:
    """What an oracle does: it flips the sign of the states of `searched` that satisfy `test`.

    It leaves all other states of the space, and every ancilla, unchanged.
    """

    searched: SearchedSet
    test: Statement
    error: float
    """A bound on the distance of the gates from that exact oracle, in operator norm."""


class AlsoMarked(NamedTuple):
    """The set of states in which `qubits`, lowest first, hold a number of at most `most`."""

    qubits: tuple[int, ...] = ()
    most: int = -1


def marks_nothing(gates: Sequence[PlainGate], inputs: int, ones: Iterable[int] = ()) -> bool:
    """Return whether the sign cancels symbolically, as it does if a control is 0."""
    compute, flip = split_conjugation(gates)
    machine = SymbolicState(inputs, ones)
    machine.run(compute)
    return not reduce(xor, machine.sign_of(flip), 0)


def read_oracle(
    gates: Sequence[PlainGate],
    hints: BlockHints,
    factors: Sequence[SpaceFactor],
    ones: Iterable[int] = (),
    also: AlsoMarked = AlsoMarked(),  # noqa: B008
) -> MarkedSet:
    """Prove what an oracle's gates mark, and return that set.

    `ones` are the controls that are 1. The oracle must mark the states of `also` too, which the
    result omits.
    """
    compute, flip = split_conjugation(gates)
    computation = Computation(compute, hints, _num_data_qubits(factors), ones)
    searched, unguarded = _searched_set(computation, hints, factors)
    logic, signs = computation.logic, computation.state.sign_of(flip)
    if len(signs) == 1:
        marked = list(computation.conjuncts(signs[0]))
    else:
        marked = [
            reduce(lambda a, b: logic.equivalent(a, b) ^ 1, map(computation.function, signs), 0)
        ]
    extra = logic.at_most([computation.function(2 << qubit) for qubit in also.qubits], also.most)
    valid = {u: logic.at_most(computation.code(u), g.size - 1) for u, g in enumerate(hints.groups)}

    # The facts on sums hold only for valid codes, so these two claims must not use them.
    ensure(all(map(Premises(logic, [extra]).imply, marked)), "a state is not marked that should be")
    rejected = map(Premises(logic, [*marked, extra ^ 1]).imply, (valid[u] for u in unguarded))
    ensure(all(rejected), "an unused code may be marked")
    test, statement = computation.test(hints.test)
    facts = [*computation.facts, extra ^ 1]
    for given, goals in ((marked, test), (test, marked)):
        shown = Premises(logic, [*facts, *given]).imply_all(goals)
        ensure(shown, "the sign does not follow from the sums")
    return MarkedSet(searched, statement, computation.error)


def read_readout(
    gates: Sequence[PlainGate],
    hints: BlockHints,
    factors: Sequence[SpaceFactor],
    domains: Sequence[GroupDomain],
    wires: Sequence[Sequence[int | None]],
    num_values: int,
) -> SearchedSet:
    """Prove that measuring `wires[field]` gives the field's value in `domains`.

    Each field has `num_values` valid values. Return the set of searched states.
    """
    computation = Computation(gates, hints, _num_data_qubits(factors))
    searched, unguarded = _searched_set(computation, hints, factors)
    ensure([len(domain.rows) for domain in domains] == searched.theory.sizes, "the groups differ")
    out = [
        [0 if qubit is None else computation.state.wires[qubit] for qubit in field]
        for field in wires
    ]
    _check_fields(computation.state, computation.codes, domains, out, num_values, unguarded)
    return searched


def check_equation_test(
    gates: Sequence[PlainGate], hints: BlockHints, inputs: int
) -> list[LinearForm]:
    """Check the Fourier test of counting by overlap, and return the sums that it tests.

    If all those sums are 0, the gates must leave the data unchanged, up to a global phase.
    """
    computation = Computation(gates, hints, inputs)
    machine = computation.state
    zeros = {value for outputs in computation.outputs for value in outputs}
    ensure(
        zeros == {fourier_qubit.result for fourier_qubit in machine.fourier_qubits.values()},
        "an equation's ancillas do not hold its sum",
    )
    ensure(
        all(machine.wires[q] == 2 << q for q in range(inputs)), "the equation test changes the data"
    )
    signs = [
        *machine.signs,
        *(value for residual in computation.residual_signs for value in residual or ()),
    ]
    is_global = None not in computation.residual_signs and reduce(xor, signs, 0) < 2
    is_global &= set(machine.phase_dependencies) <= {0, 1, *zeros}
    ensure(is_global, "the equation test may leave a phase on a solution")
    return computation.forms


def _num_data_qubits(factors: Sequence[SpaceFactor]) -> int:
    qubits = sorted(qubit for factor in factors for qubit in factor.qubits)
    ensure(
        qubits == list(range(len(qubits))), "the space's factors do not partition the data qubits"
    )
    return len(qubits)


def _searched_set(
    computation: Computation, hints: BlockHints, factors: Sequence[SpaceFactor]
) -> tuple[SearchedSet, list[int]]:
    """Return the searched set, and the groups whose invalid codes lie in the space."""
    congruence = LinearForm()
    if hints.pivots:
        congruence = computation.forms[0]
        _check_pivots(hints.pivots, congruence, computation.outputs[0], len(hints.groups))
    space, unguarded = _space_statement(computation.theory, hints, factors)
    coding = hints.groups, hints.pivots, congruence
    rules = tuple(computation.rules), hints.rule_ranges
    return SearchedSet(computation.theory, *coding, space, *rules), unguarded


def _check_pivots(
    pivots: Sequence[int], form: LinearForm, bits: Sequence[int], num_groups: int
) -> None:
    """Check that the k pivots are determined by the congruence form = 0 mod 2**k.

    The form must be 0 mod 2**k in every state, and the weight of pivot j must be an odd multiple of
    2**j. Any codes of the other groups then leave exactly one choice for the pivots. So the
    solutions of the congruence correspond one to one to the states.
    """
    weights = [form.tables.get(group, {}).get(1, 0) for group in pivots]
    determined = all(0 <= group < num_groups for group in (*pivots, *form.tables))
    determined &= all(weight & -weight == 1 << j for j, weight in enumerate(weights))
    ensure(
        determined and bits[: len(pivots)] == [0] * len(pivots),
        "the equation does not determine the pivots",
    )


def _space_statement(
    theory: SumTheory, hints: BlockHints, factors: Iterable[SpaceFactor]
) -> tuple[Statement, list[int]]:
    """Return the space as a statement, and the groups whose invalid codes lie in the space."""
    ruled = {rule.group for rule in hints.rules}
    by_qubits = {
        group.qubits: u
        for u, group in enumerate(hints.groups)
        if group.previous is None and u not in ruled
    }
    unguarded = {u for u, group in enumerate(hints.groups) if group.size.bit_count() > 1}
    statements = []
    for factor in factors:
        if isinstance(factor, FixedWeight):
            ones = linear_combination(
                (table_form(by_qubits[qubit,], [0, 1]), 1) for qubit in factor.qubits
            )
            statements.append(theory.between(ones, factor.ones, factor.ones))
        elif factor.size < 1 << len(factor.qubits):
            if (group := by_qubits.get(factor.qubits)) is None:
                bits = (table_form(by_qubits[qubit,], [0, 1]) for qubit in factor.qubits)
                number = linear_combination((bit, 1 << k) for k, bit in enumerate(bits))
            else:
                number = table_form(group, list(range(theory.sizes[group])))
                unguarded -= {group} if factor.size <= theory.sizes[group] else set()
            statements.append(theory.at_most(number, factor.size - 1))
    return conjunction_of(statements), sorted(unguarded)


def _check_fields(
    machine: SymbolicState,
    codes: Sequence[Sequence[int]],
    domains: Sequence[GroupDomain],
    out: Sequence[Sequence[int]],
    num_values: int,
    unguarded: Iterable[int],
) -> None:
    """Check that `out[field]` holds the value that its group's code gives to the field.

    An invalid code of an `unguarded` group must not decode to an assignment: some field must be at
    least `num_values`.
    """
    checked = set(unguarded)
    for group, (bits, (fields, rows)) in enumerate(zip(codes, domains, strict=True)):
        invalid = set(range(len(rows), 1 << len(bits))) if group in checked else set()
        for position, field in enumerate(fields):
            terms = [
                list(_algebraic_normal_form([row[position] >> k & 1 for row in rows]))
                for k in range(len(out[field]))
            ]
            for subsets, wire in zip(terms, out[field], strict=True):
                ands = (
                    machine.conjunction(b for k, b in enumerate(bits) if subset >> k & 1)
                    for subset in subsets
                )
                ensure(reduce(xor, ands, 0) == wire, "the readout does not give an item its part")
            invalid -= {code for code in invalid if _evaluate(terms, code) >= num_values}
        ensure(not invalid, "the readout decodes an unused code as an assignment")


def _algebraic_normal_form(table: list[int]) -> Iterator[int]:
    """Return the sets of code bits, as masks, whose ANDs XOR to the truth table."""
    for bit in range((len(table) - 1).bit_length()):
        for code in range(len(table)):
            table[code] ^= table[code ^ 1 << bit] if code >> bit & 1 else 0
    return (subset for subset, odd in enumerate(table) if odd)


def _evaluate(terms: Sequence[Sequence[int]], code: int) -> int:
    """Return the number whose bit k is the algebraic normal form `terms[k]` at `code`."""
    return sum(
        sum(subset & code == subset for subset in subsets) % 2 << k
        for k, subsets in enumerate(terms)
    )
