"""What the plots draw, read back from their figures and files."""

import itertools
import math
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import pytest
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

import schemes
import treelabel
from harness.plan.spec import PROFILES
from harness.report.folder import replace_files
from harness.report.plots import LABELS_PER_NODE, PLOTS
from harness.store.runs import Run
from harness.workflows.frames import frame_of

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def _own_theme():
    with matplotlib.rc_context():
        yield


def plot(rows, name, info=None, **options):
    return treelabel.plot(frame_of(Run(list(rows), info or {})), name, **options)


def line_of(axes, scheme):
    [line] = [line for line in axes.lines if line.get_label().split(": ")[0].strip("*") == scheme]
    return line


def curve(axes, scheme):
    return line_of(axes, scheme).get_xydata().tolist()


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def shown_texts(figure):
    """Return the visible texts. An axis also keeps labels for ticks beyond its limits."""
    hidden = set()
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = sorted(axis.get_view_interval())
        shown = axis.get_major_ticks()[: len(axis.get_majorticklocs())]
        shown = [tick for tick in shown if low <= tick.get_loc() <= high]
        hidden |= {
            tick.label1 for tick in [*axis.majorTicks, *axis.minorTicks] if tick not in shown
        }
    texts = (text for text in figure.findobj(Text) if text not in hidden)
    return [text for text in texts if text.get_visible() and text.get_text()]


def assert_legible(figure):
    """Assert that no text is small, clipped, on other text, or on a panel that is not its own."""
    figure.draw_without_rendering()
    assert all(min(axes.bbox.size / figure.dpi) > 0.25 for axes in figure.axes)
    boxes = [(text, Text.get_window_extent(text)) for text in shown_texts(figure)]
    for text, box in boxes:
        assert text.get_fontsize() >= 7
        assert all(figure.bbox.padded(1).contains(*corner) for corner in box.corners()), text
        assert not any(box.overlaps(a.bbox) for a in figure.axes if text not in a.texts), text
    for (first, one), (second, other) in itertools.combinations(boxes, 2):
        assert not one.padded(-0.5).overlaps(other), (first, second)


def test_the_lower_bound_follows_from_otters_constant():
    def subsets_growth(c):
        return math.exp(c * math.log(c) - (c - 1) * math.log(c - 1))

    otter = 2.9557652856  # OEIS A051491
    assert subsets_growth(LABELS_PER_NODE) < otter < subsets_growth(LABELS_PER_NODE + 0.001)


def test_each_family_has_a_panel_of_bits_against_log_n(crossing_rows):
    figure = plot(crossing_rows, "max-bits", {"schemes": {"naive": {"summary": "2 log n"}}})
    path, star = figure.axes
    assert (path.get_title(), star.get_title()) == ("path", "star")
    assert curve(star, "naive") == [[4, 8], [8, 16], [12, 24]]
    assert curve(star, "slim") == [[4, 12], [8, 16], [12, 20]]
    assert line_of(star, "lower bound").get_ydata() == pytest.approx([4.7, 8.7, 12.7], abs=0.005)
    assert (star.get_xscale(), star.get_yscale()) == ("linear", "linear")
    assert (star.get_xlabel(), path.get_ylabel()) == ("log₂ n", "max bits")
    assert legend(figure) == ["naive: 2 log n", "slim", "lower bound: log n + 0.70"]


def test_sizes_between_powers_of_two_stay_off_the_line(row):
    def naive(*sizes):
        [axes] = plot(
            (row("naive", n=n, bits=2 * (n - 1).bit_length()) for n in sizes), "max-bits"
        ).axes
        return axes

    axes = naive(16, 23, 32, 64)
    assert curve(axes, "naive") == [[4, 8], [5, 10], [6, 12]]
    assert axes.collections[0].get_offsets().tolist() == [[math.log2(23), 10]]
    assert len(curve(naive(16, 32, 1000, 10_000), "naive")) == 4


def test_label_space_is_in_fractional_bits_and_says_what_it_cuts_off(row):
    rows = [row("slim", n=n, seed=s, label_space=n + s) for n in (16, 32) for s in (0, 1)]
    rows += [row("optimal", n=n, label_space=2.0**70) for n in (16, 32)]
    figure = plot([*rows, row("naive", label_space=math.inf)], "label-space")
    assert curve(figure.axes[0], "slim") == [[4, math.log2(17)], [5, math.log2(33)]]
    assert figure.axes[0].get_ylim()[1] == 12
    assert "over 1,023 bits are left out" in figure.get_supxlabel()
    assert "cuts off optimal" in figure.get_supxlabel()
    whole = plot(rows, "label-space", scale="linear")
    assert whole.axes[0].get_ylim()[1] > 70 and "cuts off" not in whole.get_supxlabel()


def test_mean_bits_and_the_cumulative_lengths_of_the_seed_with_the_longest_label(row):
    counts = {9: "9:32", 12: "5:24 6:6 12:2"}
    rows = [row("slim", n=32, bits=b, seed=b, length_counts=own) for b, own in counts.items()]
    rows.append(row("slim", length_counts="10:16"))
    assert curve(plot(rows, "mean-bits").axes[0], "slim") == [[4, 9.5], [5, 10]]
    assert curve(plot(rows, "lengths").axes[0], "slim")[1:] == [[5, 0.75], [6, 0.9375], [12, 1]]


@pytest.mark.parametrize("step", ["encode", "decode"])
def test_times_are_drawn_with_their_ranges_and_warn_of_noise_where_it_was(row, step):
    ends = {16: (80, 150), 32: (99, 101)}
    rows = [
        row("a", n=n, **{step: 100, f"{step}_low_ns": low, f"{step}_high_ns": high})
        for n, (low, high) in ends.items()
    ]
    figure = plot(rows, f"{step}-time")
    [band] = figure.axes[0].collections
    assert set(band.get_paths()[0].vertices[:, 1]) == {80, 150, 99, 101}
    assert figure.get_supxlabel().startswith("The times are too noisy to rank at n = 16. Small n")
    axes = Figure().subplots()
    plot(rows, f"{step}-time", ax=axes)
    assert "too noisy" in " ".join(axes.get_xlabel().split())


def test_a_baseline_gives_ratios_with_their_ranges_where_it_has_results(row):
    rows = [row("slim", n=n, decode=n, decode_low_ns=n / 2, decode_high_ns=n) for n in (16, 32, 64)]
    rows += [
        row("naive", n=n, bits=8, decode=4, decode_low_ns=2, decode_high_ns=8) for n in (16, 32)
    ]
    [axes] = plot(rows, "decode-time", baseline="naive").axes
    assert curve(axes, "naive") == [[4, 1], [5, 1]]
    assert curve(axes, "slim") == [[4, 4], [5, 8]]
    assert set(axes.collections[1].get_paths()[0].vertices[:, 1]) == {1, 8, 2, 16}
    assert " ".join(axes.get_ylabel().split()) == "decode (ratio to naive)"
    assert curve(plot(rows, "max-bits", baseline="naive").axes[0], "slim")[0] == [4, 1.25]
    assert curve(plot(rows, "overhead", baseline="naive").axes[0], "slim")[0] == [4, 2]


@pytest.mark.parametrize("scale", ["log", "linear"])
@pytest.mark.parametrize("name", ["decode-time", "overhead"])
def test_the_scale_is_the_callers(crossing_rows, name, scale):
    assert {axes.get_yscale() for axes in plot(crossing_rows, name, scale=scale).axes} == {scale}


def test_fonts_and_sizes_are_the_callers(crossing_rows):
    with matplotlib.rc_context({"font.family": "serif", "font.size": 11, "axes.labelsize": 12}):
        figure = plot(crossing_rows, "overhead", width=3.3)
    assert_legible(figure)
    axes = figure.axes[0]
    assert {text.get_fontname() for text in shown_texts(figure)} == {"DejaVu Serif"}
    assert axes.yaxis.label.get_fontsize() == 12
    assert {label.get_fontsize() for label in axes.get_xticklabels()} == {11}


def test_a_seaborn_theme_changes_the_look_and_not_the_data(crossing_rows):
    rows = [replace(r, generator=f) for r in crossing_rows[::4] for f in "abcdefghij"]
    before = plot(rows, "max-bits", width=3.3)
    sns.set_theme("talk", "white", "Set2")
    after = plot(rows, "max-bits", width=3.3)
    assert [curve(a, "naive") for a in after.axes] == [curve(a, "naive") for a in before.axes]
    assert line_of(after.axes[0], "naive").get_color() == sns.color_palette("Set2")[0]
    has_grid = [f.axes[0].xaxis.get_gridlines()[0].get_visible() for f in (before, after)]
    assert has_grid == [True, False]
    assert after.axes[0].title.get_fontsize() == sns.plotting_context("talk")["axes.titlesize"]


def test_a_figure_can_be_resized(repository):
    frame = treelabel.load(repository / "results/reference")
    figure = treelabel.plot(frame, "max-bits", families=["path", "star", "binomial"])
    labels = legend(figure)
    for size in (14, 8), (6, 4), (4, 4):
        figure.set_size_inches(size)
        assert_legible(figure)
        assert legend(figure) == labels


def test_a_legend_stays_clear_of_the_data_in_small_axes(repository):
    figure = Figure((3.3, 2.6), layout="constrained")
    frame = treelabel.load(repository / "results/reference")
    treelabel.plot(frame, "decode-time", ax=figure.subplots())
    assert_legible(figure)
    assert "cost of a call" in " ".join(figure.axes[0].get_xlabel().split())


def test_a_frame_without_its_run_has_the_formulas_of_the_layouts_that_fit_its_rows(row):
    rows = [row("naive", n=n) for n in (16, 32)]
    rows += [row("lean", n=n, bound_bits=schemes.get("lean:v1").bound(n)) for n in (16, 32)]
    assert legend(plot(rows, "mean-bits")) == ["naive: 2 log n", "lean"]


def test_families_choose_the_panels_and_ax_takes_one(crossing_rows):
    figure = plot(crossing_rows, "max-bits", families=["star", "path"])
    assert [axes.get_title() for axes in figure.axes] == ["star", "path"]
    own = Figure()
    left, right = own.subplots(1, 2)
    assert plot(crossing_rows, "max-bits", families="path", ax=left) is own
    plot(crossing_rows, "max-bits", ax=right)
    assert own.axes == [left, right] and not own.legends
    assert (curve(left, "slim")[-1], curve(right, "slim")[-1]) == ([12, 17], [12, 20])
    assert right.get_title() == "worst of 2 families"
    assert [text.get_text() for text in left.get_legend().get_texts()][:2] == ["naive", "slim"]


def test_one_size_gives_bars(row):
    rows = [row("naive", "f.txt", bits=8, source="file"), row("chung", "f.txt", source="file")]
    [axes] = plot(rows, "max-bits").axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["naive", "chung"]
    assert [bar.get_width() for bar in axes.patches] == [8, 10]


def test_the_longest_label_is_cut_into_its_fields(row):
    [axes] = plot([row("a", bits=12), row("a", "star", bits=11)], "fields").axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["a: header", "a: id"]
    assert [bar.get_width() for bar in axes.patches] == [2, 10]


def test_the_headline_shows_the_worst_family_and_hides_no_failure(crossing_rows, row):
    rows = [row("chung", family, n) for family in ("path", "star") for n in (16, 256)]
    rows[-1] = row("chung", "star", 256, status="timeout")
    rows += [row("caterpillar", "path", n, 9) for n in (16, 256)]
    rows += [
        row("caterpillar", "star", 16, 99),
        row("caterpillar", "star", 256, status="not-applicable"),
    ]
    measured, close_up, _ = plot([*crossing_rows, *rows], "headline").axes
    assert curve(measured, "slim") == [[4, 12], [8, 16], [12, 20]]
    assert curve(close_up, "slim") == [[4, 8], [8, 8], [12, 8]]
    assert curve(measured, "chung") == [[4, 10]]
    assert curve(measured, "caterpillar") == [[4, 9], [8, 9]]


def test_the_bounds_cross_and_end_where_they_are_proved(row):
    names = ["naive", "chung", "optimal", "lean", "compact"]
    recorded = {"schemes": {"mine": {"bounds": {"4": 9, "20": 41}}}}
    whole, close_up = plot(map(row, [*names, "mine", "unproved"]), "bounds", recorded).axes
    drawn = {name: dict(curve(whole, name)) for name in names}
    for name, log in itertools.product(names, (4, 20, 28)):
        assert drawn[name][log] == schemes.get(name).bound(2**log)
    assert [max(drawn[name]) for name in names] == [256, 256, 256, 256, 28]
    assert drawn["optimal"][256] == 256 + 143
    [crossover] = whole.texts
    assert crossover.xy == (144, 287) and crossover.get_text().endswith("2¹⁴⁴")
    assert curve(close_up, "mine") == [[4, 5], [20, 21]]
    assert len(whole.lines) == 6


def test_a_stored_run_is_drawn_with_the_bound_of_its_layout(row):
    [whole, _] = plot([row("lean")], "bounds", {"schemes": {"lean": {"layout": 1}}}).axes
    assert curve(whole, "lean:v1")[-1] == [256, 265]


@pytest.mark.parametrize("own", [1, 30])
def test_no_two_schemes_look_alike_even_in_greyscale(row, own):
    names = [*schemes.names(), *(f"{'m' * 20}:block={k}:{'x' * 20}=1" for k in range(own))]
    [axes] = plot((row(name, n=n) for name in names for n in (16, 32)), "mean-bits").axes
    assert len({matplotlib.colors.to_hex(line.get_color()) for line in axes.lines}) == len(names)
    assert len({line.get_marker() for line in axes.lines[:9]}) == 9
    assert len({line.get_label() for line in axes.lines}) == len(names)


@pytest.fixture(scope="module")
def crowded_rows(row):
    """Eight schemes, long names in wide letters, and values that span many decades."""
    names = ["naive", "chung", "optimal", *(f"WIDE_{'W' * 30}:block={k}" for k in range(5))]
    parts = (("a field with a very long name indeed", 1),) * 2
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
    figure = plot(crowded_rows, name, width=3.3, baseline=baseline)
    assert figure.get_figwidth() == 3.3
    assert_legible(figure)


@pytest.mark.parametrize("name", ["headline", "decode-time", "size-vs-decode"])
@pytest.mark.parametrize("is_themed", [False, True])
def test_the_reference_run_is_legible_in_a_papers_column(repository, name, is_themed):
    if is_themed:
        sns.set_theme()
    figure = treelabel.plot(treelabel.load(repository / "results/reference"), name, width=3.3)
    assert len(figure.axes) == (3 if name == "headline" else len(PROFILES["default"].generators))
    assert_legible(figure)


def test_many_inputs_are_summed_up_in_one_panel(row):
    rows = [
        row("slim", f"{k}.nwk", 16 << k % 2, 10 + k, source="file", length_counts=f"{10 + k % 2}:2")
        for k in range(40)
    ]
    [axes] = plot(rows, "max-bits").axes
    assert axes.get_title() == "worst of 40 files"
    assert curve(axes, "slim") == [[4, 48], [5, 49]]
    [axes] = plot(rows, "lengths").axes
    assert curve(axes, "slim")[-1] == [6, 1]
    [axes] = plot(rows, "size-vs-decode").axes
    assert curve(axes, "slim") == [[pytest.approx(5), 44]]


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("overheat", {}, ValueError, "choose from headline, bounds, overhead"),
        ("graphs", {}, ValueError, "no results for the plot 'graphs'"),
        ("label-space", {}, ValueError, "no results for the plot 'label-space'"),
        ("lengths", {}, ValueError, "no results for the plot 'lengths'"),
        ("overhead", {"width": 0}, ValueError, "2 to 40 inches"),
        ("overhead", {"width": math.nan}, ValueError, "2 to 40 inches"),
        ("overhead", {"width": "3.3"}, TypeError, "number of inches"),
        ("overhead", {"scale": "lin"}, ValueError, "choose from log, linear"),
        ("overhead", {"baseline": "chung"}, ValueError, "'chung' .* choose from naive, slim"),
        ("overhead", {"baseline": 1}, TypeError, "name of a scheme"),
        ("overhead", {"families": ["stars"]}, ValueError, "choose from path and star"),
        ("overhead", {"families": []}, ValueError, "a name or a list of names"),
        ("overhead", {"families": 3}, TypeError, "a name or a list of names"),
        ("overhead", {"ax": Figure()}, TypeError, "a single matplotlib Axes"),
        ("overhead", {"ax": Figure().subplots(), "width": 3}, ValueError, "exclude each other"),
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
            colours = [colour for _, colour in image.convert("RGB").getcolors(2**20)]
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
    assert any(text.startswith(hostile["scheme"][:14]) and "†" in text for text in texts)
    assert any(text.startswith(r"[\u6728é\x1b[2J\n") for text in texts)
