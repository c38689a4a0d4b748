"""Toffoli arithmetic: a carry-save adder, with one Toffoli for each full adder.

Each weight is written in signed binary digits (its non-adjacent form). Each nonzero digit puts its
item's literal into the column of that power of two, using -x = (not x) - 1. Full adders then
compress the columns, from the lowest up:

    a + b + c = (a ^ b ^ c) + 2 (a ^ (a ^ b)(a ^ c))

A product of two sums is expanded, with one AND for each pair of terms.

Registers: the data, which end unchanged, one ancilla for each carry, and one for each column's
running total. Running the gates backwards clears the ancillas.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from nppc.certificate import Bit, CarrySaveHint, Cube, RuleHint, SumStep
from nppc.circuit.arithmetic.adder import (
    Adder,
    DerivedTerms,
    Factor,
    SumBits,
    SumRequest,
    WeightedLiteral,
    distinguishing_bits,
)
from nppc.circuit.arithmetic.workspace import Logic, Workspace, is_constant, qubit_of
from nppc.circuit.ir import Gate
from nppc.encoding.encoding import Encoding, LatticeRule
from nppc.encoding.logic import ALWAYS, NEVER, Not, conjoin, negate


class ToffoliAdder(Adder):
    """An adder made of X, CX and Toffoli gates. It begins by applying the lattice rules."""

    def __init__(self, encoding: Encoding, workspace: Workspace) -> None:
        super().__init__(encoding, workspace)
        self._computed: dict[int, Logic] = {}
        """The literal of each group that a pivot or a rule has computed so far."""
        self._computed_hints: dict[int, Bit] = {}
        for rule in encoding.rules:
            self._apply_rule(rule)

    def code(self, group: int) -> list[Logic]:
        return (
            [self._computed[group]]
            if group in self._computed
            else list(self._qubits.get(group, ()))
        )

    def add(self, request: SumRequest, extra: DerivedTerms) -> SumBits:
        """Compute the sum column by column: the pivots, the known bits, then the zero tests."""
        new_pivots = () if self._computed else self._encoding.pivot_groups
        tables = dict(request.form.tables)
        columns = _Columns(self._workspace, request.width, request.form.constant - request.base)
        known_tables = [pair for pair in request.form.tables if pair[0] not in new_pivots]
        terms = [*self._table_terms(known_tables), *extra.terms]
        pairs: list[tuple[Bit, Bit, int]] = []
        if extra.products:
            terms = list(self._with_products(terms, extra.products, pairs))
        for literal, weight in terms:
            columns.add_term(literal, weight)
        for group in new_pivots:
            self._computed[group] = columns.pivot(tables[group][1])
            self._computed_hints[group] = self._workspace.probe(self._computed[group])
        low = [columns.bit() for _ in range(request.known)]
        num_tested = request.width - len(new_pivots) - request.known
        high_bits_zero = conjoin([columns.is_zero() for _ in range(num_tested)])
        structure = CarrySaveHint(
            tuple(columns.adder_hints), tuple(columns.output_hints), tuple(pairs)
        )
        self._log_sum(request, extra, request.width - num_tested, structure)
        return SumBits(low, high_bits_zero)

    def _apply_rule(self, rule: LatticeRule) -> None:
        """Compute the top bit of the rule's sum into an ancilla, and XOR the seed into it."""
        workspace = self._workspace
        top = self.add(SumRequest(rule.form, 0, rule.width, rule.width), DerivedTerms()).low[-1]
        code = self._computed[rule.group] = workspace.copied(top)
        for seed in self._qubits.get(rule.group, ()):
            workspace.xor_into(seed, code)
        self._computed_hints[rule.group] = workspace.probe(code)
        step = self.log.steps.pop()
        assert isinstance(step, SumStep)
        self._rule_hints.append(RuleHint(rule.group, step, rule.multipliers))

    def _code_hint(self, group: int) -> Iterable[Bit]:
        if group in self._computed_hints:
            return [self._computed_hints[group]]
        return [2 << qubit for qubit in self._qubits.get(group, ())]

    def _cubes(self, table: Sequence[int]) -> Iterator[Cube]:
        """Yield the commonest entry as a constant, and the difference for each other code."""
        usual = Counter(table).most_common(1)[0][0]
        if usual:
            yield Cube(0, 0, usual)
        for code, entry in enumerate(table):
            if entry != usual:
                yield Cube(distinguishing_bits(code, len(table)), code, entry - usual)

    def _table_terms(
        self, tables: Iterable[tuple[int, Sequence[int]]]
    ) -> Iterator[WeightedLiteral]:
        """Yield the tables as weighted literals, computing a literal for a code if necessary."""
        for group, table in tables:
            for care, code, weight in self._cubes(table):
                yield (
                    self._workspace.literal(self.has_code(group, code)) if care else ALWAYS,
                    weight,
                )

    def _with_products(
        self,
        terms: list[WeightedLiteral],
        products: Sequence[tuple[Factor, Factor, int]],
        pairs: list[tuple[Bit, Bit, int]],
    ) -> Iterator[WeightedLiteral]:
        """Yield the terms plus the expanded products, with one AND for each pair of qubits.

        The hint for each AND is appended to `pairs`.
        """
        workspace = self._workspace
        weights: defaultdict[frozenset[int], int] = defaultdict(int, _weights_by_qubit(terms))
        for left, right, coefficient in products:
            left_weights, right_weights = (
                _weights_by_qubit(
                    [(ALWAYS, form.constant), *self._table_terms(form.tables), *extra]
                )
                for form, extra, _ in (left, right)
            )
            for (a, x), (b, y) in product(left_weights.items(), right_weights.items()):
                weights[a | b] += coefficient * x * y
        for qubits, weight in weights.items():
            if weight:
                if len(qubits) == 2:
                    pairs.append(
                        (workspace.probe(min(qubits)), workspace.probe(max(qubits)), weight)
                    )
                yield workspace.literal(conjoin(sorted(qubits))), weight


def _weights_by_qubit(terms: Iterable[WeightedLiteral]) -> dict[frozenset[int], int]:
    """Return the weight of each qubit q under the key {q}, using not x = 1 - x.

    The constant term is under the empty set.
    """
    weights: defaultdict[frozenset[int], int] = defaultdict(int)
    for literal, weight in terms:
        if is_constant(literal):
            weights[frozenset()] += weight if literal == ALWAYS else 0
        else:
            negated = isinstance(literal, Not)
            weights[frozenset()] += weight if negated else 0
            weights[frozenset([qubit_of(literal)])] += -weight if negated else weight
    return weights


def signed_digits(number: int, width: int) -> Iterator[tuple[int, int]]:
    """Yield the position and sign of each digit in the non-adjacent form, modulo 2**width."""
    number %= 1 << width
    position = 0
    while number and position < width:
        if number & 1:
            sign = 2 - (number & 3)
            number -= sign
            yield position, sign
        number >>= 1
        position += 1


class _Columns:
    """The bits that remain to be added, in one column for each power of two.

    Each of `pivot`, `bit` and `is_zero` consumes the lowest remaining column.
    """

    def __init__(self, workspace: Workspace, width: int, constant: int) -> None:
        self._workspace = workspace
        self._width = width
        self._constant = constant
        self._position = 0
        self._borrowed: list[list[Logic]] = [[] for _ in range(width + 1)]
        """Literals that must keep their values."""
        self._owned: list[deque[int]] = [deque() for _ in range(width + 1)]
        """Carries, which may be overwritten."""
        self.adder_hints: list[tuple[int, Bit, Bit, Bit]] = []
        self.output_hints: list[tuple[Bit, Bit]] = []
        """These two lists become `CarrySaveHint.adders` and `CarrySaveHint.columns`."""

    def add_term(self, literal: Logic, weight: int) -> None:
        """Put the literal into the column of each signed digit of `weight`."""
        if is_constant(literal):
            self._constant += weight if literal == ALWAYS else 0
            return
        for position, sign in signed_digits(weight, self._width):
            # -x is (not x) - 1.
            self._borrowed[position].append(literal if sign > 0 else negate(literal))
            if sign < 0:
                self._constant -= 1 << position

    def pivot(self, weight: int) -> Logic:
        """Return the bit x for which adding x * `weight` makes this column 0, and add that term."""
        column_weight = 1 << self._position
        odd = self._constant & column_weight
        total = self._sum_bit(self._compress())
        self._finish_column(NEVER)
        pivot = negate(total) if odd else total
        self._constant += odd
        self.add_term(pivot, weight - column_weight if odd else weight + column_weight)
        return pivot

    def bit(self) -> Logic:
        """Return this column's bit of the sum."""
        total = self._sum_bit(self._compress(), plus_one=bool(self._constant >> self._position & 1))
        self._finish_column(total)
        return total

    def is_zero(self) -> Logic:
        """Return the literal for "this column's bit is 0".

        Later columns are correct only if the bit is 0, which saves this column's half adder.
        """
        remaining = self._compress()
        odd = self._constant & 1 << self._position
        self._constant += odd
        if len(remaining) == 2 and not odd:
            self._borrowed[self._position + 1].append(remaining[0])
        consumed = self._workspace.probe(remaining[-1] if remaining else NEVER)
        total = self._parity(remaining)
        self._finish_column(negate(total) if odd else total, consumed)
        return total if odd else negate(total)

    def _finish_column(self, output: Logic, consumed: Bit = 0) -> None:
        """Record the lowest column's output as a hint, and move on to the next column."""
        self.output_hints.append((self._workspace.probe(output), consumed))
        self._position += 1

    def _log_adder(self, a: Logic, b: Logic, c: Logic) -> None:
        probe = self._workspace.probe
        self.adder_hints.append((self._position, probe(a), probe(b), probe(c)))

    def _has_next_column(self) -> bool:
        return self._position + 1 < self._width

    def _sum_bit(self, remaining: list[Logic], plus_one: bool = False) -> Logic:
        """Return the sum bit of a compressed column, and compute its carry with a half adder."""
        if len(remaining) == 2 and self._has_next_column():
            a, b = remaining
            self._log_adder(ALWAYS if plus_one else NEVER, a, b)
            if qubit_of(a) == qubit_of(b):
                b = self._workspace.copied(b)
            carry = self._and(negate(a), negate(b)) if plus_one else self._and(a, b)
            self._workspace.xor_into(ALWAYS if plus_one else NEVER, carry)
            self._owned[self._position + 1].append(carry)
        elif plus_one:
            self._borrowed[self._position + 1] += remaining[:1]
        total = self._parity(remaining)
        return negate(total) if plus_one else total

    def _parity(self, remaining: list[Logic]) -> Logic:
        """Return the XOR of the literals, computed in place if the last literal is a carry."""
        if len(remaining) < 2:
            return remaining[0] if remaining else NEVER
        *others, last = remaining
        if qubit_of(last) not in self._owned[self._position]:
            last = self._workspace.copied(last)
        for literal in others:
            self._workspace.xor_into(literal, qubit_of(last))
        return last

    def _compress(self) -> list[Logic]:
        """Apply full adders, and return the at most two literals left, with any carry last."""
        borrowed, owned = self._borrowed[self._position], self._owned[self._position]
        while self._has_next_column() and len(borrowed) + len(owned) > 2:
            total = owned.popleft() if owned else self._workspace.copied(borrowed.pop())
            a, b = (borrowed.pop() if borrowed else owned.popleft() for _ in range(2))
            self._owned[self._position + 1].append(self._full_adder(a, b, total))
            owned.append(total)
        return [*borrowed, *owned]

    def _and(self, a: Logic, b: Logic) -> int:
        workspace = self._workspace
        carry = workspace.allocate()
        workspace.gates.append(
            Gate("ccx", (workspace.materialise(a), workspace.materialise(b), carry))
        )
        return carry

    def _full_adder(self, a: Logic, b: Logic, total: int) -> int:
        """XOR a and b into `total`, and return a new ancilla with the carry of the three."""
        workspace = self._workspace
        self._log_adder(a, b, total)
        if qubit_of(a) == qubit_of(b):
            b = workspace.copied(b)
        workspace.xor_into(a, qubit_of(b))
        workspace.xor_into(a, total)
        carry = self._and(b, total)
        workspace.xor_into(a, carry)
        workspace.xor_into(a, qubit_of(b))
        workspace.xor_into(b, total)
        return carry
