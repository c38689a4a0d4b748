"""From the bytes of a program or data file to text whose lines end in LF."""

import codecs
import re

from nppc.errors import Notice, NppcError, Span, did_you_mean
from nppc.language.source import shortened

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_COMMON = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "latin-1", "mac-roman", "shift-jis")
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 4096


def decode(
    content: bytes, name: str, advice: str, encoding: str | None = None
) -> tuple[str, list[Notice]]:
    """The text, and a warning with `advice` if its encoding had to be guessed."""
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_utf16(content)
    notices = []
    try:
        text = content.decode(chosen or "utf-8")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        before = clean(content[:start].decode(chosen or "utf-8", "replace"))
        span = Span(name, before.count("\n") + 1, len(before) - before.rfind("\n"))
        if chosen:
            raise NppcError(f"this is not {chosen} text", span, advice) from None
        text = content.decode("cp1252", "replace")
        notices.append(Notice("this is not Unicode text, so it is read as cp1252", span, advice))
    if "\0" in text or len(_CONTROL.findall(text[:_SAMPLE])) > 2 + min(len(text), _SAMPLE) // 20:
        raise NppcError("this file holds binary data, not text", Span(name, 1))
    return clean(text), notices


def stored_as(content: bytes) -> tuple[bytes, str]:
    """The byte-order mark and the codec that write back what `decode` read."""
    for mark, codec in _MARKS:
        if content.startswith(mark):
            order = "" if codec == "utf-8" else "-le" if mark[0] == 0xFF else "-be"
            return mark, codec + order
    codec = _unmarked_utf16(content) or "utf-8"
    try:
        content.decode(codec)
    except UnicodeError:
        return b"", "cp1252"
    return b"", codec


def clean(text: str) -> str:
    """The text without a byte-order mark or DOS end mark, and with one kind of line end."""
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def known_encoding(name: str) -> str:
    try:
        if codecs.lookup(name).name not in _NOT_FOR_FILES:
            "".encode(name)
            return name
    except (LookupError, ValueError):
        pass
    hint = did_you_mean(name, _COMMON) or 'common ones are "utf-8", "cp1252" and "utf-16"'
    raise NppcError(f'there is no encoding "{shortened(name)}"', hint=hint)


def _unmarked_utf16(content: bytes) -> str | None:
    """Digits, signs and line ends in UTF-16 have a zero in every other byte."""
    sample = content[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 8 <= len(sample) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
