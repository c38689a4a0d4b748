"""A damaged file gives a located error, or rows that can be shown and written."""

import random
import re

import pytest

import nppc
from nppc.api.answers.display import RowTables
from nppc.api.answers.records import AnswerRecords
from nppc.errors import NppcError

ROUNDS = 80
SIGNS = '0 1 2 -1 1.5 1e9 1e9999 . .. , ; | [ ] [| |] ( ) { } = % # /* */ " \\ : - n a'
FRAGMENTS = [
    *SIGNS.split(),
    *["CR", "kg", "$", "null", "true", "array2d(", "9" * 30, "\n", "\n\n", " ", "\t", ""],
    *"\u00a0\u2212\u00b2\u0663\u200b\u2028\x1c\ufeff",
]
DATA = "param a\nchoose p from [1]"
SAMPLES = {
    "dzn": (
        'n = 2; s = "x"; % c\nb = [| 1, n | 3, 4 |];\na = array2d(1..n, 0..0, [5, -6.5]);',
        DATA,
    ),
    "json": ('{"n": null, "a": [[1, 2.5], "x", true, [{"w": 1}, {"w": 2}], {"w": [3]}]}', DATA),
    "numbers": ("name 3 # c\n4.5, -2;[7]\n", 'choose p from numbers("data")'),
    "bank": (
        'Account,12\n\nDate,Name,Debit,Credit\n,,EUR,EUR\n1/2/26,a,"1,200.50 DR",\n2/2/26,,,5-\n',
        'choose p from load("data", blanks = "skip"); maximize sum(p.debit)',
    ),
    "gaps": (
        "Name;Debit;;Debit2\na;1,5;x;\na;;;2 €\n",
        'choose p from load("data", blanks = 0.5); maximize sum(p.debit)',
    ),
    "list": ("3\n10\n7\n6\n5\n", 'choose p from load("data", blanks = "skip")'),
    **{
        layout: (content, f'choose p from benchmark("data", "{layout}").items')
        for layout, content in {
            "pisinger": "2 9\n3 5\n2 4\n0 1\n",
            "orlib_bins": "2\na\n9 1 1\n4\nb\n9 2 1\n3 4\n",
            "orlib_assignment": "1\n1 2\n5 1\n2 2\n4\n",
            "quadratic_knapsack": "q\n3\n3 2 7\n1 0\n1\n0\n9\n5 4 6\nComments\n",
            "market_split": "# c\n2 1\n1 3\n5 6\n",
        }.items()
    },
}


def damaged(content, rng):
    pieces = re.findall(r"\w+|\W", content)
    for _ in range(rng.randint(1, 3)):
        index = rng.randrange(len(pieces) + 1)
        pieces[index : index + rng.choice([0, 1, 1, 2, 30])] = [rng.choice(FRAGMENTS + pieces)]
    return "".join(pieces)


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file(program_with, kind):
    (content, text), rng, loaded = SAMPLES[kind], random.Random(kind), 0
    for _ in range(ROUNDS):
        changed = damaged(content, rng)
        try:
            program = program_with(changed, text, data=["data"] if text == DATA else [])
        except NppcError as error:
            assert error.span and not isinstance(error, nppc.errors.InternalError), changed
            assert str(error)
            continue
        loaded += 1
        answer = [1] * program.model.num_items
        assert RowTables(program.model, program.rows, False).table(answer)
        records = AnswerRecords(program.model, program.rows, [answer], False)
        assert {*map(len, records.values()), *map(len, records.texts())} == {len(records)}
    assert 0 < loaded < ROUNDS
