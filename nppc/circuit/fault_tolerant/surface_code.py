"""What a count of gates takes on a surface code, in the model of Microsoft's resource estimator.

    a patch of distance d   2 d**2 qubits, and d cycles a step
    its error in a step     0.03 (p / 0.01)**((d + 1) / 2)
    Q logical qubits        2 Q + ceil(sqrt(8 Q)) + 1 patches
    a Toffoli               4 T states and 3 steps; a T gate, 1 and 1
    a rotation to within e  0.53 log2(1 / e) + 4.86 T gates
    15-to-1 distillation    20 patches for 13 steps, failing with 35 q**3 + 7.1 patches' errors

Counts may be far beyond a double, so errors are held as their logarithms.
"""

from fractions import Fraction
from itertools import count
from math import ceil, isqrt, log, log2
from typing import NamedTuple

THRESHOLD = 0.01
ERROR_BUDGET = 0.01
"""The chance that anything goes wrong in the whole computation."""

_PREFACTOR = 0.03
_FACTORY_PATCHES, _FACTORY_STEPS, _FACTORY_INPUTS = 20, 13, 15


class Physical(NamedTuple):
    code_distance: int
    physical_qubits: int
    factory_qubits: int
    """Those of them that distil T states."""
    t_states: int
    seconds: Fraction


def on_surface_code(
    qubits: int, toffoli: int, t: int, rotations: int, error_rate: float, cycle_time: float
) -> Physical:
    """`t` leaves out those of the Toffolis. Each kind of error gets as much of the budget."""
    log_share = log(ERROR_BUDGET / (1 + bool(toffoli or t or rotations) + bool(rotations)))
    if rotations:
        t += rotations * ceil(0.53 * (log2(rotations) - log_share / log(2)) + 4.86)
    t_states, steps = 4 * toffoli + t, max(1, 3 * toffoli + t)
    patches = 2 * qubits + isqrt(8 * qubits - 1) + 2
    distance = _distance(error_rate, log_share - log(patches * steps))
    volume = _distilling(error_rate, log_share - log(t_states)) if t_states else 0
    factories = -(-volume * t_states // (steps * distance))
    seconds = steps * distance * Fraction(repr(cycle_time))
    return Physical(distance, 2 * distance**2 * patches + factories, factories, t_states, seconds)


def _distance(error_rate: float, log_error: float) -> int:
    """The least odd one at which a patch fails no more often than that in a step."""
    return max(3, 2 * ceil((log_error - log(_PREFACTOR)) / log(error_rate / THRESHOLD)) - 1)


def _distilling(error_rate: float, log_error: float) -> int:
    """The qubits times cycles that one T state of that error takes, over all levels.

    Each level leaves half of its error to its own patches, and half to its inputs.
    """
    volume = 0
    for level in count():
        if log(error_rate) <= log_error:
            break
        distance = _distance(error_rate, log_error - log(2 * 7.1))
        volume += _FACTORY_INPUTS**level * _FACTORY_PATCHES * _FACTORY_STEPS * 2 * distance**3
        log_error = (log_error - log(2 * 35)) / 3
    return volume
