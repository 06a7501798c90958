"""Label files: a node's name, its label and the decoding scheme in each row. See docs/labels.md.

`writing` and `loading` are the two ways through. `parquet` and `plain_text` know the formats,
`name_index` finds nodes by name, and `pairs` reads a file of queries.
"""

COLUMNS = ("node", "label", "scheme")
