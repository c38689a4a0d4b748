"""The best of so many shots without the circuit: of guessing, and of a product state."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.decoder import codes_in_bits
from nppc.engines.fast.jit import Floats
from nppc.model.model import Model
from nppc.strategies.samples import chunks, judge


def guessed(model: Model, shots: int, rng: np.random.Generator) -> int | None:
    """The least cost of a solution among uniform random assignments."""
    sizes = (part.stop - part.start for part in chunks(model, shots))
    return _least(model, (_guesses(model, size, rng) for size in sizes))


def independent(model: Model, ones: Floats, shots: int, rng: np.random.Generator) -> int | None:
    """The same among samples of a product state in which qubit q is 1 with the chance `ones[q]`."""
    sizes = (part.stop - part.start for part in chunks(model, shots))
    if model.has_copies:
        ones = ones[: sum(model.code_bits), None]
        drawn = (rng.random((len(ones), size)) < ones for size in sizes)
        return _least(model, (codes_in_bits(model, bits) for bits in drawn))
    width = max(1, model.num_slots - 1)
    ones = ones[: model.num_items * width].reshape(-1, width, 1)
    codes = np.arange(1, width + 1)[:, None]
    draws = (rng.random((model.num_items, width, size)) < ones for size in sizes)
    return _least(model, (np.bitwise_xor.reduce(bits * codes, axis=1) for bits in draws))


def _guesses(model: Model, count: int, rng: np.random.Generator) -> NDArray[Any]:
    """Codes, uniform over the valid ones: copies fall by shares that are uniform themselves."""
    if not model.has_copies:
        return rng.integers(model.num_slots, size=(model.num_items, count))
    codes = np.zeros((model.num_items, count), object)
    for item, row in enumerate(codes):
        shares = rng.dirichlet(np.ones(model.num_slots), count)
        held = rng.multinomial(model.copies_of(item), shares).astype(object)
        for slot in range(1, model.num_slots):
            row += held[:, slot] << (slot - 1) * model.quantity_bits(item)
    return codes


def _least(model: Model, draws: Iterable[NDArray[Any]]) -> int | None:
    judged = (judge(model, codes) for codes in draws)
    return min((int(costs[met].min()) for met, costs in judged if met.any()), default=None)
