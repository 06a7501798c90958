"""Import matplotlib in any environment. Call it before importing a module that draws."""

import os
import sys
from contextlib import suppress


def import_matplotlib() -> None:
    """Import matplotlib, even if MPLBACKEND names a backend that is not installed.

    A notebook's shell commands inherit such a name. Our figures need no backend.
    """
    if "matplotlib" in sys.modules or not (backend := os.environ.pop("MPLBACKEND", "")):
        return
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend
