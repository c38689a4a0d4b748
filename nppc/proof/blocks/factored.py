"""A state of many qubits, kept as a tensor product of small factors.

On a basis state, an adder leaves its qubits unentangled, whether it is made of Toffolis or of
rotations in the Fourier basis. So one input can be simulated exactly at any number of qubits. A
gate merges the factors that it touches, and each of its qubits that is then unentangled is split
off again.
"""

from collections.abc import Iterable
from math import prod, sqrt

from nppc.proof.blocks.statevector import State, evolve
from nppc.proof.symbolic.execution import FLIPS, SIGNS, PlainGate
from nppc.proof.symbolic.formulas import ensure

_NEGLIGIBLE = 1e-11
"""An amplitude below this is taken as rounding error."""
_MAX_AMPLITUDES = 2**12

_Factor = tuple[int, State]
"""The mask of some qubits, and their normalised state."""


class FactoredState:
    """A state that starts as a basis state. A method raises `Unproved` if a factor grows large."""

    def __init__(self, basis: int = 0) -> None:
        self.work = 0
        """The number of amplitudes that gates have acted on so far."""
        self._bits = basis
        """The values of the qubits that are in no factor."""
        self._phase: complex = 1
        self._factors: dict[int, _Factor] = {}

    def apply(self, gate: PlainGate) -> None:
        """Apply a gate as it is specified, whatever its borrowed ancillas hold."""
        name, qubits, angle, _ = gate
        self.work += 1
        if name in FLIPS or name in SIGNS:
            controls = []
            for qubit in qubits[:-1]:
                if qubit in self._factors:
                    controls.append(qubit)
                elif not self._bits >> qubit & 1:
                    return
            if name in FLIPS and not controls and qubits[-1] not in self._factors:
                self._bits ^= 1 << qubits[-1]
                return
            qubits = (*controls, qubits[-1])
        mask, state = self._take(qubits)
        self.work += len(state)
        self._store(mask, evolve(state, [(name, qubits, angle, ())]), qubits)

    def probability(self, qubit: int) -> float:
        """Return the probability that the qubit is 1."""
        if qubit not in self._factors:
            return self._bits >> qubit & 1
        return sum(abs(a) ** 2 for s, a in self._factors[qubit][1].items() if s >> qubit & 1)

    def project(self, qubit: int, bit: int) -> None:
        """Collapse the state as a measurement does. The outcome `bit` must be possible."""
        mask, state = self._take([qubit])
        kept = _normalised({s: a for s, a in state.items() if s >> qubit & 1 == bit})
        self._store(mask, kept, [q for q in range(mask.bit_length()) if mask >> q & 1])

    def overlap(self, other: "FactoredState") -> complex:
        """Return the inner product with another state. Both states are used up."""
        overlaps = []
        while quantum := self._factors or other._factors:
            qubits = {next(iter(quantum))}
            pending = list(qubits)
            for qubit in pending:
                for mask, _ in filter(None, (self._factors.get(qubit), other._factors.get(qubit))):
                    linked = {q for q in range(mask.bit_length()) if mask >> q & 1} - qubits
                    pending += linked
                    qubits |= linked
            first, second = self._take(qubits)[1], other._take(qubits)[1]
            overlaps.append(sum(a.conjugate() * second.get(s, 0) for s, a in first.items()))
        phase = self._phase.conjugate() * other._phase
        return phase * prod(overlaps) if self._bits == other._bits else 0

    def _take(self, qubits: Iterable[int]) -> _Factor:
        """Remove the factors that hold these qubits, and return their product."""
        mask, state = 0, dict[int, complex]({0: 1})
        for qubit in qubits:
            if not mask >> qubit & 1:
                bit = 1 << qubit
                more, factor = self._factors.get(qubit) or (bit, {self._bits & bit: 1})
                ensure(len(state) * len(factor) <= _MAX_AMPLITUDES, "the state is too entangled")
                state = {s | t: a * b for s, a in state.items() for t, b in factor.items()}
                mask |= more
        self._bits &= ~mask
        self._assign(mask, None)
        return mask, state

    def _store(self, mask: int, state: State, touched: Iterable[int]) -> None:
        """Store a state as factors. Only the qubits that were `touched` may be split off."""
        for qubit in touched:
            bit = 1 << qubit
            if mask != bit and (split := _split(state, bit)):
                single, state = split
                self._store(bit, single, ())
                mask ^= bit
        state = {s: a for s, a in state.items() if abs(a) > _NEGLIGIBLE}
        if len(state) == 1:
            ((basis, amplitude),) = state.items()
            self._bits |= basis
            self._phase *= amplitude / abs(amplitude)
        else:
            self._assign(mask, (mask, state))

    def _assign(self, mask: int, factor: _Factor | None) -> None:
        """Make `factor` the factor of each qubit in the mask, or leave those qubits with none."""
        while mask:
            qubit = mask.bit_length() - 1
            mask ^= 1 << qubit
            if factor:
                self._factors[qubit] = factor
            else:
                self._factors.pop(qubit, None)


def _split(state: State, bit: int) -> tuple[State, State] | None:
    """Return the states of one qubit and of the others, or None if they are entangled."""
    largest = max(state, key=lambda basis: abs(state[basis]))
    ratio = state.get(largest ^ bit, 0) / state[largest]
    side = largest & bit
    for basis in state:
        near = basis & ~bit | side
        if abs(state.get(near ^ bit, 0) - ratio * state.get(near, 0)) > _NEGLIGIBLE:
            return None
    others = {basis & ~bit: a for basis, a in state.items() if basis & bit == side}
    return _normalised({side: 1, side ^ bit: ratio}), _normalised(others)


def _normalised(state: State) -> State:
    norm = sqrt(sum(abs(amplitude) ** 2 for amplitude in state.values()))
    return {basis: amplitude / norm for basis, amplitude in state.items()}
