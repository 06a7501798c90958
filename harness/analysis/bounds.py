"""The schemes' proved bounds, at sizes far beyond those that can be measured."""

from contextlib import suppress

from harness.analysis.results import Results
from harness.measure.bounds import LOGS


def proved_bounds(results: Results) -> dict[str, dict[int, int]]:
    """Return each scheme's proved max bits by log₂ n. A scheme without a bound is left out."""
    found = {}
    for scheme in results.schemes:
        facts = results.recorded("schemes").get(scheme, {})
        if "bounds" in facts:
            found[scheme] = {int(log): bits for log, bits in facts["bounds"].items()}
        elif built_in := results.built_in(scheme):  # Older runs do not record the bounds.
            found[scheme] = {}
            with suppress(ValueError):  # Some bounds are proved only up to the size limit.
                for log in LOGS:
                    if (bits := built_in.bound(2**log)) is not None:
                        found[scheme][log] = bits
    return {scheme: bounds for scheme, bounds in found.items() if bounds}
