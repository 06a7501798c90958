"""The base of a comparison is the old code and nothing else, in repositories as people have them.

Starting workers is what takes the time, so one plugin tries many routes to a number at once.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from harness.workflows.base.revisions import commit_of

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses links and a POSIX shell")
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")

GATE = "compare --generators path --sizes 16 --sizes-only --format json"
WIDENED = """
class Widened(Sound):
    def encode(self, parents):
        width = len(parents).bit_length() + int(self.spare())
        return [f"{v + 1:0{width}b}{p + 1:0{width}b}" for v, p in enumerate(parents)]
"""


def shell(command):
    subprocess.run(command, shell=True, check=True, capture_output=True)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(str(text))


def commit(folder="."):
    shell(f"git -C {folder} add -A && git -C {folder} commit -qm change --allow-empty")


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    """An empty repository as the current folder, with a space in its path."""
    settings = "[user]\nname=test\nemail=test@example.org\n[protocol]\nallow=always\n"
    write({tmp_path / "gitconfig": settings + "[init]\ndefaultBranch=main\n"})
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(tmp_path / "gitconfig"))
    (root := tmp_path.resolve() / "my project").mkdir()
    monkeypatch.chdir(root)
    shell("git init -q")
    return root


@pytest.fixture
def routes(plugin):
    """Write a plugin with a scheme for each expression, which gives that scheme's spare bits."""

    def write_plugin(expressions, name="mine.py"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        classes = (
            f"class S{k}(Widened):\n    name = {scheme!r}\n    def spare(self): return {code}\n"
            for k, (scheme, code) in enumerate(expressions.items())
        )
        head = "import ctypes, importlib, runpy\nHERE = pathlib.Path(__file__).parent\n"
        head += "def spare(module): return importlib.import_module(module).SPARE\n"
        return plugin(head + WIDENED + "".join(classes), name)

    return write_plugin


@pytest.fixture
def gate(run):
    def call(*words, base="main"):
        result = run(GATE, "--base", base, *words)
        assert result.status in (0, 1), result.err
        verdict = json.loads(result.out)
        assert (result.status == 0) == verdict["passed"] == (verdict["outcome"] == "PASS")
        verdict["bits"] = {s["scheme"]: (s["old_bits"], s["new_bits"]) for s in verdict["schemes"]}
        verdict["why"] = " ".join(doubt["detail"] for doubt in verdict["doubts"])
        return verdict

    return call


def install(site, project, files, origin=None):
    """Lay out what pip leaves in site-packages. `files` maps installed names to their text."""
    write({site / name: text for name, text in files.items()})
    info = site / f"{project}-1.0.dist-info"
    write({info / "METADATA": f"Name: {project}\nVersion: 1.0\n"})
    write({info / "RECORD": "".join(f"{name},,\n" for name in files)})
    if origin:
        write({info / "direct_url.json": json.dumps({"url": origin.as_uri(), "dir_info": {}})})


def test_every_route_leads_the_base_to_its_own_files(root, routes, gate, monkeypatch):
    site = root.parent / "site-packages"
    write({"../library/inner.py": "SPARE = 0", "../outside.txt": 0})
    shell("git -C ../library init -q")
    commit("../library")
    shell("git submodule add -q ../library work/vendor")
    expressions = {
        "relative": "open('spare.txt').read()",
        "beside": "(HERE / '../data/spare.txt').read_text()",
        "by-path": "runpy.run_path(str(HERE / 'sub' / 'helper.py'))['SPARE']",
        "pythonpath": "spare('on_the_path')",
        "installed": "spare('package.part')",
        "wheel": "spare('from_a_wheel')",
        "not-reinstalled": "spare('stale')",
        "submodule": "spare('vendor.inner')",
        "absolute-link": "open('link.txt').read()",
        "variable": "open(os.environ['SPARE_FILE']).read()",
        "program": "subprocess.check_output(['cat', 'spare.txt'])",
        "python": "subprocess.check_output([sys.executable, '-m', 'show'])",
    }
    unchanged = {
        "ignored": "spare('_version')",
        "generated": "spare('package._built')",
        "link-outward": "open('outward.txt').read()",
    }
    routes(expressions | unchanged, "work/mine.py")
    Path("work/link.txt").symlink_to(root / "data/spare.txt")
    Path("work/outward.txt").symlink_to("../../outside.txt")
    write(
        {
            ".gitignore": "_version.py",
            "work/_version.py": "SPARE = 0",
            "src/package/__init__.py": "",
        }
    )
    write({"work/show.py": "from package.part import SPARE; print(SPARE)"})
    write({"pyproject.toml": "[project]\nname = 'My.Wheel'"})
    modules = ["work/sub/helper", "lib/on_the_path", "src/package/part", "src/from_a_wheel"]
    for spare in (0, 1):
        write({f"{module}.py": f"SPARE = {spare}" for module in (*modules, "src/stale")})
        write({"work/spare.txt": spare, "data/spare.txt": spare})
        write({"work/vendor/inner.py": f"SPARE = {spare}"})
        commit("work/vendor")
        commit()
    package = {"package/__init__.py": "", "package/part.py": "SPARE = 1", "stale.py": "SPARE = 0"}
    install(site, "local", package | {"package/_built.py": "SPARE = 0"}, root)
    install(site, "my_wheel", {"from_a_wheel.py": "SPARE = 1"})
    for folder in (site, root / "lib"):
        monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(site))
    monkeypatch.setenv("SPARE_FILE", str(root / "data/spare.txt"))
    monkeypatch.chdir("work")
    verdict = gate("--plugin", root / "work/mine.py", base="HEAD~1")
    grown = dict.fromkeys(expressions, (10, 12))
    assert verdict["bits"] == grown | dict.fromkeys(unchanged, (10, 10)), verdict["why"]
    assert verdict["outcome"] == "FAIL" and not verdict["doubts"]
    assert "working copy: src/package/_built.py and work/_version.py." in " ".join(verdict["notes"])


def test_an_editable_install_by_an_import_hook_leads_to_the_base_too(
    root, routes, gate, monkeypatch
):
    hook = f"""
import importlib.util, sys
class Finder:
    def find_spec(name, path=None, target=None):
        if name == "package":
            return importlib.util.spec_from_file_location(name, {str(root / "code/__init__.py")!r})
sys.meta_path.append(Finder)
"""
    write({"../hooks/sitecustomize.py": hook, "code/__init__.py": "SPARE = 0"})
    monkeypatch.syspath_prepend(root.parent / "hooks")
    monkeypatch.setenv("PYTHONPATH", str(root.parent / "hooks"))
    routes({"mine": "spare('package')"})
    commit()
    write({"code/__init__.py": "SPARE = 1"})
    assert gate("--plugin", "mine.py")["bits"] == {"mine": (10, 12)}


def test_a_base_that_reaches_the_new_code_is_inconclusive(root, routes, gate, monkeypatch):
    expressions = {
        "absolute": f"open({str(root / 'a.txt')!r}).read()",
        "program": f"subprocess.check_output(['cat', {str(root / 'b.txt')!r}])",
        "same": f"open({str(root / 'same.txt')!r}).read()",
        "copy": "spare('copied')",
        "archive": "spare('zipped')",
    }
    routes(expressions)
    write({"a.txt": 0, "b.txt": 0, "same.txt": 0, "src/copied.py": "SPARE = 0"})
    write({"src/zipped.py": "SPARE = 0"})
    commit()
    write({"a.txt": 1, "b.txt": 1, "src/copied.py": "SPARE = 1", "../lib/copied.py": "SPARE = 1"})
    write({"src/zipped.py": "SPARE = 1"})
    with zipfile.ZipFile("../mine.whl", "w") as wheel:
        wheel.write("src/zipped.py", "zipped.py")
    for entry in ("lib", "mine.whl"):
        monkeypatch.syspath_prepend(root.parent / entry)
    verdict = gate("--plugin", "mine.py")
    assert verdict["outcome"] == "INCONCLUSIVE" and verdict["summary"].startswith("INCONCLUSIVE")
    assert "it used a.txt and b.txt from the working copy" in verdict["why"]
    assert "a copy of the new src/copied.py and src/zipped.py" in verdict["why"]


def test_a_hook_in_a_linked_worktree_follows_renames_and_moved_schemes(routes, gate, monkeypatch):
    routes({"renamed": "0"}, "first.py")
    routes({"moved": "0", "left": "0"}, "others.py")
    commit()
    shell("git worktree add -q ../linked")
    monkeypatch.chdir("../linked")
    Path("first.py").unlink()
    routes({"left": "0"}, "others.py")
    routes({"renamed": "1", "moved": "1", "new": "0"}, "sub/second.py")
    hook = Path("../my project/.git/worktrees/linked").resolve()
    monkeypatch.setenv("GIT_DIR", str(hook))
    monkeypatch.setenv("GIT_INDEX_FILE", str(hook / "index"))
    verdict = gate("--plugin", "sub/second.py")
    assert verdict["bits"] == {"renamed": (10, 12), "moved": (10, 12), "new": (None, 10)}
    assert "sub/second.py was first.py at main." in verdict["notes"]


def test_a_moved_scheme_is_not_new_for_a_computed_name_or_another_setting(gate):
    source = """
from schemes import Parameter, Scheme
class Mine(Scheme):
    name = "MINE".lower()
    {setting} = Parameter(1, "unused")
    def encode(self, parents):
        return [f"{{v + 1:0{width}b}}{{p + 1:0{width}b}}" for v, p in enumerate(parents)]
    def adjacent(self, a, b):
        return a[{width}:] == b[:{width}] or b[{width}:] == a[:{width}]
"""
    write({"mine.py": source.format(setting="old", width=5)})
    commit()
    write({"sub/mine.py": source.format(setting="new", width=6), "mine.py": "import sub.mine"})
    setting = gate("--plugin", "sub/mine.py", "--schemes", "mine:new=2")
    assert setting["outcome"] == "INCONCLUSIVE" and "Add mine to --schemes" in setting["why"]
    both = gate("--plugin", "sub/mine.py", "--schemes", "mine:new=2,mine")
    assert both["bits"] == {"mine": (10, 12), "mine:new=2": (None, 12)} and not both["doubts"]


def test_a_link_to_a_plugin_in_a_submodule_is_read_as_the_outer_revision_had_it(routes, gate):
    for spare in (0, 1):
        routes({"mine": str(spare)}, f"../library/v{spare}.py")
    shell("git -C ../library init -q")
    commit("../library")
    shell("git submodule add -q ../library vendor && ln -s vendor/v0.py mine.py")
    commit()
    shell("ln -sf vendor/v1.py mine.py")
    assert gate("--plugin", "mine.py")["bits"] == {"mine": (10, 12)}


def test_a_second_working_copy_as_the_base_has_its_own_data(routes, gate):
    routes({"mine": "open('spare.txt').read()"})
    write({"spare.txt": 0})
    commit()
    shell("git clone -q . ../older")
    write({"spare.txt": 1})
    assert gate("--plugin", "mine.py", base="../older/mine.py")["bits"] == {"mine": (10, 12)}


def test_a_base_that_does_not_load_or_run_is_inconclusive(routes, gate, plugin):
    routes({"mine": "1 / 0", "sound": "0"})
    plugin("import a_module_that_is_gone", "other.py")
    commit()
    routes({"mine": "0", "sound": "0"})
    routes({"other": "0"}, "other.py")
    verdict = gate("--plugin", "mine.py", "--plugin", "other.py", "--schemes", "mine,other,naive")
    assert verdict["outcome"] == "INCONCLUSIVE" and verdict["compared"] == 0
    assert {line["scheme"]: line["verdict"] for line in verdict["schemes"]} == {
        "mine": "inconclusive",
        "other": "inconclusive",
    }
    assert "did not load: plugin other.py at main" in verdict["why"]
    assert "did not run on mine on path" in verdict["why"] and "ZeroDivision" in verdict["why"]


@needs_cc
def test_a_library_that_git_ignores_is_built_in_the_checkout(root, routes, gate, repository):
    source = (repository / "examples/naive.c").read_text("utf-8")
    widened = source.replace("floor_log2((n - 1) | 1) + 1", "floor_log2((n - 1) | 1) + 1 + spare()")
    shutil.copy(repository / "examples/treelabel.h", ".")
    write({"mine.c": '#include "spare.h"\n' + widened, ".gitignore": "*.so"})
    write({"spare.h": "int spare(void) { return 0; }"})
    routes({"wrapper": "ctypes.CDLL(str(HERE / 'libmine.so')).spare()"})
    commit()
    absolute = shlex.quote(str(root / "mine.c"))
    build = f"git describe --always && cc -shared -fPIC {absolute} -o libmine.so"
    shell(build)
    unchanged = gate("--plugin", "mine.py")
    assert unchanged["passed"] and "libmine.so" in unchanged["notes"][0]

    write({"spare.h": "int spare(void) { return 1; }"})
    os.utime("libmine.so", (0, 0))
    stale = gate("--plugin", "mine.py", "--build", build)
    assert stale["outcome"] == "INCONCLUSIVE" and "libmine.so is older than spare.h" in stale["why"]
    shell(build)
    assert "build of libmine.so, and spare.h changed" in gate("--plugin", "mine.py")["why"]
    built = gate("--plugin", "mine.py", "--plugin", "libmine.so", "--build", build)
    assert built["bits"] == {"naive-c": (8, 10), "wrapper": (10, 12)} and not built["doubts"]
    assert "exited with status 3" in gate("--plugin", "libmine.so", "--build", "exit 3")["why"]


def test_three_dots_name_the_commit_where_the_branch_began(routes, gate):
    routes({"mine": "1"})
    commit()
    shell("git branch topic")
    routes({"mine": "0"})
    commit()
    shell("git switch -q topic")
    behind = gate("--plugin", "mine.py")
    assert behind["outcome"] == "FAIL" and "main...HEAD" in behind["notes"][0]
    forked = gate("--plugin", "mine.py", base="main...HEAD")
    assert forked["passed"] and forked["compared"] == 1 and not forked["notes"]


@pytest.mark.parametrize("revision", ["main", "origin/main", "HEAD~1", "v1", "origin/main...HEAD"])
def test_the_advice_for_a_shallow_clone_brings_the_base(root, revision):
    commit()
    shell("git tag -am first v1 && git switch -qc topic && touch new")
    first = commit_of(root, "HEAD")
    commit()
    shell(f"git clone -q --depth 1 --branch topic {root.as_uri()} ../clone")
    with pytest.raises(ValueError, match="shallow clone") as refusal:
        commit_of(root.parent / "clone", revision)
    shell("cd ../clone && " + re.search("`(git fetch.*?)`", str(refusal.value))[1])
    assert commit_of(root.parent / "clone", revision) == first


def test_a_repository_of_another_user_gets_the_remedy_that_git_gives(
    root, routes, run, monkeypatch
):
    routes({"mine": "0"})
    commit()
    monkeypatch.setenv("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1")
    monkeypatch.setenv("GIT_CONFIG_SYSTEM", os.devnull)
    result = run(GATE, "--base", "main", "--plugin", "mine.py")
    assert result.status == 2 and "dubious ownership" in result.err
    shell(re.search("git config --global.*", result.err)[0])
    assert commit_of(root, "main")
