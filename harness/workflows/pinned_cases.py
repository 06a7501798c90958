"""Which cases a check covers: a grid that must be pinned, and whatever else is."""

from collections.abc import Sequence

from harness.plan.cases import Case, Source, cross, generated_sources
from harness.plan.keys import CLASSICAL, CaseKey
from harness.plan.names import built_in_families, built_in_schemes, generator_names, scheme_names
from harness.plan.planning import Choices
from harness.plan.plugins import Plugins
from harness.store.pins import Pin

# 4, 16, 256 and 65,536 are where the paper's weight classes change.
SIZES = (1, 2, *(2**power + step for power in (2, 4, 6, 8, 12, 16) for step in (-1, 0, 1)))


def cases_to_check(
    selection: Choices, plugins: Plugins, pins: Sequence[Pin]
) -> tuple[list[Case], dict[CaseKey, str]]:
    """The cases to run, and why each pinned case that is selected but not among them cannot run."""
    chosen = selection._replace(
        schemes=selection.schemes and scheme_names(selection.schemes),
        generators=selection.generators and generator_names(selection.generators),
    )
    cases = {case.key: case for case in _grid(chosen, plugins, pins)}
    lost = {}
    for pin in pins:
        if pin.key not in cases and _selects(chosen, pin):
            try:
                scheme_names([pin.scheme])
                (source,) = generated_sources(pin.generator, [pin.n], [pin.seed])
                cases[pin.key] = Case(pin.scheme, source)
            except ValueError as error:
                lost[pin.key] = str(error)
    if not cases and not lost:
        raise ValueError("nothing to check: --schemes, --generators and --sizes leave no case")
    return sorted(cases.values(), key=_by_tree), lost


def _grid(chosen: Choices, plugins: Plugins, pins: Sequence[Pin]) -> list[Case]:
    names = _usual_schemes(plugins, pins) if chosen.schemes is None else chosen.schemes
    families = chosen.generators
    if families is None:
        only_generators = plugins.generators and not plugins.schemes
        families = [*(() if only_generators else built_in_families()), *plugins.generators]
    sizes = SIZES if chosen.sizes is None else chosen.sizes
    sources: list[Source] = []
    for family in families:
        sources += generated_sources(family, sizes, range(chosen.seeds or 1))
    return list(cross(names, sources)) if names else []


def _usual_schemes(plugins: Plugins, pins: Sequence[Pin]) -> list[str]:
    """A baseline that pins one built-in scheme must pin them all, so none can drop out unseen."""
    built_in = built_in_schemes(plugins)
    pinned = {pin.scheme for pin in pins} - {CLASSICAL}
    installed = [name for name in scheme_names(["all"]) if name in pinned]
    if pinned & set(built_in) or not (pinned or plugins.schemes):
        installed = built_in + installed
    return list(dict.fromkeys(installed + plugins.schemes))


def _selects(chosen: Choices, pin: Pin) -> bool:
    seeds = None if chosen.seeds is None else range(chosen.seeds)
    limits = (chosen.schemes, chosen.generators, chosen.sizes, seeds)
    return all(kept is None or part in kept for kept, part in zip(limits, pin.key, strict=True))


def _by_tree(case: Case) -> tuple[int, str, int]:
    return case.source.n, case.source.name, case.source.seed
