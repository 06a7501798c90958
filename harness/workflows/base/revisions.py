"""Find the repository of a plugin, and the commit that `--base` names in it."""

from contextlib import suppress
from pathlib import Path

from harness.support.git import GitError, git, top_folder

# A shallow clone also follows only one branch, so --unshallow alone does not bring the others.
_FETCH_ALL = '--tags origin "+refs/heads/*:refs/remotes/origin/*"'


def repository_of(plugin: Path, revision: str) -> Path:
    """Return the root of the working copy whose history `revision` refers to."""
    try:
        root = top_folder(plugin.resolve().parent)
        # From a folder outside the submodule, `main` means the outer repository's branch.
        here, outer = Path.cwd().resolve(), root
        while not here.is_relative_to(outer):
            if not (above := git(outer, "rev-parse", "--show-superproject-working-tree")):
                return root
            outer = Path(above).resolve()
        return outer
    except GitError as error:
        if "not a git repository" not in str(error):
            raise ValueError(f"git cannot open the repository of {plugin.name}: {error}") from None
        raise ValueError(
            f"--base {revision} is not a file, and {plugin.name} is not in a git repository: "
            "commit it to one, or give --base the path of the older plugin"
        ) from None


def commit_of(root: Path, revision: str) -> str:
    """Return the commit that `revision` names. `A...B` names the one where B branched from A."""
    first, is_fork, second = revision.partition("...")
    if not is_fork:
        return _resolve(root, revision)
    commits = [_resolve(root, end or "HEAD") for end in (first, second)]
    try:
        return git(root, "merge-base", *commits)
    except GitError:
        remedy = _deepening(root) or "give --base a commit"
        raise ValueError(f"--base {revision} has no common ancestor; {remedy}") from None


def has_diverged(root: Path, commit: str) -> bool:
    """Return whether the commit holds changes that HEAD lacks."""
    with suppress(GitError):
        return git(root, "merge-base", commit, "HEAD") != commit
    return False  # A shallow clone cannot tell.


def _resolve(root: Path, revision: str) -> str:
    for name in (revision, f"origin/{revision}"):  # A CI job has the remote's branches only.
        with suppress(GitError):
            return git(root, "rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}")
    remedy = _deepening(root) or (
        "give a commit, a tag or a branch such as origin/main, and fetch it if need be, "
        f"with `git fetch {_FETCH_ALL}`"
    )
    if ".." in revision:
        remedy = "for the commit where a branch began, write three dots, as in main...HEAD"
    raise ValueError(
        f"--base {revision} is not a file, and is an unknown revision to git; {remedy}"
    )


def _deepening(root: Path) -> str:
    if git(root, "rev-parse", "--is-shallow-repository") != "true":
        return ""
    return (
        f"this is a shallow clone: run `git fetch --unshallow {_FETCH_ALL}`, "
        "or in GitHub Actions give actions/checkout `fetch-depth: 0`"
    )
