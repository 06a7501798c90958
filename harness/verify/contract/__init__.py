"""`treelabel verify`: the whole contract, with the decoder in a process that never saw a tree."""
