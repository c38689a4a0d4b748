"""Quantities, products and indicators: each reading of a model against plain Python."""

import itertools
from collections import Counter

import numpy as np
from hypothesis import given, settings

from nppc.circuit.decoder import codes_in, decode
from nppc.model.batch import Batch
from nppc.model.evaluation import Evaluation
from nppc.model.reductions import from_bits, in_binary, to_bits
from support.models import models


@settings(max_examples=100)
@given(models())
def test_each_assignment_has_one_code_and_the_right_value(case):
    model = case.model
    outcomes = range(1 << sum(model.code_bits))
    batch = Batch(model, codes_in(model, outcomes))
    judged = zip(batch.has_valid_codes(), batch.are_solutions(), batch.costs(), strict=True)
    found = {}
    for outcome, (valid, solves, cost) in zip(outcomes, judged, strict=True):
        if valid:
            found[case.table(decode(model, outcome))] = solves, cost
    assert found == {
        quantities: (case.holds(quantities), case.cost(quantities)) for quantities in case.tables()
    }
    assert np.count_nonzero(batch.has_valid_codes()) == model.num_assignments == len(found)
    for quantities in itertools.islice(case.tables(), 40):
        codes = [model.code(item, dict(enumerate(row))) for item, row in enumerate(quantities)]
        evaluation = Evaluation(model, codes)
        assert (evaluation.is_solution, evaluation.cost) == found[quantities]


@settings(max_examples=40)
@given(models(copies=True, most_bits=8))
def test_the_binary_model_has_the_same_solutions(case):
    binary, costs = in_binary(case.model), Counter()
    for bits in itertools.product(range(binary.num_slots), repeat=binary.num_items):
        if (evaluation := Evaluation(binary, bits)).is_solution:
            codes = from_bits(case.model, bits)
            assert tuple(to_bits(case.model, codes)) == bits
            costs[case.table(codes), evaluation.cost] += 1
    assert costs == Counter((quantities, case.cost(quantities)) for quantities in case.solutions())
