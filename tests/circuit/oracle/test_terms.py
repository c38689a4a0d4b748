"""Oracles for quantities, products and indicators: their gates against brute force."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nppc.circuit.decoder import decode
from nppc.circuit.oracle.builder import OracleBuilder
from nppc.encoding.encoding import plain_encoding
from nppc.encoding.presolve import presolve_encoding
from nppc.model.conditions import AtMostZero, Zero
from nppc.model.expressions import combine, product, total
from nppc.model.model import Column, Model
from nppc.simulation.basis_states import BlockSimulator, ReadoutSimulator
from nppc.simulation.bit_planes import consecutive_states, numbers_in, unpacked
from support.models import models

ARITHMETICS = ["fourier", "toffoli"]


def marked(builder):
    """Return the assignments that the oracle's gates mark, as decoded by the readout's gates."""
    size, model = builder.space.size, builder.encoding.model
    inputs = consecutive_states(builder.space, 0, size)
    signs = BlockSimulator(builder.oracle()).signs(inputs)
    out, undecided = ReadoutSimulator(builder.readout).read(inputs)
    assert not signs.faults and not undecided.any()
    pairs = zip(numbers_in(out, size), unpacked(signs.negative, size), strict=True)
    return [decode(model, outcome) for outcome, flipped in pairs if flipped]


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
@settings(max_examples=80)
@given(models(), st.booleans(), st.booleans())
def test_the_oracle_marks_exactly_the_solutions(arithmetic, case, presolve, shaped):
    costs = sorted(map(case.cost, case.tables()))
    bound = costs[len(costs) // 2]
    model = case.model.with_cost_bound(bound)
    wanted = {held for held in case.solutions() if case.cost(held) <= bound}
    encoding = (
        presolve_encoding(model, shaped, countable=True) if presolve else plain_encoding(model)
    )
    found = [case.table(codes) for codes in marked(OracleBuilder(encoding, arithmetic))]
    assert (
        len(set(found)) * encoding.multiplicity == len(found) * encoding.multiplicity == len(wanted)
    )
    assert set(found) <= wanted


def choice_model(*columns, copies=None):
    ones = Column("size", (1,) * len(columns[0]))
    return Model((ones, *(Column("", values) for values in columns)), ("p",), True, copies=copies)


def test_a_quantity_is_a_register_that_starts_below_its_bound():
    model = choice_model((3, 5, 7), copies=(4, 7, 1_000_000))
    encoding = presolve_encoding(model)
    assert (encoding.bits, encoding.size) == (3 + 3 + 20, 5 * 8 * 1_000_001)
    assert not encoding.leaves


def test_quotas_within_a_fixed_size_all_become_dicke_states():
    keepers, backs = (1, 1, 1) + (0,) * 9, (0,) * 3 + (1,) * 4 + (0,) * 5
    sizes = [Zero(total(1, column) - count) for column, count in enumerate([5, 1, 2])]
    encoding = presolve_encoding(choice_model(keepers, backs).with_constraints(*sizes))
    assert encoding.size == 3 * 6 * 10 and not encoding.leaves
    assert len(set(marked(OracleBuilder(encoding)))) == 180


def test_a_square_in_fourier_arithmetic_takes_only_the_qubits_of_its_sum():
    model = replace(choice_model((9, 7, 6, 5, 3, 2)), parts=("a", "b"), choose=False)
    squares = combine((product(total(p, 1), total(p, 1)), 1) for p in range(2))
    builder = OracleBuilder(
        presolve_encoding(model.with_constraints(AtMostZero(squares - 520))), "fourier"
    )
    assert len(builder.encoding.needed_values) == 1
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
