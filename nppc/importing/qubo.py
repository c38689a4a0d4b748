"""The reader of a QUBO, in the JSON form of dimod's `BinaryQuadraticModel.to_serializable`."""

import json
from fractions import Fraction
from typing import Any

from nppc.errors import NppcError, Span
from nppc.importing.instance import Instance, Variable, add_term


class _Numeral(str):
    """The text of a JSON number, which is kept so that no digit is lost."""


def read(instance: Instance) -> None:
    """Fill the instance with binary variables, and with the QUBO's energy as the objective."""
    source = instance.source
    span = instance.objective.span = Span(source.name, 1)
    try:
        fields = json.loads(source.text, parse_float=_Numeral, parse_int=_Numeral)
    except json.JSONDecodeError as error:
        message = f"this is not valid JSON: {error.msg.lower()}"
        raise NppcError(message, source.span(error.pos, error.pos)) from None
    except RecursionError:
        fields = None
    if not isinstance(fields, dict) or fields.get("type") != "BinaryQuadraticModel":
        hint = "`nppc export` and dimod's `to_serializable` write one; `load` reads a table"
        raise NppcError("this is not a serialised `BinaryQuadraticModel`", span, hint)
    if fields.get("variable_type") != "BINARY":
        hint = 'for spins, call `change_vartype("BINARY")` first'
        raise NppcError("the variables of a QUBO must be binary", span, hint)

    def entries(key: str, like: list[Any] | None = None) -> list[Any]:
        values = fields.get(key)
        if not isinstance(values, list):
            raise NppcError(f"`{key}` must be a list", span)
        if like is not None and len(values) != len(like):
            raise NppcError(f"`{key}` has length {len(values):,}, and not {len(like):,}", span)
        return values

    def number(value: object) -> Fraction:
        return instance.number(value if isinstance(value, _Numeral) else json.dumps(value), span)

    def variable(index: object) -> str:
        position = number(index)
        if position.denominator > 1 or not 0 <= position < len(names):
            raise NppcError(f"a quadratic term has the index {index}, which is no variable's", span)
        return names[int(position)]

    names = [_label(label) for label in entries("variable_labels")]
    instance.variables = {name: Variable(span, high=Fraction(1), integer=True) for name in names}
    if len(instance.variables) < len(names):
        raise NppcError("`variable_labels` has the same label twice", span)
    instance.objective.name, energy = "energy", instance.objective.terms
    add_term(energy, (), number(fields.get("offset")))
    for name, bias in zip(names, entries("linear_biases", names), strict=True):
        add_term(energy, (name,), number(bias))
    biases = entries("quadratic_biases")
    heads, tails = entries("quadratic_head", biases), entries("quadratic_tail", biases)
    for head, tail, bias in zip(heads, tails, biases, strict=True):
        add_term(energy, (variable(head), variable(tail)), number(bias))


def _label(label: object) -> str:
    """Return a variable's name. dimod writes a tuple as a list."""
    return f"({', '.join(map(str, label))})" if isinstance(label, list) else str(label)
