"""Line layout: breaks, indentation, spacing, and the alignment of tables and comments."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from nppc.editor.formatting.tokens import CLOSER_OF, OPENERS, FormatToken
from nppc.errors import text_width
from nppc.language.syntax.tokens import OPERAND_ENDS

WIDTH, INDENT = 100, 2
_TIGHT_AFTER = frozenset((*OPENERS, "LBRACE", "SIGN", "_DOT", "_THROUGH", "POWER"))
_TIGHT_BEFORE = frozenset((*CLOSER_OF, "_COMMA", "_DOT", "_THROUGH", "POWER"))
_FILLABLE_KINDS = frozenset(("NUMBER", "STRING", "TRUE", "FALSE", "SIGN", "_COMMA"))
_LITERAL_KINDS = frozenset(("NUMBER", "STRING", "TRUE", "FALSE"))
_TABLE_ROW_KINDS = frozenset((*_LITERAL_KINDS, *OPENERS, *CLOSER_OF, "SIGN", "_COMMA", "DIVIDE"))


@dataclass(eq=False)
class TextLine:
    """A line of code, a comment by itself, or an empty line."""

    indent: int
    tokens: list[FormatToken] = field(default_factory=list)
    comment: str = ""
    gaps: list[int] | None = None
    """In an aligned table, the number of spaces before each token."""

    @property
    def code(self) -> str:
        """The indented text of the line, without its comment."""
        gaps = self.gaps or usual_gaps(self.tokens)
        spaced = (" " * gap + token.text for gap, token in zip(gaps, self.tokens, strict=True))
        return " " * self.indent + "".join(spaced)


@dataclass(eq=False)
class Brackets:
    """The token indices of a `( )` or `[ ]` pair, and of the tokens directly inside it."""

    opener: int
    closer: int = 0
    inside: list[int] = field(default_factory=list)


def usual_gaps(tokens: list[FormatToken]) -> list[int]:
    """Return the standard number of spaces, 0 or 1, before each token."""
    return [0, *(int(_is_spaced(a.kind, b.kind)) for a, b in pairwise(tokens))][: len(tokens)]


def _is_spaced(before: str, after: str) -> bool:
    """Return whether a space belongs between tokens of these two kinds."""
    is_index_or_call = after in OPENERS and before in OPERAND_ENDS
    return not (before in _TIGHT_AFTER or after in _TIGHT_BEFORE or is_index_or_call)


def brackets_of(tokens: list[FormatToken]) -> list[Brackets]:
    """Return the bracket pairs, in the order in which they open."""
    found: list[Brackets] = []
    opened: list[Brackets] = []
    for index, token in enumerate(tokens):
        if token.kind in CLOSER_OF:
            opened.pop().closer = index
        elif opened:
            opened[-1].inside.append(index)
        if token.kind in OPENERS:
            opened.append(Brackets(index))
            found.append(opened[-1])
    return found


def lay_out(tokens: list[FormatToken], margin: int = 0) -> list[TextLine]:
    """Return the tokens as indented lines.

    The original line breaks are kept, and each statement starts a new line.
    """
    lines = [TextLine(margin)]
    opened = [margin - INDENT]  # The indent of the line of each bracket that is open.
    previous = ""
    for token in _hang_brackets(tokens):
        closes = token.kind in (*CLOSER_OF, "RBRACE")
        if (previous, token.kind) == ("LBRACE", "RBRACE") and not any(token.breaks):
            breaks = []
        elif token.starts_statement or token.kind == "RBRACE":
            breaks = token.breaks or [""]
        else:
            breaks = token.breaks
        if breaks:
            inner = opened[-1] + INDENT
            lines[-1].comment = breaks[0]
            first = previous in (*OPENERS, "LBRACE") or not (previous or breaks[0])
            lines += _comment_lines(breaks[1:], inner, first, closes or token.kind == "EOF")
            lines.append(TextLine(opened[-1] if closes else inner))
        lines[-1].tokens.append(token)
        if closes:
            opened.pop()
        elif token.kind in (*OPENERS, "LBRACE"):
            opened.append(lines[-1].indent)
        previous = token.kind
    return lines if lines[0].tokens or lines[0].comment else lines[1:]


def _comment_lines(comments: list[str], indent: int, first: bool, last: bool) -> list[TextLine]:
    """Return the comment lines and empty lines between two tokens.

    Runs of empty lines collapse to one, and none is kept `first` or `last` in a bracket or file.
    """
    lines: list[TextLine] = []
    for comment in comments:
        if comment or (lines[-1].comment if lines else not first):
            lines.append(TextLine(indent, comment=comment))
    return lines[:-1] if last and lines and not lines[-1].comment else lines


def _hang_brackets(tokens: list[FormatToken]) -> list[FormatToken]:
    """Give each multi-line bracket pair a hanging indent and, if it is a list, a trailing comma."""
    needing_comma = set()
    for pair in brackets_of(tokens):
        first, closer = tokens[pair.opener + 1], tokens[pair.closer]
        if not pair.inside and not any(closer.breaks):
            closer.breaks = []
        elif closer.breaks or any(tokens[index].breaks for index in pair.inside):
            first.breaks, closer.breaks = first.breaks or [""], closer.breaks or [""]
            if any(tokens[index].kind in ("_COMMA", "_ASSIGN") for index in pair.inside):
                needing_comma.add(closer)
    hung = []
    for token in tokens:
        hung += [FormatToken("_COMMA", ","), token] if token in needing_comma else [token]
    return hung


def wrap_line(line: TextLine) -> list[TextLine]:
    """Split an overlong one-line statement inside its widest list, call or comprehension."""
    tokens = line.tokens
    is_statement = (
        tokens
        and tokens[0].starts_statement
        and is_balanced(tokens)
        and tokens[-1].kind != "LBRACE"
    )
    if not is_statement or line.gaps or text_width(line.code) <= WIDTH or "\n" in line.code:
        return [line]
    tokens[0].breaks = []
    _break_up(tokens, line.indent)
    lines = lay_out(tokens, line.indent)
    lines[-1].comment = line.comment
    return lines


def is_balanced(tokens: list[FormatToken]) -> bool:
    """Return whether the brackets among these tokens all pair up."""
    depth = 0
    for token in tokens:
        depth += (token.kind in OPENERS) - (token.kind in CLOSER_OF)
        if depth < 0:
            return False
    return depth == 0


def _width(tokens: list[FormatToken]) -> int:
    return text_width(TextLine(0, tokens).code)


def _break_up(tokens: list[FormatToken], indent: int) -> None:
    """Insert line breaks into the tokens, recursively, until they fit the line width."""
    if indent + _width(tokens) + (not tokens[0].starts_statement) <= WIDTH:
        return
    lists = [pair for pair in brackets_of(tokens) if _break_points(tokens, pair)]
    if not lists:
        return
    pair = max(lists, key=lambda pair: pair.closer - pair.opener)
    first, inner = pair.opener + 1, indent + INDENT
    tokens[first].breaks = [""]
    if inner + _width(tokens[first : pair.closer]) < WIDTH:
        return
    fill_lines = all(tokens[index].kind in _FILLABLE_KINDS for index in pair.inside)
    used = inner
    for start, end in pairwise([first, *_break_points(tokens, pair), pair.closer]):
        element = tokens[start:end]
        width = _width(element) + (end == pair.closer)
        if not fill_lines or used + width > WIDTH:
            element[0].breaks, used = [""], inner
            _break_up(element, inner)
        used += width + 1


def _break_points(tokens: list[FormatToken], pair: Brackets) -> list[int]:
    """Return the tokens in the brackets that may start a line: a `for`, or one after a comma."""
    return [
        index
        for index in pair.inside
        if tokens[index].kind == "FOR" or tokens[index - 1].kind == "_COMMA"
    ]


def keep_table_alignment(lines: list[TextLine]) -> None:
    """Keep the original spacing of adjacent rows of literals, if it mostly aligns columns."""
    code = (line for line in lines if line.tokens or not line.comment)
    for indent, run in groupby(code, lambda line: line.indent if _is_row(line.tokens) else None):
        rows = list(run)
        if indent is None or len(rows) < 2:
            continue
        margin = min(row.tokens[0].column for row in rows)
        gaps = [_original_gaps(row.tokens, margin) for row in rows]
        if _lines_up(rows, gaps):
            for row, row_gaps in zip(rows, gaps, strict=True):
                row.gaps = row_gaps


def _is_row(tokens: list[FormatToken]) -> bool:
    """Return whether a line is a table row: literals, possibly after `NAME =`.

    A statement counts as a row only if it holds a list.
    """
    kinds = [token.kind for token in tokens]
    if tokens and tokens[0].starts_statement:
        if kinds[0] not in ("LET", "PARAM") or "_COMMA" not in kinds:
            return False
        kinds = kinds[1:]
    values = kinds[2:] if kinds[:2] == ["NAME", "_ASSIGN"] else kinds
    return (
        bool(_LITERAL_KINDS.intersection(values))
        and _TABLE_ROW_KINDS.issuperset(values)
        and is_balanced(tokens)
    )


def _original_gaps(tokens: list[FormatToken], margin: int) -> list[int]:
    """Return the spaces before each token of a row, keeping the padding that could align it."""
    gaps = usual_gaps(tokens)
    gaps[0] = 0 if tokens[0].starts_statement else tokens[0].column - margin
    for index, token in enumerate(tokens[1:], 1):
        if tokens[index - 1].kind == "_COMMA":
            gaps[index] = token.gap
        elif token.kind != "NAME" and tokens[index - 1].kind != "SIGN":
            gaps[index] = max(gaps[index], token.gap)
    return gaps


def _lines_up(rows: list[TextLine], gaps: list[list[int]]) -> bool:
    """Return whether most padded tokens share an edge or a decimal point with another row."""
    edges = [
        list(_alignment_columns(row.tokens, row_gaps))
        for row, row_gaps in zip(rows, gaps, strict=True)
    ]
    shared = Counter(edge for row in edges for edge in set().union(*row))
    after_commas = [
        gap
        for row, row_gaps in zip(rows, gaps, strict=True)
        for before, gap in zip(row.tokens, row_gaps[1:], strict=False)
        if before.kind == "_COMMA"
    ]
    tight = 0 in after_commas
    votes = 0
    for row, row_gaps, row_edges in zip(rows, gaps, edges, strict=True):
        for index, usual in enumerate(usual_gaps(row.tokens)):
            if row_gaps[index] > (
                0 if tight and index and row.tokens[index - 1].kind == "_COMMA" else usual
            ):
                votes += 1 if any(shared[edge] > 1 for edge in row_edges[index]) else -1
    return votes > 0


def _alignment_columns(
    tokens: list[FormatToken], gaps: list[int]
) -> Iterator[set[tuple[str, int]]]:
    """Yield the columns on which each token could be aligned. A sign includes its number."""
    column = 0
    for index, (token, gap) in enumerate(zip(tokens, gaps, strict=True)):
        column += gap
        length = 2 if token.kind == "SIGN" else 1
        text = "".join(part.text for part in tokens[index : index + length])
        if token.kind in _LITERAL_KINDS or token.kind == "SIGN":
            whole = text if token.kind == "STRING" else text.partition(".")[0]
            right, point = column + text_width(text), column + text_width(whole)
            yield {("left", column), ("right", right), ("point", point)}
        else:
            yield {(token.kind, column)}
        column += text_width(token.text)


def render_lines(lines: list[TextLine]) -> Iterator[str]:
    """Yield the text of each line, aligning the trailing comments of adjacent lines."""
    texts = [(line.code, line.comment, bool(line.tokens and line.comment)) for line in lines]
    for has_trailing_comment, group in groupby(texts, lambda text: text[2]):
        run = [(code, text_width(code), comment) for code, comment, _ in group]
        column = max((width for _, width, _ in run if width <= WIDTH), default=0)
        for code, width, comment in run:
            space = " " * (max(column - width, 0) + 2) if has_trailing_comment else ""
            yield (code + space + comment).rstrip(" ")
