"""The reader of CPLEX's LP format. Keywords divide a file into sections, which Lark parses."""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from nppc.errors import Notice, NppcError, Span
from nppc.importing.instance import NUMBER, Instance, Polynomial, Row, add_term, unsupported
from nppc.language.source import shorten

_SYMBOLS = "!\"#$%&()?@'`{}|~"
_NAME = rf"(?:[^\W\d]|[{_SYMBOLS}])(?:[\w{_SYMBOLS},.;\/]|\[[^\s\[\]]*\])*"
_VALUE = rf"(?:[-+]\s*)?(?:{NUMBER}|(?i:inf(?:inity)?)\b)"
_RELATION = r"(?:<=|>=|=<|=>|==|<|>|=)"
_GRAMMAR = rf"""
objective: [LABEL] [sum]
rows: row*
row: [LABEL] [INDICATOR] [LEFT_BOUND] [sum] RELATION VALUE
bounds: bound*
bound: LEFT_BOUND NAME [RELATION VALUE] | NAME RELATION VALUE | NAME FREE
names: NAME*

sum: [SIGN] _summand (SIGN _summand)*
_summand: linear | bracket
linear: NUMBER | NUMBER? NAME
bracket: "[" [SIGN] product (SIGN product)* "]" ["/" NUMBER]
product: NUMBER? NAME ("*" NAME | SQUARED)

LABEL.3: /[^\s:<>=+*^]+[ \t]*:/
INDICATOR.2: /{_NAME}\s*=\s*[01]\s*->/
LEFT_BOUND.2: /{_VALUE}\s*{_RELATION}/
NAME: /{_NAME}/
NUMBER: /{NUMBER}/
VALUE: /{_VALUE}/
RELATION: /{_RELATION}/
SIGN: /[-+]/
SQUARED: /\^\s*2(?![0-9.])/
FREE.2: /(?i:free)\b/
%ignore /\s+/
"""
_SECTIONS = {
    "unsupported": r"general\s+constraints?|gen\s*cons|user\s+cuts|pwl(?:obj)?|scenario",
    "rows": r"subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints",
    "bounds": r"bounds?",
    "binaries": r"binary|binaries|bin",
    "integers": r"generals?|gen|integers?",
    "semi": r"semi-continuous|semis?",
    "sos": r"sos",
    "end": r"end",
}
_UNSUPPORTED = {"semi": "semi-continuous or semi-integer variables", "sos": "SOS constraints"}
_KEYWORD = re.compile(
    r"^[^\S\n]*(?:"
    + "|".join(f"(?P<{kind}>{words})" for kind, words in _SECTIONS.items())
    + r")(?!\S)(?![ \t]*[:<>=])",
    re.IGNORECASE | re.MULTILINE,
)
_SENSE = re.compile(r"\s*((max|min)(?:imi[sz]e|imum)?)(?!\S)", re.IGNORECASE)
_FORMS = {
    "objective": "an objective has the form `name: 3 x - y + [ 2 x * y ] / 2`",
    "rows": "a constraint has the form `name: 3 x - y <= 7`",
    "bounds": "a bound has the form `0 <= x <= 7`, `x <= 7` or `x free`",
    "names": "this section lists the names of variables",
}


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", start=list(_FORMS))


def read(instance: Instance) -> None:
    """Fill the instance from its source, which is in LP format."""
    _Reader(instance).read()


class _Reader:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        # Blanks replace the comments, so that offsets stay valid.
        self._text = re.sub(r"\\.*", lambda comment: " " * len(comment[0]), instance.source.text)
        self._start = self._end = 0
        """The offsets of the current section's body."""
        self._binaries: list[tuple[str, Span]] = []

    def read(self) -> None:
        """Read every section."""
        instance, text, span = self._instance, self._text, self._instance.source.span
        sense = _SENSE.match(text)
        if not sense:
            start = len(text) - len(text.lstrip())
            hint = "nppc reads CPLEX's LP format, and not that of lp_solve"
            raise NppcError("expected `Minimize` or `Maximize`", span(start, start), hint)
        instance.maximize = sense[2].lower() == "max"
        instance.objective.span = span(*sense.span(1))
        keywords = list(_KEYWORD.finditer(text, sense.end()))
        if not any(keyword["end"] for keyword in keywords):
            raise instance.truncated("End")
        self._start, self._end = sense.end(), keywords[0].start()
        self._objective()
        ends = [*(keyword.start() for keyword in keywords[1:]), len(text)]
        for keyword, end in zip(keywords, ends, strict=True):
            kind, word = str(keyword.lastgroup), keyword[0].strip()
            location = span(*keyword.span(kind))
            if word in instance.variables and not (kind == "end" and keyword is keywords[-1]):
                message = f"`{word}` is both a variable and a keyword of the LP format"
                raise NppcError(message, location, "rename the variable")
            if kind == "end" and text[keyword.end() :].strip():
                raise NppcError(f"the file continues after `{word}`", location)
            self._start, self._end = keyword.end(), end
            self._section(kind, word, location)
        for name, location in self._binaries:
            variable = instance.variables[name]
            if variable.low is None or variable.low < 0 or (variable.high or 0) > 1:
                message = f"`{shorten(name)}` is binary, so its wider bounds are cut to 0 and 1"
                hint = "some solvers keep the wider bounds; to keep them, list it under `Generals`"
                instance.warnings.setdefault("wide", Notice(message, location, hint))
            variable.low = max(Fraction(0), variable.low or Fraction(0))
            variable.high = (
                Fraction(1) if variable.high is None else min(Fraction(1), variable.high)
            )

    def _section(self, kind: str, word: str, span: Span) -> None:
        if kind == "rows":
            self._rows()
        elif kind == "bounds":
            for bound in self._parse("bounds"):
                self._bound(bound.children)
        elif kind in ("binaries", "integers"):
            for name in self._parse("names"):
                if name not in self._instance.variables:
                    message = f"`{shorten(name)}` is declared, but appears nowhere else"
                    self._instance.warnings.setdefault("unused", Notice(message, self._span(name)))
                self._instance.declare(str(name), self._span(name)).integer = True
                if kind == "binaries":
                    self._binaries.append((str(name), self._span(name)))
        elif self._text[self._start : self._end].strip():
            raise unsupported(_UNSUPPORTED.get(kind, f"the entries of `{word}`"), span)

    def _parse(self, rule: str) -> list[Any]:
        """Parse the current section, and return the children of its tree."""
        body = self._text[self._start : self._end]
        try:
            return _parser().parse(body, start=rule).children
        except UnexpectedInput as error:
            if isinstance(error, UnexpectedToken) and error.token.type == "$END":
                start, word, message = len(body.rstrip()), "", "this entry is incomplete"
            else:
                start = error.pos_in_stream or 0
                word = body[start:].split(maxsplit=1)[0]
                message = f"unexpected `{shorten(word)}`"
        start += self._start
        raise NppcError(message, self._instance.source.span(start, start + len(word)), _FORMS[rule])

    def _span(self, token: Token) -> Span:
        start = self._start + (token.start_pos or 0)
        return self._instance.source.span(start, start + len(token))

    def _objective(self) -> None:
        label, terms = self._parse("objective")
        objective = self._instance.objective
        if terms:
            objective.name = label[:-1].strip() if label else ""
            objective.span = self._span(label or next(_tokens(terms)))
            objective.terms = self._sum(terms, in_objective=True)

    def _rows(self) -> None:
        last_line = 0
        for tree in self._parse("rows"):
            label, indicator, left_bound, terms, relation, value = tree.children
            first = next(_tokens(tree))
            row = Row(label[:-1].strip() if label else "", self._span(first))
            if first.line == last_line and not label:
                message = "the right-hand side of a constraint must be a single number"
                raise NppcError(message, row.span, _FORMS["rows"])
            last_line = value.end_line
            if indicator:
                name, _, rest = indicator.rpartition("=")
                row.indicator = name.strip(), int(rest.strip()[0])
                self._instance.declare(name.strip(), self._span(indicator))
            if terms:
                row.terms = self._sum(terms, in_objective=False)
            limits = self._limits(left_bound, relation, value)
            row.low, row.high = limits.get(False), limits.get(True)
            self._instance.rows.append(row)

    def _bound(self, tokens: list[Token | None]) -> None:
        by_type = {token.type: token for token in tokens if token}
        variable = self._instance.declare(str(by_type["NAME"]), self._span(by_type["NAME"]))
        limits = self._limits(*map(by_type.get, ("LEFT_BOUND", "RELATION", "VALUE")))
        if "FREE" in by_type:
            limits = {False: None, True: None}
        variable.low = limits.get(False, variable.low)
        variable.high = limits.get(True, variable.high)

    def _limits(
        self, left_bound: Token | None, relation: Token | None, value: Token | None
    ) -> dict[bool, Fraction | None]:
        """Return the bounds of `a <= ... <= b`, keyed by whether each is the upper bound."""
        sides = []
        if left_bound:
            sides.append((left_bound, "<" in left_bound, ">" in left_bound))
        if relation and value:
            sides.append((value, ">" in relation, "<" in relation))
        limits = {}
        for token, is_lower, is_upper in sides:
            span, text = self._span(token), "".join(token.rstrip("<=>").split())
            for upper in (is_upper,) if is_lower or is_upper else (False, True):
                if upper in limits:
                    raise NppcError("a range needs `<=` twice, or `>=` twice", span)
                limits[upper] = self._instance.bound(text, span, upper)
        return limits

    def _sum(self, tree: Tree[Token], in_objective: bool) -> Polynomial:
        terms: Polynomial = {}
        for sign, summand in _signed(tree.children):
            if summand.data == "linear":
                self._add_term(terms, summand.children, Fraction(sign))
                continue
            *products, divisor = summand.children
            if divisor != "2" and (divisor or in_objective):
                span = self._span(divisor or next(_tokens(summand)))
                raise NppcError("expected `/ 2` after the quadratic terms", span)
            for inner_sign, product in _signed(products):
                scale = Fraction(sign * inner_sign, 2 if divisor else 1)
                self._add_term(terms, product.children, scale)
        return terms

    def _add_term(self, terms: Polynomial, tokens: list[Token], coefficient: Fraction) -> None:
        names: list[str] = []
        for token in tokens:
            if token.type == "NUMBER":
                coefficient *= self._instance.number(str(token), self._span(token))
            elif token.type == "SQUARED":
                names *= 2
            else:
                names.append(str(token))
                self._instance.declare(names[-1], self._span(token))
        add_term(terms, tuple(names), coefficient)


def _signed(children: list[Any]) -> Iterator[tuple[int, Any]]:
    """Yield pairs of (1 or -1, term) from a list in which signs and terms alternate."""
    for sign, term in zip(children[::2], children[1::2], strict=True):
        yield -1 if sign == "-" else 1, term


def _tokens(tree: Tree[Token]) -> Iterator[Token]:
    return tree.scan_values(lambda value: value is not None)
