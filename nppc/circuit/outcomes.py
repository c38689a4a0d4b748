"""The layout of an assignment in the classical register `out`, and the comment that states it.

An outcome is an integer whose bit b is `out[b]`. The items' codes follow one another from bit 0 up,
each in its `Model.code_bits`, lowest bit first. Any further bits follow those of the items.
"""

from nppc.errors import printable
from nppc.model.model import Model
from nppc.version import __version__

_LISTED_PARTS = 8
"""The comment names at most this many parts."""


def num_item_bits(model: Model) -> int:
    """Return how many bits of `out` hold the assignment."""
    return sum(model.code_bits)


def heading(model: Model, strategy: str) -> str:
    """Return the first line of a circuit's comment, which names the problem and the strategy."""
    items = "1 item" if model.num_items == 1 else f"{model.num_items} items"
    task = f"choose from {items}" if model.choose else f"{items} into {len(model.parts)} parts"
    return f"nppc {__version__}: {printable(model.title)} ({task}), {strategy}"


def layout_comment(model: Model) -> str:
    """Return the comment line that says how to read the assignment from `out`."""
    names = ["unassigned", *model.parts] if model.choose else list(model.parts)
    ellipsis = ", ..." if len(names) > _LISTED_PARTS else ""
    legend = ", ".join(f"{slot} = {name}" for slot, name in enumerate(names[:_LISTED_PARTS]))
    if model.has_copies:
        parts = ", ".join(names[1:_LISTED_PARTS]) + ellipsis
        return (
            f"out holds, item after item, the quantity in {parts or 'no part'}: each in as many "
            f"bits as the item's number of copies has, lowest bit first. The rest is {names[0]}. "
            "A Qiskit counts key has out[0] rightmost."
        )
    width = model.code_bits[0]
    bits = "out[i] is"
    if width > 1:
        bits = f"out[{width}i] to out[{width}i + {width - 1}], lowest bit first, are"
    order = "A Qiskit counts key has out[0] rightmost."
    return f"{bits} the part of item i: {legend}{ellipsis}. {order}"
