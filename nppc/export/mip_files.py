"""A linear program as text: CPLEX's LP format, and free MPS."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from nppc.export.mip import Mip, MipColumn

_LINE_WIDTH = 100
"""Some readers of LP files cut a line at 255 characters."""


def lp_text(mip: Mip, comment: str) -> str:
    names = [column.name for column in mip.columns]

    def summed(terms: Iterable[tuple[int, int | Fraction]]) -> list[str]:
        return [
            f"{'-' if f < 0 else '+'} {_number(-f if f < 0 else f)} {names[at]}" for at, f in terms
        ]

    lines = [f"\\ {comment}", "Maximize" if mip.unit < 0 else "Minimize"]
    lines += _wrapped(["objective:", *summed(_objective(mip))])
    lines.append("Subject To")
    for row in mip.rows:
        limit = f"{'=' if row.equal else '<='} {row.limit}"
        lines += _wrapped([f"{row.name}:", *summed(row.terms), limit])
    binary = [column.name for column in mip.columns if _is_binary(column)]
    others = [column for column in mip.columns if not _is_binary(column)]
    lines += ["Bounds", *(f" {low} <= {name} <= {high}" for name, low, high, _ in others)]
    if binary:
        lines += ["Binaries", *_wrapped(binary)]
    if general := [column.name for column in others if column.integer]:
        lines += ["Generals", *_wrapped(general)]
    return "\n".join([*lines, "End", ""])


def mps_text(mip: Mip, comment: str) -> str:
    entries: list[list[str]] = [[] for _ in mip.columns]
    for at, factor in _objective(mip):
        entries[at].append(f"objective {_number(factor)}")
    for row in mip.rows:
        for at, whole in row.terms:
            entries[at].append(f"{row.name} {whole}")
    # CBC takes a file for fixed MPS unless its name is followed by FREE.
    lines = [f"* {comment}", "NAME nppc FREE", *["OBJSENSE", "    MAX"] * (mip.unit < 0)]
    lines += ["ROWS", " N objective", *(f" {'LE'[row.equal]} {row.name}" for row in mip.rows)]

    def columns(integer: bool) -> Iterator[str]:
        for column, own in zip(mip.columns, entries, strict=True):
            if column.integer == integer:
                yield from (f" {column.name} {entry}" for entry in own)

    lines += ["COLUMNS", " first 'MARKER' 'INTORG'", *columns(True), " last 'MARKER' 'INTEND'"]
    lines += [*columns(False), "RHS"]
    lines += (f" rhs {row.name} {row.limit}" for row in mip.rows if row.limit)
    lines.append("BOUNDS")
    for name, low, high, _ in mip.columns:
        if low == high:
            lines.append(f" FX bound {name} {low}")
        else:
            lines += [f" LO bound {name} {low}"] * bool(low) + [f" UP bound {name} {high}"]
    return "\n".join([*lines, "ENDATA", ""])


def _objective(mip: Mip) -> list[tuple[int, int | Fraction]]:
    """With a factor of 0 for each column that stands nowhere else, so that readers know it."""
    terms: list[tuple[int, int | Fraction]] = [*mip.objective]
    used = {at for at, _ in terms} | {at for row in mip.rows for at, _ in row.terms}
    return terms + [(at, 0) for at in range(len(mip.columns)) if at not in used] or [(0, 0)]


def _is_binary(column: MipColumn) -> bool:
    return column.integer and (column.low, column.high) == (0, 1)


def _number(number: int | Fraction) -> str:
    return str(number.numerator) if number.denominator == 1 else repr(float(number))


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) >= _LINE_WIDTH:
            yield line
            line = "  "
        line += f" {word}"
    yield line
