"""Text as arrays of offsets: millions of strings would cost more than reading the file does."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from hashlib import blake2b
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from generators.files.messages import counted
from generators.files.names import LazyNames

Indices: TypeAlias = NDArray[np.integer[Any]]

_BATCH = 2**15
_BLOCK = 2**20
_LONG = 128  # bytes, past which a name is hashed by itself
_LOW_BYTES = np.array([256**count - 1 for count in range(9)], np.uint64)


def batches(count: int) -> Iterator[slice]:
    """Cut `count` items into slices whose arrays fit in the processor's cache."""
    return (slice(start, start + _BATCH) for start in range(0, count, _BATCH))


def offsets_of(text: bytes | bytearray, wanted: bytes, start: int, end: int) -> Indices:
    """Where the `wanted` bytes stand in `text`, from `start` to `end`."""
    table = np.bincount(list(wanted), minlength=256).astype(np.uint8).tobytes()
    blocks = [np.empty(0, np.int32)]
    for at in range(start, end, _BLOCK):
        is_wanted = np.frombuffer(text[at : min(at + _BLOCK, end)].translate(table), np.bool_)
        blocks.append(np.flatnonzero(is_wanted).astype(np.int32) + at)
    return np.concatenate(blocks)


def place(text: bytes, offset: int) -> tuple[int, int]:
    """The line and the column, both from 1, of `offset` in `text`."""
    before = text[text.rfind(b"\n", 0, offset) + 1 : offset].decode(errors="ignore")
    return text.count(b"\n", 0, offset) + 1, len(before) + 1


class PackedNames:
    """Node v's name is `text[starts[v] : ends[v]]`, in UTF-8."""

    def __init__(self, text: bytes | bytearray, starts: Indices, ends: Indices) -> None:
        self._text = bytearray().join([text, bytes(8)])  # Hashing reads eight bytes at a time.
        self.starts, self.ends = starts, ends

    @classmethod
    def of(cls, lists: Iterable[Sequence[str]]) -> Self:
        """Pack the names of `lists`, which need not all be in memory at once."""
        packed = cls(b"", np.empty(0, np.int32), np.empty(0, np.int32))
        packed.starts, packed.ends = np.hstack([packed._added([]), *map(packed._added, lists)])
        return packed

    def spell(self, nodes: Indices) -> list[str]:
        """The names of `nodes`."""
        spans = zip(self.starts[nodes].tolist(), self.ends[nodes].tolist(), strict=True)
        return [self._text[start:end].decode() for start, end in spans]

    def rename(self, nodes: Indices, names: Sequence[str]) -> None:
        """Give `nodes` the new `names`."""
        self.starts[nodes], self.ends[nodes] = self._added(names)

    def keep(self, nodes: Indices | NDArray[np.bool_]) -> None:
        """Keep only `nodes`, and number them anew in that order."""
        self.starts, self.ends = self.starts[nodes], self.ends[nodes]

    def distinct(self, notices: list[str]) -> LazyNames:
        """Append `#` and the node's number to each name that is empty or repeated.

        The numbers keep these ids apart from each other. Should one equal a name in the file,
        all of them take `##`, and so on. `notices` gets a line if any name changes.
        """
        hashes, needs_id = self._hashes(), self.starts == self.ends
        # Should two names share all 64 bits, they only get ids that they did not need.
        if not np.diff(np.sort(hashes[~needs_id])).all():
            order = np.argsort(hashes)
            is_twin = np.diff(hashes[order]) == 0
            needs_id[order[1:][is_twin]] = needs_id[order[:-1][is_twin]] = True
        mark = "#"
        if needs_id.any():
            cited = map(int, set(re.findall(rb"#(\d{1,9})", self._text)))
            nodes = np.array([v for v in cited if v < len(hashes) and needs_id[v]], np.int64)
            while np.isin(self.of([self._ids(needs_id, mark, nodes)])._hashes(), hashes).any():
                mark += "#"
            notices.append(
                f"{counted(int(needs_id.sum()), 'node')} with no name or a repeated one "
                f"got an id that ends in {mark} and the node's number"
            )
        return LazyNames(len(hashes), partial(self._ids, needs_id, mark))

    def _ids(self, needs_id: NDArray[np.bool_], mark: str, nodes: range | Indices) -> list[str]:
        at = np.arange(nodes.start, nodes.stop, nodes.step) if isinstance(nodes, range) else nodes
        rows = zip(self.spell(at), at.tolist(), needs_id[at].tolist(), strict=True)
        return [f"{name}{mark}{node}" if is_marked else name for name, node, is_marked in rows]

    def _added(self, names: Sequence[str]) -> Indices:
        """Put the names at the buffer's end, and return a row of starts and one of ends."""
        text = "\0".join([*names, ""]).encode(errors="replace")
        ends = np.flatnonzero(np.frombuffer(text, np.uint8) == 0)
        if len(ends) > len(names):  # JSON can spell a NUL.
            return self._added([name.replace("\0", "\ufffd") for name in names])
        spans: Indices = np.array([np.append(0, ends + 1)[:-1], ends]) + len(self._text)
        self._text += text + bytes(8)
        return spans.astype(np.int32 if len(self._text) < 2**31 else np.int64)

    def _hashes(self) -> NDArray[np.uint64]:
        words = np.ndarray(len(self._text) - 7, "<u8", self._text, strides=1)
        hashes = np.zeros(len(self.starts), np.uint64)
        for batch in batches(len(hashes)):
            starts, ends = self.starts[batch].astype(np.int64), self.ends[batch]
            for offset in range(0, min(int((ends - starts).max()), _LONG), 8):
                left = np.clip(ends - starts - offset, 0, 8)
                mixed = hashes[batch] ^ words[np.minimum(starts + offset, ends)] & _LOW_BYTES[left]
                for factor in 0xFF51AFD7ED558CCD, 0xC4CEB9FE1A85EC53:  # MurmurHash3's
                    mixed *= np.uint64(factor)
                    mixed ^= mixed >> np.uint64(32)
                np.copyto(hashes[batch], mixed, where=left > 0)
        for node in np.flatnonzero(self.ends - self.starts > _LONG):
            name = self._text[self.starts[node] : self.ends[node]]
            hashes[node] = int.from_bytes(blake2b(name, digest_size=8).digest())
        return hashes


def distinct_names(given: Sequence[str], notices: list[str]) -> list[str]:
    """The `given` names with the ids of `PackedNames.distinct`, which adds to `notices`."""
    return list(PackedNames.of([given]).distinct(notices))
