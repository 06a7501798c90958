"""The manual's examples work, and its links lead somewhere.

A `pycon` block is a doctest. In a `console` block each `$` line must succeed and print the lines
under it, where `...` stands for anything. A `sh` block holds commands too long to run here.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import schemes

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with("pycon")
def test_python_examples(page, folder):
    text = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert attempted and not failed


@pytest.mark.skipif(sys.platform == "win32", reason="the examples are for a POSIX shell")
@pages_with("console")
def test_shell_examples(page, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for step in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        command, _, shown = step.partition("\n")
        result = subprocess.run(
            command, shell=True, capture_output=True, text=True, env=os.environ | {"PATH": path}
        )
        assert result.returncode == 0, (command, result.stderr)
        same = doctest.OutputChecker().check_output(shown, result.stdout, doctest.ELLIPSIS)
        assert same or not shown, (command, result.stdout)


@pytest.mark.parametrize("name", ["plugins.md", "tutorial.md"])
def test_a_guide_shows_the_example_files(name):
    examples = {path.read_text("utf-8") for path in ROOT.glob("examples/*.py")}
    for shown in blocks(ROOT / "docs" / name, "python"):
        assert any(example.endswith(shown) for example in examples)


def test_the_tutorial_draws_its_tree_with_the_real_labels():
    drawing = ElementTree.parse(ROOT / "docs" / "tutorial-tree.svg")
    node_at, drawn = {}, {}
    for box in drawing.findall("{*}g[@transform]"):
        number, label = ("".join(text.itertext()) for text in box.findall("{*}text"))
        node_at[tuple(re.findall(r"\d+", box.get("transform")))] = int(number)
        drawn[int(number)] = label
    parents = [-1] * len(drawn)
    for line in drawing.findall(".//{*}line"):
        parent, child = (node_at[line.get(f"x{end}"), line.get(f"y{end}")] for end in "12")
        parents[child] = parent
    assert f">>> parents = {parents}\n" in (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    assert drawn == dict(enumerate(schemes.get("naive").encode(parents)))


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.S)
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
        file, _, anchor = target.partition("#")
        linked = page.parent / file if file else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_readme_shows_the_reference_run():
    table = (ROOT / "results/reference/tables/max-bits.md").read_text("utf-8")
    assert table.partition("-->")[2].strip() in PAGES[0].read_text("utf-8")
