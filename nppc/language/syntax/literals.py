"""The reserved words, and the values of number, string and list literals."""

import json
import re
import unicodedata

from nppc.errors import NppcError
from nppc.language.numbers import Number, Numbers, check_list, read_number, read_numbers
from nppc.language.source import Site, shorten

STATEMENT_WORDS = (
    "let", "param", "partition", "choose", "require", "minimize", "minimise", "maximize",
    "maximise", "solve", "define", "use",
)  # fmt: skip
OPERATOR_WORDS = ("in", "not", "and", "or", "implies")
RESERVED = frozenset(
    (*STATEMENT_WORDS, *OPERATOR_WORDS, "into", "from", "with", "for", "true", "false")
)

_ESCAPES = {'"': '"', "\\": "\\", "/": "/", "n": "\n", "r": "\r", "t": "\t"}
_ESCAPE = re.compile(r"\\(?:u([0-9a-fA-F]{4})|.)")
_STRAY_UNDERSCORE = re.compile(r"(?<![0-9])_|_(?![0-9])")
# What `read_numbers` would take, or misread, although it is not a list of literals.
_NOT_PLAIN = re.compile(r"[^-+0-9.,_eE \t\n]|\.(?![0-9])|(?<![0-9._eE])0[0-9_]")


def normalise(text: str) -> str:
    """Return the text in Unicode normal form C, in which names and strings are compared."""
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def literal_value(kind: str, site: Site) -> Number | bool | str:
    """Return the value of the token at `site`, whose terminal is NUMBER, STRING, TRUE or FALSE."""
    try:
        if kind == "NUMBER":
            return _number(site.text)
        return _string(site) if kind == "STRING" else kind == "TRUE"
    except NppcError as error:
        site.attach_to(error)
        raise


def plain_list(body: str) -> Numbers | list[str] | None:
    """Parse the text between a list's brackets, if it holds only numbers or only strings.

    This is a fast path for long lists. None means that the list must be parsed token by token.
    """
    if '"' in body.partition(",")[0].partition("#")[0]:
        return _plain_strings(body)
    body = re.sub(r"#[^\n]*\n", "\n", body).rstrip().removesuffix(",")
    check_list(body.count(",") + 1)
    if "," not in body or _NOT_PLAIN.search(body):
        return None
    if "_" in body and _STRAY_UNDERSCORE.search(body):
        return None
    texts = list(map(str.strip, body.replace("_", "").split(",")))
    if re.search(r"\s", "".join(texts)):
        return None
    try:
        return read_numbers(texts)
    except ValueError:
        return None


def _plain_strings(body: str) -> list[str] | None:
    if "\\" in body or "{" in body:
        return None
    check_list(body.count('"') // 2)
    try:
        strings: list[str] = json.loads(f"[{body.rstrip().removesuffix(',')}]")
    except ValueError:
        return None
    return strings if set(map(type, strings)) == {str} else None


def _number(text: str) -> Number:
    if len(text) < 19 and text.isdigit() and text[0] != "0":
        return int(text)
    if _STRAY_UNDERSCORE.search(text):
        raise NppcError("`_` in a number must be between two digits")
    if re.match(r"0[0-9_]", text):
        raise NppcError(
            f"a number cannot start with 0, as `{shorten(text)}` does",
            hint="to group digits, write `1_000`; for a decimal, `1.05`",
        )
    return read_number(text.replace("_", "").replace("\N{MINUS SIGN}", "-"))


def _string(site: Site) -> str:
    def unescaped(match: re.Match[str]) -> str:
        if match[1]:
            return chr(int(match[1], 16))
        if match[0][1] not in _ESCAPES:
            start = site.start + 1 + match.start()
            hint = "for a backslash, write `\\\\`; in a path, `/`"
            raise NppcError(
                f"`{match[0]}` is not a valid escape", site.source.span(start, start + 2), hint
            )
        return _ESCAPES[match[0][1]]

    text = _ESCAPE.sub(unescaped, site.text[1:-1])
    return text if text.isascii() else repair_surrogates(text)


def repair_surrogates(text: str) -> str:
    """Return the text with surrogate pairs joined, and unpaired surrogates replaced by U+FFFD."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
