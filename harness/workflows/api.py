"""The Python functions that run something. Like the commands, they only fill in a `RunSpec`.

Heavy imports wait until a function is called, because tools such as freezegun read every name in a
module.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from harness.plan.spec import DEBUG_ADVICE, as_keywords, checked, from_keywords, parse_path
from harness.support.progress import note
from harness.support.signals import clean_up_before_termination
from harness.support.text import printable

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from generators import Generator
    from harness.analysis.verdict import Finding, Verdict
    from schemes import Scheme

    _Scheme: TypeAlias = str | Scheme | type[Scheme]
    _Generator: TypeAlias = str | Generator | type[Generator] | Callable[[int, int], ArrayLike]
    Schemes: TypeAlias = _Scheme | Iterable[_Scheme] | None
    Generators: TypeAlias = _Generator | Iterable[_Generator] | None
    Sizes: TypeAlias = int | str | Iterable[int | str] | None
    File: TypeAlias = str | os.PathLike[str] | None
    Files: TypeAlias = File | Iterable[str | os.PathLike[str]]

Function = TypeVar("Function", bound=Callable[..., Any])

_SHOWN = 8  # Of each kind for each scheme.
# What several docstrings share.
_PARAMETERS = {
    "schemes": """schemes : name, subclass or instance of `schemes.Scheme`, or a list of them
    plugins : path, or a list of them
        Python files that define schemes or generators, and shared libraries.
    config : path
        A TOML file of these settings, which the other arguments override.""",
    "grid": """generators : name, `generators.Generator`, function `(n, seed) -> parents`, or a list
    sizes : int, text such as "2^4..2^16", or a list of them
        Numbers of nodes.
    seeds : int
        How many trees of each size a random family gives.""",
    "inputs": """inputs : list, or dict by name
        Your own trees and graphs, in place of the profile's families: networkx graphs, scipy
        sparse matrices, parent arrays, DataFrames or paths.
    format, shape, columns, sheet, literal, header, delimiter, encoding
        How to read the inputs, as in `generators.read`.
    profile : {"quick", "default", "full"}
        The preset that supplies the schemes, families and sizes that are not given.
    passes : int
        Time each case in exactly this many passes.
    sizes_only : bool
        Measure label sizes, and skip the timing.""",
    "workers": """jobs : int
        How many cases run at once.
    timeout : float
        The time limit in seconds for a case, excluding compilation.
    memory_limit : bytes, or text such as "2G"
        The limit for each worker process.
    scheduler : address, Dask client or Dask cluster
        Run the cases on the workers of this Dask scheduler.
    debug : bool
        Run in this process, so that `breakpoint()` works and your code's exceptions propagate.""",
}


def _documented(function: Function) -> Function:
    text = function.__doc__ or ""
    indent = "\n    " if "\n    Parameters" in text else "\n"  # Python 3.13 strips it.
    for name, lines in _PARAMETERS.items():
        text = text.replace(f"<{name}>", lines.replace("\n    ", indent))
    function.__doc__ = text
    return function


@_documented
def bench(
    schemes: "Schemes" = None,
    generators: "Generators" = None,
    sizes: "Sizes" = None,
    *,
    inputs: Any = None,
    seeds: int | None = None,
    profile: str | None = None,
    passes: int | None = None,
    sizes_only: bool = False,
    out: "File" = None,
    details: bool | None = None,
    report: bool | None = None,
    plugins: "Files" = None,
    config: "File" = None,
    jobs: int | None = None,
    timeout: float | None = None,
    memory_limit: int | str | None = None,
    scheduler: object = None,
    debug: bool | None = None,
    format: str | None = None,
    shape: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    sheet: str | int | None = None,
    literal: bool | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> "pd.DataFrame":
    """Verify each scheme on each tree, and measure its label sizes and times.

    Parameters
    ----------
    <schemes>
    <grid>
    <inputs>
    out : path
        A folder for the run and its report. A later call measures only what has changed.
        Without it no file is left.
    details : bool
        With `out`, print the report's text too.
    report : bool, default True
        With `out`, write the tables, plots and page. If False, only the rows are stored.
    <workers>

    Returns
    -------
    DataFrame
        The columns of results.csv. A case that fails is a row with its `status` and `message`.
    """
    spec = from_keywords(**locals())

    from harness.workflows import bench as workflow
    from harness.workflows.frames import frame_of

    with _running():
        run = workflow.bench(spec)
    if failed := sum(row.failed for row in run.rows):
        note(f"{failed} of {len(run.rows)} cases failed: see the columns `status` and `message`")
    if run.folder and (spec.report or spec.details):
        from harness.report.assembly import write_report

        report_folder = run.folder if spec.report else None
        write_report([run.folder], report_folder, spec.details, print if spec.details else None)
    return frame_of(run)


@_documented
def verify(
    schemes: "Schemes" = None,
    max_nodes: int | None = None,
    *,
    plugins: "Files" = None,
    config: "File" = None,
    jobs: int | None = None,
    timeout: float | None = None,
    memory_limit: int | str | None = None,
    scheduler: object = None,
    debug: bool | None = None,
) -> None:
    """Test schemes on every pair of nodes in every small rooted tree, and on some larger trees.

    Parameters
    ----------
    <schemes>
    max_nodes : int, default 10
        Every rooted tree of up to this many nodes is tried.
    <workers>

    Raises
    ------
    AssertionError
        With the smallest counterexample.
    """
    spec = from_keywords(**locals())
    __tracebackhide__ = True  # pytest then shows the caller's line, and none of ours.

    from harness.verify import contract

    with _running():
        tallies = contract.verify(spec)
    if failures := [line for tally in tallies if not tally.passed for line in tally.lines()]:
        advice = [] if spec.debug else [spec.worded(DEBUG_ADVICE)]
        raise AssertionError("\n".join(failures + advice))
    for tally in tallies:
        note(*tally.lines())


@_documented
def check(
    schemes: "Schemes" = None,
    generators: "Generators" = None,
    sizes: "Sizes" = None,
    *,
    baseline: "File" = None,
    update: bool | None = None,
    total_bits: bool | None = None,
    label_space: bool | None = None,
    seeds: int | None = None,
    plugins: "Files" = None,
    config: "File" = None,
    jobs: int | None = None,
    timeout: float | None = None,
    memory_limit: int | str | None = None,
    scheduler: object = None,
    debug: bool | None = None,
) -> None:
    """Compare label sizes with the pinned ones, or pin them.

    Parameters
    ----------
    <schemes>
    <grid>
    baseline : path
        The CSV file of pins. With no `sizes` or `seeds`, the cases are those that it pins.
    update : bool
        Write the measured sizes to the baseline. Other pins are kept.
    total_bits, label_space : bool
        Whether to pin and check these too. By default yes, unless an existing baseline lacks them.
    <workers>

    Raises
    ------
    AssertionError
        With a table of the sizes that changed.
    """
    spec = from_keywords(**locals())
    __tracebackhide__ = True

    from harness.workflows import check as workflow

    with _running():
        verdict = workflow.check(spec)
    for remark in verdict.notes:
        note(f"note: {spec.worded(remark)}")
    if not verdict.passed:
        summary = verdict.summary + spec.worded(workflow.advice(spec, verdict))
        raise AssertionError("\n".join([summary, *_table(verdict.failures)]))
    for line in (*_table(verdict.changes), verdict.summary):
        note(line)


@_documented
def compare(
    old: "File" = None,
    new: "File" = None,
    *,
    base: "File" = None,
    build: str | None = None,
    threshold: float | None = None,
    require_all: bool | None = None,
    plugins: "Files" = None,
    schemes: "Schemes" = None,
    generators: "Generators" = None,
    sizes: "Sizes" = None,
    seeds: int | None = None,
    inputs: Any = None,
    profile: str | None = None,
    passes: int | None = None,
    sizes_only: bool = False,
    out: "File" = None,
    config: "File" = None,
    jobs: int | None = None,
    timeout: float | None = None,
    memory_limit: int | str | None = None,
    scheduler: object = None,
    debug: bool | None = None,
    format: str | None = None,
    shape: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    sheet: str | int | None = None,
    literal: bool | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> "Verdict":
    """Compare plugins with their older versions in one run, or compare two stored runs.

    Parameters
    ----------
    old, new : path
        The folders of two runs. With these, only `threshold` and `require_all` apply.
    base : git revision, or path of the older plugin
        Its schemes run in turns with those of `plugins`, by default on the quick profile.
    build : str
        A shell command that builds the base in its checkout, such as "make".
    threshold : float, default 1.03 with `base`, or else 1.1
        The max allowed ratio of new time to old. Infinity compares sizes only.
    require_all : bool
        Fail if `new` lacks a case that `old` has, even one that its plan left out.
    <schemes>
    <grid>
    <inputs>
    out : path
        A folder for the rows of both versions.
    <workers>

    Returns
    -------
    Verdict
        With the attributes `outcome`, `summary` and `schemes`, as in the command's JSON.

    Raises
    ------
    AssertionError
        With the table and the causes, if the outcome is FAIL or INCONCLUSIVE.
    """
    settings = dict(locals())
    __tracebackhide__ = True
    runs = {name: settings.pop(name) for name in ("old", "new")}
    folders = [path and checked(name, parse_path, path) for name, path in runs.items()]
    spec = from_keywords(**settings)

    from harness.report.comparison import verdict_text
    from harness.workflows import compare as workflow

    with _running():
        verdict = workflow.compare(spec, *folders)
    if not verdict.passed:
        raise AssertionError(verdict_text(verdict))
    note(verdict.summary)
    return verdict


@contextmanager
def _running() -> Iterator[None]:
    """Clean up if the program is terminated, and spell an error's flags as keywords."""
    try:
        with clean_up_before_termination():
            yield
    except (ValueError, TypeError) as error:
        if len(error.args) == 1 and isinstance(error.args[0], str):
            error.args = (as_keywords(error.args[0]),)
        raise


def _table(changes: Sequence["Finding"]) -> list[str]:
    from harness.report.comparison import sampled

    shown, rest = sampled(changes, _SHOWN)
    if not shown:
        return []
    rows = [("verdict", "scheme", "generator", "n", "seed", "size")]
    cells = [[printable(str(cell)) for cell in (c.kind, *(c.case or ()), c.detail)] for c in shown]
    widths = [max(map(len, column)) for column in zip(*rows, *cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (*rows, *cells)] + rest
