"""The values of expressions that do not depend on the assignment."""

import hashlib
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nppc.errors import NppcError
from nppc.language import load_text
from support.reading import weights

F = Fraction


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3 - 4", 3),
        ("0.1 + 0.2", F(3, 10)),
        ("1_000 + 1e3 + 2.5E-1 + .5", F(8003, 4)),
        ("1 / 3", F(1, 3)),
        ("-7 // 2", -4),
        ("-7 % 3", 2),
        ("7.5 % 2", F(3, 2)),
        ("-2 ** 2", -4),
        ("2 ** 3 ** 2", 512),
        ("2 ** -2", F(1, 4)),
        ("(-1) ** (10 ** 100 + 1)", -1),
        ("0 ** 0", 1),
        ("10 ** 3999", 10**3999),
        ("sum(1..100)", 5050),
        ("size(1..0) + sum([])", 0),
        ("size(0..5 - 1)", 5),
        ("max(1, 2.5) + min([4, 3]) + abs(-2) + max(i % 5 for i in 1..99)", F(23, 2)),
        ("sum(i * j for i in 1..3 for j in 1..i)", 25),
        ("[[1, 2], [3]][1][0]", 3),
        ('table(name = ["é"], w = [4])["e\u0301"].w', 4),
        ("table(in = [1, 2], for = [3, 4]).for[1]", 4),
        ("[5, 6].weight[1] + [5, 6][0].weight", 11),
        ("\N{MINUS SIGN}6\u00a0\N{MULTIPLICATION SIGN} 2 ÷ 4", -3),
        ("(1 +\n # two\n 2)", 3),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_value(text, value):
    assert weights(f"[{text}]") == [value]


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("1 < 2 <= 2 != 3", True),
        ("1 < 3 < 2", False),
        ("not true and false", False),
        ("true or true and false", True),
        ("false implies false implies false", True),
        ("true or false implies false", False),
        ("false and [1][5] == 1", False),
        ('“a” == "a" and 1 ≤ 2 and 2 ≥ 2 and 1 ≠ 2', True),
        ("(1 < 2) == (2 < 1)", False),
    ],
)
def test_known_condition(text, holds):
    model = load_text(f"partition [1] into a, b; require {text}").model
    assert (not model.constraints) == holds


def test_random_never_changes():
    stream = hashlib.shake_256(b"nppc random 12 7").digest(10)
    assert weights("random(5, bits = 12, seed = 7)") == [
        (stream[index] * 256 + stream[index + 1]) % 4096 for index in range(0, 10, 2)
    ]
    assert weights("random(4)") == [98, 47, 135, 167]


def test_random_stays_in_range_and_has_a_stable_prefix():
    assert set(weights("random(200, bits = 2)")) == {1, 2, 3}
    assert weights("random(50, 3, 9)")[:20] == weights("random(20, 3, 9)")
    assert weights("random(9, seed = 2)") != weights("random(9, seed = 3)")


def _formulas():
    leaves = st.sampled_from(["x", "x", "g.v", "g", "2", "0.5", "-3", "n[x % 7]", "t[x % 3].v"])
    forms = ["({} + {})", "({} - {})", "({} * {})", "({} / {})", "({} // {})", "({} % {})"]
    forms += ["max({}, {})", "min([{}, {}])", "f({}, {})", "(abs({}) ** 2 + 2 ** (x % 5) * {})"]
    return st.recursive(
        leaves,
        lambda inner: st.builds(str.format, st.sampled_from(forms), inner, inner),
        max_leaves=6,
    )


@given(_formulas())
def test_a_batched_loop_agrees_with_its_unrolled_iterations(formula):
    before = """
        let n = [i / 4 - 1 for i in 0..6]; define f(a, b) = 2 * a - b
        let t = table(name = 1..40, weight = -20..19, v = [i / 8 for i in 1..40])
    """
    before += f"define h(g, x) = {formula}\n"

    def outcome(items):
        try:
            return weights(items, before)
        except NppcError as error:
            return error.message

    unrolled = ", ".join(f"h(t[{index}], {index - 20})" for index in range(40))
    assert outcome("[h(g, g.weight) for g in t]") == outcome(f"[{unrolled}]")


@pytest.mark.parametrize(
    "elements",
    [
        ["12", "-7", "+3", "0", "1_000"],
        ["0.25", "-12.50", ".75"],
        ["1e3", "2.5E-2", "7", "1.000_5"],
        ["1 # one, [really]\n", "2"],
        ["1", "2 - 1", "- 4", "(5)"],
    ],
)
def test_a_long_literal_list_is_read_as_a_short_one(elements):
    short = ", ".join(elements)
    assert weights(f"[{', '.join([short] * 100)},\n]") == weights(f"[{short}]") * 100


@pytest.mark.parametrize("bad", ["007", "1.", "1 2", "1__0", "", "1.2.3", "1e", "1._5", "1.5 e3"])
def test_a_long_literal_list_is_as_strict_as_a_short_one(bad):
    with pytest.raises(NppcError):
        weights(f"[{'1, ' * 100}{bad}, 2]")


def test_a_long_list_of_strings():
    names = [f"n({index}), #x" for index in range(100)]
    model = load_text(f"choose p from {names}".replace("'", '"')).model
    assert list(model.names) == names
    assert model.weight is None
