"""Turn stored rows into results: points to plot, rankings, constants and comparisons."""
