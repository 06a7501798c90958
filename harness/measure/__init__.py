"""Measure the sizes and times of a verified case.

`sizing` measures the labels. `passes` decides what is timed when, `workload` defines the timed
calls, and `timing` times one of them. `memoization` detects a call that a cache answers, and
`estimate` turns the samples into times with ranges.
"""
