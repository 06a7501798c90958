"""Questions beside the benchmark: worst cases, universal graphs and the manual's figures."""
