"""The names of the decision variables in an export, and the decoding of a solver's values.

`x3_tent_in_pack` is the quantity of item 3, named "tent", in the part `pack`. The index makes the
name unique. Only ASCII letters and digits of the user's text are kept, so every format accepts it.
"""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from nppc.errors import NppcError
from nppc.model.model import Assignment, Model

_MAX_IDENTIFIER_LENGTH = 32
_TOLERANCE = 1e-4
"""Wider than the tolerance on integers of the usual MIP solvers."""


class SlotVariables:
    """The variables that hold the quantity of each item in each part."""

    def __init__(self, model: Model) -> None:
        self._model = model
        parts = [_identifier(part) for part in model.parts]
        if len({part.lower() for part in parts}) < len(parts) or not all(parts):
            parts = [f"{part}_{number}" for number, part in enumerate(parts)]
        self._parts = parts

    def item(self, item: int) -> str:
        """Return the piece of a name that identifies the item, such as `3_tent`."""
        word = _identifier(self._model.names[item]) if self._model.names else ""
        return f"{item}_{word}" if word else str(item)

    def quantity(self, item: int, slot: int) -> str:
        """Return the name of the item's variable for a slot, which must be a part."""
        return f"x{self.item(item)}_in_{self._parts[slot - self._model.choose]}"

    def bits(self, item: int, slot: int) -> list[str]:
        """Return the names of a quantity's bits, lowest first. A 0/1 quantity is its own bit."""
        name, width = self.quantity(item, slot), self._model.quantity_bits(item)
        return [name] if width == 1 else [f"b{k}_{name}" for k in range(width)]

    def assignment(self, sample: Mapping[Any, Any]) -> Assignment | None:
        """Decode a sample, or return None if an item's quantities do not add up to its copies.

        A QUBO has no variables for the first part of a partition, which then holds the remainder.
        """
        model, codes = self._model, []
        items = range(model.num_items)
        has_first_part = not model.choose and any(self.quantity(i, 0) in sample for i in items)
        for item in items:
            quantities = {
                slot: self._read(sample, item, slot) for slot in range(1, model.num_slots)
            }
            quantities[0] = model.copies_of(item) - sum(quantities.values())
            stated = self._read(sample, item, 0) if has_first_part else quantities[0]
            if quantities[0] < 0 or stated != quantities[0]:
                return None
            codes.append(model.code(item, quantities))
        return codes

    def _read(self, sample: Mapping[Any, Any], item: int, slot: int) -> int:
        """Read one quantity, from its MIP variable or else from its QUBO bits."""
        name, bits = self.quantity(item, slot), self.bits(item, slot)
        if name in sample or bits[0] not in sample:
            return _integer_value(sample, name, max(1, self._model.copies_of(item)))
        return sum(_integer_value(sample, bit, 1) << k for k, bit in enumerate(bits))


def _identifier(text: str) -> str:
    """Reduce the text to ASCII letters, digits and underscores."""
    letters = unicodedata.normalize("NFKD", text[: 4 * _MAX_IDENTIFIER_LENGTH])
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    return "_".join(re.findall(r"[A-Za-z0-9]+", plain))[:_MAX_IDENTIFIER_LENGTH].rstrip("_")


def _integer_value(sample: Mapping[Any, Any], name: str, most: int) -> int:
    """Return the variable's value rounded to an integer, which must lie in [0, most]."""
    if name not in sample:
        hint = "it must map the names in this problem's exported file or BQM to their values"
        raise NppcError(f"`sample` has no value for `{name}`", hint=hint)
    value = sample[name]
    try:
        number = value if isinstance(value, int) else round(float(value))
        if 0 <= number <= most and abs(value - number) <= _TOLERANCE:
            return number
    except (TypeError, ValueError, OverflowError):
        number = None
    raise NppcError(
        f"in `sample`, `{name}` must be a whole number from 0 to {most:,}",
        hint='for spins, call `change_vartype("BINARY")` first' if number == -1 else None,
    )
