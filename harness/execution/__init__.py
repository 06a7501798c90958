"""Where it runs: all scheme and generator code is called in supervised worker processes.

An executor has *stations*, one for each job that may run at once: threads here, or the threads
of Dask workers. A job gets its station, and through it calls functions in worker processes.
"""
