"""What each step of presolve left to search, starting from what `presolve = false` searches."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import prod
from typing import NamedTuple

from nppc.encoding.encoding import Encoding
from nppc.encoding.groups import ItemGroup
from nppc.explanation.names import ItemNames, listed
from nppc.numbers import amount, counted


class PresolveStep(NamedTuple):
    step: str
    qubits: int
    states: int
    """What is left after it."""
    effect: str


def presolve_steps(encoding: Encoding, names: ItemNames) -> list[PresolveStep]:
    """No steps where presolve did not run."""
    bits = sum(names.model.code_bits)
    first = PresolveStep("before", bits, 1 << bits, "every value of the items' bits")
    if encoding.infeasibility:
        proof = PresolveStep("proof", encoding.bits, encoding.size, encoding.infeasibility.message)
        return [first, proof]
    return [first, *_steps(encoding, names)] if encoding.history else []


def _steps(encoding: Encoding, names: ItemNames) -> Iterator[PresolveStep]:
    def step(name: str, groups: Sequence[ItemGroup], effect: str) -> PresolveStep:
        bits, sizes = sum(own.bits for own in groups), Counter(len(own.rows) for own in groups)
        states = prod(size**times for size, times in sizes.items())
        return PresolveStep(name, bits, states if encoding.shaped else 1 << bits, effect)

    merged, propagated = encoding.history
    model = names.model
    if encoding.shaped and not model.has_copies and model.num_slots != 1 << model.code_bits[0]:
        bits = model.num_items * (model.num_slots - 1).bit_length()
        effect = "the start leaves out the codes that are no place"
        yield PresolveStep("unused codes", bits, model.num_assignments, effect)
    yield step("grouping", merged, _grouping(merged, names))
    yield step("propagation", propagated, _narrowing(merged, propagated, names))
    effect = _narrowing(propagated, encoding.groups, names)
    yield step("symmetry", encoding.groups, effect and f"parts are interchangeable: {effect}")
    whole = replace(encoding, pivots=None)
    yield PresolveStep("start state", whole.bits, whole.size, _factors(encoding, names))
    items = _items(encoding, encoding.settled)
    effect = f"an equation settles {names.of(items)}" if items else ""
    yield PresolveStep("pivots", encoding.bits, encoding.size, effect)


def _grouping(groups: Sequence[ItemGroup], names: ItemNames) -> str:
    slots = 2 if names.model.has_copies else names.model.num_slots
    changed = [own for own in groups if len(own.items) > 1 or len(own.rows) < slots]
    return listed((_ways(group, names) for group in changed), len(changed), "; ")


def _narrowing(before: Sequence[ItemGroup], after: Sequence[ItemGroup], names: ItemNames) -> str:
    known = {(group.items, len(group.rows)) for group in before}
    changed = [group for group in after if (group.items, len(group.rows)) not in known]
    return listed((_ways(group, names) for group in changed), len(changed), "; ")


def _ways(group: ItemGroup, names: ItemNames) -> str:
    if not group.bits:
        return f"fixes {names.way(group, 0)}"
    return f"{counted(len(group.rows), 'way')} for {names.of(group.items)}"


def _factors(encoding: Encoding, names: ItemNames) -> str:
    texts = [
        f"just {ones} of the {len(groups)} qubits of {names.of(_items(encoding, groups))} set"
        for groups, ones in encoding.fixed_sizes
    ]
    texts += [
        f"{amount(size)} values for {names.of(_items(encoding, groups))}"
        for groups, size in encoding.bounded
    ]
    return listed(texts, len(texts), "; ")


def _items(encoding: Encoding, groups: Sequence[int]) -> list[int]:
    return [item for group in groups for item in encoding.groups[group].items]
