"""With a fault planted in an ansatz, the fast engine either matches the gates or refuses them."""

from dataclasses import replace

import pytest

import nppc
from nppc.circuit.emitter import emit
from nppc.circuit.ir import Call, Gate, Measure
from nppc.engines.fast import FastEngine
from nppc.errors import InternalError
from support.amplitudes import distribution

NATIVE = "qaoa(conditions = native, optimizer = none)"


def single_faults(ops, qubits):
    """Yield the ops with one fault each: an op dropped or inverted, or an operand or angle
    changed.
    """
    for index, op in enumerate(ops):
        changes = [()]
        if isinstance(op, Call):
            inner = single_faults(op.block.ops, qubits)
            changes += [(op._replace(block=op.block.with_ops(body)),) for body in inner]
            changes += [(op._replace(inverse=not op.inverse),)]
        elif isinstance(op, Measure):
            changes += [(op._replace(qubit=(op.qubit + 1) % qubits),)]
        elif free := [qubit for qubit in range(qubits) if qubit not in op.qubits]:
            changes += [(op._replace(qubits=(*op.qubits[:-1], free[index % len(free)])),)]
        if isinstance(op, Gate) and op.angle is not None:
            changes += [(op._replace(angle=op.angle + 0.7),)]
        yield from ((*ops[:index], *change, *ops[index + 1 :]) for change in changes)


@pytest.mark.parametrize(
    ("text", "solve"),
    [
        ("partition [3, 1, 4] into a, b; require sum(a) == sum(b)", "qaoa(depth = 2, starts = 1)"),
        ("choose p from [3, 2]; require sum(p) <= 3; maximize sum(p)", "xqaoa(starts = 1)"),
        ("partition [2] into m[4]; maximize sum(m[3])", "qaoa(starts = 1)"),
        ("choose p from [2, 1]; require sum(p) <= 2; maximize sum(p)", NATIVE),
        ("choose p from [2, 1, 4]; require size(p) == 1; maximize sum(p)", NATIVE),
    ],
)
def test_a_planted_fault_is_simulated_or_refused(text, solve):
    circuit, shots = nppc.compile(nppc.loads(text), solve)._build.circuit, 10**12
    correct, detected = distribution(emit(circuit)), 0
    for ops in single_faults(circuit.ops, circuit.num_qubits):
        broken = replace(circuit, ops=ops)
        try:
            counts = FastEngine().sample(broken, shots, seed=1).counts
        except InternalError:
            continue
        expected = distribution(emit(broken))
        assert all(
            abs(counts.get(o, 0) / shots - expected.get(o, 0)) < 1e-5 for o in {*counts, *expected}
        )
        detected += expected != pytest.approx(correct, abs=1e-3)
    assert detected > 5
