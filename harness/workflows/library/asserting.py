"""`treelabel.verify` and `treelabel.check`, which fail as a test does."""

from collections.abc import Sequence
from dataclasses import replace

from harness.analysis.verdict import Finding
from harness.execution.station import Settings
from harness.plan.given import generator_parcels, known_by_name, scheme_parcels
from harness.plan.planning import Choices
from harness.plan.plugins import Plugins
from harness.report.comparison import sampled
from harness.store.pins import read_baseline
from harness.support.progress import note
from harness.support.text import printable
from harness.verify.contract.tally import verify_schemes
from harness.workflows import limits
from harness.workflows.check import cases_to_check, check_pins
from harness.workflows.library import arguments
from harness.workflows.library.arguments import FilePath, Generators, Schemes, Sizes
from harness.workflows.verifying import schemes_to_verify

_SHOWN = 8  # Of each kind for each scheme.


def verify(
    schemes: Schemes | None = None,
    max_nodes: int = limits.VERIFY_NODES,
    *,
    jobs: int | None = None,
    timeout: float | None = None,
    memory_limit: int | str | None = None,
    scheduler: object = None,
) -> None:
    """Try every pair of nodes in every rooted tree of up to `max_nodes`, and some larger trees.

    Raises AssertionError with the smallest counterexample. `timeout` is for one tree or query.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line, and none of ours.
    max_nodes = arguments.count(max_nodes, "max_nodes", most=limits.MAX_VERIFY_NODES)
    usual = limits.UNTIMED_JOBS, limits.VERIFY_TIMEOUT
    settings = arguments.settings_of(jobs, timeout, memory_limit, scheduler, usual)
    with known_by_name(arguments.filled(schemes, "schemes"), None) as (chosen, _):
        names = schemes_to_verify(chosen, Plugins())
        tallies = verify_schemes(names, max_nodes, _with_parcels(settings, names, []))
    if failures := [line for tally in tallies if not tally.passed for line in tally.lines()]:
        raise AssertionError("\n".join(failures))
    for tally in tallies:
        note(*tally.lines())


def check(
    schemes: Schemes | None = None,
    generators: Generators | None = None,
    sizes: Sizes | None = None,
    *,
    baseline: FilePath | None = None,
    update: bool = False,
    total_bits: bool | None = None,
    label_space: bool | None = None,
    seeds: int | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    memory_limit: int | str | None = None,
    scheduler: object = None,
) -> None:
    """Hold label sizes against those pinned in the CSV file `baseline`, or pin them with `update`.

    Raises AssertionError with a table of what moved. `total_bits` and `label_space` say whether
    those are held too; by default a file goes on as it is, and a new one holds both. With no
    `sizes` or `seeds`, the cases are those that `baseline` pins.
    """
    __tracebackhide__ = True
    path = None if baseline is None else arguments.path_of(baseline, "baseline")
    update = arguments.flag(update, "update")
    wanted = {"total_bits": total_bits, "label_space": label_space}
    columns = {
        name: None if on is None else arguments.flag(on, name) for name, on in wanted.items()
    }
    grid = arguments.sizes_of(sizes), arguments.seeds_of(seeds)
    usual = limits.UNTIMED_JOBS, limits.CHECK_TIMEOUT
    settings = arguments.settings_of(jobs, timeout, memory_limit, scheduler, usual)
    given = arguments.filled(schemes, "schemes"), arguments.filled(generators, "generators")
    with known_by_name(*given) as names:
        pinned = read_baseline(path, update, "update=True")
        cases, lost = cases_to_check(Choices(*names, *grid), Plugins(), pinned, update)
        used = [case.scheme for case in cases], [case.source.name for case in cases]
        settings = _with_parcels(settings, *used)
        if settings.parcels and path is None:
            raise ValueError("your own constants go in a file of your own: add baseline=FILE")
        checked = check_pins(pinned, cases, lost, settings, update, **columns)
    if not checked.passed:
        advice = "" if update else "; if that is meant, pass update=True"
        raise AssertionError("\n".join([checked.summary + advice, *_table(checked.failures)]))
    for line in (*_table(checked.changes), checked.summary):
        note(line)


def _with_parcels(settings: Settings, schemes: list[str], generators: list[str]) -> Settings:
    parcels = [*scheme_parcels(schemes).values(), *generator_parcels(generators).values()]
    return replace(settings, parcels=tuple(dict.fromkeys(parcels)))


def _table(changes: Sequence[Finding]) -> list[str]:
    shown, rest = sampled(changes, _SHOWN)
    if not shown:
        return []
    rows = [("verdict", "scheme", "generator", "n", "seed", "size")]
    cells = [[printable(str(cell)) for cell in (c.kind, *(c.case or ()), c.detail)] for c in shown]
    widths = [max(map(len, column)) for column in zip(*rows, *cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (*rows, *cells)] + rest
