"""A MIP as text, in CPLEX's LP format or in free MPS."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from nppc.export.mip import Mip, MipColumn

_LINE_WIDTH = 100
"""Some readers of LP files cut a line at 255 characters."""

_Terms = list[tuple[int, int | Fraction]]
"""Pairs of (column, coefficient)."""


def lp_text(mip: Mip, comment: str) -> str:
    """Return the MIP in CPLEX's LP format."""
    names = [column.name for column in mip.columns]

    def signed_terms(terms: Iterable[tuple[int, int | Fraction]]) -> list[str]:
        return [
            f"{'-' if coefficient < 0 else '+'} {_number(coefficient).lstrip('-')} {names[column]}"
            for column, coefficient in terms
        ]

    lines = [f"\\ {comment}", "Maximize" if mip.unit < 0 else "Minimize"]
    lines += _wrap(["objective:", *signed_terms(_objective_terms(mip))])
    lines.append("Subject To")
    for row in mip.rows:
        limit = f"{'=' if row.equal else '<='} {row.limit}"
        lines += _wrap([f"{row.name}:", *signed_terms(row.terms), limit])
    binary = [column.name for column in mip.columns if _is_binary(column)]
    others = [column for column in mip.columns if not _is_binary(column)]
    lines += ["Bounds", *(f" {low} <= {name} <= {high}" for name, low, high, _ in others)]
    if binary:
        lines += ["Binaries", *_wrap(binary)]
    if general := [column.name for column in others if column.integer]:
        lines += ["Generals", *_wrap(general)]
    return "\n".join([*lines, "End", ""])


def mps_text(mip: Mip, comment: str) -> str:
    """Return the MIP in free MPS format."""
    entries_by_column: list[list[str]] = [[] for _ in mip.columns]
    for column, coefficient in _objective_terms(mip):
        entries_by_column[column].append(f"objective {_number(coefficient)}")
    for row in mip.rows:
        for column, coefficient in row.terms:
            entries_by_column[column].append(f"{row.name} {coefficient}")
    # CBC takes a file for fixed MPS unless its name is followed by FREE.
    lines = [f"* {comment}", "NAME nppc FREE"]
    if mip.unit < 0:
        lines += ["OBJSENSE", "    MAX"]
    lines += ["ROWS", " N objective"]
    lines += (f" {'E' if row.equal else 'L'} {row.name}" for row in mip.rows)

    def column_lines(integer: bool) -> Iterator[str]:
        for column, entries in zip(mip.columns, entries_by_column, strict=True):
            if column.integer == integer:
                yield from (f" {column.name} {entry}" for entry in entries)

    lines += ["COLUMNS", " first 'MARKER' 'INTORG'", *column_lines(integer=True)]
    lines += [" last 'MARKER' 'INTEND'", *column_lines(integer=False), "RHS"]
    lines += (f" rhs {row.name} {row.limit}" for row in mip.rows if row.limit)
    lines.append("BOUNDS")
    for name, low, high, _ in mip.columns:
        if low == high:
            lines.append(f" FX bound {name} {low}")
            continue
        if low:
            lines.append(f" LO bound {name} {low}")
        lines.append(f" UP bound {name} {high}")
    return "\n".join([*lines, "ENDATA", ""])


def _objective_terms(mip: Mip) -> _Terms:
    """Return the objective, with a zero term for each unused column so that readers declare it."""
    terms: _Terms = [*mip.objective]
    used = {column for column, _ in terms}
    used.update(column for row in mip.rows for column, _ in row.terms)
    terms += [(column, 0) for column in range(len(mip.columns)) if column not in used]
    return terms or [(0, 0)]


def _is_binary(column: MipColumn) -> bool:
    return column.integer and (column.low, column.high) == (0, 1)


def _number(number: int | Fraction) -> str:
    return str(number.numerator) if number.denominator == 1 else repr(float(number))


def _wrap(words: Iterable[str]) -> Iterator[str]:
    """Join the words into indented lines of about `_LINE_WIDTH` characters."""
    line = ""
    for word in words:
        if line and len(line) + len(word) >= _LINE_WIDTH:
            yield line
            line = "  "
        line += f" {word}"
    yield line
