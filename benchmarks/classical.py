"""`exact` and `karmarkar_karp` beside prtpy, numberpartitioning, HiGHS and CP-SAT.

Run as `python benchmarks/classical.py`; `--help` tells how to add seeds and public files. Every
figure is that of a whole process that reads its numbers from a file; nppc's includes its check.

On splits and plain knapsacks a peer is stopped after 10 seconds, and is not given a larger split
than one that it did not finish. prtpy runs its complete greedy search, numberpartitioning its
complete Karmarkar-Karp, and CP-SAT its defaults on all cores. On the families of families.py, HiGHS
and CP-SAT get the natural model, one thread and 30 seconds, and the times are CPU seconds.

The split of n numbers takes `Random(n).randrange(1, 2**n)`. The knapsacks are drawn as Pisinger's
three classes are, with weights from 1 to 1,000; the capacity is half the total weight.
"""

import argparse
import json
import re
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from random import Random

from environments import compile_nppc, python_with
from families import FAMILIES, public
from timing import NPPC, Measurement, measure_process, print_table, verdict

PEERS = Path(__file__).parent / "peers" / "classical_peers.py"
PEER_SECONDS = 10
SOLVERS = Path(__file__).parent / "peers" / "integer_programs.py"
SOLVER_SECONDS = 30
SPLIT_SECONDS = {20: None, 40: 1, 50: 60}
SPLIT_MEGABYTES = 2000
KNAPSACK_SECONDS = 2

SPLIT = 'partition load("0.txt") into a, b\nminimize abs(sum(a) - sum(b))\n'
KNAPSACK = """let items = table(weight = load("0.txt"), value = load("1.txt"))
choose pack from items
require sum(pack.weight) <= sum(items.weight) // 2
maximize sum(pack.value)
"""


class Instance:
    """nppc's run on some columns of numbers. Every peer that finishes must agree with it."""

    def __init__(self, folder: Path, program: str, solve: str, *columns: list[int]) -> None:
        self.files = [folder / f"{index}.txt" for index in range(len(columns))]
        for file, column in zip(self.files, columns, strict=True):
            file.write_text("\n".join(map(str, column)))
        (folder / "program.npp").write_text(program)
        self.own = measure_process(
            [*NPPC, "run", folder / "program.npp", "--json", "--solve", solve]
        )
        if self.own.status != 0:
            sys.exit(f"nppc failed: {self.own.errors}")
        result = json.loads(self.own.output)
        if result["status"] != "optimal":
            sys.exit(f"nppc ended as {result['status']}")
        self.objective = result["objective"]

    def peer(self, python: object, job: str) -> Measurement:
        run = measure_process([python, PEERS, job, *self.files], PEER_SECONDS)
        if run.status is not None and run.output.strip() != str(self.objective):
            sys.exit(f"{job} gave {run.output!r}, and nppc {self.objective}\n{run.errors}")
        return run


def timed(run: Measurement) -> str:
    return f"over {PEER_SECONDS} s" if run.status is None else f"{run.seconds:.2f} s"


def split_rows(folder: Path, partitioners: Path) -> Iterator[list[object]]:
    jobs = {
        "prtpy_split": partitioners,
        "numberpartitioning_split": partitioners,
        "cpsat_split": sys.executable,
    }
    stopped = set()
    for items, seconds in SPLIT_SECONDS.items():
        draw = Random(items)
        numbers = [draw.randrange(1, 2**items) for _ in range(items)]
        instance = Instance(folder, SPLIT, "exact", numbers)
        runs = {
            job: instance.peer(python, job) for job, python in jobs.items() if job not in stopped
        }
        stopped |= {job for job, run in runs.items() if run.status is None}
        own = instance.own
        met = seconds and own.seconds <= seconds and own.megabytes <= SPLIT_MEGABYTES
        yield [
            f"{items} of {items} bits",
            instance.objective,
            f"{timed(own)}, {own.megabytes:.0f} MB",
            *(timed(runs[job]) if job in runs else "not tried" for job in jobs),
            f"{seconds} s, 2 GB: {verdict(met)}" if seconds else "",
        ]


def knapsack_rows(folder: Path) -> Iterator[list[object]]:
    draw = Random(1)
    weights = [draw.randint(1, 1000) for _ in range(1000)]
    classes = {
        "uncorrelated": [draw.randint(1, 1000) for _ in weights],
        "weakly correlated": [max(1, weight + draw.randint(-100, 100)) for weight in weights],
        "strongly correlated": [weight + 100 for weight in weights],
    }
    for name, values in classes.items():
        instance = Instance(folder, KNAPSACK, "exact", weights, values)
        peer = instance.peer(sys.executable, "cpsat_knapsack")
        target = f"{KNAPSACK_SECONDS} s: {verdict(instance.own.seconds <= KNAPSACK_SECONDS)}"
        yield [name, f"{instance.objective:,}", timed(instance.own), timed(peer), target]


def heuristic_rows(folder: Path, partitioners: Path) -> Iterator[list[object]]:
    draw = Random(1)
    numbers = [draw.randrange(1, 2**32) for _ in range(100_000)]
    instance = Instance(folder, SPLIT, "karmarkar_karp", numbers)
    own, peer = instance.own, instance.peer(partitioners, "numberpartitioning_heuristic")
    target = f"no slower: {verdict(own.seconds <= peer.seconds)}"
    yield ["100,000 of 32 bits", instance.objective, timed(own), timed(peer), target]


def family_row(folder: Path, name: str, stated, target, proves, highs: Path | None) -> list[object]:
    """Without an interpreter that has HiGHS, the peers are left out."""
    program, natural = folder / "program.npp", folder / "natural.json"
    program.write_text(stated.text)
    natural.write_text(json.dumps(asdict(stated.natural)))
    # Reading the program takes some of the time in which an answer must be found.
    solve = f"exact(time_limit = {2 * SOLVER_SECONDS if proves else target - 1.5})"
    own = measure_process([*NPPC, "run", program, "--json", "--solve", solve])
    if own.status != 0:
        sys.exit(f"nppc failed on {name}: {own.errors}")
    result = json.loads(own.output)
    value, solver = result["objective"], result["details"]["solver"]
    cells, times, is_beaten = [], [], False
    for peer, python in {"HiGHS": highs, "CP-SAT": sys.executable}.items() if highs else ():
        run = measure_process([python, SOLVERS, peer, natural, SOLVER_SECONDS], 2 * SOLVER_SECONDS)
        proved, gain = json.loads(run.output) if run.status == 0 else (False, None)
        found = None if gain is None or not stated.sign else gain * stated.sign
        is_beaten |= found is not None and (value is None or gain > value * stated.sign)
        if proved and gain is not None and (found == value or not solver):
            times.append(run.cpu_seconds)
            cells.append(f"{run.cpu_seconds:.2f} s")
        else:
            cells.append("wrong" if proved else "none" if gain is None else f"({found:,})")
    if is_beaten and solver:
        sys.exit(f"a peer beats the optimum that nppc proved on {name}")
    limits = [target] * bool(target) + [1.5 * seconds + 1 for seconds in times if proves]
    met = (solver or not proves) and not is_beaten and all(own.cpu_seconds <= s for s in limits)
    answer = result["status"] if value is None else f"{value:,}" if solver else f"({value:,})"
    goal = f"{min(limits):.3g} s: {verdict(met)}" if limits else ""
    return [
        name,
        answer,
        f"{own.cpu_seconds:.2f} s",
        solver or "no proof",
        *(cells or ["", ""]),
        goal,
    ]


def family_rows(folder: Path, args: argparse.Namespace) -> Iterator[list[object]]:
    highs = None if args.alone else python_with("highs", "highspy==1.16.1")
    for name, family in FAMILIES.items():
        for seed in range(1, args.seeds + 1) if re.search(args.only, name) else ():
            label = name + f", seed {seed}" * (args.seeds > 1)
            yield family_row(folder, label, family.draw(Random(seed)), *family[1:], highs)
    for path in sorted(args.files.iterdir()) if args.files else ():
        instances = list(public(path)) if path.is_file() and re.search(args.only, path.name) else []
        for number, instance in enumerate(instances, 1):
            label = path.name + f", {number}" * (len(instances) > 1)
            yield family_row(folder, label, *instance, highs)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seeds", type=int, default=1, help="instances of each family")
    parser.add_argument(
        "--files", type=Path, help="a folder of public files, named as at their source"
    )
    parser.add_argument(
        "--only", default="", help="just the families and files that match this pattern"
    )
    parser.add_argument(
        "--alone", action="store_true", help="just the families and files, with no peer"
    )
    return parser.parse_args()


def main() -> None:
    args = arguments()
    compile_nppc()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print_table(
            ["Instance", "Answer", "nppc `exact`", "Proved by", "HiGHS", "CP-SAT", "Target"],
            family_rows(folder, args),
        )
        if args.only or args.alone:
            return
        partitioners = python_with("partitioners", "prtpy==0.8.3", "numberpartitioning==0.0.2")
        peers = ["prtpy", "numberpartitioning", "CP-SAT"]
        print_table(
            ["Two-way optimum", "Difference", "nppc `exact`", *peers, "Target"],
            split_rows(folder, partitioners),
        )
        print_table(
            ["Knapsack of 1,000 items", "Value", "nppc `exact`", "CP-SAT", "Target"],
            knapsack_rows(folder),
        )
        print_table(
            ["Karmarkar-Karp", "Difference", "nppc", "numberpartitioning", "Target"],
            heuristic_rows(folder, partitioners),
        )


if __name__ == "__main__":
    main()
