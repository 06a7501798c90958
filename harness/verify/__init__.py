"""Is it right: labels held against the tree itself, with the decoder kept from the tree."""
