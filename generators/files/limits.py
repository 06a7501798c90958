"""The size limits on input. Each is checked before the memory that it guards is taken."""

MAX_BYTES = 2**30
MAX_NODES = 2**26  # and as many lines
# A few bytes can declare billions of nodes, which then take memory with no text to show for them.
MAX_DECLARED_NODES = 2**21
# A path's node is named by its whole prefix, so names grow with the square of its parts.
MAX_PATH_PARTS = 2**12


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"the input is past the size limit of {MAX_BYTES:,} bytes, counted uncompressed"
        )


def check_count(count: int, what: str = "nodes", limit: int | None = None) -> None:
    limit = limit or MAX_NODES
    if count > limit:
        raise ValueError(f"{count:,} {what} is past the size limit of {limit:,}")
