"""Label files: a node's name, its label and the decoding scheme in each row. See docs/labels.md."""

COLUMNS = ("node", "label", "scheme")
ID_COLUMN = "encoding_id"  # Written on request.
PARQUET_MARK = b"PAR1"
PARQUET_KEY = b"treelabel"  # Of our part of the metadata.
