"""The lattice rules of an encoding as text, in which `[tent in pack]` is 1 if that holds."""

from typing import NamedTuple

from nppc.encoding.encoding import Encoding
from nppc.explanation.predicate import OracleWording
from nppc.explanation.qubits import ItemNames


class RuleUse(NamedTuple):
    """A lattice rule, which computes one item from the items before it."""

    item: int
    """The index of the user's item that the rule concerns."""
    text: str
    width: int
    error_probability: float
    """The estimated probability that the rule is wrong for a solution, or 0 if it never is."""


def rule_uses(encoding: Encoding, names: ItemNames) -> list[RuleUse]:
    """Return a description of each rule, in the order in which the gates apply them."""
    wording, uses = OracleWording(encoding, names), []
    for rule in encoding.rules:
        group, total = encoding.groups[rule.group], wording.sum_text(rule.form)
        value = f"bit {rule.width - 1} of ({total})" if rule.form.tables else str(rule.top_bit(()))
        seed = "" if rule.is_exact else " xor its seed"
        text = f"[{names.assignment(group, 1)}] = {value}{seed}"
        uses.append(RuleUse(names.owner(group.items[0]), text, rule.width, rule.error_probability))
    return uses
