"""Conditions on items, turned into groups of items with the placings that they may take."""

from collections.abc import Iterable, Iterator
from itertools import pairwise, product
from math import prod
from typing import NamedTuple

from nppc.classical.incumbent import Budget
from nppc.model.conditions import Condition, Together, items_in
from nppc.model.evaluation import Evaluation
from nppc.model.model import Model
from nppc.model.rewriting import totals_read

_MOST_TRIED = 1024
_MOST_KEPT = 256
_STEPS_PER_TRY = 3_000


class ItemBlock(NamedTuple):
    """Items that are placed as one. Each option gives a place for each of them."""

    items: tuple[int, ...]
    options: list[tuple[int, ...]]


def form_blocks(
    model: Model, rules: Iterable[Condition], budget: Budget
) -> tuple[list[ItemBlock], list[Condition]]:
    """Blocks that hold each item once, and the rules that their options do not yet ensure."""
    anywhere: list[tuple[int, ...]] = [(slot,) for slot in range(model.num_slots)]
    homes = [ItemBlock((item,), anywhere) for item in range(model.num_items)]
    slots = [0] * model.num_items
    evaluation = Evaluation(model, slots)
    others = []
    for rule in sorted(_in_pairs(rules), key=_looseness):
        joined = list({homes[item].items[0]: homes[item] for item in set(items_in(rule))}.values())
        tries = prod(len(block.options) for block in joined)
        if not joined or totals_read(rule) or tries > max(_MOST_TRIED, model.num_slots**2):
            others.append(rule)
            continue
        items = tuple(item for block in joined for item in block.items)
        budget.spend(tries * (_STEPS_PER_TRY + 100 * len(items)))
        options = []
        for choice in product(*(block.options for block in joined)):
            option = tuple(slot for own in choice for slot in own)
            for item, slot in zip(items, option, strict=True):
                slots[item] = slot
            if evaluation.holds(rule):
                options.append(option)
        if len(options) > max(_MOST_KEPT, model.num_slots):
            others.append(rule)
            continue
        block = ItemBlock(items, options)
        for item in items:
            homes[item] = block
    return [block for item, block in enumerate(homes) if block.items[0] == item], others


def _in_pairs(rules: Iterable[Condition]) -> Iterator[Condition]:
    """A long `together` as a chain, so that its placings are never all tried at once."""
    for rule in rules:
        yield from map(Together, pairwise(rule.items)) if isinstance(rule, Together) else [rule]


def _looseness(rule: Condition) -> int:
    """Rules that take options away without adding any come first."""
    return 1 if isinstance(rule, Together) else 2 * (len(items_in(rule)) - 1)
