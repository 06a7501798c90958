"""Find the tree of a given size on which a scheme has its longest label."""
