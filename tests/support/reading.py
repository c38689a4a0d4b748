"""What the front end made of a program, in the user's own terms."""

import itertools

from nppc.language import load_text
from nppc.model.evaluation import Evaluation


def columns(model):
    return {c.name: [value * c.unit for value in c.values] for c in model.columns[1:]}


def weights(items, before="", **options):
    model = load_text(f"{before}\nchoose chosen from {items}", **options).model
    return columns(model)[model.columns[model.weight].name]


def solutions(model):
    """Each solution, with the objective's value if there is one."""
    found = {}
    for assignment in itertools.product(range(model.num_slots), repeat=model.num_items):
        evaluation = Evaluation(model, assignment)
        if evaluation.is_solution:
            found[assignment] = model.objective and model.objective.value(evaluation.cost)
    return found
