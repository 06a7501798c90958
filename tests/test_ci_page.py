"""The workflow of docs/ci.md, run in a user's repository as GitHub Actions would run it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the commands are for bash")

PLUGIN = """
from schemes import Scheme

class Mine(Scheme):
    name = "mine"
    def encode(self, parents):
        width = len(parents).bit_length() + SPARE
        return [f"{v + 1:0{width}b}{p + 1:0{width}b}" for v, p in enumerate(parents)]
    def adjacent(self, a, b):
        half = len(a) // 2
        return a[half:] == b[:half] or b[half:] == a[:half]
"""


def test_the_workflow_passes_the_same_scheme_and_fails_longer_labels(repository, tmp_path):
    page = (repository / "docs" / "ci.md").read_text("utf-8")
    pin, history = re.findall(r"```sh\n(.*)\n```", page)
    steps = re.findall(r"- run: (?:>\n\s+)?(treelabel .*(?:\n {10}.*)*)", page)
    check, compare = (" ".join(step.split()) for step in steps)
    compare = compare.replace("--format", "--sizes-only --format")  # Times depend on the machine.
    summary, plugin = tmp_path / "summary.md", tmp_path / "mine.py"
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "GITHUB_STEP_SUMMARY": str(summary),
        "GIT_CONFIG_GLOBAL": os.devnull,
    }

    def shell(command, status=0):
        words = ["bash", "-eo", "pipefail", "-c", command]
        done = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == status, (command, done.stdout, done.stderr)
        return done.stdout

    author = "-c user.name=test -c user.email=test@example.org"
    commit = f"git {author} commit -qm scheme"
    plugin.write_text(PLUGIN + "SPARE = 1")
    shell(pin)
    shell(f"git init -qb main; git add mine.py pins.csv; {commit}; git branch topic")
    assert "all 4 cases match" in shell(check)

    # The job checks out a merge. It must pass even if main has since made the labels shorter.
    plugin.write_text(PLUGIN + "SPARE = 1  # Edited.")
    merge = f"git switch -q --detach main; git {author} merge -q --no-ff -m merge topic"
    shell(f"git switch -q topic; {commit} -a; {merge}; git tag merge; git switch -q main")
    plugin.write_text(PLUGIN + "SPARE = 0")
    shell(f"{commit} -a; git switch -q --detach merge")
    shell(compare)
    assert summary.read_text("utf-8").startswith("**PASS**")

    plugin.write_text(PLUGIN + "SPARE = 2")
    shell(f"{commit} -a")
    assert "grew: mine on path" in shell(check, status=1)
    shell(compare, status=1)
    assert "**FAIL**" in summary.read_text("utf-8")

    shell(
        "treelabel bench --plugin mine.py --schemes mine --generators path --sizes 9 --sizes-only"
    )
    assert shell("git rev-parse HEAD")[:7] in shell(history)
