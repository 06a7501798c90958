"""`treelabel.samples` and `treelabel.workload`: a run's timed rounds, and the calls behind them."""

import os
from collections.abc import Iterator
from numbers import Integral
from typing import TYPE_CHECKING

from harness.measure.estimate import STEPS
from harness.plan.cases import CLASSICAL, Fault
from harness.plan.spec import checked, from_keywords, must_be, parse_path
from harness.store.runs import TIMINGS, Run, load_run
from harness.support.progress import note

if TYPE_CHECKING:
    import pandas as pd

    from harness.measure.workload import Workload
    from harness.workflows.api import Generators, Schemes

_SAMPLE_TYPES = {
    "scheme": str,
    "generator": str,
    "n": "int64",
    "seed": "int64",
    "step": str,
    "pass": "int64",
    "round": "int64",
    "warmup": bool,
    "ns": float,
}


def samples(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """Return every timed round behind the results of a stored run.

    Parameters
    ----------
    folder : the folder that `bench` wrote

    Returns
    -------
    DataFrame
        The columns are scheme, generator, n, seed, step, pass, round, warmup and ns. `step` is
        "encode" or "decode", and `ns` is per node or per query. `pass` and `round` count from 0,
        and round 0 is the warm-up. A run of format 1 stored no rounds, so each of its steps has
        one row that holds the stored median, with an empty `round`.
    """
    import pandas as pd

    run = load_run(checked("folder", parse_path, folder))
    if run.info["format"] == 1:
        note(f"{run.folder} has format 1, which stored no rounds: each row holds a step's median")
        rows, types = _stored_medians(run), _SAMPLE_TYPES | {"round": "Int64"}
    else:
        rows, types = _rounds(run), _SAMPLE_TYPES
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _rounds(run: Run) -> Iterator[tuple[object, ...]]:
    by_case = run.samples()
    if by_case and not any(by_case.values()):
        raise ValueError(
            f"{run.folder} holds times, but its {TIMINGS} is missing or lacks their rounds"
        )
    for key, passes in by_case.items():
        for step in STEPS:
            if not all(step in steps for steps in passes):  # Its time is withheld.
                continue
            for number, sample in enumerate(steps[step] for steps in passes):
                for index, seconds in enumerate(sample.rounds):
                    yield *key, step, number, index, index == 0, seconds * 1e9 / sample.units


def _stored_medians(run: Run) -> Iterator[tuple[object, ...]]:
    for row in run.rows:
        for step, per_unit in STEPS.items():
            if (ns := getattr(row, f"{step}_{per_unit}")) is not None:
                yield *row.key, step, 0, None, False, ns


def workload(scheme: "Schemes", generator: "Generators", n: int | str, seed: int = 0) -> "Workload":
    """Return the calls that `bench` times for one case, verified and compiled in this process.

    Parameters
    ----------
    scheme : name, subclass or instance of `schemes.Scheme`
    generator : name, `generators.Generator` or function `(n, seed) -> parents`
    n : int, or text such as "2^16"
        The number of nodes.
    seed : int
        Selects the tree from a random family, and the queries.

    Returns
    -------
    Workload
        Its `encode` and `decode` take no arguments, as in `benchmark(work.decode)`. `queries` is
        the number of queries that `decode` answers, and `max_bits` the longest label's length.

    Raises
    ------
    schemes.NotApplicable
        If the scheme does not support this tree.
    AssertionError
        If the labels fail verification.
    """
    from harness.measure.workload import verified_workload
    from harness.plan.registry import Registry
    from harness.verify.subject import Subject

    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise must_be("a whole number from 0", seed, isinstance(seed, Integral), name="seed")
    spec, registry = from_keywords(schemes=scheme, generators=generator, sizes=n), Registry()
    names = registry.scheme_names(spec.schemes or ())
    families, sizes = registry.generator_names(spec.generators or ()), spec.sizes or ()
    if not len(names) == len(families) == len(sizes) == 1:
        raise ValueError("a workload is one case: give one scheme, one generator and one size")
    family = registry.generators.get(families[0])
    if names[0] == CLASSICAL and family.kind != "graph":
        raise ValueError(f"{CLASSICAL} labels graphs only, but {family.name} is a family of trees")
    with registry.in_use():
        subject = Subject(family(sizes[0], int(seed)), sizes[0] if family.kind == "graph" else None)
        try:
            return verified_workload(subject, subject.decoder(names[0]), int(seed))
        except Fault as fault:
            raise AssertionError(f"{names[0]} is wrong on {family.name}: {fault}") from None
