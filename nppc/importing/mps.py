"""The reader of MPS files, free or fixed, whose names contain no spaces."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from nppc.errors import Notice, NppcError, Span, did_you_mean
from nppc.importing.instance import Instance, Row, Variable, add_term, unsupported
from nppc.language.source import shorten

_SENSE_COMMENT = re.compile(r"^\*SENSE:Maximize[ \t]*$", re.MULTILINE)
"""PuLP states the objective's sense only in this comment."""
_SENSES = {stem + end: stem == "MAX" for stem in ("MIN", "MAX") for end in ("", "IMIZE", "IMISE")}
_BOUNDS_WITH_VALUE = ("LO", "UP", "FX", "LI", "UI")
_BOUNDS_WITHOUT_VALUE = ("BV", "FR", "MI", "PL")


class _Field(NamedTuple):
    text: str
    span: Span


def read(instance: Instance) -> None:
    """Fill the instance from its source, which is in MPS format."""
    _Reader(instance).read()


class _Reader:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._rows: dict[str, Row] = {}
        self._kinds: dict[str, str] = {}
        self._ranges: dict[str, Fraction] = {}
        self._set_names: dict[str, str] = {}
        self._entries: set[tuple[str, ...]] = set()
        self._bounds: dict[str, dict[str, Fraction | None]] = {}
        """The `low` and `high` that `BOUNDS` has stated for each variable."""
        self._undeclared: dict[str, NppcError] = {}
        """The error for each variable that has appeared in no term so far."""
        self._integer = False
        self._section = ""
        self._quadratic_row = instance.objective
        self._readers: dict[str, Callable[[list[_Field]], None]] = {
            "OBJSENSE": self._sense,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": self._right_side,
            "RANGES": self._right_side,
            "BOUNDS": self._bound,
            "QUADOBJ": self._quadratic,
            "QMATRIX": self._quadratic,
            "QCMATRIX": self._quadratic,
            "INDICATORS": self._indicator,
        }

    def read(self) -> None:
        """Read every line."""
        instance, source = self._instance, self._instance.source
        if not re.search(r"^ENDATA\b", source.text, re.IGNORECASE | re.MULTILINE):
            raise instance.truncated("ENDATA")
        instance.maximize = bool(_SENSE_COMMENT.search(source.text))
        for number, line in enumerate(source.text.split("\n"), 1):
            fields = [
                _Field(word[0], Span(source.name, number, word.start() + 1, len(word[0]), line))
                for word in re.finditer(r"\S+", line)
            ]
            if not fields or line.startswith("*"):
                continue
            if self._section == "ENDATA":
                raise NppcError("the file continues after `ENDATA`", fields[0].span)
            if not line[0].isspace() and fields[0].text.upper() not in _SENSES:
                self._header(fields)
            elif self._section in self._readers:
                self._readers[self._section](fields)
            else:
                raise NppcError("expected a section, such as `ROWS`", fields[0].span)
        for error in self._undeclared.values():
            raise error
        self._apply_ranges()
        for name, variable in instance.variables.items():
            if variable.integer and name not in self._bounds:
                variable.high = Fraction(1)
                message = f"integer variables without bounds, such as `{shorten(name)}`, are binary"
                hint = "solvers differ on this, so state the bounds under `BOUNDS`"
                instance.warnings.setdefault("binary", Notice(message, variable.span, hint))

    def _header(self, fields: list[_Field]) -> None:
        (word, span), *rest = fields
        self._section = section = word.upper()
        self._quadratic_row = self._instance.objective
        if section in ("SOS", "SETS"):
            raise unsupported("SOS constraints", span)
        if section not in (*self._readers, "NAME", "ENDATA"):
            hint = did_you_mean(word, self._readers) or "a line of data must start with a space"
            raise NppcError(f"nppc reads no MPS section `{shorten(word)}`", span, hint)
        if section == "QCMATRIX":
            self._expect(fields, "QCMATRIX ROW", 2)
            self._quadratic_row = self._find_row(rest[0])
        elif section == "OBJSENSE" and rest:
            self._sense(rest)
        elif section != "NAME":
            self._expect(fields, section, 1)

    def _expect(self, fields: list[_Field], form: str, *counts: int) -> None:
        if len(fields) not in counts:
            hint = "fields are separated by spaces, so a name cannot contain any"
            raise NppcError(f"expected a line of the form `{form}`", fields[0].span, hint)

    def _find_row(self, field: _Field) -> Row:
        if field.text not in self._rows:
            message = f"`ROWS` has no row `{shorten(field.text)}`"
            raise NppcError(message, field.span, did_you_mean(field.text, self._rows))
        return self._rows[field.text]

    def _find_variable(self, field: _Field) -> Variable:
        """Return a variable. Pyomo omits it from `COLUMNS` if all its terms are quadratic."""
        if field.text not in self._instance.variables:
            message = f"`COLUMNS` has no variable `{shorten(field.text)}`"
            self._undeclared[field.text] = NppcError(message, field.span)
        return self._instance.declare(*field)

    def _check_new(self, span: Span, *names: str) -> None:
        """Refuse a repeated entry, since solvers differ on whether to add or replace it."""
        if (self._section, *names) in self._entries:
            raise NppcError(f"`{self._section}` already has this entry", span)
        self._entries.add((self._section, *names))

    def _check_single_set(self, field: _Field) -> None:
        first = self._set_names.setdefault(self._section, field.text)
        if field.text != first:
            message = f"`{self._section}` has a second set, besides `{shorten(first)}`"
            raise NppcError(message, field.span, "keep one of them")

    def _sense(self, fields: list[_Field]) -> None:
        if len(fields) > 1 or fields[0].text.upper() not in _SENSES:
            raise NppcError("expected `MIN` or `MAX`", fields[0].span)
        self._instance.maximize = _SENSES[fields[0].text.upper()]

    def _row(self, fields: list[_Field]) -> None:
        self._expect(fields, "TYPE ROW", 2)
        kind, (name, span) = fields[0].text.upper(), fields[1]
        if kind not in ("N", "L", "G", "E"):
            raise NppcError("a row's type must be N, L, G or E", fields[0].span)
        self._check_new(span, name)
        self._rows[name] = row = Row(name, span)
        self._kinds[name] = kind
        if kind != "N":
            self._set_right_side(row, Fraction(0))
            self._instance.rows.append(row)
        elif not self._instance.objective.name:
            self._instance.objective = row
        else:
            message = f"only the first row of type N is the objective: `{shorten(name)}` is ignored"
            self._instance.warnings.setdefault("objectives", Notice(message, span))

    def _column(self, fields: list[_Field]) -> None:
        self._expect(fields, "VARIABLE ROW VALUE [ROW VALUE]", 3, 5)
        if fields[1].text.upper() == "'MARKER'":
            marker = fields[2].text.upper()
            if marker not in ("'INTORG'", "'INTEND'"):
                raise unsupported(f"markers of type {shorten(marker)}", fields[2].span)
            self._integer = marker == "'INTORG'"
            return
        name = fields[0].text
        self._instance.declare(*fields[0]).integer |= self._integer
        for row, value in zip(fields[1::2], fields[2::2], strict=True):
            self._check_new(row.span, name, row.text)
            add_term(self._find_row(row).terms, (name,), self._instance.number(*value))

    def _right_side(self, fields: list[_Field]) -> None:
        self._expect(fields, "[SET] ROW VALUE [ROW VALUE]", 2, 3, 4, 5)
        if len(fields) % 2:
            self._check_single_set(fields.pop(0))
        for name, field in zip(fields[::2], fields[1::2], strict=True):
            row, value = self._find_row(name), self._instance.number(*field)
            self._check_new(name.span, name.text)
            if self._section == "RHS":
                self._set_right_side(row, value)
            elif self._kinds[row.name] == "N":
                raise NppcError("a row of type N cannot have a range", name.span)
            else:
                self._ranges[row.name] = value

    def _set_right_side(self, row: Row, value: Fraction) -> None:
        kind = self._kinds[row.name]
        if kind == "N":  # The objective's right-hand side is its negated constant.
            add_term(row.terms, (), -value)
        row.low = value if kind in "GE" else None
        row.high = value if kind in "LE" else None

    def _apply_ranges(self) -> None:
        """Give each ranged row the width |R|. For an equation, the sign of R picks the side."""
        for name, width in self._ranges.items():
            row = self._rows[name]
            if row.low is not None and (row.high is None or width > 0):
                row.high = row.low + abs(width)
            elif row.high is not None:
                row.low = row.high - abs(width)

    def _bound(self, fields: list[_Field]) -> None:
        kind = fields[0].text.upper()
        if kind in ("SC", "SI"):
            raise unsupported("semi-continuous or semi-integer variables", fields[0].span)
        if kind in _BOUNDS_WITH_VALUE:
            self._expect(fields, f"{kind} [SET] VARIABLE VALUE", 3, 4)
            *names, value = fields[1:]
        elif kind in _BOUNDS_WITHOUT_VALUE:
            self._expect(fields, f"{kind} [SET] VARIABLE", 2, 3, 4)
            names = fields[1:3]  # Some writers add a value, which has no meaning.
        else:
            raise NppcError(f"there is no bound of type `{shorten(kind)}`", fields[0].span)
        if len(names) == 2:
            self._check_single_set(names[0])
        variable = self._find_variable(names[-1])
        variable.integer |= kind in ("BV", "LI", "UI")
        limits: dict[str, Fraction | None] = {}
        if kind in ("LO", "LI", "FX"):
            limits["low"] = self._instance.bound(*value, upper=False)
        if kind in ("UP", "UI", "FX"):
            limits["high"] = self._instance.bound(*value, upper=True)
        if kind in ("FR", "MI"):
            limits["low"] = None
        if kind in ("FR", "PL"):
            limits["high"] = None
        if kind == "BV":
            limits = {"low": Fraction(0), "high": Fraction(1)}
        stated = self._bounds.setdefault(names[-1].text, {})
        for key, limit in limits.items():
            if stated.setdefault(key, limit) != limit:
                message = f"`BOUNDS` already gives `{shorten(names[-1].text)}` a different bound"
                hint = "keep one of them: solvers differ on which applies"
                raise NppcError(message, fields[0].span, hint)
            setattr(variable, key, limit)

    def _quadratic(self, fields: list[_Field]) -> None:
        """Add an entry of Q. An objective has x'Qx / 2, and a constraint has x'Qx.

        `QUADOBJ` lists one triangle of Q, and the other sections list all of it.
        """
        self._expect(fields, "VARIABLE VARIABLE VALUE", 3)
        first, second, value = fields
        for field in (first, second):
            self._instance.declare(*field)
            self._undeclared.pop(field.text, None)
        names, coefficient = (first.text, second.text), self._instance.number(*value)
        triangle, row = self._section == "QUADOBJ", self._quadratic_row
        self._check_new(first.span, row.name, *(sorted(names) if triangle else names))
        if self._section == "QMATRIX" or (triangle and first.text == second.text):
            coefficient /= 2
        add_term(row.terms, names, coefficient)

    def _indicator(self, fields: list[_Field]) -> None:
        self._expect(fields, "IF ROW VARIABLE VALUE", 4)
        keyword, row, variable, value = fields
        if keyword.text.upper() != "IF" or value.text not in ("0", "1"):
            raise NppcError("expected `IF ROW VARIABLE 0` or `IF ROW VARIABLE 1`", keyword.span)
        self._find_variable(variable)
        self._check_new(row.span, row.text)
        self._find_row(row).indicator = variable.text, int(value.text)
        if self._kinds[row.text] == "N":
            raise NppcError("a row of type N cannot have an indicator", row.span)
