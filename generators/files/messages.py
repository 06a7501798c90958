"""Wording shared by the readers' errors and notices."""

_LONGEST_SHOWN = 60


def at_line(line: int | None, cause: str) -> ValueError:
    return ValueError(cause if line is None else f"line {line}: {cause}")


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def shown(text: str) -> str:
    """Quote a piece of the file: short, and with no control character left for a terminal."""
    return repr(text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}…")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
