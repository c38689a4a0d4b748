"""A phase polynomial as a parity network: one CX and one `rz` for each term and target.

    |x> |+>  ->  |x> Rz(sum over p of a_p (-1)**p(x)) |+>,   p a parity of the qubits x

A `cx` from a qubit negates a target's phase where that qubit is 1, so after `cx` from the qubits of
p, an `rz(a)` adds a(-1)**p. The target walks from one parity to the next by their difference, and
never goes back: a phase of 0 or pi does not notice being negated.

Registers: the parities' qubits, which are only read, and one ancilla for each target.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from math import pi
from typing import NamedTuple

from nppc.circuit.arithmetic.workspace import Workspace
from nppc.circuit.gates import GATES
from nppc.circuit.ir import Gate

_NAMED = {kind.half_turns: name for name, kind in GATES.items() if kind.half_turns}


class PhaseTarget(NamedTuple):
    """A qubit that ends as 0 where its phase is an even multiple of pi, and as 1 where odd."""

    qubit: int
    half_turn: int
    """The amount that stands for pi."""
    amounts: Mapping[int, int]
    """For each parity p, as a mask of qubits, the amount that is added times (-1)**p."""


def qubits_in(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class ParityNetwork:
    """Where several targets take a step of many qubits, those are first folded into one."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._folds: list[tuple[int, int]] = []
        self._folded = 0

    def run(self, targets: Sequence[PhaseTarget], route: Sequence[int]) -> None:
        """Take each target along the parities of `route`, stopping only where it has to turn.

        A target may be part of a parity that comes after its own last stop.
        """
        gates = self._workspace.gates
        stops: defaultdict[int, list[tuple[int, Gate, bool]]] = defaultdict(list)
        for phased in targets:
            gates.append(Gate("h", (phased.qubit,)))
            turns = _turns(phased, route)
            for number, (mask, gate) in enumerate(turns, 1):
                stops[mask].append((phased.qubit, gate, number == len(turns)))
            if not turns:
                gates.append(Gate("h", (phased.qubit,)))
        at: dict[int, int] = {}
        for mask in route:
            # The first step is free, since a `cx` does nothing to |+>.
            origins = [at.get(qubit, mask) for qubit, _, _ in stops[mask]]
            for origin in dict.fromkeys(origins):
                group = [stop for stop, o in zip(stops[mask], origins, strict=True) if o == origin]
                controls = self._step(origin, mask, len(group))
                for qubit, gate, last in group:
                    gates += [Gate("cx", (control, qubit)) for control in controls]
                    gates += [gate, Gate("h", (qubit,))] if last else [gate]
                    at[qubit] = mask

    def unfold(self, mask: int) -> None:
        """Give these qubits their own values back."""
        while self._folded & mask:
            target, others = self._folds.pop()
            self._folded ^= 1 << target
            self._gather(others, target)

    def release(self, mask: int) -> None:
        """Undo every fold that involves these qubits, so that they may be changed."""
        self.unfold(mask | sum(1 << target for target, others in self._folds if others & mask))

    def _step(self, origin: int, destination: int, targets: int) -> list[int]:
        difference = origin ^ destination
        self.unfold(difference)
        if targets > 1 and difference.bit_count() > 1:
            target = (difference & origin or difference).bit_length() - 1
            self._folds.append((target, difference ^ 1 << target))
            self._folded |= 1 << target
            self._gather(difference ^ 1 << target, target)
            difference = 1 << target
        return [self._workspace.ready(qubit) for qubit in qubits_in(difference)]

    def _gather(self, mask: int, target: int) -> None:
        for qubit in qubits_in(mask):
            self._workspace.add(qubit, target)


def residue(phased: PhaseTarget, route: Sequence[int]) -> tuple[int, Fraction]:
    """The phase that a walk leaves where its amounts add up to 0, for having skipped half turns.

    It is a sign (-1)**p, given by the mask of p, and so many half turns that all states share.
    """
    half, stops = phased.half_turn, _stops(phased, route)
    changes = Counter(dict(stops))
    changes.subtract(phased.amounts)
    parity = 0
    for mask, change in changes.items():
        parity ^= mask * (change // half % 2)
    named = sum(amount for _, amount in stops if rotation(0, amount, half).name != "rz")
    return parity, Fraction(named - changes.total(), 2 * half)


def _turns(phased: PhaseTarget, route: Sequence[int]) -> list[tuple[int, Gate]]:
    qubit, half, _ = phased
    return [(mask, rotation(qubit, amount, half)) for mask, amount in _stops(phased, route)]


def _stops(phased: PhaseTarget, route: Sequence[int]) -> list[tuple[int, int]]:
    """A half turn is the same at every parity, so all of them are made at the last stop."""
    half = phased.half_turn
    stops, half_turns = [], 0
    for mask in route:
        whole, rest = divmod(phased.amounts.get(mask, 0) + half // 2, half)
        half_turns += whole
        if rest != half // 2:
            stops.append((mask, rest - half // 2))
    if half_turns % 2:
        mask, amount = stops.pop() if stops else (0, 0)
        stops.append((mask, amount - half if amount > 0 else amount + half))
    return stops


def rotation(qubit: int, amount: int, half_turn: int) -> Gate:
    if 4 * amount % half_turn == 0:
        name = _NAMED.get(amount / half_turn)
        if name:
            return Gate(name, (qubit,))
    return Gate("rz", (qubit,), amount / half_turn * pi)
