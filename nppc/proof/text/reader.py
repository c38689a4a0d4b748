"""A strict reader of the OpenQASM that nppc writes, in each of its three formats.

A text is a header, gate definitions, declarations and statements, in that order. White space and
`//` comments may lie between statements. Anything else is a `Difference`, even if it is valid
OpenQASM. The reader is a cursor, so that a text of a million statements is never held as a list.
"""

import re
from collections.abc import Mapping, Sequence
from copy import copy
from typing import NamedTuple

from nppc.errors import printable
from nppc.proof.blocks.statevector import Refuted

_GAP = r"[ \t\r\n]*(?://[^\r\n]*[ \t\r\n]*)*"
_NAME, _INDEX = r"[a-z][A-Za-z0-9_]*", r"(0|[1-9][0-9]{0,8})"
_WIRE = rf"({_NAME}\[[0-9]+\])"
_REAL = r"-?[0-9]+\.[0-9]+(?:e[-+]?[0-9]+)?"
_PARAMETER = re.compile(r"(?!u[123]$)[a-z]+[0-9]+")
"""A parameter's name ends in a number, so it hides no keyword, constant or gate."""
_BARE_RETURN = re.compile(r"\r(?!\n)")
"""Readers differ on whether a carriage return without a line feed ends a comment."""
_SHOWN_LENGTH = 60


def _pattern(syntax: str) -> re.Pattern[str]:
    """Compile a statement and the gap after it. `~` is optional white space, and ` ` required."""
    spaced = syntax.replace(" ", r"[ \t\r\n]+").replace("~", r"[ \t\r\n]*")
    return re.compile(spaced + _GAP)


_SKIP = _pattern("")
_GATE = _pattern(rf"(inv~@~)?({_NAME})(?:\(([^()]*)\))? ([a-z][^;]*);")
_DEFINITION = _pattern(r"gate (npp_[A-Za-z0-9_]+) ([a-z][^{};]*)\{")
_BODY = re.compile(r"[^}/]*(?://[^\r\n]*(?![^\r\n])[^}/]*)*")
_CLOSE = _pattern(r"\}")
_FEEDBACK_REGISTER = _pattern(r"creg feedback\[1\]~;")
_IF_FEEDBACK = _pattern(r"if~\(~feedback~==~1~\)")
_IF_BIT = _pattern(rf"if~\(~out\[{_INDEX}\]~\)~\{{")

_COMMON_GATES = {name: name for name in ("x", "z", "cz", "s", "t", "h", "rx", "ry", "rz")}
_QISKIT_GATES = _COMMON_GATES | {name: name for name in ("cx", "ccx", "sdg", "tdg", "reset")}
_BRAKET_GATES = _COMMON_GATES | {"cnot": "cx", "ccnot": "ccx", "si": "sdg", "ti": "tdg"}


class _Syntax(NamedTuple):
    """What differs between the formats."""

    header: tuple[str, ...]
    gates: Mapping[str, str]
    """The gate of the IR that each of the format's built-in gates applies."""
    qubits: re.Pattern[str] = _pattern(rf"qubit\[(?P<size>{_INDEX})\] (?P<name>{_NAME})~;")
    bits: re.Pattern[str] = _pattern(rf"bit\[{_INDEX}\] out~;")
    measure: re.Pattern[str] = _pattern(rf"(?P<bit>{_WIRE})~=~measure (?P<qubit>{_WIRE})~;")
    angle: re.Pattern[str] = re.compile(rf"{_REAL}|-?[0-9]+e[-+]?[0-9]+")


_SYNTAXES = {
    "qasm3": _Syntax(("OPENQASM 3.0;", 'include "stdgates.inc";'), _QISKIT_GATES),
    "braket": _Syntax(("OPENQASM 3.0;",), _BRAKET_GATES),
    "qasm2": _Syntax(
        ("OPENQASM 2.0;", 'include "qelib1.inc";'),
        _QISKIT_GATES,
        _pattern(rf"qreg (?P<name>{_NAME})\[(?P<size>{_INDEX})\]~;"),
        _pattern(rf"creg out\[{_INDEX}\]~;"),
        _pattern(rf"measure (?P<qubit>{_WIRE})~->~(?P<bit>{_WIRE})~;"),
        re.compile(_REAL),
    ),
}


class Difference(Refuted):
    """The text differs from the circuit, at the line `line`."""

    def __init__(self, message: str, line: int) -> None:
        super().__init__(f"line {line}: {message}")
        self.line = line


class Definition(NamedTuple):
    """The parameters of a `gate`, and the positions at which its body starts and ends."""

    formals: list[str]
    start: int
    end: int


Statement = tuple[str, tuple[int, ...], float | None, bool]
"""A gate's name in the IR or that of a definition, its qubits, its angle, and whether `inv @`."""


class Reader:
    """Reads a text up to its first statement, and then one statement at a time.

    The text must declare the quantum `registers`, which Braket joins into `q`, and `num_bits` bits
    in `out`. With `flat`, it may have no gate definitions. Only with `has_feedback` may OpenQASM 2
    declare the register `feedback`.
    """

    def __init__(
        self,
        text: str,
        format: str,
        flat: bool,
        registers: Sequence[tuple[str, int]],
        num_bits: int,
        has_feedback: bool,
    ) -> None:
        self.text, self.position = text, 0
        self.definitions: dict[str, Definition] = {}
        self.scope: dict[str, int] = {}
        """The number of each qubit that a statement may name."""
        self._end = len(text)
        self._syntax = _SYNTAXES[format]
        self._is_qasm2 = format == "qasm2"
        if match := _BARE_RETURN.search(text):
            line_number = text.count("\n", 0, match.start()) + 1
            raise Difference("a carriage return is not followed by a line feed", line_number)
        self.skip(0)
        for line in self._syntax.header:
            if not text.startswith(line, self.position):
                raise self.unexpected(f"`{line}`, as in the format `{format}`")
            self.skip(len(line))
        while format == "qasm3" and not flat and self._definition():
            pass
        if format == "braket":
            registers = [("q", sum(size for _, size in registers))]
        self._declarations(registers, num_bits)
        self._has_feedback_register = bool(
            has_feedback and self._is_qasm2 and self._accept(_FEEDBACK_REGISTER)
        )

    def skip(self, length: int) -> None:
        """Move past this many characters, and the white space and comments after them."""
        self.position += length
        self._accept(_SKIP)

    def gate(self) -> Statement | None:
        """Read a statement that applies a gate. Return None if there is no valid one."""
        if not (match := _GATE.match(self.text, self.position, self._end)):
            return None
        inverse, word, argument, operands = match.groups()
        if argument is not None and not self._syntax.angle.fullmatch(argument):
            return None
        angle = None if argument is None else float(argument)
        name = self._syntax.gates.get(word)
        # A definition may call only those before it.
        if not name and word in self.definitions and self.definitions[word].end < self.position:
            name = word
        try:
            qubits = tuple([self.scope[each.strip(" \t\r\n")] for each in operands.split(",")])
        except KeyError:
            return None
        self.position = match.end()
        return (name, qubits, angle, bool(inverse)) if name else None

    def measurement(self, qubit: int, bit: int, is_feedback: bool = False) -> None:
        """Read the measurement of a qubit into `out[bit]`, or into OpenQASM 2's `feedback`."""
        target = "feedback[0]" if is_feedback and self._has_feedback_register else f"out[{bit}]"
        start, match = self.position, self._accept(self._syntax.measure)
        if not match or (self.scope.get(match["qubit"]), match["bit"]) != (qubit, target):
            raise self.unexpected(f"the measurement of {self.named([qubit])} into {target}", start)

    def condition(self, bit: int, is_first: bool) -> None:
        """Read what precedes a gate that acts only if a mid-circuit measurement gave 1."""
        start = self.position
        if self._is_qasm2:
            if not (self._has_feedback_register and self._accept(_IF_FEEDBACK)):
                raise self.unexpected("`if (feedback == 1)`, on a declared register")
        elif is_first and not ((match := self._accept(_IF_BIT)) and int(match[1]) == bit):
            raise self.unexpected(f"`if (out[{bit}]) {{`", start)

    def end_condition(self) -> None:
        """Read what follows the last gate under a condition."""
        if not (self._is_qasm2 or self._accept(_CLOSE)):
            raise self.unexpected("`}`")

    def body(self, definition: Definition, qubits: tuple[int, ...]) -> "Reader":
        """Return a reader of a definition's body, in which its parameters are these qubits."""
        reader = copy(self)
        reader.position, reader._end = definition.start, definition.end
        reader.scope = dict(zip(definition.formals, qubits, strict=True))
        return reader

    def finish(self) -> None:
        """Check that no statement is left."""
        if self.position < self._end:
            raise self.unexpected("no further statement")

    def named(self, qubits: Sequence[int]) -> str:
        """Return the names that the text has for these qubits, for a message."""
        names = {number: name for name, number in self.scope.items()}
        return _shortened(", ".join(names.get(qubit, f"qubit {qubit}") for qubit in qubits))

    def unexpected(self, expected: str, position: int | None = None) -> Difference:
        """Return the error for a text that lacks what is `expected`, here or at `position`."""
        position = self.position if position is None else position
        line = self.text[position : position + 2 * _SHOWN_LENGTH].partition("\n")[0].strip()
        found = f"`{printable(_shortened(line))}`" if line else "the end of the text"
        number = self.text.count("\n", 0, min(position, len(self.text) - 1)) + 1
        return Difference(f"expected {expected}, but found {found}", number if self.text else 1)

    def _accept(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.position, self._end):
            self.position = match.end()
        return match

    def _definition(self) -> bool:
        """Read a gate definition if one follows, and leave its body for `body`."""
        start = self.position
        if not (match := self._accept(_DEFINITION)):
            return False
        formals = [formal.strip(" \t\r\n") for formal in match[2].split(",")]
        if len(set(filter(_PARAMETER.fullmatch, formals))) < len(formals):
            raise self.unexpected("a definition with distinct parameters such as `a0`", start)
        if match[1] in self.definitions:
            raise self.unexpected("a definition with a new name", start)
        self._accept(_BODY)
        self.definitions[match[1]] = Definition(formals, match.end(), self.position)
        if not self._accept(_CLOSE):
            raise self.unexpected("a statement or `}`")
        return True

    def _declarations(self, registers: Sequence[tuple[str, int]], num_bits: int) -> None:
        """Read the declarations of the quantum registers and of `out`."""
        for name, size in (register for register in registers if register[1]):
            start, match = self.position, self._accept(self._syntax.qubits)
            if not match or (match["name"], int(match["size"])) != (name, size):
                raise self.unexpected(f"the declaration of `{name}`, of size {size}", start)
            first = len(self.scope)
            self.scope |= {f"{name}[{k}]": first + k for k in range(size)}
        start, match = self.position, self._accept(self._syntax.bits)
        if not match or int(match[1]) != num_bits:
            raise self.unexpected(f"the declaration of `out`, of size {num_bits}", start)


def _shortened(text: str) -> str:
    return text if len(text) <= _SHOWN_LENGTH else f"{text[:_SHOWN_LENGTH]}..."
