"""Reading OpenQASM 2 and 3 that people and other tools wrote, with errors that have a location.

Qiskit's readers do the work. Its OpenQASM 3 importer rejects constants and loop variables in
indices, and binds a gate's parameters in alphabetical order, so the syntax tree is rewritten first.
"""

import operator
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import redirect_stderr
from dataclasses import fields, replace
from io import StringIO
from pathlib import Path
from typing import Any

from openqasm3 import ast, parser
from qiskit import qasm2
from qiskit.circuit import CircuitError
from qiskit_qasm3_import import ConversionError
from qiskit_qasm3_import.converter import ConvertVisitor

from nppc.engines.qiskit_io import parse_statements
from nppc.errors import LimitError, NppcError, Span
from nppc.limits import MAX_BACKEND_GATES

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_LOCATED_MESSAGE = re.compile(r"(?:<input>:|L)?(\d+)(?:,|:C)(\d+): (.*)", re.DOTALL)
"""The forms in which the readers put a line and a column, from 0, before a message."""
_INTEGER_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
}
_MAX_EXPONENT = 1024

_Names = Mapping[str, Any]
"""The expression that replaces each name."""


class QasmSource:
    """A text of OpenQASM 2 or 3. OpenQASM 2 may include the files in `folder`."""

    def __init__(self, text: str, name: str, folder: Path | None = None) -> None:
        self._text, self._name, self._folder = text, name, folder
        self._code = _COMMENT.sub(lambda comment: re.sub(r"[^\n]", " ", comment[0]), text)
        """The text with blanks in place of its comments."""

    def circuit(self) -> Any:
        """Return the `QuantumCircuit`, whose qubits are numbered in the order of declaration."""
        is_version_2 = re.match(r'\s*(OPENQASM\s+2|include\s+"qelib1\.inc")', self._code)
        try:
            return self._read_version_2() if is_version_2 else self._read_version_3()
        except (MemoryError, NppcError):
            raise
        except Exception as error:  # The readers also raise built-in errors of many kinds.
            raise self._located(error, "OpenQASM 2" if is_version_2 else "OpenQASM 3") from None

    def span_of(self, word: str) -> Span | None:
        """Return the location of the first use of a word, if there is one."""
        if not (found := re.search(rf"\b{re.escape(word)}\b", self._code)):
            return None
        before = self._code[: found.start()]
        return self._span(before.count("\n") + 1, len(before) - before.rfind("\n"), len(word))

    def _read_version_2(self) -> Any:
        """Read the text with the further gates that Qiskit writes, unless it defines its own."""
        defined = self._defined_gates(self._code, {"qelib1.inc"})
        return qasm2.loads(
            self._code,
            include_path=[self._folder] if self._folder else [],
            custom_instructions=[
                gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined
            ],
        )

    def _defined_gates(self, code: str, seen: set[str]) -> set[str]:
        """Return the names of the gates that the code and its included files define."""
        defined = set(re.findall(r"\bgate\s+(\w+)", code))
        for name in re.findall(r"""\binclude\s*["']([^"'\n]+)""", code):
            if self._folder and name not in seen and (path := self._folder / name).is_file():
                seen.add(name)
                included = _COMMENT.sub(" ", path.read_text("utf-8", "replace"))
                defined |= self._defined_gates(included, seen)
        return defined

    def _read_version_3(self) -> Any:
        if not self._code.strip():
            raise NppcError(f"{self._name} holds no circuit")
        try:
            statements = parse_statements(self._text)
        except Exception:  # The slower parser reports where the mistake is.
            with redirect_stderr(StringIO()):
                statements = parser.parse(self._text).statements
        program = ast.Program(list(_Rewriter().statements(statements, {})))
        return _LocatingImporter().convert(program).circuit

    def _located(self, error: Exception, language: str) -> NppcError:
        """Return a reader's error as an `NppcError`."""
        message, span = str(getattr(error, "message", error)), None
        causes = getattr(error.__cause__, "args", ())
        if token := getattr(causes[0] if causes else None, "offendingToken", None):
            message = f"unexpected `{token.text}`".replace("`<EOF>`", "end of the text")
            span = self._span(token.line, token.column + 1)
        elif located := _LOCATED_MESSAGE.match(message):
            message, span = located[3], self._span(int(located[1]), int(located[2]) + 1)
        subject = "this" if span else self._name
        return NppcError(f"Qiskit cannot read {subject} as {language}: {message.rstrip('.')}", span)

    def _span(self, line: int, column: int, length: int = 1) -> Span:
        text = "".join(self._text.split("\n")[line - 1 : line])
        return Span(self._name, line, column, length, text)


class _LocatingImporter(ConvertVisitor):  # type: ignore[misc]
    """Qiskit's importer, with a location also for errors such as an index out of range."""

    def visit(self, node: Any, context: Any = None) -> Any:
        try:
            return super().visit(node, context)
        except (CircuitError, IndexError, TypeError) as error:
            raise ConversionError(getattr(error, "message", str(error)), node) from error


class _Rewriter:
    """Inlines constants, unrolls loops, and renames the parameters of gates."""

    def __init__(self) -> None:
        self._used_parameters: dict[str, list[bool]] = {}
        """For each defined gate, which parameters its body uses. The importer takes no others."""
        self._substituted: set[str] = set()
        self._steps = 0

    def statements(self, nodes: Sequence[Any], outer: _Names) -> Iterator[Any]:
        """Yield the rewritten statements of one scope."""
        names = dict(outer)
        self._steps += len(nodes) + 1
        if self._steps > MAX_BACKEND_GATES:
            raise LimitError(f"the circuit has more than {MAX_BACKEND_GATES:,} gates, the limit")
        for node in nodes:
            if isinstance(node, ast.ConstantDeclaration):
                value = self._expression(node.init_expression, names)
                names[node.identifier.name] = _as_declared(node, value)
            elif isinstance(node, ast.QuantumGateDefinition):
                yield self._definition(node, names)
            elif isinstance(node, ast.ForInLoop) and (
                (values := _loop_values(self._expression(node.set_declaration, names))) is not None
            ):
                for number in values:
                    value = _as_declared(node, _at(node, ast.IntegerLiteral(number)))
                    yield from self.statements(node.block, names | {node.identifier.name: value})
            else:
                yield self._expression(node, names)

    def _definition(self, node: Any, names: _Names) -> Any:
        """Return a gate's definition with only its used parameters, named in alphabetical order."""
        formals = [_at(node, ast.Identifier(f"_nppc_{k:06}")) for k in range(len(node.arguments))]
        inner = {
            **names,
            **{old.name: new for old, new in zip(node.arguments, formals, strict=True)},
        }
        for qubit in node.qubits:
            inner.pop(qubit.name, None)
        self._substituted.clear()
        body = list(self.statements(node.body, inner))
        used = [argument.name in self._substituted for argument in node.arguments]
        self._used_parameters[node.name.name] = used
        return _at(node, replace(node, arguments=_selected(formals, used), body=body))

    def _expression(self, node: Any, names: _Names) -> Any:
        """Return a copy of any node, with names replaced and integer arithmetic evaluated."""
        if isinstance(node, list):
            return [self._expression(child, names) for child in node]
        if isinstance(node, ast.Identifier) and node.name in names:
            self._substituted.add(node.name)
            return names[node.name]
        if not isinstance(node, ast.QASMNode):
            return node
        children = {field.name: getattr(node, field.name) for field in fields(node) if field.init}
        if isinstance(node, ast.QuantumGate):
            del children["name"]
            if len(used := self._used_parameters.get(node.name.name, [])) == len(node.arguments):
                children["arguments"] = _selected(node.arguments, used)
        rewritten = {name: self._expression(child, names) for name, child in children.items()}
        return _at(node, _evaluated(replace(node, **rewritten)))


def _as_declared(declaration: Any, value: Any) -> Any:
    """Return the value in its variable's type, which determines whether `/` rounds down."""
    is_integer = isinstance(value, ast.IntegerLiteral)
    if is_integer and isinstance(declaration.type, ast.FloatType | ast.AngleType):
        return _at(declaration, ast.FloatLiteral(float(value.value)))
    if not is_integer and isinstance(declaration.type, ast.IntType | ast.UintType):
        raise ConversionError("this value cannot be evaluated as an integer", declaration)
    return value


def _evaluated(node: Any) -> Any:
    """Return an operation on integer literals as a literal, and any other node as it is."""
    match node:
        case ast.UnaryExpression(op=op, expression=ast.IntegerLiteral(value=a)) if op.name == "-":
            return ast.IntegerLiteral(-a)
        case ast.BinaryExpression(
            op=op, lhs=ast.IntegerLiteral(value=a), rhs=ast.IntegerLiteral(value=b)
        ):
            if op.name == "**" and 0 <= b * int(a).bit_length() <= _MAX_EXPONENT:
                return ast.IntegerLiteral(a**b)
            if op.name in _INTEGER_OPERATORS and (
                op.name in "+-*" or (b > 0 and (a >= 0 or a % b == 0))
            ):
                return ast.IntegerLiteral(_INTEGER_OPERATORS[op.name](a, b))
        case _:
            pass
    return node


def _loop_values(node: Any) -> Sequence[int] | None:
    """Return the values of a loop over constant integers, or None for any other loop."""
    if isinstance(node, ast.DiscreteSet):
        literals = node.values
    elif isinstance(node, ast.RangeDefinition):
        literals = [node.start, node.end, node.step or ast.IntegerLiteral(1)]
    else:
        return None
    if not all(isinstance(literal, ast.IntegerLiteral) for literal in literals):
        return None
    values = [literal.value for literal in literals]
    if isinstance(node, ast.DiscreteSet):
        return values
    first, last, step = values
    return range(first, last + (1 if step > 0 else -1), step)


def _selected(nodes: Sequence[Any], used: Sequence[bool]) -> list[Any]:
    return [node for node, is_used in zip(nodes, used, strict=True) if is_used]


def _at(original: Any, node: Any) -> Any:
    """Give the node the location of the original, which the importer's messages quote."""
    node.span = original.span
    return node
