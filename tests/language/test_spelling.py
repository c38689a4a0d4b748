"""Warnings for strings that match a cell only up to case or spaces."""

import pytest

from nppc.language import load_text


def warnings(statement, copies=1):
    columns = {
        "fragile": ["no", "yes", "no"],
        "heavy": ["No", "Yes", "No"],
        "room": ["Café", "Hall ", "café"],
        "weight": [1, 2, 3],
    }
    table = {name: cells * copies for name, cells in columns.items()}
    text = f'param t\nlet wanted = "Yes"\nchoose van from t\n{statement}'
    return load_text(text, params={"t": table}).warnings


@pytest.mark.parametrize("copies", [1, 20])
@pytest.mark.parametrize(
    "loop",
    [
        'x.fragile == "Yes" for x in van',
        '"Yes" != x.fragile for x in t',
        'x["fragile"] == "Yes" for x in van',
        "x.fragile == wanted for x in van",
        'x.fragile in ["no", "Yes", "NO"] for x in van',
        'cell == "Yes" for cell in van.fragile',
        'x.heavy == "No" for x in van if x.fragile == "Yes"',
        '"Yes" in t.fragile for x in van',
        'x.fragile == word for word in ["Yes", "YES"] for x in van',
    ],
)
def test_a_near_miss_gives_one_warning(loop, copies):
    (notice,) = warnings(f"require count({loop}) == 0", copies)
    assert notice.message == 'no cell of `fragile` is "Yes"'
    assert (notice.hint, notice.span.line) == ('did you mean "yes"?', 4)


def test_spaces_around_a_cell_are_a_near_miss():
    (notice,) = warnings('require any(x.room == "Hall" for x in van)')
    assert notice.hint == 'did you mean "Hall "?'


@pytest.mark.parametrize("copies", [1, 20])
@pytest.mark.parametrize(
    "loop",
    [
        'x.fragile == "yes" and x.heavy == wanted for x in van',
        'x.fragile == "maybe" for x in van',
        'x.room == "café" for x in van',
        'x.room == "cafe\\u0301" for x in van',
        'x.room == "café" for x in t if x.weight == 1',
        "x.room == r for r in distinct(t.room) for x in van",
    ],
)
def test_an_exact_match_or_an_unrelated_string_gives_no_warning(loop, copies):
    assert warnings(f"require count({loop}) == 0", copies) == ()
