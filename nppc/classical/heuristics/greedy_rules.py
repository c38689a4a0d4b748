"""The greedy rules. Ties are broken by the items' numbers, so input order changes no sum."""

from collections.abc import Iterator, Sequence
from heapq import heapreplace
from itertools import compress, islice, repeat
from math import prod
from operator import and_, ge

from nppc.classical.structure.ranges import column_range
from nppc.classical.structure.shapes import Packing
from nppc.model.expressions import Quantity, Total
from nppc.model.model import Model

_Factors = tuple[tuple[int, int], ...]


def largest_first(values: Sequence[int], slots: int) -> list[int]:
    """Each value, the largest in size first, to the lightest place; if negative, the heaviest."""
    order = sorted(range(len(values)), key=values.__getitem__, reverse=True)
    assignment = [0] * len(values)
    loads = [(0, slot) for slot in range(slots)]
    # All negative values go first: the positive ones can then fill the hollows that they leave.
    for item in reversed(order):
        if values[item] >= 0:
            break
        depth, assignment[item] = loads[0]
        heapreplace(loads, (depth - values[item], assignment[item]))
    loads = sorted((-depth, slot) for depth, slot in loads)
    for item in order:
        if values[item] < 0:
            break
        load, assignment[item] = loads[0]
        heapreplace(loads, (load + values[item], assignment[item]))
    return assignment


def dealt_evenly(model: Model, column: int) -> list[int]:
    """Each place gets an equal share of each item, and the lightest places the copies left over."""
    values, slots = model.columns[column].values, range(model.num_slots)
    loads, codes = [0] * len(slots), [0] * len(values)
    for item in sorted(range(len(values)), key=lambda item: (-abs(values[item]), values[item])):
        share, rest = divmod(model.copies_of(item), len(slots))
        held = dict.fromkeys(slots, share)
        for slot in sorted(slots, key=loads.__getitem__, reverse=values[item] < 0)[:rest]:
            held[slot] += 1
            loads[slot] += values[item]
        codes[item] = model.code(item, held)
    return codes


def packings(model: Model, shape: Packing) -> Iterator[list[int]]:
    """First fit: by falling value per weight, or with no objective by falling weight.

    If one item alone is worth more than all that this packs, a second packing starts with it.
    The better of the two has at least half the best value of a plain knapsack. Each place takes
    as many copies of an item as it has room for.
    """
    packer = _Packer(model, shape)
    order = packer.order()
    assignment = packer.first_fit(order)
    yield assignment
    gained = packer.gain(assignment)
    if prizes := packer.fitting_alone([item for item in order if packer.stakes[item] > gained]):
        prize = max(prizes, key=packer.stakes.__getitem__)
        yield packer.first_fit([prize, *(item for item in order if item != prize)])


class _Shelf:
    """Places in which an item costs the same, with the room that each has left."""

    def __init__(self, model: Model, shape: Packing, slots: list[int]) -> None:
        rooms = []
        for index in sorted({term.column for term in shape.capacities}):
            values = model.columns[index].values
            low, high = column_range(model, index)
            ample = 2 * (high - low)
            limits = {slot: shape.capacities.get(Total(slot, index), ample) for slot in slots}
            rooms.append((values, limits))
        # The smallest place is tried first.
        self._slots = sorted(slots, key=lambda slot: [limits[slot] for _, limits in rooms])
        if fees := shape.fees:
            # Where bins cost something, the cheapest and then the largest.
            self._slots.sort(key=lambda p: (fees[p], [-limits[p] for _, limits in rooms]))
        self._rooms = [(values, [own[p] for p in self._slots]) for values, own in rooms]

    def find(self, item: int, first: int = 0) -> int | None:
        """The rank of the first place with room for the item. A negative number makes room."""
        fits: Iterator[bool] = repeat(True)
        for values, rooms in self._rooms:
            if values[item] >= 0:
                fits = map(and_, fits, map(ge, islice(rooms, first, None), repeat(values[item])))
        return next(compress(range(first, len(self._slots)), fits), None)

    def fitting(self, item: int, rank: int, copies: int) -> int:
        """How many of these copies there is room for."""
        shares = (rooms[rank] // values[item] for values, rooms in self._rooms if values[item] > 0)
        return min(copies, min(shares, default=copies))

    def put(self, item: int, rank: int, copies: int) -> int:
        """Gives the place."""
        for values, rooms in self._rooms:
            rooms[rank] -= values[item] * copies
        return self._slots[rank]


class _Packer:
    def __init__(self, model: Model, shape: Packing) -> None:
        self._model = model
        self._shape = shape
        terms: list[list[tuple[int, int]]] = [[] for _ in range(model.num_slots)]
        for term, factor in shape.cost.totals:
            terms[term.slot].append((term.column, factor))
        singles: list[list[tuple[int, int]]] = [[] for _ in range(model.num_slots)]
        for single, factor in shape.cost.terms:
            assert isinstance(single, Quantity)
            singles[single.slot].append((single.item, factor))
        alike: dict[tuple[_Factors, _Factors], list[int]] = {}
        for slot, (own, extra) in enumerate(zip(terms, singles, strict=True)):
            alike.setdefault((tuple(own), tuple(extra)), []).append(slot)
        self._groups = [(self._weighted(*key), slots) for key, slots in alike.items()]
        costs = [own for own, _ in self._groups]
        self._best: list[int] = list(map(min, zip(*costs, strict=True)))
        self._worst: list[int] = list(map(max, zip(*costs, strict=True)))
        self.stakes = [worst - best for worst, best in zip(self._worst, self._best, strict=True)]
        """How much the choice of its place can change the cost, for each item."""

    def gain(self, assignment: list[int]) -> int:
        """What the assignment saves against the worst place for every item."""
        costs = {slot: own for own, slots in self._groups for slot in slots}
        return sum(
            (self._worst[item] - costs[slot][item]) * copies
            for item, code in enumerate(assignment)
            for slot, copies in self._model.quantities(item, code).items()
        )

    def fitting_alone(self, items: list[int]) -> list[int]:
        """Those for which one of their best places has room, while it is empty."""
        shelves = self._shelves()
        return [
            item
            for item in items
            if any(
                costs[item] == self._best[item] and shelf.find(item) is not None
                for costs, shelf in shelves
            )
        ]

    def order(self) -> list[int]:
        """Items that take no room, then the others by falling worth."""
        room: dict[int, int] = {}
        for term, capacity in self._shape.capacities.items():
            room[term.column] = room.get(term.column, 0) + max(capacity, 1)
        common = prod(room.values())
        bulks = self._weighted([(column, common // size) for column, size in room.items()])
        # At this scale two different ratios have different whole parts, so the order is exact.
        shift = 2 * max(bulks, default=0).bit_length()
        read = sorted({*room, *(term.column for term, _ in self._shape.cost.totals)})
        columns = [self._model.columns[column].values for column in read]
        keys = [
            (bulk > 0, -((stake << shift) // bulk) if bulk > 0 else 0, -bulk, *row)
            for stake, bulk, *row in zip(self.stakes, bulks, *columns, strict=True)
        ]
        return sorted(range(len(keys)), key=keys.__getitem__)

    def first_fit(self, order: list[int]) -> list[int]:
        """Each item to the best place with room for it. One that fits nowhere breaks a limit."""
        shelves = self._shelves()
        assignment = [0] * len(order)
        for item in order:
            left, held = self._model.copies_of(item), {}
            for _, shelf in sorted(shelves, key=lambda pair: pair[0][item]):
                rank: int | None = 0
                while left and (rank := shelf.find(item, rank or 0)) is not None:
                    copies = shelf.fitting(item, rank, left)
                    held[shelf.put(item, rank, copies)] = copies
                    left -= copies
            if left:
                slot = shelf.put(item, 0, left)
                held[slot] = held.get(slot, 0) + left
            assignment[item] = self._model.code(item, held)
        return assignment

    def _shelves(self) -> list[tuple[list[int], _Shelf]]:
        return [(own, _Shelf(self._model, self._shape, slots)) for own, slots in self._groups]

    def _weighted(self, terms: Sequence[tuple[int, int]], extra: _Factors = ()) -> list[int]:
        """For each item: its `extra`, and over `terms` its number in a column times a factor."""
        sums = [0] * self._model.num_items
        for item, value in extra:
            sums[item] = value
        for column, factor in terms:
            values = self._model.columns[column].values
            sums = [own + factor * value for own, value in zip(sums, values, strict=True)]
        return sums
