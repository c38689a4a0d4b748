"""Building the parser once, and keeping its tables between runs."""

import hashlib
import os
import sys
from functools import cache
from pathlib import Path

import lark

from nppc.files import bundled
from nppc.language.syntax.builder import Builder


@cache
def lalr_parser() -> lark.Lark:
    grammar = (bundled("grammar") / "npp.lark").read_text(encoding="utf-8")
    return lark.Lark(
        grammar,
        parser="lalr",
        lexer="basic",
        start=["statement", "override", "solve_option"],
        transformer=Builder(),
        cache=cache_file(grammar) or False,
    )


def cache_file(grammar: str) -> str | None:
    """Where to keep the parser's tables, or None if the user has no folder for it.

    The file is a pickle, and loading one runs code, so no one else may be able to write there.
    """
    try:
        home = Path(os.environ.get("XDG_CACHE_HOME", ""))
        folder = (home if home.is_absolute() else Path.home() / ".cache") / "nppc"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_private(folder):
            return None
    except (OSError, RuntimeError):
        return None
    key = hashlib.sha256(f"{grammar}{lark.__version__}{sys.version}".encode()).hexdigest()
    return str(folder / f"parser-{key[:16]}")


def _is_private(folder: Path) -> bool:
    if sys.platform == "win32":
        return folder.is_relative_to(Path.home())
    own, parent = folder.lstat(), folder.parent.stat()
    replaceable = parent.st_uid not in (0, os.geteuid()) or parent.st_mode & 0o002
    return own.st_uid == os.geteuid() and not own.st_mode & 0o077 and not replaceable
