"""The limits on the size of a program and on the work of evaluating it."""

import pickle
import re
from pathlib import Path

import pytest

from nppc import limits
from nppc.errors import LimitError, SeveralErrors
from nppc.language import load_text
from support.reading import solutions, weights

SMALL = "partition [1, 2, 3] into a, b\n"


def chained(first, step, levels):
    return SMALL + "\n".join([first, *(step.format(n + 1, n) for n in range(levels))]) + "\n"


def test_the_manual_states_every_limit_correctly():
    page = (Path(__file__).parents[2] / "docs/limits.md").read_text("utf-8")
    rows = re.findall(r"^\|.*\| ([\d,]+) \| `(MAX_\w+)` \|$", page, re.MULTILINE)
    stated = {name: int(value.replace(",", "")) for value, name in rows}
    assert stated == {
        name: value for name, value in vars(limits).items() if name.startswith("MAX_")
    }


REFUSED = [
    ("let x = 10 ** 4000", "digits"),
    ("let x = 0.1 ** 4001", "digits"),
    ("let x = " + "9" * 5000, "digits"),
    ("let x = 1e" + "9" * 100, "digits"),
    ("let x = [1 / (10 ** 3000 + i) for i in 1..3]", "denominator"),
    ("let x = [10 ** 3000 * i for i in 1..10 ** 6]", "digits in all"),
    ("let x = random(10 ** 9)", "items"),
    ("let x = random(1, bits = 10 ** 9)", "digits"),
    ("let x = " + "[" * 50_000, "nested"),
    ("let x = " + "-" * 5_000 + "1", "nested"),
    ("let x = " + "2 ** " * 5_000 + "1", "nested"),
    ("let x = [1]" + "[0]" * 5_000, "nested"),
    ("let x = [1 " + "".join(f"for i{n} in [1] " for n in range(500)) + "]", "nested"),
    ("\n" * (limits.MAX_TOKENS + 1), "tokens"),
    (chained("define f0() = 1", "define f{}() = f{}()", 200), "nested"),
    (chained("define f0() = 1", "define f{0}() = f{1}() + f{1}()", 30) + "let x = f30()", "steps"),
    (chained("define p0() {}", "define p{0}() {{ p{1}(); p{1}() }}", 30) + "p30()", "steps"),
    (chained("let e0 = sum(a)", "let e{} = abs(e{} - 1)", 60), "terms"),
    (chained("let e0 = sum(a)", "let e{} = max(2 * e{}, sum(b))", 60), "deep"),
    (SMALL + "minimize sum(a) ** (10 ** 9)", "terms"),
    (SMALL + "minimize (2 * (size(a) > 0)) ** (10 ** 9)", "digits"),
    ("choose s from 1..500; minimize sum(x * y for x in s for y in s)", "terms|steps"),
    ("partition 1..9 into a, b with copies = 10 ** 6; minimize mean(a)", "size of `a`"),
    (chained("let c0 = size(a) > 0", "let c{0} = not (c{1} and sum(a) == {0})", 60), "deep"),
]


@pytest.mark.parametrize(("text", "limit"), REFUSED, ids=range(len(REFUSED)))
def test_exceeding_a_limit_gives_one_located_error(text, limit):
    with pytest.raises(LimitError, match=limit) as caught:
        load_text(text)
    assert caught.value.line is not None


def test_the_deepest_programs_fit_on_the_stack():
    depth = limits.MAX_NESTING - 3
    assert weights(f"[{'abs(' * depth}-1{')' * depth}]") == [1]
    calls = chained(
        "define p0() { require size(a) == 3 }", "define p{}() {{ p{}() }}", depth // 2 - 2
    )
    assert set(solutions(load_text(f"{calls}p{depth // 2 - 2}()").model)) == {(0, 0, 0)}
    levels = limits.MAX_TERM_DEPTH - 1
    text = chained("let e0 = sum(a)", "let e{} = max(2 * e{}, sum(b))", levels)
    model = pickle.loads(pickle.dumps(load_text(f"{text}minimize e{levels}"))).model
    assert solutions(model)[0, 0, 0] == 6 * 2**levels


def test_long_flat_programs_are_not_deep():
    assert weights(f"[1{' + 1' * 3000}]") == [3001]
    text = chained("let c0 = true", "let c{0} = c{1} and sum(a) != {0}", 100)
    assert set(solutions(load_text(text + "require c100").model)) == {(1, 1, 1)}


def test_a_million_items_come_from_a_formula():
    text = "define f(i) = i * i % 1000 + 1; partition [f(i) for i in 1..10 ** 6] into a, b"
    assert load_text(text).model.columns[1].values[-3:] == (5, 2, 1)


def test_the_number_of_reported_errors_is_limited():
    with pytest.raises(SeveralErrors) as caught:
        load_text("let x = \n" * 1000)
    assert len(caught.value.errors) == limits.MAX_ERRORS + 1


def test_files_have_limits(tmp_path):
    with (tmp_path / "large").open("wb") as large:
        large.truncate(limits.MAX_INPUT_BYTES + 1)
    (tmp_path / "long").write_text("7\n" * (limits.MAX_ITEMS + 2000))
    for name, limit in (("large", "too large"), ("long", "rows")):
        with pytest.raises(LimitError, match=limit):
            weights(f'load("{name}")', base_dir=tmp_path)
    assert weights('load("long", rows = 2)', base_dir=tmp_path) == [7, 7]
    for n in range(limits.MAX_USE_DEPTH + 5):
        (tmp_path / f"{n}.npp").write_text(f'use "{n + 1}.npp"')
    with pytest.raises(LimitError, match="use one another"):
        weights("[1]", 'use "0.npp"', base_dir=tmp_path)
