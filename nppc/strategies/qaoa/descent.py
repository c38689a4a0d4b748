"""Descents from several starts, by one of SciPy's optimizers."""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.optimize import minimize

from nppc.progress import Progress
from nppc.strategies.qaoa.design import Floats
from nppc.strategies.qaoa.effort import TrainingEffort

_FIRST_STEP = 0.25
"""Of the gradient-free optimizers, in radians."""


def _blas() -> Any:
    """Importing threadpoolctl sets a variable of the environment, which is the caller's."""
    was_set = "KMP_DUPLICATE_LIB_OK" in os.environ
    from threadpoolctl import ThreadpoolController

    controller = ThreadpoolController().select(user_api="blas")
    if not was_set:
        os.environ.pop("KMP_DUPLICATE_LIB_OK", None)
    return controller


# The optimizers solve tiny systems, on which BLAS threads gain nothing and, on a busy machine,
# cost tenfold. The lock makes sure that the setting put back afterwards is the caller's own.
_BLAS = _blas()
_BLAS_LOCK = threading.RLock()


class Trainable(Protocol):
    def value(self, parameters: Floats) -> float: ...

    def gradient(self, parameters: Floats) -> tuple[float, Floats]:
        """The value too."""


class Stage(NamedTuple):
    """The best start of one depth."""

    parameters: Floats
    curve: list[float]
    """Its lowest energy so far, after each evaluation. One on a softened cost has the true energy
    of the point where that descent began."""
    starts: int
    evaluations: int
    """Of all starts."""


def best_of_starts(
    energy: Trainable,
    starts: Iterable[Floats],
    optimizer: str,
    effort: TrainingEffort,
    task: str,
    progress: Progress,
    softened: Sequence[Trainable] = (),
) -> Stage:
    """Each start descends on the `softened` costs first."""
    total, tried, evaluations = effort.starts * effort.evaluations, 0, 0
    best: Stage | None = None

    def format_tick(done: int) -> None:
        progress(task, tried * effort.evaluations + done, total)

    format_tick(0)
    for start in starts:
        curve: list[float] = []
        for softer in softened:
            descent = Descent(softer, start, effort.softened, lambda _: format_tick(0))
            descent.run(optimizer)
            curve += [energy.value(start)] * len(descent.curve)
            start = descent.parameters
        descent = Descent(energy, start, effort.evaluations, format_tick)
        descent.run(optimizer)
        curve += descent.curve
        tried, evaluations = tried + 1, evaluations + len(curve)
        if best is None or curve[-1] < best.curve[-1]:
            best = Stage(descent.parameters, curve, tried, evaluations)
    progress(task, total, total)
    assert best is not None
    return best._replace(starts=tried, evaluations=evaluations)


class _Spent(Exception):
    """The descent has used all its evaluations."""


class Descent:
    """Keeps the best point that was evaluated, which an optimizer need not end on."""

    def __init__(
        self, energy: Trainable, start: Floats, limit: int, format_tick: Callable[[int], None]
    ):
        self.parameters = start
        self.curve: list[float] = []
        """The lowest energy so far, after each evaluation."""
        self._energy = energy
        self._limit = limit
        self._tick = format_tick

    def run(self, optimizer: str) -> None:
        start, limit = self.parameters, self._limit + 1
        with _BLAS_LOCK, _BLAS.limit(limits=1), suppress(_Spent):
            if optimizer == "lbfgs":
                options = {"gtol": 1e-7, "maxiter": limit, "maxfun": limit}
                minimize(self._gradient, start, jac=True, method="L-BFGS-B", options=options)
            elif optimizer == "cobyla":
                options = {"rhobeg": _FIRST_STEP, "maxiter": limit}
                minimize(self._value, start, method="COBYLA", tol=1e-4, options=options)
            else:
                simplex = np.vstack([start, start + _FIRST_STEP * np.eye(len(start))])
                more = {
                    "initial_simplex": simplex,
                    "adaptive": True,
                    "maxfev": limit,
                    "fatol": 1e-8,
                }
                minimize(self._value, start, method="Nelder-Mead", options=more)

    def _value(self, parameters: Floats) -> float:
        value = self._energy.value(parameters)
        self._note(parameters, value)
        return value

    def _gradient(self, parameters: Floats) -> tuple[float, Floats]:
        value, slopes = self._energy.gradient(parameters)
        self._note(parameters, value)
        return value, slopes

    def _note(self, parameters: Floats, value: float) -> None:
        if self.curve and value >= self.curve[-1]:
            value = self.curve[-1]
        else:
            self.parameters = parameters.copy()
        self.curve.append(value)
        if len(self.curve) == self._limit:
            raise _Spent
        self._tick(len(self.curve))
