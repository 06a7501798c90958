"""Each plugin has processes of its own, and the calling process runs none of its code."""

import ctypes
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import schemes
import treelabel
from harness.store.runs import load_run

BENCH = "bench --generators path --sizes 16 --sizes-only --out out"


def test_a_plugin_that_damages_its_process_harms_no_other_scheme(plugin):
    first = plugin(
        """
        import schemes.naive
        schemes.naive.Naive.encode = None
        pathlib.Path(f"{os.getpid()}.loaded").touch()

        class Vine(Generator):
            name = "vine"
            def generate(self, n, seed): return range(-1, n - 1)

        class Raising(Sound):
            name = "raising"
            def before_encoding(self, parents): raise KeyError("try --seeds  3 on /left/right/")
        """,
        "first.py",
    )
    second = plugin(
        """
        import schemes.naive
        class Heir(schemes.naive.Naive): name = "heir"
        del Sound
        """,
        "second.py",
    )

    def state():
        return ctypes.CDLL.__init__, list(sys.path), list(sys.meta_path), Path.cwd()

    def bench(names):
        return treelabel.bench(names, "vine", 16, seeds=1, passes=0, plugins=[first, second])

    schemes.get("naive")
    before = state()
    with ThreadPoolExecutor(2) as threads:
        sound, failing = threads.map(bench, ["naive,heir", "raising"])
    assert list(sound.max_bits) == [8, 8]
    assert "'try --seeds  3 on /left/right/'" in failing.message[0]
    assert state() == before and not Path(f"{os.getpid()}.loaded").exists()


def test_a_plugin_may_still_ask_for_another_by_name(run, plugin):
    inner = plugin("class Inner(Sound): name = 'inner'", "inner.py")
    outer = plugin(
        """
        import schemes
        class Outer(Sound):
            name = "outer"
            def encode(self, parents): return schemes.get("inner").encode(parents)
        """,
        "outer.py",
    )
    result = run(f"{BENCH} --schemes outer --plugin {inner} --plugin {outer}")
    assert result.status == 0 and "measure it again" in result.err


def test_bounds_are_stored_and_an_overridden_fingerprint_counts(run, plugin):
    path = plugin(
        """
        from schemes import Parameter
        class Mine(Sound):
            name = "mine"
            spare = Parameter(1)
            def bound(self, n):
                assert n < 2**6
                return 2 * n.bit_length() + self.spare + int(open("data").read())
            def fingerprint(self): return open("data").read()
        """
    )
    for data in (0, 1):
        Path("data").write_text(str(data))
        assert run(f"{BENCH} --schemes mine:spare=5,naive --plugin {path}").status == 0
        stored = load_run("out")
        assert stored.rows[0].bound_bits == 15 + data
        assert stored.info["schemes"]["mine:spare=5"]["bounds"] == {"4": 15 + data, "5": 17 + data}
        assert stored.info["schemes"]["naive"]["bounds"]["256"] == 512


def test_an_earlier_layout_runs_beside_the_current_one(run):
    current = schemes.get("lean").full_name
    assert run(f"{BENCH} --schemes lean:v1,{current},lean").status == 0
    layouts = {name: facts["layout"] for name, facts in load_run("out").info["schemes"].items()}
    assert layouts == {"lean:v1": 1, "lean": schemes.get("lean").layout}


def test_debugging_imports_an_edited_helper_afresh(plugin):
    path = plugin("import helper\nclass Mine(Sound):\n    name = helper.NAME")
    for name in ("first", "other"):
        Path("helper.py").write_text(f"NAME = {name!r}")
        frame = treelabel.bench(name, "path", 4, plugins=path, sizes_only=True, debug=True)
        assert list(frame.status) == ["ok"] and "helper" not in sys.modules
