"""All that differs between Linux, macOS and Windows, each with a fallback. It imports lightly."""

import errno
import os
import re
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_REPLACE_PAUSES = (0.01, 0.05, 0.2, 0.5, 1)
_WINDOWS_CRASHES = {
    0xC0000005: "an access violation",
    0xC00000FD: "a stack overflow",
    0xC0000409: "an abort",
}


def die_with_parent() -> None:
    """End this worker, and any process that it starts, when its parent ends, even by force."""
    import multiprocessing

    parent = multiprocessing.parent_process()
    assert parent is not None
    if sys.platform != "win32":
        os.setsid()
    if sys.platform == "linux":
        import fcntl

        # The kernel kills our process group when the parent's end of this pipe closes.
        # Unlike the thread below, that needs no GIL.
        fcntl.fcntl(parent.sentinel, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(parent.sentinel, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(parent.sentinel, fcntl.F_SETFL, os.O_ASYNC)

    def watch() -> None:
        parent.join()
        kill_family(os.getpid())

    threading.Thread(target=watch, daemon=True).start()


def kill_family(pid: int) -> None:
    """Kill a worker that has called `die_with_parent`, and whatever it has started."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)
    else:
        import psutil

        with suppress(psutil.Error):
            worker = psutil.Process(pid)
            if os.getpid() in (pid, worker.ppid()):  # Windows soon reuses a dead worker's number.
                for process in (*worker.children(recursive=True), worker):
                    with suppress(psutil.Error):
                        process.kill()


def describe_exit(code: int) -> str:
    """How a process ended, to follow "it"."""
    if code in _WINDOWS_CRASHES:
        return f"crashed with {_WINDOWS_CRASHES[code]}"
    with suppress(ValueError):
        return f"was killed by {signal.Signals(-code).name}"
    return f"exited with status {code}"


def steady_allocator() -> None:
    """Fix glibc's thresholds, which otherwise drift and make a time depend on earlier cases."""
    import ctypes
    import platform

    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 256 << 20)


def replace_file(source: Path, target: Path) -> None:
    """Windows refuses while the target is open, as it briefly is to a virus scanner or indexer."""
    for pause in _REPLACE_PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def is_closed_pipe(error: BaseException) -> bool:
    """Whether the reader of our output has gone, which Windows calls an invalid argument."""
    nameless = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and nameless)


def processor_name() -> str:
    import platform

    if sys.platform == "win32":
        name = _registry(r"HARDWARE\DESCRIPTION\System\CentralProcessor\0", "ProcessorNameString")
    elif sys.platform == "darwin":
        name = _output("/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string").strip()
    else:
        name = _match(r"^model name\s*: (.+)$", _text("/proc/cpuinfo"))
    return name or platform.processor() or platform.machine()


def machine_marks() -> tuple[str, str]:
    """The system's secret id, if it has one, and the host name. Only a hash may be stored."""
    import platform

    host = platform.node()
    if sys.platform == "win32":
        secret = _registry(r"SOFTWARE\Microsoft\Cryptography", "MachineGuid")
    elif sys.platform == "darwin":
        devices = _output("/usr/sbin/ioreg", "-rd1", "-c", "IOPlatformExpertDevice")
        if secret := _match(r'"IOPlatformUUID" = "(.+)"', devices):
            host = ""  # A Mac's follows the network, and a resumed run would measure all again.
    else:
        secret = _text("/etc/machine-id")
    return secret, host


def _match(pattern: str, text: str) -> str:
    found = re.search(pattern, text, re.MULTILINE)
    return found[1] if found else ""


def _text(path: str) -> str:
    with suppress(OSError):
        return Path(path).read_text("utf-8", "replace")
    return ""


def _output(*command: str) -> str:
    import subprocess

    with suppress(OSError, subprocess.SubprocessError):
        answer = subprocess.check_output(command, stderr=subprocess.DEVNULL, timeout=10)
        return answer.decode(errors="replace")
    return ""


def _registry(key: str, name: str) -> str:
    if sys.platform == "win32":
        with suppress(ImportError, OSError):
            import winreg

            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, key) as opened:
                return str(winreg.QueryValueEx(opened, name)[0]).strip()
    return ""
