"""Split Newick or NEXUS text into punctuation and labels, and drop its comments."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from generators.files.limits import check_count
from generators.files.messages import at_line, line_at

Result = TypeVar("Result")

# A quote opens a label only at its start, so O'Brien needs none. Spaces inside a word stay,
# but a quote after a space starts a new label.
_TOKEN = r"""\s*+(?:(?P<mark>[(),:;])|(?P<comment>\[)|(?P<quoted>{single}|"(?:[^"]|"")*+")
    |(?P<word>[^(),:;\[\]'"](?:[^(),:;\[\]'"]|(?<!\s)['"])*+)|(?P<stray>.))"""
_STANDARD = re.compile(_TOKEN.format(single=r"'(?:[^']|'')*+'"), re.VERBOSE)
_BACKSLASHED = re.compile(_TOKEN.format(single=r"'(?:\\'|[^']|'')*+'"), re.VERBOSE)
_BRACKET = re.compile(r"[\[\]]")
_BRACKET_OR_VALUE = re.compile(r'[\[\]]|(?<=[={,])"[^"\n]*"(?=[,}\]])')


class Token(NamedTuple):
    kind: str  # "word", "quoted", or the punctuation itself
    text: str
    offset: int


def in_any_dialect(text: str, start: int, use: Callable[[Iterator[Token]], Result]) -> Result:
    r"""Read by the standard. If that fails, allow `\'` for a quote, and `[&note="]"]`."""
    check_count(text.count(",") + text.count("("), "commas and clades")
    faults = []
    for dialect in [_STANDARD, _BACKSLASHED][: 1 + ("\\'" in text)]:
        for comment_parts in [_BRACKET, _BRACKET_OR_VALUE][: 1 + ('"' in text)]:
            try:
                return use(_tokens(text, start, dialect, comment_parts))
            except ValueError as fault:
                faults.append(fault)
    raise faults[-1]


def _tokens(
    text: str, position: int, dialect: re.Pattern[str], comment_parts: re.Pattern[str]
) -> Iterator[Token]:
    word, start = "", 0  # A comment does not end a word, so the word waits for what follows.
    while match := dialect.match(text, position):
        kind = str(match.lastgroup)
        found, offset, position = match[kind], match.start(kind), match.end()
        if kind == "word":
            word, start = (word + match[0], start) if word else (found, offset)
            continue
        if kind == "comment":
            position = comment_end(text, offset, comment_parts)
            continue
        if word:
            yield Token("word", word.rstrip(), start)
            word = ""
        if kind == "mark":
            yield Token(found, found, offset)
        elif kind == "quoted":
            label = found[1:-1].replace(found[0] * 2, found[0])
            yield Token(
                kind, label.replace("\\'", "'") if dialect is _BACKSLASHED else label, offset
            )
        else:
            cause = "']' closes no comment" if found == "]" else "a quote is never closed"
            raise at_line(line_at(text, offset), cause)
    if word:
        yield Token("word", word.rstrip(), start)


def comment_end(text: str, start: int, parts: re.Pattern[str] | None = None) -> int:
    """Comments nest. By the standard, quotes mean nothing inside one."""
    for pattern in [parts] if parts else [_BRACKET, _BRACKET_OR_VALUE]:
        depth = 0
        for part in pattern.finditer(text, start):
            depth += {"[": 1, "]": -1}.get(part[0], 0)
            if depth == 0:
                return part.end()
    raise at_line(line_at(text, start), "a comment's '[' is never closed")
