"""Any expression as a linear form, in helper bits that clauses tie to the items.

| Term | Helper bits | Tie |
|---|---|---|
| [a <= 0] | y, and slack | a + w y lies in 1..w, for a w that is wide enough |
| a b | y for each pair of digits | u + v - 2 y is 0 or 1, which needs no slack |
| max(a, b) | A number m, and slack | m is at least each, and at most one |

A `side` says how the form may err: 1 upwards, -1 downwards, and 0 not at all. It can always be
exact. Where an error gains nothing, half of a tie is enough, and that may need no slack.
"""

from typing import assert_never

from nppc.ising.bits import Linear, QuboBits, added, slack_weights
from nppc.ising.clauses import Clause, every, some, within
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term
from nppc.model.intervals import Interval


def maxima(expr: Expr) -> list[tuple[Max, int]]:
    return [(term, factor) for term, factor in expr.terms if isinstance(term, Max)]


def is_piecewise(expr: Expr) -> bool:
    """Whether it is made of linear forms and maxima alone."""
    return all(isinstance(term, Max | Quantity) for term in expr.all_terms())


class Lifting:
    """Serves one Ising form. A term that comes again takes no further bits."""

    def __init__(self, bits: QuboBits) -> None:
        self.bits = bits
        self.ties: list[Clause] = []
        self._lifted: dict[tuple[Term, int], Linear] = {}
        self._bounds: dict[Term, Interval] = {}
        self._registers: dict[Linear, Linear] = {}
        self._pairs: dict[tuple[int, int], Linear] = {}

    def linear(self, expr: Expr, side: int) -> Linear:
        others = [self._term(t, side if f > 0 else -side) * f for t, f in expr.terms if t.args]
        return added([self.bits.linear(expr), *others])

    def factors(self, term: Product, side: int) -> tuple[Linear, Linear]:
        """A factor may err where the other is exact and keeps its sign."""
        left, right = sorted(term.args, key=lambda arg: arg.is_linear)
        least, most = self.bounds(right)
        side *= right.is_linear * ((least >= 0) - (most <= 0))
        return self.linear(left, side), self.linear(right, 0)

    def bounds(self, expr: Expr) -> Interval:
        """No assignment gives the expression a value outside these."""
        least, most = self.bits.bounds(self.bits.linear(expr))
        for term, factor in expr.terms:
            if term.args:
                if term not in self._bounds:
                    self._bounds[term] = self._term_bounds(term)
                ends = [end * factor for end in self._bounds[term]]
                least, most = least + min(ends), most + max(ends)
        return least, most

    def _term_bounds(self, term: Term) -> Interval:
        ends = [self.bounds(arg) for arg in term.args]
        match term:
            case Quantity():
                return 0, 1
            case Max():
                return max(low for low, _ in ends), max(high for _, high in ends)
            case Product((left, right)):
                corners = [a * b for a in ends[0] for b in ends[1]]
                return max(0, min(corners)) if left == right else min(corners), max(corners)
            case Indicator(_, equal):
                low, high = ends[0]
                if equal:
                    return int(low == high == 0), int(low <= 0 <= high)
                return int(high <= 0), int(low <= 0)
            case _:
                assert_never(term)

    def _term(self, term: Term, side: int) -> Linear:
        if (term, 0) in self._lifted:
            return self._lifted[term, 0]
        if (term, side) not in self._lifted:
            self._lifted[term, side] = self._lift(term, side)
        return self._lifted[term, side]

    def _lift(self, term: Term, side: int) -> Linear:
        least, most = self._term_bounds(term)
        if least == most:
            return Linear(least)
        match term:
            case Quantity(item, slot):
                return self.bits.placed(item, slot)
            case Max(args):
                peak = self.bits.helper(slack_weights(most - least)) + least
                gaps = [peak - self.linear(arg, side) for arg in args]
                if side >= 0:
                    self.ties += (within(self.bits, gap, 0, None) for gap in gaps)
                if side <= 0:
                    self.ties.append(some(self.bits, (within(self.bits, g, None, 0) for g in gaps)))
                return peak
            case Product():
                return self._product(*self.factors(term, side))
            case Indicator(arg, False):
                return self._at_most_zero(self.linear(arg, -side), side)
            case Indicator(arg):
                form = self.linear(arg, 0)
                return self._at_most_zero(form, side) - self._at_most_zero(form + 1, -side)
            case _:
                assert_never(term)

    def _at_most_zero(self, form: Linear, side: int) -> Linear:
        bits = self.bits
        least, most = bits.bounds(form)
        if least > 0 or most <= 0:
            return Linear(int(most <= 0))
        if side > 0:
            return Linear(1) - self._at_most_zero(Linear(1) - form, -1)
        # Where any one piece can make the form positive alone, it is at most 0 if none does.
        pieces = [Linear(0, tuple(piece)) for piece in bits.pieces(form)]
        spoils = [p.direction if p.divisor > 0 else Linear(1) - p.direction for p in pieces]
        two_valued = all(len({factor for _, factor in piece.terms}) == 1 for piece in pieces)
        decisive = two_valued and all(abs(piece.divisor) > -least for piece in pieces)
        if decisive and len(pieces) == 1:
            return Linear(1) - spoils[0]
        if decisive and side:
            holds = bits.helper()
            self.ties.append(every(bits, (within(bits, s + holds, None, 1) for s in spoils)))
            return holds
        holds, width = bits.helper(), max(1 - least, most)
        self.ties.append(within(bits, form + holds * width, 1, width))
        return holds

    def _product(self, left: Linear, right: Linear) -> Linear:
        left, right = self._in_few_digits(left), self._in_few_digits(right)
        pairs = (self._both(u, v) * (a * b) for u, a in left.terms for v, b in right.terms)
        return added([left * right.constant, (right - right.constant) * left.constant, *pairs])

    def _in_few_digits(self, form: Linear) -> Linear:
        """The form itself, or a binary number that is tied to it if that is shorter."""
        direction = form.direction
        least, most = self.bits.bounds(direction)
        if len(form.terms) <= (most - least).bit_length() + 1:
            return form
        if direction not in self._registers:
            self._registers[direction] = self.bits.helper(slack_weights(most - least)) + least
            self.ties.append(within(self.bits, direction - self._registers[direction], 0, 0))
        return self._registers[direction] * form.divisor + form.constant

    def _both(self, first: int, second: int) -> Linear:
        if first == second:
            return Linear(0, ((first, 1),))
        pair = min(first, second), max(first, second)
        total = Linear(0, tuple((bit, 1) for bit in pair))
        if len(self.bits.pieces(total)) == 1:
            return Linear()
        if pair not in self._pairs:
            self._pairs[pair] = self.bits.helper()
            self.ties.append(within(self.bits, total - self._pairs[pair] * 2, 0, 1))
        return self._pairs[pair]
