"""Groups of items that are placed jointly, so that conditions on them need no gates."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import prod

from nppc.components import components
from nppc.model.conditions import Apart, Condition, ItemCondition, Together, atoms, items_in
from nppc.model.evaluation import partial_truth
from nppc.model.model import Model

_MOST_ROWS = 24
_MOST_ROWS_APART = 64
_MOST_TRIED = 1024


@dataclass(frozen=True)
class ItemGroup:
    """Items with a list of ways to place them. A search chooses one way, by its code."""

    items: tuple[int, ...]
    rows: tuple[tuple[int, ...], ...]
    """`rows[code][k]` is the place of `items[k]`."""

    @property
    def bits(self) -> int:
        return (len(self.rows) - 1).bit_length()

    def keeping(self, codes: Iterable[int]) -> ItemGroup:
        return ItemGroup(self.items, tuple(self.rows[code] for code in codes))


def is_about_items(condition: Condition) -> bool:
    """Whether the condition reads no sum."""
    return all(isinstance(atom, ItemCondition) for atom in atoms(condition))


def clusters(model: Model, together: Iterable[Together] = ()) -> list[ItemGroup]:
    """One group for each set of items that stay together, whose code is their place."""
    alone = [(item,) for item in range(model.num_items)]
    return [
        ItemGroup(tuple(sorted(items)), tuple((p,) * len(items) for p in range(model.num_slots)))
        for items in components(alone + [condition.items for condition in together])
    ]


class Grouping:
    """Takes conditions on items into the groups, as long as their lists of ways stay short.

    Unless `shaped`, a group must use all its codes, so that Hadamards alone prepare it.
    """

    def __init__(self, model: Model, groups: Sequence[ItemGroup], shaped: bool) -> None:
        self._model = model
        self._shaped = shaped
        self._group_of = {item: group for group in groups for item in group.items}

    @property
    def groups(self) -> list[ItemGroup]:
        return list({id(group): group for _, group in sorted(self._group_of.items())}.values())

    def absorb(self, condition: Condition) -> bool | None:
        """True if the groups now ensure the condition, False if they rule it out, else None."""
        items = items_in(condition)
        touched = list(
            {id(group): group for group in map(self._group_of.__getitem__, items)}.values()
        )
        groups = [group for group in touched if group.bits]
        if len(groups) > _MOST_ROWS_APART:
            return None
        wanted = set(items)
        fixed = {i: p for u in touched if not u.bits for i, p in _placed(u, 0, wanted).items()}
        ways: list[tuple[tuple[int, ...], dict[int, int]]] = [((), fixed)]
        for group in groups:
            if len(ways) * len(group.rows) > _MOST_TRIED:
                return None
            choices = [_placed(group, code, wanted) for code in range(len(group.rows))]
            ways = [
                ((*codes, c), at | more) for codes, at in ways for c, more in enumerate(choices)
            ]
            ways = [
                way for way in ways if partial_truth(self._model, condition, way[1]) is not False
            ]
        if not ways or not partial_truth(self._model, condition, ways[0][1]):
            return False
        if len(ways) == prod(len(group.rows) for group in groups):
            return True
        most = _MOST_ROWS_APART if isinstance(condition, Apart) else _MOST_ROWS
        if (len(groups) > 1 and len(ways) > most) or not (
            self._shaped or len(ways).bit_count() == 1
        ):
            return None
        self._merge(groups, [codes for codes, _ in ways])
        return True

    def _merge(self, groups: list[ItemGroup], ways: list[tuple[int, ...]]) -> None:
        rows = tuple(
            tuple(slot for group, c in zip(groups, codes, strict=True) for slot in group.rows[c])
            for codes in ways
        )
        merged = ItemGroup(tuple(item for group in groups for item in group.items), rows)
        self._group_of.update(dict.fromkeys(merged.items, merged))


def _placed(group: ItemGroup, code: int, wanted: set[int]) -> dict[int, int]:
    return {i: slot for i, slot in zip(group.items, group.rows[code], strict=True) if i in wanted}
