"""Words for the items of an encoding, which with copies are the bits of the user's quantities."""

from collections.abc import Iterable, Sequence
from itertools import islice

from nppc.encoding.groups import ItemGroup
from nppc.model.model import Model

_NAME_WIDTH = 24
_LISTED = 4


class ItemNames:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.slots = ["left out"] * model.choose + [_short(part) for part in model.parts]
        self._bits = [
            (item, *divmod(bit, model.quantity_bits(item)))
            for item in range(model.num_items * model.has_copies)
            for bit in range(model.code_bits[item])
        ]
        """For each bit of `out`: its item, its place less 1, and its position in the quantity."""

    def owner(self, item: int) -> int:
        """The user's item."""
        return self._bits[item][0] if self._bits else item

    def name(self, item: int) -> str:
        names, own = self.model.names, self.owner(item)
        name = _short(names[own]) if names and names[own] else f"item {own}"
        if not self._bits:
            return name
        _, field, position = self._bits[item]
        slot = f" in {self.slots[field + 1]}" if len(self.slots) > 1 else ""
        return f"bit {position} of {name}{slot}"

    def placed(self, item: int, slot: int) -> str:
        """As in `tent in pack`."""
        if self._bits:
            return self.name(item) + " at 0" * (not slot)
        is_out = self.model.choose and not slot
        return f"{self.name(item)} {'in ' * (not is_out)}{self.slots[slot]}"

    def way(self, group: ItemGroup, code: int) -> str:
        """Where a code puts the items of its group."""
        return listed(map(self.placed, group.items, group.rows[code]), len(group.items), " and ")

    def of(self, items: Sequence[int]) -> str:
        return listed(map(self.name, items), len(items))

    def held(self, item: int, at: int, slot: int) -> int:
        """What an item in the place `at` adds to its owner's quantity in `slot`.

        With copies, place 0 starts with all of them, and each bit takes some away.
        """
        if not self._bits:
            return int(at == slot)
        _, field, position = self._bits[item]
        return (at << position) * (field + 1 == slot if slot else -1)


def _short(name: str) -> str:
    return name if len(name) <= _NAME_WIDTH else f"{name[: _NAME_WIDTH - 11]}...{name[-8:]}"


def listed(texts: Iterable[str], count: int, joint: str = ", ") -> str:
    """The first few of `count` texts."""
    if count <= _LISTED:
        return joint.join(texts)
    return f"{joint.join(islice(texts, _LISTED - 1))} and {count - _LISTED + 1:,} more"
