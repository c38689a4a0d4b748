"""The time from an edit of a 200-line program to the language server's answer."""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from random import Random

import psutil

from timing import print_table, verdict

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from support.lsp import Editor

LINES, EDITS, TARGET_MS = 200, 40, 100
RULES = (
    "# Rule {n}.",
    "let share_{n} = sum(g.weight for g in gear if g.value > {k}) / {k}",
    'require gear["item {a}"] in vans[{v}] implies gear["item {b}"] not in vans[{v}]',
    "require count(g.value > {k} for g in vans[{v}]) <= {k}",
    "define load_{n}(van, packing = {k}) = sum(van.weight) + packing * size(van)",
    "require sum(v.value) <= {k} * limit for v in vans",
    'require apart(gear["item {a}"], gear["item {b}"])',
    "let sizes_{n} = [{a}, {b}, {k}, 12.5, 7, 31, 2, 18]",
)


def program(folder, items):
    rng = Random(items)
    rows = (f"item {i},{rng.randint(1, 99)},{rng.randint(1, 99)}\n" for i in range(items))
    (folder / "gear.csv").write_text("name,weight,value\n" + "".join(rows))
    lines = [
        "use std.scheduling",
        "param limit = 500",
        'let gear = load("gear.csv")',
        "partition gear into vans[3]",
        "min_makespan(vans)",
    ]
    for n in range(len(lines), LINES - 1):
        a, b = rng.sample(range(items), 2)
        lines.append(RULES[n % len(RULES)].format(n=n, a=a, b=b, k=rng.randint(2, 90), v=n % 3))
    return "\n".join(lines) + "\n"


def actions(editor, text):
    """Each makes an edit, waits for the answer, and checks it."""

    def sound(n):
        editor.type(f"{text}require size(vans[0]) <= {n + 1}")
        assert editor.diagnostics() == []

    def moved(n):
        """Every statement is on another line, so all are parsed again."""
        editor.type("\n" * (n + 1) + text + "require size(vans[0]) <= 9")
        assert editor.diagnostics() == []

    def half_typed(n):
        editor.type(f"{text}require size(vans[{n}")
        assert len(editor.diagnostics()) == 1

    def completion(n):
        assert len(editor.at_cursor("completion", f"{text}require {n} < |").items) > 50

    def hover(n):
        assert (
            "rows" in editor.at_cursor("hover", f"{text}let n = {n} + size(ge|ar)").contents.value
        )

    return {
        "diagnostics": sound,
        "diagnostics, all lines moved": moved,
        "diagnostics, half typed": half_typed,
        "completion": completion,
        "hover": hover,
    }


def rows(folder, items):
    editor = Editor(folder)
    server = psutil.Process(editor.process.pid)
    for name, act in actions(editor, program(folder, items)).items():
        act(EDITS)
        times, before = [], sum(server.cpu_times()[:2])
        for n in range(EDITS):
            start = time.perf_counter()
            act(n)
            times.append(1000 * (time.perf_counter() - start))
        cpu = 1000 * (sum(server.cpu_times()[:2]) - before) / EDITS
        median, slow = statistics.median(times), statistics.quantiles(times, n=20)[-1]
        figures = (f"{each:.0f}" for each in (min(times), median, slow, cpu))
        yield f"{items:,}", name, *figures, verdict(median <= TARGET_MS)
    editor.quit()


def main():
    header = [
        "Items",
        "From an edit to",
        "Fastest, ms",
        "Median",
        "95th percentile",
        "Server's CPU",
    ]
    with tempfile.TemporaryDirectory() as folder:
        every = (row for items in (40, 1000) for row in rows(Path(folder), items))
        print_table([*header, f"Target: median of {TARGET_MS} ms"], every)


if __name__ == "__main__":
    main()
