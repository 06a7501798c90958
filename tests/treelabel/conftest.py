import subprocess
import sys
import textwrap
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch, repository):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(repository))


@pytest.fixture
def python():
    """Write files, given by their names without `.py`, and run Python with these words."""

    def run(words, **files):
        for name, text in files.items():
            Path(f"{name}.py").write_text(textwrap.dedent(text))
        command = [sys.executable, "-B", *words.split()]
        return subprocess.run(command, capture_output=True, text=True, timeout=600)

    return run
