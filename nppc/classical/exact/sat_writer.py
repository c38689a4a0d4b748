"""A model in the variables and constraints of CP-SAT."""

from typing import Any, assert_never

from nppc.classical.incumbent import Incumbent
from nppc.classical.structure.ranges import Ranges
from nppc.model.conditions import And, Apart, AtMostZero, Condition, Member, Not, Or, Together, Zero
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term, Total
from nppc.model.model import Assignment, Model
from nppc.model.rewriting import clauses


class SatWriter:
    """One variable for the quantity of each item in each place; with two places, one in all."""

    def __init__(self, model: Model, cp_model: Any) -> None:
        self._model = model
        self._linear = cp_model.LinearExpr
        self._ranges = Ranges(model)
        self.program = cp_model.CpModel()
        self._members = [self._places(model.copies_of(item)) for item in range(model.num_items)]
        self._terms: dict[tuple[Term, int], Any] = {}
        self._variables: dict[Expr, Any] = {}

    def write(self, incumbent: Incumbent) -> None:
        for rule in clauses(self._model.condition):
            self._require(rule, [])
        if self._model.objective:
            cost = self._value(self._model.objective.cost, 1)
            self.program.minimize(cost)
            if incumbent.floor is not None:
                self.program.add(cost >= incumbent.floor)
            if incumbent.cost is not None:
                self.program.add(cost <= incumbent.cost)
        for item, code in enumerate(incumbent.best or ()):
            held = self._model.quantities(item, code)
            for place in range(1, self._model.num_places):
                self.program.add_hint(self._members[item][place], held.get(place, 0))

    def assignment(self, solver: Any) -> Assignment:
        return [
            self._model.code(item, dict(enumerate(map(solver.value, members))))
            for item, members in enumerate(self._members)
        ]

    def _places(self, copies: int) -> list[Any]:
        program, places = self.program, range(self._model.num_places)
        if len(places) == 2:
            second = program.new_int_var(0, copies, "")
            return [~second if copies == 1 else copies - second, second]
        members = [program.new_int_var(0, copies, "") for _ in places]
        if copies == 1:
            program.add_exactly_one(members)
        else:
            program.add(self._linear.sum(members) == copies)
        return members

    def _value(self, expr: Expr, side: int) -> Any:
        """A linear expression that can equal `expr`: never less if `side` is 1, never more if -1.

        Holding a term from one side only is mostly enough, and on large numbers CP-SAT's presolve
        can run out of memory with its own two-sided maximum.
        """
        terms = [self._total(term) for term, _ in expr.totals]
        terms += [self._term(term, side if factor > 0 else -side) for term, factor in expr.terms]
        return self._linear.weighted_sum(terms, expr.factors) + expr.constant

    def _total(self, term: Total) -> Any:
        values = self._model.columns[term.column].values
        inside = [
            own[term.place] for own, value in zip(self._members, values, strict=True) if value
        ]
        return self._linear.weighted_sum(inside, list(filter(None, values)))

    def _term(self, term: Term, side: int) -> Any:
        if (term, side) not in self._terms:
            self._terms[term, side] = self._new_term(term, side)
        return self._terms[term, side]

    def _new_term(self, term: Term, side: int) -> Any:
        if isinstance(term, Quantity):
            return self._members[term.item][term.place]
        low, high = self._ranges.of_term(term)
        if low == high:
            return low
        value = self.program.new_int_var(low, high, "")
        match term:
            case Max(args):
                for arg in args if side >= 0 else ():
                    self._add(self._value(arg, 1) <= value, [])
                switches = self._choice(len(args), []) if side <= 0 else []
                for arg, switch in zip(args, switches, strict=False):
                    self._add(value <= self._value(arg, -1), [switch])
            case Product(factors):
                self._multiply(value, *factors)
            case Indicator(arg, equal):
                test = Zero(arg) if equal else AtMostZero(arg)
                if side >= 0:
                    self._require(test, [~value], holds=False)
                if side <= 0:
                    self._require(test, [value])
            case _:
                assert_never(term)
        return value

    def _multiply(self, value: Any, left: Expr, right: Expr) -> None:
        if self._ranges.of(right) == (0, 1):
            left, right = right, left
        first = self._variable(left)
        if self._ranges.of(left) == (0, 1) and self._ranges.of(right) != (0, 1):
            self._add(value == self._value(right, 0), [first])
            self._add(value == 0, [~first])
        else:
            self.program.add_multiplication_equality(value, [first, self._variable(right)])

    def _variable(self, expr: Expr) -> Any:
        if expr not in self._variables:
            self._variables[expr] = self.program.new_int_var(*self._ranges.of(expr), "")
            self._add(self._variables[expr] == self._value(expr, 0), [])
        return self._variables[expr]

    def _require(self, condition: Condition, switches: list[Any], holds: bool = True) -> None:
        """Where all `switches` are on, the condition holds; or with `holds` false, it fails."""
        match condition:
            case Not(arg):
                self._require(arg, switches, not holds)
            case And(args) | Or(args) if isinstance(condition, And) == holds:
                for arg in args:
                    self._require(arg, switches, holds)
            case And(args) | Or(args):
                for arg, switch in zip(args, self._choice(len(args), switches), strict=True):
                    self._require(arg, [switch], holds)
            case Member(item, place):
                self._add(self._members[item][place] == int(holds), switches)
            case Zero(expr) if holds and expr.is_linear:
                self._add(self._value(expr, 0) == 0, switches)
            case Zero(expr):
                self._require(And((AtMostZero(expr), AtMostZero(-expr))), switches, holds)
            case AtMostZero(expr):
                self._add(self._value(expr if holds else -expr + 1, 1) <= 0, switches)
            case Together(items):
                for place in range(self._model.num_places):
                    held, first = self._held(items, place), self._members[items[0]][place]
                    if holds:
                        self._add(held == len(items) * first, switches)
                    else:
                        self._add(held < len(items), switches)
            case Apart(items) if holds:
                for place in self._model.named_places:
                    self._add(self._held(items, place) <= 1, switches)
            case Apart(items):
                places = self._model.named_places
                for place, switch in zip(places, self._choice(len(places), switches), strict=True):
                    self._add(self._held(items, place) > 1, [switch])
            case _:
                assert_never(condition)

    def _choice(self, count: int, switches: list[Any]) -> list[Any]:
        """New switches, of which one is on where all `switches` are."""
        chosen = [self.program.new_bool_var("") for _ in range(count)]
        self.program.add_bool_or(chosen).only_enforce_if(switches)
        return chosen

    def _held(self, items: tuple[int, ...], place: int) -> Any:
        return self._linear.sum([self._members[item][place] for item in items])

    def _add(self, constraint: Any, switches: list[Any]) -> None:
        self.program.add(constraint).only_enforce_if(switches)
