"""A model's QUBO, in the form in which dimod serialises a `BinaryQuadraticModel`.

    energy = offset + sum a_i x_i + sum b_ij x_i x_j,   from the Ising form by z_i = 1 - 2 x_i

No surrogate objective is used, so the ground states are the optima. `info["energy"]` says what the
energy of a solution equals, once its slack bits take their best values.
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


def serialise_qubo(
    model: Model, comment: str, penalty: Fraction | None = None
) -> tuple[dict[str, Any], tuple[Notice, ...]]:
    """Return the input of `BinaryQuadraticModel.from_serializable`, and any warnings."""
    if penalty is None and not model.objective:
        penalty = Fraction(1)
    try:
        form = ising(model, penalty, exact=True)
    except TooLarge as error:
        reason = f"the program is too large for a QUBO: {error.reason}"
        raise LimitError(reason, error.span, "a .lp or .mps file may hold it") from None
    offset, linear, quadratic = _qubo_coefficients(form)
    numbers = [offset, *linear, *quadratic.values()]
    sizes = [abs(number) for number in numbers if number]
    span = model.cost_span or model.span
    check_range([end(sizes, default=0) * form.unit for end in (min, max)], span)
    warnings = []
    # Rounding errors must stay below half of the smallest energy step, the gcd of the biases.
    if (steps := sum(sizes) // (gcd(*numbers[1:]) or sum(sizes) or 1)) > EXACT_BELOW // 2:
        message = (
            f"the QUBO's energies span {shown(steps)} steps, more than doubles tell apart: "
            "its ground state may not be optimal, or even feasible"
        )
        warnings.append(Notice(message, span, CHECK_HINT))
    if form.impossible:
        message = "the constraints cannot be satisfied, so no state of the QUBO is a solution"
        warnings.append(Notice(message, model.span))
    numerator, denominator = form.unit.as_integer_ratio()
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
        "offset": offset * numerator / denominator,
        "info": {
            "source": comment,
            "energy": form.objective.meaning,
            "penalty": form.penalty and float(form.penalty),
        },
        "linear_biases": [bias * numerator / denominator for bias in linear],
        "quadratic_biases": [bias * numerator / denominator for bias in quadratic.values()],
        "quadratic_head": [first for first, _ in quadratic],
        "quadratic_tail": [second for _, second in quadratic],
    }
    return fields, tuple(warnings)


def _qubo_coefficients(form: Ising) -> tuple[int, list[int], dict[tuple[int, int], int]]:
    """Return the offset, the a_i and the b_ij, in multiples of the Ising form's unit."""
    linear = [0] * form.num_qubits
    for term, weight in form.terms.items():
        for bit in term:
            linear[bit] -= 2 * weight
    quadratic = {term: 4 * weight for term, weight in form.terms.items() if len(term) == 2}
    return sum(form.terms.values()), linear, quadratic


def _labels(model: Model, count: int) -> list[str]:
    """Return the names of the QUBO's variables: the items' bits, and then the slack bits."""
    names, items, slots = SlotVariables(model), range(model.num_items), range(1, model.num_slots)
    labels = [bit for item in items for slot in slots for bit in names.bits(item, slot)]
    return labels + [f"slack{number}" for number in range(count - len(labels))]
