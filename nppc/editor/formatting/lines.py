"""Where lines end, how far they are indented, and the spaces within them."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise

from nppc.editor.formatting.pieces import CLOSERS, OPENERS, TextPiece
from nppc.errors import text_width
from nppc.language.syntax.tokens import OPERAND_ENDS

WIDTH, INDENT = 100, 2
_TIGHT_AFTER = frozenset((*OPENERS, "LBRACE", "SIGN", "_DOT", "_THROUGH", "POWER"))
_TIGHT_BEFORE = frozenset((*CLOSERS, "_COMMA", "_DOT", "_THROUGH", "POWER"))
_CELL_KINDS = frozenset(("NUMBER", "STRING", "TRUE", "FALSE", "SIGN", "_COMMA"))


@dataclass(eq=False)
class TextLine:
    """A line of code, a comment by itself, or an empty line."""

    indent: int
    pieces: list[TextPiece] = field(default_factory=list)
    comment: str = ""
    gaps: list[int] | None = None
    """In a table, the spaces before each piece."""

    @property
    def code(self) -> str:
        gaps = self.gaps or usual_gaps(self.pieces)
        spaced = (" " * gap + piece.text for gap, piece in zip(gaps, self.pieces, strict=True))
        return " " * self.indent + "".join(spaced)


@dataclass(eq=False)
class Brackets:
    """A `( )` or `[ ]` in a run of pieces, and the places of what stands directly in it."""

    opener: int
    closer: int = 0
    inside: list[int] = field(default_factory=list)


def usual_gaps(pieces: list[TextPiece]) -> list[int]:
    return [0, *(int(_is_spaced(a.kind, b.kind)) for a, b in pairwise(pieces))][: len(pieces)]


def _is_spaced(before: str, after: str) -> bool:
    picks_or_calls = after in OPENERS and before in OPERAND_ENDS
    return not (before in _TIGHT_AFTER or after in _TIGHT_BEFORE or picks_or_calls)


def brackets_of(pieces: list[TextPiece]) -> list[Brackets]:
    """In the order in which they open."""
    found: list[Brackets] = []
    opened: list[Brackets] = []
    for at, piece in enumerate(pieces):
        if piece.kind in CLOSERS:
            opened.pop().closer = at
        elif opened:
            opened[-1].inside.append(at)
        if piece.kind in OPENERS:
            opened.append(Brackets(at))
            found.append(opened[-1])
    return found


def lay_out(pieces: list[TextPiece], margin: int = 0) -> list[TextLine]:
    """The author's lines, with each statement and each broken bracket on lines of its own."""
    lines = [TextLine(margin)]
    opened = [margin - INDENT]  # The indent of the line of each bracket that is open.
    previous = ""
    for piece in _with_brackets_hung(pieces):
        closes = piece.kind in (*CLOSERS, "RBRACE")
        if (previous, piece.kind) == ("LBRACE", "RBRACE") and not any(piece.breaks):
            breaks = []
        elif piece.starts or piece.kind == "RBRACE":
            breaks = piece.breaks or [""]
        else:
            breaks = piece.breaks
        if breaks:
            inner = opened[-1] + INDENT
            lines[-1].comment = breaks[0]
            first = previous in (*OPENERS, "LBRACE") or not (previous or breaks[0])
            lines += _between(breaks[1:], inner, first, closes or piece.kind == "EOF")
            lines.append(TextLine(opened[-1] if closes else inner))
        lines[-1].pieces.append(piece)
        if closes:
            opened.pop()
        elif piece.kind in (*OPENERS, "LBRACE"):
            opened.append(lines[-1].indent)
        previous = piece.kind
    return lines if lines[0].pieces or lines[0].comment else lines[1:]


def _between(comments: list[str], indent: int, first: bool, last: bool) -> list[TextLine]:
    """No two empty lines follow each other, and none comes first or last in a bracket or file."""
    lines: list[TextLine] = []
    for comment in comments:
        if comment or (lines[-1].comment if lines else not first):
            lines.append(TextLine(indent, comment=comment))
    return lines[:-1] if last and lines and not lines[-1].comment else lines


def _with_brackets_hung(pieces: list[TextPiece]) -> list[TextPiece]:
    """Brackets with a line end directly in them get one at each side, and a list a last comma."""
    commas = set()
    for pair in brackets_of(pieces):
        first, closer = pieces[pair.opener + 1], pieces[pair.closer]
        if not pair.inside and not any(closer.breaks):
            closer.breaks = []
        elif closer.breaks or any(pieces[at].breaks for at in pair.inside):
            first.breaks, closer.breaks = first.breaks or [""], closer.breaks or [""]
            if any(pieces[at].kind in ("_COMMA", "_ASSIGN") for at in pair.inside):
                commas.add(closer)
    hung = []
    for piece in pieces:
        hung += [TextPiece("_COMMA", ","), piece] if piece in commas else [piece]
    return hung


def wrapped(line: TextLine) -> list[TextLine]:
    """A whole statement that is too long, broken in its widest list, call or comprehension."""
    pieces = line.pieces
    whole = pieces and pieces[0].starts and is_balanced(pieces) and pieces[-1].kind != "LBRACE"
    if not whole or line.gaps or text_width(line.code) <= WIDTH or "\n" in line.code:
        return [line]
    pieces[0].breaks = []
    _break_up(pieces, line.indent)
    lines = lay_out(pieces, line.indent)
    lines[-1].comment = line.comment
    return lines


def is_balanced(pieces: list[TextPiece]) -> bool:
    depth = 0
    for piece in pieces:
        depth += (piece.kind in OPENERS) - (piece.kind in CLOSERS)
        if depth < 0:
            return False
    return depth == 0


def _width(pieces: list[TextPiece]) -> int:
    return text_width(TextLine(0, pieces).code)


def _break_up(pieces: list[TextPiece], indent: int) -> None:
    """Put line ends into pieces that would stand on one line, unless they fit."""
    if indent + _width(pieces) + (not pieces[0].starts) <= WIDTH:
        return
    lists = [pair for pair in brackets_of(pieces) if _cuts(pieces, pair)]
    if not lists:
        return
    pair = max(lists, key=lambda pair: pair.closer - pair.opener)
    first, inner = pair.opener + 1, indent + INDENT
    pieces[first].breaks = [""]
    if inner + _width(pieces[first : pair.closer]) < WIDTH:
        return
    fills = all(pieces[at].kind in _CELL_KINDS for at in pair.inside)
    used = inner
    for start, end in pairwise([first, *_cuts(pieces, pair), pair.closer]):
        element = pieces[start:end]
        width = _width(element) + (end == pair.closer)
        if not fills or used + width > WIDTH:
            element[0].breaks, used = [""], inner
            _break_up(element, inner)
        used += width + 1


def _cuts(pieces: list[TextPiece], pair: Brackets) -> list[int]:
    """Where a line may start in these brackets: after a comma, or at a `for`."""
    return [at for at in pair.inside if pieces[at].kind == "FOR" or pieces[at - 1].kind == "_COMMA"]
