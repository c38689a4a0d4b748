"""The size of the search space after each step of presolve, beginning with the unreduced space."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import prod
from typing import NamedTuple

from nppc.encoding.encoding import Encoding
from nppc.encoding.groups import ItemGroup
from nppc.explanation.qubits import ItemNames, join_abridged
from nppc.numbers import amount, counted


class PresolveStep(NamedTuple):
    """One step of presolve. `qubits` and `states` measure the search space after it."""

    step: str
    qubits: int
    states: int
    effect: str


def presolve_steps(encoding: Encoding, names: ItemNames) -> list[PresolveStep]:
    """Return the steps of presolve in order, or an empty list if presolve did not run."""
    bits = sum(names.model.code_bits)
    first = PresolveStep("before", bits, 1 << bits, "every value of the items' bits")
    if encoding.infeasibility:
        proof = PresolveStep("proof", encoding.bits, encoding.size, encoding.infeasibility.message)
        return [first, proof]
    return [first, *_steps(encoding, names)] if encoding.history else []


def _steps(encoding: Encoding, names: ItemNames) -> Iterator[PresolveStep]:
    def step(name: str, groups: Sequence[ItemGroup], effect: str) -> PresolveStep:
        bits, sizes = (
            sum(group.bits for group in groups),
            Counter(len(group.rows) for group in groups),
        )
        states = prod(size**times for size, times in sizes.items())
        return PresolveStep(
            name, bits, states if encoding.skips_unused_codes else 1 << bits, effect
        )

    merged, propagated = encoding.history
    model = names.model
    if (
        encoding.skips_unused_codes
        and not model.has_copies
        and model.num_slots != 1 << model.code_bits[0]
    ):
        bits = model.num_items * (model.num_slots - 1).bit_length()
        effect = "the initial state omits the codes that denote no part"
        yield PresolveStep("unused codes", bits, model.num_assignments, effect)
    yield step("grouping", merged, _describe_grouping(merged, names))
    yield step("propagation", propagated, _describe_changes(merged, propagated, names))
    effect = _describe_changes(propagated, encoding.groups, names)
    yield step("symmetry", encoding.groups, effect and f"parts are interchangeable: {effect}")
    all_searched = replace(encoding, pivots=None, rules=())
    effect = _describe_initial_state(encoding, names)
    yield PresolveStep("start state", all_searched.bits, all_searched.size, effect)
    if encoding.rules:
        yield PresolveStep(
            "lattice", encoding.bits, encoding.size, _describe_rules(encoding, names)
        )
        return
    items = _items(encoding, encoding.pivot_groups)
    effect = f"an equation determines {names.list_of(items)}" if items else ""
    yield PresolveStep("pivots", encoding.bits, encoding.size, effect)


def _describe_grouping(groups: Sequence[ItemGroup], names: ItemNames) -> str:
    """Describe the groups that merge several items, or that restrict one item's domain."""
    slots = 2 if names.model.has_copies else names.model.num_slots
    changed = [group for group in groups if len(group.items) > 1 or len(group.rows) < slots]
    return join_abridged((_describe_domain(group, names) for group in changed), len(changed), "; ")


def _describe_changes(
    before: Sequence[ItemGroup], after: Sequence[ItemGroup], names: ItemNames
) -> str:
    """Describe the groups whose items or domain size differ between `before` and `after`."""
    known = {(group.items, len(group.rows)) for group in before}
    changed = [group for group in after if (group.items, len(group.rows)) not in known]
    return join_abridged((_describe_domain(group, names) for group in changed), len(changed), "; ")


def _describe_domain(group: ItemGroup, names: ItemNames) -> str:
    if not group.bits:
        return f"fixes {names.assignment(group, 0)}"
    return f"{counted(len(group.rows), 'assignment')} of {names.list_of(group.items)}"


def _describe_initial_state(encoding: Encoding, names: ItemNames) -> str:
    """Describe the Dicke states and the bounded numbers that the initial state prepares."""
    texts = [
        f"{ones} of {len(groups)} qubits are 1, for {names.list_of(_items(encoding, groups))}"
        for groups, ones in encoding.fixed_sizes
    ]
    texts += [
        f"{amount(size)} values for {names.list_of(_items(encoding, groups))}"
        for groups, size in encoding.bounded_numbers
    ]
    return join_abridged(texts, len(texts), "; ")


def _describe_rules(encoding: Encoding, names: ItemNames) -> str:
    """Say which items the exact lattice rules determine, and which the others predict."""
    seeded = [rule.group for rule in encoding.rules if not rule.is_exact]
    kinds = ("exact rules determine", encoding.computed_groups), ("seeded rules predict", seeded)
    return "; ".join(
        f"{verb} {names.list_of(_items(encoding, groups))}" for verb, groups in kinds if groups
    )


def _items(encoding: Encoding, groups: Sequence[int]) -> list[int]:
    return [item for group in groups for item in encoding.groups[group].items]
