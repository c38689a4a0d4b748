"""Kinds of problem, each as a program and as its natural integer program."""

from dataclasses import dataclass, field
from itertools import combinations


@dataclass
class IntegerProgram:
    """Maximise `gains` over whole numbers from 0 to `tops`. A row is (factors, low, high)."""

    tops: list[int] = field(default_factory=list)
    gains: list[int] = field(default_factory=list)
    rows: list[tuple[list[tuple[int, int]], int | None, int | None]] = field(default_factory=list)

    def variable(self, gain=0, top=1):
        self.tops.append(top)
        self.gains.append(gain)
        return len(self.tops) - 1

    def row(self, variables, factors, low=None, high=None):
        pairs = [pair for pair in zip(variables, factors, strict=True) if pair[1]]
        self.rows.append((pairs, low, high))

    def shared_out(self, copies, gains):
        """By part, a variable for each item. `gains` has a list for each part."""
        parts = [list(map(self.variable, own, copies)) for own in gains]
        for number, own in zip(copies, zip(*parts, strict=True), strict=True):
            self.row(own, [1] * len(own), number, number)
        return parts


@dataclass
class Stated:
    text: str
    natural: IntegerProgram
    sign: int = 1
    """The program's objective is this times the gain."""


def table(**columns):
    return f"table({', '.join(f'{name} = {list(own)}' for name, own in columns.items())})"


def knapsack(values, weights, capacities, copies=None):
    columns = {f"w{row}": own for row, own in enumerate(weights)}
    text = f"let items = {table(value=values, **columns)}\nchoose pack from items"
    text += f" with copies = {copies}\n" if copies else "\n"
    natural = IntegerProgram()
    chosen = list(map(natural.variable, values, copies or [1] * len(values)))
    for (name, own), capacity in zip(columns.items(), capacities, strict=True):
        text += f"require sum(pack.{name}) <= {capacity}\n"
        natural.row(chosen, own, high=capacity)
    return Stated(text + "maximize sum(pack.value)\n", natural)


def market_split(weights, targets):
    columns = {f"w{row}": own for row, own in enumerate(weights)}
    text, natural = f"choose half from {table(**columns)}\n", IntegerProgram()
    chosen = [natural.variable() for _ in weights[0]]
    for (name, own), target in zip(columns.items(), targets, strict=True):
        text += f"require sum(half.{name}) == {target}\n"
        natural.row(chosen, own, target, target)
    return Stated(text, natural, sign=0)


def quadratic_knapsack(values, bonus, weights, capacity):
    text = f"""let items = {table(weight=weights, value=values)}
let bonus = {bonus}
let n = size(items)
choose s from items
require sum(s.weight) <= {capacity}
maximize sum(s.value) + sum(bonus[i][j] * (items[i] in s) * (items[j] in s)
    for i in 0..n - 2 for j in i + 1..n - 1)
"""
    natural = IntegerProgram()
    chosen = list(map(natural.variable, values))
    natural.row(chosen, weights, high=capacity)
    for i, j in combinations(chosen, 2):
        if bonus[i][j]:
            both = natural.variable(bonus[i][j])
            natural.row([both, i], [1, -1], high=0)
            natural.row([both, j], [1, -1], high=0)
    return Stated(text, natural)


def squad(points, costs, roles, clubs, quotas, budget):
    text = f"""let players = {table(points=points, cost=costs, role=roles, club=clubs)}
choose squad from players
require sum(squad.cost) <= {budget}
require count(p.role == r for p in squad) == {quotas}[r] for r in 0..{len(quotas) - 1}
require count(p.club == c for p in squad) <= 3 for c in distinct(players.club)
maximize sum(squad.points)
"""
    natural = IntegerProgram()
    chosen = list(map(natural.variable, points))
    natural.row(chosen, costs, high=budget)
    for role, quota in enumerate(quotas):
        natural.row(chosen, [int(own == role) for own in roles], quota, quota)
    for club in sorted({*clubs}):
        natural.row(chosen, [int(own == club) for own in clubs], high=3)
    return Stated(text, natural)


def assignment(profits, weights, capacities):
    last, jobs = len(profits) - 1, len(profits[0])
    text = f"""let profit = {profits}
let weight = {weights}
partition 1..{jobs} into agents[{last + 1}]
require sum(weight[a][position(j)] for j in agents[a]) <= {capacities}[a] for a in 0..{last}
maximize sum(profit[a][position(j)] for a in 0..{last} for j in agents[a])
"""
    natural = IntegerProgram()
    agents = natural.shared_out([1] * jobs, profits)
    for agent, own, capacity in zip(agents, weights, capacities, strict=True):
        natural.row(agent, own, high=capacity)
    return Stated(text, natural)


def fewest_bins(weights, capacity, copies=None):
    """The program offers a bin for each item. The natural model has as many as first fit uses."""
    counts = copies or [1] * len(weights)
    text = f"partition {weights} into bins[{sum(counts)}]"
    text += f" with copies = {copies}\n" if copies else "\n"
    text += f"require sum(b) <= {capacity} for b in bins\n"
    text += "minimize count(size(b) > 0 for b in bins)\n"
    loads = []
    for weight, count in sorted(zip(weights, counts, strict=True), reverse=True):
        for _ in range(count):
            loads += [] if any(load + weight <= capacity for load in loads) else [0]
            loads[next(k for k, load in enumerate(loads) if load + weight <= capacity)] += weight
    natural = IntegerProgram()
    for own in natural.shared_out(counts, [[0] * len(weights)] * len(loads)):
        natural.row([*own, natural.variable(-1)], [*weights, -capacity], high=0)
    return Stated(text, natural, sign=-1)


def bin_covering(weights, demand):
    text = f"partition {weights} into bins[{len(weights)}]\n"
    text += f"maximize count(sum(b) >= {demand} for b in bins)\n"
    natural, most = IntegerProgram(), sum(weights) // demand
    for own in natural.shared_out([1] * len(weights), [[0] * len(weights)] * most):
        natural.row([*own, natural.variable(1)], [*weights, -demand], low=0)
    return Stated(text, natural)


def makespan(durations, machines):
    text = f"partition {durations} into machines[{machines}]\n"
    text += "minimize max(sum(m) for m in machines)\n"
    natural = IntegerProgram()
    end = natural.variable(-1, sum(durations))
    for own in natural.shared_out([1] * len(durations), [[0] * len(durations)] * machines):
        natural.row([*own, end], [*durations, -1], high=0)
    return Stated(text, natural, sign=-1)
