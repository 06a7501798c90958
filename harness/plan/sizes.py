"""Numbers of nodes as users write them: `1000`, `2^16`, `2^16+1`, `1e6`, `2^4..2^10`."""

import re

MAX_NODES = 2**28  # As in `schemes`, which is too slow to import while parsing a command line.
_SIZE = re.compile(
    r"(?P<base>[0-9][0-9_]{0,29})(?:(?P<sign>\^|\*\*|e)(?P<power>[0-9]{1,3}))?"
    r"(?P<offset>[+-][0-9]{1,9})?"
)


def parse_size(text: str) -> int:
    """One size.

    >>> parse_size("2^16+1")
    65537
    """
    match = _SIZE.fullmatch(text.strip().lower())
    if not match:
        raise ValueError(f"{text!r} is not a number of nodes: write it like 1000, 2^16 or 2^16+1")
    size = int(match["base"].replace("_", ""))
    if match["sign"]:
        power = int(match["power"])
        size = size * 10**power if match["sign"] == "e" else size**power
    size += int(match["offset"] or 0)
    if not 1 <= size <= MAX_NODES:
        raise ValueError(f"the size {text.strip()} is out of range: it must be from 1 to 2^28")
    return size


def parse_sizes(text: str) -> list[int]:
    """Sizes between commas, sorted and each once. `A..B` doubles from A up to B.

    >>> parse_sizes("1000,2^4..2^6")
    [16, 32, 64, 1000]
    """
    sizes: set[int] = set()
    for item in filter(str.strip, text.split(",")):
        first, is_range, last = item.partition("..")
        low = parse_size(first)
        high = parse_size(last) if is_range else low
        if high < low:
            raise ValueError(f"the range of sizes {item.strip()} runs backwards")
        sizes.update(low << step for step in range((high // low).bit_length()))
        sizes.add(high)
    return sorted(sizes)


def ceil_log2(n: int) -> int:
    """⌈log₂ n⌉, which overheads are measured from."""
    return (n - 1).bit_length()
