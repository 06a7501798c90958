"""A shared library serves wherever a plugin does, and its faults stay its own."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import schemes
import treelabel
from harness.store.runs import load_run

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")

BENCH = "bench --generators path --out out --sizes-only --sizes"
LABEL = "uint64_t width = floor_log2((n - 1) | 1) + 1;"
DECIDE = "Fields u = parse(a[i]), v = parse(b[i]);"


@pytest.fixture
def build(repository):
    """Build the example under a name, with pieces of its source replaced."""

    def build(name, edits=None):
        source = (repository / "examples/naive.c").read_text("utf-8").replace("naive-c", name)
        for old, new in (edits or {}).items():
            assert old in source
            source = source.replace(old, new)
        command = ["cc", "-shared", "-fPIC", f"-I{repository / 'examples'}", "-x", "c", "-"]
        subprocess.run([*command, "-o", f"lib{name}.so"], input=source, text=True, check=True)
        return f"lib{name}.so"

    return build


def test_every_command_takes_a_library(run, build):
    Path("tree.txt").write_text("b a\nc a\nd c\n")
    path = build("mine")
    for words, shown in [
        ("verify --max-nodes 3 --jobs 1", "mine: ok on 4 rooted trees"),
        ("check --baseline pins.csv --generators path --sizes 16 --update --jobs 1", "pinned 1 "),
        ("worst --nodes 5", "6 bits"),
        ("universal --scheme mine --nodes 4", "2 of 2 trees"),
        ("encode tree.txt --scheme mine --out labels.csv", ""),
        ("adjacent d c --labels labels.csv", "true"),
        ("adjacent 0100 1110 --scheme mine", "false"),
    ]:
        result = run(words, "--plugin", path)
        assert result.status == 0 and shown in result.out, words


def test_python_measures_the_latest_build_on_a_cluster_too(build):
    distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
    scheme = schemes.register(build("mine"))
    frame = treelabel.bench(scheme, "path", 16, passes=1)
    assert frame.max_bits[0] == 8 and frame.compiled[0] and frame.decode_ns_per_query[0] > 0
    path = build("mine", {LABEL: "uint64_t width = 7;"})
    where = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **where) as cluster:
        options = {"plugins": path, "scheduler": cluster, "sizes_only": True}
        assert treelabel.bench("mine", "path", 16, **options).max_bits[0] == 14


@pytest.mark.skipif(sys.platform == "win32", reason="names a POSIX signal")
def test_a_library_that_misbehaves_fails_alone(run, build):
    faults = "if (n == 2) *(volatile int *)0 = 0; while (n == 3); if (n == 4) return 0;"
    remembering = {
        "#include <string.h>": "#include <string.h>\nstatic int labelled;",
        LABEL: f"{LABEL} labelled = 1;",
        DECIDE: f"{DECIDE} if (!labelled) u = v;",
    }
    paths = build("faulty", {LABEL: LABEL + faults}), build("remembering", remembering)
    words = f"{BENCH} 2,3,4,5 --schemes faulty,remembering,naive --timeout 2"
    assert run(words, "--plugin", paths[0], "--plugin", paths[1]).status == 1
    found = {(row.scheme, row.n): f"{row.status}: {row.message}" for row in load_run("out").rows}
    assert found["faulty", 2].startswith("error: ") and "SIGSEGV" in found["faulty", 2]
    assert found["faulty", 3].startswith("timeout: timed out after 2 s while encoding")
    assert "libfaulty.so gave node 0 the code 0, which has no leading 1" in found["faulty", 4]
    assert found["remembering", 5].startswith("wrong: the decoder needs more than two labels")
    assert {found["faulty", 5], *(found["naive", n] for n in range(2, 6))} == {"ok: "}


@pytest.mark.parametrize("command", [f"{BENCH} 4", "adjacent 00 10 --scheme mine"])
def test_a_missing_symbol_gets_one_message(run, build, command):
    result = run(command, "--plugin", build("mine", {"void treelabel_decide": "void decide"}))
    assert result.status == 2 and len(result.err.splitlines()) == 1
    assert "library libmine.so does not export treelabel_decide" in result.err


@pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")
def test_two_builds_of_one_cpp_source_each_keep_their_own_inline_variable(run, repository):
    source = (repository / "examples/naive.c").read_text("utf-8")
    source = "inline int spare[] = {SPARE};\n" + source.replace(LABEL, f"{LABEL} width += *spare;")
    words = []
    for spare in (0, 1):
        command = f"c++ -std=c++17 -shared -fPIC -DSPARE={spare} -o lib{spare}.so -x c++ -".split()
        renamed = source.replace("naive-c", f"v{spare}")
        subprocess.run([*command, f"-I{repository}/examples"], input=renamed, text=True, check=True)
        words += ["--plugin", f"lib{spare}.so", "--schemes", f"v{spare}"]
    assert run(BENCH, 16, *words).status == 0
    assert {row.scheme: row.max_bits for row in load_run("out").rows} == {"v0": 8, "v1": 10}


def test_a_library_declares_its_bound_and_summary(run, build):
    bound = "int64_t treelabel_bound(int64_t n) { return n > 1000 ? -1 : 2 * floor_log2(n); }\n"
    path = build("mine", {"typedef struct": bound + "typedef struct"})
    assert run(f"{BENCH} 16,17 --schemes mine --plugin {path}").status == 1
    stored = load_run("out")
    assert [(row.status, row.bound_bits) for row in stored.rows] == [("ok", 8), ("wrong", None)]
    assert stored.info["schemes"]["mine"]["summary"] == "2 log n"
    assert stored.info["schemes"]["mine"]["bounds"] == {str(log): 2 * log for log in range(4, 10)}


@pytest.mark.skipif(sys.platform == "win32", reason="names a POSIX signal")
@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("encode", "", "chatter"),
        ("encode", "*(volatile int *)0 = 0;", "SIGSEGV"),
        ("explain", "exit(0);", "exited with status 0"),
    ],
)
def test_labelling_a_file_survives_a_library(run, build, command, code, message):
    Path("tree.txt").write_text("b a\n")
    edits = {"#include <string.h>": "#include <string.h>\n#include <stdio.h>\n#include <stdlib.h>"}
    path = build("mine", edits | {LABEL: f'{LABEL} puts("chatter"); {code}'})
    result = run(command, "tree.txt", "--scheme", "mine", "--plugin", path)
    assert result.status == (2 if code else 0) and message in result.err
    assert len(result.out.splitlines()) == (0 if code else 3) and "chatter" not in result.out


@pytest.mark.skipif(sys.platform != "linux", reason="links by $ORIGIN")
def test_a_cluster_names_the_dependent_library_that_it_lacks(build, repository):
    distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")

    class Remover(distributed.SchedulerPlugin):
        def update_graph(self, *_arguments, **_options):
            for library in Path().glob("*.so"):
                library.unlink()

    build("needed")
    command = ["cc", "-shared", "-fPIC", repository / "examples/naive.c", "-o", "libmine.so"]
    linking = ["-Wl,--no-as-needed,-rpath,$ORIGIN", "-L.", "-lneeded"]
    subprocess.run([*command, *linking], check=True)
    where = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **where) as cluster:
        cluster.scheduler.add_plugin(Remover())
        options = {"plugins": "libmine.so", "scheduler": cluster, "sizes_only": True}
        assert "libneeded.so" in treelabel.bench("naive-c", "path", 4, **options).message[0]
