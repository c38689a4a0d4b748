"""How much training each depth gets, and what is too much.

Times come from counts alone, never from a clock, so that a seed always gives the same angles.
They are seconds on one core of a present-day x86-64 machine.
"""

from collections.abc import Sequence
from typing import NamedTuple

from nppc.errors import LimitError
from nppc.limits import MAX_DEEP_QUBITS, MAX_GRADIENT_FREE_PARAMETERS, MAX_TRAINING_SECONDS
from nppc.strategies.qaoa.design import Design

_DEPTH_SECONDS = 1.0
"""What the starts of one depth should take together, where their number is left open."""
_RAMP_SECONDS = 2.0
"""The same for all depths at once."""
_START_SECONDS = 6.0
"""A start that has not converged is stopped after this."""
_FEWEST_EVALUATIONS = 30
_SOFTENED_EVALUATIONS = 40
_SCANNED_PER_START = 128
_MOST_STARTS = 64
_MOST_DEEPER_STARTS = 6
_MOST_RAMP_STARTS = 8
_MOST_MASK_BITS = 62


class TrainingEffort(NamedTuple):
    starts: int
    evaluations: int
    """At most, for each start."""
    softened: int
    """At most, for each start on each softened cost before that."""
    seconds: float
    """At most, for all starts."""


def fits(states: int, qubits: int) -> bool:
    return states <= 1 << MAX_DEEP_QUBITS and qubits <= _MOST_MASK_BITS


def can_simulate(design: Design) -> bool:
    return fits(design.num_states, design.form.num_qubits)


def check_effort(design: Design, efforts: Sequence[TrainingEffort]) -> None:
    """Raises `LimitError` where the design cannot be trained, or not with these efforts."""
    settings, qubits = design.settings, design.form.num_qubits
    if not design.has_closed_form(settings.depth) and not can_simulate(design):
        size = f"{qubits:,} qubits; the limit is {MAX_DEEP_QUBITS}"
        if design.num_states != 1 << qubits:
            size += f", or up to {_MOST_MASK_BITS} where the mixer keeps no more states than those"
        shallow = "`depth = 1` needs no simulation; " * design.has_closed_form(1)
        raise LimitError(
            f"training at depth {settings.depth} simulates the circuit, which has {size}",
            hint=f"{shallow}`optimizer = none` and `nppc compile --symbolic` need no training",
        )
    parameters = design.num_parameters * settings.depth
    if settings.optimizer != "lbfgs" and parameters > MAX_GRADIENT_FREE_PARAMETERS:
        raise LimitError(
            f"`{settings.optimizer}` trains at most {MAX_GRADIENT_FREE_PARAMETERS:,} angles, "
            f"and this circuit has {parameters:,}",
            hint="`optimizer = lbfgs` has no such limit",
        )
    if (seconds := sum(effort.seconds for effort in efforts)) > MAX_TRAINING_SECONDS:
        raise LimitError(
            f"training could take {seconds / 60:,.0f} minutes, "
            f"and the limit is {MAX_TRAINING_SECONDS // 60}",
            hint="lower `depth` or `starts`; `optimizer = none` needs no training",
        )


def scanned(design: Design, gradient_seconds: float) -> int:
    """How many gammas depth-1 `qaoa` looks at before it chooses its starts."""
    affordable = int(_DEPTH_SECONDS / (gradient_seconds / 3))
    starts = min(design.settings.starts or _MOST_STARTS, _MOST_STARTS)
    return max(_FEWEST_EVALUATIONS, min(affordable, _SCANNED_PER_START * starts))


def effort_at(design: Design, depth: int, gradient_seconds: float, costs: int) -> TrainingEffort:
    """For one depth of several, with so many softened `costs`. It ignores the layers to come."""
    each, typical, evaluations = _evaluations(design, depth, gradient_seconds)
    softened = min(_SOFTENED_EVALUATIONS, evaluations // costs) if costs else 0
    affordable = int(_DEPTH_SECONDS / (each * (min(typical, evaluations) + costs * softened)))
    few, many = (1, _MOST_STARTS) if depth == 1 else (2, _MOST_DEEPER_STARTS)
    starts = design.settings.starts or min(many, max(few, affordable))
    return TrainingEffort(
        starts, evaluations, softened, starts * (evaluations + costs * softened) * each
    )


def effort_from_ramp(design: Design, gradient_seconds: float) -> TrainingEffort:
    each, typical, most = _evaluations(design, design.settings.depth, gradient_seconds)
    evaluations = min(most, max(_FEWEST_EVALUATIONS, typical))
    affordable = int(_RAMP_SECONDS / (each * evaluations))
    starts = design.settings.starts or min(_MOST_RAMP_STARTS, max(1, affordable))
    return TrainingEffort(starts, evaluations, 0, starts * evaluations * each)


def _evaluations(design: Design, depth: int, each: float) -> tuple[float, int, int]:
    """The seconds of one, how many a descent typically takes, and how many it may."""
    optimizer, parameters = design.settings.optimizer, design.num_parameters * depth
    if optimizer == "lbfgs":
        each += 4e-5 + 1e-7 * parameters
        typical, most = min(300, 15 * parameters), 2000
    elif optimizer == "cobyla":
        each = each / 3 + 1.6e-3 + 6e-7 * parameters**2
        typical = most = 100 * parameters
    else:
        each = each / 3 + 4e-5 + 2e-9 * parameters**2
        typical = most = 500 * parameters
    # An optimizer with no gradient spends one evaluation per parameter on getting its bearings.
    fewest = _FEWEST_EVALUATIONS + (0 if optimizer == "lbfgs" else 2 * parameters)
    return each, typical, max(fewest, min(most, int(_START_SECONDS / each)))
