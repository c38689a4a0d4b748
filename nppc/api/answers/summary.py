"""What a run found, and the lines that say so under its answer."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from nppc.api.solutions import Listed, unlisted
from nppc.api.verdict import Claim
from nppc.classical.check import CheckResult
from nppc.engines.usage import Usage
from nppc.errors import Notice
from nppc.language.written import ItemRows
from nppc.model.model import Assignment, Model
from nppc.numbers import amount, counted, percent, shown
from nppc.strategies.base import Success, ToAnswer
from nppc.strategies.facts import Details, Row


@dataclass(frozen=True)
class Run:
    """Everything that one run found, in the model's terms."""

    model: Model
    rows: ItemRows
    strategy: str
    seed: int
    usage: Usage | None
    """None where no circuit was run."""
    assignment: Assignment | None
    claim: Claim
    proof: str | None
    """What gave the strategy's own proof, if it has one."""
    known: CheckResult
    checked: Literal["apart", "shared", "late", "skipped"]
    """`shared`: the strategy's exact solver is the check's too, and was not run twice."""
    success: Success | None
    shown_success: Success | None
    """For the plain output: that of the round that found the answer."""
    to_answer: ToAnswer
    details: Details
    listed: Listed | None
    """None unless all solutions were asked for."""
    notes: tuple[Row, ...]
    warnings: tuple[Notice, ...]


def summary_rows(run: Run, status: str, verdict: str) -> Iterator[tuple[str, str]]:
    if (objective := run.model.value(run.claim.cost)) is not None:
        yield "objective", shown(objective)
    if run.claim.count is not None:
        proved = run.claim.proved is not None
        yield "count", shown(run.claim.count) + ("" if proved else " (estimated from the samples)")
    yield "status", f"{status}: {_status_text(status, run)}"
    if run.listed:
        yield "listed", run.listed.summary(run.model)
    if run.shown_success and (text := _success_text(run.shown_success, run.usage)):
        yield "success", text
    yield "check", _check_text(verdict, run)
    if run.usage:
        yield from _cost_rows(run.usage, run.to_answer)
    yield from run.notes
    if not run.listed and (hint := unlisted(run.model, run.assignment, run.known, run.strategy)):
        yield "more", hint
    engine = f" on {run.usage.engine}" if run.usage else ""
    noise = f" with noise {run.usage.noise:g}" if run.usage and run.usage.noise else ""
    yield "run", f"{run.strategy}{engine}{noise}, seed {run.seed}"


def _status_text(status: str, run: Run) -> str:
    prover = run.proof or "the classical check"
    if status == "optimal":
        return f"nothing is better, as proved by {prover}"
    if status == "infeasible":
        return f"there is no solution, as proved by {prover}"
    if status == "unknown":
        if run.claim.count:
            return "the samples do not prove that a solution exists"
        return "no solution was shown, which does not prove that there is none"
    if run.assignment is None:
        return "a solution exists; this strategy does not say which"
    return "meets every condition" + (", not proved best" if run.model.objective else "")


def _success_text(success: Success, usage: Usage | None) -> str:
    noisy = usage is not None and not usage.noiseless
    chances = {
        "measured with noise" if noisy and usage and usage.noise else "measured": success.measured,
        "predicted for an ideal device" if noisy else "predicted": success.predicted,
        "from the start alone": success.start,
    }
    text = ", ".join(f"{percent(c)} {how}" for how, c in chances.items() if c is not None)
    if success.guessing is None:
        return text
    same = success.guessing == success.start
    return f"{text} ({'as' if same else percent(success.guessing)} by guessing)"


def _check_text(verdict: str, run: Run) -> str:
    known = run.known
    if run.checked == "skipped":
        return f"{verdict}: not asked for"
    if run.checked == "late":
        return f"{verdict}: the run ended before the check"
    if run.checked == "shared":
        return f"{verdict}: the check would use the same proof, by {known.method}"
    facts = []
    if known.feasible is False:
        facts.append("no solution")
    elif known.solutions is not None:
        facts.append(counted(known.solutions, "solution"))
    if (optimum := run.model.value(known.optimum)) is not None:
        facts.append(f"the optimum {shown(optimum)}")
    elif (best := run.model.value(known.best_known)) is not None:
        facts.append(f"an answer of {shown(best)}, not proved best")
    if known.feasible and not facts:
        facts.append("a solution, but no count")
    if not facts:
        return f"{verdict}: too large for the classical check"
    method = f" ({known.method})" if known.method else ""
    return f"{verdict}: the classical check{method} finds {' and '.join(facts)}"


def _cost_rows(usage: Usage, to_answer: ToAnswer) -> Iterator[tuple[str, str]]:
    costs = [counted(usage.qubits, "qubit"), counted(usage.shots, "shot")]
    if usage.oracle_calls:
        costs.append(counted(usage.oracle_calls, "oracle call"))
    yield "cost", ", ".join(costs)
    calls, shots = to_answer.calls_to_answer, to_answer.shots_to_answer
    if calls is not None and shots is not None:
        text = f"{counted(calls, 'oracle call')} in {counted(shots, 'shot')}"
        if draws := to_answer.classical_draws:
            mean = f"{draws:.3g}" if draws < 100 else amount(round(draws))
            text += f"; classical draws from the same start need {mean} on average"
        yield "to answer", text
    if largest := usage.transpiled:
        known = "" if largest.fidelity is None else f", fidelity about {percent(largest.fidelity)}"
        yield "transpiled", largest.summary + known
    if usage.jobs:
        yield "jobs", ", ".join(usage.jobs)
