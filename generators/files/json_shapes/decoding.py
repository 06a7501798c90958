"""Decode JSON, or JSON Lines, of any depth."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from generators.files.limits import check_count
from generators.files.messages import at_line, shown
from generators.files.packed_names import offsets_of, place

_SPACE = re.compile(r"\s*")
_DEEPEST = 200  # brackets in one call of the library, which recurses
_BLOCK = 2**20

# Pieces of the file, each with its offset.
_Pieces = list[tuple[int, bytes]]


def decode_all(data: bytes) -> list[Any]:
    """The values in `data`, one after another."""
    check_count(data.count(b"{") + data.count(b"["), "objects and lists")
    decoder = _Decoder(data)
    try:
        return decoder.values([(0, data)])
    except RecursionError:
        pass
    # Decode what lies too deep first, and leave a stand-in for it in the text around it.
    stack: list[_Pieces] = [[]]
    start = 0
    for offset, opens in _cuts(data):
        stack[-1].append((start, data[start:offset]))
        if opens:
            stack.append([])
        else:
            stand_in = decoder.stand_in(stack.pop())
            stack[-1].append((offset, stand_in))
        start = offset
    return decoder.values([*stack[-1], (start, data[start:])])


def _cuts(data: bytes) -> Iterator[tuple[int, bool]]:
    """Where a list or object at a multiple of the greatest depth opens, or has closed."""
    text = data.replace(b"\\\\", b"__").replace(b'\\"', b"__")
    depth, is_quoted = 0, False
    for start in range(0, len(text), _BLOCK):
        offsets = offsets_of(text, b'"[]{}', start, start + _BLOCK)
        marks = np.frombuffer(text, np.uint8)[offsets]
        in_string = np.logical_xor.accumulate(np.append(is_quoted, marks == ord('"')))
        is_bracket = ~in_string[1:] & (marks != ord('"'))
        offsets, opens = offsets[is_bracket], (marks[is_bracket] | 32) == ord("{")
        depths = np.cumsum(np.append(depth, 2 * opens - 1))
        inside = depths[1:] + ~opens
        is_cut = (inside > 0) & (inside % _DEEPEST == 0)
        yield from zip((offsets + ~opens)[is_cut].tolist(), opens[is_cut].tolist(), strict=True)
        depth, is_quoted = depths[-1], in_string[-1]
        if depths.min() < 0:  # The library will find this bracket before any depth beyond it.
            return


class _Decoder:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._decoded: dict[str, Any] = {}
        decoded = self._decoded

        def to_object(pairs: list[tuple[str, Any]]) -> Any:
            found = dict(pairs)
            if len(found) == len(pairs):
                return found
            if pairs[0][0] in decoded:
                return decoded.pop(pairs[0][0])
            key = next(key for key, _ in pairs if found.pop(key, pairs) is pairs)
            raise ValueError(f"a JSON object has the key {shown(key)} twice, so one would be lost")

        self._decode = json.JSONDecoder(object_pairs_hook=to_object, strict=False).raw_decode

    def stand_in(self, pieces: _Pieces) -> bytes:
        """Text that decodes to the pieces' value: a key twice, which no valid file has."""
        key = f"\0{pieces[0][0]}"
        self._decoded[key] = self.values(pieces)[0]
        return f'{{"{key}":0,"{key}":0}}'.encode()

    def values(self, pieces: _Pieces) -> list[Any]:
        text = b"".join(piece for _, piece in pieces).decode()
        values, position = [], 0
        try:
            while (space := _SPACE.match(text, position)) and space.end() < len(text):
                value, position = self._decode(text, space.end())
                values.append(value)
        except json.JSONDecodeError as error:
            raise self._fault(pieces, len(text[: error.pos].encode()), error.msg) from None
        except ValueError as error:
            if "set_int_max_str_digits" not in str(error):
                raise
            raise ValueError("a JSON number has thousands of digits; put it in quotes") from None
        return values

    def _fault(self, pieces: _Pieces, position: int, cause: str) -> ValueError:
        for start, piece in pieces:
            offset, position = start + position, position - len(piece)
            if position < 0:
                break
        line, column = place(self._data, offset)
        return at_line(line, f"broken JSON: {cause.removesuffix(' at')} (column {column})")
