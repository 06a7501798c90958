"""The notice that numba is compiling."""

import os
import subprocess
import sys


def test_a_first_run_says_what_it_compiles_and_a_second_says_nothing(tmp_path):
    code = (
        "from harness.support.progress import announce_compiling; announce_compiling();"
        "import schemes; schemes.get('naive').adjacent('01', '00')"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", code], env=environment, capture_output=True, check=True
        )
        for _ in range(2)
    )
    assert first.stderr.count(b"compiling naive") == 1
    assert second.stderr == b""
