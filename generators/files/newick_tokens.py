"""Mask the comments and quoted labels of Newick or NEXUS, so that all punctuation left counts."""

import re
from collections.abc import Callable
from itertools import compress
from typing import TypeVar

from generators.files.limits import check_count
from generators.files.messages import at_line, shown
from generators.files.packed_names import place

Result = TypeVar("Result")

# A comment is masked by NULs, and a quoted label by these bytes, none of which UTF-8 has.
QUOTE, ESCAPED, _QUOTED = b"\xfe", b"\xff", b"\xfd"
BLANK = b" \t\n\v\f\0"
# A quote opens a label only at a word's start, so O'Brien and AC'GT need none.
_HIDDEN = rb"""['"\[](?:(?<=\[)(?:[^\[\]"]*+\])?|(?<![^\s(),:;=\]].)
    (?:(?<=')(?:[^'%b]++|(''%b))*+'|(?<=")(?:[^"\n]++|(""))*+"))"""
_STANDARD = re.compile(_HIDDEN % (b"", b""), re.VERBOSE)
_BACKSLASHED = re.compile(_HIDDEN % (rb"\\", rb"|\\'?"), re.VERBOSE)
_BRACKET = re.compile(rb"[\[\]]")
_BRACKET_OR_VALUE = re.compile(rb'[\[\]]|(?<=[={,])"[^"\n]*"(?=[,}\]])')
_STRAY_QUOTE = re.compile(rb"""(?<!\S)['"]""")
_SECOND_WORD = re.compile(rb"\A\xfe[^\xfe]*+\xfe\s*+(?=.)|\s(?=\xfe)", re.DOTALL)


class Text:
    """A file's bytes as `data`, and as `masked`, in which each byte keeps its offset."""

    def __init__(self, data: bytes, hidden: re.Pattern[bytes], parts: re.Pattern[bytes]) -> None:
        self.data, self.masked = data, bytearray(data)
        self._has_backslashes = hidden is _BACKSLASHED
        end = 0 if any(mark in data for mark in b"'\"[") else len(data)
        while found := hidden.search(data, end):
            start, end = found.span()
            if data[start] != ord("["):
                inside = ESCAPED if found.lastindex else _QUOTED
                self.masked[start:end] = QUOTE + inside * (end - start - 2) + QUOTE
            else:
                end = end if end > start + 1 else self._comment_end(start, parts)
                self.masked[start:end] = bytes(end - start)

    def _comment_end(self, start: int, parts: re.Pattern[bytes]) -> int:
        """Comments nest. By the standard, quotes mean nothing inside one."""
        depth = 0
        for part in parts.finditer(self.data, start):
            depth += {b"[": 1, b"]": -1}.get(part[0], 0)
            if depth == 0:
                return part.end()
        raise self.fault(start, "a comment's '[' is never closed")

    def word(self, start: int, end: int) -> str:
        """The label from offset `start` to `end`, without comments, padding and quotes."""
        mask = self.masked[start:end]
        text, mask = bytes(compress(self.data[start:end], mask)).strip(), mask.replace(b"\0", b"")
        mask = mask.strip()
        if _STRAY_QUOTE.search(mask):
            raise self.fault(end - len(self.masked[start:end].lstrip()), "a quote is never closed")
        if second := _SECOND_WORD.search(mask):
            raise self.missing(start, text[second.end() :].decode().strip("'\""), "a label")
        word = text.decode()
        if not mask.startswith(QUOTE):
            return "".join(line.strip() for line in word.split("\n"))
        word = word[1:-1].replace(word[0] * 2, word[0])
        return word.replace("\\'", "'") if self._has_backslashes else word

    def fault(self, offset: int, cause: str) -> ValueError:
        """An error that gives `cause` with the line and the column of `offset`."""
        line, column = place(self.data, offset)
        return at_line(line, f"{cause} (column {column})")

    def missing(self, offset: int, found: str, before: str) -> ValueError:
        """The error for `found`, at `offset`, which cannot follow `before`."""
        cause = f"{shown(found)} follows {before}: a comma, a ';' or a quote is missing"
        return self.fault(offset, cause)


def in_any_dialect(data: bytes, use: Callable[[Text], Result]) -> Result:
    r"""Give `use` the `data` as the standard has it. If that fails, allow `\'` and `[&a="]"]`."""
    check_count(data.count(b",") + data.count(b"("), "commas and clades")
    for hidden in [_STANDARD, _BACKSLASHED][: 1 + (b"\\'" in data)]:
        for comment_parts in [_BRACKET, _BRACKET_OR_VALUE][: 1 + (b'"' in data)]:
            try:
                return use(Text(data, hidden, comment_parts))
            except ValueError as fault:
                cause = str(fault)
    raise ValueError(cause)
