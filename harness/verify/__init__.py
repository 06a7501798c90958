"""Check labels against the tree itself, without letting the decoder see the tree."""
