"""What docs/performance.md keeps of a benchmark's output: the figures, and no target.

A benchmark states a target in a column or a row whose heading starts with "Target", or puts its
verdict after a figure. The page takes an area's output only where it has that area's two marks.
"""

import re

from timing import verdict

_TABLE = re.compile(r"(?:^\|.*\|\n?)+", re.MULTILINE)
_VERDICT = re.compile(rf": (?:{verdict(True)}|{verdict(False)})(?= \||$)", re.MULTILINE)


def figures(output: str) -> str:
    return _VERDICT.sub("", _TABLE.sub(lambda table: _without_targets(table[0]), output))


def _without_targets(table: str) -> str:
    rows = [re.split(r"(?<!\\)\|", line)[1:-1] for line in table.splitlines()]
    kept = [column for column, heading in enumerate(rows[0]) if not _is_target(heading)]
    return "".join(
        f"|{'|'.join(row[column] for column in kept)}|\n" for row in rows if not _is_target(row[0])
    )


def _is_target(heading: str) -> bool:
    return heading.strip().startswith("Target")


def _marks(name: str) -> tuple[str, str]:
    return f"<!-- begin {name} -->", f"<!-- end {name} -->"


def has_section(page: str, name: str) -> bool:
    begin, end = _marks(name)
    if (begin in page or end in page) and end not in page.partition(begin)[2]:
        raise SystemExit(f"the page needs `{begin}` followed by `{end}`")
    return begin in page


def with_sections(page: str, outputs: dict[str, str]) -> str:
    """`page` with the figures of each output between the two marks of its name."""
    for name, output in outputs.items():
        if has_section(page, name):
            begin, end = _marks(name)
            before, _, rest = page.partition(begin)
            page = f"{before}{begin}\n\n{figures(output).strip()}\n\n{end}{rest.partition(end)[2]}"
    return page
