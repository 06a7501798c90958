"""The public name of `harness.studies.universal`."""

from harness.studies.universal.graph import universal_graph

__all__ = ["universal_graph"]
