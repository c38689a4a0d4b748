"""How much training each depth gets, and what is too much.

Times come from counts alone, never from a clock, so that a seed always gives the same angles.
They are seconds on one core of a present-day x86-64 machine.
"""

from typing import NamedTuple

from nppc.engines.fast.ansatz.simulator import is_mirrored
from nppc.errors import LimitError
from nppc.limits import MAX_DEEP_QUBITS, MAX_GRADIENT_FREE_PARAMETERS, MAX_TRAINING_SECONDS
from nppc.strategies.qaoa.design import Design

_DEPTH_SECONDS = 1.0
"""What the starts of one depth should take together, where their number is left open."""
_START_SECONDS = 6.0
"""A start that has not converged is stopped after this."""
_FEWEST_EVALUATIONS = 30
_SOFTENED_EVALUATIONS = 40
_SCANNED_PER_START = 128
_MOST_STARTS = 64
_MOST_DEEPER_STARTS = 6


class TrainingEffort(NamedTuple):
    starts: int
    evaluations: int
    """At most, for each start."""
    softened: int
    """At most, for each start on each softened cost before that."""
    seconds: float
    """At most, for all starts."""


def schedule(design: Design) -> list[TrainingEffort]:
    """The effort at each depth. None depends on how many layers follow it. Raises `LimitError`."""
    settings, qubits = design.settings, design.form.num_qubits
    if settings.depth > 1 and qubits > MAX_DEEP_QUBITS:
        raise LimitError(
            f"training at depth {settings.depth} simulates the circuit, which has {qubits:,} "
            f"qubits; the limit is {MAX_DEEP_QUBITS}",
            hint="`depth = 1` needs no simulation, and `nppc compile --symbolic` no training",
        )
    parameters = design.num_parameters * settings.depth
    if settings.optimizer != "lbfgs" and parameters > MAX_GRADIENT_FREE_PARAMETERS:
        raise LimitError(
            f"`{settings.optimizer}` trains at most {MAX_GRADIENT_FREE_PARAMETERS:,} angles, "
            f"and this circuit has {parameters:,}",
            hint="`optimizer = lbfgs` has no such limit",
        )
    efforts = [_effort(design, depth) for depth in range(1, settings.depth + 1)]
    if (seconds := sum(effort.seconds for effort in efforts)) > MAX_TRAINING_SECONDS:
        raise LimitError(
            f"training could take {seconds / 60:,.0f} minutes, "
            f"and the limit is {MAX_TRAINING_SECONDS // 60}",
            hint="lower `depth` or `starts`; `nppc compile --symbolic` needs no training",
        )
    return efforts


def scanned(design: Design) -> int:
    """How many gammas depth-1 `qaoa` looks at before it chooses its starts."""
    affordable = int(_DEPTH_SECONDS / (_gradient_seconds(design, 1) / 3))
    starts = min(design.settings.starts or _MOST_STARTS, _MOST_STARTS)
    return max(_FEWEST_EVALUATIONS, min(affordable, _SCANNED_PER_START * starts))


def _effort(design: Design, depth: int) -> TrainingEffort:
    optimizer, parameters = design.settings.optimizer, design.num_parameters * depth
    each = _gradient_seconds(design, depth)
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
    evaluations = max(fewest, min(most, int(_START_SECONDS / each)))
    costs = len(design.softened) if depth == 1 else 0
    softened = min(_SOFTENED_EVALUATIONS, evaluations // costs) if costs else 0
    affordable = int(_DEPTH_SECONDS / (each * (min(typical, evaluations) + costs * softened)))
    few, many = (1, _MOST_STARTS) if depth == 1 else (2, _MOST_DEEPER_STARTS)
    starts = design.settings.starts or min(many, max(few, affordable))
    return TrainingEffort(
        starts, evaluations, softened, starts * (evaluations + costs * softened) * each
    )


def _gradient_seconds(design: Design, depth: int) -> float:
    qubits = design.form.num_qubits
    if depth == 1:
        return 1e-5 + 5e-9 * len(design.terms) * (qubits + 8)
    amplitudes = 1 << qubits - is_mirrored(design.terms, design.has_ry)
    return depth * qubits * (1.2e-5 + 3.5e-9 * amplitudes)
