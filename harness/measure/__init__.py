"""How long and how large: the figures of a verified case.

`sizing` takes the bits. `passes` decides what is timed when, `timing` times one call, `memoization`
finds the calls that cannot be timed, and `estimate` turns the samples into times with intervals.
"""
