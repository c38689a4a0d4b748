"""Toffoli arithmetic: a carry-save adder, at one Toffoli for each full adder.

Each weight is written in signed binary digits (its non-adjacent form), and each digit drops its
item's literal into a column; -x is (not x) - 1. Full adders then empty the columns from the lowest:

    a + b + c = (a ^ b ^ c) + 2 (a ^ (a ^ b)(a ^ c))

A product is the sum of its terms' pairs, each an AND.

Registers: the data, which come back as they were, one ancilla for each carry, and one for each
column's running total. Running the gates backwards clears the ancillas.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from nppc.circuit.arithmetic.adder import Adder, Extra, Factor, Sum, SumBits, Term
from nppc.circuit.arithmetic.workspace import Logic, Workspace, is_constant, qubit_of
from nppc.circuit.ir import Gate
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import ALWAYS, NEVER, Neg, every, neg


class ToffoliAdder(Adder):
    def __init__(self, encoding: Encoding, workspace: Workspace) -> None:
        super().__init__(encoding, workspace)
        self._settled: dict[int, Logic] = {}

    def code(self, group: int) -> list[Logic]:
        return (
            [self._settled[group]] if group in self._settled else list(self._qubits.get(group, ()))
        )

    def add(self, request: Sum, extra: Extra) -> SumBits:
        pivots = self._encoding.pivots
        unsettled = pivots.groups if pivots and not self._settled else ()
        tables = dict(request.form.tables)
        columns = _Columns(self._workspace, request.width, request.form.constant - request.base)
        settled = [pair for pair in request.form.tables if pair[0] not in unsettled]
        terms = [*self._table_terms(settled), *extra.terms]
        for literal, weight in self._multiplied(terms, extra.products) if extra.products else terms:
            columns.drop(literal, weight)
        for group in unsettled:
            self._settled[group] = columns.pivot(tables[group][1])
        low = [columns.bit() for _ in range(request.known)]
        tested = request.width - len(unsettled) - request.known
        return SumBits(low, every([columns.is_zero() for _ in range(tested)]))

    def _table_terms(self, tables: Iterable[tuple[int, Sequence[int]]]) -> Iterator[Term]:
        for group, table in tables:
            usual = Counter(table).most_common(1)[0][0]
            yield ALWAYS, usual
            for code, entry in enumerate(table):
                if entry != usual:
                    yield self._workspace.literal(self.has_code(group, code)), entry - usual

    def _multiplied(
        self, terms: list[Term], products: Sequence[tuple[Factor, Factor, int]]
    ) -> list[Term]:
        """Long multiplication: one AND for each pair of qubits, however many products have it."""
        weights: defaultdict[frozenset[int], int] = defaultdict(int, _on_qubits(terms))
        for left, right, factor in products:
            ours, theirs = (
                _on_qubits([(ALWAYS, form.constant), *self._table_terms(form.tables), *extra])
                for form, extra in (left, right)
            )
            for (a, x), (b, y) in product(ours.items(), theirs.items()):
                weights[a | b] += factor * x * y
        return [(self._workspace.literal(every(sorted(own))), w) for own, w in weights.items() if w]


def _on_qubits(terms: Iterable[Term]) -> dict[frozenset[int], int]:
    """The weight of each qubit, and under no qubit the constant: not x is 1 - x."""
    weights: defaultdict[frozenset[int], int] = defaultdict(int)
    for literal, weight in terms:
        if is_constant(literal):
            weights[frozenset()] += weight * (literal == ALWAYS)
        else:
            negated = isinstance(literal, Neg)
            weights[frozenset()] += weight * negated
            weights[frozenset([qubit_of(literal)])] += -weight if negated else weight
    return weights


def signed_digits(number: int, width: int) -> Iterator[tuple[int, int]]:
    """The positions and signs of the fewest powers of two that add up to `number` mod 2**width."""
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
    """The bits to be added, by weight. Each of `pivot`, `bit` and `is_zero` uses up the lowest."""

    def __init__(self, workspace: Workspace, width: int, constant: int) -> None:
        self._workspace = workspace
        self._width = width
        self._constant = constant
        self._position = 0
        self._borrowed: list[list[Logic]] = [[] for _ in range(width + 1)]
        """Literals that must keep their values."""
        self._owned: list[deque[int]] = [deque() for _ in range(width + 1)]
        """Carries, which may be overwritten."""

    def drop(self, literal: Logic, weight: int) -> None:
        if is_constant(literal):
            self._constant += weight * (literal == ALWAYS)
            return
        for position, sign in signed_digits(weight, self._width):
            # -x is (not x) - 1.
            self._borrowed[position].append(literal if sign > 0 else neg(literal))
            self._constant -= (sign < 0) << position

    def pivot(self, weight: int) -> Logic:
        """The bit which, added with `weight`, clears this column."""
        place = 1 << self._position
        odd = self._constant & place
        total = self._total(self._compressed())
        self._position += 1
        pivot = neg(total) if odd else total
        self._constant += odd
        self.drop(pivot, weight - place if odd else weight + place)
        return pivot

    def bit(self) -> Logic:
        total = self._total(self._compressed(), plus_one=bool(self._constant >> self._position & 1))
        self._position += 1
        return total

    def is_zero(self) -> Logic:
        """Later columns are right only where this holds, which saves the half adder."""
        left = self._compressed()
        odd = self._constant & 1 << self._position
        self._constant += odd
        if len(left) == 2 and not odd:
            self._borrowed[self._position + 1].append(left[0])
        total = self._parity(left)
        self._position += 1
        return total if odd else neg(total)

    def _carries(self) -> bool:
        return self._position + 1 < self._width

    def _total(self, left: list[Logic], plus_one: bool = False) -> Logic:
        """The sum bit of what is left of the column, with a half adder for its carry."""
        if len(left) == 2 and self._carries():
            a, b = left
            if qubit_of(a) == qubit_of(b):
                b = self._workspace.copied(b)
            carry = self._and(neg(a), neg(b)) if plus_one else self._and(a, b)
            self._workspace.add(ALWAYS if plus_one else NEVER, carry)
            self._owned[self._position + 1].append(carry)
        elif plus_one:
            self._borrowed[self._position + 1] += left[:1]
        total = self._parity(left)
        return neg(total) if plus_one else total

    def _parity(self, left: list[Logic]) -> Logic:
        """The XOR of the literals, in the last one's qubit if that is a carry."""
        if len(left) < 2:
            return left[0] if left else NEVER
        *others, last = left
        if qubit_of(last) not in self._owned[self._position]:
            last = self._workspace.copied(last)
        for literal in others:
            self._workspace.add(literal, qubit_of(last))
        return last

    def _compressed(self) -> list[Logic]:
        """The column after its full adders: at most two literals, any carry among them last."""
        borrowed, owned = self._borrowed[self._position], self._owned[self._position]
        while self._carries() and len(borrowed) + len(owned) > 2:
            total = owned.popleft() if owned else self._workspace.copied(borrowed.pop())
            a, b = (borrowed.pop() if borrowed else owned.popleft() for _ in range(2))
            self._owned[self._position + 1].append(self._full_adder(a, b, total))
            owned.append(total)
        return [*borrowed, *owned]

    def _and(self, a: Logic, b: Logic) -> int:
        space = self._workspace
        carry = space.fresh()
        space.gates.append(Gate("ccx", (space.ready(a), space.ready(b), carry)))
        return carry

    def _full_adder(self, a: Logic, b: Logic, total: int) -> int:
        """Add a and b to `total`. The carry is a xor ((a xor b) and (a xor total))."""
        space = self._workspace
        if qubit_of(a) == qubit_of(b):
            b = space.copied(b)
        space.add(a, qubit_of(b))
        space.add(a, total)
        carry = self._and(b, total)
        space.add(a, carry)
        space.add(a, qubit_of(b))
        space.add(b, total)
        return carry
