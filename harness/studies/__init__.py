"""Studies outside the benchmark: worst-case trees, universal graphs and the manual's tables."""
