"""Numbers and lists as they stand in sentences and cells."""

from collections.abc import Iterable, Mapping

from harness.support.text import printable

OVERHEAD = "⌈log₂ n⌉"


def whole(value: float) -> str:
    return f"{value:,.0f}"


def signed(value: float) -> str:
    return f"{value:+g}"


def rounded(value: float) -> str:
    """A measured figure, with no more digits than a timing supports.

    >>> rounded(3.14159), rounded(1234.5)
    ('3.1', '1,234')
    """
    return whole(value) if value >= 99.95 else f"{value:.{1 if value >= 0.995 else 2}f}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], most: int = 6) -> str:
    """Items joined as in a sentence, and cut short past `most`.

    >>> listed("abc"), listed("abcd", most=2)
    ('a, b and c', 'a, b and 2 more')
    """
    names = list(items)
    if len(names) > most + 1:
        names[most:] = [f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def shortened(text: str, most: int) -> str:
    """Cut out the middle, since names of files and recipes differ at their ends."""
    if len(text) <= most:
        return text
    return f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"


def aligned(facts: Mapping[str, object], width: int = 12) -> str:
    """A line for each fact, with its name in a column of its own."""
    return "\n".join(f"{name:{width}}{printable(str(fact))}" for name, fact in facts.items())
