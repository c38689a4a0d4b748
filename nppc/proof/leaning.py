"""A start that is not uniform, against the model: which states it keeps, and their chance."""

from nppc.circuit.oracle.builder import OracleSpec
from nppc.model.model import Model
from nppc.proof.blocks.tree_hints import Tree
from nppc.proof.paths.graph import PathGraph, TooManySums
from nppc.proof.paths.layers import load_forms, tree_layers
from nppc.proof.paths.question import SumQuestion
from nppc.proof.symbolic.formulas import Statement, Unproved, conjoined, need
from nppc.proof.symbolic.meaning import Meaning
from nppc.proof.symbolic.theory import SumTheory
from nppc.proof.symbols import placements_of


def check_loads(spec: OracleSpec, tree: Tree) -> None:
    """A solution is just a state that keeps the tree's capacities, and that the oracle marks."""
    if not (spec.whole or tree.loads):
        return
    theory, groups = _theory(spec), spec.builder.hints.groups
    need(all(group.previous is None for group in groups), "the tree's qubits are not the items")
    kept = (theory.at_most(form, most) for form, most in load_forms(groups, tree))
    both = conjoined([*kept, _solution(spec.model, spec, theory)])
    whole = _solution(spec.whole or spec.model, spec, theory)
    need(theory.implies(whole, both), "the start may leave out a solution")
    need(theory.implies(both, whole), "the start may break a capacity")


def start_chance(model: Model, spec: OracleSpec, tree: Tree) -> float | None:
    """That a draw from the start is a solution of the model. None where that is past the limits."""
    theory = _theory(spec)
    try:
        question = SumQuestion(theory, _solution(model, spec, theory))
        return min(1.0, PathGraph(question, tree_layers(spec.builder.hints.groups, tree)).chance)
    except (TooManySums, Unproved):
        return None


def _theory(spec: OracleSpec) -> SumTheory:
    return SumTheory([len(group.rows) for group in spec.builder.encoding.groups])


def _solution(model: Model, spec: OracleSpec, theory: SumTheory) -> Statement:
    return Meaning(model, placements_of(spec.builder.encoding.groups), theory).solution()
