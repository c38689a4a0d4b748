"""Conversions to and from Qiskit: loading emitted OpenQASM, and reading results and sizes."""

from collections.abc import Iterator
from typing import Any

from antlr4 import CommonTokenStream, InputStream, PredictionMode
from antlr4.error.ErrorStrategy import BailErrorStrategy
from openqasm3 import ast, parser
from qiskit_qasm3_import import convert, parse

from nppc.engines.usage import Transpiled
from nppc.errors import InternalError, LimitError, NppcError


def load_qasm(text: str) -> Any:
    """Return the circuit that `qiskit.qasm3.loads(text)` would, in a tenth of the time."""
    return QasmLoader().load(text)


class QasmLoader:
    """An OpenQASM loader that caches parsed statements, which a run's circuits mostly share."""

    def __init__(self) -> None:
        self._parsed: dict[str, list[Any]] = {}

    def load(self, text: str) -> Any:
        """Return the `QuantumCircuit` for `text`, or raise `InternalError` if Qiskit cannot."""
        try:
            statements = [
                node
                for source in _top_level_statements(text)
                for node in self._parse_cached(source)
            ]
            return convert(ast.Program(statements))
        except MemoryError:
            raise
        except Exception:
            # The fast path relies on private attributes of the parser, which may change.
            return _load_with_default_parser(text)

    def _parse_cached(self, source: str) -> list[Any]:
        if source not in self._parsed:
            self._parsed[source] = parse_statements(source)
        return self._parsed[source]


def _top_level_statements(text: str) -> Iterator[str]:
    """Yield the text in groups of lines that end with a top-level statement, without comments."""
    lines: list[str] = []
    depth = 0
    for line in text.split("\n"):
        code = line.partition("//")[0].strip()
        if code:
            lines.append(code)
            depth += code.count("{") - code.count("}")
            if depth == 0 and code[-1] in ";}":
                yield "\n".join(lines)
                lines.clear()
    if lines:
        yield "\n".join(lines)


class _RaisingErrorListener:
    """An ANTLR error listener that raises. By default, the lexer skips a bad character."""

    def syntaxError(self, *details: object) -> None:
        """Raise `ValueError`. ANTLR calls this method on a lexical error."""
        raise ValueError("not OpenQASM")


def parse_statements(text: str) -> list[Any]:
    """Parse statements in ANTLR's SLL mode, which gives the same tree about ten times as fast."""
    lexer = parser.qasm3Lexer(InputStream(text))
    lexer.removeErrorListeners()
    lexer.addErrorListener(_RaisingErrorListener())
    reader = parser.qasm3Parser(CommonTokenStream(lexer))
    reader.removeErrorListeners()
    reader._interp.predictionMode = PredictionMode.SLL
    reader._errHandler = BailErrorStrategy()
    return list(parser.QASMNodeVisitor().visitProgram(reader.program()).statements)


def _load_with_default_parser(text: str) -> Any:
    try:
        return parse(text)
    except Exception as error:
        raise InternalError(f"Qiskit cannot read the emitted OpenQASM: {error!r}") from error


def counts_from_result(result: Any, engine: str) -> dict[int, int]:
    """Return the counts of a Qiskit `Result`. Raise `NppcError` if the job failed."""
    # Aer reports a failure here, and does not raise.
    if not result.success:
        message = f"the engine `{engine}` failed: {result.status}"
        if "memory" in str(result.status).lower():
            raise LimitError(message, hint="`--engine fast` needs no memory for ancillas")
        raise NppcError(message)
    return {int(key, 2): int(count) for key, count in result.get_counts().items()}


def transpiled_size(circuit: Any) -> Transpiled:
    """Return the size of a Qiskit circuit. Idle qubits and measurements are not counted."""
    used = {qubit for instruction in circuit.data for qubit in instruction.qubits}
    gates = circuit.size() - circuit.count_ops().get("measure", 0)
    return Transpiled(gates, circuit.num_nonlocal_gates(), circuit.depth(), len(used))
