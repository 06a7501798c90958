"""Measure the label sizes and the times of verified cases.

`sizing` measures the labels. `passes` decides what is timed when, `workload` defines the timed
calls, and `timing` times one call. `memoization` detects a scheme that caches its answers, and
`estimate` turns the samples into times with ranges.
"""
