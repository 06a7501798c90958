"""Fetch the bytes of a file or of standard input, uncompressed and within the size limit."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from generators.files.limits import check_bytes

_STANDARD_INPUT = "-"
_CHUNK = 2**24
_GZIP = b"\x1f\x8b"
_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    _GZIP: gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_DEFLATE_BEST_RATIO = 1032
_CONTAINERS = {
    b"(?s).{257}ustar[\0 ]": "a tar archive: unpack it and name one of its files",
    b"\\(\xb5/\xfd": "compressed with zstd: unpack it first",
}


def load(path: str) -> bytes:
    data = _uncompressed(_stored(path))
    for signature, what in _CONTAINERS.items():
        if re.match(signature, data):
            raise ValueError(f"this is {what}")
    return data


def describe(path: str) -> str:
    return "standard input" if path == _STANDARD_INPUT else path


def extension(path: str) -> str:
    """The extension that tells the format: `csv` for `Tree.CSV.gz`."""
    name = re.sub(r"\.(gz|bz2|xz)$", "", Path(path).name.lower())
    return Path(name).suffix.removeprefix(".")


def _stored(path: str) -> bytes:
    if path == _STANDARD_INPUT:
        return _drain(sys.stdin.buffer) if sys.stdin else b""
    file = Path(path)
    check_bytes(file.stat().st_size)
    with file.open("rb") as stream:
        # A pipe has no size to check beforehand.
        return stream.read() if file.is_file() else _drain(stream)


def _uncompressed(data: bytes) -> bytes:
    for signature, open_stream in _COMPRESSIONS.items():
        if re.match(signature, data):
            try:
                return _unpack(data, open_stream)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise ValueError(f"the compressed data is damaged or cut short: {error}") from None
    return data


def _unpack(data: bytes, open_stream: Callable[[io.BytesIO], Any]) -> bytes:
    # gzip ends with its size. That is noise in a file cut short, so only a possible one counts.
    stated = int.from_bytes(data[-4:], "little")
    if data.startswith(_GZIP) and len(data) * 100 < stated <= len(data) * _DEFLATE_BEST_RATIO:
        check_bytes(stated)
    with open_stream(io.BytesIO(data)) as stream:
        return _drain(stream)


def _drain(stream: Any) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_bytes(size)
        chunks.append(chunk)
    return b"".join(chunks)
