"""The extension's keywords must match the language's. Its other tests need Node.js."""

import json
import re
from pathlib import Path

from nppc.language.syntax.literals import RESERVED

GRAMMAR = Path(__file__).parents[2] / "editors/vscode/npp.tmLanguage.json"


def test_the_grammar_has_exactly_the_reserved_words():
    rules = json.loads(GRAMMAR.read_text("utf-8"))["patterns"]
    lists = (re.fullmatch(r"\\b\(([a-z|]+)\)\\b", rule.get("match", "")) for rule in rules)
    assert {word for found in lists if found for word in found[1].split("|")} == RESERVED
