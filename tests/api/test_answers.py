"""Answers shown and exported as the user's own rows."""

import csv
import json
import pickle
import sys
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import nppc
from nppc.cli import main

LEDGER = """Ledger of March

Invoice,Date,Name,,Amount,Rate
00021,03/02/2026,=1+1,a,"$1,200.50",7
00022,04/02/2026,<b>Shop</b>,,,19
00023,05/02/2026,,c,$80.00,7

00024,06/02/2026,-Café,d,(19.50),7
"""
PAID = """let t = load("ledger.csv", blanks = "skip")
choose paid from t
require sum(paid.amount) == 1181
require p.invoice != 23 for p in paid
solve with exact"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ledger.csv").write_text(LEDGER, "utf-8")
    Path("paid.npp").write_text(PAID)


def solved(text, **options):
    return nppc.run(nppc.loads(text, base_dir="."), "exact", seed=1, **options)


def command(text, *flags):
    Path("p.npp").write_text(text)
    return main(["run", "p.npp", "--solve", "exact", *flags])


def written(name="out.csv", **options):
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, **options))


def test_chosen_rows_are_shown_as_written_and_only_amounts_get_totals():
    assert str(solved(PAID)).split("\n\n")[0].splitlines() == [
        "       line  Invoice  Date        Name      Amount     Rate",
        "paid      4    00021  03/02/2026  =1+1   $1,200.50  a     7",
        "          8    00024  06/02/2026  -Café    (19.50)  d     7",
        "      total                                1181.00",
    ]
    assert solved(PAID).parts["paid"]["totals"] == {"invoice": 45, "amount": 1181, "rate": 14}


def test_rows_keep_their_lines_through_filters_and_slices():
    text = PAID.replace("from t", "from [r for r in t[1..2] if r.amount < 0]")
    result = solved(text.replace("1181", "-19.5"))
    assert str(result).splitlines()[1].split()[:3] == ["paid", "8", "00024"]
    assert result.to_frame()["part"].notna().tolist() == [False, False, False, True]


def test_a_total_has_the_decimal_mark_of_its_column():
    Path("d.csv").write_text("Text;Soll;Haben\na;1,50;0\nb;0;2,25\n")
    result = solved('choose p from load("d.csv"); maximize sum(r.soll + r.haben for r in p)')
    assert str(result).splitlines()[3].split() == ["total", "1,50", "2,25"]


def test_a_notebook_gets_the_text_escaped():
    html = solved('choose p from load("ledger.csv"); maximize size(p)')._repr_html_()
    assert "&lt;b&gt;Shop" in html and "<b>" not in html


def test_a_long_answer_is_cut_with_a_count_and_full_shows_all(capsys):
    notes = ",".join(f"Note {i}" for i in range(12))
    rows = [f"{'x' * 12}," * 12 + f"R{i:03},{i + 1}" for i in range(50)]
    Path("wide.csv").write_text("\n".join([f"{notes},Ref,Amount", *rows]))
    text = 'choose p from load("wide.csv"); maximize sum(p.amount)'
    assert command(text) == 0
    table = capsys.readouterr().out.split("\n\n")[0]
    assert "R019" in table and "R020" not in table and "1275" in table
    assert "30 more rows" in table and "more columns" in table
    assert max(map(len, table.splitlines())) <= 100
    assert command(text, "--full") == 0
    table = capsys.readouterr().out
    assert "R049" in table and "Note 11" in table and "more" not in table


def test_full_shows_every_item_part_and_solution(capsys):
    assert command("partition 1001..1060 into m[12]; require size(m[11]) == 60", "--full") == 0
    assert ", ".join(map(str, range(1001, 1061))) in capsys.readouterr().out
    ones = "choose p from table(weight = 1..12, value = 1..12); require size(p) == 1"
    assert command(ones, "--all") == 0
    assert "2 more solutions" in capsys.readouterr().out
    assert command(ones, "--all", "--full") == 0
    assert capsys.readouterr().out.count("weight") == 12


def test_a_result_pickles_with_its_rows_which_are_not_in_the_model():
    result = solved(PAID)
    Path("ledger.csv").write_text(LEDGER.replace("03/02/2026", "yesterday"), "utf-8")
    assert solved(PAID)._run.model == result._run.model
    copy = pickle.loads(pickle.dumps(result))
    assert str(copy) == str(result) and copy.to_frame().equals(result.to_frame())


def test_csv_has_every_row_and_column_and_no_formula():
    assert main(["run", "paid.npp", "-o", "out.csv"]) == 0
    assert written() == [
        ["Invoice", "Date", "Name", "", "Amount", "Rate", "part"],
        ["00021", "03/02/2026", "'=1+1", "a", "$1,200.50", "7", "paid"],
        ["00022", "04/02/2026", "<b>Shop</b>", "", "", "19", ""],
        ["00023", "05/02/2026", "", "c", "$80.00", "7", ""],
        ["00024", "06/02/2026", "'-Café", "d", "(19.50)", "7", "paid"],
    ]


def test_csv_keeps_the_separator_and_avoids_a_duplicate_heading():
    Path("d.csv").write_text("Part;Weight\nbolt;1,5\nnut;-2\n")
    assert command('choose p from load("d.csv"); maximize sum(p)', "-o", "out.csv") == 0
    assert written(delimiter=";") == [
        ["Part", "Weight", "part_2"],
        ["bolt", "1,5", "p"],
        ["nut", "-2", ""],
    ]


def test_in_a_workbook_text_stays_text():
    assert main(["run", "paid.npp", "-o", "out.xlsx"]) == 0
    row = openpyxl.load_workbook("out.xlsx").active[2]
    assert [cell.value for cell in row] == ["00021", "03/02/2026", "=1+1", "a", 1200.5, 7, "paid"]
    assert "".join(cell.data_type for cell in row) == "ssssnns"


def test_a_workbook_keeps_its_types_and_long_numbers_their_digits():
    book = openpyxl.Workbook()
    for row in (["Day", "Code", "Amount"], [datetime(2026, 2, 3), "17", str(10**17 + 1)]):
        book.active.append(row)
    book.active.append([datetime(2026, 2, 4, 9, 30), "18", 5])
    book.save("in.xlsx")
    assert command('choose p from load("in.xlsx"); maximize sum(p.amount)', "-o", "out.xlsx") == 0
    assert list(openpyxl.load_workbook("out.xlsx").active.values)[1:] == [
        (datetime(2026, 2, 3), "17", "100000000000000001", "p"),
        (datetime(2026, 2, 4, 9, 30), "18", 5, "p"),
    ]


def test_json_and_the_frame_agree():
    assert main(["run", "paid.npp", "-o", "out.json"]) == 0
    records = json.loads(Path("out.json").read_text())
    assert [(r["Invoice"], r["Amount"], r["part"]) for r in records[1::2]] == [
        ("00022", None, None),
        ("00024", -19.5, "paid"),
    ]
    assert json.loads(solved(PAID).to_frame().to_json(orient="records")) == records


def test_copies_have_a_row_for_each_part():
    text = "choose a, b from [5, 7] with copies = 3; require sum(a) == 10; require sum(b) == 5"
    assert command(text, "-o", "out.csv") == 0
    assert written() == [
        ["weight", "part", "quantity"],
        ["5", "a", "2"],
        ["5", "b", "1"],
        ["7", "", "0"],
    ]


def test_a_plain_list_is_written_as_it_was():
    Path("d.txt").write_text("$1,200.50\n$9.00\n$3.00\n")
    assert command('choose p from load("d.txt")[1..2]; require sum(p) == 3', "-o", "out.csv") == 0
    assert written()[1:] == [["$1,200.50", ""], ["$9.00", ""], ["$3.00", "p"]]


def test_a_list_of_all_solutions_is_written_with_a_solution_column():
    assert command("choose p from [1, 2, 3]; require sum(p) == 3", "--all", "-o", "out.csv") == 0
    heading, *rows = written()
    chosen = [[weight for weight, solution, _ in rows if solution == number] for number in "12"]
    assert (heading, sorted(chosen)) == (["weight", "solution", "part"], [["1", "2"], ["3"]])


def test_without_an_answer_nothing_is_written(capsys):
    text = "choose p from [1, 2]; require sum(p) == 9"
    assert command(text, "-o", "out.csv") == 0
    assert "is not written" in capsys.readouterr().err and not Path("out.csv").exists()
    with pytest.raises(nppc.NppcError, match="no answer"):
        solved(text).to_frame()


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("ledger.csv", "not overwritten"),
        ("link.csv", "not overwritten"),
        ("data.json", "not overwritten"),
        ("out.txt", ".csv, .xlsx or .json"),
        ("nowhere/out.csv", "no folder"),
        ("x" * 300 + ".csv", "too long"),
        ("out.xlsx", "needs openpyxl"),
    ],
    ids=lambda text: text[:16],
)
def test_a_file_that_cannot_be_written_is_refused_before_the_run(
    output, message, monkeypatch, capsys
):
    Path("link.csv").symlink_to("ledger.csv")
    Path("data.json").write_text("{}")
    monkeypatch.setattr(nppc, "run", None)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert main(["run", "paid.npp", "--data", "data.json", "-o", output]) == 1
    assert message in capsys.readouterr().err
    assert Path("ledger.csv").read_text("utf-8") == LEDGER


@pytest.mark.parametrize("items", ["[1, 2]", 'table(item = ["a", "b"], weight = [1, 2])'])
@pytest.mark.parametrize("slot, words", [(0, "2 empty parts"), (9, "2 more parts")])
def test_parts_that_are_not_shown_are_called_empty_if_they_are(items, slot, words):
    problem = nppc.loads(f"partition {items} into b[10]; require size(b[{slot}]) == 2")
    assert f"and {words}; --full" in str(nppc.run(problem, "exact"))
