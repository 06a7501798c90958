"""Options from a TOML file. Each key is a flag's name, and takes what the flag takes."""

import argparse
import difflib
import tomllib
from collections.abc import Callable
from pathlib import Path

from harness.store.csv_file import read_text

_PLURALS = {"inputs": "input", "plugins": "plugin"}
_PATHS = ("input", "plugin", "out")  # Relative to the file.
_REPEATED = ("input", "plugin")
_SWITCHES = ("sizes_only", "details")


def fill_from_config(
    args: argparse.Namespace, path: Path, add_arguments: Callable[[argparse.ArgumentParser], None]
) -> None:
    """Give each option that the command line left at its default its value from the file."""
    parser = argparse.ArgumentParser(exit_on_error=False)
    add_arguments(parser)
    defaults = vars(parser.parse_args([]))
    keys = [name for name in defaults if name != "config"]
    text = read_text(path)
    try:
        table = tomllib.loads(text)
        words = [word for item in table.items() for word in _words(*item, keys, path.parent)]
        configured = parser.parse_args(words)
    except (ValueError, argparse.ArgumentError) as error:
        raise ValueError(f"{path}: {str(error).removeprefix('argument --')}") from None
    for name in keys:
        if getattr(args, name) == defaults[name]:
            setattr(args, name, getattr(configured, name))


def _words(key: str, value: object, keys: list[str], folder: Path) -> list[str]:
    name = _PLURALS.get(key, key).replace("-", "_")
    if name not in keys:
        known = [other.replace("_", "-") for other in keys]
        nearest = difflib.get_close_matches(key, known, n=1)
        hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"
        raise ValueError(f"unknown key {key!r}: {hint}")
    flag = "--" + name.replace("_", "-")
    if name in _SWITCHES and isinstance(value, bool):
        return [flag] * value
    values = value if isinstance(value, list) else [value]
    if not all(type(item) in (str, int, float) for item in values):
        raise ValueError(f"{key} must be text, a number, or a list of them")
    texts = [str(folder / str(item) if name in _PATHS else item) for item in values]
    return [f"{flag}={text}" for text in (texts if name in _REPEATED else [",".join(texts)])]
