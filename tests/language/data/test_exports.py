"""Files from banks, shops and spreadsheets, and files that are meant for another reader."""

import csv
import io
import re
import zipfile
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nppc.errors import LimitError, NppcError
from support.reading import columns

BANK = """Date,Reference,Name,Debit,Credit,Note
03/02/2026,100231,Corner Shop,12.40,,
03/02/2026,100232,,,250.00,wages
04/02/2026,100233,Corner Shop,7.85,,
05/02/2026,100234,,41.10,1.00,water
"""
SKIP, ZERO = ', blanks = "skip"', ", blanks = 0"


@pytest.fixture(scope="module")
def load(program_with):
    def load(content, options="", uses="maximize sum(p.amount)", items="t", **others):
        text = f'let t = load("data"{options})\nchoose p from {items}\n{uses}'
        return program_with(content, text, **others)

    return load


def numbers(text):
    return list(map(Fraction, text.split()))


def sheet(rows, *changes):
    """Return a workbook, with replacements in its XML that openpyxl cannot make."""
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
            for before, after in changes:
                text = text.replace(before, after)
            new.writestr(name, text)
    return changed.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("Text,Amount\na,12.40-\nb,5.00\nc,3.00+\n", "", "-12.4 5 3"),
        ("Text;Amount\na;1.212,40-\nb;5,00 €\nc;3,00- €\nd;2,00 €-\n", "", "-1212.4 5 -3 -2"),
        ('Text,Amount\na,"$1,212.40 CR"\nb,5.00DR\nc,3 Dr.\n', "", "1212.4 -5 -3"),
        ("Text,Amount\na,12.40 DR\nb,5.00\n", "", "-12.4 5"),
        ("Text,Amount\na,12.40 CR\nb,5.00 CR\nc,0.00\n", "", "12.4 5 0"),
        ("Text,Amount\na,12.40 CR\nb,5.00\n", ', negative = "CR"', "-12.4 5"),
        ("Text,Amount\na,12.40 CR\nb,5.00 DR\n", ', negative = "CR"', "-12.4 5"),
        ('Text,Amount\na,"1,23,456.50 Cr"\nb,"Rs. 1,500.00 Dr"\n', "", "123456.5 -1500"),
        ("Name,Amount,Price\n,kg,EUR/kg\na,1,2\nb,5,4\n", "", "1 5"),
        ("Date;Amount;Load\ndd.mm.yyyy;[€];(%)\n01.02.2026;1,5;2\n", "", "1.5"),
        ("Item,Amount,Price\n,kN,Fr.\na,1,2\n", "", "1"),
        ("Item,Amount\n*****,*****\na,$1.00\nb,$ -\n", ZERO, "1 0"),
        ("amount\nkg\n5\n6\n", "", "5 6"),
        ("item amount\n- kg\na 5\nb 6\n", "", "5 6"),
        ("Name,Amount\nkg,1\ng,2\n", "", "1 2"),
        ("Account,12345678\nBalance,10.00\n\nDate,Text,Amount\n1/2/26,a,-5.00\n", "", "-5"),
        (
            'Description,,Summary\nAt the start,,"1,000.00"\nTotal debits,,-7.50\n\n'
            'Date,Description,Amount,Balance\n1/2/26,Start,,"1,000.00"\n1/3/26,a,-7.50,992.50\n',
            SKIP,
            "-7.5",
        ),
        ("Text,Amount\na,5\nb,6\n\nDate,Text,Amount\n1/2/26,c,7\n", ", rows = 2", "5 6"),
        ("Text,Amount,Currency,Balance,Currency\na,5,EUR,7,EUR\n", "", "5"),
        ("Text,Amount\na,5\nb,\nc,-\n", ", blanks = 1 / 3", "5 1/3 1/3"),
        ("Text,Debit,Amount\na,5\nb,,7\n", ZERO, "0 7"),
        ("Text,Debit,Amount\na,5,\nb,6,\n", ZERO, "0 0"),
        ("Text,Amount\na,5\nb,7\nEnd of statement\n", SKIP, "5 7"),
        ('[{"amount": 1}, {"other": 2}, {"amount": null}]', ", blanks = 9", "1 9 9"),
        (sheet([["Debit", "Amount"], [5], [None, 7], [6]]), SKIP, "7"),
        (sheet([["Amount", "Credit"], [5], [6, 7]]), "", "5 6"),
    ],
    ids=lambda value: "workbook" if isinstance(value, bytes) else None,
)
def test_amounts(load, content, options, expected):
    program = load(content, options)
    assert (columns(program.model)["amount"], program.warnings) == (numbers(expected), ())


@pytest.mark.parametrize(
    ("content", "options", "line", "message"),
    [
        ("Text,Amount\na,5.00\nb,12.40 CR\n", "", 3, 'negative = "CR"'),
        ("Text;Amount\na;5\nb;12,-\n", "", 3, "not a number"),
        ("Text,Amount\na,5\nb,-12 DR\n", "", 3, "not a number"),
        ("Text,Amount\na,5\nb,\n", "", 3, "`blanks = 0`"),
        ("Text,Amount\na,5\nb,n/a\n", ZERO, 3, "not a number"),
        ("Text,Amount\ng,\nb,5\n", "", 2, "is empty"),
        ("Text,Amount,Fee\na,5,\nb,6\nc,7,1\n", ZERO, 3, "has 2 cells"),
        ("Text,Amount\na,5\nb,7\nEnd of statement\n", ZERO, 4, "rows = 2"),
        ("Text,Amount,Balance\na,5,1\nb,6,9\nClosing balance,11,9\n", "", 4, "totals"),
        ("Text,Amount,Fee\n,tbd,tbd\nb,5,1\nc,6,1\n", "", 2, "not a number"),
        ("Amount,Amount\n5,6\n", "", 1, "two columns"),
        ("Name,Amount\na,1\nb,2\n,3\nc,9\n", "", 4, "totals"),
        ("Text,Amount,Fee\na,,1\n", SKIP, 2, "no row is left"),
    ],
)
def test_ambiguous_or_invalid_amounts_are_located_errors(load, content, options, line, message):
    with pytest.raises(NppcError, match=message) as caught:
        load(content, options)
    assert (caught.value.span.file[-4:], caught.value.line) == ("data", line)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("$12,400.10\n$980.00\n", "12400.1 980"),
        ("$1,200.50\n$3,150.55\n", "1200.5 3150.55"),
        ("12,400.10\n980.00\n", "12400.1 980"),
        ("1.400,10 €\n9,50 €\n", "1400.1 9.5"),
        ("(1,400.10)\n£7\n", "-1400.1 7"),
        ("1,400.10-\n2,000.00 CR\n", "-1400.1 2000"),
        ("$1,400.10", "1400.1"),
    ],
)
def test_a_pasted_column(load, content, expected):
    assert columns(load(content, uses="").model) == {"weight": numbers(expected)}


def test_only_looking_up_a_repeated_name_is_an_error(load):
    assert load(BANK, uses="").model.names == ("Corner Shop", "", "Corner Shop", "")
    with pytest.raises(NppcError, match="more than one item is called"):
        load(BANK, uses='require t["Corner Shop"] in p')
    picked = load(BANK, uses='require t[1..3]["Corner Shop"] in p', items="t[0..2]").model
    assert picked.condition == load(BANK, "", "require t[2] in p", "t[0..2]").model.condition


@pytest.mark.parametrize(
    ("uses", "items", "references"),
    [
        ("maximize size(p)", "t", "1 2 3 4"),
        ('require count(r.name == "" for r in p) < 2', "t", "1 2 3 4"),
        ("maximize sum(p.debit)", "t", "1 3 4"),
        ('maximize sum(r["credit"] for r in p)', "t", "2 4"),
        ("require sum(p.credit) > 0; maximize mean(p.debit)", "t", "4"),
        ('require r.note != "wages" for r in p', "t", "2 4"),
        ("maximize sum(p.debit)", "t[1..2]", "3 4"),
        ("", "[r for r in t if r.debit < 20]", "1 3"),
        ("maximize sum(p.credit)", "t with copies = [2, 3]", "2 4"),
        ("maximize sum(1 / r.debit for r in p)", "t", "1 3 4"),
    ],
)
def test_skip_drops_rows_that_are_blank_in_a_used_column(load, uses, items, references):
    kept = columns(load(BANK, SKIP, uses, items).model)["reference"]
    assert kept == [100230 + number for number in numbers(references)]


def test_skip_ignores_an_invalid_cell_in_a_dropped_row(load):
    model = load("amount,fee\n5,1\n,tbc\n6,2\n", SKIP, "require sum(p.fee) < sum(p.amount)").model
    assert columns(model) == {"amount": [5, 6], "fee": [1, 2]}


def test_skip_in_a_plain_list(load):
    assert columns(load("[1, null, 3]", SKIP, "").model) == {"weight": [1, 3]}


def test_skip_has_a_limit_on_passes(load):
    rows = [[f"c{index}" for index in range(14)]]
    rows += [["" if index == row else "1" for index in range(14)] for row in range(14)]
    content = "\n".join(map(",".join, rows))
    with pytest.raises(LimitError, match="more than 10 passes"):
        load(content, SKIP, "maximize sum(p[columns(t)[14 - size(t)]])")


def test_an_empty_column_is_not_what_a_plain_sum_adds(load):
    model = load("Text,Amount,Note\na,5,\nb,,\n", ZERO, "maximize sum(p)").model
    assert model.columns[model.weight].name == "amount"


FORMULA = [["Item", "Amount", "Fee"], ["a", 1, 5], ["b", "=B2-1", 6]]
ZEROED, SAVED = ("<v></v>", "<v>0</v>"), ('fullCalcOnLoad="1"', "")


@pytest.mark.parametrize("changes", [(), (ZEROED,), (SAVED,)])
def test_an_uncalculated_formula_is_an_error_where_it_is_used(load, changes):
    content = sheet(FORMULA, *changes)
    with pytest.raises(NppcError, match=r"data:3:2: .* not been calculated\n.*open the workbook"):
        load(content, ZERO)
    assert columns(load(content, uses="maximize sum(p.fee)").model) == {"fee": [5, 6]}


def test_a_calculated_formula_is_its_value(load):
    assert columns(load(sheet(FORMULA, ZEROED, SAVED)).model)["amount"] == [1, 0]
    assert columns(load(sheet(FORMULA, ("<v></v>", "<v>4</v>"))).model)["amount"] == [1, 4]
    below = sheet([["Amount"], [1], [2], ['=IF(A1="",1,"")']], ('r="A4"', 'r="A4" t="str"'))
    assert columns(load(below).model)["amount"] == [1, 2]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("4\n10\n7\n6\n5\n5\n", "", '`skip = 2`.*"bpp"'),
        ("2\n5\n3\n3\n2\n2\n2\n", "", '`skip = 2`.*"pcmax"'),
        ("# instance\n100\n3\n70\n60\n50\n", "", "`skip = 3`.*`benchmark"),
        ("2\n4\n3\n3\n2\n2\n", "", '`skip = 0`; .benchmark.path, "pcmax"'),
        ("3\n10.5\n7.5\n6\n5\n", "", '`skip = 2`.*"bpp"'),
        ("3 100\n70\n60\n50\n", "", '`skip = 1`.*"bpp"'),
        ("3 100 70 60 50", "", r'\[2\.\.4\].*"bpp"'),
        ("3 70 60 50", "", r"\[1\.\.3\]"),
        ("100\n3\n2\n70\n60\n35\n", "", "`skip = 3`"),
        ("269 2\n55 95\n10 4\n", ', columns = ["value", "weight"]', "`skip = 1`"),
    ],
)
def test_header_numbers_are_items_with_a_warning(load, content, options, message):
    program = load(content, options, "")
    (warning,) = program.warnings
    assert re.search(message, warning.hint)
    silenced = load(content, f"{options}, skip = 0", "")
    assert (silenced.warnings, columns(silenced.model)) == ((), columns(program.model))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3 10\n7\n6\n5\n", '"bpp"'),
        ("2 9\n55 95\n10 4\n", '"pisinger"'),
        ("2\n0 3 5\n1 2 4\n10\n", '"jooken"'),
        ("1\nu_00\n10 2 1\n3\n4\n", '"orlib_bins"'),
        ("% data\nn = 3;\nw = [1, 2, 3];\n", "`--data`"),
        ('{"a": [1, 2], "b": [[1], [2], [3]]}', "`--data`"),
        ("9 8 7\n6 5\n4 3 2 1\n", "`numbers`"),
    ],
)
def test_load_names_the_reader_that_fits(load, content, message):
    with pytest.raises(NppcError, match=message):
        load(content, uses="")


STYLES = ["{m}{a}", "{a}{m}", "{a} {side}", "{m}${a}", "{a}{m} €", "£{a}{side}"]


@given(
    st.lists(st.integers(-(10**8), 10**8).filter(bool), min_size=1, max_size=6),
    st.sampled_from(STYLES),
    st.sampled_from([",.", ".,", " ,", "'."]),
    st.sampled_from(",;\t"),
    st.permutations(["Date", "Name", "Reference", "Amount", "Fee"]),
    st.sampled_from([[], [["Statement"], []], [["Account", "12345678"], ["Currency", "EUR"], []]]),
    st.booleans(),
)
def test_an_export_in_any_style_is_read_back(
    load, cents, style, marks, separator, order, top, units
):
    def row(index, number):
        digits = f"{abs(number) / 100:,.2f}".translate(str.maketrans(",.", marks))
        amount = style.format(
            a=digits, m="-" if number < 0 else "", side="DR" if number < 0 else "CR"
        )
        cells = {
            "Date": f"0{index + 1}.02.2026",
            "Name": ["Shop, Ltd", ""][index % 2],
            "Amount": amount,
        }
        return {**cells, "Reference": f"00{index}", "Fee": ["", "1"][index % 2]}

    content = io.StringIO()
    csv.writer(content, delimiter=separator).writerows([*top, order])
    rows = ([{"Amount": "EUR"}] if units else []) + [row(*pair) for pair in enumerate(cents)]
    csv.DictWriter(content, order, delimiter=separator).writerows(rows)
    model = load(content.getvalue(), SKIP).model
    assert columns(model)["amount"] == [Fraction(number, 100) for number in cents]
