"""The emitter: a circuit as OpenQASM text, in one of three dialects.

| Format   | Language                                                                        |
|----------|---------------------------------------------------------------------------------|
| `qasm3`  | OpenQASM 3 on stdgates.inc                                                      |
| `qasm2`  | OpenQASM 2 on the original qelib1.inc. It has no inputs                         |
| `braket` | OpenQASM 3 on Amazon Braket's built-in gates, with one register and no includes |

The text keeps to the subset that Qiskit's importer and other readers all handle correctly. Gate
definitions take no angles, since the importer binds parameters in alphabetical order. Their names
have a prefix, since Aer replaces any gate that has the name of one of its own. Repeated calls are
written out, since a loop makes Aer simulate every shot anew.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from nppc.circuit.gates import is_standard
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, Symbol, inverted
from nppc.circuit.lowering import definition, expanded
from nppc.circuit.measured import FEEDBACK, MeasuredCircuit, conditional_gates
from nppc.errors import LimitError, NppcError, printable
from nppc.limits import MAX_EMITTED_BYTES

_PREFIX = "npp_"


def statement(name: str, qubits: Iterable[int], wires: Sequence[str]) -> str:
    """Return the statement that applies a gate. `wires` has the name of each qubit."""
    return f"{name} {', '.join([wires[qubit] for qubit in qubits])};\n"


class Dialect:
    """The syntax of OpenQASM 3. Subclasses override what differs in the other formats."""

    header = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
    has_definitions = True
    renamed: ClassVar[Mapping[str, str]] = {}

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit

    @property
    def comment(self) -> Sequence[str]:
        """Return the lines of the comment at the top of the text."""
        return self._circuit.comment

    @property
    def registers(self) -> Sequence[tuple[str, int]]:
        """Return the name and size of each quantum register to declare."""
        return [register for register in self._circuit.registers if register.size]

    @property
    def inputs(self) -> Sequence[str]:
        """Return the names of the symbolic angles, in order of first use."""
        angles = (op.angle for op in self._circuit.ops if isinstance(op, Gate))
        return [*dict.fromkeys(angle.name for angle in angles if isinstance(angle, Symbol))]

    def declarations(self) -> str:
        """Return the declarations of the inputs and the registers."""
        return (
            "".join(f"input float[64] {name};\n" for name in self.inputs)
            + "".join(f"qubit[{size}] {name};\n" for name, size in self.registers)
            + (f"bit[{self._circuit.num_bits}] out;\n" if self._circuit.num_bits else "")
        )

    def standard(self, gate: Gate | Measure, wires: Sequence[str]) -> str:
        """Return the statement for a standard gate or a measurement."""
        if isinstance(gate, Measure):
            return self._measure(wires[gate.qubit], f"out[{gate.bit}]")
        name = self.renamed.get(gate.name, gate.name)
        if isinstance(gate.angle, Symbol):
            name += f"({self._real(gate.angle.coefficient)}*{gate.angle.name})"
        elif gate.angle is not None:
            name += f"({self._real(gate.angle)})"
        return statement(name, gate.qubits, wires)

    def feedback(self, wire: str, lines: Sequence[str]) -> str:
        """Return statements that measure `wire`, and run `lines` if the result is 1."""
        assert isinstance(self._circuit, MeasuredCircuit)
        bit = f"out[{self._circuit.feedback_bit}]"
        inner = "".join([f"  {line}" for line in lines])
        return f"{self._measure(wire, bit)}if ({bit}) {{\n{inner}}}\n"

    @property
    def key_shape(self) -> str:
        """Return a description of this format's counts keys, for error messages."""
        return f"a Qiskit counts key: a text of {self._circuit.num_bits} zeros and ones"

    def outcome(self, key: str) -> int | None:
        """Return the value of `out` in a counts key, or None if the key is malformed."""
        return None if len(key) != self._circuit.num_bits or key.strip("01") else int(key, 2)

    def _measure(self, wire: str, bit: str) -> str:
        return f"{bit} = measure {wire};\n"

    def _real(self, number: float) -> str:
        return repr(float(number))


class Qasm2(Dialect):
    """The syntax of OpenQASM 2.

    Its `if` tests a whole register, so mid-circuit measurements go to a separate register. The text
    is always flat, since PennyLane silently misreads gate definitions.
    """

    header = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
    has_definitions = False

    def declarations(self) -> str:
        if self.inputs:
            raise NppcError(
                "OpenQASM 2 has no inputs, so the format `qasm2` cannot leave angles symbolic",
                hint="use the format `qasm3` or `braket`, or leave `symbolic` out",
            )
        has_feedback = isinstance(self._circuit, MeasuredCircuit)
        return (
            "".join(f"qreg {name}[{size}];\n" for name, size in self.registers)
            + (f"creg out[{self._circuit.num_bits}];\n" if self._circuit.num_bits else "")
            + ("creg feedback[1];\n" if has_feedback else "")
        )

    def feedback(self, wire: str, lines: Sequence[str]) -> str:
        conditioned = "".join([f"if (feedback == 1) {line}" for line in lines])
        return self._measure(wire, "feedback[0]") + conditioned

    def outcome(self, key: str) -> int | None:
        if isinstance(self._circuit, MeasuredCircuit) and key.startswith(("0 ", "1 ")):
            key = key[2:]
        return super().outcome(key)

    def _measure(self, wire: str, bit: str) -> str:
        return f"measure {wire} -> {bit};\n"

    def _real(self, number: float) -> str:
        """Format a number with a decimal point, since the grammar rejects the form 1e-05."""
        text = super()._real(number)
        return text if "." in text else text.replace("e", ".0e")


class Braket(Dialect):
    """The syntax of Amazon Braket, whose counts keys have only the measured bits, lowest first."""

    header = "OPENQASM 3.0;\n"
    has_definitions = False
    renamed: ClassVar[Mapping[str, str]] = {"cx": "cnot", "ccx": "ccnot", "sdg": "si", "tdg": "ti"}

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self._measured = sorted({op.bit for op in circuit.ops if isinstance(op, Measure)})

    @property
    def comment(self) -> Sequence[str]:
        order = "A Braket counts key has the lowest bit of out leftmost"
        if len(self._measured) < self._circuit.num_bits:
            order += ", and lacks the bits that are never measured, which are 0"
        spans, first = [], 0
        for name, size in super().registers:
            spans.append(f"{name} from q[{first}]")
            first += size
        key_lines = [f"{order}."] if self._circuit.num_bits else []
        return (*super().comment, *key_lines, f"Registers: {', '.join(spans)}.")

    @property
    def registers(self) -> Sequence[tuple[str, int]]:
        return [("q", self._circuit.num_qubits)]

    @property
    def key_shape(self) -> str:
        return f"a Braket counts key: a text of {len(self._measured)} zeros and ones"

    def outcome(self, key: str) -> int | None:
        if len(key) != len(self._measured) or key.strip("01"):
            return None
        return sum(int(digit) << bit for bit, digit in zip(self._measured, key, strict=True))


DIALECTS: Mapping[str, type[Dialect]] = {"qasm3": Dialect, "qasm2": Qasm2, "braket": Braket}


def emit(circuit: Circuit, flat: bool = False, format: str = "qasm3", limited: bool = True) -> str:
    """Return the circuit's text. With `flat`, it has no gate definitions and no modifiers.

    A text that is too long raises `LimitError`, unless `limited` is False.
    """
    dialect = DIALECTS[format](circuit)
    declarations = dialect.declarations()
    qubits = [(name, i) for name, size in dialect.registers for i in range(size)]
    wires = [f"{name}[{index}]" for name, index in qubits]
    writer: _FlatWriter | _NestedWriter
    # The body of a `gate` can hold no measurement.
    if flat or isinstance(circuit, MeasuredCircuit) or not dialect.has_definitions:
        writer = _FlatWriter(dialect, wires)
    else:
        writer = _NestedWriter(dialect, wires, [f"{name}{i}" for name, i in qubits])
    if limited:
        _check_length(sum(map(writer.length, circuit.ops)))
    statements = "".join(map(writer.text, circuit.ops))
    comment = "".join(f"// {printable(line)}\n" for line in dialect.comment)
    sections = [comment + dialect.header, *writer.definitions, declarations, statements]
    if limited:
        _check_length(sum(map(len, sections)))
    return "\n".join(sections)


def _check_length(length: int) -> None:
    """Raise `LimitError` if a text of this length is too long to emit."""
    if length > MAX_EMITTED_BYTES:
        raise LimitError(
            f"the circuit is too long to write: over the limit of {MAX_EMITTED_BYTES // 10**6} MB",
            hint="`nppc estimate` gives its cost; for a shorter circuit, try "
            "`--solve 'grover(iterations = 1)'`, or a lower `precision` for `counting`",
        )


class _FlatWriter:
    """Inlines every block. The text of a block is generated once, however often it is called."""

    definitions: Sequence[str] = ()

    def __init__(self, dialect: Dialect, wires: Sequence[str]) -> None:
        self._dialect = dialect
        self._wires = wires
        self._lengths: dict[Block, int] = {}
        self._texts: dict[tuple[Block, bool], str] = {}
        self._gate_texts: dict[Gate, str] = {}

    def length(self, op: Op | Measure) -> int:
        """Return the length of `text(op)`, ignoring the minus signs of inverted angles."""
        if not isinstance(op, Call):
            return len(self.text(op))
        if op.block not in self._lengths:
            self._lengths[op.block] = sum(map(self.length, op.block.ops))
        return self._lengths[op.block] * op.times

    def text(self, op: Op | Measure) -> str:
        """Return the statements for one op."""
        if isinstance(op, Measure):
            return self._dialect.standard(op, self._wires)
        if isinstance(op, Gate) and op.name in FEEDBACK:
            lines = [self._dialect.standard(gate, self._wires) for gate in conditional_gates(op)]
            return self._dialect.feedback(self._wires[op.qubits[0]], lines)
        if isinstance(op, Gate):
            if op not in self._gate_texts:
                lines = [self._dialect.standard(gate, self._wires) for gate in expanded(op)]
                self._gate_texts[op] = "".join(lines)
            return self._gate_texts[op]
        if not self.length(op):
            return ""
        key = op.block, op.inverse
        if key not in self._texts:
            ops = inverted(op.block.ops) if op.inverse else op.block.ops
            self._texts[key] = "".join(map(self.text, ops))
        return self._texts[key] * op.times


class _NestedWriter:
    """Writes every block as a call, and collects the gate definitions in dependency order."""

    def __init__(self, dialect: Dialect, wires: Sequence[str], formals: Sequence[str]) -> None:
        self.definitions: list[str] = []
        self._dialect = dialect
        self._wires = wires
        self._formals = formals
        self._names: dict[Block | tuple[str, int, int], str] = {}
        self._taken: set[str] = set()

    def length(self, op: Op | Measure) -> int:
        """Return the length of `text(op)` without building that text."""
        return len(self._statement(op, self._wires)) * (op.times if isinstance(op, Call) else 1)

    def text(self, op: Op | Measure) -> str:
        """Return the statements for one op."""
        return "".join(self._lines([op], self._wires))

    def _lines(self, ops: Iterable[Op | Measure], wires: Sequence[str]) -> list[str]:
        lines = []
        for op in ops:
            line = self._statement(op, wires)
            if line and isinstance(op, Call):
                _check_length(len(line) * op.times)
                lines += [line] * op.times
            elif line:
                lines.append(line)
        return lines

    def _statement(self, op: Op | Measure, wires: Sequence[str]) -> str:
        """Return the statement that applies the op once, or "" if the op does nothing."""
        if isinstance(op, Call):
            if not op.times or not op.block.qubits:
                return ""
            modifier = "inv @ " if op.inverse else ""
            return statement(modifier + self._block_name(op.block), op.block.qubits, wires)
        if isinstance(op, Gate) and not is_standard(op.name):
            return statement(self._gate_name(op), op.qubits + op.helpers, wires)
        return self._dialect.standard(op, wires)

    def _block_name(self, block: Block) -> str:
        """Return the name of the block's definition, and define the block on first use."""
        if block not in self._names:
            lines = self._lines(block.ops, self._formals)
            formals = [self._formals[qubit] for qubit in block.qubits]
            self._names[block] = self._define(block.name, formals, lines, block.note)
        return self._names[block]

    def _gate_name(self, gate: Gate) -> str:
        """Return the name of a non-standard gate's definition, and define the gate on first use."""
        arity, helpers = len(gate.qubits), len(gate.helpers)
        key = gate.name, arity, helpers
        if key not in self._names:
            formals = [f"a{i}" for i in range(arity)] + [f"clean{i}" for i in range(helpers)]
            name, note = f"all{arity}_z", f"Flips the sign if its first {arity} qubits are 1."
            if gate.name == "and":
                name = f"and{arity - 1}"
                note = f"XORs the AND of the qubits before it into a{arity - 1}, up to a sign."
            elif gate.name == "mcx":
                name = f"all{arity - 1}_x"
                note = f"Negates a{arity - 1} if the qubits before it are 1."
            self._names[key] = self._define(
                name, formals, self._lines(definition(*key), formals), note
            )
        return self._names[key]

    def _define(self, stem: str, formals: list[str], lines: list[str], note: str) -> str:
        """Add a gate definition, and return its unique name."""
        name, copy = _PREFIX + stem, 1
        while name in self._taken:
            copy += 1
            name = f"{_PREFIX}{stem}_{copy}"
        self._taken.add(name)
        comment = f"// {printable(note)}\n" if note else ""
        text = "".join([f"  {line}" for line in lines])
        self.definitions.append(f"{comment}gate {name} {', '.join(formals)} {{\n{text}}}\n")
        return name
