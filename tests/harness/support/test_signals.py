"""A job that is cancelled with SIGTERM or SIGHUP cleans up as it does after Ctrl-C."""

import os
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

STUCK = """
    class Stuck(Sound):
        name = "stuck"
        def before_encoding(self, parents):
            pathlib.Path(os.environ["STARTED"]).touch()
            time.sleep(600)
    """


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("SIGTERM", "bench --schemes stuck --generators path --sizes 4 --out out"),
        ("SIGHUP", "verify --schemes stuck --jobs 2"),
    ],
)
def test_a_cancelled_command_leaves_no_folder_or_process(
    spawn, plugin, tmp_path, wait_until, wait_until_dead, name, words
):
    number, scratch, started = signal.Signals[name], tmp_path / "scratch", tmp_path / "started"
    scratch.mkdir()
    process = spawn(
        "harness",
        f"{words} --plugin {plugin(STUCK)}",
        env=os.environ | {"TMPDIR": str(scratch), "STARTED": str(started)},
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    wait_until(started.exists)
    assert list(scratch.glob("treelabel-*"))
    workers = process.children(recursive=True)
    process.send_signal(number)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 128 + number
    assert errors.endswith(f"treelabel: interrupted by {name}\n") and "Traceback" not in errors
    assert list(scratch.glob("treelabel-*")) == []
    wait_until_dead(workers)


@pytest.mark.parametrize(
    "work",
    [
        "stop()",
        "weakref.finalize(set(), stop); time.sleep(60)",  # Python discards this exception.
        "try: stop()\nexcept KeyboardInterrupt: raise ImportError",
        "try: stop()\nexcept KeyboardInterrupt: pass",
        "try: raise KeyboardInterrupt\nexcept KeyboardInterrupt: stop()",
    ],
)
def test_a_script_cleans_up_undisturbed_and_then_ends_by_the_signal(repository, work):
    script = f"""
import os, pathlib, signal, time, weakref
from harness.support.signals import clean_up_before_termination
stop = lambda: signal.raise_signal(signal.SIGTERM)
signal.signal(signal.SIGHUP, signal.SIG_IGN)  # As under nohup.
with clean_up_before_termination():
    signal.raise_signal(signal.SIGHUP)
    try:
{textwrap.indent(work, " " * 8)}
    finally:
        stop()
        pathlib.Path("cleaned").touch()
"""
    environment = os.environ | {"PYTHONPATH": str(repository)}
    command = [sys.executable, "-c", script]
    result = subprocess.run(command, env=environment, capture_output=True, timeout=30)
    assert (result.returncode, result.stderr) == (-signal.SIGTERM, b"")
    assert Path("cleaned").exists()
