"""Columns: the tables that the author lined up, and comments at the ends of lines."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from nppc.editor.formatting.lines import WIDTH, TextLine, is_balanced, usual_gaps
from nppc.editor.formatting.pieces import CLOSERS, OPENERS, TextPiece
from nppc.errors import text_width

_CELLS = frozenset(("NUMBER", "STRING", "TRUE", "FALSE"))
_DATA = frozenset((*_CELLS, *OPENERS, *CLOSERS, "SIGN", "_COMMA", "DIVIDE"))


def keep_tables(lines: list[TextLine]) -> None:
    """Let neighbouring rows of plain values keep their spaces, if most of those line things up."""
    code = (line for line in lines if line.pieces or not line.comment)
    for indent, run in groupby(code, lambda line: line.indent if _is_row(line.pieces) else None):
        rows = list(run)
        if indent is None or len(rows) < 2:
            continue
        margin = min(row.pieces[0].column for row in rows)
        gaps = [_own_gaps(row.pieces, margin) for row in rows]
        if _lines_up(rows, gaps):
            for row, own in zip(rows, gaps, strict=True):
                row.gaps = own


def _is_row(pieces: list[TextPiece]) -> bool:
    """Plain values, perhaps after `NAME =`. A statement is a row only if it holds a list."""
    kinds = [piece.kind for piece in pieces]
    if pieces and pieces[0].starts:
        if kinds[0] not in ("LET", "PARAM") or "_COMMA" not in kinds:
            return False
        kinds = kinds[1:]
    values = kinds[2:] if kinds[:2] == ["NAME", "_ASSIGN"] else kinds
    return bool(_CELLS.intersection(values)) and _DATA.issuperset(values) and is_balanced(pieces)


def _own_gaps(pieces: list[TextPiece], margin: int) -> list[int]:
    gaps = usual_gaps(pieces)
    gaps[0] = 0 if pieces[0].starts else pieces[0].column - margin
    for at, piece in enumerate(pieces[1:], 1):
        if pieces[at - 1].kind == "_COMMA":
            gaps[at] = piece.gap
        elif piece.kind != "NAME" and pieces[at - 1].kind != "SIGN":
            gaps[at] = max(gaps[at], piece.gap)
    return gaps


def _lines_up(rows: list[TextLine], gaps: list[list[int]]) -> bool:
    """Whether most padded pieces share an edge or a decimal point with another row."""
    edges = [list(_edges(row.pieces, own)) for row, own in zip(rows, gaps, strict=True)]
    shared = Counter(edge for row in edges for edge in set().union(*row))
    after_commas = [
        gap
        for row, own in zip(rows, gaps, strict=True)
        for before, gap in zip(row.pieces, own[1:], strict=False)
        if before.kind == "_COMMA"
    ]
    tight = 0 in after_commas
    votes = 0
    for row, own, marks in zip(rows, gaps, edges, strict=True):
        for at, usual in enumerate(usual_gaps(row.pieces)):
            if own[at] > (0 if tight and at and row.pieces[at - 1].kind == "_COMMA" else usual):
                votes += 1 if any(shared[edge] > 1 for edge in marks[at]) else -1
    return votes > 0


def _edges(pieces: list[TextPiece], gaps: list[int]) -> Iterator[set[tuple[str, int]]]:
    """For each piece, the columns by which it could be lined up. A sign has its number's too."""
    column = 0
    for at, (piece, gap) in enumerate(zip(pieces, gaps, strict=True)):
        column += gap
        text = "".join(each.text for each in pieces[at : at + 1 + (piece.kind == "SIGN")])
        if piece.kind in _CELLS or piece.kind == "SIGN":
            whole = text if piece.kind == "STRING" else text.partition(".")[0]
            right, point = column + text_width(text), column + text_width(whole)
            yield {("left", column), ("right", right), ("point", point)}
        else:
            yield {(piece.kind, column)}
        column += text_width(piece.text)


def written(lines: list[TextLine]) -> Iterator[str]:
    """The text of each line. The comments after neighbouring lines of code start in one column."""
    texts = [(line.code, line.comment, bool(line.pieces and line.comment)) for line in lines]
    for remarked, group in groupby(texts, lambda text: text[2]):
        run = [(code, text_width(code), comment) for code, comment, _ in group]
        column = max((width for _, width, _ in run if width <= WIDTH), default=0)
        for code, width, comment in run:
            space = " " * (max(column - width, 0) + 2) if remarked else ""
            yield (code + space + comment).rstrip(" ")
