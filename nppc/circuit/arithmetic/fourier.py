"""Fourier arithmetic: Draper's adder, which adds in the phases of qubits and needs no carries.

    ancilla j:  |0>  --H--  Rz(2 pi (S(x) - base) / 2**(j+1))  --H-->  bit j of S(x) - base

This is exact if the lower bits are 0, or have been computed and subtracted. So an equality needs no
Fourier transform, and an inverse transform only adds terms to the same phase polynomial. The
rotation is built from the Walsh series of the sum, which may include products and squares.

Registers: the data, and one ancilla for each bit of the sum. Binary groups that only sums read form
a chain. The data qubit of such a group holds the XOR of its code with the code of the previous
group, so that a step from one parity to the next takes one CX. The uniform superposition is the
same in either basis.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from math import pi
from typing import NamedTuple

from nppc.certificate import Bit, Cube, FourierHint
from nppc.circuit.arithmetic.adder import (
    Adder,
    DerivedTerms,
    SumBits,
    SumRequest,
    WeightedLiteral,
    monomial_coefficients,
)
from nppc.circuit.arithmetic.phase_polynomial import (
    Parity,
    ParityNetwork,
    PhaseTarget,
    WalshSeries,
    qubits_in,
    residual_phase,
    short_route,
)
from nppc.circuit.arithmetic.workspace import Logic, Workspace, is_constant, qubit_of
from nppc.circuit.ir import Gate
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import ALWAYS, Not, conjoin
from nppc.encoding.table_sums import TableSum, valuation


class _OutputBit(NamedTuple):
    """A bit that a sum computes: a pivot, or one of the sum's known low bits."""

    position: int
    parity: Parity
    """The bit, as a parity of qubits."""
    weight: int
    """The weight with which the bit is part of the sum's series."""
    previous: Parity
    """The previous bit of the same chain."""
    qubit: int
    """The ancilla that receives the XOR of the bit and `previous`."""


class FourierAdder(Adder):
    """An adder made of Hadamards, CX gates and Z rotations."""

    def __init__(self, encoding: Encoding, workspace: Workspace) -> None:
        super().__init__(encoding, workspace)
        self._network = ParityNetwork(workspace)
        self._chain = [] if encoding.is_direct else _chain(encoding)
        self._ranks = {group: rank for rank, group in enumerate(self._chain)}
        self._previous = {later: earlier for earlier, later in pairwise(self._chain)}
        self._pivots = encoding.pivot_groups
        self._pivots_pending = bool(self._pivots)
        self._bits = {
            number: [Parity(1 << q) for q in qubits] for number, qubits in self._qubits.items()
        }
        self._pivot_qubits: dict[int, int] = {}
        """The ancilla of each pivot that is not a plain parity of other groups."""
        self._decoded: dict[int, int] | None = None
        for group in self._chain:
            self._bits[group] = [self._chain_parity(group)]

    def previous(self, group: int) -> int | None:
        return self._previous.get(group)

    def restore(self, qubits: Iterable[int]) -> None:
        self._network.unfold(sum(1 << qubit for qubit in set(qubits)))

    def code(self, group: int) -> list[Logic]:
        """Return the bits of a group's code.

        For a group of the chain, this decodes the whole chain, so no sum may follow.
        """
        if group in self._previous or group in self._pivots:
            return [self._decode()[group]]
        qubits = self._qubits.get(group, ())
        self.restore(qubits)
        return list(qubits)

    def add(self, request: SumRequest, extra: DerivedTerms) -> SumBits:
        """Compute the sum with one parity network, which has one target for each bit."""
        pivots = self._pivots if self._pivots_pending else ()
        self._pivots_pending = False
        series = self._ordered_series(request, extra, forwards=bool(pivots))
        qubits = [self._workspace.allocate() for _ in range(len(pivots), request.width)]
        weights = dict(request.form.tables)
        computed = []
        for j, group in enumerate(pivots):
            if group in self._pivot_qubits:
                bit, before = self._bits[group][0], self._previous_bit(group)
                qubit = self._pivot_qubits[group]
                computed.append(_OutputBit(j, bit, weights[group][1], before, qubit))
        before = Parity()
        for j, qubit in enumerate(qubits[: request.known]):
            bit = before ^ Parity(1 << qubit)
            series.add_bit(bit, -(1 << j))
            computed.append(_OutputBit(j, bit, -(1 << j), before, qubit))
            before = bit

        targets = []
        for j, bit, weight, before, qubit in computed:
            bit_series = WalshSeries(series.scale)
            bit_series.update(series)
            bit_series.add_bit(bit, -weight)
            bit_series.add_bit(before, 1 << j)
            targets.append(PhaseTarget(qubit, series.scale << j, bit_series))
        tested = qubits[request.known :]
        for j, qubit in enumerate(tested, request.width - len(tested)):
            # An extra phase of pi makes the ancilla 1 if the bit is 0.
            half_turn = series.scale << j
            targets.append(PhaseTarget(qubit, half_turn, {**series, 0: series[0] + half_turn}))
        self._network.run(targets, list(series))
        structure = FourierHint((*map(self._pivot_qubits.get, pivots), *qubits))
        self._log_sum(request, extra, len(pivots) + request.known, structure)

        low = qubits[: request.known] if request.needs_low_bits else []
        self._network.release(sum(1 << qubit for qubit in low))
        for earlier, later in pairwise(low):
            self._workspace.xor_into(earlier, later)
        return SumBits(list(low), conjoin(tested))

    def add_zero_test(self, request: SumRequest) -> None:
        """Add ancillas that all end as 0 if and only if the sum is 0.

        In that case the state gets no phase. This serves circuits that never uncompute the sum. The
        encoding must have no pivots.
        """
        workspace = self._workspace
        series = self._ordered_series(request, DerivedTerms(), forwards=False)
        targets = [
            PhaseTarget(workspace.allocate(), series.scale << j, series)
            for j in range(request.width)
        ]
        self._network.run(targets, list(series))
        self._log_sum(
            request, DerivedTerms(), 0, FourierHint(tuple(target.qubit for target in targets))
        )
        self._network.unfold(-1)
        parity, half_turns = 0, Fraction(0)
        for mask, global_phase in (residual_phase(target, list(series)) for target in targets):
            parity, half_turns = parity ^ mask, (half_turns + global_phase) % 2
        workspace.gates += [Gate("z", (qubit,)) for qubit in qubits_in(parity)]
        if half_turns:
            workspace.gates.append(Gate("rz", (targets[0].qubit,), 2 * pi * half_turns))

    def _code_hint(self, group: int) -> Iterable[Bit]:
        return [bit.mask << 1 | bit.flip for bit in self._bits.get(group, ())]

    def _cubes(self, table: Sequence[int]) -> Iterable[Cube]:
        return [
            Cube(bits, bits, weight)
            for bits, weight in enumerate(monomial_coefficients(table))
            if weight
        ]

    def _ordered_series(
        self, request: SumRequest, extra: DerivedTerms, forwards: bool
    ) -> WalshSeries:
        """Return the Walsh series of the sum, in the order in which to visit its parities.

        Computing pivots needs the order from odd weights to even ones (`forwards`). Otherwise the
        order is reversed and ends at the empty parity, from which each bit of the sum is one step
        away.
        """
        products = [
            (self._series(a.form, a.extra), self._series(b.form, b.extra), coefficient)
            for a, b, coefficient in extra.products
        ]
        scale = max((a.scale * b.scale for a, b, _ in products), default=1)
        series = self._series(request.form, extra.terms, scale)
        series[0] -= request.base * series.scale
        product_terms = WalshSeries(series.scale)
        for left, right, coefficient in products:
            product_terms.add_product(left, right, coefficient)
        new_masks = sorted(
            mask for mask, value in product_terms.items() if value and mask not in series
        )
        for mask in [*series, *short_route(next(reversed(series)), new_masks)]:
            series[mask] += product_terms[mask]
        if forwards:
            return series
        backwards = WalshSeries(series.scale)
        backwards.update(reversed(series.items()))
        return backwards

    def _series(
        self, form: TableSum, extra: Sequence[WeightedLiteral], scale: int = 1
    ) -> WalshSeries:
        """Return the Walsh series of the form's constant and tables, plus the `extra` terms."""
        tables = dict(form.tables)
        order = sorted(tables, key=lambda group: self._ranks.get(group, -1))
        series = WalshSeries(max(scale, 2, *(2 ** len(self._bits[group]) for group in order)))
        series[0] = form.constant * series.scale
        for literal, weight in extra:
            if is_constant(literal):
                series[0] += weight * series.scale if literal == ALWAYS else 0
            else:
                series.add_bit(Parity(1 << qubit_of(literal), isinstance(literal, Not)), weight)
        for group in order:
            series.add_table(self._bits[group], tables[group])
        return series

    def _previous_bit(self, group: int) -> Parity:
        """Return the code of the previous group in the chain, or 0 for the first group."""
        return self._bits[self._previous[group]][0] if group in self._previous else Parity()

    def _chain_parity(self, group: int) -> Parity:
        """Return a chained group's code as a parity of qubits, allocating an ancilla if needed."""
        if group not in self._pivots:
            return self._previous_bit(group) ^ self._bits[group][0]
        assert self._encoding.pivots
        equation = self._encoding.pivots.equation
        odd = [
            (other, table)
            for other, table in equation.form.tables
            if other != group and any(entry % 2 for entry in table)
        ]
        # Modulo 2, the first pivot is the XOR of the other groups that have odd weights.
        if group == self._pivots[0] and all(len(table) == 2 for _, table in odd):
            parity = Parity(0, bool(equation.low % 2))
            for other, _ in odd:
                parity ^= self._bits[other][0]
            return parity
        self._pivot_qubits[group] = self._workspace.allocate()
        return self._previous_bit(group) ^ Parity(1 << self._pivot_qubits[group])

    def _decode(self) -> dict[int, int]:
        """Give each chained group a qubit that holds its plain code, and return those qubits."""
        if self._decoded is None:
            workspace = self._workspace
            self._network.unfold(-1)
            self._decoded = {
                number: self._qubits[number][0] for number in self._chain if number in self._qubits
            }
            self._decoded.update(self._pivot_qubits)
            with_qubit = [group for group in self._chain if group in self._decoded]
            for group in set(self._chain) - set(with_qubit):
                parity = self._bits[group][0]
                self._decoded[group] = target = workspace.allocate()
                for qubit in qubits_in(parity.mask):
                    workspace.xor_into(qubit, target)
                if parity.flip:
                    workspace.xor_into(ALWAYS, target)
            for group in with_qubit:
                if group in self._previous:
                    workspace.xor_into(self._decoded[self._previous[group]], self._decoded[group])
        return self._decoded


def _chain(encoding: Encoding) -> list[int]:
    """Return the binary groups that only sums read, sorted by their weights' 2-adic valuation.

    Ancilla j then visits only a prefix of the chain, since later weights rotate it by multiples of
    2 pi. A pivot comes last among the groups with its valuation.
    """
    pivots = encoding.pivot_groups
    ranks: dict[int, tuple[int, int, bool]] = {}
    for number, form in enumerate(encoding.forms):
        for group, table in form.tables:
            if (
                len(table) == 2
                and group not in encoding.directly_read_groups
                and group not in ranks
            ):
                ranks[group] = number, valuation(table[1]), group in pivots
    return sorted(ranks, key=ranks.__getitem__)
