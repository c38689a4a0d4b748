"""Packing into bins of several sizes and costs, as an integer program over all maximal patterns.

Identical bins form a *type*, and are counted. With x_p the number of bins that use pattern a_p,
and y_t the number of bins of type t, of which there are n_t at a cost of c_t each:

    minimise sum c_t y_t   subject to   sum x_p a_p >= demands,   sum_(p of t) x_p = y_t <= n_t
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import ceil
from typing import NamedTuple

from nppc.classical.exact import cpsat
from nppc.classical.incumbent import CALL_STEPS, Budget, GaveUp, Incumbent
from nppc.classical.structure.loads import as_fixed_charges, used_slot_bounds
from nppc.classical.structure.shapes import as_packing
from nppc.model.expressions import Total
from nppc.model.model import Assignment, Model
from nppc.model.views import clauses, totals_read

_MAX_KINDS = 60
_MAX_PATTERNS = 20_000

_Pattern = tuple[int, ...]
"""The number of items of each kind in one bin."""


class BinType(NamedTuple):
    """The capacity of some identical bins in each column, and the cost of using one."""

    capacities: tuple[int, ...]
    charge: int


class VariableBins(NamedTuple):
    """A model whose cost is `base` plus the charges of the bins that it uses."""

    slots: dict[BinType, list[int]]
    items: dict[tuple[int, ...], list[int]]
    """The items of each kind. A kind is a weight in each column, and the heaviest comes first."""
    base: int


def as_variable_bins(model: Model) -> VariableBins | None:
    """Return the bins, if they are of several types and capacities are the only constraints."""
    if model.choose or model.num_slots <= 2:
        return None
    packing = as_packing(model)
    columns = sorted({total.column for total in packing.capacities})
    if packing.unsupported or not columns or not all(map(totals_read, clauses(model.condition))):
        return None
    fixed = as_fixed_charges(model, model.cost, used_slot_bounds(model, packing.capacities))
    items: dict[tuple[int, ...], list[int]] = {}
    for item, kind in enumerate(zip(*(model.columns[c].values for c in columns), strict=True)):
        items.setdefault(kind, []).append(item)
    if not fixed or len(items) > _MAX_KINDS or any(min(k) < 0 or not any(k) for k in items):
        return None
    slots: dict[BinType, list[int]] = {}
    sums = {column: model.column_sum(column) for column in columns}
    for slot, charge in enumerate(fixed.charges):
        capacities = tuple(packing.capacities.get(Total(slot, c), sums[c]) for c in columns)
        slots.setdefault(BinType(capacities, charge), []).append(slot)
    if len(slots) == 1 or any(min(bin_type.capacities) < 0 for bin_type in slots):
        return None
    bins = VariableBins(slots, dict(sorted(items.items(), reverse=True)), fixed.base)
    return bins if cpsat.supports(model) else None


def optimise(bins: VariableBins, incumbent: Incumbent) -> None:
    """Solve the integer program. Gives up if there are too many patterns."""
    model, budget = incumbent.model, incumbent.budget
    demands = [sum(map(model.copies_of, items)) for items in bins.items.values()]
    columns: list[tuple[BinType, _Pattern]] = []
    for bin_type in bins.slots:
        for pattern in _maximal_patterns(list(bins.items), demands, bin_type.capacities, budget):
            columns.append((bin_type, pattern))
            if len(columns) > _MAX_PATTERNS:
                raise GaveUp
    cp_model = cpsat.import_cp_model()
    program, weighted_sum = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    uses = []
    for bin_type, pattern in columns:
        useful = (ceil(demand / n) for demand, n in zip(demands, pattern, strict=True) if n)
        limit = min(len(bins.slots[bin_type]), max(useful, default=0))
        uses.append(program.new_int_var(0, limit, ""))
    for kind, demand in enumerate(demands):
        program.add(weighted_sum(uses, [pattern[kind] for _, pattern in columns]) >= demand)
    used = [program.new_int_var(0, len(slots), "") for slots in bins.slots.values()]
    for bin_type, number in zip(bins.slots, used, strict=True):
        program.add(weighted_sum(uses, [int(other == bin_type) for other, _ in columns]) == number)
    program.minimize(weighted_sum(used, [bin_type.charge for bin_type in bins.slots]) + bins.base)

    def assignment(values: Sequence[int]) -> Assignment:
        pairs = zip(columns, values, strict=False)
        return _assignment(model, bins, [column for column, n in pairs for _ in range(n)])

    solver = cp_model.CpSolver()
    solver.parameters.linearization_level = 2
    solver.parameters.cp_model_presolve = False
    cpsat.run(solver, program, assignment, incumbent)


def _maximal_patterns(
    kinds: list[tuple[int, ...]], demands: list[int], capacities: tuple[int, ...], budget: Budget
) -> Iterator[_Pattern]:
    """Yield each pattern within the demands to which no further item can be added."""

    def most(kind: int, rooms: Sequence[int]) -> int:
        pairs = zip(rooms, kinds[kind], strict=True)
        return min(demands[kind], *(room // weight for room, weight in pairs if weight))

    def extend(pattern: _Pattern, rooms: Sequence[int]) -> Iterator[_Pattern]:
        budget.spend(2 * CALL_STEPS)
        kind = len(pattern)
        if kind == len(kinds):
            if all(pattern[k] == demands[k] or not most(k, rooms) for k in reversed(range(kind))):
                yield pattern
            return
        highest = most(kind, rooms)
        for number in range(highest, highest - 1 if kind == len(kinds) - 1 else -1, -1):
            left = [room - number * weight for room, weight in zip(rooms, kinds[kind], strict=True)]
            yield from extend((*pattern, number), left)

    return extend((), capacities)


def _assignment(
    model: Model, bins: VariableBins, filled: list[tuple[BinType, _Pattern]]
) -> Assignment:
    """Put the items in bins with these patterns. The patterns' surplus is left empty."""
    free = {bin_type: iter(slots) for bin_type, slots in bins.slots.items()}
    slots = [next(free[bin_type]) for bin_type, _ in filled]
    codes = [0] * model.num_items
    for kind, items in enumerate(bins.items.values()):
        rooms = [[slot, pattern[kind]] for slot, (_, pattern) in zip(slots, filled, strict=True)]
        rooms.reverse()
        for item in items:
            quantities: Counter[int] = Counter()
            copies = model.copies_of(item)
            while copies:
                slot, room = rooms[-1]
                quantities[slot] = number = min(room, copies)
                copies, rooms[-1][1] = copies - number, room - number
                if number == room:
                    rooms.pop()
            codes[item] = model.code(item, quantities)
    return codes
