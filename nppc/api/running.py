"""`nppc.run`: the strategy's attempt, its exact evaluation, the classical check, and the verdict.

The strategy and the check work on the simplified model. Answers are evaluated on the model as the
program wrote it, so that a fault of the simplifier cannot go unnoticed.
"""

import secrets
from dataclasses import dataclass, field, replace
from typing import Any

from nppc.api import arguments, solutions
from nppc.api.answers.summary import CheckMode, Run
from nppc.api.arguments import NumberRange
from nppc.api.problem import Problem, model_and_strategy, rows_of, written_model
from nppc.api.result import Result
from nppc.api.verdict import Claim, judge
from nppc.classical import check as classical_check
from nppc.classical.check import CheckResult
from nppc.engines.sampler import AerBudgetExceeded, Sampler
from nppc.errors import InternalError, JobCancelled, NppcError
from nppc.limits import MAX_LISTED, MAX_SHOTS
from nppc.model.evaluation import Evaluation
from nppc.model.model import Assignment, Model
from nppc.progress import Progress
from nppc.strategies.base import Attempt, Context, GroundTruth, Strategy, Success
from nppc.strategies.facts import Facts, as_details, as_rows, json_key
from nppc.strategies.listing import SolutionList

_DEFAULT_LIMIT = 1_000
_LIMITS = NumberRange(1, MAX_LISTED, integer=True)
_SHOTS = NumberRange(1, MAX_SHOTS, integer=True)
_MIN_SECONDS_FOR_CHECK = 5
"""With less of a time limit left, the check of a large model is skipped, as it might overrun."""
_MAX_RECHECKED_BITS = 20
"""Up to 2**this assignments, the check repeats an exact solver's proof, since that is cheap."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a strategy that keeps its best answer so far, which is in `result`."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


@dataclass(frozen=True)
class AnswerRoundFacts(Facts):
    """The success probability of the round that found the answer, if failed rounds followed it."""

    success: Success = field(metadata=json_key("last_hit"))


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
    model, strategy = model_and_strategy(problem, solve)
    seed = secrets.randbits(32) if seed is None else arguments.seed(seed)
    shots = None if shots is None else arguments.integer("shots", shots, _SHOTS)
    noise = None if noise is None else arguments.real("noise", noise, arguments.PROBABILITIES)
    check = arguments.flag("check", check)
    progress = arguments.progress(progress)
    if limit is not None and not all:
        raise NppcError("`limit` is for a list of all solutions", hint="give `all=True` too")
    limit = arguments.integer("limit", _DEFAULT_LIMIT if limit is None else limit, _LIMITS)
    list_limit = limit if arguments.flag("all", all) else None

    context = Context(seed, Sampler(engine, seed, noise, progress), shots, progress, compare=check)
    try:
        attempt, found = _attempt(model, strategy, context, list_limit)
    except AerBudgetExceeded:
        context = replace(context, sampler=Sampler("fast", seed, noise, progress))
        attempt, found = _attempt(model, strategy, context, list_limit)
    except JobCancelled as stop:
        raise KeyboardInterrupt from stop
    failure = context.sampler.failure
    if isinstance(failure, JobCancelled):
        attempt = replace(attempt, interrupted=True)

    run = _assess(problem, model, strategy, context, attempt, found)
    result = Result(run, attempt.panels)
    if attempt.interrupted:
        raise Interrupted(result) from failure
    if failure:
        failure.result = result
        raise failure
    return result


def _attempt(
    model: Model, strategy: Strategy, context: Context, list_limit: int | None
) -> tuple[Attempt, SolutionList | None]:
    """Run the strategy, and list up to `list_limit` solutions if that is given."""
    if list_limit is None:
        return strategy.run(model, context), None
    context.sampler.outcomes = set()
    attempt = strategy.run(model, context)
    if attempt.interrupted:
        return attempt, None
    return solutions.collect(model, strategy, attempt, context, list_limit)


def _assess(
    problem: Problem,
    model: Model,
    strategy: Strategy,
    context: Context,
    attempt: Attempt,
    found: SolutionList | None,
) -> Run:
    """Evaluate the attempt, run the classical check, and gather all that the result reports."""
    written = written_model(problem)
    claim = _claim(written, model, attempt, context.sampler.noiseless)
    if found and model is not written:
        for assignment in found.solutions():
            _evaluate(written, model, assignment)

    is_out_of_time = attempt.interrupted or (
        attempt.seconds_left < _MIN_SECONDS_FOR_CHECK and _is_large(model)
    )
    can_check = context.compare and not is_out_of_time
    mode: CheckMode
    if context.compare and _has_costly_proof(model, attempt):
        mode, known = "shared", _as_check_result(claim, attempt.method)
    elif can_check:
        mode, known = "independent", _check(model, attempt, context.progress)
    else:
        mode, known = "late" if context.compare else "skipped", CheckResult()
    truth = _ground_truth(model, known) if can_check else GroundTruth(_no_count, known.optimum)

    review, (status, _) = attempt.review(truth), judge(claim, known)
    success = _round_prediction(review.success)
    answer_success = _round_prediction(review.answer_success)
    conflict = solutions.conflict_facts(model) if can_check and status == "infeasible" else None
    facts = (
        *attempt.facts,
        *review.facts,
        AnswerRoundFacts(answer_success) if answer_success else None,
        *(found.notes if found else ()),
    )
    return Run(
        model=written,
        simplified=model,
        rows=rows_of(problem),
        strategy=strategy.name,
        seed=context.seed,
        usage=context.sampler.usage(),
        assignment=attempt.assignment,
        claim=claim,
        prover=attempt.method if attempt.proved else None,
        check_result=known,
        check_mode=mode,
        success=success,
        shown_success=(answer_success or success) if review.show_success else None,
        to_answer=review.to_answer,
        # The conflict comes last in the JSON, and first in the plain output.
        details=as_details([*facts, conflict]),
        listing=solutions.listing(found, status, truth.count) if found else None,
        fact_rows=as_rows([conflict, *facts]),
        warnings=problem.warnings + context.sampler.warnings + attempt.warnings,
    )


def _claim(written: Model, simplified: Model, attempt: Attempt, noiseless: bool) -> Claim:
    """Return what the attempt shows, once its assignment has passed exact evaluation."""
    claim = Claim(attempt.evidence and noiseless, None, attempt.count, attempt.proved)
    if attempt.assignment is None:
        return claim
    cost = _evaluate(written, simplified, attempt.assignment)
    return replace(claim, exists=True, cost=cost if written.objective else None)


def _evaluate(written: Model, simplified: Model, assignment: Assignment) -> int:
    """Return the cost of an answer in the written model. A wrong answer is an `InternalError`."""
    evaluation = Evaluation(written, assignment)
    if not written.is_assignment(assignment) or not evaluation.is_solution:
        raise InternalError("the strategy gave an answer that violates a constraint")
    if simplified is not written and Evaluation(simplified, assignment).cost != evaluation.cost:
        raise InternalError("the simplifier changed the objective value of the answer")
    return evaluation.cost


def _round_prediction(success: Success | None) -> Success | None:
    """Round the predicted probability to 14 digits, so that 3/4 is reported as 0.75."""
    if success is None or success.predicted is None:
        return success
    return replace(success, predicted=float(f"{success.predicted:.14g}"))


def _has_costly_proof(model: Model, attempt: Attempt) -> bool:
    """Return whether the model is large, and an exact solver has already proved the result."""
    return attempt.method not in (None, "presolve") and _is_large(model)


def _is_large(model: Model) -> bool:
    return model.assignment_bits > _MAX_RECHECKED_BITS


def _as_check_result(claim: Claim, method: str | None) -> CheckResult:
    """Return the strategy's own proof in the form of the check's result."""
    if claim.proves_none:
        return CheckResult(feasible=False, solutions=0, method=method)
    optimum = claim.cost if claim.proved == "optimal" else None
    count = claim.count if claim.proved == "count" else None
    return CheckResult(True, count, optimum, claim.cost, method)


def _check(model: Model, attempt: Attempt, progress: Progress) -> CheckResult:
    """Run the classical check. For a strategy that only counts, it ignores the objective too."""
    only_counts = attempt.count is not None and attempt.assignment is None
    checked = model.with_cost_bound(None) if only_counts else model
    return classical_check.check(checked, progress, attempt.assignment)


def _ground_truth(model: Model, known: CheckResult) -> GroundTruth:
    """Return the check's result, with the means to count the solutions of related models."""

    def count_solutions(counted_model: Model) -> int | None:
        if model.objective is None and counted_model == model:
            return known.solutions
        return classical_check.count(counted_model)

    return GroundTruth(count_solutions, known.optimum, _initial_probability)


def _no_count(model: Model) -> None:
    """Count nothing, for a run without the check."""


def _initial_probability(*args: Any) -> float | None:
    """Compute `GroundTruth.initial_probability`. Its module loads NumPy, so it is imported late."""
    from nppc.proof.model_checks import initial_success_probability

    return initial_success_probability(*args)
