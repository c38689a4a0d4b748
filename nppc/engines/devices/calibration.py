"""What a device's `Target` says of its errors."""

from collections import Counter
from copy import deepcopy
from math import prod
from typing import Any

_DEAD = 0.5
"""A gate or a readout with this error gives nothing. IBM reports a broken coupler as 1."""


class Calibration:
    def __init__(self, target: Any) -> None:
        self._target = target
        self._errors: dict[tuple[str, tuple[int, ...]], float] = {
            (name, qubits): min(1.0, properties.error)
            for name in target.operation_names
            for qubits, properties in target[name].items()
            if qubits and properties is not None and properties.error
        }

    def __bool__(self) -> bool:
        return bool(self._errors)

    def fidelity(self, circuit: Any) -> float | None:
        """The chance that no gate or readout of a transpiled circuit fails. Idling is left out."""
        if not self._errors:
            return None
        wires = {qubit: index for index, qubit in enumerate(circuit.qubits)}
        uses = Counter((op.name, tuple(wires[q] for q in op.qubits)) for op in circuit.data)
        return prod((1 - self._errors.get(key, 0.0)) ** count for key, count in uses.items())

    def living_target(self) -> Any | None:
        """The target without dead couplers and those of dead qubits; None if it has neither."""
        dead = {key for key, error in self._errors.items() if error >= _DEAD}
        if not dead:
            return None
        from qiskit.transpiler import Target

        whole = self._target
        dead_qubits = {qubits[0] for _, qubits in dead if len(qubits) == 1}
        living = Target(
            num_qubits=whole.num_qubits,
            dt=whole.dt,
            granularity=whole.granularity,
            min_length=whole.min_length,
            pulse_alignment=whole.pulse_alignment,
            acquire_alignment=whole.acquire_alignment,
            qubit_properties=whole.qubit_properties,
        )
        for name in sorted(whole.operation_names):
            kept = {
                qubits: deepcopy(properties)
                for qubits, properties in whole[name].items()
                if len(qubits or ()) < 2
                or ((name, qubits) not in dead and dead_qubits.isdisjoint(qubits))
            }
            operation = whole.operation_from_name(name)
            if isinstance(operation, type):
                living.add_instruction(operation, name=name)
            elif kept:
                living.add_instruction(operation, kept, name=name)
        return living
