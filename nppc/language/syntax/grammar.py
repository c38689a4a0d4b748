"""The LALR parser for grammar/npp.lark, and the callbacks that build the syntax tree."""

import hashlib
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

import lark
from lark import Token, Transformer

from nppc.errors import NppcError, did_you_mean
from nppc.files import bundled
from nppc.language.source import Site, shorten
from nppc.language.syntax import tree
from nppc.language.syntax.literals import RESERVED, STATEMENT_WORDS, literal_value, normalise
from nppc.language.syntax.tree import Node

_SIGNS = {
    "PLUS": "+", "MINUS": "-", "TIMES": "*", "DIVIDE": "/", "NE": "!=", "LE": "<=", "GE": ">=",
}  # fmt: skip


class TreeBuilder(Transformer[Token, Node]):
    """Builds the syntax tree. Lark calls the method named after each grammar rule that it reduces.

    Each method receives the rule's children as an untyped list, and returns the rule's node. The
    `value` of every token is a `Lexeme`.
    """

    def let(self, children: Any) -> Node:
        keyword, name, value = children
        return tree.Let(_site(keyword).extended_to(value.site), _name(name), value)

    def param(self, children: Any) -> Node:
        keyword, name, default = children
        return tree.Param(_site(keyword).extended_to(_site(name)), _name(name), default)

    def partition(self, children: Any) -> Node:
        keyword, items, (names, count, last), copies = children
        site = _site(keyword).extended_to(copies.site if copies else last)
        return tree.SplitStatement(site, items, names, count, False, copies)

    def choose(self, children: Any) -> Node:
        keyword, (names, count, _), items, copies = children
        site = _site(keyword).extended_to((copies or items).site)
        return tree.SplitStatement(site, items, names, count, True, copies)

    def parts(self, children: Any) -> Any:
        (names,) = children
        return names, None, names[-1].site

    def part_list(self, children: Any) -> Any:
        name, _, count, close = children
        return [_name(name)], count, _site(close)

    def copies(self, children: Any) -> Any:
        word, value = children
        if word != "copies":
            hint = "write `with copies = NUMBER`, or a column of numbers"
            raise NppcError(f"expected `copies`, not `{shorten(word)}`", _site(word).span, hint)
        return value

    def require(self, children: Any) -> Node:
        keyword, condition, loops = children
        last = loops[-1].last if loops else condition
        return tree.Require(_site(keyword).extended_to(last.site), condition, loops)

    def minimize(self, children: Any) -> Node:
        keyword, value = children
        return tree.Optimize(_site(keyword).extended_to(value.site), value, maximize=False)

    def maximize(self, children: Any) -> Node:
        keyword, value = children
        return tree.Optimize(_site(keyword).extended_to(value.site), value, maximize=True)

    def solve(self, children: Any) -> Node:
        keyword, strategy = children
        return tree.SolveWith(_site(keyword).extended_to(strategy.site), strategy)

    def function(self, children: Any) -> Node:
        keyword, name, _, parameters, close, body = children
        return tree.Define(_site(keyword).extended_to(_site(close)), _name(name), parameters, body)

    def procedure(self, children: Any) -> Node:
        *head, _, body, _ = children
        return self.function([*head, body])

    def use_library(self, children: Any) -> Node:
        keyword, root, name = children
        if root != "std":
            hint = f'write `use std.NAME`, or `use "{root}.{name}"` for a file'
            raise NppcError("the only library is `std`", _site(root).span, hint)
        return tree.Use(
            _site(keyword).extended_to(_site(name)), normalise(name), _site(name), library=True
        )

    def use_file(self, children: Any) -> Node:
        keyword, path = children
        target = str(literal_value(path.type, _site(path)))
        return tree.Use(_site(keyword).extended_to(_site(path)), target, _site(path), library=False)

    def perform(self, children: Any) -> Node:
        call, loops = children
        if isinstance(call, tree.FunctionCall):
            return tree.CallStatement(call.site, call, loops)
        hint: str | None = "start it with `require`, `minimize`, `maximize` or `let NAME =`"
        if isinstance(call, tree.Name):
            hint = did_you_mean(call.word, STATEMENT_WORDS) or f"to call it, write `{call.word}()`"
        raise NppcError("this is not a statement", call.site.span, hint)

    def override(self, children: Any) -> Node:
        name, value = children
        return tree.Let(_site(name).extended_to(value.site), _name(name), value)

    def last(self, children: Any) -> Any:
        return children[-1]

    def strategy(self, children: Any) -> Node:
        name, _, arguments, close = children
        return tree.FunctionCall(
            _site(name).extended_to(_site(close or name)), _name(name), arguments or []
        )

    def names(self, children: Any) -> Any:
        names = children[0] if len(children) == 2 else []
        names.append(_name(children[-1]))
        return names

    def block(self, children: Any) -> Any:
        return children

    parameters = loops = arguments = block

    def parameter(self, children: Any) -> tree.Parameter:
        name, default = children
        if name in RESERVED:
            raise NppcError(f"`{name}` is a reserved word", _site(name).span, "pick another name")
        return tree.Parameter(_name(name), default)

    def loop(self, children: Any) -> tree.Loop:
        _, variable, _, over, *filters = children
        return tree.Loop(_name(variable), over, filters[1::2])

    def argument(self, children: Any) -> tree.Argument:
        name, value = children
        return tree.Argument(name and _name(name), value)

    def if_else(self, children: Any) -> Node:
        then, _, condition, _, otherwise = children
        return tree.IfElse(then.site.extended_to(otherwise.site), then, condition, otherwise)

    def logic(self, children: Any) -> Node:
        return _build_chain(tree.Logic, children)

    def comparison(self, children: Any) -> Node:
        return _build_chain(tree.Comparison, children)

    def arithmetic(self, children: Any) -> Node:
        return _build_chain(tree.Arithmetic, children)

    def unary(self, children: Any) -> Node:
        sign, operand = children
        return tree.Unary(_site(sign).extended_to(operand.site), _sign(sign), operand)

    def membership(self, children: Any) -> Node:
        item, negated, _, part = children
        return tree.Membership(item.site.extended_to(part.site), item, part, negated is not None)

    def range(self, children: Any) -> Node:
        first, last = children
        return tree.Range(first.site.extended_to(last.site), first, last)

    def literal(self, children: Any) -> Node:
        site, list_value = children[0].value
        return tree.Literal(site, list_value or literal_value(children[0].type, site))

    def name(self, children: Any) -> Node:
        return _name(children[0])

    def call(self, children: Any) -> Node:
        return self.strategy(children)

    def call_over(self, children: Any) -> Node:
        name, opening, comprehension, close = children
        return self.call([name, opening, [tree.Argument(None, comprehension)], close])

    def index(self, children: Any) -> Node:
        target, _, key, close = children
        return tree.Index(target.site.extended_to(_site(close)), target, key)

    def field(self, children: Any) -> Node:
        target, column = children
        return tree.Field(target.site.extended_to(_site(column)), target, _name(column))

    def group(self, children: Any) -> Node:
        opening, inner, close = children
        return tree.Group(_site(opening).extended_to(_site(close)), inner)

    def elements(self, children: Any) -> Node:
        opening, *elements, close = children
        site = _site(opening).extended_to(_site(close))
        if len(elements) == 1 and isinstance(elements[0], tree.Range):
            hint = f"write `{elements[0].site.text}` without the brackets"
            raise NppcError("a range is a list already", site.span, hint)
        return tree.ListDisplay(site, elements)

    def comprehension(self, children: Any) -> Node:
        element, *loops = children
        return tree.Comprehension(element.site.extended_to(loops[-1].last.site), element, loops)


def _site(token: Token) -> Site:
    site: Site = token.value.site
    return site


def _name(token: Token) -> tree.Name:
    return tree.Name(_site(token), normalise(str(token)))


def _sign(token: Token) -> str:
    """Return the ASCII spelling of an operator."""
    return _SIGNS.get(token.type) or str(token)


def _build_chain(kind: type[tree.Chain], children: Any) -> Node:
    """Return the chain of alternating operands and operators, or a lone operand as it is."""
    first: Node = children[0]
    if len(children) == 1:
        return first
    operators = [tree.Operator(_sign(token), _site(token)) for token in children[1::2]]
    return kind(first.site.extended_to(children[-1].site), children[::2], operators)


@cache
def lalr_parser() -> lark.Lark:
    """Return the parser, which is built once and whose tables are cached on disk."""
    grammar = (bundled("grammar") / "npp.lark").read_text(encoding="utf-8")
    return lark.Lark(
        grammar,
        parser="lalr",
        lexer="basic",
        start=["statement", "override", "solve_option"],
        transformer=TreeBuilder(),
        cache=cache_file(grammar) or False,
    )


def cache_file(grammar: str) -> str | None:
    """Return the path at which to cache the parser's tables, or None if there is no safe folder.

    The file is a pickle, and loading a pickle runs code, so no other user may be able to write it.
    """
    try:
        home = Path(os.environ.get("XDG_CACHE_HOME", ""))
        folder = (home if home.is_absolute() else Path.home() / ".cache") / "nppc"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_private(folder):
            return None
    except (OSError, RuntimeError):
        return None
    key = hashlib.sha256(f"{grammar}{lark.__version__}{sys.version}".encode()).hexdigest()
    return str(folder / f"parser-{key[:16]}")


def _is_private(folder: Path) -> bool:
    """Return whether no other user can write to the folder or replace it."""
    if sys.platform == "win32":
        return folder.is_relative_to(Path.home())
    status, parent = folder.lstat(), folder.parent.stat()
    replaceable = parent.st_uid not in (0, os.geteuid()) or parent.st_mode & 0o002
    return status.st_uid == os.geteuid() and not status.st_mode & 0o077 and not replaceable
