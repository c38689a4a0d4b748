"""Compiled circuits with a fault planted in one of their blocks."""

import dataclasses
from copy import copy

import nppc
from nppc.api.problem import model_and_strategy
from nppc.certificate import BlockHints
from nppc.circuit.ir import Block, Call, Gate, Measure
from nppc.proof.verification import verify_circuit


def built(text, solve):
    """Return the build of a program under a strategy."""
    model, strategy = model_and_strategy(nppc.loads(text), solve)
    return strategy.build(model)


def verdict(build, **options):
    """Return the lowest grade that `verify_circuit` gives to any part of the build."""
    return verify_circuit(build.circuit, build.spec, **options).weakest.grade


def blocks_in(ops):
    """Return each block that the ops call, at any depth, once."""
    called = (op.block for op in ops if isinstance(op, Call) and op.times)
    return list(dict.fromkeys(b for block in called for b in (block, *blocks_in(block.ops))))


def with_ops(build, block, ops):
    """Return the build with these ops in the block, or in the circuit itself if `block` is None."""
    if block is None:
        return dataclasses.replace(
            build, circuit=dataclasses.replace(build.circuit, ops=tuple(ops))
        )
    done = {id(block): block.with_ops(ops)}

    def swapped(value):
        if id(value) not in done:
            done[id(value)] = value
            if isinstance(value, Block):
                done[id(value)] = value.with_ops(map(swapped, value.ops))
            elif dataclasses.is_dataclass(value):
                fields = {
                    f.name: swapped(getattr(value, f.name)) for f in dataclasses.fields(value)
                }
                done[id(value)] = type(value)(**fields)
            elif isinstance(value, tuple) and not isinstance(value, Gate | BlockHints):
                done[id(value)] = getattr(value, "_make", tuple)(map(swapped, value))
        return done[id(value)]

    circuit, spec = swapped(build.circuit), build.spec
    if spec:
        spec = dataclasses.replace(spec, builder=copy(spec.builder))
        spec.builder.readout = swapped(spec.builder.readout)
    return dataclasses.replace(build, circuit=circuit, spec=spec)


def faulty(ops, at, qubits, rng):
    """Return variants of the ops in which op `at` is dropped, or has a wrong qubit or angle."""
    op, changes = ops[at], [()]
    if isinstance(op, Call):
        changes += [(op._replace(times=op.times + 1),), (op._replace(inverse=not op.inverse),)]
    elif isinstance(op, Measure):
        changes += [(op._replace(qubit=(op.qubit + 1) % qubits),)]
    else:
        if free := sorted(set(range(qubits)) - {*op.qubits, *op.helpers}):
            moved = list(op.qubits)
            moved[rng.randrange(len(moved))] = rng.choice(free)
            changes.append((op._replace(qubits=tuple(moved)),))
        if op.angle is not None:
            changes.append((op._replace(angle=op.angle + rng.choice([0.01, -0.3, 1.0])),))
    return [(*ops[:at], *change, *ops[at + 1 :]) for change in changes]


def planted(build, rng, each=2):
    """Yield a block's name and a build with one fault in it, for the circuit and for each block."""
    for block in (None, *blocks_in(build.circuit.ops)):
        ops = (block or build.circuit).ops
        for at in rng.sample(range(len(ops)), min(each, len(ops))):
            for changed in faulty(ops, at, build.circuit.num_qubits, rng):
                yield block.name if block else "circuit", with_ops(build, block, changed)
