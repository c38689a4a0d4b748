"""Gates written onto the wires of a line, while the qubits change places."""

from collections import defaultdict

from nppc.circuit.ir import Gate, Measure
from nppc.circuit.line.fans import Fan, Plain
from nppc.circuit.line.walks import Move, Order, Walk


class Wires:
    """An op on one qubit waits for its next `cx`, so that a swap can merge with the one before."""

    def __init__(self, order: Order) -> None:
        self.line = list(order)
        self._ops: list[Plain | None] = []
        self._on_wire: defaultdict[int, list[int]] = defaultdict(list)
        """The indices of each wire's ops."""
        self._waiting: defaultdict[int, list[Plain]] = defaultdict(list)

    def __len__(self) -> int:
        return len(self._ops)

    def add(self, op: Plain) -> None:
        """The qubits of a `cx` must be neighbours."""
        qubits = (op.qubit,) if isinstance(op, Measure) else op.qubits
        if len(qubits) == 1:
            self._waiting[qubits[0]].append(op)
            return
        control, target = map(self.line.index, qubits)
        self._release(control)
        self._release(target)
        self._cx(control, target)

    def follow(self, fan: Fan, walk: Walk) -> None:
        for step in walk:
            if isinstance(step, Move):
                self.move(step)
            else:
                for op in fan.visits[step]:
                    self.add(op)

    def move(self, move: Move) -> None:
        side = 1 if move.end > move.start else -1
        for wire in range(move.start, move.end, side):
            a, b = (wire, wire + side)[:: 1 if self._ends_with(wire, wire + side) else -1]
            for control, target in ((a, b), (b, a), (a, b)):
                self._cx(control, target)
        self.line.insert(move.end, self.line.pop(move.start))

    def finished(self) -> list[Plain]:
        """The measurements that end their wires come last, in the order of their bits."""
        last: list[Measure] = []
        for qubit, waiting in list(self._waiting.items()):
            wire = self.line.index(qubit)
            if isinstance(op := waiting[-1], Measure):
                last.append(Measure(wire, op.bit))
                waiting.pop()
            self._release(wire)
        return [*filter(None, self._ops), *sorted(last, key=lambda measure: measure.bit)]

    def _release(self, wire: int) -> None:
        for op in self._waiting.pop(self.line[wire], ()):
            self._on_wire[wire].append(len(self._ops))
            if isinstance(op, Measure):
                self._ops.append(Measure(wire, op.bit))
            else:
                self._ops.append(Gate(op.name, (wire,), op.angle))

    def _ends_with(self, control: int, target: int) -> bool:
        own, other = self._on_wire[control][-1:], self._on_wire[target][-1:]
        return bool(own) and own == other and self._ops[own[0]] == Gate("cx", (control, target))

    def _cx(self, control: int, target: int) -> None:
        if self._ends_with(control, target):
            self._on_wire[control].pop()
            self._ops[self._on_wire[target].pop()] = None
            return
        self._on_wire[control].append(len(self._ops))
        self._on_wire[target].append(len(self._ops))
        self._ops.append(Gate("cx", (control, target)))
