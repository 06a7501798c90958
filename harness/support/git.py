"""Run git, and describe the commit that some code is at."""

import json
import os
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from harness.support.provenance import ROOT

# git exports these to hooks, where they would send it to the wrong repository or index. They are
# those of `git rev-parse --local-env-vars`, less the two that carry settings such as `git -c`.
REPOSITORY_VARIABLES = tuple(
    f"GIT_{name}"
    for name in (
        *("DIR", "WORK_TREE", "IMPLICIT_WORK_TREE", "COMMON_DIR", "INDEX_FILE", "PREFIX", "CONFIG"),
        *("OBJECT_DIRECTORY", "ALTERNATE_OBJECT_DIRECTORIES", "GRAFT_FILE", "SHALLOW_FILE"),
        *("NO_REPLACE_OBJECTS", "REPLACE_REF_BASE", "INTERNAL_SUPER_PREFIX"),
    )
)
_RECORDED_ANCESTORS = 100


class GitError(ValueError):
    """Raised when git fails. The message is git's whole output, with any remedy that it gave."""


def git(folder: Path, *words: str, **variables: str) -> str:
    """Return what git prints when run in this folder, with these extra environment variables."""
    inherited = {k: value for k, value in os.environ.items() if k not in REPOSITORY_VARIABLES}
    try:
        done = subprocess.run(
            ["git", "--no-optional-locks", *words],
            cwd=folder,
            env=inherited | {"LC_ALL": "C"} | variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=600,
        )
    except (OSError, subprocess.SubprocessError):
        raise GitError("git is not installed, or does not answer") from None
    if done.returncode:
        lines = os.fsdecode(done.stderr).removeprefix("fatal: ").splitlines()
        raise GitError(" ".join(filter(None, map(str.strip, lines))))
    return os.fsdecode(done.stdout).rstrip("\r\n")


def git_list(folder: Path, *words: str, **variables: str) -> list[str]:
    """Return the entries that a git command lists. The command must include `-z`."""
    return git(folder, *words, **variables).split("\0")[:-1]


def top_folder(folder: Path) -> Path:
    """Return the root of the working copy that holds this folder."""
    return Path(git(folder, "rev-parse", "--show-toplevel")).resolve()


def own_commit() -> str | None:
    """Return the commit of treelabel's checkout, or the one that pip installed from, if known."""
    with suppress(GitError):
        if (ROOT / ".git").exists():
            return git(ROOT, "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*")
    with suppress(metadata.PackageNotFoundError, KeyError, ValueError):
        origin = json.loads(metadata.distribution("treelabel").read_text("direct_url.json") or "{}")
        return str(origin["vcs_info"]["commit_id"])
    return None


def describe_version(file: Path, used: Sequence[Path]) -> dict[str, Any]:
    """Return the commit that `file` is at. It is dirty too if a `used` source is not committed."""
    keys = ("commit", "dirty", "committed", "depth", "ancestors")
    version = {"file": file.name, **dict.fromkeys(keys)}
    with suppress(GitError):
        root = top_folder(file.parent)
        commit, date = git(root, "show", "-s", "--no-show-signature", "--format=%H %cI").split()
        sources = [str(p) for p in (file, *used) if p.suffix == ".py" and p.is_relative_to(root)]
        new = sources and git(root, "--literal-pathspecs", "ls-files", "--others", "--", *sources)
        dirty = bool(new or git(root, "status", "--porcelain", "--untracked-files=no"))
        is_shallow = git(root, "rev-parse", "--is-shallow-repository") == "true"
        depth = None if is_shallow else int(git(root, "rev-list", "--count", "HEAD", "--"))
        nearest = git(root, "rev-list", "--topo-order", f"-{_RECORDED_ANCESTORS}", "HEAD", "--")
        ancestors = " ".join(ancestor[:12] for ancestor in nearest.split())
        return version | dict(zip(keys, (commit, dirty, date, depth, ancestors), strict=True))
    return version
