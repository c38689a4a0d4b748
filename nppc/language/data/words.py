"""Reading a text as a flat sequence of whitespace-separated words, ignoring line breaks."""

import re
from copy import copy
from itertools import accumulate, islice
from statistics import multimode

from nppc.errors import LimitError, Notice, NppcError, Span
from nppc.language.data.cells import is_number, to_ascii_signs
from nppc.language.data.frame import Warn, check_size
from nppc.language.numbers import Numbers, check_list, read_numbers
from nppc.language.source import Source, shorten
from nppc.limits import MAX_CELLS
from nppc.numbers import counted

_PLAIN = r"[-+]?(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
is_plain_number = re.compile(_PLAIN).fullmatch
_SAMPLE_LENGTH = 10_000
_COMMENT = re.compile(r"#(?<![^\s0-9]#).*")
_PUNCTUATION = str.maketrans(dict.fromkeys(',;|"[]{}', " "))
_WITH_COMMA = re.compile(r'(?<![^\s;|"])[-+]?[0-9.]++(?:,[0-9.]++)++(?![^\s;|"])')
_NEARLY_PLAIN = re.compile(r"[^\w]*+\d|.*[=:][-+]?\d")


class Words:
    """The words of a text, without `#` comments.

    With `punctuated`, commas, semicolons, bars, quotes and brackets also separate words.
    """

    def __init__(self, name: str, text: str, punctuated: bool = False) -> None:
        self._source = Source(name, text)
        # Each step keeps every word at its offset.
        text = _COMMENT.sub(lambda comment: " " * len(comment[0]), text)
        self._text = to_ascii_signs(text.replace("\u200b", " "))
        if punctuated:
            self._check_commas()
            self._text = self._text.translate(_PUNCTUATION)
        self.all = self._text.split(None, MAX_CELLS)
        check_size(name, 0, len(self.all))

    def __len__(self) -> int:
        return len(self.all)

    def span(self, index: int) -> Span:
        """Return the location of a word, or the end of the text if there is no such word."""
        found = next(islice(re.finditer(r"\S+", self._text), index, None), None)
        end = len(self._text.rstrip())
        return self._source.span(*found.span() if found else (end, end))

    def without(self, pattern: str) -> "Words":
        """Return the words that remain if every match of the pattern is replaced by spaces."""
        rest = copy(self)
        rest._text = re.sub(pattern, lambda found: " " * len(found[0]), self._text)
        rest.all = rest._text.split(None, MAX_CELLS)
        check_size(self._source.name, 0, len(rest.all))
        return rest

    def starts_lines_at(self, indices: list[int]) -> bool:
        """Return whether lines start at these words, other than by wrapping at a fixed width."""
        widths = list(filter(None, map(len, map(str.split, self._text.split("\n")))))
        is_wrapped = len(set(widths[:-1])) <= 1 and widths[-1] <= widths[0]
        return not is_wrapped and set(accumulate(widths, initial=0)).issuperset(indices)

    def starts_with_count(self) -> bool:
        """Return whether the first line is one integer, followed by a name or several words."""
        pattern = r"\s*+[0-9]++[^\S\n]*+\n\s*+(?:[^0-9]|\S++[^\S\n]++\S)"
        return re.match(pattern, self._text) is not None

    def usual_width(self) -> int:
        """Return the commonest number of words per line near the start of the text."""
        lines = self._text[:_SAMPLE_LENGTH].splitlines()
        return max(multimode(filter(None, (len(line.split()) for line in lines))), default=0)

    def check_numbers(self, indices: range) -> None:
        """Raise an error unless the words at these indices are all plain numbers."""
        words = self.all[indices.start : indices.stop]
        digits = "".join(words)
        if (digits.isascii() and digits.isdigit()) or all(map(is_plain_number, words)):
            return
        index = next(index for index in indices if not is_plain_number(self.all[index]))
        message = f"`{shorten(self.all[index])}` is not a plain number"
        hint = "write numbers as 1234.5, with spaces or line breaks between them"
        raise NppcError(message, self.span(index), hint)

    def numbers(self, indices: range | list[int]) -> Numbers:
        """Return the values of the words at these indices, which must be plain numbers."""
        texts = list(map(self.all.__getitem__, indices))
        try:
            return read_numbers(texts)
        except LimitError as error:
            index = max(
                indices, key=lambda index: ("e" in self.all[index].lower(), len(self.all[index]))
            )
            raise LimitError(error.message, self.span(index)) from None

    def _check_commas(self) -> None:
        """Reject a word such as `1,250`, whose comma may be a separator or part of a number."""
        for found in _WITH_COMMA.finditer(self._text) if "," in self._text else ():
            if is_number(found[0]):
                raise NppcError(
                    f"`{shorten(found[0])}` may be one number or several",
                    self._source.span(*found.span()),
                    "put a space after each separating comma, or read the file with `load`",
                )


def every_number(words: Words, warn: Warn) -> Numbers:
    """Return all the plain numbers. A word such as `12kg` or `n=5` is skipped with a warning."""
    indices = [index for index, word in enumerate(words.all) if is_plain_number(word)]
    check_list(len(indices))
    others = enumerate(words.all) if len(indices) < len(words) else ()
    almost_numbers = [
        index for index, word in others if _NEARLY_PLAIN.match(word) and not is_plain_number(word)
    ]
    if not indices:
        hint = "write them as 1234.5, or read the file with `load`"
        raise NppcError("there are no plain numbers in this file", words.span(0), hint)
    if almost_numbers:
        num_others = len(almost_numbers) - 1
        more = f", with {counted(num_others, 'other word')} like it" if num_others else ""
        first = shorten(words.all[almost_numbers[0]])
        message = f"`{first}` is not a plain number, and is left out{more}"
        warn(
            Notice(message, words.span(almost_numbers[0]), "to keep one, write it alone, as 1234.5")
        )
    return words.numbers(indices)
