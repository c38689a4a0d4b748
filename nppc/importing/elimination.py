"""Exact elimination of the variables that do not become items: fixed and continuous variables.

Suppose that every lower bound on a continuous variable t involves only variables that are already
determined, and that the objective does not reward a larger t. Then t = max(lower bounds) is
optimal, and is feasible whenever any value is. The case of upper bounds and `min` is symmetric.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from nppc.errors import NppcError
from nppc.importing.instance import Instance, Polynomial, Row, add_term
from nppc.language.source import shorten


class Definition(NamedTuple):
    """A continuous variable's value, as the `max` or `min` of its bounds."""

    name: str
    function: str
    bounds: list[Polynomial]


def eliminate(instance: Instance) -> list[Definition]:
    """Remove the fixed variables, and return the continuous ones in order of definition.

    The instance loses the constraints that the definitions imply.
    """
    _fix_by_equations(instance)
    _substitute_fixed(instance)
    rows: dict[str, list[Row]] = {
        name: [] for name, variable in instance.variables.items() if not variable.integer
    }
    for row in (*instance.rows, instance.objective):
        for names in row.terms:
            for name in filter(rows.__contains__, names):
                if len(names) > 1 or row.indicator:
                    raise _continuous_error(instance, name)
                if row is not instance.objective:
                    rows[name].append(row)
    definitions = []
    while rows:
        count = len(rows)
        for name in list(rows):
            if _absorb_slack(instance, name, rows[name]):
                del rows[name], instance.variables[name]
            elif definition := _define(instance, name, rows):
                definitions.append(definition)
                del rows[name]
        if len(rows) == count:
            raise _continuous_error(instance, next(iter(rows)))
    return definitions


def _continuous_error(instance: Instance, name: str) -> NppcError:
    return NppcError(
        f"`{shorten(name)}` is continuous, and is not a `max` or `min` of the integer variables",
        instance.variables[name].span,
        "declare it binary, or integer with bounds",
    )


def _fix_by_equations(instance: Instance) -> None:
    """Fix each continuous variable that has a row a * t = b, as Pyomo writes a constant."""
    for row in instance.rows:
        if len(row.terms) != 1 or row.low is None or row.low != row.high or row.indicator:
            continue
        ((names, coefficient),) = row.terms.items()
        if len(names) == 1 and not (variable := instance.variables[names[0]]).integer:
            value, low, high = row.low / coefficient, variable.low, variable.high
            if (low is None or low <= value) and (high is None or value <= high):
                variable.low = variable.high = value


def _substitute_fixed(instance: Instance) -> None:
    """Round the bounds of integers, and replace each variable whose bounds meet by its value."""
    fixed = {}
    for name, variable in instance.variables.items():
        if variable.low is None or variable.high is None:
            if variable.integer:
                side = "lower" if variable.low is None else "upper"
                message = f"the integer variable `{shorten(name)}` has no {side} bound"
                raise NppcError(message, variable.span, "give it one in the section of bounds")
            continue
        if variable.integer:
            variable.low = Fraction(ceil(variable.low))
            variable.high = Fraction(floor(variable.high))
        if variable.low > variable.high:
            hint = "the lower bound is 0 unless the file states another"
            raise NppcError(
                f"no value is within the bounds of `{shorten(name)}`", variable.span, hint
            )
        if variable.low == variable.high:
            fixed[name] = variable.low
    for row in (*instance.rows, instance.objective):
        terms: Polynomial = {}
        for names, coefficient in row.terms.items():
            for name in filter(fixed.__contains__, names):
                coefficient *= fixed[name]
            add_term(terms, tuple(name for name in names if name not in fixed), coefficient)
        row.terms = terms
        if row.indicator and row.indicator[0] in fixed:
            if fixed[row.indicator[0]] != row.indicator[1]:
                row.low, row.high, row.terms = None, None, {}
            row.indicator = None
        elif row.indicator and not instance.variables[row.indicator[0]].integer:
            raise _continuous_error(instance, row.indicator[0])
    for name in fixed:
        del instance.variables[name]


def _absorb_slack(instance: Instance, name: str, rows: list[Row]) -> bool:
    """Remove a variable that appears in at most one row, by widening that row's range."""
    if len(rows) > 1 or (name,) in instance.objective.terms:
        return False
    variable = instance.variables[name]
    for row in rows:
        coefficient = row.terms.pop((name,))
        least, most = (variable.low, variable.high)[:: 1 if coefficient > 0 else -1]
        row.low = None if row.low is None or most is None else row.low - coefficient * most
        row.high = None if row.high is None or least is None else row.high - coefficient * least
    return True


def _define(instance: Instance, name: str, rows: dict[str, list[Row]]) -> Definition | None:
    """Return the variable's definition, if it needs none of the other variables in `rows`."""
    variable = instance.variables[name]
    own_bounds = Row("", variable.span, {(name,): Fraction(1)}, variable.low, variable.high)
    cost = instance.objective.terms.get((name,), 0) * (-1 if instance.maximize else 1)

    def is_determined(row: Row) -> bool:
        return not any(other in rows and other != name for names in row.terms for other in names)

    for row in rows[name]:
        if row.low is not None and row.low == row.high and is_determined(row):
            value = _solved_for(name, row, row.low)
            row.low = row.high = None
            instance.rows.append(own_bounds)
            return Definition(name, "max", [value])
    for function, direction in (("max", 1), ("min", -1)):
        bounding = list(_bounding_sides(name, [*rows[name], own_bounds], direction))
        if cost * direction >= 0 and bounding and all(is_determined(row) for row, _ in bounding):
            bounds = [_solved_for(name, row, getattr(row, side)) for row, side in bounding]
            for row, side in bounding:
                setattr(row, side, None)
            instance.rows.append(own_bounds)
            return Definition(name, function, bounds)
    return None


def _bounding_sides(name: str, rows: list[Row], direction: int) -> Iterator[tuple[Row, str]]:
    """Yield the rows that bound the variable from below (1) or above (-1), and by which side."""
    for row in rows:
        side = "low" if row.terms[name,] * direction > 0 else "high"
        if getattr(row, side) is not None:
            yield row, side


def _solved_for(name: str, row: Row, limit: Fraction) -> Polynomial:
    """Return the variable's value at which the row's terms equal `limit`."""
    coefficient = row.terms[name,]
    value = {names: -other / coefficient for names, other in row.terms.items() if names != (name,)}
    add_term(value, (), limit / coefficient)
    return value
