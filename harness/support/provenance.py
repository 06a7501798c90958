"""Where a figure comes from: the machine, the code and its commits. It names no host or user."""

import functools
import getpass
import hashlib
import json
import os
import platform
import re
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from harness.support.system import machine_marks, processor_name

ROOT = Path(__file__).parents[2]
_PACKAGES = ("treelabel", "numpy", "numba", "llvmlite", "pytest-benchmark")
_QUOTED_FOLDERS = re.compile(r"""(?<=['"])(?:[A-Za-z]:)?[\\/][^'"]*[\\/]""")
_BARE_FOLDERS = re.compile(r"""(?<![\w./\\])(?:[A-Za-z]:)?[\\/](?:[^\s'"]*[\\/])+""")


def digest(*parts: object) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(
            hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode()).digest()
        )
    return hashed.hexdigest()[:16]


@functools.cache
def describe_machine() -> dict[str, Any]:
    memory = psutil.virtual_memory().total
    facts = {
        "cpu": processor_name(),
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }
    # The system's secret id salts the host name, which a dictionary could otherwise recover.
    secret, host = machine_marks()
    # Whole GiB: the exact total moves a little from one boot to the next.
    identity = digest("treelabel", secret, host, facts, round(memory / 2**30))
    return {"id": identity[:12], **facts, "memory_bytes": memory}


@functools.cache
def package_versions() -> dict[str, str]:
    versions = {}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


@functools.cache
def source_digest(package: str, left_out: tuple[str, ...] = ()) -> str:
    """A hash of all the source of one of treelabel's packages, but for these folders of it."""
    paths = sorted(path.relative_to(ROOT) for path in ROOT.glob(f"{package}/**/*.py"))
    return digest(*((ROOT / path).read_bytes() for path in paths if path.parts[1] not in left_out))


def anonymous(text: str) -> str:
    """An error's text without folders, host name or user name, fit to be stored and shared."""
    with suppress(OSError, RuntimeError):
        for folder in (Path.cwd(), Path.home()):  # These first, as they may hold spaces.
            if folder != folder.parent:
                text = re.sub(rf"(?<![\w.]){re.escape(str(folder))}\b", "/./~", text)
    text = _BARE_FOLDERS.sub("", _QUOTED_FOLDERS.sub("", text))
    names = {platform.node(): "<host>"}
    with suppress(OSError, KeyError):
        names[getpass.getuser()] = "<user>"
    for name, stand_in in names.items():
        if name not in ("", "root"):  # That user is nobody in particular, and trees have roots.
            text = re.sub(rf"\b{re.escape(name)}\b", stand_in, text)
    return text


class GitError(ValueError):
    pass


def own_commit() -> str | None:
    """That of treelabel's checkout, or the one that pip installed from, if either is known."""
    with suppress(GitError):
        if (ROOT / ".git").exists():
            return _git(ROOT, "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*")
    with suppress(metadata.PackageNotFoundError, KeyError, ValueError):
        origin = json.loads(metadata.distribution("treelabel").read_text("direct_url.json") or "{}")
        return str(origin["vcs_info"]["commit_id"])
    return None


def describe_version(file: Path, used: Sequence[Path]) -> dict[str, Any]:
    """Of the repository that holds `file`. It is dirty too if a `used` source is not committed."""
    version = {"file": file.name, **dict.fromkeys(("commit", "dirty", "committed", "depth"))}
    with suppress(GitError):
        root = Path(_git(file.parent, "rev-parse", "--show-toplevel"))
        commit, committed = _git(
            root, "show", "-s", "--no-show-signature", "--format=%H %cI"
        ).split()
        sources = [str(p) for p in (file, *used) if p.suffix == ".py" and p.is_relative_to(root)]
        new = sources and _git(root, "--literal-pathspecs", "ls-files", "--others", "--", *sources)
        dirty = bool(new or _git(root, "status", "--porcelain", "--untracked-files=no"))
        is_shallow = _git(root, "rev-parse", "--is-shallow-repository") == "true"
        depth = None if is_shallow else int(_git(root, "rev-list", "--count", "HEAD"))
        return version | {"commit": commit, "dirty": dirty, "committed": committed, "depth": depth}
    return version


def check_out(revision: str, file: Path, target: Path) -> tuple[Path, str]:
    """Write the file's folder and all Python source, as they were, under `target`.

    Returns the repository's root and the commit. Its working tree and index are not touched.
    """
    try:
        root = Path(_git(file.parent, "rev-parse", "--show-toplevel")).resolve()
    except GitError as error:
        raise ValueError(
            f"--base {revision} is no file, and {file.name} is not in a git repository ({error}): "
            "commit it to one, or give --base the path of the older plugin"
        ) from None
    try:
        commit = _git(root, "rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}")
    except GitError:
        remedy = "give a commit, a tag or a branch such as origin/main, and fetch it if need be"
        if _git(root, "rev-parse", "--is-shallow-repository") == "true":
            remedy = (
                "this is a shallow clone: run `git fetch --unshallow`, "
                "or in GitHub Actions give actions/checkout `fetch-depth: 0`"
            )
        raise ValueError(
            f"--base {revision} is no file, and an unknown revision to git; {remedy}"
        ) from None
    target.mkdir()
    index = {"GIT_INDEX_FILE": str(target.with_suffix(".index"))}
    whole = ("-c", "core.sparseCheckout=false", "-c", "core.splitIndex=false")
    _git(root, *whole, "read-tree", commit, **index)
    folder = f":(literal){file.parent.relative_to(root).as_posix()}"
    names = _git(root, "ls-files", "-z", "--", folder, "*.py", **index)
    prefix = f"--prefix={target.as_posix()}/"
    _git(root, *whole, "checkout-index", "-z", "--stdin", prefix, given=names, **index)
    return root, commit


def _git(folder: Path, *words: str, given: str = "", **variables: str) -> str:
    try:
        done = subprocess.run(
            ["git", "--no-optional-locks", *words],
            cwd=folder,
            env=os.environ | variables,
            input=os.fsencode(given),
            capture_output=True,
            timeout=300,
        )
    except (OSError, subprocess.SubprocessError):
        raise GitError("git is not installed, or does not answer") from None
    if done.returncode:
        raise GitError(os.fsdecode(done.stderr).partition("\n")[0].removeprefix("fatal: "))
    return os.fsdecode(done.stdout).rstrip("\r\n")
