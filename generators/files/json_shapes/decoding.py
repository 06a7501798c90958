"""Decode JSON, or JSON Lines, of any depth."""

import json
import re
from typing import Any

from generators.files.limits import check_count
from generators.files.messages import at_line, shown

_SPACE = re.compile(r"\s*")
_CLOSERS = {"[": "]", "{": "}"}


def decode_all(text: str) -> list[Any]:
    """The values in the text, one after another."""
    check_count(text.count("{") + text.count("["), "objects and lists")
    decoder = json.JSONDecoder(object_pairs_hook=_object, strict=False)
    values, position = [], _skip(text, 0)
    try:
        while position < len(text):
            try:
                value, position = decoder.raw_decode(text, position)
            except RecursionError:
                value, position = _decode_deep(decoder, text, position)
            values.append(value)
            position = _skip(text, position)
    except json.JSONDecodeError as error:
        raise at_line(error.lineno, f"broken JSON: {error.msg} (column {error.colno})") from None
    return values


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        seen: dict[str, Any] = {}
        key = next(key for key, value in pairs if key in seen or seen.update({key: value}))
        raise ValueError(f"a JSON object has the key {shown(key)} twice, so one would be lost")
    return found


def _skip(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position


def _decode_deep(decoder: json.JSONDecoder, text: str, position: int) -> tuple[Any, int]:
    """The library recurses, so here the brackets get a stack, and it decodes only the scalars."""
    stack: list[tuple[str, list[Any]]] = []
    while True:
        position = _skip(text, position)
        mark = text[position : position + 1]
        if mark in _CLOSERS:
            stack.append((_CLOSERS[mark], []))
            position = _skip(text, position + 1)
            if not text.startswith(_CLOSERS[mark], position):
                continue
        else:
            value, position = decoder.raw_decode(text, position)
            stack[-1][1].append(value)
            position = _skip(text, position)
        while text.startswith(stack[-1][0], position):
            closer, items = stack.pop()
            keys = items[::2]
            if closer == "}" and (len(items) % 2 or not all(isinstance(k, str) for k in keys)):
                raise json.JSONDecodeError("Expecting a key and its value", text, position)
            value = items if closer == "]" else _object(list(zip(keys, items[1::2], strict=True)))
            if not stack:
                return value, position + 1
            stack[-1][1].append(value)
            position = _skip(text, position + 1)
        closer, items = stack[-1]
        expected = ":" if closer == "}" and len(items) % 2 else ","
        if not text.startswith(expected, position):
            raise json.JSONDecodeError(f"Expecting {expected!r}", text, position)
        position += 1
