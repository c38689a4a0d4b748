"""Typed facts are rendered as JSON details and as rows of plain output."""

from dataclasses import dataclass, field
from fractions import Fraction

from nppc.strategies.facts import (
    INLINE,
    OMIT_IF_NONE,
    TEXT_ONLY,
    Facts,
    Note,
    OracleFacts,
    Row,
    ThresholdFacts,
    as_details,
    as_rows,
    find,
    json_key,
)

ORACLE = OracleFacts("fourier", 3, 8)


@dataclass(frozen=True)
class Example(Facts):
    renamed: int = field(metadata=json_key("key"))
    hidden: str = field(metadata=TEXT_ONLY)
    optional: int | None = field(metadata=OMIT_IF_NONE)
    merged: OracleFacts | None = field(metadata=INLINE)
    nested: tuple[OracleFacts, ...]
    null: None = None


def test_fields_become_keys_in_order_as_their_metadata_says():
    oracle = {"arithmetic": "fourier", "searched_bits": 3, "searched_states": 8}
    details = as_details([Example(1, "x", 0, ORACLE, (ORACLE,))])
    expected = {"key": 1, "optional": 0, **oracle, "nested": [oracle], "null": None}
    assert list(details.items()) == list(expected.items())
    assert as_details([Example(1, "x", None, None, ())]) == {"key": 1, "nested": [], "null": None}


def test_a_repeated_key_keeps_its_position_and_takes_the_last_value():
    details = as_details([ORACLE, None, ThresholdFacts(None, None), OracleFacts("toffoli", 3, 8)])
    assert next(iter(details.items())) == ("arithmetic", "toffoli")


def test_rows_follow_the_order_of_the_facts():
    facts = [Note("a: b", "c"), None, ORACLE, ThresholdFacts(Fraction(5, 2), "greedy")]
    assert as_rows(facts) == (Row("a: b", "c"), Row("threshold", "initially 2.5, from greedy"))
    assert as_details(facts[:1]) == {}


def test_facts_are_found_by_type():
    assert find(OracleFacts, [None, Note("a", "b"), ORACLE]) is ORACLE
    assert find(ThresholdFacts, [ORACLE]) is None
