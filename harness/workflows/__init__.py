"""The pipeline from end to end, as both the commands and Python programs call it."""
