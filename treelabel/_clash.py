"""Notice a user's own `schemes.py`, say, which Python would import in place of our package."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("schemes", "generators", "harness")


def clashes() -> dict[str, Path]:
    """By the name of each package of ours that is hidden, the file or folder that hides it."""
    found = {}
    for name in _PACKAGES:
        spec = sys.modules[name].__spec__ if name in sys.modules else find_spec(name)
        if spec is not None:
            place = Path(next(iter(spec.submodule_search_locations or ()), spec.origin or name))
            if not (place / "py.typed").exists() or not (place.parent / "treelabel").is_dir():
                found[name] = place
    return found


def refuse_clash() -> None:
    for name, place in clashes().items():
        raise ImportError(
            f"name clash: {place} hides treelabel's own package {name!r}: "
            f"rename it, say to my_{place.name}",
            name=name,
        )
