"""What the stages of a numbering circuit mark, and how well they must then do."""

from collections.abc import Sequence
from dataclasses import replace

from nppc.model.binary import in_binary, to_bits
from nppc.model.conditions import AtMostZero
from nppc.model.expressions import combine, total
from nppc.model.model import Assignment, Column, Model
from nppc.strategies.base import CountSolutions


def number_of(model: Model, assignment: Assignment) -> int:
    """U: the assignment read as a number, first item highest; with copies, first bit highest."""
    digits = zip(to_bits(model, assignment), _digits(in_binary(model)), strict=True)
    return sum(slot * value for slot, value in digits)


def marked_sizes(
    model: Model, limits: Sequence[int], solutions: int, count: CountSolutions
) -> list[int] | None:
    """Each stage marks the numbers up to its limit, and the solutions above it."""
    model = in_binary(model)
    numbered = replace(model, columns=(*model.columns, Column("U", _digits(model))))
    column = len(model.columns)
    number = combine((total(slot, column), slot) for slot in range(model.num_slots))
    sizes: list[int] = []
    above: int | None = 0
    for limit in limits:
        if above == solutions or limit < 0:
            above = solutions
        else:
            above = count(numbered.with_constraints(AtMostZero(-number + limit + 1)))
        if above is None:
            return None
        sizes.append(limit + 1 + above)
    return sizes


def stage_chances(states: int, sizes: Sequence[int], nested: bool) -> list[float]:
    """The chance of being in each stage's marked set after it; if not `nested`, after all before.

    All the states that a stage marks were marked by each before it, so they share one amplitude.
    """
    chances = []
    amplitude, before = states**-0.5, states
    for size in sizes:
        if nested:
            amplitude *= 3 - 4 * size * amplitude**2
        else:
            amplitude *= 1 + 2 * (before - 2 * size) / states
        chances.append(min(1.0, size * amplitude**2))
        before = size
    return chances


def _digits(model: Model) -> tuple[int, ...]:
    width = model.code_bits[0]
    return tuple(1 << width * position for position in reversed(range(model.num_items)))
