"""What is kept: run folders, pinned constants and label files."""
