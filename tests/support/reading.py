"""Views of a loaded model in the user's own terms, for tests of the front end."""

import itertools

from nppc.language import load_text
from nppc.model.evaluation import Evaluation


def columns(model):
    """Return the values of each column by its name, in the user's units."""
    return {c.name: [value * c.unit for value in c.values] for c in model.columns[1:]}


def weights(items, before="", **options):
    """Return the weights of the items that the expression `items` evaluates to."""
    model = load_text(f"{before}\nchoose chosen from {items}", **options).model
    return columns(model)[model.columns[model.weight].name]


def solutions(model):
    """Return each solution, mapped to its objective value if the model has an objective."""
    found = {}
    for assignment in itertools.product(range(model.num_slots), repeat=model.num_items):
        evaluation = Evaluation(model, assignment)
        if evaluation.is_solution:
            found[assignment] = model.objective and model.objective.value(evaluation.cost)
    return found
