"""Oracles for quantities, products and indicators: their gates against brute force."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nppc.circuit.decoder import decode
from nppc.circuit.oracle.builder import OracleBuilder
from nppc.encoding.encoding import plain_encoding
from nppc.encoding.presolve import presolved
from nppc.model.conditions import AtMostZero, Zero
from nppc.model.expressions import combine, product, total
from nppc.model.model import Column, Model
from nppc.proof.basis.action import Action, Reader
from nppc.proof.basis.bit_planes import numbers_in, stretch, unpacked
from support.models import models

ARITHMETICS = ["fourier", "toffoli"]


def marked(builder):
    """The assignments that the oracle's gates flip the sign of, read through the readout's."""
    size, model = builder.space.size, builder.encoding.model
    inputs = stretch(builder.space, 0, size)
    signs = Action(builder.oracle()).signs(inputs)
    out, undecided = Reader(builder.readout).read(inputs)
    assert not signs.faults and not undecided.any()
    pairs = zip(numbers_in(out, size), unpacked(signs.negative, size), strict=True)
    return [decode(model, outcome) for outcome, flipped in pairs if flipped]


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
@settings(max_examples=120)
@given(models(), st.booleans(), st.booleans())
def test_the_oracle_marks_just_the_solutions(arithmetic, case, presolve, shaped):
    costs = sorted(map(case.cost, case.tables()))
    bound = costs[len(costs) // 2]
    model = case.model.with_cost_bound(bound)
    wanted = {held for held in case.solutions() if case.cost(held) <= bound}
    encoding = presolved(model, shaped, countable=True) if presolve else plain_encoding(model)
    found = [case.table(own) for own in marked(OracleBuilder(encoding, arithmetic))]
    assert len(set(found)) * encoding.copies == len(found) * encoding.copies == len(wanted)
    assert set(found) <= wanted


def chosen(*columns, copies=None):
    ones = Column("size", (1,) * len(columns[0]))
    return Model((ones, *(Column("", own) for own in columns)), ("p",), True, copies=copies)


def test_a_quantity_is_a_register_that_starts_below_its_bound():
    model = chosen((3, 5, 7), copies=(4, 7, 1_000_000))
    encoding = presolved(model)
    assert (encoding.bits, encoding.size) == (3 + 3 + 20, 5 * 8 * 1_000_001)
    assert not encoding.leaves


def test_quotas_within_a_fixed_size_all_shape_the_start():
    keepers, backs = (1, 1, 1) + (0,) * 9, (0,) * 3 + (1,) * 4 + (0,) * 5
    sizes = [Zero(total(1, column) - count) for column, count in enumerate([5, 1, 2])]
    encoding = presolved(chosen(keepers, backs).with_constraints(*sizes))
    assert encoding.size == 3 * 6 * 10 and not encoding.leaves
    assert len(set(marked(OracleBuilder(encoding)))) == 180


def test_a_square_in_fourier_arithmetic_takes_only_the_qubits_of_its_sum():
    model = replace(chosen((9, 7, 6, 5, 3, 2)), parts=("a", "b"), choose=False)
    squares = combine((product(total(p, 1), total(p, 1)), 1) for p in range(2))
    builder = OracleBuilder(presolved(model.with_constraints(AtMostZero(squares - 520))), "fourier")
    assert len(builder.encoding.needed) == 1
    assert builder.num_qubits <= 5 + 10
    assert {gate.name for gate in builder.sums.ops} <= {
        "h",
        "cx",
        "rz",
        "x",
        "z",
        "s",
        "sdg",
        "t",
        "tdg",
    }
