"""Which schemes a verification covers."""

from collections.abc import Sequence

from harness.plan.keys import CLASSICAL
from harness.plan.names import scheme_names
from harness.plan.plugins import Plugins


def schemes_to_verify(chosen: Sequence[str] | None, plugins: Plugins) -> list[str]:
    """Those chosen, else the plugins', else all."""
    names = scheme_names((plugins.schemes or ["all"]) if chosen is None else chosen)
    if not names or CLASSICAL in names:
        raise ValueError("verify must name schemes for trees: `treelabel list` shows them")
    return names
