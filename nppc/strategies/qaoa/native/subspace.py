"""Simulation of a native ansatz on the subspace that its mixer preserves, with adjoint gradients.

The state is a flattened tensor with one axis per factor of the initial state, of which the first
varies fastest. The oracle acts as a diagonal operator, so its ancillas are not simulated.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.algorithms.mixers import DickeFactor, StateFactor
from nppc.jit import Indices, jit
from nppc.strategies.qaoa.design import Floats
from nppc.strategies.qaoa.native.design import NativeDesign
from nppc.strategies.qaoa.simulation import Ranking, Simulation, rank_states, unpack_states

_States = NDArray[np.complex128]
"""The state in row 0 and, when computing a gradient, the adjoint state in row 1."""
_MixerStep = tuple[Callable[..., float], tuple[object, ...], float]
"""A kernel, its fixed arguments, and the multiple of beta that it rotates by."""


class Subspace(Simulation):
    """The simulation of a `NativeDesign`."""

    design: NativeDesign

    def __init__(self, design: NativeDesign) -> None:
        self.design = design

    def value(self, parameters: Floats) -> float:
        """Return the expectation of the normalised cost."""
        return float(np.einsum("i,i", self.probabilities(parameters), self._costs))

    def gradient(self, parameters: Floats) -> tuple[float, Floats]:
        """Return the expectation of the normalised cost, and its gradient."""
        return self.value(parameters), self.observable_gradient(parameters, self._costs)

    def probabilities(self, parameters: Floats) -> Floats:
        """Return the probability of each basis state of the subspace."""
        state = self._evolve(parameters)[0]
        return np.asarray(state.real**2 + state.imag**2)

    def observable_gradient(self, parameters: Floats, observable: Floats) -> Floats:
        """Return the gradient of a diagonal observable, by undoing gates on state and adjoint."""
        state = self._evolve(parameters)
        states, derivatives = np.vstack([state, state * observable]), []
        for gamma, beta in parameters.reshape(-1, 2)[::-1].tolist():
            steps = reversed(self._mixer_steps)
            derivatives.append(
                sum(
                    strength * kernel(states, *arguments, -strength * beta)
                    for kernel, arguments, strength in steps
                )
            )
            derivatives.append(_apply_cost(states, self._costs, -gamma))
        return np.array(derivatives[::-1])

    def seconds(self, depth: int) -> float:
        """Return the estimated time for one gradient."""
        factors = [] if self.design.grover else self.design.factors
        steps = 2 + sum(len(f.pairs) / 2 if isinstance(f, DickeFactor) else 1 for f in factors)
        return 1e-4 + depth * (steps + 4) * (4e-6 + 1.2e-8 * self.design.num_states)

    def _rank_states(self) -> Ranking:
        return rank_states(self.design, self._states)

    def _evolve(self, parameters: Floats) -> _States:
        """Return the final state. The last one is cached, since a gradient needs it twice."""
        if self._last is None or not np.array_equal(self._last[0], parameters):
            state = self._initial_state.astype(complex)[None]
            for gamma, beta in parameters.reshape(-1, 2).tolist():
                _apply_cost(state, self._costs, gamma)
                for kernel, arguments, strength in self._mixer_steps:
                    kernel(state, *arguments, strength * beta)
            self._last = parameters.copy(), state
        return self._last[1]

    _last: tuple[Floats, _States] | None = None

    @cached_property
    def _states(self) -> Indices:
        return basis_states(self.design.factors)

    @cached_property
    def _initial_state(self) -> Floats:
        amplitudes = (_amplitudes(factor) for factor in self.design.factors)
        return reduce(lambda lower, upper: np.outer(upper, lower).ravel(), amplitudes)

    @cached_property
    def _costs(self) -> Floats:
        chunks = unpack_states(self._states, self.design.form.num_qubits)
        return np.concatenate([self.design.native_cost.values(bits) for bits in chunks])

    @cached_property
    def _mixer_steps(self) -> list[_MixerStep]:
        """Return the kernel calls that apply one mixer, in order."""
        if self.design.grover:
            return [(_apply_reflection, (1, self._initial_state), 1.0)]
        steps: list[_MixerStep] = []
        stride = 1
        for factor in self.design.factors:
            if isinstance(factor, DickeFactor):
                masks = _masks(factor)
                steps += [
                    (_apply_xy, (stride, masks, 1 << u, 1 << v), k) for u, v, k in factor.pairs
                ]
            elif factor.size > 1:
                steps.append((_apply_reflection, (stride, _amplitudes(factor)), 1.0))
            stride *= factor.size
        return steps


def basis_states(factors: Sequence[StateFactor]) -> Indices:
    """Return the subspace's basis states in tensor order, as integers whose bit q is qubit q."""
    return reduce(lambda lower, upper: np.add.outer(upper, lower).ravel(), map(_masks, factors))


def _masks(factor: StateFactor) -> Indices:
    """Return the factor's basis states as bit masks. Those of a Dicke state are sorted."""
    if not isinstance(factor, DickeFactor):
        spread = [
            [(value >> k & 1) << q for k, q in enumerate(factor.qubits)] for value in factor.values
        ]
        return np.array([sum(bits) for bits in spread], np.int64)
    # by_ones[k] holds the masks with k ones on the qubits so far, if they can still be completed.
    empty = np.zeros(0, np.int64)
    by_ones = [np.zeros(1, np.int64)] + [empty] * factor.ones
    for done, qubit in enumerate(factor.qubits, 1):
        fewest = factor.ones - (len(factor.qubits) - done)
        by_ones = [
            np.concatenate([with_zero, with_one | 1 << qubit]) if ones >= fewest else empty
            for ones, (with_zero, with_one) in enumerate(
                zip(by_ones, [empty, *by_ones], strict=False)
            )
        ]
    return by_ones[-1]


def _amplitudes(factor: StateFactor) -> Floats:
    if isinstance(factor, DickeFactor):
        return np.full(factor.size, factor.size**-0.5)
    return np.sqrt(factor.probabilities)


# Each kernel applies exp(-i angle G) to every row, and returns 2 Im <last row| G |first row>.


@jit
def _apply_cost(states: _States, costs: Floats, angle: float) -> float:
    """Apply the cost layer, whose generator is G = diag(costs)."""
    derivative = 0.0
    for i in range(len(costs)):
        derivative += costs[i] * (states[-1, i].conjugate() * states[0, i]).imag
        phase = complex(np.cos(angle * costs[i]), -np.sin(angle * costs[i]))
        for row in range(len(states)):
            states[row, i] *= phase
    return 2 * derivative


@jit
def _apply_reflection(states: _States, stride: int, initial: Floats, angle: float) -> float:
    """Apply the mixer with G = 2 |initial><initial| on the axis with the given stride."""
    change, derivative = np.exp(-2j * angle) - 1, 0.0
    for first in range(0, states.shape[1], len(initial) * stride):
        for base in range(first, first + stride):
            first_overlap = overlap = 0j
            for row in range(len(states)):
                overlap = 0j
                for k in range(len(initial)):
                    overlap += initial[k] * states[row, base + k * stride]
                for k in range(len(initial)):
                    states[row, base + k * stride] += change * overlap * initial[k]
                if row == 0:
                    first_overlap = overlap
            derivative += (overlap.conjugate() * first_overlap).imag
    return 4 * derivative


@jit
def _apply_xy(states: _States, stride: int, masks: Indices, u: int, v: int, angle: float) -> float:
    """Apply the XY mixer with G = (XX + YY) / 2 on the qubits with the masks `u` and `v`.

    Since `masks` is sorted, the k-th state with only u set pairs with the k-th with only v set.
    """
    cos, sin, derivative, partner = np.cos(angle), -1j * np.sin(angle), 0.0, -1
    for position in range(len(masks)):
        if masks[position] & (u | v) != u:
            continue
        partner += 1
        while masks[partner] & (u | v) != v:
            partner += 1
        for first in range(0, states.shape[1], len(masks) * stride):
            for base in range(first, first + stride):
                i, j = base + position * stride, base + partner * stride
                derivative += (states[-1, i].conjugate() * states[0, j]).imag
                derivative += (states[-1, j].conjugate() * states[0, i]).imag
                for row in range(len(states)):
                    a, b = states[row, i], states[row, j]
                    states[row, i], states[row, j] = cos * a + sin * b, cos * b + sin * a
    return 2 * derivative
