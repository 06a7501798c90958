"""The schemes' proved bounds, at sizes far beyond those that can be measured."""

import functools
from contextlib import suppress

from harness.analysis.measures import is_built_in
from harness.analysis.results import Results

# Values of log₂ n. They thin out, since `optimal`'s bound takes time quadratic in log n.
_LOGS = (*range(4, 29), 32, 40, 48, 64, 80, 96, 128, 143, 144, 256)


def proved_bounds(results: Results) -> dict[str, dict[int, int]]:
    """Return each scheme's proved max bits by log₂ n. A scheme without a bound is left out."""
    found = {}
    for scheme in results.schemes:
        facts = results.recorded("schemes").get(scheme, {})
        if "bounds" in facts:
            found[scheme] = {int(log): bits for log, bits in facts["bounds"].items()}
        elif is_built_in(scheme):  # Older runs do not record the bounds.
            found[scheme] = _built_in_bounds(scheme, facts.get("layout"))
    return {scheme: bounds for scheme, bounds in found.items() if bounds}


@functools.cache
def _built_in_bounds(name: str, layout: int | None) -> dict[int, int]:
    import schemes

    bounds = {}
    with suppress(ValueError):  # A name or a size that this release does not know ends the curve.
        has_layout = layout is None or name.endswith(f":v{layout}")
        scheme = schemes.get(name if has_layout else f"{name}:v{layout}")
        for log in _LOGS:
            if (bits := scheme.bound(2**log)) is not None:
                bounds[log] = bits
    return bounds
