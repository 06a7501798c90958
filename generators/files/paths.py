"""A list of paths, one a line, under one implicit root."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from generators.files.fit import Fit
from generators.files.graph import Draft, nested_draft
from generators.files.limits import MAX_PATH_PARTS, check_count
from generators.files.messages import counted
from generators.files.nesting import Trie
from generators.files.table.vocabulary import names_two_columns

_ARROW = " > "
_CATEGORY_ID = re.compile(r"^\d+ - ")
_DRIVE = re.compile(r"[A-Za-z]:\\|\\\\")
_GIT_QUOTED = re.compile(r'"([^"\\]|\\[0-3][0-7]{2}|\\["\\tn])*"')
_COMMENT = re.compile(r"#(\s|$)")
_SAMPLE = 1000


def parse(text: str, notices: list[str]) -> Draft:
    lines = _lines(text)
    paths = [line for line in lines if not _COMMENT.match(line)]
    if len(paths) < len(lines):
        notices.append(f"skipped {counted(len(lines) - len(paths), 'comment line')}")
    separator = _ARROW if _are_categories(paths) else "/"
    split = _categories(paths) if separator == _ARROW else _file_paths(paths, notices)
    trie = Trie(chain([[""]], (["", *path] for path in split)))
    return nested_draft(
        trie.full_names(separator), trie.parents, "one implicit root above all paths"
    )


def paths_fit(text: str) -> Fit:
    """Tell paths, which may hold spaces and commas, from a table, whose names may hold slashes."""
    lines = [line for line in _lines(text)[:_SAMPLE] if line[0] not in "#%"]
    if _are_categories(lines):
        return Fit.FAIR
    with_slash = [line for line in lines if "/" in line or "\\" in line]
    if not with_slash:
        return Fit.NONE
    if any(2 * sum(mark in line for line in lines) > len(lines) for mark in "\t,;|"):
        return Fit.NONE
    rows = [line.split() for line in lines]
    if 2 * sum(len(row) == 1 for row in rows) >= len(rows):
        return Fit.FAIR
    firsts, seconds = {row[0] for row in rows}, {row[1] for row in rows if len(row) > 1}
    if firsts & seconds or 2 * len(with_slash) <= len(lines) or names_two_columns(rows[0]):
        return Fit.NONE
    if all(re.match(r"/|\w+://", name) for name in seconds):  # Each starts a path of its own.
        return Fit.NONE
    if all(re.fullmatch(r"[\d.]+", name) for name in firsts | seconds):  # Dates have slashes.
        return Fit.NONE
    return Fit.FAIR if len({len(row) for row in rows}) > 1 else Fit.WEAK


def _lines(text: str) -> list[str]:
    return [stripped for line in text.split("\n") if (stripped := line.strip())]


def _are_categories(lines: list[str]) -> bool:
    """`Animals > Birds > Owls`, as against an edge list with one arrow on every line."""
    depths = [line.count(_ARROW) for line in lines]
    is_table = all("\t" in line for line in lines) or all(
        re.search(r"[,;](\S|$)", line) for line in lines[1:] or lines
    )
    return 2 * sum(map(bool, depths)) >= len(depths) > 0 and set(depths) != {1} and not is_table


def _categories(lines: list[str]) -> Iterator[list[str]]:
    ids = [match and match[0] for match in map(_CATEGORY_ID.match, set(lines))]
    # Numbers that some lines share, as in `01 - Food > Tea`, are parts of names.
    has_ids = all(ids) and len(set(ids)) in (1, len(ids))
    for line in lines:
        path = _CATEGORY_ID.sub("", line) if has_ids else line
        yield [step.strip() for step in path.split(_ARROW) if step.strip()]


def _file_paths(lines: list[str], notices: list[str]) -> Iterator[list[str]]:
    paths = [_unquoted(line) for line in lines]
    with_backslash = sum("\\" in path for path in paths)
    is_windows = with_backslash >= sum("/" in path for path in paths)
    kept = 0
    for path in paths:
        if is_windows or "/" not in path or _DRIVE.match(path):
            path = path.replace("\\", "/")
        kept += "\\" in path
        check_count(path.strip("/").count("/") + 1, "parts in one path", MAX_PATH_PARTS)
        yield _resolved(path.split("/"))
    if kept:
        notices.append(f"a backslash stays part of a name in {counted(kept, 'path')} with slashes")


def _unquoted(line: str) -> str:
    """git and Windows put quotes around some paths, and git escapes bytes inside them."""
    if _GIT_QUOTED.fullmatch(line) and ("/" in line or re.search(r"\\[23]\d\d", line)):
        raw = codecs.decode(line[1:-1].encode(), "unicode_escape").encode("latin-1")
        return raw.decode(errors="backslashreplace")
    return line[1:-1] if len(line) > 1 and line[0] == line[-1] == '"' else line


def _resolved(steps: list[str]) -> list[str]:
    path: list[str] = []
    for step in steps:
        if step == ".." and path and path[-1] != "..":
            path.pop()
        elif step not in ("", "."):
            path.append(step)
    return path
