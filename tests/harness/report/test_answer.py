"""The opening answer and the notes follow from the rows, and fit on one screen."""

from dataclasses import replace

import pytest

from harness.analysis.results import Results
from harness.report.answer import answer_sentences, answer_text, headline_table
from harness.store.rows import Row
from harness.store.runs import Run

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def answer(results_of):
    return lambda rows, **info: answer_sentences(results_of(rows, **info))


@pytest.fixture
def built_in(crossing_rows):
    return [replace(r, scheme="compact") if r.scheme == "slim" else r for r in crossing_rows]


def test_names_the_shortest_and_the_fastest(answer, built_in):
    assert answer(built_in) == [
        "compact has the shortest labels: 20 bits, against 24 for naive.",
        "naive is fastest to encode, 10.0 (9.0–11.1) times as fast as compact, "
        "and to decode, 5.00 (4.52–5.53) times as fast as compact.",
    ]
    assert answer(r for r in built_in if r.n == 16)[0].startswith("naive has the shortest")


def test_no_scheme_is_faster_where_intervals_meet(answer, row):
    wide = row("chung", decode=6, encode=40, decode_low_ns=5.2, decode_high_ns=6.1)
    size, speed = answer([row("naive"), row("compact", decode=6, encode=30), wide])
    assert size == "naive, chung and compact have the shortest labels on path: 10 bits."
    assert speed.endswith("as compact; no scheme is clearly fastest to decode.")


@pytest.mark.parametrize("scheme", ["mine", "chung"])
def test_a_noisy_run_ranks_nothing_by_time(answer, built_in, row, scheme):
    wide = {"encode_low_ns": 1, "encode_high_ns": 30, "decode_low_ns": 1, "decode_high_ns": 6}
    _, warning = answer([*(replace(r, **wide) for r in built_in), row(scheme, n=4096, decode=100)])
    assert warning == "The run is too noisy to rank by time."


def test_the_users_scheme_comes_first(answer, built_in, row):
    mine = [row("mine", family, 4096, 22, encode=200) for family in ("path", "star")]
    assert answer([*built_in, *mine]) == [
        "Your scheme mine needs 22 bits, 2 more than compact, the shortest built-in scheme: "
        "place 2 of 3.",
        "Beside compact, it is 10.0 (9.0–11.1) times slower to encode "
        "and not clearly faster or slower to decode.",
    ]


def test_the_users_scheme_is_judged_where_it_has_figures(answer, built_in, row):
    mine = [row("mine", n=256, bits=12, decode=1), row("mine", n=4096, status="timeout")]
    size, speed, warning = answer([*built_in, *mine])
    assert size.startswith("Your scheme mine needs 12 bits on path, 1 fewer than compact")
    assert speed.endswith("5.00 (4.52–5.53) times faster to decode.")
    assert warning == "1 of 14 cases failed, namely mine on path at n = 4,096: timeout."


def test_the_best_of_several_settings_is_named(answer, row):
    rows = [row("mine:block=8", bits=11), row("mine:block=16", bits=9)]
    assert answer(rows)[0] == (
        "The best of your 2 schemes, mine:block=16, needs 9 bits on path, "
        "2 fewer than mine:block=8: place 1 of 2."
    )


def test_a_scheme_that_was_wrong_anywhere_wins_nowhere(answer, built_in, row):
    cheat = [row("cheat", n=4096, bits=3), row("cheat", "star", status="wrong", message="0 and 1")]
    assert answer([*built_in, *cheat]) == [
        "Your scheme cheat failed verification, and so is not ranked.",
        "compact has the shortest labels: 20 bits, against 24 for naive.",
        "1 of 14 cases failed, namely cheat on star at n = 16: 0 and 1.",
    ]


def test_a_scheme_for_some_trees_wins_only_if_it_takes_all_inputs(answer, built_in, row):
    rows = [*built_in, row("caterpillar", n=4096, bits=13, general=False)]
    assert answer(rows)[0].startswith("compact has")
    assert answer(r for r in rows if r.generator == "path")[0].startswith("caterpillar* has")


def test_the_users_files_come_before_the_families(answer, built_in, row):
    def file(name, **bits):
        return [row(s, name, 100, b, source="file") for s, b in bits.items()]

    rows = [*built_in, *file("a.nwk", naive=14, compact=15)]
    assert answer(rows)[0].startswith("naive has the shortest labels on a.nwk: 14 bits, against 15")
    rows += file("b.nwk", naive=14, compact=11) + file("c.nwk", naive=14, compact=12)
    assert answer(rows)[0] == (
        "compact has the shortest labels on 2 of the 3 files, and naive on a.nwk."
    )


def test_graphs_are_ranked_apart_from_trees(answer, built_in, row):
    graph = [row(s, "grid", bits=b, forests=2) for s, b in (("compact", 40), ("classical", 32))]
    size, _, on_graphs = answer([*built_in, *graph])
    assert size == answer(built_in)[0]
    assert on_graphs == "classical has the shortest labels on grid."
    assert answer(graph)[0].endswith("on grid: 32 bits, against 40 for compact.")


def test_times_that_some_cases_lack_are_not_summed_up(results_of, built_in):
    untimed = Row("naive", "star", 4096, 0, "ok", max_bits=24, compiled=True)
    results = results_of([*built_in, untimed])
    assert [cells[4].text for cells in headline_table(results).rows] == ["20.0 (19.0–21.0)", "–"]
    assert not any("fast" in sentence for sentence in answer_sentences(results))


def test_times_are_summed_up_over_the_inputs_that_were_timed(results_of, built_in):
    hard = [Row(name, "hard", 4096, 0, "ok", max_bits=25) for name in ("naive", "compact")]
    table = headline_table(results_of([*built_in, *hard]))
    assert [(cells[1].text, cells[-2].text) for cells in table.rows] == [
        ("25", "2.0 (1.9–2.1)"),
        ("25", "20.0 (19.0–21.0)"),
    ]


def test_a_withheld_time_comes_with_its_reason(results_of, row):
    mine = row("mine", encode_ns_per_node=None, message="encode remembers its answers")
    results = results_of([row("naive"), mine])
    _, speed, warning = answer_sentences(results)
    assert "encode" not in speed
    assert warning == "A time is withheld from mine in 1 case: encode remembers its answers."
    assert "encode remembers its answers" in results.notes[0].text


@pytest.mark.parametrize(
    ("compiled", "rival_compiled", "decode", "advised"),
    [
        (False, True, 500, True),
        (False, True, 6, False),
        (True, True, 500, False),
        (False, False, 500, False),
    ],
)
def test_slow_plain_python_is_told_how_to_compile(
    answer, row, compiled, rival_compiled, decode, advised
):
    rows = [row("naive", compiled=rival_compiled), row("mine", decode=decode, compiled=compiled)]
    assert answer(rows)[1].endswith('see "Compile it" in docs/plugins.md.') == advised


@pytest.mark.parametrize("name", ["compact", "mine"])
def test_a_lead_that_changes_between_powers_of_two_is_told_for_both(answer, row, name):
    def first_sentence(between):
        bits = {(name, 1024): 14, ("chung", 1024): 16, (name, 724): between, ("chung", 724): 15}
        return answer(row(scheme, n=n, bits=own) for (scheme, n), own in bits.items())[0]

    assert first_sentence(15).endswith("; at n = 724 it is 15 bits against 15.")
    assert "724" not in first_sentence(13)


def test_the_table_names_the_processor_and_leads_to_ratios(results_of, built_in):
    caption = headline_table(results_of(built_in, machine={"id": "one", "cpu": "Z80"})).caption
    assert "from Z80" in caption
    assert "cite ratios" in caption


def test_runs_without_a_contest_say_so(answer, row):
    assert answer([row("naive")]) == ["naive needs 10 bits on path, and has no rival here."]
    assert answer([]) == ["The run holds no rows yet."]
    assert "no scheme applies" in answer([row("caterpillar", status="not-applicable")])[0]


@pytest.mark.parametrize("count", [1, 14, 40])
def test_the_terminal_gets_26_lines_at_most(row, count):
    long = "a long\nname " * 30
    rows = [
        row(f"{long}{s}{long}", f"{long}{f}", 10**f, 30 + s, decode=1e9, source="file", jobs=2)
        for s in range(count)
        for f in range(1, 4)
    ]
    rows += [replace(r, scheme="naive", max_bits=999, machine_id="two") for r in rows[:3]]
    rows += [row(long, long, status="error", message=long), row("classical", "grid", forests=2)]
    info = {"plan": {"cases": 10**6}}
    results = Results([Run(rows, info), Run(rows, info | {"commit": "2"})])
    sentences = answer_sentences(results)
    lines = answer_text(results, sentences).split("\n")
    assert len(sentences) == 3
    assert len(lines) <= 26
    assert any(line.startswith("naive ") for line in lines)  # The reference stays.
    assert " 30 " in lines[3]  # So does the best of the user's.
    assert ("more schemes" in "".join(lines)) == (count > 1)


def test_notes_appear_only_with_their_cause(results_of, row):
    rows = [row("a"), row("b")]
    assert results_of(rows, plan={"cases": 2}).notes == []
    [shared] = results_of([replace(r, jobs=4) for r in rows]).notes
    assert "shared the machine, up to 4" in shared.text
    assert results_of([Row("a", "path", 16, 0, "ok", max_bits=8, jobs=4)]).notes == []
    [machines] = results_of([*rows, row("c", machine_id="two")]).notes
    assert "2 different machines" in machines.text
    unfinished = results_of(rows, plan={"cases": 9})
    assert "2 of 9 cases" in unfinished.notes[0].text
    assert answer_sentences(unfinished)[-1] == "The run is unfinished."


def test_the_last_run_of_a_case_counts(row):
    runs = [Run([row("a", bits=9)], {"commit": "1"}), Run([row("a", bits=11)], {"commit": "2"})]
    results = Results(runs)
    assert list(results.trees.max_bits) == [11]
    replaced, commits = results.notes
    assert "replaces 1 row" in replaced.text
    assert "different commits" in commits.text
