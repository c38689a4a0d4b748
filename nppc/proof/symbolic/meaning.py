"""What a model says of the codes of groups, written apart from the compiler's translation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from math import prod
from typing import assert_never

from nppc.model.conditions import And, Apart, AtMostZero, Condition, Member, Not, Or, Together, Zero
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term, Total
from nppc.model.model import Model
from nppc.proof.symbolic.formulas import (
    NO,
    YES,
    CodeIn,
    LinearForm,
    Statement,
    added,
    conjoined,
    disjoined,
    need,
    negated,
    tabled,
)
from nppc.proof.symbolic.hints import Placement
from nppc.proof.symbolic.reading import MarkedSet
from nppc.proof.symbolic.theory import SumTheory, echelon

_MOST_CASES = 36
"""Both ways to write a maximum are right. A proof needs the one that the compiler chose."""


def fields_of(model: Model) -> tuple[int, int]:
    """How many fields `out` has, and how many values each can take."""
    return (sum(model.code_bits), 2) if model.has_copies else (model.num_items, model.num_slots)


def check_marks(model: Model, placements: Sequence[Placement], marked: MarkedSet) -> None:
    """Of the searched states, read by `placements`, just the solutions are marked."""
    theory = marked.searched.theory
    solution = Meaning(model, placements, theory).solution()
    need(theory.implies(solution, marked.test), "a solution may not be marked")
    passes = conjoined([marked.searched.space, marked.test])
    need(theory.implies(passes, solution), "what is marked may be no solution")


class Meaning:
    """With `renamed`, it is the model's meaning once those places have traded their items."""

    def __init__(
        self,
        model: Model,
        placements: Sequence[Placement],
        theory: SumTheory,
        renamed: Mapping[int, int] | None = None,
    ) -> None:
        self._model, self._placements, self._theory = model, placements, theory
        self._renamed = renamed
        self._where = {
            f: (u, k) for u, own in enumerate(placements) for k, f in enumerate(own.fields)
        }
        """The group of each field, and its position there."""
        self._first_bits = [0, *accumulate(model.code_bits)]
        self._forms: dict[Total | Term, LinearForm] = {}
        count, values = fields_of(model)
        listed = sorted(field for own in placements for field in own.fields)
        need(listed == list(range(count)), "the groups do not hold each item once")
        for (_, rows), size in zip(placements, theory.sizes, strict=True):
            valid = all(0 <= value < values for row in rows for value in row)
            need(valid and len(set(rows)) == len(rows) == size, "a group's ways are not distinct")

    def solution(self) -> Statement:
        """With copies, the parts take no more than there are. A lone part takes no bits."""
        model, valid = self._model, []
        for item in range(model.num_items) if model.has_copies else ():
            most = model.copies_of(item)
            least = most if model.num_slots == 1 else 0
            valid.append(self._theory.between(self._held(item, 0), least, most))
        return conjoined([*valid, self.statement(model.condition)])

    def has(self, field: int, value: int) -> LinearForm:
        group, position = self._where[field]
        return tabled(group, [int(row[position] == value) for row in self._placements[group].rows])

    def holds(self, field: int, value: int) -> Statement:
        group, position = self._where[field]
        rows = self._placements[group].rows
        codes = frozenset(code for code, row in enumerate(rows) if row[position] == value)
        return YES if len(codes) == len(rows) else CodeIn(group, codes) if codes else NO

    def statement(self, condition: Condition) -> Statement:
        theory, slots = self._theory, range(self._model.num_slots)
        match condition:
            case Zero(expr):
                return conjoined([self._at_most_zero(expr), self._at_most_zero(-expr)])
            case AtMostZero(expr):
                return self._at_most_zero(expr)
            case Member(item, slot):
                return self.holds(item, self._place(slot))
            case Together(items):
                members = ([Member(item, slot) for item in items] for slot in slots)
                return disjoined(conjoined(map(self.statement, own)) for own in members)
            case Apart(items):
                counts = (
                    added((self._held(i, p), 1) for i in items) for p in self._model.part_slots
                )
                return conjoined(theory.at_most(count, 1) for count in counts)
            case Not(arg):
                return negated(self.statement(arg))
            case And(args) if self._renamed is not None:
                # Equations count by what they span, so that `a == b == c` favours no part.
                linear = {
                    c: self._form(c.expr) for c in args if isinstance(c, Zero) and not c.expr.terms
                }
                rows = [theory.between(row, 0, 0) for row in echelon(linear.values())]
                return conjoined([*rows, *(self.statement(c) for c in args if c not in linear)])
            case And(args):
                return conjoined(map(self.statement, args))
            case Or(args):
                return disjoined(map(self.statement, args))
            case _:
                assert_never(condition)

    def _at_most_zero(self, expr: Expr) -> Statement:
        """R + c max(a, b) <= 0 where R + c a and R + c b both are; for c < 0, where either is."""
        if not any(isinstance(term, Product | Indicator) for term, _ in expr.terms):
            for term, factor in expr.terms:
                if isinstance(term, Max) and _cases(expr) <= max(_MOST_CASES, len(term.args)):
                    rest = replace(expr, terms=tuple(t for t in expr.terms if t[0] is not term))
                    cases = (self._at_most_zero(rest + arg * factor) for arg in term.args)
                    return conjoined(cases) if factor > 0 else disjoined(cases)
        return self._theory.at_most(self._form(expr), 0)

    def _form(self, expr: Expr) -> LinearForm:
        scaled = []
        for term, factor in (*expr.totals, *expr.terms):
            if term not in self._forms:
                self._forms[term] = self._term(term)
            scaled.append((self._forms[term], factor))
        return added(scaled, expr.constant)

    def _term(self, term: Total | Term) -> LinearForm:
        match term:
            case Total(slot, column):
                values = enumerate(self._model.columns[column].values)
                return added((self._held(item, slot), value) for item, value in values if value)
            case Quantity(item, slot):
                return self._held(item, slot)
            case Max(args):
                return self._theory.maximum(map(self._form, args))
            case Product(args):
                return self._theory.product(*map(self._form, args))
            case Indicator(arg, equal):
                return self._theory.flag(self.statement(Zero(arg) if equal else AtMostZero(arg)))
            case _:
                assert_never(term)

    def _place(self, slot: int) -> int:
        return (self._renamed or {}).get(slot, slot)

    def _held(self, item: int, slot: int) -> LinearForm:
        """How many copies of the item are in the place. See `Model.quantities`."""
        model, slot = self._model, self._place(slot)
        if not model.has_copies:
            return self.has(item, slot)
        width, first = model.quantity_bits(item), self._first_bits[item]
        if slot:
            return added(
                (self.has(first + (slot - 1) * width + k, 1), 1 << k) for k in range(width)
            )
        others = ((self.has(first + k, 1), -1 << k % width) for k in range(model.code_bits[item]))
        return added(others, model.copies_of(item))


def _cases(expr: Expr) -> int:
    return prod(sum(map(_cases, term.args)) for term, _ in expr.terms if isinstance(term, Max))
