"""The style, and that formatting keeps a program's tree, model and comments."""

import dataclasses
import random
import re
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nppc.editor.formatting import format_text
from nppc.errors import NppcError
from nppc.language import load_text
from nppc.language.source import Site, Source
from nppc.language.syntax import tree
from nppc.language.syntax.parser import parse_program
from support.full_programs import full_program
from support.syntax import commented, random_syntax, words_of

ROOT = Path(__file__).parents[2]
CASES = re.split(
    r"^==== (.*)\n", (Path(__file__).parent / "style.txt").read_text("utf-8"), flags=re.M
)
seeds = st.integers(0, 2**32)


@pytest.mark.parametrize("case", CASES[2::2], ids=CASES[1::2])
def test_the_style(case):
    """A case with no `----` must be left unchanged."""
    before, _, after = case.partition("----\n")
    assert format_text(before) == (after or before)
    assert format_text(after or before) == (after or before)


@pytest.mark.parametrize("folder", ["stdlib", "examples"])
def test_the_project_is_in_the_style(folder):
    texts = {path.name: path.read_text("utf-8") for path in (ROOT / folder).glob("*.npp")}
    assert texts and {name: format_text(text) for name, text in texts.items()} == texts


@pytest.mark.parametrize("text", ["", "\n\n", " ;\n;"])
def test_an_empty_program_formats_to_an_empty_text(text):
    assert format_text(text) == ""


def shape(node):
    """Return a syntax tree without its source locations."""
    if isinstance(node, tree.Node):
        return type(node), [shape(getattr(node, f.name)) for f in dataclasses.fields(node)]
    if isinstance(node, Site):
        return None
    return [shape(each) for each in node] if isinstance(node, list | tuple) else node


def parsed(text):
    """Return the shape of a text's tree. The long-list token is disabled, as spacing affects it."""
    with mock.patch("nppc.language.syntax.tokens.plain_list", return_value=None):
        nodes = list(parse_program(Source("test", text)))
    assert not [node.errors for node in nodes if isinstance(node, tree.Broken)]
    return shape(nodes)


def comments(text):
    return [word.rstrip() for word in words_of(text) if word.startswith("#")]


@settings(max_examples=65)
@given(seeds)
def test_any_syntax_keeps_its_tree_and_its_comments(seed):
    rng = random.Random(seed)
    text = commented(rng, random_syntax(rng))
    result = format_text(text)
    assert parsed(result) == parsed(text)
    assert comments(result) == comments(text)
    assert format_text(result) == result
    assert not re.search(r"[ \t]\n|\n\n\n", result)


def meaning(text):
    program = load_text(text)
    model = program.model
    objective = model.objective and (model.objective.cost, model.objective.unit)
    conditions = [constraint.condition for constraint in model.constraints]
    return model.columns, model.parts, model.choose, model.copies, conditions, objective


@given(seeds)
def test_any_program_keeps_its_model_and_its_comments(seed):
    rng = random.Random(seed)
    plain = full_program(rng, objective=rng.random() < 0.5).text
    text = commented(rng, plain)
    result = format_text(text)
    assert meaning(result) == meaning(plain)
    assert comments(result) == comments(text)
    assert format_text(result) == result


@given(seeds)
def test_an_aligned_table_is_unchanged(seed):
    rng = random.Random(seed)
    width, pad = rng.randint(2, 30), rng.choice([str.rjust, str.ljust])
    rows = [[str(rng.randint(-99, 10 ** rng.randint(0, 4))) for _ in range(width)] for _ in "abc"]
    lines = ["[" + " ".join(pad(f"{cell},", 7) for cell in row).rstrip(", ") + "]," for row in rows]
    text = "let m = [\n" + "".join(f"  {line}\n" for line in lines) + "]\n"
    assert format_text(text) == text


@pytest.mark.parametrize("cell", ["-12.5", "1e-3", '"a, #b"'])
@pytest.mark.parametrize("count", [100, 20_001])
def test_a_long_list_keeps_its_values(cell, count):
    text = f"let x=[{','.join([cell] * count)}]\npartition x into a,b"
    result = format_text(text.replace("partition x", "partition [size(x)]"))
    assert result.count(cell) == count and format_text(result) == result
    assert (max(map(len, result.splitlines())) <= 100) == (count == 100)


def test_all_syntax_errors_are_reported_and_no_others():
    with pytest.raises(NppcError) as caught:
        format_text('let a = (1\nlet b = load("none.csv")\nlet c = 2 +\n', "m.npp")
    assert [error.line for error in caught.value.errors] == [1, 3]
