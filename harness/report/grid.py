"""A table, and its forms for a terminal, Markdown and LaTeX. Every cell stays text in each."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

from harness.report.folder import MARK
from harness.support.text import OVERHEAD, printable, shortened

_TERMINAL_WIDTH = 100
_TERMINAL_CELL = 160
_LATEX_ROWS_A_PAGE = 40
# An underscore between letters marks nothing. A backslash does not keep `<` from every renderer.
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]|]|(?<![^\W_])_|_(?![^\W_])")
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
    text: str
    value: float | None = None  # What figures are sorted by; NaN for a word in a figure's place.
    best: bool = False


BLANK = Cell("–")


def figure(value: float | None, form: Callable[[float], str]) -> Cell:
    """A cell for a number that may be missing, as None or NaN."""
    return BLANK if value is None or math.isnan(value) else Cell(form(value), float(value))


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds figures, which stand flush right."""
        columns = range(len(self.header))
        return [any(row[column].value is not None for row in self.rows) for column in columns]

    def without_blank_columns(self) -> "Table":
        kept = [any(cell.text != BLANK.text for cell in c) for c in zip(*self.rows, strict=True)]
        rows = [list(compress(row, kept)) for row in self.rows]
        return replace(self, header=list(compress(self.header, kept)), rows=rows)

    def to_text(self) -> str:
        texts = self._texts(lambda text: shortened(text, _TERMINAL_CELL), "%s")
        head, *body = _padded(texts, self.numeric)
        lines = [head, ["-" * _width(cell) for cell in head], *body]
        grid = ["  ".join(cells).rstrip() for cells in lines]
        return "\n".join(filter(None, [printable(self.title), *grid, paragraph(self.caption)]))

    def to_markdown(self) -> str:
        return f"<!-- {MARK} -->\n\n{self.to_unmarked_markdown()}"

    def to_unmarked_markdown(self) -> str:
        grid = markdown_grid(self._texts(markdown_text, "**%s**"), self.numeric)
        return f"{grid}\n\n{markdown_text(printable(self.caption))}\n"

    def to_latex(self) -> str:
        """`tabular`s that need booktabs only: one, or as many as let a long table break."""
        head, *body = (" & ".join(cells) + r" \\" for cells in self._texts(_latex, r"\textbf{%s}"))
        columns = "".join("r" if right else "l" for right in self.numeric)
        opening = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule"]
        pages = (
            [*opening, *body[start : start + _LATEX_ROWS_A_PAGE], r"\bottomrule", r"\end{tabular}"]
            for start in range(0, len(body), _LATEX_ROWS_A_PAGE)
        )
        caption = _latex(printable(f"{self.title}. {self.caption}"))
        comments = f"% {MARK}. Needs \\usepackage{{booktabs}}.\n% \\caption{{{caption}}}\n"
        return comments + "\n\n".join("\n".join(page) for page in pages) + "\n"

    def _texts(self, escape: Callable[[str], str], bold: str) -> list[list[str]]:
        lines = [[Cell(name) for name in self.header], *self.rows]
        return [
            [(bold if cell.best else "%s") % escape(printable(cell.text)) for cell in line]
            for line in lines
        ]


def markdown_grid(lines: Sequence[Sequence[object]], numeric: Sequence[bool] = ()) -> str:
    """A header and rows that are Markdown already. By default figures follow a name."""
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


def paragraph(text: str, indent: str = "") -> str:
    """`text` as wrapped lines for a terminal, those after the first indented."""
    return textwrap.fill(
        printable(text), _TERMINAL_WIDTH, subsequent_indent=indent, break_on_hyphens=False
    )


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)


def _pad(text: str, width: int, right: bool) -> str:
    space = " " * (width - _width(text))
    return space + text if right else text + space


def markdown_text(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", text).translate(_MARKDOWN_ENTITIES)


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
