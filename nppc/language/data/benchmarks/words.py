"""A text as a run of words, whatever its line breaks."""

import re
from itertools import islice
from statistics import multimode

from nppc.errors import LimitError, Notice, NppcError, Span
from nppc.language.data.cells import is_number, plain_signs
from nppc.language.data.frame import Warn, check_size
from nppc.language.numbers import Numbers, check_list, read_numbers
from nppc.language.source import Source, shortened
from nppc.limits import MAX_CELLS
from nppc.numbers import counted

_PLAIN = r"[-+]?(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
is_plain = re.compile(_PLAIN).fullmatch

_SAMPLE = 10_000
_COMMENT = re.compile(r"#(?<![^\s0-9]#).*")
_PUNCTUATION = str.maketrans(dict.fromkeys(',;|"[]{}', " "))
_WITH_COMMA = re.compile(r'(?<![^\s;|"])[-+]?[0-9.]++(?:,[0-9.]++)++(?![^\s;|"])')
_NEARLY_PLAIN = re.compile(r"[^\w]*+\d|.*[=:][-+]?\d")


class Words:
    """`#` starts a comment. With `punctuated`, commas, semicolons and brackets part words too."""

    def __init__(self, name: str, text: str, punctuated: bool = False) -> None:
        self._source = Source(name, text)
        # Each step keeps every word at its offset.
        text = _COMMENT.sub(lambda comment: " " * len(comment[0]), text)
        self._text = plain_signs(text.replace("\u200b", " "))
        if punctuated:
            self._check_commas()
            self._text = self._text.translate(_PUNCTUATION)
        self.all = self._text.split(None, MAX_CELLS)
        check_size(name, 0, len(self.all))

    def __len__(self) -> int:
        return len(self.all)

    def span(self, at: int) -> Span:
        """The place of a word. Past the last, that is the end of the text."""
        found = next(islice(re.finditer(r"\S+", self._text), at, None), None)
        end = len(self._text.rstrip())
        return self._source.span(*found.span() if found else (end, end))

    def starts_with_count(self) -> bool:
        """Whether a whole number stands alone, above a name or a line of several words."""
        pattern = r"\s*+[0-9]++[^\S\n]*+\n\s*+(?:[^0-9]|\S++[^\S\n]++\S)"
        return re.match(pattern, self._text) is not None

    def usual_width(self) -> int:
        """The number of words on most of the first lines."""
        lines = self._text[:_SAMPLE].splitlines()
        return max(multimode(filter(None, (len(line.split()) for line in lines))), default=0)

    def check_numbers(self, stretch: range) -> None:
        words = self.all[stretch.start : stretch.stop]
        digits = "".join(words)
        if (digits.isascii() and digits.isdigit()) or all(map(is_plain, words)):
            return
        at = next(at for at in stretch if not is_plain(self.all[at]))
        message = f"`{shortened(self.all[at])}` is not a plain number"
        hint = "write numbers as 1234.5, with spaces or line breaks between them"
        raise NppcError(message, self.span(at), hint)

    def numbers(self, places: range | list[int]) -> Numbers:
        """The words at these places, which must be plain numbers."""
        texts = list(map(self.all.__getitem__, places))
        try:
            return read_numbers(texts)
        except LimitError as error:
            at = max(places, key=lambda at: ("e" in self.all[at].lower(), len(self.all[at])))
            raise LimitError(error.message, self.span(at)) from None

    def _check_commas(self) -> None:
        for found in _WITH_COMMA.finditer(self._text) if "," in self._text else ():
            if is_number(found[0]):
                raise NppcError(
                    f"`{shortened(found[0])}` may be one number or several",
                    self._source.span(*found.span()),
                    "put a space after a comma that parts numbers, or read the file with `load`",
                )


def every_number(words: Words, warn: Warn) -> Numbers:
    """The words that are numbers. One such as `12kg` or `n=5` is left out with a warning."""
    places = [at for at, word in enumerate(words.all) if is_plain(word)]
    check_list(len(places))
    others = enumerate(words.all) if len(places) < len(words) else ()
    near = [at for at, word in others if _NEARLY_PLAIN.match(word) and not is_plain(word)]
    if not places:
        hint = "write them as 1234.5, or read the file with `load`"
        raise NppcError("there are no plain numbers in this file", words.span(0), hint)
    if near:
        more = f", with {counted(len(near) - 1, 'other word')} like it" * (len(near) > 1)
        message = f"`{shortened(words.all[near[0]])}` is not a plain number, and is left out{more}"
        warn(Notice(message, words.span(near[0]), "to keep one, write it alone, as 1234.5"))
    return words.numbers(places)
