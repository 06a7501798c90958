"""Format a table for a terminal, Markdown or LaTeX. Every cell stays text in each."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

from harness.report.folder import MARK
from harness.support.text import OVERHEAD, printable, shortened

_TERMINAL_WIDTH = 100
_TERMINAL_CELL = 160
_LATEX_ROWS_PER_PAGE = 40
# An underscore between letters marks nothing. A backslash does not keep `<` from every renderer.
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]|]|(?<![^\W_])_|_(?![^\W_])")
# A forge would link these to a user or an issue. A zero-width space after them prevents that.
_MARKDOWN_REFERENCE = re.compile(r"@(?=\w)|#(?=\d)|\bGH-(?=\d)", re.IGNORECASE)
_MARKDOWN_ENTITIES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "~": "&#126;"}
)
_LATEX_CHARACTERS = {
    **{c: f"\\{c}" for c in "#$%&_{}"},
    **{c: f"{{{c}}}" for c in "[]*`"},  # After the end of a row, [ and * would belong to it.
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "“": "``",
    "”": "''",
    "–": r"\textendash{}",
    "…": r"\dots{}",
    "†": r"$^\dagger$",
    "⌈": r"$\lceil$",
    "⌉": r"$\rceil$",
    "₂": "$_2$",
    "·": r"$\cdot$",
    "×": r"$\times$",
    "−": "$-$",
    "≤": r"$\le$",
    "γ": r"$\gamma$",
}
_LATEX_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327", "`'^~\"vc", strict=True))


class Cell(NamedTuple):
    """One cell of a table."""

    text: str
    value: float | None = None  # What numbers are sorted by; NaN for a word in a number's place.
    best: bool = False


BLANK = Cell("–")


def figure(value: float | None, form: Callable[[float], str]) -> Cell:
    """Return a cell for a number that may be missing, as None or NaN."""
    return BLANK if value is None or math.isnan(value) else Cell(form(value), float(value))


@dataclass(frozen=True)
class Table:
    """A table with its title and caption."""

    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    warning: str = ""  # Unlike the caption, LaTeX prints it with the table.
    split_at: str = ""  # The heading at which narrow forms start a second table.

    @property
    def numeric(self) -> list[bool]:
        """Return for each column whether it holds numbers, which are aligned to the right."""
        columns = range(len(self.header))
        return [any(row[column].value is not None for row in self.rows) for column in columns]

    def without_blank_columns(self) -> "Table":
        """Return the table without the columns that hold no value."""
        columns = zip(*self.rows, strict=True)
        return self.with_columns([any(cell.text != BLANK.text for cell in c) for c in columns])

    def with_columns(self, kept: Sequence[bool]) -> "Table":
        """Return the table with only the columns for which `kept` is true."""
        rows = [list(compress(row, kept)) for row in self.rows]
        return replace(self, header=list(compress(self.header, kept)), rows=rows)

    def parts(self) -> list["Table"]:
        """Return the table cut at `split_at`. Each part starts with the first column."""
        if self.split_at not in self.header[2:]:
            return [self]
        start, places = self.header.index(self.split_at), range(len(self.header))
        left = self.with_columns([place < start for place in places])
        right = self.with_columns([not 0 < place < start for place in places])
        return [replace(left, warning=""), right]

    def to_text(self, rule: bool = True) -> str:
        """Return the table for a terminal, by default with a rule under the header."""
        texts = self._texts(lambda text: shortened(text, _TERMINAL_CELL), "%s")
        head, *body = _padded(texts, self.numeric)
        dashes = ["-" * _width(cell) for cell in head]
        lines = [head, dashes, *body] if rule else [head, *body]
        grid = ["  ".join(cells).rstrip() for cells in lines]
        notes = paragraph(self.warning), paragraph(self.caption)
        return "\n".join(filter(None, [printable(self.title), *grid, *notes]))

    def to_markdown(self) -> str:
        """Return the table as a Markdown file, with the mark that identifies our files."""
        return f"<!-- {MARK} -->\n\n{self.to_unmarked_markdown()}"

    def to_unmarked_markdown(self) -> str:
        """Return the table and its caption as Markdown."""
        grid = markdown_grid(self._texts(markdown_text, "**%s**"), self.numeric)
        warning = f"**{markdown_text(self.warning)}** " if self.warning else ""
        return f"{grid}\n\n{warning}{markdown_text(printable(self.caption))}\n"

    def to_latex(self) -> str:
        """Return the table for LaTeX with booktabs. A long table is cut so that pages can break."""
        caption = _latex(printable(f"{self.title}. {self.caption}"))
        comments = f"% {MARK}. Needs \\usepackage{{booktabs}}.\n% \\caption{{{caption}}}\n"
        return comments + "\n\n".join(t for part in self.parts() for t in part._tabulars()) + "\n"

    def _tabulars(self) -> Iterator[str]:
        head, *body = (" & ".join(cells) + r" \\" for cells in self._texts(_latex, r"\textbf{%s}"))
        columns = "".join("r" if right else "l" for right in self.numeric)
        opening = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule"]
        warning = rf"\multicolumn{{{len(columns)}}}{{l}}{{\emph{{{_latex(self.warning)}}}}} \\"
        closing = [r"\bottomrule", *[warning] * bool(self.warning), r"\end{tabular}"]
        for start in range(0, len(body), _LATEX_ROWS_PER_PAGE):
            yield "\n".join([*opening, *body[start : start + _LATEX_ROWS_PER_PAGE], *closing])

    def _texts(self, escape: Callable[[str], str], bold: str) -> list[list[str]]:
        lines = [[Cell(name) for name in self.header], *self.rows]
        return [
            [(bold if cell.best else "%s") % escape(printable(cell.text)) for cell in line]
            for line in lines
        ]


def markdown_grid(lines: Sequence[Sequence[object]], numeric: Sequence[bool] = ()) -> str:
    """Join cells that are already Markdown. By default, all but the first column are numbers."""
    numeric = numeric or [False, *[True] * (len(lines[0]) - 1)]
    head, *body = _padded([list(map(str, line)) for line in lines], numeric)
    rule = [
        "-" * max(_width(cell) - 1, 2) + (":" if right else "-")
        for cell, right in zip(head, numeric, strict=True)
    ]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [head, rule, *body])


def _padded(lines: list[list[str]], numeric: Sequence[bool]) -> list[list[str]]:
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    return [list(map(_pad, line, widths, numeric)) for line in lines]


def paragraph(text: str, indent: str = "", width: int = _TERMINAL_WIDTH) -> str:
    """Wrap `text` for a terminal, and indent the lines after the first."""
    return textwrap.fill(printable(text), width, subsequent_indent=indent, break_on_hyphens=False)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)


def _pad(text: str, width: int, right: bool) -> str:
    space = " " * (width - _width(text))
    return space + text if right else text + space


def markdown_text(text: str) -> str:
    """Escape text so that Markdown, and a forge such as GitHub, shows it as it is."""
    unlinked = _MARKDOWN_REFERENCE.sub("\\g<0>\N{ZERO WIDTH SPACE}", text)
    escaped = _MARKDOWN_SPECIAL.sub(r"\\\g<0>", unlinked).translate(_MARKDOWN_ENTITIES)
    return escaped.replace("\N{ZERO WIDTH SPACE}", "&#8203;")


def _latex(text: str) -> str:
    parts = unicodedata.normalize("NFC", text).split(OVERHEAD)
    escaped = ("".join(map(_latex_character, part)) for part in parts)
    return re.sub("-(?=-)", "-{}", r"$\lceil\log_2 n\rceil$".join(escaped))


def _latex_character(character: str) -> str:
    if character.isascii() or character in _LATEX_CHARACTERS:
        return _LATEX_CHARACTERS.get(character, character)
    parts = re.fullmatch("([A-Za-z])(.)", unicodedata.normalize("NFD", character))
    if parts and parts[2] in _LATEX_ACCENTS:
        return f"\\{_LATEX_ACCENTS[parts[2]]}{{{parts[1]}}}"
    return f"(U+{ord(character):04X})"  # pdflatex stops at a character that its fonts lack.
