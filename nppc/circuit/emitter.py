"""OpenQASM text, in the subset that Qiskit's importer and other readers all get right.

Definitions take no angles, since the importer binds those in alphabetical order. Their names have
a prefix, since Aer replaces a gate that has one of its own names. Repeats are written out, since
a loop makes Aer simulate every shot anew.
"""

from collections.abc import Iterable, Sequence

from nppc.circuit.dialects import DIALECTS, Dialect, statement
from nppc.circuit.fault_tolerant.gadgets import FEEDBACK, conditional
from nppc.circuit.fault_tolerant.measured import MeasuredCircuit
from nppc.circuit.gates import is_standard
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, inverted
from nppc.circuit.lowering import body, expanded
from nppc.errors import LimitError, printable
from nppc.limits import MAX_EMITTED_BYTES

_PREFIX = "npp_"


def emit(circuit: Circuit, flat: bool = False, format: str = "qasm3") -> str:
    """The circuit's text. With `flat` it has standard gates only: no definitions or modifiers."""
    dialect = DIALECTS[format](circuit)
    declarations = dialect.declarations()
    slots = [(name, i) for name, size in dialect.registers for i in range(size)]
    wires = [f"{name}[{index}]" for name, index in slots]
    writer: _Flat | _Nested
    # The body of a `gate` can hold no measurement.
    if flat or isinstance(circuit, MeasuredCircuit) or not dialect.has_definitions:
        writer = _Flat(dialect, wires)
    else:
        writer = _Nested(dialect, wires, [f"{name}{i}" for name, i in slots])
    _check_length(sum(map(writer.length, circuit.ops)))
    statements = "".join(map(writer.text, circuit.ops))
    comment = "".join(f"// {printable(line)}\n" for line in dialect.comment)
    sections = [comment + dialect.header, *writer.definitions, declarations, statements]
    _check_length(sum(map(len, sections)))
    return "\n".join(sections)


def _check_length(length: int) -> None:
    if length > MAX_EMITTED_BYTES:
        raise LimitError(
            f"the circuit is too long to write: over the limit of {MAX_EMITTED_BYTES // 10**6} MB",
            hint="`nppc estimate` gives its cost; for a shorter circuit, try "
            "`--solve 'grover(iterations = 1)'`, or a lower `precision` for `counting`",
        )


class _Flat:
    """Writes every block out in full, each only once however often it is called."""

    definitions: Sequence[str] = ()

    def __init__(self, dialect: Dialect, wires: Sequence[str]) -> None:
        self._dialect = dialect
        self._wires = wires
        self._lengths: dict[Block, int] = {}
        self._texts: dict[tuple[Block, bool], str] = {}

    def length(self, op: Op | Measure) -> int:
        """Of `text`, but for the minus signs of inverted angles."""
        if not isinstance(op, Call):
            return len(self.text(op))
        if op.block not in self._lengths:
            self._lengths[op.block] = sum(map(self.length, op.block.ops))
        return self._lengths[op.block] * op.times

    def text(self, op: Op | Measure) -> str:
        if isinstance(op, Measure):
            return self._dialect.standard(op, self._wires)
        if isinstance(op, Gate) and op.name in FEEDBACK:
            lines = [self._dialect.standard(gate, self._wires) for gate in conditional(op)]
            return self._dialect.feedback(self._wires[op.qubits[0]], lines)
        if isinstance(op, Gate):
            return "".join([self._dialect.standard(gate, self._wires) for gate in expanded(op)])
        if not self.length(op):
            return ""
        key = op.block, op.inverse
        if key not in self._texts:
            ops = inverted(op.block.ops) if op.inverse else op.block.ops
            self._texts[key] = "".join(map(self.text, ops))
        return self._texts[key] * op.times


class _Nested:
    """Writes every block as a call, and gathers the definitions in an order that loads."""

    def __init__(self, dialect: Dialect, wires: Sequence[str], formals: Sequence[str]) -> None:
        self.definitions: list[str] = []
        self._dialect = dialect
        self._wires = wires
        self._formals = formals
        self._names: dict[Block | tuple[str, int, int], str] = {}
        self._taken: set[str] = set()

    def length(self, op: Op | Measure) -> int:
        return len(self._once(op, self._wires)) * (op.times if isinstance(op, Call) else 1)

    def text(self, op: Op | Measure) -> str:
        return "".join(self._lines([op], self._wires))

    def _lines(self, ops: Iterable[Op | Measure], wires: Sequence[str]) -> list[str]:
        lines = []
        for op in ops:
            line = self._once(op, wires)
            if line and isinstance(op, Call):
                _check_length(len(line) * op.times)
                lines += [line] * op.times
            elif line:
                lines.append(line)
        return lines

    def _once(self, op: Op | Measure, wires: Sequence[str]) -> str:
        if isinstance(op, Call):
            if not op.times or not op.block.qubits:
                return ""
            return statement("inv @ " * op.inverse + self._block(op.block), op.block.qubits, wires)
        if isinstance(op, Gate) and not is_standard(op.name):
            return statement(self._gate(op), op.qubits + op.helpers, wires)
        return self._dialect.standard(op, wires)

    def _block(self, block: Block) -> str:
        if block not in self._names:
            lines = self._lines(block.ops, self._formals)
            formals = [self._formals[qubit] for qubit in block.qubits]
            self._names[block] = self._define(block.name, formals, lines, block.note)
        return self._names[block]

    def _gate(self, gate: Gate) -> str:
        arity, helpers = len(gate.qubits), len(gate.helpers)
        key = gate.name, arity, helpers
        if key not in self._names:
            formals = [f"a{i}" for i in range(arity)] + [f"clean{i}" for i in range(helpers)]
            name, note = f"all{arity}_z", f"Flips the sign where its first {arity} qubits are 1."
            if gate.name == "and":
                name = f"and{arity - 1}"
                note = f"Adds the AND of the qubits before it to a{arity - 1}, up to a sign."
            elif gate.name == "mcx":
                name = f"all{arity - 1}_x"
                note = f"Negates a{arity - 1} where the qubits before it are 1."
            self._names[key] = self._define(name, formals, self._lines(body(*key), formals), note)
        return self._names[key]

    def _define(self, wanted: str, formals: list[str], lines: list[str], note: str) -> str:
        name, copy = _PREFIX + wanted, 1
        while name in self._taken:
            copy += 1
            name = f"{_PREFIX}{wanted}_{copy}"
        self._taken.add(name)
        comment = f"// {printable(note)}\n" if note else ""
        text = "".join([f"  {line}" for line in lines])
        self.definitions.append(f"{comment}gate {name} {', '.join(formals)} {{\n{text}}}\n")
        return name
