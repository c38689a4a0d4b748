"""The inner loop of the local search: moves, incremental evaluation and the Metropolis rule.

These functions run unchanged on Python lists and, compiled by Numba, on NumPy arrays. So they
allocate nothing, and draw their own random numbers.

The energy is the objective plus a weighted sum of the constraint violations. Each of these is
normalised by the largest change that any move has made to it so far.
"""

from math import inf, log, sqrt
from typing import Any, NamedTuple

Vector = Any
"""A list, or a one-dimensional NumPy array."""

LINEAR, AT_MOST_ZERO, ZERO, PRODUCT, MAX, SOFT_MAX, IS_AT_MOST_ZERO, IS_ZERO = range(8)
"""The kinds of node. The first three are sums, of which the second and third are constraints."""

MODULUS = 2**31 - 1
"""The modulus of Park and Miller's random number generator."""
WORK_PER_MOVE = 25
_SAMPLED_UNITS, _SAMPLED_PARTNERS = 6, 32
_MOVES_PER_REWEIGHTING = 50
_WEIGHT_GROWTH = 1.2
_MIN_WEIGHT, _MAX_WEIGHT = 0.1, 1e6


class Graph(NamedTuple):
    """A model as a directed acyclic graph, whose leaves are the totals and the quantities.

    A *unit* is an item, or a set of items that must share a slot. Each vector `first_x` gives the
    range of `x` that belongs to an index: from `first_x[index]` to `first_x[index + 1]`.
    """

    kinds: Vector
    levels: Vector
    """A node's level is higher than the levels of all the nodes that it reads."""
    first_arg: Vector
    args: Vector
    first_reader: Vector
    readers: Vector
    coefficients: Vector
    """For each entry of `readers` that is a sum, the coefficient of the node in that sum."""
    first_total: Vector
    totals: Vector
    """The nodes of the totals, by slot."""
    total_columns: Vector
    amounts: Vector
    """`amounts[total_columns[i] + unit]` is what the unit adds to the node `totals[i]`."""
    spans: Vector
    """If every slot has totals of the same columns, and the cost is non-linear in those: the range
    of each column's amounts. Otherwise it is empty."""
    quantity_rows: Vector
    quantities: Vector
    """`quantities[quantity_rows[unit] + slot]` is the node of that quantity, or -1."""
    constraints: Vector
    min_sizes: Vector
    max_sizes: Vector
    """No move takes a slot's number of units further from these bounds."""


class State(NamedTuple):
    """The current assignment, the value of each node, and the best solution so far."""

    slots: Vector
    first_member: Vector
    members: Vector
    """The units, sorted by slot."""
    positions: Vector
    """The index of each unit in `members`."""
    values: Vector
    previous: Vector
    """The value of each node before the current move."""
    heads: Vector
    links: Vector
    """The nodes that the move has touched form a linked list for each level, which ends at -1.

    The link of any other node is -2.
    """
    scales: Vector
    weights: Vector
    moving: Vector
    """The units of the current move. They go to its target and to its source in turn."""
    shifts: Vector
    """The amount of each column that an equalising swap should move, relative to its span."""
    best: Vector
    best_cost: Vector
    """The cost of `best`, and whether that has been set."""
    seed: Vector
    temperature: Vector


def anneal(
    graph: Graph,
    state: State,
    cost: int,
    objective: int,
    work: int,
    rate: float,
    gain: float,
    ceiling: float,
    stop_at: int,
) -> None:
    """Make moves until `work` is done or a solution costs `stop_at`.

    The node `objective` guides the search, and the node `cost` ranks the solutions. The temperature
    stays below `ceiling`, and adapts by the relative step `gain`, so that the fraction `rate` of
    the uphill moves is accepted.

    The subroutines are closures over the vectors, which Numba inlines.
    """
    kinds, levels, first_arg, args = graph.kinds, graph.levels, graph.first_arg, graph.args
    first_reader, readers, coefficients = graph.first_reader, graph.readers, graph.coefficients
    first_total, totals, total_columns = graph.first_total, graph.totals, graph.total_columns
    amounts, spans, constraints = graph.amounts, graph.spans, graph.constraints
    quantity_rows, quantities = graph.quantity_rows, graph.quantities
    min_sizes, max_sizes = graph.min_sizes, graph.max_sizes
    slots, first_member, members = state.slots, state.first_member, state.members
    values, previous, heads, links = state.values, state.previous, state.heads, state.links
    positions, moving, shifts, seed = state.positions, state.moving, state.shifts, state.seed
    scales, weights, best, best_cost = state.scales, state.weights, state.best, state.best_cost

    def size(slot: int) -> Any:
        return first_member[slot + 1] - first_member[slot]

    def propose(source: int, target: int) -> int:
        """Put in `moving` one unit, a swap, or a swap of two for one. Return how many move."""
        source_size, target_size, draw = size(source), size(target), _uniform(seed)
        count = 1 if draw < 0.3 else 2 if draw < 0.8 else 3
        if source_size <= min_sizes[source] or target_size >= max_sizes[target]:
            count = 2
        elif not target_size or (count == 3 and source_size == 1):
            count = 1
        if not source_size or (count > 1 and not target_size):
            return 0
        offset = int(_uniform(seed) * source_size)
        moving[0] = members[first_member[source] + offset]
        if count > 1:
            moving[1] = members[first_member[target] + int(_uniform(seed) * target_size)]
        if count > 2:
            offset += 1 + int(_uniform(seed) * (source_size - 1))
            moving[2] = members[first_member[source] + offset % source_size]
        return count

    def equalise(source: int, target: int) -> Any:
        """Put in `moving` the swap, of a sample, that best evens out two slots. Return the work.

        It aims at equal totals or, half of the time, at equal means. This test is far cheaper than
        an evaluation, and near a balanced solution almost all other swaps would be rejected.
        """
        source_size, target_size = size(source), size(target)
        share = 0.5 if _uniform(seed) < 0.5 else target_size / (source_size + target_size)
        for column in range(len(spans)):
            here = values[totals[first_total[source] + column]] / spans[column]
            there = values[totals[first_total[target] + column]] / spans[column]
            shifts[column] = here * share - there * (1 - share)
        rows, partners = min(source_size, _SAMPLED_UNITS), min(target_size, _SAMPLED_PARTNERS)
        offset, least = int(_uniform(seed) * source_size * target_size), inf
        first_partner = first_member[target] + offset % (target_size - partners + 1)
        for row in range(rows):
            unit = members[first_member[source] + (offset + row) % source_size]
            for index in range(first_partner, first_partner + partners):
                partner, error = members[index], 0.0
                for column in range(len(spans)):
                    start = total_columns[column]
                    moved = (amounts[start + unit] - amounts[start + partner]) / spans[column]
                    error += (moved - shifts[column]) * (moved - shifts[column])
                if error < least:
                    least, moving[0], moving[1] = error, unit, partner
        return rows * partners * len(spans) // 3

    def touch(node: int) -> None:
        """Put a node on the list of its level, unless it is already there."""
        if links[node] == -2:
            links[node], heads[levels[node]] = heads[levels[node]], node

    def add(unit: int, slot: int, sign: int) -> Any:
        """Update the leaves for a unit that enters or leaves a slot, and return the work."""
        for index in range(first_total[slot], first_total[slot + 1]):
            amount = amounts[total_columns[index] + unit]
            if amount:
                touch(totals[index])
                values[totals[index]] += sign * amount
        node = quantities[quantity_rows[unit] + slot]
        if node >= 0:
            touch(node)
            values[node] += sign
        return first_total[slot + 1] - first_total[slot]

    def notify_readers(node: int, old: int, new: int) -> None:
        """Update the sums that read a node, and touch every reader whose value may change."""
        for index in range(first_reader[node], first_reader[node + 1]):
            reader = readers[index]
            kind = kinds[reader]
            if kind <= ZERO:
                values[reader] += coefficients[index] * (new - old)
            elif kind == PRODUCT:
                left = first_arg[reader]
                if values[args[left]] * values[args[left + 1]] == values[reader]:
                    continue
            elif kind == MAX and old < values[reader] >= new:
                continue
            touch(reader)

    def propagate() -> tuple[float, int, int]:
        """Pass the changes of the leaves upwards, level by level.

        Returns the change in energy, the change in the number of violations, and the work.
        """
        energy, violations, spent = 0.0, 0, 0
        for level in range(len(heads)):
            following = heads[level]
            while following >= 0:
                node, following = following, links[following]
                kind, old = kinds[node], previous[node]
                spent += 3
                if kind > ZERO:
                    values[node] = term_value(kind, args, first_arg, values, node)
                    spent += (first_arg[node + 1] - first_arg[node]) // 2
                new = values[node]
                if new == old:
                    continue
                if node != objective and not LINEAR < kind <= ZERO:
                    notify_readers(node, old, new)
                    spent += first_reader[node + 1] - first_reader[node]
                    continue
                scale = scales[node] = max(scales[node], abs(new - old))
                if kind != LINEAR:
                    new, old = _violation(kind, new), _violation(kind, old)
                    violations += int(new > 0) - int(old > 0)
                energy += weights[node] * ((new - old) / scale)
        return energy, violations, spent

    def finish(is_accepted: bool) -> None:
        """Keep or undo the changes to the nodes, and empty the lists of touched nodes."""
        for level in range(len(heads)):
            following, heads[level] = heads[level], -1
            while following >= 0:
                node, following = following, links[following]
                links[node] = -2
                if is_accepted:
                    previous[node] = values[node]
                else:
                    values[node] = previous[node]

    def relocate(unit: int, target: int) -> None:
        """Carry a unit through `members` to the target, one slot at a time."""
        while slots[unit] != target:
            step = 1 if target > slots[unit] else -1
            boundary = slots[unit] + int(step > 0)
            edge = first_member[boundary] - int(step > 0)
            first_member[boundary] -= step
            other = members[edge]
            members[positions[unit]], members[edge] = other, unit
            positions[other], positions[unit] = positions[unit], edge
            slots[unit] += step

    def reweight(is_feasible: bool) -> None:
        """Raise the weights of the violated constraints or, if there are none, lower all."""
        decay = 1 + (_WEIGHT_GROWTH - 1) * min(1.0, 20 / (1 + len(constraints)))
        for node in constraints:
            if is_feasible:
                weights[node] = max(_MIN_WEIGHT, weights[node] / decay)
            elif _violation(kinds[node], values[node]):
                weights[node] = min(_MAX_WEIGHT, weights[node] * _WEIGHT_GROWTH)

    def save() -> None:
        for unit in range(len(slots)):
            best[unit] = slots[unit]

    temperature, num_slots = min(state.temperature[0], ceiling), len(min_sizes)
    violated, done, moves, is_unsaved = 0, 0, 0, False
    for node in constraints:
        violated += int(_violation(kinds[node], values[node]) > 0)
    while True:
        if not violated and (not best_cost[1] or values[cost] < best_cost[0]):
            best_cost[0], best_cost[1], is_unsaved = values[cost], 1, True
        if done >= work or (is_unsaved and values[cost] == stop_at):
            break
        moves += 1
        done += WORK_PER_MOVE
        if moves % (_MOVES_PER_REWEIGHTING + len(constraints) // 20) == 0:
            reweight(violated == 0)
            done += len(constraints)
        source = slots[int(_uniform(seed) * len(slots))]
        target = (source + 1 + int(_uniform(seed) * (num_slots - 1))) % num_slots
        if _uniform(seed) < 0.5:
            source, target = target, source
        count = propose(source, target)
        if count == 2 and len(spans) and moves % 2:
            done += equalise(source, target)
        for index in range(2 * count):  # Each unit leaves one slot, and enters the other.
            slot = target if (index + index // 2) % 2 else source
            done += add(moving[index // 2], slot, 1 if index % 2 else -1)
        energy, violations, spent = propagate()
        done += spent
        is_accepted = True
        if energy > 0:
            is_accepted = energy < -temperature * log(_uniform(seed))
            factor = 1 - gain if is_accepted else 1 + gain * rate
            temperature = min(temperature * factor, ceiling)
        if is_accepted:
            violated += violations
            if is_unsaved and (violated or values[cost] > best_cost[0]):
                save()
                done, is_unsaved = done + len(slots) // 8, False
            for index in range(count):
                relocate(moving[index], source if index % 2 else target)
                done += abs(target - source)
        finish(is_accepted)
    if is_unsaved:
        save()
    state.temperature[0] = temperature


def term_value(kind: int, args: Vector, first_arg: Vector, values: Vector, node: int) -> Any:
    """Return the value of a node that is not a sum, from the values of its arguments."""
    first, end = first_arg[node], first_arg[node + 1]
    value = values[args[first]]
    if kind == PRODUCT:
        return value * values[args[first + 1]]
    if kind == MAX:
        for index in range(first + 1, end):
            if values[args[index]] > value:
                value = values[args[index]]
        return value
    if kind == SOFT_MAX:  # With m the mean, this is m + sqrt(sum of max(0, x - m)^2) >= max(x).
        for index in range(first + 1, end):
            value += values[args[index]]
        mean, squares = value / (end - first), 0.0
        for index in range(first, end):
            excess = values[args[index]] - mean
            squares += excess * excess if excess > 0 else 0.0
        return int(mean + sqrt(squares))
    return int(value == 0 if kind == IS_ZERO else value <= 0)


def _uniform(seed: Vector) -> float:
    """Return a random number strictly between 0 and 1."""
    seed[0] = drawn = seed[0] * 48271 % MODULUS
    return float(drawn / MODULUS)


def _violation(kind: int, value: Any) -> Any:
    return abs(value) if kind == ZERO or value > 0 else 0


SUBROUTINES = (term_value, _uniform, _violation)
"""The functions that Numba must compile with `anneal`."""
