"""The time and memory of `nppc verify` on circuits that nothing could run.

Run as `python benchmarks/proof.py`. Every figure is that of a whole process, which also reads and
compiles the program, with presolve on, and writes its text and reads it back. A target is met if
all parts are proved within it. With the root of another checkout as its argument, the script also
times that version, and the target is at most twice its CPU seconds.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from environments import compile_nppc
from timing import NPPC, measure_process, print_table, verdict

SECONDS, MEGABYTES = 15, 1024


def items(count: int, bits: int) -> str:
    weight, value = (f"random({count}, bits = {bits}, seed = {seed})" for seed in (1, 2))
    return f"let t = table(weight = {weight}, value = {value})\n"


PACK = "choose p from t; require 2 * sum(p) <= sum(t.weight)\n"
CONFLICTS = (
    "require not (t[i] in p and t[(i * k + 1) % 300] in p) for i in 0..299 for k in [7, 31]\n"
)
TARGETS = {
    "Knapsack, 1,000 items of 32 bits": f"{items(1000, 32)}{PACK}maximize sum(p.value)",
    "Equal halves, 1,000 items of 32 bits": f"""{items(1000, 32)}
        let even = sum(t.weight) % 2
        partition [t.weight[i] + even * (i == 0) for i in 0..999] into a, b
        require sum(a) == sum(b)
    """,
    "100 jobs of 32 bits on 5 machines": f"""{items(100, 32)}
        partition t into m[5]; minimize max(sum(p) for p in m)
    """,
}
OTHERS = {
    "Knapsack, 300 items and 600 conflicts": f"{items(300, 16)}{PACK}{CONFLICTS}",
    "64 of 128 items, under a capacity": f"{items(128, 16)}{PACK}require size(p) == 64",
    "Largest less smallest load, 60 jobs on 8 machines": f"""{items(60, 16)}
        partition t into m[8]; minimize max(sum(p) for p in m) - min(sum(p) for p in m)
    """,
    "Weight times value, 200 items": f"{items(200, 10)}{PACK}maximize sum(p) * sum(p.value)",
}


def reference_seconds(root: str, arguments: list[object]) -> float:
    """Return the CPU seconds of the same command in the version of nppc that lies under `root`."""
    start = f"import sys; sys.path.insert(0, {root!r}); from nppc.cli import main; sys.exit(main())"
    run = measure_process([sys.executable, "-c", start, *arguments])
    if run.status:
        raise RuntimeError(run.errors)
    return run.cpu_seconds


def rows(folder: Path, reference: str | None) -> Iterator[list[object]]:
    path = folder / "program.npp"
    for name, text in (TARGETS | OTHERS).items():
        path.write_text(text, encoding="utf-8")
        for arithmetic in ("toffoli", "fourier"):
            solve = f"grover(arithmetic = {arithmetic})"
            arguments = ["verify", path, "--solve", solve, "--json"]
            run = measure_process([*NPPC, *arguments])
            if run.status:
                raise RuntimeError(run.errors)
            found = json.loads(run.output)
            proved = set(found["covers"].values()) == {"proved"}
            met = proved and run.seconds <= SECONDS and run.megabytes <= MEGABYTES
            target = f"{SECONDS} s, 1 GB: {verdict(met)}" if name in TARGETS else "none"
            if reference and name in TARGETS:
                ratio = run.cpu_seconds / reference_seconds(reference, arguments)
                target += f"; {ratio:.2f} times the reference, at most 2: {verdict(ratio <= 2)}"
            yield [
                name,
                arithmetic,
                found["verdict"],
                f"{found['phase_error']:.0e}" if found["phase_error"] else "none",
                f"{run.seconds:.1f}",
                f"{run.cpu_seconds:.1f}",
                f"{run.megabytes:.0f}",
                target,
            ]


if __name__ == "__main__":
    compile_nppc()
    header = [
        "Program",
        "Arithmetic",
        "Verdict",
        "Phase error",
        "Seconds",
        "CPU seconds",
        "MB",
        "Target",
    ]
    with tempfile.TemporaryDirectory() as folder:
        print_table(header, rows(Path(folder), sys.argv[1] if sys.argv[1:] else None))
