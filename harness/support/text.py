"""Format numbers and lists for sentences, and escape users' text for CSV and terminals."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

OVERHEAD = "⌈log₂ n⌉"
# An `errors=` handler that spells our symbols in ASCII and escapes all other characters.
ASCII_FALLBACK = "treelabel-ascii"

_ASCII = {
    **dict(zip("₀₁₂₃₄₅₆₇₈₉−–—×·‘’“”†‡•", "0123456789---x*''\"\"+#*", strict=True)),
    **{"⌈": "ceil(", "⌊": "floor(", "⌉": ")", "⌋": ")", "…": "...", "±": "+/-", "→": "->"},
    **{"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "²": "^2", "√": "sqrt ", "∞": "inf", "µ": "u"},
    **{"γ": "gamma", "Δ": "Delta", "Θ": "Theta", "Ω": "Omega", "α": "alpha", "ε": "epsilon"},
}
# Leading apostrophes match too, so that `spreadsheet_safe` can always be undone.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
_NUMBER = re.compile(r"-[0-9]+(?:\.[0-9]+)?")


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    >>> spreadsheet_safe("=1+1"), spreadsheet_safe("-7")
    ("'=1+1", '-7')
    """
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def spreadsheet_original(cell: str) -> str:
    """Undo `spreadsheet_safe`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_line(cells: Iterable[object]) -> str:
    """Return one line of CSV, with None left empty and text made safe for spreadsheets."""
    line = io.StringIO()
    # The default line ending makes the writer quote a lone carriage return too.
    csv.writer(line).writerow(spreadsheet_safe(c) if isinstance(c, str) else c for c in cells)
    return line.getvalue().removesuffix("\r\n") + "\n"


def printable(text: str) -> str:
    """Return `text` with escapes for line breaks and control characters, which terminals obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_ASCII.get(c) or ascii(c)[1:-1] for c in lacking), error.end


codecs.register_error(ASCII_FALLBACK, _in_ascii)


def whole(value: float) -> str:
    """Return `value` rounded to an integer, with thousands separators."""
    return f"{value:,.0f}"


def signed(value: float) -> str:
    """Return `value` with its sign, as in "+3"."""
    return f"{value:+g}"


def rounded(value: float) -> str:
    """Return a measured value as text, with no more digits than a timing supports.

    >>> rounded(3.14159), rounded(1234.5)
    ('3.1', '1,234')
    """
    return whole(value) if value >= 99.95 else f"{value:.{1 if value >= 0.995 else 2}f}"


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return a count and its noun, as in "1 case" or "1,200 cases"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], most: int = 6) -> str:
    """Return the items joined as in a sentence. A long list shows only the first `most`.

    >>> listed("abc"), listed("abcd", most=2)
    ('a, b and c', 'a, b and 2 more')
    """
    names = list(items)
    if len(names) > most + 1:
        names[most:] = [f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def shortened(text: str, most: int) -> str:
    """Return `text` with at most `most` characters.

    The middle is cut out, because the names of files and recipes differ at their ends.
    """
    if len(text) <= most:
        return text
    return f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"


def aligned(facts: Mapping[str, object], width: int = 12) -> str:
    """Return one line for each fact, with the names in a column `width` characters wide."""
    return "\n".join(f"{name:{width}}{printable(str(fact))}" for name, fact in facts.items())


def unused(name: str, taken: Iterable[str]) -> str:
    """Return `name`, with a number added if it is in `taken`."""
    others = set(taken)
    numbered = (f"{name} ({number})" for number in range(2, len(others) + 3))
    return next(choice for choice in (name, *numbered) if choice not in others)


def read_text(path: Path) -> str:
    """Return the text of a file in UTF-8, or in UTF-16 with a byte-order mark.

    An incomplete last character, as a crash may leave, is dropped.
    """
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return codecs.getincrementaldecoder("utf-16" if wide else "utf-8-sig")().decode(data)
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise ValueError(f"{path}, line {line}: the text is not UTF-8: save it as UTF-8") from None
