"""The defaults and limits that the commands and the Python functions share."""

import os
import re

UNTIMED_JOBS = min(os.cpu_count() or 1, 4)  # Where nothing is timed, the cores may be shared.
MAX_JOBS = 1024
MAX_PASSES = 1000
MAX_SEEDS = 10**6
CHECK_TIMEOUT = 600
VERIFY_TIMEOUT = 30
VERIFY_NODES = 10
MAX_VERIFY_NODES = 22  # 150 million trees.
_LEAST_MEMORY = 2**28  # Python, numpy and numba take most of this.
_MEMORY = re.compile(r"(?P<number>[0-9]{1,15}(?:\.[0-9]+)?) *(?P<unit>[kmgt]?)(?:i?b)?")


def parse_memory(text: str) -> int:
    match = _MEMORY.fullmatch(text.strip().lower())
    size = int(float(match["number"]) * 1024 ** " kmgt".index(match["unit"] or " ")) if match else 0
    if size < _LEAST_MEMORY:
        raise ValueError(f"{text!r} is not a size of at least 256M, such as 500M or 2G")
    return size
