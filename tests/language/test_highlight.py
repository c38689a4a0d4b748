import tomllib
from importlib.metadata import EntryPoint
from pathlib import Path

from pygments.token import Error, Keyword, Name, Number, Operator

ROOT = Path(__file__).parents[2]


def tokens(text):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lexer = EntryPoint("npp", project["entry-points"]["pygments.lexers"]["npp"], "").load()()
    return [(kind, word) for kind, word in lexer.get_tokens(text) if word.strip()]


def test_words_get_the_right_token_types():
    kinds = {word: kind for kind, word in tokens("require sum(inside.for) <= 2.5 or x in 1..8")}
    assert kinds["require"] is Keyword
    assert (kinds["sum"], kinds["inside"], kinds["for"]) == (Name.Builtin, Name, Name.Attribute)
    assert (kinds["2.5"], kinds["1"], kinds[".."]) == (Number, Number, Operator)
    assert kinds["or"] is kinds["in"] is Operator.Word


def test_if_else_and_copies_are_contextual_keywords():
    text = "choose p from if with copies = copies if f(else) else if\nif(1)"
    found = [kind is Keyword for kind, word in tokens(text) if word in ("if", "else", "copies")]
    assert found == [False, True, False, True, False, True, False, False]


def test_every_shipped_program_is_covered():
    for path in [*ROOT.glob("examples/*.npp"), *ROOT.glob("stdlib/*.npp")]:
        assert Error not in dict(tokens(path.read_text("utf-8"))), path
