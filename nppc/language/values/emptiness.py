"""Tracking the parts that must not be empty, because something is divided by their size.

The mean of an empty part is undefined. Evaluating one therefore raises a requirement, which becomes
a constraint unless a guard such as `size(p) > 0 implies ...` already excludes that case.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from nppc.language.values import Divisor, SymbolicCondition, Truth, Value, symbolic
from nppc.language.values.budget import StepBudget
from nppc.model.conditions import (
    THREE_VALUED,
    AtMostZero,
    Atom,
    Condition,
    Member,
    Not,
    Zero,
    any_of,
    fold,
)
from nppc.model.expressions import SIZE, Expr, quantity, total
from nppc.model.rewriting import substitute


class NonEmptyRequirement(NamedTuple):
    """The slot, or the bag that an expression counts, must not be empty if `guard` is true."""

    slot: Divisor
    guard: Truth = True

    def condition(self, budget: StepBudget) -> Condition:
        """Return the requirement as a condition: not guard, or size(slot) >= 1."""
        guard_fails = symbolic.negate(self.guard, budget)
        non_empty = AtMostZero(-count_of(self.slot) + 1)
        return (
            non_empty
            if isinstance(guard_fails, bool)
            else any_of([guard_fails.condition, non_empty])
        )


@dataclass(eq=False)
class PartialValue:
    """A variable's value that is defined only under some requirements, raised at each use."""

    value: Value
    requirements: Sequence[NonEmptyRequirement]


def count_of(divisor: Divisor) -> Expr:
    """Return the number of elements that a divisor stands for."""
    return divisor if isinstance(divisor, Expr) else total(divisor, SIZE)


def under_guards(
    requirements: Iterable[NonEmptyRequirement], guards: Sequence[Truth], budget: StepBudget
) -> list[NonEmptyRequirement]:
    """Return the requirements of an expression that is evaluated only if all the guards hold.

    A requirement is dropped if its guard already implies that the slot is not empty.
    """
    kept = []
    for slot, inner_guard in dict.fromkeys(requirements):
        guard = symbolic.connect([inner_guard, *guards], True, budget)
        if isinstance(guard, SymbolicCondition) and isinstance(slot, int):
            budget.spend(8 * guard.size)
            if _truth_if_empty(guard.condition, slot) is False:
                continue
        if guard is not False:
            kept.append(NonEmptyRequirement(slot, guard))
    return kept


def if_empty(expr: Expr, slot: int) -> Expr:
    """Return the expression under the assumption that the slot is empty."""
    return substitute(
        expr,
        lambda term: Expr() if term.slot == slot else total(*term),
        lambda item, item_slot: Expr() if item_slot == slot else quantity(item, item_slot),
    )


def non_empty_slot(condition: Condition) -> int | None:
    """Return the slot if the condition is `size(slot) >= 1` or `size(slot) != 0`, else None."""
    match condition:
        case AtMostZero(Expr(1, ((term, -1),), ())) | Not(Zero(Expr(0, ((term, _),), ()))):
            return term.slot if term.column == SIZE else None
        case _:
            return None


def _truth_if_empty(condition: Condition, slot: int) -> bool | None:
    """Return the condition's truth if the slot is empty, or None if that is not determined."""

    def atom_truth(atom: Atom) -> bool | None:
        if isinstance(atom, Zero | AtMostZero):
            rest = if_empty(atom.expr, slot)
            holds = rest.constant == 0 if isinstance(atom, Zero) else rest.constant <= 0
            return holds if rest.is_constant else None
        return False if isinstance(atom, Member) and atom.slot == slot else None

    return fold(condition, atom_truth, THREE_VALUED)
