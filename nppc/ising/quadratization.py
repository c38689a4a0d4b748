"""Quadratization: any expression as a linear form in auxiliary bits, which clauses define.

| Term      | Auxiliary bits            | Defining clause                            |
|-----------|---------------------------|--------------------------------------------|
| [a <= 0]  | y, and slack              | 1 <= a + M y <= M, for a large enough M    |
| a b       | y for each pair u, v      | 0 <= u + v - 2 y <= 1, which needs no slack |
| max(a, b) | An integer m, and slack   | m >= a and m >= b, and m <= a or m <= b    |

A *polarity* says in which direction the form may differ from the true value: 1 upwards, -1
downwards, and 0 not at all. The auxiliary bits can always make the form exact. If an error in one
direction gains nothing, half of the definition suffices, which may save slack bits.
"""

from typing import assert_never

from nppc.ising.bits import QuboBits
from nppc.ising.clauses import Clause, all_of, any_of, within
from nppc.model.bounds import Interval, IntervalArithmetic
from nppc.model.expressions import Expr, Indicator, Max, Product, Quantity, Term
from nppc.model.linear import Linear, linear_sum, slack_weights


def maxima(expr: Expr) -> list[tuple[Max, int]]:
    """Return the expression's top-level `Max` terms, with their coefficients."""
    return [(term, coefficient) for term, coefficient in expr.terms if isinstance(term, Max)]


def is_piecewise(expr: Expr) -> bool:
    """Return whether the expression is piecewise linear: built from linear terms and maxima."""
    return all(isinstance(term, Max | Quantity) for term in expr.all_terms())


class QuboBounds(IntervalArithmetic[int]):
    """Bounds on expressions, which are tight for linear ones since each item has one slot."""

    def __init__(self, bits: QuboBits) -> None:
        super().__init__()
        self._bits = bits

    def of_linear_part(self, expr: Expr) -> Interval:
        """Return the minimum and maximum of the expression's linear part."""
        return self._bits.bounds(self._bits.linear(expr))


class Quadratizer:
    """Linearises the expressions of one Ising form. A repeated term reuses its auxiliary bits."""

    def __init__(self, bits: QuboBits) -> None:
        self.bits = bits
        self.definitions: list[Clause] = []
        """The clauses that define the auxiliary bits allocated so far."""
        self._linearised: dict[tuple[Term, int], Linear] = {}
        self.bounds = QuboBounds(bits)
        self._registers: dict[Linear, Linear] = {}
        self._and_bits: dict[tuple[int, int], Linear] = {}

    def linear(self, expr: Expr, polarity: int) -> Linear:
        """Return a linear form for the expression, relaxed only in the direction `polarity`."""
        nonlinear = [
            self._term(term, polarity if coefficient > 0 else -polarity) * coefficient
            for term, coefficient in expr.terms
            if term.args
        ]
        return linear_sum([self.bits.linear(expr), *nonlinear])

    def factors(self, term: Product, polarity: int) -> tuple[Linear, Linear]:
        """Return linear forms for the two factors of a product.

        One factor may be relaxed only if the other is linear and has a fixed sign.
        """
        left, right = sorted(term.args, key=lambda arg: arg.is_linear)
        least, most = self.bounds.of(right)
        right_sign = (least >= 0) - (most <= 0)  # 0 if `right` can have either sign.
        polarity = polarity * right_sign if right.is_linear else 0
        return self.linear(left, polarity), self.linear(right, 0)

    def _term(self, term: Term, polarity: int) -> Linear:
        """Return the term's linear form from the cache, where an exact form serves any polarity."""
        if (term, 0) in self._linearised:
            return self._linearised[term, 0]
        if (term, polarity) not in self._linearised:
            self._linearised[term, polarity] = self._linearise(term, polarity)
        return self._linearised[term, polarity]

    def _linearise(self, term: Term, polarity: int) -> Linear:
        """Allocate auxiliary bits for the term, record their definition, and return its form."""
        least, most = self.bounds.of_term(term)
        if least == most:
            return Linear(least)
        match term:
            case Quantity(item, slot):
                return self.bits.in_slot(item, slot)
            case Max(args):
                maximum = self.bits.auxiliary(slack_weights(most - least)) + least
                gaps = [maximum - self.linear(arg, polarity) for arg in args]
                if polarity >= 0:
                    self.definitions += (within(self.bits, gap, 0, None) for gap in gaps)
                if polarity <= 0:
                    self.definitions.append(
                        any_of(self.bits, (within(self.bits, g, None, 0) for g in gaps))
                    )
                return maximum
            case Product():
                return self._product(*self.factors(term, polarity))
            case Indicator(arg, False):
                return self._at_most_zero(self.linear(arg, -polarity), polarity)
            case Indicator(arg):
                form = self.linear(arg, 0)
                return self._at_most_zero(form, polarity) - self._at_most_zero(form + 1, -polarity)
            case _:
                assert_never(term)

    def _at_most_zero(self, form: Linear, polarity: int) -> Linear:
        """Return a linear form for the indicator [form <= 0]."""
        bits = self.bits
        least, most = bits.bounds(form)
        if least > 0 or most <= 0:
            return Linear(int(most <= 0))
        if polarity > 0:
            return Linear(1) - self._at_most_zero(Linear(1) - form, -1)
        # If each group alone can make the form positive, then form <= 0 means that none does so.
        # That needs no slack. `violations` has a form per group that is 1 if the group does so.
        groups = [Linear(0, tuple(group)) for group in bits.exclusive_groups(form)]
        violations = [p.direction if p.divisor > 0 else Linear(1) - p.direction for p in groups]
        two_valued = all(
            len({coefficient for _, coefficient in group.terms}) == 1 for group in groups
        )
        each_group_decides = two_valued and all(abs(group.divisor) > -least for group in groups)
        if each_group_decides and len(groups) == 1:
            return Linear(1) - violations[0]
        if each_group_decides and polarity:
            holds = bits.auxiliary()
            self.definitions.append(
                all_of(bits, (within(bits, s + holds, None, 1) for s in violations))
            )
            return holds
        holds, big_m = bits.auxiliary(), max(1 - least, most)
        self.definitions.append(within(bits, form + holds * big_m, 1, big_m))
        return holds

    def _product(self, left: Linear, right: Linear) -> Linear:
        """Return the exact product of two forms, with an AND bit for each pair of their bits."""
        left, right = self._with_fewest_bits(left), self._with_fewest_bits(right)
        pairs = (self._and_of_bits(u, v) * (a * b) for u, a in left.terms for v, b in right.terms)
        return linear_sum([left * right.constant, (right - right.constant) * left.constant, *pairs])

    def _with_fewest_bits(self, form: Linear) -> Linear:
        """Return the form, or an auxiliary binary number equal to it if that has fewer bits."""
        direction = form.direction
        least, most = self.bits.bounds(direction)
        if len(form.terms) <= (most - least).bit_length() + 1:
            return form
        if direction not in self._registers:
            self._registers[direction] = self.bits.auxiliary(slack_weights(most - least)) + least
            self.definitions.append(within(self.bits, direction - self._registers[direction], 0, 0))
        return self._registers[direction] * form.divisor + form.constant

    def _and_of_bits(self, first: int, second: int) -> Linear:
        """Return a form for the AND of two bits. It is 0 for two bits of the same item."""
        if first == second:
            return Linear(0, ((first, 1),))
        pair = min(first, second), max(first, second)
        total = Linear(0, tuple((bit, 1) for bit in pair))
        if len(self.bits.exclusive_groups(total)) == 1:
            return Linear()
        if pair not in self._and_bits:
            self._and_bits[pair] = self.bits.auxiliary()
            self.definitions.append(within(self.bits, total - self._and_bits[pair] * 2, 0, 1))
        return self._and_bits[pair]
