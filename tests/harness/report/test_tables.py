"""What the tables hold, and that names stay text in each of their forms."""

import html
import re
import shutil
import subprocess

import pytest

from harness.analysis.measures import DECODE
from harness.analysis.results import Results
from harness.report import tables
from harness.report.grid import Cell, Table
from harness.report.summary import headline_table
from harness.store.runs import Run


def texts(table):
    return [[cell.text for cell in cells] for cells in table.rows]


def test_sizes_are_those_of_each_familys_largest_n(results_of, crossing_rows):
    table = tables.sizes_table(results_of(crossing_rows))
    assert table.header == ["family", "n", "naive", "slim"]
    assert texts(table) == [
        ["path", "4,096", "24 (+12)", "17 (+5)"],
        ["star", "4,096", "24 (+12)", "20 (+8)"],
    ]
    assert [cell.best for cell in table.rows[0]] == [False, False, False, True]


def test_seeds_give_the_largest_size_and_the_median_time(results_of, row):
    seeds = [(9, 1.0), (12, 2.0), (10, 9.0)]
    results = results_of(row("a", bits=b, decode=t, seed=s) for s, (b, t) in enumerate(seeds))
    assert texts(tables.sizes_table(results)) == [["path", "16", "12 (+8)"]]
    assert texts(tables.time_table(results, DECODE)) == [["path", "16", "2.0 (1.9–2.1)"]]
    assert texts(tables.fields_table(results)) == [["path", "16", "a", "12", "header 2 + id 10"]]


@pytest.mark.parametrize(("status", "shown"), [("timeout", "timeout"), ("not-applicable", "n/a")])
def test_a_point_with_one_bad_seed_has_no_figure(results_of, row, status, shown):
    rows = [row("a"), row("b"), row("b", seed=1, status=status)]
    assert texts(tables.sizes_table(results_of(rows))) == [["path", "16", "10 (+6)", shown]]


def test_ranges_take_the_place_of_quartiles(results_of, row):
    old, new = row("a"), row("b", encode_low_ns=9, encode_high_ns=30, **decode_between(4, 7))
    for rows, shown, named in (
        ([old], ["5.0 (4.8–5.2)"], "Brackets give quartiles."),
        ([new], ["5.0 (4.0–7.0)"], "give ranges within the run."),
        ([old, new], ["5.0 (4.8–5.2)", "5.0 (4.0–7.0)"], "within the run or quartiles."),
    ):
        table = tables.time_table(results_of(rows), DECODE)
        assert texts(table)[0][2:] == shown
        assert named in table.caption


def test_times_as_ratios_to_a_baseline(row):
    times = {"naive": (4, 2, 8), "fast": (0.1, 0.1, 0.12), "slow": (1000, 800, 1200)}
    rows = [row(s, decode=t, **decode_between(*ends)) for s, (t, *ends) in times.items()]
    results = Results([Run([*rows, row("slow", "star")], {})], baseline="naive")
    table = tables.time_table(results, DECODE)
    assert table.title == "Decode (ratio to naive)"
    assert texts(table) == [
        ["path", "16", "1.00", "0.025 (0.013–0.060)", "250 (100–600)"],
        ["star", "16", "–", "–", "–"],
    ]
    assert "250 (100\\textendash{}600)" in table.to_latex()
    assert "decode (ratio to naive)" in tables.points_table(results).header
    for other in (headline_table(results), tables.points_table(results)):
        assert "250 (100–600)" in other.to_markdown()


def test_times_are_those_of_the_largest_timed_size(results_of, row):
    results = results_of([row("a"), row("a", n=23, decode_ns_per_query=None)])
    assert texts(tables.time_table(results, DECODE)) == [["path", "16", "5.0 (4.8–5.2)"]]


def test_label_space_is_shown_at_any_magnitude(results_of, row):
    spaces = {"a": 11.25, "b": 2.0**85, "c": float("inf")}
    table = tables.label_space_table(results_of(row(s, label_space=c) for s, c in spaces.items()))
    assert texts(table) == [["path", "16", "11.2", "2^85.0", "over 2^1023"]]
    assert not tables.label_space_table(results_of([row("a")])).rows


def test_a_lead_measured_only_at_powers_of_two_says_so(results_of, crossing_rows, row):
    for build in (tables.winners_table, tables.crossovers_table):
        assert "Only powers of two" in build(results_of(crossing_rows)).caption
        assert "powers" not in build(results_of([*crossing_rows, row("naive", n=23)])).caption


def decode_between(low, high):
    return {"decode_low_ns": low, "decode_high_ns": high}


@pytest.mark.parametrize(
    ("own_low", "other_low", "is_bold"), [(4.4, 6, True), (4.4, 4.5, False), (3, 5, False)]
)
def test_a_time_is_bold_only_if_clear_of_all_others_and_of_noise(
    results_of, row, own_low, other_low, is_bold
):
    rows = [row("a", decode=4.5, **decode_between(own_low, 4.6)), row("b", decode=6.5)]
    results = results_of([*rows, row("c", decode=7, **decode_between(other_low, 7.2))])
    table = tables.time_table(results, DECODE)
    assert [cell.best for cell in table.rows[0][2:]] == [is_bold, False, False]
    assert ("too noisy" in table.warning) == (own_low == 3)


def test_mean_bits_and_slopes(results_of, crossing_rows, row):
    results = results_of([*crossing_rows, row("naive", n=23, bits=99), row("few")])
    assert texts(tables.mean_bits_table(results))[0] == ["path", "4,096", "23.5", "16.5"]
    slopes = tables.slopes_table(results)
    assert texts(slopes) == [["path", "2.00", "1.00"], ["star", "2.00", "1.00"]]
    assert "log log n and a constant look alike" in slopes.caption


def test_leaders_include_special_schemes_and_name_ties(results_of, crossing_rows, row):
    bits = {"path": 15, "star": 20}
    special = [row("caterpillar", f, 4096, b, general=False) for f, b in bits.items()]
    table = tables.winners_table(results_of([*crossing_rows, *special]))
    assert [cells[2] for cells in texts(table)] == ["caterpillar*", "caterpillar* and slim (tie)"]


def test_no_lead_lasts_over_a_scheme_that_drops_out(results_of, row):
    sizes = (16, 32, 64)
    rows = [row("chung", family, n, 9) for family in ("path", "spider") for n in sizes]
    rows += [row("caterpillar", "path", n, 8) for n in sizes]
    rows += [row("caterpillar", "spider", n, 12) for n in sizes[:2]]
    results = results_of([*rows, row("caterpillar", "spider", 64, status="not-applicable")])
    assert texts(tables.crossovers_table(results)) == [
        ["caterpillar*", "–", "16"],
        ["chung", "never", "–"],
    ]


def test_a_lead_that_was_lost_counts_from_its_return(results_of, row):
    sizes = {16: 9, 32: 11, 64: 9, 128: 9}
    rows = [row(s, n=n, bits=b) for n, own in sizes.items() for s, b in (("a", own), ("b", 10))]
    assert texts(tables.winners_table(results_of(rows))) == [["path", "128", "a", "64"]]


def test_a_file_is_not_taken_for_the_family_of_its_name(results_of, row):
    results = results_of([row("a", "path", 16), row("a", "path", 16, 12, source="file")])
    assert [cells[0] for cells in texts(tables.sizes_table(results))] == [
        "path",
        "path (file of 16 nodes)",
    ]


def test_crossovers_need_a_strict_and_lasting_lead(results_of, crossing_rows, row):
    file = [row(s, "f.txt", 10**6, b, source="file") for s, b in (("naive", 40), ("slim", 25))]
    results = results_of([*crossing_rows, *file])
    assert texts(tables.crossovers_table(results)) == [
        ["naive", "–", "never"],
        ["slim", "4,096", "–"],
    ]
    assert texts(tables.crossovers_by_family_table(results)) == [
        ["naive", "slim", "path", "never", "4,096", "-7"],
        ["naive", "slim", "star", "never", "4,096", "-4"],
        ["slim", "naive", "path", "256", "4,096", "7"],
        ["slim", "naive", "star", "4,096", "4,096", "4"],  # At 256 they are level.
    ]
    early = results_of(row for row in crossing_rows if row.n <= 256)
    assert texts(tables.crossovers_table(early))[1] == ["slim", "256 (1/2)", "–"]
    assert texts(tables.winners_table(results))[0] == ["path", "4,096", "slim", "256"]


@pytest.mark.parametrize(
    ("pin", "worst"),
    [
        ("slim,nasty,1024,0,19,1,", ["+9", "+9", "pinned: nasty, n = 1,024"]),
        ("slim,nasty,1024,0,19,2,", ["+8", "+9", "this run: star, n = 4,096"]),  # Other layout.
        ("slim,nasty,8192,0,30,1,", ["+8", "+9", "this run: star, n = 4,096"]),  # Larger n.
        ("slim,grid,1024,0,30,1,2", ["+8", "+9", "this run: star, n = 4,096"]),  # A graph.
    ],
)
def test_constants_draw_on_comparable_pins(
    results_of, crossing_rows, tmp_path, monkeypatch, pin, worst
):
    monkeypatch.setattr(tables, "CHECKOUT_BASELINE", tmp_path / "constants.csv")
    tables.CHECKOUT_BASELINE.write_text(f"scheme,generator,n,seed,max_bits,layout,forests\n{pin}\n")
    results = results_of(crossing_rows, schemes={"slim": {"layout": 1, "summary": "log n + 9"}})
    naive, slim = texts(tables.constants_table(results))
    assert slim == ["slim", "log n + 9", "+6.5", *worst]
    assert naive[2:5] == ["+12", "+12", "–"]  # Its rows declare no bound.


def test_graphs_stand_apart_with_k_and_beside_classical(results_of, crossing_rows, row):
    split = {"forests": 3, "forests_lower_bound": 2}
    graph = [
        row(scheme, "grid", n, bits, **split)
        for n in (16, 64)
        for scheme, bits in (("classical", n), ("slim", 40))
    ]
    results = results_of([*crossing_rows, *graph, row("naive", "grid", 64, status="error")])
    assert [cells[:7] for cells in texts(tables.graphs_table(results))] == [
        ["grid", "64", "classical", "3", "2", "64", "+0"],
        ["grid", "64", "slim", "3", "2", "40", "-24"],
    ]
    assert texts(tables.graphs_table(results, every_size=True))[1][6] == "+24"
    for build in (tables.sizes_table, tables.points_table, tables.constants_table):
        assert not re.search("grid|classical", build(results).to_text())


def test_failures_are_grouped_under_their_smallest_case(results_of, row):
    rows = [row("a", n=n, status="error", message=f"at {n}") for n in (64, 16, 32)]
    assert texts(tables.failures_table(results_of(rows))) == [
        ["a", "error", "3", "path", "path, n = 16, seed 0", "at 16"]
    ]


def test_the_terminal_gets_no_control_characters(hostile_report, hostile):
    _, text = hostile_report
    assert all(character.isprintable() for character in text.replace("\n", ""))
    assert hostile["scheme"][:14] in text
    assert r"\x1b[2J\n" in text


def test_terminal_columns_allow_for_wide_characters():
    table = Table(
        "", "", ["name", "n"], [[Cell("木木木"), Cell("7", 7)], [Cell("a"), Cell("10", 10)]]
    )
    assert table.to_text().splitlines() == ["name     n", "------  --", "木木木   7", "a       10"]


def test_markdown_keeps_its_columns_and_its_names(hostile_report, hostile):
    text = (hostile_report[0] / "tables" / "sizes.md").read_text(encoding="utf-8")
    lines = [line for line in text.splitlines() if line.startswith("|")]
    cells = [re.findall(r"(?:\\.|[^|\\])+", line) for line in lines]
    assert {len(line) for line in cells} == {6}
    unescaped = re.sub(r"\\.|\*\*", "", "".join(lines))
    assert not set(unescaped) & set("<>`*[$~")
    names = {html.unescape(re.sub(r"\\(.)", r"\1", c)).strip() for line in cells for c in line}
    assert {hostile["scheme"] + "†", hostile["file"]} <= names


def test_markdown_links_no_name_to_an_issue_or_a_user():
    name = "fix #12, GH-3, gh-4, a/b#5 by @me"
    markdown = Table("", "", ["x"], [[Cell(name)]]).to_unmarked_markdown()
    assert not re.search(r"#\d|gh-\d|@\w", html.unescape(markdown), re.IGNORECASE)
    assert name in html.unescape(markdown).replace("\N{ZERO WIDTH SPACE}", "")


def test_latex_is_booktabs_in_ascii_and_breaks_long_tables():
    rows = [[Cell("[a_b] 5% é木"), Cell("1", 1, best=True)]] * 41
    latex = Table("T", "C", ["x", "over ⌈log₂ n⌉"], rows).to_latex()
    assert latex.count("\\begin{tabular}{lr}\n\\toprule\nx & over $\\lceil\\log_2 n\\rceil$") == 2
    assert latex.count(r"{[}a\_b{]} 5\% \'{e}(U+6728) & \textbf{1} \\") == 41


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_with_booktabs_alone(hostile_report, tmp_path):
    sources = sorted((hostile_report[0] / "tables").glob("*.tex"))
    assert len(sources) > 10
    body = "\n\n".join(source.read_text(encoding="ascii") for source in sources)
    body = body.replace("% \\caption", "\\textit")  # The captions offered must compile too.
    (tmp_path / "all.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{body}\\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout
