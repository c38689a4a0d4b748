"""How each format spells a circuit: its header, declarations and single statements.

| Format   | Language                                                                        |
|----------|---------------------------------------------------------------------------------|
| `qasm3`  | OpenQASM 3 on stdgates.inc                                                      |
| `qasm2`  | OpenQASM 2 on the original qelib1.inc. It has no inputs                         |
| `braket` | OpenQASM 3 on Amazon Braket's built-in gates, with one register and no includes |
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from nppc.circuit.fault_tolerant.measured import MeasuredCircuit
from nppc.circuit.ir import Circuit, Gate, Measure, Symbol
from nppc.errors import NppcError


def statement(name: str, qubits: Iterable[int], wires: Sequence[str]) -> str:
    return f"{name} {', '.join([wires[qubit] for qubit in qubits])};\n"


class Dialect:
    """OpenQASM 3. The other formats say where they differ."""

    header = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
    has_definitions = True
    renamed: ClassVar[Mapping[str, str]] = {}

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit

    @property
    def comment(self) -> Sequence[str]:
        return self._circuit.comment

    @property
    def registers(self) -> Sequence[tuple[str, int]]:
        return [register for register in self._circuit.registers if register.size]

    @property
    def inputs(self) -> Sequence[str]:
        angles = (op.angle for op in self._circuit.ops if isinstance(op, Gate))
        return [*dict.fromkeys(angle.name for angle in angles if isinstance(angle, Symbol))]

    def declarations(self) -> str:
        return (
            "".join(f"input float[64] {name};\n" for name in self.inputs)
            + "".join(f"qubit[{size}] {name};\n" for name, size in self.registers)
            + f"bit[{self._circuit.num_bits}] out;\n"
        )

    def standard(self, gate: Gate | Measure, wires: Sequence[str]) -> str:
        """A standard gate, or a measurement."""
        if isinstance(gate, Measure):
            return self._measure(wires[gate.qubit], f"out[{gate.bit}]")
        name = self.renamed.get(gate.name, gate.name)
        if isinstance(gate.angle, Symbol):
            name += f"({self._real(gate.angle.factor)}*{gate.angle.name})"
        elif gate.angle is not None:
            name += f"({self._real(gate.angle)})"
        return statement(name, gate.qubits, wires)

    def feedback(self, wire: str, lines: Sequence[str]) -> str:
        """Measure `wire`, and run `lines` where it was 1."""
        assert isinstance(self._circuit, MeasuredCircuit)
        bit = f"out[{self._circuit.feedback_bit}]"
        inner = "".join([f"  {line}" for line in lines])
        return f"{self._measure(wire, bit)}if ({bit}) {{\n{inner}}}\n"

    @property
    def key_shape(self) -> str:
        """What the keys of this format's counts look like."""
        return f"a Qiskit counts key: a text of {self._circuit.num_bits} zeros and ones"

    def outcome(self, key: str) -> int | None:
        """The value of `out` in a counts key; None if the text is no such key."""
        return None if len(key) != self._circuit.num_bits or key.strip("01") else int(key, 2)

    def _measure(self, wire: str, bit: str) -> str:
        return f"{bit} = measure {wire};\n"

    def _real(self, number: float) -> str:
        return repr(float(number))


class Qasm2(Dialect):
    """Its `if` tests a whole register, so results on the way go to one of their own.

    It is always flat: PennyLane reads definitions without a word, and runs another circuit.
    """

    header = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
    has_definitions = False

    def declarations(self) -> str:
        if self.inputs:
            raise NppcError(
                "OpenQASM 2 has no inputs, so the format `qasm2` cannot leave angles symbolic",
                hint="use the format `qasm3` or `braket`, or leave `symbolic` out",
            )
        return (
            "".join(f"qreg {name}[{size}];\n" for name, size in self.registers)
            + f"creg out[{self._circuit.num_bits}];\n"
            + "creg feedback[1];\n" * isinstance(self._circuit, MeasuredCircuit)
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
        """The grammar has no real number without a point, such as 1e-05."""
        text = super()._real(number)
        return text if "." in text else text.replace("e", ".0e")


class Braket(Dialect):
    """Braket reports just the bits that were measured, the lowest first."""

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
        return (*super().comment, f"{order}.", f"Registers: {', '.join(spans)}.")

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
