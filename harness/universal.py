"""Re-export `universal_graph` from `harness.studies.universal` under its public name."""

from harness.studies.universal import universal_graph

__all__ = ["universal_graph"]
