"""A list of gates under construction, which allocates ancillas and computes Boolean formulas."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import TypeAlias

from nppc.certificate import Bit, Probe
from nppc.circuit.gates import GateName
from nppc.circuit.ir import Gate
from nppc.encoding.logic import ALWAYS, NEVER, And, Formula, Not, conjoin, disjoin, negate

Logic: TypeAlias = Formula[int]
"""A Boolean formula over qubits. A literal is a qubit or its negation."""


def qubit_of(literal: Logic) -> int:
    """Return the qubit of a literal."""
    qubit = literal.arg if isinstance(literal, Not) else literal
    assert isinstance(qubit, int)
    return qubit


def is_constant(formula: Logic) -> bool:
    """Return whether the formula is the constant true or false."""
    return formula in (ALWAYS, NEVER)


def sign_flip(qubits: Sequence[int], clean: Sequence[int], toffoli: bool) -> list[Gate]:
    """Return gates that flip the sign if all `qubits` are 1.

    Four or more qubits need at least one ancilla in `clean`, which must be 0.
    """
    if len(qubits) < 3:
        return [Gate("z" if len(qubits) == 1 else "cz", tuple(qubits))] if qubits else []
    helpers = tuple(clean[: len(qubits) - 3])
    return [Gate("ccz" if toffoli else "mcz", tuple(qubits), helpers=helpers)]


class Workspace:
    """Collects gates and allocates ancillas.

    The caller uncomputes by running the gates backwards. Negation is lazy: a qubit that
    `materialise` has negated stays negated until its other polarity is needed.
    """

    def __init__(self, first_free: int, toffoli: bool) -> None:
        self.gates: list[Gate] = []
        self.end = first_free
        """The first qubit that is not allocated."""
        self.toffoli = toffoli
        self._helper: int | None = None
        self._negated: set[int] = set()
        self._flags: dict[Logic, int] = {}

    def continued(self) -> Workspace:
        """Return a workspace for the gates that follow these, leaving this one unchanged."""
        other = copy(self)
        other.gates, other._negated, other._flags = [], set(self._negated), dict(self._flags)
        return other

    def allocate(self) -> int:
        """Return a new ancilla, which is 0."""
        self.end += 1
        return self.end - 1

    def helper(self) -> int:
        """Return the shared ancilla that multi-controlled gates borrow. It is 0 between gates."""
        if self._helper is None:
            self._helper = self.allocate()
        return self._helper

    def materialise(self, literal: Logic) -> int:
        """Make the literal's qubit hold the literal's value, and return that qubit."""
        qubit = qubit_of(literal)
        if isinstance(literal, Not) != (qubit in self._negated):
            self.gates.append(Gate("x", (qubit,)))
            self._negated ^= {qubit}
        return qubit

    def probe(self, literal: Logic) -> Bit:
        """Return a hint that tells the checker where a literal's or a constant's value is now."""
        if isinstance(literal, int):
            return Probe(len(self.gates), literal, literal in self._negated)
        if is_constant(literal):
            return int(literal == ALWAYS)
        qubit = qubit_of(literal)
        return Probe(len(self.gates), qubit, qubit not in self._negated)

    def xor_into(self, literal: Logic, target: int) -> None:
        """XOR a literal or a constant into `target`."""
        if not is_constant(literal):
            self.gates.append(Gate("cx", (qubit_of(literal), target)))
            if isinstance(literal, Not) != (qubit_of(literal) in self._negated):
                self._negated ^= {target}
        elif literal == ALWAYS:
            self._negated ^= {target}

    def copied(self, literal: Logic) -> int:
        """Copy a literal or a constant into a new ancilla, and return the ancilla."""
        target = self.allocate()
        self.xor_into(literal, target)
        return target

    def literal(self, formula: Logic) -> Logic:
        """Return a literal or a constant that equals the formula, computing it if necessary."""
        if isinstance(formula, Not):
            return negate(self.literal(formula.arg))
        if not isinstance(formula, And) or formula == ALWAYS:
            return formula
        formula = conjoin([self.literal(arg) for arg in formula.args])
        if not isinstance(formula, And) or formula == ALWAYS:
            return formula
        if formula not in self._flags:
            self._flags[formula] = self._and([self.materialise(arg) for arg in formula.args])
        return self._flags[formula]

    def at_most(self, bits: Sequence[Logic], bound: int) -> Logic:
        """Return a formula that says that the number in `bits`, lowest first, is <= `bound`.

        Each run of equal binary digits in the bound takes one AND.
        """
        if bound < 0 or bound >> len(bits):
            return NEVER if bound < 0 else ALWAYS
        below: Logic = ALWAYS
        for position, bit in enumerate(bits):
            if position and (bound >> position ^ bound >> position - 1) & 1:
                below = self.literal(below)
            combine = disjoin if bound >> position & 1 else conjoin
            below = combine([negate(bit), below])
        return below

    def _and(self, controls: list[int]) -> int:
        """Compute the AND of the controls into a new ancilla, and return the ancilla."""
        clean = (self.helper(),) if len(controls) > 2 else ()
        target = self.allocate()
        name: GateName = ("mcx" if clean else "ccx") if self.toffoli else "and"
        self.gates.append(Gate(name, (*controls, target), helpers=clean))
        return target
