"""Where a result comes from: the machine and the code. It names no host or user."""

import functools
import getpass
import hashlib
import os
import platform
import re
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from harness.support.system import machine_marks, processor_model, processor_name

ROOT = Path(__file__).parents[2]
_PACKAGES = ("treelabel", "numpy", "numba", "llvmlite", "pytest-benchmark")
# By LLVM's name.
_VECTOR_EXTENSIONS = {
    "avx2": "AVX2",
    "avx512f": "AVX-512",
    "neon": "NEON",
    "sve": "SVE",
    "sve2": "SVE2",
}
_QUOTED_FOLDERS = re.compile(r"""(?<=['"])(?:[A-Za-z]:)?[\\/][^'"]*[\\/]""")
_BARE_FOLDERS = re.compile(r"""(?<![\w./\\])(?:[A-Za-z]:)?[\\/](?:[^\s'"]*[\\/])+""")


def digest(*parts: object) -> str:
    """Return a short hash of some bytes and values."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(
            hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode()).digest()
        )
    return hashed.hexdigest()[:16]


@functools.cache
def describe_machine() -> dict[str, Any]:
    """Return this machine as run.json records it. Its `id` is a hash of all the other facts."""
    memory = psutil.virtual_memory().total
    facts = {
        "cpu": processor_name(),
        **_compilation_target(),
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }
    # The system's secret id salts the host name, which a dictionary could otherwise recover.
    secret, host = machine_marks()
    # Whole GiB: the exact total moves a little from one boot to the next.
    identity = digest("treelabel", secret, host, facts, round(memory / 2**30))
    return {"id": identity[:12], **facts, "memory_bytes": memory}


def _compilation_target() -> dict[str, Any]:
    """Return the processor's model, and the vector extensions that numba compiles for.

    NUMBA_CPU_NAME, NUMBA_CPU_FEATURES and NUMBA_ENABLE_AVX change the machine code, so they count.
    """
    from llvmlite.binding import get_host_cpu_name
    from numba.core import codegen, config

    settings = vars(config)
    model, features = processor_model() or get_host_cpu_name(), settings["CPU_FEATURES"]
    if settings["CPU_NAME"] is not None:
        model += f", compiled for {settings['CPU_NAME'] or 'generic'}"
    enabled = (codegen.get_host_cpu_features() if features is None else features).split(",")
    extensions = [name for flag, name in _VECTOR_EXTENSIONS.items() if f"+{flag}" in enabled]
    return {"cpu_model": model, "vector_extensions": extensions}


@functools.cache
def package_versions() -> dict[str, str]:
    """Return the versions of the installed packages that a result depends on."""
    versions = {}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


@functools.cache
def source_digest(package: str, left_out: tuple[str, ...] = ()) -> str:
    """Return a hash of the source of one of treelabel's packages, without some of its folders."""
    paths = sorted(path.relative_to(ROOT) for path in ROOT.glob(f"{package}/**/*.py"))
    return digest(*((ROOT / path).read_bytes() for path in paths if path.parts[1] not in left_out))


def anonymous(text: str) -> str:
    """Return an error's text without this machine's folders and login, fit to be shared.

    All else stays as it was written, even where it looks like a path or equals the user's name.
    """
    with suppress(OSError, RuntimeError):
        for folder in (Path.cwd(), Path.home()):  # These first, as they may hold spaces.
            if folder != folder.parent:
                text = re.sub(rf"(?<![\w.]){re.escape(str(folder))}(?:[\\/]|\b)", "", text)
    for pattern in (_QUOTED_FOLDERS, _BARE_FOLDERS):
        text = pattern.sub(lambda found: "" if _is_local(found[0]) else found[0], text)
    with suppress(OSError, KeyError):
        text = text.replace(f"{getpass.getuser()}@{platform.node()}", "<user>@<host>")
    if not (host := platform.node()).isalpha() and host:  # A plain word may mean something else.
        text = re.sub(rf"\b{re.escape(host)}\b", "<host>", text)
    return text


def _is_local(folders: str) -> bool:
    """Return whether an absolute path starts with a folder that this machine has."""
    parts = Path(folders).parts
    return len(parts) > 1 and os.path.isdir(Path(*parts[:2]))  # noqa: PTH112
