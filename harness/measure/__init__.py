"""How long and how large: the figures of a verified case."""
