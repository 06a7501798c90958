"""Outlines, one node a line: indented text, Markdown lists, numbered sections and drawn trees."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from generators.files import log_lines
from generators.files.decoding import head
from generators.files.fit import Fit
from generators.files.graph import Draft, nested_draft
from generators.files.markdown import headings_and_lists
from generators.files.messages import at_line, counted, shown
from generators.files.nesting import parents_by_depth
from generators.files.packed_names import Indices, PackedNames
from generators.files.table import vocabulary
from generators.files.table.options import TableOptions
from generators.files.table.rows import is_number

_SAMPLE = 1000
_BLOCK = 2**18
# `E. coli` starts with no bullet.
_BULLET = re.compile(
    r"(?:-+|\*+|\++|[•◦▪▫‣·●○■–—]|\d++(?:\.\d++)++[.)]?|(?![A-Z]\. [a-z])"
    r"\(?(?:\d{1,9}|[A-Za-z]|[ivxIVX]{2,5})[.)])\s++(?:\[[ xX]\]\s++)?"
)
_CODE = re.compile(r"(\d++(?:\.\d++)*+)[.)]?\s++(?=\D)")
_HEADING = re.compile(r"(#{1,6})\s+(?=\S)")
_CLOSING_MARKS = re.compile(r"(?<=\s)#++$")
_BRANCH = re.compile(r"[\s│┃╎|]*(?:[├└╰┣┗╟╙][─━-]*[┬╼]?|[|`+\\]-{1,3}+(?![-+>]))\s*")
_OPEN = re.compile("[│┃|├┣]")
# What stands before a name in each style, in lines that start with a NUL.
_MARKERS = {
    "list": re.compile(rf"\0({_BULLET.pattern}|)"),
    "sections": re.compile(r"\0(?=(\d++(?:\.\d++)*+(?=[.)]?\s++\D)|))"),
    "drawn": re.compile(rf"\0({_BRANCH.pattern}|[\s│┃╎|]*+)"),
}
_SIDEWAYS = re.compile(r"[\u2500-\u257f]|-\+-|--\||___\|")
_SKIPPED = re.compile(
    r"\n(?! )(?:[-=_*]{3,}+|\* \* \*|- - -|\d++ director(?:y|ies)(?:, \d+ files?)?|\$ tree\b.*|"
    r"Folder PATH listing.*|Volume serial number.*)[ \t]*+(?![^\n])"
)
_COLOUR = re.compile(r"\x1b\[[\d;]*+[mK]")
_MARKUP = re.compile(r"\n[ \t]*+(?:```.*|<!--.*-->[ \t]*+(?![^\n]))")
_FENCED = re.compile(rb"(?m)^[ \t]*+```.*+\n(?:(?![ \t]*+```).*+\n)*+[ \t]*+```.*+")
# No name: a sentence, a table's row, a quotation, a picture, HTML or a rule.
_PROSE = re.compile(r"(\S++\s++){7}.*|(\S++\s++){3}.*[.!?:]|([|><]|!\[).*|\W+")
_WRAPPED = 60  # characters of a line that running text fills
# Windows' `tree /F` draws branches to folders only, with no space before the name.
_FOLDER_BRANCH = re.compile(r"[\s│|]*+(?:[├└]───|[+\\]---)[^\s─-]")
_CONSOLE_RULE = re.compile(r"-{2,}+([ +]++-++)+")
_KEEP = "--format outline --literal keeps those lines as nodes"
_ROOTS = "from the file: the outermost lines"


class _Line(NamedTuple):
    number: int
    indent: str
    text: str
    had_amounts: bool = False


def fit(text: str) -> Fit:
    """Return how well the first lines fit an outline. WEAK is as well as they fit a table."""
    lines = _sample(text)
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
    bullets = [match[0] for line in items if (match := _BULLET.match(line.text))]
    texts = (line.text for line in items)
    rows = [text[match.end() if (match := _BULLET.match(text)) else 0 :].split() for text in texts]
    codes = [match[1] for line in items if (match := _CODE.match(line.text))]
    is_delimited = any(
        10 * sum(mark in line.text for line in items) >= 8 * len(items) for mark in "\t,;|"
    )
    is_delimited |= vocabulary.level_columns(re.split("[\t,;]", items[0].text))[1]
    deep = [code.rpartition(".")[0] for code in codes if "." in code]
    if deep and len(set(codes)) == len(codes) >= len(items) - 1 and set(deep) <= set(codes):
        return Fit.NONE if is_delimited else Fit.FAIR
    is_list = _are_most(sum(not re.match(r"\d+\.\d", bullet) for bullet in bullets), len(items))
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


def _split(text: str) -> list[str]:
    """The lines, with blanks for those that only decorate."""
    text = f"\n{text}"
    if "\x1b" in text:
        text = _COLOUR.sub("", text)
    if "[" in text:
        text = text.replace("\n[INFO] ", "\n")  # Maven's
    if "`" in text or "<" in text:
        text = _MARKUP.sub("\n", text)
    return _SKIPPED.sub("\n", text).split("\n")[1:]


def _sample(text: str) -> list[_Line]:
    lines = ((number, line) for number, line in enumerate(_split(text), 1) if line.strip())
    sample = [
        _Line(number, line[: len(line) - len(line.lstrip())], line.strip())
        for number, line in islice(lines, _SAMPLE)
    ]
    if not any("\t" in line.indent for line in sample):
        return sample
    # Drop the figures, and their header, if tabs set them beside every item.
    rows = [list(filter(None, line.text.split("\t"))) for line in sample]
    has_amounts = [len(row) > 1 and all(map(vocabulary.is_amount, row[1:])) for row in rows]
    if len(rows) < 2 or not all(has_amounts[1:]) or any(is_number(row[0]) for row in rows):
        return sample
    is_root = has_amounts[0] or len(rows[0]) == 1 or sample[1].indent > sample[0].indent
    items = [_Line(*line[:2], row[0], True) for line, row in zip(sample, rows, strict=True)]
    return items if is_root else items[1:]


def _is_drawn(lines: list[_Line]) -> bool:
    branches = [
        line
        for line in lines
        if (match := _BRANCH.match(line.text)) and line.text[match.end() :].strip("-+|:─┼┬┴┤┘ ")
    ]
    is_plain = any(
        re.match(r"[│┃╎| ]*([├└╰┣┗]|[|`]-- |\\---|\\- )", line.text) for line in branches
    )
    return is_plain or (bool(branches) and 3 * len(branches) >= len(lines))


def _style(sample: list[_Line]) -> str:
    if _is_drawn(sample):
        return "drawn"
    texts = [line.text for line in sample if line.indent or not _HEADING.match(line.text)]
    codes = [match[1] for text in texts if (match := _CODE.match(text))]
    if any("." in code for code in codes) and len(codes) >= len(texts) - 1:
        return "sections"
    is_list = _are_most(sum(bool(_BULLET.match(text)) for text in texts), len(texts))
    return "list" if is_list or not texts else "plain"


def parse(data: bytes, options: TableOptions, notices: list[str], markdown: bool = False) -> Draft:
    """Read the outline in `data`. If `markdown`, a line that may be a node or text is text."""
    if b"```" in data and not options.literal:
        data = _without_code(data, notices)
    return _parse(data, notices, is_node=True if options.literal else False if markdown else None)


def parse_document(data: bytes, notices: list[str], has_title: bool) -> Draft:
    """Read the headings and lists of Markdown. If `has_title`, a sole heading is no node."""
    return _parse(
        headings_and_lists(data, notices), notices, is_node=False, is_list=True, has_title=has_title
    )


def _parse(
    data: bytes,
    notices: list[str],
    is_node: bool | None,
    is_list: bool = False,
    has_title: bool = True,
) -> Draft:
    sample = _sample(head(data))
    style = _style(sample)
    style = "list" if is_list and style != "sections" else style
    indents = rb"\n *+\t", rb"\n\t*+ "
    is_mixed = b"\t" in data and all(re.search(indent, data) for indent in indents)
    outline = _Outline(data, sample, style, has_title, 4 if is_mixed else 1)
    parents = outline.parents(is_node, notices)
    is_mixed &= outline.style != "drawn"
    if is_mixed:
        with_wide_tabs = _Outline(data, sample, style, has_title, 8).parents(is_node, [])
        if not np.array_equal(with_wide_tabs, parents):
            raise ValueError("the outline mixes tabs and spaces, so its depths are unclear")
    draft = nested_draft(outline.names.distinct(notices), parents, _ROOTS)
    draft.shape = "drawn" if outline.style == "drawn" else "outline"
    return draft


def parse_markdown(data: bytes, options: TableOptions, notices: list[str]) -> Draft:
    """Read the outline in `data`, in which a line that may be a node or text is text."""
    return parse(data, options, notices, markdown=True)


def _without_code(data: bytes, notices: list[str]) -> bytes:
    """Fences may hold the outline itself. Beside a list, they hold code."""
    rest, count = _FENCED.subn(lambda code: b"\n" * code[0].count(b"\n"), data)
    if not count or sum(bool(_BULLET.match(line.text)) for line in _sample(head(rest))) < 2:
        return data
    notices.append(f"skipped {counted(count, 'block')} of code; {_KEEP}")
    return rest


class _Outline:
    """Every line of a file, as columns. Only headings and text are looked at one by one."""

    def __init__(
        self, data: bytes, sample: list[_Line], style: str, has_title: bool, tab: int
    ) -> None:
        self.style, self._sample, self._has_title = style, sample, has_title
        # In a drawing: whether a line has a branch, and whether a vertical line leads on from it.
        self._is_branch, self._is_open = np.zeros((2, data.count(b"\n") + 1), np.bool_)
        self._indents = np.zeros(data.count(b"\n") + 1, np.int32)
        self._steps = np.zeros_like(self._indents)  # the depth that a line's marker adds, plus 1
        self._section = ""
        self._hashed: list[int] = []  # the lines that start with `#`
        self.names = PackedNames.of(self._scan(data, tab))
        self._is_item = self.names.starts < self.names.ends
        self._is_item[: sample[0].number - 1 if sample else None] = False

    def _scan(self, data: bytes, tab: int) -> Iterator[list[str]]:
        start = done = 0
        while start <= len(data):
            end = data.find(b"\n", start + _BLOCK) % (len(data) + 1)
            lines = _split(data[start:end].decode())
            rows = slice(done, done + len(lines))
            if tab > 1:
                lines = [
                    line[: len(line) - len(name)].expandtabs(tab) + name
                    for line, name in zip(lines, map(str.lstrip, lines), strict=True)
                ]
            names = list(map(str.lstrip, lines))
            self._indents[rows] = _lengths(lines) - _lengths(names)
            if self._sample and self._sample[0].had_amounts:
                names = [name.partition("\t")[0] for name in names]
            names = list(map(str.rstrip, names))
            if data.find(b"#", start, end) >= 0:
                self._hashed += (row for row, line in enumerate(lines, done) if line[:1] == "#")
            if self.style != "plain":
                parts = _MARKERS[self.style].split("\0".join(["", *names]))
                names = parts[2::2]
                self._steps[rows] = self._marked(parts[1::2], names, done + 1)
            yield names
            start, done = end + 1, rows.stop

    def _marked(self, markers: list[str], names: list[str], first: int) -> list[int] | Indices:
        if self.style == "list":  # In org-mode, `**` stands below `*`.
            steps = {one: one.count(one[0]) if one[0] in "-*+" else 1 for one in {*markers} - {""}}
            return list(map({**steps, "": 0}.__getitem__, markers))
        if self.style == "drawn":
            joined = "\n".join(names)
            if sideways := _SIDEWAYS.search(joined):
                raise at_line(
                    first + joined.count("\n", 0, sideways.start()),
                    "a drawing of a tree is read only if it has one node a line, as `tree` draws "
                    "it; save the tree as Newick or as a table",
                )
            rows = slice(first - 1, first - 1 + len(markers))
            for column, test in (self._is_branch, _BRANCH.match), (self._is_open, _OPEN.search):
                answers = {marker: bool(test(marker)) for marker in set(markers)}
                column[rows] = list(map(answers.__getitem__, markers))
            return _lengths(markers) + 1
        for number, code in enumerate(markers, first):
            if not self._section.startswith(above := code[: code.rfind(".") + 1]):
                raise at_line(number, f"no section {above[:-1]} stands above this one")
            self._section = f"{code}." if code else self._section
        return [code.count(".") + bool(code) for code in markers]

    def parents(self, is_node: bool | None, notices: list[str]) -> Indices:
        """Keep only the lines that are nodes. `is_node` says what a doubtful one is."""
        depths = np.maximum(self._steps - 1, 0) + self._indents * (self.style != "sections")
        lines = np.flatnonzero(self._is_item)
        self._take_headings(depths, lines, is_node)
        if self.style == "plain" and not is_node:
            self._skip_title()
        elif self.style in ("list", "sections"):
            self._take_unmarked(depths, lines, is_node)
        if self.style in ("plain", "drawn") and not is_node:
            self._skip_log(depths, is_node)
        if len(skipped := lines[~self._is_item[lines]]):
            keep = f"; {_KEEP}" if is_node is None else ""
            notices.append(
                f"skipped {counted(len(skipped), 'line')} of titles, comments or running text, "
                f"from line {skipped[0] + 1}, {shown(self._text(skipped[0]))}{keep}"
            )
        self.names.keep(self._is_item)
        numbers = np.flatnonzero(self._is_item) + 1
        return parents_by_depth(_levelled(depths[self._is_item]), numbers)

    def _text(self, line: int) -> str:
        return self.names.spell(np.array([line]))[0]

    def _take_headings(self, depths: Indices, lines: Indices, is_node: bool | None) -> None:
        """In plain text `#` starts a comment, and one heading above a list is its title."""
        texts = zip(self._hashed, self.names.spell(np.array(self._hashed, int)), strict=True)
        marks = {
            v: mark for v, text in texts if self._is_item[v] and (mark := _HEADING.match(text))
        }
        on_top = {line for line, first in zip(marks, lines, strict=False) if line == first}
        divide = len({mark[1] for mark in marks.values()}) > 1 or len(on_top) < len(marks)
        are_nodes = is_node or not self._has_title or (len(marks) > 1 and divide)
        if self.style in ("list", "sections") and are_nodes:
            headings = np.array(list(marks), int)
            depths[headings] = [len(mark[1]) - 10 for mark in marks.values()]
            titles = (mark.string[mark.end() :] for mark in marks.values())
            self.names.rename(
                headings, [_CLOSING_MARKS.sub("", title).rstrip() for title in titles]
            )
        elif not is_node:
            for line in on_top if self.style == "drawn" else marks:
                has_children = self.style == "plain" and self._indents[line + 1 : line + 2].any()
                if has_children and line not in on_top and is_node is None:
                    raise self._doubt(line, "a comment")
                self._is_item[line] = False

    def _skip_title(self) -> None:
        """A title is the only line that a blank line sets apart."""
        lines = np.flatnonzero(self._is_item)[:_SAMPLE]
        gaps = np.diff(lines) > 1
        if len(gaps) > 1 and gaps[0] and not gaps[1:].any() and not self._indents[lines[:2]].any():
            self._is_item[lines[0]] = False

    def _skip_log(self, depths: Indices, is_node: bool | None) -> None:
        """Refuse or skip the lines of a log that stand around a tree, and the captions in it."""
        lines = np.flatnonzero(self._is_item)
        drawing = None
        if self.style == "drawn":
            has_files = any(_FOLDER_BRANCH.match(line.text) for line in self._sample)
            drawing = log_lines.Drawing(self._is_branch[lines], self._is_open[lines], has_files)
        doubtful = lines[
            log_lines.find(depths[lines], lambda at: self.names.spell(lines[at]), drawing)
        ]
        if len(doubtful) and is_node is None:
            line, other = int(doubtful[0]), "a caption or a line of a log"
            try:
                parents_by_depth(depths[lines], lines)
            except ValueError:  # Then --literal would not help.
                cause = f"{shown(self._text(line))} looks like {other}"
                raise at_line(line + 1, f"{cause}; skip such lines (--format markdown)") from None
            raise self._doubt(line, other)
        self._is_item[doubtful] = False

    def _take_unmarked(self, depths: Indices, lines: Indices, is_node: bool | None) -> None:
        """Decide on each line of a list that has no bullet or number."""
        has_sections, is_list = (depths < 0).any(), self.style == "list"
        is_marked = self._is_item & ((self._steps > 0) | (depths < 0))
        marked = np.append(-1, np.flatnonzero(is_marked))
        is_filled = np.zeros(len(depths) + 1, np.bool_)  # The spare entry is both ends' margin.
        is_filled[lines] = True
        above = -1
        for line in np.flatnonzero(self._is_item & ~is_marked).tolist():
            above = max(above, marked[marked.searchsorted(line) - 1])
            text, indent = self._text(line), self._indents[line]
            has_children = (self._indents[line + 1 : line + 2] > indent).any()
            if has_children and _BULLET.fullmatch(f"{text} "):  # an item with no name
                continue
            is_apart = not is_filled[line - 1] and text.endswith((".", "!", "?", ":"))
            is_wrapped = is_filled[line - 1] and len(self._text(line - 1)) >= _WRAPPED
            is_prose = is_apart or is_wrapped or bool(_PROSE.fullmatch(text))
            if indent:  # Is it too far left to continue the item above?
                is_sure = is_list and above >= 0 and indent <= depths[above] and not is_prose
            else:
                is_sure = is_list and not has_sections and self._steps[line + 1 : line + 2].any()
                is_prose = is_prose or above < 0
            if is_node or is_sure:
                above = line
                depths[line] = depths[line] if indent or not is_list else -1
            elif is_prose or is_node is False:
                self._is_item[line] = False
            else:
                raise self._doubt(line, "running text")

    def _doubt(self, line: int, other: str) -> ValueError:
        return at_line(
            line + 1,
            f"{shown(self._text(line))} could be a node (--format outline --literal) "
            f"or {other} (--format markdown); say which",
        )


def _lengths(texts: list[str]) -> Indices:
    return np.fromiter(map(len, texts), np.int32, len(texts))


def _levelled(depths: Indices) -> Indices:
    """Put headings, whose depths are negative, above the items, at depths that are in use."""
    headings = np.flatnonzero(depths < 0)
    open_depths: list[int] = []
    counts = [0]
    for depth in depths[headings].tolist():
        while open_depths and open_depths[-1] >= depth:
            open_depths.pop()
        open_depths.append(depth)
        counts.append(len(open_depths))
    above = np.repeat(np.array(counts, np.int32), np.diff([0, *headings, len(depths)]))
    levelled: Indices = above + np.maximum(depths, -1)
    return levelled
