"""What the rows say, as data: points, rankings, constants and comparisons."""
