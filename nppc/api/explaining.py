"""The way from a program to its circuit, as attributes, as JSON, as text and as a diagram."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from textwrap import wrap
from typing import Any

from nppc.api import arguments
from nppc.api.problem import Problem, prepared
from nppc.api.report import Figure, Record, Report, Table, as_text, clipped
from nppc.errors import Notice, printable
from nppc.explanation.blocks import block_shares
from nppc.explanation.diagram import block_diagram
from nppc.explanation.marking import OracleWording
from nppc.explanation.names import ItemNames
from nppc.explanation.presolve import presolve_steps
from nppc.explanation.qubits import qubit_uses, register_uses
from nppc.explanation.statements import Keeper, statement_uses
from nppc.model.model import Model
from nppc.numbers import amount, counted, percent, plain
from nppc.plots.canvas import Picture
from nppc.strategies.base import Build

_SHOWN_ROWS = 10
_SHOWN_TESTS = 5
_WIDTH = 80
_TERM = re.compile(r"(?:[-+] )?(?:\d+ )?\[(?:[^][]|\[\d+\]){1,60}\]")
_COUNTS = ("gates", "cx", "toffoli", "t", "rotations")
_KEEPERS: dict[Keeper, str] = {
    "oracle": "the oracle",
    "presolve": "presolve",
    "start": "the start",
    "mixer": "the start and mixer",
    "penalty": "a penalty",
    "bound": "the oracle's bound",
    "cost": "the cost",
    "nothing": "no gate",
}

_Rows = Iterator[Sequence[str]]


class Explanation(Report):
    """How a program became the circuit that `compile` writes. Each JSON key is an attribute."""

    def __init__(
        self, model: Model, strategy: str, build: Build, warnings: tuple[Notice, ...]
    ) -> None:
        names, circuit = ItemNames(model), build.circuit
        self._circuit, self._uses = circuit, qubit_uses(build, names)
        self._title = f"{model.title}: {strategy} on {counted(circuit.num_qubits, 'qubit')}"
        self.strategy = strategy
        self.comment = list(circuit.comment[1:])
        self.statements = [Record(use._asdict()) for use in statement_uses(model, build)]
        self.presolve: list[Record] = []
        self.test: Record | None = None
        if build.spec:
            encoding = build.spec.builder.encoding
            wording = OracleWording(encoding, names)
            self.presolve = [Record(step._asdict()) for step in presolve_steps(encoding, names)]
            conditions = [Record(own._asdict()) for own in wording.conditions()]
            self.test = Record(conditions=conditions, where=wording.values())
        self.registers = [Record(use._asdict()) for use in register_uses(build)]
        self.qubits = [Record(use._asdict()) for use in self._uses]
        shares = block_shares(circuit)
        self.total = Record({key: sum(own.counts[key] for own in shares) for key in _COUNTS})
        self.blocks = [
            Record(name=name, calls=calls, **counts, share=self._share(counts), purpose=purpose)
            for name, calls, counts, purpose in shares
        ]
        self.details: dict[str, Any] = plain(build.details)
        self.warnings = warnings

    def plot(self, path: str | os.PathLike[str] | None = None) -> Picture | None:
        """Draw the circuit by its blocks to a PNG, SVG or PDF file, or else for a notebook."""
        from nppc.plots.diagram import save_diagram

        target = Picture() if path is None else arguments.path("path", path)
        save_diagram(block_diagram(self._title, self._circuit, self._uses), target)
        return target if isinstance(target, Picture) else None

    def __repr__(self) -> str:
        return f"<nppc.Explanation {clipped(self._title, 100)}>"

    def _share(self, counts: dict[str, int]) -> float:
        return float(counts["gates"] / (self.total.gates or 1))

    def _fields(self) -> dict[str, Any]:
        own = vars(self).items()
        return {name: value for name, value in own if name != "warnings" and name[0] != "_"}

    def _tables(self, full: bool = False) -> list[Table]:
        about = [self._title, *self.comment]
        tables = (
            _wrapped("circuit", about),
            self._statement_rows(full),
            self._presolve_rows(),
            self._qubit_rows(full),
            self._test_rows(full),
            self._block_rows(),
        )
        return [list(rows) for rows in tables]

    def _statement_rows(self, full: bool) -> _Rows:
        shown = self.statements[: None if full else _SHOWN_ROWS]
        if shown:
            yield "statement", "", "seen to by"
        for own in shown:
            text = own.text if full else clipped(own.text, 60)
            by = ", ".join(_KEEPERS[keeper] for keeper in own.by)
            yield f"line {own.line}", text, by
        yield from _more(len(self.statements) - len(shown), "statement")

    def _presolve_rows(self) -> _Rows:
        if self.presolve:
            yield "presolve", Figure("qubits"), Figure("states"), ""
        for own in self.presolve:
            first, *others = wrap(own.effect or "-", _WIDTH - 12)
            yield own.step, Figure(amount(own.qubits)), Figure(amount(own.states)), first
            yield from (("", "", "", line) for line in others)

    def _qubit_rows(self, full: bool) -> _Rows:
        yield "register", Figure("qubits"), "holds"
        for register in self.registers:
            yield register.name, Figure(amount(register.size)), register.holds
            uses = [use for use in self._uses if use.register == register.name]
            shown = uses[: None if full else _SHOWN_ROWS]
            yield from ((f"  {use.label}", "", use.holds) for use in shown)
            yield from (("  ...", "", text) for _, text in _more(len(uses) - len(shown), "choice"))

    def _test_rows(self, full: bool) -> _Rows:
        if self.test is None:
            return
        most = None if full else _SHOWN_TESTS
        conditions, values = self.test.conditions, list(self.test.where.items())
        for position, own in enumerate(conditions[:most]):
            yield from _wrapped("and" if position else "the oracle tests", [own.text])
            yield from _wrapped("  added up as", [own.integers] * (own.integers != own.text))
        yield from _more(len(conditions) - len(conditions[:most]), "condition")
        yield from _wrapped("where", [f"{name} = {text}" for name, text in values[:most]])
        yield from _more(len(values) - len(values[:most]), "value")

    def _block_rows(self) -> _Rows:
        yield "block", *map(Figure, ("calls", "gates", "share", "CX")), ""
        for own in self.blocks:
            figures = amount(own.calls), amount(own.gates), percent(own.share), amount(own.cx)
            yield own.name, *map(Figure, figures), own.purpose
        yield "total", "", Figure(amount(self.total.gates)), "", Figure(amount(self.total.cx)), ""


def explain(problem: Problem, solve: str | None = None) -> Explanation:
    """Show how the problem becomes its circuit, without training or simulating that."""
    model, strategy = prepared(problem, solve)
    build = strategy.emitted(strategy.outline(model))
    return Explanation(model, strategy.name, build, problem.warnings + build.warnings)


def full_text(explanation: Explanation) -> str:
    """As `str(explanation)`, with every row."""
    return as_text(explanation._tables(full=True))


def _wrapped(topic: str, texts: Sequence[str]) -> _Rows:
    """No line ends within a term such as `+ 9 [tent in pack]`."""
    glued = (_TERM.sub(lambda term: term[0].replace(" ", "\0"), printable(t)) for t in texts)
    broken = (wrap(text, _WIDTH, break_on_hyphens=False, break_long_words=False) for text in glued)
    lines = (line.replace("\0", " ") for line in chain.from_iterable(broken))
    return zip(chain([topic], repeat("")), lines, strict=False)


def _more(hidden: int, noun: str) -> _Rows:
    if hidden:
        yield "...", f"and {counted(hidden, f'more {noun}')}; --full shows all"
