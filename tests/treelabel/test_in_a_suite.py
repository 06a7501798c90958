"""`verify` and `check` in a user's own tests."""

import shutil
from pathlib import Path

import pytest

import treelabel

FAILING = """
    import treelabel
    from my_scheme import ParentPointer

    class Longer(ParentPointer):
        def encode(self, parents):
            return ["0" + label for label in super().encode(parents)]
        def adjacent(self, a, b):
            return ParentPointer().adjacent(a[1:], b[1:])

    class Blind(ParentPointer):
        def adjacent(self, a, b):
            return False

    def test_longer(benchmark):
        benchmark.pedantic(Longer().adjacent, ("001", "010"))
        treelabel.check([Longer], "path", [15, 16], baseline="pins.csv", jobs=1)

    def test_blind():
        treelabel.verify(Blind, max_nodes=4, jobs=1)
    """


def test_the_manuals_test_passes_and_failures_are_short(python, repository):
    for name in ("my_scheme.py", "test_my_scheme.py", "pins.csv"):
        shutil.copy(repository / "examples" / name, name)
    shown = (repository / "docs" / "python.md").read_text("utf-8").split("```python\n")[1]
    assert Path("test_my_scheme.py").read_text("utf-8").endswith(shown.partition("```")[0])
    out = python("-m pytest -q -n 1 -p no:hypothesispytest", test_failing=FAILING).stdout
    assert "2 failed, 2 passed" in out and "harness" not in out, out
    assert "grew     parent-pointer  path       15  0     pinned at 8 bits, now 9" in out
    assert "smallest counterexample found: a tree of 2 nodes" in out


def test_a_frozen_clock_stops_neither_the_import_nor_the_timing(python):
    script = """
        import freezegun, treelabel

        with freezegun.freeze_time("2020-01-01"):
            treelabel.verify("naive", max_nodes=3, jobs=1)
            frame = treelabel.bench("naive", "path", [64], passes=1)
        print(frame.status[0], frame.encode_ns_per_node[0] > 0)
        """
    done = python("frozen.py", frozen=script)
    assert done.stdout == "ok True\n", done.stderr


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: treelabel.verify("naive", max_nodes=23), ValueError, "from 1 to 22"),
        (lambda: treelabel.verify("classical"), ValueError, "schemes for trees"),
        (lambda: treelabel.verify(int), TypeError, "a scheme is a name"),
        (lambda: treelabel.check(baseline="absent.csv"), ValueError, "create it with update=True"),
        (lambda: treelabel.check(update="no"), TypeError, "update must be true or false"),
        (
            lambda: treelabel.check("naive", lambda n, seed: [], update=True),
            ValueError,
            "baseline=",
        ),
    ],
)
def test_bad_arguments_are_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()
    assert not list(Path().iterdir())
