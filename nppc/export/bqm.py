"""A model's QUBO, as dimod serialises a `BinaryQuadraticModel`.

    energy = offset + sum a_i x_i + sum b_ij x_i x_j,   from the Ising form by z_i = 1 - 2 x_i

No stand-in is used, so the lowest states are the optima. The energy of a solution, with its helper
bits at their best, is what `info["energy"]` says.
"""

from fractions import Fraction
from math import gcd
from typing import Any

from nppc.errors import LimitError, Notice
from nppc.export.doubles import CHECK_HINT, EXACT_BELOW, check_range
from nppc.export.variables import SlotVariables
from nppc.ising import Ising, TooLarge, ising
from nppc.model.model import Model
from nppc.numbers import shown


def serialised(
    model: Model, comment: str, penalty: Fraction | None = None
) -> tuple[dict[str, Any], tuple[Notice, ...]]:
    """What `BinaryQuadraticModel.from_serializable` takes, and the warnings that go with it."""
    if penalty is None and not model.objective:
        penalty = Fraction(1)
    try:
        form = ising(model, penalty, exact=True)
    except TooLarge as error:
        reason = f"the program is too large for a QUBO: {error.reason}"
        raise LimitError(reason, error.span, "a .lp or .mps file may hold it") from None
    offset, linear, quadratic = _in_bits(form)
    numbers = [offset, *linear, *quadratic.values()]
    sizes = [abs(number) for number in numbers if number]
    span = model.cost_span or model.span
    check_range([end(sizes, default=0) * form.unit for end in (min, max)], span)
    warnings = []
    # In steps of the energy, rounding each number and each partial sum must stay below a half.
    if (steps := sum(sizes) // (gcd(*numbers[1:]) or sum(sizes) or 1)) > EXACT_BELOW // 2:
        doubt = (
            f"the QUBO's energies span {shown(steps)} steps, more than doubles tell apart: "
            "its lowest state may be no optimum, and no solution"
        )
        warnings.append(Notice(doubt, span, CHECK_HINT))
    if form.impossible:
        doubt = "the conditions cannot hold, so no state of the QUBO is a solution"
        warnings.append(Notice(doubt, model.span))
    top, bottom = form.unit.as_integer_ratio()
    fields = {
        "type": "BinaryQuadraticModel",
        "version": {"bqm_schema": "3.0.0"},
        "use_bytes": False,
        "index_type": "int32",
        "bias_type": "float64",
        "num_variables": len(linear),
        "num_interactions": len(quadratic),
        "variable_labels": _labels(model, len(linear)),
        "variable_type": "BINARY",
        "offset": offset * top / bottom,
        "info": {
            "source": comment,
            "energy": form.aim.meaning,
            "penalty": form.penalty and float(form.penalty),
        },
        "linear_biases": [bias * top / bottom for bias in linear],
        "quadratic_biases": [bias * top / bottom for bias in quadratic.values()],
        "quadratic_head": [first for first, _ in quadratic],
        "quadratic_tail": [second for _, second in quadratic],
    }
    return fields, tuple(warnings)


def _in_bits(form: Ising) -> tuple[int, list[int], dict[tuple[int, int], int]]:
    """The offset, the a_i and the b_ij, in multiples of the form's unit."""
    linear = [0] * form.num_qubits
    for term, weight in form.terms.items():
        for bit in term:
            linear[bit] -= 2 * weight
    quadratic = {term: 4 * weight for term, weight in form.terms.items() if len(term) == 2}
    return sum(form.terms.values()), linear, quadratic


def _labels(model: Model, count: int) -> list[str]:
    names, items, slots = SlotVariables(model), model.num_items, model.num_slots
    own = [bit for item in range(items) for p in range(1, slots) for bit in names.bits(item, p)]
    return own + [f"slack{number}" for number in range(count - len(own))]
