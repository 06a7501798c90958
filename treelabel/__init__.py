"""Benchmark, verify and pin adjacency labeling schemes from Python. docs/python.md is the guide.

The names in `__all__` are the public interface. Each is imported when it is first used.
"""

import datetime
import importlib
import sys
from typing import TYPE_CHECKING

from treelabel._clash import refuse_clash

if TYPE_CHECKING:
    from harness.store.labels.queries import load_labels
    from harness.workflows.api import bench, check, compare, verify
    from harness.workflows.frames import history, load, plot
    from harness.workflows.timings import samples, workload

__all__ = [
    "bench",
    "check",
    "compare",
    "history",
    "load",
    "load_labels",
    "plot",
    "samples",
    "verify",
    "workload",
]

# The module of each public name. List it under TYPE_CHECKING too, for editors and mypy.
_HOMES = {
    "bench": "harness.workflows.api",
    "check": "harness.workflows.api",
    "compare": "harness.workflows.api",
    "history": "harness.workflows.frames",
    "load": "harness.workflows.frames",
    "load_labels": "harness.store.labels.queries",
    "plot": "harness.workflows.frames",
    "samples": "harness.workflows.timings",
    "verify": "harness.workflows.api",
    "workload": "harness.workflows.timings",
}

if sys.argv[:1] != ["-m"]:  # `python -m treelabel` steps round a clash, once it has started.
    refuse_clash()


def _import_pandas_unfrozen() -> None:
    """pandas crashes if its first import meets freezegun's subclasses of `date` and `datetime`."""
    frozen = {"date": datetime.date, "datetime": datetime.datetime}
    if datetime.date.__module__ != "datetime":
        vars(datetime).update({name: kind.__bases__[0] for name, kind in frozen.items()})
        try:
            importlib.import_module("pandas")
        finally:
            vars(datetime).update(frozen)


if not TYPE_CHECKING:  # A type checker would take any misspelt name for one of these.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        refuse_clash()
        _import_pandas_unfrozen()  # freezegun asks for every name as it starts.
        return getattr(importlib.import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return list(__all__)
