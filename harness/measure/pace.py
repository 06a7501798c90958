"""Tell how fast the machine is just now, by a yardstick: a fixed loop of some microseconds.

On a shared host a neighbour may take half of a core's speed, for a few milliseconds or for
minutes, and not every scheme suffers alike. No clock of the guest shows it, but the loop does.
"""

import itertools
import math
import time
from contextlib import suppress

import psutil

CALM = 1.3  # A reading of up to this many times the best is calm: clock rates vary that much.
_CORES_TRIED = 2

_best = math.inf
_turns = itertools.count()


def read_yardstick() -> float:
    """The seconds that the loop takes."""
    global _best
    reading = math.inf
    for _ in range(2):
        start = time.perf_counter()
        for number in range(500):
            abs(number)
        reading = min(reading, time.perf_counter() - start)
    _best = min(_best, reading)
    return reading


def seek_calm_core() -> None:
    """If this core is disturbed, move to a calm one, where the system lets a process choose."""
    if read_yardstick() <= CALM * _best:
        return
    with suppress(AttributeError, OSError, psutil.Error):  # macOS has no such call.
        process = psutil.Process()
        allowed = process.cpu_affinity()
        try:
            for _ in range(_CORES_TRIED):
                process.cpu_affinity([allowed[next(_turns) % len(allowed)]])
                if read_yardstick() <= CALM * _best:
                    break
        finally:
            process.cpu_affinity(allowed)  # It stays where it is, and its threads may go anywhere.
