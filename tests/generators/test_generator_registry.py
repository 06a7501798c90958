import pickle
import subprocess
import sys

import numpy as np
import pytest

import generators
from generators import Generator, Parameter


class Comb(Generator):
    name = "comb"
    gap = Parameter(2, "nodes from tooth to tooth")
    shift = Parameter(0, least=0, most=5)

    def generate(self, n, seed):
        return [(v - 1) // self.gap * self.gap if v else -1 for v in range(n)]


def returning(output, kind="forest"):
    members = {"name": "mine", "kind": kind, "generate": lambda self, n, seed: output}
    return generators.register(type("Mine", (Generator,), members))


def test_a_plugin_is_listed_and_takes_parameters():
    generators.register(Comb)
    assert generators.names()[-1] == "comb" and "comb" not in generators.graph_names()
    assert generators.get("comb:gap=3")(6).tolist() == [-1, 0, 0, 0, 3, 3]
    assert generators.get("comb")(6).tolist() == [-1, 0, 0, 2, 2, 4]
    assert generators.get("comb:shift=1:gap=03").name == "comb:gap=3:shift=1"


def test_graph_families_are_listed_apart():
    assert generators.graph_names() == ["grid", "planar-triangulation", "forest-union"]
    assert all(generators.get(name).kind == "graph" for name in generators.graph_names())
    assert all(generators.get(name).kind == "forest" for name in generators.names())


@pytest.mark.parametrize("name", ["k-ary:k=5", "recipe:a=3v:tree=a"])
def test_a_generator_survives_pickling(name):
    copy = pickle.loads(pickle.dumps(generators.get(name)))
    assert copy.name == name and np.array_equal(copy(20), generators.get(name)(20))


def test_the_fingerprint_follows_the_parameters():
    prints = [
        generators.get(name).fingerprint() for name in ("k-ary:k=4", "k-ary:k=4", "k-ary:k=5")
    ]
    assert prints[0] == prints[1] != prints[2]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("binomal", "did you mean 'binomial'"),
        ("Grid", "did you mean 'grid'"),
        ("zzz", "choose from path, star"),
        (None, "is a string"),
        ("star:k=3", "takes no parameters"),
        ("k-ary:", "k-ary:k=3"),
        ("k-ary:j=3", "k-ary:k=3"),
        ("k-ary:k=2.5", "integers"),
        ("k-ary:k=0", "k of generator 'k-ary' must be at least 1"),
        ("broom:handle=101", "at most 100"),
        ("k-ary:k=2:k=3", "twice"),
    ],
)
def test_a_bad_name_is_explained(name, message):
    with pytest.raises(ValueError, match=message):
        generators.get(name)


@pytest.mark.parametrize(
    ("n", "seed", "message"),
    [
        (0, 0, "nodes must be at least 1"),
        (2**28 + 1, 0, "nodes must be at most"),
        (4.0, 0, "nodes must be an integer"),
        (True, 0, "nodes must be an integer"),
        (np.array(2.5), 0, "nodes must be an integer"),
        (np.array([1, 2]), 0, "nodes must be an integer"),
        (4, -1, "seed must be at least 0"),
        (4, None, "seed must be an integer"),
    ],
)
def test_a_bad_size_or_seed_is_explained(n, seed, message):
    with pytest.raises(ValueError, match=message):
        generators.get("path")(n, seed)


def test_numpy_integers_and_huge_seeds_are_taken():
    tree = generators.get("prufer")
    assert np.array_equal(tree(np.uint8(200), np.int32(3)), tree(200, 3))
    assert not np.array_equal(tree(200, 2**64 + 3), tree(200, 3))


@pytest.mark.parametrize(
    ("output", "kind", "message"),
    [
        ([-1, 0], "forest", "2 parents for 3 nodes"),
        ([-1.0, 0, 0], "forest", "float64 values"),
        ([-1, 0, 3], "forest", "node 3, outside"),
        ([-1, -2, 0], "forest", "node -2, outside"),
        ([-1, 2, 1], "forest", "a cycle"),
        ([0, 0, 1], "forest", "a cycle through node 0"),
        ([[-1, 0, 0]], "forest", "shape"),
        ([[0], [0, 1]], "forest", "different lengths"),
        (None, "forest", "not a sequence"),
        ([0, 1], "graph", "shape"),
        ([[0, -1]], "graph", "node -1, outside"),
        ([[1, 1]], "graph", "a self-loop"),
        ([[0, 1], [1, 0]], "graph", "repeated edge"),
    ],
)
def test_a_plugins_bad_output_is_blamed_on_it(output, kind, message):
    with pytest.raises(ValueError, match=f"generator 'mine' returned .*{message}"):
        returning(output, kind)(3)


def test_a_plugin_may_number_its_nodes_in_any_order():
    parents = [*range(1, 64), -1]
    assert returning(parents)(64).tolist() == parents
    assert returning([], "graph")(1).shape == (0, 2)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"name": ""}, "no name"),
        ({"name": "path"}, "built in"),
        ({"name": "recipe"}, "built in"),
        ({"name": "a,b"}, "colon or comma"),
        ({"kind": "tree"}, "'forest' or 'graph'"),
        ({"generate": Generator.generate}, "no generate"),
    ],
)
def test_a_bad_plugin_is_refused(members, message):
    with pytest.raises(ValueError, match=message):
        generators.register(type("Bad", (Comb,), members))


def test_entry_points_are_found_and_a_broken_one_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "comb_for_entry_point", Comb, raising=False)
    targets = {"comb": "sys:comb_for_entry_point", "lost": "no_such_module:Lost"}
    (package := tmp_path / "mine-1.dist-info").mkdir()
    (package / "METADATA").write_text("Name: mine\nVersion: 1")
    lines = (f"{name} = {target}" for name, target in targets.items())
    (package / "entry_points.txt").write_text("\n".join(["[treelabel.generators]", *lines]))
    monkeypatch.syspath_prepend(tmp_path)
    assert generators.names()[-2:] == ["comb", "lost"]
    assert generators.get("comb:gap=1")(3).tolist() == [-1, 0, 1]
    with pytest.raises(ValueError, match="'lost' does not load"):
        generators.get("lost")


def test_generating_loads_no_other_package_of_ours_and_no_heavy_library():
    heavy = {"schemes", "harness", "numba", "pandas", "networkx", "scipy", "generators.files"}
    script = (
        "import sys, generators; [generators.get(name)(9) for name in generators.names()];"
        f"print(sorted({heavy} & set(sys.modules)), generators.read.__name__)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[] read\n"
