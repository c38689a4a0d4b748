"""The one definition of how `out` holds an assignment.

An outcome is an integer whose bit b is `out[b]`. Item i has the `bits_per_item` bits from
`i * bits_per_item` up, which hold its place, lowest bit first. Any further bits follow the items'.
"""

from nppc.errors import printable
from nppc.model.model import Model
from nppc.version import __version__

_LISTED_PARTS = 8


def bits_per_item(model: Model) -> int:
    return max(1, (model.num_places - 1).bit_length())


def num_item_bits(model: Model) -> int:
    return model.num_items * bits_per_item(model)


def heading(model: Model, strategy: str) -> str:
    """The first line of a circuit's comment."""
    items = f"{model.num_items} item{'s' * (model.num_items != 1)}"
    task = f"choose from {items}" if model.choose else f"{items} into {len(model.parts)} parts"
    return f"nppc {__version__}: {printable(model.title)} ({task}), {strategy}"


def reading(model: Model) -> str:
    """The comment line that says how to read the items in `out`."""
    names = ["left out", *model.parts] if model.choose else list(model.parts)
    places = ", ".join(f"{place} = {name}" for place, name in enumerate(names[:_LISTED_PARTS]))
    places += ", ..." * (len(names) > _LISTED_PARTS)
    width = bits_per_item(model)
    bits = "out[i] is"
    if width > 1:
        bits = f"out[{width}i] to out[{width}i + {width - 1}], lowest bit first, are"
    return f"{bits} the place of item i: {places}. A Qiskit counts key has out[0] rightmost."
