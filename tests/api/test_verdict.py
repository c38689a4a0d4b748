import pytest

from nppc.api.verdict import CheckResult, Claim, judge

NOTHING, SOLUTION = Claim(), Claim(exists=True)
NO_CHECK, NONE, FOUR = CheckResult(), CheckResult(False, 0), CheckResult(True, 4)
BEST_IS_5, SAW_5 = CheckResult(True, optimum=5, best_known=5), CheckResult(True, best_known=5)

CASES = [
    (SOLUTION, FOUR, "feasible", "confirmed"),
    (SOLUTION, CheckResult(True), "feasible", "confirmed"),
    (SOLUTION, NO_CHECK, "feasible", "unchecked"),
    (SOLUTION, NONE, "feasible", "contradicted"),
    (NOTHING, FOUR, "unknown", "missed"),
    (NOTHING, BEST_IS_5, "unknown", "missed"),
    (NOTHING, NONE, "infeasible", "confirmed"),
    (NOTHING, NO_CHECK, "unknown", "unchecked"),
    (Claim(proved="infeasible"), NONE, "infeasible", "confirmed"),
    (Claim(proved="infeasible"), NO_CHECK, "infeasible", "unchecked"),
    (Claim(proved="infeasible"), FOUR, "unknown", "contradicted"),
    (Claim(True, cost=5), BEST_IS_5, "optimal", "confirmed"),
    (Claim(True, cost=6), BEST_IS_5, "feasible", "missed"),
    (Claim(True, cost=4), BEST_IS_5, "feasible", "contradicted"),
    (Claim(True, cost=6), SAW_5, "feasible", "missed"),
    (Claim(True, cost=5), SAW_5, "feasible", "unchecked"),
    (Claim(True, cost=4), SAW_5, "feasible", "unchecked"),
    (Claim(True, cost=0), NO_CHECK, "feasible", "unchecked"),
    (Claim(True, cost=5, proved="optimal"), BEST_IS_5, "optimal", "confirmed"),
    (Claim(True, cost=5, proved="optimal"), NO_CHECK, "optimal", "unchecked"),
    (Claim(True, cost=6, proved="optimal"), SAW_5, "feasible", "contradicted"),
    (Claim(True, proved="optimal"), FOUR, "feasible", "confirmed"),
    (SOLUTION, BEST_IS_5, "feasible", "confirmed"),
    (Claim(True, count=4), FOUR, "feasible", "confirmed"),
    (Claim(True, count=6), FOUR, "feasible", "missed"),
    (Claim(True, count=4), CheckResult(True), "feasible", "unchecked"),
    (Claim(count=4), FOUR, "unknown", "confirmed"),
    (Claim(count=0), CheckResult(True), "unknown", "missed"),
    (Claim(count=0), NO_CHECK, "unknown", "unchecked"),
    (Claim(count=0), NONE, "infeasible", "confirmed"),
    (Claim(count=2), NONE, "infeasible", "missed"),
    (Claim(True, count=4, proved="count"), FOUR, "feasible", "confirmed"),
    (Claim(True, count=6, proved="count"), FOUR, "feasible", "contradicted"),
    (Claim(count=0, proved="count"), NO_CHECK, "infeasible", "unchecked"),
    (Claim(count=0, proved="count"), CheckResult(True), "unknown", "contradicted"),
]


@pytest.mark.parametrize(("claim", "known", "status", "verdict"), CASES)
def test_status_and_verdict(claim, known, status, verdict):
    assert judge(claim, known) == (status, verdict)
