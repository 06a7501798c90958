"""What the plots draw, read back from their figures and files."""

import itertools
import math
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from PIL import Image

import schemes
from harness.analysis.measures import DECODE
from harness.report.folder import replace_files
from harness.report.plots import canvas, curves, fields, figure_of, trade_off
from harness.report.plots.canvas import styles
from harness.report.plots.curves import proved_overheads


@pytest.fixture(autouse=True)
def themed():
    with canvas.theme():
        yield


def curve(axes, scheme):
    [line] = [line for line in axes.lines if line.get_color() == styles(["slim"])[scheme].colour]
    return line.get_xydata().tolist()


def test_the_lower_bound_follows_from_otters_constant():
    def subsets_growth(c):
        return math.exp(c * math.log(c) - (c - 1) * math.log(c - 1))

    otter = 2.9557652856  # OEIS A051491
    c = curves.LABELS_PER_NODE
    assert subsets_growth(c) < otter < subsets_growth(c + 0.001)


def test_each_family_has_a_panel_with_its_curves_and_units(results_of, crossing_rows):
    path, star = curves.overhead(results_of(crossing_rows)).figure.axes
    assert (path.get_title(), star.get_title()) == ("path", "star")
    assert curve(star, "naive") == [[16, 4], [256, 8], [4096, 12]]
    assert curve(star, "slim") == [[16, 8], [256, 8], [4096, 8]]
    assert star.lines[-1].get_ydata() == pytest.approx([0.70] * 3, abs=0.005)
    assert "(nodes)" in star.get_xlabel()
    assert "(bits)" in path.get_ylabel()


def test_a_large_curve_does_not_flatten_the_others(results_of, row):
    constants = {"compact": 5, "chung": 9, "optimal": 70}
    rows = [row(s, n=2**log, bits=log + c) for s, c in constants.items() for log in (10, 20)]
    [axes] = curves.overhead(results_of(rows)).figure.axes
    low, high = (axes.transData + axes.transAxes.inverted()).transform([(1024, 5), (1024, 9)])[:, 1]
    assert high - low > 0.12  # Of the panel's height. On a linear axis it would be 0.05.


def test_times_are_drawn_with_their_spread(results_of, row):
    rows = [row("a", n=n, decode=100, decode_low_ns=80, decode_high_ns=150) for n in (16, 32)]
    [axes] = curves.time(results_of(rows), DECODE).figure.axes
    [band] = axes.collections
    assert set(band.get_paths()[0].vertices[:, 1]) == {80, 150}


def test_one_size_gives_bars_in_the_schemes_colours(results_of, row):
    rows = [row("naive", "f.txt", bits=8, source="file"), row("chung", "f.txt", source="file")]
    [axes] = curves.max_bits(results_of(rows)).figure.axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["naive", "chung"]
    assert [bar.get_width() for bar in axes.patches] == [8, 10]
    assert axes.patches[0].get_facecolor()[:3] == pytest.approx((0, 0x72 / 255, 0xB2 / 255))


def test_the_longest_label_is_cut_into_its_fields(results_of, row):
    [axes] = fields.longest_labels(results_of([row("a", bits=12)])).figure.axes
    pieces = [path.get_extents() for path in axes.collections[0].get_paths()]
    assert [(piece.x0, piece.x1) for piece in pieces] == [(0, 2), (2, 12)]
    assert axes.texts[0].get_text().strip() == "12 = header 2 + id 10"


def test_the_headline_shows_the_worst_family_and_hides_no_failure(results_of, crossing_rows, row):
    rows = [row("chung", family, n) for family in ("path", "star") for n in (16, 256)]
    rows[-1] = row("chung", "star", 256, status="timeout")
    sizes, scatter = trade_off.headline(results_of([*crossing_rows, *rows])).figure.axes
    assert curve(sizes, "slim") == [[16, 8], [256, 8], [4096, 8]]
    assert curve(sizes, "chung") == [[16, 6]]
    assert curve(scatter, "naive") == [[0.95, 12], [1, 12], [1.05, 12]]


@pytest.mark.parametrize("settings", [0, 12])
def test_the_headline_names_each_point_clear_of_the_rest(results_of, row, settings):
    bits = {"compact": 25, "chung": 27, "lean": 29, "optimal": 105}
    bits |= {f"mine:block={block}": 26 for block in range(settings)}
    rows = [row(name, n=2**20, bits=own, decode=27) for name, own in bits.items()]
    axes = trade_off.headline(results_of(rows)).figure.axes[1]
    assert {text.get_text() for text in axes.texts} == {f"{s}, {b} bits" for s, b in bits.items()}
    boxes = [text.get_window_extent() for text in axes.texts]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.corners())
    compact, chung, *_ = places = axes.transData.transform([(27, b - 20) for b in bits.values()])
    assert not any(box.padded(5).contains(*place) for box in boxes for place in places)
    assert chung[1] - compact[1] > 0.08 * axes.bbox.height


def test_the_bounds_level_off_cross_and_end_where_they_are_proved(results_of, row):
    names = ["naive", "chung", "optimal", "lean", "compact"]
    results = results_of(row(name) for name in [*names, "mine"])
    whole, close_up = curves.proved_bounds(results).figure.axes
    drawn = {name: dict(curve(whole, name)) for name in names}
    for name, log in itertools.product(set(names) - {"lean"}, (4, 20, 28)):
        assert drawn[name][log] == schemes.get(name).bound(2**log) - log
    lean = [schemes.get("lean").bound(2 ** int(log)) - log for log in drawn["lean"]]
    assert list(drawn["lean"].values()) == lean
    assert [max(drawn[name]) for name in names] == [256, 256, 256, 256, 28]
    assert drawn["optimal"][128] == drawn["optimal"][256] == 143
    assert "they cross near 2¹⁴⁴" in [text.get_text() for text in whole.texts]
    assert dict(curve(close_up, "chung"))[256] > drawn["lean"][256]
    assert proved_overheads(["mine", "compact:fast=1"]) == {}


def test_the_bounds_compile_nothing():
    code = """
import gc
from numba.core.dispatcher import Dispatcher
from harness.report.plots.curves import proved_overheads
assert len(proved_overheads(["naive", "chung", "optimal", "lean", "compact"])) == 5
kernels = [thing for thing in gc.get_objects() if isinstance(thing, Dispatcher)]
assert kernels and not any(kernel.signatures for kernel in kernels)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("settings", [6, 40])
def test_no_two_schemes_look_alike(results_of, row, settings):
    names = [*schemes.names(), "classical"]
    assert len({styles(names)[name].marker for name in names}) == len(names)
    names += [f"{'m' * 20}:block={block}:{'x' * 20}=1" for block in range(settings)]
    results = results_of(map(row, names))
    assert len({canvas.scheme_line(results, name)["color"] for name in names}) == len(names)
    assert len({canvas.name_of(results, name) for name in names}) == len(names)


def test_one_plot_by_its_name(results_of, crossing_rows):
    results = results_of(crossing_rows)
    assert [axes.get_title() for axes in figure_of(results, "overhead").axes] == ["path", "star"]
    with pytest.raises(ValueError, match="choose from headline, bounds, overhead"):
        figure_of(results, "overheat")
    with pytest.raises(ValueError, match="no figures for the plot 'graphs'"):
        figure_of(results, "graphs")


def test_every_plot_is_saved_in_three_formats(hostile_report, tmp_path):
    plots = hostile_report[0] / "plots"
    names = {path.stem for path in plots.iterdir()}
    assert len(names) == 8
    for name in names:
        with Image.open(plots / f"{name}.png") as image:
            colours = [colour for _, colour in image.convert("RGB").getcolors()]
        assert (255, 255, 255) in colours
        assert min(math.dist(colour, (0, 0x72, 0xB2)) for colour in colours) < 12  # naive's blue
        assert ElementTree.parse(plots / f"{name}.svg").getroot().tag.endswith("svg")
        pdf = (plots / f"{name}.pdf").read_bytes()
        assert b"/FontFile2" in pdf  # An embedded TrueType font.
        assert b"/Type3" not in pdf
        (tmp_path / "plot.pdf").write_bytes(pdf)
        replace_files(tmp_path, {"plot.pdf": None})  # Only what is ours is removed.
        assert not (tmp_path / "plot.pdf").exists()


def test_names_stay_text_in_a_legend(hostile_report, hostile):
    svg = ElementTree.parse(hostile_report[0] / "plots" / "overhead.svg")
    texts = [element.text for element in svg.iterfind(".//{*}text")]
    assert any(text.startswith(hostile["scheme"][:14]) and text.endswith("†") for text in texts)
    assert canvas.plain("木é\n") == r"\u6728é\n"
