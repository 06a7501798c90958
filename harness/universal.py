"""The public name of `harness.studies.universal`."""

from harness.studies.universal import universal_graph

__all__ = ["universal_graph"]
