"""The code that differs between Linux, macOS and Windows, with a fallback for each part.

Slow imports are deferred, because every command imports this module.
"""

import atexit
import errno
import gc
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_REPLACE_PAUSES = (0.01, 0.05, 0.2, 0.5, 1)
# By cgroup version: the files with the limit and the usage, and the cache's keys in memory.stat.
_CGROUP_MEMORY = {
    1: ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_cache", "total_shmem"),
    2: ("memory.max", "memory.current", "file", "shmem"),
}
# By cgroup version: the files that together hold the CPU quota and its period.
_CGROUP_QUOTA = {1: ("cpu.cfs_quota_us", "cpu.cfs_period_us"), 2: ("cpu.max",)}
_PROCESSOR_KEY = r"HARDWARE\DESCRIPTION\System\CentralProcessor\0"
# The keys in /proc/cpuinfo: two on x86, and two on ARM.
_MODEL_FIELDS = {
    "family": "cpu family",
    "model": "model",
    "implementer": "CPU implementer",
    "part": "CPU part",
}
_WINDOWS_CRASHES = {
    0xC0000005: "an access violation",
    0xC00000FD: "a stack overflow",
    0xC0000409: "an abort",
}


def die_with_parent(parent_pid: int, pipe: int) -> None:
    """End this worker, and any process that it starts, when its parent ends, even by force.

    On Linux, `pipe` is one that the parent holds open and never writes to.
    """
    if sys.platform == "linux":
        import fcntl

        # The kernel kills our process group when the parent's end of this pipe closes.
        # Unlike the thread below, that needs no GIL.
        fcntl.fcntl(pipe, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(pipe, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)
    else:
        import psutil

        def watch() -> None:
            with suppress(psutil.Error):
                parent = psutil.Process(parent_pid)
                while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(1)
            kill_family(os.getpid())

        threading.Thread(target=watch, daemon=True).start()


def kill_family(pid: int) -> None:
    """Kill a worker, which leads its own process group, and whatever it has started."""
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
    """Return how a process ended, as a phrase such as "exited with status 1"."""
    if code in _WINDOWS_CRASHES:
        return f"crashed with {_WINDOWS_CRASHES[code]}"
    if code < 0:  # Windows has a signal 0.
        with suppress(ValueError):
            return f"was killed by {signal.Signals(-code).name}"
    return f"exited with status {code}"


def collect_seldom() -> None:
    """Make garbage collection rarer, and skip it at exit, to speed up starting and stopping."""
    gc.set_threshold(10_000)
    atexit.register(gc.freeze)


def steady_allocator() -> None:
    """Fix glibc's thresholds, which otherwise drift and make a time depend on earlier cases."""
    import ctypes
    import platform

    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 256 << 20)


def available_memory(root: Path = Path("/")) -> int:
    """Return the free bytes of memory, within the cgroup limits of a container or batch job."""
    import psutil

    free = [int(psutil.virtual_memory().available)]
    for version, folder in _cgroups("memory", root):
        limit_file, usage_file, *keys = _CGROUP_MEMORY[version]
        statistics = _text(folder / "memory.stat")
        cache, shared = (int(_match(rf"^{key} (\d+)", statistics) or 0) for key in keys)
        # The kernel counts tmpfs and shared memory as cache, but it cannot drop them.
        reclaimable = max(cache - shared, 0)
        with suppress(ValueError):  # The limit is "max", or there is no such file.
            used = max(int(_text(folder / usage_file) or 0) - reclaimable, 0)
            free.append(max(int(_text(folder / limit_file)) - used, 0))
    return min(free)


def available_cores(root: Path = Path("/")) -> int:
    """Return how many cores this process can keep busy, given its affinity and CPU quotas.

    A fractional quota is rounded down, because jobs that exceed it are throttled.
    """
    counts = [os.cpu_count() or 1]
    if sys.platform == "linux":
        counts.append(len(os.sched_getaffinity(0)))
    elif sys.platform == "win32":
        import psutil

        with suppress(psutil.Error):
            counts.append(len(psutil.Process().cpu_affinity()))
    for version, folder in _cgroups("cpu", root):
        numbers = " ".join(_text(folder / name) for name in _CGROUP_QUOTA[version])
        with suppress(ValueError):  # The quota is "max", or there is no such file.
            quota, period = map(int, numbers.split())
            if quota > 0 and period > 0:  # Version 1 writes -1 for no quota.
                counts.append(quota // period)
    return max(min(counts), 1)


def _cgroups(controller: str, root: Path) -> Iterator[tuple[int, Path]]:
    """Yield the version and folder of each cgroup whose `controller` limits this process."""
    top = root / "sys/fs/cgroup"
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        # Version 1 mounts "cpu,cpuacct" under either name.
        for mount in {top / controllers, top / controller} if controllers else {top}:
            for ancestor in (Path(group), *Path(group).parents):  # A container sees only the top.
                yield 1 if controllers else 2, mount / ancestor.relative_to(ancestor.anchor)


def clock() -> float:
    """Return a time in seconds, to about 0.01 s, that freezegun in a user's tests cannot stop."""
    return os.times().elapsed or time.monotonic()


def seconds_waited(root: Path = Path("/")) -> float:
    """Return how long this thread has waited for a free core. Only Linux says, so others give 0."""
    return int(_match(r"^\d+ (\d+)", _text(root / "proc/thread-self/schedstat")) or 0) / 1e9


def replace_file(source: Path, target: Path) -> None:
    """Move `source` over `target`. On Windows, retry while a virus scanner holds the target."""
    for pause in _REPLACE_PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def is_closed_pipe(error: BaseException) -> bool:
    """Return whether `error` means that our output's reader has gone. Windows reports EINVAL."""
    nameless = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and nameless)


def processor_name() -> str:
    """Return the processor's brand name, which a virtual machine may cut down to "AMD EPYC"."""
    import platform

    if sys.platform == "win32":
        name = _registry(_PROCESSOR_KEY, "ProcessorNameString")
    elif sys.platform == "darwin":
        name = _output("/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string").strip()
    else:
        name = _match(r"^model name\s*: (.+)$", _text("/proc/cpuinfo"))
    return name or platform.processor() or platform.machine()


def processor_model(root: Path = Path("/")) -> str:
    """Return the processor's model number, such as "family 26, model 2", or "" if unknown."""
    if sys.platform == "win32":
        identifier = _registry(_PROCESSOR_KEY, "Identifier")
        return _match(r"(family \w+ model \w+)", identifier.lower()).replace(" model", ", model")
    cpuinfo = _text(root / "proc/cpuinfo")
    fields = {name: _match(rf"^{key}\s*: (\w+)$", cpuinfo) for name, key in _MODEL_FIELDS.items()}
    return ", ".join(f"{name} {number}" for name, number in fields.items() if number)


def machine_marks() -> tuple[str, str]:
    """Return the system's secret id, if any, and the host name. Store only a hash of them."""
    import platform

    host = platform.node()
    if sys.platform == "win32":
        secret = _registry(r"SOFTWARE\Microsoft\Cryptography", "MachineGuid")
    elif sys.platform == "darwin":
        devices = _output("/usr/sbin/ioreg", "-rd1", "-c", "IOPlatformExpertDevice")
        if secret := _match(r'"IOPlatformUUID" = "(.+)"', devices):
            # A Mac's host name changes with its network, which would make a resumed run start over.
            host = ""
    else:
        secret = _text("/etc/machine-id")
    return secret, host


def _match(pattern: str, text: str) -> str:
    found = re.search(pattern, text, re.MULTILINE)
    return found[1] if found else ""


def _text(path: str | Path) -> str:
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
