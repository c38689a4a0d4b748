"""Phase polynomials, and the parity networks that apply them.

A function of qubits has a Walsh series over the parities p of those qubits:

    f(x) = sum over p of a_p (-1)**p(x),     using  x = (1 - (-1)**x) / 2

Multiplying two signs XORs their parities. So a product of sums is again such a series, and needs no
multiplier circuit. A parity network applies a series with one CX and one `rz` for each term and
target:

    |x> |+>  ->  |x> Rz(sum over p of a_p (-1)**p(x)) |+>

A `cx` from a qubit negates the target's phase if that qubit is 1. So after a `cx` from each qubit
of p, an `rz(a)` adds a (-1)**p. A target steps from one parity to the next by their difference. It
never returns to the empty parity, since negation does not change a final phase of 0 or pi.

Registers: the qubits of the parities, which are only read, and one ancilla for each target.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from math import pi
from typing import NamedTuple

from nppc.circuit.arithmetic.adder import monomial_coefficients
from nppc.circuit.arithmetic.workspace import Workspace
from nppc.circuit.gates import GATES
from nppc.circuit.ir import Gate
from nppc.encoding.table_sums import valuation

_LOOKAHEAD = 256
"""`short_route` picks the nearest among this many masks, which keeps its time linear."""


class Parity(NamedTuple):
    """The XOR of the qubits in `mask` and of the constant `flip`."""

    mask: int = 0
    flip: bool = False

    def __xor__(self, other: "Parity") -> "Parity":
        return Parity(self.mask ^ other.mask, self.flip != other.flip)


class WalshSeries(defaultdict[int, int]):
    """Maps the mask of each parity p to a_p * `scale`.

    The scale is a power of two, chosen so that all coefficients are integers.
    """

    def __init__(self, scale: int) -> None:
        super().__init__(int)
        self.scale = scale

    def add_bit(self, bit: Parity, weight: int) -> None:
        """Add the function weight * bit."""
        self.add_table([bit], (0, weight))

    def add_table(self, bits: Sequence[Parity], table: Sequence[int]) -> None:
        """Add the function table[code], where `bits` holds the code, lowest bit first."""
        # Unused codes get the entries that need the fewest terms.
        coefficients = monomial_coefficients(table) + [0] * (2 ** len(bits) - len(table))
        coefficients = [coefficient * self.scale for coefficient in coefficients]
        for k in range(len(bits)):
            for code in range(len(coefficients)):
                if code >> k & 1:
                    coefficients[code ^ 1 << k] += coefficients[code] // 2
                    coefficients[code] //= -2
        parity, code = Parity(), 0
        for step in range(len(coefficients)):
            if step:
                # In Gray code order, neighbours differ by one bit.
                parity, code = parity ^ bits[valuation(step)], code ^ step & -step
            self[parity.mask] += -coefficients[code] if parity.flip else coefficients[code]

    def add_product(self, left: "WalshSeries", right: "WalshSeries", coefficient: int) -> None:
        """Add the function coefficient * left * right."""
        coefficient *= self.scale // (left.scale * right.scale)
        right_terms = [(mask, value) for mask, value in right.items() if value]
        for left_mask, left_value in left.items():
            if left_value:
                for right_mask, right_value in right_terms:
                    self[left_mask ^ right_mask] += coefficient * left_value * right_value


def short_route(start: int, masks: Iterable[int]) -> Iterator[int]:
    """Yield the masks in a greedy nearest-neighbour order by Hamming distance, from `start`."""
    remaining = dict.fromkeys(masks)
    while remaining:
        distances = [((mask ^ start).bit_count(), mask) for mask in islice(remaining, _LOOKAHEAD)]
        _, start = min(distances)
        del remaining[start]
        yield start


_NAMED_PHASE_GATES = {kind.half_turns: name for name, kind in GATES.items() if kind.half_turns}


class PhaseTarget(NamedTuple):
    """An ancilla that ends as 0 if its phase is an even multiple of pi, and as 1 if an odd one."""

    qubit: int
    half_turn: int
    """The coefficient that stands for a phase of pi."""
    coefficients: Mapping[int, int]
    """The coefficient of (-1)**p for each parity p, which is given as a mask of qubits."""


def qubits_in(mask: int) -> Iterator[int]:
    """Yield the positions of the mask's set bits, lowest first."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class ParityNetwork:
    """Adds the gates of phase polynomials to a workspace.

    If several targets take the same step over many qubits, the parity of those qubits is first
    folded (XORed) into one of them, so that each target needs a single CX.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._folds: list[tuple[int, int]] = []
        self._folded = 0

    def run(self, targets: Sequence[PhaseTarget], route: Sequence[int]) -> None:
        """Move each target along the parities of `route`, stopping only where it needs a rotation.

        A target may itself be part of a parity that comes after its last stop.
        """
        gates = self._workspace.gates
        stops: defaultdict[int, list[tuple[int, Gate, bool]]] = defaultdict(list)
        for target in targets:
            gates.append(Gate("h", (target.qubit,)))
            rotations = _rotations(target, route)
            for number, (mask, gate) in enumerate(rotations, 1):
                stops[mask].append((target.qubit, gate, number == len(rotations)))
            if not rotations:
                gates.append(Gate("h", (target.qubit,)))
        current_parity: dict[int, int] = {}
        for mask in route:
            # The first step is free, since a `cx` does nothing to |+>.
            origins = [current_parity.get(qubit, mask) for qubit, _, _ in stops[mask]]
            for origin in dict.fromkeys(origins):
                group = [stop for stop, o in zip(stops[mask], origins, strict=True) if o == origin]
                controls = self._step(origin, mask, len(group))
                for qubit, gate, is_last in group:
                    gates += [Gate("cx", (control, qubit)) for control in controls]
                    gates += [gate, Gate("h", (qubit,))] if is_last else [gate]
                    current_parity[qubit] = mask

    def unfold(self, mask: int) -> None:
        """Undo folds until the qubits in `mask` hold their own values again."""
        while self._folded & mask:
            target, others = self._folds.pop()
            self._folded ^= 1 << target
            self._xor_into(others, target)

    def release(self, mask: int) -> None:
        """Undo every fold that involves these qubits, so that they may be changed."""
        self.unfold(mask | sum(1 << target for target, others in self._folds if others & mask))

    def _step(self, origin: int, destination: int, num_targets: int) -> list[int]:
        """Return the controls of the `cx` gates that take a target from one parity to another."""
        difference = origin ^ destination
        self.unfold(difference)
        if num_targets > 1 and difference.bit_count() > 1:
            target = (difference & origin or difference).bit_length() - 1
            self._folds.append((target, difference ^ 1 << target))
            self._folded |= 1 << target
            self._xor_into(difference ^ 1 << target, target)
            difference = 1 << target
        return [self._workspace.materialise(qubit) for qubit in qubits_in(difference)]

    def _xor_into(self, mask: int, target: int) -> None:
        for qubit in qubits_in(mask):
            self._workspace.xor_into(qubit, target)


def residual_phase(target: PhaseTarget, route: Sequence[int]) -> tuple[int, Fraction]:
    """Return the phase that the network leaves on the states for which the series is 0.

    The phase arises from multiples of pi that were skipped. It consists of a sign (-1)**p, returned
    as the mask of p, and a global phase, returned in units of pi.
    """
    half_turn, stops = target.half_turn, _stops(target, route)
    changes = Counter(dict(stops))
    changes.subtract(target.coefficients)
    parity = 0
    for mask, change in changes.items():
        if change // half_turn % 2:
            parity ^= mask
    named = sum(
        coefficient for _, coefficient in stops if rotation(0, coefficient, half_turn).name != "rz"
    )
    return parity, Fraction(named - changes.total(), 2 * half_turn)


def _rotations(target: PhaseTarget, route: Sequence[int]) -> list[tuple[int, Gate]]:
    """Return each parity at which the target is rotated, with the gate."""
    qubit, half_turn, _ = target
    return [
        (mask, rotation(qubit, coefficient, half_turn))
        for mask, coefficient in _stops(target, route)
    ]


def _stops(target: PhaseTarget, route: Sequence[int]) -> list[tuple[int, int]]:
    """Return each parity at which the target is rotated, with the reduced coefficient.

    A rotation by pi has the same effect at every parity, so all multiples of pi move to the last
    stop.
    """
    half_turn = target.half_turn
    stops, half_turns = [], 0
    for mask in route:
        multiples, rest = divmod(target.coefficients.get(mask, 0) + half_turn // 2, half_turn)
        half_turns += multiples
        if rest != half_turn // 2:
            stops.append((mask, rest - half_turn // 2))
    if half_turns % 2:
        mask, coefficient = stops.pop() if stops else (0, 0)
        stops.append(
            (mask, coefficient - half_turn if coefficient > 0 else coefficient + half_turn)
        )
    return stops


def rotation(qubit: int, coefficient: int, half_turn: int) -> Gate:
    """Return a Z rotation by pi * coefficient / half_turn, as a Z, S or T gate if possible."""
    if 4 * coefficient % half_turn == 0:
        name = _NAMED_PHASE_GATES.get(coefficient / half_turn)
        if name:
            return Gate(name, (qubit,))
    return Gate("rz", (qubit,), coefficient / half_turn * pi)
