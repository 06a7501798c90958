"""Run all scheme and generator code in supervised worker processes.

A runner has a *slot* for each job that may run at once, here or in a thread of a Dask worker.
A job gets its slot, and through it calls functions in the worker processes of each plugin.
"""
