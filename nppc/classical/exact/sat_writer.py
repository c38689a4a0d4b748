"""Translation of a model into the variables and constraints of CP-SAT."""

from collections.abc import Sequence
from typing import Any, assert_never

from nppc.classical.incumbent import Incumbent
from nppc.classical.structure.symmetry import interchangeable_slots
from nppc.model.conditions import Apart, ItemCondition, Member, Together
from nppc.model.expressions import SIZE, Expr, Product
from nppc.model.flatten import Flattener
from nppc.model.model import Assignment, Model
from nppc.model.views import clauses

_Literals = list[Any]
"""A guard: the enforcement literals that must all be true."""


class SatWriter(Flattener[Any, _Literals]):
    """Builds a `CpModel` with one variable for the quantity of each item in each slot.

    With two slots, one variable for each item is enough. To break symmetry, interchangeable slots
    are numbered in the order of their heaviest items. The k-th heaviest copy then needs variables
    only for the first k of them. A solution uses at most `max_used_slots` of them.

    A maximum is written as the linear inequalities that its polarity needs, since CP-SAT's presolve
    can run out of memory on its built-in maximum when the numbers are large.
    """

    def __init__(self, model: Model, cp_model: Any, max_used_slots: int | None = None) -> None:
        super().__init__(model, always=[])
        self._linear = cp_model.LinearExpr
        self.program = cp_model.CpModel()
        self._factor_variables: dict[Expr, Any] = {}
        self._slot_classes = interchangeable_slots(model) if model.num_slots > 2 else []
        weights = model.columns[model.weight or SIZE].values
        self._heaviest_first = sorted(range(model.num_items), key=lambda item: -weights[item])
        self._item_variables: list[dict[int, Any]] = [{} for _ in weights]
        """The variables of each item, by slot."""
        ranks = {slot: rank for slots in self._slot_classes for rank, slot in enumerate(slots)}
        slots, num_open = range(model.num_slots), 0
        for item in self._heaviest_first if self._slot_classes else range(model.num_items):
            num_open = min(num_open + model.copies_of(item), max_used_slots or len(slots))
            self._add_item(item, [slot for slot in slots if ranks.get(slot, -1) < num_open])

    def write(self, incumbent: Incumbent) -> None:
        """Add the constraints, the objective, and the incumbent's bounds and hint."""
        for clause in clauses(self._model.condition):
            self._require(clause, [])
        if self._model.objective:
            cost = self._form(self._model.objective.cost, 1)
            self.program.minimize(cost)
            if incumbent.lower_bound is not None:
                self.program.add(cost >= incumbent.lower_bound)
            if incumbent.cost is not None:
                self.program.add(cost <= incumbent.cost)
        if incumbent.best is not None:
            self._add_hint(incumbent.best)

    def assignment(self, values: Sequence[int]) -> Assignment:
        """Read the assignment from the values of all variables of the `CpModel`."""
        codes = []
        for item, variables in enumerate(self._item_variables):
            quantities = {slot: values[variable.index] for slot, variable in variables.items()}
            remaining = self._model.copies_of(item) - sum(quantities.values())
            codes.append(self._model.code(item, {0: remaining} | quantities))
        return codes

    def _add_item(self, item: int, slots: list[int]) -> None:
        copies, has_two_slots = self._model.copies_of(item), self._model.num_slots == 2
        variables = self._item_variables[item]
        for slot in slots[1:] if has_two_slots else slots:
            variables[slot] = self.program.new_int_var(0, copies, "")
        if has_two_slots:
            return
        if copies == 1:
            self.program.add_exactly_one(variables.values())
        else:
            self.program.add(self._linear.sum([*variables.values()]) == copies)

    def _add_hint(self, assignment: Assignment) -> None:
        """Hint the assignment, with its interchangeable slots renumbered as the variables are."""
        by_item = [self._model.quantities(item, code) for item, code in enumerate(assignment)]
        by_first_use = {slot: None for item in self._heaviest_first for slot in by_item[item]}
        renumbering: dict[int, int] = {}
        for slots in self._slot_classes:
            members = set(slots)
            used = (slot for slot in by_first_use if slot in members)
            renumbering.update(zip(used, slots, strict=False))
        for quantities, variables in zip(by_item, self._item_variables, strict=True):
            hinted = {renumbering.get(slot, slot): copies for slot, copies in quantities.items()}
            for slot, variable in variables.items():
                self.program.add_hint(variable, hinted.get(slot, 0))

    def _weighted_sum(self, forms: Sequence[Any], weights: Sequence[int], constant: int) -> Any:
        return self._linear.weighted_sum(forms, weights) + constant

    def _quantity(self, item: int, slot: int) -> Any:
        if self._model.num_slots == 2 and slot == 0:
            return self._model.copies_of(item) - self._item_variables[item][1]
        return self._item_variables[item].get(slot, 0)

    def _new_maximum(self, low: int, high: int) -> Any:
        return self.program.new_int_var(low, high, "")

    def _new_indicator(self) -> tuple[Any, _Literals, _Literals]:
        variable = self.program.new_int_var(0, 1, "")
        return variable, [variable], [~variable]

    def _new_guards(self, count: int, guard: _Literals) -> list[_Literals]:
        literals = [self.program.new_bool_var("") for _ in range(count)]
        self.program.add_bool_or(literals).only_enforce_if(guard)
        return [[literal] for literal in literals]

    def _add_row(self, form: Any, guard: _Literals, equal: bool = False) -> None:
        self._enforce(form == 0 if equal else form <= 0, guard)

    def _enforce(self, constraint: Any, guard: _Literals) -> None:
        self.program.add(constraint).only_enforce_if(guard)

    def _product(self, term: Product, polarity: int) -> Any:
        """Return a variable for the product. A binary factor becomes an enforcement literal."""
        result = self.program.new_int_var(*self._bounds.of_term(term), "")
        left, right = term.args
        if self._is_binary(right):
            left, right = right, left
        first = self._factor_variable(left)
        if not self._is_binary(left):
            self.program.add_multiplication_equality(result, [first, self._factor_variable(right)])
        elif not self._is_binary(right):
            self._enforce(result == self._form(right, 0), [first])
            self._enforce(result == 0, [~first])
        else:
            second = self._factor_variable(right)
            if polarity >= 0:
                self.program.add_bool_or([~first, ~second, result])
            if polarity <= 0:
                self.program.add_bool_and([first, second]).only_enforce_if(result)
        return result

    def _is_binary(self, expr: Expr) -> bool:
        return self._bounds.of(expr) == (0, 1)

    def _factor_variable(self, expr: Expr) -> Any:
        """Return a variable that equals the expression."""
        if expr not in self._factor_variables:
            variable = self.program.new_int_var(*self._bounds.of(expr), "")
            self._factor_variables[expr] = variable
            self._enforce(variable == self._form(expr, 0), [])
        return self._factor_variables[expr]

    def _require_items(self, condition: ItemCondition, holds: bool, guard: _Literals) -> None:
        match condition:
            case Member(item, slot):
                self._enforce(self._quantity(item, slot) == int(holds), guard)
            case Together(items):
                for slot in range(self._model.num_slots):
                    count = self._count_in(items, slot)
                    if holds:
                        self._enforce(count == len(items) * self._quantity(items[0], slot), guard)
                    else:
                        self._enforce(count < len(items), guard)
            case Apart(items) if holds:
                for slot in self._model.part_slots:
                    self._enforce(self._count_in(items, slot) <= 1, guard)
            case Apart(items):
                slots = self._model.part_slots
                guards = self._new_guards(len(slots), guard)
                for slot, slot_guard in zip(slots, guards, strict=True):
                    self._enforce(self._count_in(items, slot) > 1, slot_guard)
            case _:
                assert_never(condition)

    def _count_in(self, items: tuple[int, ...], slot: int) -> Any:
        return self._linear.sum([self._quantity(item, slot) for item in items])
