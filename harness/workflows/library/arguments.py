"""Check the arguments of the Python functions. Each fault is a TypeError or a ValueError."""

import math
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from generators import Generator
from harness.execution.station import Settings
from harness.plan.sizes import parse_size, parse_sizes
from harness.workflows.limits import MAX_JOBS, MAX_SEEDS, parse_memory
from schemes import Scheme

_Scheme: TypeAlias = str | Scheme | type[Scheme]
_Generator: TypeAlias = str | Generator | type[Generator] | Callable[[int, int], ArrayLike]
Schemes: TypeAlias = _Scheme | Iterable[_Scheme]
Generators: TypeAlias = _Generator | Iterable[_Generator]
Sizes: TypeAlias = int | str | Iterable[int | str]
FilePath: TypeAlias = str | os.PathLike[str]


def listed(value: object, name: str) -> list[Any] | None:
    """One thing or several, as a list. Names in one string are split at commas."""
    if value is None:
        return None
    if isinstance(value, Mapping | bytes):
        raise wrong_type(name, "a list", value)
    if isinstance(value, str):
        return [word.strip() for word in value.split(",") if word.strip()]
    return list(value) if isinstance(value, Iterable) else [value]


def filled(value: object, name: str) -> list[Any] | None:
    things = listed(value, name)
    if things == []:
        raise ValueError(f"{name} is empty: leave it out for the default")
    return things


def sizes_of(value: object) -> list[int] | None:
    given = filled(value, "sizes")
    if given is None:
        return None
    sizes: set[int] = set()
    for size in given:
        if isinstance(size, str):
            sizes.update(parse_sizes(size))
        else:
            sizes.add(parse_size(str(count(size, "each of sizes"))))
    return sorted(sizes)


def seeds_of(value: object) -> int | None:
    return None if value is None else count(value, "seeds", most=MAX_SEEDS)


def count(value: object, name: str, least: int = 1, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise wrong_type(name, "an integer", value)
    if not least <= int(value) <= most:
        span = f"at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise ValueError(f"{name} must be {span}, got {value}")
    return int(value)


def flag(value: object, name: str) -> bool:
    if value not in (True, False):
        raise wrong_type(name, "True or False", value)
    return bool(value)


def path_of(value: object, name: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(name, "a path", value)
    if not os.fspath(value):
        raise ValueError(f"{name} is an empty path")
    return Path(value).expanduser()


def settings_of(
    jobs: Any, timeout: Any, memory_limit: Any, scheduler: Any, usual: tuple[int, float]
) -> Settings:
    """`usual` holds the defaults of `jobs` and `timeout`."""
    if scheduler is not None and jobs is not None:
        raise ValueError("jobs and scheduler exclude each other: Dask's workers are the jobs")
    if memory_limit is not None and not isinstance(memory_limit, str):
        memory_limit = str(count(memory_limit, "memory_limit"))
    return Settings(
        plugins=(),
        timeout=usual[1] if timeout is None else _seconds(timeout),
        memory_limit=None if memory_limit is None else parse_memory(memory_limit),
        jobs=usual[0] if jobs is None else count(jobs, "jobs", most=MAX_JOBS),
        scheduler=None if scheduler is None else _address(scheduler),
    )


def wrong_type(name: str, expected: str, value: object) -> TypeError:
    return TypeError(f"{name} must be {expected}, got {reprlib.repr(value)}")


def _seconds(timeout: object) -> float:
    if isinstance(timeout, bool) or not isinstance(timeout, Real):
        raise wrong_type("timeout", "a number of seconds", timeout)
    if not 0 < float(timeout) < math.inf:
        raise ValueError(f"timeout must be a positive number of seconds, got {timeout}")
    return float(timeout)


def _address(scheduler: object) -> str:
    address = getattr(getattr(scheduler, "scheduler", None), "address", scheduler)
    if not isinstance(address, str):
        raise wrong_type("scheduler", "an address, or a Dask client or cluster", scheduler)
    return address
