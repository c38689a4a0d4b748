"""`nppc study`: its flags, and the table that it prints."""

from __future__ import annotations

import argparse
import re
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from nppc.api.report import aligned, clipped
from nppc.cli import DONE, MISTAKE, WRONG_CALL
from nppc.cli.flags import add_data, whole
from nppc.cli.terminal import show, tell
from nppc.errors import Notice, NppcError, printable
from nppc.limits import MAX_STUDY_ROWS
from nppc.numbers import counted
from nppc.progress import Progress

if TYPE_CHECKING:
    from nppc.study.sweep import Outcome

EXAMPLES = [
    "--items 10 --bits 2..20 --solve qaoa --solve xqaoa --solve exact --out by-bits",
    "--program packing.npp --items 4..12 --solve grover --solve greedy --out packing",
]
_RANGE = re.compile(r"\s*([0-9]{1,18})\s*(?:\.\.\s*([0-9]{1,18})\s*)?")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"{parser.epilog}\n\nThe same command resumes a study that was stopped."
    add = parser.add_argument
    add("--out", metavar="DIR", type=_path, required=True, help="the folder for results and plots")
    add(
        "--solve",
        metavar="STRATEGY",
        action="append",
        default=[],
        help="a strategy with its options; may be repeated",
    )
    sizes = "a number, a range such as 2..20, or several of these with commas"
    add("--items", metavar="N", type=_sizes, default=(10,), help=f"{sizes} (default: 10)")
    add("--bits", metavar="N", type=_sizes, default=(8,), help="of an item, likewise (default: 8)")
    add("--instances", metavar="N", type=whole(1), default=25, help="of each size (default: 25)")
    add("--starts", metavar="N", type=whole(1), default=20, help="on each instance (default: 20)")
    add("--seed", metavar="N", type=whole(0), default=0, help="of the whole study (default: 0)")
    add(
        "--program",
        metavar="FILE",
        type=_path,
        help="gets the params items, bits and seed (default: the smallest two-way difference)",
    )
    add_data(parser)
    add("--engine", choices=("auto", "aer", "fast"), default="fast", help="(default: fast)")
    add("--shots", metavar="N", type=whole(1), help="per circuit (default: the strategy's choice)")
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--jobs", metavar="N", type=whole(1), help="processes (default: all cores)")
    place.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def run(args: argparse.Namespace, progress: Progress) -> int:
    from nppc.study.settings import Settings
    from nppc.study.sweep import run_study

    if not args.solve and args.program is None:
        tell(NppcError("a study needs `--solve` or `--program`", hint="try `--solve qaoa`"))
        return WRONG_CALL
    if args.data and args.program is None:
        tell(NppcError("`--data` sets the params of a program", hint="give `--program` too"))
        return WRONG_CALL
    strategies = tuple(dict.fromkeys(text.strip() for text in args.solve))
    settings = Settings(
        args.items,
        args.bits,
        args.instances,
        args.starts,
        strategies,
        args.seed,
        args.engine,
        args.shots,
    )

    def warn(warning: Notice) -> None:
        progress("", 1, 1)  # A finished task takes its bar off the terminal.
        tell(warning)

    outcome = run_study(
        settings,
        args.out,
        args.program,
        args.jobs,
        args.scheduler,
        progress,
        warn,
        [*map(Path, args.data)],
    )
    show(_report(outcome, args.out))
    return MISTAKE if all(row.error for row in outcome.rows) else DONE


def _report(outcome: Outcome, folder: Path) -> str:
    from nppc.study.summary import by_strategy

    summaries = by_strategy(outcome.rows)
    columns = {
        "strategy": [clipped(name, 40) for name in summaries],
        "runs": [f"{one.runs:,}" for one in summaries.values()],
        "failed": [f"{one.failed:,}" for one in summaries.values()],
        "answered": [f"{one.answered:,}" for one in summaries.values()],
        "optimal": [f"{one.optimal:,}" if one.median_optimum else "" for one in summaries.values()],
        outcome.value_name: [_short(one.median) for one in summaries.values()],
        "root expected": [_short(one.median_root_expected_cost) for one in summaries.values()],
        "oracle calls": [_short(one.median_oracle_calls) for one in summaries.values()],
        "seconds": [_short(one.median_seconds, 2) for one in summaries.values()],
    }
    for title in ("failed", "oracle calls"):
        if set(columns[title]) <= {"", "0"}:
            del columns[title]
    filled = [(title, *cells) for title, cells in columns.items() if any(cells)]
    kept = f" ({outcome.resumed:,} from before)" if outcome.resumed else ""
    return (
        f"{aligned(list(zip(*filled, strict=True)))}\n\n"
        "After the counts come medians over all sizes.\n"
        f"{counted(len(outcome.rows), 'row')}{kept} in {printable(str(folder))}: "
        + clipped(", ".join(outcome.files), 200)
    )


def _short(cell: str, digits: int = 6) -> str:
    if not cell:
        return ""
    text = f"{Decimal(cell):.{digits}g}"
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _sizes(text: str) -> tuple[int, ...]:
    sizes: set[int] = set()
    for part in text.split(","):
        if not (found := _RANGE.fullmatch(part)):
            raise argparse.ArgumentTypeError("must be a number or a range, such as 10 or 2..20")
        first, last = int(found[1]), int(found[2] or found[1])
        if not 1 <= first <= last:
            raise argparse.ArgumentTypeError("must be at least 1, and a range must go upwards")
        if len(sizes) + last - first >= MAX_STUDY_ROWS:
            raise argparse.ArgumentTypeError(f"must have at most {MAX_STUDY_ROWS:,} values")
        sizes.update(range(first, last + 1))
    return tuple(sorted(sizes))


def _path(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("must not be empty")
    return Path(text)
