"""`benchmark` and `numbers`, which read files of bare numbers."""

from fractions import Fraction

import pytest

import nppc
from nppc.errors import LimitError, NppcError
from nppc.language.data.benchmark_layouts import LAYOUTS
from support.reading import columns

KNAPSACK = "choose p from b.items; knapsack(p, b.capacity)"
BINS = "partition b.items into bins[size(b.items)]; min_bins(bins, b.capacity)"
# For each layout: a file, a program, and its optimum.
CASES = {
    "pisinger": ("3 10\n3 5\n2 4\n7 6\n0 1 1\n", KNAPSACK, 9),
    "jooken": ("3\n0 3 5\n1 2 4\n2 7 6\n10\n", KNAPSACK, 9),
    "orlib_knapsack": (
        "3 2 0\n3.5 2 7\n5 4 6\n1 9 2\n11 10\n",
        "choose p from b.items; multidimensional_knapsack(p, b.weights, b.capacities)",
        10.5,
    ),
    "orlib_mknap2": (
        "2 6\n40 35 18 4 10 2\n100 70\n50 45 30 10 20 5\n30 40 20 5 25 10\n75\n",
        "choose p from b.items; multidimensional_knapsack(p, b.weights, b.capacities)",
        75,
    ),
    "quadratic_knapsack": (
        "r_3\n3\n3 2 7\n10 0\n1\n\n0\n10\n5 4 6\n\nComments\n\nDensity : 25.00 %\n",
        "choose p from b.items; quadratic_knapsack(p, b.bonus, b.capacity)",
        15,
    ),
    "orlib_bins": ("u4_00\n10 4 3\n7\n6\n5\n5\n", BINS, 3),
    "bpp": ("4\n10\n7\n6\n5\n5\n", BINS, 3),
    "csp": (
        "2\n10\n6 3\n4 2\n",
        "partition b.items into r[4] with copies = b.items.demand; min_bins(r, b.capacity)",
        3,
    ),
    "pcmax": (
        "2\n5\n3\n3\n2\n2\n2\n",
        "partition b.items into m[b.machines]; min_makespan(m)",
        6,
    ),
    "market_split": (
        "# version 4.0\n2 3\n1 2 3 3\n5 1 2 6\n",
        "choose p from b.items; market_split(p, b.weights, b.targets); maximize sum(p)",
        3,
    ),
    "orlib_assignment": (
        "2 3\n5 1 4\n2 3 9\n2 2 2\n1 2 3\n4 3\n",
        "partition b.items into a[2]\n"
        "generalised_assignment(a, b.profits, b.weights, b.capacities)",
        15,
    ),
}


@pytest.fixture
def read(program_with):
    def read(content, layout, rest="choose p from b.items", options=""):
        start = f'use std.knapsack; use std.scheduling; let b = benchmark("data", "{layout}"'
        return program_with(content, f"{start}{options})\n{rest}")

    return read


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_optimum_however_its_lines_wrap(read, layout):
    content, rest, optimum = CASES[layout]
    program = read(content, layout, rest)
    assert nppc.run(nppc.Problem(program), "exact").objective == optimum
    words = content.removeprefix("# version 4.0").split()
    for between in (" ", "\r\n", "\t# 1 2\n"):
        assert read(between.join(words).encode("utf-16"), layout, rest).model == program.model


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_extra_or_missing_number_is_a_located_error(read, layout):
    words = CASES[layout][0].removeprefix("# version 4.0").partition("Comments")[0].split()
    for changed in (words[:-1], [*words, "5"], [*words[:-1], "1,5"]):
        with pytest.raises(NppcError) as caught:
            read("\n".join(changed), layout)
        assert caught.value.span.file.endswith("data")
        assert caught.value.line >= len(words) - 3


def test_instances_count_from_one(read):
    content = "2\na\n10 2 1\n3 4\nsecond one\n20 3 2\n9 8 7\n"
    rest = 'choose p from [b.capacity, b["best"], sum(b.items)]'
    assert columns(read(content, "orlib_bins", rest).model) == {"weight": [10, 1, 7]}
    assert columns(read(content, "orlib_bins", rest, ", 2").model) == {"weight": [20, 2, 24]}
    for number in (0, 3):
        with pytest.raises(NppcError, match="holds 2 instances"):
            read(content, "orlib_bins", options=f", instance = {number}")


def test_the_bonus_is_zero_unless_above_the_diagonal(read):
    rest = "choose p from [x for row in b.bonus for x in row]"
    model = read("q 3 1 1 1 4 0.5 6 0 9 1 1 1", "quadratic_knapsack", rest).model
    assert columns(model) == {"weight": [0, 4, 0.5, 0, 0, 6, 0, 0, 0]}


@pytest.mark.parametrize(
    ("content", "layout", "rest", "message"),
    [
        ("2 5 3 3 2 2 2", "bpp", "", 'fits "pcmax"'),
        ("1 5 3", "bbp", "", "did you mean `bpp`"),
        ("1 5 3", "bpp", "let c = b.best", "it has `items`, `capacity`"),
        ("1 5 3", "bpp", "choose p from b", "pick one of `.items`"),
        ("1.5 5 3", "bpp", "", "whole number"),
        ("", "bpp", "", "ends before n"),
        ("q 1 1 1 9 1", "quadratic_knapsack", "", "expected 0"),
    ],
)
def test_an_error_says_what_would_work(read, content, layout, rest, message):
    with pytest.raises(NppcError, match=message):
        read(content, layout, rest)


@pytest.mark.parametrize("content", ["3000000 5 1", "9" * 5000 + " 5", "1 5 1e99999"], ids=len)
def test_the_limits_hold(read, content):
    with pytest.raises(LimitError) as caught:
        read(content, "bpp")
    assert caught.value.line == 1


@pytest.mark.parametrize(
    ("content", "expected", "warned"),
    [
        ("u120_00 3\n\n 4.5 -2 # 7\nend 1e3", "3 4.5 -2 1000", False),
        ("w = [1, 2, 3];\n4,5,6|7", "1 2 3 4 5 6 7", False),
        ("tent,5\n\N{MINUS SIGN}3\u00a0\uff12", "5 -3 2", False),
        ("5 12kg 6", "5 6", True),
        ("n=2 5 6", "5 6", True),
    ],
)
def test_numbers(program_with, content, expected, warned):
    program = program_with(content, 'choose p from numbers("data")')
    assert columns(program.model) == {"weight": list(map(Fraction, expected.split()))}
    assert len(program.warnings) == warned


@pytest.mark.parametrize("content", ["5\n1,234", "5\n2,5 7", "\nno figures"])
def test_numbers_rejects_ambiguous_files(program_with, content):
    with pytest.raises(NppcError, match=r"data:2:1: (?s:.*)`load`"):
        program_with(content, 'choose p from numbers("data")')


@pytest.mark.parametrize("call", ['numbers("../out")', 'benchmark("../out", "bpp").items'])
def test_nothing_is_read_outside_base_dir(tmp_path, call):
    (tmp_path / "out").write_text("1 5 3")
    (tmp_path / "in").mkdir()
    with pytest.raises(NppcError, match="outside `base_dir`"):
        nppc.loads(f"choose p from {call}", base_dir=tmp_path / "in")
    with pytest.raises(NppcError, match="can read no file"):
        nppc.loads(f"choose p from {call}")


@pytest.mark.parametrize(
    ("actual", "given"),
    [
        ("orlib_mknap2", "orlib_knapsack"),
        ("orlib_knapsack", "orlib_mknap2"),
        ("pisinger", "jooken"),
    ],
)
def test_a_layout_of_the_same_length_is_told_apart(read, actual, given):
    with pytest.raises(NppcError, match=f'of this file suit the layout "{actual}"'):
        read(CASES[actual][0], given)


@pytest.mark.parametrize("between", [" ", "\n"])
def test_without_lines_the_stated_optimum_tells_layouts_apart(read, between):
    with pytest.raises(NppcError, match='numbers of this file suit the layout "orlib_mknap2"'):
        read(between.join(CASES["orlib_mknap2"][0].split()), "orlib_knapsack")


def test_load_recommends_only_the_layout_that_suits(program_with):
    with pytest.raises(NppcError, match="orlib_mknap2") as caught:
        program_with(CASES["orlib_mknap2"][0], 'choose p from load("data")')
    assert "orlib_knapsack" not in str(caught.value)


def test_pisingers_own_files_hold_several_instances(read, program_with):
    first = "knapPI_1\nn 2\nc 9\nz 7\ntime 0.00\n1,6,4,0\n2,7,8,1\n-----\n\n"
    content = first + first.replace("c 9", "c 12").replace("z 7", "z 13")
    for instance, optimum in ((1, 7), (2, 13)):
        rest = f"{KNAPSACK}; require sum(p.value) == b.best"
        program = read(content, "pisinger", rest, f", instance = {instance}")
        assert nppc.run(nppc.Problem(program), "exact").objective == optimum
    with pytest.raises(NppcError, match="short of"):
        read(first.replace("n 2", "n 3"), "pisinger")
    with pytest.raises(NppcError, match='"pisinger"'):
        program_with(content, 'choose p from load("data")')


def test_a_tie_between_layouts_is_a_warning(read):
    content = "2\n4\n5\n6\n7\n8\n"
    assert '"pcmax"' in read(content, "pisinger").warnings[0].message
    assert not read(content, "pcmax").warnings
    assert not read("2 4\n5 6\n7 8\n", "pisinger").warnings
