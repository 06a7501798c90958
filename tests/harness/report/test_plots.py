"""What the plots draw, read back from their figures and files."""

import math
from xml.etree import ElementTree

import pytest
from PIL import Image

import schemes
from harness.analysis.measures import DECODE
from harness.report.plots import canvas, curves, fields, summary
from harness.report.style import style_of


@pytest.fixture(autouse=True)
def themed():
    with canvas.theme():
        yield


def curve(axes, scheme):
    [line] = [line for line in axes.lines if line.get_color() == style_of(scheme).colour]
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
    assert "(bits)" in star.get_ylabel()


def test_a_large_curve_does_not_flatten_the_others(results_of, row):
    constants = {"compact": 5, "chung": 9, "optimal": 70}
    rows = [row(s, n=2**log, bits=log + c) for s, c in constants.items() for log in (10, 20)]
    [axes] = curves.overhead(results_of(rows)).figure.axes
    low, high = (axes.transData + axes.transAxes.inverted()).transform([(1024, 5), (1024, 9)])[:, 1]
    assert high - low > 0.12  # Of the panel's height. On a linear axis it would be 0.05.


def test_times_are_drawn_with_their_spread(results_of, row):
    rows = [row("a", n=n, decode=100, decode_q1_ns=80, decode_q3_ns=150) for n in (16, 32)]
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
    sizes, trade_off = summary.headline(results_of([*crossing_rows, *rows])).figure.axes
    assert curve(sizes, "slim") == [[16, 8], [256, 8], [4096, 8]]
    assert curve(sizes, "chung") == [[16, 6]]
    assert curve(trade_off, "naive") == [[1, 24]]


def test_built_in_schemes_differ_in_colour_and_in_marker():
    built_in = [*schemes.names()[:8], "classical"]
    assert len({style_of(name).colour for name in built_in}) == 9
    assert len({style_of(name).marker for name in built_in}) == 9
    assert style_of("mine").colour not in {style_of(name).colour for name in built_in}


def test_every_plot_is_saved_in_both_formats(hostile_report):
    plots = hostile_report[0] / "plots"
    names = {path.stem for path in plots.iterdir()}
    assert len(names) == 8
    for name in names:
        with Image.open(plots / f"{name}.png") as image:
            colours = [colour for _, colour in image.convert("RGB").getcolors()]
        assert (255, 255, 255) in colours
        assert min(math.dist(colour, (0, 0x72, 0xB2)) for colour in colours) < 12  # naive's blue
        assert ElementTree.parse(plots / f"{name}.svg").getroot().tag.endswith("svg")


def test_names_stay_text_in_a_legend(hostile_report, hostile):
    svg = ElementTree.parse(hostile_report[0] / "plots" / "headline.svg")
    texts = [element.text for element in svg.iterfind(".//{*}text")]
    assert any(text.startswith(hostile["scheme"][:14]) and text.endswith("†") for text in texts)
    assert canvas.plain("木é\n") == r"\u6728é\n"
