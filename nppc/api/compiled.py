"""Compiling a problem to OpenQASM 3."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from nppc.api import arguments, parts
from nppc.api.estimation import cost_of
from nppc.api.problem import Problem, prepared
from nppc.api.report import Record, Shown, Table
from nppc.circuit.emitter import emit
from nppc.errors import Notice, NppcError
from nppc.model.model import Model
from nppc.numbers import amount, counted, plain
from nppc.progress import Progress
from nppc.strategies.base import Build, Strategy


class Compiled(Shown):
    """A circuit, as OpenQASM 3 text in `qasm`, with the way back from its outcomes."""

    def __init__(
        self,
        qasm: str,
        model: Model,
        strategy: Strategy,
        build: Build,
        warnings: tuple[Notice, ...],
    ) -> None:
        self.qasm = qasm
        self.strategy = strategy.name
        self.warnings = warnings
        self._model = model
        self._strategy = strategy
        self._build = build

    @cached_property
    def resources(self) -> Record:
        """`qubits`, `iterations`, and the whole circuit's counts, as in an estimate's `total`."""
        circuit = self._build.circuit
        size = {"qubits": circuit.num_qubits, "iterations": self._build.iterations}
        return Record(size | cost_of(circuit.ops))

    @cached_property
    def details(self) -> dict[str, Any]:
        """What belongs to the strategy, such as its arithmetic or its trained angles."""
        details: dict[str, Any] = plain(self._build.details)
        return details

    @cached_property
    def hamiltonian(self) -> Any:
        """The cost as a Qiskit `SparsePauliOp` for the QAOA family; else None."""
        return self._strategy.hamiltonian(self._model)

    def to_qiskit(self) -> Any:
        """A new Qiskit `QuantumCircuit`, read from `qasm`."""
        from nppc.engines.loading import load_qasm

        return load_qasm(self.qasm)

    def decode(self, key: str) -> dict[str, dict[str, Any]] | None:
        """The parts in a Qiskit counts key, shaped as `Result.parts`, be they a solution or not.

        None if the key gives an item a code that is no part, or no valid quantity.
        """
        if not self._build.holds_items:
            raise NppcError(
                f"the outcomes of this `{self.strategy}` circuit hold no assignment",
                hint="the comment at the top of `qasm` says how to read them",
            )
        bits = self._build.circuit.num_bits
        wanted = f"a Qiskit counts key: a text of {bits} zeros and ones"
        if len(arguments.instance("key", key, str, wanted)) != bits or key.strip("01"):
            raise NppcError(f"`key` must be {wanted}")
        from nppc.circuit.decoder import decode

        assignment = decode(self._model, int(key, 2))
        if assignment is None:
            return None
        described: dict[str, dict[str, Any]] = plain(parts.describe(self._model, assignment))
        return described

    def __repr__(self) -> str:
        qubits = counted(self._build.circuit.num_qubits, "qubit")
        return f"<nppc.Compiled {self.strategy}, {qubits}, {counted(len(self.qasm), 'character')}>"

    def _tables(self) -> list[Table]:
        comment = [("", line) for line in self._build.circuit.comment]
        counts = [(name, amount(number)) for name, number in self.resources.items()]
        return [[("circuit", self.strategy), *comment, *counts]]


def compile(
    problem: Problem,
    solve: str | None = None,
    seed: int | None = 0,
    flat: bool = False,
    symbolic: bool = False,
    *,
    layout: str | None = None,
    progress: Progress | None = None,
) -> Compiled:
    """Compile the problem with the program's strategy, or with `solve`.

    `seed` is for training. `flat` writes standard gates only, with no definitions or modifiers.
    `symbolic` leaves the angles of the QAOA family as inputs, untrained. With `layout="line"`,
    two-qubit gates join only neighbours.
    """
    model, strategy = prepared(problem, solve)
    seed = 0 if seed is None else arguments.seed(seed)
    flat = arguments.flag("flat", flat)
    progress = arguments.progress(progress)
    if layout is not None and arguments.instance("layout", layout, str, '"line"') != "line":
        raise NppcError('`layout` must be "line", or None')
    if arguments.flag("symbolic", symbolic):
        build = strategy.build_symbolic(model)
    else:
        build = strategy.emitted(strategy.build(model, seed, progress))
    if layout:
        from nppc.circuit.line import on_a_line

        build = replace(build, circuit=on_a_line(build.circuit), step=())
    warnings = problem.warnings + build.warnings
    return Compiled(emit(build.circuit, flat), model, strategy, build, warnings)
