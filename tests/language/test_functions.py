"""A composite term of the model becomes a built-in function through one row of `BUILTINS`."""

from fractions import Fraction
from statistics import median

import pytest

from nppc.errors import NppcError
from nppc.language import load_text
from nppc.language.interpreter.functions import BUILTINS, term_builtin
from nppc.language.sizes import allowed_sizes
from nppc.model.expressions import Composite, expr_sum, maximum, minimum, product
from support.reading import solutions, weights


class Middle(Composite):
    """The median of three numbers."""

    def value(self, args, arithmetic):
        return sum(args) - arithmetic.maximum(args) - arithmetic.minimum(args)

    def decompose(self):
        return expr_sum(self.args) - maximum(self.args) - minimum(self.args)


class Spread(Composite):
    """The largest argument minus the smallest."""

    def value(self, args, arithmetic):
        return arithmetic.maximum(args) - arithmetic.minimum(args)

    def decompose(self):
        return maximum(self.args) - minimum(self.args)


class SquaredGap(Composite):
    """(x - 2y)**2, which has degree 2 and is not symmetric."""

    def value(self, args, arithmetic):
        return (args[0] - 2 * args[1]) ** 2

    def decompose(self):
        gap = self.args[0] - self.args[1] * 2
        return product(gap, gap)


@pytest.fixture(autouse=True)
def new_builtins(monkeypatch):
    monkeypatch.setitem(BUILTINS, "middle", term_builtin(Middle, "The median."))
    monkeypatch.setitem(BUILTINS, "spread", term_builtin(Spread, "The spread."))
    monkeypatch.setitem(BUILTINS, "gap", term_builtin(SquaredGap, "A gap.", ("x", "y"), degree=2))


def solved(text):
    return solutions(load_text(f"partition [0.5, 2, 3.25] into m[3]\n{text}").model)


def test_size_bounds_see_through_a_composite_term():
    model = load_text("partition 1..12 into m[3]; require spread(size(p) for p in m) <= 1").model
    assert allowed_sizes(model, range(3)) == [(4, 4)] * 3


def test_known_arguments_give_a_known_number():
    values = weights("[middle(1, 7, 2.5), middle([3, 1, 2]), gap(y = 0.25, x = 2)]")
    assert values == [2.5, 2, Fraction(9, 4)]
    assert weights("[middle(i, 9, 30) for i in 1..40]") == [
        median([i, 9, 30]) for i in range(1, 41)
    ]


@pytest.mark.parametrize(
    ("written", "decomposed"),
    [
        (
            "minimize middle(sum(p) for p in m)",
            "minimize 5.75 - max(sum(p) for p in m) - min(sum(p) for p in m)",
        ),
        (
            "require size(m[0]) == 0 or gap(mean(m[0]), sum(m[1])) <= 2",
            "require size(m[0]) == 0 or (mean(m[0]) - 2 * sum(m[1]))**2 <= 2",
        ),
        (
            "minimize max([gap(x, size(m[1])) for x in m[0]], default = 0)",
            "minimize max([(x - 2 * size(m[1]))**2 for x in m[0]], default = 0)",
        ),
    ],
)
def test_a_composite_term_agrees_with_its_decomposition(written, decomposed):
    assert solved(written) == solved(decomposed)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("gap(1)", "needs `y`"),
        ("gap(m[0], 1)", "expected a number"),
        ("middle([])", "at least one"),
    ],
)
def test_invalid_arguments_are_errors(call, message):
    with pytest.raises(NppcError, match=message):
        solved(f"minimize {call}")
