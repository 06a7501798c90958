"""`RunSpec`, the checked settings of a run, from flags, a TOML file or Python keywords."""

import difflib
import math
import os
import re
import reprlib
import tomllib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from numbers import Integral, Number, Real
from pathlib import Path
from typing import Any, NamedTuple

from harness.plan.cases import parse_sizes
from harness.support.system import available_cores
from harness.support.text import read_text

UNTIMED_JOBS = min(available_cores(), 4)  # Where nothing is timed, the cores may be shared.
TIMEOUTS = {"check": 600, "verify": 30}  # Seconds. A benchmark takes its profile's.
# The default max slowdown ratios: between two stored runs, and against a base.
THRESHOLD, BASE_THRESHOLD = 1.1, 1.03
DEBUG_ADVICE = "to run it in this process, with your traceback and debugger, add --debug"
MAX_VERIFY_NODES = 22  # 150 million trees.
LIBRARY_SUFFIXES = (".so", ".dylib", ".dll")
READING = ("format", "shape", "columns", "sheet", "literal", "header", "delimiter", "encoding")

_MIN_MEMORY = 2**28  # Python, numpy and numba take most of this.
_MEMORY = re.compile(r"(?P<number>[0-9]{1,15}(?:\.[0-9]+)?) *(?P<unit>[kmgt]?)(?:i?b)?")
_SINGULAR = {"inputs": "input", "plugins": "plugin"}  # A flag that is repeated names one.
_PATHS = ("inputs", "plugins", "out", "baseline")  # In a TOML file, relative to it.


class Profile(NamedTuple):
    """A named set of defaults for what to run, and for how long to time it."""

    schemes: tuple[str, ...]
    generators: tuple[str, ...]
    sizes: str
    seeds: int
    timeout: float
    passes: int
    extra_seconds: float  # The most to spend on extra passes.
    # How many times the workers are started, provided that each lives for `generation_seconds`. A
    # process's memory layout shifts times by a few per cent.
    generations: int = 8
    generation_seconds: float = 1.5


# Each scheme takes seconds to compile on a first run, so the quick profile has one fewer.
_QUICK_SCHEMES = ("naive", "caterpillar", "chung", "optimal", "compact")
_HEADLINE_SCHEMES = ("naive", "caterpillar", "chung", "optimal", "lean", "compact")
_FIRST_FAMILIES = ("path", "star", "caterpillar", "random-recursive", "binomial")
_MORE_FAMILIES = ("binary", "prufer", "preferential-attachment")
# The hardest known trees for caterpillar and for compact. docs/generators.md lists those for the
# other schemes.
_HARDEST = ("path:gap=16:leaves=64", "spider:length=3:leaves=48")
# Rounding to whole bits favours some schemes at powers of two, so three sizes lie halfway between.
_DEFAULT_SIZES = "2^4..2^16,2^18,2^20,724,11585,741455"

PROFILES = {
    "quick": Profile(_QUICK_SCHEMES, _FIRST_FAMILIES, "2^4,2^6,2^8,2^11,2^14", 1, 30, 5, 3),
    "default": Profile(
        _HEADLINE_SCHEMES,
        _FIRST_FAMILIES + _MORE_FAMILIES + _HARDEST,
        _DEFAULT_SIZES,
        3,
        120,
        5,
        45,
    ),
    # Fewer passes, as each takes a quarter of an hour.
    "full": Profile(("all",), ("all",), "2^4..2^24", 3, 1800, 3, 300),
}


def must_be(expected: str, value: object, right_type: bool = False, name: str = "") -> Exception:
    """Return the error for a bad value: a ValueError if `right_type`, or else a TypeError.

    Without `name`, the caller puts the setting's name in front of the message.
    """
    kind = ValueError if right_type else TypeError
    return kind(f"{name} must be {expected}, got {reprlib.repr(value)}".lstrip())


def count_up_to(most: int) -> Callable[[Any], int]:
    """Return a parser for whole numbers from 1 to `most`."""

    def count(value: Any) -> int:
        expected = f"a whole number from 1 to {most:,}"
        if isinstance(value, bool) or not isinstance(value, Integral | str):
            raise must_be(expected, value)
        if not (re.fullmatch("[0-9]{1,18}", str(value).strip()) and 1 <= int(value) <= most):
            raise must_be(expected, value, right_type=True)
        return int(value)

    return count


def parse_path(value: Any) -> Path:
    """Return `value` as a path with `~` expanded, or raise TypeError or ValueError."""
    if not isinstance(value, str | os.PathLike):
        raise must_be("a path", value)
    if not os.fspath(value):
        raise ValueError("must not be an empty path")
    return Path(value).expanduser()


def _number_above(least: float, expected: str, finite: bool) -> Callable[[Any], float]:
    def number(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real | str):
            raise must_be(expected, value)
        with suppress(ValueError):
            if least < float(value) and not (finite and float(value) == math.inf):
                return float(value)
        raise must_be(expected, value, right_type=True)

    return number


def _of_type(kind: Any, expected: str) -> Callable[[Any], Any]:
    def checked(value: Any) -> Any:
        if not isinstance(value, kind):
            raise must_be(expected, value)
        return value

    return checked


def _switch(value: Any) -> bool:
    if value not in (True, False):
        raise must_be("true or false", value)
    return bool(value)


def _items(value: Any) -> list[Any]:
    """Return one value, or an iterable of values, as a list."""
    if isinstance(value, Mapping | bytes):
        raise must_be("a list", value)
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _names(value: Any) -> tuple[Any, ...]:
    """Return the names, with text split at commas. Objects from Python are kept as they are."""
    names: list[Any] = []
    for item in _items(value):
        names += filter(None, map(str.strip, item.split(","))) if isinstance(item, str) else [item]
    return tuple(names)


def _some_names(value: Any) -> tuple[Any, ...]:
    if names := _names(value):
        return names
    raise ValueError("must not be empty: leave it out for the default")


def _sizes(value: Any) -> tuple[int, ...]:
    items = _some_names(value)
    for item in items:
        if isinstance(item, bool) or not isinstance(item, Integral | str):
            raise must_be("whole numbers, or text such as 2^16", item)
    return tuple(parse_sizes(",".join(map(str, items))))


def _profile(value: Any) -> str:
    if value not in list(PROFILES):
        raise must_be(f"one of {', '.join(PROFILES)}", value, right_type=True)
    return str(value)


def parse_paths(value: Any) -> tuple[Path, ...]:
    """Return one path or several as a tuple, without repeats."""
    return tuple({path.resolve(): path for path in map(parse_path, _items(value))}.values())


def _inputs(value: Any) -> tuple[tuple[str | None, Any], ...]:
    """Return a pair for each input: its name or None, and its path or Python object."""
    named: list[tuple[str | None, Any]]
    if isinstance(value, Mapping):
        for name in value:
            if not isinstance(name, str) or not name.strip():
                raise must_be("named by text that is not empty", name, isinstance(name, str))
        named = list(value.items())
    elif isinstance(value, list | tuple) and not any(isinstance(x, Number) for x in value):
        named = [(None, thing) for thing in value]
    else:
        named = [(None, value)]
    once: dict[object, tuple[str | None, Any]] = {}
    for place, (name, thing) in enumerate(named):
        if isinstance(thing, str | os.PathLike):
            once[name, parse_path(thing).resolve()] = name, parse_path(thing)
        else:
            once[place] = name, thing
    return tuple(once.values())


def _memory(value: Any) -> int:
    expected = "a size of at least 256M, such as 500M or 2G"
    if isinstance(value, bool) or not isinstance(value, Integral | str):
        raise must_be(expected, value)
    match = _MEMORY.fullmatch(str(value).strip().lower())
    size = int(float(match["number"]) * 1024 ** " kmgt".index(match["unit"] or " ")) if match else 0
    if size < _MIN_MEMORY:
        raise must_be(expected, value, right_type=True)
    return size


def _address(value: Any) -> str:
    address = getattr(getattr(value, "scheduler", None), "address", value)
    if not isinstance(address, str):
        raise must_be("an address, or a Dask client or cluster", value)
    return address


def _columns(value: Any) -> str | tuple[Any, ...]:
    """Return the columns as comma-separated text, or as a tuple if a name holds a comma."""
    names = [str(item) for item in _items(value)]
    return tuple(names) if len(names) > 1 and "," in "".join(names) else ",".join(names)


def _sheet(value: Any) -> str:
    return str(_of_type(Integral | str, "a name or a number")(value))


def _setting(parse: Callable[[Any], Any], default: Any = None) -> Any:
    return field(default=default, metadata={"parse": parse})


_text = _of_type(str, "text")


@dataclass(frozen=True)
class RunSpec:
    """The checked settings of a run.

    A setting that is None takes its value from the profile, the pins or the command.
    """

    schemes: tuple[Any, ...] | None = _setting(_some_names)
    generators: tuple[Any, ...] | None = _setting(_names)
    sizes: tuple[int, ...] | None = _setting(_sizes)
    seeds: int | None = _setting(count_up_to(10**6))
    profile: str | None = _setting(_profile)
    plugins: tuple[Path, ...] = _setting(parse_paths, ())
    inputs: tuple[tuple[str | None, Any], ...] = _setting(_inputs, ())
    passes: int | None = _setting(count_up_to(1000))  # Exactly so many; 0 stands for sizes_only.
    out: Path | None = _setting(parse_path)
    details: bool = _setting(_switch, False)
    report: bool = _setting(_switch, True)

    jobs: int | None = _setting(count_up_to(1024))
    timeout: float | None = _setting(_number_above(0, "a positive number of seconds", finite=True))
    memory_limit: int | None = _setting(_memory)
    scheduler: str | None = _setting(_address)
    debug: bool = _setting(_switch, False)

    format: str | None = _setting(_text)
    shape: str | None = _setting(_text)
    columns: str | tuple[str, ...] | None = _setting(_columns)
    sheet: str | None = _setting(_sheet)
    literal: bool = _setting(_switch, False)
    header: bool | None = _setting(_switch)
    delimiter: str | None = _setting(_text)
    encoding: str | None = _setting(_text)

    max_nodes: int = _setting(count_up_to(MAX_VERIFY_NODES), 10)

    baseline: Path | None = _setting(parse_path)
    update: bool = _setting(_switch, False)
    total_bits: bool | None = _setting(_switch)
    label_space: bool | None = _setting(_switch)

    base: str | None = _setting(lambda value: os.fspath(_of_type(str | os.PathLike, "text")(value)))
    build: str | None = _setting(_text)
    threshold: float | None = _setting(_number_above(1, "a ratio above 1, such as 1.25", False))
    require_all: bool = _setting(_switch, False)

    from_python: bool = field(default=False, compare=False)

    def worded(self, message: str) -> str:
        """Return `message`, with its flags spelt as keywords if the caller is Python."""
        return as_keywords(message) if self.from_python else message


_PARSERS = {f.name: f.metadata["parse"] for f in fields(RunSpec) if f.metadata}
_PARSERS["sizes_only"] = _switch
SETTINGS = (*_PARSERS, "config")


def flag_of(name: str) -> str:
    """Return the flag for a setting, such as `--memory-limit` for `memory_limit`."""
    return "--" + _SINGULAR.get(name, name).replace("_", "-")


def from_flags(given: Mapping[str, Any]) -> RunSpec:
    """Return the specification for argparse's values, in which None means an absent flag."""
    try:
        return _specify({name: given.get(name) for name in SETTINGS}, from_python=False)
    except TypeError as error:
        raise ValueError(str(error)) from None


def from_keywords(**given: Any) -> RunSpec:
    """Return the specification for these keywords. A TypeError or ValueError names a bad one."""
    if isinstance(given.get("passes"), Integral) and given["passes"] == 0:
        given |= {"passes": None, "sizes_only": True}
    return _specify(given, from_python=True)


def as_keywords(message: str) -> str:
    """Return `message` with its flags spelt as Python keywords.

    >>> as_keywords("choose another --out, or give --no-header --shape levels")
    "choose another out=, or give header=False shape='levels'"
    """
    for name in SETTINGS:
        flag = rf"(?<![\w-]){flag_of(name)}(?![\w-])"
        if _PARSERS.get(name) is _switch:
            message = re.sub(flag.replace("--", "--no-", 1), f"{name}=False", message)
            message = re.sub(flag, f"{name}=True", message)
        elif name in READING:
            value = r"""[ =]('[^']*'|"[^"]*"|[^\s;)]*[^\s;).,:])"""
            message = re.sub(flag + value, _with_value, message)
        message = re.sub(flag, f"{name}=", message)
    return message


def _with_value(match: re.Match[str]) -> str:
    name, value = match[0][2 : match.start(1) - match.start() - 1], match[1]
    if value in ("and", "or", "to", "is", "for", "with"):  # The flag was only mentioned.
        return f"{name}= {value}"
    return f"{name}={value}" if value[0] in "'\"" else f"{name}={value!r}"


def _specify(given: dict[str, Any], from_python: bool) -> RunSpec:
    spell = str if from_python else flag_of
    config = given.pop("config", None)
    values = _checked(given, spell)
    if config is not None:
        values = _read_config(checked(spell("config"), parse_path, config)) | values
    for first, second, why in (
        ("jobs", "scheduler", "Dask's workers are the jobs"),
        ("debug", "scheduler", "a debugger needs the cases in this process"),
    ):
        if values.get(first) and values.get(second):
            raise ValueError(f"{spell(first)} and {spell(second)} exclude each other: {why}")
    return RunSpec(**values, from_python=from_python)


def _checked(given: Mapping[str, Any], spell: Callable[[str], str]) -> dict[str, Any]:
    values = {
        name: checked(spell(name), _PARSERS[name], value)
        for name, value in given.items()
        if value is not None
    }
    if values.pop("sizes_only", False):
        if "passes" in values:
            raise ValueError(
                f"{spell('sizes_only')} and {spell('passes')} exclude each other: "
                "passes are for timing"
            )
        values["passes"] = 0
    return values


def checked(name: str, parse: Callable[[Any], Any], value: Any) -> Any:
    """Return `parse(value)`. If that raises, put the setting's name in front of the message."""
    try:
        return parse(value)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{name}{' ' if str(error).startswith('must ') else ': '}{error}") from None


def _read_config(path: Path) -> dict[str, Any]:
    """Return the checked settings in a TOML file, whose keys are flags or keywords.

    A command ignores the settings that it does not use.
    """
    names = {spelling: name for name in _PARSERS for spelling in (name, flag_of(name)[2:])}
    text, given, keys = read_text(path), {}, {}
    try:
        for key, value in tomllib.loads(text).items():
            if key not in names:
                known = [flag_of(name)[2:] for name in _PARSERS]
                nearest = difflib.get_close_matches(key, known, n=1)
                hint = f"choose from {', '.join(known)}"
                raise ValueError(
                    f"unknown key {key!r}: {f'did you mean {nearest[0]!r}?' if nearest else hint}"
                )
            name = names[key]
            given[name], keys[name] = _beside(path, value) if name in _PATHS else value, key
        return _checked(given, lambda name: keys[name])
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None


def _beside(config: Path, value: Any) -> Any:
    if isinstance(value, list):
        return [_beside(config, item) for item in value]
    if isinstance(value, dict):
        return {name: _beside(config, item) for name, item in value.items()}
    return config.parent / Path(value).expanduser() if isinstance(value, str) else value
