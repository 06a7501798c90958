"""A figure belongs to the code that it is filed under, wherever that code lies."""

import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import schemes
import treelabel
from harness.plan.spec import PROFILES
from harness.store.runs import load_run

BENCH = "bench --generators path --sizes 16 --out out --sizes-only"
PADDED = """
    class Padded(Sound):
        name = "{name}"
        def encode(self, parents):
            {lookup}
            pad = "0" * ({extra})
            return [pad + label[:5] + pad + label[5:] for label in super().encode(parents)]
    """
# How a plugin gets its padding: on import, in encode, as what, and from which file.
WAYS = {
    "package": ("import parts", "pass", "parts.inner.EXTRA", "parts/inner.py"),
    "late": ("", "from late import EXTRA", "EXTRA", "late.py"),
    "by-name": ("import importlib", "m = importlib.import_module('named')", "m.EXTRA", "named.py"),
    "on-the-path": (
        "sys.path.append(os.path.dirname(__file__) + '/../lib')",
        "from spaced.deep import EXTRA",
        "EXTRA",
        "../lib/spaced/deep.py",
    ),
    "by-path": (
        "import importlib.util as util\n"
        "file = pathlib.Path(__file__).parent / 'sub' / 'loaded.py'\n"
        "spec = util.spec_from_file_location('loaded', file)\n"
        "spec.loader.exec_module(loaded := util.module_from_spec(spec))",
        "pass",
        "loaded.EXTRA",
        "sub/loaded.py",
    ),
    "library": (
        "import ctypes; LIB = ctypes.CDLL(os.path.dirname(__file__) + '/c/lib%s.so' % 'a')",
        "pass",
        "LIB.extra()",
        "c/liba.so",
    ),
    "late-library": (
        "import ctypes",
        "lib = ctypes.CDLL(pathlib.Path(__file__).with_name('libb.so'))",
        "lib.extra()",
        "libb.so",
    ),
    "cached": (
        "import numba, constants\n@numba.njit(cache=True)\ndef extra(): return constants.EXTRA",
        "pass",
        "extra()",
        "constants.py",
    ),
}
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


def write_extra(path, extra):
    """With the same size and time stamp, which Python's and numba's own caches go by."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".so":
        source = f"int extra(void) {{ return {extra}; }}"
        command = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", path]
        subprocess.run(command, input=source, text=True, check=True)
    else:
        path.write_text(f"EXTRA = {extra}")
    os.utime(path, (10**9, 10**9))


@pytest.fixture
def project(plugin):
    """Write a plugin for each way, with this padding in their helpers. Gives their flags."""

    def write(extra, ways=WAYS):
        words = ["--schemes", ",".join(ways)]
        for name, (head, lookup, value, helper) in ways.items():
            write_extra(Path("mine", helper).resolve(), extra)
            body = textwrap.dedent(PADDED.format(name=name, lookup=lookup, extra=value))
            words += ["--plugin", plugin(f"{head}\n{body}", f"mine/{name}_scheme.py")]
            os.utime(words[-1], (10**9, 10**9))
        return words

    Path("mine/parts").mkdir(parents=True)
    Path("mine/parts/__init__.py").write_text("from . import inner")
    return write


def bits():
    return {row.scheme: row.max_bits for row in load_run("out").rows}


@needs_cc
def test_an_edit_anywhere_in_the_code_counts_and_no_other_does(run, project):
    for extra in (0, 7):
        words = project(extra)
        assert run(BENCH, *words).status == 0
        assert bits() == dict.fromkeys(WAYS, 10 + 2 * extra)
    Path("mine/unrelated.py").write_text("x = 1")
    write_extra(Path("mine/late.py"), 1)
    assert "7 of 8 cases are already measured" in run(BENCH, *words).err


@needs_cc
def test_the_snapshot_reaches_a_cluster_that_lacks_the_files(project):
    distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
    where = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}

    class Remover(distributed.SchedulerPlugin):
        def update_graph(self, *_arguments, **_options):
            shutil.rmtree("mine", ignore_errors=True)
            shutil.rmtree("lib", ignore_errors=True)

    words = project(3)
    options = {"n_workers": 1, "threads_per_worker": 1, "processes": False, **where}
    with distributed.LocalCluster(**options) as cluster:
        cluster.scheduler.add_plugin(Remover())
        options = {"plugins": words[3::2], "scheduler": cluster, "sizes_only": True}
        frame = treelabel.bench(words[1], "path", 16, **options)
    assert dict(zip(frame.scheme, frame.max_bits, strict=True)) == dict.fromkeys(WAYS, 16)
    assert not Path("mine").exists()


def test_a_save_in_mid_run_reaches_no_worker(run, plugin, monkeypatch):
    restless = PROFILES["default"]._replace(generations=10**9, generation_seconds=0)
    monkeypatch.setitem(PROFILES, "default", restless)
    Path("helper.py").write_text("VERSION = 'old'")
    path = plugin(
        """
        class Mine(Sound):
            name = "mine"
            def before_encoding(self, parents):
                import helper
                pathlib.Path(f"{helper.VERSION}-{os.getpid()}.seen").touch()
                pathlib.Path(helper.__file__).write_text("VERSION = 'new'")
                pathlib.Path(__file__).write_text("1 / 0")
        """
    )
    words = f"bench --plugin {path} --schemes mine --generators path --sizes 4 --passes 2"
    assert run(words).status == 0
    assert [path.name[:3] for path in Path().glob("*.seen")] == ["old", "old"]


def test_two_plugins_each_get_their_own_helper_of_one_name(run, plugin):
    words = []
    for extra in (1, 2):
        write_extra(Path(f"v{extra}/helper.py"), extra)
        body = PADDED.format(name=f"v{extra}", lookup="import helper", extra="helper.EXTRA")
        words += ["--plugin", plugin(body, f"v{extra}/mine.py"), "--schemes", f"v{extra}"]
    assert run(BENCH, *words).status == 0
    assert bits() == {"v1": 12, "v2": 14}


def test_code_that_cannot_be_foreseen_is_measured_again(run, project):
    lookup = "m = __import__('hid' + 'den'[: len(parents)])"
    for extra in (1, 2):
        result = run(BENCH, *project(extra, {"dynamic": ("", lookup, "m.EXTRA", "hidden.py")}))
        assert bits() == {"dynamic": 10 + 2 * extra} and "measure it again" in result.err


def test_a_programs_class_is_measured_with_the_helper_that_it_imports_late(monkeypatch, tmp_path):
    class Mine(schemes.Scheme):
        name = "mine"

        def encode(self, parents):
            from late_helper import EXTRA

            return ["0" * EXTRA]

        def adjacent(self, a, b):
            return False

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("harness.report.assembly.write_report", lambda *_: None)
    for extra in (1, 2):
        write_extra(Path("late_helper.py"), extra)
        assert treelabel.bench(Mine, "path", 1, sizes_only=True, out="out").max_bits[0] == extra


def test_a_plugin_may_change_its_folder(run, plugin):
    Path("mine").mkdir()
    Path("mine/extra.txt").write_text("2")
    Path("t.txt").write_text("".join(f"n{v + 1} n{v}\n" for v in range(15)))
    body = PADDED.format(name="mine", lookup="pass", extra="int(open('extra.txt').read())")
    path = plugin("os.chdir(os.path.dirname(__file__))" + textwrap.dedent(body), "mine/p.py")
    here, before = Path.cwd(), list(sys.path)
    assert run(f"{BENCH} --schemes mine --input t.txt --plugin {path}").status == 0
    assert [row.max_bits for row in load_run("out").rows] == [14, 14]
    assert run(f"encode t.txt --scheme mine --plugin {path} --out labels.csv").status == 0
    assert Path("labels.csv").exists() and (Path.cwd(), sys.path) == (here, before)
