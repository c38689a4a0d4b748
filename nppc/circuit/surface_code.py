"""The physical cost of a circuit on a surface code, in the model of Microsoft's resource estimator.

    a patch of distance d    2 d**2 qubits, and d cycles per logical step
    its error rate per step  0.03 (p / 0.01)**((d + 1) / 2), for the physical error rate p
    Q logical qubits         2 Q + ceil(sqrt(8 Q)) + 1 patches
    a Toffoli                4 T states and 3 steps
    a T gate                 1 T state and 1 step
    a rotation to within e   0.53 log2(1 / e) + 4.86 T gates
    15-to-1 distillation     20 patches for 13 steps. Inputs with the error rate q give an
                             output with the error rate 35 q**3 + 7.1 (a patch's error rate)

Gate counts may exceed the range of a double, so error rates are held as logarithms.
"""

from fractions import Fraction
from itertools import count
from math import ceil, isqrt, log, log2
from typing import NamedTuple

THRESHOLD = 0.01
ERROR_BUDGET = 0.01
"""The allowed probability of any logical error in the whole computation."""

_PREFACTOR = 0.03
_FACTORY_PATCHES, _FACTORY_STEPS, _FACTORY_INPUTS = 20, 13, 15


class PhysicalCost(NamedTuple):
    """The size and running time of a computation on a surface code."""

    code_distance: int
    physical_qubits: int
    factory_qubits: int
    """The part of `physical_qubits` that distils T states."""
    t_states: int
    seconds: Fraction


def on_surface_code(
    qubits: int, toffoli: int, t: int, rotations: int, error_rate: float, cycle_time: float
) -> PhysicalCost:
    """Return the physical cost of these logical gate counts.

    `t` excludes the T gates of the Toffolis. The error budget is shared equally among the patches,
    the T states and the synthesis of rotations.
    """
    log_share = log(ERROR_BUDGET / (1 + bool(toffoli or t or rotations) + bool(rotations)))
    if rotations:
        t += rotations * ceil(0.53 * (log2(rotations) - log_share / log(2)) + 4.86)
    t_states, steps = 4 * toffoli + t, max(1, 3 * toffoli + t)
    patches = 2 * qubits + isqrt(8 * qubits - 1) + 2
    distance = _distance(error_rate, log_share - log(patches * steps))
    volume = _distillation_volume(error_rate, log_share - log(t_states)) if t_states else 0
    factories = -(-volume * t_states // (steps * distance))
    seconds = steps * distance * Fraction(repr(cycle_time))
    return PhysicalCost(
        distance, 2 * distance**2 * patches + factories, factories, t_states, seconds
    )


def _distance(error_rate: float, log_error: float) -> int:
    """Return the least odd code distance whose error rate per step is at most exp(log_error)."""
    return max(3, 2 * ceil((log_error - log(_PREFACTOR)) / log(error_rate / THRESHOLD)) - 1)


def _distillation_volume(error_rate: float, log_error: float) -> int:
    """Return the qubits times cycles that one T state of error rate exp(log_error) takes.

    Each level of distillation allots half of its error to its own patches, and half to its inputs.
    """
    volume = 0
    for level in count():
        if log(error_rate) <= log_error:
            break
        distance = _distance(error_rate, log_error - log(2 * 7.1))
        volume += _FACTORY_INPUTS**level * _FACTORY_PATCHES * _FACTORY_STEPS * 2 * distance**3
        log_error = (log_error - log(2 * 35)) / 3
    return volume
