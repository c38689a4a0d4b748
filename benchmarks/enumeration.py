"""`exact` on equations that only lattice enumeration solves quickly.

Run as `python benchmarks/enumeration.py [FILE...]`. A FILE is a market split in QOBLIB's layout.
Each figure is the CPU time of a whole `nppc run`, with Numba's cache filled.
"""

import json
import sys
import tempfile
from pathlib import Path
from random import Random
from statistics import median

from timing import NPPC, measure_process, print_table, verdict

INSTANCES = 5
SUBSET_SUM_SECONDS = {56: 10, 60: 10, 64: 30}
MARKET_SPLIT_SECONDS = {6: 3, 7: 3, 8: 30}


def planted(items, rows, largest, seed):
    """Return random rows of weights, and the targets that a random half of the items meets."""
    rng = Random(f"{items} {rows} {seed}")
    weights = [[rng.randint(1, largest) for _ in range(items)] for _ in range(rows)]
    half = rng.sample(range(items), items // 2)
    return weights, [sum(row[item] for item in half) for row in weights]


def from_file(path):
    text = "\n".join(line for line in path.read_text().splitlines() if not line.startswith("#"))
    rows, items, *numbers = map(int, text.split())
    table = [numbers[row * (items + 1) : (row + 1) * (items + 1)] for row in range(rows)]
    return [row[:-1] for row in table], [row[-1] for row in table]


def solve(weights, targets):
    """Return the CPU seconds until `exact` gives an answer that is right, or infinity."""
    columns = ", ".join(f"w{row} = {values}" for row, values in enumerate(weights))
    constraints = [f"require sum(s.w{row}) == {target}" for row, target in enumerate(targets)]
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "equations.npp"
        program.write_text("\n".join([f"choose s from table({columns})", *constraints]))
        run = measure_process([*NPPC, "run", program, "--solve", "exact", "--json"], limit=120)
    parts = json.loads(run.output)["parts"] if run.status == 0 else None
    sums = parts and [sum(row[item] for item in parts["s"]["indices"]) for row in weights]
    return run.cpu_seconds if sums == targets else float("inf")


def table_row(name, instances, target):
    seconds = [solve(*instance) for instance in instances]
    figures = f"{median(seconds):.1f}", f"{max(seconds):.1f}"
    return name, len(seconds), *figures, f"{target} s: {verdict(median(seconds) <= target)}"


def rows(files):
    for items, target in SUBSET_SUM_SECONDS.items():
        instances = [planted(items, 1, 2**items - 1, seed) for seed in range(INSTANCES)]
        yield table_row(f"Subset sum, {items} weights of {items} bits", instances, target)
    for count, target in MARKET_SPLIT_SECONDS.items():
        instances = [planted(10 * (count - 1), count, 99, seed) for seed in range(INSTANCES)]
        yield table_row(f"Market split, {count} rows of {10 * (count - 1)}", instances, target)
    for path in files:
        weights, targets = from_file(path)
        yield table_row(
            path.name, [(weights, targets)], MARKET_SPLIT_SECONDS.get(len(targets), 120)
        )


if __name__ == "__main__":
    solve(*planted(56, 1, 2**56 - 1, "warm-up"))
    heads = ["Problem", "Instances", "Median, CPU s", "Slowest, CPU s", "Target for the median"]
    print_table(heads, rows(map(Path, sys.argv[1:])))
