"""Seeded fuzzing of the front end. For a long run: `python tests/support/fuzz.py ROUNDS SEED`."""

import io
import pickle
import random
import re
import sys
import tempfile
from pathlib import Path

from nppc.errors import NppcError
from nppc.language import load_text
from nppc.model.evaluation import Evaluation

ROOT = Path(__file__).parents[2]
PROGRAMS = [
    path.read_text("utf-8")
    for folder in ("examples", "stdlib", "tests/errors")
    for path in sorted((ROOT / folder).glob("*.npp"))
    if not path.name.startswith("limit")
]
WORDS = sorted({word for text in PROGRAMS for word in re.findall(r"\w+|[^\w\s]+", text)})
ODD = ["\n", ";", "\0", "\ud800", "\u0301", "\u00a0", "“", "≤", "1e9999", "0x", "..", "\\", "\x1b"]

PRELUDE = """
use std.partition; use std.knapsack; use std.scheduling
let n = [3, 0, -2.5, 7]; let long = random(40)
let t = table(name = ["a", "b", "c"], weight = [1, 2.5, 3], value = [4, 0, -1],
          tag = ["x", "y", "x"])
let wide = table(name = 1..40, u = long, v = [x / 4 for x in long])
define f(a, b = 2) = a * b
define g(a) { let c = a; require c }
"""
SPLITS = ["partition n into p, q; let m = [p, q]", "choose p from t; let q = p; let m = [p]"]
SPLITS += ["partition wide into m[3]; let p = m[0]; let q = m[2]"]
SPLITS += ["choose p, q from t[0..2] with copies = [2, 0, 1]; let m = [p, q]"]
LEAVES = [
    "0", "1", "2", "-1", "0.5", "40", "10**30", "true", "false", '"a"', "[]", "n", "t", "long",
    "wide", "p", "q", "m", "i", "i", "i", "n[0]", 't["b"]', "wide[1]", "sum(p)", "size(q)", "0..39",
    "mean(p)", "(size(p) > 1)",
]  # fmt: skip
FORMS = [
    *(f"(@ {sign} @)" for sign in ("+", "-", "*", "/", "//", "%", "**", "..")),
    *(f"(@ {word} @)" for word in ("==", "!=", "<", ">=", "and", "or", "implies", "in")),
    *(f"{name}(@)" for name in ("sum", "size", "abs", "min", "max", "together", "f", "difference")),
    *(f"{name}(@, @)" for name in ("min", "max", "together", "apart", "f")),
    *(f"(@).{name}" for name in ("weight", "value", "name", "u", "tag")),
    "(-@)", "(not @)", "(@)[@]", "[@]", "[@, @]", "[@ for i in @]", "[@ for i in long]",
    "[@ for i in wide]", "sum(@ for i in 0..39)", "[@ for j in @ for i in @]", "random(3, @, @)",
    "table(name = @, weight = @)", "table(u = @)",
    *(f"{name}(@)" for name in ("mean", "count", "any", "all", "distinct", "position", "columns")),
    "(@ if @ else @)", "[@ for i in p]", "sum(@ for i in p)", "[@ for i in @ if @]", '(@)["v"]',
    "[i for i in wide if @]", "max(@, default = @)", "quantity(@, @)", "chunks(@, @)", "(@ in p)",
]  # fmt: skip
STATEMENTS = [
    "require @", "require @ for i in p if @",
    "require @ for i in @", "minimize @", "let z = @", "g(@)", "knapsack(@, @)",
    "solve with grover(iterations = @)", "fit_sized_bins(@, @)",
]  # fmt: skip

FILES = [
    'Gear\n\nName;Weight;Note\n"a;b";1.234,50 €;x\nc;7;\nTotal;1.241,50 €;\n',
    'name,weight,value\ntent,"1,200.5",30\n# note\npegs,(1),2e1\n',
    "3 50\n30 9\n2 1\n14 4\n0 1 1\n",
    "sep=|\nweight|n\n1 000|a\n",
    "15, 3, 2, 7\n",
    "weight\n1,5\n2\n",
    "a\tb\n1\t2\n",
    '{"n": 2, "items": [{"name": "a", "weight": 1.5}, {"name": "b", "weight": "2"}]}',
    '{"name": ["a", "b"], "weight": [1, 2]}',
    '[["name", "weight"], ["a", 1], ["b", null]]',
    "[1, 2.5, -3]",
]
CELLS = [
    *',;\t |\n"#.-[]{}:e0',
    "\r",
    "1e999999",
    "9" * 5000,
    "Total",
    "n/a",
    "$",
    "٣",
    "²",
    "\x0c",
]
OPTIONS = [
    'columns = ["weight"]', 'columns = ["name", "weight"]', "skip = 1", "skip = 9", "rows = 1",
    "rows = 3", 'decimal = ","', 'decimal = "."', 'separator = " "', 'separator = "^"',
    'separator = ","', 'encoding = "utf-16"', 'sheet = "x"',
]  # fmt: skip


def mutate(rng, pieces, replacements):
    """Return the pieces with up to four random insertions, deletions or repetitions."""
    pieces = list(pieces)
    for _ in range(rng.randrange(5)):
        index = rng.randrange(len(pieces) + 1)
        new = rng.choice([[], [rng.choice(replacements)], pieces[index : index + 3] * 2])
        pieces[index : index + rng.choice([0, 1, 1, 4])] = new
    return pieces


def broken_program(rng, folder):
    """Return one of the project's programs, randomly mutated."""
    pieces = re.findall(r"\w+|\s+|.", rng.choice(PROGRAMS))
    return "".join(mutate(rng, pieces, rng.choice([WORDS, WORDS, ODD])))


def fill_template(rng, form, depth):
    """Return the template with each `@` replaced by a random expression of at most this depth."""

    def part(_):
        deeper = depth and rng.random() < 0.6
        return fill_template(rng, rng.choice(FORMS), depth - 1) if deeper else rng.choice(LEAVES)

    return re.sub("@", part, form)


def random_expressions(rng, folder):
    """Return a syntactically valid program whose expressions have random types."""
    if rng.random() < 0.1:
        split = rng.choice(["partition @ into m[2]", "choose p from n with copies = @"])
        return f"{PRELUDE}let i = 1\n" + fill_template(rng, split, 3)
    lines = [fill_template(rng, rng.choice(STATEMENTS), 3) for _ in range(rng.choice([1, 1, 20]))]
    return "\n".join([PRELUDE, "let i = 1", rng.choice(SPLITS), *lines])


def damaged_file(rng, folder):
    """Write a randomly mutated data file, and return a program that loads it."""
    text = "".join(mutate(rng, rng.choice(FILES), CELLS))
    content = text.encode(rng.choice(["utf-8"] * 6 + ["utf-16", "cp1252"]), "replace")
    if rng.random() < 0.02:
        content = _workbook(rng, text)
    if rng.random() < 0.1:
        content = bytes(mutate(rng, content, range(256)))
    (folder / "data").write_bytes(content)
    options = "".join(f", {option}" for option in rng.sample(OPTIONS, rng.choice([0, 0, 1, 2])))
    return f'choose p from load("data"{options})\nmaximize sum(p)'


def _workbook(rng, text):
    import openpyxl

    book, content = openpyxl.Workbook(), io.BytesIO()
    for line in text.split("\n"):
        cells = re.split("[,; ]", re.sub(r"[\x00-\x1f]", " ", line))
        book.active.append([rng.choice([cell, cell, 2.5, None, "=A1", True]) for cell in cells])
    book.save(content)
    return content.getvalue()


GENERATORS = (broken_program, random_expressions, damaged_file)


def loads_or_refuses(text, folder):
    """Return whether the program loads. Any exception but a printable `NppcError` propagates."""
    try:
        program = load_text(text, base_dir=folder)
    except NppcError as error:
        str(pickle.loads(pickle.dumps(error))).encode()
        return False
    evaluation = Evaluation(program.model, [0] * program.model.num_items)
    assert isinstance(evaluation.is_solution, bool)
    assert isinstance(evaluation.cost, int)
    return True


def fuzz(generator, rounds, seed, folder):
    """Load `rounds` generated programs, and return how many of them were valid."""
    loaded = 0
    for number in range(seed, seed + rounds):
        text = generator(random.Random(number), folder)
        try:
            loaded += loads_or_refuses(text, folder)
        except Exception as error:
            error.add_note(f"{generator.__name__}, seed {number}: {text!r}")
            raise
    return loaded


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for generator in GENERATORS:
            print(
                generator.__name__, fuzz(generator, int(sys.argv[1]), int(sys.argv[2]), Path(name))
            )
