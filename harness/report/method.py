"""Write the paragraph on a run's method, which a user can paste into a paper."""

from collections.abc import Iterator

from harness.analysis.results import Results
from harness.support.text import counted, listed, whole

_PACKAGES = ("treelabel", "numba", "numpy", "pytest-benchmark")


def method_sentences(results: Results) -> list[str]:
    """Return the sentences that say how the results were measured."""
    sentences = [*_on_tools(results), "Every case was verified before it was measured."]
    if (seeds := max((row.seed for row in results.rows), default=0) + 1) > 1:
        sentences.append(
            f"Each random family has {seeds} seeds, over which we report the largest max bits"
            + " and the median time" * results.timed
            + "."
        )
    return sentences + list(_on_times(results) if results.timed else ())


def _on_tools(results: Results) -> Iterator[str]:
    versions = results.recorded("packages")
    tools = [f"{name} {versions[name]}" for name in _PACKAGES if versions.get(name)]
    tools += dict.fromkeys(f"Python {m['python']}" for m in results.machines if m.get("python"))
    commits = dict.fromkeys(str(c)[:7] for run in results.runs if (c := run.info.get("commit")))
    if tools:
        tools[0] += f" (commit {listed(commits)})" * bool(commits)
        yield f"We measured with {listed(tools)}."
    if results.processors:
        systems = listed(
            dict.fromkeys(str(m["system"]) for m in results.machines if m.get("system"))
        )
        where = f", under {systems}" if systems else ""
        yield f"The processor was {listed(results.processors)}{where}."


def _on_times(results: Results) -> Iterator[str]:
    yield (
        "Encode time runs from the parent array to packed labels, on one thread and without "
        "compilation."
    )
    batch = "max(65,536, n/4) seeded queries" + " (2,048 for plain Python)" * bool(
        results.uncompiled
    )
    yield f"Decode time is throughput over a batch of {batch}, half of which are edges."
    if counts := [row.passes for run in results.runs for row in run.rows if row.passes]:
        passes = counted(max(counts), "pass", "passes")
        passes = f"{whole(min(counts))} to {passes}" if min(counts) < max(counts) else passes
        yield f"Each case was timed in {passes} over the run, in which the schemes took turns."
    yield from dict.fromkeys(
        _rule(run.info.get("format"), results.replicates or not results.spread)
        for run in results.runs
    )
    if results.replicates:
        yield (
            f"Each time and each ratio is the geometric mean of {len(results.runs)} independent "
            "runs, and brackets give its 95% confidence interval by Student's t on the logarithms."
        )
    elif results.spread:
        yield (
            "The brackets of a ratio are the widest that its two times allow. They describe one "
            "run, and are not confidence intervals."
        )


def _rule(run_format: int | None, without_brackets: bool) -> str:
    """Return how a run of this format made a time and its brackets from the samples."""
    time, brackets = {
        1: ("A time is the median of one short window.", "Brackets give the window's quartiles."),
        2: (
            "A time is the mean of up to three quickest passes.",
            "Brackets give a range that spans those passes, with a margin for noise.",
        ),
    }.get(run_format or 0) or (
        "A time is the minimum over all rounds of all passes.",
        "Brackets give the range from time / s to time × s, where s is the second-quickest pass's "
        "time over the quickest's.",
    )
    return time if without_brackets else f"{time} {brackets}"
