"""Formulas of AND and NOT over any kind of leaf, kept flat and free of constants."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar, cast

Leaf = TypeVar("Leaf")
_Whole = TypeVar("_Whole")


@dataclass(frozen=True)
class All(Generic[Leaf]):
    args: tuple[Formula[Leaf], ...]


@dataclass(frozen=True)
class Neg(Generic[Leaf]):
    arg: Formula[Leaf]


Formula: TypeAlias = Leaf | All[Leaf] | Neg[Leaf]

ALWAYS: All[Any] = All(())
NEVER: Neg[Any] = Neg(ALWAYS)


def neg(formula: Formula[Leaf]) -> Formula[Leaf]:
    return formula.arg if isinstance(formula, Neg) else Neg(formula)


def every(formulas: Iterable[Formula[Leaf]]) -> Formula[Leaf]:
    args = dict.fromkeys(arg for formula in formulas for arg in factors(formula))
    if any(isinstance(arg, Neg) and (arg == NEVER or arg.arg in args) for arg in args):
        return NEVER
    return next(iter(args)) if len(args) == 1 else All(tuple(args))


def some(formulas: Iterable[Formula[Leaf]]) -> Formula[Leaf]:
    negated: list[Formula[Leaf]] = [neg(formula) for formula in formulas]
    return neg(every(negated))


def factors(formula: _Whole) -> tuple[_Whole, ...]:
    """The formulas whose AND this one is."""
    parts: tuple[Any, ...] = formula.args if isinstance(formula, All) else (formula,)
    return parts


def leaves(formula: Formula[Leaf]) -> Iterator[Leaf]:
    if isinstance(formula, All):
        for arg in formula.args:
            yield from cast(Iterator[Leaf], leaves(arg))
    elif isinstance(formula, Neg):
        yield from cast(Iterator[Leaf], leaves(formula.arg))
    else:
        yield formula


def substituted(formula: Formula[Any], by: Callable[[Any], Formula[Leaf]]) -> Formula[Leaf]:
    """The formula with each leaf replaced."""
    if isinstance(formula, All):
        return every([substituted(arg, by) for arg in formula.args])
    if isinstance(formula, Neg):
        return neg(substituted(formula.arg, by))
    return by(formula)
