"""From text to syntax trees, with a `Broken` statement in the place of each that cannot be read."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from lark import Token, UnexpectedToken

from nppc.errors import NppcError
from nppc.language.numbers import Numbers
from nppc.language.source import Site, Source
from nppc.language.syntax.errors import explain, meant_keyword
from nppc.language.syntax.grammar import lalr_parser
from nppc.language.syntax.literals import normal
from nppc.language.syntax.tokens import RawToken, scan, statements
from nppc.language.syntax.tree import Broken, Node
from nppc.limits import MAX_MISTAKES


class Lexeme(NamedTuple):
    site: Site
    ready: Numbers | list[str] | None


def parse_program(source: Source) -> Iterator[Node]:
    """The statements, up to one more broken one than will be reported."""
    broken = 0
    for pieces in list(statements(source, scan(source))):
        try:
            yield _statement(source, pieces)
        except NppcError as error:
            yield _broken(source, pieces, error)
            if (broken := broken + 1) > MAX_MISTAKES:
                return


def parse_option(source: Source, rule: str) -> Node:
    """The text of `-D` (the rule `override`) or of `--solve` (the rule `solve_option`)."""
    first, *others = list(statements(source, scan(source))) or [[]]
    tree = _parse(source, first, rule)
    if others:
        extra = others[0][0]
        raise NppcError("only one statement fits here", source.span(extra.start, extra.end))
    return tree


def _statement(source: Source, pieces: list[RawToken]) -> Node:
    """An earlier text's tree serves for the same lines in the same place: its spans are right."""
    if source.trees is None:
        return _parse(source, pieces, "statement")
    start, end = pieces[0].start, pieces[-1].end
    key = source.span(start, end), source.text[start:end] + source.span(end, end).text
    tree: Node = source.trees.get(key) or _parse(source, pieces, "statement")
    source.trees[key] = tree
    return tree


def _parse(source: Source, pieces: list[RawToken], rule: str) -> Node:
    parser = lalr_parser().parse_interactive("", start=rule)
    for at, (kind, start, end, ready) in enumerate(pieces):
        token = Token(kind, "" if ready else source.text[start:end])
        token.value = Lexeme(Site(source, start, end), ready)
        try:
            parser.feed_token(token)
        except UnexpectedToken as error:
            raise explain(source, pieces, at, set(error.expected)) from None
    try:
        tree: Node = parser.feed_token(Token("$END", ""))
    except UnexpectedToken as error:
        raise explain(source, pieces, len(pieces), set(error.expected)) from None
    return tree


def _broken(source: Source, pieces: list[RawToken], error: NppcError) -> Broken:
    keyword = meant_keyword(source, pieces)
    kinds = [piece.kind for piece in pieces]
    if keyword == "choose" and "_FROM" in kinds:
        named = pieces[1 : kinds.index("LSQB" if kinds[2:3] == ["LSQB"] else "_FROM")]
    elif keyword in ("let", "param", "define", "choose") and kinds[1:2] == ["NAME"]:
        named = pieces[1:2]
    elif keyword in ("require", "minimize", "maximize", "minimise", "maximise", "solve"):
        named = []
    else:
        named = pieces[kinds.index("_INTO") :] if "_INTO" in kinds else pieces
    defines = [normal(source.text[p.start : p.end]) for p in named if p.kind in ("NAME", "STRAY")]
    errors = [error]
    if keyword == "define" and "LBRACE" in kinds and kinds[-1] == "RBRACE":
        block = pieces[kinds.index("LBRACE") + 1 : -1]
        errors += islice(_errors_after(source, block, error), MAX_MISTAKES)
    elif keyword == "define" and kinds.count("LBRACE") > kinds.count("RBRACE"):
        keyword = "use"  # The open block took in the rest, which may have defined anything.
    return Broken(Site(source, pieces[0].start, pieces[-1].end), keyword, defines, errors)


def _errors_after(source: Source, block: list[RawToken], first: NppcError) -> Iterator[NppcError]:
    """The syntax errors in those statements of a block that follow the first error."""
    for pieces in statements(source, block):
        start = source.span(pieces[0].start, pieces[0].end)
        if (start.line, start.column) > (first.line or 0, first.column or 0):
            try:
                _parse(source, pieces, "statement")
            except NppcError as error:
                yield error
