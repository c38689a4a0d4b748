"""A native ansatz on just the states that its mixer keeps, with adjoint gradients.

The state is a tensor with one axis for each factor of the start, the first the fastest. The oracle
is only the diagonal that it leaves, so its ancillas cost nothing here.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.algorithms.mixers import Exchange, StartFactor
from nppc.engines.fast.jit import Indices, jit
from nppc.strategies.qaoa.design import Floats
from nppc.strategies.qaoa.losses import Ranking
from nppc.strategies.qaoa.native.design import NativeDesign
from nppc.strategies.qaoa.simulation import Simulation, bits_in, ranked

_States = NDArray[np.complex128]
"""The state in row 0, and for a gradient the adjoint state in row 1."""
_Step = tuple[Callable[..., float], tuple[object, ...], float]
"""A kernel, its arguments, and its share of beta."""


class Subspace(Simulation):
    design: NativeDesign

    def __init__(self, design: NativeDesign) -> None:
        self.design = design

    def value(self, parameters: Floats) -> float:
        return float(np.einsum("i,i", self.chances(parameters), self._costs))

    def gradient(self, parameters: Floats) -> tuple[float, Floats]:
        return self.value(parameters), self.slopes(parameters, self._costs)

    def chances(self, parameters: Floats) -> Floats:
        state = self._evolved(parameters)[0]
        return np.asarray(state.real**2 + state.imag**2)

    def slopes(self, parameters: Floats, observable: Floats) -> Floats:
        state = self._evolved(parameters)
        states, slopes = np.vstack([state, state * observable]), []
        for gamma, beta in parameters.reshape(-1, 2)[::-1].tolist():
            steps = reversed(self._steps)
            slopes.append(sum(k * kernel(states, *given, -k * beta) for kernel, given, k in steps))
            slopes.append(_turn(states, self._costs, -gamma))
        return np.array(slopes[::-1])

    def seconds(self, depth: int) -> float:
        factors = [] if self.design.grover else self.design.factors
        steps = 2 + sum(len(f.pairs) / 2 if isinstance(f, Exchange) else 1 for f in factors)
        return 1e-4 + depth * (steps + 4) * (4e-6 + 1.2e-8 * self.design.num_states)

    def _ranked(self) -> Ranking:
        return ranked(self.design, self._states)

    def _evolved(self, parameters: Floats) -> _States:
        """The last state is kept, since its chances and its slopes are asked for in turn."""
        if self._last is None or not np.array_equal(self._last[0], parameters):
            state = self._start.astype(complex)[None]
            for gamma, beta in parameters.reshape(-1, 2).tolist():
                _turn(state, self._costs, gamma)
                for kernel, given, share in self._steps:
                    kernel(state, *given, share * beta)
            self._last = parameters.copy(), state
        return self._last[1]

    _last: tuple[Floats, _States] | None = None

    @cached_property
    def _states(self) -> Indices:
        return states_of(self.design.factors)

    @cached_property
    def _start(self) -> Floats:
        own = (_amplitudes(factor) for factor in self.design.factors)
        return reduce(lambda lower, upper: np.outer(upper, lower).ravel(), own)

    @cached_property
    def _costs(self) -> Floats:
        chunks = bits_in(self._states, self.design.form.num_qubits)
        return np.concatenate([self.design.native_cost.values(bits) for bits in chunks])

    @cached_property
    def _steps(self) -> list[_Step]:
        if self.design.grover:
            return [(_reflect, (1, self._start), 1.0)]
        steps: list[_Step] = []
        stride = 1
        for factor in self.design.factors:
            if isinstance(factor, Exchange):
                masks = _masks(factor)
                steps += [(_swap, (stride, masks, 1 << u, 1 << v), k) for u, v, k in factor.pairs]
            elif factor.size > 1:
                steps.append((_reflect, (stride, _amplitudes(factor)), 1.0))
            stride *= factor.size
        return steps


def states_of(factors: Sequence[StartFactor]) -> Indices:
    """The qubits of each state, as a number."""
    return reduce(lambda lower, upper: np.add.outer(upper, lower).ravel(), map(_masks, factors))


def _masks(factor: StartFactor) -> Indices:
    """Those of an `Exchange` rise."""
    if not isinstance(factor, Exchange):
        spread = [[(way >> k & 1) << q for k, q in enumerate(factor.qubits)] for way in factor.ways]
        return np.array([sum(bits) for bits in spread], np.int64)
    none = np.zeros(0, np.int64)
    by_ones = [np.zeros(1, np.int64)] + [none] * factor.ones
    for done, qubit in enumerate(factor.qubits, 1):
        fewest = factor.ones - (len(factor.qubits) - done)
        by_ones = [
            np.concatenate([own, fewer | 1 << qubit]) if ones >= fewest else none
            for ones, (own, fewer) in enumerate(zip(by_ones, [none, *by_ones], strict=False))
        ]
    return by_ones[-1]


def _amplitudes(factor: StartFactor) -> Floats:
    if isinstance(factor, Exchange):
        return np.full(factor.size, factor.size**-0.5)
    return np.sqrt(factor.chances)


# Each kernel applies exp(-i angle G) to every row, and gives 2 Im <last row| G |first row>.


@jit
def _turn(states: _States, costs: Floats, angle: float) -> float:
    slope = 0.0
    for i in range(len(costs)):
        slope += costs[i] * (states[-1, i].conjugate() * states[0, i]).imag
        phase = complex(np.cos(angle * costs[i]), -np.sin(angle * costs[i]))
        for row in range(len(states)):
            states[row, i] *= phase
    return 2 * slope


@jit
def _reflect(states: _States, stride: int, start: Floats, angle: float) -> float:
    """G is 2 |start><start|, on one axis."""
    change, slope = np.exp(-2j * angle) - 1, 0.0
    for first in range(0, states.shape[1], len(start) * stride):
        for at in range(first, first + stride):
            ours = overlap = 0j
            for row in range(len(states)):
                overlap = 0j
                for k in range(len(start)):
                    overlap += start[k] * states[row, at + k * stride]
                for k in range(len(start)):
                    states[row, at + k * stride] += change * overlap * start[k]
                if row == 0:
                    ours = overlap
            slope += (overlap.conjugate() * ours).imag
    return 4 * slope


@jit
def _swap(states: _States, stride: int, masks: Indices, u: int, v: int, angle: float) -> float:
    """G exchanges two qubits where they differ. The states with only u and only v pair in order."""
    cos, sin, slope, other = np.cos(angle), -1j * np.sin(angle), 0.0, -1
    for own in range(len(masks)):
        if masks[own] & (u | v) != u:
            continue
        other += 1
        while masks[other] & (u | v) != v:
            other += 1
        for first in range(0, states.shape[1], len(masks) * stride):
            for at in range(first, first + stride):
                i, j = at + own * stride, at + other * stride
                slope += (states[-1, i].conjugate() * states[0, j]).imag
                slope += (states[-1, j].conjugate() * states[0, i]).imag
                for row in range(len(states)):
                    a, b = states[row, i], states[row, j]
                    states[row, i], states[row, j] = cos * a + sin * b, cos * b + sin * a
    return 2 * slope
