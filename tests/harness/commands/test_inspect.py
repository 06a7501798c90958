import json
from pathlib import Path

import pytest

from harness.cli import main

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("pets.nwk", {"nodes": 10, "edges": 9, "format": "newick", "first_roots": ["mammals"]}),
        ("company.csv", {"nodes": 8, "is_forest": True, "column_names": ["id", "parent"]}),
        ("wheel.txt", {"edges": 10, "components": 1, "is_forest": False, "max_degree": 5}),
    ],
)
def test_json(capsys, name, expected):
    assert main(["inspect", str(EXAMPLES / name), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert {key: facts[key] for key in expected} == expected


@pytest.mark.parametrize("release", ["aece294", "3a81813"])
def test_format_1_keeps_every_key_and_value(capsys, release):
    released = json.loads(Path(__file__).with_name(f"company-{release}.json").read_text())
    assert main(["inspect", str(EXAMPLES / "company.csv"), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert {key: facts[key] for key in released} == released
    assert (facts["shape"], facts["first_edges"][0]) == ("edges", ["sales", "hq"])


def test_the_shape_and_the_first_edges_are_shown(capsys, tmp_path):
    path = tmp_path / "tree.csv"
    path.write_text("p,q\na,b\na,NULL\n")
    options = "--header --shape levels --columns p,q --literal"
    assert main(["inspect", str(path), *options.split()]) == 0
    words = " ".join(capsys.readouterr().out.split())
    assert "shape levels" in words
    assert words.endswith("first edges 'b' under 'a', 'NULL' under 'a'")


def test_options_reach_the_reader_and_names_stay_text(capsys, tmp_path):
    path = tmp_path / "tree"
    path.write_bytes("w:x:y\n\x1b[2Jдуб:0:лес\nлес:0:лес\n".encode("cp1251"))
    options = "--format table --delimiter : --header --columns 1,3 --encoding cp1251"
    assert main(["inspect", str(path), *options.split()]) == 0
    out, err = capsys.readouterr()
    assert "names       '\\x1b[2Jдуб', 'лес'\n" in out
    assert "dropped 1 self-loop" in err


def test_a_bad_file_is_one_line_and_status_2(capsys, tmp_path):
    path = tmp_path / "tree.nwk"
    path.write_text("(a,\n(b;")
    assert main(["inspect", str(path)]) == 2
    cause = "line 2: this '(' is never closed (column 1)"
    assert capsys.readouterr() == ("", f"treelabel: error: {path}: {cause}\n")
