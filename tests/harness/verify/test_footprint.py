"""Cases that cannot fit in memory, and the estimate against what cases really take."""

from pathlib import Path
from types import SimpleNamespace

import pytest

import generators
import schemes
from harness.measure.sizing import peak_memory
from harness.plan.cases import Case, Fault, Source
from harness.store.runs import load_run
from harness.verify.subject import Subject, from_verified_labels, min_bytes


def test_a_case_too_large_gets_a_row_and_the_others_run(run):
    words = "bench --schemes naive --generators path --sizes 16,2^28 --memory-limit 1G --out out"
    assert run(words, "--sizes-only").status == 1
    small, large = load_run("out").rows
    assert (small.status, large.status) == ("ok", "error")
    assert large.message == (
        "not started: 268,435,456 nodes need at least 25700 MiB, but the memory limit is "
        "1024 MiB; raise it with --memory-limit"
    )


def verify_here(scheme, family, n, spare_mebibytes):
    """With no supervisor, and a limit of so much more than an idle worker needs."""
    limit = min_bytes(schemes.get("naive"), 0) + spare_mebibytes * 2**20
    worker = SimpleNamespace(call=lambda function, *given: function(*given), memory_limit=limit)
    case = Case(scheme, Source(family, n, is_graph=generators.get(family).kind == "graph"))
    slot = SimpleNamespace(worker=worker, code_of=lambda *_: None, turn_to_scheme=lambda *_: False)
    return from_verified_labels(slot, case, lambda *_: "verified")


def test_a_graph_is_refused_once_its_edges_are_known():
    assert verify_here("naive", "forest-union:k=1", 4096, 1) == "verified"
    with pytest.raises(Fault, match=r"not started: 4,096 nodes and 32,... edges need at least 103"):
        verify_here("naive", "forest-union:k=8", 4096, 1)


def test_a_scheme_that_may_decline_the_tree_is_asked():
    with pytest.raises(Fault, match="not started"):
        verify_here("naive", "binary", 2**16, 2)
    with pytest.raises(Fault) as declined:
        verify_here("caterpillar", "binary", 2**16, 2)
    assert declined.value.status == "not-applicable"


def test_worst_does_not_search_for_a_tree_that_it_could_not_verify(run):
    result = run("worst --scheme naive --nodes 2^28 --memory-limit 1G --out t.csv")
    assert result.status == 1 and "not started" in result.err and not Path("t.csv").exists()


@pytest.mark.parametrize(("family", "n"), [("path", 2**21), ("forest-union:k=1", 2**19)])
def test_the_lightest_cases_take_more_than_the_estimate(family, n):
    """If verification becomes leaner, the estimate must follow."""
    generator, naive = generators.get(family), schemes.get("naive")
    is_graph = generator.kind == "graph"

    def case(n):
        subject = Subject(generator(n), n if is_graph else None, sample=256)
        subject.label(subject.decoder("naive"))

    case(100)  # Compiled outside the measurement.
    estimate = min_bytes(naive, n, n - 1 if is_graph else None) - min_bytes(naive, 0)
    assert estimate <= peak_memory(lambda: case(n)) < 2 * estimate
