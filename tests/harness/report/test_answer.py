"""The opening answer and the notes follow from the rows."""

from dataclasses import replace

from harness.report.answer import findings
from harness.report.marks import MarkedResults
from harness.store.reading import Run


def answer(results):
    return {finding.topic: " ".join(finding.sentences) for finding in findings(results)}


def test_names_the_leader_its_size_and_its_narrowest_win(results_of, crossing_rows):
    found = answer(results_of(crossing_rows))
    assert found["Shortest labels"] == (
        "slim leads on path and star, at the largest size. "
        "At n = 4,096 the closest call is star: 20 bits against 24 for naive."
    )
    assert found["Fastest decoding"].startswith("naive leads on path and star, at every size")
    assert "2.0 ns a node against 20.0 for slim" in found["Fastest encoding"]


def test_other_rows_give_another_answer(results_of, crossing_rows):
    small = [row for row in crossing_rows if row.n == 16]
    assert answer(results_of(small))["Shortest labels"].startswith("naive leads on path and star.")


def test_a_lead_that_was_lost_counts_from_its_return(results_of, row):
    sizes = {16: 9, 32: 11, 64: 9, 128: 9}
    rows = [row(s, n=n, bits=b) for n, own in sizes.items() for s, b in (("a", own), ("b", 10))]
    assert "a leads on path, from n = 64 up" in answer(results_of(rows))["Shortest labels"]


def test_times_within_each_others_spread_tie(results_of, row):
    rows = [row("a", decode=10), row("b", decode=10.5), row("c", decode=12)]
    assert answer(results_of(rows))["Fastest decoding"].startswith("a and b tie on path")


def test_one_wide_spread_does_not_break_a_lead_in_time(results_of, row):
    rows = [row("b", n=n, decode=9) for n in (16, 32, 64)]
    rows += [row("a", n=n, decode_q3_ns=50 if n == 32 else 6) for n in (16, 32, 64)]
    assert "a leads on path, at every size" in answer(results_of(rows))["Fastest decoding"]


def test_an_exception_among_many_families_is_named(results_of, row):
    rows = [row("a", family, bits=9) for family in "uvwxyz"]
    rows += [row("b", family, bits=8 if family == "z" else 10) for family in "uvwxyz"]
    text = answer(results_of(rows))["Shortest labels"]
    assert text.startswith("a leads on all 6 families but z.")
    assert "b leads on z: 8 bits against 9 for a" in text


def test_a_scheme_for_some_trees_is_ranked_apart(results_of, crossing_rows, row):
    rows = [*crossing_rows, row("paths", n=4096, bits=13, general=False)]
    general, special = findings(results_of(rows))[0].sentences
    assert general.startswith("Among schemes for all trees: slim leads on path and star")
    assert "paths* leads on path" in special


def test_a_tie_with_a_scheme_for_some_trees_is_told(results_of, row):
    rows = [row("a", bits=9), row("b", bits=12), row("paths", bits=9, general=False)]
    assert "a and paths* tie on path" in answer(results_of(rows))["Shortest labels"]


def test_a_tie_in_time_counts_from_where_both_keep_up(results_of, row):
    rows = [row("a", n=n, decode=10) for n in (16, 32, 64)]
    rows += [row("b", n=n, decode=90 if n == 16 else 10) for n in (16, 32, 64)]
    assert "a and b tie on path, from n = 32 up" in answer(results_of(rows))["Fastest decoding"]


def test_a_scheme_that_was_wrong_anywhere_wins_nowhere(results_of, crossing_rows, row):
    rows = [*crossing_rows, row("cheat", n=4096, bits=3), row("cheat", "star", status="wrong")]
    found = answer(results_of(rows))
    assert "cheat" not in found["Shortest labels"]
    assert found["Failures"].startswith("1 of 14 cases failed: cheat. Left out of the ranking")


def test_graphs_are_ranked_apart_from_trees(results_of, crossing_rows, row):
    graph = [row(s, "grid", bits=b, forests=2) for s, b in (("slim", 20), ("classical", 12))]
    found = answer(results_of([*crossing_rows, *graph]))
    assert "grid" not in found["Shortest labels on trees"]
    assert found["Shortest labels on graphs"].startswith("classical leads on grid: 12 bits")


def test_runs_without_a_contest_say_so(results_of, row):
    assert (
        "a has no rival here. It needs 10 bits" in answer(results_of([row("a")]))["Shortest labels"]
    )
    assert answer(results_of([])) == {"No result": "The run holds no rows yet."}
    unfit = results_of([row("a", status="not-applicable")])
    assert "no scheme applies" in answer(unfit)["No result"]


def test_notes_appear_only_with_their_cause(results_of, row):
    rows = [row("a"), row("b")]
    assert results_of(rows, plan={"cases": 2}).notes == []
    [shared] = results_of([replace(r, jobs=4) for r in rows]).notes
    assert "shared the machine, up to 4" in shared
    [machines] = results_of([*rows, row("c", machine_id="two")]).notes
    assert "2 different machines" in machines
    [unfinished] = results_of(rows, plan={"cases": 9}).notes
    assert "2 of 9 cases" in unfinished


def test_the_last_run_of_a_case_counts(row):
    runs = [Run([row("a", bits=9)], {"commit": "1"}), Run([row("a", bits=11)], {"commit": "2"})]
    results = MarkedResults(runs)
    assert list(results.trees.max_bits) == [11]
    replaced, commits = results.notes
    assert "replaces 1 row" in replaced
    assert "different commits" in commits
