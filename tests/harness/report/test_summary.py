"""The summary's tables, sentences and notes follow from the rows, and fit on a screen."""

from dataclasses import replace

import pytest

from harness.analysis.results import Results
from harness.report.findings import findings
from harness.report.summary import headline_table, max_bits_table, summary_text
from harness.store.rows import Row
from harness.store.runs import Run, load_run

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def said(results_of):
    return lambda rows, **info: findings(results_of(rows, **info))


@pytest.fixture
def built_in(crossing_rows):
    return [replace(r, scheme="compact") if r.scheme == "slim" else r for r in crossing_rows]


def texts(table):
    return [[cell.text for cell in cells] for cells in table.rows]


def ranged(time, factor=1.0):
    """Return the columns of an encode and decode time with the range time / factor to × factor."""
    ends = {"low_ns": time / factor, "high_ns": time * factor}
    ranges = {f"{step}_{end}": v for step in ("encode", "decode") for end, v in ends.items()}
    return {"encode": time, "decode": time, "passes": 5, **ranges}


def test_the_reference_runs_summary_opens_with_the_five_families(repository):
    run = load_run(repository / "results/reference")
    lines = summary_text(Results([run])).splitlines()
    assert len(lines) <= 44 and max(map(len, lines)) <= 100
    assert lines[0] == "Max bits at n = 1,048,576"
    assert lines[1].split()[:5] == ["family", "naive", "caterpillar*", "chung", "optimal"]
    families = ["path", "star", "caterpillar", "random-recursive", "binomial"]
    for line, family in zip(lines[2:], families, strict=False):
        own = [r for r in run.rows if (r.scheme, r.generator, r.n) == ("optimal", family, 2**20)]
        assert line.split()[::4][:2] == [family, str(max(r.max_bits for r in own))]


def test_the_five_families_come_first_whatever_the_plan(results_of, row):
    planned = ["prufer", "binomial", "binary", "path"]
    results = results_of((row("naive", family) for family in planned), plan={"generators": planned})
    assert [cells[0] for cells in texts(max_bits_table(results))] == [
        "path",
        "binomial",
        "prufer",
        "binary",
    ]


def test_times_are_compared_over_the_inputs_that_both_schemes_support(results_of, row):
    rows = [
        row("chung", "path", bound_bits=12, **ranged(2)),
        row("chung", "star", bound_bits=12, **ranged(8)),
    ]
    rows += [row("caterpillar", "path", **ranged(3, 1.1))]
    rows += [row("caterpillar", "star", status="not-applicable"), row("cheat", status="wrong")]
    formulas = {"chung": {"summary": "log n + 7"}, "caterpillar": {"summary": "log n + O(1)"}}
    table = headline_table(results_of(rows, schemes=formulas))
    assert table.header[:6] == [
        *["scheme", "formula", "proved bound", "inputs", "encode (ns/node)", "relative to chung"]
    ]
    assert [cells[:6] for cells in texts(table)] == [
        ["caterpillar*", "log n + O(1)", "–", "1 of 2", "3.0 (2.7–3.3)", "1.50 (1.36–1.65)"],
        ["chung", "log n + 7", "12", "2 of 2", "4.00", "1.00"],
        ["cheat", "–", "–", "wrong", "–", "–"],
    ]
    assert "throughput over a batch" in table.caption


def test_the_caption_names_the_processor(results_of, built_in):
    machine = {"id": "one", "cpu": "Z80", "cpu_model": "model 2", "vector_extensions": ["AVX2"]}
    caption = headline_table(results_of(built_in, machine=machine)).caption
    assert "this kind of processor: Z80 (model 2; AVX2)." in caption


def test_names_the_shortest_and_the_fastest(said, built_in):
    assert said(built_in) == [
        "compact has the shortest labels on the path and star families.",
        "naive is the fastest to encode and to decode.",
    ]


def test_a_tie_is_called_a_tie(said, row):
    rows = [row(s, f, bits=b) for f in "abc" for s, b in (("naive", 12), ("compact", 9))]
    rows += [row("caterpillar", "a", bits=9, general=False), row("optimal", "a", bits=12)]
    assert said(rows)[:3] == [
        "compact has the shortest labels on the b and c families.",
        "caterpillar* and compact tie for the shortest labels on the a family.",
        "optimal needs 12 bits on the a family, which is a tie with naive.",
    ]


def test_no_scheme_is_faster_where_ranges_overlap_or_are_missing(said, row):
    close = [row("naive", **ranged(5, 1.05)), row("chung", **ranged(5.4, 1.05))]
    assert said(close)[-1] == "No scheme is clearly the fastest to encode or to decode."
    one_pass = [row("naive", passes=1), row("chung", passes=1, encode=99, decode=99)]
    assert not any("fast" in sentence for sentence in said(one_pass))


@pytest.mark.parametrize(("noisy_n", "is_warned"), [(16, False), (64, True)])
def test_noise_is_judged_at_the_size_that_is_shown(results_of, row, noisy_n, is_warned):
    sizes = {16: noisy_n == 16, 32: noisy_n == 16, 64: noisy_n == 64}
    results = results_of(
        row(scheme, n=n, **ranged(time, 1.2 if is_noisy else 1.01))
        for scheme, time in (("naive", 1), ("chung", 9))
        for n, is_noisy in sizes.items()
    )
    printed = [line for line in headline_table(results).to_latex().splitlines() if line[:1] != "%"]
    assert ("too noisy" in "".join(printed)) == is_warned
    assert ("noisy" in summary_text(results)) == is_warned
    assert any("fastest" in sentence for sentence in findings(results)) != is_warned


def test_the_users_scheme_comes_first(said, built_in, row):
    mine = [row("mine", family, 4096, 20, encode=200) for family in ("path", "star")]
    assert said([*built_in, *mine]) == [
        "Your scheme mine ties with compact, the best built-in scheme here, on the star family. "
        "It has longer labels on the path family.",
        "Compared with naive, mine is 100 (90–111) times as slow to encode, "
        "and 5.00 (4.52–5.53) times as slow to decode.",
    ]


def test_the_users_scheme_is_judged_where_it_has_results(results_of, built_in, row):
    mine = [row("mine", n=256, bits=12, decode=0.5), row("mine", n=4096, status="timeout")]
    results = results_of([*built_in, *mine])
    smaller, size, speed = findings(results)
    assert smaller.startswith("On the path family, this summary uses a smaller n")
    assert size.startswith("Your scheme mine needs 12 bits on the path family, which is 1 fewer")
    assert speed.endswith("2.00 (1.81–2.21) times as fast to decode.")
    assert [cells[:2] for cells in texts(max_bits_table(results))] == [
        ["path", "256"],
        ["star", "4,096"],
    ]


@pytest.mark.parametrize(("status", "shown"), [("error", "error"), ("not-applicable", "n/a")])
def test_a_scheme_that_drops_out_of_a_family_does_not_shrink_it(
    results_of, built_in, row, status, shown
):
    mine = [row("mine", n=4096), row("mine", "star", 16), row("mine", "star", 4096, status=status)]
    table = max_bits_table(results_of([*built_in, *mine]))
    assert (table.title, texts(table)[1]) == ("Max bits at n = 4,096", ["star", "24", "20", shown])


def test_the_best_of_several_settings_is_named(said, row):
    rows = [row("mine:block=8", bits=11), row("mine:block=16", bits=9)]
    assert said(rows)[0] == (
        "The best of your 2 schemes, mine:block=16, needs 9 bits on the path family, "
        "which is 2 fewer than mine:block=8."
    )


def test_a_scheme_that_was_wrong_anywhere_wins_nowhere(said, built_in, row):
    cheat = [row("cheat", n=4096, bits=3), row("cheat", "star", status="wrong", message="0 and 1")]
    assert said([*built_in, *cheat]) == [
        "cheat failed verification, and is not ranked.",
        *said(built_in),
    ]


def test_a_failures_message_is_printed_whole_on_one_line(results_of, row):
    message = f"{'their labels are wrong; ' * 40}run: treelabel bench --plugin libbugC.so"
    text = summary_text(results_of([row("naive"), row("mine", status="error", message=message)]))
    assert text.endswith(f"1 of 2 cases failed, namely mine on path at n = 16:\n  {message}")


def test_files_are_named_and_graphs_are_ranked_apart_from_trees(said, built_in, row):
    file = [row(s, "a.nwk", 100, b, source="file") for s, b in (("naive", 14), ("compact", 15))]
    assert said(file)[0] == "naive has the shortest labels on a.nwk, with 14 bits."
    graph = [row(s, "grid", bits=b, forests=2) for s, b in (("compact", 40), ("classical", 32))]
    on_graph = "classical has the shortest labels on the grid family, with 32 bits."
    assert said([*built_in, *graph]) == [*said(built_in), on_graph]
    assert said(graph)[0] == on_graph


def test_a_withheld_time_comes_with_its_reason(results_of, row):
    mine = row("mine", encode_ns_per_node=None, message="encode remembers its answers")
    results = results_of([row("naive"), mine])
    assert "encode" not in findings(results)[1]
    assert results.notes == ["Note on mine in 1 case: encode remembers its answers."]


@pytest.mark.parametrize(
    ("compiled", "other_compiled", "decode", "advised"),
    [
        (False, True, 500, True),
        (False, True, 6, False),
        (True, True, 500, False),
        (False, False, 500, False),
    ],
)
def test_slow_plain_python_is_told_how_to_compile(
    said, row, compiled, other_compiled, decode, advised
):
    rows = [row("naive", compiled=other_compiled), row("mine", decode=decode, compiled=compiled)]
    assert said(rows)[-1].endswith('see "Compile it" in docs/plugins.md.') == advised


def test_a_lead_that_is_lost_between_powers_of_two_is_told(said, row):
    def text(between):
        bits = {("compact", 1024): 14, ("chung", 1024): 16}
        bits |= {("compact", 724): between, ("chung", 724): 15}
        return " ".join(said(row(scheme, n=n, bits=own) for (scheme, n), own in bits.items()))

    assert "At n = 724, which is not a power of two, chung and compact tie for" in text(15)
    assert "724" not in text(13)


def test_runs_without_a_comparison_say_so(said, row):
    assert said([row("naive")])[0].startswith("naive needs 10 bits on the path family. There is no")
    assert said([]) == ["The run holds no rows yet."]
    assert said([row("caterpillar", status="not-applicable")]) == [
        "No scheme supports these inputs."
    ]


@pytest.mark.parametrize("count", [1, 40])
def test_the_terminal_shows_the_most_important_of_many_schemes_and_inputs(row, count):
    long = "a long\nname " * 30
    rows = [
        row(f"{long}{s}{long}", f"{long}{f}", 10 + f, 99 - s, decode=1e9, source="file")
        for s in range(count)
        for f in range(20)
    ]
    rows += [replace(r, scheme="naive", max_bits=999) for r in rows[:20]]
    text = summary_text(Results([Run(rows, {})]))
    lines = text.splitlines()
    assert len(lines) <= 44 and max(map(len, lines)) <= 135
    assert {"999", str(100 - count)} <= set(lines[2].split())  # The built-in and the user's best.
    assert "8 more inputs" in text and ("more schemes" in text) == (count > 1)


def test_notes_appear_only_with_their_cause(results_of, row):
    rows = [row("a"), row("b")]
    assert results_of(rows, plan={"cases": 2}).notes == []
    [shared] = results_of([replace(r, jobs=4) for r in rows]).notes
    assert "Up to 4 cases shared the machine" in shared
    assert results_of([Row("a", "path", 16, 0, "ok", max_bits=8, jobs=4)]).notes == []
    [machines] = results_of([*rows, row("c", machine_id="two")]).notes
    assert "2 different machines" in machines
    unfinished = summary_text(results_of(rows, plan={"cases": 9}))
    assert unfinished.endswith("The run is unfinished: it has 2 of 9 cases.")


def test_the_last_run_of_a_case_counts(row):
    runs = [Run([row("a", bits=9)], {"commit": "1"}), Run([row("a", bits=11)], {"commit": "2"})]
    results = Results(runs)
    assert list(results.trees.max_bits) == [11]
    replaced, commits = results.notes
    assert "replaces 1 row" in replaced
    assert "different commits" in commits
