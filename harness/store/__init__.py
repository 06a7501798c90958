"""Read and write run folders, pinned constants and label files."""
