"""The model's side of a proof: its constraints as a statement about the codes of groups.

This translation is deliberately independent of the compiler's. Two proofs rest on it:

- `check_marks`: of the searched states, the oracle marks exactly the solutions.
- `check_presolve`: every solution lies in the searched space, up to a permutation of
  interchangeable parts. The proof starts from all assignments and follows the stages of presolve.
  At each stage, the constraints must rule out every value that the next stage removes from a
  group's domain.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from math import prod
from typing import assert_never

from nppc.certificate import GroupDomain, Lemma, Ordering, PresolveHints
from nppc.model.conditions import (
    And,
    Apart,
    AtMostZero,
    Condition,
    Member,
    Not,
    Or,
    Together,
    Zero,
    all_of,
)
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term, Total
from nppc.model.model import Model
from nppc.proof.symbolic.formulas import (
    FALSE,
    TRUE,
    CodeIn,
    LinearForm,
    Statement,
    Unproved,
    conjunction_of,
    disjunction_of,
    ensure,
    linear_combination,
    negated,
    table_form,
)
from nppc.proof.symbolic.marked_set import MarkedSet, SearchedSet
from nppc.proof.symbolic.rules import check_rules
from nppc.proof.symbolic.theory import SumTheory, echelon


def fields_of(model: Model) -> tuple[int, int]:
    """Return how many fields `out` has, and how many values each field can take.

    A field is an item's slot or, if the model has copies, a single bit of a quantity.
    """
    return (sum(model.code_bits), 2) if model.has_copies else (model.num_items, model.num_slots)


def check_marks(
    model: Model, domains: Sequence[GroupDomain], marked: MarkedSet, max_cases: int
) -> None:
    """Check that, of the searched states, exactly the solutions of the model are marked."""
    theory = marked.searched.theory
    solution = ModelTranslation(model, domains, theory, max_cases).solution()
    ensure(theory.implies(solution, marked.test), "a solution may not be marked")
    passes = conjunction_of([marked.searched.space, marked.test])
    ensure(theory.implies(passes, solution), "a marked state may not be a solution")


class ModelTranslation:
    """Translates a model's conditions into statements about the codes of the groups in `domains`.

    A comparison of maxima is split into at most `max_cases` linear cases, as the compiler did. With
    `renamed`, the translation is that of the model with its slots permuted by that mapping.
    """

    def __init__(
        self,
        model: Model,
        domains: Sequence[GroupDomain],
        theory: SumTheory,
        max_cases: int,
        renamed: Mapping[int, int] | None = None,
    ) -> None:
        self._model, self._domains, self._theory = model, domains, theory
        self._max_cases, self._renamed = max_cases, renamed
        self._locations = {
            field: (group, position)
            for group, domain in enumerate(domains)
            for position, field in enumerate(domain.fields)
        }
        """The group of each field, and the field's position in that group."""
        self._first_bits = [0, *accumulate(model.code_bits)]
        self._forms: dict[Total | Term, LinearForm] = {}
        count, values = fields_of(model)
        listed = sorted(field for domain in domains for field in domain.fields)
        ensure(listed == list(range(count)), "the groups do not hold each item once")
        for (_, rows), size in zip(domains, theory.sizes, strict=True):
            valid = all(0 <= value < values for row in rows for value in row)
            ensure(
                valid and len(set(rows)) == len(rows) == size, "a group's values are not distinct"
            )

    def solution(self) -> Statement:
        """Return the statement that the codes are a solution.

        With copies, the parts must take no more copies than there are. A single part has no bits,
        and holds them all.
        """
        model, valid = self._model, []
        for item in range(model.num_items) if model.has_copies else ():
            most = model.copies_of(item)
            least = most if model.num_slots == 1 else 0
            valid.append(self._theory.between(self._quantity(item, 0), least, most))
        return conjunction_of([*valid, self.statement(model.condition)])

    def indicator(self, field: int, value: int) -> LinearForm:
        """Return the form that is 1 if the field has this value, and otherwise 0."""
        group, position = self._locations[field]
        return table_form(group, [int(row[position] == value) for row in self._domains[group].rows])

    def field_equals(self, field: int, value: int) -> Statement:
        """Return the statement that the field has this value."""
        group, position = self._locations[field]
        rows = self._domains[group].rows
        codes = frozenset(code for code, row in enumerate(rows) if row[position] == value)
        return TRUE if len(codes) == len(rows) else CodeIn(group, codes) if codes else FALSE

    def statement(self, condition: Condition) -> Statement:
        """Return the statement that a condition of the model holds."""
        theory, slots = self._theory, range(self._model.num_slots)
        match condition:
            case Zero(expr):
                return conjunction_of([self._at_most_zero(expr), self._at_most_zero(-expr)])
            case AtMostZero(expr):
                return self._at_most_zero(expr)
            case Member(item, slot):
                return self.field_equals(item, self._renamed_slot(slot))
            case Together(items):
                members = ([Member(item, slot) for item in items] for slot in slots)
                return disjunction_of(
                    conjunction_of(map(self.statement, memberships)) for memberships in members
                )
            case Apart(items):
                counts = (
                    linear_combination((self._quantity(i, p), 1) for i in items)
                    for p in self._model.part_slots
                )
                return conjunction_of(theory.at_most(count, 1) for count in counts)
            case Not(arg):
                return negated(self.statement(arg))
            case And(args) if self._renamed is not None:
                # The echelon form of `a == b == c` is the same for any order of the parts.
                linear = {
                    c: self._form(c.expr) for c in args if isinstance(c, Zero) and not c.expr.terms
                }
                rows = [theory.between(row, 0, 0) for row in echelon(linear.values())]
                return conjunction_of(
                    [*rows, *(self.statement(c) for c in args if c not in linear)]
                )
            case And(args):
                return conjunction_of(map(self.statement, args))
            case Or(args):
                return disjunction_of(map(self.statement, args))
            case _:
                assert_never(condition)

    def _at_most_zero(self, expr: Expr) -> Statement:
        """Return the statement expr <= 0.

        R + c max(a, b) <= 0 holds if both R + c a <= 0 and R + c b <= 0 do, or for c < 0 if either
        does.
        """
        if not any(isinstance(term, Product | Indicator) for term, _ in expr.terms):
            for term, coefficient in expr.terms:
                if not isinstance(term, Max):
                    continue
                if _num_cases(expr) <= max(self._max_cases, len(term.args)):
                    rest = replace(expr, terms=tuple(t for t in expr.terms if t[0] is not term))
                    cases = (self._at_most_zero(rest + arg * coefficient) for arg in term.args)
                    return conjunction_of(cases) if coefficient > 0 else disjunction_of(cases)
        return self._theory.at_most(self._form(expr), 0)

    def _form(self, expr: Expr) -> LinearForm:
        """Return an expression of the model as a linear form in the codes."""
        scaled = []
        for term, coefficient in (*expr.totals, *expr.terms):
            if term not in self._forms:
                self._forms[term] = self._term(term)
            scaled.append((self._forms[term], coefficient))
        return linear_combination(scaled, expr.constant)

    def _term(self, term: Total | Term) -> LinearForm:
        """Return one term of an expression as a linear form in the codes."""
        match term:
            case Total(slot, column):
                values = enumerate(self._model.columns[column].values)
                return linear_combination(
                    (self._quantity(item, slot), value) for item, value in values if value
                )
            case Quantity(item, slot):
                return self._quantity(item, slot)
            case Max(args):
                return self._theory.maximum(map(self._form, args))
            case Product(args):
                return self._theory.product(*map(self._form, args))
            case Indicator(arg, equal):
                return self._theory.flag(self.statement(Zero(arg) if equal else AtMostZero(arg)))
            case _:
                assert_never(term)

    def _renamed_slot(self, slot: int) -> int:
        return (self._renamed or {}).get(slot, slot)

    def _quantity(self, item: int, slot: int) -> LinearForm:
        """Return the form for the number of the item's copies in the slot.

        See `Model.quantities`.
        """
        model, slot = self._model, self._renamed_slot(slot)
        if not model.has_copies:
            return self.indicator(item, slot)
        width, first = model.quantity_bits(item), self._first_bits[item]
        if slot:
            return linear_combination(
                (self.indicator(first + (slot - 1) * width + k, 1), 1 << k) for k in range(width)
            )
        others = (
            (self.indicator(first + k, 1), -1 << k % width) for k in range(model.code_bits[item])
        )
        return linear_combination(others, model.copies_of(item))


def _num_cases(expr: Expr) -> int:
    """Return how many linear cases result from splitting all maxima of the expression."""
    return prod(sum(map(_num_cases, term.args)) for term, _ in expr.terms if isinstance(term, Max))


class UnprovedDomain(Unproved):
    """A solution may give this group's fields values that are not in its domain."""

    def __init__(self, domain: GroupDomain) -> None:
        super().__init__("presolve removes a choice for an item without a reason")
        self.domain = domain


def check_presolve(
    model: Model, hints: PresolveHints, domains: Sequence[GroupDomain], searched: SearchedSet
) -> None:
    """Check that no solution is lost. `domains` are the groups of the searched set."""
    restricted = _follow_stages(model, hints, [*hints.stages, domains])[0]
    theory = searched.theory
    given = _premises(
        ModelTranslation(restricted, domains, theory, hints.max_cases), theory, hints.lemmas
    )
    ensure(theory.implies(given, searched.space), "the initial state may leave out a solution")
    equation = theory.between(searched.congruence, 0, 0)
    ensure(theory.implies(given, equation), "a solution may break the pivots' equation")
    check_rules(searched.rules, searched.rule_ranges, theory, given)


def check_infeasible(model: Model, hints: PresolveHints) -> None:
    """Check that the model has no solution, as presolve claims."""
    restricted, groups = _follow_stages(model, hints, hints.stages)
    theory = SumTheory([len(domain.rows) for domain in groups])
    given = _premises(
        ModelTranslation(restricted, groups, theory, hints.max_cases), theory, hints.lemmas
    )
    ensure(theory.implies(given), "there may be a solution, and none is marked")


def symmetry_breaking(orderings: Sequence[Ordering]) -> Condition:
    """Return the condition that breaks the symmetries.

    Any assignment satisfies it once its interchangeable slots are renumbered in the order in which
    the items first use them.
    """
    return all_of(
        Not(Member(item, later))
        for slots, items in orderings
        for position, item in enumerate(items)
        for later in slots[position + 1 :]
    )


def _follow_stages(
    model: Model, hints: PresolveHints, stages: Sequence[Sequence[GroupDomain]]
) -> tuple[Model, Sequence[GroupDomain]]:
    """Check each stage of presolve, and return the symmetry-broken model and the final groups.

    All solutions of that model lie within the domains of those groups.
    """
    count, values = fields_of(model)
    rows = tuple((value,) for value in range(values))
    groups: Sequence[GroupDomain] = [GroupDomain((field,), rows) for field in range(count)]
    _check_lemmas_and_symmetries(model, hints, groups)
    model = model.with_constraints(symmetry_breaking(hints.orderings))
    for stage in stages:
        if changed := sorted(set(stage) - set(groups)):
            theory = SumTheory([len(domain.rows) for domain in groups])
            translation = ModelTranslation(model, groups, theory, hints.max_cases)
            goals = [_in_domain(domain, translation) for domain in changed]
            goal = theory.first_unproved(_premises(translation, theory, hints.lemmas), goals)
            if goal is not None:
                raise UnprovedDomain(changed[goals.index(goal)])
        groups = stage
    return model, groups


def _check_lemmas_and_symmetries(
    model: Model, hints: PresolveHints, singles: Sequence[GroupDomain]
) -> None:
    """Check that the lemmas follow from the constraints, and that the symmetries are real.

    A swap and a cycle generate all permutations, so only those two must preserve the solutions.
    """
    theory = SumTheory([len(domain.rows) for domain in singles])
    plain = ModelTranslation(model, singles, theory, hints.max_cases, renamed={})
    solution = plain.solution() if hints.lemmas or hints.orderings else conjunction_of([])
    lemmas = [_lemma(plain, theory, lemma) for lemma in hints.lemmas]
    ensure(
        theory.implies(solution, conjunction_of(lemmas)),
        "an equation does not follow from the others",
    )
    moved = [slot for slots, _ in hints.orderings for slot in slots]
    distinct = len(set(moved) & set(range(model.num_slots))) == len(moved)
    ensure(distinct and not (moved and model.has_copies), "a part is renamed twice")
    for slots, _ in hints.orderings:
        for cycle in {slots[:2], slots}:
            renamed = dict(zip(cycle, (*cycle[1:], cycle[0]), strict=True))
            permuted = ModelTranslation(model, singles, theory, hints.max_cases, renamed)
            same = theory.implies(solution, permuted.solution())
            ensure(same, "the parts may not be interchangeable")


def _premises(
    translation: ModelTranslation, theory: SumTheory, lemmas: Sequence[Lemma]
) -> Statement:
    """Return the statement that the codes are a solution, and satisfy the lemmas."""
    return conjunction_of(
        [translation.solution(), *(_lemma(translation, theory, lemma) for lemma in lemmas)]
    )


def _lemma(translation: ModelTranslation, theory: SumTheory, lemma: Lemma) -> Statement:
    """Return the lemma's equation as a statement."""
    terms = (
        (translation.indicator(field, lemma.value), w) for field, w in enumerate(lemma.weights)
    )
    return theory.between(linear_combination(terms, lemma.constant), 0, 0)


def _in_domain(domain: GroupDomain, translation: ModelTranslation) -> Statement:
    """Return the statement that the group's fields take one of the values in its domain."""
    return disjunction_of(
        conjunction_of(map(translation.field_equals, domain.fields, row)) for row in domain.rows
    )
