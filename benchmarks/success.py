"""How often the circuit that `compile` writes succeeds, by exact counts of its marked states."""

from math import asin, sin, sqrt
from random import Random
from statistics import median

import nppc
from nppc.api.problem import model_and_strategy
from nppc.classical.check import count
from timing import print_table, verdict

INSTANCES = 60
POOR, MOST_POOR, LEAST_MEDIAN = 0.3, 1 / 20, 0.8


def knapsack(rng, kind):
    items = rng.randint(8, 24)
    weights, values, bulks = ([rng.randint(1, 100) for _ in range(items)] for _ in range(3))
    if kind == "correlated":
        values = [weight + rng.randint(0, 20) for weight in weights]
    lines = [
        f"choose s from table(weight = {weights}, value = {values}, bulk = {bulks})",
        f"require sum(s.weight) <= {sum(weights) // (5 if kind == 'tight' else 2)}",
        "maximize sum(s.value)",
    ]
    if kind == "of fixed size":
        lines.append(f"require size(s) == {rng.randint(items // 3, items // 2)}")
    if kind == "with two capacities":
        lines.append(f"require sum(s.bulk) <= {sum(bulks) // 2}")
    return "\n".join(lines)


def makespan(rng):
    jobs = [rng.randint(1, 100) for _ in range(rng.randint(8, 12))]
    return f"partition {jobs} into m[{rng.randint(2, 4)}]\nminimize max(sum(p) for p in m)"


def subset_sum(rng):
    items = rng.randint(8, 24)
    weights = [rng.randint(1, 2 ** (items - rng.randint(0, 4))) for _ in range(items)]
    return f"choose s from {weights}\nrequire sum(s) == {sum(rng.sample(weights, items // 2))}"


def even_split(rng):
    items = rng.randint(8, 24)
    weights = [rng.randint(1, 2 ** (items - rng.randint(0, 4))) for _ in range(items - 1)]
    weights.append(abs(sum(weight * rng.choice((1, -1)) for weight in weights)))
    return f"partition {weights} into a, b\nrequire sum(a) == sum(b)"


KNAPSACKS = ("plain", "tight", "correlated", "of fixed size", "with two capacities")
FAMILIES = {
    **{f"Knapsack, {kind}": lambda rng, kind=kind: knapsack(rng, kind) for kind in KNAPSACKS},
    "Makespan": makespan,
    "Subset sum": subset_sum,
    "Even split": even_split,
}


def success(text):
    """Return the compiled circuit's success probability, or None if nothing is marked."""
    model, strategy = model_and_strategy(nppc.loads(text), "grover")
    build = strategy.build(model)
    encoding = build.spec.builder.encoding
    marked = count(encoding.model.with_constraints(*encoding.symmetry_breaking))
    if marked is None:
        raise SystemExit(f"the marked states could not be counted:\n{text}")
    angle = asin(sqrt(marked / encoding.size))
    return sin((2 * build.iterations + 1) * angle) ** 2 if marked else None


def rows():
    for name, family in FAMILIES.items():
        rates = [success(family(Random(f"{name} {seed}"))) for seed in range(INSTANCES)]
        rates = [rate for rate in rates if rate is not None]
        poor = sum(rate < POOR for rate in rates)
        met = poor <= MOST_POOR * len(rates) and median(rates) > LEAST_MEDIAN
        yield name, len(rates), poor, f"{median(rates):.0%}", verdict(met)


if __name__ == "__main__":
    print_table(["Family", "Circuits", "Success under 30%", "Median success", "Target"], rows())
