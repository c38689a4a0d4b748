"""The comparison of a text with a circuit, gate for gate and with every angle exactly equal.

A flat text must have the circuit's standard gates in order. A nested text must call a definition
wherever the circuit calls a block, and the body of that definition must be the block. Once some
statements are shown to be a call, the same characters are that call again, so repetitions are
compared as strings.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

from nppc.circuit.ir import Block, Call, Circuit, Measure, Op
from nppc.circuit.lowering import definition
from nppc.proof.text.gates import DEFINED, FEEDBACK, body_of, corrections, standard_gates
from nppc.proof.text.reader import Reader


def check_text(
    text: str,
    circuit: Circuit,
    format: str = "qasm3",
    flat: bool = False,
    feedback_bit: int | None = None,
) -> None:
    """Raise `Difference` unless the text is the circuit.

    `feedback_bit` is the bit of `out` that receives mid-circuit measurements, if any are allowed.
    """
    has_feedback = feedback_bit is not None
    reader = Reader(text, format, flat, circuit.registers, circuit.num_bits, has_feedback)
    compared: dict[str, Hashable] = {}
    _Comparison(reader, feedback_bit or 0, compared).match_all(circuit.ops)
    for name, unused in reader.definitions.items():
        if name not in compared:
            position = text.rindex(name, 0, unused.start)
            raise reader.unexpected("only definitions that the circuit calls", position)


def one_iteration(circuit: Circuit) -> Circuit:
    """Return a circuit with the same blocks and no repetitions, whose text is as short as its IR.

    Each call is made once. A block that calls others is also left out after its first call.
    """
    seen: set[tuple[Block, bool]] = set()

    def shortened(ops: Iterable[Op]) -> Iterable[Op]:
        for op in ops:
            if not isinstance(op, Call):
                yield op
            elif not any(isinstance(inner, Call) for inner in op.block.ops):
                yield op._replace(times=min(op.times, 1))
            elif op.times and (op.block, op.inverse) not in seen:
                seen.add((op.block, op.inverse))
                yield Call(op.block.with_ops(shortened(op.block.ops)), op.inverse)

    kept = ([op] if isinstance(op, Measure) else shortened([op]) for op in circuit.ops)
    return replace(circuit, ops=tuple(op for ops in kept for op in ops))


class _Comparison:
    """Compares ops with the statements of the main program, or of one definition.

    `compared` has, for each definition that was read, what its body was shown to be.
    """

    def __init__(self, reader: Reader, feedback_bit: int, compared: dict[str, Hashable]) -> None:
        self._reader, self._feedback_bit, self._compared = reader, feedback_bit, compared
        self._is_nested = bool(reader.definitions)
        self._texts: dict[tuple[Block, bool], str] = {}

    def match_all(self, ops: Iterable[Op | Measure]) -> None:
        """Check that the remaining statements are these ops."""
        self._match(ops)
        self._reader.finish()

    def _match(self, ops: Iterable[Op | Measure]) -> None:
        reader = self._reader
        for op in ops:
            if isinstance(op, Call):
                self._match_call(op)
            elif isinstance(op, Measure):
                reader.measurement(op.qubit, op.bit)
            elif op.name in FEEDBACK:
                reader.measurement(op.qubits[0], self._feedback_bit, is_feedback=True)
                for number, gate in enumerate(corrections(op)):
                    reader.condition(self._feedback_bit, is_first=not number)
                    self._match([gate])
                reader.end_condition()
            elif op.name not in DEFINED:
                start = reader.position
                if reader.gate() != (op.name, op.qubits, op.angle, False):
                    angle = "" if op.angle is None else f"({op.angle})"
                    raise reader.unexpected(f"{op.name}{angle} on {reader.named(op.qubits)}", start)
            elif self._is_nested:
                kind = op.name, len(op.qubits), len(op.helpers)
                operands = op.qubits + op.helpers
                formals = tuple(range(len(operands)))
                self._match_defined(kind, op.name, operands, False, definition(*kind), formals)
            else:
                self._match(standard_gates(op))

    def _match_call(self, call: Call) -> None:
        """Check that the next statements are all repetitions of a call."""
        reader, block, key = self._reader, call.block, (call.block, call.inverse)
        for _ in range(call.times if block.qubits else 0):
            start, known = reader.position, self._texts.get(key)
            if known == "":
                return
            if known and reader.text.startswith(known, start):
                reader.skip(len(known))
                continue
            if self._is_nested:
                qubits = block.qubits
                self._match_defined(block, block.name, qubits, call.inverse, block.ops, qubits)
            else:
                self._match(body_of(call))
            self._texts[key] = reader.text[start : reader.position]

    def _match_defined(
        self,
        meaning: Hashable,
        title: str,
        operands: tuple[int, ...],
        inverse: bool,
        body: Sequence[Op],
        formals: tuple[int, ...],
    ) -> None:
        """Check that the next statement calls a definition that is `body` on the qubits `formals`.

        `meaning` identifies the block or the gate, and `title` names it in a message.
        """
        reader, start = self._reader, self._reader.position
        name, *rest = reader.gate() or ("",)
        found = reader.definitions.get(str(name))
        if not found or rest != [operands, None, inverse] or len(found.formals) != len(operands):
            wanted = f"the {'inverse' if inverse else 'call'} of `{title}`"
            raise reader.unexpected(f"{wanted} on {reader.named(operands)}", start)
        if self._compared.get(str(name)) != meaning:
            inner = _Comparison(reader.body(found, formals), self._feedback_bit, self._compared)
            inner.match_all(body)
            self._compared[str(name)] = meaning
