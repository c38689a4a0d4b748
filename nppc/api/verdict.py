"""What a run has shown, and how that compares with the classical check."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from nppc.classical.check import CheckResult

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Verdict = Literal["confirmed", "missed", "unchecked", "contradicted"]


@dataclass(frozen=True)
class Claim:
    """A strategy's findings, once its assignment has passed exact evaluation."""

    exists: bool = False
    """Whether an assignment, or noise-free evidence, shows that there is a solution."""
    cost: int | None = None
    """The cost of the assignment, if there is one and the model has an objective."""
    count: int | None = None
    proved: Literal["optimal", "infeasible", "count"] | None = None

    @property
    def proves_none(self) -> bool:
        """Return whether the strategy proved that there is no solution."""
        return self.proved == "infeasible" or (self.proved == "count" and self.count == 0)

    @property
    def proves_some(self) -> bool:
        """Return whether the strategy proved that there is a solution."""
        return self.exists or (self.proved == "count" and bool(self.count))


def judge(claim: Claim, known: CheckResult) -> tuple[Status, Verdict]:
    """Return the status of the problem, and the check's verdict on the strategy's claim."""
    if _contradicts(claim, known):
        # One of two proofs is wrong, so neither counts.
        return ("feasible" if claim.exists else "unknown"), "contradicted"
    return _status(claim, known), _verdict(claim, known)


def _contradicts(claim: Claim, known: CheckResult) -> bool:
    if claim.proves_some and (claim.proves_none or known.feasible is False):
        return True
    if claim.proves_none and known.feasible:
        return True
    if claim.proved == "count" and known.solutions not in (None, claim.count):
        return True
    if claim.cost is not None and known.optimum is not None and claim.cost < known.optimum:
        return True
    return claim.proved == "optimal" and _is_beaten(claim, known)


def _is_beaten(claim: Claim, known: CheckResult) -> bool:
    """Return whether the check knows a solution of lower cost than the strategy's."""
    costs = [cost for cost in (known.optimum, known.best_known) if cost is not None]
    return claim.cost is not None and any(cost < claim.cost for cost in costs)


def _status(claim: Claim, known: CheckResult) -> Status:
    if claim.cost is not None and (claim.proved == "optimal" or claim.cost == known.optimum):
        return "optimal"
    if claim.proves_some:
        return "feasible"
    return "infeasible" if claim.proves_none or known.feasible is False else "unknown"


def _verdict(claim: Claim, known: CheckResult) -> Verdict:
    if _is_beaten(claim, known):
        return "missed"
    if claim.count is not None:
        if known.solutions is not None and claim.count != known.solutions:
            return "missed"
        if known.feasible is not None and known.feasible != (claim.count > 0):
            return "missed"
        if known.solutions is None and known.feasible is not False:
            return "unchecked"
    elif known.feasible is None:
        return "unchecked"
    elif known.feasible and not claim.exists:
        return "missed"
    return "unchecked" if claim.cost is not None and known.optimum is None else "confirmed"
