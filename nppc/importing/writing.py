"""An imported instance as the text of a program.

Each integer variable is an item, whose quantity in the part `chosen` is the variable's value. A
dense row is a column of the items' table, and a sparse row is written term by term. A name from the
file reaches the text only as an escaped string, or reduced to an identifier.
"""

import json
import re
import unicodedata
from bisect import bisect_right
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, count, product
from math import prod
from pathlib import Path

from nppc.errors import NppcError, Span, printable
from nppc.importing.elimination import eliminate
from nppc.importing.instance import Instance, Polynomial, Row, add_term
from nppc.language.source import Source
from nppc.language.syntax.literals import RESERVED

_MAX_IDENTIFIER_LENGTH = 32
_MAX_ITEMS_PER_TERM = 8
"""A row with fewer terms than one for this many items is sparse."""
_MAX_CHAIN_LENGTH = 80
"""A longer chain of `+` becomes a list under `sum`, which wraps and evaluates in linear time."""
_NAMES_IN_USE = frozenset((
    "variables", "chosen", "x", "name", "copies",
    "table", "sum", "size", "quantity", "max", "min", "apart",
))  # fmt: skip


@dataclass(eq=False)
class _Translation(Source):
    """A program's text, which reports each statement at its origin in the imported file."""

    starts: list[int] = field(default_factory=list, repr=False)
    origins: list[Span] = field(default_factory=list, repr=False)

    def span(self, start: int, end: int) -> Span:
        """Return the origin of the statement that contains the offset `start`."""
        return self.origins[bisect_right(self.starts, start) - 1]


def write_program(instance: Instance) -> Source:
    """Return the program that has the instance's integer solutions and its optimum."""
    statements = _Writer(instance).statements()
    lines = [f"{text}\n" for text, _ in statements]
    return _Translation(
        instance.source.name,
        "".join(lines),
        (Path(instance.source.name).parent,),
        starts=list(accumulate(map(len, lines[:-1]), initial=0)),
        origins=[origin for _, origin in statements],
    )


class _Writer:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._definitions = eliminate(instance)
        self._bounds = {
            name: (int(variable.low or 0), int(variable.high or 0))
            for name, variable in instance.variables.items()
            if variable.integer
        }
        # A quantity cannot be negative, so such a variable is counted from its lower bound.
        self._offsets = {name: min(0, low) for name, (low, _) in self._bounds.items()}
        self._copies = {
            name: high - self._offsets[name] for name, (_, high) in self._bounds.items()
        }
        self._labels = {
            name: _string(f"{name} + {-offset}" if offset else name)
            for name, offset in self._offsets.items()
        }
        self._taken = set(RESERVED | _NAMES_IN_USE)
        self._continuous = {name: self._identifier(name, "t") for name, _, _ in self._definitions}
        self._columns: dict[tuple[Fraction, ...], str] = {}
        self._names_items = False

    def statements(self) -> list[tuple[str, Span]]:
        """Return each statement, with the location in the file from which it comes."""
        instance, objective = self._instance, self._instance.objective
        if not self._bounds:
            message = "the file has no binary or integer variable that can take two values"
            raise NppcError(message, Span(instance.source.name, 1))
        body = []
        for name, function, bounds in self._definitions:
            values = [self._expression(self._on_quantities(bound), name) for bound in bounds]
            value = values[0] if len(values) == 1 else f"{function}({', '.join(values)})"
            body.append((f"let {self._continuous[name]} = {value}", instance.variables[name].span))
        lower_bounds = [
            Row("", instance.variables[name].span, {(name,): Fraction(1)}, Fraction(low))
            for name, (low, _) in self._bounds.items()
            if low > 0
        ]
        for row in (*lower_bounds, *instance.rows):
            if requirement := self._requirement(row):
                body.append((requirement, row.span))
        if objective.terms:
            value = self._expression(self._on_quantities(objective.terms), objective.name or "cost")
            body.append(
                (f"{'maximize' if instance.maximize else 'minimize'} {value}", objective.span)
            )
        origin = instance.variables[next(iter(self._bounds))].span
        return [("\n".join(self._preamble()), origin), *body]

    def _preamble(self) -> list[str]:
        """Return the lines that define the items, with the columns that the statements use."""
        columns = {"name": list(self._labels.values())}
        columns |= {name: list(map(_number, cells)) for cells, name in self._columns.items()}
        choose = "choose chosen from variables"
        if max(self._copies.values()) > 1:
            columns["copies"] = [_number(Fraction(copies)) for copies in self._copies.values()]
            choose += " with copies = variables.copies"
        lines = [
            f"# Imported from {printable(Path(self._instance.source.name).name)}.",
            "let variables = table(",
            *(f"  {name} = [{', '.join(cells)}]," for name, cells in columns.items()),
            ")",
            choose,
        ]
        if self._names_items:
            lines.append("define x(name) = quantity(variables[name], chosen)")
        return lines

    def _requirement(self, row: Row) -> str | None:
        """Return the row's `require` statement, or None if the row constrains nothing."""
        terms = self._on_quantities(row.terms)
        constant = terms.pop((), 0)
        low, high = (None if limit is None else limit - constant for limit in (row.low, row.high))
        if (low is None and high is None) or (not terms and (low or 0) <= 0 <= (high or 0)):
            return None
        if terms and max(terms.values()) < 0:
            terms = {names: -coefficient for names, coefficient in terms.items()}
            low, high = high and -high, low and -low
        num_columns = len(self._columns)
        text = self._logical(terms, low, high) or self._comparison(terms, low, high, row.name)
        if row.indicator:
            name, value = row.indicator
            text = f"{self._variable(name)} == {value - self._offsets[name]} implies {text}"
        if row.name and len(self._columns) == num_columns:
            text += f"  # {printable(row.name)}"
        return f"require {text}"

    def _logical(
        self, terms: Polynomial, low: Fraction | None, high: Fraction | None
    ) -> str | None:
        """Return x + y + ... <= 1 or x <= y on binary variables as a condition on their items.

        Presolve can use such a condition, whereas a comparison needs an adder in the oracle.
        """
        if any(len(names) > 1 or self._copies.get(names[0]) != 1 for names in terms):
            return None
        ordered = sorted(terms, key=terms.__getitem__)
        items = [f"variables[{self._labels[name]}]" for (name,) in ordered]
        coefficients = [terms[names] for names in ordered]
        if low is None and high == 1 and set(coefficients) == {1} and len(items) > 1:
            return f"apart({', '.join(items)})"
        if coefficients == [-1, 1] and {low, high} == {Fraction(0), None}:
            smaller, larger = items if high is None else items[::-1]
            return f"{smaller} in chosen implies {larger} in chosen"
        return None

    def _comparison(
        self, terms: Polynomial, low: Fraction | None, high: Fraction | None, name: str
    ) -> str:
        text = self._expression(terms, name)
        if high is not None:
            text += f" {'==' if low == high else '<='} {_number(high)}"
        if low is not None and low != high:
            text = f"{text} >= {_number(low)}" if high is None else f"{_number(low)} <= {text}"
        return text

    def _on_quantities(self, polynomial: Polynomial) -> Polynomial:
        """Substitute quantity + offset for each variable, and q for the square of a binary q."""
        terms: Polynomial = {}
        for names, coefficient in polynomial.items():
            factors = [
                [((name,), 1), ((), offset)]
                if (offset := self._offsets.get(name))
                else [((name,), 1)]
                for name in names
            ]
            for choice in product(*factors):
                kept = tuple(name for part, _ in choice for name in part)
                if len(kept) == 2 and kept[0] == kept[1] and self._copies[kept[0]] == 1:
                    kept = kept[:1]
                add_term(terms, kept, coefficient * prod(scale for _, scale in choice))
        return terms

    def _expression(self, terms: Polynomial, name: str) -> str:
        """Return a polynomial in quantities as text. A new column is named after `name`."""
        linear = {
            names[0]: coefficient
            for names, coefficient in terms.items()
            if len(names) == 1 and names[0] in self._labels
        }
        summands, items = [], len(self._labels)
        if len(linear) >= min(items, max(3, items / _MAX_ITEMS_PER_TERM)):
            cells = tuple(linear.get(item, Fraction(0)) for item in self._labels)
            summands.append(self._total(cells, name))
            terms = {
                key: value for key, value in terms.items() if len(key) != 1 or key[0] not in linear
            }
        for names in sorted(terms, key=lambda names: not names):
            summands.append((terms[names], " * ".join(map(self._variable, names))))
        return _sum(summands)

    def _total(self, cells: tuple[Fraction, ...], name: str) -> tuple[Fraction, str]:
        """Return the sum of the cells over the chosen items, as a coefficient and an expression."""
        if len(set(cells)) == 1:
            return cells[0], "size(chosen)"
        if (negated := tuple(-cell for cell in cells)) in self._columns:
            return Fraction(-1), f"sum(chosen.{self._columns[negated]})"
        if cells not in self._columns:
            self._columns[cells] = self._identifier(name, "row")
        return Fraction(1), f"sum(chosen.{self._columns[cells]})"

    def _variable(self, name: str) -> str:
        if name in self._continuous:
            return self._continuous[name]
        self._names_items = True
        return f"x({self._labels[name]})"

    def _identifier(self, text: str, default: str) -> str:
        """Return an unused identifier that is made of the text's ASCII letters and digits."""
        stem = "_".join(re.findall(r"[A-Za-z0-9]+", text))[:_MAX_IDENTIFIER_LENGTH]
        if not stem[:1].isalpha():
            stem = default + stem
        names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        identifier = next(name for name in names if name not in self._taken)
        self._taken.add(identifier)
        return identifier


def _sum(summands: list[tuple[Fraction, str]]) -> str:
    """Return the sum of coefficient * expression. An empty expression marks the constant."""
    text = ""
    for coefficient, expression in summands:
        factors = [_number(abs(coefficient))] if abs(coefficient) != 1 or not expression else []
        sign = (" - " if text else "-") if coefficient < 0 else " + " if text else ""
        text += sign + " * ".join(filter(None, [*factors, expression]))
    if len(text) > _MAX_CHAIN_LENGTH and len(summands) > 1:
        return f"sum([{', '.join(_sum([summand]) for summand in summands)}])"
    return text or "0"


def _number(value: Fraction) -> str:
    """Return the number exactly: as a decimal if it has one, and otherwise as a quotient."""
    numerator, denominator = value.as_integer_ratio()
    places = denominator.bit_length()
    if 10**places % denominator:
        return f"{Decimal(numerator)} / {Decimal(denominator)}"
    sign, digits, _ = Decimal(numerator * 10**places // denominator).as_tuple()
    return f"{Decimal((sign, digits, -places)):f}".rstrip("0").rstrip(".")


def _string(text: str) -> str:
    """Return a string literal. Beyond ASCII, all but letters, marks and digits are escaped."""

    def escaped(character: str) -> str:
        if character < " ":
            return f"\\u{ord(character):04x}"
        is_plain = unicodedata.category(character)[0] in "LMN"
        return character if is_plain else json.dumps(character)[1:-1]

    return f'"{"".join(map(escaped, text))}"'
