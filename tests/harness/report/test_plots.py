"""What the plots draw, read back from their figures and files."""

import itertools
import math
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from PIL import Image

import schemes
import treelabel
from harness.analysis.ranking import proved_overheads
from harness.plan.spec import PROFILES
from harness.report import canvas
from harness.report.folder import replace_files
from harness.report.plots import LABELS_PER_NODE, PLOTS
from harness.store.runs import Run
from harness.workflows.frames import frame_of

pytestmark = pytest.mark.filterwarnings("error")


def plot(rows, name, **options):
    return treelabel.plot(frame_of(Run(list(rows), {})), name, **options)


def line_of(axes, scheme):
    colour = canvas.styles(["slim"])[scheme].colour
    [line] = [line for line in axes.lines if line.get_color() == colour]
    return line


def curve(axes, scheme):
    return line_of(axes, scheme).get_xydata().tolist()


def shown_texts(figure):
    return [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]


def assert_legible(figure, width):
    """No text is small, off the page, on other text, or on a panel that is not its own."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    for legend in figure.legends:
        legend.draw(renderer)  # Only then does its text take its place.
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            assert axis.get_majorticklabels() or axis is axes.yaxis
        assert min(axes.bbox.size / figure.dpi) > 0.2
    assert figure.get_figwidth() == width
    boxes = [(text, text.get_window_extent(renderer)) for text in shown_texts(figure)]
    for text, box in boxes:
        assert text.get_fontsize() >= 7
        assert all(figure.bbox.contains(*corner) for corner in box.corners()), text
        assert not any(box.overlaps(a.bbox) for a in figure.axes if text not in a.texts), text
    for (first, one), (second, other) in itertools.combinations(boxes, 2):
        assert not one.overlaps(other), (first, second)


def test_the_lower_bound_follows_from_otters_constant():
    def subsets_growth(c):
        return math.exp(c * math.log(c) - (c - 1) * math.log(c - 1))

    otter = 2.9557652856  # OEIS A051491
    assert subsets_growth(LABELS_PER_NODE) < otter < subsets_growth(LABELS_PER_NODE + 0.001)


def test_each_family_has_a_panel_with_its_curves_and_units(crossing_rows):
    path, star = plot(crossing_rows, "overhead").axes
    assert (path.get_title(), star.get_title()) == ("path", "star")
    assert curve(star, "naive") == [[16, 4], [256, 8], [4096, 12]]
    assert curve(star, "slim") == [[16, 8], [256, 8], [4096, 8]]
    assert star.lines[-1].get_ydata() == pytest.approx([0.70] * 3, abs=0.005)
    assert "(nodes)" in star.get_xlabel()
    assert "(bits)" in path.get_ylabel()


@pytest.mark.parametrize("name", ["overhead", "label-space"])
def test_a_large_curve_does_not_flatten_the_others(row, name):
    constants = {"compact": 5, "chung": 9, "optimal": 70}
    rows = [
        row(s, n=2**log, bits=log + c, label_space=2.0**c)
        for s, c in constants.items()
        for log in (10, 20)
    ]
    [axes] = plot(rows, name).axes
    places = [curve(axes, scheme)[0] for scheme in ("compact", "chung")]
    low, high = (axes.transData + axes.transAxes.inverted()).transform(places)[:, 1]
    assert high - low > 0.12  # Of the panel's height. On a plain axis it would be 0.05.


def test_label_space_is_the_worst_seeds_and_says_what_it_cannot_draw(row):
    rows = [row("slim", n=n, seed=s, label_space=n + s) for n in (16, 32) for s in (0, 1)]
    figure = plot([*rows, row("naive", label_space=math.inf)], "label-space")
    assert curve(figure.axes[0], "slim") == [[16, 17], [32, 33]]
    assert "left out: over 2" in figure.texts[0].get_text()


def test_mean_bits_and_the_lengths_of_the_seed_with_the_longest_label(row):
    counts = {9: "9:32", 12: "5:29 6:2 12:1"}
    rows = [row("slim", n=32, bits=b, seed=b, length_counts=own) for b, own in counts.items()]
    rows.append(row("slim", length_counts="10:16"))
    assert curve(plot(rows, "mean-bits").axes[0], "slim") == [[16, 9.5], [32, 10]]
    drawn = curve(plot(rows, "lengths").axes[0], "slim")
    np.testing.assert_equal(drawn, [[5, 29], [6, 2], [7, math.nan], [12, 1]])


def test_times_are_drawn_with_their_spread(row):
    rows = [row("a", n=n, decode=100, decode_low_ns=80, decode_high_ns=150) for n in (16, 32)]
    [band] = plot(rows, "decode-time").axes[0].collections
    assert set(band.get_paths()[0].vertices[:, 1]) == {80, 150}


def test_a_baseline_gives_ratios_with_their_intervals_where_it_has_figures(row):
    rows = [row("slim", n=n, decode=n, decode_low_ns=n / 2, decode_high_ns=n) for n in (16, 32, 64)]
    rows += [
        row("naive", n=n, bits=8, decode=4, decode_low_ns=2, decode_high_ns=8) for n in (16, 32)
    ]
    [axes] = plot(rows, "decode-time", baseline="naive").axes
    assert curve(axes, "naive") == [[16, 1], [32, 1]]
    assert curve(axes, "slim") == [[16, 4], [32, 8]]
    assert set(axes.collections[1].get_paths()[0].vertices[:, 1]) == {1, 8, 2, 16}
    assert " ".join(axes.get_ylabel().split()) == "decode (ratio to naive)"
    assert curve(plot(rows, "max-bits", baseline="naive").axes[0], "slim")[0] == [16, 1.25]
    assert curve(plot(rows, "overhead", baseline="naive").axes[0], "slim")[0] == [16, 2]


@pytest.mark.parametrize("scale", ["log", "linear"])
@pytest.mark.parametrize("name", ["decode-time", "overhead"])
def test_the_scale_is_the_callers(crossing_rows, name, scale):
    axes = plot(crossing_rows, name, scale=scale).axes[0]
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", scale)


def test_fonts_and_sizes_are_the_callers(crossing_rows):
    with matplotlib.rc_context({"font.family": "serif", "font.size": 11, "axes.labelsize": 12}):
        figure = plot(crossing_rows, "overhead", width=3.3)
    axes = figure.axes[0]
    assert {text.get_fontname() for text in shown_texts(figure)} == {"DejaVu Serif"}
    assert axes.yaxis.label.get_fontsize() == 12
    assert {label.get_fontsize() for label in axes.get_xticklabels()} == {11}
    assert_legible(figure, 3.3)


def test_one_size_gives_bars_in_the_schemes_colours(row):
    rows = [row("naive", "f.txt", bits=8, source="file"), row("chung", "f.txt", source="file")]
    [axes] = plot(rows, "max-bits").axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["naive", "chung"]
    assert [bar.get_width() for bar in axes.patches] == [8, 10]
    assert axes.patches[0].get_facecolor()[:3] == pytest.approx((0, 0x72 / 255, 0xB2 / 255))


def test_the_longest_label_is_cut_into_its_fields(row):
    [axes] = plot([row("a", bits=12)], "fields").axes
    pieces = [path.get_extents() for path in axes.collections[0].get_paths()]
    assert [(piece.x0, piece.x1) for piece in pieces] == [(0, 2), (2, 12)]
    assert axes.texts[0].get_text() == "12 = header 2 + id 10"


def test_the_headline_shows_the_worst_family_and_hides_no_failure(crossing_rows, row):
    rows = [row("chung", family, n) for family in ("path", "star") for n in (16, 256)]
    rows[-1] = row("chung", "star", 256, status="timeout")
    sizes, scatter = plot([*crossing_rows, *rows], "headline").axes
    assert curve(sizes, "slim") == [[16, 8], [256, 8], [4096, 8]]
    assert curve(sizes, "chung") == [[16, 6]]
    assert curve(scatter, "naive") == [[0.95, 12], [1, 12], [1.05, 12]]


@pytest.mark.parametrize("settings", [0, 12])
def test_the_headline_names_each_point_clear_of_the_rest(row, settings):
    bits = {"compact": 25, "chung": 27, "lean": 29, "optimal": 105}
    bits |= {f"mine:block={block}": 26 for block in range(settings)}
    rows = [row(name, n=2**20, bits=own, decode=27) for name, own in bits.items()]
    axes = plot(rows, "headline").axes[1]
    assert {text.get_text() for text in axes.texts} == {f"{s}, {b} bits" for s, b in bits.items()}
    boxes = [text.get_window_extent() for text in axes.texts]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.corners())
    compact, chung, *_ = places = axes.transData.transform([(27, b - 20) for b in bits.values()])
    assert not any(box.padded(5).contains(*place) for box in boxes for place in places)
    assert chung[1] - compact[1] > 0.08 * axes.bbox.height


def test_the_bounds_level_off_cross_and_end_where_they_are_proved(row):
    names = ["naive", "chung", "optimal", "lean", "compact"]
    figure = plot((row(name) for name in [*names, "mine"]), "bounds")
    whole, close_up = figure.axes
    drawn = {name: dict(curve(whole, name)) for name in names}
    for name, log in itertools.product(set(names) - {"lean"}, (4, 20, 28)):
        assert drawn[name][log] == schemes.get(name).bound(2**log) - log
    lean = [schemes.get("lean").bound(2 ** int(log)) - log for log in drawn["lean"]]
    assert list(drawn["lean"].values()) == lean
    assert [max(drawn[name]) for name in names] == [256, 256, 256, 256, 28]
    assert drawn["optimal"][128] == drawn["optimal"][256] == 143
    assert "optimal falls below naive near 2¹⁴⁴" in figure.texts[0].get_text()
    assert dict(curve(close_up, "chung"))[256] > drawn["lean"][256]
    assert proved_overheads(["mine", "compact:fast=1"]) == {}


def test_the_bounds_compile_nothing():
    code = """
import gc
from numba.core.dispatcher import Dispatcher
from harness.analysis.ranking import proved_overheads
assert len(proved_overheads(["naive", "chung", "optimal", "lean", "compact"])) == 5
kernels = [thing for thing in gc.get_objects() if isinstance(thing, Dispatcher)]
assert kernels and not any(kernel.signatures for kernel in kernels)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("settings", [6, 40])
def test_no_two_schemes_look_alike_even_in_greyscale(results_of, row, settings):
    names = [*schemes.names(), "classical"]
    assert len({canvas.styles(names)[name].marker for name in names}) == len(names)
    assert len({canvas.styles(names)[name].dashes for name in names}) == len(names)
    names += [f"{'m' * 20}:block={block}:{'x' * 20}=1" for block in range(settings)]
    lines = [canvas.scheme_lines(names)[name] for name in names]
    assert len({line["color"] for line in lines}) == len(names)
    shapes = {(line["marker"], line["linestyle"], line["markeredgewidth"]) for line in lines}
    assert len(shapes) == len(names)
    assert len(set(map(results_of(map(row, names)).short_label, names))) == len(names)


@pytest.fixture(scope="module")
def crowded_rows(row):
    """Many schemes, long names in wide letters, and figures that span many decades."""
    names = ["naive", "optimal", "compact", *(f"WIDE_{'W' * 30}:block={k}" for k in range(7))]
    parts = (("a field with a very long name indeed", 1),) * 9
    inputs = [("preferential-attachment", n, {}) for n in (16, 741_455)]
    inputs += [("M" * 60, 741_455, {"source": "file"}), ("grid", 64, {"forests": 2})]
    return [
        row(name, family, n, 21 + k**3, decode=1.5 + 3**k, longest_label_fields=parts, **more)
        for k, name in enumerate(names)
        for family, n, own in inputs
        for more in [own | {"label_space": 2.0 ** (k**3), "length_counts": f"{21 + k**3}:{n}"}]
    ]


@pytest.mark.parametrize("name", PLOTS)
def test_a_crowded_plot_is_legible_in_a_papers_column(crowded_rows, name):
    baseline = crowded_rows[-1].scheme if "decode" in name else None
    assert_legible(plot(crowded_rows, name, width=3.3, baseline=baseline), 3.3)


@pytest.mark.parametrize("name", ["overhead", "size-vs-decode"])
def test_the_default_families_keep_their_panels_in_a_papers_column(crossing_rows, name):
    families = PROFILES["default"].generators
    rows = [
        replace(r, generator=f) for r in crossing_rows[:2] + crossing_rows[-2:] for f in families
    ]
    figure = plot(rows, name, width=3.3)
    assert len(figure.axes) == len(families)
    assert figure.get_figheight() <= 9
    assert_legible(figure, 3.3)


def test_many_inputs_are_summed_up_in_one_panel(row):
    rows = [
        row("slim", f"{k}.nwk", 16 << k % 2, 10 + k, source="file", length_counts=f"{10 + k % 2}:2")
        for k in range(40)
    ]
    [axes] = plot(rows, "max-bits").axes
    assert axes.get_title() == "40 files, worst at each n"
    assert curve(axes, "slim") == [[16, 48], [32, 49]]
    [axes] = plot(rows, "lengths").axes
    assert curve(axes, "slim") == [[6, 80]]
    [axes] = plot(rows, "fields").axes
    assert axes.texts[0].get_text() == "49 = header 2 + id 47"
    [axes] = plot(rows, "size-vs-decode").axes
    assert curve(axes, "slim")[1] == [5, 44]


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("overheat", {}, ValueError, "choose from headline, bounds, overhead"),
        ("graphs", {}, ValueError, "no figures for the plot 'graphs'"),
        ("label-space", {}, ValueError, "no figures for the plot 'label-space'"),
        ("lengths", {}, ValueError, "no figures for the plot 'lengths'"),
        ("overhead", {"width": 0}, ValueError, "2 to 40 inches"),
        ("overhead", {"width": math.nan}, ValueError, "2 to 40 inches"),
        ("overhead", {"width": "3.3"}, TypeError, "number of inches"),
        ("overhead", {"scale": "lin"}, ValueError, "choose from log, linear"),
        ("overhead", {"baseline": "chung"}, ValueError, "'chung' .* choose from naive, slim"),
        ("overhead", {"baseline": 1}, TypeError, "name of a scheme"),
    ],
)
def test_a_plot_that_cannot_be_drawn_says_why(crossing_rows, name, options, error, message):
    with pytest.raises(error, match=message):
        plot(crossing_rows, name, **options)


def test_every_plot_is_saved_in_three_formats(hostile_report, tmp_path):
    plots = hostile_report[0] / "plots"
    names = {path.stem for path in plots.iterdir()}
    assert names == PLOTS.keys() - {"bounds"}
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
