"""A growing list of gates that takes ancillas as it needs them, and computes logic."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import TypeAlias

from nppc.circuit.gates import GateName
from nppc.circuit.ir import Gate
from nppc.encoding.logic import ALWAYS, NEVER, All, Formula, Neg, every, neg, some
from nppc.proof.symbolic.hints import Bit, Probe

Logic: TypeAlias = Formula[int]
"""A formula over qubits. A literal is a qubit or its `Neg`."""


def qubit_of(literal: Logic) -> int:
    qubit = literal.arg if isinstance(literal, Neg) else literal
    assert isinstance(qubit, int)
    return qubit


def is_constant(formula: Logic) -> bool:
    return formula in (ALWAYS, NEVER)


def sign_flip(qubits: Sequence[int], clean: Sequence[int], toffoli: bool) -> list[Gate]:
    """Gates that flip the sign where all `qubits` are 1. Four or more need a `clean` qubit."""
    if len(qubits) < 3:
        return [Gate("z" if len(qubits) == 1 else "cz", tuple(qubits))] if qubits else []
    helpers = tuple(clean[: len(qubits) - 3])
    return [Gate("ccz" if toffoli else "mcz", tuple(qubits), helpers=helpers)]


class Workspace:
    """Nothing is cleaned up here: the caller runs the gates backwards.

    A qubit that `ready` has negated stays so until it is next needed the other way round.
    """

    def __init__(self, first_free: int, toffoli: bool) -> None:
        self.gates: list[Gate] = []
        self.end = first_free
        """The first qubit not taken."""
        self.toffoli = toffoli
        self._helper: int | None = None
        self._negated: set[int] = set()
        self._flags: dict[Logic, int] = {}

    def continued(self) -> Workspace:
        """A workspace for gates that follow these, which leaves this one as it is."""
        other = copy(self)
        other.gates, other._negated, other._flags = [], set(self._negated), dict(self._flags)
        return other

    def fresh(self) -> int:
        self.end += 1
        return self.end - 1

    def helper(self) -> int:
        """A qubit that is clean between gates."""
        if self._helper is None:
            self._helper = self.fresh()
        return self._helper

    def ready(self, literal: Logic) -> int:
        """The literal's qubit, made to hold the literal's value."""
        qubit = qubit_of(literal)
        if isinstance(literal, Neg) != (qubit in self._negated):
            self.gates.append(Gate("x", (qubit,)))
            self._negated ^= {qubit}
        return qubit

    def probe(self, literal: Logic) -> Bit:
        """A hint of where the value of a literal or a constant is to be seen, at this point."""
        if isinstance(literal, int):
            return Probe(len(self.gates), literal, literal in self._negated)
        if is_constant(literal):
            return int(literal == ALWAYS)
        qubit = qubit_of(literal)
        return Probe(len(self.gates), qubit, qubit not in self._negated)

    def add(self, literal: Logic, target: int) -> None:
        """XOR a literal or a constant into `target`."""
        if not is_constant(literal):
            self.gates.append(Gate("cx", (qubit_of(literal), target)))
            if isinstance(literal, Neg) != (qubit_of(literal) in self._negated):
                self._negated ^= {target}
        elif literal == ALWAYS:
            self._negated ^= {target}

    def copied(self, literal: Logic) -> int:
        target = self.fresh()
        self.add(literal, target)
        return target

    def literal(self, formula: Logic) -> Logic:
        """A literal or constant equal to the formula, computed unless it already is."""
        if isinstance(formula, Neg):
            return neg(self.literal(formula.arg))
        if not isinstance(formula, All) or formula == ALWAYS:
            return formula
        formula = every([self.literal(arg) for arg in formula.args])
        if not isinstance(formula, All) or formula == ALWAYS:
            return formula
        if formula not in self._flags:
            self._flags[formula] = self._and([self.ready(arg) for arg in formula.args])
        return self._flags[formula]

    def at_most(self, bits: Sequence[Logic], bound: int) -> Logic:
        """Whether the number in `bits`, lowest first, is at most `bound`.

        Each run of equal digits in the bound takes one AND.
        """
        if bound < 0 or bound >> len(bits):
            return NEVER if bound < 0 else ALWAYS
        below: Logic = ALWAYS
        for position, bit in enumerate(bits):
            if position and (bound >> position ^ bound >> position - 1) & 1:
                below = self.literal(below)
            below = (some if bound >> position & 1 else every)([neg(bit), below])
        return below

    def _and(self, controls: list[int]) -> int:
        clean = (self.helper(),) if len(controls) > 2 else ()
        target = self.fresh()
        name: GateName = ("mcx" if clean else "ccx") if self.toffoli else "and"
        self.gates.append(Gate(name, (*controls, target), helpers=clean))
        return target
