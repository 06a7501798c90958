"""`treelabel.bench`."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from harness.execution.station import Settings
from harness.plan.cases import Case
from harness.plan.given import generator_parcels, known_by_name, scheme_parcels
from harness.plan.planning import Choices, Input, Plan
from harness.plan.plugins import Plugins
from harness.plan.profiles import PROFILES
from harness.store.runs import load_run
from harness.support.machine import digest
from harness.support.progress import note
from harness.workflows import limits
from harness.workflows.benchmark import refuse_overwriting, run_benchmark
from harness.workflows.frames import frame_of
from harness.workflows.library import arguments
from harness.workflows.library.arguments import FilePath, Generators, Schemes, Sizes
from harness.workflows.library.inputs import named_inputs, path_in, read_input


def bench(
    schemes: Schemes | None = None,
    generators: Generators | None = None,
    sizes: Sizes | None = None,
    *,
    inputs: Any = None,
    seeds: int | None = None,
    profile: str = "default",
    passes: int | None = None,
    sizes_only: bool = False,
    out: FilePath | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    memory_limit: int | str | None = None,
    scheduler: object = None,
) -> pd.DataFrame:
    """Verify, size and time each scheme on each tree. Gives the columns of results.csv.

    A scheme is a name, a class or an instance, and a generator may also be a function
    `(n, seed) -> parents`. `inputs` maps names to networkx graphs, scipy sparse matrices, parent
    arrays, DataFrames or paths. What is left out comes from the `profile`.

    A case that fails is a row with its `status` and `message`. With `out`, the run and its report
    are kept in that folder, and a later call measures only what has changed.
    """
    if not isinstance(profile, str) or profile not in PROFILES:
        raise ValueError(f"unknown profile {profile!r}: choose from {', '.join(PROFILES)}")
    grid = arguments.sizes_of(sizes), arguments.seeds_of(seeds)
    passes = _passes(passes, sizes_only)
    usual = 1, PROFILES[profile].timeout
    settings = arguments.settings_of(jobs, timeout, memory_limit, scheduler, usual)
    named = named_inputs(inputs)
    folder = None if out is None else arguments.path_of(out, "out")
    if folder is not None:
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"out must be a folder, but {folder} is a file")
        refuse_overwriting([path for _, thing in named if (path := path_in(thing))], folder)
    given = arguments.filled(schemes, "schemes"), arguments.listed(generators, "generators")
    if given[1] == [] and not named:
        raise ValueError("generators is empty, and there are no inputs")
    with known_by_name(*given) as (scheme_names, families):
        files = [(name, read_input(name, thing)) for name, thing in named]
        plan = _PlanWithParcels(Choices(scheme_names, families, *grid, profile, passes), files)
        settings = replace(settings, parcels=plan.parcels)
        if folder is None:
            with tempfile.TemporaryDirectory(prefix="treelabel-") as scratch:
                return _run(plan, settings, Path(scratch), kept=False)
        frame = _run(plan, settings, folder, kept=True)
    from harness.report.assembly import write_report  # Brings seaborn.

    write_report([folder], folder)
    return frame


class _PlanWithParcels(Plan):
    """A stored row is stale too once an object that the program gave is defined otherwise."""

    def __init__(self, choices: Choices, files: Sequence[Input]) -> None:
        super().__init__(choices, Plugins(), files)
        self._of_scheme = scheme_parcels(self.schemes)
        self._of_generator = generator_parcels(
            case.source.name for case in self.cases if case.source.content is None
        )
        self.parcels = tuple(
            dict.fromkeys([*self._of_scheme.values(), *self._of_generator.values()])
        )

    def fingerprint(self, case: Case) -> str:
        used = self._of_scheme.get(case.scheme), self._of_generator.get(case.source.name)
        parts = [parcel.fingerprint for parcel in used if parcel]
        return digest(super().fingerprint(case), parts) if parts else super().fingerprint(case)


def _passes(passes: object, sizes_only: object) -> int | None:
    if not arguments.flag(sizes_only, "sizes_only"):
        return None if passes is None else arguments.count(passes, "passes", 0, limits.MAX_PASSES)
    if passes not in (None, 0):
        raise ValueError("sizes_only and passes exclude each other: passes are for timing")
    return 0


def _run(plan: Plan, settings: Settings, folder: Path, kept: bool) -> pd.DataFrame:
    rows = run_benchmark(plan, settings, folder, kept)
    if failed := sum(row.failed for row in rows):
        note(f"{failed} of {len(rows)} cases failed: see the columns `status` and `message`")
    return frame_of(load_run(folder))
