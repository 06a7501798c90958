"""Detect the lines that a program prints around a tree, so that they do not become nodes."""

import re
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from generators.files.messages import at_line, line_at, shown
from generators.files.packed_names import Indices
from generators.files.table import vocabulary

_SAMPLE = 1000
_LEVEL = r"(?:INFO|WARN(?:ING)?|ERROR|DEBUG|TRACE|NOTICE|FATAL)"
_TAGGED = rf"(?:\[ ?(?i:{_LEVEL}|success) ?\]|{_LEVEL}:?(?= )|(?:warning|error|info|note):)"
_TIME = r"\[?(?:\d{4}-\d\d-\d\d[T ])?\d\d:\d\d:\d\d"
_STATUS = re.compile(
    rf"{_TAGGED}|{_TIME}|[$>] \S|==> |##\[|Warning[:!]|Error:|BUILD [A-Z]+|Total time\b"
    r"|(?i:(?:done|finished|completed|succeeded|failed)\b.{0,200}\b(?:in|at|after|with) .{0,20}\d"
    r"|(?:build|run|tests?) (?:succe\w+|failed|finished|completed?|passed)\b|.* in [\d.]++ ?m?s\.?$"
    r"|\w+ing\b.*(?:\.\.\.|…)$|(?:process )?exit(?:ed with)? (?:code|status)|done[.!]$)"
)
# Beside a drawing, which programs make, these first words are enough for doubt.
_STATUS_WORD = re.compile(
    r"(?i)\w{2,}(?:ing |ed(?: |$))"
    r"|(?:done|ok|pass|fail\w*|success\w*|error|found|total|legend)(?:[ :.!]|$)"
)
# People write indented outlines too, so there a line must report an activity, a count or a result.
_REPORT = re.compile(
    r"(?i)(?:add|analy[sz]|build|check|collect|compil|comput|download|fetch|generat|install|load"
    r"|pars|process|read|resolv|runn|scann|start|updat|us)(?:ing|ed) \S"
    r"|(?:found|total:?) \d|\d++ .*\b(?:found|total|\w{3,}ed)\b|.*\b(?:complete|successful\w*)[.!]"
)
_BRACKETED = re.compile(r"\[[^\[\]]+\]:?$")
_CAPTION = re.compile(rf"{_BRACKETED.pattern}|\([^()]+\):?$|([-=*#])\1++ .* \1++$|.*:$")
_LINE_PREFIX = re.compile(rf"(?m)^(?:(?=\[)(?P<level>{_TAGGED})|{_TIME}\S*+)(?P<gap> ++)(?=\D)")
_ANY_BRANCH = re.compile(r"[\s│](?:[├└╰][─━]++┬?|[|`+\\]-{1,3}+) ?(?=[^\W\d]|[@.])")


class Drawing(NamedTuple):
    """What the branches of a drawn tree show about each of its lines."""

    is_branch: NDArray[np.bool_]
    is_open: NDArray[np.bool_]  # Whether a vertical line leads on to a later branch.
    has_files: bool  # Whether leaves have no branch, as in the output of Windows' `tree /F`.


def find(
    depths: Indices, spell: Callable[[Indices], list[str]], drawing: Drawing | None
) -> list[int]:
    """Return the places of the lines that may be captions or a log's lines, and not nodes.

    Only roots are in question, and in a drawing also other lines without a branch.
    `spell` returns the text of the lines at the given places.
    """
    is_root = is_loose = depths <= np.minimum.accumulate(depths)
    if drawing:
        is_loose = ~drawing.is_branch & (is_root | (not drawing.has_files))
    loose = np.flatnonzero(is_loose)
    if not 2 <= len(loose) < len(depths):
        return []
    texts = dict(zip(loose.tolist(), spell(loose), strict=True))
    names = spell(np.flatnonzero(~is_loose)[:_SAMPLE])
    statuses = _unusual(_STATUS, texts, names)
    captions = _unusual(_CAPTION if drawing else _BRACKETED, texts, names)
    is_parent = np.append((depths[1:] > depths[:-1]) & ~is_loose[1:], False)
    if not drawing and len(captions) == len(texts):  # All roots are sections, and some are empty.
        captions = set()
    doubtful = statuses | {at for at in captions if not is_parent[at]}
    if drawing:
        # No new root can stand where the branches above have not ended.
        cuts_in = is_loose & is_root & np.append(False, (drawing.is_open & drawing.is_branch)[:-1])
        doubtful |= set(np.flatnonzero(cuts_in).tolist())
        above_captions = {at - 1 for at in captions if is_parent[at]}
        parents = ({at for at in texts if is_parent[at]} | above_captions & texts.keys()) - doubtful
        forms = set(map(_form, [*names, *(texts[at] for at in parents)]))
        doubtful |= {
            at
            for at in texts.keys() - parents
            if _form(texts[at]) not in forms or _STATUS_WORD.match(texts[at])
        }
    elif reports := {at for at in _unusual(_REPORT, texts, names) if not is_parent[at]}:
        nested = np.flatnonzero(~is_loose)
        forms = set(map(_form, [*names, *(texts[at] for at in texts.keys() - reports - doubtful)]))
        around = (at for at in reports if not nested[0] < at < nested[-1])
        doubtful |= {at for at in around if _form(texts[at]) not in forms}
    # Captions with no root above them are the roots themselves.
    first_root = min(texts.keys() - doubtful - captions, default=len(depths))
    return sorted(doubtful | {at for at in captions if at > first_root})


def _unusual(pattern: re.Pattern[str], texts: dict[int, str], names: list[str]) -> set[int]:
    """Return the places of the texts that match, unless most of the nodes' names match too."""
    if 2 * sum(bool(pattern.match(name)) for name in names) >= len(names):
        return set()
    return {at for at, text in texts.items() if pattern.match(text)}


def _form(text: str) -> tuple[object, ...]:
    """Return what names of one kind have in common: their words, case and punctuation."""
    punctuation = frozenset(re.findall(r"[^\w\s.-]", text))
    is_sentence, is_rule = text.endswith("."), not re.search(r"\w", text)
    words = len(text.split())
    # Names of one word differ in case, as README.md and setup.py do.
    case = words > 1 and (text[:1].isupper(), text.isupper())
    return words, case, is_sentence, is_rule, punctuation


def refuse_prefixed_tree(text: str, is_outline: bool) -> None:
    """Raise ValueError if the lines of a tree stand behind a time, a log level or other text.

    `is_outline` says that the text can be read as an outline, despite any log levels.
    """
    first = text.lstrip().partition("\n")[0]
    if vocabulary.hints_at_columns([cell.strip() for cell in re.split("[\t,;|]", first)]):
        return
    ends = [match.start() + 1 for match in islice(_ANY_BRANCH.finditer(text), _SAMPLE)]
    if len({text.rfind("\n", 0, end) for end in ends}) < 2:
        marks = list(_LINE_PREFIX.finditer(text))
        # A table of events may start with a time too, but it does not indent what follows.
        is_log = any(mark["level"] for mark in marks) or len({mark["gap"] for mark in marks}) > 1
        if is_outline or not is_log or 2 * len(marks) <= text.count("\n") + 1:
            return
        ends = [marks[0].start("gap")]
    prefix = text[text.rfind("\n", 0, ends[0]) + 1 : ends[0]].rstrip(" \t│|")
    remedy = "save only the tree's lines in a file"
    if prefix:
        remedy += f", and remove what stands before the tree in each, such as {shown(prefix)}"
    raise at_line(line_at(text, ends[0]), f"this looks like a tree inside a log; {remedy}")
