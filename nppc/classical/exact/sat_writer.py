"""A model in the variables and constraints of CP-SAT."""

from collections.abc import Sequence
from typing import Any, assert_never

from nppc.classical.incumbent import Incumbent
from nppc.classical.structure.ranges import Ranges
from nppc.classical.structure.symmetry import interchangeable_slots
from nppc.model.conditions import And, Apart, AtMostZero, Condition, Member, Not, Or, Together, Zero
from nppc.model.expressions import SIZE, Expr, Indicator, Max, Product, Quantity, Term, Total
from nppc.model.model import Assignment, Model
from nppc.model.rewriting import clauses


class SatWriter:
    """One variable for the quantity of each item in each place; with two places, one in all.

    Interchangeable places are taken in the order of their heaviest items. So the k-th heaviest copy
    needs only the first k of them, and none needs more than `most_used`.
    """

    def __init__(self, model: Model, cp_model: Any, most_used: int | None = None) -> None:
        self._model = model
        self._linear = cp_model.LinearExpr
        self._ranges = Ranges(model)
        self.program = cp_model.CpModel()
        self._terms: dict[tuple[Term, int], Any] = {}
        self._variables: dict[Expr, Any] = {}
        self._twins = interchangeable_slots(model) if model.num_slots > 2 else []
        weights = model.columns[model.weight or SIZE].values
        self._order = sorted(range(model.num_items), key=lambda item: -weights[item])
        self._own: list[dict[int, Any]] = [{} for _ in weights]
        """The variables of each item, by place."""
        ranks = {slot: rank for twins in self._twins for rank, slot in enumerate(twins)}
        slots, passed = range(model.num_slots), 0
        for item in self._order if self._twins else range(model.num_items):
            passed = min(passed + model.copies_of(item), most_used or len(slots))
            self._add_item(item, [slot for slot in slots if ranks.get(slot, -1) < passed])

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
        if incumbent.best is not None:
            self._hint(incumbent.best)

    def assignment(self, values: Sequence[int]) -> Assignment:
        """From the values of all variables of the program."""
        codes = []
        for item, own in enumerate(self._own):
            held = {slot: values[variable.index] for slot, variable in own.items()}
            rest = self._model.copies_of(item) - sum(held.values())
            codes.append(self._model.code(item, {0: rest} | held))
        return codes

    def _add_item(self, item: int, slots: list[int]) -> None:
        copies, is_pair = self._model.copies_of(item), self._model.num_slots == 2
        own = self._own[item] = {
            p: self.program.new_int_var(0, copies, "") for p in slots[is_pair:]
        }
        if not is_pair and copies == 1:
            self.program.add_exactly_one(own.values())
        elif not is_pair:
            self.program.add(self._linear.sum([*own.values()]) == copies)

    def _member(self, item: int, slot: int) -> Any:
        if self._model.num_slots == 2 and not slot:
            return self._model.copies_of(item) - self._own[item][1]
        return self._own[item].get(slot, 0)

    def _hint(self, assignment: Assignment) -> None:
        held = [self._model.quantities(item, code) for item, code in enumerate(assignment)]
        used = {slot: None for item in self._order for slot in held[item]}
        moves: dict[int, int] = {}
        for twins in self._twins:
            moves |= dict(zip(filter({*twins}.__contains__, used), twins, strict=False))
        for own, variables in zip(held, self._own, strict=True):
            moved = {moves.get(slot, slot): copies for slot, copies in own.items()}
            for slot, variable in variables.items():
                self.program.add_hint(variable, moved.get(slot, 0))

    def _value(self, expr: Expr, side: int) -> Any:
        """A linear expression that can equal `expr`: never less if `side` is 1, never more if -1.

        Holding a term from one side only is mostly enough, and on large numbers CP-SAT's presolve
        can run out of memory with its own two-sided maximum.
        """
        terms = [self._total(term) for term, _ in expr.totals]
        terms += [self._term(term, side if factor > 0 else -side) for term, factor in expr.terms]
        return self._linear.weighted_sum(terms, expr.coefficients) + expr.constant

    def _total(self, term: Total) -> Any:
        values = self._model.columns[term.column].values
        inside = [self._member(item, term.slot) for item, value in enumerate(values) if value]
        return self._linear.weighted_sum(inside, list(filter(None, values)))

    def _term(self, term: Term, side: int) -> Any:
        if (term, side) not in self._terms:
            self._terms[term, side] = self._new_term(term, side)
        return self._terms[term, side]

    def _new_term(self, term: Term, side: int) -> Any:
        if isinstance(term, Quantity):
            return self._member(term.item, term.slot)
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
                self._multiply(value, *factors, side)
            case Indicator(arg, equal):
                test = Zero(arg) if equal else AtMostZero(arg)
                if side >= 0:
                    self._require(test, [~value], holds=False)
                if side <= 0:
                    self._require(test, [value])
            case _:
                assert_never(term)
        return value

    def _multiply(self, value: Any, left: Expr, right: Expr, side: int) -> None:
        if self._ranges.of(right) == (0, 1):
            left, right = right, left
        first = self._variable(left)
        if self._ranges.of(left) != (0, 1):
            self.program.add_multiplication_equality(value, [first, self._variable(right)])
        elif self._ranges.of(right) != (0, 1):
            self._add(value == self._value(right, 0), [first])
            self._add(value == 0, [~first])
        else:
            second = self._variable(right)
            if side >= 0:
                self.program.add_bool_or([~first, ~second, value])
            if side <= 0:
                self.program.add_bool_and([first, second]).only_enforce_if(value)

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
            case Member(item, slot):
                self._add(self._member(item, slot) == int(holds), switches)
            case Zero(expr) if holds and expr.is_linear:
                self._add(self._value(expr, 0) == 0, switches)
            case Zero(expr):
                self._require(And((AtMostZero(expr), AtMostZero(-expr))), switches, holds)
            case AtMostZero(expr):
                self._add(self._value(expr if holds else -expr + 1, 1) <= 0, switches)
            case Together(items):
                for slot in range(self._model.num_slots):
                    held, first = self._held(items, slot), self._member(items[0], slot)
                    if holds:
                        self._add(held == len(items) * first, switches)
                    else:
                        self._add(held < len(items), switches)
            case Apart(items) if holds:
                for slot in self._model.part_slots:
                    self._add(self._held(items, slot) <= 1, switches)
            case Apart(items):
                slots = self._model.part_slots
                for slot, switch in zip(slots, self._choice(len(slots), switches), strict=True):
                    self._add(self._held(items, slot) > 1, [switch])
            case _:
                assert_never(condition)

    def _choice(self, count: int, switches: list[Any]) -> list[Any]:
        """New switches, of which one is on where all `switches` are."""
        chosen = [self.program.new_bool_var("") for _ in range(count)]
        self.program.add_bool_or(chosen).only_enforce_if(switches)
        return chosen

    def _held(self, items: tuple[int, ...], slot: int) -> Any:
        return self._linear.sum([self._member(item, slot) for item in items])

    def _add(self, constraint: Any, switches: list[Any]) -> None:
        self.program.add(constraint).only_enforce_if(switches)
