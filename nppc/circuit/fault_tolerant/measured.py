"""Uncomputing by measurement: a circuit's Toffolis, replaced by `gadgets` wherever those fit.

Whether a target is 0 before or after its Toffoli is read from the gates, by running them on
symbols. A qubit's value is an XOR of unknown bits and of ANDs, each of which is named by a random
128-bit number, so that equal values cancel. A gate that leaves the basis gives a new unknown.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from itertools import takewhile
from random import Random
from typing import assert_never

from nppc.circuit.fault_tolerant.gadgets import and_gates, cccz_gates, unand_gates
from nppc.circuit.gates import GATES
from nppc.circuit.ir import Block, Call, Circuit, Gate, Measure, Op, Register, inverted

_ONE = 1

_Values = dict[int, int]
"""Of the qubits that may be other than 0."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasuredCircuit(Circuit):
    unitary: Circuit
    """The circuit that it was made from, which has the same outcomes."""
    feedback_bit: int
    """The bit of `out` that holds each result on the way. The last measurements overwrite it."""
    step: tuple[Op, ...]
    """What became of the ops of one iteration."""


def with_measurements(circuit: Circuit, step: Sequence[Op] = ()) -> MeasuredCircuit:
    lowering = _Lowering(circuit.num_qubits)
    values: _Values = {}
    final = len(circuit.ops) - len(list(takewhile(_keeps_the_basis, reversed(circuit.ops))))
    ops: list[Op | Measure] = []
    for position, op in enumerate(circuit.ops):
        lowering.is_final = position >= final
        ops += [op] if isinstance(op, Measure) else lowering.run([op], values)
    lowering.is_final = False
    for op in step:
        if isinstance(op, Call) and (op.block, op.inverse) not in lowering.calls:
            lowering.run(
                [op], {qubit: lowering.unknown() for qubit in range(circuit.registers[0].size)}
            )
    made = (
        Call(lowering.calls[op.block, op.inverse]) if isinstance(op, Call) else op for op in step
    )
    own = {field.name: getattr(circuit, field.name) for field in fields(Circuit)}
    own |= {
        "ops": tuple(ops),
        "registers": (*circuit.registers, Register("spare", lowering.spares)),
    }
    bit = next(op.bit for op in circuit.ops if isinstance(op, Measure))
    return MeasuredCircuit(**own, unitary=circuit, feedback_bit=bit, step=tuple(made))


def _keeps_the_basis(op: Op | Measure) -> bool:
    if isinstance(op, Call):
        return all(map(_keeps_the_basis, reversed(op.block.ops)))
    return isinstance(op, Measure) or GATES[op.name].action not in ("hadamard", "other")


class _Lowering:
    def __init__(self, first_spare: int) -> None:
        self.spares = 0
        self.is_final = False
        """Whether only basis states matter from here on, so that any qubit may be measured."""
        self.calls: dict[tuple[Block, bool], Block] = {}
        self._first_spare = first_spare
        self._rng = Random(0)
        self._ands: dict[frozenset[int], int] = {}
        self._qubits: dict[Block, frozenset[int]] = {}
        self._known: dict[tuple[Call, bool, frozenset[int]], tuple[Block, dict[int, bool]]] = {}

    def run(self, ops: Iterable[Op], values: _Values) -> list[Op]:
        """The ops that stand for these. `values` goes from before them to after."""
        out: list[Op] = []
        for op in ops:
            if isinstance(op, Call):
                block = self.calls[op.block, op.inverse] = self._call(op, values)
                out.append(Call(block, times=op.times))
                continue
            match action := GATES[op.name].action:
                case "flip" | "and":
                    out += self._flip(op, values)
                case "sign" if len(op.qubits) > 2:
                    out += self._sign(op)
                case "sign" | "phase" | "rz":
                    out.append(op)
                case "hadamard" | "other":
                    values[op.qubits[-1]] = self.unknown()
                    out.append(op)
                case _:
                    assert_never(action)
        return out

    def _call(self, call: Call, values: _Values) -> Block:
        """A block of blocks is run once, on unknowns, for all calls with the same qubits at 0."""
        block = call.block
        if call.times == 1 and not any(isinstance(op, Call) for op in block.ops):
            made, earlier = self._made(call, values), self.calls.get((block, call.inverse))
            return earlier if earlier and earlier.ops == made.ops else made
        if block not in self._qubits:
            self._qubits[block] = frozenset(block.qubits)
        live = self._qubits[block].intersection(values)
        while True:
            if (key := (call._replace(times=1), self.is_final, live)) not in self._known:
                before = {qubit: self.unknown() for qubit in live}
                made = self._made(call, after := dict(before))
                changed = {
                    q: q in after for q in live | after.keys() if before.get(q) != after.get(q)
                }
                self._known[key] = made, changed
            made, changed = self._known[key]
            if call.times <= 1 or live.issuperset(changed):
                break
            live = live.union(changed)
        for qubit, may_be_one in changed.items() if call.times else ():
            _set(values, qubit, self.unknown() * may_be_one)
        return made

    def _made(self, call: Call, values: _Values) -> Block:
        ops = inverted(call.block.ops) if call.inverse else call.block.ops
        return call.block.with_ops(self.run(ops, values))

    def _flip(self, gate: Gate, values: _Values) -> Sequence[Gate]:
        *controls, target = gate.qubits
        was_zero = target not in values
        if len(controls) < 2:
            added = values.get(controls[0], 0) if controls else _ONE
            _set(values, target, values.get(target, 0) ^ added)
            return (gate,)
        inputs = frozenset([values.get(control, 0) for control in controls])
        if inputs not in self._ands:
            self._ands[inputs] = 0 if 0 in inputs else self.unknown()
        _set(values, target, values.get(target, 0) ^ self._ands[inputs])
        before, (a, b), after = self._narrowed(controls, 2, gate.helpers)
        if self.is_final:
            return [*before, Gate("if_cx", (a, b, target)), *after]
        if was_zero or target not in values:
            return [*before, *(and_gates if was_zero else unand_gates)(a, b, target), *after]
        return [*before, Gate("ccx", (a, b, target)), *after]

    def _sign(self, gate: Gate) -> list[Gate]:
        keep = 2 if len(gate.qubits) == 3 else 4
        before, left, after = self._narrowed(gate.qubits, keep, gate.helpers)
        if keep == 2:
            return [*before, Gate("cz", tuple(left)), *after]
        a, b, c, d = left
        return [
            *before,
            *cccz_gates(a, b, c, d, self._clean(len(gate.qubits) - 4, gate.helpers)),
            *after,
        ]

    def _narrowed(
        self, qubits: Sequence[int], keep: int, helpers: Sequence[int]
    ) -> tuple[list[Gate], list[int], list[Gate]]:
        """A tree of ANDs, the `keep` qubits that then have the AND of all, and its undoing."""
        live, joins = deque(qubits), []
        for number in range(len(qubits) - keep):
            joins.append((live.popleft(), live.popleft(), self._clean(number, helpers)))
            live.append(joins[-1][2])
        before = [gate for join in joins for gate in and_gates(*join)]
        return before, list(live), [gate for join in reversed(joins) for gate in unand_gates(*join)]

    def _clean(self, number: int, helpers: Sequence[int]) -> int:
        """One of the qubits that a gate may borrow, or after those a spare one."""
        if number < len(helpers):
            return helpers[number]
        self.spares = max(self.spares, number - len(helpers) + 1)
        return self._first_spare + number - len(helpers)

    def unknown(self) -> int:
        return self._rng.getrandbits(128)


def _set(values: _Values, qubit: int, value: int) -> None:
    if value:
        values[qubit] = value
    else:
        values.pop(qubit, None)
