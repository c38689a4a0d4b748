"""One method for each rule of the grammar, giving its piece of the syntax tree.

The `value` of every token is a `Lexeme`. Lark passes untyped lists, hence the `Any`.
"""

from typing import Any

from lark import Token, Transformer

from nppc.errors import NppcError, did_you_mean
from nppc.language.source import Site, shortened
from nppc.language.syntax import tree
from nppc.language.syntax.literals import RESERVED, STATEMENT_WORDS, literal_value, normal
from nppc.language.syntax.tree import Node

_SIGNS = {
    "PLUS": "+", "MINUS": "-", "TIMES": "*", "DIVIDE": "/", "NE": "!=", "LE": "<=", "GE": ">=",
}  # fmt: skip


class Builder(Transformer[Token, Node]):
    def let(self, children: Any) -> Node:
        keyword, name, value = children
        return tree.Let(_site(keyword).to(value.site), _name(name), value)

    def param(self, children: Any) -> Node:
        keyword, name, default = children
        return tree.Param(_site(keyword).to(_site(name)), _name(name), default)

    def partition(self, children: Any) -> Node:
        keyword, items, (names, count, last), copies = children
        site = _site(keyword).to(copies.site if copies else last)
        return tree.SplitStatement(site, items, names, count, False, copies)

    def choose(self, children: Any) -> Node:
        keyword, (names, count, _), items, copies = children
        site = _site(keyword).to((copies or items).site)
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
            raise NppcError(f"expected `copies`, not `{shortened(word)}`", _site(word).span, hint)
        return value

    def require(self, children: Any) -> Node:
        keyword, condition, loops = children
        last = loops[-1].last if loops else condition
        return tree.Require(_site(keyword).to(last.site), condition, loops)

    def minimize(self, children: Any) -> Node:
        keyword, value = children
        return tree.Optimize(_site(keyword).to(value.site), value, maximize=False)

    def maximize(self, children: Any) -> Node:
        keyword, value = children
        return tree.Optimize(_site(keyword).to(value.site), value, maximize=True)

    def solve(self, children: Any) -> Node:
        keyword, strategy = children
        return tree.SolveWith(_site(keyword).to(strategy.site), strategy)

    def function(self, children: Any) -> Node:
        keyword, name, _, parameters, close, body = children
        return tree.Define(_site(keyword).to(_site(close)), _name(name), parameters, body)

    def procedure(self, children: Any) -> Node:
        *head, _, body, _ = children
        return self.function([*head, body])

    def use_library(self, children: Any) -> Node:
        keyword, root, name = children
        if root != "std":
            hint = f'write `use std.NAME`, or `use "{root}.{name}"` for a file'
            raise NppcError("the only library is `std`", _site(root).span, hint)
        return tree.Use(_site(keyword).to(_site(name)), normal(name), _site(name), library=True)

    def use_file(self, children: Any) -> Node:
        keyword, path = children
        target = str(literal_value(path.type, _site(path)))
        return tree.Use(_site(keyword).to(_site(path)), target, _site(path), library=False)

    def perform(self, children: Any) -> Node:
        call, loops = children
        if isinstance(call, tree.FunctionCall):
            return tree.Perform(call.site, call, loops)
        hint: str | None = "start it with `require`, `minimize`, `maximize` or `let NAME =`"
        if isinstance(call, tree.Name):
            hint = did_you_mean(call.word, STATEMENT_WORDS) or f"to call it, write `{call.word}()`"
        raise NppcError("this is not a statement", call.site.span, hint)

    def override(self, children: Any) -> Node:
        name, value = children
        return tree.Let(_site(name).to(value.site), _name(name), value)

    def last(self, children: Any) -> Any:
        return children[-1]

    def strategy(self, children: Any) -> Node:
        name, _, arguments, close = children
        return tree.FunctionCall(_site(name).to(_site(close or name)), _name(name), arguments or [])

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
        return tree.IfElse(then.site.to(otherwise.site), then, condition, otherwise)

    def logic(self, children: Any) -> Node:
        return _chain(tree.Logic, children)

    def comparison(self, children: Any) -> Node:
        return _chain(tree.Comparison, children)

    def arithmetic(self, children: Any) -> Node:
        return _chain(tree.Arithmetic, children)

    def unary(self, children: Any) -> Node:
        sign, operand = children
        return tree.Unary(_site(sign).to(operand.site), _sign(sign), operand)

    def membership(self, children: Any) -> Node:
        item, negated, _, part = children
        return tree.Membership(item.site.to(part.site), item, part, negated is not None)

    def range(self, children: Any) -> Node:
        first, last = children
        return tree.Through(first.site.to(last.site), first, last)

    def literal(self, children: Any) -> Node:
        site, ready = children[0].value
        return tree.Literal(site, ready or literal_value(children[0].type, site))

    def name(self, children: Any) -> Node:
        return _name(children[0])

    def call(self, children: Any) -> Node:
        return self.strategy(children)

    def call_over(self, children: Any) -> Node:
        name, opening, comprehension, close = children
        return self.call([name, opening, [tree.Argument(None, comprehension)], close])

    def index(self, children: Any) -> Node:
        target, _, key, close = children
        return tree.Index(target.site.to(_site(close)), target, key)

    def field(self, children: Any) -> Node:
        target, column = children
        return tree.Field(target.site.to(_site(column)), target, _name(column))

    def group(self, children: Any) -> Node:
        opening, inner, close = children
        return tree.Group(_site(opening).to(_site(close)), inner)

    def elements(self, children: Any) -> Node:
        opening, *elements, close = children
        site = _site(opening).to(_site(close))
        if len(elements) == 1 and isinstance(elements[0], tree.Through):
            hint = f"write `{elements[0].site.text}` without the brackets"
            raise NppcError("a range is a list already", site.span, hint)
        return tree.Elements(site, elements)

    def comprehension(self, children: Any) -> Node:
        element, *loops = children
        return tree.Comprehension(element.site.to(loops[-1].last.site), element, loops)


def _site(token: Token) -> Site:
    site: Site = token.value.site
    return site


def _name(token: Token) -> tree.Name:
    return tree.Name(_site(token), normal(str(token)))


def _sign(token: Token) -> str:
    return _SIGNS.get(token.type) or str(token)


def _chain(kind: type[tree.Chain], children: Any) -> Node:
    first: Node = children[0]
    if len(children) == 1:
        return first
    operators = [tree.Operator(_sign(token), _site(token)) for token in children[1::2]]
    return kind(first.site.to(children[-1].site), children[::2], operators)
