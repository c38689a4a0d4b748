"""What `counting` and `period` share: they ask about the solutions, and never for one of them."""

from fractions import Fraction
from math import log

from nppc.errors import Notice
from nppc.model.model import Model

CONFIDENCE = Fraction(99, 100)


def log_alpha(confidence: Fraction) -> float:
    """log(alpha), for alpha = 1 - confidence, even where a double could not hold that."""
    alpha = 1 - confidence
    return log(alpha.numerator) - log(alpha.denominator)


def warnings_for(model: Model, strategy: str, infeasibility: Notice | None) -> tuple[Notice, ...]:
    """That the objective plays no part, and that presolve has shown there is no solution."""
    warnings = [infeasibility] if infeasibility else []
    if model.objective:
        message = f"`{strategy}` asks only about the conditions, and leaves the objective aside"
        hint = "put a bound on it with `require`, or search with `grover`"
        warnings.append(Notice(message, model.objective.span, hint))
    return tuple(warnings)
