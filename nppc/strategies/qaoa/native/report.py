"""Saying which condition got what."""

from nppc.errors import Span
from nppc.strategies.base import Details
from nppc.strategies.qaoa.native.treatments import Treatment, Treatments

_MOST_LINES = 6


def entries(treatments: Treatments) -> list[Details]:
    """One for each statement, and for each treatment that some of its conditions got."""
    return [
        {"file": span and span.file, "line": span and span.line, "treatment": given}
        for span, given in _given(treatments)
    ]


def notes(treatments: Treatments, mixer: str, warm: bool) -> list[str]:
    start = "a warm start and " * warm
    texts: dict[Treatment, str] = {
        "dicke": f"kept by a Dicke start and the {mixer}{' XY' * (mixer != 'grover')} mixer",
        "ways": "kept by a mixer within the allowed ways",
        "switch": f"{start}a cost that an oracle switches",
        "penalty": "a penalty",
        "always": "nothing, as it always holds",
    }
    found, pairs = [], _given(treatments)
    for treatment, text in texts.items():
        lines = sorted({span.line for span, given in pairs if span and given == treatment})
        if lines:
            listed = ", ".join(map(str, lines[:_MOST_LINES])) + ", ..." * (len(lines) > _MOST_LINES)
            found.append(f"line{'s' * (len(lines) > 1)} {listed}: {text}")
    return found


def _given(treatments: Treatments) -> list[tuple[Span | None, Treatment]]:
    """The statement that splits the items stands for the rule that each has just one place."""
    model = treatments.binary
    pairs = list(zip((own.span for own in model.constraints), treatments.given, strict=True))
    if model.num_slots != 2:
        pairs.insert(0, (model.span, "ways" if treatments.keeps_codes else "penalty"))
    return list(dict.fromkeys(pairs))
