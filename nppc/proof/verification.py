"""Comparing what an oracle's gates do with what the model says, input by input.

An input goes through the oracle's gates for its sign, and through the readout's gates for its
assignment. The model judges that assignment in exact arithmetic, knowing nothing of presolve.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from random import Random
from typing import NamedTuple

import numpy as np

from nppc.circuit.decoder import codes_in_bits
from nppc.circuit.oracle.builder import OracleSpec, Threshold
from nppc.classical.check import witness
from nppc.model.batch import Batch, number_type
from nppc.model.conditions import AtMostZero, Zero, conjuncts, expressions
from nppc.model.model import Assignment, Model, Requirement
from nppc.progress import Progress, silent
from nppc.proof.basis.action import Action, Reader
from nppc.proof.basis.bit_planes import ONES, Planes, planes_of, random_states, unpacked

_PROOF_SECONDS = 60
"""Every input is tried where that should take one core no longer, for all oracles together."""
_SAMPLE_SECONDS = 2
_LEAST_SAMPLES, _MOST_SAMPLES = 2**6, 2**16
_MOST_NEAR_MODELS = 6
_MOST_NEIGHBOURS = 256
_SECONDS_PER_ITEM = 2e-9
_WIDE_NUMBERS_FACTOR = 30


class Failure(NamedTuple):
    reason: str
    bits: str
    """The data qubits, with qubit 0 rightmost."""
    assignment: tuple[int, ...] | None


@dataclass(frozen=True)
class ProofResult:
    verdict: str
    inputs: int
    """Distinct inputs that each oracle was tried on."""
    space: int
    oracles: int
    solutions: int
    """Among the inputs, those that the last oracle rightly marked."""
    failure: Failure | None = None


def verify_oracles(
    oracle_specs: Iterable[OracleSpec], seed: int = 0, progress: Progress = silent
) -> ProofResult:
    judges = [_Judge(spec) for spec in oracle_specs]
    space = judges[-1].spec.builder.space
    seconds = sum(judge.seconds(min(space.size, 2**64)) for judge in judges)
    states = None if seconds <= _PROOF_SECONDS else _sample(judges, Random(seed), progress)
    total = space.size if states is None else len(states)
    solutions = 0
    for number, judge in enumerate(judges):
        solutions = 0
        results = judge.action.sweep(space, judge) if states is None else judge.on(states)
        for done, (marked, failure) in results:
            solutions += marked
            if failure:
                return ProofResult("failed", done, space.size, len(judges), solutions, failure)
            progress("verifying", number * total + done, len(judges) * total)
    verdict = "proved" if total == space.size else "sampled"
    return ProofResult(verdict, total, space.size, len(judges), solutions)


class _Finding(NamedTuple):
    solutions: int
    failure: Failure | None


class _Judge:
    def __init__(self, spec: OracleSpec) -> None:
        self.spec = spec
        self.action = Action(spec.oracle)
        self._turn = Action(spec.turn) if spec.turn else None
        self._reader = Reader(spec.builder.readout)
        self._numbers = number_type(spec.model)

    def seconds(self, states: int) -> float:
        model = self.spec.model
        exprs = expressions(model.condition)
        totals = len({total for expr in exprs for total in expr.all_totals()})
        speed = _SECONDS_PER_ITEM * (_WIDE_NUMBERS_FACTOR if self._numbers is object else 1)
        judging = states * model.num_items * (_SECONDS_PER_ITEM + totals * speed)
        return self.action.seconds(states) + self._reader.action.seconds(states) + judging

    def on(self, states: list[int]) -> Iterator[tuple[int, _Finding]]:
        step, bits = min(self.action.chunk, 2**12), self.spec.builder.space.bits
        for start in range(0, len(states), step):
            part = states[start : start + step]
            yield start + len(part), self(planes_of(part, bits), len(part))

    def __call__(self, inputs: Planes, count: int) -> _Finding:
        model = self.spec.model
        signs = self.action.signs(inputs)
        out, undecided = self._reader.read(inputs)
        places = codes_in_bits(model, unpacked(out, count))
        batch = Batch(model, places, self._numbers)
        placed = batch.are_assignments()
        solution = placed & batch.are_solutions()
        if self.spec.also:
            solution |= unpacked(_within(self.spec.also, inputs), count)
        marked = unpacked(signs.negative, count)
        faults = {reason: unpacked(where, count) for reason, where in signs.faults.items()}
        faults["the readout leaves `out` to chance"] = unpacked(undecided, count)
        faults["the oracle does not mark a solution"] = solution & ~marked
        faults["the oracle marks what is no solution"] = marked & ~solution
        if self._turn:
            faults["the turn changes a solution"] = unpacked(self._turn.disturbed(inputs), count)
        for reason, where in faults.items():
            if where.any():
                at = int(where.argmax())
                bits = "".join("01"[bit] for bit in unpacked(inputs, count)[::-1, at].tolist())
                assignment = tuple(places[:, at].tolist()) if placed[at] else None
                return _Finding(0, Failure(reason, bits, assignment))
        return _Finding(int(marked.sum()), None)


def _within(threshold: Threshold, inputs: Planes) -> Planes:
    below = np.full(inputs.shape[1], ONES)
    for k, qubit in enumerate(threshold.qubits):
        below = below | ~inputs[qubit] if threshold.most >> k & 1 else below & ~inputs[qubit]
    return below


def _sample(judges: list[_Judge], rng: Random, progress: Progress) -> list[int]:
    """Random inputs hardly ever meet an equation, so solutions and near misses are added."""
    builder = judges[-1].spec.builder
    encoding = builder.encoding
    affordable = _MOST_SAMPLES * _SAMPLE_SECONDS / sum(j.seconds(_MOST_SAMPLES) for j in judges)
    count = max(_LEAST_SAMPLES, min(_MOST_SAMPLES, int(affordable)))
    states = random_states(builder.space, count, rng)
    for also in filter(None, (judge.spec.also for judge in judges)):
        states += [also.state(also.most + step) for step in range(-1, 4)]
    for number, model in enumerate(islice(_near_models(encoding.model), _MOST_NEAR_MODELS)):
        progress("looking for solutions and near misses", number, None)
        found = witness(model.requiring(*encoding.restrictions))
        for assignment in _neighbours(model, found, rng) if found else ():
            if (state := builder.state_of(assignment)) is not None:
                states.append(state)
    return list(dict.fromkeys(states))


def _near_models(model: Model) -> Iterator[Model]:
    """The model, and then each with one comparison met exactly, or missed by the least."""
    yield model
    conditions = conjuncts(model.condition)
    for condition in conditions:
        if isinstance(condition, AtMostZero):
            others = tuple(Requirement(other) for other in conditions if other is not condition)
            for excess in (0, 1):
                yield replace(model, requirements=others).requiring(Zero(condition.expr - excess))


def _neighbours(model: Model, assignment: Assignment, rng: Random) -> Iterator[Assignment]:
    """The assignment, and some with one item moved or two exchanged."""
    yield assignment
    for _ in range(_MOST_NEIGHBOURS):
        changed = list(assignment)
        first, second = rng.randrange(model.num_items), rng.randrange(model.num_items)
        if changed[first] == changed[second]:
            changed[first] = rng.randrange(model.num_places)
        else:
            changed[first], changed[second] = changed[second], changed[first]
        yield changed
