"""The `encoding_id` column, which shows whether a file still holds the rows that were written.

An id is `id<version>-<rows>-<hash>`; the letters keep it text in a spreadsheet. The hash of
version 2 covers each name together with its label, in any order of rows. That of version 1
depends on the order, so it cannot be recomputed, and only the count of rows is checked.
"""

import hashlib
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from generators.files.messages import shown
from harness.store.labels import ID_COLUMN
from harness.support.text import listed
from schemes import Labels

ID_PATTERN = re.compile(r"id(?P<version>[0-9]+)-(?:(?P<rows>[0-9]{1,18})-[0-9a-f]{16}$)?")


def encoding_id(names: Any, labels: Labels, scheme: str) -> str:
    """Return the id of the rows with these names (an Arrow column), labels and full scheme name."""
    table = pa.table({"label": labels.to_arrow(), "node": names})
    table = table.sort_by([("label", "ascending"), ("node", "ascending")])
    digest = hashlib.sha256(ascii(scheme).encode())
    for column in table.columns:
        if pa.types.is_integer(column.type):
            digest.update(column.to_numpy().astype("<u8").data)
            continue
        values = column.cast(pa.large_binary()).combine_chunks()
        lengths = pc.binary_length(values).to_numpy().astype("<u8")
        digest.update(lengths.data)
        if size := int(np.sum(lengths)):  # Sorting made new buffers, which start at the first row.
            digest.update(values.buffers()[2][:size])
    return f"id2-{len(table)}-{digest.hexdigest()[:16]}"


def common_id(ids: Mapping[str, int]) -> str | None:
    """Return the id that all rows share, or None if they have none, given each id's row count.

    Raise ValueError if the rows come from several encodings, or if rows were lost or added.
    """
    match = next(filter(None, map(ID_PATTERN.match, ids)), None)
    if not match:  # No column, or another program's of the same name.
        return None
    if len(ids) > 1:
        counts = (f"{rows:,} with {shown(id_) if id_ else 'none'}" for id_, rows in ids.items())
        raise ValueError(
            f"it mixes rows of different encodings, by their {ID_COLUMN} ({listed(counts, 3)}): "
            "encode the whole tree again, and replace every row"
        )
    ((id_, rows),) = ids.items()
    if match["version"] not in ("1", "2"):
        raise ValueError(f"its {ID_COLUMN} {shown(id_)} has a newer version: upgrade treelabel")
    if not match["rows"]:
        raise ValueError(f"its {ID_COLUMN} {shown(id_)} is damaged")
    written = int(match["rows"])
    if rows < written:
        raise ValueError(
            f"it has lost rows: {rows:,} are left of the {written:,} that encode wrote "
            f"(to use a part on purpose, drop the column {ID_COLUMN})"
        )
    if rows > written:
        raise ValueError(f"it has gained rows: encode wrote {written:,}, and there are {rows:,}")
    return id_


def check_rows(stored_id: str, names: Any, labels: Labels, scheme: str) -> None:
    """Raise ValueError unless every name still has the label that it had under `stored_id`."""
    if not stored_id.startswith("id1-") and stored_id != encoding_id(names, labels, scheme):
        raise ValueError(
            f"its rows no longer match their {ID_COLUMN}: a column was sorted on its own, other "
            "labels were pasted in, or a cell was changed (a spreadsheet turns 01 into 1). "
            "Encode the tree again; if you only renamed nodes on purpose, drop the column "
            f"{ID_COLUMN}"
        )
