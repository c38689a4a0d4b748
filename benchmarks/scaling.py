"""How time and memory grow with the input, and how fast what is past a limit is refused.

Run as `python benchmarks/scaling.py`. Every figure is that of a whole process, start-up included.
The problem is the smallest two-way difference of numbers of about 30 bits. Growth counts as linear
if the last tenfold step multiplies neither time nor memory by more than 15. A refusal is timed
through `nppc compile`, and must end with an error message and exit status 1.
"""

import random
import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from environments import compile_nppc
from nppc import limits
from timing import NPPC, Measurement, measure_process, print_table, verdict

SIZES = (10_000, 100_000, 1_000_000)
GROWTH = 15
"""The most that ten times the items may multiply time or memory by, and still be linear."""
REFUSAL_SECONDS = 2
REFUSAL_MEGABYTES = 500

SMALLEST_DIFFERENCE = "partition items into a, b\nminimize abs(sum(a) - sum(b))\n"
SMALL = "partition [1, 2, 3] into a, b\n"
READING_SECONDS = 1
BINS = "use std.scheduling; partition random(1000) into bins[1000]"
READ = {
    "a squad from 1,000 rows, 20 clubs and 4 roles": """
        let players = load("squad.csv")
        choose squad from players
        require size(squad) == 15 and sum(squad.cost) <= 100
        require count(p.club == c for p in squad) <= 3 for c in distinct(players.club)
        require count(p.role == r for p in squad) >= 2 for r in distinct(players.role)
        maximize sum(squad.points)
    """,
    "a quadratic knapsack of 100 items, all pairs": """
        let xs = random(100)
        let bonus = chunks(random(10_000, seed = 2), 100)
        choose s from xs
        require sum(s) <= 5000
        maximize sum(bonus[i][j] * (xs[i] in s) * (xs[j] in s) for i in 0..99 for j in i..99)
    """,
    "1,000 items in 1,000 bins": f"{BINS}; min_bins(bins, 500)",
    "the same, with 10 copies of each": f"{BINS} with copies = 10; min_bins(bins, 5000)",
    "the same, with 1,000,000 copies": f"{BINS} with copies = 10**6; min_bins(bins, 5 * 10**8)",
    "the means of two teams from 400": """
        partition random(400) into a, b
        minimize abs(mean(a) - mean(b))
    """,
}


def programs(count: int, folder: Path) -> Iterator[tuple[str, Path]]:
    """A program for each way to write `count` items.

    Files are written in pieces, since a child's peak memory is never less than its parent's.
    """

    def numbers() -> Iterator[int]:
        draw = random.Random(count)
        return (draw.randrange(1, 10**9) for _ in range(count))

    def written(name: str, *pieces: Iterable[str]) -> Path:
        with (folder / name).open("w") as file:
            file.writelines(chain(*pieces))
        return folder / name

    written("list.txt", (f"{number}\n" for number in numbers()))
    rows = (f"item {at},{number / 100:.2f},{number % 997}\n" for at, number in enumerate(numbers()))
    written("table.csv", "name,weight,value\n", rows)
    sources = {
        "`random`": f"random({count}, bits = 30)",
        "comprehension": f"[(i * i + 7 * i) % 1000000007 + 1 for i in 1..{count}]",
        "literal list": chain("[", (f"{number}, " for number in numbers()), "]"),
        "plain file": 'load("list.txt")',
        "CSV file, 3 columns": 'load("table.csv")',
    }
    for source, items in sources.items():
        yield source, written("scale.npp", "let items = ", items, "\n", SMALLEST_DIFFERENCE)


def growth_rows(folder: Path) -> Iterator[list[str]]:
    commands = {"check": ["check"], "karmarkar_karp": ["run", "--solve", "karmarkar_karp"]}
    runs: dict[tuple[str, str], list[Measurement]] = {}
    for count in SIZES:
        for source, program in programs(count, folder):
            for name, command in commands.items():
                if name == "check" or source in ("`random`", "plain file"):
                    run = measure_process([*NPPC, *command, program])
                    if run.status:
                        raise SystemExit(f"{name} failed on {count} items:\n{run.errors}")
                    runs.setdefault((name, source), []).append(run)
    for (name, source), row in sorted(runs.items(), key=lambda pair: pair[0][0]):
        middle, last = row[-2:]
        linear = max(last.seconds / middle.seconds, last.megabytes / middle.megabytes) <= GROWTH
        met = linear and all(run.status == 0 for run in row)
        cells = [f"{run.seconds:.2f} s, {run.megabytes:.0f} MB" for run in row]
        yield [f"`{name}`", source, *cells, verdict(met)]


def reading_rows(folder: Path) -> Iterator[list[str]]:
    """`nppc check` on large programs with quotas, products, many parts and many copies."""
    draw = random.Random(1)
    rows = (
        f"player {at},club {draw.randrange(20)},role {draw.randrange(4)},"
        f"{draw.randrange(40, 130) / 10},{draw.randrange(250)}\n"
        for at in range(1000)
    )
    (folder / "squad.csv").write_text("name,club,role,cost,points\n" + "".join(rows))
    program = folder / "reading.npp"
    for name, text in READ.items():
        program.write_text(text)
        run = measure_process([*NPPC, "check", program])
        met = run.status == 0 and run.seconds <= READING_SECONDS
        yield [name, f"{run.seconds:.2f}", f"{run.megabytes:.0f}", verdict(met)]


def doubling(first: str, step: str, last: str, levels: int) -> str:
    steps = (step.format(this=level, below=level - 1) for level in range(1, levels + 1))
    return SMALL + "\n".join([first, *steps, last.format(this=levels)])


def refused() -> dict[str, str | bytes]:
    return {
        "`9**9**9**9`": "let x = 9**9**9**9",
        "`1..10**12`": "partition 1..10**12 into a, b",
        "`m[10**9]`": "partition [1, 2] into m[10**9]",
        "50,000 brackets": "let x = " + "(" * 50_000 + "1" + ")" * 50_000,
        "50,000 signs": "let x = " + "-" * 50_000 + "1",
        "functions that double": doubling(
            "define f0(x) = x",
            "define f{this}(x) = f{below}(x) + f{below}(x)",
            "let y = f{this}(1)",
            40,
        ),
        "statements that double": doubling(
            "define p0() { require sum(a) <= 3 }",
            "define p{this}() {{ p{below}(); p{below}() }}",
            "p{this}()",
            40,
        ),
        "expressions that double": doubling(
            "let e0 = sum(a)", "let e{this} = abs(e{below} - 1)", "minimize e{this}", 60
        ),
        "lists that double": doubling(
            "let l0 = [1]", "let l{this} = [x for i in 1..2 for x in l{below}]", "", 60
        ),
        "nested loops": "let x = [[i * j for i in 1..10**6] for j in 1..10**6]",
        "all pairs of 1,000": "choose s from 1..1000; minimize sum(x * y for x in s for y in s)",
        "a million conditions": SMALL + "require sum(a) <= i for i in 1..10**6",
        "`random(10**6, bits = 10**4)`": "let x = random(10**6, bits = 10**4)",
        "a file that uses itself": 'use "refused.npp"',
        "binary bytes": random.Random(1).randbytes(1_000_000),
        "`iterations = 10**30`": SMALL
        + "require sum(a) == 3\nsolve with grover(iterations = 10**30)",
        "too many tokens": "let x = 1" + " + 1" * limits.MAX_TOKENS,
        "too many rows": 'let x = load("long.txt")',
        "too large a file": 'let x = load("large.txt")',
    }


def refusal_rows(folder: Path) -> Iterator[list[str]]:
    with (folder / "long.txt").open("w") as long:
        long.writelines("7\n" * limits.MAX_ITEMS for _ in range(10))
    with (folder / "large.txt").open("wb") as large:
        large.truncate(2 * limits.MAX_INPUT_BYTES)
    program = folder / "refused.npp"
    for name, text in refused().items():
        program.write_bytes(text.encode() if isinstance(text, str) else text)
        run = measure_process([*NPPC, "compile", program])
        quick = run.seconds <= REFUSAL_SECONDS and run.megabytes <= REFUSAL_MEGABYTES
        met = quick and run.status == 1 and "error: " in run.errors
        yield [name, f"{run.seconds:.2f}", f"{run.megabytes:.0f}", verdict(met)]


def main() -> None:
    compile_nppc()
    with tempfile.TemporaryDirectory() as name:
        target = f"Target: {REFUSAL_SECONDS} s, {REFUSAL_MEGABYTES} MB"
        print_table(["Refused", "Seconds", "MB", target], refusal_rows(Path(name)))
        sizes = [f"{count:,} items" for count in SIZES]
        print_table(["Command", "Items from", *sizes, "Target: linear"], growth_rows(Path(name)))
        target = f"Target: {READING_SECONDS} s"
        print_table(["Read and checked", "Seconds", "MB", target], reading_rows(Path(name)))


if __name__ == "__main__":
    main()
