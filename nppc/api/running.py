"""A run: the strategy's attempt, its exact evaluation, the check, and the verdict."""

import secrets
from dataclasses import asdict, replace
from typing import Any, Literal

from nppc.api import arguments, solutions
from nppc.api.answers.summary import Run
from nppc.api.problem import Problem, prepared, rows_of
from nppc.api.result import Result
from nppc.api.verdict import Claim, judge
from nppc.classical import check as classical_check
from nppc.classical.check import CheckResult
from nppc.engines.sampler import Outgrown, Sampler
from nppc.errors import InternalError, JobCancelled, NppcError
from nppc.limits import MAX_LISTED, MAX_SHOTS
from nppc.model.evaluation import Evaluation
from nppc.model.model import Model
from nppc.progress import Progress
from nppc.strategies.base import Attempt, Context, CountSolutions, GroundTruth, Strategy, Success
from nppc.strategies.facts import Row, as_details, as_rows
from nppc.strategies.listing import SolutionList

_USUAL_LIMIT = 1_000
_CHECK_SECONDS = 5
"""With less of a time limit left, the check of a large problem might pass it."""
_RECHECKED_BITS = 20
"""Up to 2**this assignments, an exact solver's proof is cheap enough to be made again."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, in a strategy that keeps its best answer so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def run(
    problem: Problem,
    solve: str | None = None,
    seed: int | None = None,
    shots: int | None = None,
    engine: Any = "auto",
    *,
    noise: float | None = None,
    check: bool = True,
    all: bool = False,
    limit: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Solve the problem, and check the answer classically.

    `solve` replaces the program's `solve with`. Without a `seed`, one is drawn and reported.
    `shots` is per circuit; by default the strategy chooses. `engine` is "auto", "aer", "fast",
    "fake:NAME", "ibm:NAME", or a Qiskit `BaseSamplerV2` or `BackendV2`. `noise` is the depolarising
    error of each two-qubit gate. `check=False` skips the check and all baselines. `all` lists every
    solution, or every optimum, up to `limit` (1,000 by default). `progress` is called with (task,
    done, total).
    """
    model, strategy = prepared(problem, solve)
    seed = secrets.randbits(32) if seed is None else arguments.seed(seed)
    shots = None if shots is None else arguments.whole("shots", shots, 1, MAX_SHOTS)
    noise = None if noise is None else arguments.chance("noise", noise)
    check = arguments.flag("check", check)
    progress = arguments.progress(progress)

    if limit is not None and not all:
        raise NppcError("`limit` is for a list of all solutions", hint="give `all=True` too")
    limit = arguments.whole("limit", _USUAL_LIMIT if limit is None else limit, 1, MAX_LISTED)
    most = limit if arguments.flag("all", all) else None

    context = Context(seed, Sampler(engine, seed, noise, progress), shots, progress, compare=check)
    try:
        attempt, found = _attempt(model, strategy, context, most)
    except Outgrown:
        context = replace(context, sampler=Sampler("fast", seed, noise, progress))
        attempt, found = _attempt(model, strategy, context, most)
    except JobCancelled as stop:
        raise KeyboardInterrupt from stop
    failure = context.sampler.failure
    attempt = replace(attempt, interrupted=True) if isinstance(failure, JobCancelled) else attempt
    claim = _claim(model, attempt, context.sampler.noiseless)
    shares_proof = check and _is_costly_proof(model, attempt)
    is_short = attempt.seconds_left < _CHECK_SECONDS and _is_large(model)
    is_late = check and (attempt.interrupted or is_short)
    check = check and not is_late
    if shares_proof:
        known = _as_known(claim, attempt.method)
    else:
        known = _check(model, attempt, progress) if check else CheckResult()
    truth = GroundTruth(_counter(model, known, check), known.optimum)
    truth = replace(truth, initial_probability=_start_chance) if check else truth
    review, (status, _) = attempt.review(truth), judge(claim, known)
    reasons, notes = solutions.explanation(model) if check and status == "infeasible" else ({}, ())
    success, last_hit = _tidied(review.success), _tidied(review.answer_success)
    facts = *attempt.facts, *review.facts
    details = attempt.details | as_details(facts) | review.details  # LEGACY
    details |= {"last_hit": asdict(last_hit)} if last_hit else {}
    texts = *notes, *attempt.notes, *review.notes  # LEGACY
    rows = (*(Row(*text.split(": ", 1)) for text in texts), *as_rows(facts))  # LEGACY
    unchecked: Literal["late", "skipped"] = "late" if is_late else "skipped"
    result = Result(
        Run(
            model=model,
            rows=rows_of(problem),
            strategy=strategy.name,
            seed=seed,
            usage=context.sampler.usage(),
            assignment=attempt.assignment,
            claim=claim,
            proof=attempt.method if attempt.proved else None,
            known=known,
            checked="shared" if shares_proof else "apart" if check else unchecked,
            success=success,
            shown_success=(last_hit or success) if review.show_success else None,
            to_answer=review.to_answer,
            details=details | reasons,
            listed=solutions.listed(found, status, truth.count) if found else None,
            notes=(*rows, *as_rows(found.notes if found else ())),
            warnings=problem.warnings + context.sampler.warnings + attempt.warnings,
        ),
        attempt.panels,
    )
    if attempt.interrupted:
        raise Interrupted(result) from failure
    if failure:
        failure.result = result
        raise failure
    return result


def _attempt(
    model: Model, strategy: Strategy, context: Context, limit: int | None
) -> tuple[Attempt, SolutionList | None]:
    if limit is None:
        return strategy.run(model, context), None
    context.sampler.outcomes = set()
    attempt = strategy.run(model, context)
    if attempt.interrupted:
        return attempt, None
    return solutions.gathered(model, strategy, attempt, context, limit)


def _claim(model: Model, attempt: Attempt, noiseless: bool) -> Claim:
    claim = Claim(attempt.evidence and noiseless, None, attempt.count, attempt.proved)
    if (assignment := attempt.assignment) is None:
        return claim
    evaluation = Evaluation(model, assignment)
    if not model.is_assignment(assignment) or not evaluation.is_solution:
        raise InternalError("the strategy gave an answer that breaks a condition")
    return replace(claim, exists=True, cost=evaluation.cost if model.objective else None)


def _tidied(success: Success | None) -> Success | None:
    """Without the last digits of the prediction, which are rounding errors: 3/4 is 0.75."""
    if success is None or success.predicted is None:
        return success
    return replace(success, predicted=float(f"{success.predicted:.14g}"))


def _is_costly_proof(model: Model, attempt: Attempt) -> bool:
    """Whether an exact solver has already done, at some size, what the check would do."""
    return attempt.method not in (None, "presolve") and _is_large(model)


def _is_large(model: Model) -> bool:
    return model.assignment_bits > _RECHECKED_BITS


def _as_known(claim: Claim, method: str | None) -> CheckResult:
    if claim.proves_none:
        return CheckResult(feasible=False, solutions=0, method=method)
    optimum = claim.cost if claim.proved == "optimal" else None
    solutions = claim.count if claim.proved == "count" else None
    return CheckResult(True, solutions, optimum, claim.cost, method)


def _check(model: Model, attempt: Attempt, progress: Progress) -> CheckResult:
    # A count is of the assignments that meet the conditions, whatever the objective.
    counts_only = attempt.count is not None and attempt.assignment is None
    checked = model.with_cost_bound(None) if counts_only else model
    return classical_check.check(checked, progress, attempt.assignment)


def _counter(model: Model, known: CheckResult, check: bool) -> CountSolutions:
    def count_solutions(asked: Model) -> int | None:
        if not check:
            return None
        if model.objective is None and asked == model:
            return known.solutions
        return classical_check.count(asked)

    return count_solutions


def _start_chance(*given: Any) -> float | None:
    from nppc.proof.leaning import start_chance

    return start_chance(*given)
