"""Run the pipeline from end to end, for both the commands and the Python functions."""
