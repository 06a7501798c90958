"""Outlines, one node a line: indented text, Markdown lists, numbered sections and drawn trees."""

import re
from itertools import pairwise
from typing import NamedTuple

from generators.files.fit import Fit
from generators.files.graph import Draft, nested_draft
from generators.files.messages import at_line, counted, shown
from generators.files.names import distinct_names
from generators.files.nesting import parents_by_depth
from generators.files.table import vocabulary
from generators.files.table.rows import is_number

_SAMPLE = 1000
_BULLET = re.compile(
    r"(?:(?P<run>-+|\*+|\++)|[•◦▪▫‣·●○■–—]|(?P<code>\d+(?:\.\d+)+)[.)]?|"
    r"\(?(?:\d{1,9}|[A-Za-z]|[ivxIVX]{2,5})[.)])\s+(?:\[[ xX]\]\s+)?"
)
_CODE = re.compile(r"(\d+(?:\.\d+)*)[.)]?\s+(?=\D)")
_HEADING = re.compile(r"(#{1,6})\s+(?=\S)")
_BRANCH = re.compile(r"[\s│┃╎|]*(?:[├└╰┣┗╟╙][─━-]*[┬╼]?|[|`+\\]-{1,3}+(?![-+>]))\s?")
_TRUNK = re.compile(r"[\s│┃╎|]*")
_SIDEWAYS = re.compile(r"[\u2500-\u257f]|-\+-|--\||___\|")
_SKIPPED = re.compile(
    r"```.*|[-=_*]{3,}|<!--.*-->|\d+ director(y|ies)(, \d+ files?)?|Folder PATH listing.*|"
    r"Volume serial number.*|\$ tree\b.*"
)
_CONSOLE_RULE = re.compile(r"-{2,}+([ +]++-++)+")
_ROOTS = "from the file: the outermost lines"


class _Line(NamedTuple):
    number: int
    indent: str
    text: str


def fit(text: str) -> Fit:
    """How well the first lines fit an outline. WEAK is as well as they fit a table."""
    lines = _lines(text)[:_SAMPLE]
    if _is_drawn(lines):
        return Fit.GOOD
    if any(_CONSOLE_RULE.fullmatch(line.text) for line in lines):
        return Fit.NONE
    items = [line for line in lines if not line.text.startswith(("#", "%", "// "))]
    if not items:
        return (
            Fit.FAIR
            if len({line.text.find(" ") for line in lines}) > 1
            and all(_HEADING.match(line.text) for line in lines)
            else Fit.NONE
        )
    bullets = [match for line in items if (match := _BULLET.match(line.text))]
    rows = [
        _BULLET.sub("", line.text, 1).split() if bullets else line.text.split() for line in items
    ]
    codes = [match[1] for line in items if (match := _CODE.match(line.text))]
    is_delimited = any(
        10 * sum(mark in line.text for line in items) >= 8 * len(items) for mark in "\t,;|"
    )
    is_delimited |= vocabulary.level_columns(re.split("[\t,;]", items[0].text))[1]
    deep = [code.rpartition(".")[0] for code in codes if "." in code]
    if deep and len(set(codes)) == len(codes) >= len(items) - 1 and set(deep) <= set(codes):
        return Fit.NONE if is_delimited else Fit.FAIR
    is_list = _are_most(sum(not match["code"] for match in bullets), len(items))
    if (is_delimited and not is_list) or _are_edges(rows):
        return Fit.NONE
    depths = [len(line.indent.expandtabs(4)) for line in items]
    if is_list:
        return Fit.FAIR
    if len(set(depths)) < 2 or depths[0] != min(depths):
        return Fit.NONE
    lengths = {len(row) for row in rows}
    if len(lengths) > 1 or lengths == {1}:
        return Fit.FAIR
    # As many words on every line: a table with stray spaces, or with its names aligned right?
    steps = {below - above for above, below in pairwise(depths) if below > above}
    ends = {depth + len(row[0]) for depth, row in zip(depths, rows, strict=True)}
    if len(steps) > 1 or len(ends) == 1 or len(depths) - depths.count(depths[0]) < 2:
        return Fit.NONE
    return Fit.FAIR if len(set(depths)) > 2 or is_number(rows[0][-1]) else Fit.WEAK


def _are_most(bullets: int, lines: int) -> bool:
    return 2 * bullets + (bullets > 1) > lines


def _are_edges(rows: list[list[str]]) -> bool:
    pairs = [[word for word in row if word not in ("->", "--")][:2] for row in rows if len(row) > 1]
    pairs = [pair for pair in pairs if len(pair) == 2]
    if 2 * len(pairs) <= len(rows):
        return False
    firsts, seconds = (set(column) for column in zip(*pairs, strict=True))
    is_linked = 2 * len(firsts & seconds) >= max(1, min(len(firsts), len(seconds)) - 1)
    is_numeric = 2 * sum(all(map(is_number, pair)) for pair in pairs) >= len(pairs)
    has_header = any(map(vocabulary.names_two_columns, rows[:3]))
    is_even = 2 * max(map([len(row) for row in rows].count, (2, 3, 4))) > len(rows)
    return (is_linked and is_even) or is_numeric or has_header


def parse(text: str, notices: list[str]) -> Draft:
    lines = _lines(text)
    if _is_drawn(lines[:_SAMPLE]):
        items, shape = _drawn(lines), "drawn"
    else:
        items, shape = _listed(lines, 4, notices), "outline"
    numbers = [number for number, _, _ in items]
    parents = parents_by_depth([depth for _, depth, _ in items], numbers)
    if shape == "outline" and {"\t", " "} <= {mark for line in lines for mark in line.indent[:99]}:
        others = parents_by_depth([depth for _, depth, _ in _listed(lines, 8, [])], numbers)
        if others != parents:
            raise ValueError("the outline mixes tabs and spaces, so its depths are unclear")
    draft = nested_draft(distinct_names([name for _, _, name in items], notices), parents, _ROOTS)
    draft.shape = shape
    return draft


def _lines(text: str) -> list[_Line]:
    lines = []
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.removeprefix("[INFO] ")  # Maven's
        if (content := line.strip()) and not _SKIPPED.fullmatch(content):
            lines.append(_Line(number, line[: len(line) - len(line.lstrip())], content))
    return _without_amounts(lines) if any("\t" in line.indent for line in lines) else lines


def _without_amounts(lines: list[_Line]) -> list[_Line]:
    """Drop the figures, and their header, if tabs set them beside every item."""
    rows = [list(filter(None, line.text.split("\t"))) for line in lines]
    has_amounts = [len(row) > 1 and all(map(vocabulary.is_amount, row[1:])) for row in rows]
    if not all(has_amounts[1:]) or any(is_number(row[0]) for row in rows):
        return lines
    items = [line._replace(text=row[0]) for line, row in zip(lines, rows, strict=True)]
    return items if has_amounts[0] or len(rows[0]) == 1 else items[1:]


def _is_drawn(lines: list[_Line]) -> bool:
    branches = [
        line
        for line in lines
        if (match := _BRANCH.match(line.text)) and line.text[match.end() :].strip("-+|:─┼┬┴┤┘ ")
    ]
    is_plain = any(re.match(r"[│┃╎| ]*([├└╰┣┗]|[|`]-- |\\---)", line.text) for line in branches)
    return is_plain or (bool(branches) and 3 * len(branches) >= len(lines))


def _drawn(lines: list[_Line]) -> list[tuple[int, float, str]]:
    """An item's depth is the column in which its name starts."""
    items: list[tuple[int, float, str]] = []
    for number, indent, text in lines:
        line = indent + text
        prefix = _BRANCH.match(line) or _TRUNK.match(line)
        name = line[prefix.end() :].lstrip() if prefix else line
        if _SIDEWAYS.search(name):
            raise at_line(
                number,
                "a drawing of a tree is read only if it has one node a line, as `tree` draws it; "
                "save the tree as Newick or as a table",
            )
        if name and not (_HEADING.match(line) and not items):
            items.append((number, len(line) - len(name), name))
    return items


def _listed(lines: list[_Line], tab: int, notices: list[str]) -> list[tuple[int, float, str]]:
    """Each item's line, depth and name. Headings stand above text, and text above bullets."""
    headings = {line.number for line in lines if _HEADING.match(line.text) and not line.indent}
    rest = [line for line in lines if line.number not in headings]
    bullets = sum(bool(_BULLET.match(line.text)) for line in rest)
    is_coded = any(match[1].count(".") for line in rest if (match := _CODE.match(line.text)))
    is_coded = is_coded and sum(not _CODE.match(line.text) for line in rest) <= 1
    is_list = is_coded or _are_most(bullets, len(rest))
    # In plain text `#` starts a comment, and one heading above a list is its title.
    has_sections = len(headings) > 1 and (is_list or not rest) and _head_items(lines, headings)
    items: list[tuple[int, float, str]] = []
    skipped: list[_Line] = []
    codes: list[str] = []
    for index, line in enumerate(lines):
        depth: float = len(line.indent.expandtabs(tab))
        marker = (_CODE if is_coded else _BULLET).match(line.text) if is_list else None
        below = lines[index + 1] if index + 1 < len(lines) else line
        if line.number in headings and has_sections:
            level = line.text.index(line.text.lstrip("#")[0])
            items.append((line.number, level - 10, line.text[level:].strip(" #\t")))
        elif line.number in headings:
            skipped.append(line)
        elif marker and is_coded:
            above = marker[1].split(".")[:-1]
            if above != codes[: len(above)]:
                raise at_line(line.number, f"no section {'.'.join(above)} stands above this one")
            codes = marker[1].split(".")
            items.append((line.number, len(codes), line.text))
        elif marker:
            items.append(
                (line.number, depth + len(marker["run"] or "-") - 1, line.text[marker.end() :])
            )
        elif not is_list:
            if not items and not line.indent and not below.indent and _is_title(lines):
                skipped.append(line)
            else:
                items.append((line.number, depth, line.text))
        elif depth and items and depth <= items[-1][1]:  # too far left to continue the item above
            items.append((line.number, depth, line.text))
        elif depth or is_coded or has_sections or not _opens_list(line, below):
            skipped.append(line)
        else:
            items.append((line.number, -1, line.text))
    if skipped:
        notices.append(
            f"skipped {counted(len(skipped), 'line')} of titles, comments or running text, "
            f"from line {skipped[0].number}, {shown(skipped[0].text)}"
        )
    return _level_with_siblings(items)


def _opens_list(line: _Line, below: _Line) -> bool:
    return below.number == line.number + 1 and bool(_BULLET.match(below.text))


def _head_items(lines: list[_Line], headings: set[int]) -> bool:
    """Whether the headings divide the list, and are not just comments above it."""
    levels = {line.text.find(" ") for line in lines if line.number in headings}
    return len(levels) > 1 or {line.number for line in lines[: len(headings)]} != headings


def _is_title(lines: list[_Line]) -> bool:
    """Whether the first line alone is set apart by a blank line."""
    gaps = [below.number > above.number + 1 for above, below in pairwise(lines[:_SAMPLE])]
    return len(gaps) > 1 and gaps[0] and not any(gaps[1:])


def _level_with_siblings(items: list[tuple[int, float, str]]) -> list[tuple[int, float, str]]:
    """Give a heading, which may follow items or deeper headings, a depth that is in use."""
    open_depths: list[float] = []
    levelled = []
    for number, depth, name in items:
        while open_depths and open_depths[-1] >= min(depth, 0):
            open_depths.pop()
        levelled.append((number, len(open_depths) + max(depth, 0), name))
        if depth < 0:
            open_depths.append(depth)
    return levelled
