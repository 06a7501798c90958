"""Load a label file of any format and release, and answer queries by the nodes' names."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

import schemes
from generators.files import limits, source
from generators.files.messages import shown
from harness.store.labels import COLUMNS, parquet, plain_text
from harness.store.labels.name_index import UNKNOWN, NameIndex, text_array
from harness.store.labels.saving import PARQUET_MARK
from harness.support.text import listed
from schemes import Labels, Scheme
from schemes.core.arrays import Bools, Ints
from schemes.core.labels import TextLabels
from schemes.core.packed import pack
from schemes.graphs.base import GraphScheme

Name = str | int


class StoredLabels(Mapping[str, str]):
    """Each node's label by its name. `labels` has them in the file's order, for `scheme`."""

    def __init__(
        self, index: NameIndex, labels: Labels, scheme: Scheme, notices: Sequence[str] = ()
    ) -> None:
        self.scheme, self.labels, self.notices = scheme, labels, tuple(notices)
        self.index = index

    def adjacent(self, a: Name, b: Name) -> bool:
        """Whether the nodes with these two names share an edge."""
        for name in a, b:
            if self.index.get(name) == UNKNOWN:
                raise ValueError(self.index.unknown(name))
        return bool(self.scheme.adjacent(self[a], self[b]))

    def adjacent_many(self, us: Iterable[Name], vs: Iterable[Name]) -> Bools:
        """`adjacent(u, v)` for each pair of names from two lists, arrays or columns."""
        first, second = text_array(us), text_array(vs)
        if len(first) != len(second):
            raise ValueError(f"us and vs differ in length: {len(first)} and {len(second)}")
        names = pa.concat_arrays([first, second])
        nodes = self.index.find(names)
        if len(nodes) and nodes.min() == UNKNOWN:
            raise ValueError(self.index.unknown(names[nodes.argmin()].as_py()))
        return self.adjacent_rows(nodes[: len(first)], nodes[len(first) :])

    def adjacent_rows(self, us: Ints, vs: Ints) -> Bools:
        """`adjacent_many` for nodes given by their rows in the file, counted from 0."""
        return self.scheme.adjacent_many(self._for_decoder, us, vs)

    @cached_property
    def _for_decoder(self) -> Labels:
        """A decoder in plain Python reads strings, so it gets them ready-made."""
        if self.scheme.compiled or isinstance(self.scheme, GraphScheme):
            return self.labels
        return self.labels if isinstance(self.labels, TextLabels) else TextLabels(pack(self.labels))

    def __getitem__(self, name: Name) -> str:
        node = self.index.get(name)
        if node == UNKNOWN:
            raise KeyError(name)
        return self.labels[node]

    def __iter__(self) -> Iterator[str]:
        return iter(self.index)

    def __len__(self) -> int:
        return len(self.labels)

    def __repr__(self) -> str:
        size = f"{len(self)} labels of at most {self.labels.max_bits} bits"
        return f"<{size}, {self.scheme.full_name}>"


def load_labels(path: str | os.PathLike[str]) -> StoredLabels:
    """Load what `treelabel encode` wrote: Parquet, CSV or JSON Lines, whatever the file's name.

    The file names its scheme. Give a plugin to `schemes.register` first. A file that is damaged,
    or mixes schemes, raises ValueError.
    """
    notices: list[str] = []
    with naming(path):
        data = read_bytes(path)
        if data.startswith(PARQUET_MARK):
            return _from_parquet(parquet.read_table(data))
        names, texts, found = plain_text.read_columns(plain_text.decode(data, notices))
        scheme = _one_scheme(found)
        return _checked(StoredLabels(NameIndex(names), _from_texts(texts), scheme, notices))


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name before what is wrong with it."""
    name = source.describe(os.fspath(path))
    try:
        yield
    except (ValueError, TypeError) as error:
        raise ValueError(f"{name}: {error}") from None


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    # Labels take more room than their tree's file, so its size limit must not refuse them.
    is_large = Path(path).is_file() and Path(path).stat().st_size > limits.MAX_BYTES
    return Path(path).read_bytes() if is_large else source.load(os.fspath(path))


def _from_parquet(table: Any) -> StoredLabels:
    is_as_written = parquet.check_layout(table)
    if missing := [name for name in COLUMNS if table.column_names.count(name) != 1]:
        raise ValueError(f"it is no file of labels: it needs one column each for {listed(missing)}")
    names, codes, found = (table[name] for name in COLUMNS)
    if found.null_count:
        raise ValueError("a row's scheme is missing")
    scheme = _one_scheme(text_array(pc.unique(found)).to_pylist())
    if "string" in str(codes.type):  # A CSV or JSON Lines file that another program converted.
        labels = _from_texts([text and text.removeprefix("0b") for text in codes.to_pylist()])
    else:
        labels = Labels.from_arrow(codes)
    stored = StoredLabels(NameIndex(names), labels, scheme)
    return stored if is_as_written else _checked(stored)


def _from_texts(texts: list[str]) -> Labels:
    """In the form that the compiled decoders read."""
    return Labels.from_arrow(TextLabels(texts).to_arrow())


def _one_scheme(names: list[str]) -> Scheme:
    if not names:
        raise ValueError("it holds no labels")
    if len(names) > 1:
        raise ValueError(
            f"it mixes the schemes {listed(map(shown, names), 3)}: "
            "labels mean something only beside others from the same run of encode"
        )
    try:
        return schemes.get(names[0])
    except ValueError as error:
        if str(error).startswith("unknown scheme"):
            raise ValueError(
                f"{error} (a plugin's labels need --plugin FILE.py, or schemes.register)"
            ) from None
        raise


def _checked(stored: StoredLabels) -> StoredLabels:
    """Look for the repeats that joining or editing files leaves."""
    index = stored.index
    index.check_distinct()
    # `encode` does not verify a plugin, whose labels may therefore repeat from the start.
    if stored.scheme.compiled and (twins := stored.labels.find_duplicate()):
        raise ValueError(
            f"{listed(shown(index.name(node)) for node in twins)} have the same label: "
            "the file is damaged, or joins the labels of two trees"
        )
    return stored
