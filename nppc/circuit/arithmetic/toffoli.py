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

from nppc.circuit.arithmetic.adder import Adder, Extra, Factor, Sum, SumBits, Term, telling_bits
from nppc.circuit.arithmetic.workspace import Logic, Workspace, is_constant, qubit_of
from nppc.circuit.ir import Gate
from nppc.encoding.encoding import Encoding
from nppc.encoding.logic import ALWAYS, NEVER, Neg, every, neg
from nppc.proof.symbolic.hints import Bit, CarrySave, Cube


class ToffoliAdder(Adder):
    def __init__(self, encoding: Encoding, workspace: Workspace) -> None:
        super().__init__(encoding, workspace)
        self._settled: dict[int, Logic] = {}
        self._pivot_hints: dict[int, Bit] = {}

    def code(self, group: int) -> list[Logic]:
        return (
            [self._settled[group]] if group in self._settled else list(self._qubits.get(group, ()))
        )

    def add(self, request: Sum, extra: Extra) -> SumBits:
        unsettled = () if self._settled else self._encoding.settled
        tables = dict(request.form.tables)
        columns = _Columns(self._workspace, request.width, request.form.constant - request.base)
        settled = [pair for pair in request.form.tables if pair[0] not in unsettled]
        terms = [*self._table_terms(settled), *extra.terms]
        pairs: list[tuple[Bit, Bit, int]] = []
        if extra.products:
            terms = list(self._multiplied(terms, extra.products, pairs))
        for literal, weight in terms:
            columns.drop(literal, weight)
        for group in unsettled:
            self._settled[group] = columns.pivot(tables[group][1])
            self._pivot_hints[group] = self._workspace.probe(self._settled[group])
        low = [columns.bit() for _ in range(request.known)]
        tested = request.width - len(unsettled) - request.known
        rest_zero = every([columns.is_zero() for _ in range(tested)])
        working = CarrySave(tuple(columns.adders), tuple(columns.outputs), tuple(pairs))
        self._note(request, extra, request.width - tested, working)
        return SumBits(low, rest_zero)

    def _code_hint(self, group: int) -> Iterable[Bit]:
        if group in self._pivot_hints:
            return [self._pivot_hints[group]]
        return [2 << qubit for qubit in self._qubits.get(group, ())]

    def _cubes(self, table: Sequence[int]) -> Iterator[Cube]:
        """The commonest entry, and what each other code adds to it."""
        usual = Counter(table).most_common(1)[0][0]
        yield from [Cube(0, 0, usual)] * bool(usual)
        for code, entry in enumerate(table):
            if entry != usual:
                yield Cube(telling_bits(code, len(table)), code, entry - usual)

    def _table_terms(self, tables: Iterable[tuple[int, Sequence[int]]]) -> Iterator[Term]:
        for group, table in tables:
            for care, code, weight in self._cubes(table):
                yield (
                    self._workspace.literal(self.has_code(group, code)) if care else ALWAYS,
                    weight,
                )

    def _multiplied(
        self,
        terms: list[Term],
        products: Sequence[tuple[Factor, Factor, int]],
        pairs: list[tuple[Bit, Bit, int]],
    ) -> Iterator[Term]:
        """Long multiplication: one AND for each pair of qubits, however many products have it."""
        space = self._workspace
        weights: defaultdict[frozenset[int], int] = defaultdict(int, _on_qubits(terms))
        for left, right, factor in products:
            ours, theirs = (
                _on_qubits([(ALWAYS, form.constant), *self._table_terms(form.tables), *extra])
                for form, extra, _ in (left, right)
            )
            for (a, x), (b, y) in product(ours.items(), theirs.items()):
                weights[a | b] += factor * x * y
        for own, weight in weights.items():
            if weight:
                if len(own) == 2:
                    pairs.append((space.probe(min(own)), space.probe(max(own)), weight))
                yield space.literal(every(sorted(own))), weight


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
        self.adders: list[tuple[int, Bit, Bit, Bit]] = []
        self.outputs: list[tuple[Bit, Bit]] = []
        """These two are hints, as `CarrySave` has them."""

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
        self._close(NEVER)
        pivot = neg(total) if odd else total
        self._constant += odd
        self.drop(pivot, weight - place if odd else weight + place)
        return pivot

    def bit(self) -> Logic:
        total = self._total(self._compressed(), plus_one=bool(self._constant >> self._position & 1))
        self._close(total)
        return total

    def is_zero(self) -> Logic:
        """Later columns are right only where this holds, which saves the half adder."""
        left = self._compressed()
        odd = self._constant & 1 << self._position
        self._constant += odd
        if len(left) == 2 and not odd:
            self._borrowed[self._position + 1].append(left[0])
        spent = self._workspace.probe(left[-1] if left else NEVER)
        total = self._parity(left)
        self._close(neg(total) if odd else total, spent)
        return total if odd else neg(total)

    def _close(self, output: Logic, spent: Bit = 0) -> None:
        self.outputs.append((self._workspace.probe(output), spent))
        self._position += 1

    def _note_adder(self, a: Logic, b: Logic, c: Logic) -> None:
        probe = self._workspace.probe
        self.adders.append((self._position, probe(a), probe(b), probe(c)))

    def _carries(self) -> bool:
        return self._position + 1 < self._width

    def _total(self, left: list[Logic], plus_one: bool = False) -> Logic:
        """The sum bit of what is left of the column, with a half adder for its carry."""
        if len(left) == 2 and self._carries():
            a, b = left
            self._note_adder(ALWAYS if plus_one else NEVER, a, b)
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
        self._note_adder(a, b, total)
        if qubit_of(a) == qubit_of(b):
            b = space.copied(b)
        space.add(a, qubit_of(b))
        space.add(a, total)
        carry = self._and(b, total)
        space.add(a, carry)
        space.add(a, qubit_of(b))
        space.add(b, total)
        return carry
