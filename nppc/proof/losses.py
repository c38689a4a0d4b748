"""Real inputs on which presolve or the readout goes wrong, where the checker has no proof."""

from collections.abc import Iterator, Sequence
from itertools import permutations, product
from math import factorial, prod
from random import Random

import numpy as np

from nppc.circuit.decoder import codes_in, codes_in_bits
from nppc.circuit.oracle.builder import OracleSpec
from nppc.circuit.oracle.start import Dicke
from nppc.classical.check import witness
from nppc.model.batch import Batch
from nppc.model.binary import to_bits
from nppc.model.conditions import Member, Not, all_of, any_of
from nppc.model.evaluation import Evaluation
from nppc.proof.audit import Finding
from nppc.proof.basis.action import Reader
from nppc.proof.basis.bit_planes import at_ranks, numbers_in, planes_of, random_states, unpacked
from nppc.proof.symbolic.hints import Placement
from nppc.proof.trials import neighbours

_MOST_LISTED_BITS = 16
_MOST_RENAMINGS = 5040
_SAMPLES = 1024

_Codes = tuple[int, ...]


def lost_solution(
    spec: OracleSpec, doubted: Placement | None, doubt: Finding, rng: Random
) -> Finding:
    """A solution that no state reads as, under any renaming; or one that a renaming breaks."""
    model, classes = spec.model, list(spec.builder.encoding.reasons.orderings)
    if prod(factorial(len(places)) for places in classes) > _MOST_RENAMINGS:
        return doubt
    listed = sum(model.code_bits) <= _MOST_LISTED_BITS
    solutions = _all_solutions(spec) if listed else _some_solutions(spec, doubted, rng)
    seen: set[_Codes] = set()
    orbits = []
    for solution in solutions:
        if solution not in seen:
            orbits.append({solution, *_renamed(solution, classes)})
            seen |= orbits[-1]
            if not all(Evaluation(model, own).is_solution for own in orbits[-1]):
                return Finding(
                    "failed", "presolve takes parts as interchangeable that are not", None, solution
                )
    states = [
        s for s in map(spec.builder.state_of, seen) if s is not None and _is_searched(spec, s)
    ]
    reached = set(_read(spec, states))
    for orbit in orbits:
        if reached.isdisjoint(orbit):
            return Finding("failed", "presolve loses a solution", None, min(orbit))
    return Finding() if listed else doubt


def miscounted(spec: OracleSpec) -> Finding:
    """A count is multiplied back, which is right if one item is fixed among all the places."""
    encoding, places = spec.builder.encoding, spec.model.num_slots
    orderings = list(encoding.reasons.orderings.items())
    right = not orderings and encoding.copies == 1
    if [(len(members), len(items)) for members, items in orderings] == [(places, 1)]:
        ((_, (item,)),) = orderings
        own = next(group for group in encoding.groups if item in group.items)
        right = (
            encoding.copies == places and len({row[own.items.index(item)] for row in own.rows}) == 1
        )
    return Finding() if right else Finding("failed", "the count is multiplied by a wrong number")


def misread(spec: OracleSpec, doubt: Finding, rng: Random) -> Finding:
    """A state that reads as another assignment than the one that it stands for."""
    builder, space = spec.builder, spec.builder.space
    if listed := space.size <= 2**_MOST_LISTED_BITS:
        states = numbers_in(at_ranks(space, np.arange(space.size)), space.size)
    else:
        states = random_states(space, _SAMPLES, rng)
    for state, codes in zip(states, _read(spec, states), strict=True):
        bits = format(state, f"0{space.bits}b")[: space.bits]
        if codes is None:
            return Finding("failed", "the readout leaves `out` to chance", bits)
        valid = spec.model.is_assignment(codes)
        if not valid and not spec.model.has_copies and not builder.encoding.shaped:
            continue
        if builder.state_of(codes) != state or not _meets_pivots(spec, codes):
            return Finding(
                "failed", "the readout gives a wrong assignment", bits, codes if valid else None
            )
    return Finding() if listed else doubt


def _all_solutions(spec: OracleSpec) -> list[_Codes]:
    codes = codes_in(spec.model, np.arange(2 ** sum(spec.model.code_bits)))
    batch = Batch(spec.model, codes)
    return list(map(tuple, codes[:, batch.are_assignments() & batch.are_solutions()].T.tolist()))


def _some_solutions(spec: OracleSpec, doubted: Placement | None, rng: Random) -> list[_Codes]:
    model = spec.model
    models = [
        model,
        *(model.with_constraints(Not(own)) for own in spec.builder.encoding.restrictions),
    ]
    if doubted and not model.has_copies:
        ways = any_of(all_of(map(Member, doubted.fields, row)) for row in doubted.rows)
        models.insert(0, model.with_constraints(Not(ways), *spec.builder.encoding.restrictions))
    near = (
        own for found in filter(None, map(witness, models)) for own in neighbours(model, found, rng)
    )
    return [tuple(own) for own in near if Evaluation(model, own).is_solution]


def _renamed(solution: _Codes, classes: Sequence[Sequence[int]]) -> Iterator[_Codes]:
    for images in product(*map(permutations, classes)):
        names = {
            a: b
            for own, image in zip(classes, images, strict=True)
            for a, b in zip(own, image, strict=True)
        }
        yield tuple(names.get(place, place) for place in solution)


def _is_searched(spec: OracleSpec, state: int) -> bool:
    for factor in spec.builder.space.factors:
        number = sum((state >> qubit & 1) << k for k, qubit in enumerate(factor.qubits))
        if (
            number.bit_count() != factor.ones
            if isinstance(factor, Dicke)
            else number >= factor.size
        ):
            return False
    return True


def _meets_pivots(spec: OracleSpec, codes: _Codes) -> bool:
    encoding, fields = spec.builder.encoding, to_bits(spec.model, codes)
    if not encoding.pivots:
        return True
    equation, pivots = encoding.pivots
    rows = [own.rows.index(tuple(fields[item] for item in own.items)) for own in encoding.groups]
    total = sum(table[rows[group]] for group, table in equation.form.tables)
    return not (total - equation.low) % (1 << len(pivots))


def _read(spec: OracleSpec, states: Sequence[int]) -> list[_Codes | None]:
    """Through the readout's gates. None where they leave it to chance."""
    if not states:
        return []
    out, mixed = Reader(spec.builder.readout).read(planes_of(states, spec.builder.space.bits))
    codes = codes_in_bits(spec.model, unpacked(out, len(states))).T.tolist()
    return [
        None if unsure else tuple(own)
        for own, unsure in zip(codes, unpacked(mixed, len(states)), strict=True)
    ]
