"""The marked states of an oracle with lattice rules, listed by meet in the middle.

The checker reads from the gates which ranges a marked state's sums must lie in. The codes that meet
them are found from the sorted sums of two halves of the groups (Horowitz and Sahni). Each such
candidate becomes a state of the data qubits, and the oracle's gates then decide if it is marked.
"""

from collections.abc import Sequence
from math import log2, prod
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nppc.circuit.algorithms.grover import GroverPlan
from nppc.circuit.oracle.search_space import Dicke, Space
from nppc.engines.fast.marks import oracle_fault
from nppc.limits import MAX_FAST_LAYER_NODES
from nppc.proof.audit import marked_set
from nppc.proof.layout import OracleUse
from nppc.proof.symbolic.formulas import LinearForm, conjunction_of, linear_combination
from nppc.proof.symbolic.marked_set import MarkedSet, SearchedSet
from nppc.proof.symbolic.rules import Rule
from nppc.simulation.basis_states import BlockSimulator
from nppc.simulation.bit_planes import Flags, packed, unpacked
from nppc.simulation.path_graph import PathCodes

_MAX_ASSIGNMENTS = 2**48
"""The sums of each half then take about 130 MB."""
_BATCH = 2**16

_Integers = NDArray[np.int64]


class _Window(NamedTuple):
    """A necessary condition: 0 <= (constant + sum of table[code]) mod 2**64 <= width."""

    constant: int
    tables: list[list[int]]
    width: int
    log_share: float
    """An estimate of log2 of the share of all codes that meet the condition."""


def list_marked_states(
    plan: GroverPlan, max_expected: int = MAX_FAST_LAYER_NODES
) -> _Integers | None:
    """Return the marked states as integers, or None if there are too many codes or candidates.

    No listing is attempted if more than `max_expected` candidates are expected.
    """
    marked = marked_set(plan, OracleUse(plan.oracle))
    searched = marked.searched
    sizes = searched.theory.sizes
    if prod(sizes) > _MAX_ASSIGNMENTS or plan.space.bits > 62:
        return None
    window = _narrowest_window(marked)
    if log2(prod(sizes)) + window.log_share > log2(max_expected):
        return None
    if (candidates := _candidates(window)) is None:
        return None
    oracle, found = BlockSimulator(plan.oracle), [np.zeros(0, np.int64)]
    for start in range(0, len(candidates), _BATCH):
        rest, codes = candidates[start : start + _BATCH], []
        for size in sizes:
            rest, code = np.divmod(rest, size)
            codes.append(code)
        bits = data_bits(searched, np.array(codes))
        signs = oracle.signs(packed(bits))
        for reason in signs.faults:
            raise oracle_fault(reason)
        bits = bits[:, unpacked(signs.negative, bits.shape[1]) & _in_space(plan.space, bits)]
        found.append(as_integers(bits))
    return np.unique(np.concatenate(found))


def top_bits(rule: Rule, codes: PathCodes) -> _Integers:
    """Return the bit that the rule computes from each column of codes."""
    total = np.full(codes.shape[1], rule.form.constant)
    for (group, code), weight in rule.form.terms:
        total += weight * (codes[group] == code)
    return np.asarray(total >> rule.width - 1 & 1)


def data_bits(searched: SearchedSet, codes: PathCodes) -> Flags:
    """Return the values of the data qubits that encode each column of codes."""
    groups, seeded = searched.groups, {rule.group: rule for rule in searched.rules if rule.has_seed}
    states = np.zeros((sum(len(group.qubits) for group in groups), codes.shape[1]), bool)
    for number, (code, (_, qubits, previous)) in enumerate(zip(codes, groups, strict=True)):
        held = code if previous is None else code ^ codes[previous]
        if number in seeded:
            held = code ^ top_bits(seeded[number], codes)
        for k, qubit in enumerate(qubits):
            states[qubit] = held >> k & 1
    return states


def as_integers(bits: Flags) -> _Integers:
    """Return each column as an integer whose bit q comes from row q."""
    return np.asarray((bits.astype(np.int64) << np.arange(len(bits))[:, None]).sum(axis=0))


def _in_space(space: Space, bits: Flags) -> Flags:
    """Return whether each column is a state of the space."""
    inside = np.ones(bits.shape[1], bool)
    for factor in space.factors:
        rows = bits[list(factor.qubits)]
        is_dicke = isinstance(factor, Dicke)
        inside &= rows.sum(axis=0) == factor[1] if is_dicke else as_integers(rows) < factor.size
    return inside


def _narrowest_window(marked: MarkedSet) -> _Window:
    """Return the most selective of the conditions that every marked state meets.

    All equations together give one, as a random linear combination. Each other range gives one with
    its low bits dropped, so that it fits a machine word.
    """
    theory, groups = marked.searched.theory, range(len(marked.searched.groups))
    required = theory.required_ranges(conjunction_of([marked.searched.space, marked.test]))
    rng, equations, windows = Random(0), list[tuple[LinearForm, int]](), []
    log_equations = 0.0
    for form, (low, high) in required.items():
        if not theory.derived.keys().isdisjoint(form.tables) or low > high:
            continue
        least, most = theory.interval_bounds(form)
        log_share = log2(high - low + 1) - log2(most - least + 1)
        if low == high:
            equations.append((linear_combination([(form, 1)], -low), rng.getrandbits(64) | 1))
            log_equations += log_share
        else:
            shift = max(0, (most - least).bit_length() - 60)
            tables = [[entry >> shift for entry in theory.entries(form, g)] for g in groups]
            first = (low >> shift) - (len(groups) if shift else 0)
            windows.append(_Window(-first, tables, (high >> shift) - first, log_share))
    combined = linear_combination(equations)
    tables = [theory.entries(combined, group) for group in groups]
    windows.append(_Window(combined.constant, tables, 0, log_equations))
    return min(windows, key=lambda window: window.log_share)


def _candidates(window: _Window) -> _Integers | None:
    """Return the codes in the window as mixed-radix numbers, or None if there are too many."""
    tables, total, half = window.tables, prod(map(len, window.tables)), 0
    while prod(map(len, tables[:half])) ** 2 < total:
        half += 1
    lower = _all_sums(window.constant, tables[:half])
    wanted = _all_sums(0, [[-entry for entry in table] for table in tables[half:]])
    # Sorting both halves keeps the binary searches in the cache.
    lower_order, upper_order = lower.argsort(), wanted.argsort()
    lower, wanted = lower[lower_order], wanted[upper_order]
    firsts = lower.searchsorted(wanted)
    counts = lower.searchsorted(wanted + window.width, "right") - firsts
    if counts.sum() > MAX_FAST_LAYER_NODES:
        return None
    uppers = np.flatnonzero(counts)
    firsts, counts = firsts[uppers], counts[uppers]
    lowers = np.arange(counts.sum()) + np.repeat(firsts - (counts.cumsum() - counts), counts)
    return np.asarray(lower_order[lowers] + len(lower) * np.repeat(upper_order[uppers], counts))


def _all_sums(constant: int, tables: Sequence[Sequence[int]]) -> _Integers:
    """Return the sum for every choice of codes, modulo 2**64. The first code varies fastest."""
    sums = np.array([constant % 2**64], np.uint64)
    for table in tables:
        sums = (np.array([entry % 2**64 for entry in table], np.uint64)[:, None] + sums).ravel()
    return sums.view(np.int64)
