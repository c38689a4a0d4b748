"""The one definition of how `out` holds an assignment.

An outcome is an integer whose bit b is `out[b]`. The items' codes follow one another from bit 0 up,
each in its `Model.code_bits`, lowest bit first. Any further bits follow the items'.
"""

from nppc.errors import printable
from nppc.model.model import Model
from nppc.version import __version__

_LISTED_PARTS = 8


def num_item_bits(model: Model) -> int:
    return sum(model.code_bits)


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
    if model.has_copies:
        parts = ", ".join(names[1:_LISTED_PARTS]) + ", ..." * (len(names) > _LISTED_PARTS)
        return (
            f"out holds, item after item, the quantity in {parts or 'no part'}: each in as many "
            f"bits as the item's number of copies has, lowest bit first. The rest is {names[0]}. "
            "A Qiskit counts key has out[0] rightmost."
        )
    width = model.code_bits[0]
    bits = "out[i] is"
    if width > 1:
        bits = f"out[{width}i] to out[{width}i + {width - 1}], lowest bit first, are"
    return f"{bits} the place of item i: {places}. A Qiskit counts key has out[0] rightmost."
