"""Boolean formulas of AND and NOT over any type of leaf, kept flat and free of constants."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar, cast

Leaf = TypeVar("Leaf")
_AnyFormula = TypeVar("_AnyFormula")


@dataclass(frozen=True)
class And(Generic[Leaf]):
    args: tuple[Formula[Leaf], ...]


@dataclass(frozen=True)
class Not(Generic[Leaf]):
    arg: Formula[Leaf]


Formula: TypeAlias = Leaf | And[Leaf] | Not[Leaf]

ALWAYS: And[Any] = And(())
NEVER: Not[Any] = Not(ALWAYS)


def negate(formula: Formula[Leaf]) -> Formula[Leaf]:
    """Return the negation, cancelling a double negation."""
    return formula.arg if isinstance(formula, Not) else Not(formula)


def conjoin(formulas: Iterable[Formula[Leaf]]) -> Formula[Leaf]:
    """Return the conjunction without repeats, or `NEVER` if it holds both x and not x."""
    args = dict.fromkeys(arg for formula in formulas for arg in conjuncts(formula))
    if any(isinstance(arg, Not) and (arg == NEVER or arg.arg in args) for arg in args):
        return NEVER
    return next(iter(args)) if len(args) == 1 else And(tuple(args))


def disjoin(formulas: Iterable[Formula[Leaf]]) -> Formula[Leaf]:
    """Return the disjunction, by De Morgan's law."""
    negated: list[Formula[Leaf]] = [negate(formula) for formula in formulas]
    return negate(conjoin(negated))


def conjuncts(formula: _AnyFormula) -> tuple[_AnyFormula, ...]:
    """Return the operands of a conjunction, or else the formula alone."""
    operands: tuple[Any, ...] = formula.args if isinstance(formula, And) else (formula,)
    return operands


def leaves(formula: Formula[Leaf]) -> Iterator[Leaf]:
    """Yield the leaves from left to right."""
    if isinstance(formula, And):
        for arg in formula.args:
            yield from cast(Iterator[Leaf], leaves(arg))
    elif isinstance(formula, Not):
        yield from cast(Iterator[Leaf], leaves(formula.arg))
    else:
        yield formula


def map_leaves(formula: Formula[Any], rewrite: Callable[[Any], Formula[Leaf]]) -> Formula[Leaf]:
    """Return the formula with each leaf replaced by `rewrite(leaf)`."""
    if isinstance(formula, And):
        return conjoin([map_leaves(arg, rewrite) for arg in formula.args])
    if isinstance(formula, Not):
        return negate(map_leaves(formula.arg, rewrite))
    return rewrite(formula)
