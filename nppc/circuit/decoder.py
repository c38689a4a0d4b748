"""Decoding of measurement outcomes into assignments. `outcomes` defines the bit layout."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.outcomes import num_item_bits
from nppc.model.model import Model

Outcomes = Sequence[int] | NDArray[np.int64]


def codes_in_bits(model: Model, bits: NDArray[Any]) -> NDArray[Any]:
    """Return `codes[i, s]`, the code of item i in sample s, which may be invalid.

    `bits[b, s]` is `out[b]` in sample s.
    """
    widths = np.array(model.code_bits)
    offsets, widest = np.cumsum(widths) - widths, int(widths.max())
    codes = np.zeros((model.num_items, bits.shape[1]), np.min_scalar_type(2**widest - 1))
    for k in range(widest):
        if model.has_copies:
            codes[widths > k] |= bits[offsets[widths > k] + k].astype(codes.dtype) << k
        else:
            codes |= bits[k::widest].astype(codes.dtype) << k
    return codes


def codes_in(model: Model, outcomes: Outcomes) -> NDArray[Any]:
    """Return `codes[i, s]`, the code of item i in `outcomes[s]`, which may be invalid."""
    count = num_item_bits(model)
    if isinstance(outcomes, np.ndarray):
        octets = outcomes.astype("<u8").view(np.uint8)
    else:
        mask, length = (1 << count) - 1, count // 8 + 1
        octets = np.frombuffer(
            b"".join((o & mask).to_bytes(length, "little") for o in outcomes), "B"
        )
    rows = octets.reshape(len(outcomes), -1)
    return codes_in_bits(model, np.unpackbits(rows, axis=1, count=count, bitorder="little").T)


def decode(model: Model, outcome: int) -> tuple[int, ...] | None:
    """Return the assignment in one outcome, or None if an item's code is invalid."""
    codes = tuple(codes_in(model, [outcome])[:, 0].tolist())
    return codes if model.is_assignment(codes) else None
