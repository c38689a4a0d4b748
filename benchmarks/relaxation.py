"""`start = relaxation` beside `biased`, on knapsacks whose optimum the heuristic misses."""

from itertools import count, islice
from math import inf
from statistics import median

import nppc
from starts import KINDS, knapsack
from timing import print_table, verdict

ITEMS = (60, 100, 200)
INSTANCES = 7
LEAST_GAIN = 10


def unsolved(items, kind):
    """Yield the knapsacks whose initial threshold is below the optimum, each with that optimum."""
    for seed in count():
        problem = knapsack(items, kind, seed)
        optimum = nppc.run(problem, "exact", check=False).objective
        if nppc.estimate(problem, "grover(iterations = 0)").details["first_bound"] < optimum:
            yield problem, optimum


def figures(cases, start):
    """Return the number of optima that were found, and the median oracle calls to the answer.

    A search that gave no answer counts as infinitely many calls.
    """
    solve = f"grover(start = {start}, arithmetic = toffoli)"
    results = [nppc.run(problem, solve, seed=1, engine="fast", check=False) for problem, _ in cases]
    optima = sum(r.objective == optimum for r, (_, optimum) in zip(results, cases, strict=True))
    return optima, median(inf if (n := r.cost.calls_to_answer) is None else n for r in results)


def rows():
    for kind in KINDS:
        for items in ITEMS:
            cases = list(islice(unsolved(items, kind), INSTANCES))
            (biased_optima, biased), (optima, calls) = (
                figures(cases, start) for start in ("biased", "relaxation")
            )
            target = verdict(calls * LEAST_GAIN <= biased) if kind == KINDS[0] else ""
            yield items, kind, biased_optima, f"{biased:,}", optima, f"{calls:,}", target


if __name__ == "__main__":
    optimal = f"optimal of {INSTANCES}"
    heads = [
        f"`{start}`: {what}" for start in ("biased", "relaxation") for what in (optimal, "calls")
    ]
    print_table(["Items", "Values", *heads, "Target: a tenth"], rows())
