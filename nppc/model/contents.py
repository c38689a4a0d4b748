"""What an assignment puts in each place, and what to call it."""

from nppc.model.model import Assignment, Model
from nppc.numbers import amount, shown

Held = dict[int, int]
"""The items of a place, each with its quantity."""


def contents(model: Model, assignment: Assignment) -> list[Held]:
    by_slot: list[Held] = [{} for _ in range(model.num_slots)]
    for item, code in enumerate(assignment):
        for slot, number in model.quantities(item, code).items():
            by_slot[slot][item] = number
    return by_slot


def item_name(model: Model, item: int) -> str:
    """Its name, or else its weight, or else its position."""
    if model.names:
        return model.names[item]
    if model.weight is None:
        return f"#{item}"
    weight = model.columns[model.weight]
    return shown(weight.values[item] * weight.unit)


def times(number: int) -> str:
    """What stands before the name of so many copies."""
    return f"{amount(number)} x " if number > 1 else ""
