"""The bits of an Ising form, and integer linear forms over them.

Item i has one bit for each place but place 0, and is in place 0 when none of them is set. With
two places, bit i is thus the place of item i. Slack and other helper bits follow the items'.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from math import gcd

from nppc.errors import Span
from nppc.limits import MAX_ISING_QUBITS
from nppc.model.expressions import Expr, Quantity, Total
from nppc.model.model import Model


class TooLarge(Exception):
    """The statement at `span` takes the Ising form past a limit. `reason` is a clause."""

    def __init__(self, reason: str, span: Span | None) -> None:
        super().__init__(reason, span)
        self.reason = reason
        self.span = span


@dataclass(frozen=True)
class Linear:
    """`constant` plus multiples of bits. Terms are sorted by bit and have no zero factor."""

    constant: int = 0
    terms: tuple[tuple[int, int], ...] = ()

    def __add__(self, other: Linear | int) -> Linear:
        if isinstance(other, int):
            return Linear(self.constant + other, self.terms)
        return added([self, other])

    def __sub__(self, other: Linear | int) -> Linear:
        return self + other * -1

    def __mul__(self, factor: int) -> Linear:
        terms = tuple((bit, own * factor) for bit, own in self.terms) if factor else ()
        return Linear(self.constant * factor, terms)

    @property
    def divisor(self) -> int:
        """The common factor of the terms, with the sign of the first; 0 where there is none."""
        common = gcd(*(factor for _, factor in self.terms))
        return -common if common and self.terms[0][1] < 0 else common

    @property
    def direction(self) -> Linear:
        """The terms alone, over their `divisor`. Parallel forms have the same direction."""
        divisor = self.divisor
        return Linear(0, tuple((bit, factor // divisor) for bit, factor in self.terms))


def added(forms: Iterable[Linear]) -> Linear:
    constant = 0
    factors: dict[int, int] = {}
    for form in forms:
        constant += form.constant
        for bit, factor in form.terms:
            factors[bit] = factors.get(bit, 0) + factor
    return Linear(constant, tuple(sorted(term for term in factors.items() if term[1])))


class QuboBits:
    """The bits of one model without copies. Helper bits are handed out as they are needed."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.per_item = max(1, model.num_slots - 1)
        self.of_items = model.num_items * self.per_item
        self.count = 0
        self._take(self.of_items, "its items need")

    def placed(self, item: int, slot: int) -> Linear:
        """1 where the item is in the place, else 0."""
        first = item * self.per_item
        if slot:
            return Linear(0, ((first + slot - 1, 1),))
        return Linear(1, tuple((first + k, -1) for k in range(self.model.num_slots - 1)))

    def linear(self, expr: Expr) -> Linear:
        """The expression's constant, totals and quantities, without its other terms."""
        held = (self.placed(q.item, q.slot) * f for q, f in expr.terms if isinstance(q, Quantity))
        totals = (self._total(term) * factor for term, factor in expr.totals)
        return added([*totals, *held]) + expr.constant

    def helper(self, weights: Iterable[int] = (1,)) -> Linear:
        """A sum of new bits, one for each weight."""
        return Linear(0, tuple((self._take(1, "with its slack it needs"), w) for w in weights))

    def bounds(self, form: Linear) -> tuple[int, int]:
        """The least and the greatest value, with each item in exactly one place."""
        choices = self._choices(form)
        return form.constant + sum(map(min, choices)), form.constant + sum(map(max, choices))

    def mean_square(self, form: Linear) -> Fraction:
        """The mean of `form` squared over all assignments. It may read the items' bits only."""
        slots, choices = self.model.num_slots, self._choices(form)
        mean = form.constant * slots + sum(map(sum, choices))
        spread = sum(slots * sum(v * v for v in values) - sum(values) ** 2 for values in choices)
        return Fraction(mean**2 + spread, slots**2)

    def pieces(self, form: Linear) -> list[list[tuple[int, int]]]:
        """The terms of each item, and of each helper bit. At most one bit of a piece is set."""
        pieces: dict[int, list[tuple[int, int]]] = {}
        for term in form.terms:
            owner = term[0] // self.per_item if term[0] < self.of_items else term[0]
            pieces.setdefault(owner, []).append(term)
        return list(pieces.values())

    def _choices(self, form: Linear) -> list[list[int]]:
        """What each piece can add to the form."""
        return [[0, *(factor for _, factor in piece)] for piece in self.pieces(form)]

    def _total(self, term: Total) -> Linear:
        values = self.model.columns[term.column].values
        slots = [term.slot] if term.slot else range(1, self.model.num_slots)
        terms = tuple(
            (item * self.per_item + slot - 1, value if term.slot else -value)
            for item, value in enumerate(values)
            if value
            for slot in slots
        )
        return Linear(0 if term.slot else sum(values), terms)

    def _take(self, count: int, who: str) -> int:
        if self.count + count > MAX_ISING_QUBITS:
            reason = f"{who} more than {MAX_ISING_QUBITS:,} qubits, the limit of an Ising form"
            raise TooLarge(reason, self.model.span)
        self.count += count
        return self.count - count


def slack_weights(most: int, covered: int = 0) -> list[int]:
    """Weights whose subset sums, plus 0 to `covered`, make all of 0 to `most` and nothing else."""
    weights = []
    while covered < most:
        weights.append(min(covered + 1, most - covered))
        covered += weights[-1]
    return weights
