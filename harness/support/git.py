"""What git knows: which commit some code is at, and what a folder held at an older one."""

import json
import os
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from harness.support.machine import ROOT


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
