"""Walk XML with expat, which opens no file and no address, and stop entity bombs early."""

import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias
from xml.parsers import expat

from generators.files.messages import at_line, shown

# Called with an element's tag, its attributes and its line.
OnStart: TypeAlias = Callable[[str, dict[str, str], int], None]

_REFERENCE = re.compile(r"&([^\s&;#<]+);")
_SPACE = re.compile(rb"\s*")
_MAX_EXPANSION = 2**20  # characters, beyond the file's own length
_MAX_NESTING = 16
_ANOTHER_DOCUMENT = expat.errors.codes[expat.errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT]


def walk(
    text: str,
    on_start: OnStart,
    on_end: Callable[[str], object],
    notices: list[str],
    on_text: Callable[[str], object] | None = None,
) -> None:
    """Report the elements of each document in the text."""
    data = text.encode()
    entities = _Entities(text)
    start, lines_above = 0, 0
    while (start_after_space := _skip_space(data, start)) < len(data):
        lines_above += data.count(b"\n", start, start_after_space)
        parser = _parser(on_start, on_end, entities, lines_above)
        parser.CharacterDataHandler = on_text
        try:
            _feed(parser, memoryview(data)[start_after_space:])
            break
        except expat.ExpatError as error:
            start = start_after_space + parser.ErrorByteIndex
            if error.code != _ANOTHER_DOCUMENT or not data.startswith(b"<", start):
                cause = f"broken XML: {expat.ErrorString(error.code)} (column {error.offset + 1})"
                raise at_line(lines_above + error.lineno, cause) from None
            lines_above += error.lineno - 1
    if entities.not_loaded:
        notices.append(
            f"external entities such as {shown(min(entities.not_loaded))} were not loaded; "
            "any elements in them are left out"
        )


def _skip_space(data: bytes, start: int) -> int:
    space = _SPACE.match(data, start)
    return space.end() if space else start


def _feed(parser: expat.XMLParserType, data: memoryview) -> None:
    """expat copies what it is given, so the pieces start small, for files of many documents."""
    start, size = 0, 2**12
    while start < len(data):
        parser.Parse(data[start : start + size], False)
        start, size = start + size, size * 2
    parser.Parse(b"", True)


def _parser(
    on_start: OnStart, on_end: Callable[[str], object], entities: "_Entities", lines_above: int
) -> expat.XMLParserType:
    parser = expat.ParserCreate("utf-8")
    parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
    parser.specified_attributes = True

    def line() -> int:
        return lines_above + parser.CurrentLineNumber

    def declare(name: str, is_parameter: bool, value: str | None, *_: str | None) -> None:
        if value is not None and not is_parameter:
            entities.declare(name, value, line())

    def skip(name: str | None) -> int:
        entities.not_loaded.add(name or "")
        return 1

    parser.StartElementHandler = lambda tag, attributes: on_start(tag, attributes, line())
    parser.EndElementHandler = on_end
    parser.EntityDeclHandler = declare
    parser.ExternalEntityRefHandler = lambda _context, _base, address, _public: skip(address)
    parser.SkippedEntityHandler = lambda name, _is_parameter: skip(name)
    return parser


class _Entities:
    """Works out, at each declaration and before any use, how much text the entities would add."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._size: dict[str, int] = {}
        self._nesting: dict[str, int] = {}
        self._used_early: set[str] = set()
        self._added = 0
        self.not_loaded: set[str] = set()

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(_REFERENCE.findall(self._text))

    def declare(self, name: str, value: str, line: int) -> None:
        inner = _REFERENCE.findall(value)
        self._used_early.update(other for other in inner if other not in self._size)
        if name in self._used_early:  # The size of its user is already booked, and too low.
            raise at_line(line, f"entity {shown(name)} is used before it is declared, or by itself")
        self._size[name] = len(value) + sum(self._size.get(other, 0) for other in inner)
        self._nesting[name] = 1 + max((self._nesting.get(other, 0) for other in inner), default=0)
        self._added += self._size[name] * self._uses[name]
        if self._added > len(self._text) + _MAX_EXPANSION or self._nesting[name] > _MAX_NESTING:
            raise at_line(line, f"entity {shown(name)} expands past the limit, like an entity bomb")
