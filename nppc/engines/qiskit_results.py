"""Qiskit's results and circuits, read into plain values."""

from typing import Any

from nppc.engines.usage import Transpiled
from nppc.errors import LimitError, NppcError


def counts_of(result: Any, engine: str) -> dict[int, int]:
    # Aer reports a failure here, and does not raise.
    if not result.success:
        message = f"the engine `{engine}` failed: {result.status}"
        if "memory" in str(result.status).lower():
            raise LimitError(message, hint="`--engine fast` needs no memory for scratch qubits")
        raise NppcError(message)
    return {int(key, 2): int(count) for key, count in result.get_counts().items()}


def size_of(circuit: Any) -> Transpiled:
    used = {qubit for instruction in circuit.data for qubit in instruction.qubits}
    gates = circuit.size() - circuit.count_ops().get("measure", 0)
    return Transpiled(gates, circuit.num_nonlocal_gates(), circuit.depth(), len(used))
