"""Fourier arithmetic: Draper's adder, which adds in the phases of qubits and needs no carries.

    ancilla j:  |0>  --H--  Rz(2 pi (S(x) - base) / 2**(j+1))  --H-->  bit j of S(x) - base

That is exact where the lower bits are 0, or are known and taken off. So an equality needs no
Fourier transform, and an inverse transform is only more terms of the same phase polynomial. The
turn is made from the sum's Walsh series, products and squares included.

Registers: the data, and one ancilla for each bit of the sum. Free data qubits hold the XOR of their
group's code with that of the group before, so that a step from parity to parity is one CX. A
uniform state is the same in either basis.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from math import pi

from nppc.circuit.arithmetic.adder import Adder, Extra, Sum, SumBits, Term, monomials
from nppc.circuit.arithmetic.phase_polynomial import ParityNetwork, PhaseTarget, qubits_in, residue
from nppc.circuit.arithmetic.walsh import Parity, WalshSeries, short_route
from nppc.circuit.arithmetic.workspace import Logic, Workspace, is_constant, qubit_of
from nppc.circuit.ir import Gate
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import ALWAYS, Neg, every
from nppc.encoding.table_sums import TableSum, valuation
from nppc.proof.symbolic.hints import Bit, Cube, Waves


class FourierAdder(Adder):
    def __init__(self, encoding: Encoding, workspace: Workspace) -> None:
        super().__init__(encoding, workspace)
        self._network = ParityNetwork(workspace)
        self._chain = [] if encoding.plain else _chain(encoding)
        self._ranks = {group: rank for rank, group in enumerate(self._chain)}
        self._previous = {later: earlier for earlier, later in pairwise(self._chain)}
        self._pivots = encoding.settled
        self._unsettled = bool(self._pivots)
        self._bits = {u: [Parity(1 << q) for q in qubits] for u, qubits in self._qubits.items()}
        self._targets: dict[int, int] = {}
        """The qubit of each pivot that takes a walk to compute."""
        self._decoded: dict[int, int] | None = None
        for group in self._chain:
            self._bits[group] = [self._linked(group)]

    def previous(self, group: int) -> int | None:
        return self._previous.get(group)

    def restore(self, qubits: Iterable[int]) -> None:
        self._network.unfold(sum(1 << qubit for qubit in set(qubits)))

    def code(self, group: int) -> list[Logic]:
        """Asking for a group of the chain leaves its basis: no sum may follow."""
        if group in self._previous or group in self._pivots:
            return [self._decode()[group]]
        qubits = self._qubits.get(group, ())
        self.restore(qubits)
        return list(qubits)

    def add(self, request: Sum, extra: Extra) -> SumBits:
        pivots = self._pivots if self._unsettled else ()
        self._unsettled = False
        amounts = self._amounts(request, extra, forwards=bool(pivots))
        qubits = [self._workspace.fresh() for _ in range(len(pivots), request.width)]
        weights = dict(request.form.tables)
        # Each bit that is computed, its weight, and the qubit that takes its XOR with `before`.
        computed = [
            (j, self._bits[group][0], weights[group][1], self._before(group), self._targets[group])
            for j, group in enumerate(pivots)
            if group in self._targets
        ]
        before = Parity()
        for j, qubit in enumerate(qubits[: request.known]):
            bit = before ^ Parity(1 << qubit)
            amounts.add_bit(bit, -(1 << j))
            computed.append((j, bit, -(1 << j), before, qubit))
            before = bit

        targets = []
        for j, bit, weight, before, qubit in computed:
            own = WalshSeries(amounts.scale)
            own.update(amounts)
            own.add_bit(bit, -weight)
            own.add_bit(before, 1 << j)
            targets.append(PhaseTarget(qubit, amounts.scale << j, own))
        tested = qubits[request.known :]
        for j, qubit in enumerate(tested, request.width - len(tested)):
            # A further half turn makes it 1 where the bit is 0.
            half_turn = amounts.scale << j
            targets.append(PhaseTarget(qubit, half_turn, {**amounts, 0: amounts[0] + half_turn}))
        self._network.run(targets, list(amounts))
        waves = Waves((*map(self._targets.get, pivots), *qubits))
        self._note(request, extra, len(pivots) + request.known, waves)

        low = qubits[: request.known] if request.wanted else []
        self._network.release(sum(1 << qubit for qubit in low))
        for earlier, later in pairwise(low):
            self._workspace.add(earlier, later)
        return SumBits(list(low), every(tested))

    def turn(self, request: Sum) -> None:
        """Fresh qubits that all come back to 0 just where the sum is 0, and there with no phase.

        It is for circuits that never run it backwards, and for an encoding without pivots.
        """
        workspace = self._workspace
        amounts = self._amounts(request, Extra(), forwards=False)
        targets = [
            PhaseTarget(workspace.fresh(), amounts.scale << j, amounts)
            for j in range(request.width)
        ]
        self._network.run(targets, list(amounts))
        self._note(request, Extra(), 0, Waves(tuple(target.qubit for target in targets)))
        self._network.unfold(-1)
        parity, half_turns = 0, Fraction(0)
        for mask, shared in (residue(phased, list(amounts)) for phased in targets):
            parity, half_turns = parity ^ mask, (half_turns + shared) % 2
        workspace.gates += [Gate("z", (qubit,)) for qubit in qubits_in(parity)]
        if half_turns:
            workspace.gates.append(Gate("rz", (targets[0].qubit,), 2 * pi * half_turns))

    def _code_hint(self, group: int) -> Iterable[Bit]:
        return [bit.mask << 1 | bit.flip for bit in self._bits.get(group, ())]

    def _cubes(self, table: Sequence[int]) -> Iterable[Cube]:
        return [Cube(bits, bits, own) for bits, own in enumerate(monomials(table)) if own]

    def _amounts(self, request: Sum, extra: Extra, forwards: bool) -> WalshSeries:
        """In the order of the walk.

        Pivots need it to go from odd weights to even ones. Otherwise it goes the other way, and
        ends at the empty parity, from where the bits of the sum are one step each.
        """
        products = [
            (self._series(a.form, a.extra), self._series(b.form, b.extra), factor)
            for a, b, factor in extra.products
        ]
        scale = max((a.scale * b.scale for a, b, _ in products), default=1)
        amounts = self._series(request.form, extra.terms, scale)
        amounts[0] -= request.base * amounts.scale
        pairs = WalshSeries(amounts.scale)
        for left, right, factor in products:
            pairs.add_product(left, right, factor)
        further = sorted(mask for mask, amount in pairs.items() if amount and mask not in amounts)
        for mask in [*amounts, *short_route(next(reversed(amounts)), further)]:
            amounts[mask] += pairs[mask]
        if forwards:
            return amounts
        backwards = WalshSeries(amounts.scale)
        backwards.update(reversed(amounts.items()))
        return backwards

    def _series(self, form: TableSum, extra: Sequence[Term], scale: int = 1) -> WalshSeries:
        tables = dict(form.tables)
        order = sorted(tables, key=lambda group: self._ranks.get(group, -1))
        series = WalshSeries(max(scale, 2, *(2 ** len(self._bits[group]) for group in order)))
        series[0] = form.constant * series.scale
        for literal, weight in extra:
            if is_constant(literal):
                series[0] += weight * series.scale * (literal == ALWAYS)
            else:
                series.add_bit(Parity(1 << qubit_of(literal), isinstance(literal, Neg)), weight)
        for group in order:
            series.add_table(self._bits[group], tables[group])
        return series

    def _before(self, group: int) -> Parity:
        return self._bits[self._previous[group]][0] if group in self._previous else Parity()

    def _linked(self, group: int) -> Parity:
        if group not in self._pivots:
            return self._before(group) ^ self._bits[group][0]
        assert self._encoding.pivots
        equation = self._encoding.pivots.equation
        odd = [(u, t) for u, t in equation.form.tables if u != group and any(e % 2 for e in t)]
        if group == self._pivots[0] and all(len(table) == 2 for _, table in odd):
            parity = Parity(0, bool(equation.low % 2))
            for other, _ in odd:
                parity ^= self._bits[other][0]
            return parity
        self._targets[group] = self._workspace.fresh()
        return self._before(group) ^ Parity(1 << self._targets[group])

    def _decode(self) -> dict[int, int]:
        """Give each group of the chain a qubit that holds its own code."""
        if self._decoded is None:
            workspace = self._workspace
            self._network.unfold(-1)
            self._decoded = {u: self._qubits[u][0] for u in self._chain if u in self._qubits}
            self._decoded.update(self._targets)
            own = [group for group in self._chain if group in self._decoded]
            for group in set(self._chain) - set(own):
                parity = self._bits[group][0]
                self._decoded[group] = target = workspace.fresh()
                for qubit in qubits_in(parity.mask):
                    workspace.add(qubit, target)
                if parity.flip:
                    workspace.add(ALWAYS, target)
            for group in own:
                if group in self._previous:
                    workspace.add(self._decoded[self._previous[group]], self._decoded[group])
        return self._decoded


def _chain(encoding: Encoding) -> list[int]:
    """The groups of two codes that only sums read, by how often 2 divides their first weight.

    Qubit j then walks only the first part of the chain. A pivot is the last of its kind.
    """
    pivots = encoding.settled
    ranks: dict[int, tuple[int, int, bool]] = {}
    for number, form in enumerate(encoding.forms):
        for group, table in form.tables:
            if len(table) == 2 and group not in encoding.read_apart and group not in ranks:
                ranks[group] = number, valuation(table[1]), group in pivots
    return sorted(ranks, key=ranks.__getitem__)
